"""A function of one variable as exported code sees it, in stretches beside its singular points."""

import itertools
import math
import warnings
from dataclasses import dataclass

import numpy as np
import sympy

from manufactured.calculus.arithmetic import Array
from manufactured.calculus.caching import cached_property
from manufactured.calculus.interval import Interval
from manufactured.calculus.tables.evaluator import OUTSIDE
from manufactured.calculus.unit_function import UnitFunction
from manufactured.errors import AccuracyWarning

#: Digits of the values that errors are measured against: all that a double has.
PRECISE_DIGITS = 17
#: A point outside counts as the end if it is within `OUTSIDE` of the length, or this many doubles.
_SLACK_IN_DOUBLES = 16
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


def widened(interval: Interval) -> tuple[float, float]:
    """Return the least and the largest double that exported code takes."""
    low, high = interval.ends
    slack = max(OUTSIDE * (high - low), _SLACK_IN_DOUBLES * math.ulp(max(-low, high)))
    return low - slack, high + slack


@dataclass(frozen=True)
class Curve:
    """A field on [0, 1], stretched over an interval. ``expr`` is in the interval's variable."""

    field: UnitFunction
    interval: Interval
    expr: sympy.Expr

    @cached_property
    def remainders(self) -> dict[float, float]:
        """a - float(a) for each end and break point a, by float(a), from left to right."""
        return self.field.doubles.on(self.interval).remainders

    @cached_property
    def length(self) -> float:
        """The length of the interval."""
        return float(self.interval.length)


@dataclass(frozen=True)
class Stretch:
    """The points ``anchor + remainder + side * d``, for distances d up to ``length``.

    The anchor is an end or a break point, and the remainder is what doubles lose of it. The
    stretch is half of a piece, and ``index`` counts those halves from the left.
    """

    curve: Curve
    index: int
    anchor: float
    remainder: float
    side: int
    length: float

    def values(self, distances: Array) -> Array:
        """The field at these distances."""
        return self.curve.field.near(*self._on_unit(distances))

    def precise(self, distance: Array) -> float:
        """One such value from high precision, and not from the field's tables."""
        anchor, offset = self._on_unit(distance)
        # A value that cancels in over 55 digits is 0 beside its neighbours, and needs no warning.
        with warnings.catch_warnings(action="ignore", category=AccuracyWarning):
            return float(self.curve.field.evalf_near(anchor, float(offset), PRECISE_DIGITS))

    def _on_unit(self, distances: Array) -> tuple[float, Array]:
        anchor = self.curve.field.pieces.anchors[(self.index + 1) // 2]
        return anchor.double, self.side * distances / self.curve.length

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

    @cached_property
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
        count = math.ceil(per_decade * max(math.log10(self.length / self.nearest), 1))
        by_ratio = np.geomspace(self.nearest, self.length, count)
        distances = np.concatenate([by_ratio, np.linspace(0, self.length, evenly + 1)[1:]])
        points = self.anchor + self.side * distances[distances >= self.nearest]
        return np.unique(points[points != self.anchor])[:: self.side]


def stretches(curve: Curve) -> list[tuple[Stretch, Stretch]]:
    """Return the two halves of each interval on which the field is smooth."""
    return [
        (
            Stretch(curve, 2 * i, left, curve.remainders[left], 1, (right - left) / 2),
            Stretch(curve, 2 * i + 1, right, curve.remainders[right], -1, (right - left) / 2),
        )
        for i, (left, right) in enumerate(itertools.pairwise(curve.remainders))
    ]


def relative_errors(computed: Array, values: Array, sizes: Array) -> Array:
    """Return errors relative to local size. A result that is not a number is infinitely wrong."""
    with np.errstate(all="ignore"):
        errors = np.where(computed == values, 0, np.abs(computed - values) / sizes)
    return np.where(np.isnan(errors), np.inf, errors)
