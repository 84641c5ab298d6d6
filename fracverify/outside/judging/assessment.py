"""From a set of runs to an order in each variable, and a verdict on their limit."""

from collections.abc import Sequence
from dataclasses import replace

from fracverify.outside.grids import Sample
from fracverify.outside.judging.convergence import Assessment, with_limit
from fracverify.outside.judging.directions import (
    Reading,
    Standard,
    judge_changes,
    levels_along,
    masked,
)
from fracverify.outside.judging.parts import Refinement, along_chain, along_variable
from fracverify.outside.judging.regularity import CLAIMED_ORDER, unresolved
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


def assess(standard: Standard, samples: Sequence[Sample], chain: Sequence[Sample]) -> Assessment:
    """Judge `samples`. Those of `chain`, coarsest first, are refined jointly."""
    target = standard.target
    if len(chain) < 2:
        finding = "too few meshes: use at least three, spanning a factor of 2 or more"
        blank = {v: _blank(order, INCONCLUSIVE, finding) for v, order in standard.orders.items()}
        return Assessment(_blank(min(standard.orders.values()), INCONCLUSIVE, finding), blank)
    joint = along_chain(chain, standard.orders)
    levels = levels_along(chain, next(iter(joint.powers)))
    convergence = standard.judge_levels(levels, joint, chain)
    if len(target.variables) == 1:
        found = with_limit(standard, Assessment(convergence, {}), chain, [joint])
        (variable,) = target.variables
        found = replace(found, directions={variable: found.convergence}, levels={variable: levels})
    else:
        series = _refinements(standard, samples, joint)
        found = _with_directions(standard, convergence, joint, series)
        found = with_limit(standard, found, chain, series)
    return _with_reservations(standard, found, chain[-1])


def _blank(order: float, verdict: str, finding: str) -> Judgement:
    return Judgement(Rate(order, None, verdict, CLAIMED, CLAIMED_ORDER, finding))


def _refinements(
    standard: Standard, samples: Sequence[Sample], joint: Refinement
) -> list[Refinement]:
    """Return a series for each variable that is refined alone, and the joint one for the rest."""
    if len(samples[0].counts) < len(standard.orders):
        return [joint]
    alone = {v: along_variable(v, samples, order) for v, order in standard.orders.items()}
    alone = {variable: series for variable, series in alone.items() if len(series.pairs) > 1}
    if joint.powers.keys() <= alone.keys():
        return list(alone.values())
    return [joint, *(series for variable, series in alone.items() if variable not in joint.powers)]


def _with_directions(
    standard: Standard, convergence: Judgement, joint: Refinement, series: Sequence[Refinement]
) -> Assessment:
    directions = {
        variable: _blank(order, NOT_APPLICABLE, f"these grids are not refined in {variable}")
        for variable, order in standard.orders.items()
    }
    levels: dict[str, tuple[Level, ...]] = {}
    too_slow = hidden = False
    for one in series:
        others = [other for other in series if other is not one]
        reading = judge_changes(standard, one, others) if one.pairs else Reading(convergence)
        found, own = reading.judgement, reading.levels
        hidden |= reading.hidden
        if _is_lost_in_floor(found, convergence):
            found = replace(found.amended(INCONCLUSIVE, LOST_IN_FLOOR), settled=True)
        if found.rate.verdict == INCONCLUSIVE and _vouches(convergence, joint, one, found):
            found = found.amended(PASS, "shown by the errors themselves")
            if one is joint:
                found = convergence
        elif one is joint and found.rate.verdict == convergence.rate.verdict == INCONCLUSIVE:
            found = convergence if len(one.powers) > 1 else found
        too_slow |= found.rate.verdict == FAIL
        if len(one.powers) > 1 and found.rate.verdict == FAIL != convergence.rate.verdict:
            convergence = found
        for variable in one.powers:
            directions[variable] = _share_of(found, one, variable, standard.orders[variable])
            levels[variable] = tuple(_against(level, variable) for level in own)
    if convergence.rate.origin == CLAIMED_ORDER:
        convergence = replace(convergence, rate=replace(convergence.rate, origin=JOINT_ORDER))
    together = tuple(v for one in series if len(one.powers) > 1 for v in one.powers)
    return Assessment(convergence, directions, levels, too_slow, hidden, together)


def _is_lost_in_floor(changes: Judgement, whole: Judgement) -> bool:
    """Whether changes stall because the errors themselves have met the solver's floor."""
    stalls = changes.rate.verdict == FAIL and changes.slopes[-1].value < FALLING
    return stalls and whole.at_floor and whole.rate.verdict != FAIL


def _against(level: Level, variable: str) -> Level:
    return replace(level, elements=level.counts[variable])


def _vouches(whole: Judgement, joint: Refinement, series: Refinement, changes: Judgement) -> bool:
    """Whether the errors themselves fall so fast that the order along `series` must hold."""
    lead = next(iter(series.powers))
    if whole.rate.verdict != PASS or len(joint.powers) < 2 or lead not in joint.powers:
        return False
    if series is joint:
        return True
    agrees = len(changes.slopes) == 1 and changes.slopes[0].value >= series.order - TOLERANCE
    return agrees and (whole.rate.observed or 0.0) >= joint.powers[lead] * series.order - TOLERANCE


def _share_of(found: Judgement, series: Refinement, variable: str, order: float) -> Judgement:
    """Return what the verdict on variables that are refined together says of one of them."""
    if len(series.powers) == 1:
        return found
    power, observed = series.powers[variable], found.rate.observed
    rate = replace(found.rate, predicted=order, observed=observed and observed / power)
    found, names = replace(found, rate=rate), " and ".join(series.powers)
    if found.rate.verdict == FAIL:
        finding = f"{names} are refined together: refine one alone to see which is at fault"
        return found.amended(INCONCLUSIVE, finding)
    shown = max(series.order, observed or 0.0) / power
    if found.rate.verdict == PASS and shown < order - TOLERANCE:
        finding = f"{names} are refined together, which shows only an order of {shown:.3g} or more"
        return found.amended(NOT_APPLICABLE, finding)
    return found


def _with_reservations(standard: Standard, found: Assessment, finest: Sample) -> Assessment:
    """Withhold a fail where u is at fault, and a pass where a lost order would not have shown."""
    directions, convergence = dict(found.directions), found.convergence
    for variable, one in directions.items():
        if (
            one.rate.verdict in (PASS, INCONCLUSIVE)
            and not one.unmeasured
            and found.levels.get(variable)
        ):
            least = min(found.levels[variable], key=lambda level: level.errors[standard.norm])
            error = least.errors[standard.norm] / standard.scale(finest)
            if reason := masked(standard, variable, least.elements, error):
                finding = f"the slopes are {listed(one.slopes)}, but {reason}"
                kept = one.rate.verdict == INCONCLUSIVE and (one.settled or len(one.slopes) < 2)
                masking = replace(one.amended(INCONCLUSIVE, finding), settled=False)
                directions[variable] = one if kept else masking
    if len(directions) == 1:
        (convergence,) = directions.values()
    if found.verdict != PASS:
        # However rough u may be, it does not make runs agree on something else.
        doubt = "" if found.wrong_limit else standard.target.doubt
        excuse = doubt or unresolved(standard.target, finest.grid)
        directions = {variable: one.excused(excuse) for variable, one in directions.items()}
        convergence = convergence.excused(excuse)
    wrong_limit = found.wrong_limit and convergence.rate.verdict == FAIL
    return replace(found, convergence=convergence, directions=directions, wrong_limit=wrong_limit)
