"""Laws of the operators, over generated functions, orders and intervals."""

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Rational

from manufactured import manufacture

x = sympy.Symbol("x")
#: Each example costs some tenths of a second, so the quick profile draws a third of its usual.
few = settings(max_examples=settings().max_examples // 3)

orders = st.integers(1, 399).filter(lambda n: n % 100).map(lambda n: Rational(n, 100))
small_orders = orders.filter(lambda a: a < 2)
intervals = st.builds(
    lambda lo, length: (lo, lo + length),
    st.sampled_from([0, -1, Rational(1, 10), -sympy.pi, 7]),
    st.sampled_from([1, Rational(1, 8), 3, sympy.E]),
)
shares = st.integers(1, 48).map(lambda n: Rational(2 * n + 1, 101))
sides = st.sampled_from(["", "_right"])
#: Smooth functions of the place s in (0, 1), with a closed form and without.
shapes = st.sampled_from(
    [lambda s: 1 + s - 3 * s**5, lambda s: sympy.cos(2 * s + 1), lambda s: 1 / (2 + s**2)]
)
kinds = st.sampled_from(["fracint", "rl", "caputo"])


def value(shape, equation, interval, share):
    lo, hi = interval
    exact = manufacture(shape((x - lo) / (hi - lo)), equation=equation, domain=interval)
    return float(exact.f.evalf(lo + share * (hi - lo)))


def close(expected):
    return pytest.approx(expected, rel=1e-12, abs=1e-13)


@few
@given(shapes, small_orders, small_orders, sides, intervals, shares)
def test_the_semigroup_law(shape, a, b, side, interval, share):
    """The 1 in disguise keeps the engine from using this law itself."""
    inner = f"(sin(x)^2 + cos(x)^2) fracint{side}(u, x, {b})"
    twice = value(shape, f"fracint{side}({inner}, x, {a})", interval, share)
    assert twice == close(value(shape, f"fracint{side}(u, x, {a + b})", interval, share))


@few
@given(shapes, orders, st.sampled_from(["rl", "caputo"]), sides, intervals, shares)
def test_a_derivative_undoes_the_integral(shape, a, kind, side, interval, share):
    equation = f"{kind}{side}(fracint{side}(u, x, {a}), x, {a})"
    assert value(shape, equation, interval, share) == close(float(shape(share)))


@few
@given(shapes, orders, intervals, shares)
def test_rl_exceeds_caputo_by_the_taylor_polynomial(shape, a, interval, share):
    length = interval[1] - interval[0]
    taylor = sum(
        shape(x).diff(x, k).subs(x, 0) * share ** (k - a) / sympy.gamma(k + 1 - a)
        for k in range(sympy.ceiling(a))
    )
    rl, caputo = (value(shape, f"{kind}(u, x, {a})", interval, share) for kind in ("rl", "caputo"))
    assert abs(rl - caputo - float(taylor / length**a)) <= 1e-13 * (abs(rl) + abs(caputo))


@few
@given(shapes, kinds, orders, intervals, shares)
def test_reflection(shape, kind, a, interval, share):
    right = value(lambda s: shape(1 - s), f"{kind}_right(u, x, {a})", interval, 1 - share)
    assert right == close(value(shape, f"{kind}(u, x, {a})", interval, share))


@few
@given(shapes, kinds | st.just("riesz"), small_orders | st.just(sympy.S.One), intervals, shares)
def test_scaling(shape, kind, a, interval, share):
    equation, power = f"{kind}(u, x, {a})", a if kind == "fracint" else -a
    scaled = float((interval[1] - interval[0]) ** power) * value(shape, equation, (0, 1), share)
    assert value(shape, equation, interval, share) == close(scaled)


@few
@given(shapes, st.integers(1, 4), st.sampled_from(["rl", "caputo"]), sides, intervals, shares)
def test_the_limits_at_whole_orders(shape, n, kind, side, interval, share):
    """From below, both derivatives tend to the classical one."""
    length = interval[1] - interval[0]
    classical = float(shape(x).diff(x, n).subs(x, share) * ((-1 if side else 1) / length) ** n)
    for order in (f"{n}", f"{n} - 1e-24"):
        assert value(shape, f"{kind}{side}(u, x, {order})", interval, share) == close(classical)


@few
@given(shapes, st.sampled_from([1, 2]), intervals, shares)
def test_the_limits_of_the_riesz_derivative(shape, n, interval, share):
    at, beside = (
        value(shape, equation, interval, share)
        for equation in (f"riesz(u, x, {n})", f"-fraclap(u, x, ({n} - 1e-20)/2)")
    )
    assert at == close(beside)
