"""What every manufactured solution offers, whatever its equation."""

from dataclasses import dataclass
from typing import Any

import sympy
from sympy import S

from manufactured.calculus.caching import cached_property
from manufactured.calculus.fields import Field
from manufactured.calculus.integrals.statement import Integrals
from manufactured.calculus.multiprecision.context import LOCK
from manufactured.calculus.nodes import Node
from manufactured.calculus.regularity import Regularity
from manufactured.equation.box import Box
from manufactured.equation.fields import BoxField
from manufactured.equation.notation import as_text
from manufactured.equation.statement import Equation, orders_in
from manufactured.typesetting import typeset_sentence


@dataclass(frozen=True)
class Term:
    """A top-level term of an equation, with its sign and its coefficient."""

    expr: sympy.Expr
    _solution: "ExactSolution"

    def __repr__(self) -> str:
        return f"Term({self.label})"

    @property
    def label(self) -> str:
        """The term as one would type it."""
        return as_text(self.expr)

    @property
    def orders(self) -> dict[str, sympy.Expr]:
        """For each variable, the order of the term, as in `Equation.orders`."""
        return orders_in(self.expr, self._solution.box)

    @cached_property
    def field(self) -> BoxField:
        """The term applied to u."""
        return self._solution._term_field(self.expr)


class ExactSolution:
    """An exact solution u of an equation, with its load f and its initial and boundary data.

    Solutions come from `manufacture`.

    Attributes
    ----------
    equation : Equation
        The equation, with its operators and their definitions.
    alpha : sympy.Expr or None
        The value of the name alpha, if it has one.
    u, f : BoxField or Field
        The solution and the load, as functions of the `variables`.
    closed_form : bool
        Whether the formulas are free of integrals.
    """

    equation: Equation
    alpha: Any
    u: Any
    f: Any
    closed_form: bool

    @property
    def box(self) -> Box:
        """The variables, with their symbols and their exact ends."""
        return self.equation.box

    @property
    def variables(self) -> tuple[str, ...]:
        """Those of x, y, z and t that occur, in this order."""
        return self.box.variables

    @property
    def domain(self) -> dict[str, tuple[float, float]]:
        """The ends of each variable's interval."""
        return self.box.domain

    @property
    def params(self) -> dict[str, sympy.Expr]:
        """The exact values of the parameters."""
        return self.equation.params

    @cached_property
    def terms(self) -> tuple[Term, ...]:
        """The top-level terms of the equation. Applied to u, they add up to f."""
        return tuple(Term(term, self) for term in self.equation.terms)

    @property
    def regularities(self) -> dict[str, Regularity]:
        """The singular ends and the break points of u, in each variable."""
        return {"x": self.u.regularity} if isinstance(self.u, Field) else self.u.regularities

    @property
    def regularity(self) -> Any:
        """The same as one `Regularity`, if there is one variable."""
        found = self.regularities
        return found if len(found) > 1 else found[self.variables[0]]

    @cached_property
    def initial_data(self) -> tuple[BoxField, ...]:
        """u, ∂u/∂t, … at the first time, as many as the order in t needs.

        A symbolic order is taken to need u alone.
        """
        if "t" not in self.variables:
            return ()
        order = self.equation.orders["t"]
        known = [
            a for a in (order.args if isinstance(order, sympy.Max) else [order]) if a.is_number
        ]
        count = max(int(sympy.ceiling(max(known, default=S.Zero))), int(not order.is_number))
        return tuple(self.derivative("t", k).at("t", self.box["t"].lo) for k in range(count))

    @cached_property
    def initial_values(self) -> tuple[Any, ...]:
        """The same as numbers, if t is the only variable."""
        return tuple(map(_number_if_constant, self.initial_data))

    @cached_property
    def boundary_data(self) -> dict[tuple[str, sympy.Expr], BoxField]:
        """u at each end of each space variable, as a function of the other variables."""
        ends = [(v, end) for v in self.box.space for end in (self.box[v].lo, self.box[v].hi)]
        return {(v, end): self.boxed(self.u).at(v, end) for v, end in ends}

    @cached_property
    def boundary_values(self) -> Any:
        """u at the two ends of the one space variable: numbers, or functions of t.

        Without a space variable they are the ends of t, and with several this is None.
        """
        if len(self.variables) == 1:
            return tuple(float(self.u(end)) for end in self.box.intervals[0].ends)
        return tuple(self.boundary_data.values()) if len(self.box.space) == 1 else None

    def apply(self, expression: object) -> BoxField:
        """The field of any expression in u, the variables and operators, for this u.

        Raises
        ------
        InputError
            If it cannot be read, or an operator does not exist for this u.
        """
        expr = self.equation.read(expression, "the expression")
        return self.equation.applied(expr, self.u.expr, as_text(expr))

    def derivative(self, variable: str, order: int = 1) -> BoxField:
        """A classical derivative of u, between its break points."""
        key = str(variable), order
        if key not in self._derivatives:
            self._derivatives[key] = self.boxed(self.u).diff(variable, order)
        return self._derivatives[key]

    def boxed(self, field: Field | BoxField) -> BoxField:
        """One of this solution's fields as a `BoxField`."""
        if isinstance(field, BoxField):
            return field
        if field is self.u:
            return BoxField(field.expr, self.box, "u")
        with LOCK:
            return BoxField(Node.of(Integrals(field.pieces, 0, S.Zero)), self.box)

    def with_u(self, u: object) -> "ExactSolution":
        """Another solution of the same equation."""
        raise NotImplementedError

    def on_unit_interval(self) -> Any:
        """The equivalent solution of the paper's equation on (0, 1), if there is one."""
        raise NotImplementedError

    def require_integrable_load(self) -> None:
        """Raise InputError unless f is integrable, as a solver needs it to be."""
        raise NotImplementedError

    @cached_property
    def _derivatives(self) -> dict[tuple[str, int], BoxField]:
        return {}

    def _repr_html_(self) -> str:
        """The equation, u and f, typeset for a notebook."""
        lines = [
            " + ".join(map(as_text, self.equation.terms)) + " = f",
            ", ".join(f"{as_text(i.lo)} < {i.name} < {as_text(i.hi)}" for i in self.box),
            *self.equation.definitions,
            f"u = {self.u.expr}",
            f"f = {self.f.expr}",
        ]
        style = "overflow: auto hidden; padding: .3em 0"
        return "".join(f'<div style="{style}">{typeset_sentence(line)}</div>' for line in lines)

    def _term_field(self, term: sympy.Expr) -> BoxField:
        return self.apply(term)


def _number_if_constant(field: BoxField) -> BoxField | float:
    return field if field.variables else float(field())
