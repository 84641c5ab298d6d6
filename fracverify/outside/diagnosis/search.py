"""Finds the fewest changes to an equation that account for a solver's limit.

This is Newton's method with a sparse step. The error in the limit is linearised in θ, the fewest
changes that cancel it within the accuracy of that linearisation are tried, and the error is
measured again. As it shrinks so does the tolerance, and changes that only looked right drop out.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple, Protocol

import numpy as np

from fracverify.outside.diagnosis.moments import Residual, norm
from fracverify.outside.diagnosis.variants import FACTORS, OPERATORS, ORDERS, RARE, Change, Variants
from fracverify.support.array_types import Floats
from manufactured.comparison.fitting import fit_factors


class Sparsity(NamedTuple):
    """The changes that a fit may make: `most` of those from `first_round` to `round`.

    If `most` is None, it may make up to `MOST_CHANGES` that each move a single entry of θ.
    """

    round: int
    most: int | None
    first_round: int = FACTORS


# From the likeliest kind of explanation to the least. With more than two of the rarer changes,
# almost any smooth error could be fitted.
SINGLE = tuple(Sparsity(round, 1) for round in (FACTORS, ORDERS, OPERATORS))
PLANS = (
    *SINGLE,
    Sparsity(RARE, 1),
    Sparsity(ORDERS, 2),
    Sparsity(OPERATORS, 2),
    Sparsity(ORDERS, 3),
    Sparsity(ORDERS, None),
    Sparsity(RARE, 2),
)
ORDER_ALONE = Sparsity(ORDERS, 2, ORDERS)
MOST_STEPS, MOST_CHANGES, HALVINGS = 12, 6, 3
# Up to MOST_LEAPS steps that change an order by more than LEAP are taken even if the error grows.
MOST_LEAPS, LEAP = 3, 0.01
# Columns that agree to this share come from the same load.
SAME = 1e-6
# The shares of the error that a step may leave, tried in turn. The first is about the error of
# columns from a coarse grid.
SLACKS = (0.02, 0.1, 0.5)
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

    Its `rank` counts the amounts that are no simple numbers, and then how rare the changes are.
    """

    theta: Floats
    spread: Floats
    changes: tuple[Change, ...]
    rank: tuple[int, int]

    def changes_order(self, variants: Variants) -> bool:
        """Whether an operator has another order: a fitted one, or that of a usual slip."""
        return bool((self.theta - variants.expected)[len(variants.parts) :].any()) or any(
            change.slip and change.slip.what == "order" for change in self.changes
        )


def search(response: Response, start: Residual, origin: Floats | None = None) -> list[Explanation]:
    """Return the simplest variants that leave no error, the likeliest first; none if none does.

    `start` is the error at `origin`, which by default is the right equation.
    """
    theta = response.variants.expected if origin is None else origin
    slack = SLACKS[response.is_curved(start)]
    if not any(_fit(response, theta, start, plan, slack) for plan in SINGLE):
        # A gross error in an order is far from linear, and several factors would fit it better.
        if explanations := _newton(response, theta, start, [ORDER_ALONE]):
            return explanations
        response.move_to(theta, start)
    return _newton(response, theta, start, PLANS)


def _newton(
    response: Response, theta: Floats, residual: Residual, plans: Sequence[Sparsity]
) -> list[Explanation]:
    count, leaps = len(response.variants.parts), 0
    for _ in range(MOST_STEPS):
        curved = response.is_curved(residual)
        slacks = SLACKS[:1] if residual.is_zero else SLACKS[curved:]
        tries = ((plan, slack) for slack in slacks for plan in plans)
        fits = ((plan, _fit(response, theta, residual, plan, slack)) for plan, slack in tries)
        plan, explanations = next((pair for pair in fits if pair[1]), (None, []))
        if residual.is_zero or plan is None:
            return [variant for variant in explanations if variant.changes]
        trial = explanations[0].theta
        # A long step in an order leaves an error of its square, which the next step removes.
        is_leap = abs(trial - theta)[count:].max(initial=0) > LEAP and leaps < MOST_LEAPS
        leaps += is_leap
        for _ in range(HALVINGS if curved else 1):
            remaining = response.residual(trial)
            if remaining and (
                remaining.is_zero or is_leap or remaining.size < PROGRESS * residual.size
            ):
                theta, residual = trial, remaining
                response.move_to(theta, residual)
                break
            trial = (trial + theta) / 2
        else:
            plans = plans[plans.index(plan) + 1 :]
    return []


