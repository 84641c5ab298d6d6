"""The table that turns an estimate into a verdict. docs/verdicts.md has the same rows in words."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from enum import StrEnum, auto
from math import log
from typing import NamedTuple

import numpy as np

from fracverify.verdicts.estimate import (
    SPECTRAL,
    FloorSource,
    LimitEstimate,
    OrderEstimate,
    estimate,
)
from fracverify.verdicts.results import FAIL, INCONCLUSIVE, NOT_APPLICABLE, PASS, Prediction
from fracverify.verdicts.slopes import ErrorSequence
from fracverify.verdicts.thresholds import (
    DOMINANT,
    MINOR,
    NOISE_BAND,
    SCATTER,
    SETTLED,
    TOLERANCE,
    TOLERANCE_FLOOR,
    tolerance,
)


class Reason(StrEnum):
    """Why a verdict is what it is."""

    ORDER_HOLDS = auto()
    AT_ROUNDING = auto()
    EXPLAINED = auto()
    IMPLIED = auto()
    EXACT_SCHEME = auto()

    WRONG_LIMIT = auto()
    GROWS = auto()
    STALLS = auto()
    TOO_SLOW = auto()
    NOT_EXACT = auto()

    SMALL_REMAINDER = auto()
    LATE_GROWTH = auto()
    UNKNOWN_FLOOR = auto()
    EARLY_FLOOR = auto()
    TOO_FEW = auto()
    ROUGH = auto()
    UNSETTLED = auto()
    NOT_FINITE = auto()
    NOT_SHOWN = auto()

    NOT_JUDGED = auto()


PASSES = {
    Reason.ORDER_HOLDS,
    Reason.AT_ROUNDING,
    Reason.EXPLAINED,
    Reason.IMPLIED,
    Reason.EXACT_SCHEME,
}
FAILS = {Reason.WRONG_LIMIT, Reason.GROWS, Reason.STALLS, Reason.TOO_SLOW, Reason.NOT_EXACT}
#: The slopes are not those predicted, whether that is a fail or not.
MISSES = {*FAILS, Reason.UNSETTLED, Reason.ROUGH}
#: The passes on which no order was measured.
UNMEASURED = {Reason.AT_ROUNDING, Reason.EXACT_SCHEME}


class Caveat(NamedTuple):
    """A fact that the errors cannot show, and that makes some verdicts inconclusive."""

    code: str
    withholds: Collection[Reason]
    text: str


@dataclass(frozen=True)
class Judgement:
    """An estimate beside its prediction, and what follows from the two."""

    estimate: OrderEstimate
    prediction: Prediction
    reason: Reason
    caveat: Caveat | None = None

    @property
    def verdict(self) -> str:
        """That of the reason, unless a caveat withholds it."""
        if self.reason == Reason.NOT_JUDGED:
            return NOT_APPLICABLE
        if self.caveat or self.reason not in PASSES | FAILS:
            return INCONCLUSIVE
        return PASS if self.reason in PASSES else FAIL

    @property
    def is_limited(self) -> bool:
        """Whether the claim was missed on a u that is too rough for it to be expected."""
        is_missed = self.reason not in PASSES and len(self.estimate.slopes) > 1
        return is_missed and self.prediction.rough is not None

    @property
    def is_settled(self) -> bool:
        """Whether finer meshes are unlikely to change the verdict."""
        seen = self.estimate
        if self.reason in (Reason.NOT_JUDGED, Reason.NOT_EXACT, Reason.WRONG_LIMIT, *UNMEASURED):
            return True
        if self.verdict == PASS:
            return self.reason != Reason.ORDER_HOLDS or bool(seen.floor) or seen.drift <= SETTLED
        is_short = seen.high < (self.prediction.rate or 0.0) - TOLERANCE and seen.drift <= SCATTER
        floor = seen.floor
        is_final = floor is not None and (
            floor.has_late_growth or floor.source != FloorSource.UNKNOWN
        )
        return is_final or (is_short and not self.caveat)

    def unless(self, *caveats: Caveat | None) -> "Judgement":
        """Return a copy with the first of these caveats that withholds its verdict."""
        fitting = (caveat for caveat in caveats if caveat and self.reason in caveat.withholds)
        return replace(self, caveat=self.caveat or next(fitting, None))


def judge(
    series: ErrorSequence, prediction: Prediction, limit: LimitEstimate | None = None
) -> Judgement:
    """Judge one quantity's errors, and the `limit` of the results behind them if it is known."""
    if prediction.rate is None and not prediction.exact:
        return Judgement(OrderEstimate(), prediction, Reason.NOT_JUDGED)
    if not np.isfinite(series.errors).all():
        return Judgement(OrderEstimate(), prediction, Reason.NOT_FINITE)
    if prediction.rate is None:
        is_exact = np.all(series.errors <= NOISE_BAND * series.floors)
        reason = Reason.AT_ROUNDING if is_exact else Reason.NOT_EXACT
        return Judgement(OrderEstimate(), prediction, reason)
    seen = estimate(series, prediction.rate, limit)
    return Judgement(seen, prediction, _decide(seen, prediction, series))


def _decide(seen: OrderEstimate, prediction: Prediction, series: ErrorSequence) -> Reason:
    """Return the reason of the first row that holds."""
    rate, rough = prediction.rate or 0.0, prediction.rough
    count = seen.slopes[-1].centre if seen.slopes else 0.0
    to_pass = to_fail = _least_slope(rate, prediction.logs, count, series.adaptive)
    if rough:
        to_fail = _least_slope(rough.assured, rough.logs, count, series.adaptive)
    order, floor, limit = seen.order or 0.0, seen.floor, seen.limit or LimitEstimate(0.0, 0.0)
    remainder = limit.distance * (limit.is_steady and limit.distance > limit.allowed)
    source, is_short = floor and floor.source, seen.high < to_fail and not limit.is_explained
    is_below = bool(seen.slopes) and order < to_pass and (rate != SPECTRAL or len(seen.slopes) > 1)
    is_erratic = seen.high <= 2 * MINOR and seen.drift > SETTLED
    rows = (
        (Reason.WRONG_LIMIT, remainder > DOMINANT * TOLERANCE_FLOOR),
        (Reason.GROWS, is_short and order < -SCATTER),
        (Reason.STALLS, is_short and (order < min(SCATTER, rate / 2) or is_erratic)),
        (Reason.TOO_SLOW, is_short),
        (Reason.LATE_GROWTH, floor and floor.has_late_growth),
        (Reason.UNKNOWN_FLOOR, source == FloorSource.UNKNOWN and not limit.is_explained),
        (Reason.SMALL_REMAINDER, remainder > TOLERANCE_FLOOR),
        (Reason.ORDER_HOLDS, seen.low >= to_pass),
        (Reason.EXPLAINED, limit.is_explained),
        (Reason.TOO_FEW, len(series.elements) < 3 or (len(seen.slopes) < 2 and not floor)),
        (Reason.AT_ROUNDING, source == FloorSource.ROUNDING and not is_below),
        (Reason.ROUGH, rough and len(seen.slopes) > 1),
        (Reason.EARLY_FLOOR, floor),
    )
    return next((reason for reason, holds in rows if holds), Reason.UNSETTLED)


def _least_slope(rate: float, logs: int, count: float, adaptive: bool) -> float:
    """Return the lowest slope that agrees with N^-rate log^k N, whose slope is rate - k/ln N."""
    slack = tolerance(max(rate, SCATTER), adaptive)
    return max(rate - logs / log(max(count, 2.0)), min(rate, rate / 2 + slack)) - slack
