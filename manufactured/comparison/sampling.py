"""Points at which two functions on a box are compared."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from manufactured.equation.box import Box
from manufactured.equation.fields import Field

Array = NDArray[np.float64]

#: Points along one variable while the others are coarse, and about the size of a grid in all.
_DENSE, _GRID = 3000, 60_000
#: The nearest approach to an end or a break point is 10^-_DECADES of a piece's width.
_DECADES = 10
#: Points nearer than this share of a piece's width to one of its ends are not in its body.
_MARGIN = 0.01
#: Local sizes are also taken this share of the way to the nearest end, to step over zeros.
_STEP = 0.02
#: Doubles that lie between a point and its end, at least, so that it does not stand for the end.
_CLEARANCE = 1e4
#: Its multiples are spread evenly and share no period with any function.
_GOLDEN = (math.sqrt(5) - 1) / 2


@dataclass(frozen=True)
class Axis:
    """Coordinates and a neighbour of each.

    `in_body` says which are well away from ends and break points, and `closeness` is the size of
    the nearest such point, or of its piece if that is larger, over the distance to it.
    """

    points: Array
    beside: Array
    in_body: NDArray[np.bool_]
    closeness: Array


class ComparisonPoints:
    """Grids that are dense along each variable in turn and crowd towards ends and break points."""

    def __init__(self, box: Box, fields: Sequence[Field]) -> None:
        cuts = [
            sorted(
                {
                    *interval.ends,
                    *(cut for field in fields for cut in field.breaks_in(interval.name)),
                }
            )
            for interval in box
        ]
        count = len(cuts)
        self._grids = [
            [
                _axis(axis_cuts, _DENSE, 4 * _DECADES, i)
                if i == dense
                else _coarse(axis_cuts, count, i)
                for i, axis_cuts in enumerate(cuts)
            ]
            for dense in range(count)
        ]
        if count > 1:
            side = round(_GRID ** (1 / count))
            ladder = min(side // 6, _DECADES)
            self._grids.append(
                [_axis(axis_cuts, side, ladder, i) for i, axis_cuts in enumerate(cuts)]
            )
        #: One row of coordinates for each variable.
        self.points = self._flat("points")
        self.in_body: NDArray[np.bool_] = np.asarray(self._flat("in_body").all(axis=0))
        self.closeness = self._flat("closeness").sum(axis=0)

    def values(self, field: Field, where: str = "points") -> Array:
        """A field's values at the points, or "beside" them."""
        parts = [field(*np.ix_(*(getattr(axis, where) for axis in grid))) for grid in self._grids]
        return np.concatenate([np.ravel(part) for part in parts])

    def _flat(self, what: str) -> NDArray:
        grids = [np.meshgrid(*(getattr(a, what) for a in g), indexing="ij") for g in self._grids]
        return np.concatenate([np.reshape(grid, (len(grid), -1)) for grid in grids], axis=1)


def spread(indices: NDArray[np.intp], count: int) -> NDArray[np.intp]:
    """At most `count` of the indices, taken from all over them."""
    if len(indices) <= count:
        return indices
    return np.unique(indices[(np.arange(1, count + 1) * _GOLDEN % 1 * len(indices)).astype(int)])


def _coarse(cuts: list[float], dimensions: int, phase: int) -> Axis:
    """A few points in every piece, or in the whole interval if the pieces are many."""
    is_few = (len(cuts) - 1) ** (dimensions - 1) <= 8
    return _axis(cuts if is_few else [cuts[0], cuts[-1]], 8 // dimensions, 0, phase)


def _axis(cuts: list[float], count: int, ladder: int, phase: int) -> Axis:
    """About `count` points in all, and a ladder of more towards both ends of each piece."""
    parts = []
    for low, high in itertools.pairwise(cuts):
        width = high - low
        cells = max(round(count * width / (cuts[-1] - cuts[0])), min(count // 4, 24), 1)
        jitter = 0.25 + 0.5 * ((np.arange(cells) + 1 + phase / 3) * _GOLDEN % 1)
        # Short decimals, so that a point can be shown and typed again.
        decimals = 2 + math.ceil(math.log10(cells / width))
        offsets = width * np.logspace(-_DECADES, -2, ladder, endpoint=False)
        inner = np.round(low + width * (np.arange(cells) + jitter) / cells, decimals)
        points = np.unique(np.concatenate([low + offsets, inner, high - offsets]))
        nearest = np.where(points - low < high - points, low, high)
        distance = np.abs(points - nearest)
        is_clear = distance > _CLEARANCE * np.spacing(np.abs(nearest))
        kept = is_clear & (low < points) & (points < high)
        points, nearest, distance = points[kept], nearest[kept], distance[kept]
        beside = points + _STEP * (nearest - points)
        closeness = np.maximum(abs(nearest), width) / distance
        parts.append((points, beside, distance >= _MARGIN * width, closeness))
    return Axis(*map(np.concatenate, zip(*parts, strict=True)))
