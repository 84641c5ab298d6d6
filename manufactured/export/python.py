"""Python with NumPy."""

from collections.abc import Sequence

from manufactured.calculus.arithmetic import SPECIAL_FUNCTIONS, Expression
from manufactured.export import code_text
from manufactured.export.routines import Routine
from manufactured.export.source_file import (
    Composite,
    ExportedFunction,
    Integral,
    SourceFile,
    arguments,
    result_name,
)
from manufactured.export.syntax import Syntax

_USAGE = "Python with NumPy. The functions take numbers or arrays."
_SPECIAL = """\
def _on_arrays(function):
    def value(number):
        try:
            return function(number)
        except OverflowError:
            return math.inf
        except ValueError:
            return math.nan

    return np.vectorize(value, otypes=[float])"""
_LOOKUP = """\
def _lookup(table, x):
    row = table[np.maximum(np.searchsorted(table[:, 0], x, side="right") - 1, 0)].T
    ratio = np.abs((x - row[1]) - row[2]) / row[3]
    s = np.maximum(1.0 + 2.0 * np.log(ratio) / row[4], -1.0)
    return ratio ** row[5] * np.polynomial.chebyshev.chebval(s, row[6:], tensor=False)"""


def _function_name(name: str) -> str:
    if name in SPECIAL_FUNCTIONS:
        return f"_{name}"
    # NumPy before version 2 knows asin only as arcsin.
    return "np.arc" + name[1:] if name.startswith("a") and name != "abs" else "np." + name


_SYNTAX = Syntax(
    infinity="np.inf",
    nan="np.nan",
    where="np.where({}, {}, {})",
    both="&",
    either="|",
    function=_function_name,
)


def write(header: Sequence[str], program: SourceFile) -> str:
    """Return the module."""
    special = [name for name in SPECIAL_FUNCTIONS if name in program.operations]
    imports = "import math\n\nimport numpy as np" if special else "import numpy as np"
    wrapped = "\n".join(f"_{name} = _on_arrays(math.{name})" for name in special)
    return "\n\n\n".join(
        [
            code_text.comment([*header, "", _USAGE], "#") + f"\n\n{imports}",
            *(_function(function, about) for function, about in program.functions),
            *([_SPECIAL, wrapped] if special else []),
            *([_LOOKUP] if program.tabled else []),
            *map(_table, program.tabled),
        ]
    )


def _function(function: ExportedFunction, about: list[str]) -> str:
    lines = [
        code_text.comment(about, "#"),
        f"def {function.name}({', '.join(arguments(function))}):",
        *_body(function),
        f"    return {result_name(function)}[()]",
    ]
    return "\n".join(filter(None, lines))


def _body(function: ExportedFunction) -> list[str]:
    if not isinstance(function, Integral):
        return _composite(function) if isinstance(function, Composite) else _routine(function)
    steps = (line for name, value in function.steps for line in _assigning(name, value, 8))
    return [
        f"    {result_name(function)} = 0.0",
        f"    for k in range({function.last + 1}):",
        *steps,
    ]


def _composite(function: Composite) -> list[str]:
    result = result_name(function)
    return [
        *(f"    {name} = np.asarray({name}, dtype=float)" for name in function.variables),
        '    with np.errstate(all="ignore"):',
        *_assigning(result, function.formula, 8),
        _statement(result, f"np.where({_SYNTAX.write(function.inside)}, {result}, np.nan)", 4),
    ]


def _routine(routine: Routine) -> list[str]:
    variable, result = routine.variable, result_name(routine)
    lines = [
        f"    points = np.asarray({variable}, dtype=float)",
        f"    {result} = np.full(points.shape, np.nan)",
        '    with np.errstate(all="ignore"):',
    ]
    for case in routine.cases:
        lines.append(_statement("at", _SYNTAX.write(case.condition("points")), 8))
        if case.formula is None:
            lines.append("        if at.any():")
            lines.append(f"            {result}[at] = _lookup({_table_name(routine)}, points[at])")
        else:
            lines += [] if isinstance(case.formula, float) else [f"        {variable} = points[at]"]
            lines += _assigning(f"{result}[at]", case.formula, 8)
    return lines


def _assigning(target: str, formula: Expression, indent: int) -> list[str]:
    return [_statement(name, value, indent) for name, value in _SYNTAX.assignments(target, formula)]


def _statement(target: str, value: str, indent: int) -> str:
    is_short = indent + len(f"{target} = {value}") <= code_text.WIDTH
    text = f"{target} = {value}" if is_short else f"{target} = ({value})"
    return code_text.wrap(text, " " * indent, " " * (indent + 4))


def _table_name(routine: Routine) -> str:
    return routine.name.removeprefix("mms").upper() + "_TABLE"


def _table(routine: Routine) -> str:
    rows = [
        code_text.wrap(f"[{code_text.numbers(row, repr)}],", " " * 4, " " * 5)
        for row in routine.table
    ]
    return "\n".join([f"{_table_name(routine)} = np.array([", *rows, "])"])
