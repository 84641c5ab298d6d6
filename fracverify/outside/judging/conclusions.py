"""The study of an outside solver, as its report shows it: verdicts, notes, and what is untested."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import inf

from fracverify.outside.grids import NORMS, TIME, Sample, name_of
from fracverify.outside.judging.assessment import Assessment, ErrorPart, assess
from fracverify.outside.judging.attainable_order import CLAIMED_ORDER
from fracverify.outside.judging.claims import OrderClaim
from fracverify.outside.judging.parts import joint_chain
from fracverify.outside.judging.resolution import recounted, returned_counts
from fracverify.outside.judging.suggestions import smooth_solution
from fracverify.outside.judging.untested import untested_parts
from fracverify.verdicts.decision import UNMEASURED, Reason
from fracverify.verdicts.estimate import SPECTRAL
from fracverify.verdicts.explanations import explain, is_coarse, missed_fault
from fracverify.verdicts.results import (
    CLAIMED,
    FAIL,
    INCONCLUSIVE,
    NOT_APPLICABLE,
    PASS,
    Direction,
    Study,
)
from fracverify.verdicts.thresholds import DOUBLE_FLOOR, TOLERANCE

NO_SOLUTION = (
    "no exact solution is known. The changes from grid to grid show the order, and the residual "
    "and the data show whether the limit solves this problem. They do not show the true error, or "
    "that the problem has only one solution"
)
JOINT_ORDER = "convergence to u itself, at the rate that the claimed orders give on these grids"


def conclude(
    claim: OrderClaim, samples: Sequence[Sample], chain: Sequence[Sample] | None = None
) -> Study:
    """Return the study of `samples`. `chain` is those refined jointly, if that is known."""
    chain = joint_chain(samples) if chain is None else chain
    by_norm = {norm: assess(replace(claim, norm=norm), samples, chain) for norm in claim.norms}
    decisive, inputs = by_norm[claim.norm], claim.inputs()
    rates = {norm: explain(entry.convergence) for norm, entry in by_norm.items() if samples}
    if len(claim.orders) > 1:
        inputs["refined"] = decisive.lead
        for norm, rate in rates.items():
            is_limited = by_norm[norm].convergence.is_limited
            rates[norm] = rate if is_limited else replace(rate, origin=JOINT_ORDER)
    directions = {variable: _direction(claim, decisive, variable) for variable in claim.orders}
    # A coarse grid on which u happens to vanish has no error, and says nothing of the solver.
    inexact = [run for run in chain[:-1] if not run.level.is_rounding(claim.norm)]
    error = min(map(claim.error, (*inexact, *chain[-1:])), default=inf)
    if claim.target.is_unknown:
        error = min(
            (row.errors[claim.norm] / claim.scale(chain[-1]) for row in decisive.levels),
            default=inf,
        )
    # The gradient does not see a constant, so a wrong limit counts in any norm.
    verdict = FAIL if by_norm[NORMS[0]].has_wrong_limit else decisive.verdict
    notes = [claim.target.doubt, NO_SOLUTION * claim.target.is_unknown]
    if decisive.residuals.factors and not decisive.residuals.has_load:
        notes.append(f"with f = 0, factors are relative to that of {claim.target.labels[0]}")
    for variable, cells in returned_counts(claim, samples).items():
        notes.append(
            f"for {max(cells)} in {variable} the solver returned {cells[max(cells)]} cells or "
            "steps, so slopes are taken against its points, and not the counts that it was given"
        )
    if verdict == PASS:
        runs = recounted(claim, samples, chain)[0]
        finest = {v: max(run.counts[v] for run in runs) for v in runs[0].counts}
        if is_coarse(min(finest.values()), error):
            notes.append(missed_fault(error, name_of(finest)))
    untested = [*_gaps(claim, decisive, directions, samples)]
    if verdict == PASS and by_norm["err_max"].verdict == FAIL:
        untested.append("The largest error, which falls more slowly than is claimed: see err_max.")
    factors = decisive.residuals.factors
    untested += untested_parts(claim, error, factors) if samples else []
    remarks, levels = tuple(filter(None, notes)), decisive.levels
    return Study(
        verdict, inputs, levels, rates, remarks, directions, tuple(untested), None, factors
    )


def _direction(claim: OrderClaim, assessment: Assessment, variable: str) -> Direction:
    order = claim.orders[variable]
    predicted = None if order == SPECTRAL else order
    part = next((part for part in assessment.parts if variable in part.grids.powers), None)
    if part is None:
        finding = f"these grids are not refined in {variable}"
        return Direction(
            predicted, None, NOT_APPLICABLE, CLAIMED, CLAIMED_ORDER, finding, "not_refined"
        )
    rate = explain(part.judgement)
    if len(part.grids.powers) == 1:
        return Direction(**vars(rate), levels=part.levels)
    power, together = part.grids.powers[variable], _together(part)
    changes = {"predicted": predicted, "observed": rate.observed and rate.observed / power}
    shown = max(part.grids.order, rate.observed or 0.0) / power
    if rate.verdict == FAIL:
        finding = f"{together}: refine one alone to see which is at fault"
        rate = replace(rate, verdict=INCONCLUSIVE, finding=finding, code="together")
    elif rate.verdict == PASS and shown < order - TOLERANCE:
        finding = f"{together}, which shows only an order of {shown:.3g} or more"
        rate = replace(rate, verdict=NOT_APPLICABLE, finding=finding, code="together")
    return Direction(**{**vars(rate), **changes, "interval": None})


def _together(part: ErrorPart) -> str:
    return f"{' and '.join(part.grids.powers)} are refined together"


def _gaps(
    claim: OrderClaim,
    assessment: Assessment,
    directions: dict[str, Direction],
    samples: Sequence[Sample],
) -> Iterator[str]:
    """Yield what these runs leave untested, whatever the problem."""
    parts = {variable: part for part in assessment.parts for variable in part.grids.powers}
    for variable, direction in directions.items():
        order = f"The order in {variable}" if len(directions) > 1 else "The order"
        if direction.verdict == NOT_APPLICABLE:
            yield f"{order}: {direction.finding}."
        elif direction.verdict == PASS and parts[variable].judgement.reason in UNMEASURED:
            yield (
                f"{order}, since the error is rounding, or too small to show one. Try a u that is "
                f"harder to approximate, such as {smooth_solution(claim, is_wavy=True)}."
            )
        elif direction.verdict == PASS and len(parts[variable].grids.powers) > 1:
            yield (
                f"{order} by itself: {_together(parts[variable])}, so a small error of lower order "
                "can hide behind another variable's."
            )
    if samples and TIME in claim.orders and len(samples[-1].grid.axes[-1]) == 1:
        yield "The errors at earlier times, since the results hold one time only."
    convergence = assessment.convergence
    if (limit := convergence.estimate.limit) and convergence.verdict == PASS:
        is_left = limit.is_steady or (
            convergence.reason == Reason.EXPLAINED and assessment.unrefined
        )
        if is_left and limit.distance > DOUBLE_FLOOR:
            yield (
                f"A fault below {limit.distance:.1e} of u: extrapolation leaves that much, which a "
                "tolerance or a variable that is not refined can explain."
            )
