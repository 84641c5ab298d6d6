"""From a set of runs to a judgement of each refinement, and one of convergence to u itself."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from math import inf

import numpy as np

from fracverify.outside.grids import TIME, Sample
from fracverify.outside.judging import caveats
from fracverify.outside.judging.attainable_order import predict
from fracverify.outside.judging.claims import OrderClaim
from fracverify.outside.judging.consistency import Residuals
from fracverify.outside.judging.parts import GridSequence, cross_term_of
from fracverify.outside.judging.resolution import recounted
from fracverify.outside.judging.richardson import richardson_limit
from fracverify.verdicts.decision import FAILS, Judgement, Reason, judge
from fracverify.verdicts.estimate import SPECTRAL, LimitEstimate, OrderEstimate
from fracverify.verdicts.results import FAIL, INCONCLUSIVE, PASS, Level, worst
from fracverify.verdicts.slopes import last_slopes, series_of
from fracverify.verdicts.thresholds import (
    DOMINANT,
    MARGIN,
    MINOR,
    REMOVABLE,
    UNREFINED_CELLS,
    reach,
    tolerance,
)

INSIDE = "the claimed order, as far as this u allows it away from its rough points"


@dataclass(frozen=True)
class ErrorPart:
    """One refinement, its part of the error, and the judgement of that.

    It is `hidden` if the other variables' errors must be reduced before its order can be observed.
    """

    grids: GridSequence
    levels: tuple[Level, ...]
    judgement: Judgement
    hidden: bool = False


@dataclass(frozen=True)
class Assessment:
    """The judgements in one norm.

    Attributes
    ----------
    convergence, levels, lead
        That of the errors against u, and those errors against the count of `lead`.
    parts
        That of each refinement.
    unrefined
        The variables that are in none of them.
    residuals
        What the same runs leave in the equation.
    """

    convergence: Judgement
    levels: tuple[Level, ...]
    lead: str
    parts: Sequence[ErrorPart]
    unrefined: Sequence[str]
    residuals: Residuals

    @property
    def verdict(self) -> str:
        """The worst of the verdicts."""
        return worst([self.convergence.verdict, *(part.judgement.verdict for part in self.parts)])

    @property
    def has_wrong_limit(self) -> bool:
        """Whether the runs have been seen not to converge to u."""
        return self.convergence.verdict == FAIL and self.convergence.reason != Reason.TOO_SLOW


def assess(claim: OrderClaim, samples: Sequence[Sample], chain: Sequence[Sample]) -> Assessment:
    """Judge `samples`. Those of `chain`, coarsest first, are refined jointly."""
    ignored = caveats.ignored_counts(samples)
    samples, chain = recounted(claim, samples, chain)
    residuals = Residuals(claim, samples, chain)
    joint, is_unknown = residuals.joint, claim.target.is_unknown
    general = list(caveats.of_problem(claim, chain))
    if is_unknown:
        levels = tuple(pair.level(joint.order, *claim.norms) for pair in joint.pairs)
    else:
        levels = levels_along(chain, joint.lead)
    parts = []
    for part in _parts(residuals, levels):
        idle = [ignored[variable] for variable in part.grids.powers if variable in ignored]
        masked = caveats.masked(claim, part.grids, part.levels, chain)
        parts.append(replace(part, judgement=part.judgement.unless(*idle, *general, masked)))

    limit = _limit(residuals, parts)
    convergence = _judge_levels(residuals, levels, joint, chain, limit)
    convergence = convergence.unless(*ignored.values(), *general)
    # A joint error that is too slow is explained by a variable in it that is.
    is_explained = any(p.judgement.verdict == FAIL and p.grids.lead in joint.powers for p in parts)
    if is_unknown:
        convergence = convergence.unless(caveats.unshown_limit(limit))
    elif parts and not is_explained:
        held = [variable for variable in claim.orders if variable not in joint.powers]
        whole = LimitEstimate(claim.error(chain[-1]), 0.0, allowed=_allowed(residuals))
        convergence = convergence.unless(caveats.other_errors(limit or whole, whole.distance, held))
    if not parts:
        convergence = convergence.unless(caveats.masked(claim, joint, levels, chain))
        parts = [ErrorPart(joint, levels, convergence)]
    elif convergence.verdict == FAIL and convergence.reason != Reason.TOO_SLOW:
        parts = [replace(p, judgement=p.judgement.unless(caveats.WRONG_LIMIT)) for p in parts]
    kept = _before_round_off(residuals, convergence)
    return Assessment(convergence, levels, joint.lead, parts, residuals.unrefined, kept)


def _parts(residuals: Residuals, levels: Sequence[Level]) -> Iterator[ErrorPart]:
    """Yield the part of each refinement, if there are several variables and several runs."""
    claim, joint, sequences = residuals.claim, residuals.joint, residuals.sequences
    if len(claim.orders) == 1 or not joint.pairs:
        return
    of_errors = _judge_levels(residuals, levels, joint, residuals.chain)
    for grids in sequences:
        others = [other for other in sequences if other is not grids]
        part = _judge_part(residuals, grids, others)
        if of_errors.verdict != FAIL and part.judgement.reason == Reason.TOO_SLOW:
            caveat = caveats.outgrown(claim, grids, part.judgement.estimate.order or 0.0, others)
            part = replace(part, judgement=part.judgement.unless(caveat))
        if _errors_imply(claim, of_errors, joint, part):
            seen = of_errors.estimate if grids is joint else part.judgement.estimate
            implied = Judgement(seen, part.judgement.prediction, Reason.IMPLIED)
            part = ErrorPart(grids, part.levels, implied)
        yield part


def _before_round_off(residuals: Residuals, convergence: Judgement) -> Residuals:
    """Leave out the runs in which round-off has taken over: they say nothing of the equation."""
    claim, floor, lead = residuals.claim, convergence.estimate.floor, residuals.joint.lead
    if claim.target.is_unknown or not floor or floor.peak <= DOMINANT * floor.lowest:
        return residuals
    best = min(residuals.chain, key=claim.error).counts[lead]
    both = residuals.samples, residuals.chain
    return Residuals(claim, *([run for run in runs if run.counts[lead] <= best] for runs in both))


def levels_along(samples: Sequence[Sample], variable: str) -> tuple[Level, ...]:
    """Return the errors against the count of `variable`."""
    return tuple(replace(run.level, elements=run.counts[variable]) for run in samples)


def _judge_levels(
    residuals: Residuals,
    levels: Sequence[Level],
    grids: GridSequence,
    samples: Sequence[Sample],
    limit: LimitEstimate | None = None,
    stated: float = 0.0,
) -> Judgement:
    """Apply the rule to `levels`, which come from `samples` along `grids`."""
    claim = residuals.claim
    prediction = predict(claim, grids, samples)
    if not levels:
        return Judgement(OrderEstimate(), prediction, Reason.TOO_FEW)
    values = samples[-1].grid.values
    series = replace(
        series_of(levels)[claim.norm],
        scale=claim.scale(samples[-1]),
        stated=max(claim.floor or 0.0, stated),
        condition=max(claim.target.order(grids.lead), 1.0),
        is_single=np.array_equal(values, values.astype(np.float32)),
        lag=1.0 if levels[-1].errors is samples[-1].level.errors else 2.0,
    )
    judgement, rough = judge(series, prediction, limit), prediction.rough
    judgement = judgement.unless(caveats.small_order(claim, grids, samples[-1]))
    # What u does at a point costs less order inside the domain, where the residual shows it.
    if judgement.reason == Reason.ROUGH and rough and rough.inside > 0 and residuals.exist:
        inside = replace(prediction, rate=min(grids.order, rough.inside), rough=None)
        if judge(residuals.changes(grids), inside).verdict == FAIL:
            strict = judge(series, replace(inside, origin=INSIDE), limit)
            return strict if strict.verdict == FAIL else judgement
    return judgement


def _judge_part(
    residuals: Residuals, grids: GridSequence, others: Sequence[GridSequence]
) -> ErrorPart:
    """Judge an order by the differences u_h - u_(h/2), in which the errors of `others` cancel."""
    claim = residuals.claim
    norm, last = claim.norm, grids.pairs[-1]
    line = [] if claim.target.is_unknown else grids.line
    ends = [grids.pairs[0].coarse, last.fine]
    levels = tuple(pair.level(grids.order, norm) for pair in grids.pairs)
    if grids.order == SPECTRAL:
        # Below the other variables' error, the differences are those of that error, which is rough.
        sizes = [pair.size(norm) for other in others for pair in other.up_to(last.fine)[-1:]]
        floor = sum(sizes) / claim.scale(last.fine) / MARGIN
        levels = (
            levels_along(line, grids.lead)
            if line and len(grids.powers) == len(claim.orders)
            else levels
        )
        return ErrorPart(grids, levels, _judge_levels(residuals, levels, grids, ends, stated=floor))
    judgement = _judge_levels(residuals, levels, grids, ends)
    if len(line) == 3 and judgement.estimate.slopes:
        # Three runs give one slope of differences. If the errors agree with it, they give two.
        errors = levels_along(line, grids.lead)
        slope = last_slopes(series_of(errors)[norm])[-1].value
        if abs(slope - judgement.estimate.slopes[-1].value) <= MINOR:
            return ErrorPart(grids, errors, _judge_levels(residuals, errors, grids, ends))
    cross_term = cross_term_of(last, grids.all_pairs)
    if not (cross_term and others) or judgement.estimate.floor or cross_term.gap(norm) <= MINOR:
        return ErrorPart(grids, levels, judgement.unless(*caveats.of_differences(claim, grids)))

    # The differences hold a term h^p k^q, with k the step of the other variables.
    rate = min(other.slope(norm) for other in others)
    pure = []
    for pair, level in zip(grids.pairs, levels, strict=True):
        if earlier := cross_term_of(pair, grids.all_pairs):
            size = pair.richardson_factor(grids.order) * earlier.separated(rate, norm)[0]
            pure.append(replace(level, errors={norm: size}))
    rest, product = cross_term.separated(rate, norm)
    target, variable = claim.target, grids.lead
    if product <= rest * REMOVABLE[any(TIME in other.powers for other in others)]:
        judgement = _judge_levels(residuals, pure, grids, ends)
        if judgement.verdict == PASS or not cross_term.is_out_of_phase(rate, norm):
            return ErrorPart(grids, tuple(pure), judgement, hidden=not judgement.is_settled)
    elif target.degree(variable) < grids.order + target.order(variable) - 1e-9:
        return ErrorPart(
            grids, levels, Judgement(OrderEstimate(), judgement.prediction, Reason.EXACT_SCHEME)
        )
    judgement = replace(judgement, estimate=OrderEstimate(), reason=Reason.NOT_SHOWN)
    return ErrorPart(grids, levels, judgement.unless(caveats.hidden(claim, variable)), hidden=True)


def _errors_imply(
    claim: OrderClaim, of_errors: Judgement, joint: GridSequence, part: ErrorPart
) -> bool:
    """Whether the observed order of the errors under joint refinement implies that of a part.

    If its count grows like N^power, an error of order k in it falls like N^-(power·k). So the whole
    error cannot fall at that rate unless the order is at least k.
    """
    grids, seen = part.grids, part.judgement.estimate
    if of_errors.verdict != PASS or len(joint.powers) < len(claim.orders):
        return False
    if grids is joint:
        return part.judgement.reason != Reason.ORDER_HOLDS
    least = grids.order - tolerance(grids.order)
    is_open = part.judgement.verdict == INCONCLUSIVE and part.judgement.reason not in FAILS
    is_below = seen.order is not None and seen.order < least
    return is_open and not is_below and of_errors.estimate.low >= joint.powers[grids.lead] * least


def _limit(residuals: Residuals, parts: Sequence[ErrorPart]) -> LimitEstimate | None:
    """Return how far the limit is from u, or else from the equation, and what explains that."""
    claim, chain, sequences = residuals.claim, residuals.chain, residuals.sequences
    is_shown = {part.judgement.verdict for part in parts} == {PASS}
    if claim.target.is_unknown:
        return residuals.without_u and replace(residuals.without_u, is_explained=is_shown)
    if len(chain) < 2 or len(chain[-1].counts) < len(claim.orders):
        return None
    roughness = [predict(claim, grids, chain).rough for grids in sequences]
    assured = min((rough.assured for rough in roughness if rough), default=SPECTRAL)
    limit = richardson_limit(chain, sequences, claim.norm, assured, claim.scale(chain[-1]))
    if limit is None:
        return None
    # An error that should be spectral and is not, is neither extrapolated nor known to be small.
    is_open = any(p.grids.order == SPECTRAL and p.judgement.verdict != PASS for p in parts)
    allowed = inf if is_open else _allowed(residuals)
    # An unrefined variable's error is accepted where coarse grids would hide as large a fault.
    most = min(allowed, MARGIN * limit.truncation) * bool(residuals.unrefined)
    most = max(most, 0.0 if limit.is_steady else limit.truncation)
    return replace(limit, allowed=allowed, is_explained=is_shown and limit.distance <= most)


def _allowed(residuals: Residuals) -> float:
    """Return the relative error that the stated floor and the unrefined variables can leave."""
    claim, chain = residuals.claim, residuals.chain
    allowed = reach(claim.floor or 0.0)
    for variable in residuals.unrefined:
        prediction = predict(claim, GridSequence({variable: 1.0}, claim.orders[variable]), chain)
        rate = prediction.rough.assured if prediction.rough else claim.orders[variable]
        allowed += min(UNREFINED_CELLS / chain[-1].counts.get(variable, 1), 1.0) ** max(rate, 0)
    return allowed
