"""What a function must be for its integrals and derivatives to exist."""

from manufactured.calculus.assembly import source_of
from manufactured.calculus.multiprecision.context import (
    BASE_BITS,
    NEGLIGIBLE,
    Real,
    mp,
    size,
    working,
)
from manufactured.calculus.nodes import Node
from manufactured.calculus.piecewise.partition import Pieces, PieceSide
from manufactured.calculus.series.algebra import Exponent, Series
from manufactured.calculus.tables.chebyshev import SAMPLE_BITS
from manufactured.errors import AccuracyError

#: Limits that agree to this many bits are equal: more than a constant typed as a double has.
EQUAL_BITS = 60
#: The same for the limits of an integral, which are found as its values in doubles are.
_INTEGRAL_BITS = SAMPLE_BITS - 4
#: Halvings at which a function without a series is sampled, and the least exponent it must show.
_DEPTHS, _LEAST_EXPONENT = (100, 200), -0.99


def limits(function: Pieces, anchor: int) -> list[Real]:
    """The one or two limits at an anchor, from left to right. Raises AccuracyError."""
    source, bits = source_of(function), _bits(function)
    with working(2 * BASE_BITS):
        return [
            source.value(side, mp.zero, bits + 4, NEGLIGIBLE) for side in function.sides(anchor)
        ]


def jump(function: Pieces, anchor: int) -> Real | None:
    """The step between two finite limits at a break point, if there is one."""
    try:
        left, right = limits(function, anchor)
    except AccuracyError:
        return None
    with working(2 * BASE_BITS):
        step = right - left
        is_seen = size(step) > max(size(left) - _bits(function), NEGLIGIBLE + 4)
        return step if mp.isfinite(left) and mp.isfinite(right) and is_seen else None


def divergence(function: Pieces, side: PieceSide) -> str | None:
    """Why the function is not integrable on this side of an anchor; None if it is."""
    series = series_at(function, side)
    if series is not None:
        return f"it grows like distance^{float(series.lead):.6g}" if series.lead <= -1 else None
    source = source_of(function)
    with working(2 * BASE_BITS):
        far, near = (source.value(side, mp.ldexp(1, -n), 16, NEGLIGIBLE) for n in _DEPTHS)
        if abs(near) > 2 ** (_LEAST_EXPONENT * (_DEPTHS[0] - _DEPTHS[1])) * abs(far):
            return "it grows about as fast as 1/distance, or faster"
    return None


def series_at(function: Pieces, side: PieceSide) -> Series | None:
    """The series on one side of an anchor, if there is one."""
    with working(2 * BASE_BITS):
        expansion = source_of(function).expansion(side, BASE_BITS)
    return expansion.series if expansion else None


def has_point_load(function: Pieces, side: PieceSide, order: Exponent) -> bool:
    """Whether a term that starts on this side becomes a step under the derivative of this order.

    The power rule takes d^(order - 1) to zero, and leaves a point load at the anchor.
    """
    series = series_at(function, side)
    exponents = [e for e, _ in series.terms] if series else []
    return any(e < order and (order - e).denominator == 1 for e in exponents)


def _bits(function: Pieces) -> int:
    return _INTEGRAL_BITS if any(f.has(Node) for f in function.formulas) else EQUAL_BITS
