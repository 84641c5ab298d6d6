"""A solver's values at points of a box, and their errors."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from math import hypot, prod

import numpy as np
from numpy.typing import NDArray

from fracverify.support.array_types import Floats
from fracverify.verdicts.results import Level
from manufactured.domain import TIME, Domain

Counts = Mapping[str, int]
NORMS = ("err_u", "err_max")
# This one is measured only where it decides.
GRADIENT_NORM = "err_h1"
# Nodes that were computed, not read, agree with their ideal places to this share of the interval.
NODE_SLACK = 1e-14
# Summed step by step, they can drift by this share.
DRIFT = 1e-10


@dataclass(frozen=True, eq=False)
class Grid:
    """The result of one run.

    Attributes
    ----------
    counts
        The number of cells or steps in each variable for which it is known.
    points
        One array for each variable, which broadcasts to the shape of `values`. On a tensor grid
        these are the sorted axes as an open mesh. Scattered points are flat.
    rounding, point_rounding
        Bounds on the error that saving left in `values`, and in each of `points`.
    parts
        For a system or a complex problem, the grid of each real unknown in the same run.
    """

    counts: Counts
    points: tuple[Floats, ...]
    values: Floats
    rounding: Floats
    point_rounding: tuple[Floats, ...]
    parts: Mapping[str, "Grid"] = field(default_factory=dict)

    @property
    def is_tensor(self) -> bool:
        """Whether the points are all combinations of the axes."""
        return self.values.ndim == len(self.points)

    @property
    def axes(self) -> tuple[Floats, ...]:
        """The coordinates in each variable, sorted."""
        return tuple(part.ravel() if self.is_tensor else np.unique(part) for part in self.points)


@dataclass(frozen=True, eq=False)
class Sample:
    """A grid beside the exact solution.

    Attributes
    ----------
    exact, error
        u at the points, and the solver's values less u.
    weights
        Those of the discrete L² norm.
    scale
        The size of u.
    """

    grid: Grid
    exact: Floats
    error: Floats
    weights: Floats
    level: Level
    scale: float
    domain: Domain

    @property
    def counts(self) -> Counts:
        """The grid's counts."""
        return self.grid.counts

    @property
    def starts_wrong(self) -> bool:
        """Whether the largest error is at the first time, as at a corner that is left unset."""
        is_first = self.grid.points[-1] == self.domain.get(TIME, [np.nan])[0]
        return bool(np.abs(self.error * is_first).max() > np.abs(self.error * ~is_first).max())

    def size(self, values: Floats, norm: str) -> float:
        """Return a norm of `values`, which are given at the grid's points."""
        if norm == GRADIENT_NORM:
            return gradient_size(values, self.grid.axes, self.domain)
        return size_of(values, self.weights, norm)


def size_of(values: Floats, weights: Floats, norm: str) -> float:
    """Return the discrete L² norm (err_u) or the maximum norm (err_max), without overflow."""
    largest = float(np.abs(values).max())
    if norm == "err_max" or not 0 < largest < np.inf:
        return largest
    return largest * float(np.sqrt(np.sum(weights * (values / largest) ** 2)))


def gradient_size(values: Floats, axes: Sequence[Floats], domain: Domain) -> float:
    """Return the L² norm of the differences in space, without those across a jump."""
    factors = [Domain({v: domain[v]}).weights([axis]) for v, axis in zip(domain, axes, strict=True)]
    sizes = []
    for index in range(len(domain.space)):
        steps = np.diff(axes[index])
        # The square of a difference over its step weighs one step.
        inverse = np.divide(1, steps, np.zeros_like(steps), where=~_is_jump(axes[index]))
        weights = reduce(np.multiply.outer, [*factors[:index], inverse, *factors[index + 1 :]])
        sizes.append(size_of(np.diff(values, axis=index), weights, NORMS[0]) if steps.size else 0.0)
    return hypot(*sizes)


def _is_jump(axis: Floats) -> NDArray[np.bool_]:
    """Return where two neighbours are the two sides of one node."""
    return np.asarray(axis[1:] <= np.nextafter(axis[:-1], np.inf))


