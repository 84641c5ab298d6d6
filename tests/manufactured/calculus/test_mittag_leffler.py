"""The Mittag-Leffler function in u: values, series and the closed form."""

import numpy as np
import pytest
import sympy
from scipy.special import erfc, erfcx

from manufactured import manufacture
from manufactured.special import mittag_leffler


@pytest.mark.parametrize(
    ("u", "end", "known"),
    [
        ("mittag_leffler(1/2, -sqrt(t))", 1e4, lambda t: erfcx(np.sqrt(t))),
        ("mittag_leffler(1/2, sqrt(t))", 200, lambda t: np.exp(t) * erfc(-np.sqrt(t))),
        ("2 + mittag_leffler(2, -t^2)", 120, lambda t: 2 + np.cos(t)),
    ],
)
def test_values_from_the_series_and_far_beyond_it(u, end, known):
    exact = manufacture(u, equation="u", domain=(0, end))
    times = end * np.array([0, 1e-12, 0.01, 0.97, 1])
    np.testing.assert_allclose(exact.u(times), known(times), rtol=1e-12)
    assert exact.regularity.known


def test_the_relaxation_equation_has_no_load():
    u = "mittag_leffler(alpha, -pi^2 t^alpha) sin(pi x)"
    for alpha in (0.3, "alpha"):
        assert manufacture(u, alpha, equation="caputo(u, t, alpha) - u_xx").f.expr == 0
    (point,) = manufacture(u, 0.3, equation="u").regularity["t"].points
    assert (point.location, point.exponent) == (0, sympy.Rational(3, 10))


def test_the_closed_form_lowers_the_second_index():
    exact = manufacture("t^0.2 mittag_leffler(0.5, 1.2, -2 t^0.5)", equation="rl(u, t, 0.3)")
    (t,), tenth = exact.box.symbols, sympy.Rational(1, 10)
    assert exact.f.expr == mittag_leffler(5 * tenth, 9 * tenth, -2 * sympy.sqrt(t)) / t**tenth


@pytest.mark.parametrize("equation", ["caputo(u, t, 0.2)", "rl(u, t, 1.5)"])
def test_the_closed_form_against_the_integral(equation):
    closed, plain = (
        manufacture(u, equation=equation)
        for u in ("mittag_leffler(0.5, -sqrt(t))", "exp(t) erfc(sqrt(t))")
    )
    assert closed.closed_form and not plain.closed_form
    np.testing.assert_allclose(closed.f([0, 1e-9, 0.6]), plain.f([0, 1e-9, 0.6]), rtol=1e-12)
