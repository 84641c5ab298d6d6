"""The Mittag-Leffler function and the orthogonal polynomials, against other formulas for them."""

import mpmath
import pytest
import sympy
from scipy import special
from sympy import Rational

from manufactured.errors import InputError
from manufactured.parsing import parse_alpha, parse_formula, x
from manufactured.parsing.special import mittag_leffler, mittag_leffler_value

mp = mpmath.mp.clone()
mp.dps = 30
fine = mpmath.mp.clone()
fine.dps = 150

IDENTITIES = [
    (0.5, 1, lambda z: fine.exp(z**2) * fine.erfc(-z)),
    (1, 1, fine.exp),
    (1, 2, lambda z: fine.expm1(z) / z),
    (1, -1, lambda z: z**2 * fine.exp(z)),
    (2, 1, lambda z: fine.cosh(fine.sqrt(z)).real),
    (2, 2, lambda z: (fine.sinh(fine.sqrt(z)) / fine.sqrt(z)).real),
    (4, 1, lambda z: (fine.cos(fine.root(z, 4)) + fine.cosh(fine.root(z, 4))).real / 2),
]


@pytest.mark.parametrize(("a", "b", "closed"), IDENTITIES)
@pytest.mark.parametrize("z", [-1e9, -3e4, -200, -90, -9.5, -1, -1e-30, 0.3, 12, 150, 2e4])
def test_values_keep_their_relative_accuracy(a, b, closed, z):
    assert abs(mittag_leffler_value(mp, a, b, z) / closed(fine.mpf(z)) - 1) < 1e-29


@pytest.mark.parametrize(
    ("a", "b", "z"),
    [
        (0.7, 5, -30),
        (0.7, 0.7, -28),
        (0.3, 1, -4.1),
        (1.5, 1, -3000),
        (0.999, 1, -120),
        (2.5, -3, 4e5),
    ],
)
def test_the_expansion_agrees_with_the_series(a, b, z):
    a, b, z = map(fine.mpf, (a, b, z))
    series = fine.fsum(
        z**k * fine.rgamma(a * k + b) for k in range(int((3 * abs(z) ** (1 / a) + 100) / a))
    )
    assert abs(mittag_leffler_value(mp, a, b, z) / series - 1) < 1e-29


def test_the_derivative_holds_at_zero_and_beyond():
    a, b = Rational(7, 10), Rational(3, 2)
    slope = parse_formula("mittag_leffler(0.7, 1.5, -2x)").diff(x)
    assert float(slope.subs(x, 0)) == pytest.approx(-2 / float(sympy.gamma(a + b)), rel=1e-15)
    series = sum(k * (-2) ** k / sympy.gamma(a * k + b).evalf(40) for k in range(1, 120))
    assert abs(slope.subs(x, 1).evalf(30) - series) < 1e-27


def test_two_arguments_mean_b_is_one():
    assert parse_formula("mittag_leffler(0.5, -x)") == mittag_leffler(Rational(1, 2), 1, -x)
    assert parse_formula("mittag_leffler(2,3,x)") == mittag_leffler(2, 3, x)
    assert parse_formula("mittag_leffler(1, x)") == sympy.exp(x)
    assert sympy.latex(mittag_leffler(2, 3, x) ** 2) == r"E_{2,3}^{2}\left(x\right)"


@pytest.mark.parametrize(
    ("text", "reference"),
    [
        ("jacobi(7, 0.5, -0.25, 2x-1)", lambda z: special.eval_jacobi(7, 0.5, -0.25, 2 * z - 1)),
        ("jacobi(4, alpha/2, sqrt(2), x)", lambda z: special.eval_jacobi(4, 0.75, 2**0.5, z)),
        ("jacobi(0, 1, 1, x)", lambda z: 1),
        ("legendre(40, x)", lambda z: special.eval_legendre(40, z)),
        ("chebyshevt(9, 1-x)", lambda z: special.eval_chebyt(9, 1 - z)),
        ("chebyshevu(6, x)", lambda z: special.eval_chebyu(6, z)),
        ("gegenbauer(5, (alpha+1)/2, x)", lambda z: special.eval_gegenbauer(5, 1.25, z)),
    ],
)
def test_polynomials(text, reference):
    alpha = parse_alpha("alpha")
    value = parse_formula(text, alpha=alpha).subs({alpha: Rational(3, 2), x: Rational(3, 10)})
    assert float(value) == pytest.approx(reference(0.3), rel=1e-12)


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("legendre(2.5, x)", "whole degree"),
        ("jacobi(2, x, 1, x)", "variable last"),
        ("legendre(10^6, x)", "limit"),
        ("chebyshevt(150, x^2)", "limit"),
        (sympy.legendre(10**6, x, evaluate=False), "limit"),
        ("hyp2f1(1, x, 2, x)", "constant parameters"),
        ("hyper((1, 1), (), x)", "p ≤ q"),
        ("hyp1f1(1, -2, x)", "lower parameter"),
        ("hyp1f1(1e9, 2, x)", "limit"),
        ("polygamma(1e9, 2)", "limit"),
        ("mittag_leffler(0, x)", "a > 0"),
        ("mittag_leffler(0.1, 100x)", "limit"),
        ("mittag_leffler(0.5, 1e9, x)", "limit"),
    ],
)
def test_bad_arguments(source, cause):
    with pytest.raises(InputError, match=cause):
        parse_formula(source)
