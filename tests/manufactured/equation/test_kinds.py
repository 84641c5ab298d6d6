"""Systems, complex u, varying and distributed orders, kernels, delays and ψ."""

import functools
import json
from pathlib import Path

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from manufactured import InputError, manufacture
from manufactured.comparison import compare_f
from manufactured.errors import ReadingWarning

ROWS = json.loads((Path(__file__).parents[2] / "data/operators.json").read_text())
T = np.array([0.03, 0.4, 0.62, 0.99])
ORDERS = st.integers(5, 95).map(lambda k: k / 100)
SOLUTIONS = st.sampled_from(["1 + t + t^3", "exp(-2t)", "t^1.5 + cos(3t)"])
few = settings(max_examples=6)


@functools.cache
def derived(index):
    row = ROWS[index]
    return manufacture(row["u"], equation=row["equation"], domain=row["domain"])


def reference(index):
    """The points of a row, and each load's values there."""
    values = {name: np.array(column, dtype=float) for name, column in ROWS[index]["values"].items()}
    return [values.pop(variable) for variable in ROWS[index]["variables"]], values


def f_of(u, equation, **settings):
    return manufacture(u, equation=equation, **settings).f


@pytest.mark.parametrize("index", range(len(ROWS)), ids=[row["equation"][:40] for row in ROWS])
def test_every_reference_row(index):
    points, loads = reference(index)
    for name, expected in loads.items():
        field = derived(index).fields[name]
        np.testing.assert_allclose(field(*points), expected, rtol=1e-10)
        precise = field.evalf(*(float(axis[0]) for axis in points), digits=16)
        assert float(precise) == pytest.approx(expected[0], rel=1e-12)


@few
@given(SOLUTIONS, ORDERS, st.sampled_from(["caputo", "rl", "fracint"]))
def test_a_varying_order_is_the_constant_one_at_each_point(u, order, name):
    varying = f_of(u, f"{name}(u, t, {order} + (t - 0.4)/25)")
    assert varying(0.4) == pytest.approx(f_of(u, f"{name}(u, t, {order})")(0.4), rel=1e-10)
    hidden = f_of(u, f"{name}(u, t, {order} (sin(t)^2 + cos(t)^2))")
    np.testing.assert_allclose(hidden(T), f_of(u, f"{name}(u, t, {order})")(T), rtol=1e-10)


@few
@given(SOLUTIONS, ORDERS, st.sampled_from(["caputo", "rl", "fracint", "rl_right"]))
def test_a_linear_psi_only_scales_the_operator(u, order, name):
    plain = f_of(u, f"{name}(u, t, {order})")(T)
    np.testing.assert_allclose(f_of(u, f"{name}(u, t, {order}, t)")(T), plain, rtol=1e-10)
    scaled = plain * 3 ** (order if name == "fracint" else -order)
    np.testing.assert_allclose(f_of(u, f"{name}(u, t, {order}, 3t + 1)")(T), scaled, rtol=1e-10)


@few
@given(SOLUTIONS, ORDERS)
def test_a_power_kernel_is_the_fractional_operator(u, order):
    for kernel, operator in (
        (f"(t - s)^({order} - 1)*u(s)/gamma({order})", f"fracint(u, t, {order})"),
        (f"(t - s)^(-{order})*u_t(s)/gamma(1 - {order})", f"caputo(u, t, {order})"),
    ):
        general = f_of(u, f"integral({kernel}, s, 0, t)")
        np.testing.assert_allclose(general(T), f_of(u, operator)(T), rtol=1e-10)


@few
@given(SOLUTIONS, SOLUTIONS, ORDERS, ORDERS)
def test_an_uncoupled_system_is_its_parts(u, v, a, b):
    equations = [f"caputo(u, t, {a}) + u^2", f"rl(v, t, {b}) - v"]
    parts = [f_of(u, equations[0])(T), f_of(v, equations[1].replace("v", "u"))(T)]
    np.testing.assert_allclose(f_of({"u": u, "v": v}, equations)(T), parts, rtol=1e-13)


