"""Tell a time-stepper that needs more steps from one that is wrong."""

import re

import numpy as np

from fracverify.outside.grids import TIME, Counts
from fracverify.outside.judging.caveats import dominance
from fracverify.outside.running.returns import BlownUp, Crashed, SolverError
from fracverify.outside.running.runs import BLOW_UP, Runs

# With this many cells in one or in more space variables, and few steps, explicit schemes explode.
PROBE_CELLS = (128, 32)
PROBE_STEPS = 12
# Explicit schemes for D^a u + λu are unstable from about λτ^a = 1, and λ is only estimated.
STIFF = 0.2
# A blow-up that grows by less than this from step to step is resolved by the steps.
RESOLVED_GROWTH = 2.0
# A user's solver has no field for a failed stability check: it can say so only in its own message.
_STEP_TOO_LARGE = re.compile(r"stab|cfl|courant|step.*(large|big|small)", re.IGNORECASE)


def is_implicit(runs: Runs, broken: Counts) -> bool:
    """Whether the solver stays bounded with few steps on a grid that is fine in space."""
    several = len(broken) > 2
    probe = {
        variable: max(count * (1 if several else 4), PROBE_CELLS[several])
        for variable, count in broken.items()
    }
    if len(broken) > 3 or max(probe[v] for v in probe if v != TIME) > 8 * PROBE_CELLS[several]:
        probe = dict(broken)
    try:
        runs.sample({**probe, TIME: PROBE_STEPS})
    except SolverError:
        return False
    return True


def may_need_more_steps(runs: Runs, error: SolverError) -> bool:
    """Whether a correct explicit scheme could break down like this on every grid that was tried."""
    if isinstance(error, Crashed) and _STEP_TOO_LARGE.search(str(error)):
        return True
    blown = [failure for failure in runs.errors if isinstance(failure, BlownUp)]
    if not any(blow_up.overflowed for blow_up in blown):
        return False
    target = runs.claim.target
    if len(target.variables) == 1:
        return bool(dominance(target, TIME) / error.counts[TIME] ** target.order(TIME) > STIFF)
    longest = max(blown, key=lambda blow_up: blow_up.counts[TIME])
    return not _grows_smoothly(longest, target.scale)


def _grows_smoothly(error: BlownUp, scale: float) -> bool:
    """Whether 1 < u_(k+1)/u_k < RESOLVED_GROWTH, so that the equation grows, and no instability."""
    if error.values is None or error.values.shape[-1] < error.counts[TIME]:
        return False
    history = error.values.reshape(-1, error.values.shape[-1])
    step = int(np.argmax(~(np.abs(history).max(axis=0) <= BLOW_UP * scale)))
    peak = history[np.argmax(np.abs(history[:, step]))]
    ratios = peak[max(step - 2, 1) : step + 1] / peak[max(step - 3, 0) : step]
    return bool(ratios.size and np.all((ratios > 1) & (ratios < RESOLVED_GROWTH)))
