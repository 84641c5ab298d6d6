"""The comment at the top of exported code: what it is, and how accurate."""

import math
from collections.abc import Iterator

from manufactured.calculus.tables.evaluator import OUTSIDE
from manufactured.equation.systems import Exact
from manufactured.export.code_text import box_text, readable
from manufactured.export.contents import constants, derivative_name, initial_data
from manufactured.export.measuring import CLOSEST
from manufactured.export.routines import Routine
from manufactured.export.source_file import Composite, SourceFile
from manufactured.export.stretches import DEEPEST, NEIGHBOURHOOD
from manufactured.export.table_rows import ROW_HEAD, TERMS

#: The error, relative to local size, beyond which exported code carries a warning.
PROMISED = 1e-10
#: The paper's flux in words: from the left alone, and from both sides.
_FLUXES = (
    "the left Riemann-Liouville integral of sigma, of order 2 - alpha",
    "R * left + (1 - R) * right, with the left weight R, from the Riemann-Liouville integrals of "
    "sigma of order 2 - alpha",
)


def header(exact: Exact, program: SourceFile) -> list[str]:
    """Return the paragraphs of the comment."""
    lines = [
        *_problem(exact, program),
        "",
        "The functions return their limits at the ends, which may be infinite. A point outside by "
        f"at most {OUTSIDE:g} of the interval's length counts as the end, and any other gives NaN.",
        "Measured accuracy: the largest error against fracverify's values, of which the worst "
        "are taken from high precision. It is relative to the "
        f"function's size within {NEIGHBOURHOOD:.0%} of the distance to the nearest end or break "
        f"point. {_reach(program)}",
        *map(_accuracy, program.public),
        *(f"Caution: {caution}." for caution in cautions(program)),
    ]
    if program.tabled:
        lines += [
            "",
            f"A table's row holds {', '.join(ROW_HEAD)} and {TERMS} Chebyshev coefficients. "
            "From x = start on, with ratio = |x - anchor - remainder| / far, the value is "
            "ratio^power times the series at 1 + 2 log(ratio) / width.",
        ]
    return lines


def cautions(program: SourceFile) -> Iterator[str]:
    """Yield a sentence for each way in which a function falls short of the library's."""
    for function in program.public:
        if function.error > PROMISED:
            yield (
                f"the exported {function.name} has a measured error of {function.error:.0e} "
                f"relative to its local size, above {PROMISED:.0e}"
            )
        if isinstance(function, Composite) and function.has_gaps:
            yield (
                f"the exported {function.name} is NaN at some points, "
                "where its formula has only a limit"
            )


def _problem(exact: Exact, program: SourceFile) -> list[str]:
    parts = exact.parts.items()
    first = next(iter(exact.parts.values()))
    calls = ", ".join(f"{f.name}({', '.join(exact.variables)})" for f in program.public)
    initial = ", ".join(
        f"mms_{derivative_name('t', datum.order, name)}"
        for name, part in parts
        for datum in initial_data(part)
    )
    # The typed text may hold anything in a comment, so the equation is printed from its terms.
    sides = [f"{part.equation.spelt_out} = {part.equation.load_name}" for _, part in parts]
    definitions = [*dict.fromkeys(text for _, part in parts for text in part.equation.definitions)]
    (u,) = first.unknowns
    functions = f"Functions: {calls}. The letters after mms_{u}_ name a derivative of {u}."
    if paper := first.equation.paper:
        sides, functions = ["-flux' + b u' + c u = f"], f"Functions: {calls}."
        definitions = ["sigma = u'", f"flux = {_FLUXES[paper.left_weight != 1]}"]
    return [
        f"A manufactured solution of {'; '.join(sides)} for {box_text(exact.box)}, "
        "written by fracverify.",
        "",
        *(f"{name} = {readable(value)}" for name, value in constants(first).items()),
        *(f"{name} = {readable(part.u.expr)}" for name, part in parts),
        *definitions,
        "",
        functions,
        *([f"Initial data: {initial} at t = {readable(exact.box['t'].lo)}."] if initial else []),
        *([f"The history is given for {box_text(first.history.box)}."] if first.history else []),
    ]


def _reach(program: SourceFile) -> str:
    if any(isinstance(function, Composite) for function in program.public):
        return (
            f"The points come within {CLOSEST:g} of those. Where the equation's terms cancel, the "
            "size is that of the largest."
        )
    return f"The points come within one double of those, or within {DEEPEST:g} of one at 0."


def _accuracy(function: Routine | Composite) -> str:
    form = "formula"
    if isinstance(function, Composite):
        form = "formula in functions of one variable"
    elif function.table:
        inner = (case.formula for case in function.cases if case.low < case.high)
        has_formula = any(not isinstance(formula, float | None) for formula in inner)
        form = "formula, and a table where it fails" if has_formula else "table"
    warning = ", WHICH MISSES THE USUAL ACCURACY" if function.error > PROMISED else ""
    error = f"{function.error:.1e}" if math.isfinite(function.error) else "unbounded"
    return f"{function.name}: {error} at {function.measured} points ({form}){warning}"
