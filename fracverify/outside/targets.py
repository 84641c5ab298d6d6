"""The solution that a solver should converge to: a manufactured one, or a computed reference."""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import inf
from types import SimpleNamespace
from typing import Any

import numpy as np
import sympy

from fracverify.dpg.unit_map import Interval
from fracverify.outside.grid_errors import ReferenceSolution
from fracverify.outside.grids import NORMS, TIME, Grid, Sample
from fracverify.problem import Problem
from fracverify.problem.adapter import in_family
from fracverify.problem.description import describe
from fracverify.problem.singular_terms import Singularities, SingularTerm, singularities_of
from fracverify.support.array_types import Floats
from fracverify.support.progress import Progress
from manufactured import ExactSolution, ExactSystem, Field, InputError
from manufactured.domain import Face
from manufactured.equation.notation import as_text
from manufactured.equation.statement import Equation
from manufactured.operators import operators_in
from manufactured.operators.base import RIGHT


@dataclass(frozen=True)
class TermSize:
    """A term of the equation: its root mean square, and its order in each variable."""

    size: float
    orders: dict[str, float]


class Target(ReferenceSolution):
    """What a study needs to know of u and of its equation."""

    #: Whether the results are values of the left side, and whether there is no u to compare with.
    is_operator = is_unknown = False

    def __init__(self, source: ExactSolution | Problem) -> None:
        self.source = source
        #: The system of which this is the real unknown `name`, or else the source.
        self.whole: ExactSystem | ExactSolution | Problem = source
        self.domain = source.domain
        self.variables = tuple(self.domain)
        self.problem = Problem.of(source)
        self.name = self.problem.statement.unknown.name

    def given(self, **changes: Any) -> Any:
        """Return what the code under test is called with, after any changes to it."""
        return self.problem.with_data(**changes) if changes else self.problem

    def solution(self, *points: Floats) -> Floats:
        """Return the solution of the equation, which is usually what results are compared with."""
        return self.u(*points)

    @cached_property
    def size(self) -> float:
        """The size of the `solution`."""
        return float(np.abs(self.solution(*self.lattice)).max())

    def error_on(self, face: Face, points: Sequence[Floats]) -> Floats | float | None:
        """Return the error, as `measure` takes it, of a result that has the data of a face."""
        return 0.0

    def data(self) -> Iterator[tuple[Face, int, Callable[..., Any]]]:
        """Yield the data that must be checked by themselves: a face, a derivative, its values."""
        yield from ()

    @cached_property
    def labels(self) -> list[str]:
        """The terms as they were typed. The paper's, which nobody typed, have its names."""
        equation = self.problem.statement
        return [paper_label(term) if equation.paper else as_text(term) for term in equation.terms]

    @property
    @abstractmethod
    def terms(self) -> tuple[TermSize, ...]:
        """The terms of the equation, applied to u."""

    @abstractmethod
    def powers(self, variable: str) -> tuple[SingularTerm, ...]:
        """Return the singular terms and the kinks of u."""

    def load_powers(self, variable: str) -> tuple[SingularTerm, ...]:
        """Return those of f, if it is a formula."""
        load = self.problem.f
        return self._singularities(load, variable).all if isinstance(load, Field) else ()

    @property
    @abstractmethod
    def doubt(self) -> str:
        """Why u may be rougher than `powers` says; empty if it is not."""

    def degree(self, variable: str) -> float:
        """Return the degree of u if it is a polynomial in `variable`, and else infinity."""
        return inf

    @property
    def typed_equation(self) -> Equation | None:
        """The equation, unless it is the paper's."""
        return None if self.problem.statement.paper else self.problem.statement

    @abstractmethod
    def inputs(self) -> dict[str, Any]:
        """Return the problem as text and numbers."""

    def _singularities(self, field: Field, variable: str) -> Singularities:
        interval = Interval.of(field.box[variable])
        return singularities_of(field.regularities[variable], interval, on_unit=False)


