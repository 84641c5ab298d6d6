"""The response of a solver that can be rerun.

A solver that really solves Σ θ_k T_k(u) = f converges to u when its load is Σ θ_k T_k(u).
"""

from collections.abc import Callable
from functools import cache

import numpy as np
import sympy

from fracverify.outside.diagnosis.moments import Residual, norm
from fracverify.outside.diagnosis.reruns import Load, Reruns
from fracverify.outside.diagnosis.variants import Variants
from fracverify.outside.grids import Counts
from fracverify.outside.running.returns import SolverError
from fracverify.problem import Problem
from fracverify.support.array_types import Floats
from manufactured import AccuracyError, InputError

# What a solver or a derivation raises on a variant that it cannot take.
REFUSALS = (SolverError, InputError, AccuracyError)
# A nonlinear solver's load is nudged by this share, well above the tolerance of its iterations.
NUDGE = 0.01
# Beyond this share of u, an error changes a nonlinear solver's columns.
LINEAR_RANGE = 0.01
# The step of the difference quotient by an order. An order already derived is used as the secant's
# other point if its distance lies in SECANT_RANGE.
ORDER_STEP, SECANT_RANGE = 1 / 100, (1e-4, 0.05)
# A part this much smaller than f is zero, but for rounding.
NEGLIGIBLE = 1e-13


class LoadResponse:
    """Tries variants of the equation by giving the solver their loads."""

    def __init__(self, reruns: Reruns, variants: Variants | None = None) -> None:
        exact = reruns.exact
        self.reruns, self.variants = reruns, variants or Variants(exact.equation)
        self.is_linear = exact.equation.is_linear
        terms = {term.expr: term for term in exact.terms}
        self.field: Callable[[sympy.Expr], Load] = cache(
            lambda part: terms[part].field if part in terms else exact.apply(part)
        )
        self._problems = {self.variants.expected.tobytes(): reruns.problem}
        self._theta, self._visited = self.variants.expected, [self.variants.expected]
        self._columns: dict[int, Floats] = {}
        self._counts, self._is_far = reruns.ladder[1], True

    def load(self, theta: Floats) -> Load:
        """Return the left side of a variant, applied to u."""
        variants = self.variants
        factors = dict.fromkeys(variants.parts[: variants.term_count], -1.0)
        for index in np.flatnonzero(theta[: len(variants.parts)]).tolist():
            part = variants.part(index, theta)
            factors[part] = factors.get(part, 0.0) + theta[index]
        changed = [(factor, self.field(part)) for part, factor in factors.items() if factor]
        return combination([(1.0, self.reruns.exact.f), *changed])

    def problem(self, theta: Floats) -> Problem:
        """Return the problem with that load."""
        key = theta.tobytes()
        if key not in self._problems:
            self._problems[key] = self.reruns.with_load(self.load(theta))
        return self._problems[key]

    def residual(self, theta: Floats) -> Residual | None:
        """Return the limit of the error under that load."""
        try:
            return self.reruns.residual(self.problem(theta))
        except REFUSALS:
            return None

    def column(self, index: int) -> Floats:
        """Return the change in the result for a change in one entry of θ, on a coarse grid."""
        if index not in self._columns:
            try:
                self._columns[index] = self.response_to(self._direction(index), self._counts)
            except REFUSALS:
                self._columns[index] = 0 * self.reruns.errors(self._counts)
        return self._columns[index]

    def response_to(self, change: Load, counts: Counts) -> Floats:
        """Return the derivative of the error's moments, as `change` is added to the load."""
        reruns, base = self.reruns, self.problem(self._theta)
        before, values = reruns.errors(counts, base), change(*reruns.target.lattice)
        size = norm(values) / values.size**0.5
        if not size > NEGLIGIBLE * reruns.load_size:
            return 0 * before
        # Parts that are multiples of one another get the same load, and so have parallel columns.
        step = reruns.load_size / size * np.sign(values.flat[values.size // 3] or 1.0)
        step *= 1.0 if self.is_linear else NUDGE
        load = combination([(1.0, base.f), (step, change)])
        return (reruns.errors(counts, reruns.with_load(load)) - before) / step

    def move_to(self, theta: Floats, residual: Residual) -> None:
        """Linearise at θ from now on, dropping the columns of the Jacobian that this changes."""
        count = len(self.variants.parts)
        moved = abs(theta - self._theta)
        if (self._is_far or self._is_large(residual)) and moved.any() and not self.is_linear:
            self._columns.clear()
        for index, order in enumerate(self.variants.orders, count):
            if moved[index] > SECANT_RANGE[0]:
                for part in order.parts if moved[index] > ORDER_STEP else ():
                    self._columns.pop(part, None)
            if moved[index] > SECANT_RANGE[0] or moved[list(order.parts)].max() > LINEAR_RANGE:
                self._columns.pop(index, None)
        self._theta, self._is_far = theta, self._is_large(residual)
        self._visited.append(theta)

    def is_curved(self, residual: Residual) -> bool:
        """Whether the equation is nonlinear, and the error large."""
        return not self.is_linear and self._is_large(residual)

    def _is_large(self, residual: Residual) -> bool:
        return residual.size > LINEAR_RANGE * self.reruns.target.scale

    def _direction(self, index: int) -> Load:
        """Return the derivative of the load by one entry of θ."""
        theta, variants = self._theta, self.variants
        if index < len(variants.parts):
            return self.field(variants.part(index, theta))
        # Each order costs a derivation, so one that has been derived is used again.
        known = sorted((old[index] - theta[index] for old in self._visited), key=abs)
        steps = [step for step in known if SECANT_RANGE[0] < abs(step) < SECANT_RANGE[1]]
        for step in (*steps, ORDER_STEP, -ORDER_STEP):
            other = theta + step * (np.arange(len(theta)) == index)
            if np.array_equal(variants.clipped(other), other):
                break
        self._visited.append(other)
        return combination([(1 / step, self.load(other)), (-1 / step, self.load(theta))])


def combination(terms: list[tuple[float, Load]]) -> Load:
    """Return a weighted sum of functions. Where infinite terms cancel, at an end, it is 0."""

    def total(*points: Floats) -> Floats:
        with np.errstate(invalid="ignore", under="ignore"):
            values = sum(factor * np.asarray(function(*points)) for factor, function in terms)
        return np.where(np.isnan(values), 0.0, values)[()]

    return total
