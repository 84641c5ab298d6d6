"""Find the header and the rows of a table saved as text."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from fracverify.outside.files import columns, rounding
from fracverify.outside.files.cells import (
    DELIMITERS,
    count_numbers,
    find_delimiter,
    number,
    split,
)
from fracverify.outside.files.saved import Array, Saved, Unreadable

# A spreadsheet's #N/A and #DIV/0!, and C's 1.#INF, are broken values and not comments.
_COMMENT = re.compile(r"""^\s*"?(?:#(?!N/A|[A-Z/0]+[!?])|[%!]|//)|(?<=\s)(?:#|%|!|//)\s""")
_RULE = re.compile(r"""[-=_+:|,;"'\s]*""")
# What may stand in place of a number, unlike the first word of a title or a closing remark.
_DAMAGED = re.compile(r"|[#*?].*|[-+.]*[0-9].*|.*\s[-+.0-9]+|n/?a|null|none", re.IGNORECASE)
_SCALE_FACTOR = re.compile(r"\s*1\.0+e[+-][0-9]+\s*\*\s*")
#: Rows of numbers above the header that are still taken for a record of parameters.
_PREAMBLE_ROWS = 2


@dataclass(frozen=True)
class _Line:
    index: int
    text: str
    cells: list[str]

    @property
    def place(self) -> str:
        return f"line {self.index}"

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


def read_table(text: str) -> Saved:
    """Return the columns x and u of a table."""
    lines, comments, delimiter = _split_lines(text)
    numeric = [line for line in lines if count_numbers(line.cells) >= 2]
    if not numeric:
        place = lines[-1].place if lines else ""
        raise Unreadable("there are no rows with two numbers: save x and u as columns", place)
    width = Counter(len(line.cells) for line in reversed(numeric)).most_common(1)[0][0]
    header = _find_header(lines, comments, numeric, width, delimiter)
    if header is None and len(numeric) == 2 and width > 3 - bool(number(numeric[0].cell(0))):
        return _read_across(numeric)
    labels = header.cells if header else []
    rows = _rows(lines, numeric, header, width)
    values = [_floats([row.cell(i) for row in rows]) for i in range(max(width, len(labels)))]
    if len(labels) == width - 1 and columns.is_counter(values[0]):
        labels = ["", *labels]  # R and pandas leave the row numbers unnamed.
    _check_widths(rows, labels, width, delimiter)
    x, u = columns.choose(labels, values, (header or rows[0]).place)
    entries = [[(row.cell(i), row.index) for row in rows] for i in (x, u)]
    return _saved(entries[0], entries[1], columns.names_x(labels))


def _split_lines(text: str) -> tuple[list[_Line], list[_Line], str]:
    """Return the lines that hold something, the comment lines, and the delimiter."""
    kept, comments = [], []
    for index, line in enumerate(text.split("\n"), start=1):
        if _SCALE_FACTOR.fullmatch(line):
            raise Unreadable(
                "this is a display with a common scale factor: save the values to a file instead",
                f"line {index}",
            )
        mark = _COMMENT.search(line)
        if mark and not line[: mark.start()].strip():
            comments.append(_Line(index, line[mark.end() :].lstrip("#%! "), []))
        elif not _RULE.fullmatch(line):
            kept.append((index, line[: mark.start()] if mark else line))
    delimiter = find_delimiter([line for _, line in kept])
    return [_Line(i, line, split(line, delimiter)) for i, line in kept], comments, delimiter


def _find_header(
    lines: list[_Line], comments: list[_Line], numeric: list[_Line], width: int, delimiter: str
) -> _Line | None:
    """Return the line that names the columns, split into their labels."""
    full = [line.index for line in numeric if len(line.cells) == width]
    data = {line.index for line in numeric}
    words = [line for line in lines if line.index not in data and line.index < full[-1]]
    # The nearest above the rows comes first. A header may also follow a few parameters.
    above = sorted((c for c in words + comments if c.index < full[0]), key=lambda c: -c.index)
    below = [line for line in words + comments if line.index > full[0]]
    for line in above + below:
        for labels in _label_lists(line.text, delimiter):
            if count_numbers(labels) >= 2 or not columns.names_x(labels):
                continue
            # A line of prose is not a header just because it mentions x and u.
            is_table = delimiter != " " and line.cells == labels and columns.names_u(labels)
            fits = len(labels) == width or (len(labels) == width - 1 and columns.names_u(labels))
            if (is_table or fits) and (line.index < full[0] or columns.names_u(labels)):
                return _Line(line.index, line.text, labels)
    # Labels in the user's own words still tell which column is not the computed solution.
    nearest = next((line for line in above if line.cells), None)
    if nearest and delimiter != " " and len(nearest.cells) == width:
        return nearest if not count_numbers(nearest.cells) else None
    return None


def _label_lists(text: str, delimiter: str) -> list[list[str]]:
    """The ways to split a header, which is often not delimited like its rows."""
    text = re.sub(r"^\s*(?:variables|columns?|fields)\s*[:=]", "", text, flags=re.IGNORECASE)
    lists = [split(text, other) for other in (delimiter, *DELIMITERS)]
    lists.append(re.split(r"\s{2,}", text.strip()))
    lists.append(re.split(r"\s+(?![\s(\[])", text.strip()))
    return [labels for labels in lists if len(labels) > 1]


