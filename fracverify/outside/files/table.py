"""Read the variables and u from a table saved as text."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from fracverify.outside.files import bulk, displays, names, rounding, stated
from fracverify.outside.files.arrays import orientation, read_arrays
from fracverify.outside.files.cells import imaginary_size, number, value
from fracverify.outside.files.column_values import is_counter
from fracverify.outside.files.columns import choose
from fracverify.outside.files.headers import Header, splittings
from fracverify.outside.files.layout import Layout, find_layout, read_lines
from fracverify.outside.files.request import Request
from fracverify.outside.files.rows import NO_KEY, Line
from fracverify.outside.files.saved import (
    Ambiguous,
    Array,
    Column,
    ColumnChoice,
    Saved,
    Statement,
    Unreadable,
)
from fracverify.outside.files.unknowns import is_name_of

# NaN and ***** are failed values, and f(0.5) is a value in an unknown wrapping. None is a word.
_FAILED = re.compile(r"[#*]|nan|^NA$|^[\w.]*\(+[-+]?[0-9]*\.[0-9]", re.IGNORECASE)
# A column's label that gives the value of a variable: 0.5, t=0.5, u(x,0.5) or u @ t=0.5 s.
_AT = re.compile(r"(?:.*?\b([xyzt]|time)\s*=\s*|u\((?:\w,)+)?([-+.0-9eE]+)\s*s?\)?", re.IGNORECASE)

#: Where a column's cells stand: each as a line, and a position in that line.
_Cells = list[tuple[Line, int]]
_Place = Callable[[int], str]


@dataclass(frozen=True)
class _Results:
    """The `Vocabulary` of a solver's results: the keys are the variables, and the value is u."""

    request: Request
    #: Whether the file holds points alone, and so may have only one column.
    is_bare: bool = False
    is_printed = False
    number = staticmethod(number)

    @property
    def fewest(self) -> int:
        return 1 if self.is_bare or len(orientation(self.request)[1]) == 1 else 2

    @property
    def wanted(self) -> str:
        roles = f"{', '.join(self.request.domain)} and u"
        return f"there are no rows with two numbers: save {roles} as columns"

    def _means(self, label: str, role: str) -> bool:
        is_chosen = self.request.chosen.get(role, "0").casefold() == label.casefold()
        is_named = names.rank(label, role, self.request.domain) is not None
        return is_named or (is_chosen and not label.isdigit())

    def is_key(self, label: str) -> bool:
        return any(self._means(label, variable) for variable in self.request.domain)

    def is_value(self, label: str) -> bool:
        return self._means(label, "u") or any(is_name_of(label, u) for u in self.request.unknowns)

    def is_aside(self, label: str) -> bool:
        return not (self.is_key(label) or self.is_value(label))

    def is_damaged(self, line: Line, rows: Sequence[Line], lead: int, width: int) -> bool:
        key = float(line.number(lead) or "nan")
        if any(lo <= key <= hi for lo, hi in self.request.domain.values()):
            return len(line.cells) > 1 or line.position > rows[0].position
        is_keyless = not line.number(lead) and NO_KEY.fullmatch(line.cell(lead))
        is_between = rows[0].position < line.position < rows[-1].position
        return is_between or bool(is_keyless and line.count and len(line.cells) == width)

    def across(self, lines: Sequence[Line], delimiter: str) -> list[Line]:
        numeric = [line for line in lines if line.count >= 2]
        labelled = all(line.number(0) is None for line in numeric)
        is_named = labelled and any(self.is_value(line.cell(0)) for line in numeric)
        is_few = (
            len(numeric) <= len(self.request.domain) + max(len(self.request.unknowns), 1)
            and not orientation(self.request)[1]
        )
        if len(numeric) < 2 or len(numeric[-1].cells) <= len(numeric) + labelled:
            return []
        for line in numeric if is_named or is_few else ():
            if len(line.cells) != len(numeric[0].cells):
                counts = len(line.cells) - labelled, len(numeric[0].cells) - labelled
                raise Unreadable("{} values for {} points".format(*counts), line.place)
        turned = (line if labelled else replace(line, cells=["", *line.cells]) for line in numeric)
        return list(turned) if is_named or is_few else []


