"""Export a manufactured solution, with a header that says what it is and how accurate."""

import math
import warnings
from collections.abc import Sequence

import sympy

from manufactured.equation.solution import ManufacturedSolution
from manufactured.errors import AccuracyWarning, InputError
from manufactured.export import c, fortran, latex, matlab, python
from manufactured.export.layout import readable
from manufactured.export.routines import Routine, plan
from manufactured.export.stretches import DEEPEST, NEIGHBOURHOOD
from manufactured.export.tables import ROW_HEAD, TERMS

_WRITERS = {"python": python.write, "c": c.write, "fortran": fortran.write, "matlab": matlab.write}
LANGUAGES = ("latex", *_WRITERS)
#: The error, relative to local size, beyond which exported code carries a warning.
PROMISED = 1e-10
#: Digits of a break point that give its remainder to a double's accuracy.
_BREAK_DIGITS = 50


def export(exact: ManufacturedSolution, language: str) -> str:
    """Return u, σ, the flux and f as the text of one file.

    Parameters
    ----------
    exact : ManufacturedSolution
        The solution. Its α must be a number, except for LaTeX.
    language : {"latex", "python", "c", "fortran", "matlab"}
        Code defines ``mms_u``, ``mms_sigma``, ``mms_flux`` and ``mms_f`` on [0, 1], and needs no
        special functions.

    Warns
    -----
    AccuracyWarning
        If a function's measured error, which the header states, is above 1e-10.
    """
    if language not in LANGUAGES:
        raise InputError(f"cannot export to {language!r}: choose from {', '.join(LANGUAGES)}")
    if language == "latex":
        return latex.write(exact) + "\n"
    if exact.alpha.free_symbols:
        raise InputError("code needs a number for alpha: give one, or export to LaTeX")
    remainders = _remainders(exact)
    routines = [
        plan(f"mms_{name}", getattr(exact, name), remainders)
        for name in ("u", "sigma", "flux", "f")
    ]
    for routine in routines:
        if routine.error > PROMISED:
            warnings.warn(
                f"the exported {routine.name} has a measured error of {routine.error:.0e} "
                f"relative to its local size, above {PROMISED:.0e}",
                AccuracyWarning,
                stacklevel=2,
            )
    return _WRITERS[language](_header(exact, routines), routines) + "\n"


def _remainders(exact: ManufacturedSolution) -> dict[float, float]:
    """Return a - float(a) for each break point a."""
    points = [p.location for field in (exact.u, exact.b, exact.c) for p in field.regularity.points]
    return {float(a): float((a - sympy.Rational(float(a))).evalf(_BREAK_DIGITS)) for a in points}


def _header(exact: ManufacturedSolution, routines: Sequence[Routine]) -> list[str]:
    flux = "the left Riemann-Liouville integral of sigma, of order 2 - alpha"
    if exact.left_weight != 1:
        flux = (
            f"R * left + (1 - R) * right, with R = {readable(exact.left_weight)}, "
            "from the Riemann-Liouville integrals of sigma of order 2 - alpha"
        )
    lines = [
        "A manufactured solution of -flux' + b u' + c u = f on (0, 1), written by fracverify.",
        "",
        f"alpha = {readable(exact.alpha)}",
        *(f"{name} = {readable(getattr(exact, name).expr)}" for name in ("u", "b", "c")),
        "sigma = u'",
        f"flux = {flux}",
        "",
        "The functions return their limits at 0 and 1, and NaN outside [0, 1].",
        "Measured accuracy: the largest error against fracverify's own values, relative to the "
        f"function's size within {NEIGHBOURHOOD:.0%} of the distance to the nearest end or break "
        f"point, from x = {DEEPEST:g} to the last double below 1.",
        *map(_accuracy, routines),
    ]
    if any(routine.table for routine in routines):
        lines += [
            "",
            f"A table's row holds {', '.join(ROW_HEAD)} and {TERMS} Chebyshev coefficients. "
            "From x = start on, with ratio = |x - anchor - remainder| / far, the value is "
            "ratio^power times the series at 1 + 2 log(ratio) / width.",
        ]
    return lines


def _accuracy(routine: Routine) -> str:
    has_formula = any(case.formula is not None and case.low < case.high for case in routine.cases)
    form = "formula"
    if routine.table:
        form = "formula, and a table where it fails" if has_formula else "table"
    warning = ", WHICH MISSES THE USUAL ACCURACY" if routine.error > PROMISED else ""
    error = f"{routine.error:.1e}" if math.isfinite(routine.error) else "unbounded"
    return f"{routine.name}: {error} at {routine.measured} points ({form}){warning}"
