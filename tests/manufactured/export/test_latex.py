"""Exported LaTeX says the right thing, and fits a page."""

import functools
import re
import shutil

import pytest
import sympy

from manufactured import manufacture
from manufactured.export import export
from manufactured.export.line_breaking import Typesetter
from tests.manufactured.export.running import call

x, s = sympy.symbols("x s", positive=True)
LONG_SUM = sum(sympy.sin(k * x) / k for k in range(1, 20))
LONG = [
    functools.reduce(lambda inner, _: sympy.tanh(inner), range(19), x).diff(x),
    LONG_SUM / (1 + LONG_SUM**2),
    sympy.prod(sympy.cos(x + k) for k in range(30)),
    x * sympy.Rational(10**150 + 1, 7**90) - 3**200,
    x ** sympy.Rational(10**90 + 1, 7**90),
    sympy.Integral(LONG_SUM.subs(x, s) / sympy.sqrt(x - s), (s, 0, x)),
    sympy.Piecewise(*((LONG_SUM if k == 3 else x / k, x < k) for k in range(1, 60)), (0, True)),
]


def test_the_papers_equation():
    text = export(manufacture("x^2 - x^3", "alpha", b="1/2"), "latex")
    assert r"b(x) &= \frac{1}{2}" in text
    assert r"\Gamma\left(4 - \alpha\right)" in text
    assert text.endswith("\\end{align*}\n")
    assert r"R &= \frac{1}{2}" in export(manufacture("x", 1.5, left_weight=0.5), "latex")


def test_a_typed_equation_has_its_definitions_derivatives_and_data():
    exact = manufacture("(t + t^2) x^3", equation="caputo(u, t, 1.5) - u_xx", domain={"x": (0, 2)})
    text = export(exact, "latex")
    assert r"x &\in \left(0, 2\right)" in text
    assert re.search(r"D_\{t\}\^\{1.5\} E &= .*\\int", text)
    assert r"u_{x}(x, t) &= 3 x^{2} \left(t^{2} + t\right)" in text
    assert r"u_{t}\left(x, 0\right) &= x^{3}" in text
    assert r"u\left(2, t\right) &= 8 t^{2} + 8 t" in text


@pytest.mark.parametrize("formula", LONG[:5], ids=range(5))
def test_named_parts_add_up_to_the_formula(formula):
    """The same layout, printed as SymPy's text, is read back."""
    rows = Typesetter(str, ["f"], set()).rows("f", formula)
    values = {"x": sympy.Rational(3, 10)}
    texts = dict(
        re.sub(r"\(x\)(?<=\d\(x\))|\\ldots&\\quad |&\\quad", "", "".join(row)).split(" &= ")
        for row in rows
    )
    assert len(texts) > 1

    def value(name):
        used = {other: value(other) for other in re.findall(r"g_\d+", texts[name])}
        return sympy.sympify(texts[name], used | {"x": x})

    assert float((value("f") / formula).subs(x, values["x"]).evalf()) == pytest.approx(1, abs=1e-14)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_nothing_overflows_the_page(tmp_path):
    polynomial = " + ".join(f"{k} x^{k} y" for k in range(1, 25))
    solutions = [
        manufacture("x^0.9 (1-x)^0.8/(1+x^2)", "1.2345678901234567", b="x", left_weight=0.3),
        manufacture(
            "t^2 sin(pi x)", equation="caputo(u, t, a) - riesz(u, x, 1.5) + fraclap(u, x, 0.5)"
        ),
        manufacture(
            "t^2 exp(x) cos(y) z^2",
            equation=f"caputo(u, t, 1.3) - laplacian(u) + ({polynomial}) rl_right(u, x, 0.5)",
            domain={"y": ("-pi", "(1 + sqrt(2))/3")},
        ),
    ]
    solutions.append(manufacture("t", equation="caputo(u, t, 0.12345678901234567890123)"))
    parts = [export(exact, "latex") for exact in solutions]
    for formula in LONG:
        rows = Typesetter(sympy.latex, ["g_{99}(x, s)"], set()).rows("f", formula)
        lines = "\\\\\n".join(line for row in rows for line in row)
        parts.append(f"{{\\allowdisplaybreaks\\begin{{align*}}{lines}\\end{{align*}}}}")
    head = r"\documentclass[12pt]{article}\usepackage{amsmath}\begin{document}"
    (tmp_path / "a.tex").write_text("\n".join([head, *parts, r"\end{document}"]))
    log = call(["pdflatex", "-draftmode", "-interaction=nonstopmode", "a.tex"], tmp_path)
    assert re.findall("Overfull.*", log) == []
