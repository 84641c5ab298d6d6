"""What holds for every operator, so that a new one is tested by being there."""

import ast
from pathlib import Path
from xml.etree import ElementTree

import pytest

from fracverify.audit.equation_checks import Definitions
from fracverify.reference.precision import mp
from manufactured import manufacture
from manufactured.operators import OPERATORS

ROOT = Path(__file__).parents[3]
FRACTIONAL = [name for name, kind in OPERATORS.items() if kind.is_fractional]


@pytest.mark.parametrize("name", FRACTIONAL)
def test_the_rewriting_agrees_with_the_defining_integral(name):
    exact = manufacture("1 + x^3", equation=f"{name}(u, x, 0.7)", domain=(1, 3))
    (x,) = exact.box.symbols
    with mp.workdps(20):
        reference = Definitions(exact).value(exact.equation.expr, {x: x.subs(x, 7) / 4})
    assert exact.f(1.75) == pytest.approx(float(reference), rel=1e-12)


@pytest.mark.parametrize("name", FRACTIONAL)
@pytest.mark.parametrize("order", ["0.7", "beta"])
def test_the_notation_names_the_order(name, order):
    (use,) = manufacture("x^2", equation=f"{name}(u, x, {order})").equation.operators
    assert f"{name}(E, x, {order}) = " in use.definition
    assert order in use.latex.partition(" E = ")[0]
    markup = ElementTree.fromstring(OPERATORS[name].mathml_symbol("<mi>x</mi>", "<mn>7</mn>"))
    assert {"x", "7"} <= set(markup.itertext())


def test_no_code_elsewhere_holds_the_name_of_an_operator():
    sources = [
        path for top in ("fracverify", "manufactured") for path in (ROOT / top).rglob("*.py")
    ]
    holding = [
        (path.name, node.value)
        for path in sources
        if path.parent.name != "operators"
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Constant) and node.value in (*OPERATORS, "_right")
    ]
    assert holding == []
