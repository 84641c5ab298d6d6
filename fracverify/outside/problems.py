"""What a solver is given: the data of its problem, and not the solution."""

from collections.abc import Callable, Mapping
from copy import copy
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fracverify.arrays import Floats
from fracverify.outside.grids import DRIFT, TIME, Domain
from fracverify.problem import Problem, as_problem
from manufactured import ExactSolution, InputError, ManufacturedSolution

Vectorised = Callable[..., Any]
# A solver in single precision misses an end by this share of the interval.
END_SLACK = max(DRIFT, 2 * float(np.finfo(np.float32).eps))


@dataclass(frozen=True, eq=False)
class TypedProblem:
    """The data of a typed equation. Functions take one argument for each variable, and broadcast.

    Attributes
    ----------
    f
        The load.
    domain, params, alpha
        ``{variable: (lo, hi)}``, ``{name: value}``, and α if it was given.
    initial_values
        u, ∂u/∂t, … at the first time, as many as the order in t needs: numbers for an ODE, else
        functions of the space variables.
    boundary_values
        With one space variable, u at its two ends: numbers, or functions of t.
    boundary, boundary_gradient
        u, and its derivatives in space along a new first axis. Both are NaN off the boundary.
    """

    f: Vectorised
    domain: Domain
    params: Mapping[str, float]
    alpha: float | None
    initial_values: tuple[Any, ...]
    boundary_values: tuple[Any, Any] | None
    boundary: Vectorised
    boundary_gradient: Vectorised


@dataclass(frozen=True, init=False, eq=False)
class PaperProblem(Problem):
    """A `Problem` that also has every attribute of `TypedProblem`."""

    initial_values: tuple[Any, ...]
    boundary: Vectorised
    boundary_gradient: Vectorised

    def __init__(self, problem: Problem, boundary: Vectorised, gradient: Vectorised) -> None:
        added = {"initial_values": (), "boundary": boundary, "boundary_gradient": gradient}
        self.__dict__.update({"domain": {"x": (0.0, 1.0)}, "params": {}} | vars(problem), **added)


SolverProblem = TypedProblem | PaperProblem


def problem_of(source: ExactSolution | Problem) -> SolverProblem:
    """Return what a solver of this problem may know."""
    domain = dict(source.domain)
    if isinstance(source, Problem):
        (ends,) = domain.values()
        values = _on_boundary(lambda x: np.interp(x, ends, source.boundary_values), domain)
        return PaperProblem(source, values, _unknown_gradient)

    def derivatives(*points: Floats) -> Floats:
        return np.stack([source.derivative(variable)(*points) for variable in _space(domain)])

    boundary, gradient = _on_boundary(source.u, domain), _on_boundary(derivatives, domain)
    if isinstance(source, ManufacturedSolution):
        return PaperProblem(as_problem(source), boundary, gradient)
    return TypedProblem(
        source.f,
        domain,
        {name: float(value) for name, value in source.params.items()},
        None if source.alpha is None else float(source.alpha),
        tuple(source.initial_values),
        source.boundary_values,
        boundary,
        gradient,
    )


def with_data(
    problem: SolverProblem,
    *,
    f: Vectorised | None = None,
    scale: float = 1.0,
    initial_scale: float | None = None,
    **others: Any,
) -> SolverProblem:
    """Return `problem` with another load, and with its boundary and initial data multiplied.

    `initial_scale` is `scale` unless given. Any other keyword replaces that attribute.
    """
    ends = problem.boundary_values
    first = scale if initial_scale is None else initial_scale
    changed = copy(problem)
    vars(changed).pop("unit", None)
    vars(changed).update(
        f=problem.f if f is None else f,
        initial_values=tuple(_times(first, value) for value in problem.initial_values),
        boundary_values=None if ends is None else tuple(_times(scale, value) for value in ends),
        boundary=_times(scale, problem.boundary),
        boundary_gradient=_times(scale, problem.boundary_gradient),
    )
    vars(changed).update(others)
    return changed


def _times(factor: float, value: Any) -> Any:
    if factor == 1:
        return value
    return (lambda *points: factor * value(*points)) if callable(value) else factor * value


def _space(domain: Domain) -> list[str]:
    """Return the variables that have a boundary: those of space, or t if it is the only one."""
    return [variable for variable in domain if variable != TIME] or [TIME]


def _on_boundary(function: Vectorised, domain: Domain) -> Vectorised:
    """Restrict `function` to the boundary and the first time, so that it cannot give u away."""

    def restricted(*coordinates: ArrayLike) -> Any:
        if len(coordinates) != len(domain):
            raise InputError(f"boundary data take one argument for each of {', '.join(domain)}")
        points = np.broadcast_arrays(*(np.asarray(part, dtype=float) for part in coordinates))
        known = np.zeros(points[0].shape, dtype=bool)
        for (variable, (lo, hi)), part in zip(domain.items(), points, strict=True):
            for end in (lo, hi) if variable in _space(domain) else (lo,):
                known |= np.abs(part - end) <= END_SLACK * max(hi - lo, abs(end))
        inside = (np.clip(part, *ends) for part, ends in zip(points, domain.values(), strict=True))
        return np.where(known, function(*inside), np.nan)[()]

    return restricted


def _unknown_gradient(*_: ArrayLike) -> Floats:
    raise InputError("a Problem gives u at its ends, and not u': manufacture a solution for that")
