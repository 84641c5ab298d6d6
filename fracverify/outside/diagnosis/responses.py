"""Factors of a function whose results have no residual, such as those at the final time only.

A solver that really solves Σ θ_k T_k(u) = f converges to u when its load is Σ θ_k T_k(u). So it is
rerun with a little of each term added to its load, and the changes of its error are the columns.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import sympy

from fracverify.outside.diagnosis.candidates import Candidate, Kind
from fracverify.outside.diagnosis.descriptions import Cause
from fracverify.outside.diagnosis.fits import SURE, Explanation, with_order
from fracverify.outside.grids import Sample
from fracverify.outside.judging.claims import OrderClaim
from fracverify.outside.judging.consistency import Residuals
from fracverify.outside.judging.suggestions import face, is_zero
from fracverify.outside.running.runs import Caller
from fracverify.support.array_types import Floats
from fracverify.verdicts.results import BOUNDARY, START, Finding
from fracverify.verdicts.thresholds import MARGIN, SCATTER
from manufactured import ExactSolution

#: The secant steps for one slip, and the first of them.
MOST_STEPS, FIRST_STEP = 6, 0.02


def by_responses(
    caller: Caller,
    claims: Sequence[OrderClaim],
    chain: Sequence[Sample],
    candidates: Sequence[Candidate],
) -> list[Explanation]:
    """Return the single factors and orders that put the results right, for the u of each claim."""

    def limit(candidate: Candidate, value: float) -> tuple[Floats, float]:
        change = sympy.Rational(f"{value:.8f}") * candidate.expr
        if candidate.kind == Kind.ORDER:
            change = with_order(candidate, value) - candidate.expr
        limits = [
            _limit(caller, claim, chain, change if value else sympy.S.Zero) for claim in claims
        ]
        return np.concatenate([moments for moments, _ in limits]), sum(n for _, n in limits)

    explanations = []
    start, _ = limit(candidates[0], 0.0)
    for candidate in (c for c in candidates if c.kind in (Kind.FACTOR, Kind.ORDER)):
        before, error, value = 0.0, start, FIRST_STEP
        for _ in range(MOST_STEPS):
            current, noise = limit(candidate, value)
            slope = (current - error) / (value - before)
            step = -float(slope @ current / (slope @ slope))
            misfit = float(np.linalg.norm(current + step * slope))
            before, error, value = value, current, value + step
            doubt = (noise + misfit) / float(np.linalg.norm(slope))
            if not abs(step) > doubt or (candidate.kind == Kind.ORDER and abs(value) > 1):
                break
        size = float(np.linalg.norm(start))
        if misfit <= min(MARGIN * noise + 1e-3 * size, SCATTER * size) and abs(step) <= doubt:
            explanations.append(
                Explanation({candidate: (value, doubt)}, misfit / size, misfit <= SURE[0] * size)
            )
    return sorted(explanations, key=lambda explanation: explanation.misfit)


def ignored_data(caller: Caller, claim: OrderClaim, run: Sample) -> Cause | None:
    """Find data that are not zero, though the results do not change when they are made so."""
    target, problem = claim.target, claim.target.problem

    def zero(datum: Any) -> Any:
        return (lambda *points: 0 * datum(*points)) if callable(datum) else 0.0

    start, names = problem.initial_values, ("boundary", "boundary_gradient")
    changes = {
        (START, f"the initial value of u{'_t' * k}"): {
            "initial_values": (*start[:k], zero(datum), *start[k + 1 :])
        }
        for k, datum in enumerate(start)
        if not is_zero(target, datum(*target.lattice[:-1]) if callable(datum) else datum)
    }
    if not all(is_zero(target, face(target, *place)) for place in target.domain.boundary):
        ends = problem.boundary_values and tuple(map(zero, problem.boundary_values))
        boundary = {name: zero(getattr(problem, name)) for name in names}
        changes[BOUNDARY, "the boundary data"] = {"boundary_values": ends, **boundary}
    for (part, subject), change in changes.items():
        if np.array_equal(caller(target, run.counts, **change).values, run.grid.values):
            finding = Finding(subject, "as given", "ignored")
            cause = Cause(part, f"the solver ignores {subject}", (finding,))
            return cause.remarked("Its results do not change with them, unless they are built in.")
    return None


def _limit(
    caller: Caller, claim: OrderClaim, chain: Sequence[Sample], change: sympy.Expr
) -> tuple[Floats, float]:
    """Return the limit of the error's cosine moments, with `change` added to the equation."""
    exact, changes = claim.target.source, {}
    assert isinstance(exact, ExactSolution)
    if change != 0:
        more = exact.apply(change)
        changes["f"] = lambda *points: exact.f(*points) + more(*points)
    runs = [claim.measure(caller(claim.target, run.counts, **changes)) for run in chain]

    def moments(run: Sample) -> Floats:
        shares = [np.cos(np.pi * part) for part in run.domain.shares(run.grid.points)]
        tests = [np.ones(1), *(share**power for share in shares for power in (1, 2))]
        return (
            np.array([np.sum(run.weights * run.error * test) for test in tests]) / run.weights.sum()
        )

    extrapolation = Residuals(claim, runs, runs).extrapolated(moments, 0.0)
    return extrapolation.limit(moments), extrapolation.noise
