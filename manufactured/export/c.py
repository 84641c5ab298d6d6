"""C99."""

from collections.abc import Sequence

from manufactured.export import layout
from manufactured.export.arithmetic import Notation
from manufactured.export.routines import Routine
from manufactured.export.tables import ROW_HEAD, TERMS

_NOTATION = Notation(power=None)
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


def write(header: Sequence[str], routines: Sequence[Routine]) -> str:
    """Return the source file."""
    tabled = [routine for routine in routines if routine.table]
    declarations = [f"double {routine.name}(double x);" for routine in routines]
    declarations += [f"static double {routine.name}_table(double x);" for routine in tabled]
    return "\n\n".join(
        [
            layout.comment([*header, "", _USAGE], "//"),
            "#include <math.h>",
            "\n".join(declarations),
            *map(_function, routines),
            *([_LOOKUP] if tabled else []),
            *map(_table, tabled),
        ]
    )


def _function(routine: Routine) -> str:
    lines = [f"double {routine.name}(double x)", "{"]
    for case in routine.cases:
        value = f"{routine.name}_table(x)"
        if case.formula is not None:
            value = layout.value(case.formula, _NOTATION, "INFINITY", "NAN")
        lines.append(f"    if ({layout.condition(case, _NOTATION, '{} && {}')})")
        lines.append(layout.wrap(f"return {value};", " " * 8, " " * 12))
    return "\n".join([*lines, "    return NAN;", "}"])


def _table(routine: Routine) -> str:
    rows = [
        layout.wrap(f"{{{layout.numbers(row, repr)}}},", " " * 8, " " * 9) for row in routine.table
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
