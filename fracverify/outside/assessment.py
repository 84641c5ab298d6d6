"""From a set of runs to an order in each variable, and a verdict on their limit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from fracverify.outside.directions import Standard, judge_changes, levels_along, masked
from fracverify.outside.grids import Sample
from fracverify.outside.limits import Limit, limit_of
from fracverify.outside.parts import Refinement, along_chain, along_variable
from fracverify.outside.regularity import CLAIMED_ORDER, unresolved
from fracverify.verdicts.claimed import DOUBLE_FLOOR, TOLERANCE_FLOOR, floor_reach
from fracverify.verdicts.results import (
    CLAIMED,
    FAIL,
    INCONCLUSIVE,
    NOT_APPLICABLE,
    PASS,
    Level,
    Rate,
    worst,
)
from fracverify.verdicts.rule import NOISE_BAND, TOLERANCE, Judgement
from fracverify.verdicts.slopes import listed

# A variable with n cells and order k is taken to leave an error below (HELD_CELLS/n)^k of u.
HELD_CELLS = 20.0
# Up to this multiple of the error that was refined away last, it hides no more than coarse grids do.
SMALL_REMAINDER = 3.0
JOINT_ORDER = "convergence to u itself, at the rate that the claimed orders give on these grids"


@dataclass(frozen=True)
class Assessment:
    """The verdicts in one norm.

    Attributes
    ----------
    convergence
        Whether the errors against u fall as they should.
    directions, levels
        The order in each variable, and what it was read from.
    too_slow
        Whether the changes along some refinement fall too slowly.
    together
        The variables that are only ever refined together.
    wrong_limit
        Whether the runs have been seen to converge to something else.
    gaps
        What these runs leave untested.
    """

    convergence: Judgement
    directions: Mapping[str, Judgement]
    levels: Mapping[str, tuple[Level, ...]] = field(default_factory=dict)
    too_slow: bool = False
    together: tuple[str, ...] = ()
    wrong_limit: bool = False
    gaps: tuple[str, ...] = ()

    @property
    def verdict(self) -> str:
        """The worst of the verdicts."""
        return worst(one.rate.verdict for one in (self.convergence, *self.directions.values()))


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
        found = _with_limit(standard, Assessment(convergence, {}), chain, [joint])
        (variable,) = target.variables
        found = replace(found, directions={variable: found.convergence}, levels={variable: levels})
    else:
        series = _refinements(standard, samples, joint)
        found = _with_directions(standard, convergence, joint, series)
        found = _with_limit(standard, found, chain, series)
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
    too_slow = False
    for one in series:
        found, own = judge_changes(standard, one) if one.pairs else (convergence, ())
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
    return Assessment(convergence, directions, levels, too_slow, together)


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


def _with_limit(
    standard: Standard, found: Assessment, chain: Sequence[Sample], series: Sequence[Refinement]
) -> Assessment:
    """Correct the verdict on the errors by what extrapolation says of their limit."""
    finest, convergence = chain[-1], found.convergence
    unknown = [variable for variable in standard.orders if variable not in finest.counts]
    if unknown:
        excuse = (
            f"this may be the error in {unknown[0]}, whose resolution the files do not show: state "
            f"it with --counts {unknown[0]}=N,N,… (counts= in Python)"
        )
        directions = {v: one.excused(excuse) for v, one in found.directions.items()}
        return replace(found, convergence=convergence.excused(excuse), directions=directions)

    assured = min(standard.bounds(one, chain).assured.rate for one in series)
    limit = limit_of(chain, series, standard.norm, assured)
    held = [v for v in standard.orders if not any(v in one.powers for one in series)]
    allowed = max(TOLERANCE_FLOOR, floor_reach(standard.floor or 0.0))
    allowed += sum(_held_error(standard, variable, chain) for variable in held)
    distance = limit.size / standard.scale(finest) if limit else 0.0
    failed = convergence.rate.verdict == FAIL
    if limit and distance > allowed and (limit.is_steady or (failed and limit.is_apart)):
        finding = f"the results converge, but to something that differs from u by {distance:.1e}"
        finding = f"{convergence.rate.finding}; " * failed + f"{finding} of its size"
        excuse = "the wrong limit may be less smooth than u, and cause this"
        directions = {v: one.excused(excuse) for v, one in found.directions.items()}
        convergence = convergence.amended(FAIL, finding)
        return replace(found, convergence=convergence, directions=directions, wrong_limit=True)
    if convergence.rate.verdict == PASS:
        return replace(found, gaps=() if held or standard.floor else _remainder(limit, distance))
    if len(standard.orders) == 1 or found.too_slow:
        return found
    shown = all(found.directions[v].rate.verdict != INCONCLUSIVE for v in found.together)
    if limit and limit.is_u and shown:
        finding = "the changes from run to run account for the whole error"
        return replace(found, convergence=replace(convergence.amended(PASS, finding), settled=True))
    if held and limit and shown and distance <= allowed:
        return _beside_held(found, held, limit, distance)
    if held:
        excuse = f"this may be the error in {' and '.join(held)}: refine that too"
        return replace(found, convergence=convergence.excused(excuse))
    if failed:
        return replace(found, convergence=convergence.excused("finer grids would show the limit"))
    return found


def _beside_held(found: Assessment, held: list[str], limit: Limit, distance: float) -> Assessment:
    """Judge a remainder that the variables which are not refined can account for."""
    left = f"extrapolation leaves {distance:.1e} of u, which may be the error in {' and '.join(held)}"
    if limit.size > SMALL_REMAINDER * limit.tail:
        convergence = found.convergence.amended(INCONCLUSIVE, f"{left}: refine that too")
        return replace(found, convergence=convergence)
    gap = f"A fault of less than {distance:.1e} of u, which these grids cannot tell from other errors."
    return replace(found, convergence=found.convergence.amended(PASS, left), gaps=(gap,))


def _held_error(standard: Standard, variable: str, chain: Sequence[Sample]) -> float:
    """Return the largest relative error that a correct solver leaves in an unrefined variable."""
    alone = Refinement({variable: 1.0}, standard.orders[variable], ())
    rate = min(alone.order, standard.bounds(alone, chain).assured.rate)
    return float((HELD_CELLS / chain[-1].counts[variable]) ** rate)


def _remainder(limit: Limit | None, distance: float) -> tuple[str, ...]:
    if not (limit and limit.is_steady and distance > NOISE_BAND * DOUBLE_FLOOR):
        return ()
    return (
        f"The last {distance:.0e} of u: extrapolation leaves that much of the error, which a "
        "tolerance in the solver can explain, and so can a small fault.",
    )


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
