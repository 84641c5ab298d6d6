"""Notes on text that is accepted in one sense, although it is often meant in another."""

import itertools
import re
from collections.abc import Iterator

from manufactured.parsing.brackets import enclosed
from manufactured.parsing.equations import DERIVATIVE, INTEGRAL_NAMES, OPERATOR_NAMES, bound_name
from manufactured.parsing.indices import unknown_of_right_side
from manufactured.parsing.known_names import FUNCTIONS
from manufactured.parsing.languages import Language
from manufactured.parsing.scope import Scope
from manufactured.parsing.source import Source
from manufactured.parsing.tokens import BRACKETS, MITTAG_LEFFLER, USUAL_KIND, Token, Words

#: A power of u in brackets that it does not need, as a derivative of that order is written.
_BRACKETED_ORDER = re.compile(r"\s*\^\s*(?:\(\s*([\w.]+)\s*\)|\{\s*\(([^()]+)\)\s*\})")
#: The start of an exponent that has lost its brackets, as in x^1/2 and t^2-alpha.
_CUT_EXPONENT = re.compile(r"\^(-?1)[-+/][\w.\\]+|\^(-?[0-9]+)[-+](?:\\?alpha\b|α)")


def second_readings(source: Source, words: Words, scope: Scope, equation: bool) -> Iterator[str]:
    """Say how each doubtful part of an accepted text was read, and how to write the other sense."""
    yield from _of_head(source, words, scope)
    yield from _of_letters(words.tokens, scope, equation)
    for index, token in enumerate(words.tokens[:-1]):
        if token.kind == "number":
            yield from _of_number(source.text[token.start : token.stop], words)
        elif token.kind == "^" and (cut := _CUT_EXPONENT.match(source.text, token.start)):
            yield (
                f"the exponent in {cut[0]} is read as {cut[1] or cut[2]} alone: "
                f"write ^({cut[0][1:]}) if more is raised"
            )
        elif token.kind == "name":
            yield from _of_name(source, words.tokens, index, scope)


def _of_head(source: Source, words: Words, scope: Scope) -> Iterator[str]:
    name = re.split(r"[^\w]", re.sub("[{}]", "", words.head))[0]
    # gamma(x) and beta(x) are usual names of coefficients.
    is_function = name in FUNCTIONS and name not in ("gamma", "beta")
    if is_function or (source.name == "u" and DERIVATIVE.fullmatch(name)):
        yield f"{words.head!r} is read as the formula's name, and is not solved for {source.name}"
    unknown = unknown_of_right_side(words)
    if unknown and unknown.text in scope.variables:
        yield (
            f"{unknown.text} is read as a space variable. If it is the unknown, as in an ODE "
            "solver's right side, its terms belong in the equation, in u"
        )


def _of_letters(tokens: list[Token], scope: Scope, equation: bool) -> Iterator[str]:
    """Notes on the names that a text holds, wherever they stand."""
    pairs = list(itertools.pairwise(tokens))
    free = {token.text for token in tokens if not token.library} - scope.values.keys()
    free -= {token.text for token, after in pairs if after.kind == "^"}
    for letter in sorted(free & ({"E", "e"} if equation else {"E"})):
        remedy = "give it a value with --param E=VALUE" if letter == "E" else "rename it"
        yield f"{letter} is read as Euler's number, 2.718...: {remedy} if it is a coefficient"
    if {"x", "X"} <= {token.text for token in tokens} and "X" not in scope.values:
        yield "X is read as the variable x: rename it if it is a constant"
    brackets = (
        [word.text for word in enclosed(tokens, index + 1)]
        for index, (token, after) in enumerate(pairs)
        if equation and token.text.partition("_")[0] == "u" and after.kind in ("(", "[")
    )
    places = {"".join(inside) for inside in brackets if set(inside) <= {*scope.variables, ","}}
    if len(places) > 1:
        listed = " and ".join(f"u({place})" for place in sorted(places))
        yield f"{listed} are read as u at one and the same point"


