"""Read a table of N or h against errors, with its grids in rows or in columns."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fracverify.outside.error_tables import errors, labels, notation
from fracverify.outside.error_tables.labels import COUNT, EITHER, STEP
from fracverify.outside.error_tables.rows import Row, read_rows
from fracverify.outside.error_tables.sizes import Sizes, choose_sizes, read_sizes
from fracverify.outside.files.request import Columns, find_column, read_pairs
from fracverify.outside.files.saved import Ambiguous, Array, Unreadable
from manufactured.errors import InputError

# x and u are the roles that `check` has.
_SIZE_ROLES = {"n": COUNT, "h": STEP, "x": EITHER, "t": EITHER}
_ERROR_ROLES = ("error", "errors", "err", "e", "u")


@dataclass(frozen=True, eq=False)
class ErrorTable:
    """A table's grids, the coarsest first.

    Attributes
    ----------
    kind, label
        Whether the table gives ``N`` or ``h``, and the label of that column.
    elements
        N, or 1/h.
    errors
        For each label, the errors as Python writes numbers, digit for digit; None where missing.
    left_out
        The labels of the other columns of numbers, but for rates.
    """

    kind: str
    label: str
    elements: Array
    errors: Mapping[str, Sequence[str | None]]
    left_out: tuple[str, ...]


@dataclass(frozen=True)
class _Wanted:
    size: str | None
    kind: str | None
    errors: Sequence[str]


@dataclass(frozen=True)
class _Body:
    """The rows of one orientation, each for one grid, with the names of their columns."""

    rows: Sequence[Row]
    names: Sequence[str]
    sizes: Sizes
    unit: str

    @property
    def labels(self) -> list[str]:
        return [name or f"{self.unit} {i}" for i, name in enumerate(self.names, start=1)]

    @property
    def columns(self) -> list[list[str]]:
        return [[row.cell(i) for row in self.rows] for i in range(len(self.names))]


def read_error_table(content: bytes, columns: Columns) -> ErrorTable:
    """Return the table in a file's content, or raise `Unreadable`."""
    wanted = _read_choice(columns)
    rows, delimiter = read_rows(content)
    with np.errstate(all="ignore"):
        turned = _turned(rows, delimiter)
        if turned is not None:
            return _as_table(_read_body(turned, "&", wanted, "row"), wanted)
        return _as_table(_read_body(rows, delimiter, wanted, "column"), wanted)


def _read_choice(columns: Columns) -> _Wanted:
    size, kind, chosen = None, None, []
    for role, column in read_pairs(columns, "N=1,error=NAME"):
        if role.lower() in _ERROR_ROLES:
            chosen.append(column)
        elif role.lower() not in _SIZE_ROLES:
            raise InputError(f"--columns names {role}: use N or h, and error for each error")
        elif size is not None:
            raise InputError("--columns names two columns of N or h: keep one")
        else:
            size, kind = column, _SIZE_ROLES[role.lower()]
    return _Wanted(size, kind, chosen)


