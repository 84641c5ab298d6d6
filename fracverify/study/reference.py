"""A computed solution that is accurate enough to judge other solvers, with its own error."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from fracverify.dpg import solver as dpg
from fracverify.dpg.basis import PiecewisePolynomial
from fracverify.dpg.degrees import MAX_TRIAL_DEGREE, Degrees
from fracverify.dpg.geometric import LAYER_RATIO
from fracverify.dpg.mesh import Mesh
from fracverify.dpg.unit_map import Interval
from fracverify.problem import Problem, UnitProblem
from fracverify.problem.singular_terms import Singularities
from fracverify.study.hp import HpSequence
from fracverify.study.sequences import first_mesh, worst_end_first
from fracverify.study.single import Solution, presented
from fracverify.study.tolerance import refine_until
from fracverify.support.array_types import Floats, allow_underflow
from fracverify.support.progress import Progress

# The goal for est, relative to the size of u. It is just above rounding at the highest degree.
GOAL = 1e-11
MAX_ELEMENTS = 1000
# The second solve is this many degrees lower, which makes its error several times larger.
DEGREES_LOWER = 2
SAFETY = 3.0
# At a point with this rate or more, the lower degree alone doubles the error.
MILD_RATE = 2.0
# Both solves integrate the data alike, so their difference cannot show an error of this size.
SHARED_ERROR = 1e-12
# The two are compared at this many points of each element.
SAMPLES = 24


@dataclass(frozen=True, eq=False)
class Reference:
    """An hp solution in place of an unknown u."""

    solution: Solution
    singularities: Singularities
    _unit_u: PiecewisePolynomial = field(repr=False)
    _bounds: PiecewisePolynomial = field(repr=False)
    _interval: Interval = field(repr=False)

    def u(self, points: ArrayLike) -> Floats:
        """Return the values at points of the domain. At its ends they are the boundary values."""
        x, solution = np.asarray(points, dtype=float), self.solution
        values = np.where(x == solution.nodes[0], solution.u_hat[0], solution.u(x))
        return np.where(x == solution.nodes[-1], solution.u_hat[-1], values)[()]

    @allow_underflow
    def error(self, points: ArrayLike) -> Floats:
        """Return an estimated bound on the error of `u` at each point."""
        unit = self._interval.to_unit(points)
        # Beside an end, u can change much within the rounding of the point's distance from it.
        before, after = (self._unit_u(np.nextafter(unit, end)) for end in (0.0, 1.0))
        bounds = self._bounds(unit) + np.abs(after - before)
        return np.where(np.isin(points, self._interval.ends), 0.0, bounds)[()]

    @property
    def note(self) -> str:
        """What a report says of it."""
        return (
            f"a computed DPG solution, not an exact one: {self.solution.mesh.elements} "
            f"elements of degree {self.solution.degrees.p}, est = {self.solution.est:.1e}"
        )


@allow_underflow
def reference_solution(problem: Problem, progress: Progress | None = None) -> Reference:
    """Solve as accurately as doubles allow, and estimate the error from a second, poorer solve."""
    unit = UnitProblem(problem)
    smoothness = unit.singularities
    solver, terms = worst_end_first(unit.solver(Degrees(3, 3)), smoothness.terms)
    first = first_mesh(solver.breaks)
    size = np.abs(solver.solve(first.bisected()).u.coefficients).max()
    best = solver.with_degrees(Degrees(MAX_TRIAL_DEGREE, MAX_TRIAL_DEGREE))
    tolerance = max(GOAL * size, np.finfo(float).tiny)
    sequence = HpSequence(best, first, terms, tolerance, MAX_ELEMENTS, False)
    outcome = refine_until(sequence, tolerance, MAX_ELEMENTS, progress)

    mesh, growth = _with_fewer_layers(outcome.solution.mesh, sequence.rates)
    lower = MAX_TRIAL_DEGREE - DEGREES_LOWER
    other = solver.with_degrees(Degrees(lower, lower)).solve(mesh)
    bounds = _bounds(outcome.solution, other, SAFETY / (growth - 1))
    return Reference(
        presented(outcome, problem), smoothness, outcome.solution.u, bounds, solver.interval
    )


def _with_fewer_layers(mesh: Mesh, rates: dict[float, float]) -> tuple[Mesh, float]:
    """Drop enough layers to double each singular point's error. Return the least such factor."""
    keep, growth = np.ones(len(mesh.nodes), dtype=bool), 2.0
    for point, rate in rates.items():
        distances = np.abs(mesh.nodes - point)
        least = distances[distances > 0].min()
        # Only layers go: those up to half the way, on a logarithmic scale, to the next point.
        room = min(abs(other - point) for other in rates if other != point) / LAYER_RATIO
        depth = min(max(np.log(2) / rate, np.log(LAYER_RATIO)), np.log(room / least) / 2)
        if depth > 0 and rate < MILD_RATE:
            keep &= (distances == 0) | (distances >= 0.99 * least * np.exp(depth))
        if depth > np.log(LAYER_RATIO):
            growth = min(growth, float(np.exp(rate * depth)))
    return Mesh(mesh.nodes[keep]), growth


def _bounds(
    solution: dpg.DiscreteSolution, other: dpg.DiscreteSolution, factor: float
) -> PiecewisePolynomial:
    """Return a multiple of the largest difference on each element and its neighbours."""
    mesh = solution.mesh
    local = (1 - np.cos(np.linspace(0.02, np.pi - 0.02, SAMPLES))) / 2
    points = np.minimum(mesh.nodes[:-1, None] + np.outer(mesh.sizes, local), 1.0)
    values = solution.u(points)
    gaps = np.pad(np.abs(values - other.u(points)).max(axis=1), 1)
    widest = np.maximum.reduce([gaps[:-2], gaps[1:-1], gaps[2:]])
    return PiecewisePolynomial(
        mesh, (factor * widest + SHARED_ERROR * np.abs(values).max())[:, None]
    )
