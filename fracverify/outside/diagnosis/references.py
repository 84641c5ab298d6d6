"""The response of results that cannot be rerun, for equations that the DPG solver takes.

Here the load stays as it is, and the solution of each variant is compared with the results.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache

import numpy as np
import sympy

from fracverify.dpg.degrees import Degrees
from fracverify.dpg.mesh import Mesh
from fracverify.dpg.solver import Solver
from fracverify.outside.diagnosis.moments import Residual, moments, norm, saved_limit
from fracverify.outside.diagnosis.variants import Variants
from fracverify.outside.grids import Sample
from fracverify.problem import Problem
from fracverify.problem.adapter import UnitProblem, in_family
from fracverify.support.array_types import Floats
from manufactured import AccuracyError, ExactSolution, InputError
from manufactured.calculus.unit_function import formula_function
from manufactured.equation.family import two_sided_form

# The mesh has equal elements between layers that shrink toward each end and each break of f.
DEGREE, ELEMENTS, LAYERS, SHRINK = 5, 8, 8, 0.15
# Solutions on it are good to this share of their size, in the mean.
ACCURACY = 1e-6
# A variant's solution is singular at the ends, and results approach it in ways that extrapolation
# misjudges. It may leave this share of the error unexplained.
UNEXPLAINED = 2e-3
# The step in θ for a column, and the share of u beyond which an error changes the columns.
STEP, LINEAR_RANGE = 1e-3, 0.01


def reference_response(
    source: ExactSolution | Problem, samples: Sequence[Sample]
) -> "ReferenceResponse | None":
    """Return the response, or None if the DPG solver does not take the problem."""
    problem = Problem.of(source)
    if not in_family(problem) or problem.statement.symbols:
        return None
    return ReferenceResponse(Variants(problem.statement), problem, samples)


class ReferenceResponse:
    """Tries variants of a problem's equation by solving them."""

    def __init__(self, variants: Variants, problem: Problem, samples: Sequence[Sample]) -> None:
        self.variants, self.samples, self.domain = variants, samples[-4:], problem.domain
        self.ends, self._load = problem.boundary_values, UnitProblem(problem).functions["f"]
        self._form = two_sided_form(variants.equation)
        self._theta, self._is_far = self.variants.expected, True
        self._columns: dict[int, Floats] = {}
        error = norm(moments(samples[-1], self.domain))
        self._least_noise = ACCURACY * samples[-1].scale + UNEXPLAINED * error
        self._solved = cache(self._solve)
        layers = SHRINK ** np.arange(1, LAYERS + 1) / ELEMENTS
        marks = np.array([0.0, 1.0, *self._load.breaks])[:, None]
        nodes = [np.linspace(0, 1, ELEMENTS + 1), marks, marks + layers, marks - layers]
        self._mesh = Mesh(np.unique(np.clip(np.concatenate(nodes, axis=None), 0, 1).round(14)))

    def residual(self, theta: Floats, ends: Sequence[float] | None = None) -> Residual | None:
        """Return the limit of the results less the variant's solution, for these end values."""
        solution = self._solved(tuple(theta), tuple(ends or self.ends))
        if solution is None:
            return None
        gaps = [
            sample.grid.values - solution(*self.domain.shares(sample.grid.points))
            for sample in self.samples
        ]
        limit = saved_limit(self.samples, self.domain, gaps)
        return Residual(limit.moments, limit.noise + self._least_noise)

    def column(self, index: int) -> Floats:
        """Return the derivative of that limit by one entry of θ."""
        if index not in self._columns:
            sample, theta = self.samples[-1], self._theta
            self._columns[index] = 0 * moments(sample, self.domain)
            for step in (STEP, -STEP):
                other = theta + step * (np.arange(len(theta)) == index)
                here, there = (
                    self._solved(tuple(factors), tuple(self.ends)) for factors in (theta, other)
                )
                if here and there:
                    points = self.domain.shares(sample.grid.points)
                    change = (here(*points) - there(*points)) / step
                    self._columns[index] = moments(sample, self.domain, change)
                    break
        return self._columns[index]

    def move_to(self, theta: Floats, residual: Residual) -> None:
        """Forget the columns, unless they were taken near the solution."""
        if self._is_far or self.is_curved(residual):
            self._columns.clear()
            self._theta, self._is_far = theta, self.is_curved(residual)

    def is_curved(self, residual: Residual) -> bool:
        """Whether the error is large: a solution is not linear in its equation's coefficients."""
        return residual.size > LINEAR_RANGE * self.samples[-1].scale

    def _solve(self, entries: tuple, ends: tuple) -> Callable[[Floats], Floats] | None:
        """Return the solution of a variant on (0, 1), or None if the DPG solver refuses it."""
        theta, parts = np.array(entries), range(len(self.variants.parts))
        terms = [sympy.Rational(f"{theta[k]:.12f}") * self.variants.part(k, theta) for k in parts]
        for sign in (1, -1):
            form = two_sided_form(
                replace(self.variants.equation, terms=(sign * sympy.Add(*terms),), paper=None)
            )
            if not (form and self._form) or sign * form.rest != self._form.rest:
                continue
            if any(ends[end] for end in form.zero_ends):
                return None
            # The problem is linear, so the load's factor can be put on the solution.
            factor = sign * float(form.load_factor) / float(self._form.load_factor)
            try:
                b, c = (
                    formula_function(sympy.N(coefficient, 15))
                    for coefficient in (form.unit_b, form.unit_c)
                )
                data = self._load, b, c, (ends[0] / factor, ends[1] / factor)
                degrees, weight = Degrees(DEGREE, DEGREE), float(form.left_weight)
                u = Solver(float(form.order), *data, degrees, weight).solve(self._mesh).u
            except (InputError, AccuracyError, np.linalg.LinAlgError):
                return None
            return lambda points, u=u, factor=factor: factor * u(points)  # type: ignore[misc]
        return None
