"""A judgement in words. Nothing here decides anything."""

from math import ceil, inf, log10

from fracverify.verdicts.decision import PASSES, Judgement, Reason
from fracverify.verdicts.estimate import SPECTRAL, Floor, FloorSource
from fracverify.verdicts.results import Rate
from fracverify.verdicts.slopes import listed
from fracverify.verdicts.thresholds import (
    DOUBLE_FLOOR,
    MARGIN,
    MINOR,
    SCATTER,
    TOLERANCE,
    tolerance,
)

# A pass is cautioned below this many cells, and above this relative error. No verdict changes.
FINE_CELLS, LARGE_ERROR = 256, 5e-3

_FINDINGS = {
    Reason.EXPLAINED: "the changes from run to run account for the error",
    Reason.IMPLIED: "shown by the errors themselves",
    Reason.EXACT_SCHEME: "a scheme of this order is exact for such a polynomial",
    Reason.WRONG_LIMIT: "the results converge, but to something that {misses} by "
    "{distance:.1e} of its size",
    Reason.GROWS: "the error grows, with the slopes {slopes}",
    Reason.STALLS: "the error stalls, with the slopes {slopes}",
    Reason.TOO_SLOW: "the slopes {slopes} {short}",
    Reason.NOT_EXACT: "should be at rounding, but is far above it",
    Reason.SMALL_REMAINDER: "extrapolation leaves an error of {distance:.1e} of u; {ask}",
    Reason.LATE_GROWTH: "{held}the error {floor}, as when round-off takes over: mend the "
    "conditioning, or judge the grids before that (max_elements=, or order spectral)",
    Reason.UNKNOWN_FLOOR: "{held}the error {floor}; {ask}",
    Reason.EARLY_FLOOR: "the error {floor}, before {unsettled}: {remedy}",
    Reason.TOO_FEW: "too few meshes: use at least three, spanning a factor of {span} or more",
    Reason.ROUGH: "this u cannot confirm the claim: {smoother}",
    Reason.UNSETTLED: "the slopes {slopes} have not settled: use finer meshes{finer}{digits}",
    Reason.NOT_FINITE: "the error is not finite on every mesh",
}
_REMEDIES = {
    FloorSource.ROUNDING: "add coarser grids, or use a u that is harder to approximate",
    FloorSource.SAVED: "save more digits, or add coarser grids",
    FloorSource.STATED: "lower the floor, or add coarser grids",
    FloorSource.SINGLE: "use doubles, or add coarser grids",
}


def explain(judgement: Judgement) -> Rate:
    """Return the judgement as a report shows it."""
    seen, prediction, caveat = judgement.estimate, judgement.prediction, judgement.caveat
    rate, origin = prediction.rate, prediction.origin
    if prediction.rough and judgement.is_limited:
        rate, origin = prediction.rough.attainable, prediction.rough.origin
    finding = _finding(judgement)
    if caveat and Reason.NOT_SHOWN in caveat.withholds:
        finding = caveat.text
    elif caveat and judgement.reason in PASSES:
        finding = f"the slopes are {listed(seen.slopes)}, but " * bool(seen.slopes) + caveat.text
    elif caveat:
        # The caveat has the advice that counts.
        finding = "; ".join(filter(None, (finding.partition(": ")[0], caveat.text)))
    return Rate(
        None if rate in (None, SPECTRAL) else round(rate or 0.0, 12),
        seen.order,
        judgement.verdict,
        prediction.basis,
        origin,
        finding,
        caveat.code if caveat else judgement.reason.value,
        (seen.low, seen.high) if seen.low > -inf else None,
    )


def is_coarse(count: float, error: float) -> bool:
    """Whether a pass on a grid of this count, with this relative error, deserves a caution."""
    return count < FINE_CELLS or error > LARGE_ERROR


