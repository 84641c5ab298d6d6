"""What the label of a column says about it, and which lines above a table hold the labels."""

import re
from collections.abc import Sequence

from fracverify.outside.error_tables import notation
from fracverify.outside.error_tables.rows import Row
from fracverify.outside.files.cells import DELIMITERS, split

#: The kinds of size: a count, a step, whichever the values show, and a count of all unknowns.
COUNT, STEP, EITHER, UNKNOWNS = "N", "h", "either", "unknowns"

_THINGS = r"el(?:em(?:ent)?)?s?|cells?|(?:time)?steps|(?:grid)?points|pts|nodes|(?:sub)?intervals"
_SIZES = {
    COUNT: rf"[nmj][xyzth]?s?|(?:n|no|num|number)?(?:of)?(?:{_THINGS})|1/(?:h|τ|[dδ][xt])|h\^-1",
    STEP: r"h(?:max|[xyzt]|s)?|(?:d|δ|delta)[xyzt]|τ|tau|(?:time)?step|(?:step|mesh)(?:size|width)",
    EITHER: r"k|grid(?:size)?|mesh|size|spacing|resolution",
    UNKNOWNS: r"n?dofs?|unknowns",
}
ERROR = re.compile(r"err|fehler|‖|norm|rms|(?<![a-z])(?:max|mae|e|[lh][_^]?(?:[12∞]|inf))\b", re.I)
RATE = re.compile(
    r"rate|ord(?:er|nung|re|\b)|eoc|slope|ratio\b|factor|_over_|(?<![a-z])(?:roc|conv|c\.?[or])\b"
    r"|^[pr](?:_\w+)?$",
    re.IGNORECASE,
)
#: The cost of a run, and the parameters of a problem.
NO_ERROR = re.compile(
    r"time|cpu|wall|elapsed|iter|flop|cost|level|expected|theor|\b(?:secs?|seconds|its)\b"
    r"|\b(?:cond|mem)|[(\[]m?s[)\]]"
    r"|^(?:[αβγqst]|alpha|beta|gamma|degree|tol)$",
    re.IGNORECASE,
)
# Words that belong to the word before them, where blanks also separate the columns.
_SECOND_WORD = re.compile(r"(?i:err(?:or)?s?|norm|time|size)")
_FIRST_WORD = re.compile(r"(?i:conv\.?|convergence|observed|max\.?|rel\.?|abs\.?|cpu)")


def size_kind(label: str) -> str | None:
    """Return the kind of size that a label names, if any. N = M, and the corner α/N, name N."""
    whole = re.sub(r"\(.*\)|\[.*\]|[\s_#.]", "", label).lower()
    for name in (whole, *re.split(r"[=\\/,]", whole)[:2], label.lower().rpartition(" ")[2]):
        for kind, pattern in _SIZES.items():
            if re.fullmatch(pattern, name) and (name == whole or not ERROR.search(label)):
                return kind
    return None


def stated_alpha(label: str, corner: str) -> float | None:
    """Return the α in a label: "α = 0.3", or a bare 0.3 if the table's corner names α."""
    match = re.search(r"(?:α|alpha)\s*=\s*([0-9][0-9./]*)", label, re.IGNORECASE)
    if match is None and re.search("α|alpha", corner, re.IGNORECASE):
        match = re.match(r"([0-9]*\.[0-9]+)(?!\S)", label)
    return notation.value(match[1]) if match else None


def read_labels(above: Sequence[Row], width: int, delimiter: str) -> list[str]:
    """Return a label for each column, empty where none is known, from the rows above a table."""
    labels = [""] * width
    if delimiter in "&|":
        # A header may have a line for groups of columns, and one for their members.
        for row in [row for row in above[-3:] if len(row.cells) > 1 or "|" in row.text]:
            parts = [row.cell(i) for i in range(width)]
            if len(set(parts)) > 1:
                labels = [
                    f"{a} {b}".strip() if a != b else a for a, b in zip(labels, parts, strict=True)
                ]
        return labels
    nearest = list(above[-1].cells) if above and delimiter != " " else []
    if len(nearest) >= width and any(map(size_kind, nearest)):
        return nearest[:width]
    fitting = [
        words for row in above[::-1] for words in _splittings(row, delimiter) if len(words) == width
    ]
    for words in fitting:
        if any(map(size_kind, words)):
            return words
    for words in _splittings(above[-1], delimiter) if above else ():
        if len(words) == width and (delimiter != " " or any(map(ERROR.search, words))):
            return words
    for row in above[::-1]:
        if size_kind(row.cell(0)) and (delimiter != " " or not notation.value(row.cell(2))):
            # Columns that follow the first cannot be matched with their labels.
            return [row.cell(0), *labels[1:]]
    return labels


def _splittings(row: Row, delimiter: str) -> list[list[str]]:
    """The ways to split a header, which is often not delimited like its rows."""
    joined: list[str] = []
    for word in row.text.split():
        last = joined[-1] if joined else ""
        is_open = len(joined) > 1 and not RATE.search(last) and "err" not in last.lower()
        is_unit = bool(last) and word[0] in "(["
        if is_unit or _FIRST_WORD.fullmatch(last) or (is_open and _SECOND_WORD.fullmatch(word)):
            joined[-1] += f" {word}"
        else:
            joined.append(word)
    ways = [list(row.cells), re.split(r"\s{2,}", row.text.strip()), joined]
    ways += [split(row.text, other) for other in DELIMITERS]
    return [[word.strip(",;") for word in words] for words in ways]
