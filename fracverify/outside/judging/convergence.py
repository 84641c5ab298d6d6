"""The verdict on convergence to u itself, given those on the order in each variable."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from fracverify.outside.grids import Sample
from fracverify.outside.judging.directions import Standard
from fracverify.outside.judging.limits import Limit, limit_of
from fracverify.outside.judging.parts import Refinement
from fracverify.verdicts.claimed import (
    DOUBLE_FLOOR,
    NOISE_FLOOR,
    TOLERANCE_FLOOR,
    ask_for_floor,
    floor_reach,
)
from fracverify.verdicts.results import (
    FAIL,
    INCONCLUSIVE,
    PASS,
    Level,
    worst,
)
from fracverify.verdicts.rule import NOISE_BAND, TOLERANCE, Judgement
from fracverify.verdicts.slopes import listed

# A variable with n cells and order k is taken to leave an error below (HELD_CELLS/n)^k of u.
HELD_CELLS = 20.0
# A limit that is further than this from u is more than the usual tolerance of 1e-6 leaves.
USUAL_REMAINDER = 2e-6
# Up to this multiple of the refined variable's error, it hides no more than coarse grids do.
SMALL_REMAINDER = 3.0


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
    hidden
        Whether some variable's error shows only once the others are refined.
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
    hidden: bool = False
    together: tuple[str, ...] = ()
    wrong_limit: bool = False
    gaps: tuple[str, ...] = ()

    @property
    def verdict(self) -> str:
        """The worst of the verdicts."""
        return worst(one.rate.verdict for one in (self.convergence, *self.directions.values()))


def with_limit(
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
    # A solver's tolerance is relative to the norm of u, which can be well below its largest value.
    fullness = max(finest.size(finest.exact, standard.norm) / standard.scale(finest), 0.25)
    allowed = max(TOLERANCE_FLOOR * fullness, floor_reach(standard.floor or 0.0))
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
        steady = limit and limit.is_steady and not (held or standard.floor)
        return _with_remainder(found, distance) if steady else found
    if len(standard.orders) == 1 or found.too_slow:
        return found
    shown = all(found.directions[v].rate.verdict != INCONCLUSIVE for v in found.together)
    # Beside a singularity the error changes its shape, so it is bounded and not extrapolated.
    singular = all(one.rate.verdict == PASS for one in found.directions.values()) and any(
        standard.bounds(one, chain).attainable.rate <= one.order + TOLERANCE for one in series
    )
    if limit and shown and (limit.is_u or (singular and limit.size <= limit.tail)):
        finding = "the changes from run to run account for the whole error"
        return replace(found, convergence=replace(convergence.amended(PASS, finding), settled=True))
    if held and limit and shown and distance <= allowed:
        return _beside_held(found, held, limit, distance)
    if held:
        excuse = f"this may be the error in {' and '.join(held)}: refine that too"
        return replace(found, convergence=convergence.excused(excuse))
    errors = [sample.level.errors[standard.norm] for sample in chain[-4:]]
    if len(errors) > 3 and errors[-1] > max(errors[0], NOISE_FLOOR * standard.scale(finest)):
        finding = f"the error grows, with the slopes {listed(convergence.slopes)}"
        if not (limit and limit.is_u):
            return replace(found, convergence=convergence.amended(FAIL, finding))
    if failed:
        return replace(found, convergence=convergence.excused("finer grids would show the limit"))
    return found


def _beside_held(found: Assessment, held: list[str], limit: Limit, distance: float) -> Assessment:
    """Judge a remainder that the variables which are not refined can account for."""
    left = (
        f"extrapolation leaves {distance:.1e} of u, which may be the error in {' and '.join(held)}"
    )
    if limit.size > SMALL_REMAINDER * limit.tail:
        convergence = found.convergence.amended(INCONCLUSIVE, f"{left}: refine that too")
        return replace(found, convergence=convergence)
    gap = f"A fault below {distance:.1e} of u, which these grids cannot tell from other errors."
    return replace(found, convergence=found.convergence.amended(PASS, left), gaps=(gap,))


def _held_error(standard: Standard, variable: str, chain: Sequence[Sample]) -> float:
    """Return the largest relative error that a correct solver leaves in an unrefined variable."""
    alone = Refinement({variable: 1.0}, standard.orders[variable], ())
    rate = min(alone.order, standard.bounds(alone, chain).assured.rate)
    return float((HELD_CELLS / chain[-1].counts[variable]) ** rate)


def _with_remainder(found: Assessment, distance: float) -> Assessment:
    """Judge a steady limit that is so near u that a tolerance in the solver can explain it."""
    left = f"extrapolation leaves an error of {distance:.1e} of u"
    if distance > USUAL_REMAINDER:
        finding = f"the order holds, but {left}; {ask_for_floor(distance)}"
        return replace(found, convergence=found.convergence.amended(INCONCLUSIVE, finding))
    gap = f"The last digits: {left}, which a tolerance can explain, and so can a small fault."
    return replace(found, gaps=(gap,)) if distance > NOISE_BAND * DOUBLE_FLOOR else found
