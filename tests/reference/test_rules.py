"""The check of quadrature rules, and the solver's own rules under it."""

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from mpmath import mp
from scipy.special import roots_jacobi

from fracverify import InputError
from fracverify.dpg.gauss_rules import gauss
from fracverify.reference import check_rule


@given(points=st.integers(1, 24), exponent=st.floats(-0.999, 1))
@example(points=24, exponent=-0.999)
def test_the_solvers_gauss_rules(points, exponent):
    found = check_rule(*gauss(points, exponent), interval=(0, 1), left=exponent)
    assert found.degree == 2 * points - 1
    assert found.error < 1e-12


@pytest.mark.parametrize(("alpha", "beta"), [(0.5, -0.25), (-0.5, -0.5), (-0.3, 0.3), (2, 0)])
def test_scipys_rules_on_two_intervals(alpha, beta):
    nodes, weights = roots_jacobi(7, alpha, beta)
    assert check_rule(nodes, weights, left=beta, right=alpha).degree == 13
    moved = 3.5 + 1.5 * nodes, weights * 1.5 ** (1 + alpha + beta)
    assert check_rule(*moved, interval=(2, 5), left=beta, right=alpha).degree == 13


def test_swapped_exponents_and_a_wrong_interval_show():
    nodes, weights = roots_jacobi(5, 0.5, -0.5)
    assert check_rule(nodes, weights, left=0.5, right=-0.5).degree == 0
    found = check_rule(*gauss(5))
    assert (found.degree, found.error) == (-1, pytest.approx(0.5))


def test_simpsons_rule_in_exact_numbers():
    found = check_rule([0, "1/2", 1], ["1/6", "2/3", "1/6"], interval=(0, 1), tolerance=1e-60)
    assert found.degree == 3
    # 3 P₄ is 3 at the ends and 9/8 in the middle.
    assert found.errors[4] == pytest.approx(1 + 0.75)


def test_a_long_rule_is_not_credited_with_more_than_its_degree():
    assert check_rule(*np.polynomial.legendre.leggauss(40)).degree == 79


def test_a_rule_saved_with_few_digits_needs_a_wider_tolerance():
    nodes, weights = (np.round(part, 7) for part in np.polynomial.legendre.leggauss(6))
    assert check_rule(nodes, weights).degree < 2
    found = check_rule(nodes, weights, tolerance=1e-5)
    assert found.degree == 11
    assert 1e-8 < found.error < 1e-5


def test_a_rule_in_mpmath_keeps_its_digits():
    with mp.workdps(50):
        nodes, weights = mp.gauss_quadrature(4, "legendre")
    found = check_rule(nodes, weights)
    assert found.degree == 7
    assert found.error < 1e-30


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (([0], [1, 1]), {}, "one weight for each"),
        (([], []), {}, "one weight for each"),
        (([0], [2]), {"left": -1}, "not integrable"),
        (([0], [np.inf]), {}, "finite"),
        (([0], [2]), {"tolerance": 0}, "tolerance"),
    ],
)
def test_bad_input_is_named(arguments, options, message):
    with pytest.raises(InputError, match=message):
        check_rule(*arguments, **options)
