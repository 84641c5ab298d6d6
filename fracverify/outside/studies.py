"""Studies of solvers that can be run: functions in Python, and programs in any language."""

import inspect
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from math import inf, prod
from numbers import Integral, Real
from typing import Any

import numpy as np

from fracverify.outside.grids import Counts, Sample
from fracverify.outside.judging.claims import OrderClaim, by_variable
from fracverify.outside.judging.conclusions import conclude
from fracverify.outside.running.breakdowns import refine_with_restarts, with_verdict
from fracverify.outside.running.budget import TIME_LIMIT, budget_of
from fracverify.outside.running.returns import SolverError
from fracverify.outside.running.runs import Caller, Runs, note_on
from fracverify.outside.running.schedule import RunHistory, run_listed
from fracverify.support.progress import Progress
from fracverify.verdicts.decision import Reason
from fracverify.verdicts.results import FAIL, Study
from manufactured import InputError

MaxElements = int | Mapping[str, int] | None
StatedCounts = Mapping[str, int | Sequence[int]] | Sequence[int] | None


@dataclass(frozen=True)
class Plan:
    """What the user says of the grids to run: their largest counts or all of them, and a time."""

    max_elements: MaxElements = None
    counts: StatedCounts = None
    time_limit: float | None = None


@dataclass(frozen=True, eq=False)
class Trial:
    """A finished study, with what it takes to look further into it.

    Attributes
    ----------
    samples
        The runs in which the counts grow together, coarsest first.
    all_samples
        Those and the runs in which one count differs from them.
    error
        What the solver did in place of returning a grid, if it did not always.
    """

    study: Study
    claim: OrderClaim
    samples: tuple[Sample, ...]
    all_samples: tuple[Sample, ...]
    error: SolverError | None = None
    caller: Caller | None = None

    @property
    def breakdown(self) -> str:
        """The `error` and its grid in words; empty if there is none."""
        return "" if self.error is None else note_on(self.error)


@np.errstate(all="ignore")
def study_runs(caller: Caller, claim: OrderClaim, plan: Plan, progress: Progress | None) -> Trial:
    """Study whatever gives a grid for any counts."""
    seconds = TIME_LIMIT if plan.time_limit is None else plan.time_limit
    if not (isinstance(seconds, Real) and 0 < seconds <= inf):
        raise InputError(f"the time limit {seconds!r} is not allowed: use seconds, such as 600")
    budget = budget_of(claim.target, plan.max_elements)
    runs = Runs(caller, claim, progress, seconds)
    if plan.counts is None:
        history = refine_with_restarts(runs, budget)
    else:
        history = with_verdict(run_listed(runs, _listed_grids(plan, claim)), budget)
    samples = tuple(history.chain), tuple(history.samples)
    return Trial(_conclude(claim, history), claim, *samples, history.breakdown, caller)


def stated_counts(counts: Any, variables: Sequence[str], files: int = 0) -> dict[str, list[int]]:
    """Return the counts that the user gives, as one for each of so many files, or for each grid."""
    if counts is None:
        return {}
    if not isinstance(counts, Mapping) and len(variables) > 1:
        raise InputError(f"the counts need their variable, as in {variables[-1]}=10,20,40")
    given = by_variable(counts, variables, "counts", "10,20,40")
    lists = {
        v: list(entry) if isinstance(entry, Iterable) else [entry] for v, entry in given.items()
    }
    kind, total = "file" if files else "grid", files or max([1, *map(len, lists.values())])
    for variable, values in lists.items():
        if not all(isinstance(value, Integral) and int(value) > 0 for value in values):
            raise InputError(
                f"the counts in {variable} must be positive whole numbers: {given[variable]!r}"
            )
        if len(values) not in (1, total):
            raise InputError(
                f"there are {len(values)} counts in {variable} for {total} {kind}s: give one for "
                f"each {kind}, in the order of the {kind}s, or one for all"
            )
    return {v: [*map(int, values)] * (total // len(values)) for v, values in lists.items()}


def _listed_grids(plan: Plan, claim: OrderClaim) -> list[Counts]:
    variables = claim.target.variables
    if plan.max_elements is not None:
        raise InputError("counts and max_elements both choose the grids: keep one")
    stated = stated_counts(plan.counts, variables)
    for variable in variables:
        if variable not in stated:
            raise InputError(
                f"there are no counts in {variable}: add them, as in {variable}=8,16,32"
            )
    rows = sorted(set(zip(*stated.values(), strict=True)), key=lambda row: (prod(row), row))
    return [dict(zip(variables, row, strict=True)) for row in rows]


def _conclude(claim: OrderClaim, history: RunHistory) -> Study:
    study = conclude(claim, history.samples, history.chain)
    if history.breakdown is None:
        return replace(study, notes=(*history.notes, *study.notes))
    # A solver that has failed on the grids that it finished is not saved by running out of time.
    # Nor is one blamed for a breakdown after round-off has taken over.
    is_over = any(rate.code == Reason.LATE_GROWTH for rate in study.rates.values())
    verdict = (
        study.verdict if is_over or study.verdict == FAIL else history.verdict or study.verdict
    )
    kept = study.notes if verdict == study.verdict else ()
    return replace(
        study, verdict=verdict, notes=(note_on(history.breakdown), *history.notes, *kept)
    )


def check_solver(solver: Any, variables: tuple[str, ...]) -> None:
    """Raise InputError unless `solver` can be called with a count for each variable."""
    counts = ["n"] if len(variables) == 1 else [f"n{variable}" for variable in variables]
    form = f"solver(problem, {', '.join(counts)}) returns ({', '.join(variables)}, u)"
    if not callable(solver):
        raise InputError(f"the solver must be a function: {form}")
    if len(variables) > 1:
        try:
            inspect.signature(solver).bind("problem", *counts)
        except TypeError:
            raise InputError(f"the solver must take a count for each variable: {form}") from None
        except ValueError:
            return  # compiled functions have no signature
