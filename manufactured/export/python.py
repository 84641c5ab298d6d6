"""Python with NumPy."""

from collections.abc import Sequence

from manufactured.export import layout
from manufactured.export.arithmetic import Notation
from manufactured.export.routines import Routine

_USAGE = "Python with NumPy. The functions take a number or an array."
_CHOOSE = """\
def _choose(x, cases):
    y = np.full(x.shape, np.nan)
    with np.errstate(all="ignore"):
        for at, formula in cases:
            y[at] = formula(x[at])
    return y[()]"""
_LOOKUP = """\
def _lookup(table, x):
    row = table[np.maximum(np.searchsorted(table[:, 0], x, side="right") - 1, 0)].T
    ratio = np.abs((x - row[1]) - row[2]) / row[3]
    s = np.maximum(1.0 + 2.0 * np.log(ratio) / row[4], -1.0)
    return ratio ** row[5] * np.polynomial.chebyshev.chebval(s, row[6:], tensor=False)"""


def _function_name(name: str) -> str:
    """NumPy before version 2 knows asin only as arcsin."""
    return "np.arc" + name[1:] if name.startswith("a") else "np." + name


_NOTATION = Notation(function=_function_name)


def write(header: Sequence[str], routines: Sequence[Routine]) -> str:
    """Return the module."""
    tabled = [routine for routine in routines if routine.table]
    return "\n\n\n".join(
        [
            layout.comment([*header, "", _USAGE], "#") + "\n\nimport numpy as np",
            *map(_function, routines),
            _CHOOSE,
            *([_LOOKUP] if tabled else []),
            *map(_table, tabled),
        ]
    )


def _function(routine: Routine) -> str:
    lines = [
        f"def {routine.name}(x):",
        "    x = np.asarray(x, dtype=float)",
        "    return _choose(x, [",
    ]
    for case in routine.cases:
        value = f"_lookup({_table_name(routine)}, x)"
        if case.formula is not None:
            value = layout.value(case.formula, _NOTATION, "np.inf", "np.nan")
        condition = layout.condition(case, _NOTATION, "({}) & ({})")
        lines.append(layout.wrap(f"({condition}, lambda x: {value}),", " " * 8, " " * 12))
    return "\n".join([*lines, "    ])"])


def _table_name(routine: Routine) -> str:
    return routine.name.removeprefix("mms").upper() + "_TABLE"


def _table(routine: Routine) -> str:
    rows = [
        layout.wrap(f"[{layout.numbers(row, repr)}],", " " * 4, " " * 5) for row in routine.table
    ]
    return "\n".join([f"{_table_name(routine)} = np.array([", *rows, "])"])
