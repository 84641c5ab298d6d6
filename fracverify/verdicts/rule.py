"""The rule that turns a sequence of errors into a verdict. docs/verdicts.md explains it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import log, log2

import numpy as np

from fracverify.support.array_types import Floats
from fracverify.verdicts.results import (
    FAIL,
    INCONCLUSIVE,
    NOT_APPLICABLE,
    PASS,
    Level,
    Prediction,
    Rate,
)
from fracverify.verdicts.slopes import Slope, last_slopes, listed

# Above the 0.5/ln N that a borderline singularity costs, and far below a lost order.
TOLERANCE = 0.1
# Slopes of correct adaptive runs scatter by about this share of the rate, in addition.
ADAPTIVE_SCATTER = 0.05
# A low rate gets less tolerance, so that an error which stalls can never pass.
LARGEST_SHARE = 0.25
# The shortfall of a slope may be this much larger one mesh earlier: it about halves each time.
EARLIER_SLACK = 2.5
# After a sign change or under a logarithm, a shortfall d closes by 0.69·d² per doubling of N.
# A slope that gains less than this multiple of d² is not approaching the rate.
CLOSING = 0.15
# After a sign change, an error of rate ρ grows while N^ρ grows by a factor of e, not by this much.
GROWTH_SPAN = 64.0
# Slopes that differ by less than this have settled; a slope this much too high is noted.
SETTLED = 0.15
FASTER = 0.25
# The floor is an estimate: an error that stalls within this factor of it is rounding too.
NOISE_BAND = 100.0


@dataclass(frozen=True, eq=False)
class ErrorSequence:
    """The errors in one norm against the number of elements, with their round-off floors."""

    elements: Floats
    errors: Floats
    floors: Floats
    saved_floors: Floats
    adaptive: bool

    def head(self, count: int) -> "ErrorSequence":
        """Return the `count` coarsest levels."""
        parts = (self.elements, self.errors, self.floors, self.saved_floors)
        elements, errors, floors, saved_floors = (part[:count] for part in parts)
        return ErrorSequence(elements, errors, floors, saved_floors, self.adaptive)


def series_of(levels: Sequence[Level], adaptive: bool = False) -> dict[str, ErrorSequence]:
    """Return each quantity's series."""
    return {
        name: ErrorSequence(
            np.array([level.elements for level in levels], dtype=float),
            np.array([level.errors[name] for level in levels]),
            np.array([level.floors[name] for level in levels]),
            np.array([level.saved_floors.get(name, 0.0) for level in levels]),
            adaptive,
        )
        for name in (levels[0].errors if levels else ())
    }


@dataclass(frozen=True)
class Judgement:
    """A verdict, and the slopes behind it.

    Attributes
    ----------
    settled
        Whether finer meshes are unlikely to change it.
    unmeasured
        Whether it is a pass on errors too small to show a rate.
    at_floor
        Whether the error ends at a floor of the solver's own.
    regularity_limited
        Whether it is held to the lower rate that a rough u allows, and not to the claimed order.
    """

    rate: Rate
    settled: bool = False
    at_rounding: bool = False
    slopes: tuple[Slope, ...] = ()
    unmeasured: bool = False
    at_floor: bool = False
    regularity_limited: bool = False

    def amended(self, verdict: str, finding: str) -> "Judgement":
        """Return a copy with another verdict and finding."""
        return replace(self, rate=replace(self.rate, verdict=verdict, finding=finding))

    def excused(self, excuse: str) -> "Judgement":
        """Return a copy that is inconclusive, for this reason, unless it passes."""
        if not excuse or self.rate.verdict not in (FAIL, INCONCLUSIVE):
            return self
        return self.amended(INCONCLUSIVE, f"{self.rate.finding}; {excuse}")


def tolerance(rate: float, adaptive: bool) -> float:
    """Return how far below `rate` a slope may lie and still pass."""
    return min(TOLERANCE + adaptive * ADAPTIVE_SCATTER * rate, LARGEST_SHARE * rate)


