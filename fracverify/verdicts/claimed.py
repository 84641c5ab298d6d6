"""The rule for an order that is claimed for a solver of which nothing else is known.

Such a solver may be run on coarse grids only, may approach its order slowly, and may have a floor
of its own. docs/verdicts.md explains how `rule.judge` is relaxed for each of these.
"""

from dataclasses import replace
from math import ceil, log10
from numbers import Real

import numpy as np

from fracverify.verdicts.results import FAIL, INCONCLUSIVE, PASS, Prediction
from fracverify.verdicts.rule import SETTLED, ErrorSequence, Judgement, judge, tolerance
from fracverify.verdicts.slopes import Slope, last_slopes, listed
from manufactured.errors import InputError

# Terms of higher order can take a share COARSE_CELLS/N off a slope, though not more than this.
COARSE_CELLS = 8.0
COARSE_SHARE = 0.3
# While two terms of opposite sign cancel on such grids, the slope dips by up to this share.
DIP_SHARE = 0.4
# From this many cells on, grids are not called coarse.
FINE_CELLS = 256
# A slope that is still rising may be this far below the order, if it is on its way there.
SLOW_SHORTFALL = 0.25
# Successive gains of a slope are taken to shrink at least by this factor, so that their sum ends.
SLOW_RATIO = 0.85

# The floors are relative to the size of u. Round-off in doubles, times a condition number, reaches
# DOUBLE_FLOOR. An iteration or a quadrature with a usual tolerance, such as 1e-6, can leave
# TOLERANCE_FLOOR, the same on each grid.
DOUBLE_FLOOR = 1e-10
TOLERANCE_FLOOR = 2e-5
# Single precision, or a tolerance that is amplified by the condition number N², can stop an error
# as high as this. Such an error fluctuates from grid to grid, unlike that of a wrong limit.
NOISE_FLOOR = 1e-3
NOISE_UNIT = 1e-6
# Rounding errors mostly cancel, so single precision loses a few tenths of eps·N^order at most.
SINGLE_UNIT = 3e-8
# A stated floor is an estimate: an error within FLOOR_MARGIN times it has reached it. A small floor
# is often the tolerance of a residual, which bounds the error only within RESIDUAL_MARGIN.
FLOOR_MARGIN = 3.0
RESIDUAL_MARGIN = 10.0
# An error with a slope of at least FALLING has not stalled, and one with |slope| < LEVEL is level.
FALLING = 0.5
LEVEL = 0.1
# The error that an iteration leaves can itself sink as the grid is refined, up to this slope.
SINKING = 0.75


def check_floor(floor: object) -> None:
    """Raise InputError unless `floor` is None or a relative error."""
    if floor is not None and not (isinstance(floor, Real) and 0 <= float(floor) < 1):
        raise InputError(
            f"the floor {floor!r} is not allowed: use a relative error below 1, such as 1e-6"
        )


@np.errstate(all="ignore")
def judge_claim(
    series: ErrorSequence,
    prediction: Prediction,
    *,
    scale: float = 1.0,
    floor: float | None = None,
    single: float | None = None,
) -> Judgement:
    """Judge a claimed order.

    Parameters
    ----------
    scale
        The size of u, to which floors are relative.
    floor
        The relative error below which the solver is not expected to go.
    single
        If the values are known to be in single precision, the power of N in the condition number.
    """
    plain = _judge_grids(series, prediction)
    if plain.rate.verdict == PASS or not np.isfinite(series.errors).all():
        return plain
    relative = series.errors / scale
    name = f"the stated floor of {floor or 0:g}"
    if floor and (stated := _judge_above_floor(floor, name, series, prediction, relative)):
        return replace(stated, at_floor=True)
    slopes = last_slopes(series.elements, np.maximum(series.errors, 1e-300), len(relative), False)
    if len(slopes) < 2 or _has_a_lower_order(slopes, prediction, relative[-1]):
        return plain
    stalled = min(slope.value for slope in slopes[-3:]) < (prediction.rate or 0.0) / 2
    rounded = _judge_above_floor(
        DOUBLE_FLOOR, "the rounding of doubles", series, prediction, relative
    )
    if stalled and rounded:
        return rounded
    if plain.at_rounding and plain.rate.verdict == INCONCLUSIVE:
        return plain
    stall = _describe_stall(series, prediction, relative, slopes)
    lowest = float(relative.min())
    onset = series.elements[np.argmax(relative <= FLOOR_MARGIN * lowest)]
    if stall and single is not None and lowest <= SINGLE_UNIT * onset**single:
        name = f"the floor of single precision, where it stalls at about {lowest:.1e} of u,"
        above = _judge_above_floor(lowest, name, series, prediction, relative)
        if above and above.rate.verdict == PASS:
            remedy = "doubles would show smaller faults, and --floor (floor=) states such a floor"
            return replace(above.amended(PASS, f"{above.rate.finding}; {remedy}"), at_floor=True)
    return replace(plain.amended(INCONCLUSIVE, stall), at_floor=True) if stall else plain


