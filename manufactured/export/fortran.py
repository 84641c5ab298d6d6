"""Fortran 2008, in free form."""

from collections.abc import Sequence

from manufactured.export import code_text
from manufactured.export.routines import Routine
from manufactured.export.source_file import (
    Composite,
    ExportedFunction,
    Integral,
    SourceFile,
    arguments,
    branches,
    result_name,
)
from manufactured.export.syntax import Syntax
from manufactured.export.table_rows import ROW_HEAD, TERMS

_COLUMNS = len(ROW_HEAD) + TERMS
_USAGE = "Fortran 2008. Save it as mms.f90 and write 'use mms'. The functions are elemental."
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


_SYNTAX = Syntax(
    infinity="ieee_value(1.0d0, ieee_positive_inf)",
    nan="ieee_value(1.0d0, ieee_quiet_nan)",
    where="merge({1}, {2}, {0})",
    both=".and.",
    either=".or.",
    number=_number,
    temporary="w({})",
)


def write(header: Sequence[str], program: SourceFile) -> str:
    """Return the module."""
    opening = [
        "module mms",
        "  use, intrinsic :: ieee_arithmetic, only: ieee_value, ieee_positive_inf, ieee_quiet_nan",
        "  implicit none",
        "  private",
        _statement(f"public :: {', '.join(function.name for function in program.public)}", 2),
    ]
    return "\n\n".join(
        [
            code_text.comment([*header, "", _USAGE], "!"),
            "\n".join(opening),
            *map(_table, program.tabled),
            "contains",
            *(_function(function, about) for function, about in program.functions),
            *([_LOOKUP] if program.tabled else []),
            "end module mms",
        ]
    )


def _statement(text: str, indent: int) -> str:
    return code_text.wrap(text, " " * indent, " " * (indent + 4), " &")


def _function(function: ExportedFunction, about: list[str]) -> str:
    listed, result = ", ".join(arguments(function)), result_name(function)
    lines = [
        code_text.comment(about, "  !"),
        f"  elemental function {function.name}({listed}) result({result})",
        f"    double precision, intent(in) :: {listed}",
        *(_sum(function) if isinstance(function, Integral) else _cases(function)),
        f"  end function {function.name}",
    ]
    return "\n".join(filter(None, lines))


def _sum(function: Integral) -> list[str]:
    return [
        f"    double precision :: {result_name(function)}, a, odds, p",
        "    integer :: k",
        f"    {result_name(function)} = 0.0d0",
        f"    do k = 0, {function.last}",
        *(_statement(f"{name} = {_SYNTAX.write(value)}", 6) for name, value in function.steps),
        "    end do",
    ]


def _cases(function: Routine | Composite) -> list[str]:
    result, body, temporaries = result_name(function), [], 0
    for index, (condition, formula) in enumerate(branches(function)):
        lookup = f"mms_lookup({function.name}_table, {arguments(function)[0]})"
        steps = [(result, lookup)] if formula is None else _SYNTAX.assignments(result, formula)
        temporaries = max(temporaries, len(steps) - 1)
        test = f"{'else if' if index else 'if'} ({_SYNTAX.write(condition)}) then"
        body.append(_statement(test, 4))
        body += [_statement(f"{name} = {value}", 6) for name, value in steps]
    return [
        f"    double precision :: {result}" + (f", w({temporaries})" if temporaries else ""),
        *body,
        "    else",
        f"      {result} = {_SYNTAX.nan}",
        "    end if",
    ]


def _table(routine: Routine) -> str:
    """One statement for each row, since a statement may have only 255 continuation lines."""
    name = f"{routine.name}_table"
    rows = [
        code_text.wrap(
            f"data {name}(:, {i}) / {code_text.numbers(row, _number)} /", "  ", " " * 6, " &"
        )
        for i, row in enumerate(routine.table, start=1)
    ]
    return "\n".join([f"  double precision :: {name}({_COLUMNS}, {len(rows)})", *rows])
