"""One DPG solution, on a given mesh or to a given tolerance."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from math import inf
from numbers import Real

import numpy as np

from fracverify.dpg import solver as dpg
from fracverify.dpg.degrees import Degrees
from fracverify.dpg.mesh import Mesh
from fracverify.dpg.refinement import DEFAULT_THETA
from fracverify.dpg.unit_map import UNIT, Interval
from fracverify.problem import Problem, Source, UnitProblem
from fracverify.problem.singular_terms import SingularTerm
from fracverify.study.convergence import check_settings, require_estimator
from fracverify.study.hp import HpSequence
from fracverify.study.norms import ErrorNorms
from fracverify.study.scaling import for_user, scaled, snapped
from fracverify.study.sequences import MeshSequence, first_mesh, worst_end_first
from fracverify.study.tolerance import Outcome, refine_until
from fracverify.support.array_types import allow_underflow
from fracverify.support.progress import Progress
from manufactured import AccuracyWarning, InputError

DEFAULT_ELEMENTS = 64
# An element of the highest degree costs about as much as fifty of the lowest.
MAX_ELEMENTS = {"adaptive": 100_000, "hp": 4_000}


@dataclass(frozen=True, eq=False)
class Solution(dpg.DiscreteSolution):
    """A DPG solution, with the problem or manufactured solution that it came from.

    Attributes
    ----------
    u, sigma
        The piecewise polynomials for u and σ = u', which can be called at any points of the domain.
    u_hat, sigma_hat
        The traces of u and of the flux, at all N + 1 `nodes` of the `mesh`.
    est, indicators
        The residual's norm, and its part on each element: est² = Σ indicators².

    Examples
    --------
    >>> from fracverify import Mesh, solve
    >>> from manufactured import manufacture
    >>> solution = solve(manufacture("x^2 - x^3", alpha=1.5), Mesh.uniform(16))
    >>> print(f"{solution.u(0.3):.3f} {solution.u_hat[8]:.3f} {solution.est:.1e}")
    0.063 0.125 3.1e-04
    """

    source: Source = field(repr=False)
    _on_unit_interval: tuple[dpg.DiscreteSolution, Interval] | None = field(
        default=None, repr=False
    )

    @cached_property
    def errors(self) -> Mapping[str, float]:
        """err_u, err_sigma, err_u_hat and err_sigma_hat; empty without an exact solution.

        err_u is ‖u - u_h‖ and err_sigma is ‖(Nh)^(1-α/2) (σ - σ_h)‖ in L², with h the local element
        size. The other two are N^(-1/2) times the Euclidean errors of the traces.

        Examples
        --------
        >>> from fracverify import Mesh, solve
        >>> from manufactured import manufacture
        >>> exact = manufacture("x^2 - x^3", alpha=1.5)
        >>> [f"{solve(exact, Mesh.uniform(n)).errors['err_u']:.1e}" for n in (16, 32)]
        ['2.9e-04', '7.3e-05']
        """
        exact = UnitProblem(self.source).exact
        if exact is None:
            return {}
        unit, interval = self._on_unit_interval or (self, UNIT)
        return scaled(ErrorNorms(exact, self.degrees, interval).of(unit), interval, self.alpha)


@allow_underflow
def solve(
    problem: Source,
    mesh: Mesh | None = None,
    degrees: Degrees | None = None,
    *,
    tolerance: float | None = None,
    refine: str = "adaptive",
    theta: float = DEFAULT_THETA,
    max_elements: int | None = None,
    progress: Progress | None = None,
) -> Solution:
    """Solve with the DPG method.

    The equation is -D D^(α-2) D u + b u' + c u = f. The solution minimises the residual of its
    ultra-weak form in the dual of the test norm, and that minimum is est.

    Parameters
    ----------
    problem
        The result of `manufactured.manufacture`, or a `Problem`.
    mesh
        The mesh; 64 equal elements by default. With a tolerance, the mesh to start from.
    degrees
        p = q = 1 by default; hp refinement chooses its own.
    tolerance
        Refine until est is at most this. If `max_elements` (by default 100,000, or 4,000 for hp)
        or double precision stops the refinement first, the last solution comes with an
        `AccuracyWarning`.
    refine
        How the tolerance is reached: ``adaptive`` bisects elements, and ``hp`` uses high degrees
        on meshes that shrink geometrically toward the singular points.
    theta
        The share of est² whose elements are refined in each adaptive step.
    progress
        Called with a line of text after each mesh.

    Returns
    -------
    Solution

    Examples
    --------
    For α = 3/2 and f = 1, u is (x^(1/2) - x^(3/2)) / Γ(5/2), which is 0.266 at 1/2:

    >>> from fracverify import Problem, solve
    >>> solution = solve(Problem(alpha=1.5, f=1), tolerance=1e-6, refine="hp")
    >>> print(f"{solution.u(0.5):.3f}", solution.est <= 1e-6)
    0.266 True
    """
    _check_arguments(mesh, tolerance, refine)
    check_settings("adaptive", theta, max_elements)
    unit = UnitProblem(problem)
    solver = unit.solver(Degrees() if degrees is None else degrees)
    start = None if mesh is None else _unit_mesh(mesh, solver)
    if tolerance is None:
        if not solver.degrees.has_estimator:
            message = f"with {degrees}, est is always zero and says nothing of the error"
            warnings.warn(message, AccuracyWarning, stacklevel=3)
        discrete = solver.solve(start or Mesh.uniform(DEFAULT_ELEMENTS))
        return presented(Outcome(solver, discrete), problem, mesh)

    require_estimator(solver.degrees)
    budget = MAX_ELEMENTS[refine] if max_elements is None else max_elements
    # The product with the root of the length must not round to above the tolerance.
    target = (
        tolerance
        if solver.interval.is_unit
        else tolerance / solver.interval.length**0.5 * (1 - 1e-15)
    )
    terms: Sequence[SingularTerm] = ()
    if refine == "hp" or solver.left_weight != 1:
        terms = unit.singularities.terms
    if start is None:
        solver, terms = worst_end_first(solver, terms)
        start = first_mesh(solver.breaks)
    sequence = (
        HpSequence(solver, start, terms, target, budget, degrees is None)
        if refine == "hp"
        else MeshSequence.adaptive(solver, start, theta, budget)
    )
    outcome = refine_until(sequence, target, budget, progress)
    solution = presented(outcome, problem, mesh)
    if outcome.cause:
        message = f"est = {solution.est:.2e} is above the tolerance {tolerance:g}; {outcome.cause}"
        warnings.warn(message, AccuracyWarning, stacklevel=3)
    return solution


def presented(outcome: Outcome, source: Source, mesh: Mesh | None = None) -> Solution:
    """Return a solution as its user sees it. `mesh` is the one that was asked for."""
    discrete, interval = outcome.solution, outcome.solver.interval
    if interval.is_unit:
        return Solution(**vars(discrete), source=source)
    given = mesh.nodes.tolist() if mesh and mesh.domain != (0, 1) else []
    shown = for_user(discrete, interval, [*given, *Problem.of(source).breaks])
    return Solution(**vars(shown), source=source, _on_unit_interval=(discrete, interval))


def _check_arguments(mesh: object, tolerance: object, refine: object) -> None:
    if mesh is not None and not isinstance(mesh, Mesh):
        raise InputError("the mesh is not a Mesh: pass Mesh.uniform(64) or Mesh(nodes)")
    if tolerance is not None and not (isinstance(tolerance, Real) and 0 < float(tolerance) < inf):
        raise InputError(f"the tolerance {tolerance!r} is not allowed: use a positive number")
    if refine not in tuple(MAX_ELEMENTS):
        raise InputError(f"refine = {refine!r} is unknown to solve: use adaptive or hp")
    if refine == "hp" and tolerance is None:
        raise InputError("hp refinement needs a goal: add --tolerance 1e-8 (tolerance= in Python)")


def _unit_mesh(mesh: Mesh, solver: dpg.Solver) -> Mesh:
    if mesh.domain == (0, 1):
        return mesh
    if mesh.domain != solver.interval.ends:
        raise InputError(
            f"the mesh covers {mesh.domain}, but the problem is posed on {solver.interval.ends}: "
            "give both the same domain"
        )
    return Mesh(np.unique(snapped(mesh.unit.nodes, solver.breaks)))
