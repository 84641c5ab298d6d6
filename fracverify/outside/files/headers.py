"""Find the lines that label a table's columns, and the groups of these."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from fracverify.outside.files.cells import DELIMITERS, is_missing, number, split
from fracverify.outside.files.rows import NO_KEY, Line, Vocabulary
from fracverify.outside.files.stated import statements

# Where blanks also separate the columns: a unit, and words that belong to the one before or after.
_UNIT = r"\s+(?=[(\[])|\s*=\s*"
_PREFIX = r"(?i)(?<!\S)(?:conv\.?|convergence|observed|max\.?|rel\.?|abs\.?|cpu|[0-9.]+%)\s+(?=\S)"
_PHRASE = re.compile(
    rf"{_PREFIX}|(?<=\s)(?!\S*(?:err|rat|ord|eoc|slope|factor))\S+\s+"
    r"(?=(?:err(?:or)?s?|norm|time|size)(?!\S))"
)
_ONE_PHRASE = re.compile(r"(?i)\s*\S+ (?:error|norm)s\s*")  # A title, such as "L2 errors".
_NO_LABEL = re.compile(r"[,;=]|of|at|in|to|(?:and|for|the|with)\b.*")
#: Lines that a header may take, for groups of columns and their members.
_STACKED = 3


@dataclass(frozen=True)
class Header:
    """The labels and their line. Unless they are `certain`, they may be the words of a title."""

    labels: Sequence[str] = ()
    line: Line | None = None
    is_certain: bool = False


def splittings(text: str, delimiter: str) -> list[list[str]]:
    """Return the ways to split a header, which is often not delimited like its rows."""

    def held(pattern: str | re.Pattern[str], text: str) -> str:
        return re.sub(pattern, lambda match: re.sub(r"\s+", "\1", match[0]), text)

    text = re.sub(r"^\s*(?:variables|columns?|fields)\s*[:=]", "", text, flags=re.IGNORECASE)
    # The comma in u(x, t) belongs to the label.
    text = re.sub(r"\(\w+(?:, ?[\w.=]+)+\)", lambda match: re.sub(", ?", "\0", match[0]), text)
    ways = [split(text, delimiter), re.split(r"\s{2,}", text.strip())]
    with_units = held(_UNIT, text).strip()
    ways += [with_units.split(), *(held(words, with_units).split() for words in (_PHRASE, _PREFIX))]
    ways += [split(text, other) for other in DELIMITERS]
    return [
        [label.strip(",;").replace("\0", ",").replace("\1", " ") for label in labels]
        for labels in ways
        if not any(map(_NO_LABEL.fullmatch, labels))
    ]


def find_header(
    lines: Sequence[Line], rows: Sequence[Line], width: int, delimiter: str, words: Vocabulary
) -> Header:
    """Return the header of these rows, which is empty if they have none."""
    full = [row for row in rows if len(row.cells) == width or words.is_printed] or rows
    known = {id(row) for row in rows}
    prose = [line for line in lines if id(line) not in known and line.position <= full[-1].position]
    # The nearest above the rows comes first. A header may also follow a few parameters.
    above = [line for line in reversed(prose) if line.position <= full[0].position]
    # A line with an error in it is a row that has lost its key.
    above = [
        line for line in above if not (words.is_printed and line.count and _has_lost_key(line))
    ]
    below = [line for line in prose[len(above) :] if not words.is_printed]
    header = _named(above, below, rows, width, delimiter, words) or _nearest(
        above, width, delimiter, words
    )
    return (
        _with_groups(header, above, rows, width, delimiter, words) if words.is_printed else header
    )


def _has_lost_key(line: Line) -> bool:
    return bool(NO_KEY.fullmatch(line.cell(0))) and any(
        "e" in (number(c) or "") for c in line.cells
    )


def _named(
    above: Sequence[Line],
    below: Sequence[Line],
    rows: Sequence[Line],
    width: int,
    delimiter: str,
    words: Vocabulary,
) -> Header | None:
    """Return the first line that has a label for each column, and names a key."""
    steps = {b - a for a, b in pairwise(float(row.number(0) or 0) for row in rows[:9])}
    for position, line in enumerate([*above, *below]):
        ways = [way for way in splittings(line.text, delimiter) if any(map(words.is_key, way))]
        ways = [way for way in ways if words.is_printed or sum(map(bool, map(number, way))) < 2]
        # A line of prose is not a header just because it mentions x and u.
        valued = [way for way in ways if any(map(words.is_value, way))]
        ways = ways if words.is_printed or not statements(line.text) else valued
        cut = [
            way for way in ways if way == line.cells and delimiter != " " and not line.is_comment
        ]
        fitting = [way for way in cut if way in valued and not words.is_printed]
        fitting += [way for way in cut if len(way) >= width and words.is_printed]
        fitting += [way for way in ways if len(way) == width]
        # R and pandas leave the row numbers unnamed.
        shifted = [way for way in (ways if steps == {1} else valued) if len(way) == width - 1]
        fitting += shifted if steps == {1} or not words.is_printed else []
        # A first label may stand in the first row alone, which is the row that has no rates.
        fitting += [
            way
            for way in valued
            if words.is_printed and len(way) == width + 1 and not words.is_key(way[0])
            if words.is_key(way[1]) and words.is_aside(way[-1]) and steps not in ({0}, {1})
        ]
        for labels in fitting:
            if len(labels) > 1 and (position < len(above) or labels in valued):
                return Header(labels, line, True)
    return None


def _nearest(above: Sequence[Line], width: int, delimiter: str, words: Vocabulary) -> Header:
    """Return labels in the user's own words. They still tell which column is not the value."""
    for line in [line for line in above if not line.is_comment][:1]:
        if delimiter != " " and len(line.cells) == width and (words.is_printed or not line.count):
            return Header(line.cells, line, True)
    is_title = not above or _ONE_PHRASE.fullmatch(above[0].text)
    for labels in () if is_title else splittings(above[0].text, delimiter):
        if len(labels) == width and (words.is_printed or not any(map(number, labels))):
            is_cut = delimiter != " " and re.search(r"[,;|\t&]|\S\s{2,}\S", above[0].text)
            is_telling = any(map(words.is_value, labels)) or bool(is_cut and delimiter != "&")
            is_telling |= words.fewest == 1 or words.is_aside(labels[0])
            is_telling &= not any(label.isdigit() for label in labels)
            return Header(labels, above[0], words.is_printed and is_telling)
    return Header()


