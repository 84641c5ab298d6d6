"""Meshes and degrees chosen together, for exponential convergence to singular solutions."""

from collections.abc import Iterator, Sequence
from math import ceil, inf, log

import numpy as np

from fracverify.dpg.degrees import MAX_TRIAL_DEGREE, Degrees
from fracverify.dpg.geometric import GAIN_PER_DEGREE, has_room, refined
from fracverify.dpg.mesh import Mesh
from fracverify.dpg.solver import DiscreteSolution, Solver
from fracverify.problem.singular_terms import SingularTerm
from fracverify.study.predictions import local_rate
from fracverify.study.sequences import MeshSequence
from fracverify.support.array_types import Mask
from fracverify.support.progress import Progress

# The degree of the first solve, whose est shows how many digits are to be gained.
FIRST_DEGREE = 3
# Each step aims at this share of the tolerance, and leaves as much again to unmarked elements.
AIM = 0.5
# Indicators below this share of the largest may only echo it, and wait for a later step.
ECHO = 0.05
# A stated exponent may be too low to give any rate at all.
LEAST_RATE = 1e-6


class HpSequence:
    """Iterates over solutions on geometric meshes, as a `MeshSequence` does.

    Attributes
    ----------
    solver
        The one that gave the last solution.
    rates
        The power of h in the residual beside each end and break point.
    obstacle
        Why doubles stopped the refinement; empty if they did not.
    """

    def __init__(
        self,
        solver: Solver,
        first: Mesh,
        terms: Sequence[SingularTerm],
        tolerance: float,
        budget: int,
        choose_degrees: bool,
    ) -> None:
        self.solver = solver
        self.obstacle = ""
        self._tolerance = tolerance
        self._budget = budget
        self._choose_degrees = choose_degrees
        # Where u should be smooth, it may still have a layer.
        self.rates = dict.fromkeys((0.0, *solver.breaks, 1.0), FIRST_DEGREE + 1.0)
        for term in terms:
            rate = max(local_rate(solver.alpha, term), LEAST_RATE)
            self.rates[term.point] = min(rate, self.rates.get(term.point, inf))
        self._first = Mesh(np.union1d(first.nodes, list(self.rates)))

    def solutions(self, progress: Progress | None = None) -> Iterator[DiscreteSolution]:
        """Yield the solution on each mesh."""
        mesh = self._first
        if self._choose_degrees:
            self.solver = self.solver.with_degrees(Degrees(FIRST_DEGREE, FIRST_DEGREE))
            pilot = next(MeshSequence(self.solver, mesh, self._next, self._budget).solutions())
            yield pilot
            gain = (log(pilot.est) - log(self._tolerance)) / log(GAIN_PER_DEGREE)
            degree = min(max(ceil(gain) + 1, FIRST_DEGREE + 1), MAX_TRIAL_DEGREE)
            self.solver = self.solver.with_degrees(Degrees(degree, degree))
        sequence = MeshSequence(self.solver, mesh, self._next, self._budget)
        yield from sequence.solutions(progress)
        self.obstacle = sequence.obstacle

    def blocked(self, last: DiscreteSolution) -> str:
        """Say if the element with the largest indicator is as small as doubles allow."""
        worst = int(np.argmax(last.indicators))
        if self._divisible(last.mesh)[worst]:
            return ""
        return str(last.mesh.cannot_split(worst, self.solver.interval))

    def _at_singular_points(self, mesh: Mesh) -> Mask:
        singular = np.isin(mesh.nodes, list(self.rates))
        return singular[:-1] | singular[1:]

    def _divisible(self, mesh: Mesh) -> Mask:
        return np.where(self._at_singular_points(mesh), has_room(mesh), mesh.splittable)

    def _next(self, last: DiscreteSolution) -> Mesh:
        mesh, indicators = last.mesh, last.indicators
        free = np.where(self._divisible(mesh), indicators, 0.0)
        aim = AIM * self._tolerance
        order = np.argsort(free)
        marked = np.empty(mesh.elements, dtype=bool)
        marked[order] = np.hypot.accumulate(free[order]) > aim
        marked &= self._at_singular_points(mesh) | (free >= ECHO * free.max())
        if not marked.any():
            raise mesh.cannot_split(int(np.argmax(indicators)), self.solver.interval)
        return refined(mesh, marked, free * np.sqrt(len(self.rates)) / aim, self.rates)
