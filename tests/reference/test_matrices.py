"""The closed forms against quadrature and exact integrals, and the solver's blocks against them."""

import numpy as np
import pytest
import sympy
from hypothesis import example, given
from hypothesis import strategies as st
from mpmath import mp

from fracverify import Degrees, InputError, Mesh
from fracverify.audit.matrix_checks import check_blocks, check_grams
from fracverify.audit.outcomes import Tally
from fracverify.reference import gram_matrix, pair_matrix

x, y = sympy.symbols("x y")


def basis(k, left, right, at):
    return sympy.sqrt(2 * k + 1) * sympy.legendre(k, (2 * at - left - right) / (right - left))


def distance(found, expected):
    with mp.workdps(80):
        return mp.mnorm(found - mp.matrix(expected), "f") / mp.mnorm(found, "f")


def test_a_distant_pair_matches_the_double_integral():
    def entry(a, b):
        def integrand(s, t):
            polynomials = mp.legendre(a, 8 * s - 7) * mp.legendre(b, 16 * t - 1)
            return polynomials * (s - t) ** mp.mpf("-0.7")

        total = mp.quad(integrand, [0.75, 1], [0, 0.125], method="gauss-legendre")
        return total * mp.sqrt((2 * a + 1) * (2 * b + 1)) / mp.gamma("0.3")

    with mp.workdps(22):
        expected = [[entry(a, b) for b in range(2)] for a in range(3)]
    assert distance(pair_matrix(0.3, (0.75, 1), (0, 0.125), 2, 1), expected) < 1e-20


@pytest.mark.parametrize("target", [("0", "1/2"), ("1/2", "2/3"), ("1/4", "1"), ("1/5", "1/3")])
def test_order_one_is_the_plain_integral_for_any_overlap(target):
    left, right = map(sympy.Rational, target)
    end = sympy.S.Half

    def entry(a, b):
        primitive = sympy.Poly(basis(b, 0, end, x), x).integrate().as_expr()
        cut = min(right, end)
        parts = ((primitive, left, cut), (primitive.subs(x, end), cut, right))
        total = 0
        for inner, start, stop in parts:
            outer = sympy.Poly(basis(a, left, right, x) * inner, x).integrate()
            total += outer.eval(stop) - outer.eval(start)
        return total.evalf(60)

    expected = [[entry(a, b) for b in range(3)] for a in range(3)]
    assert distance(pair_matrix(1, target, (0, end), 2, 2, digits=50), expected) < 1e-50


def test_a_tiny_source_acts_as_a_point_mass():
    block = pair_matrix(0.001, ("1/2", 1), (0, "1e-40"), 8, 8)
    with mp.workdps(40):
        beta = mp.mpf("0.001")
        assert abs(block[0, 0] * 10**40 * mp.gamma(1 + beta) / (1 - 2**-beta) - 1) < 1e-30


def test_a_source_on_the_right_has_no_effect():
    assert pair_matrix(0.5, (0, 0.5), (0.5, 1), 1, 2) == mp.zeros(2, 3)


@pytest.mark.parametrize("order", ["1/2", "1"])
def test_gram_matrices_with_polynomial_integrands(order):
    size = sympy.Rational(1, 3)

    def integral(integrand, *variables):
        for variable in variables:
            integrand = sympy.Poly(integrand, variable).integrate().eval(size)
        return integrand

    values = [sympy.legendre(k, 2 * x / size - 1) for k in range(4)]
    if order == "1":
        slopes, variables = [v.diff(x) for v in values], (x,)
    else:
        slopes, variables = [sympy.cancel((v - v.subs(x, y)) / (x - y)) for v in values], (x, y)
    expected = [
        [
            sympy.N(
                sympy.sqrt((2 * a + 1) * (2 * b + 1))
                * (
                    integral(values[a] * values[b], x) + integral(slopes[a] * slopes[b], *variables)
                ),
                50,
            )
            for b in range(4)
        ]
        for a in range(4)
    ]
    assert distance(gram_matrix(order, ("1/3", "2/3"), 3), expected) < 1e-30


@pytest.mark.parametrize("alpha", ["1.001", "1.5", "1.999"])
def test_the_slobodeckij_norm_of_a_line(alpha):
    found = gram_matrix(f"{alpha}/2", (0, "1e-28"), 1)[1, 1]
    with mp.workdps(50):
        a, h = mp.mpf(alpha), mp.mpf("1e-28")
        assert abs(found / (h + 24 * h ** (1 - a) / ((2 - a) * (3 - a))) - 1) < 1e-30


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: pair_matrix(0, (0, 1), (0, 1), 1, 1), "positive"),
        (lambda: pair_matrix(0.5, (1, 0), (0, 1), 1, 1), "not an interval"),
        (lambda: pair_matrix(0.5, (0, np.nan), (0, 1), 1, 1), "finite"),
        (lambda: pair_matrix(0.5, 1, (0, 1), 1, 1), "list of numbers"),
        (lambda: pair_matrix(0.5, (0, 1), (0, 1), 1.5, 1), "whole number"),
        (lambda: gram_matrix(1.5, (0, 1), 2), "α/2"),
        (lambda: gram_matrix(0.75, (0, 1), -1), "whole number"),
        (lambda: gram_matrix(0.75, (0, 1), 2, digits=0), "digits"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()


@given(
    alpha=st.floats(1.001, 1.999),
    p=st.integers(0, 8),
    extra=st.integers(1, 2),
    first=st.floats(-28, -1),
    ratios=st.lists(st.floats(-6, 6), min_size=1, max_size=2),
)
@example(alpha=1.001, p=8, extra=2, first=-22, ratios=[-6, 6])
@example(alpha=1.999, p=8, extra=2, first=-28, ratios=[6, -6])
def test_the_solvers_blocks_for_any_pair_of_elements(alpha, p, extra, first, ratios):
    sizes = 10.0 ** np.cumsum([first, *ratios])
    mesh = Mesh([0, *np.cumsum(sizes * min(1, 0.5 / sizes.sum())), 1])
    tally, degrees = Tally(17), Degrees(p, p, p + extra, p + extra)
    check_blocks(tally, alpha, degrees, mesh, range(mesh.elements))
    check_grams(tally, alpha, degrees, mesh, range(mesh.elements))
    assert len(tally.checks) >= 5
    assert [check for check in tally.checks.values() if not check.error <= 1e-12] == []
