"""Split a formula into tokens, reducing its many spellings to one."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass

from manufactured.parsing.limits import MAX_LENGTH
from manufactured.parsing.source import Source

BRACKETS = {"(": ")", "[": "]", "{": "}"}
COMPARISONS = ("<", "<=", ">", ">=")

_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ˣᵅ"
_RAISED = dict(zip(_SUPERSCRIPTS, "0123456789+-xα", strict=True))
_SPELLINGS = {
    **dict.fromkeys("−–—‐‑‒", "-"),
    **dict.fromkeys("·⋅∙•×∗", "*"),
    **dict.fromkeys("÷∕⁄", "/"),
    **dict.fromkeys("\u200b\u200c\u200d\u2060\u2061\u2062\ufeff", " "),
    **dict.fromkeys("′’", "'"),
    "ˆ": "^",
    "∣": "|",
}
_OPERATORS = {
    "**": "^",
    ".*": "*",
    "./": "/",
    "≤": "<=",
    "≥": ">=",
    "&&": "and",
    "&": "and",
}
_HINTS = {
    "=": "a formula has no '=' after its leading 'u(x) ='; conditions use <, <=, > or >=",
    "!": "write gamma(n + 1) for a factorial",
    "\\": "write plain text, not LaTeX, as in sin(pi*x)/2",
    "'": "derivatives and quotation marks are not part of a formula",
    '"': "quotation marks are not part of a formula",
    ".": "a point belongs in a number, or in .*, ./ or .^",
}
_HEAD = re.compile(
    r"\s*(?:[^\W\d]\w*\s*(?:\([\sxXyzt,]+\))?\s*:?=(?!=))?"
    r"\s*(?:@\s*\([\sxyzt,]+\)|lambda\s[\sxyzt,]+:)?"
)
_TOKEN = re.compile(
    rf"""
      (?P<number>(?:[0-9]+(?:\.(?![*/^])[0-9]*)?|\.[0-9]+)(?:[eEdD][+-]?[0-9]+)?)
    | (?:(?:np|numpy|math|sp|sym|sympy|mp|mpmath)\.)?
      (?P<name>[A-Za-z_][A-Za-z0-9_]*|[Α-Ωα-ω](?:_[A-Za-z0-9_]+|[0-9]+)?)
    | (?P<raised>[{_SUPERSCRIPTS}]+)
    | (?P<fraction>[¼-¾⅐-⅞])
    | (?P<equation>==?|['″‴;])
    | (?P<operator>\*\*|\.[*/^]|[<>]=|&&|[-+*/^()\[\]{{}},|<>≤≥&√])
    """,
    re.VERBOSE,
)


@dataclass(frozen=True)
class Token:
    """One word of a formula. ``kind`` is "number", "name", "end" or the operator itself."""

    kind: str
    text: str
    start: int
    stop: int


def tokenize(source: Source, *, equation: bool = False) -> list[Token]:
    """Return the tokens of a formula, without a leading ``u(x) =`` or a final semicolon.

    An equation keeps its ``=`` and its primes.
    """
    if len(source.text) > MAX_LENGTH:
        raise source.error(MAX_LENGTH, f"it is longer than the limit of {MAX_LENGTH} characters")
    text = "".join(map(_plain, source.text)).rstrip().removesuffix(";").rstrip()
    head = None if equation else _HEAD.match(text)
    position = head.end() if head else 0
    tokens: list[Token] = []
    while position < len(text):
        if text[position].isspace():
            position += 1
            continue
        match = _TOKEN.match(text, position)
        if match is None or (match["equation"] and not equation):
            character = text[position]
            hint = f": {_HINTS[character]}" if character in _HINTS else ""
            raise source.error(position, f"unexpected {character!r}{hint}")
        tokens.extend(Token(*word, position, match.end()) for word in _words(match))
        position = match.end()
    return [*tokens, Token("end", "", len(text), len(text))]


def spell(name: str) -> str:
    """Return a name with its Greek letter spelt out, so that ``λ`` and ``lambda`` are one."""
    name = "".join(map(_plain, name))
    if not re.match("[Α-ΡΣ-Ωα-ω]", name):
        return name
    letter = unicodedata.name(name[0]).split()[-1].lower().replace("lamda", "lambda")
    return (letter.capitalize() if name[0].isupper() else letter) + name[1:]


def _plain(character: str) -> str:
    """Map typographic variants to plain characters, one for one, so that columns are kept."""
    if character in _RAISED:
        return character
    if character in _SPELLINGS:
        return _SPELLINGS[character]
    # Other raised or circled characters would lose their meaning if they were flattened.
    if unicodedata.decomposition(character).startswith(("<super>", "<circle>")):
        return character
    plain = unicodedata.normalize("NFKC", character)
    if unicodedata.decomposition(character).startswith("<sub>") and not plain.isdigit():
        return character
    return plain if len(plain) == 1 else character


def _words(match: re.Match[str]) -> Iterator[tuple[str, str]]:
    """Yield the kind and text of each token that a match stands for."""
    if match["number"]:
        yield "number", match["number"]
    elif match["name"]:
        name = spell(match["name"])
        yield (name if name in ("and", "or") else "name"), name
    elif match["fraction"]:
        yield "number", unicodedata.normalize("NFKC", match["fraction"]).replace("⁄", "/")
    elif match["raised"]:
        yield "^", "^"
        yield "(", "("
        for part in _TOKEN.finditer("".join(_RAISED[c] for c in match["raised"])):
            yield from _words(part)
        yield ")", ")"
    elif match["equation"] in ("=", "==", ";"):
        yield match["equation"][0], match["equation"]
    elif match["equation"]:
        yield from [("'", "'")] * ("'″‴".index(match["equation"]) + 1)
    elif match["operator"] == "√":
        yield "name", "sqrt"
    elif match["operator"] == ".^":
        yield "^", ".^"
    else:
        yield _OPERATORS.get(match["operator"], match["operator"]), match["operator"]
