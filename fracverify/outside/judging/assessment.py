"""From a set of runs to an order in each variable, and a verdict on their limit."""

from collections.abc import Sequence
from dataclasses import replace

from fracverify.outside.grids import Sample
from fracverify.outside.judging.attainable_order import CLAIMED_ORDER, unresolved
from fracverify.outside.judging.directions import (
    Criteria,
    ObservedOrder,
    judge_changes,
    levels_along,
    masking_reason,
)
from fracverify.outside.judging.limit_verdict import Assessment, with_limit
from fracverify.outside.judging.parts import GridSequence, along_chain, along_variable
from fracverify.verdicts.claimed import FALLING
from fracverify.verdicts.results import (
    CLAIMED,
    FAIL,
    INCONCLUSIVE,
    NOT_APPLICABLE,
    PASS,
    Level,
    Rate,
)
from fracverify.verdicts.rule import TOLERANCE, Judgement
from fracverify.verdicts.slopes import listed

JOINT_ORDER = "convergence to u itself, at the rate that the claimed orders give on these grids"
LOST_IN_FLOOR = (
    "this part of the error sinks into the solver's floor before its order shows: use a u that "
    "varies more in this variable, or lower the floor"
)


def assess(criteria: Criteria, samples: Sequence[Sample], chain: Sequence[Sample]) -> Assessment:
    """Judge `samples`. Those of `chain`, coarsest first, are refined jointly."""
    target = criteria.target
    if len(chain) < 2:
        finding = "too few meshes: use at least three, spanning a factor of 2 or more"
        blank = {v: _unjudged(order, INCONCLUSIVE, finding) for v, order in criteria.orders.items()}
        return Assessment(_unjudged(min(criteria.orders.values()), INCONCLUSIVE, finding), blank)
    joint = along_chain(chain, criteria.orders)
    levels = levels_along(chain, next(iter(joint.powers)))
    convergence = criteria.judge_levels(levels, joint, chain)
    if len(target.variables) == 1:
        assessment = with_limit(criteria, Assessment(convergence, {}), chain, [joint])
        (variable,) = target.variables
        assessment = replace(
            assessment, directions={variable: assessment.convergence}, levels={variable: levels}
        )
    else:
        series = _grid_sequences(criteria, samples, joint)
        assessment = _with_directions(criteria, convergence, joint, series)
        assessment = with_limit(criteria, assessment, chain, series)
    return _withhold_unearned(criteria, assessment, chain[-1])


def _unjudged(order: float, verdict: str, finding: str) -> Judgement:
    return Judgement(Rate(order, None, verdict, CLAIMED, CLAIMED_ORDER, finding))


def _grid_sequences(
    criteria: Criteria, samples: Sequence[Sample], joint: GridSequence
) -> list[GridSequence]:
    """Return a sequence for each variable that is refined alone, and the joint one for the rest."""
    if len(samples[0].counts) < len(criteria.orders):
        return [joint]
    alone = {v: along_variable(v, samples, order) for v, order in criteria.orders.items()}
    alone = {variable: series for variable, series in alone.items() if len(series.pairs) > 1}
    if joint.powers.keys() <= alone.keys():
        return list(alone.values())
    return [joint, *(series for variable, series in alone.items() if variable not in joint.powers)]


def _with_directions(
    criteria: Criteria, convergence: Judgement, joint: GridSequence, series: Sequence[GridSequence]
) -> Assessment:
    directions = {
        variable: _unjudged(order, NOT_APPLICABLE, f"these grids are not refined in {variable}")
        for variable, order in criteria.orders.items()
    }
    levels: dict[str, tuple[Level, ...]] = {}
    too_slow = hidden = False
    for grids in series:
        others = [other for other in series if other is not grids]
        observed = (
            judge_changes(criteria, grids, others) if grids.pairs else ObservedOrder(convergence)
        )
        judgement, changes = observed.judgement, observed.levels
        hidden |= observed.hidden
        if _is_lost_in_floor(judgement, convergence):
            judgement = replace(judgement.amended(INCONCLUSIVE, LOST_IN_FLOOR), settled=True)
        if judgement.rate.verdict == INCONCLUSIVE and _errors_imply(
            convergence, joint, grids, judgement
        ):
            judgement = judgement.amended(PASS, "shown by the errors themselves")
            if grids is joint:
                judgement = convergence
        elif grids is joint and judgement.rate.verdict == convergence.rate.verdict == INCONCLUSIVE:
            judgement = convergence if len(grids.powers) > 1 else judgement
        too_slow |= judgement.rate.verdict == FAIL
        if len(grids.powers) > 1 and judgement.rate.verdict == FAIL != convergence.rate.verdict:
            convergence = judgement
        for variable in grids.powers:
            directions[variable] = _for_variable(
                judgement, grids, variable, criteria.orders[variable]
            )
            levels[variable] = tuple(replace(row, elements=row.counts[variable]) for row in changes)
    if not convergence.regularity_limited:
        convergence = replace(convergence, rate=replace(convergence.rate, origin=JOINT_ORDER))
    together = tuple(v for grids in series if len(grids.powers) > 1 for v in grids.powers)
    return Assessment(convergence, directions, levels, too_slow, hidden, together)


