"""Split a formula into tokens, reducing its many spellings to one."""

import re
import unicodedata
from collections.abc import Collection, Iterator
from dataclasses import dataclass

from manufactured.parsing import latex
from manufactured.parsing.languages import Language, languages_of
from manufactured.parsing.limits import MAX_LENGTH
from manufactured.parsing.names import is_built_in
from manufactured.parsing.source import Source
from manufactured.parsing.surroundings import without_comments, without_head, without_tail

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
    "∆": "Δ",
    "∣": "|",
}
_OPERATORS = {
    **dict.fromkeys(("&", "&&", ".&", ".&&"), "and"),
    "**": "^",
    "≤": "<=",
    "≥": ">=",
    "==": "=",
    "...": ":",
}
_SYMBOLS = {
    "√": [("name", "sqrt")],
    "∂": [("name", "partial")],
    "∇": [("name", "nabla")],
    **{square: [("name", "laplacian")] for square in ("∇²", "∇^2")},
    **{prime: [("'", "'")] * count for prime, count in (("″", 2), ("‴", 3))},
}
_HINTS = {
    "=": "a formula has no '=' after its leading 'u(x) ='; conditions use <, <=, > or >=",
    "\\": "it does not begin a LaTeX command, and left division is not supported",
    "'": "derivatives, transposes and quotation marks are not part of a formula",
    '"': "quotation marks are not part of a formula",
    ".": "a point belongs in a number, or in .*, ./ or .^",
    "?": "write where(condition, a, b) for a choice",
    ";": "give one formula, and the values of its other names as parameters",
}
_LIBRARIES = (
    "np|numpy|math|sp|sym|sympy|mp|mpmath|scipy|special|torch|jnp|jax|tf|ufl|fenics|dolfin|df|fe"
    "|firedrake|Math|Base|SpecialFunctions|std|numbers|boost"
)
_DIGITS = r"[0-9]{1,3}(?:_[0-9]{3})+(?![0-9])|[0-9]+"
_TOKEN = re.compile(
    rf"""
      (?P<number>(?:(?:{_DIGITS})(?:\.(?![/^]|\*(?![*^]))[0-9]*)?|\.[0-9]+)
                 (?:(?:[eEdD]|\*\^)[+-]?[0-9]+)?)
      (?P<suffix>_(?:[A-Za-z]\w*|4|8|16)\b|[fF]\b)?
    | (?P<library>(?:(?:{_LIBRARIES})(?:\.|::))*)
      (?:(?P<name>[A-Za-z_][A-Za-z0-9_]*|[Α-Ωα-ω](?:_[A-Za-z0-9_]+|[0-9]+)?)
        | {latex.STYLED} | \\\[(?P<long_name>[A-Z][a-z]+)\]
        | \\(?P<command>[A-Za-z]+|[{{}}])(?:_(?P<index>[A-Za-z0-9]))?)
      (?:(?:_|(?<=_))\{{(?P<subscript>[A-Za-z0-9]+)\}})?(?:\.(?=\())?
    | (?P<raised>[{_SUPERSCRIPTS}]+)
    | (?P<fraction>[¼-¾⅐-⅞])
    | (?P<equation>==?|['″‴;∂]|∇(?:²|\^2)?)
    | (?P<operator>\*\*|\.\.\.|\.[*/^]|\.?(?:[<>]=|&&|[-+<>&])|[*/^()\[\]{{}},:|≤≥√])
    """,
    re.VERBOSE,
)


@dataclass(frozen=True)
class Token:
    """One word of a formula. ``kind`` is "number", "name", "end" or the operator itself.

    ``library`` is what stood before a name, as in ``np.sin``.
    """

    kind: str
    text: str
    start: int
    stop: int
    library: str = ""


@dataclass(frozen=True)
class Words:
    """A text's tokens, the arguments named in its head, and the languages that it points to."""

    tokens: list[Token]
    arguments: list[str]
    languages: frozenset[Language]


def tokenize(source: Source, known: Collection[str] = (), *, equation: bool = False) -> Words:
    """Split a formula, without its comments, a head such as ``u(x) =`` or a final semicolon.

    ``known`` holds the names that have a value. An equation keeps its ``=`` and its primes.
    """
    if len(source.text) > MAX_LENGTH:
        raise source.error(MAX_LENGTH, f"it is longer than the limit of {MAX_LENGTH} characters")
    text, marks = without_comments(
        source,
        "".join(map(_plain, source.text)),
        lambda word: spell(word) in known or is_built_in(word) or (equation and word == "u"),
    )
    languages = languages_of(text, marks)
    text, arguments = (text.replace("$", " "), []) if equation else without_head(text)
    text = latex.LAYOUT.sub(lambda match: " " * len(match[0]), without_tail(text))
    position = 0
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
        command = match["command"] or "{"
        if command not in latex.COMMANDS or (command.isalpha() and Language.LATEX not in languages):
            raise source.error(position, f"\\{command} is not supported: write plain text")
        stop = _end_of_number(source, match, known, equation) if match["number"] else match.end()
        tokens += [Token(*word, position, stop, match["library"] or "") for word in _words(match)]
        position = stop
    tokens.append(Token("end", "", len(text), len(text)))
    return Words(tokens, [spell(argument) for argument in arguments], languages)


def _end_of_number(
    source: Source, match: re.Match[str], known: Collection[str], equation: bool
) -> int:
    """Where a number ends, since letters after it may be its type or may be a name."""
    digits, suffix = match["number"], match["suffix"]
    if (scaled := re.fullmatch("([2-9]|[0-9]{2,})([dDE])[+-].*", digits)) and scaled[2] in known:
        raise source.error(
            match.start(),
            f"{digits} is ambiguous, as {scaled[2]} is also a parameter: write '*' before it "
            "for a product, or e for a power of ten",
        )
    if suffix not in ("f", "F"):
        return match.end()
    if suffix in known or equation or digits.isdigit():
        return match.end("number")
    if re.match(r"[+-][0-9]+(?![0-9.])", match.string[match.end() :]):
        raise source.error(match.start(), "this is ambiguous: in Julia 1.0f-3 is 0.001, in C -2")
    return match.end()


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
        yield "number", match["number"].replace("_", "").replace("*^", "e")
    elif match["library"] is not None:
        kind, name = latex.COMMANDS.get(match["command"], ("name", ""))
        name = name or spell(match["name"] or match["styled"] or match["long_name"].lower())
        if subscript := match["index"] or match["subscript"]:
            name = f"{name.removesuffix('_')}_{subscript}"
        yield (name if name in ("and", "or") else kind), name
    elif match["fraction"]:
        yield "number", unicodedata.normalize("NFKC", match["fraction"]).replace("⁄", "/")
    elif match["raised"]:
        yield "^", "^"
        yield "(", "("
        for part in _TOKEN.finditer("".join(_RAISED[c] for c in match["raised"])):
            yield from _words(part)
        yield ")", ")"
    elif match[0] in _SYMBOLS:
        yield from _SYMBOLS[match[0]]
    else:
        yield _OPERATORS.get(match[0], match[0].removeprefix(".")), match[0]
