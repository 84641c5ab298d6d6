"""The data of a boundary value problem, without its solution."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np

from fracverify import family
from fracverify.arrays import allow_underflow
from fracverify.dpg.coercivity import negative_reaction
from fracverify.dpg.degrees import Degrees
from fracverify.dpg.functions import CallableFunction, DataFunction, MappedFunction
from fracverify.dpg.interval import UNIT, Interval
from fracverify.dpg.solver import Solver
from manufactured import BoxField, ExactSolution, Field, InputError, ManufacturedSolution
from manufactured.calculus.caching import cached_property
from manufactured.calculus.fields import formula_field
from manufactured.equation.family import TwoSided
from manufactured.equation.statement import Equation
from manufactured.parsing import parse_alpha, parse_number, parse_parameters


class TheoryWarning(UserWarning):
    """The problem lies outside what the theory covers."""


@dataclass(frozen=True, init=False, eq=False)
class Problem:
    """-D flux + b u' + c u = f on an interval, with u given at both ends.

    The flux is R·I_left u' + (1-R)·I_right u', with integrals of order 2 - α.

    Parameters
    ----------
    alpha
        The order, between 1 and 2. With `equation` it only gives the name alpha a value.
    f, b, c
        Numbers, formulas in x, or callables that map a NumPy array to one of the same shape.
    boundary_values
        u at the lower end and at the upper one.
    breaks
        Interior points where a callable is not smooth. A formula shows its own.
    params
        Values of the names in the formulas.
    left_weight
        R, from 0 to 1.
    domain
        ``(lo, hi)`` or ``{"x": (lo, hi)}``; (0, 1) by default.
    equation
        The left side, in place of `b`, `c` and `left_weight`, such as ``"u - riesz(u, x, 1.5)"``.
        It must be a positive multiple of -D flux, plus b u' + c u.

    Attributes
    ----------
    order, diffusion
        The order of the operator, and its factor.
    """

    alpha: float
    f: DataFunction
    b: DataFunction
    c: DataFunction
    boundary_values: tuple[float, float]
    left_weight: float
    domain: dict[str, tuple[float, float]]
    params: dict[str, float]
    equation: str | None
    order: float = field(init=False)
    diffusion: float = field(init=False)
    #: Both are None for the paper's equation on (0, 1).
    _statement: Equation | None = field(init=False, repr=False)
    _form: TwoSided | None = field(init=False, repr=False)

    def __init__(
        self,
        alpha: Any = None,
        f: Any = None,
        b: Any = 0,
        c: Any = 0,
        boundary_values: Iterable[Any] = (0, 0),
        *,
        breaks: Iterable[Any] = (),
        params: Mapping[str, Any] | None = None,
        left_weight: Any = 1,
        domain: Any = None,
        equation: Any = None,
    ) -> None:
        if f is None or (alpha is None and equation is None):
            raise InputError("a Problem needs f, and alpha or an equation: Problem(1.5, 'log(x)')")
        ends = _numbers(boundary_values, "boundary_values")
        if len(ends) != 2:
            raise InputError(f"got {len(ends)} boundary values: give two, one for each end")
        statement = form = None
        if equation is not None:
            if (b, c, left_weight) != (0, 0, 1):
                raise InputError("with an equation, write b, c and the left weight in there")
            statement = family.typed_equation(equation, alpha, params, domain, f)
            form = family.family_form(statement, ends)
            order, weight, b, c = form.order, form.left_weight, form.b, form.c
            alpha = order if statement.alpha is None else statement.alpha
        else:
            alpha = order = parse_alpha(alpha)
            if order.free_symbols:
                raise InputError("solving needs a number for alpha, such as 1.5, not a symbol")
            weight = parse_number(left_weight, name="left_weight")
            if not 0 <= weight <= 1:
                raise InputError(f"the left weight must lie in [0, 1], but is {left_weight}")
            if domain is not None:
                statement = family.bare_equation(order, weight, params, domain)
                form = family.family_form(statement)
                if statement.box.intervals[0].is_unit:
                    statement = form = None
        if not 1 < float(order) < 2:
            raise InputError("alpha rounds to 1 or 2 in double precision: move it further inside")
        interval = family.interval_of(form) if form else UNIT
        points = tuple(sorted(set(_numbers(breaks, "breaks")) - {*interval.ends}))
        if not all(interval.lo < point < interval.hi for point in points):
            raise InputError(
                f"the break points {points} must lie between {interval.lo:g} and {interval.hi:g}"
            )

        def function(source: Any, name: str) -> DataFunction:
            if family.is_callable(source) and not isinstance(source, Field | BoxField):
                known = isinstance(source, CallableFunction | MappedFunction)
                return source if known else CallableFunction(source, name, points)
            if statement is not None:
                return family.field_on(statement, source, name)  # type: ignore[return-value]
            if isinstance(source, Field):
                return source
            formula = str(source.expr) if isinstance(source, BoxField) else source
            return formula_field(formula, alpha=order, params=params, name=name)

        values = statement.params if statement else parse_parameters(params, alpha=order)
        vars(self).update(
            alpha=float(alpha) if alpha.is_number else float(order),
            f=function(f, "f"),
            b=function(b, "b"),
            c=function(c, "c"),
            boundary_values=ends,
            left_weight=float(weight),
            domain={interval.name: interval.ends},
            params={name: float(value) for name, value in values.items() if value.is_number},
            equation=statement.text if statement and equation is not None else None,
            order=float(order),
            diffusion=float(form.scale) if form else 1.0,
            _statement=statement,
            _form=form,
        )

    @property
    def breaks(self) -> tuple[float, ...]:
        """The interior points where f, b or c is not smooth."""
        return tuple(sorted({*self.f.breaks, *self.b.breaks, *self.c.breaks}))

    @property
    def interval(self) -> Interval:
        """The map between the domain and (0, 1)."""
        return family.interval_of(self._form) if self._form else UNIT

    @cached_property
    def unit(self) -> Problem:
        """The equivalent problem on (0, 1), with a diffusion of 1."""
        if (form := self._form) is None:
            return self
        factor = form.load_factor
        f = family.mapped(self.f, "f", form, factor, form.rest)
        b = family.mapped(self.b, "b", form, factor / form.interval.length)
        c = family.mapped(self.c, "c", form, factor)
        return Problem(form.order, f, b, c, self.boundary_values, left_weight=form.left_weight)


#: What can be solved.
Source = Problem | ExactSolution


def as_problem(source: Source) -> Problem:
    """Return the problem itself, or the one that a manufactured solution solves."""
    if isinstance(source, Problem):
        return source
    if not isinstance(source, ExactSolution):
        raise InputError(
            f"cannot solve a {type(source).__name__}: "
            "pass the result of manufacture(u, alpha), or a Problem(alpha, f)"
        )
    if not isinstance(source, ManufacturedSolution):
        family.family_form(source.equation)
        return Problem(f=source.f, boundary_values=source.boundary_values, equation=source.equation)
    if source.alpha.free_symbols:
        raise InputError("solving needs a number for alpha, such as 1.5, not a symbol")
    (interval,) = source.box
    return Problem(
        source.alpha,
        source.f,
        source.b,
        source.c,
        source.boundary_values,
        params=source.params,
        left_weight=source.left_weight,
        domain=None if interval.is_unit else (interval.lo, interval.hi),
    )


def in_family(source: Source) -> bool:
    """Whether the built-in solver takes the equation."""
    try:
        as_problem(source)
    except InputError:
        return False
    return True


def on_unit_interval(source: Source) -> Problem | ManufacturedSolution:
    """Return the equivalent problem or manufactured solution on (0, 1)."""
    if isinstance(source, ManufacturedSolution) and isinstance(source.u, Field):
        return source
    problem = as_problem(source)
    return problem.unit if problem is source else _mapped_solution(source)


@lru_cache(maxsize=16)
def _mapped_solution(exact: ExactSolution) -> ManufacturedSolution:
    exact.require_integrable_load()
    unit: ManufacturedSolution = exact.on_unit_interval()
    return unit


def exact_of(source: Source) -> ManufacturedSolution | None:
    """Return the exact solution, if `source` is one of the paper's equation."""
    return source if isinstance(source, ManufacturedSolution) else None


