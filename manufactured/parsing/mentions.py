"""Which names a formula or an equation mentions, found before it is read."""

import contextlib
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import pairwise

import sympy

from manufactured.errors import InputError
from manufactured.parsing.brackets import enclosed, split_arguments
from manufactured.parsing.equations import DERIVATIVE, INTEGRAL_NAMES, OPERATOR_NAMES, bound_name
from manufactured.parsing.indices import rename_arguments
from manufactured.parsing.known_names import CONSTANTS, REFUSED, is_built_in
from manufactured.parsing.scope import VARIABLES
from manufactured.parsing.source import Source
from manufactured.parsing.tokens import BRACKETS, Token, is_unit_after, spell, tokenize

Params = Mapping[str, object] | None


def variables_in(
    *sources: object, params: Params = None, unknowns: Collection[str] = ("u",)
) -> tuple[str, ...]:
    """Return those of x, y, z and t that occur and name nothing else, or x if there is none."""
    given = {*_spelt(params), *unknowns}
    mentioned: set[str] = set()
    for name in _names(*sources, known=given - {"u"}) - given:
        stem, _, letters = name.rpartition("_")
        is_derivative = stem in ("", *unknowns) and re.fullmatch("[xyzt]+", letters)
        mentioned |= set(letters) if is_derivative and "_" in name else {name.replace("X", "x")}
    return tuple(name for name in VARIABLES if name in mentioned - given) or ("x",)


def is_complex(*sources: object, known: Collection[str] = ()) -> bool:
    """Whether one of these holds the imaginary unit. A name that is `known` is not that."""
    for source in sources:
        if isinstance(source, complex) or (isinstance(source, sympy.Basic) and source.has(sympy.I)):
            return True
        for token, after in pairwise(_tokens(source, known)):
            is_unit = token.text == "I" and "I" not in known and after.kind != "^"
            if is_unit or is_unit_after(token, after, known):
                return True
    return False


def unknowns_in(equations: Sequence[object], params: Params = None) -> list[str]:
    """Return the unknown of each equation: the first new name that it differentiates."""
    unknowns: list[str] = []
    for equation in equations:
        tokens, names = _split(equation, _spelt(params), True), []
        for token, after, operand in zip(
            tokens, tokens[1:], [*tokens[2:], *tokens[-1:]], strict=False
        ):
            names += [operand.text] * (token.text.lower() in OPERATOR_NAMES)
            names += re.findall(r"^(\w+)_[xyzt]+$", token.text) or [token.text] * (
                after.kind == "'"
            )
        fresh = (n for n in names if n.isidentifier() and n not in (*unknowns, *_spelt(params)))
        unknowns.append(next((n for n in fresh if n.lower() not in OPERATOR_NAMES), "u"))
    return unknowns


def order_symbols(
    equation: object, *, alpha: sympy.Expr | None = None, params: Params = None
) -> dict[str, sympy.Symbol]:
    """Return a positive symbol for each name that stands in an order and has no value."""
    given = _spelt(params)
    names = set(_names_in_orders(equation, given))
    names |= _names(*(given[name] for name in names & given.keys()))
    names = {"alpha" if name.lower() == "alpha" else name for name in names}
    # The last three are imaginary units.
    taken = {*given, *VARIABLES, "X", "u", "f", "i", "j", "I"}
    if alpha is not None:
        taken |= {"alpha", *_names(alpha)}
    return {
        name: sympy.Symbol(name, positive=True)
        for name in sorted(names - taken)
        if name.lower() not in (*CONSTANTS, *REFUSED) and not DERIVATIVE.fullmatch(name)
    }


def unused_parameters(params: Params, *sources: object) -> list[str]:
    """Return the names in ``params`` that none of the formulas mentions."""
    used = _names(*sources, known=_spelt(params))
    return [str(key) for key in params or {} if spell(str(key).strip()) not in used]


def _spelt(params: Params) -> dict[str, object]:
    return {spell(str(key).strip()): value for key, value in (params or {}).items()}


def _names(*sources: object, known: Collection[str] = ()) -> set[str]:
    names: set[str] = set()
    for source in sources:
        if isinstance(source, sympy.Basic):
            names |= {spell(symbol.name) for symbol in source.free_symbols}
        else:
            names.update(_values(_tokens(source, known), known))
    return names


def _tokens(source: object, known: Collection[str]) -> list[Token]:
    """The tokens of a formula, or of an equation, whose left side is not a head like ``y =``."""
    whole, body = (_split(source, known, equation) for equation in (True, False))
    is_equation = (
        any(token.text == "u" for token in body)
        or any(token.text.rpartition("_")[0] in known for token in whole)
        or any(
            DERIVATIVE.fullmatch(token.text) or token.text.lower() in OPERATOR_NAMES
            for token in whole
        )
    )
    return _without_bound_names(whole if whole and (is_equation or not body) else body)


def _without_bound_names(tokens: list[Token]) -> list[Token]:
    """The tokens, but for each variable of integration inside its integral."""
    bound = set()
    for index, token in enumerate(tokens[:-1]):
        is_integral = token.text.lower() in INTEGRAL_NAMES and tokens[index + 1].kind in BRACKETS
        if is_integral and (name := bound_name(inside := enclosed(tokens, index + 1))):
            bound |= {word for word in inside[: inside.index(name) + 1] if word.text == name.text}
    return [token for token in tokens if token not in bound]


def _split(source: object, known: Collection[str], equation: bool) -> list[Token]:
    """The tokens of a text. Its faults are reported when it is read, under its own name."""
    return [*_split_text(source, frozenset(known), equation)] if isinstance(source, str) else []


@lru_cache(maxsize=64)
def _split_text(text: str, known: frozenset[str], equation: bool) -> list[Token]:
    with contextlib.suppress(InputError):
        return rename_arguments(tokenize(Source(text, ""), known, equation=equation)).tokens
    return []


def _values(tokens: list[Token], known: Collection[str]) -> Iterator[str]:
    """The names, but for functions that are called."""
    for token, after in zip(tokens, [*tokens[1:], None], strict=False):
        is_call = after is not None and after.kind in BRACKETS and is_built_in(token.text)
        if token.kind == "name" and (token.text in known or not is_call):
            yield token.text


def _names_in_orders(equation: object, known: Collection[str]) -> Iterator[str]:
    if isinstance(equation, sympy.Basic):
        for node in equation.atoms(sympy.Function):
            if _is_fractional(type(node).__name__):
                yield from _names(*node.args[2:3]) & _names(equation)
    tokens = _tokens(equation, known)
    for index, token in enumerate(tokens[:-1]):
        if _is_fractional(token.text) and tokens[index + 1].kind in BRACKETS:
            for argument in split_arguments(enclosed(tokens, index + 1))[2:3]:
                yield from _values(argument, known)


def _is_fractional(name: str) -> bool:
    return name.lower() in OPERATOR_NAMES and OPERATOR_NAMES[name.lower()].is_fractional
