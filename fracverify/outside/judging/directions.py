"""The verdict on the order in one variable."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from math import inf, pi

import numpy as np

from fracverify.outside.grids import TIME, Sample
from fracverify.outside.judging.parts import Refinement, mixture_of
from fracverify.outside.judging.regularity import Bounds, bounds_of, judge_within, remedy_for
from fracverify.outside.judging.suggestions import smooth_solution
from fracverify.outside.targets import Computed, Target
from fracverify.verdicts.claimed import COARSE_SHARE, DIP_SHARE, judge_claim
from fracverify.verdicts.results import FAIL, INCONCLUSIVE, PASS, Level, Prediction
from fracverify.verdicts.rule import FASTER, SETTLED, Judgement, series_of

# Anything else that makes up this share of a change can bend its slope by more than the tolerance.
BLURRED = 0.25
# A product of errors is taken out of a change if it is at most this many times what is left. In
# space it falls at the order of the scheme. In time it starts with a layer, and may fall slower.
REMOVABLE_IN_SPACE = 5.0
REMOVABLE_IN_TIME = 0.5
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
            finding = (
                "the error is soon below that of the computed reference: use coarser grids, or a "
                "manufactured u"
            )
            return found.amended(INCONCLUSIVE, finding)
        return found


def levels_along(samples: Sequence[Sample], variable: str) -> tuple[Level, ...]:
    """Return the errors against the count of `variable`."""
    return tuple(replace(one.level, elements=one.counts[variable]) for one in samples)


@dataclass(frozen=True)
class Reading:
    """The verdict along a refinement, and what it was read from.

    It is `hidden` if the other variables must be refined before their errors let it show.
    """

    judgement: Judgement
    levels: tuple[Level, ...] = ()
    hidden: bool = False


def judge_changes(standard: Standard, series: Refinement, others: Sequence[Refinement]) -> Reading:
    """Judge an order by the changes from run to run, in which the errors of `others` cancel.

    Three runs give their changes one slope only. The errors themselves then decide, if it agrees.
    """
    norm, last, line = standard.norm, series.pairs[-1], series.line
    levels = tuple(pair.level(series.order, norm) for pair in series.pairs)
    found = standard.judge_levels(levels, series, [series.pairs[0].coarse, last.fine])
    mixture = mixture_of(last, series.all_pairs)
    if mixture and others and not found.at_rounding and mixture.gap(norm) > BLURRED:
        return _judge_unmixed(standard, series, others, Reading(found, levels))
    if found.slopes and len(line) in (3, 4):
        whole = standard.judge_levels(levels_along(line, last.variable), series, line)
        slopes = [slope.value for slope in found.slopes]
        if found.rate.verdict == INCONCLUSIVE and _agree(whole, slopes, series.order):
            return Reading(whole, levels_along(line, last.variable))
        if found.rate.verdict == FAIL and _recovers(whole, slopes[-1], series.order):
            found = found.excused("but those of the errors themselves do: use finer grids")
    if found.rate.verdict == INCONCLUSIVE and len(levels) < 3:
        finding = f"it takes four grids to tell the error in {last.variable} from the rest"
        found = found.amended(INCONCLUSIVE, finding)
    if found.rate.verdict == FAIL and last.interpolation_doubt(norm) > BLURRED * last.size(norm):
        found = found.excused("these grids share too few points to be compared")
    return Reading(found, levels)


def _judge_unmixed(
    standard: Standard, series: Refinement, others: Sequence[Refinement], mixed: Reading
) -> Reading:
    """Judge changes that hold a product of this variable's error and the others'."""
    norm, (variable,) = standard.norm, series.powers
    rate = min(one.slope(norm) if len(one.pairs) > 1 else one.order for one in others)
    levels, removed = [], inf
    for pair, level in zip(series.pairs, mixed.levels, strict=True):
        if mixture := mixture_of(pair, series.all_pairs):
            own, product = mixture.unmixed(rate, norm)
            levels.append(replace(level, errors={norm: pair.share(series.order) * own}))
            removed = product / own if own else inf
    in_time = any(TIME in one.powers for one in others)
    if removed <= (REMOVABLE_IN_TIME if in_time else REMOVABLE_IN_SPACE):
        ends = [series.pairs[0].coarse, series.pairs[-1].fine]
        found = standard.judge_levels(levels, series, ends)
        return Reading(found, tuple(levels), hidden=not found.settled)
    found = replace(mixed.judgement, rate=replace(mixed.judgement.rate, observed=None))
    if standard.target.degree(variable) < series.order + standard.target.order(variable) - 1e-9:
        finding = f"a scheme of this order is exact for such a polynomial in {variable}"
        found = replace(found.amended(PASS, finding), settled=True, unmeasured=True)
        return Reading(found, mixed.levels)
    finding = (
        f"the other variables' errors hide that in {variable}: use a u that varies more in "
        f"{variable} and less in them, such as {smooth_solution(standard.target, standard.orders)}"
    )
    return Reading(replace(found.amended(INCONCLUSIVE, finding), settled=False), mixed.levels, True)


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


def _recovers(whole: Judgement, slope: float, order: float) -> bool:
    """Whether the errors have come through a dip that their changes, which lag, are still in."""
    rising = all(before.value < after.value for before, after in pairwise(whole.slopes))
    ahead = slope + SETTLED < (whole.rate.observed or 0.0) < order
    return rising and ahead and slope >= order * (1 - DIP_SHARE)


def _agree(whole: Judgement, slopes: list[float], order: float) -> bool:
    """Whether the slopes of the changes bear out the verdict on the errors themselves."""
    if whole.rate.verdict == PASS:
        return slopes[-1] >= order - max(FASTER, order * COARSE_SHARE / 2)
    observed = whole.rate.observed or 0.0
    return whole.rate.verdict == FAIL and all(abs(s - observed) <= FASTER for s in slopes)
