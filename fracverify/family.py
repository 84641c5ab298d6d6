"""The equations that the built-in solver takes, and their data mapped to (0, 1)."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import sympy

from fracverify.dpg.functions import CallableFunction, DataFunction, MappedFunction
from fracverify.dpg.interval import Interval
from manufactured import BoxField, Field, InputError
from manufactured.equation.box import read_box
from manufactured.equation.family import TwoSided, two_sided_form
from manufactured.equation.statement import Equation, paper_equation, read_equation
from manufactured.parsing import parse_parameters
from manufactured.parsing.operators import U

USE_CHECK = (
    "To test a solver of your own on it, give `fracverify check` (verify_solver in Python) an "
    "exact solution U, not a load"
)


def typed_equation(source: Any, alpha: Any, params: Any, domain: Any, f: Any) -> Equation:
    """Read an equation that comes with the load `f`."""
    if isinstance(source, Equation):
        return source
    others = [] if is_callable(f) else [f]
    return read_equation(source, domain=domain, alpha=alpha, params=params, others=others)


def bare_equation(
    alpha: sympy.Expr, weight: sympy.Expr, params: Mapping[str, Any] | None, domain: Any
) -> Equation:
    """Return the paper's equation without b and c, which may be callables."""
    values = tuple(parse_parameters(params, alpha=alpha).items())
    zero = sympy.S.Zero
    return paper_equation(
        alpha, zero, zero, weight, read_box(("x",), domain, alpha, params), values
    )


def family_form(equation: Equation, boundary_values: tuple[float, ...] = (0, 0)) -> TwoSided:
    """Return the equation as a multiple of the paper's, or say why the solver cannot take it."""
    unknown = equation.expr.free_symbols - {U, *equation.box.symbols}
    if unknown:
        name = min(map(str, unknown))
        option = "--alpha 1.5" if name == "alpha" else f"--param {name}=1.5"
        raise InputError(
            f"solving needs a number for {name}, not a symbol: give one, as in {option}"
        )
    form = two_sided_form(equation)
    if form is None:
        raise InputError(
            f"the built-in solver cannot solve {equation.text} = f. It takes, in one variable, a "
            "positive multiple of the two-sided operator of an order between 1 and 2 (such as "
            f"-rl, -riesz or fraclap), plus b u' + c u. {USE_CHECK}"
        )
    for end in form.zero_ends:
        if boundary_values[end]:
            raise InputError(
                f"u is {boundary_values[end]:.6g} at {form.interval.name} = "
                f"{form.interval.ends[end]:.6g}, but the built-in solver takes rl, riesz and "
                f"fraclap only with zero boundary values. {USE_CHECK}"
            )
    return form


def interval_of(form: TwoSided) -> Interval:
    """Return the equation's interval in doubles."""
    exact = form.interval
    return Interval(*exact.ends, float(exact.length), exact.name)


def is_callable(source: Any) -> bool:
    """Whether data are given as a function, and not as a number or a formula."""
    return callable(source) and not isinstance(source, sympy.Basic)


def field_on(equation: Equation, source: Any, name: str) -> BoxField:
    """Return the field of a formula, or of a field that came from another problem."""
    if isinstance(source, BoxField) and source.box == equation.box:
        return source
    return equation.field(
        str(source.expr) if isinstance(source, Field | BoxField) else source, name
    )


def mapped(
    function: Any, name: str, form: TwoSided, factor: sympy.Expr, less: sympy.Expr = sympy.S.Zero
) -> DataFunction:
    """Return factor × (function - less) as a function on (0, 1)."""
    if isinstance(function, BoxField):
        return BoxField(factor * (function.form - less), function.box, name).unit
    if less != 0:
        raise InputError(
            f"the equation has the term {less}, which is free of u: subtract it from the callable f"
        )
    interval = interval_of(form)
    if not isinstance(function, CallableFunction):
        function = CallableFunction(function, name)
    return MappedFunction(replace(function, interval=interval), interval, float(factor))