def _is_lost_in_floor(changes: Judgement, of_errors: Judgement) -> bool:
    """Whether the differences between runs stall because the error has met the solver's floor."""
    stalls = changes.rate.verdict == FAIL and changes.slopes[-1].value < FALLING
    return stalls and of_errors.at_floor and of_errors.rate.verdict != FAIL


def _errors_imply(
    of_errors: Judgement, joint: GridSequence, series: GridSequence, changes: Judgement
) -> bool:
    """Whether the observed order of the errors under joint refinement implies that of `series`.

    If its count grows like N^power, an error of order k in it falls like N^-(power·k). So the whole
    error cannot fall at that rate unless the order is at least k.
    """
    lead = next(iter(series.powers))
    if of_errors.rate.verdict != PASS or len(joint.powers) < 2 or lead not in joint.powers:
        return False
    if series is joint:
        return True
    agrees = len(changes.slopes) == 1 and changes.slopes[0].value >= series.order - TOLERANCE
    return (
        agrees and (of_errors.rate.observed or 0.0) >= joint.powers[lead] * series.order - TOLERANCE
    )


def _for_variable(
    judgement: Judgement, series: GridSequence, variable: str, order: float
) -> Judgement:
    """Return what the verdict on variables that are refined together says of one of them."""
    if len(series.powers) == 1:
        return judgement
    power, observed = series.powers[variable], judgement.rate.observed
    rate = replace(judgement.rate, predicted=order, observed=observed and observed / power)
    judgement, names = replace(judgement, rate=rate), " and ".join(series.powers)
    if judgement.rate.verdict == FAIL:
        finding = f"{names} are refined together: refine one alone to see which is at fault"
        return judgement.amended(INCONCLUSIVE, finding)
    shown = max(series.order, observed or 0.0) / power
    if judgement.rate.verdict == PASS and shown < order - TOLERANCE:
        finding = f"{names} are refined together, which shows only an order of {shown:.3g} or more"
        return judgement.amended(NOT_APPLICABLE, finding)
    return judgement


def _withhold_unearned(criteria: Criteria, assessment: Assessment, finest: Sample) -> Assessment:
    """Withhold a fail where u is at fault, and a pass where a lost order would not have shown."""
    directions, convergence = dict(assessment.directions), assessment.convergence
    for variable, judgement in directions.items():
        if (
            judgement.rate.verdict in (PASS, INCONCLUSIVE)
            and not judgement.unmeasured
            and assessment.levels.get(variable)
        ):
            least = min(assessment.levels[variable], key=lambda level: level.errors[criteria.norm])
            error = least.errors[criteria.norm] / criteria.scale(finest)
            if reason := masking_reason(criteria, variable, least.elements, error):
                finding = f"the slopes are {listed(judgement.slopes)}, but {reason}"
                kept = judgement.rate.verdict == INCONCLUSIVE and (
                    judgement.settled or len(judgement.slopes) < 2
                )
                masking = replace(judgement.amended(INCONCLUSIVE, finding), settled=False)
                directions[variable] = judgement if kept else masking
    if len(directions) == 1:
        (convergence,) = directions.values()
    if assessment.verdict != PASS:
        # Low regularity slows convergence but does not change the limit, so a wrong one stands.
        doubt = "" if assessment.wrong_limit else criteria.target.doubt
        excuse = doubt or unresolved(criteria.target, finest.grid)
        directions = {
            variable: judgement.excused(excuse) for variable, judgement in directions.items()
        }
        convergence = convergence.excused(excuse)
    wrong_limit = assessment.wrong_limit and convergence.rate.verdict == FAIL
    return replace(
        assessment, convergence=convergence, directions=directions, wrong_limit=wrong_limit
    )
