"""Studies of solvers that can be run: functions in Python, and programs in any language."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fracverify.outside.grids import Counts, Grid, Sample
from fracverify.outside.judging.claims import OrderClaim
from fracverify.outside.running.breakdowns import refine_with_restarts
from fracverify.outside.running.budget import budget_of
from fracverify.outside.running.returns import SolverError
from fracverify.outside.running.runs import Caller, OutsideSolver, Runs, note_on
from fracverify.outside.running.schedule import RunHistory
from fracverify.outside.targets import target_of
from fracverify.problem import Problem
from fracverify.support.progress import Progress
from fracverify.verdicts.results import FAIL, INCONCLUSIVE, Study
from manufactured import ExactSolution, InputError

MaxElements = int | Mapping[str, int] | None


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

    @property
    def can_rerun(self) -> bool:
        """Whether the solver can be given another problem."""
        return self.caller is not None

    def solve(self, counts: Counts, problem: Problem | None = None) -> Grid:
        """Call the solver, or raise SolverError."""
        assert self.caller is not None
        return self.caller(self.claim.target.problem if problem is None else problem, counts)

    def with_exact(self, exact: ExactSolution) -> "Trial":
        """Return a trial whose `solve` is for another u. Its samples stay these."""
        return replace(self, claim=replace(self.claim, target=target_of(exact)))


def study_solver(
    solver: OutsideSolver, claim: OrderClaim, max_elements: MaxElements, progress: Progress | None
) -> Trial:
    """Call `solver` on finer and finer grids, until the verdict settles or the budget is spent."""
    _check_solver(solver, claim.target.variables)
    caller = Caller(solver, claim.target.domain)
    trial = study_runs(lambda n: caller(claim.target.problem, n), claim, max_elements, progress)
    return replace(trial, caller=caller)


@np.errstate(all="ignore")
def study_runs(
    produce: Callable[[Counts], Grid],
    claim: OrderClaim,
    max_elements: MaxElements,
    progress: Progress | None,
) -> Trial:
    """Study whatever gives a grid for any counts."""
    budget = budget_of(claim.target.variables, max_elements)
    runs = Runs(produce, claim, progress)
    course = refine_with_restarts(runs, budget)
    samples = tuple(course.chain), tuple(course.samples)
    return Trial(_conclude(claim, course), claim, *samples, course.breakdown)


def _conclude(claim: OrderClaim, course: RunHistory) -> Study:
    study = claim.judge(course.samples, course.chain)
    if course.breakdown is None:
        return replace(study, notes=(*course.notes, *study.notes))
    # A solver that has failed on the grids that it finished is not saved by running out of time.
    stands = course.verdict is None or (course.verdict == INCONCLUSIVE and study.verdict == FAIL)
    verdict = study.verdict if stands or course.verdict is None else course.verdict
    kept = study.notes if verdict == study.verdict else ()
    return replace(study, verdict=verdict, notes=(note_on(course.breakdown), *course.notes, *kept))


def _check_solver(solver: Any, variables: tuple[str, ...]) -> None:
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