@few
@given(SOLUTIONS, SOLUTIONS, ORDERS)
def test_a_complex_problem_follows_complex_arithmetic(real, imaginary, order):
    operator = f"caputo(u, t, {order})"
    exact = manufacture(f"{real} + I ({imaginary})", equation=f"1j*{operator} + abs(u)^2 conj(u)")
    derivative, u = f_of(real, operator)(T) + 1j * f_of(imaginary, operator)(T), exact.u(T)
    np.testing.assert_allclose(exact.f(T), 1j * derivative + abs(u) ** 2 * u.conj(), rtol=1e-12)


def caputo(slope, t, order):
    """The integral, with the kernel's singularity taken out by a substitution."""
    rest = 1 - mp.mpf(order)
    return mp.quad(lambda r: slope(t - t * r ** (1 / rest)), [0, 1]) * t**rest / mp.gamma(rest + 1)


@pytest.mark.parametrize(
    ("u", "equation", "by_hand"),
    [
        (
            "1 + t + t^2",
            "integral(caputo(u, t, a), a, 0, 2)",
            lambda t: (
                mp.quad(lambda a: 2 * t ** (2 - a) / mp.gamma(3 - a), [0, 2])
                + mp.quad(lambda a: t ** (1 - a) / mp.gamma(2 - a), [0, 1])
            ),
        ),
        ("sin(t)", "caputo(u, t, 1 - t/2)", lambda t: caputo(mp.cos, t, 1 - t / 2)),
        (
            "(t + sin(t)/2)^2.5",
            "caputo(u, t, 0.7, t + sin(t)/2)",
            lambda t: mp.gamma(3.5) / mp.gamma(2.8) * (t + mp.sin(t) / 2) ** 1.8,
        ),
        (
            "(1 - t^2)^2.5",
            "caputo_right(u, t, 0.4, t^2)",
            lambda t: mp.gamma(3.5) / mp.gamma(3.1) * (1 - t**2) ** 2.1,
        ),
        (
            "sin(t)",
            "integral(min(t, s)*u(s)^2, s, 0, 1)",
            lambda t: mp.quad(lambda s: min(t, s) * mp.sin(s) ** 2, [0, t, 1]),
        ),
        (
            "t^2",
            "integral(log(t - s)*u(s), s, 0, t)",
            lambda t: t**3 * (mp.log(t) / 3 - mp.mpf(11) / 18),
        ),
        ("t^2", "integral(u(s)/sqrt(t^2 - s^2), s, 0, t)", lambda t: mp.pi * t**2 / 4),
        (
            "t^2",
            "integral(exp(-t s)*u_t(s), s, t - 1, t)",
            lambda t: mp.quad(lambda s: 2 * s * mp.exp(-t * s), [t - 1, t]),
        ),
        ("abs(t)^3", "u(t - 0.5) + u(t/2)", lambda t: abs(t - 0.5) ** 3 + t**3 / 8),
        (
            "exp(t)",
            "integral(integral(r sin(s r)*u(r), r, 0, s), s, 0, t)",
            lambda t: mp.quad(lambda r: mp.exp(r) * (mp.cos(r * r) - mp.cos(r * t)), [0, t]),
        ),
        (
            "exp(t)",
            "diff(integral(sin(t s)*u(s), s, 0, t), t)",
            lambda t: (
                mp.sin(t * t) * mp.exp(t) + mp.quad(lambda s: s * mp.cos(t * s) * mp.exp(s), [0, t])
            ),
        ),
    ],
)
def test_against_the_definitions(u, equation, by_hand):
    with mp.workdps(30):
        expected = [float(by_hand(mp.mpf(t))) for t in T]
    np.testing.assert_allclose(f_of(u, equation)(T), expected, rtol=1e-10)


