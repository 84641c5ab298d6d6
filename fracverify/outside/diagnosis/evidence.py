"""The part of the residual that a fault leaves, apart from the scheme's own truncation error."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from math import log

import numpy as np
import sympy

from fracverify.outside.grids import Sample
from fracverify.outside.judging.consistency import Residuals
from fracverify.outside.judging.richardson import Measure, RunSum, change_rate
from fracverify.outside.residual.weak_form import STEPS
from fracverify.support.array_types import Floats
from fracverify.verdicts.thresholds import MARGIN, MINOR, SCATTER
from manufactured.operators import diff


@dataclass(frozen=True, eq=False)
class Evidence:
    """A combination of runs in which only the fault is left.

    Attributes
    ----------
    noise
        A bound on what else is left in its residual.
    variable, power
        The variable with whose step the residual vanishes, and how fast. Empty and 0 for the limit.
    """

    residuals: Residuals
    runs: RunSum
    noise: float
    variable: str = ""
    power: float = 0.0

    @cached_property
    def residual(self) -> Floats:
        """The moments that a fit has to explain."""
        return self.runs(self.residuals.form.residual)

    @property
    def size(self) -> float:
        """Their norm."""
        return float(np.linalg.norm(self.residual))

    def column(self, expr: sympy.Expr) -> Floats:
        """Return the moments of an expression in the results."""
        return self.runs(partial(self.residuals.form.column, expr))

    def of_errors(self) -> "Evidence":
        """Return the limit as the errors give it, for a fault that leaves no residual."""
        return replace(self, runs=self.residuals.extrapolated(self.residuals.form.error, 0.0).limit)

    @cached_property
    def is_shift(self) -> bool:
        """Whether the error is a multiple of the step times the slope of u."""
        form = self.residuals.form
        error = self.runs(form.error)
        shift = self.column(
            STEPS[self.variable]
            * diff(form.equation.unknown, form.equation.box[self.variable].symbol, 1)
        )
        rest = error - shift * (shift @ error) / (shift @ shift)
        return bool(np.linalg.norm(rest) < 2 * SCATTER * np.linalg.norm(error))

    @cached_property
    def blames_equation(self) -> bool:
        """Whether the error fails to satisfy the equation. That of wrong data satisfies it.

        The residual must be clear of its noise, and not be the small rest of terms that cancel.
        """
        form = self.residuals.form

        def error_in(expr: sympy.Expr) -> Measure:
            return lambda run: form.column(expr, run) - form.column(expr, None)

        terms = sum(self.runs.size(error_in(term)) for term in form.equation.terms)
        if form.target.is_operator:
            return self.size > MARGIN * self.noise
        u = form.equation.unknown
        alone = (
            self.runs.size(error_in(u)) * self.residuals.largest * (len(form.equation.terms) < 2)
        )
        alone /= np.linalg.norm(form.column(u, self.residuals.chain[-1])) / MINOR or 1.0
        is_known = not form.target.is_unknown or bool(self.variable)
        return self.size > max(MARGIN * self.noise, SCATTER * (terms + alone) * is_known)


def in_the_limit(residuals: Residuals) -> Evidence:
    """Return the residual that refinement does not remove."""
    return Evidence(residuals, residuals.limit.limit, residuals.limit.noise)


def of_slowness(residuals: Residuals, variable: str) -> Iterator[Evidence]:
    """Yield the part of the residual that falls too slowly in a variable, in two ways.

    The change between two runs is A h^p + B h^q, with q the claimed order. Two changes in a row
    give A h^p by itself, which is cleaner unless the grids are too coarse for that model.
    """
    grids = next(grids for grids in residuals.sequences if variable in grids.powers)
    residual, pairs = residuals.form.residual, grids.pairs[-3:]
    rate = min(grids.order, 2 * MARGIN)
    changes = [RunSum.of_change(pair, pair.richardson_factor(rate)) for pair in pairs]
    parts = [
        RunSum([*last, *((-w * (a.count / b.count) ** rate, run) for w, run in before)])
        for before, last, a, b in zip(changes, changes[1:], pairs, pairs[1:], strict=False)
    ]
    for series in filter(None, (parts, changes)):
        before, last = (part(residual) for part in (series[-2:][0], series[-1]))
        noise, power = SCATTER * np.linalg.norm(last), change_rate(grids, residual)
        if len(series) > 1:
            noise = np.linalg.norm(last - before * (before @ last) / (before @ before))
            fall = np.linalg.norm(before) / np.linalg.norm(last)
            power = np.log(fall) / log(pairs[-1].count / pairs[-2].count)
        power = float(power)
        yield Evidence(
            residuals, series[-1], float(noise), variable, power / grids.powers[variable]
        )


def of_run(residuals: Residuals, run: Sample) -> Evidence:
    """Return the whole residual of one run, which a fault that hardly falls dominates."""
    return Evidence(residuals, RunSum.of_run(run), 0.0)
