"""Closed forms, integrals, two-sided operators, regularity and refusals."""

import pickle

import numpy as np
import pytest
import sympy
from mpmath import mp
from sympy import Rational, gamma, oo

from fracverify.reference import fractional_integral
from manufactured import InputError, manufacture
from manufactured.parsing import x


def test_the_papers_examples_are_as_short_as_it_prints_them():
    exact = manufacture("x^2 - x^3", "alpha")
    a = exact.alpha
    assert exact.f.expr == -2 * x ** (2 - a) / gamma(3 - a) + 6 * x ** (3 - a) / gamma(4 - a)
    lam = Rational(3, 5)
    exact = manufacture("x^lambda - x", "alpha", params={"lambda": 0.6})
    singular = gamma(lam + 1) / gamma(lam + 1 - a) * x ** (lam - a)
    assert exact.f.expr == x ** (1 - a) / gamma(2 - a) - singular


def test_alpha_is_read_exactly_and_the_pole_term_vanishes():
    exact = manufacture("x^0.2", 1.2)
    assert exact.alpha == Rational(6, 5)
    assert exact.f.expr == 0
    assert exact.flux.expr == gamma(Rational(6, 5))


def test_a_jump_of_sigma_adds_its_term():
    exact = manufacture("Max(x - 1/2, 0)", 1.5)
    assert exact.f([0.25, 0.75]) == pytest.approx([0, -2 / np.sqrt(np.pi)], rel=1e-14)
    assert exact.f.near(0.5, 1e-40) == pytest.approx(-1e20 / np.sqrt(np.pi), rel=1e-13)


@pytest.mark.parametrize(
    "u",
    [
        "x^0.5 log(x)^2",
        "x^0.5 cos(2x) exp(-x)",
        "x^0.25 sinh(2x)",
        "cosh(x)^3 sin(x)^2",
        "x^0.5 (1 + 1000x)^0.5",
        "x^1.5 (2 + 3x)^-1.5",
        "x |x - 1/3|^1.5",
        "Min(x, 1 - x, 1/4)",
        "Heaviside(x - 1/2) (x - 1/2)^2",
        "Piecewise((x^2, x < 1/2), (x/2, True))",
        "x^2 Max(0.4 - x, 0)^1.5",
    ],
)
@pytest.mark.parametrize("weight", [1, "0.3"])
def test_closed_forms_give_the_values(u, weight):
    exact = manufacture(u, 1.5, left_weight=weight)
    assert exact.closed_form or weight != 1
    for field in (exact.flux, exact.f) if exact.closed_form else ():
        for point in (Rational(7, 100), Rational(93, 100)):
            value = complex(field.expr.subs(x, point).evalf(20, maxn=300))
            assert value == pytest.approx(float(field.evalf(point, 20)), rel=1e-14, abs=1e-30)


@pytest.mark.parametrize("u", ["x^0.5 exp(x)", "x^0.5 cos(2x) exp(-x)", "x^0.5 (1 + 3x)^0.5"])
def test_a_symbolic_form_holds_where_its_first_term_vanishes(u):
    symbolic = manufacture(u, "alpha")
    value = symbolic.f.expr.subs({symbolic.alpha: Rational(3, 2), x: Rational(2, 5)}).evalf(20)
    assert float(value) == pytest.approx(manufacture(u, 1.5).f(0.4), rel=1e-13)


@pytest.mark.parametrize("u", ["x/(1 + x^2)", "sin(sqrt(x))", "x^x", "|cos(x) - x|"])
def test_without_a_closed_form(u):
    exact = manufacture(u, 1.3)
    assert not exact.closed_form
    assert exact.flux.expr.has(sympy.Integral)
    reference = fractional_integral(exact.sigma, "0.7", "0.9", digits=22)
    assert abs(exact.flux.evalf("0.9", 22) - reference) < 1e-21 * abs(reference)