def _with_groups(
    header: Header,
    above: Sequence[Line],
    rows: Sequence[Line],
    width: int,
    delimiter: str,
    words: Vocabulary,
) -> Header:
    """Join the lines of a header in which a label stands over a group of columns."""
    labels = list(header.labels) if header.is_certain else []
    is_ruled = delimiter in "&|"
    lines = [line for line in above if not (line.is_comment and is_ruled)][:_STACKED]
    members = [
        label for i, label in enumerate(labels) if (i or label) and not words.is_aside(label)
    ]
    if labels and not is_ruled and len({*members} - {""}) == len(members):
        return header
    width = max(width, len(labels))
    stack: list[list[str]] = []
    for line in lines:
        if is_ruled or (delimiter != " " and "" in line.cells):
            parts = [line.cell(i) for i in range(width)]
            for i in range(1, width) if stack else ():
                parts[i] = parts[i] or ("" if words.is_key(parts[i - 1]) else parts[i - 1])
            stack += [parts] if len(set(parts)) > 1 and len(line.cells) > 1 else []
        elif line is header.line and labels:
            stack.append([""] * (width - len(labels)) + labels)
        elif parts := _spread(line.text, delimiter, rows, width, stack[:1], words):
            stack.append(parts)
    if not stack or (labels and not is_ruled and header.line not in lines):
        # Where nothing else fits, the first label is still that of the first column.
        keyed = [line for line in above if words.is_key(line.cell(0)) and not line.number(2)]
        return header if labels or not keyed else Header(keyed[0].cells[:1], keyed[0], True)
    joined = [
        " ".join(filter(None, dict.fromkeys(parts))) for parts in zip(*stack[::-1], strict=True)
    ]
    return Header(joined, header.line if labels else lines[0], True)


def _spread(
    text: str,
    delimiter: str,
    rows: Sequence[Line],
    width: int,
    lower: Sequence[list[str]],
    words: Vocabulary,
) -> list[str]:
    """Return a label for each column from a line that has fewer, or nothing if it is a title."""
    # The columns with a dash or a word in the first row are rates, which belong to the one before.
    heads = [i for i in range(width) if not is_missing(rows[0].cell(i))]
    if _ONE_PHRASE.fullmatch(text):
        return []
    ways = splittings(text, delimiter)
    is_dashed = not lower and len(rows[0].cells) == width > len(heads)
    phrases = re.split(r"\s{2,}", text.strip())
    for labels in sorted(
        ways, key=lambda way: (not is_dashed or len(way) != len(heads), way != phrases)
    ):
        keys = max((i + 1 for i, label in enumerate(labels) if words.is_key(label)), default=0)
        groups = labels[keys:]
        names = {label.partition("=")[0].strip() for label in groups}
        is_stated = len(names) == 1 and all("=" in label for label in groups)
        is_known = all(words.is_value(label) or words.is_aside(label) for label in groups)
        is_apart = labels == phrases or (delimiter != " " and labels == ways[0])
        is_spaced = is_apart and "=" not in text and (keys or lower)
        if len(groups) < 2 - bool(keys) or not (is_stated or is_known or is_spaced):
            continue
        if is_dashed and len(labels) == len(heads):
            return [labels[sum(head <= i for head in heads) - 1] for i in range(width)]
        starts = [0] if lower and words.is_value(lower[0][0]) else [rows[-1].lead + 1, 2]
        for start in [keys] if keys else starts:
            size, spare = divmod(width - start, len(groups))
            # Rates and costs are not groups, and neither are a size and a single label.
            is_group = not any(words.is_aside(label) and "=" not in label for label in groups)
            if size > 0 and not spare and (size == 1 or (is_group and len(groups) > 1)):
                members = [label for label in groups for _ in range(size)]
                return (labels[:keys] or [""] * start) + members
    return []
