"""Which functions of an exact solution are shown and exported, and what they are called."""

from dataclasses import dataclass

import sympy

from manufactured.equation.fields import Field
from manufactured.equation.solution import ExactSolution
from manufactured.equation.systems import Exact


@dataclass(frozen=True)
class Datum:
    """Initial or boundary data: a derivative of u in one variable, with that variable held."""

    variable: str
    location: sympy.Expr
    order: int
    field: Field


def derivative_fields(exact: ExactSolution) -> dict[str, Field]:
    """Return u_x, u_xx, …: in each variable the first, and all below the equation's order.

    The paper's equation has σ instead.
    """
    return {
        derivative_name(variable, k, *exact.unknowns): exact.derivative(variable, k)
        for variable in (() if exact.equation.paper else exact.variables)
        for k in range(1, max(exact.equation.whole_order(variable), 2))
    }


def derivative_name(variable: str, order: int, name: str = "u") -> str:
    """Return u, u_t, u_tt and so on."""
    return f"{name}_{variable * order}" if order else name


def initial_data(exact: ExactSolution) -> list[Datum]:
    """Return u and its derivatives in t at the first time, as many as the equation needs."""
    return [Datum("t", exact.box["t"].lo, k, field) for k, field in enumerate(exact.initial_data)]


def boundary_data(exact: ExactSolution) -> list[Datum]:
    """Return u at both ends of each space variable."""
    return [
        Datum(variable, end, 0, field) for (variable, end), field in exact.boundary_data.items()
    ]


def constants(exact: ExactSolution) -> dict[str, sympy.Expr]:
    """Return alpha with the parameters, or with the paper's weight and coefficients."""
    alpha = {} if exact.alpha is None else {"alpha": exact.alpha}
    if (paper := exact.equation.paper) is None:
        return alpha | exact.params
    weight = {} if paper.left_weight == 1 else {"left weight": paper.left_weight}
    return alpha | weight | {"b": paper.b, "c": paper.c}


def symbolic_orders(exact: Exact) -> str:
    """Return the names that have no value, as a message lists them. Empty if there are none."""
    return " and ".join(exact.symbols)
