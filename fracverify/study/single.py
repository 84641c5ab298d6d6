"""One DPG solution, on a given mesh or to a given tolerance."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from math import inf
from numbers import Real

from fracverify.dpg import solver as dpg
from fracverify.dpg.degrees import Degrees
from fracverify.dpg.mesh import Mesh
from fracverify.dpg.refinement import DEFAULT_THETA
from fracverify.problem import Problem, as_problem, dpg_solver, exact_of
from fracverify.progress import Progress
from fracverify.study.convergence import check_settings, require_estimator
from fracverify.study.floors import rounding_floors
from fracverify.study.norms import ErrorNorms
from fracverify.study.sequences import MeshSequence, first_mesh
from manufactured import AccuracyWarning, InputError, ManufacturedSolution

DEFAULT_ELEMENTS = 64
DEFAULT_MAX_ELEMENTS = 100_000


@dataclass(frozen=True, eq=False)
class Solution(dpg.Solution):
    """A DPG solution, with the problem or manufactured solution that it came from."""

    source: Problem | ManufacturedSolution = field(repr=False)

    @cached_property
    def errors(self) -> Mapping[str, float]:
        """err_u, err_sigma, err_u_hat and err_sigma_hat; empty without an exact solution."""
        exact = exact_of(self.source)
        return {} if exact is None else ErrorNorms(exact, self.degrees).of(self)


def solve(
    problem: Problem | ManufacturedSolution,
    mesh: Mesh | None = None,
    degrees: Degrees | None = None,
    *,
    tolerance: float | None = None,
    theta: float = DEFAULT_THETA,
    max_elements: int | None = None,
    progress: Progress | None = None,
) -> Solution:
    """Solve with the DPG method.

    Parameters
    ----------
    problem
        The result of `manufactured.manufacture`, or a `Problem`.
    mesh
        The mesh; 64 equal elements by default. With a tolerance, the mesh to start from.
    degrees
        p = q = 1 by default.
    tolerance
        Refine adaptively until est is at most this. If `max_elements` (100,000 by default) or
        double precision stops the refinement first, the last solution comes with an
        `AccuracyWarning`.
    theta
        The share of est² whose elements are refined in each step.
    progress
        Called with a line of text after each mesh.
    """
    degrees = Degrees() if degrees is None else degrees
    check_settings("adaptive", theta, max_elements)
    if mesh is not None and not isinstance(mesh, Mesh):
        raise InputError("the mesh is not a Mesh: pass Mesh.uniform(64) or Mesh(nodes)")
    if tolerance is not None and not (isinstance(tolerance, Real) and 0 < tolerance < inf):
        raise InputError(f"the tolerance {tolerance!r} is not allowed: use a positive number")
    solver = dpg_solver(problem, degrees)
    if tolerance is None:
        if not degrees.has_estimator:
            message = f"with {degrees}, est is always zero and says nothing of the error"
            warnings.warn(message, AccuracyWarning, stacklevel=2)
        found = solver.solve(Mesh.uniform(DEFAULT_ELEMENTS) if mesh is None else mesh)
        return Solution(**vars(found), source=problem)

    require_estimator(degrees)
    budget = DEFAULT_MAX_ELEMENTS if max_elements is None else max_elements
    start = first_mesh(as_problem(problem).breaks) if mesh is None else mesh
    sequence = MeshSequence.adaptive(solver, start, theta, budget)
    cause = ""
    for found in sequence.solutions(progress):
        if found.est <= tolerance:
            return Solution(**vars(found), source=problem)
        if found.est <= rounding_floors(solver, found)["est"]:
            cause = "est is at rounding: ask for a larger tolerance"
            break
    cause = cause or sequence.obstacle or f"{budget} elements are spent: allow more, or raise p, q"
    message = f"est = {found.est:.2e} is above the tolerance {tolerance:g}; {cause}"
    warnings.warn(message, AccuracyWarning, stacklevel=2)
    return Solution(**vars(found), source=problem)
