"""A script for MATLAB and Octave."""

from collections.abc import Sequence

from manufactured.calculus.arithmetic import Expression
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
from manufactured.export.table_rows import ROW_HEAD, TERMS

_SYNTAX = Syntax(
    infinity="Inf",
    nan="NaN",
    where="mms_where({}, {}, {})",
    both="&",
    either="|",
    times=".*",
    over="./",
    power=".^",
)
_USAGE = (
    "Save it as mms.m and run it once: mms. The functions take arrays.",
    "Octave then knows them by name, as mms_f.",
    "MATLAB (R2016b or later) keeps them local to this file: call mms_functions.f.",
)
_WHERE = """\
function y = mms_where(condition, chosen, others)
  spread = ones(size(condition + chosen + others));
  at = condition & spread;
  chosen = chosen .* spread;
  y = others .* spread;
  y(at) = chosen(at);
end"""
_LOOKUP = f"""\
function y = mms_lookup(table, x)
  x = x(:);
  row = table(max(sum(x >= table(:, 1).', 2), 1), :);
  ratio = abs((x - row(:, 2)) - row(:, 3)) ./ row(:, 4);
  s = max(1 + 2 .* log(ratio) ./ row(:, 5), -1);
  b1 = zeros(size(x));
  b2 = b1;
  for k = {len(ROW_HEAD) + TERMS}:-1:8
    b0 = row(:, k) + 2 .* s .* b1 - b2;
    b2 = b1;
    b1 = b0;
  end
  y = ratio .^ row(:, 6) .* (row(:, 7) + s .* b1 - b2);
end"""


def write(header: Sequence[str], program: SourceFile) -> str:
    """Return the script."""
    handles = ", ".join(f"'{f.name.removeprefix('mms_')}', @{f.name}" for f in program.public)
    has_composite = any(isinstance(function, Composite) for function in program.public)
    return "\n\n".join(
        [
            code_text.comment([*header, "", *_USAGE], "%"),
            code_text.wrap(f"mms_functions = struct({handles});", "", " " * 4, " ..."),
            *(_function(function, about) for function, about in program.functions),
            *([_WHERE] if has_composite else []),
            *([_LOOKUP] if program.tabled else []),
            *map(_table, program.tabled),
        ]
    )


def _function(function: ExportedFunction, about: list[str]) -> str:
    result = result_name(function)
    body = _body(function)
    lines = [
        code_text.comment(about, "%"),
        f"function {result} = {function.name}({', '.join(arguments(function))})",
        *(code_text.wrap(f"{statement};", "  ", " " * 6, " ...") for statement in body),
        "end",
    ]
    return "\n".join(filter(None, lines))


def _body(function: ExportedFunction) -> list[str]:
    if not isinstance(function, Integral):
        return _composite(function) if isinstance(function, Composite) else _routine(function)
    steps = (f"  {line}" for name, value in function.steps for line in _assigning(name, value))
    return [f"{result_name(function)} = 0", f"for k = 0:{function.last}", *steps, "end"]


def _composite(function: Composite) -> list[str]:
    result = result_name(function)
    return [
        *(f"{name} = double({name})" for name in function.variables),
        *_assigning(result, function.formula),
        f"{result} = mms_where({_SYNTAX.write(function.inside)}, {result}, NaN)",
    ]


def _routine(routine: Routine) -> list[str]:
    variable, result = routine.variable, result_name(routine)
    body = [f"points = double({variable})", f"{result} = NaN(size(points))"]
    for case in routine.cases:
        body.append(f"at = {_SYNTAX.write(case.condition('points'))}")
        if case.formula is None:
            body.append(f"{result}(at) = mms_lookup({routine.name}_table(), points(at))")
        else:
            body += [] if isinstance(case.formula, float) else [f"{variable} = points(at)"]
            body += _assigning(f"{result}(at)", case.formula)
    return body


def _assigning(target: str, formula: Expression) -> list[str]:
    return [f"{name} = {value}" for name, value in _SYNTAX.assignments(target, formula)]


def _table(routine: Routine) -> str:
    rows = [
        code_text.wrap(f"{code_text.numbers(row, repr)};", " " * 4, " " * 6, " ...")
        for row in routine.table
    ]
    return "\n".join(
        [f"function table = {routine.name}_table()", "  table = [", *rows, "  ];", "end"]
    )