def coarse_caution(series: ErrorSequence, scale: float = 1.0) -> str:
    """Say how large a fault a pass could have missed, if the grids are coarse."""
    if not len(series.elements) or series.elements[-1] >= FINE_CELLS:
        return ""
    return missed_fault(float(series.errors.min()) / scale, f"N = {series.elements[-1]:.0f}")


def missed_fault(error: float, finest: str) -> str:
    """Return the caution for a pass whose finest grid has this relative error."""
    if error <= DOUBLE_FLOOR:
        return ""
    return (
        f"the grids are coarse (up to {finest}), so this pass could have missed a fault that "
        f"changes u by less than {error:.1e} of its size: finer grids would show a smaller one"
    )


def floor_reach(floor: float) -> float:
    """Return the largest relative error that counts as having reached `floor`."""
    return max(FLOOR_MARGIN * floor, min(RESIDUAL_MARGIN * floor, TOLERANCE_FLOOR))


def ask_for_floor(error: float) -> str:
    """Say how to settle a stall at this relative error."""
    floor = f"1e{ceil(log10(2 * error / FLOOR_MARGIN))}"
    return (
        "single precision or the tolerance of an iteration can leave such a floor, and so can a "
        f"small fault: if you expect it, state it with --floor {floor} (floor={floor} in Python); "
        "if not, tighten the tolerance or use doubles"
    )


def _judge_grids(series: ErrorSequence, prediction: Prediction) -> Judgement:
    """Apply the plain rule, with an allowance for coarse grids and for a slow approach."""
    plain = judge(series, prediction)
    rate, slopes = prediction.rate, plain.slopes
    if rate is None or len(slopes) < 2:
        return plain
    if plain.rate.verdict == FAIL and _is_pre_asymptotic(slopes, rate):
        return plain.amended(
            INCONCLUSIVE,
            f"the slopes {listed(slopes)} are below {rate:.3g}, but by no more than grids as "
            "coarse as these can explain: use finer grids",
        )
    if plain.rate.verdict == INCONCLUSIVE and _approaches(slopes, rate):
        return plain.amended(PASS, f"the slopes {listed(slopes)} approach it slowly")
    return plain


def _is_pre_asymptotic(slopes: tuple[Slope, ...], rate: float) -> bool:
    """Whether terms of higher order can explain why the slopes are too low."""
    least, last = rate - tolerance(rate, False), slopes[-1]
    if last.value >= least - rate * min(COARSE_CELLS / last.fine, COARSE_SHARE):
        return True
    dipping = slopes[0].value >= least or slopes[-2].value - last.value > SETTLED
    return dipping and last.fine < FINE_CELLS and last.value >= rate * (1 - DIP_SHARE)


def _approaches(slopes: tuple[Slope, ...], rate: float) -> bool:
    """Whether rising slopes reach `rate` if their gains keep shrinking as they did (Aitken)."""
    if len(slopes) < 3 or slopes[-1].fine < FINE_CELLS:
        return False
    first, second, last = (slope.value for slope in slopes)
    if not first < second < last or rate - last > min(SLOW_SHORTFALL, rate / 4):
        return False
    ratio = min((last - second) / (second - first), SLOW_RATIO)
    return last + (last - second) * ratio / (1 - ratio) >= rate - tolerance(rate, False)


