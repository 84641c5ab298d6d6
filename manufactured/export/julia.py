"""Julia."""

import re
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
    branches,
    result_name,
)
from manufactured.export.syntax import Syntax
from manufactured.export.table_rows import ROW_HEAD, TERMS

_USAGE = (
    "Julia. Save it as mms.jl and include it. The functions take numbers: call mms_f.(x) on arrays."
)
#: Where Julia's own functions throw an error, those of its C library give NaN.
_FROM_C = {
    **{name: name for name in ("log", "sqrt", "sin", "cos", "tan", *SPECIAL_FUNCTIONS)},
    **{name: name for name in ("asin", "acos", "acosh", "atanh")},
    "gamma": "tgamma",
}
_SYNTAX = Syntax(
    infinity="Inf",
    nan="NaN",
    where="({} ? {} : {})",
    both="&&",
    either="||",
    function=lambda name: f"mms_{name}_c" if name in (*_FROM_C, "pow") else name,
    power=None,
)
_CALLS = [
    "mms_pow_c(a, b) = ccall((:pow, Base.libm_name), Float64, (Float64, Float64), a, b)",
    *(
        f"mms_{name}_c(a) = ccall((:{symbol}, Base.libm_name), Float64, (Float64,), a)"
        for name, symbol in _FROM_C.items()
    ),
]
_LOOKUP = f"""\
function mms_lookup(table, x)
    row = table[max(count(entry -> entry[1] <= x, table), 1)]
    ratio = abs((x - row[2]) - row[3]) / row[4]
    s = max(1.0 + 2.0 * log(ratio) / row[5], -1.0)
    b1 = b2 = 0.0
    for k in {len(ROW_HEAD) + TERMS}:-1:8
        b1, b2 = row[k] + 2.0 * s * b1 - b2, b1
    end
    return ratio^row[6] * (row[7] + s * b1 - b2)
end"""


def write(header: Sequence[str], program: SourceFile) -> str:
    """Return the source file."""
    functions = "\n\n".join(_function(function, about) for function, about in program.functions)
    parts = [
        code_text.comment([*header, "", _USAGE], "#"),
        "\n".join(call for call in _CALLS if call.partition("(")[0] in functions),
        functions,
        _LOOKUP * bool(program.tabled),
        *map(_table, program.tabled),
    ]
    return "\n\n".join(filter(None, parts))


def _function(function: ExportedFunction, about: list[str]) -> str:
    listed, result = ", ".join(arguments(function)), result_name(function)
    if isinstance(function, Integral):
        steps = (line for name, value in function.steps for line in _assigning(name, value))
        body = [f"    {result} = 0.0", f"    for k in 0:{function.last}", *steps, "    end"]
    else:
        body = [f"    {listed} = {', '.join(f'Float64({name})' for name in arguments(function))}"]
        body += [f"    {result} = NaN", *_cases(function), "    end"]
    lines = [code_text.comment(about, "#"), f"function {function.name}({listed})", *body]
    return "\n".join(filter(None, [*lines, f"    return {result}", "end"]))


def _cases(function: Routine | Composite) -> list[str]:
    result, lines = result_name(function), []
    for index, (condition, formula) in enumerate(branches(function)):
        test = f"{'elseif' if index else 'if'} ({_SYNTAX.write(condition)})"
        lookup = f"        {result} = mms_lookup({function.name}_table, {arguments(function)[0]})"
        lines += [
            _wrapped(test, 4),
            *([lookup] if formula is None else _assigning(result, formula)),
        ]
    return lines


def _assigning(target: str, formula: Expression) -> list[str]:
    return [
        _wrapped(f"{name} = {value}", 8) for name, value in _SYNTAX.assignments(target, formula)
    ]


def _wrapped(text: str, indent: int) -> str:
    """Break a line after an operator. Before one, Julia would take the statement to have ended."""
    kept = re.sub(r" (?=[-+*/<>=?:&|]+ )", "\N{NO-BREAK SPACE}", text)
    lines = code_text.wrap(kept, " " * indent, " " * (indent + 4))
    return lines.replace("\N{NO-BREAK SPACE}", " ")


def _table(routine: Routine) -> str:
    rows = [
        code_text.wrap(f"[{code_text.numbers(row, repr)}],", " " * 4, " " * 5)
        for row in routine.table
    ]
    return "\n".join([f"const {routine.name}_table = [", *rows, "]"])
