"""The errors of a grid, and the floors below which they mean nothing."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from fracverify.outside.grids import GRADIENT_NORM, NORMS, Grid, Sample, size_of, without
from fracverify.support.array_types import Floats
from fracverify.verdicts.results import Level
from manufactured.domain import Domain

# Rounding of a backward stable solve: a little at any size, and the condition number N^order.
UNIT = 1e-14
CONDITION_UNIT = 2e-17
# An error this many times the saved values' rounding has a slope that is good to about 0.05.
# Rounding adds to the L² norm in squares, and to the maximum norm directly.
SAVED_MARGINS = {"err_u": 3.0, "err_max": 20.0, GRADIENT_NORM: 3.0}
# Sizes are taken on about this many points.
LATTICE_POINTS = 1024


class ReferenceSolution(ABC):
    """A solution on a box, against which grids are measured."""

    domain: Domain

    @abstractmethod
    def u(self, *points: Floats) -> Floats:
        """Return u at points that broadcast."""

    @abstractmethod
    def order(self, variable: str) -> float:
        """Return the equation's order in `variable`."""

    def error_bound(self, *points: Floats) -> Floats | float:
        """Return a bound on the error of `u`."""
        return 0.0

    @cached_property
    def lattice(self) -> tuple[Floats, ...]:
        """An open mesh of interior points."""
        return self.domain.sample(max(round(LATTICE_POINTS ** (1 / len(self.domain))), 8))

    @cached_property
    def scale(self) -> float:
        """The size of u, or 1 if u is zero."""
        return float(np.abs(self.u(*self.lattice)).max()) or 1.0

    def measure(self, grid: Grid, norms: Sequence[str] = NORMS, scale: float = 0.0) -> Sample:
        """Compare a grid with u, whose size may be given as `scale`."""
        exact = np.broadcast_to(self.u(*grid.points), grid.values.shape)
        # A fractional derivative can be infinite at an end, where no value of a rule is right.
        if not np.isfinite(exact).all() and np.isfinite(exact).any():
            return self.measure(without(grid, ~np.isfinite(exact)), norms)
        doubt = grid.rounding + self.error_bound(*grid.points)
        for index, ends in enumerate(self.domain.values()):
            # A point that is saved as an end is that end, however few its digits.
            rounding = np.where(np.isin(grid.points[index], ends), 0.0, grid.point_rounding[index])
            if rounding.any():
                moves = []
                for side in (-1, 1):
                    points = list(grid.points)
                    points[index] = np.clip(points[index] + side * rounding, *ends)
                    moves.append(np.abs(np.nan_to_num(self.u(*points) - exact, posinf=0, neginf=0)))
                doubt = doubt + np.maximum(*moves)
        error, weights = (
            grid.values - exact,
            self.domain.weights(grid.axes, None if grid.is_tensor else exact.size),
        )
        scale = scale or max(self.scale, float(np.abs(exact).max()))
        condition = sum(count ** max(self.order(v), 1.0) for v, count in grid.counts.items())
        floor = np.full(1, scale * (UNIT + CONDITION_UNIT * condition))
        counts = dict(grid.counts) if len(self.domain) > 1 else {}
        level = Level(next(iter(grid.counts.values())), {}, {}, counts=counts)
        sample = Sample(grid, exact, error, weights, level, scale, self.domain)
        # A difference turns rounding r into 2r/h at most.
        lengths = (hi - lo for lo, hi in self.domain.values())
        gains = {GRADIENT_NORM: 2 * max(map(np.divide, map(len, grid.axes), lengths))}
        floors, saved = (
            {norm: gains.get(norm, 1.0) * size_of(bound, weights, norm) for norm in norms}
            for bound in (floor, doubt)
        )
        errors = {norm: sample.size(error, norm) for norm in norms}
        saved = {norm: SAVED_MARGINS[norm] * size for norm, size in saved.items()}
        return replace(
            sample, level=replace(level, errors=errors, floors=floors, saved_floors=saved)
        )
