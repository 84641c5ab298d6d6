"""The solution that a solver should converge to: a manufactured one, or a computed reference."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf
from typing import Any

import numpy as np
import sympy

from fracverify.arrays import Floats
from fracverify.inputs import describe
from fracverify.outside.errors import Gauge
from fracverify.outside.problems import SolverProblem, problem_of
from fracverify.problem import Problem
from fracverify.progress import Progress
from manufactured import ExactSolution, InputError, ManufacturedSolution
from manufactured.calculus.regularity import Regularity
from manufactured.equation.statement import Equation


@dataclass(frozen=True)
class Power:
    """A term |v - point|^exponent log^logs|v - point| in one variable v."""

    point: float
    exponent: float
    logs: int = 0


@dataclass(frozen=True)
class TermSize:
    """A term of the equation: its root mean square, and its order in each variable."""

    label: str
    size: float
    orders: dict[str, float]


class Target(Gauge):
    """What a study needs to know of u and of its equation."""

    def __init__(self, source: ExactSolution | Problem) -> None:
        self.source = source
        self.domain = dict(source.domain)
        self.variables = tuple(self.domain)
        self.problem: SolverProblem = problem_of(source)

    @property
    @abstractmethod
    def terms(self) -> tuple[TermSize, ...]:
        """The terms of the equation, applied to u."""

    @abstractmethod
    def powers(self, variable: str) -> tuple[Power, ...]:
        """Return the singular terms and the kinks of u."""

    @abstractmethod
    def load_powers(self, variable: str) -> tuple[Power, ...]:
        """Return those of f, as far as they are known."""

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
        if isinstance(self.source, Problem):
            return self.source._statement if self.source.equation else None
        return None if isinstance(self.source, ManufacturedSolution) else self.source.equation

    def inputs(self) -> dict[str, Any]:
        """Return the problem as text and numbers."""
        return describe(self.source)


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
                term.label,
                _mean_size(term.field(*self.lattice)),
                _floats(replace(self.source.equation, terms=(term.expr,)).orders),
            )
            for term in self.source.terms
        )

    def order(self, variable: str) -> float:
        """Return the equation's order in `variable`."""
        return float(self.source.equation.orders[variable])

    def powers(self, variable: str) -> tuple[Power, ...]:
        """Return the singular terms and the kinks of u."""
        return _powers(self.source.regularities[variable])

    def load_powers(self, variable: str) -> tuple[Power, ...]:
        """Return those of f, as far as they are known."""
        return _powers(self.source.boxed(self.source.f).regularities[variable])

    def degree(self, variable: str) -> float:
        """Return the degree of u if it is a polynomial in `variable`, and else infinity."""
        u, symbol = self.source.u.expr, self.source.box[variable].symbol
        return float(sympy.degree(u, symbol)) if u.is_polynomial(symbol) else inf

    @cached_property
    def doubt(self) -> str:
        """Why u may be rougher than `powers` says; empty if it is not."""
        reasons = [one.reason for one in self.source.regularities.values() if not one.known]
        advice = "state it with --singularity POINT=EXPONENT (singularities= in Python)"
        unknown = "the regularity of u could not be determined ({}), so it is taken to be smooth: "
        return unknown.format(reasons[0]) + advice if reasons else ""

    def inputs(self) -> dict[str, Any]:
        """Return the problem as text and numbers."""
        exact = self.source
        if isinstance(exact, ManufacturedSolution):
            return {**super().inputs(), "equation": exact.equation.text}
        return {
            "u": str(exact.u.expr),
            "alpha": self.problem.alpha,
            "f": str(exact.f.expr),
            "variables": list(self.variables),
            "domain": {variable: list(ends) for variable, ends in self.domain.items()},
            "equation": exact.equation.text,
            "terms": [term.label for term in exact.terms],
            "definitions": exact.equation.definitions,
            "params": dict(self.problem.params),
        }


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
        found = (
            ("the fractional term", problem.f(x) - advection - reaction, problem.order),
            ("b*diff(u, x)", advection, 1.0),
            ("c*u", reaction, 0.0),
        )
        return tuple(
            TermSize(label, _mean_size(values), {name: order})
            for label, values, order in found
            if values.any()
        )

    def order(self, variable: str) -> float:
        """Return the order of the operator."""
        return self.source.order

    def powers(self, variable: str) -> tuple[Power, ...]:
        """Return the terms that solutions have for such data."""
        terms = self.reference.singularities.terms
        return tuple(Power(term.location, term.exponent, term.logs) for term in terms)

    def load_powers(self, variable: str) -> tuple[Power, ...]:
        """Return those of f, if it is a formula."""
        regularity = getattr(self.source.f, "regularity", None)
        return () if regularity is None else _powers(regularity)

    @property
    def doubt(self) -> str:
        """Why u may be rougher than `powers` says; empty if it is not."""
        return self.reference.singularities.doubt

    def inputs(self) -> dict[str, Any]:
        """Return the problem as text and numbers, and how u was computed."""
        return {**super().inputs(), "reference": self.reference.note}

    def own_error(self, *points: Floats) -> Floats:
        """Return a bound on the error of the reference solution."""
        return np.asarray(self.reference.error(*points))


def target_of(source: object, progress: Progress | None = None) -> Target:
    """Return the target for the result of `manufacture`, or for a `Problem`."""
    if isinstance(source, Problem):
        return Computed(source, progress)
    if not isinstance(source, ExactSolution):
        raise InputError(
            "the exact solution must be the result of manufacture(u, …), or a Problem(alpha, f)"
        )
    formulas = (source.u.expr, source.equation.expr, source.alpha, *source.params.values())
    names = {s.name for e in formulas if e is not None for s in sympy.sympify(e).free_symbols}
    if unknown := sorted(names - {"u", *source.variables}):
        raise InputError(
            f"judging a solver needs a number for {unknown[0]}, such as 1.5, not a symbol"
        )
    return Manufactured(source)


def _powers(regularity: Regularity) -> tuple[Power, ...]:
    found = []
    for point in regularity.points:
        if float(point.exponent) < inf:
            found.append(Power(float(point.location), float(point.exponent), point.log_power))
        if point.jump_order is not None:
            found.append(Power(float(point.location), point.jump_order))
    return tuple(found)


def _floats(values: dict[str, Any]) -> dict[str, float]:
    return {name: float(value) for name, value in values.items()}


def _mean_size(values: Floats) -> float:
    return float(np.sqrt(np.mean(np.square(values))))
