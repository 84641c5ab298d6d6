"""Formulas as people type them give one result, or a message that names the cause."""

from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Abs, Heaviside, Max, Min, Piecewise, Rational, S, exp, gamma, log, pi, sin, sqrt

from manufactured.errors import InputError
from manufactured.parsing import parse_alpha, parse_formula, parse_number, unused_parameters, x

HALF, THIRD, ALPHA = S.Half, Rational(1, 3), Rational(6, 5)

SPELLINGS = {
    x**2 * (1 - x): [
        *("x^2*(1-x)", "x**2*(1-x)", "x^2(1-x)", "x²(1−x)", "x.^2.*(1-x)", "x.^2.*(1.-x);"),
        *("u(x) = x^2 (1 - x)", "u=x^2(1-x)", "u = @(x) x.^2.*(1-x)", "lambda x: x**2*(1-x)"),
        *("X^2.0*[1-X]", "x^{2}·(1–x)", "\ufeff𝑥²\u00a0×（１－x）\n", "np.power(x, 2)*(1d0-x)"),
    ],
    sin(2 * pi * x): [
        "sin(2 pi x)",
        "Sin[2 Pi x]",
        "np.sin(2*np.pi*x)",
        "SIN(2πx)",
        "sin(2.*pi*x)",
    ],
    x * log(x): ["x ln(x)", "x*log(x)", "x ln x", "x*math.log(x)"],
    Abs(x - HALF): ["|x-1/2|", "abs(x-0.5)", "Abs(x - ½)", "np.fabs(x-.5)", "|x-5e-1|"],
    2 * exp(x): ["2e^x", "2 e^x", "2*E**x", "2exp(x)", "2eˣ", "2.0e^(x)"],
    exp(-(x**2)): ["e^-x^2", "e^(-x²)"],
    x**2 * exp(x): ["x^2e^x", "x^2exp(x)", "x²e^x"],
    exp(x) * (1 - x): ["e^x(1-x)", "(1-x)e^x"],
    x / 5: ["2e-1x", "2D-1*x", "x÷5", "1./5*x", "(1/5)x"],
    x**ALPHA: ["x^alpha", "x^α", "x^1.2", "x^Alpha", "xᵅ"],
    -(x**2): ["-x^2", " -x^2", "−x²", "+-x^2", "x*-x"],
    1 / x: ["x^-1", "x⁻¹", "1./x"],
    sin(x) ** 2: ["sin(x)^2", "sin^2(x)", "sin²(x)", "(sin x)^2"],
    sqrt(x): ["√x", "√(x)", "x^.5", "x^½", "sqrt(x)"],
    x**3 / 2: ["x^3/2", "1/2*x^3"],
    S(512): ["2^3^2"],
    Abs(Abs(x - HALF) - THIRD): ["||x-1/2|-1/3|"],
    Abs(2 * Abs(x - HALF) - 1): ["|2|x-1/2|-1|"],
    Abs(x - HALF) - 2 * Abs(x - THIRD): ["|x-1/2| - 2|x-1/3|"],
    Abs(x - HALF) * Abs(x - THIRD): ["|x-1/2||x-1/3|", "|x-1/2| |x-1/3|"],
    x * Abs(HALF - x): ["x|-x+1/2|"],
    Max(x - THIRD, 0): ["Max(x-1/3,0)", "np.maximum(0, x-1/3)"],
    Min(x, 1 - x, THIRD): ["min(x, 1-x, 1/3)", "min(x,1-x,0.5,1/3)"],
    Heaviside(x - HALF): ["Heaviside(x-1/2)", "np.heaviside(x-0.5, 0.5)"],
    sympy.sign(x - HALF): ["sign(x-1/2)", "sgn(x-1/2)"],
    gamma(ALPHA + 1): ["gamma(alpha+1)", "Γ(α+1)", "Gamma(2.2)"],
    log(x) / log(10): ["log10(x)", "log(x, 10)"],
    Piecewise((x, x < HALF), (1 - x, True)): [
        *("Piecewise((x, x<1/2), (1-x, True))", "piecewise((x,x<0.5),(1-x,otherwise))"),
        "np.where(x < 0.5, x, 1-x)",
    ],
    Piecewise((1, (x > THIRD) & (x <= HALF)), (0, True)): [
        *("(x > 1/3 & x <= 1/2)", "(x > 1/3 and x ≤ 1/2)", "((x > 1/3) & (x <= 1/2))")
    ],
    Piecewise((1, (x < THIRD) | (x > HALF)), (0, True)): [
        *("(x < 1/3 or x > 1/2)", "Piecewise((1, (x < 1/3) | (x > 1/2)), (0, True))")
    ],
}


