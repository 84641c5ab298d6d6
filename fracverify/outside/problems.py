"""What a solver is given: the data of its problem, and not the solution."""

from collections.abc import Callable, Mapping
from copy import copy
from dataclasses import dataclass, field
from functools import cached_property, partial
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


class PaperProblem(Problem):
    """A `Problem` that also has every attribute of `TypedProblem`."""

    initial_values: tuple[Any, ...] = ()

    @cached_property
    def boundary(self) -> Vectorised:
        """u at the two ends, and NaN between them."""
        (ends,) = self.domain.values()
        return _OnBoundary(partial(np.interp, xp=ends, fp=self.boundary_values), self.domain)

    @cached_property
    def boundary_gradient(self) -> Vectorised:
        """u' at the two ends, which only a manufactured solution knows."""
        return _unknown_gradient


SolverProblem = TypedProblem | PaperProblem


def problem_of(source: ExactSolution | Problem) -> SolverProblem:
    """Return what a solver of this problem may know."""
    domain = dict(source.domain)
    if isinstance(source, Problem):
        return _extended(source)
    gradient = _OnBoundary(partial(_gradient, source), domain)
    if isinstance(source, ManufacturedSolution):
        return _extended(as_problem(source), boundary_gradient=gradient)
    return TypedProblem(
        source.f,
        domain,
        {name: float(value) for name, value in source.params.items()},
        None if source.alpha is None else float(source.alpha),
        tuple(source.initial_values),
        source.boundary_values,
        _OnBoundary(source.u, domain),
        gradient,
    )


def with_data(problem: SolverProblem, **changes: Any) -> SolverProblem:
    """Return `problem` with these attributes replaced, such as `f` by any vectorised function."""
    changed = copy(problem)
    vars(changed).pop("unit", None)
    vars(changed).update(changes)
    return changed


def _extended(problem: Problem, **known: Vectorised) -> PaperProblem:
    extended = object.__new__(PaperProblem)
    vars(extended).update(vars(problem), **known)
    return extended


def _gradient(exact: ExactSolution, *points: Floats) -> Floats:
    return np.stack([exact.derivative(variable)(*points) for variable in _space(exact.domain)])


def _space(domain: Domain) -> list[str]:
    """Return the variables that have a boundary: those of space, or t if it is the only one."""
    return [variable for variable in domain if variable != TIME] or [TIME]


@dataclass(frozen=True)
class _OnBoundary:
    """A function that is known on the boundary and at the first time, and so cannot give u away."""

    _function: Vectorised = field(repr=False)
    domain: Domain

    def __call__(self, *coordinates: ArrayLike) -> Any:
        domain = self.domain
        if len(coordinates) != len(domain):
            raise InputError(f"boundary data take one argument for each of {', '.join(domain)}")
        points = [np.asarray(part, dtype=float) for part in coordinates]
        known = np.zeros(np.broadcast_shapes(*(part.shape for part in points)), dtype=bool)
        for (variable, (lo, hi)), part in zip(domain.items(), points, strict=True):
            for end in (lo, hi) if variable in _space(domain) else (lo,):
                known |= np.abs(part - end) <= END_SLACK * max(hi - lo, abs(end))
        inside = (np.clip(part, *ends) for part, ends in zip(points, domain.values(), strict=True))
        return np.where(known, self._function(*inside), np.nan)[()]


def _unknown_gradient(*_: ArrayLike) -> Floats:
    raise InputError("a Problem gives u at its ends, and not u': manufacture a solution for that")
