"""What the errors cannot show, and what therefore makes a pass or a fail inconclusive."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from math import isclose, pi

import numpy as np

from fracverify.outside.grids import Grid, Sample
from fracverify.outside.judging.claims import OrderClaim
from fracverify.outside.judging.parts import GridSequence
from fracverify.outside.judging.suggestions import smooth_solution
from fracverify.outside.targets import Computed, Target
from fracverify.verdicts.decision import FAILS, MISSES, PASSES, Caveat, Reason
from fracverify.verdicts.estimate import SPECTRAL, LimitEstimate
from fracverify.verdicts.results import Level
from fracverify.verdicts.thresholds import (
    DOMINANT,
    LOST_ORDER_SHARES,
    MARGIN,
    MINOR,
    SCATTER,
    UNREFINED_CELLS,
    VISIBLE,
)
from manufactured.operators.integrals import at

WRONG_LIMIT = Caveat(
    "rough_limit", MISSES, "the wrong limit may be less smooth than u, and cause this"
)


def ignored_counts(samples: Sequence[Sample]) -> dict[str, Caveat]:
    """Return a caveat for each count that changed between two runs whose results are the same."""
    ignored = {}
    for first, second in combinations(samples, 2):
        changed = [v for v, count in first.counts.items() if count != second.counts[v]]
        arrays = ((*run.grid.points, run.grid.values) for run in (first, second))
        if len(changed) == 1 and all(map(np.array_equal, *arrays)):
            name = "n" + changed[0] * (len(first.counts) > 1)
            text = (
                f"the points and the values did not change with {name}, so the solver ignores that "
                "count: use it, or state grids that the solver has, with counts= (--counts)"
            )
            ignored[changed[0]] = Caveat("ignored_count", set(Reason), text)
    return ignored


def of_problem(claim: OrderClaim, chain: Sequence[Sample]) -> Iterator[Caveat]:
    """Yield what u or its reference could do to any of the slopes."""
    target = claim.target
    for variable in claim.orders if chain else ():
        if variable not in chain[-1].counts:
            text = (
                f"this may be the error in {variable}, whose resolution the files do not show: "
                f"state it with --counts {variable}=N,N,… (counts= in Python)"
            )
            yield Caveat("unknown_count", MISSES, text)
    # Low regularity slows convergence, but does not change the limit.
    if target.doubt:
        yield Caveat("unknown_regularity", MISSES - {Reason.WRONG_LIMIT}, target.doubt)
    if (
        chain
        and not target.is_unknown
        and (text := _unresolved(target, chain[-1].grid, claim.spectral))
    ):
        yield Caveat("unresolved", MISSES, text)
    if chain and (caveat := rounded_delay(claim, chain[-1])):
        yield caveat
    if isinstance(target, Computed) and chain and chain[-1].level.is_rounding(claim.norm):
        text = "that is the error of the computed reference: use coarser grids, or a manufactured u"
        yield Caveat("reference", {Reason.EARLY_FLOOR}, text)


def rounded_delay(claim: OrderClaim, run: Sample) -> Caveat | None:
    """Say if a first-order scheme may round a delay to whole steps, and that explains its error.

    The rounded delay can be the same on several grids in a row, which looks like a wrong limit.
    """
    for node in claim.target.problem.statement.expr.atoms(at):
        for z, place in node.places.items():
            count, delay = run.counts.get(z.name, 0), z - place
            if not (count and delay.is_number and claim.orders[z.name] <= 1):
                continue
            steps = float(delay) * count / np.ptp(run.domain[z.name])
            if not isclose(steps, round(steps)) and claim.error(run) < UNREFINED_CELLS / count:
                text = (
                    "the delay is no whole number of steps, and rounding it leaves an error that "
                    "falls unevenly: use a delay such as a quarter of the interval"
                )
                return Caveat("rounded_delay", MISSES, text)
    return None


def small_order(claim: OrderClaim, grids: GridSequence, finest: Sample) -> Caveat | None:
    """Say if h^α is still above ½, so that no error with that power in it is asymptotic yet."""
    order, count = claim.target.order(grids.lead), finest.counts.get(grids.lead, np.inf)
    text = (
        f"the step to the power {order:g} is still {count**-order:.2f}, and an explicit or a split "
        "scheme shows its order only where that is small: use a higher α"
    )
    is_small = order > 0 and count**-order > 2 * MINOR
    return Caveat("small_order", {Reason.TOO_SLOW, Reason.UNSETTLED}, text) if is_small else None


def of_differences(claim: OrderClaim, grids: GridSequence) -> Iterator[Caveat]:
    """Yield what could be wrong with the differences between runs."""
    last = grids.pairs[-1]
    text = f"it takes four grids to tell the error in {grids.lead} from the rest"
    yield Caveat("too_few", {Reason.TOO_FEW}, text)
    if last.interpolation_doubt(claim.norm) > MINOR * last.size(claim.norm):
        yield Caveat("not_nested", FAILS, "these grids share too few points to be compared")


def hidden(claim: OrderClaim, variable: str) -> Caveat:
    """Return the caveat for an order that a cross term with the other variables hides."""
    text = f"the other variables' errors hide that in {variable}: use finer grids in them"
    if not claim.target.is_unknown:
        text += f", or a u that varies more in {variable}, such as {smooth_solution(claim)}"
    return Caveat("hidden", set(Reason), text)


def other_errors(limit: LimitEstimate, error: float, held: Sequence[str]) -> Caveat | None:
    """Return why the errors of several variables may fall unevenly, unless the limit is far from u.

    Those of two variables can cancel in part, once the relative `error` is small, and those of
    `held` variables stay.
    """
    if limit.distance > max(limit.allowed, MARGIN * limit.truncation):
        return None
    if held:
        text = f"this may be the error in {' and '.join(held)}: refine that too"
        return Caveat("held_variable", {*MISSES, Reason.UNKNOWN_FLOOR} - {Reason.WRONG_LIMIT}, text)
    text = "finer grids would show the limit"
    return Caveat("cancelling", {Reason.TOO_SLOW}, text) if error < SCATTER else None


def outgrown(
    claim: OrderClaim, grids: GridSequence, slope: float, others: Sequence[GridSequence]
) -> Caveat | None:
    """Say if a slope cannot last: it would leave a larger error than the results have.

    Changes that fall at this slope add up to one variable's error, which is at most the whole
    error plus the errors of the `others`.
    """
    norm, last = claim.norm, grids.pairs[-1]
    if claim.target.is_unknown or slope <= 0 or SPECTRAL in claim.orders.values():
        return None
    rest = (
        p.richardson_factor(g.order) * p.size(norm) for g in others for p in g.up_to(last.fine)[-1:]
    )
    most = (1 + MINOR) * (last.fine.level.errors[norm] + sum(rest))
    text = (
        "the error is already less than such slopes would leave, so they must rise: use finer grids"
    )
    is_outgrown = last.richardson_factor(slope) * last.size(norm) > most
    return Caveat("outgrown", {Reason.TOO_SLOW}, text) if is_outgrown else None


def unshown_limit(limit: LimitEstimate | None) -> Caveat | None:
    """Without u: say if the residual is too unsure to show that the limit solves the equation."""
    if limit and MARGIN * max(limit.distance, limit.truncation) <= VISIBLE:
        return None
    text = "these results have no residual to show their limit: save all points and all times"
    if limit:
        text = (
            f"extrapolation leaves a residual of {limit.distance:.1e} ± {limit.truncation:.1e} of "
            "the largest term, which could hide a wrong factor: use finer grids"
        )
    return Caveat("unshown_limit", PASSES, text)


def dominance(target: Target, variable: str) -> float:
    """Return how many times larger than the leading terms in `variable` the lower ones are."""
    top = target.order(variable)
    leading = sum(term.size for term in target.terms if term.orders[variable] >= top)
    lower = sum(
        term.size
        for term in target.terms
        if term.orders[variable] < top
        and not any(order for other, order in term.orders.items() if other != variable)
    )
    # A leading term that vanishes for this u is listed as untested. No grid would show it.
    return lower / leading if leading > 1e-12 * lower else 0.0


def masked(
    claim: OrderClaim, grids: GridSequence, levels: Sequence[Level], chain: Sequence[Sample]
) -> Caveat | None:
    """Say if terms of lower order are large enough to hide an order lost in the leading one."""
    ratio = dominance(claim.target, grids.lead)
    if ratio <= DOMINANT or not levels or grids.order == SPECTRAL:
        return None
    least = min(levels, key=lambda level: level.errors[claim.norm])
    share = np.exp(np.interp(grids.order, (1, 2), np.log(LOST_ORDER_SHARES)))
    lost = share * (2 * pi / least.elements) ** max(grids.order - 1, 0)
    text = (
        f"the terms of lower order are {ratio:.0f} times the leading one, and their error could "
        "hide a fault in it: use smaller coefficients, or finer grids (max_elements=)"
    )
    is_masked = least.errors[claim.norm] / claim.scale(chain[-1]) * ratio > lost
    return Caveat("masked", {Reason.ORDER_HOLDS, Reason.UNSETTLED}, text) if is_masked else None


def _unresolved(target: Target, grid: Grid, spectral: Sequence[str]) -> str:
    """Say if the grid is too coarse for u, or for the layers that a computed solution has."""
    for variable, count in grid.counts.items():
        index = target.domain.axis(variable)
        lo, hi = target.domain[variable]
        axis = grid.axes[index]
        if not grid.is_tensor or 2 * len(axis) < count or variable in spectral:
            # A spectral method needs about a third of the points of a piecewise linear one.
            axis = np.linspace(lo, hi, count * (3 if variable in spectral else 1) + 1)
        points = list(target.lattice)
        shape = [-1 if other == index else 1 for other in range(len(points))]
        values, middles = (
            np.moveaxis(
                target.u(*points[:index], x.reshape(shape), *points[index + 1 :]), index, -1
            )
            for x in (axis, (axis[1:] + axis[:-1]) / 2)
        )
        misses = np.abs(middles - (values[..., 1:] + values[..., :-1]) / 2)
        if np.mean(misses @ np.diff(axis)) / (hi - lo) > SCATTER * values.std() > 0:
            return "the finest grid does not resolve u: use finer grids"
    if isinstance(target, Computed):
        problem, (x,) = target.source, target.lattice
        h = float(np.median(np.diff(grid.axes[0])))
        lower = np.abs(problem.b(x)) / h + np.abs(problem.c(x))
        if lower.max() * h**problem.order > 2 * problem.diffusion:
            return "b or c outweighs the diffusion on a cell, so u may have layers: use finer grids"
    return ""