@pytest.mark.parametrize("u", ["2 + sin(t)", "2 + t + t^3"])
@pytest.mark.parametrize(
    ("operator", "t", "classical"),
    [
        ("caputo(u, t, t)", 1.0, "u_t"),
        ("caputo(u, t, 1 - t/2)", 0.0, "u_t"),
        ("rl(u, t, (1 + sin(pi t))/2)", 0.5, "u_t"),
        ("caputo_right(u, t, 1 + t)", 1.0, "u_tt"),
        ("fracint(u, t, (t - 1/2)^2)", 0.5, "u"),
    ],
)
def test_a_varying_order_may_reach_a_whole_number(u, operator, t, classical):
    expected = f_of(u, classical, domain={"t": (0, 1)})(t)
    assert f_of(u, operator)(t) == pytest.approx(expected, rel=1e-10)


def test_hadamards_derivative_of_a_power_of_the_logarithm():
    f = f_of("log(t)^0.5", "caputo(u, t, 0.5, log(t))", domain={"t": (1, 3)})
    np.testing.assert_allclose(f(1 + 2 * T), np.sqrt(np.pi) / 2, rtol=1e-10)


@pytest.mark.parametrize("lo", [1, 2])
def test_hadamards_integral_of_a_u_that_is_singular_at_the_start(lo):
    f = f_of(f"(t - {lo})^-0.7", "fracint(u, t, 0.5, log(t))", domain={"t": (lo, 3)})
    with mp.workdps(30):
        # The substitutions s - lo = r^10 and 3 - s = r^2 take out both singularities.
        first = mp.quad(
            lambda r: 10 * r**2 / (lo + r**10) / mp.sqrt(mp.log(3 / (lo + r**10))), [0, 0.5**0.1]
        )
        second = mp.quad(
            lambda r: (
                2 * r * (3 - r**2 - lo) ** -0.7 / (3 - r**2) / mp.sqrt(-mp.log1p(-(r**2) / 3))
            ),
            [0, mp.sqrt(2.5 - lo)],
        )
    assert f(3.0) == pytest.approx(float(first + second) / np.sqrt(np.pi), rel=1e-10)


@pytest.mark.parametrize(("psi", "slope"), [("log(t)", 1), ("exp(t)", np.e)])
def test_the_limit_of_a_psi_derivative_at_a_start_other_than_zero(psi, slope):
    f = f_of("(t - 1)^0.3", f"caputo(u, t, 0.3, {psi})", domain={"t": (1, 3)})
    np.testing.assert_allclose(f([1, 1 + 1e-11]), float(mp.gamma(1.3)) / slope**0.3, rtol=1e-10)


def test_a_kernel_that_cancels_at_its_limit():
    settings = {"u": "t^2", "domain": {"t": (1, 3)}}
    typed = f_of(equation="integral((log(t) - log(s))^(-0.95)*u(s)/s, s, 1, t)", **settings)
    named = f_of(equation="gamma(0.05)*fracint(u, t, 0.05, log(t))", **settings)
    np.testing.assert_allclose(typed(1 + 2 * T), named(1 + 2 * T), rtol=1e-10)


def test_the_data_of_a_system_have_a_first_axis():
    exact = manufacture("u = x + t; v = I x t^2", equation="u_tt - v; v_t - u_xx")
    assert (exact.unknowns, list(exact.parts)) == (("u", "v"), ["u_re", "u_im", "v_re", "v_im"])
    assert exact.f([0.5, 1.0], 0.5).tolist() == [[-0.125j, -0.25j], [0.5j, 1j]]
    assert [datum(0.5).tolist() for datum in exact.initial_values] == [[0.5, 0], [1, 0]]
    assert exact.boundary_values[1](0.5).tolist() == [1.5, 0.25j]


def test_unknowns_may_have_the_names_of_variables_and_of_constants():
    lorenz = f_of("x = cos(t); y = sin(t); z = t", "x_t - 10 (y - x); y_t - x (28 - z); z' - x y")
    assert lorenz(0.0).tolist() == [10, -27, 1]
    assert f_of("S = t; I = 2t; E = 3t", "S_t + S I; I_t - E; E_t - S")(1.0).tolist() == [3, -1, 2]


