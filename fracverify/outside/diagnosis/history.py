"""A time-stepper's history that is cut short.

The response to a load in the first step alone dies away smoothly, as long as the solver remembers
that step. It has a kink where the solver forgets it.
"""

import numpy as np

from fracverify.arrays import Floats
from fracverify.outside.diagnosis.causes import Cause
from fracverify.outside.diagnosis.loads import NUDGE, REFUSALS
from fracverify.outside.diagnosis.moments import norm
from fracverify.outside.diagnosis.reruns import Reruns
from fracverify.outside.diagnosis.variants import fractional_operator
from fracverify.outside.grids import TIME, Counts
from fracverify.verdicts.results import Finding

# A kink is a jump by this factor in the differences of this order, over those of the steps before.
JUMP, DIFFERENCES, BEFORE = 5.0, 3, 3
# Differences below this share of u may be a solver's rounding or tolerance.
NOISE = 1e-11
# The steps at the start, in which the pulse itself and a scheme's starting values make kinks.
START = 2


def short_history(reruns: Reruns) -> Cause:
    """Find the number of steps after which the solver forgets, on two grids."""
    exact = reruns.exact
    if TIME not in reruns.domain:
        return Cause()
    if not fractional_operator(exact.equation.expr, exact.box[TIME].symbol):
        return Cause()
    try:
        # The time steps of finer grids on the coarsest one in space, which costs little.
        fine, coarse = (
            {**reruns.ladder[0], TIME: sample.counts[TIME]}
            for sample in reruns.trial.samples[:-4:-1][1:]
        )
        late = _forgetting_step(reruns, fine)
        early = late and _forgetting_step(reruns, coarse)
    except REFUSALS:
        return Cause()
    if not late:
        return Cause()
    lo, hi = reruns.domain[TIME]
    ratio = fine[TIME] / coarse[TIME]
    if early and abs(early * ratio - late) <= 2 * ratio < late - early:
        kept = f"a time of about {(hi - lo) * late / fine[TIME]:.2g}"
    elif early and abs(early - late) <= 1:
        kept = f"about {late} steps"
    elif not early and late + DIFFERENCES >= coarse[TIME]:
        kept = f"about {late} of {fine[TIME]} steps"
    else:
        return Cause()
    return Cause(
        f"the history of the fractional derivative in t is cut short, after {kept}",
        (Finding("the history in t", "all steps", f"cut short after {kept}"),),
        ("The effect of a load in the first step has a kink at that time.",),
    )


def _forgetting_step(reruns: Reruns, counts: Counts) -> int:
    """Return how many steps after the first one the response to it has a kink; 0 if never."""
    base, f = reruns.run(counts), reruns.problem.f
    times = base.grid.axes[-1]
    if not base.grid.is_tensor or len(times) < counts[TIME]:
        return 0
    lo, first = reruns.domain[TIME][0], times[len(times) - counts[TIME]]
    lattice = f(*reruns.target.lattice)
    height = (norm(lattice) / lattice.size**0.5 or 1.0) * (
        1 if reruns.exact.equation.is_linear else NUDGE
    )

    def pulsed(*points: Floats) -> Floats:
        return f(*points) + height * (np.asarray(points[-1]) <= first + 1e-9 * (first - lo))

    change = reruns.run(counts, reruns.with_load(pulsed)).grid.values - base.grid.values
    response = change.reshape(-1, len(times)).mean(axis=0)[-counts[TIME] :]
    bends = np.abs(np.diff(response, DIFFERENCES))
    floor = NOISE * reruns.target.scale + 2**DIFFERENCES * base.grid.rounding.max()
    for index in range(START, len(bends)):
        if bends[index] > JUMP * max(bends[max(index - BEFORE, 0) : index].max(), floor):
            return index + DIFFERENCES
    return 0
