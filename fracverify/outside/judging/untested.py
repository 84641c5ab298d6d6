"""The parts of a solver that a problem does not exercise, and a problem that does."""

from collections.abc import Mapping

import numpy as np

from fracverify.outside.grids import TIME
from fracverify.outside.judging.suggestions import (
    ZERO,
    distance,
    face,
    forced_ends,
    is_zero,
    number,
    smooth_solution,
)
from fracverify.outside.targets import Computed, Target
from manufactured.domain import Face

# A term that is wrong by 1 % changes u by a hundredth of its share, which must exceed the error.
VISIBLE = 100.0
# A term of this share is exercised, however coarse the grids: their own caution covers the rest.
EXERCISED = 0.01


def untested_parts(target: Target, orders: Mapping[str, float], error: float) -> list[str]:
    """Return what the problem leaves untested, and last a problem that tests it.

    `error` is the relative error of the finest run that shows the limit.
    """
    data, untestable = _data(target)
    parts = [*_coefficients(target), *_small_terms(target, error), *data]
    return [*untestable, *parts, *([_suggestion(target, orders)] if parts else [])]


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


def _small_terms(target: Target, error: float) -> list[str]:
    largest = max((term.size for term in target.terms), default=0.0)
    parts = []
    for term in target.terms:
        share = term.size / largest if largest else 0.0
        if share <= ZERO:
            parts.append(f"The term {term.label}, which is zero for this u.")
        elif share <= min(VISIBLE * error, EXERCISED):
            parts.append(f"The term {term.label}, which is only {share:.0e} of the largest one.")
    return parts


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
            name = f"u{'_' * bool(index)}{TIME * index}"
            if forced_ends(target, TIME):
                untestable.append(f"An initial value of {name} other than zero: {reason}.")
            else:
                parts.append(f"The initial value of {name}, which is zero.")
    return parts, untestable


def _suggestion(target: Target, orders: Mapping[str, float]) -> str:
    u = f"u = {smooth_solution(target, orders, all_data=True)}"
    u = "boundary values other than zero" if isinstance(target, Computed) else u
    if target.typed_equation:
        return f"A problem that tests more: the same equation with {u}."
    ((variable, (lo, hi)),) = target.domain.items()
    x = distance(variable, lo) + f"/({number(hi - lo)})" * (hi - lo != 1)
    weight = " and the left weight 0.7" * (target.problem.left_weight == 0.5)
    return f"A problem that tests these: {u}, with b = 1 - {x}/2 and c = 1 + {x}{weight}."