def read_table(text: str, request: Request) -> Saved:
    """Return the columns of a table that `request` asks for."""
    if "*" in text and (scale := displays.SCALE.search(text)):
        raise Unreadable(
            "this is a display with a common scale factor: save the values to a file instead",
            f"line {text.count(chr(10), 0, scale.start()) + 1}",
        )
    words = _Results(request)
    if len(text) >= bulk.LONG:
        excerpt, layout = bulk.Excerpt(text), None
        with suppress(Unreadable):  # The whole text then gives the right message.
            layout = find_layout(*read_lines(excerpt.lines, words), words)
        if layout and layout.unit == "column" and (values := excerpt.columns(layout)):
            regular = layout
            return _read(regular, values, lambda row: excerpt.place(regular, row), request)
    whole = find_layout(*read_lines(enumerate(text.split("\n"), start=1), words), words)
    width = max(whole.width, len(whole.header.labels))
    values = [_floats([(row, i) for row in whole.rows]) for i in range(width)]
    return _read(whole, values, lambda row: whole.rows[row].place, request)


def plain_columns(text: str, request: Request) -> list[Column]:
    """Return all columns of a table of points, which need hold no values."""
    words = _Results(request, is_bare=True)
    layout = find_layout(*read_lines(enumerate(text.split("\n"), start=1), words), words)
    _check_widths(layout.rows, layout.width, layout.delimiter)
    values = [_floats([(row, i) for row in layout.rows]) for i in range(layout.width)]
    labels = layout.header.labels
    return _columns(list(labels) if len(labels) == layout.width else [], values)


def _read(layout: Layout, values: list[Array | None], place: _Place, request: Request) -> Saved:
    """Read the table in the form that it has. `layout` may hold only a sample of the rows."""
    header, rows = layout.header, layout.rows
    name, order = orientation(request)
    heads = _heads(layout, request)
    is_bare = order and request.chosen["u"] not in header.labels and not header.is_certain
    if heads and (is_bare or "u" not in request.chosen) and not request.unknown:
        corner = [*order[:-1]] if len(order) == len(request.domain) else []
        heads = replace(heads, labels=[*corner, *heads.labels[len(corner) :]])
        return _read_wide(layout, heads, values, place, request)
    if is_bare:
        return _read_matrix(layout, values, name, request)
    header = heads or header
    is_meant = len(request.chosen) == len(request.roles) or (
        layout.width == 2 == len(header.labels)
        and names.rank(header.labels[1], "u", request.domain) == names.PLAIN
    )
    labels = list(header.labels) if header.is_certain or is_meant else []
    if len(labels) == layout.width - 1 and is_counter(_columns([], values[:1])[0]):
        labels = ["", *labels]  # R and pandas leave the row numbers unnamed.
    _check_widths(rows, len(labels) or layout.width, layout.delimiter)
    values = values + [None] * (len(labels) - len(values))
    added = _of_blocks(layout, values, request)
    request = replace(request, chosen={**request.chosen, **{c.name: c.label for c, _ in added}})

    def choose_among(labels: Sequence[str], line: Line | None) -> tuple[list[Column], ColumnChoice]:
        columns = _columns(labels, values, layout.unit) + [column for column, _ in added]
        return columns, choose(columns, request, (line or rows[0]).place)

    try:
        columns, choice = choose_among(labels, header.line if labels else None)
    except Ambiguous:
        if labels or not header.labels:
            raise
        columns, choice = choose_among(header.labels, header.line)
    cells = {
        role: [(row, i) for row in rows] if i < len(values) else added[i - len(values)][1]
        for role, i in choice.positions.items()
    }
    # The label of u may state its time, and those of the other columns are not about it.
    labelled = stated.statements(header.line.text) if header.line and labels else []
    made = [s for s in layout.stated if s not in labelled or s.text in choice.labels["u"]]
    at = _AT.fullmatch(choice.labels["u"])
    made += [Statement(at[1] or "t", at[2])] if at else []
    return _saved(columns, choice, cells, place, made)


