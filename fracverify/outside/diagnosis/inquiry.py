"""From the kind of failure to the slips that are worth testing, and on to a summary."""

import numpy as np

from fracverify.outside.diagnosis.causes import Cause, listed
from fracverify.outside.diagnosis.data import ignored_data, misused_data
from fracverify.outside.diagnosis.equations import find_equation
from fracverify.outside.diagnosis.history import short_history
from fracverify.outside.diagnosis.loads import REFUSALS
from fracverify.outside.diagnosis.moments import norm
from fracverify.outside.diagnosis.reruns import Reruns
from fracverify.outside.diagnosis.saved import from_results
from fracverify.outside.diagnosis.shifts import find_shift, saved_shift
from fracverify.outside.diagnosis.symptoms import (
    BLOW_UP,
    FLOOR,
    SLOW,
    WRONG_LIMIT,
    Symptom,
    classify,
    is_worst_at_the_data,
    place_of,
    profiles_of,
)
from fracverify.outside.studies import Trial
from fracverify.verdicts.results import FAIL, Diagnosis
from manufactured import ExactSolution

# An error that grows at a rate this near a term's order, or 1, points to a missing power of h.
POWER_SLACK = 0.05
NOTHING_FITS = {
    WRONG_LIMIT: "None of the usual slips fits: no factor on a term, no other order or operator.",
    SLOW: "None of the usual slips fits, such as f or the result being off by a cell.",
}


@np.errstate(all="ignore")
def diagnose(trial: Trial) -> Diagnosis:
    """Return the diagnosis of a study that failed, or that was inconclusive."""
    samples, domain, study = trial.samples, trial.claim.target.domain, trial.study
    profiles = tuple(profiles_of(samples, domain)) if samples else ()
    place = place_of(samples[-1], domain) if samples else ""
    lowest = min(trial.claim.orders.values())
    symptom = classify(samples, domain, lowest) if len(samples) >= 3 else None
    if trial.breakdown and (study.verdict == FAIL or not symptom):
        return _breakdown(trial, symptom, place, profiles)
    if symptom is None or (study.verdict != FAIL and symptom.kind != WRONG_LIMIT):
        kind = FLOOR if symptom and symptom.kind == FLOOR else ""
        return Diagnosis(_why_undecided(trial), False, (), kind, place, profiles)
    cause = Cause()
    if symptom.kind == WRONG_LIMIT:
        cause = _explain_limit(trial, symptom)
    elif symptom.kind == SLOW:
        cause = find_shift(Reruns(trial)) if _takes_loads(trial) else saved_shift(trial)
    summary = " ".join(_sentences(trial, symptom, cause, place))
    return Diagnosis(summary, bool(cause.proof), cause.findings, symptom.kind, place, profiles)


def _takes_loads(trial: Trial) -> bool:
    """Whether the solver can be rerun with the loads that other equations give to u."""
    return trial.can_rerun and isinstance(trial.claim.target.source, ExactSolution)


def _explain_limit(trial: Trial, symptom: Symptom) -> Cause:
    """Return the first cause that is confirmed, or else the most telling guess."""
    if not _takes_loads(trial):
        return from_results(trial, symptom.limit)
    reruns = Reruns(trial)
    if _ignores_the_load(reruns):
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
        return history if history.claim else best
    return best


def _ignores_the_load(reruns: Reruns) -> bool:
    counts, f = reruns.ladder[0], reruns.problem.f
    size = np.abs(f(*reruns.target.lattice)).max() or 1.0
    try:
        other = reruns.errors(counts, reruns.with_load(lambda *points: f(*points) + size / 100))
    except REFUSALS:
        return False
    return not norm(other - reruns.errors(counts))


def _sentences(trial: Trial, symptom: Symptom, cause: Cause, place: str) -> list[str]:
    orders = trial.claim.orders
    claimed = listed(
        [f"{order:.3g}" + f" in {name}" * (len(orders) > 1) for name, order in orders.items()]
    )
    opening = _opening(trial, symptom, claimed)
    where = f"The error sits {place}." if place != "everywhere" else "The error is everywhere."
    if cause.proof:
        if cause.is_equation:
            opening = (
                f"Your solver converges at order {claimed}, but to the solution of another equation"
            )
        proof = f"This is confirmed: rerun {cause.proof}, the solver showed its claimed order."
        return [f"{opening}: {cause.claim}.", *cause.remarks, proof, where]
    if cause.claim:
        equation = "it solves an equation in which " * cause.is_equation
        return [f"{opening}.", f"A guess: {equation}{cause.claim}.", *cause.remarks, where]
    advice = NOTHING_FITS.get(symptom.kind) or _advice(trial, symptom)
    return [f"{opening}.", where, *(cause.remarks or [advice])]


def _opening(trial: Trial, symptom: Symptom, claimed: str) -> str:
    size = f"{symptom.error:.2g} of the size of u"
    if symptom.kind == WRONG_LIMIT:
        return f"Your solver converges to something other than u, with an error of {size}"
    if symptom.kind == FLOOR:
        return f"Your solver meets a floor: its error stops falling at about {size}"
    if symptom.kind == BLOW_UP:
        return f"Your solver blows up: its error grows as the grid is refined, to {size}"
    directions = trial.study.directions
    low = [
        f"{one.observed:.2f}{f' in {name}' * (len(directions) > 1)} in place of "
        f"{trial.claim.orders[name]:.3g}"
        for name, one in directions.items()
        if one.verdict == FAIL and one.observed is not None
    ]
    shown = listed(low) or f"{symptom.slope:.2f} in place of {claimed}"
    return f"Your solver converges to u too slowly, at order {shown}"


def _advice(trial: Trial, symptom: Symptom) -> str:
    if symptom.kind == FLOOR:
        return (
            "Its results no longer settle there, as with single precision, a loose tolerance, or "
            "weights that lose their digits. If that is expected, state it with floor= or --floor."
        )
    target = trial.claim.target
    powers = {1.0, 2.0, *(target.order(variable) for variable in target.variables)} - {0.0}
    for power in sorted(powers):
        if abs(symptom.slope + power) <= POWER_SLACK:
            return f"A guess: a factor h^{power:g} is missing, since the error grows at that rate."
    return (
        "A guess: the scheme is unstable on these grids, as explicit steps that are too long are."
    )


def _breakdown(trial: Trial, symptom: Symptom | None, place: str, profiles: tuple) -> Diagnosis:
    """Diagnose a solver that crashed or returned no usable grid."""
    text = f"{trial.breakdown[0].upper()}{trial.breakdown[1:].rstrip('.')}."
    return Diagnosis(text, False, (), "breakdown", place, profiles)


def _why_undecided(trial: Trial) -> str:
    study = trial.study
    rates = [*study.directions.values(), *([study.rates[trial.claim.norm]] if study.rates else [])]
    reasons = [one.finding for one in rates if one.verdict == study.verdict and one.finding]
    opening = (
        "No cause is looked for on so few grids"
        if study.verdict == FAIL
        else "No fault is established"
    )
    return f"{opening}: {reasons[0]}." if reasons else f"{opening}."
