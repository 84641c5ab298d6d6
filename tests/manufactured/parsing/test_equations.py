"""Equations as people type them give one expression, or a message that names the cause."""

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Rational, S, exp, sin

from manufactured.errors import InputError
from manufactured.operators import OPERATORS, U, diff
from manufactured.operators.one_sided import caputo, fracint, rl
from manufactured.operators.symmetric import fraclap
from manufactured.parsing import (
    order_symbols,
    parse_alpha,
    parse_equation,
    parse_formula,
    unused_parameters,
    variables_in,
)

x, y, z, t = sympy.symbols("x y z t", real=True)
alpha, beta = sympy.symbols("alpha beta", positive=True)
SYMBOLS = {symbol.name: symbol for symbol in (x, y, z, t)}
HALF = S.Half


def read(source, u=None, **settings):
    names = variables_in(source, u, params=settings.get("params"))
    return parse_equation(source, variables={name: SYMBOLS[name] for name in names}, **settings)


SPELLINGS = {
    diff(U, t, 1) - diff(U, x, 2): [
        *("u_t - u_xx", "diff(u, t) - diff(u, x, 2)", "u_t - laplacian(u)", "u_t - Δu = f"),
        *("u_t = u_xx + f(x, t)", "f = u_t - u_{xx}", "u_t - ∇²u - f == 0", "u_t(t,x) - u_xx(t,x)"),
        *("D[u[x,t], t] - D[u, {x, 2}]", r"$u_t - \Delta u = f$", "u_t - u_xx  # heat"),
    ],
    diff(U, x, 2) + diff(U, x, 1): ["u'' + u'", "u″(x) + u′(x)", "u(x)'' + u_x = f(x);"],
    diff((1 + x) * diff(U, x, 1), x, 1): ["((1+x) u')'", "((1+x)u_x)_x", "diff((1+x)*u_x, x)"],
    diff(diff(U, x, 1), t, 1): ["u_xt", "u_tx", "diff(u, x, t)"],
    diff(U, x, 2) + diff(U, y, 2) + x * y: ["laplacian(u) + x y"],
    U * (1 - U): ["u(1-u)", "u(x)*(1-u(x))"],
    U * diff(U, x, 1): [r"\(uu_x = f.\)", r"\[ uu_{x} = f(x), \]"],
    diff(U**2, x, 2): ["(u^2)_xx", r"\{u^2\}_{xx}", r"\left(u^2\right)_{xx}"],
    U**4: ["u^4", "u⁴"],
    caputo(U, t, HALF): ["caputo(u, t, 0.5)", "Caputo(u(t),t,1/2)", "caputo_left(u, t, ½) = f"],
    exp(-x) * rl(exp(x) * U, x, 2 - alpha): ["exp(-x)*rl(exp(x)*u, x, 2-α)"],
    fracint(fraclap(U**2, x, beta), x, 0): ["fracint(fraclap(u^2, x, beta), x, 0)"],
}


@pytest.mark.parametrize(
    ("text", "expected"), [(text, value) for value, texts in SPELLINGS.items() for text in texts]
)
def test_spellings(text, expected):
    assert read(text, u="x" if expected.has(x) else None) == expected


@pytest.mark.parametrize("kind", OPERATORS.values())
def test_an_operator_is_inert_and_prints_as_it_is_typed(kind):
    node = kind(x * U, x, 1)
    assert (node.operand, node.variable, node.order) == (x * U, x, 1)
    assert read(str(node)) == node == node.doit()
    assert node.evalf().has(kind)


@pytest.mark.parametrize(
    ("marked", "cause"),
    [
        ("`D^0.5 u", "Which operator is meant"),
        ("u + `D_t^alpha u", r"caputo\(u, t, a\)"),
        (r"{}^C `D_{0}^{\alpha} u", "Which operator"),
        ("`d^0.5u/dt^0.5", "Which operator"),
        ("`D(u, 0.5)", "Which operator"),
        ("`diff(u, x, 0.5)", "Which fractional derivative"),
        ("`I^0.5 u", "fracint"),
        ("`du/dt", "u_x or diff"),
        ("`x + 1", "does not contain u"),
        ("`u - u", "does not contain u"),
        ("`caputo(u, t, 4.5)", r"\[0, 4\], but is 4.5"),
        ("`u_xxxxx", r"\[0, 4\], but is 5"),
        ("`rl(u, x, -0.5)", "fracint"),
        ("`riesz(u, x, 0)", r"\(0, 2\]"),
        ("`fraclap(u, x, 1.5)", "half the order"),
        ("`caputo(u, 0.5)", "an operand, a variable and an order"),
        ("caputo(u, `s, 0.5)", "s is not a variable"),
        ("caputo(u, t, 0`,5)", "comma"),
        ("`rl(u, x, u)", "cannot depend on an unknown"),
        ("u_t + `v_x", "for a system"),
        ("u + caputo(`v, t, 0.5)", "for a system"),
        ("u_t - u`; u_x", "for a system"),
        ("`spectral_fraclap(u, x, 0.5)", "spectral fractional Laplacian"),
        ("`fraclap_regional(u, x, 0.5)", "regional fractional Laplacian"),
        ("`fraclap(u, (x, y), 0.5)", "multi-dimensional"),
        ("x y + `fraclap(u, 0.5)", "multi-dimensional"),
        ("(-`laplacian)^0.5 u", "fraclap"),
        ("`psi_caputo(u, t, 0.5, log(t))", "ψ is a fourth argument"),
        ("`tempered(u, x, 0.5)", r"exp\(-k\*x\)\*rl"),
        ("`capto(u, t, 0.5)", "did you mean caputo"),
        ("`u^(4)", "ambiguous"),
        ("u_t - u^2`_xx", r"\(u\^2\)_xx or \(u_xx\)\^2"),
        ("u_t - u**2.0`_x", "ambiguous what _x differentiates"),
        ("u_t - u^2`_{xx}", "ambiguous what _xx differentiates"),
        ("u_t - u^2`_r", "subscript is ambiguous"),
        ("u_t - u`(x, x)", "given twice"),
        ("u_t + `gamma u", "gamma has no value here"),
        ("u_t + u_x + u`'", "several variables"),
        ("u_t + `laplacian(u)", "needs a space variable"),
        ("u_t - `uxx", "did you mean u_xx"),
        ("u_t + `U*u_x", "unknown name 'U'"),
        ("k`(x)*u", "A parameter is a constant"),
        ("u^2`(x)", "may be an argument"),
        ("u^(3/2)`'", "expected an operator"),
        ("caputo(u, t, `nan)", "not a finite number"),
        ("u_t `= u_xx", "only the left side"),
        ("u_t `= 2f", "only the left side"),
        ("`u_t + f", "f is what is derived"),
        ("`" + "+".join(f"rl(u,x,1/{n})" for n in range(1, 42)), "limit of 40 operators"),
        ("`" + "diff(" * 7 + "u" + ",x)" * 7, "nested deeper than the limit of 6"),
    ],
)
def test_an_error_names_its_cause_and_its_place(marked, cause):
    with pytest.raises(InputError, match=cause) as caught:
        read(marked.replace("`", ""), params={"k": 2})
    assert f"the equation at column {marked.index('`') + 1}:" in str(caught.value)