class Manufactured(Target):
    """An exact solution."""

    source: ExactSolution

    def u(self, *points: Floats) -> Floats:
        """Return u at points that broadcast."""
        return np.asarray(self.source.u(*points))

    @cached_property
    def terms(self) -> tuple[TermSize, ...]:
        """The terms of the equation, applied to u."""
        return tuple(
            TermSize(
                _mean_size(term.field(*self.lattice)),
                {variable: float(order) for variable, order in term.orders.items()},
            )
            for term in self.source.terms
        )

    def order(self, variable: str) -> float:
        """Return the equation's order in `variable`."""
        return float(self.source.equation.orders[variable])

    def with_u(self, formula: sympy.Expr) -> "Manufactured":
        """Return the same kind of target, for another u."""
        return type(self)(self.source.with_u(formula))

    def powers(self, variable: str) -> tuple[SingularTerm, ...]:
        """Return the singular terms and the kinks of u."""
        return self._singularities(self.source.u, variable).all

    def degree(self, variable: str) -> float:
        """Return the degree of u if it is a polynomial in `variable`, and else infinity."""
        u, symbol = self.source.u.expr, self.source.box[variable].symbol
        return float(sympy.degree(u, symbol)) if u.is_polynomial(symbol) else inf

    @cached_property
    def doubt(self) -> str:
        """Why u may be rougher than `powers` says; empty if it is not."""
        doubts = (self._singularities(self.source.u, v).doubt for v in self.variables)
        return next(filter(None, doubts), "")

    def inputs(self) -> dict[str, Any]:
        """Return the problem as text and numbers."""
        return describe(self.source, is_solved=False)


class Component(Manufactured):
    """One real unknown of a system or of a complex problem. The solver gets the whole problem."""

    whole: ExactSystem

    def __init__(self, system: ExactSystem, name: str) -> None:
        super().__init__(system.parts[name])
        self.whole = system

    def given(self, **changes: Any) -> Problem:
        """Return the problem of all unknowns."""
        return Problem.of(self.whole).with_data(**changes)

    def with_u(self, formula: sympy.Expr) -> "Component":
        """Return the same unknown with another formula. The others keep theirs."""
        return Component(self.whole.with_part(self.name, formula), self.name)

    def powers(self, variable: str) -> tuple[SingularTerm, ...]:
        """Return the singular terms of all unknowns, since each can cost the others order."""
        parts = self.whole.parts.values()
        return tuple(term for part in parts for term in self._singularities(part.u, variable).all)

    def load_powers(self, variable: str) -> tuple[SingularTerm, ...]:
        """Return those of all loads."""
        parts = self.whole.parts.values()
        return tuple(term for part in parts for term in self._singularities(part.f, variable).all)

    def degree(self, variable: str) -> float:
        """Return infinity: a scheme that is exact for this unknown need not be for the others."""
        return inf

    def inputs(self) -> dict[str, Any]:
        """Return the whole problem as text and numbers."""
        return describe(self.whole, is_solved=False)


class LeftSide(Manufactured):
    """The equation's left side, applied to a known u. A discrete operator should approximate it."""

    is_operator = True

    def given(self, **changes: Any) -> SimpleNamespace:
        """Return the problem with u in place of f."""
        known = {name: value for name, value in vars(self.problem).items() if name != "f"}
        return SimpleNamespace(u=self.source.u, **known | changes)

    def u(self, *points: Floats) -> Floats:
        """Return the left side, in the place that u has for a solver."""
        return np.asarray(self.source.f(*points))

    def solution(self, *points: Floats) -> Floats:
        """Return the function to which the operator is applied."""
        return super().u(*points)

    def error_on(self, face: Face, points: Sequence[Floats]) -> None:
        """Return None: an operator has no data."""

    def inputs(self) -> dict[str, Any]:
        """Return the problem as text and numbers."""
        return {**super().inputs(), "operator": True}


class Computed(Target):
    """The DPG reference solution of a problem whose solution is not known."""

    source: Problem

    def __init__(self, source: Problem, progress: Progress | None) -> None:
        from fracverify.study.reference import reference_solution

        super().__init__(source)
        self.reference = reference_solution(source, progress=progress)

    def u(self, *points: Floats) -> Floats:
        """Return the reference solution."""
        return np.asarray(self.reference.u(*points))

    @cached_property
    def terms(self) -> tuple[TermSize, ...]:
        """The terms of the equation. The leading one is what the others leave of f."""
        (x,), (name,), problem = self.lattice, self.variables, self.source
        u = self.u(x)
        advection, reaction = problem.b(x) * np.gradient(u, x), problem.c(x) * u
        terms = (
            (problem.f(x) - advection - reaction, problem.order),
            (advection, 1.0),
            (reaction, 0.0),
        )
        return tuple(TermSize(_mean_size(values), {name: order}) for values, order in terms)

    def order(self, variable: str) -> float:
        """Return the order of the operator."""
        return self.source.order

    def powers(self, variable: str) -> tuple[SingularTerm, ...]:
        """Return the terms that solutions have for such data."""
        return self.reference.singularities.terms

    @property
    def doubt(self) -> str:
        """Why u may be rougher than `powers` says; empty if it is not."""
        return self.reference.singularities.doubt

    def inputs(self) -> dict[str, Any]:
        """Return the problem as text and numbers, and how u was computed."""
        return {**describe(self.source), "reference": self.reference.note}

    def error_bound(self, *points: Floats) -> Floats:
        """Return a bound on the error of the reference solution."""
        return np.asarray(self.reference.error(*points))


