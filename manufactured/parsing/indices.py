"""Variables as code writes them: under another name, as in @(xx), or with an index, as in x[0]."""

import re
from dataclasses import replace

from manufactured.parsing.brackets import enclosed
from manufactured.parsing.known_names import is_built_in
from manufactured.parsing.scope import SPACE, VARIABLES, Scope
from manufactured.parsing.source import Source
from manufactured.parsing.tokens import BRACKETS, Token, Words

#: Names of loop counters. Another name in brackets is likelier to be a parameter.
_COUNTER = "[ijknq]|ii|jj|kk|i[xyztqp]|idx|qp"
#: One entry of an index: a component, which may be a slice of one, or all points or any point.
_ENTRY = re.compile(rf"([0-9]{{1,4}})(?::([0-9]{{1,4}}))?|:|\.\.\.|None|{_COUNTER}")


def rename_arguments(words: Words) -> Words:
    """Give the arguments xx or X, and likewise for y, z and t, the variable's own name."""
    for argument in words.arguments:
        name = argument[:1].lower()
        if name in VARIABLES and argument in (name * 2, name.upper()):
            words = _renamed(words, argument, name)
    return words


def unknown_of_right_side(words: Words) -> Token | None:
    """The y in an ODE solver's right side, such as @(t, y) t^3 - y or f(u, p, t) = t - u."""
    unknowns = {"u"} if "t" in words.arguments else set()
    if words.arguments[:1] == ["t"] and not {"x", "z"} & set(words.arguments):
        unknowns.add("y")
    unknowns &= set(words.arguments)
    return next((token for token in words.tokens if token.text in unknowns), None)


def resolve_variables(source: Source, words: Words, scope: Scope) -> list[Token]:
    """Return the tokens with each variable under its own name, and without an index."""
    words = rename_arguments(words)
    unknown = unknown_of_right_side(words)
    if unknown and unknown.text not in scope.values:
        raise source.error(
            unknown.start,
            f"{unknown.text} is the unknown of this right side, and a formula cannot hold it: "
            "move its terms to the equation's left side, in u, and give the rest as f",
        )
    # In u(i) = (i h)^2 the argument counts grid points.
    is_counter = any(re.fullmatch(_COUNTER, argument) for argument in words.arguments)
    if len(words.arguments) == len(scope.variables) == 1 and not is_counter:
        words = _renamed(words, *words.arguments, *scope.variables)
    for token in words.tokens:
        is_shadowed = token.text in words.arguments and token.text not in scope.values
        if is_shadowed and is_built_in(token.text) and not token.library:
            raise source.error(token.start, f"{token.text} is ambiguous: rename this argument")
    return _without_indices(source, words.tokens, scope)


def _renamed(words: Words, old: str, new: str) -> Words:
    """The words with one name for another, unless the formula uses both."""
    others = {token.text for token in words.tokens} - {old}
    if new in words.arguments or others & {new, new.upper() if new == "x" else new}:
        return words
    tokens = [
        replace(token, text=new) if token.text == old and not token.library else token
        for token in words.tokens
    ]
    arguments = [new if argument == old else argument for argument in words.arguments]
    return replace(words, tokens=tokens, arguments=arguments)


def _without_indices(source: Source, tokens: list[Token], scope: Scope) -> list[Token]:
    kept: list[Token] = []
    uses: dict[str, list[tuple[int, list[str]]]] = {}
    index = 0
    while index < len(tokens):
        token = tokens[index]
        name = token.text.lower() if token.text in ("X", "Alpha", "ALPHA") else token.text
        entries: list[str] = []
        index += 1
        if name in scope.values and not is_built_in(name):
            entries, index = _index_at(tokens, index, scope)
        if name in scope.variables:
            uses.setdefault(name, []).append((len(kept), entries))
        elif entries:
            raise source.error(
                token.start,
                f"this is ambiguous, as {token.text} is one number: write '*' for a product, "
                "and give each entry of an array its own name",
            )
        kept.append(replace(token, stop=tokens[index - 1].stop))
    for name, places in uses.items():
        components = {_component(entries) for _, entries in places}
        shapes = {tuple(e for e in entries if not e[0].isdigit()) for _, entries in places}
        meanings = _component_variables(name, components, scope) if len(shapes) == 1 else {}
        for place, entries in places:
            meaning = meanings.get(_component(entries))
            if entries and meaning is None:
                raise source.error(
                    kept[place].start,
                    f"this index of {name} is ambiguous, as it may be a coordinate, a grid point "
                    "or a factor: write x, y, z or t alone, and '*' for a product",
                )
            kept[place] = replace(kept[place], text=meaning or name)
    return kept


def _index_at(tokens: list[Token], start: int, scope: Scope) -> tuple[list[str], int]:
    """The entries of the indices that begin at ``start``, if any, and the place after them."""
    entries: list[str] = []
    while tokens[start].kind in BRACKETS and (not entries or tokens[start].kind == "["):
        inside = enclosed(tokens, start)
        text = "".join(token.text + " " * (token.kind == "name") for token in inside)
        subscripts = [entry.strip() for entry in text.strip("[]").split(",")]
        is_square = tokens[start].kind == "["
        if is_square and len(inside) == 1 and inside[0].text in scope.constants:
            # A parameter in square brackets: an index that has no meaning.
            subscripts = ["0:0"]
        elif not all(_ENTRY.fullmatch(entry) and entry not in scope.values for entry in subscripts):
            break
        entries += subscripts
        start += len(inside) + 2
    return entries, start


def _component(entries: list[str]) -> int | str | None:
    """The one number in an index, None if there is none, and "several" otherwise."""
    spans = [[int(end) for end in entry.split(":")] for entry in entries if entry[0].isdigit()]
    if not spans:
        return None
    first, *stop = spans[0]
    return first if len(spans) == 1 and stop in ([], [first + 1]) else "several"


def _component_variables(name: str, components: set, scope: Scope) -> dict:
    """The variable that each component stands for, where only one reading makes sense."""
    space = [variable for variable in SPACE if variable in scope.variables]
    if components in ({None}, {0}) or (components == {1} and len(scope.variables) == 1):
        return dict.fromkeys(components, name)
    if name == "x" and 0 in components and None not in components:
        return {number: v for number, v in enumerate(SPACE) if v in space}
    return {}
