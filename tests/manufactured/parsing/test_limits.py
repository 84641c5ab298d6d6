"""Formulas that would keep SymPy busy are refused, however they are written."""

import sys

import pytest
import sympy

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
