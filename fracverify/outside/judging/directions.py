"""The verdict on the order in one variable."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from math import inf, pi

import numpy as np

from fracverify.outside.grids import TIME, Sample
from fracverify.outside.judging.attainable_order import Bounds, bounds_of, judge_within, remedy_for
from fracverify.outside.judging.parts import GridSequence, cross_term_of
from fracverify.outside.judging.suggestions import smooth_solution
from fracverify.outside.targets import Computed, Target
from fracverify.verdicts.claimed import COARSE_SHARE, DIP_SHARE, judge_claim
from fracverify.verdicts.results import FAIL, INCONCLUSIVE, PASS, Level, Prediction
from fracverify.verdicts.rule import FASTER, SETTLED, Judgement, series_of

# A cross term or an interpolation error above this fraction of the difference between two runs can
# move the observed order by more than the tolerance.
PERTURBATION = 0.25
# A cross term is subtracted from a difference if it is at most this multiple of the rest. In space
# it falls at the order of the scheme. In time it has an initial layer, and may fall more slowly.
REMOVABLE_IN_SPACE = 5.0
REMOVABLE_IN_TIME = 0.5
# Terms of lower order dominate once they are this many times the leading one.
DOMINANT = 10.0
# An order lost in the leading term leaves an error of at least this share of (2πh)^(order - 1) in
# that term: at order 1, where the term is then wrong, and from order 2 on. Grünwald's is 1 - α/2.
LOST_ORDER_SHARES = (0.3, 0.01)


@dataclass(frozen=True)
class Criteria:
    """The acceptance criteria: ‖u_h - u‖ = O(Σ h_v^orders[v]) in `norm`, down to `floor`.

    The floor is relative to the size of u, which is the `target`'s.
    """

    target: Target
    orders: Mapping[str, float]
    norm: str
    floor: float | None

    def scale(self, sample: Sample) -> float:
        """Return the size of u in the norm."""
        return sample.size(np.full(1, sample.scale), self.norm)

    def bounds(self, series: GridSequence, samples: Sequence[Sample]) -> Bounds:
        """Return the rates that the regularity of u allows along a refinement."""
        grids = [sample.grid for sample in samples]
        each = [
            bounds_of(self.target, variable, self.norm, grids).times(power)
            for variable, power in series.powers.items()
        ]
        return Bounds(min(pair.attainable for pair in each), min(pair.assured for pair in each))

    def judge_levels(
        self, levels: Sequence[Level], series: GridSequence, samples: Sequence[Sample]
    ) -> Judgement:
        """Apply the rule to `levels`, which come from `samples` along `series`."""
        errors, scale = series_of(levels)[self.norm], self.scale(samples[-1])
        values = samples[-1].grid.values
        single = None
        if np.array_equal(values, values.astype(np.float32)):
            single = max(self.target.order(next(iter(series.powers))), 1.0)

        def judge(prediction: Prediction) -> Judgement:
            return replace(
                judge_claim(errors, prediction, scale=scale, floor=self.floor, single=single),
                regularity_limited=prediction.rate != series.order,
            )

        remedy = remedy_for(self.target, self.orders)
        judgement = judge_within(judge, series.order, self.bounds(series, samples), remedy)
        lost = judgement.at_rounding and levels[-1].is_rounding(self.norm)
        if lost and judgement.rate.verdict == INCONCLUSIVE and isinstance(self.target, Computed):
            finding = (
                "the error is soon below that of the computed reference: use coarser grids, or a "
                "manufactured u"
            )
            return judgement.amended(INCONCLUSIVE, finding)
        return judgement


def levels_along(samples: Sequence[Sample], variable: str) -> tuple[Level, ...]:
    """Return the errors against the count of `variable`."""
    return tuple(replace(run.level, elements=run.counts[variable]) for run in samples)


@dataclass(frozen=True)
class ObservedOrder:
    """The verdict on the order along a grid sequence, and the errors that it was observed from.

    It is `hidden` if the other variables' errors must be reduced before it can be observed.
    """

    judgement: Judgement
    levels: tuple[Level, ...] = ()
    hidden: bool = False


def judge_changes(
    criteria: Criteria, series: GridSequence, others: Sequence[GridSequence]
) -> ObservedOrder:
    """Judge an order by the differences u_h - u_(h/2), in which the errors of `others` cancel.

    Three runs give two differences, and so one slope only. The slopes of the errors u_h - u then
    decide, if that one agrees with them.
    """
    norm, last, line = criteria.norm, series.pairs[-1], series.line
    levels = tuple(pair.level(series.order, norm) for pair in series.pairs)
    judgement = criteria.judge_levels(levels, series, [series.pairs[0].coarse, last.fine])
    cross_term = cross_term_of(last, series.all_pairs)
    if cross_term and others and not judgement.at_rounding and cross_term.gap(norm) > PERTURBATION:
        return _judge_without_cross_term(criteria, series, others, ObservedOrder(judgement, levels))
    if judgement.slopes and len(line) in (3, 4):
        of_errors = criteria.judge_levels(levels_along(line, last.variable), series, line)
        slopes = [slope.value for slope in judgement.slopes]
        if judgement.rate.verdict == INCONCLUSIVE and _agree(of_errors, slopes, series.order):
            return ObservedOrder(of_errors, levels_along(line, last.variable))
        if judgement.rate.verdict == FAIL and _is_pre_asymptotic(
            of_errors, slopes[-1], series.order
        ):
            judgement = judgement.excused("but those of the errors themselves do: use finer grids")
    if judgement.rate.verdict == INCONCLUSIVE and len(levels) < 3:
        finding = f"it takes four grids to tell the error in {last.variable} from the rest"
        judgement = judgement.amended(INCONCLUSIVE, finding)
    if judgement.rate.verdict == FAIL and (
        last.interpolation_doubt(norm) > PERTURBATION * last.size(norm)
    ):
        judgement = judgement.excused("these grids share too few points to be compared")
    return ObservedOrder(judgement, levels)


def _judge_without_cross_term(
    criteria: Criteria, series: GridSequence, others: Sequence[GridSequence], mixed: ObservedOrder
) -> ObservedOrder:
    """Judge differences that hold a cross term h^p k^q, with k the step of the other variables."""
    norm, (variable,) = criteria.norm, series.powers
    rate = min(other.slope(norm) if len(other.pairs) > 1 else other.order for other in others)
    levels, removed = [], inf
    for pair, level in zip(series.pairs, mixed.levels, strict=True):
        if cross_term := cross_term_of(pair, series.all_pairs):
            pure, product = cross_term.separated(rate, norm)
            levels.append(
                replace(level, errors={norm: pair.richardson_factor(series.order) * pure})
            )
            removed = product / pure if pure else inf
    in_time = any(TIME in other.powers for other in others)
    if removed <= (REMOVABLE_IN_TIME if in_time else REMOVABLE_IN_SPACE):
        ends = [series.pairs[0].coarse, series.pairs[-1].fine]
        judgement = criteria.judge_levels(levels, series, ends)
        return ObservedOrder(judgement, tuple(levels), hidden=not judgement.settled)
    judgement = replace(mixed.judgement, rate=replace(mixed.judgement.rate, observed=None))
    if criteria.target.degree(variable) < series.order + criteria.target.order(variable) - 1e-9:
        finding = f"a scheme of this order is exact for such a polynomial in {variable}"
        judgement = replace(judgement.amended(PASS, finding), settled=True, unmeasured=True)
        return ObservedOrder(judgement, mixed.levels)
    finding = (
        f"the other variables' errors hide that in {variable}: use a u that varies more in "
        f"{variable} and less in them, such as {smooth_solution(criteria.target, criteria.orders)}"
    )
    return ObservedOrder(
        replace(judgement.amended(INCONCLUSIVE, finding), settled=False), mixed.levels, True
    )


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


def masking_reason(criteria: Criteria, variable: str, count: int, error: float) -> str:
    """Say if terms of lower order are large enough to hide an order lost in the leading one.

    `error` is the relative error with `count` cells.
    """
    ratio = dominance(criteria.target, variable)
    order = criteria.orders[variable]
    share = np.exp(np.interp(order, (1, 2), np.log(LOST_ORDER_SHARES)))
    lost = share * (2 * pi / count) ** max(order - 1, 0)
    if ratio <= DOMINANT or error * ratio <= lost:
        return ""
    return (
        f"the terms of lower order are {ratio:.0f} times the leading one, and their error could "
        "hide a fault in it: use smaller coefficients, or finer grids (max_elements=)"
    )


def _is_pre_asymptotic(of_errors: Judgement, slope: float, order: float) -> bool:
    """Whether a low `slope` of the differences is a pre-asymptotic dip.

    u_h - u_(h/2) is dominated by the coarser run, so its slopes lag behind those of the errors. It
    is a dip if those are already higher, and are rising toward `order`.
    """
    rising = all(before.value < after.value for before, after in pairwise(of_errors.slopes))
    ahead = slope + SETTLED < (of_errors.rate.observed or 0.0) < order
    return rising and ahead and slope >= order * (1 - DIP_SHARE)


def _agree(of_errors: Judgement, slopes: list[float], order: float) -> bool:
    """Whether the slopes of the differences agree with the verdict on the errors."""
    if of_errors.rate.verdict == PASS:
        return slopes[-1] >= order - max(FASTER, order * COARSE_SHARE / 2)
    observed = of_errors.rate.observed or 0.0
    return of_errors.rate.verdict == FAIL and all(abs(s - observed) <= FASTER for s in slopes)
