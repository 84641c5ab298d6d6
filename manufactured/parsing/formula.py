"""The entry points: formulas in x, constants, and the order α."""

import decimal
import numbers
import re
from collections.abc import Mapping

import sympy

from manufactured.errors import InputError
from manufactured.parsing.deadline import deadline
from manufactured.parsing.grammar import read
from manufactured.parsing.limits import Refusal
from manufactured.parsing.names import x
from manufactured.parsing.source import Source
from manufactured.parsing.tokens import spell, tokenize
from manufactured.parsing.trees import rebuild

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
) -> sympy.Expr:
    """Read a formula in x.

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

    Returns
    -------
    sympy.Expr
        An expression in `x` and, if it is a symbol, in ``alpha``.

    Raises
    ------
    InputError
        If the formula is malformed, ambiguous or beyond a limit.
    """
    order: dict[str, sympy.Expr] = {}
    if alpha is not None:
        value = alpha if isinstance(alpha, sympy.Symbol) else parse_number(alpha, name="alpha")
        order = {"alpha": value} | {spell(s.name): s for s in value.free_symbols}
    return _parse(source, name, {"x": x} | order | _parameters(params or {}, order))


def parse_number(source: object, *, name: str) -> sympy.Expr:
    """Read a real constant exactly: ``1.2`` is 6/5, and ``"sqrt(2)"`` stays a root."""
    return _parse(source, name, {})


def parse_alpha(source: object) -> sympy.Expr:
    """Read the order: a constant strictly between 1 and 2, or a symbol."""
    if isinstance(source, sympy.Symbol):
        if source.name == "x":
            raise InputError("alpha cannot be the symbol x, which is the variable")
        return source
    if isinstance(source, str) and spell(source.strip()).lower() == "alpha":
        return _ALPHA
    alpha = parse_number(source, name="alpha")
    if not ((alpha - 1).is_positive and (2 - alpha).is_positive):
        shown = f"{float(alpha):.15g}"
        raise InputError(f"alpha must lie strictly between 1 and 2, but is {shown}")
    return alpha


def unused_parameters(params: Mapping[str, object] | None, *sources: object) -> list[str]:
    """Return the names in ``params`` that none of the formulas mentions."""
    used: set[str] = set()
    for source in sources:
        if isinstance(source, str):
            used |= {token.text for token in tokenize(Source(source, "a formula"))}
        elif isinstance(source, sympy.Basic):
            used |= {spell(symbol.name) for symbol in source.free_symbols}
    return [str(key) for key in params or {} if spell(str(key).strip()) not in used]


def _parse(source: object, name: str, values: Mapping[str, sympy.Expr]) -> sympy.Expr:
    if isinstance(source, numbers.Rational) and not isinstance(source, (bool, sympy.Basic)):
        source = sympy.Rational(int(source.numerator), int(source.denominator))
    if isinstance(source, sympy.Expr):
        try:
            with deadline(name):
                return rebuild(source, values)
        except Refusal as refusal:
            raise InputError(f"cannot use {name}: {refusal}") from None
    if isinstance(source, bool) or not isinstance(source, (str, numbers.Real, decimal.Decimal)):
        raise InputError(
            f"{name} must be text, a real number or a SymPy expression, not {type(source).__name__}"
        )
    with deadline(name):
        return read(Source(str(source), name), values)


def _parameters(
    params: Mapping[str, object], order: Mapping[str, sympy.Expr]
) -> dict[str, sympy.Expr]:
    values: dict[str, sympy.Expr] = {}
    for key, source in params.items():
        name = spell(str(key).strip())
        if not re.fullmatch("[A-Za-z_][A-Za-z0-9_]*", name) or name in ("and", "or"):
            raise InputError(f"{key!r} cannot name a parameter: use letters, digits and '_'")
        reserved = "alpha" if name in order else name if name == "E" else name.lower()
        if reserved in _RESERVED:
            raise InputError(f"{name} cannot name a parameter: it is {_RESERVED[reserved]}")
        if name in values:
            raise InputError(f"the parameter {name} is given twice")
        values[name] = _parse(source, f"the parameter {name}", order)
    return values
