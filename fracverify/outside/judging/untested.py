"""The parts of a solver that a problem does not exercise, and a problem that does."""

from collections.abc import Iterator, Sequence

import numpy as np

from fracverify.outside.grids import TIME
from fracverify.outside.judging.claims import OrderClaim
from fracverify.outside.judging.suggestions import (
    face,
    forced_ends,
    is_present,
    is_zero,
    smooth_solution,
)
from fracverify.outside.targets import Computed, Target
from fracverify.problem.solutions import distance, share
from fracverify.verdicts.results import Factor
from fracverify.verdicts.thresholds import VISIBLE
from manufactured import ExactSolution
from manufactured.domain import Face


def untested_parts(claim: OrderClaim, error: float, factors: Sequence[Factor] | None) -> list[str]:
    """Return what the problem leaves untested, and last a problem that tests it.

    `error` is the relative error of the finest run that shows the limit.
    """
    target = claim.target
    terms = list(_unmeasured_terms(factors) if factors else _small_terms(target, error))
    if target.is_unknown:
        is_open = target.domain.space and not target.problem.has_boundary_data
        boundary = ["The boundary conditions, since no boundary values were given."] * bool(is_open)
        return [*_special_values(target), *terms, *boundary]
    data, untestable = _data(target)
    parts = [*_coefficients(target), *terms, *data]
    return [*_special_values(target), *untestable, *parts, *([_suggestion(claim)] if parts else [])]


def _special_values(target: Target) -> Iterator[str]:
    """Yield the orders and the starts at which a wrong formula gives the right number."""
    uses = [use for use in target.problem.statement.operators if use.node.is_fractional]
    orders = [target.problem.order] if target.problem.statement.paper else []
    for order in dict.fromkeys(orders or [float(use.order) for use in uses if use.order.is_number]):
        if order % 1 == 0.5:
            equal = (
                "α equals 1 - α" if order < 1 else f"α - {order - 0.5:g} equals {order + 0.5:g} - α"
            )
            yield f"A slip in the order, since at α = {order:g}, {equal}. Try {order + 0.1:g}."
    for variable, (lo, hi) in target.domain.items():
        if lo == 0 and (variable == TIME or variable in [use.variable for use in uses]):
            yield (
                f"A start other than 0, since {variable} starts at 0. Try {variable} in "
                f"(0.5, {hi + 1:.3g})."
            )


def _coefficients(target: Target) -> list[str]:
    problem = target.problem
    if target.typed_equation:
        return []
    parts = [
        f"The {kind} term {term}, since {name} = 0."
        for name, kind, term in (("b", "advection", "b u'"), ("c", "reaction", "c u"))
        if not np.any(getattr(problem, name)(*target.lattice))
    ]
    if problem.left_weight == 0.5:
        parts.append("Which side is left and which is right, since the left weight is 1/2.")
    return parts


def _unmeasured_terms(factors: Sequence[Factor]) -> Iterator[str]:
    for term in factors:
        if term.uncertainty > max(1, abs(term.factor)):
            yield (
                f"The term {term.label}, which for this u is zero, too small, or a combination of "
                "other terms."
            )
        elif term.uncertainty > VISIBLE:
            yield f"The term {term.label}, whose factor is known only to {term.uncertainty:.2g}."


def _small_terms(target: Target, error: float) -> Iterator[str]:
    """Without a residual: yield the terms that change u by less than its error, if 1 % wrong."""
    sizes = [term.size for term in target.terms]
    for label, size in (
        zip(target.labels, sizes, strict=False) if len(sizes) == len(target.labels) else ()
    ):
        fraction = size / (max(sizes) or 1.0)
        if fraction <= min(error / VISIBLE, VISIBLE):
            yield f"The term {label}, which is only {fraction:.0e} of the largest one."


def _data(target: Target) -> tuple[list[str], list[str]]:
    """Return the data that are zero: those that another u would test, and those that none can."""
    faces = {place: face(target, *place) for place in target.domain.boundary}
    zero = [place for place, values in faces.items() if is_zero(target, values)]
    forced = [place for place in zero if place.end in forced_ends(target, place.variable)]

    def where(places: list[Face]) -> str:
        names = " and ".join(f"{variable} = {end:g}" for variable, end in places)
        return "on the whole boundary" if len(places) == len(faces) else f"at {names}"

    parts, untestable = [], []
    reason = "with this operator, any other makes f singular"
    if forced:
        untestable.append(f"Boundary values other than zero {where(forced)}: {reason}.")
    if free := [place for place in zero if place not in forced]:
        parts.append(f"The boundary values, since u is zero {where(free)}.")
    elif len(faces) == 2 and not zero and is_zero(target, np.subtract(*faces.values())):
        parts.append("Which end each boundary value belongs to, since the two are equal.")
    for index, value in enumerate(target.problem.initial_values):
        if is_zero(target, value(*target.lattice[:-1]) if faces else value):
            name = f"{target.name}{'_' * bool(index)}{TIME * index}"
            if forced_ends(target, TIME):
                untestable.append(f"An initial value of {name} other than zero: {reason}.")
            else:
                parts.append(f"The initial value of {name}, which is zero.")
    if _first_step_is_idle(target):
        idle = (
            "The first steps, since u_t is zero at the first time, so that u hardly moves in them."
        )
        if (order := target.order(TIME)) % 1:
            start = distance(target.problem.statement.box[TIME])
            idle += (
                f" For a scheme that needs a smooth f, such as Adams's, add {start}^{order:g} to u."
            )
        (untestable if forced_ends(target, TIME) else parts).append(idle)
    return parts, untestable


def _first_step_is_idle(target: Target) -> bool:
    if TIME not in target.variables or not isinstance(target.source, ExactSolution):
        return False
    slope = target.source.derivative(TIME)(*target.lattice[:-1], target.domain[TIME][0])
    return is_zero(target, slope * np.ptp(target.domain[TIME]))


def _suggestion(claim: OrderClaim) -> str:
    target, text = claim.target, smooth_solution(claim, all_data=True)
    u = f"this {target.name}" if is_present(target, text) else f"{target.name} = {text}"
    u = "boundary values other than zero" if isinstance(target, Computed) else u
    if target.typed_equation and is_present(target, text):
        return "A problem that tests more: the same equation with terms of like size."
    if target.typed_equation:
        return f"A problem that tests more: the same equation with {u}."
    x = share(*target.problem.statement.box)
    weight = " and the left weight 0.7" * (target.problem.left_weight == 0.5)
    return f"A problem that tests these: {u}, with b = 1 - {x}/2 and c = 1 + {x}{weight}."