class WithoutSolution(Target):
    """A solution of which only the equation and the data are known.

    u stands as 0, so a run's "error" is its result, and only differences of runs mean anything.
    """

    is_unknown = True
    source: Problem

    @property
    def terms(self) -> tuple[TermSize, ...]:
        """None, since there is no u to apply them to."""
        return ()

    @property
    def doubt(self) -> str:
        """Nothing: it is taken to be as rough as it may be."""
        return ""

    def u(self, *points: Floats) -> Floats:
        """Return zeros."""
        return np.zeros(np.broadcast_shapes(*map(np.shape, points)))

    def order(self, variable: str) -> float:
        """Return the equation's order in `variable`."""
        return float(self.source.statement.orders[variable])

    def powers(self, variable: str) -> tuple[SingularTerm, ...]:
        """Return none, as none is known."""
        return ()

    def measure(self, grid: Grid, norms: Sequence[str] = NORMS, scale: float = 0.0) -> Sample:
        """Return a result as its own error, with floors that are relative to its own size."""
        return super().measure(grid, norms, float(np.abs(grid.values).max()))

    def error_on(self, face: Face, points: Sequence[Floats]) -> Floats | None:
        """Return the data of a face, if they were given."""
        is_given = self.source.has_boundary_data or face.variable == TIME
        values = self.source.boundary(*points) if is_given else np.nan
        return np.asarray(values) if np.isfinite(values).all() else None

    def data(self) -> Iterator[tuple[Face, int, Callable[..., Any]]]:
        """Yield the initial values, and the boundary values if they were given."""
        problem = self.source
        for face in self.domain.start:
            for order, datum in enumerate(problem.initial_values[:2]):
                yield face, order, lambda *at, g=datum: g(*at[:-1]) if callable(g) else g
        for face in self.domain.boundary if problem.has_boundary_data else ():
            yield face, 0, problem.boundary

    def inputs(self) -> dict[str, Any]:
        """Return the problem as text and numbers."""
        return {**describe(self.source, is_solved=False), "no_solution": True}


def paper_label(term: sympy.Expr) -> str:
    """Return the name of a term of the paper's equation."""
    nodes = operators_in(term)
    if sides := [node.sides for node in nodes if node.is_fractional]:
        return f"-D I_{'right' if sides[0] == (RIGHT,) else 'left'} D u"
    return "b*u'" if nodes else "c*u"


def target_of(
    source: object, progress: Progress | None = None, is_operator: bool = False
) -> Target:
    """Return the target for the result of `manufacture`, or for a `Problem`."""
    if isinstance(source, Problem) and is_operator:
        raise InputError("an operator is applied to a known u: give U or manufacture(u, …), not f")
    if isinstance(source, Problem):
        return Computed(source, progress) if in_family(source) else WithoutSolution(source)
    if not isinstance(source, ExactSolution):
        raise InputError(
            "the exact solution must be the result of manufacture(u, …), or a Problem(alpha, f)"
        )
    for name in source.symbols:
        raise InputError(f"judging a solver needs a number for {name}, such as 1.5, not a symbol")
    return LeftSide(source) if is_operator else Manufactured(source)


def targets_of(source: object, progress: Progress | None, is_operator: bool) -> list[Target]:
    """Return the target of each real unknown."""
    if not isinstance(source, ExactSystem):
        return [target_of(source, progress, is_operator)]
    if is_operator:
        raise InputError("a discrete operator is judged on one real u: take each part by itself")
    return [Component(source, name) for name in source.parts]


def _mean_size(values: Floats) -> float:
    return float(np.sqrt(np.mean(np.square(values))))