def _rows(
    lines: list[_Line], numeric: list[_Line], header: _Line | None, width: int
) -> list[_Line]:
    """Return the lines between the titles and the closing remarks."""
    start = header.index if header else 0
    if sum(line.index < start and len(line.cells) == width for line in numeric) > _PREAMBLE_ROWS:
        early = [line for line in numeric if line.index < start and _is_fraction(line.cell(0))]
        if len(early) > _PREAMBLE_ROWS:
            raise Unreadable(
                "the header stands below rows of numbers: put it first", f"line {start}"
            )
    body = [
        line for line in lines if line.index > start and not (header and line.text == header.text)
    ]
    kinds = Counter(_first_number(line) for line in numeric if line.index > start)
    if not kinds:
        raise Unreadable("no rows with two numbers follow the header", f"line {start}")
    first = kinds.most_common(1)[0][0]

    def is_row(line: _Line) -> bool:
        """Whether a line is a row, though perhaps a damaged one that must be reported."""
        if _first_number(line) == first and count_numbers(line.cells) >= 2:
            return True
        if header and number(line.cell(first)) is not None:
            return True
        if _is_fraction(line.cell(first)) and (
            len(line.cells) > 1 or line.index > numeric[0].index
        ):
            return True
        if len(line.cells) != width or not count_numbers(line.cells):
            return False
        is_damaged = _DAMAGED.fullmatch(line.cell(first)) and number(line.cell(first)) is None
        return bool(is_damaged or (header and line is body[0]))

    inside = [i for i, line in enumerate(body) if is_row(line)]
    return body[inside[0] : inside[-1] + 1]


def _first_number(line: _Line) -> int:
    return next((i for i, cell in enumerate(line.cells) if number(cell) is not None), -1)


def _is_fraction(cell: str) -> bool:
    return 0 <= float(number(cell) or "nan") <= 1


def _floats(cells: list[str]) -> Array | None:
    """A column's values, or None if it holds only words. NaN and ***** are failed values."""
    if all(number(cell) is None and not re.search(r"[#*]|nan|^NA$", cell, re.I) for cell in cells):
        return None
    return np.array([float(number(cell) or "nan") for cell in cells])


def _check_widths(rows: list[_Line], labels: list[str], width: int, delimiter: str) -> None:
    """Refuse rows whose cells may have moved to another column."""
    expected = len(labels) or width
    for row in rows:
        extra = row.cells[expected:]
        is_short = len(row.cells) < expected and delimiter == " "
        if count_numbers(extra) or is_short:
            cause = f"{len(row.cells)} cells where {expected} are expected"
            if delimiter == "," and extra:
                cause += ": if commas also mark decimals, separate the columns with ';'"
            raise Unreadable(f"{cause}, in {row.text.strip()[:60]!r}", row.place)


def _read_across(lines: list[_Line]) -> Saved:
    """Read a file with x on one line and u on another."""
    labelled = all(number(line.cell(0)) is None for line in lines)
    labels = [line.cell(0) for line in lines] if labelled else []
    rows = [line.cells[len(labels) // 2 :] for line in lines]
    if len(rows[0]) != len(rows[1]):
        raise Unreadable(f"{len(rows[1])} values for {len(rows[0])} points", lines[1].place)
    x, u = columns.choose(labels, [_floats(row) for row in rows], lines[0].place)
    entries = [[(cell, lines[i].index) for cell in rows[i]] for i in (x, u)]
    return _saved(entries[0], entries[1], columns.names_x(labels))


def _saved(x: list[tuple[str, int]], u: list[tuple[str, int]], named: bool) -> Saved:
    """Convert the cells of x and u, each given with its line."""
    marks = {
        mark: next(((c, i) for c, i in x + u if mark in c and number(c)), None) for mark in ".,"
    }
    if marks["."] and marks[","]:
        (early, first), (late, second) = sorted((marks["."], marks[","]), key=lambda e: e[1])
        raise Unreadable(
            f"{late} is ambiguous, as line {first} has {early}: "
            "use one decimal mark and no thousands separators",
            f"line {second}",
        )
    x_texts, u_texts = _numbers("x", x), _numbers("u", u)
    x_values, u_values = (np.array(list(map(float, texts))) for texts in (x_texts, u_texts))
    bounds = rounding.of_texts(x_texts, x_values, u_texts, u_values)
    return Saved(x_values, u_values, *bounds, "line", [index for _, index in x], named)


def _numbers(name: str, entries: list[tuple[str, int]]) -> list[str]:
    texts = []
    for cell, index in entries:
        text = number(cell)
        if text is None:
            cause = f"{name} is {cell[:40]!r}, not a number" if cell else f"{name} is missing"
            hint = ": the value did not fit its Fortran format" if set(cell) == {"*"} else ""
            raise Unreadable(cause + hint, f"line {index}")
        texts.append(text)
    return texts
