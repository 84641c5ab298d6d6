"""A point in arbitrary precision, as a distance from its nearest anchor."""

import numbers
from bisect import bisect_left
from typing import NamedTuple

import mpmath
import sympy
from mpmath import libmp

from manufactured.calculus.multiprecision.context import NEGLIGIBLE, Real, fraction, mp, size
from manufactured.calculus.multiprecision.program import constant
from manufactured.calculus.piecewise.partition import Pieces, PieceSide
from manufactured.errors import InputError
from manufactured.parsing import parse_number

#: Bits beyond those asked for to which a distance is known. A sum may cancel in nearly all.
SPARE_BITS = 1600


class Point(NamedTuple):
    """A place in [0, 1]; `exact` is the same place if `distance` had to be rounded."""

    side: PieceSide
    distance: Real
    exact: sympy.Expr | None


def read_number(source: object) -> tuple[Real, sympy.Expr | None]:
    """A number in the working precision, and exactly if it is not binary."""
    if isinstance(source, numbers.Real) and not isinstance(source, (numbers.Rational, sympy.Basic)):
        raw = source._mpf_ if hasattr(source, "_mpf_") else libmp.from_float(float(source))
        if not mpmath.isfinite(value := mp.make_mpf(raw)):
            raise InputError(f"x must lie in [0, 1], but is {source}")
        return value, None
    exact = source if isinstance(source, sympy.Rational) else parse_number(source, name="x")
    return constant(exact, mp.prec), exact


def locate(pieces: Pieces, start: float, source: object) -> Point:
    """The point ``start + source``, where a double that equals an anchor's stands for it."""
    doubles = [anchor.double for anchor in pieces.anchors]
    offset, exact = read_number(source)
    if start not in doubles:
        exact = None if exact is None else exact + sympy.Rational(start)
        start, offset = 0.0, offset + start
    origin = doubles.index(start)
    if exact is None and not isinstance(source, float):
        # The common case, quickly: well within a piece's half next to the start.
        for side in pieces.sides(origin):
            width = doubles[side.piece + 1] - doubles[side.piece]
            if offset and offset._mpf_[0] == (side.sign < 0) and abs(float(offset)) < width / 2:
                return Point(side, abs(offset), None)
    if isinstance(source, float) and start == 0 and source in doubles:
        origin, offset = doubles.index(source), mp.zero
    if not pieces.gap(origin, 0) <= offset <= pieces.gap(origin, len(doubles) - 1):
        raise InputError(f"x must lie in [0, 1], but is {mp.nstr(start + offset, 17)}")
    place = doubles[origin] + float(offset)
    above = min(max(bisect_left(doubles, place), 1), len(doubles) - 1)
    nearest = above if doubles[above] - place < place - doubles[above - 1] else above - 1
    signed = offset - pieces.gap(origin, nearest)
    if nearest != origin and size(signed) < size(offset) - mp.prec + 16:
        signed = mp.zero
    sides = pieces.sides(nearest)
    if exact is None and nearest != origin and nearest not in (0, len(doubles) - 1):
        exact = sympy.Rational(fraction(offset))
    if exact is not None:
        is_usable = pieces.anchors[origin].root is None and size(signed) > NEGLIGIBLE
        exact = exact + pieces.anchors[origin].location if is_usable else None
    return Point(sides[-1] if signed > 0 else sides[0], abs(signed), exact)
