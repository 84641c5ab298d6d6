"""Integrals of every order and side, against sums that share nothing with the tree of intervals."""

import numpy as np
import pytest
import sympy
from mpmath import mp

from manufactured import manufacture

pytestmark = pytest.mark.filterwarnings("error::manufactured.AccuracyWarning")


def power_rule(coefficients, start, order, distance):
    """The Riemann-Liouville derivative of Σ c_k d^(start + k)."""
    with mp.workdps(60):
        start, order, distance = map(mp.mpf, (start, order, distance))
        return mp.fsum(
            c
            * mp.gamma(start + k + 1)
            * mp.rgamma(start + k + 1 - order)
            * distance ** (start + k - order)
            for k, c in enumerate(coefficients)
        )


#: The Taylor coefficients of 1/(4 + d²), for which there is no rule.
with mp.workdps(60):
    TAYLOR = [0 if k % 2 else mp.mpf(-4) ** (-k // 2) / 4 for k in range(200)]


@pytest.mark.parametrize(
    ("kind", "order"),
    [("fracint", "3.25"), ("fracint", "2"), ("rl", "0.001"), ("rl", "1.5"), ("rl", "3.999")],
)
@pytest.mark.parametrize("side", ["", "_right"])
def test_a_singular_function_without_a_closed_form(kind, order, side):
    d = "(3 - x)" if side else "(x - 2)"
    exact = manufacture(
        f"{d}^-0.5/(4 + {d}^2)", equation=f"{kind}{side}(u, x, {order})", domain=(2, 3)
    )
    assert not exact.closed_form
    distances = np.array([1e-40, 1e-5, 0.3, 1.0])
    signed = f"-{order}" if kind == "fracint" else order
    expected = [float(power_rule(TAYLOR, "-0.5", signed, own)) for own in distances]
    found = exact.f.near(3.0, -distances) if side else exact.f.near(2.0, distances)
    np.testing.assert_allclose(found, expected, rtol=1e-12)


def test_forty_digits_of_a_high_order():
    value = manufacture("1/(4 + x^2)", equation="rl(u, x, 2.75)").f.evalf("0.3", 40)
    with mp.workdps(60):
        assert abs(value / power_rule(TAYLOR, 0, "2.75", "0.3") - 1) < 1e-40


def test_an_argument_need_not_be_integrable_at_the_far_end():
    exact = manufacture("exp(x)/(1 - x)^2", equation="fracint(u, x, 0.5)")
    with mp.workdps(30):
        point = mp.mpf(0.999)
        ends = [0, 0.01, 0.1, mp.sqrt(point)]
        total = mp.quad(lambda w: mp.exp(point - w * w) / (1 - point + w * w) ** 2, ends)
    assert exact.f([0.999, 1]) == pytest.approx([2 * total / mp.sqrt(mp.pi), np.inf], rel=1e-12)


def test_the_riesz_derivative_of_order_one_has_logarithms():
    exact = manufacture("x (1 - x)", equation="riesz(u, x, 1)")
    points = np.array([1e-200, 1e-9, 0.3, 0.75])
    expected = -(2 + (1 - 2 * points) * np.log(points / (1 - points))) / np.pi
    np.testing.assert_allclose(exact.f(points), expected, rtol=1e-12)
    assert exact.f(0.0) == np.inf
    assert exact.f.regularity.points[0].log_power == 1


@pytest.mark.parametrize("u", ["sqrt(1 + x) |x|^1.5", "(1 + x) log(1 + x) (1 - x)"])
def test_the_riesz_derivative_is_continuous_at_order_one(u):
    near, at = (
        manufacture(u, equation=f"riesz(u, x, {order})", domain=(-1, 1)).f
        for order in ("1 + 1e-20", "1")
    )
    for anchor, offset in ((-1.0, "1e-8"), (0.0, "-1e-30"), (0.0, "0.4")):
        assert near.evalf_near(anchor, offset) == pytest.approx(
            at.evalf_near(anchor, offset), 1e-14
        )


@pytest.mark.parametrize(
    ("u", "equation"),
    [
        ("x^1.5 log(x)^2", "rl(u, x, 3.5)"),
        ("(2 - x)^0.5 exp(x)", "rl_right(u, x, 2.5) + fracint_right(u, x, 1.25)"),
        ("|x - 1|^2.5", "caputo(u, x, 1.5) + caputo_right(u, x, 2.25)"),
        ("Heaviside(x - 1) cos(x)", "rl(u, x, 1.25)"),
        ("(x (2 - x))^1.3 (1 + x^3)", "fraclap(u, x, 0.3)"),
        ("sin(x)", "rl(x*fracint(u, x, 0.3), x, 0.5)"),
    ],
)
def test_closed_forms_are_the_integrals(u, equation):
    """A factor that is 1 in disguise leaves no rule, so the second solution has integrals alone."""
    closed, plain = (
        manufacture(own, equation=equation, domain=(0, 2))
        for own in (u, f"({u}) (tanh(x)^2 + sech(x)^2)")
    )
    assert closed.closed_form and not plain.closed_form
    for point in (sympy.Rational(3, 10), sympy.Rational(17, 10)):
        printed = complex(closed.f.expr.subs(closed.box.symbols[0], point).evalf(20, maxn=300))
        assert printed == pytest.approx(float(plain.f.evalf(point)), rel=1e-13, abs=1e-30)


@pytest.mark.parametrize(
    "equation", ["caputo_right(u, x, 1.5)", "rl(u, x, 1.25)", "riesz(u, x, 1)"]
)
def test_the_integrals_that_are_printed_give_the_values(equation):
    exact = manufacture("1/(4 + x^2)", equation=equation, domain=(-1, 2))
    point = sympy.Rational(3, 8)

    def integrated(integral):
        # The last 1e-25 beside the point holds less than 1e-12 of any of these.
        ((s, low, high),) = integral.limits
        integrand, far = sympy.lambdify(s, integral.function, "mpmath"), low + high - point
        with mp.workdps(70):
            lag = lambda w: mp.sign(far - point) * mp.exp(w)  # noqa: E731
            ends = [-58, -20, -5, mp.log(abs(far - point))]
            return mp.quad(lambda w: integrand(0.375 + lag(w)) * mp.exp(w), ends, maxdegree=4)

    expr = exact.f.expr.xreplace({exact.box.symbols[0]: point})
    printed = expr.xreplace({own: integrated(own) for own in expr.atoms(sympy.Integral)})
    assert float(printed) == pytest.approx(exact.f(0.375), rel=1e-10)
