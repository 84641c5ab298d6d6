"""Follow a solver through its grids, and start again if it breaks down on those first chosen."""

from dataclasses import replace

from fracverify.outside.grids import TIME, name_of
from fracverify.outside.running.budget import (
    Budget,
    doubled,
    halved,
    next_cost,
)
from fracverify.outside.running.returns import BlownUp, Crashed, Exhausted, SolverError
from fracverify.outside.running.runs import Runs, note_on
from fracverify.outside.running.schedule import RunHistory, refine_from
from fracverify.outside.running.stability import is_implicit, may_need_more_steps
from fracverify.verdicts.results import FAIL, INCONCLUSIVE

# Stencils need some room, so a solver may refuse a grid with fewer cells than this.
FEWEST_CELLS = 8
# An implicit scheme with an explicit term gets up to this many times its steps.
FEW_MORE_STEPS = 16
# An ODE solver whose error is below this share of u has left its unstable step sizes behind.
STABLE_ERROR = 0.1


def refine_with_restarts(runs: Runs, budget: Budget) -> RunHistory:
    """Run a solver on finer and finer grids."""
    history = refine_from(runs, budget, budget.first)
    error = history.breakdown
    if error is not None and not history.centres and min(error.counts.values()) < FEWEST_CELLS:
        start = doubled(budget.first, list(budget.first))
        history = refine_from(runs, budget, start) if budget.has_room(start) else history
    if TIME in budget.first and isinstance(history.breakdown, BlownUp | Crashed):
        history = (_with_more_steps if len(budget.first) > 1 else _past_stiffness)(
            runs, budget, history
        )
    if isinstance(history.breakdown, Exhausted) and history.centres:
        enough = next(iter(history.centres[-1].counts.values())) >= budget.enough
        return replace(history, verdict=None if enough else INCONCLUSIVE)
    return replace(history, verdict=history.verdict or FAIL) if history.breakdown else history


def _with_more_steps(runs: Runs, budget: Budget, first: RunHistory) -> RunHistory:
    """Start again, and give each level as many steps as it needs to be stable."""
    assert first.breakdown is not None
    implicit = isinstance(first.breakdown, BlownUp) and is_implicit(runs, first.breakdown.counts)
    start = dict(budget.first)
    if len(start) == 2 and not implicit:
        start = halved(start, [variable for variable in start if start[variable] == FEWEST_CELLS])
    spare = FEW_MORE_STEPS if implicit else float("inf")
    history = refine_from(runs, budget, start, spare)
    if not history.centres and start != budget.first and not isinstance(history.breakdown, BlownUp):
        history = refine_from(runs, budget, budget.first, spare)
    broken = {tuple(error.counts.values())[:-1] for error in runs.errors}
    cured = any(tuple(sample.counts.values())[:-1] in broken for sample in history.centres)
    if cured and not (implicit and history.breakdown):
        note = _note_on_restart(first.breakdown)
        if history.breakdown is not None:
            note += f", as far as the budget went ({name_of(history.centres[-1].counts)})"
        return replace(history, notes=[note, *history.notes], breakdown=None)
    if not implicit and history.breakdown and may_need_more_steps(runs, history.breakdown):
        return _unstable(replace(first, breakdown=history.breakdown))
    return first if history.breakdown else history


def _past_stiffness(runs: Runs, budget: Budget, first: RunHistory) -> RunHistory:
    """Start an ODE solver again with more steps, unless it had already begun to converge."""
    history = first
    times: list[float] = []
    while isinstance(error := history.breakdown, BlownUp | Crashed):
        if any(
            run.level.errors["err_max"] < STABLE_ERROR * run.scale for run in history.centres[-1:]
        ):
            return history
        start = doubled(error.counts, [TIME])
        times.append(runs.seconds_of(error.counts))
        if not (budget.has_room(start) and budget.has_time(runs.seconds + next_cost(times))):
            return _unstable(history) if may_need_more_steps(runs, error) else first
        history = refine_from(runs, budget, start)
    assert first.breakdown is not None
    return replace(history, notes=[_note_on_restart(first.breakdown), *history.notes])


def _note_on_restart(error: SolverError) -> str:
    return f"{note_on(error)}; it is stable with more steps, and was given them"


def _unstable(history: RunHistory) -> RunHistory:
    note = (
        "a correct explicit scheme can be unstable on all the grids that were tried: use smaller "
        "coefficients or a shorter time, or let the solver take as many inner steps as it needs"
    )
    return replace(history, notes=[note], verdict=INCONCLUSIVE)
