"""What a sequence of errors shows: its order with an interval, its floor, and its limit."""

from dataclasses import dataclass, replace
from enum import Enum
from itertools import pairwise
from math import inf, log, log2, sqrt
from numbers import Real

import numpy as np

from fracverify.support.array_types import Floats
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
    SCATTER,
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
    # A floor can bend a spectral fall until it looks like a power, so only clear levels may fail.
    if expected == SPECTRAL and floor:
        is_clear = series.errors[:onset] > DOMINANT * series.errors[onset]
        whole = measure(series[: int(is_clear.sum())], None)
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
    # An error that is large, and has not halved in four doublings, has no order to speak of.
    coarser = series.errors[series.elements <= last.fine / 16]
    if series.errors[-2:].min() > max(coarser.max(initial=0) / 2, SCATTER * series.scale) > 0:
        high = min(high, 2 * MINOR) if coarser.size and series.scale else high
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
    # Spectral errors scatter, so a slope may fail to grow by chance. A power is a straight line.
    window = series[int(np.searchsorted(series.elements, before.coarse)) :]
    as_power, as_exponential = (
        np.polyfit(x, np.log(window.errors), 1, full=True)[1].sum()
        for x in (np.log(window.elements), window.elements)
    )
    is_power = last.value <= before.value * step**MINOR and MARGIN * as_power <= as_exponential
    is_power = not is_short and (is_power or last.value <= SINKING)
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
    """Return the index of the first level at a floor, and that floor."""
    errors, scale = series.errors, series.scale
    bands, ceiling = _bands(series)
    falls = [inf, *(series.slope(k - 1, k).value for k in range(1, len(errors)))]
    for k in range(len(errors)):
        source = _source_at(series, k, falls, expected, bands, ceiling)
        most = ceiling
        if source in (FloorSource.ROUNDING, FloorSource.SAVED):
            most = np.maximum(bands[FloorSource.SAVED], scale * DOMINANT * TOLERANCE_FLOOR)
        grows = bool(np.any(errors[k:] > most[k:])) and expected != SPECTRAL
        # The built-in solver is backward stable, so an error that grows again was not rounding.
        if source and (scale or not grows):
            relative = errors / (scale or 1.0)
            lowest, typical = relative[max(k - 1, 0) :].min(), np.median(relative[k:][-3:])
            sizes = float(lowest), float(typical), float(relative[k:].max())
            return k, Floor(source, float(series.elements[k]), k == 0, *sizes, grows)
    return len(errors), None


def _bands(series: ErrorSequence) -> tuple[dict[FloorSource, Floats], Floats]:
    """Return the largest error that each known floor explains, and that any floor could."""
    scale = series.scale
    single = scale * SINGLE_EPS * series.elements**series.condition
    rounding = np.maximum(NOISE_BAND * series.floors, DOUBLE_FLOOR * scale)
    bands = {
        FloorSource.ROUNDING: rounding,
        FloorSource.SAVED: rounding + series.saved_floors,
        FloorSource.STATED: np.full(len(single), scale * reach(series.stated)),
        # Rounding errors mostly cancel, so single precision loses a part of eps·N^condition.
        FloorSource.SINGLE: MINOR * single * series.is_single,
    }
    return bands, np.maximum(single, scale * max(NOISE_FLOOR, DOMINANT * reach(series.stated)))


def _source_at(
    series: ErrorSequence,
    k: int,
    falls: list[float],
    expected: float,
    bands: dict[FloorSource, Floats],
    ceiling: Floats,
) -> FloorSource | None:
    """Return the source of a floor that begins at level k, into which the slope is `falls[k]`.

    One begins where the error is rounding; where it slows down within a floor that is known; or
    where it stalls, if a floor that nobody has stated could be so high.
    """
    errors, least = series.errors, expected - tolerance(expected)
    if errors[k] <= series.floors[k] + series.saved_floors[k]:
        is_saved = np.all((series.saved_floors > NOISE_BAND * series.floors)[k:])
        return FloorSource.SAVED if is_saved else FloorSource.ROUNDING
    known = next((source for source, band in bands.items() if errors[k] <= band[k]), None)
    stalls = falls[k] < min(expected / 2, SINKING)
    slows = stalls or (k > 1 and falls[k] < min(falls[k - 1] - SETTLED, least))
    slows |= known == FloorSource.STATED and falls[k] < least < inf
    # An error that falls on as it should has only passed through a dip.
    if not slows or series.slope(k - 1, -1).value >= least:
        return None
    if stalls and DOMINANT * errors[k:].min() < errors[k - 1 : k + 1].min():
        return None
    if known or not (stalls and series.scale):
        return known
    lowest = errors[k - 1 :].min() / series.scale
    # Noise changes from grid to grid, and the error of a wrong limit does not.
    is_level = any(max(map(abs, pair)) < TOLERANCE for pair in pairwise(falls[k - 1 :]))
    # Cancellation can make round-off grow faster than any power that a fault would give.
    explodes = min(falls[k : k + 3]) < -DOMINANT and not is_level
    if expected == SPECTRAL and errors[-1] > NOISE_BAND * lowest * series.scale and not is_level:
        return FloorSource.ROUNDING if explodes or lowest <= TOLERANCE_FLOOR else None
    highest = NOISE_FLOOR if explodes else TOLERANCE_FLOOR
    if np.all(errors[k:] <= ceiling[k:]):
        highest = _highest_floor(falls, k, is_level)
    return FloorSource.UNKNOWN if lowest <= highest else None


def _highest_floor(falls: list[float], onset: int, is_level: bool) -> float:
    """Return the highest floor that a tolerance or a low precision could give these slopes."""
    first, before, last = falls[-3:][0], *falls[-2:]
    has_fallen = max(falls[1:onset], default=0.0) > SINKING
    is_power = not has_fallen and last > SETTLED and abs(last - before) < TOLERANCE
    if is_power or min(first, before, last) > SINKING or 0 < first < before < last:
        return 0.0
    is_noise = has_fallen and onset > 2 and not is_level
    return NOISE_FLOOR if is_noise else DOMINANT * TOLERANCE_FLOOR
