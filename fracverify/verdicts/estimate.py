"""What a sequence of errors shows: its order with an interval, its floor, and its limit."""

from dataclasses import dataclass, replace
from enum import Enum
from itertools import pairwise
from math import inf, log, log2, sqrt
from numbers import Real

import numpy as np

from fracverify.verdicts.slopes import ErrorSequence, Slope, halves, last_slopes
from fracverify.verdicts.thresholds import (
    CLOSING,
    COARSE_CELLS,
    DOMINANT,
    DOUBLE_FLOOR,
    MARGIN,
    MINOR,
    NOISE_BAND,
    NOISE_FLOOR,
    SETTLED,
    SINKING,
    SPECTRAL_FALL,
    TOLERANCE,
    TOLERANCE_FLOOR,
    reach,
    tolerance,
)
from manufactured.errors import InputError

#: The order of a method that converges faster than any power.
SPECTRAL = inf
SINGLE_EPS = float(np.finfo(np.float32).eps)


def read_order(order: object) -> float:
    """Return a claimed order as a number, or raise InputError."""
    if is_spectral(order):
        return SPECTRAL
    if not (isinstance(order, Real) and 0 < float(order) < inf):
        raise InputError(f"the order {order!r} is not allowed: use a positive number, or spectral")
    return float(order)


def is_spectral(order: object) -> bool:
    """Whether a user's order is the word spectral."""
    return isinstance(order, str) and order.strip().lower() == "spectral"


def shown_order(order: float) -> float | str:
    """Return an order as the user gives it."""
    return "spectral" if order == SPECTRAL else order


class FloorSource(Enum):
    """What explains a floor."""

    ROUNDING = "rounding"
    SAVED = "the rounding of the saved values"
    STATED = "the stated floor"
    SINGLE = "the floor of single precision"
    UNKNOWN = "a floor"


@dataclass(frozen=True)
class Floor:
    """Where an error stops falling.

    Attributes
    ----------
    onset, is_immediate
        The first count at the floor, and whether that is the coarsest grid's.
    lowest, typical, peak
        The least, the median and the largest error from there on, relative to u if that is known.
    has_late_growth
        Whether the peak is more than the `source` explains.
    """

    source: FloorSource
    onset: float
    is_immediate: bool
    lowest: float
    typical: float
    peak: float
    has_late_growth: bool


@dataclass(frozen=True)
class LimitEstimate:
    """The Richardson extrapolation u* of a solver's results. Sizes are relative to u.

    Attributes
    ----------
    distance, truncation
        ‖u* - u‖, and the part ‖u_h - u*‖ of the error that refinement removes.
    is_steady
        Whether the last three grids all extrapolate to that u*, and it is measurably not u.
    allowed
        The distance that a stated floor, or variables that are not refined, can leave.
    is_explained
        Whether every variable shows its order, and their errors account for the whole.
    subject, part
        What u* is compared with. Without u it is the equation or a datum of that `part` of the
        problem, and `truncation` is then the uncertainty of the distance.
    """

    distance: float
    truncation: float
    is_steady: bool = False
    allowed: float = 0.0
    is_explained: bool = False
    subject: str = "u"
    part: str | None = None


@dataclass(frozen=True)
class OrderEstimate:
    """The behaviour of an error.

    Attributes
    ----------
    slopes
        The last slopes above the floor. The last of them is the observed order.
    low, high
        The interval in which the asymptotic order is taken to lie.
    drift
        How much the slopes still move, per doubling of N.
    """

    slopes: tuple[Slope, ...] = ()
    low: float = -inf
    high: float = inf
    drift: float = inf
    floor: Floor | None = None
    limit: LimitEstimate | None = None

    @property
    def order(self) -> float | None:
        """The observed order."""
        return self.slopes[-1].value if self.slopes else None


