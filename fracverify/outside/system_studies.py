"""Studies of solvers of systems and complex problems: one for each real unknown, on shared runs.

An error spreads from one unknown to the others, but a residual stays in the equation that has the
fault. So the diagnoses, and not the errors, tell which unknown is at fault.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fracverify.outside.diagnosis import diagnose
from fracverify.outside.grids import Counts, Grid
from fracverify.outside.judging.claims import OrderClaim
from fracverify.outside.running.returns import SolverError, Unjudged
from fracverify.outside.running.runs import Caller
from fracverify.outside.studies import Trial
from fracverify.outside.targets import Target
from fracverify.verdicts.results import EQUATION, FAIL, PASS, START, Diagnosis, Study, worst


class SharedCaller:
    """Calls a solver once on each grid, however many of its unknowns ask for that run."""

    def __init__(self, caller: Caller) -> None:
        self.inner = caller
        self._results: dict[tuple[Any, ...], Grid | SolverError] = {}

    def __call__(self, target: Target, counts: Counts, **changes: Any) -> Grid:
        """Return the grid of one unknown, or raise SolverError."""
        if target.whole is target.source or "domain" in changes:
            return self.inner(target, counts, **changes)
        if changes:
            raise Unjudged("cannot be given other data")
        if (key := (target.whole, *counts.values())) not in self._results:
            try:
                self._results[key] = self.inner(target, counts)
            except SolverError as error:
                self._results[key] = error
        if isinstance(result := self._results[key], SolverError):
            raise result
        return replace(result.parts[target.name], parts=result.parts)


@np.errstate(all="ignore")
def judged(
    claims: Sequence[OrderClaim], study: Callable[[OrderClaim], Trial], wants_diagnosis: bool
) -> Trial:
    """Study each claim, and return the trial that decides, with the verdicts on all unknowns."""
    trials = [study(claim) for claim in claims]
    if wants_diagnosis:
        trials = [_diagnosed(trial) if trial.study.verdict != PASS else trial for trial in trials]
    if claims[0].target.whole is claims[0].target.source:
        return trials[0]
    # A part that is zero, and is returned as zero, has no order to show.
    trials = [
        t
        for t in trials
        if any(run.grid.values.any() or run.exact.any() for run in t.samples) or t.error
    ] or trials
    verdict = worst(trial.study.verdict for trial in trials)
    deciding = max((t for t in trials if t.study.verdict == verdict), key=_blame)
    studies = {trial.claim.target.name: trial.study for trial in trials}
    untested = [*dict.fromkeys(entry for trial in trials for entry in trial.study.untested)]
    names = {entry: [n for n, s in studies.items() if entry in s.untested] for entry in untested}
    blamed = max(trials, key=_blame) if verdict == FAIL else deciding
    blamed = blamed if blamed.study.diagnosis and blamed.study.diagnosis.part else deciding
    name, diagnosis = blamed.claim.target.name, blamed.study.diagnosis
    is_located = verdict == FAIL and bool(diagnosis and diagnosis.part)
    whole = replace(
        deciding.study,
        inputs={
            **deciding.study.inputs,
            "order": _orders(trials),
            "deciding": deciding.claim.target.name,
        },
        untested=tuple(
            e if len(n) == len(studies) else f"For {', '.join(n)}: {e}" for e, n in names.items()
        ),
        diagnosis=diagnosis and _of_whole(diagnosis, name, studies, is_located),
        factors=tuple(
            replace(f, label=f"{n}: {f.label}") for n, s in studies.items() for f in s.factors or ()
        )
        or None,
        by_unknown=studies,
        at_fault=name if is_located else None,
    )
    return replace(deciding, study=whole)


def _diagnosed(trial: Trial) -> Trial:
    return replace(trial, study=replace(trial.study, diagnosis=diagnose(trial)))


def _orders(trials: Sequence[Trial]) -> Any:
    """Return the claim once if all unknowns have the same, and else for each."""
    orders = {trial.claim.target.name: trial.study.inputs["order"] for trial in trials}
    first, *others = orders.values()
    return first if all(order == first for order in others) else orders


def _blame(trial: Trial) -> tuple[float, ...]:
    """Return how surely an unknown is the one at fault, and last its error."""
    cause = trial.study.diagnosis or Diagnosis("")
    error = trial.claim.error(trial.samples[-1]) if trial.samples else 0.0
    # No other unknown can have spoilt the values at the first time.
    starts_wrong = cause.part == START and trial.samples[-1].starts_wrong
    is_named = cause.is_sure, starts_wrong, bool(cause.findings)
    return cause.confirmed, cause.part == EQUATION, *is_named, bool(cause.part), error


def _of_whole(
    diagnosis: Diagnosis, name: str, studies: dict[str, Study], is_located: bool
) -> Diagnosis:
    others = {n: study.diagnosis for n, study in studies.items() if n != name and study.diagnosis}
    opening = f"The unknown at fault is {name}." if is_located else f"For the unknown {name}:"
    if is_located and studies[name].verdict != FAIL:
        opening += f" For {name} alone:"
    remarks = [
        f"The results for {other} show a fault of their own too."
        if cause.part == EQUATION or cause.is_sure
        else f"The errors of {other} may only follow from that."
        for other, cause in others.items()
        if is_located
    ]
    return replace(diagnosis, summary=" ".join([opening, diagnosis.summary, *remarks]))
