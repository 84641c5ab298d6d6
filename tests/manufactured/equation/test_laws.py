"""Laws of the fractional integral, over generated formulas and orders."""

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from sympy import Rational

from fracverify.reference import fractional_integral
from manufactured import manufacture
from manufactured.parsing import x

alphas = st.integers(1001, 1999).map(lambda n: Rational(n, 1000))
points = st.integers(1, 48).map(lambda n: Rational(2 * n + 1, 101))
powers = st.integers(3, 35).map(lambda n: Rational(n, 10))
rates = st.integers(-6, 6).filter(bool)
places = st.sampled_from([Rational(1, 3), Rational(1, 2), Rational(7, 10)])
waves = st.sampled_from([sympy.exp, sympy.sin, sympy.cos, sympy.sinh, sympy.cosh])
logarithms = st.builds(lambda e, k: x**e * sympy.log(x) ** k, powers, st.integers(0, 2))
ramps = st.builds(lambda a, e: sympy.Max(x - a, 0) ** (e + 1) * (1 - x), places, powers)
closed = st.one_of(
    logarithms,
    ramps,
    st.builds(lambda e, wave, k: x**e * wave(k * x + 1), powers, waves, rates),
    st.builds(lambda e, mu: x**e * (1 - x) ** mu, powers, powers),
    st.builds(lambda e, mu, k: x**e * (7 + k * x) ** -mu, powers, powers, rates),
    st.builds(lambda a, k: abs(x - a) * (k + x), places, rates),
)
formulas = closed | st.builds(lambda e, k: x**e * sympy.atan(k * x), powers, rates)


@given(formulas, formulas, rates, alphas, points)
def test_linearity(u, v, factor, alpha, point):
    total, first, second = (
        manufacture(w, alpha, "x", "2").f.evalf(point, 18) for w in (u + factor * v, u, v)
    )
    assert abs(total - first - factor * second) <= 1e-14 * (abs(first) + abs(factor * second))


@given(logarithms | ramps, st.integers(1, 45), st.integers(1, 45), points)
def test_the_semigroup_law(u, first, second, point):
    """I^a I^b σ = I^(a+b) σ."""
    a, b = Rational(first, 100), Rational(second, 100)
    once = manufacture(u, 2 - a - b).flux.evalf(point, 18)
    twice = fractional_integral(manufacture(u, 2 - b).flux, a, point, digits=15)
    assert float(twice) == pytest.approx(float(once), rel=1e-13, abs=1e-30)


@given(closed, alphas, points)
def test_closed_forms_against_quadrature(u, alpha, point):
    exact = manufacture(u, alpha)
    assert exact.closed_form
    reference = float(fractional_integral(exact.sigma, 2 - alpha, point, digits=16))
    printed = complex(exact.flux.expr.subs(x, point).evalf(20, maxn=300))
    assert printed == pytest.approx(reference, rel=1e-14, abs=1e-30)
    slope = complex(exact.flux.expr.diff(x).subs(x, point).evalf(20, maxn=300))
    assert float(exact.f.evalf(point, 18)) == pytest.approx(-slope, rel=1e-14, abs=1e-30)


@given(formulas, points, st.sampled_from([0, "1/3", 1]))
def test_the_limit_of_ordinary_diffusion(u, point, weight):
    exact = manufacture(u, 2 - Rational(1, 10**14), left_weight=weight)
    curvature = float(exact.sigma.expr.diff(x).subs(x, point))
    size = np.abs(exact.sigma.evalf(point)) + abs(curvature) + 1e3
    assert abs(exact.f.evalf(point) + curvature) <= 1e-11 * size
    assert abs(exact.flux.evalf(point) - exact.sigma.evalf(point)) <= 1e-11 * size
