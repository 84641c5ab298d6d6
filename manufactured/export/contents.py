"""Which functions of an exact solution are shown and exported, and what they are called."""

from dataclasses import dataclass

import sympy

from manufactured.calculus.fields import Field
from manufactured.equation.exact import ExactSolution
from manufactured.equation.fields import BoxField
from manufactured.equation.solution import ManufacturedSolution
from manufactured.operators import U


@dataclass(frozen=True)
class Datum:
    """Initial or boundary data: a derivative of u in one variable, with that variable held."""

    variable: str
    location: sympy.Expr
    order: int
    field: BoxField


def main_fields(exact: ExactSolution) -> dict[str, Field | BoxField]:
    """Return u and f, and between them σ and the flux of the paper's equation."""
    is_paper = isinstance(exact, ManufacturedSolution)
    names = ("u", "sigma", "flux", "f") if is_paper else ("u", "f")
    return {name: getattr(exact, name) for name in names}


def derivative_fields(exact: ExactSolution) -> dict[str, BoxField]:
    """Return u_x, u_xx, …: in each variable the first, and all below the equation's order.

    The paper's equation has σ instead.
    """
    if isinstance(exact, ManufacturedSolution):
        return {}
    return {
        derivative_name(variable, k): exact.derivative(variable, k)
        for variable, order in exact.equation.orders.items()
        for k in range(1, max(_least_whole(order), 2))
    }


def _least_whole(order: sympy.Expr) -> int:
    """An order rounded up. Of a symbolic one, only the numbers that it is known to reach count."""
    bounds = order.args if isinstance(order, sympy.Max) else (order,)
    return max((int(sympy.ceiling(bound)) for bound in bounds if bound.is_number), default=0)


def derivative_name(variable: str, order: int) -> str:
    """Return u, u_t, u_tt and so on."""
    return f"u_{variable * order}" if order else "u"


def initial_data(exact: ExactSolution) -> list[Datum]:
    """Return u and its derivatives in t at the first time, as many as the equation needs."""
    return [Datum("t", exact.box["t"].lo, k, field) for k, field in enumerate(exact.initial_data)]


def boundary_data(exact: ExactSolution) -> list[Datum]:
    """Return u at both ends of each space variable."""
    return [
        Datum(variable, end, 0, field) for (variable, end), field in exact.boundary_data.items()
    ]


def constants(exact: ExactSolution) -> dict[str, sympy.Expr]:
    """Return the values of alpha and of the parameters."""
    return ({} if exact.alpha is None else {"alpha": exact.alpha}) | exact.params


def symbolic_orders(exact: ExactSolution) -> str:
    """Return the names that have no value, as a message lists them. Empty if there are none."""
    symbols = exact.equation.expr.free_symbols | exact.u.expr.free_symbols
    return " and ".join(sorted(map(str, symbols - {U, *exact.box.symbols})))
