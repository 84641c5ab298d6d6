"""Follow a solver through its grids, and start again if it breaks down on those first chosen."""

from dataclasses import replace

from fracverify.outside.grids import TIME, name_of
from fracverify.outside.running.budget import (
    Budget,
    doubled,
    halved,
    next_cost,
)
from fracverify.outside.running.returns import BlownUp, Crashed, Exhausted
from fracverify.outside.running.runs import Runs, note_on
from fracverify.outside.running.schedule import Course, walk
from fracverify.outside.running.stability import is_implicit, may_need_more_steps
from fracverify.verdicts.results import FAIL, INCONCLUSIVE

# Stencils need some room, so a solver may refuse a grid with fewer cells than this.
FEWEST_CELLS = 8
# An implicit scheme with an explicit term gets up to this many times its steps.
FEW_MORE_STEPS = 16
# An ODE solver whose error is below this share of u has left its unstable step sizes behind.
TAME = 0.1


def follow(runs: Runs, budget: Budget) -> Course:
    """Run a solver on finer and finer grids."""
    course = walk(runs, budget, budget.first)
    error = course.breakdown
    if error is not None and not course.centres and min(error.counts.values()) < FEWEST_CELLS:
        start = doubled(budget.first, list(budget.first))
        course = walk(runs, budget, start) if budget.has_room(start) else course
    if TIME in budget.first and isinstance(course.breakdown, BlownUp | Crashed):
        course = (_with_more_steps if len(budget.first) > 1 else _past_stiffness)(
            runs, budget, course
        )
    if isinstance(course.breakdown, Exhausted) and course.centres:
        enough = next(iter(course.centres[-1].counts.values())) >= budget.enough
        return replace(course, verdict=None if enough else INCONCLUSIVE)
    return replace(course, verdict=course.verdict or FAIL) if course.breakdown else course


def _with_more_steps(runs: Runs, budget: Budget, first: Course) -> Course:
    """Start again, and give each level as many steps as it needs to be stable."""
    assert first.breakdown is not None
    implicit = isinstance(first.breakdown, BlownUp) and is_implicit(runs, first.breakdown.counts)
    start = dict(budget.first)
    if len(start) == 2 and not implicit:
        start = halved(start, [variable for variable in start if start[variable] == FEWEST_CELLS])
    spare = FEW_MORE_STEPS if implicit else float("inf")
    course = walk(runs, budget, start, spare)
    if not course.centres and start != budget.first and not isinstance(course.breakdown, BlownUp):
        course = walk(runs, budget, budget.first, spare)
    broken = {tuple(error.counts.values())[:-1] for error in runs.errors}
    cured = any(tuple(sample.counts.values())[:-1] in broken for sample in course.centres)
    if cured and not (implicit and course.breakdown):
        note = f"{note_on(first.breakdown)}; it is stable with more steps, and was given them"
        if course.breakdown is not None:
            note += f", as far as the budget went ({name_of(course.centres[-1].counts)})"
        return replace(course, notes=[note, *course.notes], breakdown=None)
    if not implicit and course.breakdown and may_need_more_steps(runs, course.breakdown):
        return _unstable(replace(first, breakdown=course.breakdown))
    return first if course.breakdown else course


def _past_stiffness(runs: Runs, budget: Budget, first: Course) -> Course:
    """Start an ODE solver again with more steps, unless it had already begun to converge."""
    course = first
    times: list[float] = []
    while isinstance(error := course.breakdown, BlownUp | Crashed):
        if any(one.level.errors["err_max"] < TAME * one.scale for one in course.centres[-1:]):
            return course
        start = doubled(error.counts, [TIME])
        times.append(runs.seconds_of(error.counts))
        if not (budget.has_room(start) and budget.has_time(runs.seconds + next_cost(times))):
            return _unstable(course) if may_need_more_steps(runs, error) else first
        course = walk(runs, budget, start)
    assert first.breakdown is not None
    note = f"{note_on(first.breakdown)}; it is stable with more steps, and was given them"
    return replace(course, notes=[note, *course.notes])


def _unstable(course: Course) -> Course:
    note = (
        "a correct explicit scheme can be unstable on all the grids that were tried: use smaller "
        "coefficients or a shorter time, or let the solver take as many inner steps as it needs"
    )
    return replace(course, notes=[note], verdict=INCONCLUSIVE)
