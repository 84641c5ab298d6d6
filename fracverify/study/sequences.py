"""Solutions on finer and finer meshes."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from math import inf

import numpy as np

from fracverify.dpg.mesh import Mesh, ResolutionError, graded_stretches
from fracverify.dpg.refinement import balanced, refine
from fracverify.dpg.solver import DiscreteSolution, Solver
from fracverify.problem.singular_terms import SingularTerm
from fracverify.support.progress import Progress
from manufactured.errors import InputError

# Break points and exponents that are nearer to each other than this count as equal.
MIRROR_MARGIN = 1e-9


def worst_end_first(
    solver: Solver, terms: Sequence[SingularTerm]
) -> tuple[Solver, Sequence[SingularTerm]]:
    """Mirror the problem if u is rougher at 1, since only at 0 can elements go below 1e-16."""
    first, last = (
        min((term.exponent for term in terms if term.point == end), default=inf) for end in (0, 1)
    )
    clear = np.diff([0.0, *solver.breaks, 1.0]).min() > MIRROR_MARGIN
    if not (clear and last < first - MIRROR_MARGIN):
        return solver, terms
    return solver.mirrored(), [replace(term, point=1 - term.point) for term in terms]


def first_mesh(breaks: Sequence[float]) -> Mesh:
    """Return the coarsest mesh that has the break points as nodes and no element over 1/2."""
    nodes = [0.0]
    for left, right in pairwise([0.0, *breaks, 1.0]):
        nodes += [right] if right - left <= 0.5 else [(left + right) / 2, right]
    return Mesh(nodes)


class MeshSequence:
    """Iterates over the solutions on refined meshes, until the budget or doubles end it.

    Attributes
    ----------
    obstacle
        Why doubles stopped the refinement; empty if they did not.
    """

    def __init__(
        self,
        solver: Solver,
        first: Mesh,
        successor: Callable[[DiscreteSolution], Mesh],
        max_elements: int,
    ) -> None:
        if first.elements > max_elements:
            raise InputError(
                f"the first mesh has {first.elements} elements, more than the maximum of "
                f"{max_elements}: allow more"
            )
        self.solver = solver
        self._first = first
        self._successor = successor
        self._max_elements = max_elements
        self.obstacle = ""

    @classmethod
    def uniform(cls, solver: Solver, breaks: Sequence[float], budget: int) -> "MeshSequence":
        """Bisect every element."""
        return cls(
            solver,
            first_mesh(breaks),
            lambda last: last.mesh.bisected(None, solver.interval),
            budget,
        )

    @classmethod
    def graded(
        cls, solver: Solver, breaks: Sequence[float], powers: Mapping[float, float], budget: int
    ) -> "MeshSequence":
        """Double the elements of a graded mesh."""
        gradings = {**dict.fromkeys(breaks, 1.0), **powers}
        first = Mesh.graded(max(2, len(graded_stretches(gradings))), gradings)
        return cls(
            solver, first, lambda last: Mesh.graded(2 * last.mesh.elements, gradings), budget
        )

    @classmethod
    def adaptive(cls, solver: Solver, first: Mesh, theta: float, budget: int) -> "MeshSequence":
        """Bisect the elements that the indicators mark."""
        return cls(
            solver,
            balanced(first),
            lambda last: refine(last.mesh, last.indicators, theta, solver.interval),
            budget,
        )

    def solutions(self, progress: Progress | None = None) -> Iterator[DiscreteSolution]:
        """Yield the solution on each mesh."""
        mesh = self._first
        while mesh.elements <= self._max_elements:
            solution = self.solver.solve(mesh)
            if progress is not None:
                est = solution.est * self.solver.interval.length**0.5
                progress(f"{mesh.elements} elements, est = {est:.2e}")
            yield solution
            if not np.isfinite(solution.est):
                return
            try:
                mesh = self._successor(solution)
            except ResolutionError as error:
                self.obstacle = f"refinement stopped at {mesh.elements} elements: {error.cause}"
                return
