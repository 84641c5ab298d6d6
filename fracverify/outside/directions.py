"""The verdict on the order in one variable."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from math import pi

import numpy as np

from fracverify.outside.grids import Sample
from fracverify.outside.parts import Refinement, mixed_part
from fracverify.outside.regularity import Bounds, bounds_of, judge_within, remedy_for
from fracverify.outside.targets import Computed, Target
from fracverify.verdicts.claimed import COARSE_SHARE, judge_claim
from fracverify.verdicts.results import FAIL, INCONCLUSIVE, PASS, Level, Prediction
from fracverify.verdicts.rule import FASTER, Judgement, series_of

# A change that is this many times larger where the other variables are coarser is their doing,
# if it is also at most this share of the whole error.
BORROWED = 1.6
BORROWED_SHARE = 0.25
# Anything else that makes up this share of a change can bend its slope by more than the tolerance.
BLURRED = 0.25
# Terms of lower order dominate once they are this many times the leading one.
DOMINANT = 10.0
# An order lost in the leading term leaves an error of at least this share of (2πh)^(order - 1) in
# that term: at order 1, where the term is then wrong, and from order 2 on. Grünwald's is 1 - α/2.
LOST_ORDER_SHARES = (0.3, 0.01)


@dataclass(frozen=True)
class Standard:
    """What a solver is held to: these orders toward this u, in one norm, down to a floor."""

    target: Target
    orders: Mapping[str, float]
    norm: str
    floor: float | None

    def scale(self, sample: Sample) -> float:
        """Return the size of u in the norm."""
        return sample.size(np.full(1, sample.scale), self.norm)

    def bounds(self, series: Refinement, samples: Sequence[Sample]) -> Bounds:
        """Return the rates that the regularity of u allows along a refinement."""
        grids = [sample.grid for sample in samples]
        each = [
            bounds_of(self.target, variable, self.norm, grids).times(power)
            for variable, power in series.powers.items()
        ]
        return Bounds(min(one.attainable for one in each), min(one.assured for one in each))

    def judge_levels(
        self, levels: Sequence[Level], series: Refinement, samples: Sequence[Sample]
    ) -> Judgement:
        """Apply the rule to `levels`, which come from `samples` along `series`."""
        errors, scale = series_of(levels)[self.norm], self.scale(samples[-1])
        values = samples[-1].grid.values
        single = None
        if np.array_equal(values, values.astype(np.float32)):
            single = max(self.target.order(next(iter(series.powers))), 1.0)

        def judge(prediction: Prediction) -> Judgement:
            return judge_claim(errors, prediction, scale=scale, floor=self.floor, single=single)

        remedy = remedy_for(self.target, self.orders)
        found = judge_within(judge, series.order, self.bounds(series, samples), remedy)
        lost = found.at_rounding and levels[-1].is_rounding(self.norm)
        if lost and found.rate.verdict == INCONCLUSIVE and isinstance(self.target, Computed):
            finding = "the error is soon below that of the computed reference: use coarser grids"
            return found.amended(INCONCLUSIVE, finding)
        return found


def levels_along(samples: Sequence[Sample], variable: str) -> tuple[Level, ...]:
    """Return the errors against the count of `variable`."""
    return tuple(replace(one.level, elements=one.counts[variable]) for one in samples)


def judge_changes(standard: Standard, series: Refinement) -> tuple[Judgement, tuple[Level, ...]]:
    """Judge an order by the changes from run to run, in which the other variables' errors cancel.

    Three runs give their changes one slope only. The errors themselves then decide, if it agrees.
    """
    norm, last, line = standard.norm, series.pairs[-1], series.line
    levels = tuple(pair.level(series.order, norm) for pair in series.pairs)
    found = standard.judge_levels(levels, series, [series.pairs[0].coarse, last.fine])
    if found.rate.verdict == INCONCLUSIVE and found.slopes and len(line) in (3, 4):
        whole = standard.judge_levels(levels_along(line, last.variable), series, line)
        if _agree(whole, [slope.value for slope in found.slopes], series.order):
            return whole, levels_along(line, last.variable)
    if found.rate.verdict == INCONCLUSIVE and len(levels) < 3:
        finding = f"it takes four grids to tell the error in {last.variable} from the rest"
        return found.amended(INCONCLUSIVE, finding), levels

    larger, mixed = mixed_part(last, series.all_pairs, norm) or (0.0, 0.0)
    if (
        larger > BORROWED
        and levels[-1].errors[norm] < BORROWED_SHARE * last.fine.level.errors[norm]
    ):
        finding = f"{last.variable} adds no error of its own that can be seen beside the others'"
        found = replace(found, rate=replace(found.rate, observed=None))
        return replace(found.amended(PASS, finding), settled=True, unmeasured=True), levels
    if found.rate.verdict == FAIL and larger > 1 and mixed > BLURRED:
        return found.excused("the other variables' errors blur these slopes"), levels
    if found.rate.verdict == FAIL and last.interpolation_doubt(norm) > BLURRED * last.size(norm):
        return found.excused("these grids share too few points to be compared"), levels
    return found, levels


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


def masked(standard: Standard, variable: str, count: int, error: float) -> str:
    """Say if terms of lower order are large enough to hide an order lost in the leading one.

    `error` is the relative error with `count` cells.
    """
    ratio = dominance(standard.target, variable)
    order = standard.orders[variable]
    share = np.exp(np.interp(order, (1, 2), np.log(LOST_ORDER_SHARES)))
    lost = share * (2 * pi / count) ** max(order - 1, 0)
    if ratio <= DOMINANT or error * ratio <= lost:
        return ""
    return (
        f"the terms of lower order are {ratio:.0f} times the leading one, and their error could "
        "hide a fault in it: use smaller coefficients, or finer grids (max_elements=)"
    )


def _agree(whole: Judgement, slopes: list[float], order: float) -> bool:
    """Whether the slopes of the changes bear out the verdict on the errors themselves."""
    if whole.rate.verdict == PASS:
        return slopes[-1] >= order - max(FASTER, order * COARSE_SHARE / 2)
    observed = whole.rate.observed or 0.0
    return whole.rate.verdict == FAIL and all(abs(s - observed) <= FASTER for s in slopes)