def _fit(
    response: Response, theta: Floats, residual: Residual, plan: Sparsity, slack: float
) -> list[Explanation]:
    """Return the fewest changes of a plan that would leave only this share of the error."""
    variants, tolerance = response.variants, residual.noise + slack * residual.size
    changes = [
        change for change in variants.changes if plan.first_round <= change.round <= plan.round
    ]
    if plan.most is None:
        changes = [change for change in changes if len(change.entries) == 1]
    jacobian = np.zeros((len(residual.moments), len(theta)))
    moved = np.flatnonzero(theta - variants.expected).tolist()
    for index in sorted({index for change in changes for index in change.entries}.union(moved)):
        jacobian[:, index] = response.column(index)
    changes = _identifiable(changes, jacobian, variants)
    if not changes:
        return []
    target = jacobian @ (theta - variants.expected) - residual.moments
    columns = jacobian @ np.array([variants.vector(change) for change in changes]).T
    mean, most = tolerance / len(target) ** 0.5, plan.most or min(len(changes), MOST_CHANGES)
    explanations = []
    for fit in fit_factors(columns, target, np.zeros(len(changes)), mean, most):
        picked = list(fit.changed)
        spreads = tolerance * _sensitivities(columns[:, picked])
        explanations.append(
            _rounded(variants, [changes[k] for k in picked], fit.factors[picked], spreads)
        )
    return _distinct(sorted(explanations, key=lambda explanation: explanation.rank))


def _identifiable(changes: list[Change], jacobian: Floats, variants: Variants) -> list[Change]:
    """Drop the changes that cannot be identified on this u.

    They use a term that vanishes for it, or their columns of the Jacobian cancel.
    """
    sizes = np.linalg.norm(jacobian, axis=0)
    useless = set(np.flatnonzero(sizes == 0).tolist())
    kept = []
    for change in changes:
        vector = variants.vector(change)
        if norm(jacobian @ vector) > SAME * (sizes @ abs(vector)):
            kept.append(change)
        elif change.slip:
            useless |= change.entries.keys() - range(variants.term_count)
    return [change for change in kept if not useless & change.entries.keys()]


def _rounded(
    variants: Variants, changes: list[Change], amounts: Floats, spreads: Floats
) -> Explanation:
    """Make the changes, with each amount rounded to a simple number if it may be one."""
    theta, spread, unnamed = variants.expected.copy(), np.zeros_like(variants.expected), 0
    for change, amount, doubt in zip(changes, amounts, spreads, strict=True):
        if change.origin is None:
            # A slip with an amount other than 1 is several wrong factors, and is ranked as two.
            amount, cost = (1.0, 0) if abs(amount - 1) <= doubt else (amount, 2)
        else:
            simple = simple_number(change.origin + amount, doubt)
            step = 0.0 if simple is None else simple - change.origin
            amount, cost = (step, 0) if step else (amount, 1)
        unnamed += cost
        theta += amount * variants.vector(change)
        spread += doubt * abs(variants.vector(change))
    rank = unnamed, max((change.round for change in changes), default=0)
    return Explanation(variants.clipped(theta), spread, tuple(changes), rank)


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


def _distinct(explanations: list[Explanation]) -> list[Explanation]:
    """Of those whose θ agree within their uncertainty, keep the one that changes fewest entries."""
    kept: list[Explanation] = []
    for new in explanations:
        for index, old in enumerate(kept):
            if np.all(abs(new.theta - old.theta) <= new.spread + old.spread):
                kept[index] = min(old, new, key=lambda variant: np.count_nonzero(variant.spread))
                break
        else:
            kept.append(new)
    return kept
