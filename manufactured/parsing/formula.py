"""The entry points: formulas, equations, constants and the order α."""

import decimal
import numbers
import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace

import sympy

from manufactured.errors import InputError, ReadingWarning
from manufactured.operators import U
from manufactured.parsing.deadline import deadline
from manufactured.parsing.equations import EquationReader, left_side
from manufactured.parsing.limits import Refusal, check_substituted, measured_in
from manufactured.parsing.mentions import order_symbols
from manufactured.parsing.reader import FormulaReader
from manufactured.parsing.scope import Scope, x
from manufactured.parsing.second_readings import second_readings
from manufactured.parsing.source import Source
from manufactured.parsing.tokens import spell, tokenize
from manufactured.parsing.trees import rebuild

Domain = Mapping[str, tuple[sympy.Expr, sympy.Expr]]

_ALPHA = sympy.Symbol("alpha", positive=True)
_RESERVED = {
    "x": "the variable",
    "alpha": "the order, which has its own option",
    "pi": "a constant",
    "e": "a constant",
}


def parse_formula(
    source: object,
    *,
    alpha: sympy.Expr | None = None,
    params: Mapping[str, object] | None = None,
    name: str = "u",
    variables: Mapping[str, sympy.Symbol] | None = None,
    domain: Domain | None = None,
    symbols: Mapping[str, sympy.Symbol] | None = None,
    is_complex: bool = False,
) -> sympy.Expr:
    """Read a formula in x, or in the given variables.

    Parameters
    ----------
    source : str, number or sympy.Expr
        The formula. Text is never executed, and decimals become exact fractions.
    alpha : sympy.Expr, optional
        What ``alpha`` stands for, as given by `parse_alpha`.
    params : mapping, optional
        The values of other names: constants, which may depend on ``alpha``.
    name : str
        What messages call the formula.
    variables : mapping, optional
        The symbol for each of x, y, z and t that may occur. By default it is the positive `x`.
    domain : mapping, optional
        The ends of each variable's interval, where they are not 0 and 1.
    symbols : mapping, optional
        Orders that stay symbols, as given by `order_symbols`.
    is_complex : bool
        Whether it may hold the imaginary unit: ``I``, or ``i`` or ``j`` after a number.

    Returns
    -------
    sympy.Expr
        An expression in the variables and in the orders that are symbols.

    Raises
    ------
    InputError
        If the formula is malformed, ambiguous or beyond a limit.

    Warns
    -----
    ReadingWarning
        If the text has a likely second reading.
    """
    constants = _orders(alpha, symbols) | parse_parameters(params, alpha=alpha, symbols=symbols)
    return _parse(
        source, name, replace(_scope(variables, constants, domain), is_complex=is_complex)
    )


def parse_equation(
    source: object,
    *,
    variables: Mapping[str, sympy.Symbol],
    alpha: sympy.Expr | None = None,
    params: Mapping[str, object] | None = None,
    domain: Domain | None = None,
    unknowns: Mapping[str, sympy.Expr] = {"u": U},
) -> sympy.Expr:
    """Read an equation, and return the side that equals f.

    The arguments are those of `parse_formula`. The result is an expression in what the names of
    the `unknowns` stand for, the variables, the orders that are symbols, and `Operator` nodes.

    Raises
    ------
    InputError
        If the equation is malformed, ambiguous, without u, or of a kind that is not supported.
    """
    symbols = order_symbols(source, alpha=alpha, params=params)
    constants = _orders(alpha, symbols) | parse_parameters(params, alpha=alpha, symbols=symbols)
    for name in unknowns.keys() & (constants.keys() - symbols.keys()):
        raise InputError(f"{name} cannot name a parameter: it is an unknown of the equation")
    is_complex, name = any(value.has(sympy.I) for value in unknowns.values()), "the equation"
    scope = replace(_scope(variables, constants, domain), unknowns=unknowns, is_complex=is_complex)
    if not isinstance(source, (str, sympy.Expr, sympy.Eq)):
        raise InputError(f"{name} must be text or a SymPy expression, not {type(source).__name__}")
    if isinstance(source, str):
        return _read_text(Source(source, name), scope, equation=True)
    with _reading(name, scope):
        sides = source.args if isinstance(source, sympy.Eq) else (source,)
        return left_side(*(rebuild(side, scope, equation=True) for side in sides))


