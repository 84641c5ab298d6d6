"""The order that a u which is not smooth leaves to a correct solver."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from math import inf, log, pi

import numpy as np

from fracverify.outside.grids import NODE_SLACK, TIME, Grid
from fracverify.outside.judging.suggestions import smooth_solution
from fracverify.outside.targets import Computed, Target
from fracverify.problem.singular_terms import SingularTerm
from fracverify.verdicts.results import CLAIMED, FAIL, INCONCLUSIVE, PASS, Prediction
from fracverify.verdicts.rule import FASTER, Judgement

CLAIMED_ORDER = "the claimed order"
# What each norm adds to the exponent λ in the best rate on uniform grids.
NORM_GAIN = {"err_u": 0.5, "err_max": 0.0}
# A rate below this cannot be told from a stall on any grid that can be afforded.
LEAST_RATE = 0.02
# The rate λ of an equation is estimated from u alone, and may be this many times larger.
STIFFNESS_MARGIN = 5.0
# A singular load explains slopes down to this far below its own rate.
LOAD_SLACK = 0.25
# A grid whose midpoints miss linear interpolation by this share of u's range does not resolve u.
UNRESOLVED_SHARE = 0.05


@dataclass(frozen=True)
class Bound:
    """A rate, and the term that sets it."""

    rate: float = inf
    term: str = ""
    logs: int = 0

    def __lt__(self, other: "Bound") -> bool:
        return self.rate < other.rate


@dataclass(frozen=True)
class Bounds:
    """No solver of the usual kinds beats `attainable`, and a correct one reaches `assured`."""

    attainable: Bound = Bound()
    assured: Bound = Bound()

    def times(self, factor: float) -> "Bounds":
        """Return the bounds for a count that grows like N^factor."""
        both = (self.attainable, self.assured)
        return Bounds(*(replace(bound, rate=factor * bound.rate) for bound in both))


def bounds_of(target: Target, variable: str, norm: str, grids: Sequence[Grid]) -> Bounds:
    """Return the rates that the regularity of u allows in one variable, on these grids."""
    order, gain = target.order(variable), NORM_GAIN[norm]
    computed = isinstance(target, Computed)
    axis = grids[-1].axes[target.variables.index(variable)]
    # Errors of the first steps, the largest ones, are not seen at a few later times.
    seen = variable != TIME or 2 * len(axis) > grids[-1].counts[variable]
    attainable, assured = [Bound()], [Bound()]

    def assure(power: SingularTerm, exponent: float, sampled: float, term: str) -> None:
        """Add what a term with this `exponent` in u leaves: near its point, and elsewhere."""
        grading = _grading(target, variable, power.location, grids)
        local = exponent + gain
        if variable == TIME:
            local -= order * _stiffness(target, grids[-1].counts[TIME] ** grading)
        assured.append(Bound(grading * min(local, sampled), term, power.logs))

    for power in target.powers(variable):
        term, exponent = str(power), power.exponent
        grading = _grading(target, variable, power.location, grids)
        attainable += [Bound(grading * (exponent + gain), term)] * seen
        assure(power, exponent, exponent if computed else _sampled_exponent(exponent, order), term)
    if variable == TIME or computed:
        # Product and convolution quadratures need a smooth fractional derivative, not a smooth u.
        for power in target.load_powers(variable):
            term = f"{power} in f"
            assure(power, power.exponent + order, power.exponent + 1, term)
    return Bounds(min(attainable), min(assured))


def judge_within(
    judge: Callable[[Prediction], Judgement], order: float, bounds: Bounds, remedy: str
) -> Judgement:
    """Judge the claim, unless it is missed where u is too rough for it to be expected."""
    claimed = judge(Prediction(order, CLAIMED, CLAIMED_ORDER))
    attainable, assured = bounds.attainable, bounds.assured
    if claimed.rate.verdict == PASS or assured.rate >= order - 1e-9 or len(claimed.slopes) < 2:
        return claimed
    limit = round(min(order, attainable.rate), 6)
    if limit < order:
        origin = (
            f"the regularity of u (the term {attainable.term}) limits the attainable rate on "
            f"these grids to {limit:.3g}, below the claimed order {order:g}"
        )
    else:
        origin = (
            f"the claimed order, which the regularity of u (the term {assured.term}) can limit "
            f"to {max(assured.rate, 0):.3g} on these grids"
        )
    least = judge(Prediction(max(assured.rate, LEAST_RATE), CLAIMED, origin, assured.logs))
    # Finer grids do not help where the slopes have come to rest well below the claim.
    at_rest = least.settled and (least.rate.observed or order) < order - FASTER
    least = replace(least, rate=replace(least.rate, predicted=limit), settled=at_rest)
    if least.rate.verdict == FAIL and assured.rate >= LEAST_RATE:
        return least.amended(FAIL, f"{least.rate.finding}, though this u allows at least that")
    return least.amended(INCONCLUSIVE, f"this u cannot confirm the claim: {remedy}")


def remedy_for(target: Target, orders: Mapping[str, float]) -> str:
    """Say what would decide a claim that the regularity of u leaves open."""
    if isinstance(target, Computed):
        return (
            "claim the order that this load allows, use graded grids, or manufacture a smooth u, "
            f"such as {smooth_solution(target, orders)}"
        )
    return f"use graded grids, or a smoother u, such as {smooth_solution(target, orders)}"


def load_note(target: Target, variable: str, order: float, observed: float | None) -> str:
    """Point to a singular f, if sampling it can explain the slope of a fail."""
    ends = target.domain[variable]
    powers = [power.exponent for power in target.load_powers(variable) if power.location in ends]
    rate = min(powers, default=inf) + 1
    if observed is None or rate >= order or observed < max(rate - LOAD_SLACK, LOAD_SLACK):
        return ""
    return (
        f"f is {'unbounded' if rate <= 1 else 'not smooth'} at an end, where schemes that sample f "
        "or extend u by zero lose order: to tell that from a bug, try a u that is flat at the "
        f"ends, such as {smooth_solution(target, dict.fromkeys(target.variables, order))}"
    )


def unresolved(target: Target, grid: Grid) -> str:
    """Say if the grid is too coarse for u, or for the layers that a computed solution has."""
    for variable, count in grid.counts.items():
        index = target.variables.index(variable)
        lo, hi = target.domain[variable]
        axis = grid.axes[index]
        if not grid.is_tensor or 2 * len(axis) < count:
            axis = np.linspace(lo, hi, count + 1)
        points = list(target.lattice)
        shape = [-1 if other == index else 1 for other in range(len(points))]
        values, middles = (
            np.moveaxis(
                target.u(*points[:index], x.reshape(shape), *points[index + 1 :]), index, -1
            )
            for x in (axis, (axis[1:] + axis[:-1]) / 2)
        )
        misses = np.abs(middles - (values[..., 1:] + values[..., :-1]) / 2)
        if np.mean(misses @ np.diff(axis)) / (hi - lo) > UNRESOLVED_SHARE * values.std() > 0:
            return "the finest grid does not resolve u: use finer grids"
    if isinstance(target, Computed):
        problem, (x,) = target.source, target.lattice
        h = float(np.median(np.diff(grid.axes[0])))
        lower = np.abs(problem.b(x)) / h + np.abs(problem.c(x))
        if lower.max() * h**problem.order > 2 * problem.diffusion:
            return "b or c outweighs the diffusion on a cell, so u may have layers: use finer grids"
    return ""


def _sampled_exponent(exponent: float, order: float) -> float:
    """Return the power of h in the part of f that sampling it at grid points misses.

    That error spreads over the whole interval. x^(α-1) adds nothing to f, and costs its own power.
    """
    missed = exponent + 1 - order
    return missed if missed > 1e-9 else min(exponent, missed + 1)


def _stiffness(target: Target, steps: float) -> float:
    """Return the share of the order in t that is lost while the first step is not yet small.

    For D^a u + λu, that step's error is divided by 1 + λτ^a, which flattens it until λτ^a < 1.
    """
    order, (start, end) = target.order(TIME), target.domain[TIME]
    leading = sum(term.size for term in target.terms if term.orders[TIME] >= order)
    others = sum(term.size for term in target.terms if term.orders[TIME] < order)
    space = [(v, hi - lo) for v, (lo, hi) in target.domain.items() if v != TIME]
    rate = max(
        others / (leading * (end - start) ** order) if leading else 0.0,
        sum((pi / length) ** target.order(variable) for variable, length in space),
    )
    damping = STIFFNESS_MARGIN * rate * ((end - start) / steps) ** order
    return float(damping / (1 + damping))


def _grading(target: Target, variable: str, point: float, grids: Sequence[Grid]) -> float:
    """Return γ such that the cells at `point` shrink like N^-γ; 1 on uniform grids."""
    index, (lo, hi) = target.variables.index(variable), target.domain[variable]
    coarse, fine = grids[0], grids[-1]
    growth = log(fine.counts[variable] / coarse.counts[variable])
    if growth <= 0 or not fine.is_tensor:
        return 1.0

    def spacing(grid: Grid) -> float:
        # The second nearest point, since the nearest may be arbitrarily near.
        distances = np.sort(np.abs(np.union1d(grid.axes[index], [lo, hi]) - point))
        distances = distances[distances > NODE_SLACK * abs(point)]
        return float(distances[min(1, len(distances) - 1)])

    power = log(spacing(coarse) / spacing(fine)) / growth
    # Beside a point that is not a node, a uniform grid's spacing wavers by a factor of 2.
    wavering = log(2) / growth if lo < point < hi else 0.01
    return power if power > 1 + wavering else 1.0
