"""Typed equations: conventions, nesting, splitting, data and refusals."""

import math
import pickle

import numpy as np
import pytest
import sympy
from sympy import Rational, gamma

from manufactured import InputError, manufacture

pytestmark = pytest.mark.filterwarnings("error::manufactured.AccuracyWarning")


def test_each_operator_states_its_definition():
    exact = manufacture("exp(x)", equation="rl(u, x, 1.5) - caputo_right(u, x, 0.5)", domain=(1, 3))
    rl, caputo = (use.definition for use in exact.equation.operators)
    assert rl.endswith("diff(Integral((x - s)^(-0.5)*E(s), (s, 1, x)), x, 2)/gamma(0.5)")
    assert caputo.endswith("-Integral((s - x)^(-0.5)*diff(E(s), s, 1), (s, x, 3))/gamma(0.5)")
    assert [term.label for term in exact.terms] == ["rl(u, x, 1.5)", "-caputo_right(u, x, 0.5)"]
    (use,) = manufacture("x", equation="rl(u, x, s)").equation.operators
    assert "(x - r)" in use.definition and "(x - r)" in use.latex
    assert "<msup>" in exact._repr_html_()


@pytest.mark.parametrize(
    ("u", "equation", "same"),
    [
        ("tanh(t)", "caputo(caputo(u, t, 0.3), t, 0.4)", "caputo(u, t, 0.7)"),
        (
            "t^0.3 + tanh(t)",
            "caputo(caputo(u, t, 0.3), t, 0.4)",
            "caputo(u, t, 0.7) - gamma(1.3) t^-0.4/gamma(0.6)",
        ),
        (
            "|x - 0.4| atan(x)",
            "rl((1 + x) fracint(u, x, 0.3), x, 0.5)",
            "(1 + x) rl(u, x, 0.2) + fracint(u, x, 0.8)/2",
        ),
        ("t^2 sin(x) + exp(x - t)", "caputo(u_xx, t, 0.5)", "diff(caputo(u, t, 0.5), x, 2)"),
        ("t + sin(x)", "caputo(u^2, t, 0.5)", "(8t/3 + 4 sin(x)) sqrt(t/pi)"),
        ("sqrt(x t)", "caputo(u, t, 0.5)", "sqrt(pi x)/2"),
        ("sinh(x - t)", "caputo(u, t, 0.5)", "-fracint(u_x, t, 0.5)"),
        ("x exp(-3x)", "diff(|rl(u, x, 0.5)| rl(u, x, 0.5), x)", "2 |rl(u, x, 0.5)| rl(u, x, 1.5)"),
        ("x^3", "caputo_right(u, x, 1) + riesz(u, x, 2) + rl(u, x, 0)", "x^3 - 3x^2 + 6x"),
    ],
)
def test_two_ways_to_one_load(u, equation, same):
    exact = manufacture(u, equation=equation)
    assert exact.f.expr.free_symbols <= set(exact.box.symbols)
    point = ["0.7", "0.2"][: len(exact.variables)]
    assert exact.f.evalf(point) == pytest.approx(exact.apply(same).evalf(point), rel=1e-14)


@pytest.mark.parametrize(
    ("u", "s", "f"),
    [
        ("sqrt(1 - x^2)", "1/2", "1"),
        ("x (1 - x^2)^0.65", "0.65", "gamma(3.3) x"),
        ("(1 - x^2)^0.3 jacobi(3, 0.3, 0.3, x)", "0.3", "gamma(4.6) jacobi(3, 0.3, 0.3, x)/6"),
        ("(1 - x^2)^-0.7", "0.3", "0"),
    ],
)
def test_the_known_fractional_laplacians_are_polynomials(u, s, f):
    exact, points = manufacture(u, equation=f"fraclap(u, x, {s})", domain=(-1, 1)), [-1, 0, 0.3, 1]
    assert exact.f.expr.is_polynomial()
    np.testing.assert_allclose(exact.f(points), exact.apply(f)(points), rtol=1e-13)


def test_x_may_be_negative():
    exact = manufacture("sqrt(x^2)^3", equation="u_xx", domain={"x": (-1, 2)})
    assert exact.f([-0.5, 1e-300, 1.5]) == pytest.approx([3, 6e-300, 9], rel=1e-13, abs=0)
    assert exact.f.expr.subs(exact.box.symbols[0], Rational(-1, 2)) == 3
    assert [(point.location, point.jump_order) for point in exact.regularity.points] == [(0, 3)]


def test_formulas_are_in_the_users_variables():
    exact = manufacture("(t - 1)^2", equation="caputo(u, t, 0.5)", domain=(1, "pi"))
    (t,) = exact.box.symbols
    assert exact.f.expr == 2 * (t - 1) ** Rational(3, 2) / gamma(Rational(5, 2))


@pytest.mark.parametrize("ends", [(0.1, "pi"), ("1/10", math.pi)])
def test_the_double_nearest_an_end_stands_for_it(ends):
    exact = manufacture("sqrt((x - 0.1) sin(x))", equation="u_x", domain=ends)
    assert exact.domain == {"x": (0.1, math.pi)}
    assert exact.boundary_values == (0, 0)
    assert list(exact.f([0.1, math.pi])) == [np.inf, -np.inf]
    assert exact.f.evalf(math.pi) == -np.inf


@pytest.mark.parametrize(
    ("u", "equation"),
    [
        ("exp(t) erfc(sqrt(t))", "caputo(u, t, 0.5) + u"),
        ("(x (1 - x))^-0.25", "rl(u, x, 1.5) + rl_right(u, x, 1.5)"),
        ("1 - tanh(5 (x - t))", "u_t + u u_x - u_xx/10"),
    ],
)
def test_terms_that_cancel_give_no_warning(u, equation):
    exact = manufacture(u, equation=equation)
    point = [0.3] * len(exact.variables)
    largest = max(abs(term.field(*point)) for term in exact.terms)
    assert abs(exact.f(*point)) <= 1e-13 * largest
    assert exact.f.evalf(point) == 0


