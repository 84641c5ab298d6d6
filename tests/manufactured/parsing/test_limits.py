"""Formulas that would keep SymPy busy are refused, however they are written."""

import sys

import pytest
import sympy

from manufactured import manufacture
from manufactured.errors import InputError
from manufactured.parsing import deadline, parse_alpha, parse_formula, x

TOO_LARGE = {
    "tower": "9^9^9^9",
    "power": "(1+x)^1000000",
    "computed power": "(1+x)^(10^6)",
    "negative power": "pow(1+x, -1e6)",
    "superscript": "(1+x)¹⁰⁰⁰⁰⁰⁰",
    "power of a power": "((1+x)^100 + 1)^100",
    "product of powers": "(1+x)^150*(2+x)^150",
    "power of a constant": "(1+sqrt(2))^100000",
    "power as exponential": "exp(100000*log(1+x))",
    "number as exponential": "exp(1e-9*x*(10^9*log(9)+1))",
    "power beside x": "2^(x+10^9)",
    "power of a function": "sin^1000000(x)",
    "power through alpha": "(1+x)^(1000000 alpha)",
    "power through a parameter": "(1+x)^k",
    "tower of parameters": "k^k",
    "tower of exponentials": "exp(exp(exp(100x)))",
    "tower of pi": "pi^pi^pi^pi",
    "factorial": "gamma(10^9)",
    "frequency": "sin(1e300 x)",
    "decimal exponent": "1e999999999",
    "long number": "9" * 4500,
    "long product": "*".join(["1e399"] * 800),
    "long sum": "+".join(f"1/(1e399+{i})" for i in range(300)),
    "long text": "x+" * 10_000 + "x",
    "10,000 brackets": "(" * 10_000 + "x" + ")" * 10_000,
    "40 brackets": "(" * 40 + "x" + ")" * 40,
    "chain of powers": "x^" * 2000 + "x",
    "chain of functions": "sin " * 1000 + "x",
    "many bars": "|x" * 2000,
    "many kinks": "+".join(f"abs(x-1/{i})" for i in range(2, 60)),
}


@pytest.mark.parametrize("text", TOO_LARGE.values(), ids=TOO_LARGE)
def test_too_large(text):
    with pytest.raises(InputError, match="limit") as caught:
        parse_formula(text, alpha=parse_alpha("alpha"), params={"k": 10**6})
    assert "intricate" not in str(caught.value)
    assert len(str(caught.value)) < 300


def test_limits_hold_for_parameters_and_sympy_input():
    with pytest.raises(InputError, match=r"the parameter k.*limit"):
        parse_formula("k", params={"k": "9^9^9^9"})
    for source in ((1 + x) ** 10**6, sympy.Pow(9, 9**9, evaluate=False), 10**5000):
        with pytest.raises(InputError, match="limit"):
            parse_formula(source)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x^100*(1-x)^100", x**100 * (1 - x) ** 100),
        ("(" * 32 + "x" + ")" * 32, x),
        ("exp(-10000x) - exp(-10000)", sympy.exp(-10000 * x) - sympy.exp(-10000)),
        ("1e-300 x", x / 10**300),
        ("-" * 4000 + "x", x),
    ],
    ids=range(5),
)
def test_within_the_limits(text, expected):
    assert parse_formula(text) == expected


def nested(opening, core, closing, count):
    return opening * count + core + closing * count


def kinks(count):
    return "+".join(f"abs(x-1/{n + 2})" for n in range(count))


