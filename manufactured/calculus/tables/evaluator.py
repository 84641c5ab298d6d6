"""A field in doubles: each point is measured from its nearest anchor, and looked up there."""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from manufactured.calculus.integrals.combination import Combination
from manufactured.calculus.multiprecision.context import LOCK, Real, mp, working
from manufactured.calculus.piecewise.anchors import POINT_BITS
from manufactured.calculus.piecewise.partition import PieceSide
from manufactured.calculus.tables.atlas import Atlas
from manufactured.calculus.tables.chebyshev import SAMPLE_BITS, SAMPLE_FLOOR
from manufactured.calculus.tables.powers import PowerSum
from manufactured.calculus.tables.table import Table
from manufactured.calculus.values.formula import FormulaEvaluator
from manufactured.errors import InputError

Array = NDArray[np.float64]

#: Points handled at once: few enough for the processor's cache.
_CHUNK = 16384
#: A point may lie this far outside [0, 1], as a sum of a million steps can, and counts as the end.
OUTSIDE = 1e-10


class Evaluator:
    """Values in doubles of a function that is given in arbitrary precision."""

    def __init__(self, source: FormulaEvaluator | Combination, powers: PowerSum | None) -> None:
        self._source, self.powers = source, powers
        self.anchors = anchors = source.pieces.anchors
        self._anchors = np.array([anchor.double for anchor in anchors])
        self.sides = [side for i in range(len(anchors)) for side in source.pieces.sides(i)]
        self._edges = np.interp(
            np.arange(1, len(self.sides)) / 2, range(len(anchors)), self._anchors
        )
        with working(POINT_BITS):
            # What each anchor exceeds its double by.
            self._excess = {a.double: float(a.value(POINT_BITS) - a.double) for a in anchors}
            reaches = [float(source.pieces.width(side.piece) / 2) for side in self.sides]
        self._tables = [
            Table(partial(self._sample, side), reach, partial(source.landmarks, side))
            for side, reach in zip(self.sides, reaches, strict=True)
        ]
        self._limits: dict[PieceSide, float] = {}
        self.renew_atlas()

    def renew_atlas(self) -> None:
        """Gather the panels and limits that are known into `atlas`."""
        with LOCK:
            pairs = zip(self.sides, self._tables, strict=True)
            self.atlas = Atlas([(self._limits.get(side), table.panels()) for side, table in pairs])

    def near(self, anchor: float, offsets: Array) -> Array:
        """The values at ``anchor + offsets``, for a flat array that lies within [0, 1]."""
        if anchor not in self._excess:
            anchor, offsets = 0.0, anchor + offsets
        if offsets.size <= _CHUNK:
            return self._chunk(anchor, offsets)
        values = np.empty(offsets.shape)
        for start in range(0, offsets.size, _CHUNK):
            values[start : start + _CHUNK] = self._chunk(anchor, offsets[start : start + _CHUNK])
        return values

    def _sample(self, side: PieceSide, distance: Real, floor: float) -> Real:
        return self._source.value(side, distance, SAMPLE_BITS, floor)

    def _chunk(self, anchor: float, offsets: Array) -> Array:
        if self.powers is None:
            return self._look_up(anchor, offsets)
        values, is_accurate = self.powers(np.clip(anchor + offsets, 0.0, 1.0))
        if not is_accurate.all():
            rest = ~is_accurate
            values[rest] = self._look_up(anchor, offsets[rest])
        return values

    def _look_up(self, anchor: float, offsets: Array) -> Array:
        # A break point belongs to the piece on its left.
        edges = self._edges - anchor
        first, last = np.searchsorted(edges, (offsets.min(), offsets.max()))
        if first == last:
            return self._on_side(int(first), anchor, offsets)
        values, index = np.empty(offsets.shape), np.searchsorted(edges, offsets)
        for i in np.flatnonzero(np.bincount(index)):
            chosen = index == i
            values[chosen] = self._on_side(int(i), anchor, offsets[chosen])
        return values

    def _on_side(self, i: int, anchor: float, offsets: Array) -> Array:
        side = self.sides[i]
        own = float(self._anchors[side.anchor])
        distances = side.sign * (offsets + (anchor - own))
        if excess := side.sign * (self._excess[anchor] - self._excess[own]):
            distances = np.where(distances > 0, distances + excess, 0.0)
        return self.on_side(i, distances)

    def on_side(self, i: int, distances: Array) -> Array:
        """The values at distances from a side's anchor; the limit where they are not positive."""
        side = self.sides[i]
        if distances.min() > 0:
            return self._tables[i](distances)
        if side not in self._limits:
            with LOCK:
                self._limits[side] = float(self._sample(side, mp.zero, SAMPLE_FLOOR))
        values, inside = np.full(distances.shape, self._limits[side]), distances > 0
        if inside.any():
            values[inside] = self._tables[i](distances[inside])
        return values


def require_inside(anchor: float, offsets: Array) -> None:
    """Raise InputError unless every ``anchor + offset`` lies in [0, 1]."""
    low, high = anchor + offsets.min(), anchor + offsets.max()
    if not (low >= -OUTSIDE and high <= 1 + OUTSIDE):
        raise InputError(f"x must lie in [0, 1], but is {high if low >= -OUTSIDE else low}")