def _of_number(written: str, words: Words) -> Iterator[str]:
    digits, _, kind = written.partition("_")
    if kind[:1].isalpha() and not USUAL_KIND.fullmatch(kind):
        yield f"{written} is read as the number {digits}, with _{kind} as its Fortran kind"
    has_e = Language.LATEX in words.languages or any(token.text == "e" for token in words.tokens)
    if has_e and (scaled := re.fullmatch("([0-9]+)e([-+][12])", written)):
        yield (
            f"{written} is read as {float(written):g}: "
            f"write {scaled[1]}*e{scaled[2]} for Euler's number"
        )


def _of_name(source: Source, tokens: list[Token], index: int, scope: Scope) -> Iterator[str]:
    token, after = tokens[index : index + 2]
    name, rest = token.text, source.text[token.stop :]
    inside = [word.text for word in enclosed(tokens, index + 1)] if after.kind == "(" else []
    if name in scope.values and name not in scope.unknowns:
        if len(inside) == 1 and inside[0] in scope.variables:
            yield f"{name}({inside[0]}) is read as the product {name}*{inside[0]}, not as a call"
    elif name.partition("_")[0] == "u" and (raised := _BRACKETED_ORDER.match(rest)):
        yield (
            f"{name}{raised[0].strip()} is read as a power of {name}: "
            "write diff(u, x, n), caputo(u, x, a) or rl(u, x, a) for a derivative"
        )
    elif name.partition("_")[0] in scope.unknowns:
        yield from _of_place(name, inside, rest, scope)
    elif name.lower() in INTEGRAL_NAMES and (bare := _unmoved(enclosed(tokens, index + 1), scope)):
        yield (
            f"{bare} in an integral is read as {bare}({', '.join(scope.variables)}), which does "
            "not change with the variable of integration: give its place, as in u(s) or u(x, s)"
        )
    elif name == "gamma" and any(word.partition("_")[0] == "u" for word in inside):
        yield (
            "gamma(...) is read as the gamma function of u: "
            "write gamma*(...) and give it a value with --param if it is a coefficient"
        )
    elif source.text.startswith("sqrt", token.start) and re.match(r"\[[0-9]+\][({]", rest):
        yield "sqrt[n](...) is read as sqrt(n)*(...): write (...)^(1/n) for the nth root"
    elif name == MITTAG_LEFFLER and token.stop == token.start + 1:
        yield f"E{rest[0]} is read as the Mittag-Leffler function: write '*' for a product"


def _of_place(name: str, inside: list[str], rest: str, scope: Scope) -> Iterator[str]:
    """Notes on the bracket after an unknown. It is a factor if it holds one, and else a place."""
    if any(word.partition("_")[0] in scope.unknowns for word in inside):
        # What is left of a place that depends on the state, as u(t - u(t)) and u(v) do.
        outer = re.sub(r"(?<=\w) \( [xyzt ,]+ \)", "", " ".join(inside)).split()
        if len(outer) == 1 or scope.variables.keys() & {*outer}:
            yield (
                f"{name}(...) is read as the product {name}*(...), since a delay cannot depend on "
                "an unknown: write '*' if that is meant"
            )
    elif len(inside) > 1 and "," not in inside and _looks_like_a_factor(inside, rest):
        yield f"{name}(...) is read as {name} at another place: write {name}*(...) for a product"


def _looks_like_a_factor(inside: list[str], rest: str) -> bool:
    """Whether a place is written as coefficients are: ``u (t - 1)`` and ``u(1 + x)``."""
    return rest[0].isspace() or (inside[0][0].isdigit() and bool({"+", "-"} & {*inside}))


def _unmoved(inside: list[Token], scope: Scope) -> str | None:
    """An unknown that stands in an integral over a new name with no place and in no operator."""
    name = bound_name(inside)
    has_more = any(t.text.lower() in (*OPERATOR_NAMES, *INTEGRAL_NAMES) for t in inside)
    if name is None or name.text in scope.variables or has_more:
        return None
    unknowns = [
        (token.text, after.kind in (*BRACKETS, "'"))
        for token, after in itertools.pairwise(inside)
        if token.text.partition("_")[0] in scope.unknowns
    ]
    return unknowns[0][0] if unknowns and not any(moves for _, moves in unknowns) else None