def _of_blocks(
    layout: Layout, values: Sequence[Array | None], request: Request
) -> list[tuple[Column, _Cells]]:
    """Return a column for each variable that changes from block to block, and has none."""
    added = []
    starts = [block.start for block in layout.blocks]
    if len(starts) < 2 or len(request.domain) < 2:
        return []
    # Blocks repeat their points. Other statements among the rows report the run's progress.
    columns = [column for column in _columns([], values) if column.values is not None]
    keys = next((np.asarray(c.values) for c in columns if not is_counter(c)), np.zeros(0))
    for variable in request.domain if np.unique(keys).size < keys.size else ():
        made = [stated.of_variable(block.stated, variable) for block in layout.blocks]
        varying = [
            s.symbol for each in made for s in each if s.text not in {m.text for m in made[0]}
        ]
        texts = [{s.text for s in each if s.symbol in varying[:1]} for each in made]
        is_given = variable in request.chosen or any(
            names.rank(label, variable, request.domain) is not None and label != "T"
            for label in layout.header.labels
        )
        # An unnamed column holds it as well if it changes only where the blocks do.
        changes = [np.flatnonzero(np.diff(v)) + 1 for v in values if v is not None and varying]
        if not varying or is_given or any(len(at) and set(at) <= set(starts) for at in changes):
            continue
        cells: _Cells = []
        for start, end, text in zip(starts, [*starts[1:], len(layout.rows)], texts, strict=True):
            row, cell = layout.rows[start], min(text, default="")
            if len(text) != 1 or value(cell) is None:
                cause = f"the other blocks state one value of {variable}, but not this one"
                raise Unreadable(f"{cause}: write {variable} = VALUE above it", row.place)
            line = replace(row, cells=[cell], numbers=[number(cell) or repr(value(cell))])
            cells += [(line, 0)] * (end - start)
        label = f"{varying[0]} above each block"
        added.append((Column(label, variable, _floats(cells), (len(cells),)), cells))
    return added


def _heads(layout: Layout, request: Request) -> Header | None:
    """Return the header of a table that has a column of u for each value of one variable."""
    keys = len(request.domain) - 1
    count, is_key = layout.width - keys, _Results(request).is_key
    is_wide = keys and count > 1 and len(layout.rows) > 1 and layout.unit == "column"
    for line in (layout.rows[0], *layout.above[:-3:-1]) if is_wide else ():
        for labels in splittings(line.text, layout.delimiter):
            heads = [head for head in map(_AT.fullmatch, labels[-count:]) if head]
            steps = np.diff([float(number(head[2]) or "nan") for head in heads])
            is_sorted = len(heads) == count and (np.all(steps > 0) or np.all(steps < 0))
            # A corner such as x\t names the rows first.
            corner = [re.split(r"\s*[\\/|]", label)[0] for label in labels[:-count]]
            is_keyed = len(corner) == keys and all(map(is_key, corner))
            is_blank = count > 2 and len(corner) <= keys and {*corner} <= {"", "nan", "NaN"}
            # With a number in the corner, both borders have to run from end to end.
            is_bordered = (
                count > 2
                and not layout.header.is_certain
                and line is layout.rows[0]
                and _spans([number(label) for label in labels[1:]], request)
                and _spans([row.number(0) for row in layout.rows[1:]], request)
            )
            if is_sorted and (is_keyed or is_blank or is_bordered):
                return Header(
                    [*(corner if is_keyed else [""] * keys), *labels[-count:]], line, True
                )
    return None


def _spans(texts: Sequence[str | None], request: Request) -> bool:
    """Whether numbers rise from one end of a variable's interval to the other."""
    points = np.array(texts, float)
    is_rising = points.size > 2 and np.all(np.diff(points) > 0)
    return bool(is_rising) and any(
        np.allclose(points[[0, -1]], ends) for ends in request.domain.values()
    )


