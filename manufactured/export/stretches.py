"""The halves of the intervals between singular points, and errors relative to local size."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from manufactured.calculus.arithmetic import Array
from manufactured.calculus.tables.lookup import Span
from manufactured.export.curves import Curve

#: The least distance from 0 at which a field is sampled.
DEEPEST = 1e-250
#: Smaller values are about to underflow, so errors are measured against this size at least.
NEGLIGIBLE = 1e-280
#: Larger values are about to overflow.
HUGE = 1e280
#: The local size is the largest value within this share of the distance to the singular point.
NEIGHBOURHOOD = 0.02
#: Where it is looked for: unevenly, so that not all can be zeros of an oscillating field.
NEIGHBOURS = 1 + NEIGHBOURHOOD * np.array([-1, -0.3819, 0.1459, 1])


@dataclass(frozen=True)
class Stretch:
    """The points ``anchor + remainder + side * d``, for distances d up to ``length``.

    The anchor is an end or a break point, and the remainder is what doubles lose of it.
    """

    curve: Curve
    anchor: float
    remainder: float
    side: int
    length: float

    def values(self, distances: Array) -> Array:
        """The field at these distances."""
        return self.curve.near(self.anchor, self.side * distances)

    def spans(self, near: float, far: float) -> list[Span]:
        """The library's panels for these distances, nearest first. Theirs are on (0, 1)."""
        curve = self.curve
        side = 2 * list(curve.remainders).index(self.anchor) - (self.side < 0)
        return curve.field.doubles.table.covering(side, near / curve.length, far / curve.length)

    def local_size(self, distances: Array, values: Array) -> Array:
        """The size of the field around these distances, at which it has these values."""
        around = self.values(np.multiply.outer(NEIGHBOURS, distances))
        return np.maximum(np.maximum(np.abs(around).max(axis=0), np.abs(values)), NEGLIGIBLE)

    def distances(self, points: Array) -> Array:
        """The distances of points, computed as the exported code does."""
        return np.abs((points - self.anchor) - self.remainder)

    def point(self, distance: float) -> float:
        """The double nearest to the anchor among those at least this far from it."""
        away = self.side * math.inf
        point = self.anchor + (self.remainder + self.side * distance)
        while point == self.anchor or self.distances(np.array(point)) < distance:
            # Beside 0, the next double is too close to change the distance.
            step = max(abs(math.nextafter(point, away) - point), math.ulp(distance) / 2)
            point += self.side * step
        return point

    def nearest(self) -> float:
        """The least distance that matters: the next double, or where values leave the doubles."""
        if self.anchor:
            return float(self.distances(np.array(self.point(0))))
        deepest = DEEPEST * max(self.curve.length, 1)
        decades = np.geomspace(self.length / 2, deepest, round(-math.log10(DEEPEST)))
        sizes = np.abs(self.values(decades))
        usable = np.cumprod(sizes < HUGE).astype(bool)
        seen = np.flatnonzero(usable & (sizes > NEGLIGIBLE))
        last = min(seen[-1] + 1, usable.sum() - 1) if seen.size else usable.sum() - 1
        return float(decades[max(last, 0)])

    def sample(self, per_decade: int, evenly: int) -> Array:
        """Doubles at distances spaced both evenly and by ratio, nearest first."""
        nearest = self.nearest()
        count = math.ceil(per_decade * max(math.log10(self.length / nearest), 1))
        by_ratio = np.geomspace(nearest, self.length, count)
        distances = np.concatenate([by_ratio, np.linspace(0, self.length, evenly + 1)[1:]])
        points = self.anchor + self.side * distances[distances >= nearest]
        return np.unique(points[points != self.anchor])[:: self.side]


def stretches(curve: Curve) -> list[tuple[Stretch, Stretch]]:
    """Return the two halves of each interval on which the field is smooth."""
    return [
        (
            Stretch(curve, left, curve.remainders[left], 1, (right - left) / 2),
            Stretch(curve, right, curve.remainders[right], -1, (right - left) / 2),
        )
        for left, right in itertools.pairwise(curve.remainders)
    ]


def relative_errors(computed: Array, values: Array, sizes: Array) -> Array:
    """Return errors relative to local size. A result that is not a number is infinitely wrong."""
    with np.errstate(all="ignore"):
        errors = np.where(computed == values, 0, np.abs(computed - values) / sizes)
    return np.where(np.isnan(errors), np.inf, errors)