@np.errstate(all="ignore")
def estimate(
    series: ErrorSequence, expected: float, limit: LimitEstimate | None = None
) -> OrderEstimate:
    """Estimate the behaviour of finite errors. The `expected` order says what counts as a stall."""
    series = _without_chance_zeros(series)
    onset, floor = _floor(series, expected)
    measure = _spectral_order if expected == SPECTRAL else _algebraic_order
    whole = best = measure(series[:onset], floor)
    # A floor bends the last slopes above it, so up to three levels near it may be left out too.
    for stop in range(onset - 1, max(onset - 4, 2), -1) if floor else ():
        if series.errors[stop] <= NOISE_BAND * series.errors[onset]:
            best = max(best, measure(series[:stop], None), key=lambda head: round(head.low, 2))
    # The fall into rounding is a lower bound, and a spectral method can be exact from a degree on.
    if expected == SPECTRAL and floor and floor.source == FloorSource.ROUNDING and best.low < inf:
        best = max(best, measure(series[: onset + 1], None), key=lambda head: head.low == inf)
    return replace(best, high=max(best.low, whole.high), floor=floor, limit=limit)


def _algebraic_order(series: ErrorSequence, _: Floor | None) -> OrderEstimate:
    slopes = last_slopes(series)
    if len(slopes) < 2:
        return OrderEstimate(tuple(slopes))
    *earlier, gain = ((b.value - a.value) / log2(b.centre / a.centre) for a, b in pairwise(slopes))
    # Changes of the slope about halve with each doubling, so the one before counts half.
    drift = max([abs(gain), *(abs(change) / 2 for change in earlier)])
    before, last = slopes[-2:]
    low = min(last.value + min(gain, 0.0), before.value + SETTLED) - max(last.doubt - SETTLED, 0.0)
    coarse = max(last.value, 0.0) * (
        1 / (1 - min(COARSE_CELLS * series.lag / last.fine, MINOR)) - 1
    )
    high = last.value + max(2 * drift + coarse, sqrt(max(gain, 0.0) / CLOSING)) + last.doubt
    if all(sum(s.value for s in slopes[k : k + 2]) <= 0 for k in range(len(slopes) - 1)):
        # After a sign change, an error of order ρ rises for two doublings only if 4^ρ < 3.
        cap = 0.0 if series.errors[-1] > series.scale > 0 else log(3) / log(4)
        high = min(high, max(cap, last.value)) if len(slopes) > 2 or not cap else high
    return OrderEstimate(tuple(slopes), low, high, drift)


def _spectral_order(series: ErrorSequence, floor: Floor | None) -> OrderEstimate:
    """The slope of exp(-c N^k) grows like N^k, and that of a power of N does not grow."""
    slopes = halves(series)
    if len(slopes) < 2:
        return OrderEstimate(tuple(slopes))
    before, last = slopes
    step, is_short = last.centre / before.centre, last.fine < MARGIN * before.coarse
    accelerates = last.value >= max(before.value * step ** (2 * MINOR), SINKING)
    has_fallen = series.errors.max() >= SPECTRAL_FALL * series.errors[-1]
    if has_fallen and (
        accelerates or (is_short and floor and floor.source == FloorSource.ROUNDING)
    ):
        return OrderEstimate(tuple(slopes), inf, inf, 0.0)
    is_power = not is_short and last.value <= max(before.value * step**MINOR, SINKING)
    low, high = sorted((before.value, last.value))
    return OrderEstimate(tuple(slopes), low, high if is_power else inf, high - low)


def _without_chance_zeros(series: ErrorSequence) -> ErrorSequence:
    """Start after a level whose error vanishes by chance, as where u is zero at every node."""
    lost = series.errors <= series.floors + series.saved_floors
    large = series.errors > NOISE_BAND * series.floors + series.saved_floors
    for start in np.flatnonzero(lost[:-1] & large[1:])[::-1] + 1:
        errors = series.errors[start:]
        is_falling = len(errors) > 1 and errors[:2].max() == errors.max() > errors[-1]
        if is_falling and errors[:2].max() <= series.errors[:start][~lost[:start]].min(initial=inf):
            return series[int(start) :]
    return series


