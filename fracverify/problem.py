"""The data of a boundary value problem, without its solution."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy

from fracverify.dpg.degrees import Degrees
from fracverify.dpg.functions import CallableFunction, Function
from fracverify.dpg.interval import UNIT, Interval
from fracverify.dpg.mesh import Mesh
from fracverify.dpg.projection import Projector
from fracverify.dpg.solver import Solver
from manufactured import InputError, ManufacturedSolution
from manufactured.calculus.fields import Field, formula_field
from manufactured.parsing import parse_alpha, parse_number

# c - b'/2 is averaged over this many cells, and over cells that shrink toward the ends.
SIGN_CELLS = 1024
# A mean this far below zero, relative to b and c, is not rounding.
SIGN_TOLERANCE = 1e-11


class TheoryWarning(UserWarning):
    """The problem lies outside what the theory covers."""


@dataclass(frozen=True, init=False, eq=False)
class Problem:
    """-D I^(2-α) D u + b u' + c u = f on (0, 1), with u given at both ends.

    Parameters
    ----------
    alpha
        The order, between 1 and 2.
    f, b, c
        Numbers, formulas in x, or callables that map a NumPy array to one of the same shape.
    boundary_values
        u(0) and u(1).
    breaks
        Interior points where a callable is not smooth. A formula shows its own.
    params
        Values of the names in the formulas.
    left_weight
        R in the flux R·I_left σ + (1-R)·I_right σ.
    """

    alpha: float
    f: Function
    b: Function
    c: Function
    boundary_values: tuple[float, float]
    left_weight: float

    def __init__(
        self,
        alpha: Any,
        f: Any,
        b: Any = 0,
        c: Any = 0,
        boundary_values: Iterable[Any] = (0, 0),
        *,
        breaks: Iterable[Any] = (),
        params: Mapping[str, Any] | None = None,
        left_weight: Any = 1,
    ) -> None:
        order = parse_alpha(alpha)
        if order.free_symbols:
            raise InputError("solving needs a number for alpha, such as 1.5, not a symbol")
        if not 1 < float(order) < 2:
            raise InputError("alpha rounds to 1 or 2 in double precision: move it further inside")
        ends = _numbers(boundary_values, "boundary_values")
        if len(ends) != 2:
            raise InputError(f"got {len(ends)} boundary values: give two, u(0) and u(1)")
        points = tuple(sorted(set(_numbers(breaks, "breaks")) - {0.0, 1.0}))
        if not all(0 < point < 1 for point in points):
            raise InputError(f"the break points {points} must lie between 0 and 1")
        values = {
            "alpha": float(order),
            "f": _function(f, "f", order, params, points),
            "b": _function(b, "b", order, params, points),
            "c": _function(c, "c", order, params, points),
            "boundary_values": ends,
            "left_weight": _number(left_weight, "left_weight"),
        }
        if not 0 <= values["left_weight"] <= 1:
            raise InputError(f"the left weight must lie in [0, 1], but is {left_weight}")
        for name, value in values.items():
            object.__setattr__(self, name, value)

    @property
    def interval(self) -> Interval:
        """The map to (0, 1)."""
        return UNIT

    @property
    def unit(self) -> Problem:
        """The same problem on (0, 1)."""
        return self

    @property
    def breaks(self) -> tuple[float, ...]:
        """The interior points where f, b or c is not smooth."""
        return tuple(sorted({*self.f.breaks, *self.b.breaks, *self.c.breaks}))


def as_problem(source: Problem | ManufacturedSolution) -> Problem:
    """Return the problem itself, or the one that a manufactured solution solves."""
    if isinstance(source, Problem):
        return source
    if not isinstance(source, ManufacturedSolution):
        raise InputError(
            f"cannot solve a {type(source).__name__}: "
            "pass the result of manufacture(u, alpha), or a Problem(alpha, f)"
        )
    if source.alpha.free_symbols:
        raise InputError("solving needs a number for alpha, such as 1.5, not a symbol")
    return Problem(
        source.alpha,
        source.f,
        source.b,
        source.c,
        source.boundary_values,
        left_weight=source.left_weight,
    )


def on_unit_interval(source: Problem | ManufacturedSolution) -> Problem | ManufacturedSolution:
    """Return the equivalent problem or manufactured solution on (0, 1)."""
    return source


def exact_of(source: Problem | ManufacturedSolution) -> ManufacturedSolution | None:
    """Return the exact solution, if `source` has one."""
    return source if isinstance(source, ManufacturedSolution) else None


def dpg_solver(source: Problem | ManufacturedSolution, degrees: Degrees) -> Solver:
    """Check that the DPG method applies, and return its solver."""
    problem = as_problem(source)
    if not isinstance(degrees, Degrees):
        raise InputError(f"degrees = {degrees!r} is not understood: pass Degrees(p=1, q=1)")
    if isinstance(source, ManufacturedSolution):
        source.require_integrable_load()
    place = negative_reaction(problem)
    if place is not None:
        warnings.warn(
            f"c - b'/2 < 0 near x = {place:.3g}: the theory does not cover this case, "
            "so the solution may not be unique and the predicted rates may not hold",
            TheoryWarning,
            stacklevel=3,
        )
    return Solver(
        problem.alpha,
        problem.f,
        problem.b,
        problem.c,
        problem.boundary_values,
        degrees,
        problem.left_weight,
    )


def negative_reaction(problem: Problem) -> float | None:
    """Return a point near which c - b'/2 is negative, if there is one."""
    if problem.b.constant is not None and problem.c.constant is not None:
        return 0.5 if problem.c.constant < 0 else None
    edge = 2.0 ** -np.arange(11, 31)
    # No node is a round number, where b might have a break point and no value.
    middle = (np.arange(1, SIGN_CELLS) + np.pi / 10) / SIGN_CELLS
    mesh = Mesh(np.unique(np.concatenate([[0.0, 1.0], edge, 1 - edge, middle])))
    reaction = (Projector(problem.c, 0, "c").on(mesh).coefficients[:, 0] * mesh.sizes)[1:-1]
    b = problem.b(mesh.nodes[1:-1])
    excess = reaction - np.diff(b) / 2
    negative = excess < -SIGN_TOLERANCE * (np.abs(reaction) + np.abs(b[1:]) + np.abs(b[:-1]))
    if not negative.any():
        return None
    return float(mesh.nodes[1 + np.argmin(np.where(negative, excess / mesh.sizes[1:-1], 0.0))])


def _numbers(values: Iterable[Any], name: str) -> tuple[float, ...]:
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(f"{name} = {values!r} is not understood: give a list of numbers")
    return tuple(_number(value, name) for value in values)


def _number(value: Any, name: str) -> float:
    # Parsing a double that needs none would take a noticeable share of a small solve.
    if isinstance(value, float) and np.isfinite(value):
        return float(value)
    return float(parse_number(value, name=name))


def _function(
    source: Any,
    name: str,
    alpha: sympy.Expr,
    params: Mapping[str, Any] | None,
    breaks: tuple[float, ...],
) -> Function:
    if isinstance(source, Field | CallableFunction):
        return source
    if callable(source) and not isinstance(source, sympy.Basic):
        return CallableFunction(source, name, breaks)
    return formula_field(source, alpha=alpha, params=params, name=name)
