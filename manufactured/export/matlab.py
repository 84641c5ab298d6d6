"""A script for MATLAB and Octave."""

from collections.abc import Sequence

from manufactured.export import layout
from manufactured.export.arithmetic import Notation
from manufactured.export.routines import Routine
from manufactured.export.tables import ROW_HEAD, TERMS

_NOTATION = Notation(times=".*", over="./", power=".^")
_USAGE = (
    "Save it as mms.m and run it once: mms. The functions take arrays.",
    "Octave then knows them by name, as in mms_f(0.3).",
    "MATLAB (R2016b or later) keeps them local to this file: call mms_functions.f(0.3).",
)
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


def write(header: Sequence[str], routines: Sequence[Routine]) -> str:
    """Return the script."""
    tabled = [routine for routine in routines if routine.table]
    handles = ", ".join(f"'{r.name.removeprefix('mms_')}', @{r.name}" for r in routines)
    return "\n\n".join(
        [
            layout.comment([*header, "", *_USAGE], "%"),
            f"mms_functions = struct({handles});",
            *map(_function, routines),
            *([_LOOKUP] if tabled else []),
            *map(_table, tabled),
        ]
    )


def _function(routine: Routine) -> str:
    lines = [f"function y = {routine.name}(points)", "  y = NaN(size(points));"]
    for case in routine.cases:
        value = f"mms_lookup({routine.name}_table(), x)"
        if case.formula is not None:
            value = layout.value(case.formula, _NOTATION, "Inf", "NaN")
        condition = layout.condition(case, _NOTATION, "{} & {}").replace("x", "points")
        lines.append(f"  at = {condition};")
        if not isinstance(case.formula, float):
            lines.append("  x = double(points(at));")
        lines.append(layout.wrap(f"y(at) = {value};", "  ", " " * 6, " ..."))
    return "\n".join([*lines, "end"])


def _table(routine: Routine) -> str:
    rows = [
        layout.wrap(f"{layout.numbers(row, repr)};", " " * 4, " " * 6, " ...")
        for row in routine.table
    ]
    return "\n".join(
        [f"function table = {routine.name}_table()", "  table = [", *rows, "  ];", "end"]
    )
