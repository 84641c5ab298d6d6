"""The parts of a solver that a problem does not exercise, and a problem that does."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fracverify.outside.grids import TIME
from fracverify.outside.problems import PaperProblem
from fracverify.outside.regularity import smooth_solution
from fracverify.outside.targets import Computed, Target

# Data below this share of u, and terms below this share of the largest, are zero but for rounding.
ZERO = 1e-10
# Dropping a term changes u by about its share of the equation, which must be well above the error.
VISIBLE = 10.0
# A term of this share is exercised, however coarse the grids: their own caution covers the rest.
EXERCISED = 0.01
# These operators make f too singular unless u is zero at the end where they start.
ZERO_END_OPERATORS = ("rl", "rl_right", "riesz", "fraclap")


def untested_parts(target: Target, orders: Mapping[str, float], error: float) -> list[str]:
    """Return what the problem leaves untested, and last a problem that tests it.

    `error` is the least relative error that the study reached.
    """
    found = [*_coefficients(target), *_small_terms(target, error), *_data(target)]
    return [*found, _suggestion(target, orders)] if found else []


def _coefficients(target: Target) -> list[str]:
    problem = target.problem
    if not isinstance(problem, PaperProblem):
        return []
    found = [
        f"The {kind} term {term}, since {name} = 0."
        for name, kind, term in (("b", "advection", "b u'"), ("c", "reaction", "c u"))
        if not np.any(getattr(problem, name)(*target.lattice))
    ]
    if problem.left_weight == 0.5:
        found.append("Which side is left and which is right, since the left weight is 1/2.")
    return found


def _small_terms(target: Target, error: float) -> list[str]:
    largest = max((term.size for term in target.terms), default=0.0)
    found = []
    for term in target.terms:
        share = term.size / largest if largest else 0.0
        if share <= ZERO:
            found.append(f"The term {term.label}, which is zero for this u.")
        elif share <= min(VISIBLE * error, EXERCISED):
            found.append(f"The term {term.label}, which is only {share:.0e} of the largest one.")
    return found


def _data(target: Target) -> list[str]:
    problem, lattice = target.problem, dict(zip(target.variables, target.lattice, strict=True))

    def is_zero(values: Any) -> bool:
        return bool(np.all(np.abs(values) <= ZERO * target.scale))

    found = []
    space = [variable for variable in target.variables if variable != TIME]
    faces = {
        f"{variable} = {end:g}": problem.boundary(*{**lattice, variable: end}.values())
        for variable in space
        for end in target.domain[variable]
    }
    zero = [name for name, values in faces.items() if is_zero(values)]
    if zero:
        where = "on the whole boundary" if len(zero) == len(faces) else f"at {' and '.join(zero)}"
        found.append(f"The boundary values, since u is zero {where}.")
    elif len(faces) == 2 and is_zero(np.subtract(*faces.values())):
        found.append("Which end each boundary value belongs to, since the two are equal.")
    for index, value in enumerate(problem.initial_values):
        if is_zero(value(*(lattice[variable] for variable in space)) if callable(value) else value):
            found.append(f"The initial value of u{'_' * bool(index)}{TIME * index}, which is zero.")
    return found


def _suggestion(target: Target, orders: Mapping[str, float]) -> str:
    if isinstance(target.problem, PaperProblem):
        (lo, hi), two_sided = target.domain["x"], target.problem.left_weight == 0.5
        x = "x" if (lo, hi) == (0, 1) else f"(x{-lo:+g})/{hi - lo:g}"
        u = f"u = {smooth_solution(target, orders, data=target.variables)}"
        if isinstance(target, Computed):
            u = "the boundary values 1 and 2"
        return (
            f"A problem that tests these: {u} with b = 1 - {x}/2 and c = 1 + {x}"
            f"{' and the left weight 0.7' * two_sided}."
        )
    operators = target.source.equation.operators  # type: ignore[union-attr]
    flat = {use.variable for use in operators if use.kind in ZERO_END_OPERATORS}
    u = smooth_solution(target, orders, data=[v for v in target.variables if v not in flat])
    if not flat:
        return f"A problem that tests these: the same equation with u = {u}."
    return (
        f"A problem that tests what it can: the same equation with u = {u}. Its operator in "
        f"{' and '.join(sorted(flat))} makes f singular unless u is zero where that starts."
    )
