"""Choose the runs of a study, until its verdict has settled or its budget is spent.

All counts double together, which shows whether the limit is u. Beside each such run, each count is
halved alone, which shows its order. A variable that is still undecided then goes on by itself.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise, takewhile
from math import log2

from fracverify.outside.grids import TIME, Counts, Sample, name_of
from fracverify.outside.judging.assessment import assess
from fracverify.outside.judging.limit_verdict import Assessment
from fracverify.outside.running.budget import (
    ACCELERATION,
    SECONDS,
    SECONDS_IF_PASSING,
    SECONDS_TO_BEGIN,
    Budget,
    doubled,
    halved,
    next_cost,
)
from fracverify.outside.running.returns import BlownUp, Crashed, Exhausted, SolverError
from fracverify.outside.running.runs import Runs
from fracverify.verdicts.claimed import floor_reach
from fracverify.verdicts.results import FAIL, PASS
from fracverify.verdicts.rule import Judgement

# The fewest levels that can decide an order from the changes between them.
FEWEST_LEVELS = 4
# Slopes that agree to this are in the asymptotic range: finer grids will not move them.
ASYMPTOTIC_SPREAD = 0.06
# An error this small is rounding, and finer grids would only add to it.
ROUNDING = 1e-13
# Near its limit of stability a scheme stays bounded, but has this many times a coarser run's error.
NEARLY_UNSTABLE = 10.0


@dataclass
class RunHistory:
    """The runs of a refinement study that are judged, and why refinement stopped.

    Attributes
    ----------
    centres
        The finest run of each level.
    breakdown, verdict
        What the solver did wrong, and the verdict that this forces.
    """

    samples: list[Sample] = field(default_factory=list)
    centres: list[Sample] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    breakdown: SolverError | None = None
    verdict: str | None = None

    @property
    def chain(self) -> list[Sample]:
        """The centres up to which all counts grow together."""
        steps = takewhile(
            lambda pair: all(pair[0].counts[v] < count for v, count in pair[1].counts.items()),
            pairwise(self.centres),
        )
        return [*self.centres[:1], *(fine for _, fine in steps)]


def refine_from(runs: Runs, budget: Budget, counts: Counts, spare_steps: float = 0) -> RunHistory:
    """Refine from `counts`. A level that breaks down may get `spare_steps` times its steps."""
    history = RunHistory()
    refined: Sequence[str] = ()
    while True:
        try:
            level = _stable_level(runs, budget, history, counts, refined, spare_steps)
        except SolverError as error:
            return replace(history, breakdown=error)
        history.samples += [sample for sample in level if sample not in history.samples]
        history.centres.append(level[0])
        refined = _next_variables(runs, budget, history, spare_steps > 0)
        if not refined:
            return history
        counts = doubled(level[0].counts, refined)


def _level(runs: Runs, counts: Counts, refined: Sequence[str]) -> list[Sample]:
    """Return the run with `counts`, and then those that it is compared with."""
    groups = [[variable] for variable in refined]
    if refined and len(counts) > 1:
        groups += [[other for other in counts if other != variable] for variable in refined]
        groups.append(list(counts))
    others = [runs.sample(halved(counts, group)) for group in reversed(groups)]
    return [runs.sample(counts), *dict.fromkeys(others)]


def _stable_level(
    runs: Runs,
    budget: Budget,
    history: RunHistory,
    counts: Counts,
    refined: Sequence[str],
    spare: float,
) -> list[Sample]:
    """Return a level, with its steps doubled until it is stable, up to `spare` times as many."""
    most = counts.get(TIME, 0) * spare
    while spare and budget.has_room(more := doubled(counts, [TIME]), True) and more[TIME] <= most:
        # A barely unstable run grows too slowly to show it, so one with fewer steps is probed.
        probe = {**counts, TIME: counts[TIME] // 4} if refined else counts
        try:
            sound = not _is_nearly_unstable(runs.sample(probe), history)
            if sound and _affordable(runs, budget, probe, counts):
                return _level(runs, counts, refined)
            error: SolverError = Exhausted("needs more steps to be stable than there is time for")
            error.counts = counts
        except (BlownUp, Crashed) as broken:
            error = broken
        if not _affordable(runs, budget, probe, more):
            raise error
        counts = more
    return _level(runs, counts, refined)


def _affordable(runs: Runs, budget: Budget, known: Counts, counts: Counts) -> bool:
    """Whether there is time for the level of `counts`, which has more steps than a `known` run."""
    seconds, before = runs.seconds_of(known), runs.seconds_of(halved(known, [TIME]))
    # The cost grows like the steps, or with a memory like their square.
    power = min(max(log2(ACCELERATION * seconds / before), 1), 2) if before and seconds else 2
    return budget.has_time(runs.seconds + 2 * seconds * (counts[TIME] / known[TIME]) ** power)


def _is_nearly_unstable(sample: Sample, history: RunHistory) -> bool:
    before = history.centres[-1].level.errors["err_max"] if history.centres else sample.scale
    return sample.level.errors["err_max"] > NEARLY_UNSTABLE * max(before, ROUNDING * sample.scale)


def _next_variables(runs: Runs, budget: Budget, history: RunHistory, explicit: bool) -> list[str]:
    """Return the variables to refine next; none if the study is over."""
    claim, centre = runs.claim, history.centres[-1]
    counts, everything = centre.counts, list(centre.counts)
    last = [runs.seconds_of(sample.counts) for sample in history.centres[-2:]]

    def possible(variables: list[str], passing: bool) -> bool:
        total = runs.seconds + next_cost(last) * (1 + len(variables) / 2 * (len(variables) > 1))
        allowed = SECONDS_IF_PASSING if passing else SECONDS
        if len(history.centres) < FEWEST_LEVELS and not explicit:
            allowed = SECONDS_TO_BEGIN
        room = budget.has_room(doubled(counts, variables), explicit)
        return room and budget.has_time(total, allowed)

    joint = len(history.chain) == len(history.centres)
    error = centre.level.errors[claim.norm] / claim.scale(centre)
    at_floor = error <= floor_reach(max(claim.floor or 0.0, ROUNDING))
    enough = counts[everything[0]] >= budget.enough or (at_floor and len(history.chain) > 2)
    if joint and (budget.stated or not enough) and possible(everything, passing=True):
        return everything
    if budget.stated:
        return next(([v] for v in everything if possible([v], passing=False)), [])

    assessment = assess(claim, history.samples, history.chain)
    wanted = _undecided(assessment) if enough or assessment.verdict != PASS else []
    if joint and wanted and not enough:
        wanted = everything
    alone = [
        [v] for v in wanted if not (assessment.hidden or _is_decided(assessment.directions[v]))
    ]
    choices = [group for group in (wanted, *alone) if group and (joint or group != everything)]
    for variables in choices:
        if possible(variables, passing=False):
            return variables
    if any(budget.has_room(doubled(counts, variables), explicit) for variables in choices):
        history.notes.append(
            f"refinement stopped at {name_of(counts)}, to keep the study near {SECONDS:.0f} s: "
            "max_elements (--max-elements) takes it further"
        )
    return []


def _undecided(assessment: Assessment) -> list[str]:
    """Return the variables in which finer grids could change the verdict."""
    directions = assessment.directions
    if assessment.wrong_limit:
        return []
    if len(directions) == 1:
        return [
            v
            for v, order in directions.items()
            if not (order.settled and assessment.verdict == PASS)
        ]
    if any(order.rate.verdict == FAIL and _is_decided(order) for order in directions.values()):
        return []
    undecided = [variable for variable, order in directions.items() if not _is_decided(order)]
    if assessment.hidden and undecided:
        return list(directions)
    limited = any(order.rate.verdict != PASS for order in directions.values())
    return undecided if limited or assessment.convergence.rate.verdict == PASS else list(directions)


def _is_decided(order: Judgement) -> bool:
    if order.rate.verdict == FAIL and len(order.slopes) > 1:
        values = [slope.value for slope in order.slopes]
        return max(values) - min(values) <= ASYMPTOTIC_SPREAD
    return order.settled
