"""Read the variables and u from a table saved as text."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress

import numpy as np

from fracverify.outside.files import bulk, rounding, stated
from fracverify.outside.files.cells import count_numbers, imaginary_size
from fracverify.outside.files.columns import choose
from fracverify.outside.files.contents import is_counter
from fracverify.outside.files.layout import Layout, Line, find_layout
from fracverify.outside.files.request import Request
from fracverify.outside.files.saved import Ambiguous, Array, Choice, Column, Saved, Unreadable

# NaN and ***** are failed values, and f(0.5) is a value in an unknown wrapping. None is a word.
_FAILED = re.compile(r"[#*]|nan|^NA$|^[\w.]*\(+[-+]?[0-9]*\.[0-9]", re.IGNORECASE)

#: Where a column's cells stand: each as a line, and a position in that line.
_Cells = list[tuple[Line, int]]


def read_table(text: str, request: Request) -> Saved:
    """Return the columns of a table that `request` asks for."""
    if len(text) >= bulk.LONG:
        excerpt = bulk.Excerpt(text)
        layout = None
        with suppress(Unreadable):  # The whole text then gives the right message.
            layout = find_layout(excerpt.lines, request)
        if layout and not layout.across and (values := excerpt.columns(layout)):
            regular = layout
            return _read_down(regular, values, lambda row: excerpt.place(regular, row), request)
    whole = find_layout(enumerate(text.split("\n"), start=1), request)
    if whole.across:
        return _read_across(whole, request)
    width = max(whole.width, len(whole.header.cells) if whole.header else 0)
    values = [_floats([(row, i) for row in whole.rows]) for i in range(width)]
    return _read_down(whole, values, lambda row: whole.rows[row].place, request)


def _read_down(
    layout: Layout, values: list[Array | None], place: Callable[[int], str], request: Request
) -> Saved:
    """Read a table with a point in each row. `layout` may hold only a sample of the rows."""
    header, rows = layout.header, layout.rows
    if len(request.chosen) == len(request.roles):
        header = header or layout.caption
    labels = header.cells if header else []
    if len(labels) == layout.width - 1 and is_counter(_columns([], values[:1])[0]):
        labels = ["", *labels]  # R and pandas leave the row numbers unnamed.
    _check_widths(rows, len(labels) or layout.width, layout.delimiter)
    columns = _columns(labels, values + [None] * (len(labels) - len(values)))
    try:
        choice = choose(columns, request, (header or rows[0]).place)
    except Ambiguous:
        if layout.caption is None:
            raise
        columns = _columns(layout.caption.cells, values)
        choice = choose(columns, request, layout.caption.place)
    cells = {role: [(row, i) for row in rows] for role, i in choice.positions.items()}
    return _saved(columns, choice, cells, place, layout.prose)


def _read_across(layout: Layout, request: Request) -> Saved:
    """Read a table with a variable in each row."""
    lines = layout.rows
    labelled = all(line.number(0) is None for line in lines)
    rows = [[(line, i) for i in range(labelled, len(line.cells))] for line in lines]
    for line, row in zip(lines, rows, strict=True):
        if len(row) != len(rows[0]):
            raise Unreadable(f"{len(row)} values for {len(rows[0])} points", line.place)
    labels = [line.cell(0) for line in lines] if labelled else []
    columns = _columns(labels, [_floats(row) for row in rows], "row")
    choice = choose(columns, request, lines[0].place)
    cells = {role: rows[i] for role, i in choice.positions.items()}
    first = lines[next(iter(choice.positions.values()))]
    return _saved(columns, choice, cells, lambda _: first.place, layout.prose)


def _columns(
    labels: Sequence[str], values: Sequence[Array | None], unit: str = "column"
) -> list[Column]:
    shape = next((column.shape for column in values if column is not None), (1,))
    names = [*labels, *[""] * (len(values) - len(labels))]
    return [
        Column(name or f"{unit} {i}", name, column, shape)
        for i, (name, column) in enumerate(zip(names, values, strict=False), start=1)
    ]


def _floats(cells: _Cells) -> Array | None:
    """A column's values, or None if it holds only words."""
    if all(line.number(i) is None and not _FAILED.search(line.cell(i)) for line, i in cells):
        return None
    return np.array([float(line.number(i) or "nan") for line, i in cells])


def _check_widths(rows: list[Line], expected: int, delimiter: str) -> None:
    """Refuse rows whose cells may have moved to another column."""
    for row in rows:
        extra = row.cells[expected:]
        is_short = len(row.cells) < expected and delimiter == " "
        if is_short or (extra and count_numbers(extra)):
            cause = f"{len(row.cells)} cells where {expected} are expected"
            if delimiter == "," and extra:
                cause += ": if commas also mark decimals, separate the columns with ';'"
            raise Unreadable(f"{cause}, in {row.text.strip()[:60]!r}", row.place)


def _saved(
    columns: Sequence[Column],
    choice: Choice,
    cells: Mapping[str, _Cells],
    place: Callable[[int], str],
    prose: list[str],
) -> Saved:
    """Check the chosen cells, and bound their rounding."""
    _check_marks([cell for column in cells.values() for cell in column])
    texts = {role: _numbers(role, column) for role, column in cells.items()}
    sample = {role: np.array([float(text) for text in texts[role]]) for role in cells}
    for role, column in cells.items():
        line, i = max(column, key=lambda cell: imaginary_size(cell[0].cell(cell[1])))
        if not rounding.is_real(imaginary_size(line.cell(i)), sample[role]):
            raise Unreadable(f"{role} is complex, {line.cell(i)}: save real values", line.place)
    bounds = rounding.of_texts(texts, sample)
    values = {role: np.asarray(columns[i].values) for role, i in choice.positions.items()}
    for role in cells:
        if values[role].size > sample[role].size:
            bounds[role] = rounding.from_sample(sample[role], bounds[role], values[role])
    constants = {
        column.name: float(column.values[0])
        for column in columns
        if column.values is not None and stated.is_count(column.name) and not np.ptp(column.values)
    }
    return Saved(values, bounds, place, choice, stated.in_remarks(prose) | constants)


def _check_marks(cells: _Cells) -> None:
    """Refuse points and commas side by side, since either could separate thousands."""
    marked = [
        next(((line, i) for line, i in cells if mark in line.cell(i) and line.number(i)), None)
        for mark in ".,"
    ]
    if marked[0] and marked[1]:
        (early, i), (late, j) = sorted((marked[0], marked[1]), key=lambda cell: cell[0].index)
        raise Unreadable(
            f"{late.cell(j)} is ambiguous, as line {early.index} has {early.cell(i)}: "
            "use one decimal mark and no thousands separators",
            late.place,
        )


def _numbers(role: str, cells: _Cells) -> list[str]:
    texts = []
    for line, i in cells:
        text, cell = line.number(i), line.cell(i)
        if text is None:
            cause = f"{role} is {cell[:40]!r}, not a number" if cell else f"{role} is missing"
            hint = ": the value did not fit its Fortran format" if set(cell) == {"*"} else ""
            raise Unreadable(cause + hint, line.place)
        texts.append(text)
    return texts