def tensor_grid(
    counts: Counts,
    axes: Sequence[Floats],
    values: Floats,
    rounding: Floats,
    axis_rounding: Sequence[Floats],
) -> Grid:
    """Return the grid with ``values[i, j]`` at ``(axes[0][i], axes[1][j])``, in any order."""
    axes = [parted(axis) for axis in axes]
    orders = np.ix_(*(np.argsort(axis, kind="stable") for axis in axes))
    points, point_rounding = (
        tuple(part[order] for part, order in zip(parts, orders, strict=True))
        for parts in (axes, axis_rounding)
    )
    return Grid(counts, points, values[orders], rounding[orders], point_rounding)


def parted(axis: Floats) -> Floats:
    """Return an axis in which a node that is given twice in a row is two neighbouring doubles.

    A discontinuous result has a value on each side of a node, and the two must not be confused.
    """
    is_first = np.append(axis[:-1] == axis[1:], False)
    return np.where(is_first & (axis > axis.min()), np.nextafter(axis, -np.inf), axis)


def without(grid: Grid, dropped: NDArray[np.bool_]) -> Grid:
    """Return the grid without the points of a mask, which broadcasts to its values."""
    if not dropped.any():
        return grid
    kept = ~np.broadcast_to(dropped, grid.values.shape)
    points, point_rounding = (
        [np.broadcast_to(part, kept.shape)[kept] for part in parts]
        for parts in (grid.points, grid.point_rounding)
    )
    return flat_grid(grid.counts, points, grid.values[kept], grid.rounding[kept], point_rounding)


def flat_grid(
    counts: Counts,
    points: Sequence[Floats],
    values: Floats,
    rounding: Floats,
    point_rounding: Sequence[Floats],
) -> Grid:
    """Return the grid of a list of points, as a tensor grid if they make one."""
    if len(points) == 1:
        return tensor_grid(counts, points, values, rounding, point_rounding)
    distinct = [np.unique(part, return_index=True, return_inverse=True) for part in points]
    shape = tuple(len(axis) for axis, _, _ in distinct)
    if prod(shape) == values.size:
        places = np.ravel_multi_index([inverse for _, _, inverse in distinct], shape)
        order = np.argsort(places)
        if np.array_equal(places[order], np.arange(values.size)):
            return tensor_grid(
                counts,
                [axis for axis, _, _ in distinct],
                values[order].reshape(shape),
                rounding[order].reshape(shape),
                [part[first] for part, (_, first, _) in zip(point_rounding, distinct, strict=True)],
            )
    return Grid(counts, tuple(points), values, rounding, tuple(point_rounding))


def count_cells(axis: Floats, ends: tuple[float, float]) -> int:
    """Return the number of cells of a grid of nodes, or of the centres of equal cells."""
    x = (axis[np.append(~_is_jump(axis), True)] - ends[0]) / (ends[1] - ends[0])
    # A graded grid has nodes far nearer to 0 than any drift, so one point at most is that end.
    interior = x[int(x[0] <= NODE_SLACK) : len(x) - int(x[-1] >= 1 - DRIFT)]
    centres = np.allclose(interior * len(interior), np.arange(len(interior)) + 0.5, 0, 1e-3)
    # A lone midpoint is more likely the node between two cells.
    return len(interior) if centres and len(interior) > 1 else len(interior) + 1


def uncovered(grid: Grid, domain: Domain) -> str:
    """Say if the points stop far short of an end, where errors would go unseen.

    Early times may be left out, since their errors are carried on to the later ones.
    """
    for (variable, (lo, hi)), axis in zip(domain.items(), grid.axes, strict=True):
        if len(axis) < 3:
            continue
        # Leaves room for the last cell of a strongly graded grid.
        reach = 4 * np.diff(axis).max()
        if not grid.is_tensor:
            reach = max(reach, 4 * (hi - lo) / grid.values.size ** (1 / len(domain)))
        if (axis[0] - lo > reach and variable != TIME) or hi - axis[-1] > reach:
            return f"covers only {variable} = {axis[0]:.4g} to {axis[-1]:.4g}"
    return ""


def name_of(counts: Counts) -> str:
    """Return the counts as a report writes them: ``n = 8``, or ``nx = 8, nt = 12``."""
    if len(counts) == 1:
        return f"n = {next(iter(counts.values()))}"
    return ", ".join(f"n{variable} = {count}" for variable, count in counts.items())
