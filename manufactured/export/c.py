"""C99."""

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

_NAMES = {"abs": "fabs", "gamma": "tgamma"}
_SYNTAX = Syntax(
    infinity="INFINITY",
    nan="NAN",
    where="({} ? {} : {})",
    both="&&",
    either="||",
    function=lambda name: _NAMES.get(name, name),
    power=None,
)
_COLUMNS = len(ROW_HEAD) + TERMS
_USAGE = "C99. Compile it with your program, or #include it, and link with -lm."
_LOOKUP = f"""\
static double mms_lookup(const double (*table)[{_COLUMNS}], int rows, double x)
{{
    const double *row = table[0];
    for (int i = 1; i < rows && x >= table[i][0]; i++)
        row = table[i];
    const double ratio = fabs((x - row[1]) - row[2]) / row[3];
    const double s = fmax(1.0 + 2.0 * log(ratio) / row[4], -1.0);
    double b1 = 0.0, b2 = 0.0;
    for (int k = {_COLUMNS - 1}; k > 6; k--) {{
        const double b0 = row[k] + 2.0 * s * b1 - b2;
        b2 = b1;
        b1 = b0;
    }}
    return pow(ratio, row[5]) * (row[6] + s * b1 - b2);
}}"""


def write(header: Sequence[str], program: SourceFile) -> str:
    """Return the source file."""
    declarations = [f"{_signature(function, program)};" for function, _ in program.functions]
    declarations += [f"static double {r.name}_table(double x);" for r in program.tabled]
    return "\n\n".join(
        [
            code_text.comment([*header, "", _USAGE], "//"),
            "#include <math.h>",
            "\n".join(declarations),
            *(_function(function, about, program) for function, about in program.functions),
            *([_LOOKUP] if program.tabled else []),
            *map(_table, program.tabled),
        ]
    )


def _signature(function: ExportedFunction, program: SourceFile) -> str:
    scope = "" if any(function is other for other in program.public) else "static "
    listed = ", ".join(f"double {name}" for name in arguments(function))
    return f"{scope}double {function.name}({listed})"


def _function(function: ExportedFunction, about: list[str], program: SourceFile) -> str:
    body = _body(function)
    lines = [code_text.comment(about, "//"), _signature(function, program), "{", *body, "}"]
    return "\n".join(filter(None, lines))


def _body(function: ExportedFunction) -> list[str]:
    if not isinstance(function, Integral):
        return _composite(function) if isinstance(function, Composite) else _routine(function)
    result = result_name(function)
    steps = (f"{name} = {_SYNTAX.write(value)};" for name, value in function.steps)
    return [
        f"    double {result} = 0.0, a, odds, p;",
        f"    for (int k = 0; k <= {function.last}; k++) {{",
        *(code_text.wrap(step, " " * 8, " " * 12) for step in steps),
        "    }",
        f"    return {result};",
    ]


def _composite(function: Composite) -> list[str]:
    test = code_text.wrap(f"if (!({_SYNTAX.write(function.inside)}))", " " * 4, " " * 10)
    return [test, "        return NAN;", *_returning(function.formula, " " * 4)]


def _routine(routine: Routine) -> list[str]:
    lines = []
    for case in routine.cases:
        test = f"    if ({_SYNTAX.write(case.condition(routine.variable))})"
        if case.formula is None:
            lines += [test, f"        return {routine.name}_table({routine.variable});"]
        else:
            body = _returning(case.formula, " " * 8)
            lines += [test, *body] if len(body) == 1 else [test + " {", *body, "    }"]
    return [*lines, "    return NAN;"]


def _returning(formula: Expression, indent: str) -> list[str]:
    *steps, (_, last) = _SYNTAX.assignments("", formula)
    statements = [*(f"const double {name} = {value};" for name, value in steps), f"return {last};"]
    return [code_text.wrap(statement, indent, indent + " " * 4) for statement in statements]


def _table(routine: Routine) -> str:
    rows = [
        code_text.wrap(f"{{{code_text.numbers(row, repr)}}},", " " * 8, " " * 9)
        for row in routine.table
    ]
    return "\n".join(
        [
            f"static double {routine.name}_table(double x)",
            "{",
            f"    static const double table[{len(rows)}][{_COLUMNS}] = {{",
            *rows,
            "    };",
            f"    return mms_lookup(table, {len(rows)}, x);",
            "}",
        ]
    )
