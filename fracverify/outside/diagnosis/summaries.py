"""The sentences of a diagnosis."""

import numpy as np

from fracverify.outside.diagnosis.findings import Cause, listed
from fracverify.outside.diagnosis.symptoms import (
    BLOW_UP,
    FLOOR,
    SLOW,
    WRONG_LIMIT,
    Symptom,
    place_of,
)
from fracverify.outside.running.returns import BlownUp, Misplaced
from fracverify.outside.studies import Trial
from fracverify.verdicts.results import FAIL, Finding

BREAKDOWN = "breakdown"
# An error whose rate is this near a term's order, or 1 or 2, points to a wrong power of h.
POWER_SLACK = 0.05
UNSTABLE = "the scheme is unstable, as it is with the wrong sign of a diffusion term"


def summarise(trial: Trial, symptom: Symptom, cause: Cause, peaks: list[str]) -> str:
    """Return the summary for a solver that ran on all of its grids."""
    opening = _opening(trial, symptom)
    where = f"The error {'sits' if peaks else 'is'} {place_of(peaks)}."
    if cause.proof:
        if cause.is_equation:
            opening = (
                f"Your solver converges at order {_claimed(trial)}, but to the solution of another "
                "equation"
            )
        proof = f"This is confirmed: rerun {cause.proof}, the solver showed its claimed order."
        sentences = [f"{opening}: {cause.claim}.", *cause.remarks, proof, where]
    elif cause.claim:
        equation = "it solves an equation in which " * cause.is_equation
        sentences = [f"{opening}.", f"A guess: {equation}{cause.claim}.", *cause.remarks, where]
    else:
        sentences = [f"{opening}.", where, *(cause.remarks or [_advice(trial, symptom)])]
    return " ".join(sentences)


def of_breakdown(trial: Trial) -> tuple[str, str, tuple[Finding, ...]]:
    """Return the summary, the kind and the findings for a solver that gave no usable grid."""
    what, target = trial.breakdown.rstrip("."), trial.claim.target
    if isinstance(trial.error, Misplaced):
        box = listed([f"{name} from {lo:g} to {hi:g}" for name, (lo, hi) in target.domain.items()])
        guess = f"it has the wrong interval length built in, where the problem has {box}"
        finding = Finding("the interval", box, "another one")
        return (
            f"Your solver's points are misplaced: {what}. A guess: {guess}.",
            BREAKDOWN,
            (finding,),
        )
    if not isinstance(trial.error, BlownUp):
        return f"Your solver gave no result: {what}.", BREAKDOWN, ()
    corners = target.domain.mesh([0, 0.5, 1])
    if not np.isfinite(target.problem.f(*corners)).all():
        guess = "it samples f at an end, where f is infinite for this u"
    else:
        guess = UNSTABLE if trial.error.overflowed else f"it divides by zero, or {UNSTABLE}"
    return f"Your solver blows up: {what}. A guess: {guess}.", BLOW_UP, ()


def undecided(trial: Trial) -> str:
    """Return why a study establishes no fault, or has too few grids to show a cause."""
    study = trial.study
    rates = [*study.directions.values(), *([study.rates[trial.claim.norm]] if study.rates else [])]
    reasons = [rate.finding for rate in rates if rate.verdict == study.verdict]
    reason = next(filter(None, (trial.breakdown, *reasons, *study.notes)), "")
    opening = "No cause can be sought" if study.verdict == FAIL else "No fault is established"
    return f"{opening}: {reason.rstrip('.')}." if reason else f"{opening}."


def _claimed(trial: Trial) -> str:
    orders = trial.claim.orders
    return listed([f"{orders[name]:.3g}" + f" in {name}" * (len(orders) > 1) for name in orders])


def _opening(trial: Trial, symptom: Symptom) -> str:
    size = f"{symptom.error:.2g}"
    if symptom.kind == WRONG_LIMIT:
        return f"Your solver converges to something other than u, with a relative error of {size}"
    if symptom.kind == FLOOR:
        return f"Your solver meets a floor: its relative error stops falling at about {size}"
    if symptom.kind == BLOW_UP:
        return f"Your solver blows up: its relative error grows on finer grids, to {size}"
    directions = trial.study.directions
    low = [
        f"{rate.observed:.2f}{f' in {name}' * (len(directions) > 1)} in place of "
        f"{trial.claim.orders[name]:.3g}"
        for name, rate in directions.items()
        if rate.verdict == FAIL and rate.observed is not None
    ]
    shown = listed(low) or f"{symptom.slope:.2f} in place of {_claimed(trial)}"
    return f"Your solver converges to u too slowly, at order {shown}"


def _advice(trial: Trial, symptom: Symptom) -> str:
    if symptom.kind == WRONG_LIMIT and trial.can_rerun:
        return (
            "None of the usual slips fits: no factors on the terms, and no other order or operator."
        )
    if symptom.kind == WRONG_LIMIT:
        return (
            "Nothing that can be tested on results alone fits. A Python function that calls the "
            "solver, given to verify_solver with a manufactured u, can be tried with other loads."
        )
    if symptom.kind == SLOW:
        return "None of the usual slips fits, such as f or the result being off by a cell."
    if symptom.kind == FLOOR:
        return (
            "Its results do not settle there, as with single precision, a loose tolerance, or "
            "weights that lose their digits. If that is expected, state it with floor= or --floor."
        )
    target = trial.claim.target
    for power in sorted({1.0, 2.0, *map(target.order, target.variables)} - {0.0}):
        if abs(symptom.slope + power) <= POWER_SLACK:
            return f"A guess: a factor h^{power:g} is missing, since the error grows at that rate."
    return f"A guess: {UNSTABLE}."
