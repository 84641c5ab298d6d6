"""A time-stepper's history that is cut short.

The response to a load in the first step alone dies away smoothly and like a power of t, as long as
the solver remembers that step. It has a kink where the solver forgets it.
"""

import numpy as np

from fracverify.outside.diagnosis.findings import Cause
from fracverify.outside.diagnosis.loads import NUDGE, REFUSALS
from fracverify.outside.diagnosis.reruns import Reruns
from fracverify.outside.diagnosis.variants import fractional_operator
from fracverify.outside.grids import DRIFT, TIME, Counts
from fracverify.support.array_types import Floats
from fracverify.verdicts.results import Finding

# A kink is a difference of order DIFFERENCES that is JUMP times each of the BEFORE preceding ones.
JUMP, DIFFERENCES, BEFORE = 5.0, 3, 3
# Changes below this share of u may be a solver's rounding or tolerance.
NOISE = 1e-11
# The steps at the start, in which the pulse itself and a scheme's starting values make kinks.
START = 2
# A power of t does not fall by this factor while t doubles.
EXPONENTIAL = 1e4


def short_history(reruns: Reruns) -> Cause:
    """Find the number of steps after which the solver forgets, on two grids."""
    exact = reruns.exact
    if TIME not in reruns.domain or not fractional_operator(
        exact.equation.expr, exact.box[TIME].symbol
    ):
        return Cause()
    # Many steps on the coarsest grid in space cost little, unless the scheme is explicit.
    coarse, fine = (
        {**reruns.ladder[0], TIME: sample.counts[TIME]} for sample in reruns.trial.samples[-3:-1]
    )
    try:
        response, noise = _pulse_response(reruns, fine)
        late = _kink(response, noise)
        early = late and _kink(*_pulse_response(reruns, coarse))
    except REFUSALS:
        return Cause()
    (lo, hi), ratio = reruns.domain[TIME], fine[TIME] / coarse[TIME]
    evidence = "has a kink at that time"
    if early and abs(early * ratio - late) <= 2 * ratio < late - early:
        kept = f"a time of about {(hi - lo) * late / fine[TIME]:.2g}"
    elif early and abs(early - late) <= 1:
        kept = f"about {late} steps"
    elif not early and late + DIFFERENCES >= coarse[TIME]:
        kept = f"about {late} of {fine[TIME]} steps"
    elif reruns.target.order(TIME) < 1 and _dies_quickly(response, noise):
        kept, evidence = "a few steps at most", "dies away exponentially, and not like a power"
    else:
        return Cause()
    return Cause(
        f"the history of the fractional derivative in t is cut short, after {kept}",
        (Finding("the history in t", "all steps", f"cut short after {kept}"),),
        (f"The effect of a load in the first step {evidence}.",),
        is_measured=True,
    )


def _pulse_response(reruns: Reruns, counts: Counts) -> tuple[Floats, float]:
    """Return the mean change after each step for a load in the first one, and its noise."""
    base, f, steps = reruns.run(counts).grid, reruns.problem.f, counts[TIME]
    times = base.axes[-1]
    if not base.is_tensor or len(times) < steps:
        return np.zeros(0), 0.0
    last = times[-steps] + DRIFT * (times[-steps] - reruns.domain[TIME][0])
    height = reruns.load_size * (1 if reruns.exact.equation.is_linear else NUDGE)

    def pulsed(*points: Floats) -> Floats:
        return f(*points) + height * (np.asarray(points[-1]) <= last)

    change = reruns.run(counts, reruns.with_load(pulsed)).grid.values - base.values
    noise = NOISE * reruns.target.scale + 2**DIFFERENCES * float(base.rounding.max())
    return change.reshape(-1, len(times)).mean(axis=0)[-steps:], noise


def _kink(response: Floats, noise: float) -> int:
    """Return how many steps after the first one the response has a kink; 0 if it has none."""
    bends = np.abs(np.diff(response, DIFFERENCES))
    for index in range(START, len(bends)):
        if bends[index] > JUMP * max(bends[max(index - BEFORE, 0) : index].max(), noise):
            return index + DIFFERENCES
    return 0


def _dies_quickly(response: Floats, noise: float) -> bool:
    later = np.maximum(np.maximum.accumulate(np.abs(response[::-1]))[::-1], noise)
    steps = np.arange(START, len(later) // 2)
    return bool(np.any(later[steps] > EXPONENTIAL * later[2 * steps]))