#: For each limit, a formula as a function of a size, and the largest size that is allowed.
FORMULA_EDGES = {
    "length": (lambda n: "x".ljust(n), 5000),
    "brackets": (lambda n: nested("(", "x", ")", n), 32),
    "calls": (lambda n: nested("atan(", "x", ")", n), 32),
    "exponent": ("x^{}".format, 200),
    "negative exponent": ("(1+x)^-{}".format, 200),
    "varying exponent": ("(1+x)^({}x)".format, 200),
    "degree of a product": (lambda n: f"x^100 (1-x)^{n - 100}", 200),
    "degree of a polynomial": ("chebyshevt({}, x)".format, 200),
    "digits": (lambda n: "9" * n, 400),
    "numerator": ("1e400 + {}".format, 0),
    "denominator": ("x/(10^400 + {})".format, 0),
    **{
        name: (f"{name}({{}} x)".format, 10**6)
        for name in ("exp", "sinh", "cosh", "sin", "cos", "tan", "erfcx")
    },
    "at the lower end": ("exp({} (x - 1))".format, 10**6),
    "in the middle": ("sin({} sin(pi x))".format, 10**6),
    "of a root": ("e^({} sqrt(x))".format, 10**6),
    "in a corner": ("exp({} (x - t))".format, 10**6),
    "hyper": ("hyp1f1(1, 2, -{} x)".format, 10**6),
    "incomplete gamma": ("Gamma(0.3, {} x)".format, 10**6),
    "fresnel": ("fresnels({} x)".format, 800),
    "gamma": (lambda n: f"gamma(1 + {n - 1} x)", 200),
    "parameter of the incomplete gamma": ("lowergamma({} - 0.3, x)".format, 200),
    "parameter of hyper": ("hyp1f1({}, 2, x)".format, 200),
    "parameter of mittag_leffler": ("mittag_leffler(0.5, {}, x)".format, 200),
    "growing mittag_leffler": ("mittag_leffler(0.5, {} x)".format, 1000),
    "decaying mittag_leffler": ("mittag_leffler(0.7, -{} x)".format, 10**6),
    "kinks": (kinks, 40),
    "arguments of Max": (lambda n: f"Max({', '.join(f'x - {k} t' for k in range(n))})", 8),
}


@pytest.mark.parametrize(("text", "limit"), FORMULA_EDGES.values(), ids=FORMULA_EDGES)
def test_each_limit_on_a_formula_is_sharp(text, limit):
    variables = {name: sympy.Symbol(name, real=True) for name in "xt"}
    parse_formula(text(limit), variables=variables)
    with pytest.raises(InputError, match=r"limit|takes 2 to 8"):
        parse_formula(text(limit + 1), variables=variables)


def test_the_limit_on_terms_and_operations_is_sharp():
    # Each logarithm is two nodes, and x is one.
    primes = list(sympy.primerange(20_000))
    params = {"a": sympy.Add(*map(sympy.log, primes[:49]))}
    text = "+".join(f"atan({k} x + a)" for k in range(2, 50))
    nodes = len(list(sympy.preorder_traversal(parse_formula(text, params=params))))
    rest = "".join(f" + log({prime})" for prime in primes[: (5000 - nodes - 1) // 2])
    assert (
        len(list(sympy.preorder_traversal(parse_formula(f"{text}{rest} + x", params=params))))
        == 5000
    )
    with pytest.raises(InputError, match="5000 terms"):
        parse_formula(f"{text}{rest} + x + 1", params=params)


#: The same for u and an equation.
EQUATION_EDGES = {
    "operators": (lambda n: ("x", "+".join(f"diff(x^{k} u, x)" for k in range(n))), 40),
    "nested operators": (lambda n: ("x", nested("diff(", "u", ", x)", n)), 6),
    "products": (
        lambda n: ("+".join(f"(x t)^{k}" for k in range(n)), "fracint(u, x, 0.5)"),
        64,
    ),
    "symbolic orders": (
        lambda n: ("x^2", "*".join(f"riesz(u, x, a{k})" for k in range(n))),
        3,
    ),
    "argument once u is put in": (lambda n: (f"{n} x", "fracint(sin(u^2), x, 0.5)"), 1000),
}


@pytest.mark.parametrize(("texts", "limit"), EQUATION_EDGES.values(), ids=EQUATION_EDGES)
def test_each_limit_on_an_equation_is_sharp(texts, limit):
    u, equation = texts(limit)
    manufacture(u, equation=equation)
    u, equation = texts(limit + 1)
    with pytest.raises(InputError, match=r"limit|more than 3"):
        manufacture(u, equation=equation)


@pytest.mark.parametrize("text", ["exp(-1/x)", "exp(-1/sin(pi x))", "exp(-1/(x + 1e-9))"])
def test_an_argument_may_have_a_pole_at_an_end(text):
    assert parse_formula(text).func is sympy.exp


@pytest.mark.parametrize("text", ["(24x)^alpha", "exp(alpha*log(24))*x^alpha", "(x/(1/24))^alpha"])
def test_a_root_of_very_high_order_is_taken(text):
    formula = parse_formula(text, alpha=parse_alpha("1.7345678901234567"))
    assert float(formula.subs(x, 0.5)) == pytest.approx(12**1.7345678901234567, rel=1e-14)


def test_a_small_formula_that_takes_exponential_time_is_stopped(monkeypatch):
    monkeypatch.setattr(deadline, "MAX_SECONDS", 0.2)
    with pytest.raises(InputError, match="too intricate"):
        parse_formula("exp(-" * 30 + "1" + ")" * 30)
    assert sys.getprofile() is None
    assert parse_formula("exp(-1)") == sympy.exp(-1)