@pytest.mark.parametrize(
    ("text", "expected"), [(text, value) for value, texts in SPELLINGS.items() for text in texts]
)
def test_spellings(text, expected):
    assert parse_formula(text, alpha=ALPHA) == expected


def test_chained_comparison_is_a_window():
    window = parse_formula("x*(1/3 < x < 1/2)")
    assert [window.subs(x, Rational(k, 10)) for k in (3, 4, 6)] == [0, Rational(2, 5), 0]


@pytest.mark.parametrize(
    "text",
    [
        *("1,5", "x^1,5", "sin(0,5*x)", "(x-0,5)^2", "Max(x-0,5,0)", "Heaviside(x-0,5)"),
        *("Piecewise((x, x<0,5), (1, True))", "Piecewise((0,5, x<1/2), (1, True))"),
        *("1/2x", "1/2 x", "x/2(1-x)", "1/x(1-x)", "sin(x)/2pi", "1/2sin(x)", "x^(1/2x)"),
        *("e^2x", "e^-2 x", "e^2(x-1)", "x^2alpha", "2^3x", "x.^2.^3"),
        *("sin 2x", "ln x^2", "sin x/2", "sin^-1(x)", "sin⁻¹(x)", "|x|x|x|"),
    ],
)
def test_ambiguous_text_is_not_guessed(text):
    with pytest.raises(InputError, match="ambiguous"):
        parse_formula(text, alpha=ALPHA)


@pytest.mark.parametrize(
    ("marked", "cause"),
    [
        ("x^2 + `* x", "expected a number"),
        ("x*`(1-x", "never closed"),
        ("x*(1-x)`)", "no opening bracket"),
        ("(1-x`]", "no opening bracket"),
        ("x +`", "found the end"),
        ("`", "empty"),
        ("x `2", "operator is missing"),
        ("1`½", "operator is missing"),
        ("1.2`.3", "operator is missing"),
        ("u(x) = x² `$ 2", "unexpected '\\$'"),
        ("x`!", "gamma"),
        ("x`ⁿ", "unexpected"),
        ("x + 1 `= 2", "no '='"),
        ("1 + `|x", "do not pair"),
        ("2*`sin(x, x)", "takes 1 argument"),
        ("1 + sin`", "needs an argument"),
        ("`x < 1/2", "is a condition"),
        ("Piecewise((x, `1))", "expected a condition"),
        ("`Piecewise((x, x < 1/2), (1, x > 0.6))", "no condition holds at x = 0.5"),
        ("x + " * 40 + "`* x" + " + x" * 40, "expected a number"),
        ("x*`sinn(x)", "unknown function 'sinn': did you mean sin"),
        ("`xe^x", r"did you mean x\*e"),
        ("`sinx", r"did you mean sin\(x\)"),
        ("`x2", r"did you mean x\^2"),
        ("x*`t", "the variable is x"),
        ("x^`gamma", "--param gamma=VALUE"),
        ("x^`λ", "--param lambda=VALUE"),
        ("x^`alpha", "alpha has no value"),
        ("1`/(x-x)", "division by zero"),
        ("x*`sqrt(-2)", "complex"),
        ("x*`asin(2)", "complex"),
        ("(-8)`^(1/3)", "complex"),
    ],
)
def test_an_error_names_its_cause_and_points_at_its_place(marked, cause):
    text, place = marked.replace("`", ""), marked.index("`")
    with pytest.raises(InputError, match=cause) as caught:
        parse_formula(text, name="b")
    message, shown, caret = str(caught.value).split("\n")
    assert message.startswith(f"cannot read b at column {place + 1}:")
    assert shown[caret.index("^") :][:3] == text[place:][:3]


def test_text_is_never_executed(tmp_path):
    trace = tmp_path / "trace"
    for text in (f"open('{trace}', 'w')", "__import__(x)", "x.__class__", "np.load(x)"):
        with pytest.raises(InputError):
            parse_formula(text)
    assert not trace.exists()


def test_parameters():
    params = {"λ": "0.6", "beta": 2, "gamma": "alpha - 1", "E": 3.0, "k_1": Fraction(1, 3)}
    formula = parse_formula("E x^lambda + β x^γ + Gamma(k_1)", alpha=ALPHA, params=params)
    assert formula == 3 * x ** Rational(3, 5) + 2 * x ** Rational(1, 5) + gamma(THIRD)
    assert parse_formula("k(1-x)", params={"k": -2}) == 2 * x - 2
    assert parse_formula("k^2", params={"k": "-2"}) == 4
    with pytest.raises(InputError, match=r"gamma\*\(...\) for the product"):
        parse_formula("gamma(1-x)", params={"gamma": 2})