def test_the_integrals_that_are_printed_give_the_values():
    exact = manufacture("x/(1 + x^2)", 1.25, left_weight="1/4")
    for field in (exact.flux, exact.f):
        with mp.workdps(40):
            value = sympy.lambdify(x, field.expr, "mpmath")(mp.mpf(3) / 8)
        assert float(value) == pytest.approx(field(0.375), rel=1e-12)


def test_two_sided_loads_that_are_known():
    points = np.array([1e-30, 1e-3, 0.3, 0.5, 0.9, 1 - 1e-15])
    for alpha in (1.001, 1.3, 1.999):
        exact = manufacture("(x(1-x))^(alpha/2)", alpha, left_weight="1/2")
        known = -mp.cospi(mp.mpf(str(alpha)) / 2) * mp.gamma(alpha + 1)
        np.testing.assert_allclose(exact.f(points), float(known), rtol=1e-12)
    exact = manufacture("x^0.7 (1-x)^0.9", 1.6, left_weight="0.72360679774997897")
    np.testing.assert_allclose(exact.f(points[1:-1]), 1.2161112866344464, rtol=1e-12)


def test_the_right_sided_operator_mirrors_the_left():
    points = np.array([0.125, 0.5, 0.875])
    left = manufacture("x^1.3 exp(x) + |x - 1/4|", 1.4)
    right = manufacture("(1-x)^1.3 exp(1-x) + |3/4 - x|", 1.4, left_weight=0)
    np.testing.assert_allclose(right.f(1 - points), left.f(points), rtol=1e-12)
    np.testing.assert_allclose(right.flux(1 - points), -left.flux(points), rtol=1e-12)


@pytest.mark.parametrize(
    ("u", "points"),
    [
        ("sin(pi x)", []),
        ("x^0.6 - x", [(0, Rational(3, 5), 0, None)]),
        ("x^2 log(x)^3 + x^2.5", [(0, 2, 3, None)]),
        ("sqrt(x) sin(x) - x^1.5", [(0, Rational(7, 2), 0, None)]),
        ("asin(x)", [(1, Rational(1, 2), 0, None)]),
        ("|x - 1/3|^3", [(Rational(1, 3), oo, 0, 3)]),
        ("Max(x - 0.3, 0)^2.5", [(Rational(3, 10), Rational(5, 2), 0, None)]),
        ("|x^2 - 1/2|", [(sympy.sqrt(2) / 2, oo, 0, 1)]),
    ],
)
def test_regularity(u, points):
    regularity = manufacture(u, 1.5).regularity
    assert regularity.known
    assert [
        (p.location, p.exponent, p.log_power, p.jump_order) for p in regularity.points
    ] == points


def test_unknown_regularity_can_be_stated():
    assert "x = 0" in manufacture("x/log(x/2)", 1.5).regularity.reason
    stated = manufacture("x/log(x/2)", 1.5, singularities={0: 1}).regularity
    assert stated.known
    assert [(point.location, point.exponent) for point in stated.points] == [(0, 1)]


@pytest.mark.parametrize(
    ("u", "cause"),
    [
        ("sqrt(x - 1/2)", "complex"),
        ("log(x)", "infinite at x = 0"),
        ("1/(x - 0.3)^2", "infinite at x = 0.3"),
        ("tan(2x)", "infinite at x = 0.785"),
        ("Heaviside(x - 1/2)", "jumps by 1"),
        ("sin(1/x)", "no limit"),
    ],
)
def test_refusals(u, cause):
    with pytest.raises(InputError, match=cause):
        manufacture(u, 1.5)


@pytest.mark.parametrize("u", ["x^0.4", "(1-x)^0.5", "|x - 1/2|^0.3", "sqrt(x) log(x)"])
def test_loads_that_are_not_integrable(u):
    with pytest.raises(InputError, match="not integrable"):
        manufacture(u, 1.5).require_integrable_load()


def test_a_solution_can_be_sent_to_another_process():
    exact = manufacture("tanh(x) |x - 1/3|", 1.5)
    value = exact.f(0.5)
    assert pickle.loads(pickle.dumps(exact)).f(0.5) == value
