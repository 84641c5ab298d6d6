"""Follow a solver through its grids, and start again if it breaks down on those first chosen."""

from dataclasses import replace

from fracverify.outside.grids import TIME, name_of
from fracverify.outside.judging.assessment import assess
from fracverify.outside.running.budget import Budget, doubled, halved
from fracverify.outside.running.returns import BlownUp, Crashed, Exhausted, SolverError, Unjudged
from fracverify.outside.running.runs import Runs, note_on
from fracverify.outside.running.schedule import RunHistory, refine_from, refine_spectral
from fracverify.outside.running.stability import is_implicit, may_need_more_steps
from fracverify.verdicts.results import FAIL, INCONCLUSIVE
from fracverify.verdicts.thresholds import DOMINANT

# Stencils need some room, so a solver may refuse a grid with fewer cells than this.
FEWEST_CELLS = 8
# An implicit scheme with an explicit term gets up to this many times its steps.
FEW_MORE_STEPS = 16
# An ODE solver whose error is below this share of u has left its unstable step sizes behind.
STABLE_ERROR = 0.1


def refine_with_restarts(runs: Runs, budget: Budget) -> RunHistory:
    """Run a solver on finer and finer grids."""
    claim = runs.claim
    if not claim.spectral:
        return with_verdict(_refine_algebraic(runs, budget), budget)
    line = refine_spectral(runs, budget)
    if len(claim.spectral) == len(claim.orders) or not line.samples:
        return with_verdict(line, budget)
    # The spectral counts stay where their own error has about reached its least.
    rows = assess(claim, line.samples, line.chain).parts[0].levels or [line.samples[-1].level]
    least = min(row.errors[claim.norm] for row in rows)
    best = next(row for row in rows if row.errors[claim.norm] <= DOMINANT * least)
    held = {variable: best.counts[variable] for variable in claim.spectral}
    history = _refine_algebraic(runs, replace(budget, first={**budget.first, **held}))
    samples = list(dict.fromkeys([*line.samples, *history.samples]))
    return with_verdict(replace(history, samples=samples), budget)


def with_verdict(history: RunHistory, budget: Budget) -> RunHistory:
    """Add the verdict that a breakdown forces. Only the solver's own fault is a fail."""
    if isinstance(history.breakdown, Exhausted | Unjudged):
        last = history.centres[-1].counts if history.centres else {}
        enough = any(count >= budget.first[v] * budget.enough for v, count in last.items())
        return replace(history, verdict=None if enough else INCONCLUSIVE)
    return replace(history, verdict=history.verdict or FAIL) if history.breakdown else history


def _refine_algebraic(runs: Runs, budget: Budget) -> RunHistory:
    history = refine_from(runs, budget, budget.first)
    error, free = history.breakdown, [v for v in budget.first if v not in runs.claim.spectral]
    if error is not None and not history.centres and min(error.counts.values()) < FEWEST_CELLS:
        start = doubled(budget.first, free)
        history = refine_from(runs, budget, start) if budget.has_room(start) else history
    if TIME in free and isinstance(history.breakdown, BlownUp | Crashed):
        restart = _with_more_steps if len(free) > 1 else _past_stiffness
        history = restart(runs, budget, history)
    return history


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
    while isinstance(error := history.breakdown, BlownUp | Crashed):
        errors = [run.level.errors["err_max"] / run.scale for run in history.centres[-3:]]
        if errors and (errors[-1] < STABLE_ERROR or (len(errors) > 2 and max(errors) < 1)):
            return history
        start = doubled(error.counts, [TIME])
        if not budget.has_room(start):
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
