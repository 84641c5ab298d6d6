"""Where a problem is posed, in doubles: what it contains, its boundary, samples and weights."""

from collections.abc import Iterable, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]

#: The variable that has a start and no boundary.
TIME = "t"
#: Sample points lie at this share of their cells: at no round number, where u might break.
_SHIFT = np.pi / 6


class Face(NamedTuple):
    """The part of the boundary at which one variable is at one of its ends."""

    variable: str
    end: float


class Domain(dict[str, tuple[float, float]]):
    """A box, as ``{variable: (lo, hi)}`` in the order x, y, z, t.

    Points are one array for each variable, and broadcast.

    Examples
    --------
    >>> domain = Domain(x=(0.0, 2.0), t=(0.0, 1.0))
    >>> domain.contains([[1, 3], 0.5]).tolist()
    [True, False]
    >>> domain.boundary
    [Face(variable='x', end=0.0), Face(variable='x', end=2.0)]
    >>> domain.weights([np.array([0.0, 1, 2]), np.ones(1)]).tolist()
    [[0.5], [1.0], [0.5]]
    """

    @property
    def space(self) -> list[str]:
        """The variables other than time."""
        return [variable for variable in self if variable != TIME]

    @property
    def boundary(self) -> list[Face]:
        """Both faces of each space variable."""
        return [Face(variable, end) for variable in self.space for end in self[variable]]

    @property
    def start(self) -> list[Face]:
        """The face of the first time, if there is time."""
        return [Face(TIME, self[TIME][0])] if TIME in self else []

    def axis(self, variable: str) -> int:
        """The place of a variable among the points and the axes of a grid."""
        return list(self).index(variable)

    def contains(self, points: Sequence[ArrayLike], slack: float = 0.0) -> Mask:
        """Which points lie inside, or outside by at most this share of an interval."""
        inside = (np.abs(share - 0.5) <= 0.5 + slack for share in self.shares(points))
        return np.asarray(reduce(np.logical_and, inside))

    def is_on(self, faces: Iterable[Face], points: Sequence[ArrayLike], slack: float) -> Mask:
        """Which points lie on one of the faces, to this share of the interval or of its end."""
        named = dict(zip(self, map(np.asarray, points), strict=True))
        is_there = np.zeros(np.broadcast_shapes(*map(np.shape, points)), dtype=bool)
        for variable, end in faces:
            size = max(np.ptp(self[variable]), abs(end))
            is_there |= np.abs(named[variable] - end) <= slack * size
        return is_there

    def clip(self, points: Sequence[ArrayLike]) -> list[Array]:
        """The nearest points inside."""
        return [np.clip(part, *ends) for part, ends in zip(points, self.values(), strict=True)]

    def shares(self, points: Sequence[ArrayLike]) -> list[Array]:
        """Each coordinate as a share of its interval."""
        pairs = zip(points, self.values(), strict=True)
        return [(np.asarray(part) - lo) / (hi - lo) for part, (lo, hi) in pairs]

    def mesh(self, shares: ArrayLike) -> tuple[Array, ...]:
        """An open mesh, with these shares of each interval."""
        return np.ix_(*(lo + (hi - lo) * np.asarray(shares) for lo, hi in self.values()))

    def sample(self, count: int) -> tuple[Array, ...]:
        """An open mesh of interior points, with this many in each variable."""
        return self.mesh((np.arange(count) + _SHIFT) / count)

    def weights(self, axes: Sequence[NDArray], scattered: int | None = None) -> Array:
        """Trapezoidal weights on sorted axes, or equal ones for so many scattered points on them.

        A lone time weighs 1.
        """
        factors = []
        for (variable, (lo, hi)), axis in zip(self.items(), axes, strict=True):
            padded = np.concatenate([[lo], axis, [hi]])
            is_lone = variable == TIME and len(axis) == 1
            factors.append(np.ones(1) if is_lone else (padded[2:] - padded[:-2]) / 2)
        if scattered is None:
            return np.asarray(reduce(np.multiply.outer, factors))
        return np.full(scattered, np.prod([factor.sum() for factor in factors]) / scattered)