@np.errstate(all="ignore")
def judge(series: ErrorSequence, prediction: Prediction, fail_from: int = 0) -> Judgement:
    """Judge one quantity. Slopes that end below `fail_from` elements establish no failure."""

    def result(verdict: str, finding: str, observed: float | None = None) -> Rate:
        predicted = None if prediction.rate is None else round(prediction.rate, 12)
        return Rate(predicted, observed, verdict, prediction.basis, prediction.origin, finding)

    if prediction.rate is None and not prediction.exact:
        return Judgement(result(NOT_APPLICABLE, ""), settled=True, at_rounding=True)
    if not np.isfinite(series.errors).all():
        return Judgement(result(INCONCLUSIVE, "the norm is infinite, though predicted finite"))
    if prediction.rate is None:
        above = series.errors > NOISE_BAND * series.floors
        if above.any():
            finding = f"should be at rounding, but reaches {series.errors[above].max():.1e}"
            return Judgement(result(FAIL, finding), settled=True)
        return Judgement(result(PASS, "exact to rounding"), settled=True, at_rounding=True)

    usable = _above_rounding(series, prediction.rate)
    slopes = last_slopes(series.elements[usable], series.errors[usable], 3, series.adaptive)
    verdict, finding = _judge_slopes(slopes, prediction.rate, prediction.logs, series.adaptive)
    if verdict == FAIL and slopes[-1].fine < fail_from:
        verdict = INCONCLUSIVE
        finding = f"{finding}, but a failure takes at least {fail_from} elements to establish"
    at_rounding = usable.stop < len(series.elements)
    cut_short = at_rounding and verdict == INCONCLUSIVE
    if cut_short:
        verdict, finding = _judge_rounding(series, usable.stop)
    elif at_rounding:
        left_out = f"levels from N = {series.elements[usable.stop]:.0f} are too near rounding"
        finding = f"{finding}; {left_out}" if finding else left_out
    steady = len(slopes) > 1 and abs(slopes[-1].value - slopes[-2].value) <= SETTLED
    return Judgement(
        result(verdict, finding, slopes[-1].value if slopes else None),
        settled=verdict == PASS and (steady or at_rounding or series.adaptive),
        at_rounding=at_rounding,
        slopes=tuple(slopes),
        unmeasured=cut_short and verdict == PASS,
    )


def _above_rounding(series: ErrorSequence, rate: float) -> slice:
    """Return the last unbroken stretch of levels that lie above the rounding floor."""
    elements, errors = series.elements, series.errors
    rounding = errors <= series.floors + series.saved_floors
    on_course = errors[:-1] * (elements[:-1] / elements[1:]) ** (rate - tolerance(rate, False))
    stalled = np.append(False, errors[1:] > on_course)
    small = errors <= NOISE_BAND * series.floors + series.saved_floors
    stays_small = np.logical_and.accumulate(small[::-1])[::-1]
    stop = int(np.flatnonzero(stays_small & (rounding | stalled)).min(initial=len(errors)))
    return slice(int(np.flatnonzero(rounding[:stop]).max(initial=-1)) + 1, stop)


def _judge_slopes(slopes: list[Slope], rate: float, logs: int, adaptive: bool) -> tuple[str, str]:
    if len(slopes) < 2:
        span = 8 if adaptive else 2
        return INCONCLUSIVE, (
            f"too few meshes: use at least three, spanning a factor of {span} or more"
        )
    slack = tolerance(rate, adaptive)
    before, last = slopes[-2:]
    trend = (last.value - before.value) / log2(last.centre / before.centre)
    shown = listed(slopes)
    # N^-rate log^k N has the local slope rate - k/ln N.
    expected = rate - logs / log(max(last.centre, 2.0))
    least = max(expected - slack, rate / 2)
    if last.value + min(trend, 0.0) >= least and before.value >= least + slack * (
        1 - EARLIER_SLACK
    ):
        if last.value > rate + FASTER:
            return PASS, "faster than predicted"
        return PASS, "the logarithm lowers the slope" if last.value < rate - slack else ""
    shortfall = expected - last.value
    if (
        max(before.value, last.value) < expected - slack
        and trend <= CLOSING * min(shortfall, 1.0) ** 2
        # A steeper slope just before marks an error that passes through zero.
        and slopes[0].value <= rate + slack
    ):
        return FAIL, f"the slopes {shown} stay below {rate:.3g} and do not approach it"
    growing = all(slope.value < 0 for slope in slopes)
    if growing and (last.fine / slopes[0].coarse) ** rate >= GROWTH_SPAN:
        return FAIL, f"the error grows, with the slopes {shown}"
    return INCONCLUSIVE, f"the slopes {shown} have not settled: use finer meshes"


def _judge_rounding(series: ErrorSequence, first: int) -> tuple[str, str]:
    """Judge an error that is rounding from the level `first` on, before its slope was clear."""
    reached = f"N = {series.elements[first]:.0f}"
    if np.all((series.saved_floors > NOISE_BAND * series.floors)[first:]):
        return INCONCLUSIVE, (
            f"from {reached} the error is lost in the rounding of the saved values: "
            "save more digits, or add coarser grids"
        )
    if len(series.elements) < 3:
        return INCONCLUSIVE, "too few meshes: use at least three"
    if first == 0:
        return PASS, "exact to rounding on every mesh, so no rate can be measured"
    return PASS, f"reaches rounding at {reached}, before a slope could settle"
