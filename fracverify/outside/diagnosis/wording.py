"""The diagnosis of a study, in sentences."""

from dataclasses import replace

import numpy as np

from fracverify.outside.diagnosis.descriptions import Cause, listed
from fracverify.outside.diagnosis.inquiry import NO_RESIDUAL, Inquiry
from fracverify.outside.diagnosis.places import is_graded, peaks_of, profiles_of, smallest_step
from fracverify.outside.judging.assessment import Assessment, assess
from fracverify.outside.running.returns import BlownUp, Exhausted, Misplaced, Unjudged
from fracverify.outside.studies import Trial
from fracverify.verdicts.decision import Reason
from fracverify.verdicts.results import BOUNDARY, EQUATION, FAIL, START, Diagnosis, Finding
from fracverify.verdicts.thresholds import MINOR

UNFINISHED = "The diagnosis stopped on an error of its own"
WRONG_LIMIT, SLOW, FLOOR, BLOW_UP, BREAKDOWN = (
    "wrong limit",
    "slow",
    "floor",
    "blow-up",
    "breakdown",
)
UNSTABLE = "the scheme is unstable, as it is with the wrong sign of a diffusion term"
# Beside a step of this share of the interval, differences of times keep three digits at most.
CANCELLING = 1e-13
_PARTS = {EQUATION: "in the equation", BOUNDARY: "at the boundary", START: "at the start"}


@np.errstate(all="ignore")
def diagnose(trial: Trial) -> Diagnosis:
    """Return the diagnosis of a study that failed, or that was inconclusive."""
    try:
        return _diagnose(trial)
    except Exception as error:
        # The verdict is worth more than its explanation, and must not be lost with it.
        return Diagnosis(f"{UNFINISHED}: {type(error).__name__}: {error}.")


def _diagnose(trial: Trial) -> Diagnosis:
    samples, target = trial.samples, trial.claim.target
    assessment = assess(trial.claim, trial.all_samples, samples)
    is_failed, has_errors = trial.study.verdict == FAIL, bool(samples) and not target.is_unknown
    peaks = peaks_of(samples[-1], target.domain) if has_errors else []
    place = " and ".join(peaks) or "everywhere" * has_errors
    profiles = tuple(profiles_of(samples, target.domain)) if has_errors else ()
    is_broken = is_failed and trial.error and not isinstance(trial.error, Exhausted | Unjudged)
    if is_broken and assessment.verdict != FAIL:
        return replace(_of_breakdown(trial), profiles=profiles)
    cause = Inquiry(trial, assessment).cause()
    kind = _kind(assessment, cause)
    if not (is_failed or cause.claim):
        return Diagnosis(_undecided(trial), False, (), kind * (kind == FLOOR), place, profiles)
    if not cause.claim and smallest_step(samples[-1], target.domain) < CANCELLING:
        cause = cause.remarked(
            "A guess: its smallest step is so small that the differences of powers in its weights "
            "cancel: write them with expm1 and log1p, or grade less."
        )
    elif cause.part == EQUATION and not cause.is_sure and is_graded(samples[-1]):
        cause = cause.remarked("Its steps are unequal: check that each weight uses its own step.")
    sentences = [*_cause(cause, is_failed), _symptom(trial, assessment, kind)]
    sentences += [f"The error sits {place}."] * bool(peaks and not cause.claim)
    sentences += [f"Then, {trial.breakdown.rstrip('.')}."] * bool(is_broken)
    summary = " ".join(filter(None, sentences))
    fields = bool(cause.is_confirmed), cause.findings, kind, place, profiles
    return Diagnosis(summary, *fields, cause.part, cause.equation, cause.is_sure)


