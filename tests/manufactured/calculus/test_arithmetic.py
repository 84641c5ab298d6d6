"""Formulas in doubles: their values, and the running bound on their errors."""

import numpy as np
import pytest
import sympy

from manufactured.calculus.arithmetic import (
    FUNCTIONS,
    Arithmetic,
    NotElementary,
    Operation,
    Translator,
    evaluate,
)

a, b = sympy.symbols("a b", real=True)
EPS = np.finfo(float).eps
CALLS = {
    "abs": sympy.Abs(a - b),
    "acosh": sympy.acosh(1 + a * b),
    "heaviside": sympy.Heaviside(a - b),
    "max": sympy.Max(a, b, sympy.S.Half),
    "min": sympy.Min(a, b, sympy.S.Half),
    "polygamma": sympy.polygamma(1, a * b),
    "sign": sympy.sign(a - b),
}
POINTS = np.array([[0.3, 0.9, 0.4, 1e-9], [0.7, 0.2, 0.4, 1e-3]])


def precise(expr, points):
    exact = [dict(zip((a, b), map(sympy.Rational, point), strict=True)) for point in points.T]
    return np.array([float(expr.subs(point).evalf(40)) for point in exact])


def with_error(expr, points):
    with np.errstate(all="ignore"):
        return Arithmetic.of(expr, (a, b)).with_error(list(points), [0.0, 0.0])


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_function_means_what_it_does_in_sympy(name):
    expr = CALLS[name] if name in CALLS else getattr(sympy, name)(a * b)
    computed = Arithmetic.of(expr, (a, b))(list(POINTS))
    np.testing.assert_allclose(computed, precise(expr, POINTS), rtol=1e-14, atol=1e-10)


@pytest.mark.parametrize(
    "expr",
    [
        (1 - sympy.cos(a * b)) / (a * b) ** 2,
        sympy.exp(a * b) - 1 - a * b,
        sympy.expand((a - b) ** 9) / 3,
        sympy.Piecewise((sympy.sec(a * b) - 1, a < b), (a * b + sympy.sqrt(a * b), True)),
    ],
    ids=str,
)
def test_the_bound_holds_where_terms_cancel(expr):
    values, bounds = with_error(expr, POINTS)
    errors = np.abs(values - precise(expr, POINTS))
    assert errors.max() > 0
    assert np.all(errors <= EPS * bounds)
    assert bounds[0] < 1e5 * abs(values[0])


def test_the_bound_sees_a_divisor_that_underflows():
    expr, point = sympy.sqrt(a) / (a + b) ** 2, np.array([[1e-160], [2e-160]])
    values, bounds = with_error(expr, point)
    assert 1e-10 * values < np.abs(values - precise(expr, point)) <= EPS * bounds


@pytest.mark.parametrize("name", ["max", "min", "sign", "heaviside"])
def test_a_switch_has_the_same_values_in_the_form_that_is_exported(name):
    tree = Translator({a: Operation("a"), b: Operation("b")})(CALLS[name])
    computed = evaluate(tree, dict(zip("ab", POINTS, strict=True)))
    np.testing.assert_array_equal(computed, precise(CALLS[name], POINTS))


def test_a_function_without_doubles_is_nan_or_refused():
    expr = a + sympy.besselj(0, a * b)
    assert np.isnan(Arithmetic.of(expr, (a, b))(list(POINTS))).all()
    with pytest.raises(NotElementary):
        Translator({a: Operation("a"), b: Operation("b")})(expr)
