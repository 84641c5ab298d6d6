"""From the kind of failure to the slips that are worth testing, and on to a summary."""

from dataclasses import replace

import numpy as np

from fracverify.outside.diagnosis.data_slips import ignored_data, misused_data
from fracverify.outside.diagnosis.edges import slow_at_the_edges, use_of_load, wrong_edges
from fracverify.outside.diagnosis.findings import Cause
from fracverify.outside.diagnosis.history import short_history
from fracverify.outside.diagnosis.lost_orders import find_shift, saved_shift
from fracverify.outside.diagnosis.modified_equation import find_equation
from fracverify.outside.diagnosis.reruns import Reruns
from fracverify.outside.diagnosis.summaries import of_breakdown, summarise, undecided
from fracverify.outside.diagnosis.symptoms import (
    FLOOR,
    HIGHEST_FLOOR,
    SLOW,
    WRONG_LIMIT,
    Symptom,
    classify,
    is_worst_at_the_data,
    peaks_of,
    place_of,
    profiles_of,
    smallest_step,
)
from fracverify.outside.diagnosis.without_reruns import from_results, related_to_u
from fracverify.outside.running.returns import Exhausted
from fracverify.outside.studies import Trial
from fracverify.verdicts.results import FAIL, Diagnosis
from manufactured import ExactSolution

UNFINISHED = "The diagnosis stopped on an error of its own"
# Beside a step of this share of the interval, differences of times keep three digits at most.
CANCELLING = 1e-13


@np.errstate(all="ignore")
def diagnose(trial: Trial) -> Diagnosis:
    """Return the diagnosis of a study that failed, or that was inconclusive."""
    try:
        return _diagnose(trial)
    except Exception as error:
        # The verdict is worth more than its explanation, and must not be lost with it.
        return Diagnosis(f"{UNFINISHED}: {type(error).__name__}: {error}.")


def _diagnose(trial: Trial) -> Diagnosis:
    samples, domain, failed = trial.samples, trial.claim.target.domain, trial.study.verdict == FAIL
    profiles = tuple(profiles_of(samples, domain)) if samples else ()
    peaks = peaks_of(samples[-1], domain) if samples else []
    place = place_of(peaks) if samples else ""
    if failed and trial.error and not isinstance(trial.error, Exhausted):
        summary, kind, findings = of_breakdown(trial)
        return Diagnosis(summary, False, findings, kind, "", profiles)
    if len(samples) < 3:
        return Diagnosis(undecided(trial), place=place, profiles=profiles)
    symptom, cause = classify(samples, domain, min(trial.claim.orders.values())), Cause()
    if symptom.kind == WRONG_LIMIT and _is_another_variables_error(trial):
        symptom = replace(symptom, kind=SLOW)
    if symptom.kind == WRONG_LIMIT and (failed or _takes_loads(trial)):
        cause = _explain_limit(trial, symptom)
    elif symptom.kind == SLOW and failed:
        cause = _explain_slowness(trial, is_local=bool(peaks))
    step = smallest_step(samples[-1], domain)
    if not cause.proof and step < CANCELLING and symptom.error < HIGHEST_FLOOR:
        cause = Cause(
            f"its smallest step is {step:.1g} of the interval, so that the differences of powers "
            "in its weights cancel: write them with expm1 and log1p, or grade less"
        )
    # Where the verdict is open, only what was measured is reported, and no guess from a fit.
    if not (failed or cause.proof or cause.is_measured):
        kind = FLOOR if symptom.kind == FLOOR else ""
        return Diagnosis(undecided(trial), False, (), kind, place, profiles)
    summary = summarise(trial, symptom, cause, peaks)
    return Diagnosis(summary, bool(cause.proof), cause.findings, symptom.kind, place, profiles)


def _takes_loads(trial: Trial) -> bool:
    """Whether the solver can be rerun with the loads that other equations give to u."""
    return trial.can_rerun and isinstance(trial.claim.target.source, ExactSolution)


def _is_another_variables_error(trial: Trial) -> bool:
    """Whether the order fails in a variable that these runs hold fixed, so that its error stays."""
    first, last = trial.samples[0].counts, trial.samples[-1].counts
    failed = [name for name, rate in trial.study.directions.items() if rate.verdict == FAIL]
    return any(first.get(name) == last.get(name) for name in failed)


def _explain_slowness(trial: Trial, is_local: bool) -> Cause:
    if not _takes_loads(trial):
        return saved_shift(trial)
    reruns = Reruns(trial)
    inquiries = [wrong_edges, find_shift, *[slow_at_the_edges] * is_local]
    return next((cause for inquiry in inquiries if (cause := inquiry(reruns)).claim), Cause())


def _explain_limit(trial: Trial, symptom: Symptom) -> Cause:
    """Return the first cause that is confirmed, or else the most telling guess."""
    if not _takes_loads(trial):
        return from_results(trial, symptom.limit)
    reruns = Reruns(trial)
    uses_load, sampling = use_of_load(reruns)
    if not uses_load:
        return from_results(trial, symptom.limit).remarked(
            "Its results do not change with problem.f, so no other load could be tried."
        )
    if (ignored := ignored_data(reruns)).claim:
        return ignored
    inquiries = [find_equation, misused_data]
    if is_worst_at_the_data(trial.samples[-1], reruns.domain):
        inquiries.reverse()
    guesses = []
    for inquiry in inquiries:
        guesses.append(inquiry(reruns))
        if guesses[-1].proof:
            break
    best = max(guesses, key=lambda cause: (bool(cause.proof), bool(cause.claim)))
    # A history of a fixed number of steps vanishes in the limit, like a missing term.
    if not best.proof or any(finding.found == 0 for finding in best.findings):
        history = short_history(reruns)
        best = history if history.claim else best
    if sampling.claim and not best.proof:
        return sampling
    return best if best.claim else related_to_u(trial, symptom.limit)
