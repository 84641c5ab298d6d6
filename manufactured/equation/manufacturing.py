"""The entry point: read u and an equation, and derive the rest."""

from collections.abc import Mapping
from typing import Any, overload

# SymPy would load this in its first sum, where the parser's deadline makes that twice as slow.
import sympy.tensor.tensor  # noqa: F401

from manufactured.calculus.multiprecision.context import LOCK
from manufactured.equation.box import read_box
from manufactured.equation.exact import ExactSolution
from manufactured.equation.singularities import read_singularities
from manufactured.equation.solution import ManufacturedSolution, derive
from manufactured.equation.statement import paper_equation, read_equation
from manufactured.equation.typed import TypedSolution
from manufactured.errors import InputError
from manufactured.parsing import parse_alpha, parse_formula, parse_number, parse_parameters


@overload
def manufacture(
    u: object,
    alpha: object = ...,
    b: object = ...,
    c: object = ...,
    *,
    equation: None = ...,
    **options: Any,
) -> ManufacturedSolution: ...


@overload
def manufacture(
    u: object,
    alpha: object = ...,
    b: object = ...,
    c: object = ...,
    *,
    equation: object,
    **options: Any,
) -> ExactSolution: ...


def manufacture(  # type: ignore[misc]
    u: object,
    alpha: object = None,
    b: object = 0,
    c: object = 0,
    *,
    params: Mapping[str, object] | None = None,
    left_weight: object = 1,
    singularities: Mapping | None = None,
    equation: object = None,
    domain: object = None,
) -> ExactSolution:
    """Derive the load f, and the initial and boundary data, from a formula for u.

    Parameters
    ----------
    u : str, number or sympy.Expr
        The solution, in x, y, z and t. For the paper's equation it is a continuous function of x.
    alpha : str, number or sympy.Expr
        The order of the paper's equation, strictly between 1 and 2 and read exactly, or a symbol.
        With `equation` it is optional, and only gives the name alpha a value.
    b, c : str, number or sympy.Expr
        The coefficients of the paper's equation, ``-D flux + b u' + c u = f``.
    params : mapping, optional
        The values of other names in the formulas.
    left_weight : str or number
        R, between 0 and 1: the paper's flux is ``R I_left u' + (1 - R) I_right u'``.
    singularities : mapping, optional
        ``{location: exponent}``: the regularity of u, in place of what its formula shows. With
        several variables it is ``{variable: {location: exponent}}``.
    equation : str or sympy.Expr, optional
        The left side of any other equation, such as ``"caputo(u, t, 0.5) - u_xx + u^3"``.
    domain : mapping, optional
        ``{variable: (lo, hi)}``, for the variables that are not on (0, 1).

    Returns
    -------
    ExactSolution
        Without `equation`, a `ManufacturedSolution`, which also has σ = u' and the flux.

    Raises
    ------
    InputError
        If a formula cannot be read, u is complex, or an operator does not exist for this u.
    """
    # SymPy's own numerics set the precision of mpmath's global context, and then restore it.
    with LOCK:
        if equation is not None:
            _refuse_coefficients(b=(b, 0), c=(c, 0), left_weight=(left_weight, 1))
            typed = read_equation(equation, domain=domain, alpha=alpha, params=params, others=[u])
            return TypedSolution.of(u, typed, read_singularities(singularities, typed))
        if alpha is None:
            raise InputError("give alpha, the order of the paper's equation, or type an equation")
        order = parse_alpha(alpha, bounded=False)
        if order.is_number and not 1 < order < 2:
            raise InputError(
                f"alpha must lie strictly between 1 and 2, but is {float(order):.15g}. For any "
                "equation but the paper's, type it with --equation (equation= in Python)"
            )
        weight = parse_number(left_weight, name="the left weight")
        if not 0 <= weight <= 1:
            raise InputError(f"the left weight must lie in [0, 1], but is {float(weight):.15g}")
        box = read_box(("x",), domain, order, params)
        u, b, c = (
            parse_formula(source, alpha=order, params=params, name=name, **box.scope)
            for name, source in (("u", u), ("b", b), ("c", c))
        )
        parameters = tuple(parse_parameters(params, alpha=order).items())
        stated = read_singularities(
            singularities, paper_equation(order, b, c, weight, box, parameters)
        )
        return derive(u, order, b, c, weight, box, parameters, stated)


def _refuse_coefficients(**given: tuple[object, int]) -> None:
    for name, (value, default) in given.items():
        if str(value).strip() not in (str(default), f"{default}.0"):
            raise InputError(
                f"{name} belongs to the paper's equation: with a typed equation, write it in there"
            )