@pytest.mark.parametrize(
    ("params", "cause"),
    [
        ({"x": 1}, "it is the variable"),
        ({"α": 1.5}, "it is the order"),
        ({"pi": 3}, "it is a constant"),
        ({"2a": 1}, "cannot name a parameter"),
        ({"λ": 1, "lambda": 2}, "given twice"),
        ({"k": "x"}, "the parameter k.*x has no value"),
        ({"k": "0,6"}, "ambiguous"),
    ],
)
def test_bad_parameters(params, cause):
    with pytest.raises(InputError, match=cause):
        parse_formula("x", params=params)


def test_unused_parameters():
    params = {"λ": 1, "k": 2, "m": 3}
    assert unused_parameters(params, "x^lambda", sympy.Symbol("m"), 0) == ["k"]


@pytest.mark.parametrize(
    "source",
    [
        *(1.2, "1.2", "6/5", " 1.20 ", "12e-1", Fraction(6, 5), Decimal("1.2"), np.float64(1.2)),
        *(np.float32(1.2), sympy.Float(1.2), sympy.Float("1.2", 40), mpmath.mpf("1.2"), ALPHA),
    ],
)
def test_numbers_are_exact(source):
    assert parse_number(source, name="n") == parse_alpha(source) == ALPHA


@pytest.mark.parametrize(
    "source", [1, 2, "2.5", -1.5, "x", "1,5", None, True, float("nan"), 1.5j, [1.5], sympy.oo, x]
)
def test_bad_alpha(source):
    with pytest.raises(InputError, match="alpha"):
        parse_alpha(source)


def test_symbolic_and_irrational_alpha():
    own = sympy.Symbol("a")
    assert parse_alpha("α") == parse_alpha("alpha") == sympy.Symbol("alpha", positive=True)
    assert parse_formula("x^alpha + a", alpha=parse_alpha(own)) == x**own + own
    assert parse_alpha("sqrt(2)") == sqrt(2)


def test_sympy_input_is_made_exact():
    y, k, order = sympy.symbols("x k alpha")
    formula = parse_formula(0.1 * y**0.6 - k * y**order, alpha=ALPHA, params={k: 2})
    assert formula == x ** Rational(3, 5) / 10 - 2 * x**ALPHA
    assert parse_formula(Piecewise((y, y < 0.5), (1, True))) == Piecewise((x, x < HALF), (1, True))
    assert parse_formula(sympy.besselj(1, y)) == sympy.besselj(1, x)
    for bad, cause in ((k * y, "unknown name 'k'"), (sympy.Function("g")(y), "no definition")):
        with pytest.raises(InputError, match=cause):
            parse_formula(bad)


formulas = st.recursive(
    st.sampled_from([x, x, 1 - x, pi, HALF, Rational(7, 3), S(2)]),
    lambda inner: st.one_of(
        st.builds(lambda a, b: a + b, inner, inner),
        st.builds(lambda a, b: a - b, inner, inner),
        st.builds(lambda a, b: a * b, inner, inner),
        st.builds(lambda a, b: a / (1 + b**2), inner, inner),
        st.builds(lambda a, n: (1 + Abs(a)) ** n, inner, st.sampled_from([-2, -THIRD, HALF, 2])),
        st.builds(lambda f, a: f(a), st.sampled_from([sin, sympy.atan, Abs]), inner),
        st.builds(lambda a, b: Piecewise((a, x < THIRD), (b, True)), inner, st.just(x)),
    ),
    max_leaves=6,
)


@given(formulas)
def test_printed_formulas_read_back(formula):
    for point in (Rational(1, 7), Rational(5, 7)):
        value = parse_formula(str(formula)).subs(x, point)
        assert float(value) == pytest.approx(float(formula.subs(x, point)), rel=1e-13, abs=1e-13)


WORDS = [*"x2e^()|,.-*/<&² ", "1.5", "sin", "max", "Piecewise", "where", "True", "0", "or"]


@settings(max_examples=400)
@given(st.lists(st.sampled_from(WORDS), max_size=10).map("".join) | st.text(max_size=6))
def test_any_text_gives_a_formula_or_a_message(text):
    try:
        formula = parse_formula(text)
    except InputError as error:
        assert str(error).startswith("cannot read u at column")
    else:
        assert isinstance(formula, sympy.Expr)
        assert formula.free_symbols <= {x}