def test_variables_are_those_that_occur_unless_they_are_parameters():
    assert variables_in("t^2 sin(y)", "u_xx") == ("x", "y", "t")
    assert variables_in("t*z*X", None, params={"z": 1}) == ("x", "t")
    assert variables_in("y = 1", "u'") == ("x",)
    assert variables_in("caputo(u, t, a) = f") == ("t",)
    assert variables_in(sin(t), "u(y, t)") == ("y", "t")
    assert read("u'", u="t^2") == diff(U, t, 1)
    assert read("t*u'", params={"t": 3}) == 3 * diff(U, x, 1)
    with pytest.raises(InputError, match="t is a parameter here"):
        read("u_t", params={"t": 3})
    with pytest.raises(InputError, match="u cannot name a parameter"):
        read("u_t", params={"u": 3})
    assert unused_parameters({"D": 1, "m": 2}, "x", "u' = D u'' + f") == ["m"]


def test_orders_without_a_value_stay_symbols():
    text = "caputo(u, t, beta) + rl(u, x, s) + rl(u, x, sqrt(k)/pi)"
    params = {"s": "alpha/2", "k": 2}
    symbols = order_symbols(text, params=params)
    assert symbols == {"alpha": alpha, "beta": beta}
    assert read(text, params=params).has(rl(U, x, alpha / 2))
    assert parse_formula("t^beta + s", variables={"t": t}, params=params, symbols=symbols) == (
        t**beta + alpha / 2
    )
    order = parse_alpha("0.4", bounded=False)
    assert read("caputo(u, t, alpha)", alpha=order) == caputo(U, t, Rational(2, 5))
    with pytest.raises(InputError, match="unknown name 'nu'"):
        read("nu*u")


def test_sympy_input():
    own_x, own_t, a, f = sympy.symbols("x t beta f")
    u = sympy.Function("u")(own_x, own_t)
    left = sympy.Function("caputo")(u, own_t, a) - 0.5 * u.diff(own_x, 2) + u**3
    expected = caputo(U, t, beta) - diff(U, x, 2) / 2 + U**3
    assert read(left) == read(sympy.Eq(left, f)) == read(expected) == expected
    assert read(left + u.subs(own_t, own_t - 1)) == read(
        "caputo(u, t, beta) - u_xx/2 + u^3 + u(x, t - 1)"
    )
    for bad, cause in (
        (rl(U, x, 5), "must lie in"),
        (sympy.Function("hilfer")(u), "Hilfer"),
        (own_x, "does not contain u"),
        (1.5, "must be text"),
    ):
        with pytest.raises(InputError, match=cause):
            read(bad)


def test_formulas_follow_their_domain():
    def formula(text, low, high):
        return parse_formula(text, variables={"x": x}, domain={"x": (S(low), S(high))})

    assert formula("sqrt(x^2)", -1, 1) == abs(x)
    assert formula("sin(1e9 x)", 0, Rational(1, 10**9)) == sin(10**9 * x)
    with pytest.raises(InputError, match="limit"):
        formula("exp(x)", 0, 10**8)
    with pytest.raises(InputError, match=r"no condition holds at x = -0\.5"):
        formula("Piecewise((x, x > 0))", -1, 1)
    with pytest.raises(InputError, match="belongs in the equation"):
        formula("caputo(x, x, 0.5)", 0, 1)


WORDS = [*"uxt2^(){},'=f-D ", "u_x", "_t", "diff(", "rl(u,", "laplacian", "fraclap(", "a", "<", "|"]


@settings(max_examples=200)
@given(st.lists(st.sampled_from(WORDS), max_size=9).map("".join))
def test_any_text_gives_an_equation_or_a_message(text):
    try:
        assert read(text).has(U)
    except InputError as error:
        assert str(error).startswith("cannot read the equation at column")
