"""A function on (0, 1) in doubles, at points of the interval that it stands for."""

import math
from bisect import bisect_left

import numpy as np
import sympy
from numpy.typing import NDArray

from manufactured.calculus.interval import Interval, nearest_double, speaking_of
from manufactured.calculus.multiprecision.context import LOCK
from manufactured.calculus.tables.evaluator import Evaluator

Array = NDArray[np.float64]

#: Up to this many points, the number of NumPy calls matters more than their work.
_FEW = 512
#: Points handled at once: few enough for the processor's cache.
_CHUNK = 16384


class Placed:
    """Measures each point from its nearest anchor before scaling, so that no distance is rounded.

    Callers have checked that the points lie in the interval, and have told NumPy to ignore
    floating-point errors.
    """

    def __init__(self, evaluator: Evaluator, interval: Interval) -> None:
        self._evaluator, self._interval = evaluator, interval
        with LOCK:
            points = [interval.from_unit(anchor.location) for anchor in evaluator.anchors]
            doubles = [nearest_double(point) for point in points]
            excess = [float(p - sympy.Rational(d)) for p, d in zip(points, doubles, strict=True)]
            self._length = nearest_double(interval.length)
        #: For each side: its anchor's double, what the anchor exceeds that by, and its scale.
        self._rows = [
            (doubles[side.anchor], excess[side.anchor], side.sign * self._length)
            for side in evaluator.sides
        ]
        self._columns = np.array(self._rows).T.copy()
        halves = np.arange(1, len(self._rows)) / 2
        self._edges = np.interp(halves, range(len(doubles)), doubles)
        self._edge_list = self._edges.tolist()
        self._is_exact = not any(excess)

    def __call__(self, points: Array) -> Array:
        """The values at a flat array."""
        if points.size > _CHUNK:
            return np.concatenate(
                [self(points[i : i + _CHUNK]) for i in range(0, points.size, _CHUNK)]
            )
        if (powers := self._evaluator.powers) is None:
            return self._look_up(points)
        values, is_accurate = powers(self._distances(points, *self._rows[0]))
        if not is_accurate.all():
            rest = ~is_accurate
            values[rest] = self._look_up(points[rest])
        return values

    def one(self, point: float) -> float:
        """The value at one point."""
        value = math.nan
        if (powers := self._evaluator.powers) is not None:
            value = powers.one(self._distance(point, 0))
        if value != value:
            side = bisect_left(self._edge_list, point)
            value = self._evaluator.atlas.one(side, self._distance(point, side))
        if value != value:
            found = float(self._look_up(np.array([point]))[0])
            value = self._evaluator.atlas.one(side, self._distance(point, side))
            return value if value == value else found
        return value

    def _distance(self, point: float, side: int) -> float:
        anchor, excess, scale = self._rows[side]
        return max((point - anchor - excess) / scale, 0.0) if point != anchor else 0.0

    def _distances(
        self, points: Array, anchor: Array | float, excess: Array | float, scale: Array | float
    ) -> Array:
        offsets = points - anchor
        if not self._is_exact:
            # The double nearest an anchor stands for the anchor.
            np.subtract(offsets, excess, out=offsets, where=offsets != 0)
        return np.maximum(offsets / scale, 0.0)

    def _look_up(self, points: Array) -> Array:
        sides = self._edges.searchsorted(points)
        distances = self._distances(points, *self._columns.take(sides, axis=1))
        if points.size <= _FEW:
            values = self._evaluator.atlas(sides, distances)
            if not np.isnan(values).any():
                return values
        values = np.empty(points.shape)
        with speaking_of(self._interval):
            for side in np.flatnonzero(np.bincount(sides)):
                chosen = sides == side
                values[chosen] = self._evaluator.on_side(int(side), distances[chosen])
        if points.size > _FEW:
            return values
        # The same points give the same doubles, whether or not their panels were there before.
        self._evaluator.renew_atlas()
        return self._evaluator.atlas(sides, distances)
