"""LaTeX, for a document that loads amsmath."""

from collections.abc import Iterable

import sympy

from manufactured.equation.notation import as_latex
from manufactured.equation.solution import ExactSolution
from manufactured.export.contents import (
    Datum,
    boundary_data,
    derivative_fields,
    derivative_name,
    initial_data,
)
from manufactured.export.line_breaking import PAGE, Typesetter
from manufactured.export.widths import width

Formulas = list[tuple[str, sympy.Expr]]


def write(exact: ExactSolution) -> str:
    """Return align* environments with the equation, its operators, u, f, u_x, … and the data."""
    arguments = ", ".join(exact.variables)
    formulas = _formulas(exact)
    data = [
        (_label(datum, exact), datum.field.expr)
        for datum in initial_data(exact) + boundary_data(exact)
    ]
    symbols = exact.equation.expr.free_symbols | exact.u.expr.free_symbols
    # The paper's order is α whatever its symbol is called.
    names = (
        {exact.alpha: sympy.Symbol("alpha")}
        if exact.equation.paper and exact.alpha.is_Symbol
        else {}
    )
    setter = Typesetter(
        lambda expr: as_latex(expr.xreplace(names), exact.box.intervals),
        [f"g_{{99}}({arguments}, s)", *(label for label, _ in formulas + data)],
        symbols - {*exact.equation.unknowns, *exact.box.symbols},
    )
    ranges = [
        [rf"{v.name} &\in \left({sympy.latex(v.lo)}, {sympy.latex(v.hi)}\right)"] for v in exact.box
    ]
    blocks = [
        [*setter.rows(_indexed(exact.equation.load_name), *exact.equation.terms), *ranges],
        [_definition(use.latex) for use in exact.equation.operators if use.node.is_fractional],
        [row for label, expr in formulas for row in setter.rows(label, expr)],
        [row for label, expr in data for row in setter.rows(label, expr)],
    ]
    return "\n".join(map(_aligned, filter(None, blocks)))


def _formulas(exact: ExactSolution) -> Formulas:
    """u, f and u's derivatives; for the paper's equation in its notation, after its constants."""
    rows, names, arguments = [], {"sigma": r"\sigma"}, ", ".join(exact.variables)
    if paper := exact.equation.paper:
        rows = [] if exact.alpha.is_Symbol else [(r"\alpha", exact.alpha)]
        names["flux"] = r"D^{\alpha-2}\sigma" if paper.left_weight == 1 else r"\mathrm{flux}"
        if paper.left_weight != 1:
            rows += [("R", paper.left_weight), (names["flux"], exact.equation.auxiliary["flux"])]
        rows += [("b(x)", paper.b), ("c(x)", paper.c)]
    for name, field in (exact.fields | derivative_fields(exact)).items():
        rows.append((f"{names.get(name, _indexed(name))}({arguments})", field.expr))
    return rows


def _indexed(name: str) -> str:
    stem, *indices = name.split("_")
    return stem + f"_{{{','.join(indices)}}}" * bool(indices)


def _label(datum: Datum, exact: ExactSolution) -> str:
    places = (sympy.latex(datum.location) if v == datum.variable else v for v in exact.variables)
    name = _indexed(derivative_name(datum.variable, datum.order, *exact.unknowns))
    return rf"{name}\left({', '.join(places)}\right)"


def _definition(text: str) -> list[str]:
    first, *conditions = text.replace(" = ", " &= ", 1).split(r",\quad ")
    lines = [first]
    if width(first) > PAGE and r"\int" in first:
        factor, _, integral = first.partition(r"\int")
        lines = [factor, rf"&\quad \int{integral}"]
    return [*lines, *(rf"&\quad \text{{with }} {condition}" for condition in conditions)]


def _aligned(rows: Iterable[list[str]]) -> str:
    """Rows of one or more lines each. A page may break after any line."""
    lines = [("    " if index else "  ") + line for row in rows for index, line in enumerate(row)]
    return "\\begin{align*}\n" + " \\displaybreak[0]\\\\\n".join(lines) + "\n\\end{align*}"
