"""The order that a u which is not smooth leaves to a correct solver."""

from collections.abc import Iterator, Sequence
from math import inf, log, pi
from typing import NamedTuple

import numpy as np

from fracverify.outside.grids import NODE_SLACK, TIME, Grid, Sample
from fracverify.outside.judging.claims import OrderClaim
from fracverify.outside.judging.parts import GridSequence
from fracverify.outside.judging.suggestions import smooth_solution
from fracverify.outside.targets import Computed, Manufactured, Target
from fracverify.verdicts.estimate import SPECTRAL
from fracverify.verdicts.results import CLAIMED, Prediction, Roughness
from fracverify.verdicts.thresholds import MARGIN, MINOR

CLAIMED_ORDER = "the claimed order"
NO_SOLUTION = (
    "solutions for ordinary data are singular, which costs order, so claim the order that is "
    "observed, use graded grids, or manufacture a smooth u"
)
# What each norm adds to the exponent λ in the best rate on uniform grids.
NORM_GAIN = {"err_u": 0.5, "err_max": 0.0, "err_h1": -0.5}


class Bound(NamedTuple):
    """The rates that one singular term allows, as in `Roughness`.

    If it is a term of f, a u that is flat in the variable `flat_in` would remove it.
    """

    assured: float
    attainable: float
    term: str
    logs: int
    flat_in: str
    inside: float


def predict(claim: OrderClaim, grids: GridSequence, samples: Sequence[Sample]) -> Prediction:
    """Return the claimed rate along a refinement, with what the regularity of u leaves of it."""
    order, runs = grids.order, [sample.grid for sample in samples]
    if claim.target.is_unknown:
        # With a jump in the data, the changes need not fall at all in the maximum norm.
        rough = Roughness(order, -MINOR, 0, CLAIMED_ORDER, NO_SOLUTION)
        return Prediction(order, CLAIMED, CLAIMED_ORDER, rough=rough)
    bounds = [
        bound._replace(
            assured=power * bound.assured,
            attainable=power * bound.attainable,
            inside=power * bound.inside,
        )
        for variable, power in grids.powers.items()
        if runs and variable in runs[-1].counts
        for bound in _bounds(claim, variable, runs)
    ]
    if not bounds or (lowest := min(bounds)).assured >= order - 1e-9:
        return Prediction(order, CLAIMED, CLAIMED_ORDER)
    best = min(bounds, key=lambda bound: bound.attainable)
    attainable = round(min(order, best.attainable), 6)
    if attainable < order:
        origin = (
            f"the regularity of u (the term {best.term}) limits the attainable rate on these grids "
            f"to {attainable:.3g}, below the claimed order" + f" {order:g}" * (order != SPECTRAL)
        )
    else:
        origin = (
            f"the claimed order, which the regularity of u (the term {lowest.term}) can limit to "
            f"{max(lowest.assured, 0):.3g} on these grids"
        )
    if isinstance(claim.target, Computed):
        remedy = (
            "claim the order that this load allows, use graded grids, or manufacture a smooth u"
        )
    elif lowest.flat_in:
        remedy = (
            "schemes that sample f or extend u by zero lose order at an end, so use a u that is "
            "flat there"
        )
    else:
        remedy = "use graded grids, or a smoother u"
    remedy += f", such as {smooth_solution(claim, is_flat=lowest.flat_in == TIME)}"
    inside = min(bound.inside for bound in bounds) * isinstance(claim.target, Manufactured)
    rough = Roughness(attainable, lowest.assured, lowest.logs, origin, remedy, inside)
    return Prediction(order, CLAIMED, CLAIMED_ORDER, rough=rough)


def _bounds(claim: OrderClaim, variable: str, grids: Sequence[Grid]) -> Iterator[Bound]:
    """Yield what each singular term of u or of f leaves: near its point, and elsewhere."""
    target = claim.target
    order, gain = target.order(variable), NORM_GAIN[claim.norm]
    if variable == TIME:
        gain = NORM_GAIN["err_u"] if gain < 0 else gain
    is_computed, is_applied = isinstance(target, Computed), target.is_operator
    count = grids[-1].counts[variable]
    # Errors of the first steps, the largest ones, are not seen at a few later times.
    is_seen = variable != TIME or 2 * len(grids[-1].axes[-1]) > count
    terms = [(power, False) for power in target.powers(variable)]
    # Product and convolution quadratures need a smooth fractional derivative, not a smooth u. A
    # spectral method is meant for any analytic u.
    if claim.orders[variable] != SPECTRAL or is_computed:
        # In space, a term of f where u has its own says nothing new.
        taken = [power.location for power, _ in terms if variable != TIME and not is_computed]
        terms += [(p, True) for p in target.load_powers(variable) if p.location not in taken]
    for power, is_load in terms:
        grading = _grading(target, variable, power.location, grids)
        # A term d^λ of u gives d^(λ - order) in f.
        exponent = power.exponent + order * is_load
        if is_load:
            # In space, Green's function vanishes at an end, and weighs down what is missed there.
            is_damped = variable != TIME and power.location in target.domain[variable]
            elsewhere = exponent if is_damped and not is_computed else power.exponent + 1
        else:
            elsewhere = exponent if is_computed else _sampled_exponent(exponent, order)
        # A rule by itself has the whole truncation error, as a scheme has on a stiff problem.
        local = exponent + gain - order * is_applied
        # In space, the energy estimate wins back half of the order and no more.
        stiffness = _stiffness(target, variable, count**grading)
        share = (
            stiffness if variable == TIME else (1 + stiffness) / 2 * (is_load and not is_computed)
        )
        lost = 0.0 if is_applied else order * share
        attainable = grading * local if is_seen and not is_load else inf
        term = f"{power}{' in f' * is_load}"
        assured = grading * min(local - lost, elsewhere)
        # Schemes for a u that is itself rough differ too much for a bound away from its point.
        inside = (exponent + 1) * is_load
        yield Bound(assured, attainable, term, power.logs, variable * is_load, inside)


def _sampled_exponent(exponent: float, order: float) -> float:
    """Return the power of h in the part of f that sampling it at grid points misses.

    That error spreads over the whole interval. x^(α-1) adds nothing to f, and costs its own power.
    """
    missed = exponent + 1 - order
    return missed if missed > 1e-9 else min(exponent, missed + 1)


def _stiffness(target: Target, variable: str, cells: float) -> float:
    """Return the share of the equation's order that is lost while a cell is not yet small.

    For D^a u + λu, the error of the first cell is divided by 1 + λh^a, which flattens it until
    λh^a < 1. λ is estimated from u alone, so it is taken MARGIN times larger.
    """
    order, (start, end) = target.order(variable), target.domain[variable]
    leading = sum(term.size for term in target.terms if term.orders[variable] >= order)
    others = sum(term.size for term in target.terms if term.orders[variable] < order)
    space = [(v, hi - lo) for v, (lo, hi) in target.domain.items() if v != TIME == variable]
    rate = max(
        others / (leading * (end - start) ** order) if leading else 0.0,
        sum((pi / length) ** target.order(name) for name, length in space),
    )
    # In space, u varies on the scale of its interval over 2π.
    damping = (
        MARGIN * rate * ((end - start) / cells * (0.5 if variable == TIME else 2 * pi)) ** order
    )
    return float(damping / (1 + damping))


def _grading(target: Target, variable: str, point: float, grids: Sequence[Grid]) -> float:
    """Return γ such that the cells at `point` shrink like N^-γ; 1 on uniform grids."""
    index, (lo, hi) = target.domain.axis(variable), target.domain[variable]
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
