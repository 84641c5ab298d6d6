"""What surrounds a formula that is pasted from code: comments, line breaks and a head.

All of it is overwritten with spaces, so that errors still point at the right column.
"""

import re
from collections.abc import Callable

from manufactured.parsing.source import Source

_NAME = r"[^\W\d]\w*"
#: An argument, with Python's or Julia's note of its type.
_ARGUMENT = rf"{_NAME}(?:\s*::?\s*[A-Za-z][\w.]*)?"
_NAMES = rf"\s*{_ARGUMENT}(?:\s*,\s*{_ARGUMENT})*\s*"
#: The marks of an exact solution, as in u^* and u^{ex}. Any other superscript may be a power.
_EXACT = r"\^(?:\*|\\ast|\\star|\{(?:\*|\\ast|\\star|(?:\\[a-z]+\{)?ex(?:act)?\}?)\})"
_TYPE = r"(?:(?:static|inline|const|constexpr|long)\s+)*(?:double|float|auto)\s+"
_TYPED_NAMES = rf"\s*(?:{_TYPE})?{_NAME}(?:\s*,\s*(?:{_TYPE})?{_NAME})*\s*"
#: Each of these may stand before a formula, in this order. Its group holds the arguments.
_HEADS = [
    re.compile(rf"\s*(?:{pattern})")
    for pattern in (
        r"@\.",
        rf"def\s+{_NAME}\s*\(({_NAMES})\)\s*(?:->\s*[\w.]+\s*)?:",
        rf"function\s+(?:{_NAME}\s*=\s*)?{_NAME}\s*\(({_NAMES})\)",
        rf"{_TYPE}{_NAME}\s*\(({_TYPED_NAMES})\)\s*(?=\{{)",
        rf"(?:{_TYPE})?{_NAME}(?:_\{{[^=]{{0,20}}\}})?(?:{_EXACT})?\s*"
        rf"(?:[(\[](?:({_NAMES})|[\s:,]+|(?<=values\[)0|(?<=value\[)0)[)\]])?"
        r"\s*(?:[:&.]?=(?![=>])|(?<![xXyzt\s])\s*<-|<-(?=\s*function)|<-\s)",
        rf"(?:@|\\|function)\s*\(({_NAMES})\)|lambda\s(\s*{_NAME}(?:\s*,\s*{_NAME})*\s*):",
        rf"(?:({_NAME})|\(({_NAMES})\))\s*(?:\|?->|=>|↦|→|\\mapsto)",
        r"@\.",
    )
]
_BODY = re.compile(r"(\s*\{\s*return\b).*?(;?\s*\}\s*)$|(\s*return\b)", re.DOTALL)
#: The ends of a statement and of LaTeX's mathematics, backwards: a search from the left is slow.
_CLOSING = r"(?:[\s;$]|[\])]\\)*"
_COMMENT = re.compile(
    r"(?P<block>/\*.*?\*/|\(\*.*?\*\)|#=.*?=#)"
    r"|(?P<continued>\.\.\.(?![\s]*[,\])])[^\n]*\n|(?<!\\)\\\r?\n)"
    r"|(?<=[0-9)])(?P<factorial>!)(?=[}$]|\\[A-Za-z)\]])"
    r"|(?<!\\)(?P<marker>#|%+|//+|!+)(?P<rest>[^\n]*)",
    re.DOTALL,
)
_FORTRAN_BREAK = re.compile(r"(?<!&)&[ \t\r]*\n(?:\s*&)?")
_LEADING_WORDS = re.compile(r"(?:[\w.'-]+[:,;]?(?:\s+|$))+")
#: What may follow Mathematica's postfix // without changing the value, or is plainly a remark.
_HARMLESS = ("Simplify", "FullSimplify", "Expand", "Factor", "Exact", "Solution")
_AS_OPERATOR = {
    "%": "a remainder, which is not supported",
    "/": "Python's floor division or Julia's fraction: write / to divide",
    "!": "a factorial: write factorial(n) or gamma(n + 1)",
    "#": "Mathematica's slot: write x",
}


def without_comments(
    source: Source, text: str, is_known: Callable[[str], bool]
) -> tuple[str, set[str]]:
    """Return the text without comments and continuation marks, and the marks that began them."""
    marks = set()

    def blank(match: re.Match[str]) -> str:
        if match["factorial"]:
            return match[0]
        if marker := match["marker"]:
            before = match.string[: match.start()]
            if not _is_comment(before, marker[0], match["rest"].strip(), is_known):
                raise source.error(
                    match.start(),
                    f"{marker!r} is ambiguous: it may be {_AS_OPERATOR[marker[0]]}. "
                    "If it begins a comment, remove that",
                )
        marks.add(marker[0] if marker else match[0][:2])
        return " " * len(match[0])

    text = _COMMENT.sub(blank, text)
    return _FORTRAN_BREAK.sub(lambda match: " " * len(match[0]), text), marks


def without_head(text: str) -> tuple[str, list[str]]:
    """Return the text without a head such as ``u(x) =`` or ``@(x)``, and the head's arguments."""
    position, arguments = 0, []
    for pattern in _HEADS:
        if match := pattern.match(text, position):
            position = match.end()
            if listed := next(filter(None, match.groups()), None):
                names = (name.partition(":")[0].split()[-1] for name in listed.split(","))
                arguments = [re.sub("(?<=.)_$", "", name) for name in names]
    if re.match(r"\s*function\s+\w", text[:position]):
        text = re.sub(r"\bend\s*$", "", text)
    if body := _BODY.match(text, position):
        position = max(body.end(1), body.end(3))
        text = text[: body.start(2)] if body[2] else text
    return " " * position + text[position:], arguments


def without_tail(text: str, is_typeset: bool) -> str:
    """Return the text without a final semicolon, the end of LaTeX's mathematics, or of a sentence.

    In code, a final point may belong to a number, as in 1/2., or begin an operator.
    """
    stop = r"[.,](?![.,])" if is_typeset else r"\.(?=\s*[)²³])"
    tail = re.match(rf"{_CLOSING}(?:{stop}{_CLOSING})?", text[::-1])
    return text[: len(text) - (tail.end() if tail else 0)]


def _is_comment(before: str, marker: str, rest: str, is_known: Callable[[str], bool]) -> bool:
    """Whether a mark that is an operator in some language can only begin a comment here."""
    if marker == "#":
        return not rest.endswith("&")
    if before.rstrip().endswith(";") or not before.strip():
        return True
    if not before[-1].isspace() or rest.startswith("="):
        return False
    if re.search(r"^[uf](\([\w, ]*\))?$|[^=<>!]=[^=]", rest) and not is_known(rest):
        return True
    if marker == "/" and re.fullmatch("[A-Z][A-Za-z0-9]*", rest):
        return rest in _HARMLESS
    leading = _LEADING_WORDS.match(rest)
    words = [word.strip(".,:;") for word in leading[0].split()] if leading else []
    if len(words) == 1 and not re.fullmatch(r"[^\W\d_]+([.:]|\s+\(.*)?", rest):
        return False
    # An operand that has no value could not be worked out, so a word that has none is prose.
    return any(
        re.fullmatch(r"[^\W\d_]{3,}(-[^\W\d_]+)*", word) and not is_known(word) and word != "else"
        for word in words
    )