def _judge_above_floor(
    floor: float, name: str, series: ErrorSequence, prediction: Prediction, relative: np.ndarray
) -> Judgement | None:
    """Judge the levels above `floor`, if the error reaches it and then stays small."""
    reached = np.flatnonzero(relative <= floor_reach(floor))
    if not reached.size:
        return None
    first, rounding = int(reached[0]), floor <= DOUBLE_FLOOR
    later = TOLERANCE_FLOOR if rounding else _floor_bound(series.elements[first:])
    if np.any(relative[first:] > np.maximum(later, RESIDUAL_MARGIN * floor_reach(floor))):
        return None
    where = f"reaches {name} at N = {series.elements[first]:.0f}"
    # The floor can lower the slopes from one level before `first` on, so each cut-off is tried.
    counts = range(len(relative), max(first - 1, 1) - 1, -1)
    heads = [_judge_grids(series.head(count), prediction) for count in counts]
    order = prediction.rate or 0.0
    stalled = bool(np.any(np.diff(relative[max(first - 1, 0) :]) > 0))

    def nearly_passes(head: Judgement) -> bool:
        # Where round-off makes the error grow again, it has also perturbed the last slopes above
        # the floor, so these get twice the tolerance.
        least = order - min(2 * tolerance(order, False), order / 4)
        return stalled and all(slope.value >= least for slope in head.slopes[-2:])

    for head in heads:
        if len(head.slopes) > 1 and (head.rate.verdict == PASS or nearly_passes(head)):
            held = f"from N = {head.slopes[0].coarse:.0f}"
            passed = head.amended(PASS, f"the order holds {held} until the error {where}")
            return replace(passed, settled=True, at_rounding=True)
    if heads[-1].rate.verdict == FAIL:
        return heads[-1]
    if rounding and len(relative) > 2:
        passed = heads[-1].amended(PASS, f"{where}, before a slope could settle")
        return replace(passed, settled=True, at_rounding=True, unmeasured=True)
    finding = f"{where}, before a slope could settle: lower the floor, or add coarser grids"
    return replace(heads[-1].amended(INCONCLUSIVE, finding), at_rounding=True)


def _floor_bound(elements: np.ndarray) -> np.ndarray:
    """Return the largest relative error that a solver's floor can grow to."""
    return np.clip(NOISE_UNIT * elements**2, NOISE_FLOOR, 1.0)


def _has_a_lower_order(slopes: list[Slope], prediction: Prediction, error: float) -> bool:
    """Whether the slopes level off well above zero, which no floor makes them do."""
    values = [slope.value for slope in slopes[-3:]]
    least = SINKING if error <= TOLERANCE_FLOOR else FALLING
    if min(values) < min(least, (prediction.rate or 0.0) / 2):
        return False
    drops = -np.diff(values)
    return bool(abs(drops[-1]) <= SETTLED * 2 / 3 or 0 < drops[-1] < drops[0])


def _describe_stall(
    series: ErrorSequence, prediction: Prediction, relative: np.ndarray, slopes: list[Slope]
) -> str:
    """Describe a stall that a floor of the solver's own can explain; else return nothing."""
    rate, lowest = prediction.rate or 0.0, int(np.argmin(relative))
    last = [slope.value for slope in slopes[-3:]]
    least = rate - tolerance(rate, False)
    held = [s for s in slopes if s.value >= least - SETTLED and s.fine <= series.elements[lowest]]
    if (last[-1] >= least and min(last) > FALLING) or 0 < last[0] < last[-2] < last[-1]:
        return ""
    if relative[lowest:].max() > TOLERANCE_FLOOR:
        level = all(abs(value) < LEVEL for value in last[-2:])
        small = relative[lowest] <= (NOISE_FLOOR if len(held) > 1 else TOLERANCE_FLOOR)
        if level or not small or np.any(relative[lowest:] > _floor_bound(series.elements[lowest:])):
            return ""
    held = [slope for slope in held if slope.value >= least] or held
    # Round-off can cancel by chance on one grid, so the median estimates it, and not the minimum.
    after = relative[series.elements > (held[-1].fine if held else 0)][-3:]
    typical = float(np.median(after) if min(last) < 0 and after.size else relative[lowest])
    verb, where = "stalls" if min(last) < FALLING else "slows", series.elements[lowest]
    opening = (
        held and f"the order holds from N = {held[0].coarse:.0f} to {held[-1].fine:.0f}, then "
    )
    return (
        f"{opening or ''}the error {verb} at about {relative[lowest]:.1e} of u (N = {where:.0f}); "
        f"{ask_for_floor(typical)}"
    )
