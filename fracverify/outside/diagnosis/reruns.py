"""The same solver on a second u, which tells apart causes that look alike on the first."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import sympy

from fracverify.outside.grids import TIME
from fracverify.outside.judging.claims import OrderClaim
from fracverify.outside.judging.consistency import Residuals
from fracverify.outside.judging.resolution import recounted
from fracverify.outside.judging.suggestions import forced_ends
from fracverify.outside.running.returns import SolverError
from fracverify.outside.studies import Trial
from fracverify.outside.targets import Manufactured
from manufactured import InputError


def second_claim(claim: OrderClaim, keeps_data: bool) -> OrderClaim | None:
    """Return the claim on u plus a polynomial of a third of its size, if u is a formula.

    One that `keeps_data` is flat on the boundary and at the start, for a solver may have those
    built in.
    """
    if not isinstance(target := claim.target, Manufactured):
        return None
    exact = target.source
    bump = sympy.Rational(f"{target.size / 3:.1g}")
    # Inside, it points towards zero: a nonlinear term with a wrong sign blows up on a larger u.
    bump *= -1 if keeps_data and np.sum(exact.u(*target.lattice)) > 0 else 1
    for interval in exact.box:
        s = interval.to_unit(interval.symbol)
        flat = s**4 if interval.name == TIME else 500 * s**4 * (1 - s) ** 5
        bump *= flat if keeps_data or forced_ends(target, interval.name) else 1 + s + s**2 / 2
    return replace(claim, target=target.with_u(exact.u.expr + bump))


def rerun(trial: Trial, keeps_data: bool) -> Residuals | None:
    """Return the residuals on a second u, if the solver takes one.

    The runs stop one level below the study's finest, so they cost less than it did.
    """
    chain = trial.samples[: max(len(trial.samples) - 1, 4)][-4:]
    with suppress(SolverError, InputError):
        if trial.caller and len(chain) > 2 and (claim := second_claim(trial.claim, keeps_data)):
            low, top = chain[0].counts, chain[-1].counts
            runs = {
                run: claim.measure(trial.caller(claim.target, run.counts))
                for run in trial.all_samples
                if all(low[v] <= count <= top[v] for v, count in run.counts.items())
            }
            # A solver that has its load built in shows nothing new.
            if not np.array_equal(runs[chain[-1]].grid.values, chain[-1].grid.values):
                again = [*runs.values()], [runs[run] for run in chain]
                return Residuals(claim, *recounted(claim, *again))
    return None
