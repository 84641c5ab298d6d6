"""The entry point: read u and an equation, and derive the rest."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, overload

# SymPy would load this in its first sum, where the parser's deadline makes that twice as slow.
import sympy.tensor.tensor  # noqa: F401

from manufactured.calculus.multiprecision.context import LOCK
from manufactured.equation.singularities import read_singularities
from manufactured.equation.solution import ExactSolution, ManufacturedSolution, derive
from manufactured.equation.statement import parts_of_complex, read_equations, read_paper_equation
from manufactured.equation.systems import ExactSystem, solutions_of
from manufactured.errors import InputError
from manufactured.parsing.mentions import is_complex
from manufactured.parsing.systems import equations_of, formulas_of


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
        For a system, give ``"u = …; v = …"`` or a mapping. It may be complex, with ``I`` or ``1j``.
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
        The left side of any other equation, such as ``"caputo(u, t, 0.5) - u_xx + u^3"``. A
        system has one for each unknown: with ``;`` between them, or as a list.
    domain : mapping, optional
        ``{variable: (lo, hi)}``, for the variables that are not on (0, 1).

    Returns
    -------
    ExactSolution
        Without `equation`, a `ManufacturedSolution`, which also has σ = u' and the flux. For a
        system or a complex problem, an `ExactSystem`.

    Raises
    ------
    InputError
        If a formula cannot be read, or an operator does not exist for this u.

    Examples
    --------
    The Caputo derivative of order a of t^p is Γ(p + 1)/Γ(p + 1 - a) t^(p - a):

    >>> from manufactured import manufacture
    >>> manufacture("t^2", equation="caputo(u, t, 0.5)").f.expr
    8*t**(3/2)/(3*sqrt(pi))
    >>> manufacture("x^2", alpha=1.5, c=1).f.expr
    -4*sqrt(x)/sqrt(pi) + x**2
    """
    # SymPy's own numerics set the precision of mpmath's global context, and then restore it.
    with LOCK:
        if equation is not None:
            _refuse_coefficients(b=(b, 0), c=(c, 0), left_weight=(left_weight, 1))
            return _typed(u, equation, singularities, domain=domain, alpha=alpha, params=params)
        if alpha is None:
            raise InputError("give alpha, the order of the paper's equation, or type an equation")
        if list(formulas_of(u)) != ["u"] or is_complex(u, b, c, known=[*map(str, params or ())]):
            raise InputError(
                "a system or a complex problem needs a typed equation: give --equation"
            )
        read = read_paper_equation(alpha, b, c, left_weight, domain=domain, params=params)
        return derive(
            read, read.formula(formulas_of(u)["u"], "u"), read_singularities(singularities, read)
        )


def _typed(u: object, source: object, singularities: object, **settings: Any) -> Any:
    """The solution of a typed equation, or of a system of them."""
    formulas = formulas_of(u)
    sources = (
        equations_of(source) if len(formulas) > 1 or isinstance(source, list | tuple) else [source]
    )
    equations = read_equations(sources, [*formulas], others=formulas.values(), **settings)
    is_split = len(equations) > len(formulas)
    # Only one of the equations may hold a symbol that is an order.
    scope = replace(equations[0], terms=tuple(t for equation in equations for t in equation.terms))
    read = [scope.formula(text, name, is_split) for name, text in formulas.items()]
    parts = [part for formula in read for part in parts_of_complex(formula)[: 1 + is_split]]
    solutions = solutions_of(equations, parts, read_singularities(singularities, scope))
    if list(solutions) == ["u"]:
        return solutions["u"]
    texts = (text.strip() if isinstance(text, str) else str(text) for text in sources)
    return ExactSystem(solutions, tuple(formulas), "; ".join(texts))


def _refuse_coefficients(**given: tuple[object, int]) -> None:
    for name, (value, default) in given.items():
        if str(value).strip() not in (str(default), f"{default}.0"):
            raise InputError(
                f"{name} belongs to the paper's equation: with a typed equation, write it in there"
            )
