"""A typed equation: from a formula for u to f."""

from dataclasses import dataclass, replace

import sympy

from manufactured.calculus.assembly import pieces_of
from manufactured.calculus.multiprecision.context import LOCK
from manufactured.equation import admissible
from manufactured.equation.exact import ExactSolution
from manufactured.equation.fields import BoxField
from manufactured.equation.fields.restriction import lines
from manufactured.equation.singularities import Stated
from manufactured.equation.solution import ManufacturedSolution, mapped
from manufactured.equation.statement import Equation


@dataclass(frozen=True)
class TypedSolution(ExactSolution):
    """An exact solution of a typed equation."""

    equation: Equation
    u: BoxField
    f: BoxField

    @classmethod
    def of(cls, u: object, equation: Equation, stated: Stated = ()) -> "TypedSolution":
        """Apply the equation to a formula for u."""
        solution = replace(equation.field(u, "u"), _stated=stated)
        return cls(equation, solution, equation.applied(equation.expr, solution.form, "f"))

    @property
    def alpha(self) -> sympy.Expr | None:
        """The value of the name alpha, if it has one."""
        return self.equation.alpha

    @property
    def closed_form(self) -> bool:  # type: ignore[override]
        """Whether the formula of f is free of integrals."""
        return self.f.closed_form

    def with_u(self, u: object) -> "TypedSolution":
        return TypedSolution.of(u, self.equation)

    def on_unit_interval(self) -> ManufacturedSolution:
        return mapped(self.u, self.equation)

    def require_integrable_load(self) -> None:
        with LOCK:
            for interval in self.box:
                for formula in lines(self.f.form, self.box, interval):
                    admissible.require_integrable(pieces_of(formula, interval, "f"), interval)