def _read_body(rows: Sequence[Row], delimiter: str, wanted: _Wanted, unit: str) -> _Body:
    """Read a table with a row for each grid. `unit` is what the file has for each error."""
    numeric = [i for i, row in enumerate(rows) if row.is_numeric or _states_size(row)]
    if not numeric:
        raise Unreadable("there are no rows with N or h and an error")
    # Labels may be numbers, such as values of α, and a last row may give the expected rates.
    leads = Counter(_lead(rows[i]) for i in numeric)
    lead = max(sorted(leads), key=lambda position: (leads[position], -position))
    inside = [i for i, row in enumerate(rows) if _has_size(row, lead, i in numeric, numeric[0] < i)]
    body = [
        row
        for i, row in enumerate(rows[inside[0] : inside[-1] + 1], inside[0])
        if i in inside or i in numeric
    ]
    width = max(len(row.cells) for row in body)
    names = labels.read_labels(rows[: inside[0]], width, delimiter)
    if delimiter == " ":
        body = _with_gaps(body, names)
    if delimiter == "," and len({len(row.cells) for row in body[1:-1]}) > 1 and not all(names):
        raise Unreadable("the rows differ in length: separate the columns with ';'", body[0].place)
    columns = [[row.cell(i) for row in body] for i in range(width)]
    if wanted.size is None:
        for name, cells in zip(names, columns, strict=True):
            if labels.size_kind(name) and sum(map(bool, cells)) == len(cells):
                _check_numbers(name, [cell.rpartition("=")[2] for cell in cells], body)
        return _Body(body, names, choose_sizes(names, columns), unit)
    position = find_column(
        wanted.size, names if wanted.size.isdigit() else [n or "?" for n in names]
    )
    kind = wanted.kind if wanted.kind != EITHER else labels.size_kind(names[position]) or EITHER
    sizes = read_sizes(position, columns[position], kind)
    if sizes is None:
        what = "whole positive numbers" if kind == COUNT else "positive numbers"
        raise Ambiguous(
            f"the {unit} {wanted.size!r} does not hold different {what}: choose another"
        )
    return _Body(body, names, sizes, unit)


def _turned(rows: Sequence[Row], delimiter: str) -> list[Row] | None:
    """Return a table that has a column for each grid with a row for each, and else None."""
    lines = []
    for row in rows:
        if delimiter == " " and row.cells:
            words = re.sub(r"\s*=\s*", "=", " ".join(row.cells)).split()
            count = next((i for i, word in enumerate(words) if _is_entry(word)), len(words))
            row = replace(row, cells=[" ".join(words[:count]), *words[count:]])
        if not row.is_comment and sum(_size_value(cell) is not None for cell in row.cells[1:]) > 1:
            lines.append(row)
    if len(lines) < 2 or not _runs_across(lines):
        return None
    width = max(len(line.cells) for line in lines)
    for i, line in enumerate(lines):
        if delimiter == " " and len(line.cells) < width:
            if len(line.cells) < width - 1 or labels.ERROR.search(line.cells[0]):
                raise Unreadable("values are missing: mark each gap with a dash", line.place)
            lines[i] = replace(line, cells=[line.cells[0], "", *line.cells[1:]])
    return [Row(f"column {j + 1}", [line.cell(j) for line in lines]) for j in range(width)]


def _runs_across(lines: Sequence[Row]) -> bool:
    """Whether the first row is more surely one of sizes than any of the first columns is."""

    def evidence(label: str, cells: Sequence[str]) -> int:
        cells = [cell for cell in cells if _size_value(cell) is not None]
        sizes = read_sizes(0, cells, labels.size_kind(label)) if len(cells) > 1 else None
        if sizes is None or abs(np.sign(np.diff(sizes.elements)).sum()) < len(cells) - 1:
            return 0
        return sizes.evidence

    first = lines[0]
    lead = _lead(first)
    label = first.cell(max(lead - 1, 0))
    if not lead and len(first.cells) <= 2:
        return False
    down = [
        evidence(first.cell(j), [line.cell(j) for line in lines]) for j in range(max(lead, 1) + 1)
    ]
    # A row of a table that runs down starts with a size, and goes on with errors.
    return evidence(label, first.cells[lead:]) > max(*down, 0 if lead else 1)


def _size_value(cell: str) -> float | None:
    name, equals, text = cell.rpartition("=")
    return notation.value(text.strip()) if not equals or labels.size_kind(name) else None


def _is_entry(cell: str) -> bool:
    return notation.is_missing(cell) or _size_value(cell) is not None


def _states_size(row: Row) -> bool:
    """Whether a row is such as ``N = 8 | 1.2e-2``."""
    cells = [cell for cell in row.cells if cell]
    stated = len(cells) > 1 and "=" in cells[0] and _size_value(cells[0]) is not None
    return stated and not row.is_comment and notation.value(cells[1]) is not None


def _lead(row: Row) -> int:
    return next(i for i, cell in enumerate(row.cells) if _size_value(cell) is not None)


