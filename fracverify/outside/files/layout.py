"""Find the header and the rows of a table among its titles, comments and closing remarks."""

import re
from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import dataclass

from fracverify.outside.files import names
from fracverify.outside.files.cells import (
    DELIMITERS,
    count_numbers,
    find_delimiter,
    number,
    split,
    starts_with_numbered_header,
    without_brackets,
)
from fracverify.outside.files.request import Request
from fracverify.outside.files.saved import Unreadable

# A spreadsheet's #N/A and #DIV/0!, and C's 1.#INF, are broken values and not comments.
_COMMENT = re.compile(r"""^\s*"?(?:#(?!N/A|[A-Z/0]+[!?])|[%!]|//)|(?<=\s)(?:#|%|!|//)\s""")
_RULE = re.compile(r"""[-=_+:|,;"'\s]*""")
# What may stand in place of a number, unlike the first word of a title or a closing remark.
_DAMAGED = re.compile(r"|[#*?].*|[-+.]*[0-9].*|.*\s[-+.0-9]+|n/?a|null|none", re.IGNORECASE)
_SCALE_FACTOR = re.compile(r"\s*1\.0+e[+-][0-9]+\s*\*\s*")
#: Rows of numbers above the header that are still taken for a record of parameters.
_PREAMBLE_ROWS = 2


@dataclass(frozen=True, slots=True)
class Line:
    """A line's number in the file, its cells, and for each cell its number or None."""

    index: int
    text: str
    cells: list[str]
    numbers: list[str | None]

    @classmethod
    def of(cls, index: int, text: str, cells: list[str]) -> "Line":
        """Return the line with these cells."""
        return cls(index, text, cells, [number(cell) for cell in cells])

    @property
    def place(self) -> str:
        """Where it stands, for messages."""
        return f"line {self.index}"

    @property
    def count(self) -> int:
        """How many of its cells are numbers."""
        return len(self.numbers) - self.numbers.count(None)

    def cell(self, column: int) -> str:
        """Return a cell, which is empty beyond the line's end."""
        return self.cells[column] if column < len(self.cells) else ""

    def number(self, column: int) -> str | None:
        """Return a cell as Python writes numbers, or None."""
        return self.numbers[column] if column < len(self.numbers) else None


@dataclass(frozen=True)
class Layout:
    """The parts of a table.

    Attributes
    ----------
    header
        The line that names the columns, split into their labels.
    caption
        A line of as many words as there are columns. It may be a header, or just a title.
    across
        Each row holds one variable, and not one point.
    prose
        The comments, titles and closing remarks.
    """

    rows: list[Line]
    width: int
    delimiter: str
    header: Line | None
    caption: Line | None
    across: bool
    prose: list[str]


def find_layout(numbered: Iterable[tuple[int, str]], request: Request) -> Layout:
    """Return the layout of these lines, each given with its number."""
    lines, comments, delimiter = _split_lines(numbered)
    lines = lines[starts_with_numbered_header([line.cells for line in lines]) :]
    numeric = [line for line in lines if line.count >= 2]
    if not numeric:
        roles = f"{', '.join(request.domain)} and u"
        place = lines[-1].place if lines else ""
        raise Unreadable(f"there are no rows with two numbers: save {roles} as columns", place)
    width = Counter(len(line.cells) for line in reversed(numeric)).most_common(1)[0][0]
    header, caption = _find_header(lines, comments, numeric, width, delimiter, request)
    across = header is None and _is_across(numeric, width, request)
    rows = numeric if across else _rows(lines, numeric, header, width, request)
    outside = [line for line in lines if not rows[0].index <= line.index <= rows[-1].index]
    prose = [line.text for line in comments + outside]
    return Layout(rows, width, delimiter, header, caption, across, prose)


def _split_lines(numbered: Iterable[tuple[int, str]]) -> tuple[list[Line], list[Line], str]:
    """Return the lines that hold something, the comment lines, and the delimiter."""
    kept, comments = [], []
    for index, line in numbered:
        if _SCALE_FACTOR.fullmatch(line):
            raise Unreadable(
                "this is a display with a common scale factor: save the values to a file instead",
                f"line {index}",
            )
        mark = _COMMENT.search(line)
        if mark and not line[: mark.start()].strip():
            comments.append(Line.of(index, line[mark.end() :].lstrip("#%! "), []))
        elif not _RULE.fullmatch(line):
            kept.append((index, without_brackets(line[: mark.start()] if mark else line)))
    delimiter = find_delimiter([line for _, line in kept])
    return [Line.of(i, line, split(line, delimiter)) for i, line in kept], comments, delimiter


def _is_across(numeric: list[Line], width: int, request: Request) -> bool:
    labelled = numeric[0].number(0) is None
    if len(numeric) < 2 or width <= len(numeric) + labelled:
        return False
    labels = [line.cell(0) for line in numeric]
    return len(numeric) <= len(request.roles) or (labelled and _names(labels, "u", request))