def _cause(cause: Cause, is_failed: bool) -> list[str]:
    if not cause.claim:
        where = f"The fault is {_PARTS[cause.part]}, but none" if cause.part else "None"
        unfit = [f"{where} of the usual slips fits the results."]
        return [*cause.remarks] if NO_RESIDUAL in cause.remarks else [*unfit, *cause.remarks]
    opening = (
        "The fault is" if is_failed else "No fault is established, but the results point to one"
    )
    if cause.is_confirmed and not is_failed:
        opening = "The errors leave the verdict open, but the results show a fault"
    proof = "This is read from the results, and no rerun has confirmed it."
    if cause.is_confirmed:
        proof = "This is confirmed: reruns on a second u show the same, and fit no other cause."
    solves = "really solves" if cause.is_sure else "seems to solve"
    solved = f"It {solves} {cause.equation}." if cause.equation else ""
    return [
        f"{opening} {_PARTS[cause.part or EQUATION]}: {cause.claim}.",
        *cause.remarks,
        solved,
        proof,
    ]


def _kind(assessment: Assessment, cause: Cause) -> str:
    convergence = assessment.convergence
    # An error grows slowly on its way to a wrong limit that is singular.
    is_bounded = cause.is_confirmed and (convergence.estimate.order or 0.0) > -MINOR
    if convergence.reason == Reason.GROWS and not is_bounded:
        return BLOW_UP
    if assessment.has_wrong_limit:
        return WRONG_LIMIT
    if assessment.verdict == FAIL:
        return SLOW
    return FLOOR * (convergence.reason in (Reason.UNKNOWN_FLOOR, Reason.LATE_GROWTH))


def _symptom(trial: Trial, assessment: Assessment, kind: str) -> str:
    claim, directions = trial.claim, trial.study.directions
    size = f"{claim.error(trial.samples[-1]):.2g}"
    if claim.target.is_unknown or kind not in (WRONG_LIMIT, BLOW_UP, SLOW):
        return ""
    if assessment.convergence.reason == Reason.GROWS:
        growth = -(assessment.convergence.estimate.order or 0.0)
        return f"The relative error grows like n^{growth:.2g}, to {size}."
    if kind == WRONG_LIMIT:
        name = claim.target.name
        return f"The results do not converge to {name}: their relative error stays at {size}."
    low = [
        f"{rate.observed:.2f}{f' in {name}' * (len(directions) > 1)} in place of "
        + (f"{rate.predicted:.3g}" if rate.predicted else "a spectral one")
        for name, rate in directions.items()
        if rate.verdict == FAIL and rate.observed is not None
    ]
    grows = any((rate.observed or 0.0) < 0 for rate in directions.values() if rate.verdict == FAIL)
    symptom = "A part of the error grows" if grows else "The results converge too slowly"
    return f"{symptom}{f', at order {listed(low)}' * bool(low)}."


def _of_breakdown(trial: Trial) -> Diagnosis:
    """Return the diagnosis of a solver that gave no usable grid, and no fault before that."""
    what, target = trial.breakdown.rstrip("."), trial.claim.target
    if isinstance(trial.error, Misplaced):
        box = listed([f"{name} from {lo:g} to {hi:g}" for name, (lo, hi) in target.domain.items()])
        guess = f"it has the wrong interval length or start built in, where the problem has {box}"
        summary = f"Your solver's points are misplaced: {what}. A guess: {guess}."
        return Diagnosis(summary, False, (Finding("the interval", box, "another one"),), BREAKDOWN)
    if not isinstance(trial.error, BlownUp):
        return Diagnosis(f"Your solver gave no result: {what}.", kind=BREAKDOWN)
    guess = UNSTABLE if trial.error.overflowed else f"it divides by zero, or {UNSTABLE}"
    if not np.isfinite(target.problem.f(*target.domain.mesh([0, 0.5, 1]))).all():
        guess = "it samples f at an end, where f is infinite"
    elif trial.samples and min(trial.error.counts.values()) > 170:
        guess = f"a Γ or a factorial overflows, as they do from 171 on, or {guess}"
    return Diagnosis(f"Your solver blows up: {what}. A guess: {guess}.", kind=BLOW_UP)


def _undecided(trial: Trial) -> str:
    """Return why a study establishes no fault."""
    study = trial.study
    rates = [*study.directions.values(), *([study.rates[trial.claim.norm]] if study.rates else [])]
    reasons = [rate.finding for rate in rates if rate.verdict == study.verdict]
    reason = next(filter(None, (trial.breakdown, *reasons, *study.notes)), "")
    return f"No fault is established{f': {reason}'.rstrip('.: ')}."
