"""A function in doubles: each point is measured from its nearest anchor, and looked up there."""

import math
from bisect import bisect_left
from typing import Any

import numpy as np
import sympy

from manufactured.calculus.arithmetic import Array
from manufactured.calculus.interval import UNIT, Interval, nearest_double
from manufactured.calculus.multiprecision.context import LOCK
from manufactured.calculus.tables.lookup import FEW, Indices, PanelTable
from manufactured.calculus.tables.powers import PowerSum
from manufactured.errors import InputError

#: Points handled at once: few enough for the processor's cache.
_CHUNK = 16384
#: A point may lie this far outside [0, 1], as a sum of a million steps can, and counts as the end.
OUTSIDE = 1e-10
#: Digits of an anchor that give its remainder to a double's accuracy.
_ANCHOR_DIGITS = 50


class Evaluator:
    """Values of a function on (0, 1), at the points of an interval that (0, 1) stands for.

    A point is measured from its anchor before it is scaled, so that no distance is rounded.
    Callers have checked that the points lie in the interval, and have told NumPy to ignore
    floating-point errors.

    Attributes
    ----------
    remainders : dict
        a - float(a) for each end and break point a, by float(a), from left to right.
    """

    def __init__(
        self, table: PanelTable, powers: PowerSum | None, interval: Interval = UNIT
    ) -> None:
        self.table, self._powers, self._interval = table, powers, interval
        with LOCK:
            points = [interval.from_unit(anchor.location) for anchor in table.anchors]
            doubles = [
                anchor.double if interval is UNIT else nearest_double(point)
                for anchor, point in zip(table.anchors, points, strict=True)
            ]
            remainders = [
                float((point - sympy.Rational(double)).evalf(_ANCHOR_DIGITS))
                for double, point in zip(doubles, points, strict=True)
            ]
            length = nearest_double(interval.length)
        self.remainders = dict(zip(doubles, remainders, strict=True))
        #: For each side: its anchor's double, that anchor's remainder, and the signed length.
        self._frames = [
            (doubles[side.anchor], remainders[side.anchor], side.sign * length)
            for side in table.sides
        ]
        self._columns = np.array(self._frames).T.copy()
        self._is_exact = not any(remainders)
        self._edges = np.interp(np.arange(1, len(table.sides)) / 2, range(len(doubles)), doubles)
        self._edge_list = self._edges.tolist()

    def on(self, interval: Interval) -> "Evaluator":
        """The same function, with the same table, stretched over another interval."""
        return Evaluator(self.table, self._powers, interval)

    def __call__(self, points: Array) -> Array:
        """The values at a flat array."""
        return self.near(0.0, points)

    def near(self, origin: float, offsets: Array) -> Array:
        """The values at ``origin + offsets``. The sum is rounded unless `origin` is an anchor."""
        if origin and origin not in self.remainders:
            origin, offsets = 0.0, origin + offsets
        if offsets.size > _CHUNK:
            starts = range(0, offsets.size, _CHUNK)
            return np.concatenate([self.near(origin, offsets[i : i + _CHUNK]) for i in starts])
        if self._powers is None:
            return self._look_up(origin, offsets)
        places = self._distances(origin, offsets, *self._frames[0])
        values, is_accurate = self._powers(np.minimum(places, 1.0))
        if not is_accurate.all():
            values[~is_accurate] = self._look_up(origin, offsets[~is_accurate])
        return values

    def at(self, point: float) -> float:
        """The value at one point, without NumPy."""
        value = self._powers.at(self._distance(0, point)) if self._powers else math.nan
        if math.isnan(value):
            side = bisect_left(self._edge_list, point)
            return self.table.at(side, self._distance(side, point), self._interval)
        return value

    def _distance(self, side: int, point: float) -> float:
        anchor, remainder, length = self._frames[side]
        return max((point - anchor - remainder) / length, 0.0) if point != anchor else 0.0

    def _distances(
        self, origin: float, offsets: Array, anchor: Any, remainder: Any, length: Any
    ) -> Array:
        gaps = offsets + (origin - anchor) if origin else offsets - anchor
        if not self._is_exact:
            # The double nearest an anchor stands for the anchor.
            np.add(gaps, self.remainders.get(origin, 0.0) - remainder, out=gaps, where=gaps != 0)
        return np.maximum(gaps / length, 0.0)

    def _look_up(self, origin: float, offsets: Array) -> Array:
        # A break point belongs to the piece on its left.
        sides: Indices = (self._edges - origin).searchsorted(offsets)
        if offsets.size > FEW and (first := sides.min()) == sides.max():
            sides = first
        distances = self._distances(origin, offsets, *self._columns.take(sides, axis=1))
        return self.table(sides, distances, self._interval)


def require_inside(anchor: float, offsets: Array) -> None:
    """Raise InputError unless every ``anchor + offset`` lies in [0, 1]."""
    low, high = anchor + offsets.min(), anchor + offsets.max()
    if not (low >= -OUTSIDE and high <= 1 + OUTSIDE):
        raise InputError(f"x must lie in [0, 1], but is {high if low >= -OUTSIDE else low}")