@allow_underflow
def dpg_solver(source: Source, degrees: Degrees) -> Solver:
    """Check that the DPG method applies, and return the solver of the problem on (0, 1)."""
    problem, unit = as_problem(source), on_unit_interval(source)
    if not isinstance(degrees, Degrees):
        raise InputError(f"degrees = {degrees!r} is not understood: pass Degrees(p=1, q=1)")
    if isinstance(unit, ManufacturedSolution):
        unit.require_integrable_load()
    data = problem if unit is source else as_problem(unit)
    settings = (data.boundary_values, degrees, data.left_weight, problem.interval)
    solver = Solver(data.order, data.f, data.b, data.c, *settings)
    place = negative_reaction(solver)
    if place is not None:
        warnings.warn(
            f"c - b'/2 < 0 near {problem.interval.place(place)}: the theory does not cover this "
            "case, so the solution may not be unique and the predicted rates may not hold",
            TheoryWarning,
            stacklevel=5,
        )
    return solver


def _numbers(values: Iterable[Any], name: str) -> tuple[float, ...]:
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(f"{name} = {values!r} is not understood: give a list of numbers")
    return tuple(_number(value, name) for value in values)


def _number(value: Any, name: str) -> float:
    # Parsing a double that needs none would take a noticeable share of a small solve.
    if isinstance(value, float) and np.isfinite(value):
        return float(value)
    return float(parse_number(value, name=name))