def _floor(series: ErrorSequence, expected: float) -> tuple[int, Floor | None]:
    """Return the index of the first level at a floor, and that floor.

    It begins where the error is rounding; where it slows down within a floor that is known; or
    where it stalls, if a floor that nobody has stated could be so high.
    """
    n, errors, scale = series.elements, series.errors, series.scale
    single = scale * SINGLE_EPS * n**series.condition
    rounding = np.maximum(NOISE_BAND * series.floors, DOUBLE_FLOOR * scale)
    known = {
        FloorSource.ROUNDING: rounding,
        FloorSource.SAVED: rounding + series.saved_floors,
        FloorSource.STATED: np.full(len(n), scale * reach(series.stated)),
        # Rounding errors mostly cancel, so single precision loses a part of eps·N^condition.
        FloorSource.SINGLE: MINOR * single * series.is_single,
    }
    ceiling = np.maximum(single, scale * max(NOISE_FLOOR, DOMINANT * reach(series.stated)))
    falls = [inf, *(series.slope(k - 1, k).value for k in range(1, len(n)))]
    least = expected - tolerance(expected)
    for k in range(len(n)):
        source = next((name for name, band in known.items() if errors[k] <= band[k]), None)
        tail, stalls = errors[k:], falls[k] < min(expected / 2, SINKING)
        slows = stalls or (k > 1 and falls[k] < min(falls[k - 1] - SETTLED, least))
        slows |= source == FloorSource.STATED and falls[k] < least < inf
        # An error that falls on as it should has only passed through a dip.
        recovers = k > 0 and series.slope(k - 1, -1).value >= least
        recovers |= stalls and tail.min() * DOMINANT < errors[k - 1 : k + 1].min()
        if errors[k] <= series.floors[k] + series.saved_floors[k]:
            is_saved = np.all((series.saved_floors > NOISE_BAND * series.floors)[k:])
            source = FloorSource.SAVED if is_saved else FloorSource.ROUNDING
        elif recovers or not slows:
            continue
        elif source is None:
            if not (stalls and _may_be_floor(series, k, falls, bool(np.all(tail <= ceiling[k:])))):
                continue
            # The round-off of a spectral method grows quickly with N, unlike a tolerance.
            is_round_off = expected == SPECTRAL and tail[-1] > NOISE_BAND * tail.min()
            source = FloorSource.ROUNDING if is_round_off else FloorSource.UNKNOWN
        most = ceiling
        if source in (FloorSource.ROUNDING, FloorSource.SAVED):
            most = np.maximum(known[FloorSource.SAVED], scale * DOMINANT * TOLERANCE_FLOOR)
        grows = bool(np.any(tail > most[k:])) and expected != SPECTRAL
        if grows and not scale:
            continue
        sizes = np.array([errors[max(k - 1, 0) :].min(), np.median(tail[-3:]), tail.max()]) / (
            scale or 1.0
        )
        return k, Floor(source, float(n[k]), k == 0, *sizes.tolist(), grows)  # type: ignore[call-arg]
    return len(n), None


def _may_be_floor(series: ErrorSequence, onset: int, falls: list[float], is_bounded: bool) -> bool:
    """Whether a tolerance or a low precision could stall the error from this level on."""
    lowest = series.errors[onset - 1 :].min() / series.scale if series.scale else inf
    before, last = falls[-2:]
    has_fallen = max(falls[1:onset], default=0.0) > SINKING
    if not has_fallen and last > SETTLED and abs(last - before) < TOLERANCE:
        return False
    if not is_bounded:
        # Cancellation can make round-off grow faster than any power that a fault would give.
        return bool(lowest <= (NOISE_FLOOR if min(falls[onset:]) < -DOMINANT else TOLERANCE_FLOOR))
    if min(falls[-3:]) > SINKING or 0 < falls[-3:][0] < before < last:
        return False
    # Noise changes from grid to grid, and the error of a wrong limit does not.
    is_noise = has_fallen and onset > 2 and max(abs(before), abs(last)) > TOLERANCE
    return bool(lowest <= (NOISE_FLOOR if is_noise else DOMINANT * TOLERANCE_FLOOR))
