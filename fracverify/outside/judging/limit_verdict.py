"""The verdict on convergence to u itself, given those on the order in each variable."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from fracverify.outside.grids import Sample
from fracverify.outside.judging.directions import Criteria
from fracverify.outside.judging.parts import GridSequence
from fracverify.outside.judging.richardson import Extrapolation, richardson_limit
from fracverify.verdicts.claimed import (
    DOUBLE_FLOOR,
    NOISE_FLOOR,
    TOLERANCE_FLOOR,
    ask_for_floor,
    floor_reach,
)
from fracverify.verdicts.results import FAIL, INCONCLUSIVE, PASS, Level, worst
from fracverify.verdicts.rule import NOISE_BAND, TOLERANCE, Judgement
from fracverify.verdicts.slopes import listed

# A variable with n cells and order k is taken to leave an error below (HELD_CELLS/n)^k of u.
UNREFINED_CELLS = 20.0
# An iteration with the usual tolerance of 1e-6 leaves the limit within this relative distance of u.
USUAL_REMAINDER = 2e-6
# The error of unrefined variables is accepted up to this multiple of the truncation error in the
# refined ones: a fault that it hides would be missed on coarse grids too.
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
        Whether the other variables' errors must be reduced before some order can be observed.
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
        return worst(order.rate.verdict for order in (self.convergence, *self.directions.values()))

    def amended(self, verdict: str, finding: str) -> "Assessment":
        """Return a copy with another verdict and finding on convergence."""
        return replace(self, convergence=self.convergence.amended(verdict, finding))

    def excused_orders(self, excuse: str) -> dict[str, Judgement]:
        """Return `directions`, with those that do not pass made inconclusive for this reason."""
        return {variable: order.excused(excuse) for variable, order in self.directions.items()}


def with_limit(
    criteria: Criteria,
    assessment: Assessment,
    chain: Sequence[Sample],
    series: Sequence[GridSequence],
) -> Assessment:
    """Correct the verdict on the errors by what extrapolation says of their limit."""
    finest, convergence = chain[-1], assessment.convergence
    if unknown := [variable for variable in criteria.orders if variable not in finest.counts]:
        excuse = (
            f"this may be the error in {unknown[0]}, whose resolution the files do not show: state "
            f"it with --counts {unknown[0]}=N,N,… (counts= in Python)"
        )
        directions = assessment.excused_orders(excuse)
        return replace(assessment, convergence=convergence.excused(excuse), directions=directions)

    assured = min(criteria.bounds(grids, chain).assured.rate for grids in series)
    limit = richardson_limit(chain, series, criteria.norm, assured)
    unrefined = [v for v in criteria.orders if not any(v in grids.powers for grids in series)]
    # A solver's tolerance is relative to the norm of u, which can be well below its largest value.
    fullness = max(finest.size(finest.exact, criteria.norm) / criteria.scale(finest), 0.25)
    allowed = max(TOLERANCE_FLOOR * fullness, floor_reach(criteria.floor or 0.0))
    allowed += sum(_unrefined_error_bound(criteria, variable, chain) for variable in unrefined)
    distance = limit.size / criteria.scale(finest) if limit else 0.0
    failed = convergence.rate.verdict == FAIL
    if limit and distance > allowed and (limit.is_steady or (failed and limit.is_apart)):
        finding = f"the results converge, but to something that differs from u by {distance:.1e}"
        finding = f"{convergence.rate.finding}; " * failed + f"{finding} of its size"
        excuse = "the wrong limit may be less smooth than u, and cause this"
        assessment = assessment.amended(FAIL, finding)
        return replace(assessment, directions=assessment.excused_orders(excuse), wrong_limit=True)
    if convergence.rate.verdict == PASS:
        steady = limit and limit.is_steady and not (unrefined or criteria.floor)
        return _with_remainder(assessment, distance) if steady else assessment
    if len(criteria.orders) == 1 or assessment.too_slow:
        return assessment
    shown = all(assessment.directions[v].rate.verdict != INCONCLUSIVE for v in assessment.together)
    # Beside a singularity the error changes its shape, so it is bounded and not extrapolated.
    singular = all(order.rate.verdict == PASS for order in assessment.directions.values()) and any(
        criteria.bounds(grids, chain).attainable.rate <= grids.order + TOLERANCE for grids in series
    )
    if limit and shown and (limit.is_u or (singular and limit.size <= limit.tail)):
        finding = "the changes from run to run account for the whole error"
        return replace(
            assessment, convergence=replace(convergence.amended(PASS, finding), settled=True)
        )
    if unrefined and limit and shown and distance <= allowed:
        return _with_unrefined_error(assessment, unrefined, limit, distance)
    if unrefined:
        excuse = f"this may be the error in {' and '.join(unrefined)}: refine that too"
        return replace(assessment, convergence=convergence.excused(excuse))
    errors = [sample.level.errors[criteria.norm] for sample in chain[-4:]]
    if len(errors) > 3 and errors[-1] > max(errors[0], NOISE_FLOOR * criteria.scale(finest)):
        finding = f"the error grows, with the slopes {listed(convergence.slopes)}"
        if not (limit and limit.is_u):
            return assessment.amended(FAIL, finding)
    if failed:
        return replace(
            assessment, convergence=convergence.excused("finer grids would show the limit")
        )
    return assessment


def _with_unrefined_error(
    assessment: Assessment, unrefined: list[str], limit: Extrapolation, distance: float
) -> Assessment:
    """Judge a remainder that the variables which are not refined can account for."""
    names = " and ".join(unrefined)
    left = f"extrapolation leaves {distance:.1e} of u, which may be the error in {names}"
    if limit.size > SMALL_REMAINDER * limit.tail:
        return assessment.amended(INCONCLUSIVE, f"{left}: refine that too")
    gap = f"A fault below {distance:.1e} of u, which these grids cannot tell from other errors."
    return replace(assessment.amended(PASS, left), gaps=(gap,))


def _unrefined_error_bound(criteria: Criteria, variable: str, chain: Sequence[Sample]) -> float:
    """Return the largest relative error that a correct solver leaves in an unrefined variable."""
    alone = GridSequence({variable: 1.0}, criteria.orders[variable], ())
    rate = min(alone.order, criteria.bounds(alone, chain).assured.rate)
    return float((UNREFINED_CELLS / chain[-1].counts[variable]) ** rate)


def _with_remainder(assessment: Assessment, distance: float) -> Assessment:
    """Judge a steady limit that is so near u that a tolerance in the solver can explain it."""
    left = f"extrapolation leaves an error of {distance:.1e} of u"
    if distance > USUAL_REMAINDER:
        return assessment.amended(
            INCONCLUSIVE, f"the order holds, but {left}; {ask_for_floor(distance)}"
        )
    gap = f"The last digits: {left}, which a tolerance can explain, and so can a small fault."
    return replace(assessment, gaps=(gap,)) if distance > NOISE_BAND * DOUBLE_FLOOR else assessment