def _read_wide(
    layout: Layout, header: Header, values: list[Array | None], place: _Place, request: Request
) -> Saved:
    """Read such a table as one with a row for each point."""
    assert header.line is not None
    keys, skip = len(request.domain) - 1, header.line is layout.rows[0]
    corner, rows = header.labels[:keys], layout.rows[skip:]
    heads = [head for head in map(_AT.fullmatch, header.labels[keys:]) if head]
    texts = [number(head[2]) or "" for head in heads]
    _check_widths(rows, layout.width, layout.delimiter)
    parts = [np.full(1, np.nan) if part is None else part[skip:] for part in values[: layout.width]]
    parts = list(np.broadcast_arrays(*parts))
    flat = [np.repeat(part, len(texts)) for part in parts[:keys]]
    flat += [np.tile(np.array(texts, float), len(parts[0])), np.ravel(parts[keys:], "F")]
    others = [
        v for v in request.domain if all(names.rank(c, v, request.domain) is None for c in corner)
    ]
    *columns, across, u = _columns(
        [*corner, heads[0][1] or others[0] * (len(others) == 1), "u"], flat
    )
    columns.append(replace(across, label=f"the labels in {header.line.place}"))
    columns.append(replace(u, label=f"columns {keys + 1} to {layout.width}"))
    top = replace(header.line, cells=texts, numbers=texts)
    cells = [[(row, i) for row in rows] for i in range(keys)]
    cells += [[(top, i) for i in range(len(texts))]]
    cells += [[(row, i) for row in rows for i in range(keys, layout.width)]]
    choice = choose(
        columns, replace(request, chosen={**request.chosen, "u": str(keys + 2)}), top.place
    )
    chosen = {role: cells[i] for role, i in choice.positions.items()}
    return _saved(columns, choice, chosen, lambda i: place(i // len(texts) + skip), layout.stated)


def _read_matrix(layout: Layout, values: list[Array | None], name: str, request: Request) -> Saved:
    """Read a table that holds nothing but u, whose axes the user has stated."""
    # pandas numbers the rows and the columns.
    first = int(len(values) > 1 and is_counter(_columns([], values[:1])[0]))
    _check_widths(layout.rows, layout.width, layout.delimiter)
    cells = [(row, i) for row in layout.rows for i in range(first, layout.width)]
    _check_marks(cells)
    texts = _numbers("u", cells)
    matrix = np.column_stack([v for v in values[first:] if v is not None]).squeeze()
    saved = read_arrays([Column(name, name, matrix, matrix.shape)], request)
    sample = np.array(texts, float)
    bounds = rounding.of_column(texts, sample)
    bounds = rounding.from_sample(sample, bounds, saved.values["u"])
    scalars, made = stated.agreed(layout.stated), layout.stated
    return replace(saved, rounding={**saved.rounding, "u": bounds}, scalars=scalars, stated=made)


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


def _check_widths(rows: Sequence[Line], expected: int, delimiter: str) -> None:
    """Refuse rows whose cells may have moved to another column."""
    for row in rows:
        extra = row.cells[expected:]
        is_short = len(row.cells) < expected and delimiter == " "
        if is_short or any(row.numbers[expected:]):
            cause = f"{len(row.cells)} cells where {expected} are expected"
            if delimiter == "," and extra:
                cause += ": if commas also mark decimals, separate the columns with ';'"
            raise Unreadable(f"{cause}, in {row.text.strip()[:60]!r}", row.place)


def _saved(
    columns: Sequence[Column],
    choice: ColumnChoice,
    cells: Mapping[str, _Cells],
    place: Callable[[int], str],
    made: Sequence[Statement],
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
    return Saved(values, bounds, place, choice, stated.agreed(made) | constants, made)


def _check_marks(cells: _Cells) -> None:
    """Refuse points and commas side by side, since either could separate thousands."""
    marked = [
        next(((line, i) for line, i in cells if mark in line.cell(i) and line.number(i)), None)
        for mark in ".,"
    ]
    if marked[0] and marked[1]:
        (early, i), (late, j) = sorted((marked[0], marked[1]), key=lambda cell: cell[0].position)
        raise Unreadable(
            f"{late.cell(j)} is ambiguous, as line {early.position} has {early.cell(i)}: "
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