def test_a_parameter_wins_over_a_variable():
    exact = manufacture("t x^2", equation="u_xx + y u", params={"t": 2, "y": 3})
    assert exact.variables == ("x",)
    assert exact.f(0.5) == pytest.approx(5.5)


def test_the_ends_may_use_parameters():
    exact = manufacture("x", equation="u_x = f", domain={"x": (0, "2L")}, params={"L": "pi"})
    assert exact.box["x"].hi == 2 * sympy.pi
    assert exact.equation.text == "diff(u, x)"


def test_a_symbolic_caputo_order_has_a_formula_for_each_range():
    exact = manufacture("1 + t + t^2.5", equation="caputo(u, t, beta)")
    (beta,), (t,) = exact.f.expr.free_symbols - set(exact.box.symbols), exact.box.symbols
    for order in ("0.5", "1", "1.5", "2.5"):
        known = manufacture(exact.u.expr, equation=f"caputo(u, t, {order})").f(0.3)
        found = exact.f.expr.subs({beta: Rational(order), t: 0.3})
        assert float(found) == pytest.approx(known, rel=1e-13)
    assert exact.f.expr.subs(beta, Rational(7, 2)) is sympy.nan
    with pytest.raises(InputError, match="beta is a symbol"):
        exact.f(0.3)


def test_initial_and_boundary_data():
    exact = manufacture(
        "(1 + t + t^1.5) exp(x)", equation="caputo(u, t, 1.2) - u_xx", domain={"x": (-1, 0)}
    )
    assert exact.equation.orders == {"x": 2, "t": Rational(6, 5)}
    assert [own(-0.5) for own in exact.initial_values] == pytest.approx([math.exp(-0.5)] * 2)
    assert [own(1.0) for own in exact.boundary_values] == pytest.approx([3 / math.e, 3])
    assert exact.derivative("t", 2).at("t", 0)(-0.5) == np.inf
    assert manufacture("2 + 3t + sin(t)/t", equation="caputo(u, t, 2.5)").initial_values == (
        pytest.approx((3, 3, -1 / 3))
    )


def test_a_flux_may_be_continuous_where_its_factors_jump():
    u, k = "t Min(x, x/2 + 1/4)", "Piecewise((1, x < 1/2), (2, True))"
    assert manufacture(u, equation=f"u_t - diff({k} u_x, x)").f(0.75, 1) == pytest.approx(0.625)


@pytest.mark.parametrize(
    ("u", "equation", "cause"),
    [
        ("sqrt(t)", "caputo(u, t, 1.5)", "first derivative of its argument is infinite at t = 0"),
        ("sqrt(1 - t)", "caputo_right(u, t, 1.5)", "infinite at t = 1"),
        ("x sqrt(t) + x^2", "fracint(u_tt, t, 0.5)", "infinite at t = 0"),
        ("|t - 1/2|", "caputo(u, t, 1.5)", "jumps at t = 0.5"),
        ("sqrt(t)", "caputo(caputo(u, t, 0.7), t, 0.2)", "argument is infinite"),
        ("1/t", "rl(u, t, 0.5)", "not integrable at t = 0"),
        ("sqrt(Max(t - 1/2, 0))", "rl(u, t, 1.5)", "point load at t = 0.5"),
        ("t |x - 1/2|", "u_t - u_xx", "jumps at x = 0.5"),
        ("|x - t|", "u_xx", "point load"),
        ("Heaviside(x - t - 0.95)", "u_x", "point load"),
        ("log(|x - 1/2|)", "riesz(u, x, 1)", "point load"),
        ("(x - 1/2) (t - 1/2)", "fracint(sqrt(u), t, 0.5)", "argument of fracint is complex"),
        ("t sin(7x)", "u^1.5", "f is complex"),
        ("sqrt(x - t)", "u", "u is complex"),
        ("x exp(-3x)", "fracint(|rl(u, x, 0.5)|, x, 0.5)", "changes sign"),
    ],
)
def test_what_does_not_exist_or_split(u, equation, cause):
    with pytest.raises(InputError, match=cause):
        manufacture(u, equation=equation)


def test_the_limit_on_products(monkeypatch):
    monkeypatch.setattr("manufactured.equation.splitting.MAX_PRODUCTS", 5)
    manufacture("(x + t)^4", equation="caputo(u, t, 0.5)")
    with pytest.raises(InputError, match=r"limit of .* products"):
        manufacture("(x + t)^5", equation="caputo(u, t, 0.5)")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"domain": {"x": (1, 0)}}, "lower end first"),
        ({"domain": {"y": (0, 1)}}, "occurs neither"),
        ({"domain": {"x": 2}}, "two ends"),
        ({"domain": {"x": (0, math.inf)}}, "finite"),
        ({"domain": {"x": (1, "1 + 1e-12")}}, "too short"),
        ({"domain": (0, 1)}, "name them"),
        ({"b": 1}, "paper's equation"),
        ({"singularities": {0: 0.5}}, "several variables"),
    ],
)
def test_bad_options(options, cause):
    with pytest.raises(InputError, match=cause):
        manufacture("x t", equation="u_t", **options)


def test_a_solution_can_be_sent_to_another_process():
    exact = manufacture("tanh(t) x", equation="x caputo(u, t, 0.5)")
    value = exact.terms[0].field(0.5, 0.5)
    assert pickle.loads(pickle.dumps(exact)).f(0.5, 0.5) == value