def _names(labels: list[str], roles: Collection[str], request: Request) -> bool:
    """Whether one of the labels means one of the roles, by itself or by the user's choice."""
    chosen = {request.chosen[role].casefold() for role in roles if role in request.chosen}
    if any(label.casefold() in chosen and not label.isdigit() for label in labels):
        return True
    return any(names.rank(c, role, request.domain) is not None for c in labels for role in roles)


def _find_header(
    lines: list[Line],
    comments: list[Line],
    numeric: list[Line],
    width: int,
    delimiter: str,
    request: Request,
) -> tuple[Line | None, Line | None]:
    """Return the header and the caption, of which at most one is found."""
    full = [line.index for line in numeric if len(line.cells) == width]
    words = [line for line in lines if line.count < 2 and line.index < full[-1]]
    # The nearest above the rows comes first. A header may also follow a few parameters.
    above = sorted((c for c in words + comments if c.index < full[0]), key=lambda c: -c.index)
    below = [line for line in words + comments if line.index > full[0]]
    for line in above + below:
        for labels in _label_lists(line.text, delimiter):
            if count_numbers(labels) >= 2 or not _names(labels, request.domain, request):
                continue
            # A line of prose is not a header just because it mentions x and u.
            names_u = _names(labels, "u", request)
            is_table = delimiter != " " and line.cells == labels and names_u
            fits = len(labels) == width or (len(labels) == width - 1 and names_u)
            if (is_table or fits) and (line.index < full[0] or names_u):
                return Line.of(line.index, line.text, labels), None
    # Labels in the user's own words still tell which column is not the computed solution.
    nearest = next((line for line in above if line.cells), None)
    if nearest and delimiter != " " and len(nearest.cells) == width and not nearest.count:
        return nearest, None
    for labels in _label_lists(above[0].text, delimiter) if above else ():
        if len(labels) == width and not count_numbers(labels):
            caption = Line.of(above[0].index, above[0].text, labels)
            ends_with_u = names.rank(labels[-1], "u", request.domain) == names.PLAIN
            return (caption, None) if ends_with_u and width == 2 else (None, caption)
    return None, None


def _label_lists(text: str, delimiter: str) -> list[list[str]]:
    """The ways to split a header, which is often not delimited like its rows."""
    text = re.sub(r"^\s*(?:variables|columns?|fields)\s*[:=]", "", text, flags=re.IGNORECASE)
    # The comma in u(x, t) belongs to the label.
    text = re.sub(r"\(\w+(?:, ?[\w.=]+)+\)", lambda match: re.sub(", ?", "\0", match[0]), text)
    lists = [split(text, other) for other in (delimiter, *DELIMITERS)]
    lists.append(re.split(r"\s{2,}", text.strip()))
    lists.append(re.split(r"\s+(?![\s(\[])", text.strip()))
    return [
        [label.strip(",;").replace("\0", ",") for label in labels]
        for labels in lists
        if len(labels) > 1 and not {",", ";"} & set(labels)
    ]


def _rows(
    lines: list[Line], numeric: list[Line], header: Line | None, width: int, request: Request
) -> list[Line]:
    """Return the lines between the titles and the closing remarks."""

    def is_inside(line: Line, column: int) -> bool:
        value = float(line.number(column) or "nan")
        return any(lo <= value <= hi for lo, hi in request.domain.values())

    start = header.index if header else 0
    early = [line for line in numeric if line.index < start]
    full, inside = (len(line.cells) == width for line in early), (is_inside(e, 0) for e in early)
    if min(sum(full), sum(inside)) > _PREAMBLE_ROWS:
        raise Unreadable("the header stands below rows of numbers: put it first", f"line {start}")
    body = [
        line for line in lines if line.index > start and not (header and line.text == header.text)
    ]
    kinds = Counter(_first_number(line) for line in numeric if line.index > start)
    if not kinds:
        raise Unreadable("no rows with two numbers follow the header", f"line {start}")
    first = kinds.most_common(1)[0][0]

    def is_row(line: Line) -> bool:
        """Whether a line is a row, though perhaps a damaged one that must be reported."""
        if _first_number(line) == first and line.count >= 2:
            return True
        if header and line.number(first) is not None:
            return True
        if is_inside(line, first) and (len(line.cells) > 1 or line.index > numeric[0].index):
            return True
        if len(line.cells) != width or not line.count:
            return False
        is_damaged = _DAMAGED.fullmatch(line.cell(first)) and line.number(first) is None
        return bool(is_damaged or (header and line is body[0]))

    top = next(i for i, line in enumerate(body) if is_row(line))
    bottom = next(i for i in reversed(range(len(body))) if is_row(body[i]))
    return body[top : bottom + 1]


def _first_number(line: Line) -> int:
    return next((i for i, text in enumerate(line.numbers) if text is not None), -1)
