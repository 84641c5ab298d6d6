"""Choose the runs of a study, until its verdict has settled or its budget is spent.

All counts double together, which shows whether the limit is u. Beside each such run, each count is
halved alone, which shows its order. A variable that is still undecided then goes on by itself.
Spectral variables go first, and then keep their best counts.
"""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import pairwise, takewhile

from fracverify.outside.grids import TIME, Counts, Sample
from fracverify.outside.judging.assessment import Assessment, assess
from fracverify.outside.judging.parts import joint_chain
from fracverify.outside.judging.resolution import recounted
from fracverify.outside.running.budget import SPECTRAL_COUNTS, Budget, doubled, halved
from fracverify.outside.running.returns import BlownUp, Crashed, SolverError
from fracverify.outside.running.runs import Runs
from fracverify.verdicts.decision import Reason
from fracverify.verdicts.results import FAIL, PASS
from fracverify.verdicts.thresholds import (
    DOMINANT,
    DOUBLE_FLOOR,
    NOISE_BAND,
    TOLERANCE_FLOOR,
    reach,
)

# An error this small is rounding, and finer grids would only add to it.
ROUNDING = 1e-13
# While the spectral counts grow, the others are this many times their first ones.
HELD_GROWTH = 8


@dataclass
class RunHistory:
    """The runs of a refinement study that are judged, and why refinement stopped.

    Attributes
    ----------
    centres
        The finest run of each level.
    is_listed
        Whether the counts came from a list, and did not double.
    breakdown, verdict
        What the solver did wrong, and the verdict that this forces.
    """

    samples: list[Sample] = field(default_factory=list)
    centres: list[Sample] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    breakdown: SolverError | None = None
    verdict: str | None = None
    is_listed: bool = False

    @property
    def chain(self) -> list[Sample]:
        """The centres up to which all counts grow together."""
        if self.is_listed:
            return joint_chain(self.samples)
        grown = [
            [variable for variable, count in fine.counts.items() if count > coarse.counts[variable]]
            for coarse, fine in pairwise(self.centres)
        ]
        return self.centres[: 1 + len([*takewhile(lambda step: step == grown[0], grown)])]


def run_listed(runs: Runs, grids: Iterable[Counts]) -> RunHistory:
    """Run these grids, up to the first on which the solver breaks down."""
    history = RunHistory(is_listed=True)
    try:
        history.samples.extend(map(runs.sample, grids))
    except SolverError as error:
        history.breakdown = error
    return replace(history, centres=history.samples)


def refine_spectral(runs: Runs, budget: Budget) -> RunHistory:
    """Raise the spectral counts until the error has stopped falling, or has shown its kind."""
    claim = runs.claim
    grids: list[Counts] = []
    held = {v: min(count * HELD_GROWTH, budget.most[v]) for v, count in budget.first.items()}
    history = RunHistory()
    for count in SPECTRAL_COUNTS:
        # No two counts are equal, so that a transposed result is noticed.
        counts = held | {v: count + 2 * index for index, v in enumerate(claim.spectral)}
        if history.breakdown or (grids and not budget.has_room(counts)):
            break
        grids.append(counts)
        history = run_listed(runs, grids)
        seen = assess(claim, history.samples, history.chain).parts[0].judgement
        # A few more grids show whether round-off makes the error grow again.
        floor, is_far = seen.estimate.floor, count >= budget.enough and not budget.stated
        is_past_floor = floor and count >= 1.5 * floor.onset + 2
        if is_past_floor or (is_far and seen.verdict in (PASS, FAIL)):
            break
        if seen.verdict == FAIL and seen.reason == Reason.STALLS and len(grids) > 5:
            break
    return history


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
    free = [variable for variable in counts if variable not in runs.claim.spectral]
    if refined and len(free) > 1:
        groups += [[other for other in free if other != variable] for variable in refined]
        groups.append(free)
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
        with suppress(BlownUp, Crashed):
            if not _is_nearly_unstable(runs.sample(probe), history):
                return _level(runs, counts, refined)
        counts = more
    return _level(runs, counts, refined)


def _is_nearly_unstable(sample: Sample, history: RunHistory) -> bool:
    """Near its limit of stability a scheme stays bounded, but far exceeds a coarser run's error."""
    before = history.centres[-1].level.errors["err_max"] if history.centres else sample.scale
    return sample.level.errors["err_max"] > DOMINANT * max(before, ROUNDING * sample.scale)


def _next_variables(runs: Runs, budget: Budget, history: RunHistory, explicit: bool) -> list[str]:
    """Return the variables to refine next; none if the study is over."""
    claim, centre = runs.claim, history.centres[-1]
    free = [variable for variable in centre.counts if variable not in claim.spectral]
    # An adaptive solver's work follows the points that it returns.
    used = recounted(claim, history.samples, [centre])[1][0].counts
    counts = {variable: max(count, used[variable]) for variable, count in centre.counts.items()}

    def possible(variables: list[str]) -> bool:
        return budget.has_room(
            doubled(centre.counts if budget.stated else counts, variables), explicit
        )

    joint = all(centre.counts[v] > run.counts[v] for run in history.centres[-2:-1] for v in free)
    joint &= len(history.chain) == len(history.centres)
    at_floor = claim.error(centre) <= reach(max(claim.floor or 0.0, ROUNDING))
    # Finer grids only add to an error that has turned round at the size of round-off.
    lowest = min(map(claim.error, history.centres[1:]), default=1.0)
    growth = 1.0 if lowest <= DOUBLE_FLOOR else NOISE_BAND
    at_floor |= lowest <= TOLERANCE_FLOOR and claim.error(centre) > growth * lowest
    enough = counts[free[0]] >= budget.first[free[0]] * budget.enough
    enough |= at_floor and len(history.chain) > 2
    if joint and (budget.stated or not enough) and possible(free):
        return free
    if budget.stated:
        return next(([v] for v in free if possible([v])), [])
    choices = _undecided(assess(claim, history.samples, history.chain), free)
    return next((group for group in choices if (joint or group != free) and possible(group)), [])


def _undecided(assessment: Assessment, free: list[str]) -> list[list[str]]:
    """Return the groups of variables in which finer grids could change the verdict, best first."""
    parts = [part for part in assessment.parts if part.grids.lead in free]
    if assessment.convergence.reason == Reason.WRONG_LIMIT:
        return []
    if len(free) == 1:
        # One variable is cheap, so a miss goes on to the finest grid, unless a floor ends it.
        is_over = assessment.verdict == PASS or bool(assessment.convergence.estimate.floor)
        is_over &= all(part.judgement.is_settled for part in parts)
        return [] if is_over else [free]
    if any(part.judgement.verdict == FAIL and part.judgement.is_settled for part in parts):
        return []
    undecided = [v for part in parts if not part.judgement.is_settled for v in part.grids.powers]
    is_open = assessment.convergence.verdict != PASS and all(
        part.judgement.verdict == PASS for part in parts
    )
    if is_open or (undecided and any(part.hidden for part in parts)):
        return [free]
    return [group for group in (undecided, *([v] for v in undecided)) if group]
