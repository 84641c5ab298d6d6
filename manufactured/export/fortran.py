"""Fortran 2008, in free form."""

from collections.abc import Sequence

from manufactured.export import layout
from manufactured.export.arithmetic import Notation
from manufactured.export.routines import Routine
from manufactured.export.tables import ROW_HEAD, TERMS

_COLUMNS = len(ROW_HEAD) + TERMS
_USAGE = "Fortran 2008. Save it as mms.f90 and write 'use mms'. The functions are elemental."
_INFINITY, _NAN = "ieee_value(x, ieee_positive_inf)", "ieee_value(x, ieee_quiet_nan)"
_LOOKUP = f"""\
  pure function mms_lookup(table, x) result(y)
    double precision, intent(in) :: table(:, :), x
    double precision :: y, ratio, s, b0, b1, b2
    integer :: i, k
    i = max(count(table(1, :) <= x), 1)
    ratio = abs((x - table(2, i)) - table(3, i)) / table(4, i)
    s = max(1.0d0 + 2.0d0 * log(ratio) / table(5, i), -1.0d0)
    b1 = 0.0d0
    b2 = 0.0d0
    do k = {_COLUMNS}, 8, -1
      b0 = table(k, i) + 2.0d0 * s * b1 - b2
      b2 = b1
      b1 = b0
    end do
    y = ratio**table(6, i) * (table(7, i) + s * b1 - b2)
  end function mms_lookup"""


def _number(value: float) -> str:
    mantissa, _, exponent = repr(value).partition("e")
    return f"{mantissa}d{int(exponent or 0)}"


_NOTATION = Notation(number=_number)


def write(header: Sequence[str], routines: Sequence[Routine]) -> str:
    """Return the module."""
    tabled = [routine for routine in routines if routine.table]
    opening = [
        "module mms",
        "  use, intrinsic :: ieee_arithmetic, only: ieee_value, ieee_positive_inf, ieee_quiet_nan",
        "  implicit none",
        "  private",
        f"  public :: {', '.join(routine.name for routine in routines)}",
    ]
    return "\n\n".join(
        [
            layout.comment([*header, "", _USAGE], "!"),
            "\n".join(opening),
            *map(_table, tabled),
            "contains",
            *map(_function, routines),
            *([_LOOKUP] if tabled else []),
            "end module mms",
        ]
    )


def _function(routine: Routine) -> str:
    lines = [
        f"  elemental function {routine.name}(x) result(y)",
        "    double precision, intent(in) :: x",
        "    double precision :: y",
    ]
    for index, case in enumerate(routine.cases):
        value = f"mms_lookup({routine.name}_table, x)"
        if case.formula is not None:
            value = layout.value(case.formula, _NOTATION, _INFINITY, _NAN)
        # Compilers warn of == between reals.
        condition = layout.condition(case, _NOTATION, "{} .and. {}", equal=None)
        lines.append(f"    {'else if' if index else 'if'} ({condition}) then")
        lines.append(layout.wrap(f"y = {value}", " " * 6, " " * 10, " &"))
    closing = ["    else", f"      y = {_NAN}", "    end if", f"  end function {routine.name}"]
    return "\n".join(lines + closing)


def _table(routine: Routine) -> str:
    """One statement for each row, since a statement may have only 255 continuation lines."""
    name = f"{routine.name}_table"
    rows = [
        layout.wrap(f"data {name}(:, {i}) / {layout.numbers(row, _number)} /", "  ", " " * 6, " &")
        for i, row in enumerate(routine.table, start=1)
    ]
    return "\n".join([f"  double precision :: {name}({_COLUMNS}, {len(rows)})", *rows])