def _has_size(row: Row, lead: int, is_numeric: bool, is_later: bool) -> bool:
    """Whether a row is a grid's, though perhaps a damaged one that must be reported."""
    if row.is_comment or not re.match(r"[-+.]?[0-9]|π|\w+\s*=", row.cell(lead)):
        return False
    is_sized = _size_value(row.cell(lead)) is not None
    if is_numeric:
        return is_sized or "=" not in row.cell(lead)
    is_blank = len(row.cells) > 1 and all(map(notation.is_missing, row.cells[lead + 1 :]))
    return is_sized and (is_blank or (is_later and len(row.cells) > 1))


def _with_gaps(body: Sequence[Row], names: Sequence[str]) -> list[Row]:
    """Give back the empty cells of the row that has no rates, which blanks cannot mark."""
    full = [row for row in body if len(row.cells) == len(names)]
    columns = [errors.values_of([row.cell(i) for row in full]) for i in range(len(names))]
    filled = []
    for row in body:
        cells = list(row.cells)
        if len(cells) < len(names):
            gaps = errors.likely_rates(names, columns, len(names) - len(cells))
            if gaps is None or row not in (body[0], body[-1]):
                cause = f"{len(cells)} cells where {len(names)} are expected"
                raise Unreadable(f"{cause}: mark each missing value with a dash", row.place)
            for gap in gaps:
                cells.insert(gap, "")
        filled.append(replace(row, cells=cells))
    return filled


def _check_numbers(label: str, cells: Sequence[str], rows: Sequence[Row]) -> None:
    for cell, row in zip(cells, rows, strict=True):
        if notation.value(cell.replace(" ", "")) is None and not notation.is_missing(cell):
            raise Unreadable(f"{label} is {cell[:40]!r}, not a number", row.place)


def _as_table(body: _Body, wanted: _Wanted) -> ErrorTable:
    shown, columns, sizes = body.labels, body.columns, body.sizes
    order = np.argsort(sizes.elements, kind="stable")
    for i in np.flatnonzero(np.diff(sizes.elements[order]) == 0)[:1]:
        first, again = (body.rows[j] for j in order[i : i + 2])
        raise Unreadable(
            f"{sizes.kind} = {again.cell(sizes.position)} stands at {first.place} too: "
            "give one study at a time, with each grid once",
            again.place,
        )
    left_out = []
    if wanted.errors:
        chosen = [
            find_column(part, shown) for text in wanted.errors for part in _parts(text, shown)
        ]
        if sizes.position in chosen:
            raise Ambiguous(f"{shown[sizes.position]!r} holds {sizes.kind}: choose another error")
    else:
        kinds = errors.classify(body.names, columns, sizes)
        chosen = [i for i, kind in enumerate(kinds) if kind == errors.ERROR]
        left_out = [
            shown[i]
            for i, kind in enumerate(kinds)
            if kind == errors.OTHER and i != sizes.position and any(map(_size_value, columns[i]))
        ]
    if not chosen:
        raise Ambiguous("no column holds errors: choose one with --columns error=NUMBER")
    table = {}
    for i in dict.fromkeys(chosen):
        _check_numbers(shown[i], columns[i], body.rows)
        is_taken = shown.count(shown[i]) > 1 or shown[i] == "elements"
        name = f"{shown[i]} ({body.unit} {i + 1})" if is_taken else shown[i]
        table[name] = [_as_decimal(columns[i][j]) for j in order]
    label = shown[sizes.position]
    return ErrorTable(sizes.kind, label, sizes.elements[order], table, tuple(left_out))


def _parts(text: str, shown: Sequence[str]) -> list[str]:
    """Split error=2,4 at its commas, unless they belong to a label."""
    return [text] if text in shown else [part.strip() for part in text.split(",")]


def _as_decimal(cell: str) -> str | None:
    value = notation.value(cell.replace(" ", ""))
    return None if value is None else notation.decimal(cell) or f"{value:.17e}"