def missed_fault(error: float, finest: str) -> str:
    """Return the caution for a pass on coarse grids, whose finest has this relative error."""
    if error <= DOUBLE_FLOOR:
        return ""
    return (
        f"the grids are coarse (up to {finest}), so this pass could have missed a fault that "
        f"changes u by less than {error:.1e} of its size: finer grids would show a smaller one"
    )


def _finding(judgement: Judgement) -> str:
    seen, prediction = judgement.estimate, judgement.prediction
    floor, rate, rough = seen.floor, prediction.rate or 0.0, prediction.rough
    if judgement.reason in (Reason.ORDER_HOLDS, Reason.AT_ROUNDING):
        return _pass(judgement)
    short = f"stay below {rate:.3g} and do not approach it"
    if rough:
        short = f"stay below {rough.assured:.3g}, though this u allows at least that"
    elif rate == SPECTRAL:
        short = "do not grow, so the error falls like a power of N"
    distance, slopes = seen.limit.distance if seen.limit else 0.0, listed(seen.slopes)
    subject = seen.limit.subject if seen.limit else "u"
    held = seen.slopes and seen.low >= rate - tolerance(rate)
    return _FINDINGS.get(judgement.reason, "").format(
        slopes=slopes,
        short=short,
        distance=distance,
        misses="differs from u" if subject == "u" else f"misses {subject}",
        ask=_ask_for_floor(floor.typical if floor else distance),
        held=f"the order holds {_span(judgement)}, then " if held else "",
        floor=floor and _reaching(floor),
        unsettled=f"the slopes {slopes} could settle" if slopes else "a slope could be measured",
        remedy=floor and _REMEDIES.get(floor.source),
        span="2 (8 if adaptive)" if prediction.basis != "claimed" else 2,
        smoother=rough and rough.remedy,
        finer=f", from N = {2 * seen.slopes[-1].fine:.6g} on" if seen.slopes else "",
        digits="; or print more digits" * any(s.doubt > SCATTER for s in seen.slopes),
    )


def _pass(judgement: Judgement) -> str:
    seen, prediction = judgement.estimate, judgement.prediction
    floor, rate, order = seen.floor, prediction.rate or 0.0, seen.order or 0.0
    if judgement.reason == Reason.AT_ROUNDING:
        if floor and not floor.is_immediate:
            return f"{_reaching(floor)}, before a slope could settle"
        return "exact to rounding" + " on every mesh, so no rate can be measured" * bool(floor)
    remarks = []
    if rate == SPECTRAL:
        remarks.append(f"the slopes {listed(seen.slopes)} are those of no fixed power")
    elif order > rate + MINOR:
        remarks.append("faster than predicted")
    elif prediction.logs and order < rate - TOLERANCE:
        remarks.append("the logarithm lowers the slope")
    if floor:
        remarks.append(f"the order holds {_span(judgement)}, then the error {_reaching(floor)}")
    return "; ".join(remarks)


def _span(judgement: Judgement) -> str:
    slopes = judgement.estimate.slopes
    return f"from N = {slopes[0].coarse:.0f} to {slopes[-1].fine:.0f}"


def _reaching(floor: Floor) -> str:
    """Return what the error does at its floor, as in "reaches rounding at N = 64"."""
    text = f"reaches {floor.source.value} at N = {floor.onset:.0f}"
    grows = floor.peak > max(floor.lowest / SCATTER, DOUBLE_FLOOR)
    if grows or floor.source != FloorSource.ROUNDING:
        text += f" (about {floor.lowest:.1e} of u)"
    return text + f" and grows again, to {floor.peak:.1e}" * grows


def _ask_for_floor(error: float) -> str:
    floor = f"1e{ceil(log10(2 * max(error, DOUBLE_FLOOR) / MARGIN))}"
    return (
        "single precision or the tolerance of an iteration can leave such a floor, and so can a "
        f"small fault: if you expect it, state it with --floor {floor} (floor={floor} in Python); "
        "if not, tighten the tolerance or use doubles"
    )
