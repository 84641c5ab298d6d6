"""Split a formula into tokens, reducing its many spellings to one."""

import re
import unicodedata
from collections.abc import Collection, Iterator
from dataclasses import dataclass

from manufactured.parsing import latex_commands
from manufactured.parsing.known_names import is_built_in
from manufactured.parsing.languages import Language, languages_of
from manufactured.parsing.limits import MAX_LENGTH
from manufactured.parsing.scope import VARIABLES
from manufactured.parsing.source import Source
from manufactured.parsing.surroundings import without_comments, without_head, without_tail

BRACKETS = {"(": ")", "[": "]", "{": "}"}
COMPARISONS = ("<", "<=", ">", ">=")
#: The text of the E in E_{a,b}(z), and the kinds of the + in (1 - x)_+ and of MATLAB's 'upper'.
MITTAG_LEFFLER, POSITIVE_PART, OPTION = "E_", "_+", "option"
#: The usual names of Fortran's kinds, as in 1.0_dp.
USUAL_KIND = re.compile(
    r"(?i)[sdqwr]p|[ri]k?[0-9]{1,2}|[ri]k|db|dbl|(c_)?(double|float)|(real|int)[0-9]*"
    r"|\w*(kind|prec)\w*"
)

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
    "\\{": "(",
    "\\}": ")",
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
    "|firedrake|Math|Base|SpecialFunctions|std|numbers|boost|sc|sps|spec|MittagLeffler"
)
_DIGITS = r"[0-9]{1,3}(?:_[0-9]{3})+(?![0-9])|[0-9]+"
_TOKEN = re.compile(
    rf"""
      (?P<number>(?:(?:{_DIGITS})(?:\.(?![/^]|\*(?![*^]))[0-9]*)?|\.[0-9]+)
                 (?:(?:[eEdD]|\*\^)[+-]?[0-9]+)?)
      (?P<suffix>_(?:[A-Za-z]\w*|4|8|16)\b|[fF]\b)?
    | {latex_commands.HYPERGEOMETRIC}
    | (?<=[)}}\]])(?P<positive>_\+|_\{{\+\}})
    | ,\s*['"](?P<option>upper|lower)['"]
    | (?P<filled>ones|zeros)\(size(?=\()
    | (?P<library>(?:(?:{_LIBRARIES})(?:\.|::))*)
      (?:(?P<name>[A-Za-z_][A-Za-z0-9_]*|[Α-Ωα-ω](?:_[A-Za-z0-9_]+|[0-9]+)?)
        | {latex_commands.STYLED} | \\\[(?P<long_name>[A-Z][a-z]+)\]
        | \\(?P<command>[A-Za-z]+)(?:_(?P<index>[A-Za-z0-9]))?)
      (?:(?:_|(?<=_))\{{(?P<subscript>[A-Za-z0-9]+)\}})?(?:\.(?=\())?
    | (?P<raised>[{_SUPERSCRIPTS}]+)
    | (?P<fraction>[¼-¾⅐-⅞])
    | (?P<equation>==?|['″‴;∂]|∇(?:²|\^2)?)
    | (?P<operator>\*\*|\.\.\.|\.[*/^]|\.?(?:[<>]=|&&|[-+<>&])|[*/^()\[\]{{}},:|≤≥√!]|\\[{{}}])
    """,
    re.VERBOSE,
)
#: An E with indices and then a bracket. Text that is copied from a PDF has Eα(z), without the _.
_MITTAG_LEFFLER = re.compile(
    r"(?:E|\\math(?:rm|bb|bf)\{E\})_(?=[{\\](?!\w+\}(?!\s*[(\[\\]))|[\w.]+(?:,[\w.]+)?\s*[(\[])"
    r"|E(?=[α-ω](?:,\w)?\()"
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
    """A text's tokens, its head and the arguments named there, and the languages it points to."""

    tokens: list[Token]
    head: str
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
    is_typeset = Language.TYPESET in languages
    whole = without_tail(latex_commands.without_markup(text, is_typeset), is_typeset)
    text, arguments = (whole.replace("$", " "), []) if equation else without_head(whole)
    text, arguments = without_tail(text, False), [spell(argument) for argument in arguments]
    names = {*known, *arguments}
    position, is_hypergeometric = 0, False
    tokens: list[Token] = []
    while position < len(text):
        if text[position].isspace():
            position += 1
            continue
        match = _TOKEN.match(text, position)
        name = next(_words(match))[1] if match and match["name"] and not match["library"] else ""
        if name not in names and (letter := _MITTAG_LEFFLER.match(text, position)):
            tokens.append(Token("name", MITTAG_LEFFLER, position, position := letter.end()))
            continue
        # After ^ it is unclear how many of the letters are raised.
        is_raised = bool(tokens) and tokens[-1].kind == "^"
        if is_typeset and not is_raised and _is_product(name, names, equation):
            match = _TOKEN.match(text, position, position + 1)
        if is_hypergeometric and text[position] == ";":
            tokens.append(Token(",", ";", position, position := position + 1))
            continue
        if match is None or (match["equation"] and not equation):
            character = text[position]
            hint = f": {_HINTS[character]}" if character in _HINTS else ""
            raise source.error(position, f"unexpected {character!r}{hint}")
        command = match["command"]
        if command and (command not in latex_commands.COMMANDS or Language.LATEX not in languages):
            raise source.error(position, f"\\{command} is not supported: write plain text")
        stop = _end_of_number(source, match, known, equation) if match["number"] else match.end()
        if command and latex_commands.COMMANDS[command][0] != "name":
            stop = match.end("command")
        tokens += [Token(*word, position, stop, match["library"] or "") for word in _words(match)]
        position, is_hypergeometric = stop, is_hypergeometric or bool(match["p"])
    tokens.append(Token("end", "", len(text), len(text)))
    return Words(tokens, whole[: tokens[0].start].strip(), arguments, languages)


def is_unit_after(number: Token, token: Token, known: Collection[str]) -> bool:
    """Whether a token makes the number before it imaginary, as in 2j, 2i and Julia's 2im."""
    is_joined = number.kind == "number" and number.stop == token.start
    return is_joined and token.text in ("i", "j", "im") and token.text not in known


def _is_product(name: str, known: Collection[str], equation: bool) -> bool:
    """Whether a name without a meaning is letters that have one, as in LaTeX's 2tx and uu_x."""
    if len(name) < 2 or name in known or is_built_in(name):
        return False
    first, rest = name[0], name[1:]
    if equation and re.fullmatch("u(_[xyzt]+)?", rest):
        # du is a differential.
        return first != "d" and first in (*known, *VARIABLES, "u")
    # xx is likelier to be a name, and dx a step.
    if first not in (*known, *VARIABLES) or first in ("d", rest[0]):
        return False
    is_last = rest in (*known, *VARIABLES, "e") or rest.startswith(MITTAG_LEFFLER)
    return is_last or _is_product(rest, known, equation)


def _end_of_number(
    source: Source, match: re.Match[str], known: Collection[str], equation: bool
) -> int:
    """Where a number ends, since letters after it may be its type or may be a name."""
    digits, suffix = match["number"], match["suffix"] or ""
    if (scaled := re.fullmatch("([2-9]|[0-9]{2,})([dDE])[+-].*", digits)) and scaled[2] in known:
        raise source.error(
            match.start(),
            f"{digits} is ambiguous, as {scaled[2]} is also a parameter: write '*' before it "
            "for a product, or e for a power of ten",
        )
    before, after = match.string[: match.start()], match.string[match.end() :]
    if suffix.startswith("_"):
        # Fortran has no ^, so in u^2_r the letters are a subscript. So they are in u**2_xx.
        is_raised = digits.isdigit() and before.rstrip(" -").endswith("^")
        is_subscript = is_raised or re.fullmatch("(?i)_[xyzt]+", suffix)
        is_type = not is_subscript or bool(USUAL_KIND.fullmatch(suffix[1:]))
    else:
        # C has no product without '*', so in 0.5f(x) the f is a name.
        is_name = suffix in known or equation or re.match(r"\s*[\w(\[]", after)
        is_type = bool(suffix) and not (is_name or digits.isdigit())
        if is_type and re.match(r"[+-][0-9]+(?![0-9.])", after):
            raise source.error(
                match.start(), "this is ambiguous: in Julia 1.0f-3 is 0.001, in C -2"
            )
    return match.end() if is_type else match.end("number")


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
    elif match["p"]:
        yield "name", f"hyp{match['p']}f{match['q']}"
    elif match["positive"]:
        yield POSITIVE_PART, match[0]
    elif match["option"]:
        yield OPTION, match["option"]
    elif match["filled"]:
        yield from (("name", f"{match['filled']}_like"), ("(", "("))
    elif match["library"] is not None:
        kind, name = latex_commands.COMMANDS.get(match["command"], ("name", ""))
        name = name or spell(match["name"] or match["styled"] or match["long_name"].lower())
        for subscript in filter(None, (match["index"], match["subscript"])):
            name = f"{name.removesuffix('_')}_{subscript}" if kind == "name" else name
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