def test_a_parameter_named_i_is_not_imaginary():
    assert f_of("t", "u_t + I u", params={"I": 2})(0.5) == 2


def test_a_delay_has_a_history():
    exact = manufacture("1 + t^3", equation="u_t + u(t - 2)")
    assert [exact.history(-2.0), exact.f(0.0)] == pytest.approx([-7, -7])
    assert manufacture("1 + t^3", equation="u_t + u(t/2)").history is None


def test_a_name_with_brackets_in_an_order_is_not_taken_for_a_function_silently():
    with pytest.warns(ReadingWarning, match="product"):
        manufacture("t", 0.5, equation="caputo(u, t, alpha(t))")


@pytest.mark.parametrize("term", ["u(1 + t)", "u (t + 1)", "u_t(2 - t)"])
def test_a_place_that_looks_like_a_coefficient_is_pointed_out(term):
    with pytest.warns(ReadingWarning, match="at another place"):
        manufacture("t", equation=f"u_t + {term}")


@pytest.mark.parametrize(
    ("term", "note"),
    [
        ("u(t - u)", "cannot depend on an unknown"),
        ("u(t - u(t)/2)", "cannot depend on an unknown"),
        ("u(u(t))", "cannot depend on an unknown"),
        ("integral(exp(s - t)*u, s, 0, t)", "does not change with the variable of integration"),
    ],
)
def test_a_missing_or_state_dependent_place_is_pointed_out(term, note):
    with pytest.warns(ReadingWarning, match=note):
        manufacture("t", equation=f"u_t + {term}")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "term", ["u(1 - u)", "u(t)(1 - u(t))", "integral(u'(s), s, 0, t)", "integral(u, t, 0, 1)"]
)
def test_a_usual_product_or_integral_has_no_note(term):
    assert manufacture("t", equation=f"u_t + {term}").f(1.0) > 0


def test_only_a_delayed_unknown_needs_a_history():
    exact = manufacture("u = 1 + t^0.6; v = cos(3t)", equation="u_t + v(t - 1); v_t + u")
    assert exact.history(-0.5) == pytest.approx([1, np.cos(1.5)])
    assert exact.f(0.5)[0] == pytest.approx(0.6 * 0.5**-0.4 + np.cos(1.5))


@pytest.mark.parametrize(
    "order", ["where(t < 1/2, 0.3, 0.8)", "Piecewise((0.3, t<1/2), (0.8, True))"]
)
def test_an_order_may_jump(order):
    f = f_of("sin(t)", f"caputo(u, t, {order})")
    for t, constant in ((0.3, 0.3), (0.7, 0.8)):
        assert f(t) == pytest.approx(f_of("sin(t)", f"caputo(u, t, {constant})")(t), rel=1e-10)


@pytest.mark.parametrize(("u", "limit"), [("sqrt(t)", np.inf), ("1 - t^0.8", -np.inf), ("t", 0)])
def test_a_distributed_order_has_its_limit_at_the_start(u, limit):
    f = f_of(f"({u}) exp(x)", "integral(caputo(u, t, a), a, 0, 1)")
    assert f([0.0, 0.4], 0.0).tolist() == [limit, limit]


def test_a_varying_order_has_its_limit_at_either_end():
    f = f_of("x^2 (1 - x)", "riesz(u, x, 1.5 + x t/4)")
    assert f(1.0, [0.2, 0.9]).tolist() == [np.inf, np.inf]
    assert f(0.0, 0.5) == pytest.approx(f_of("x^2 (1 - x)", "riesz(u, x, 1.5)")(0.0), rel=1e-12)


NINE = "abcdghjkm"


