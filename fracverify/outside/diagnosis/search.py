"""Finds the fewest changes to an equation that account for a solver's limit.

This is Newton's method with a sparse step. The error in the limit is linearised in θ, the fewest
changes that cancel it within the accuracy of that linearisation are tried, and the error is
measured again. As it shrinks so does the tolerance, and changes that only looked right drop out.
"""

from dataclasses import dataclass
from fractions import Fraction
from typing import Protocol

import numpy as np

from fracverify.arrays import Floats
from fracverify.outside.diagnosis.moments import Residual, norm
from fracverify.outside.diagnosis.variants import FACTORS, OPERATORS, RARE, Change, Variants
from manufactured.comparison.fitting import fit_factors

MOST_STEPS = 10
MOST_FAILURES = 2
MOST_CHANGES = 3
# The shares of the error that a step may leave, tried in turn. The first is about the error of
# columns from a coarse grid.
SLACKS = (0.02, 0.1, 0.4)
# A step has failed if it leaves more than this share of the error.
PROGRESS = 0.7
# A number is taken for a short decimal or a simple fraction only if those lie this many times its
# uncertainty apart.
ROUNDING_GAP = 30.0
DENOMINATOR = 12


class Response(Protocol):
    """How the error in the limit depends on the variant that is assumed."""

    variants: Variants

    def residual(self, theta: Floats) -> Residual | None:
        """Return the error that the variant leaves unexplained; None if it cannot be tried."""

    def column(self, index: int) -> Floats:
        """Return the derivative of that error by one entry of θ; zeros if it cannot be had."""

    def move_to(self, theta: Floats, residual: Residual) -> None:
        """Take later columns at θ, as far as they depend on it."""

    def is_curved(self, residual: Residual) -> bool:
        """Whether an error of this size is beyond the reach of a linearisation."""


@dataclass(frozen=True, eq=False)
class Explanation:
    """A variant, the uncertainty of each of its entries, and the changes that lead to it.

    `unnamed` counts the changes whose amounts are no simple numbers.
    """

    theta: Floats
    spread: Floats
    changes: tuple[Change, ...]
    unnamed: int


def search(
    response: Response, start: Residual, first_round: int = FACTORS, origin: Floats | None = None
) -> list[Explanation]:
    """Return the simplest variants that leave no error, the likeliest first; none if none does."""
    state = _Search(response, first_round)
    theta, residual, failures = response.variants.expected if origin is None else origin, start, 0
    sharpest = theta, residual
    for _ in range(MOST_STEPS):
        slack = SLACKS[1] if response.is_curved(residual) else SLACKS[0]
        steps = state.explain(theta, residual, slack / 4**failures)
        if not steps or not steps[0].changes:
            return []
        trial = steps[0].theta
        for _ in range(3 if response.is_curved(residual) else 1):
            found = response.residual(trial)
            if found and (found.is_zero or found.size < PROGRESS * residual.size):
                break
            trial = (trial + theta) / 2
        else:
            failures, state.round = failures + 1, RARE
            if failures == MOST_FAILURES:
                return []
            continue
        theta, residual = trial, found
        # A small fault is measured better by the study's fine grids than by the coarser reruns.
        sharpest = min(sharpest, (theta, residual), key=lambda pair: _tolerance(pair[1], SLACKS[0]))
        if residual.is_zero:
            return [one for one in state.explain(*sharpest, SLACKS[0]) if one.changes]
        response.move_to(theta, residual)
    return []


def _tolerance(residual: Residual, slack: float) -> float:
    return residual.noise + slack * residual.size


class _Search:
    """The changes that have been taken up so far."""

    def __init__(self, response: Response, first_round: int) -> None:
        self.response, self.variants, self.round = response, response.variants, first_round

    def explain(self, theta: Floats, residual: Residual, slack: float) -> list[Explanation]:
        """Fit with ever more changes to choose from, until one alone will do."""
        while True:
            found = self._fit(theta, residual, slack)
            count = len(found[0].changes) if found else np.inf
            if count <= 1 or self.round == RARE or (self.round == OPERATORS and count == 2):
                break
            self.round += 1
        for looser in SLACKS:
            if not found and looser > slack:
                found = self._fit(theta, residual, looser)
        return found

    def _fit(self, theta: Floats, residual: Residual, slack: float) -> list[Explanation]:
        variants, tolerance = self.variants, _tolerance(residual, slack)
        changes = [change for change in variants.changes if change.round <= self.round]
        jacobian = np.zeros((len(residual.moments), len(theta)))
        for index in sorted({index for change in changes for index in change.entries}):
            jacobian[:, index] = self.response.column(index)
        # A slip that brings in a part which does not exist for this u cannot be tried.
        changes = [one for one in changes if jacobian[:, list(one.entries)].any(axis=0).all()]
        target = jacobian @ (theta - variants.expected) - residual.moments
        own = [one for one in changes if len(one.entries) == 1 and one.origin == 1]
        for choice, most in ((changes, MOST_CHANGES), (own, len(own))):
            if not choice:
                continue
            directions = np.array([variants.vector(change) for change in choice]).T
            columns, mean = jacobian @ directions, tolerance / len(target) ** 0.5
            found = []
            for fit in fit_factors(columns, target, np.zeros(len(choice)), mean, most):
                picked = list(fit.changed)
                spreads = tolerance * _sensitivities(columns[:, picked])
                found.append(self._round([choice[k] for k in picked], fit.factors[picked], spreads))
            if found:
                return _distinct(sorted(found, key=self._rank))
        return []

    def _round(self, changes: list[Change], amounts: Floats, spreads: Floats) -> Explanation:
        theta, spread = self.variants.expected.copy(), np.zeros_like(self.variants.expected)
        unnamed = 0
        for change, amount, doubt in zip(changes, amounts, spreads, strict=True):
            if change.origin is None:
                simple = 1.0 if abs(amount - 1) <= doubt else None
                # A slip that is made in part stands for several wrong factors.
                unnamed += 2 * (simple is None)
            else:
                simple = simple_number(change.origin + amount, doubt)
                simple = None if simple in (None, change.origin) else simple - change.origin
                unnamed += simple is None
            theta += (amount if simple is None else simple) * self.variants.vector(change)
            spread += doubt * abs(self.variants.vector(change))
        return Explanation(self.variants.clipped(theta), spread, tuple(changes), unnamed)

    def _rank(self, one: Explanation) -> tuple[int, int]:
        return one.unnamed, max((change.round for change in one.changes), default=0)


def simple_number(value: float, doubt: float) -> float | None:
    """Return the short decimal or the simple fraction that `value` must be, if there is one."""
    for decimals in range(8):
        gap = 10.0**-decimals
        if abs(round(value, decimals) - value) <= doubt <= gap / (ROUNDING_GAP if decimals else 4):
            return round(value, decimals) + 0.0
    fraction = float(Fraction(value).limit_denominator(DENOMINATOR))
    return fraction if abs(fraction - value) <= doubt <= DENOMINATOR**-2 / ROUNDING_GAP else None


def _sensitivities(columns: Floats) -> Floats:
    """Return how far each amount can move for a misfit of norm 1."""
    sizes = np.array([norm(column) for column in columns.T])
    return np.linalg.norm(np.linalg.pinv(columns / sizes, 1e-14), axis=1) / sizes


def _distinct(found: list[Explanation]) -> list[Explanation]:
    """Drop those that reach an earlier one's variant by other changes."""
    kept: list[Explanation] = []
    for one in found:
        if not any(np.all(abs(one.theta - old.theta) <= one.spread + old.spread) for old in kept):
            kept.append(one)
    return kept