def check_operand(
    expr: sympy.Expr, name: str, *, variables: Mapping[str, sympy.Symbol], domain: Domain
) -> None:
    """Raise InputError if a function's argument is beyond its limit, now that u is put in."""
    with _reading(name, Scope(variables, {}, domain)):
        check_substituted(expr)


def parse_number(source: object, *, name: str) -> sympy.Expr:
    """Read a real constant exactly: ``1.2`` is 6/5, and ``"sqrt(2)"`` stays a root."""
    return _parse(source, name, Scope())


def parse_alpha(source: object, *, bounded: bool = True) -> sympy.Expr:
    """Read the order: a symbol or a constant, which if ``bounded`` is strictly between 1 and 2."""
    if isinstance(source, sympy.Symbol):
        if source.name == "x":
            raise InputError("alpha cannot be the symbol x, which is the variable")
        return source
    if isinstance(source, str) and spell(source.strip()).lower() == "alpha":
        return _ALPHA
    alpha = parse_number(source, name="alpha")
    if bounded and not ((alpha - 1).is_positive and (2 - alpha).is_positive):
        shown = f"{float(alpha):.15g}"
        raise InputError(f"alpha must lie strictly between 1 and 2, but is {shown}")
    return alpha


def parse_parameters(
    params: Mapping[str, object] | None,
    *,
    alpha: sympy.Expr | None = None,
    symbols: Mapping[str, sympy.Symbol] | None = None,
) -> dict[str, sympy.Expr]:
    """Read the parameters, which may depend on the orders. Greek names are spelt out."""
    orders = _orders(alpha, symbols)
    values: dict[str, sympy.Expr] = {}
    for key, source in (params or {}).items():
        name = spell(str(key).strip())
        if not re.fullmatch("[A-Za-z_][A-Za-z0-9_]*", name) or name in ("and", "or"):
            raise InputError(f"{key!r} cannot name a parameter: use letters, digits and '_'")
        reserved = "alpha" if name in orders else name if name == "E" else name.lower()
        if reserved in _RESERVED:
            raise InputError(f"{name} cannot name a parameter: it is {_RESERVED[reserved]}")
        if name in values:
            raise InputError(f"the parameter {name} is given twice")
        values[name] = _parse(source, f"the parameter {name}", Scope(constants=orders))
    return values


def _orders(
    alpha: sympy.Expr | None, symbols: Mapping[str, sympy.Symbol] | None
) -> dict[str, sympy.Expr]:
    if alpha is None:
        return dict(symbols or {})
    value = alpha if isinstance(alpha, sympy.Symbol) else parse_number(alpha, name="alpha")
    return {**(symbols or {}), "alpha": value} | {spell(s.name): s for s in value.free_symbols}


def _scope(
    variables: Mapping[str, sympy.Symbol] | None,
    constants: Mapping[str, sympy.Expr],
    domain: Domain | None,
) -> Scope:
    free = {name: v for name, v in (variables or {"x": x}).items() if name not in constants}
    return Scope(free, constants, domain or {})


@contextmanager
def _reading(name: str, scope: Scope) -> Iterator[None]:
    try:
        with deadline(name), measured_in(scope):
            yield
    except Refusal as refusal:
        raise InputError(f"cannot use {name}: {refusal}") from None


def _parse(source: object, name: str, scope: Scope) -> sympy.Expr:
    if isinstance(source, numbers.Rational) and not isinstance(source, (bool, sympy.Basic)):
        source = sympy.Rational(int(source.numerator), int(source.denominator))
    if isinstance(source, complex) and scope.is_complex:
        source = str(source)
    readable = (str, numbers.Real, decimal.Decimal, sympy.Expr)
    if isinstance(source, bool) or not isinstance(source, readable):
        raise InputError(
            f"{name} must be text, a real number or a SymPy expression, not {type(source).__name__}"
        )
    if not isinstance(source, sympy.Expr):
        return _read_text(Source(str(source), name), scope)
    with _reading(name, scope):
        return rebuild(source, scope)


def _read_text(source: Source, scope: Scope, *, equation: bool = False) -> sympy.Expr:
    with _reading(source.name, scope):
        words = tokenize(source, scope.values, equation=equation)
        expr = (EquationReader if equation else FormulaReader)(source, words, scope).formula()
    for note in dict.fromkeys(second_readings(source, words, scope, equation)):
        warnings.warn(f"in {source.name}, {note}", ReadingWarning, stacklevel=4)
    return expr