@pytest.mark.parametrize(
    ("u", "equation", "cause"),
    [
        ("t", "caputo(u, t, 0.5 + t)", "crosses 1"),
        ("sin(t)", "rl(u, t, 1 + t/2)", "reaches the order 1"),
        ("sin(t)", "riesz(u, t, 1 - t/2)", "reaches the order 1"),
        ("t", "caputo(u, t, a + t/4)", "needs a number for a"),
        ("t", "caputo(u, t, 0.5, cos(t))", "increase"),
        ("t", "caputo(u, t, 0.5, (t - 1/3)^2)", "increase"),
        ("t", "caputo(u, t, 0.5, log(t))", "finite"),
        ("1 + t", "integral(u(s)/(t - s), s, 0, t)", "diverges"),
        ("1 + t", "integral(u(s)/sin(t - s), s, 0, t)", "diverges"),
        # All coarse steps miss these, and so agree.
        ("t", "integral((s > 0.3)*(s < 0.31)*cos(s t)*u(s), s, 0, 1)", "narrow peak"),
        ("t", "integral((1 + exp(-2e5 (s - 0.31)^2))*cos(s t)*u(s), s, 0, 1)", "narrow peak"),
        ("a = 2; u = a t", "u_t", "constant as a parameter"),
        ("u = t; v = t", "u_t + v", "2 unknowns.*1 equation"),
        ("u = t; v = t", "u_t; v_t; u + v", "2 unknowns.*3 equations"),
        ("t", "u_t; u", "one equation for each unknown"),
        ("t^1.5", "u(t - 1)", "complex"),
        ("x t", "u_t + u(t - 1, x)", "time comes last"),
        ("x t", "u_t + integral(u(s, x), s, 0, t)", "time comes last"),
        (dict.fromkeys(NINE, "t"), [f"diff({name}, t)" for name in NINE], "8"),
        (
            "exp(t)",
            "integral(integral(integral(sin(p r s t)*u(p), p, 0, r), r, 0, s), s, 0, t)",
            "nested",
        ),
    ],
)
def test_what_is_refused(u, equation, cause):
    with pytest.raises(InputError, match=cause):
        manufacture(u, equation=equation).f(0.5)


def test_a_hand_derived_f_of_a_system():
    exact = manufacture("u = t^2; v = t", equation="u_t - v; v_t + u*v")
    assert compare_f(exact, ["t", "1 + t^3"]).passed
    both = compare_f(exact, "3t; 1")
    assert both.summary.startswith("For f_u: F is off")
    assert "For f_v" in both.notes[-1] and "u*v is missing" in both.notes[-1]
    with pytest.raises(InputError, match="2 formulas"):
        compare_f(exact, "t")


@pytest.mark.parametrize(
    ("u", "equation", "right", "wrong", "cause"),
    [
        ("exp(I t)", "I u_t + 3u", "2 exp(I t)", "4 exp(I t)", "wrong sign"),
        ("t^2", "u_t + u(t - 1)", "2t + (t - 1)^2", "2t + t^2", "uses u in place of u(t - 1)"),
        (
            "t^2",
            "caputo(u, t, 0.4, t^2)",
            "t^1.2/gamma(1.6)",
            "2 t^1.6/gamma(2.6)",
            "uses caputo(u, t, 0.4) in place",
        ),
        (
            "t^2",
            "caputo(u, t, t/2) + u",
            "2 t^(2 - t/2)/gamma(3 - t/2) + t^2",
            "2 t^(2 - t/2)/gamma(3 - t/2)",
            "u is missing",
        ),
        (
            "exp(t)",
            "u + integral(cos(t s)*u(s), s, 0, 1)",
            "exp(t) + (exp(1) (cos(t) + t sin(t)) - 1)/(1 + t^2)",
            "exp(t) - (exp(1) (cos(t) + t sin(t)) - 1)/(1 + t^2)",
            "wrong sign",
        ),
    ],
)
def test_a_hand_derived_f_of_each_kind(u, equation, right, wrong, cause):
    exact = manufacture(u, equation=equation)
    assert compare_f(exact, right).passed
    assert cause in " ".join(compare_f(exact, wrong).causes)
