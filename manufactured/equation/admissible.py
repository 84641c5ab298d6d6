"""What u must be to have a flux, and what f must be to be a load."""

import sympy

from manufactured.calculus.closed_forms.terms import TRIAL_ALPHAS
from manufactured.calculus.fields import Field
from manufactured.calculus.multiprecision.context import (
    BASE_BITS,
    LOCK,
    NEGLIGIBLE,
    Real,
    mp,
    size,
    working,
)
from manufactured.calculus.piecewise.cutting import cut
from manufactured.calculus.piecewise.partition import Pieces
from manufactured.calculus.tables.chebyshev import SAMPLE_BITS
from manufactured.calculus.values.formula import formula_of
from manufactured.errors import AccuracyError, InputError
from manufactured.parsing import x

#: Limits that agree to this many bits are equal: more than a constant typed as a double has.
_EQUAL_BITS = 60
#: Distances at which a load without a series is sampled, and the least exponent it must show.
_DISTANCES, _LEAST_EXPONENT = (2.0**-100, 2.0**-200), -0.99


def require_continuous(u: Pieces) -> None:
    """Raise InputError unless u is finite and continuous on [0, 1]."""
    source = formula_of(u)
    with working(2 * BASE_BITS):
        for i, anchor in enumerate(u.anchors):
            place = f"x = {anchor.double:.6g}"
            try:
                limits = [source.value(s, mp.zero, _EQUAL_BITS + 4, NEGLIGIBLE) for s in u.sides(i)]
            except AccuracyError:
                raise InputError(
                    f"u has no limit at {place}, or none could be found: it must be continuous"
                ) from None
            if not all(map(mp.isfinite, limits)):
                raise InputError(f"u is infinite at {place}: it must be finite on [0, 1]")
            if _differ(limits[0], limits[-1]):
                jump = mp.nstr(limits[-1] - limits[0], 3)
                raise InputError(f"u jumps by {jump} at {place}: make its pieces meet exactly")


def require_admissible_for_some_alpha(expr: sympy.Expr) -> None:
    """The checks on a u that holds a symbolic α, which must pass for at least one value."""
    errors = []
    for alpha in TRIAL_ALPHAS:
        try:
            with LOCK:
                require_continuous(
                    cut(expr.xreplace(dict.fromkeys(expr.free_symbols - {x}, alpha)), "u")
                )
        except InputError as error:
            errors.append(error)
        else:
            return
    raise errors[0]


def require_integrable(f: Field, flux: Field) -> None:
    """Raise InputError unless f is an integrable function, free of point loads."""
    pieces = f.pieces
    for i, anchor in enumerate(pieces.anchors):
        cause = None
        with working(2 * BASE_BITS):
            for side in pieces.sides(i):
                expansion = f.source.expansion(side, BASE_BITS)
                if expansion is None:
                    far, near = (f.evalf_near(anchor.double, side.sign * d, 3) for d in _DISTANCES)
                    ratio = (_DISTANCES[1] / _DISTANCES[0]) ** _LEAST_EXPONENT
                    if abs(near) > ratio * abs(far):
                        cause = "it grows about as fast as 1/distance, or faster"
                elif expansion.series.lead <= -1:
                    cause = f"it grows like distance^{float(expansion.series.lead):.6g}"
            if cause is None and anchor.double in flux.breaks:
                sides = flux.pieces.sides(flux.breaks.index(anchor.double) + 1)
                left, right = (
                    flux.source.value(s, mp.zero, SAMPLE_BITS, NEGLIGIBLE) for s in sides
                )
                if _differ(left, right, SAMPLE_BITS - 4):
                    cause = "the flux jumps, which is a point load"
        if cause:
            raise InputError(
                f"f is not integrable at x = {anchor.double:.6g}: {cause}. "
                "Choose a smoother u, with exponents above alpha - 1"
            )


def _differ(a: Real, b: Real, bits: int = _EQUAL_BITS) -> bool:
    return size(a - b) > max(size(a) - bits, NEGLIGIBLE + 4)
