"""Find the rows that hold a table's grids, and turn a table whose grids run across."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fracverify.outside.error_tables import errors, labels, notation
from fracverify.outside.error_tables.rows import Row
from fracverify.outside.error_tables.sizes import read_sizes
from fracverify.outside.files.saved import Unreadable

# What may stand in place of a size, unlike the first word of a header or a closing remark.
_NO_SIZE = re.compile(r"|[#?].*|[-+.]*[0-9].*|\w+ [-+.0-9]+|n/?a|null|none", re.IGNORECASE)


def find_body(rows: Sequence[Row], delimiter: str) -> tuple[list[Row], list[str]]:
    """Return the row of each grid, and the label of each column."""
    numeric = [i for i, row in enumerate(rows) if row.is_numeric or _states_size(row)]
    if not numeric:
        raise Unreadable("there are no rows with N or h and an error")
    # Labels may be numbers, such as values of α, and a last row may give the expected rates.
    leads = Counter(_lead(rows[i]) for i in numeric)
    lead = max(sorted(leads), key=lambda position: (leads[position], -position))
    inside = [i for i in numeric if _starts_with_size(rows[i], lead)]
    if not inside:
        raise Unreadable("no column holds N or h: label one so, or choose it with --columns N=1")
    top, bottom = inside[0], inside[-1]
    usual = max(len(rows[i].cells) for i in inside)
    while top and _is_damaged(rows[top - 1], lead, usual, is_last=False):
        top -= 1
    while bottom + 1 < len(rows) and _is_damaged(rows[bottom + 1], lead, usual, is_last=True):
        bottom += 1
    body = [
        row
        for i, row in enumerate(rows[top : bottom + 1], top)
        if i in inside
        or (row.is_numeric and row.cells != rows[top - 1].cells)
        or _is_damaged(row, lead, usual, is_last=True)
    ]
    width = max(len(row.cells) for row in body)
    names = labels.read_labels(rows[:top], width, delimiter)
    if not all(names[1:]) and _numbers_its_rows(body):
        # R and pandas leave the row numbers unnamed.
        shifted = labels.read_labels(rows[:top], width - 1, delimiter)
        names = ["", *shifted] if all(shifted) and width > 2 else names
    if delimiter == " ":
        body = _with_gaps(body, names)
    if delimiter == "," and len({len(row.cells) for row in body[1:-1]}) > 1 and not all(names):
        raise Unreadable("the rows differ in length: separate the columns with ';'", body[0].place)
    return body, names


def turn(rows: Sequence[Row], delimiter: str) -> list[Row] | None:
    """Return a table that has a column for each grid with a row for each, and else None."""
    lines = []
    for row in rows:
        if delimiter == " " and row.cells:
            words = re.sub(r"\s*=\s*", "=", " ".join(row.cells)).split()
            count = next((i for i, word in enumerate(words) if _is_entry(word)), len(words))
            row = replace(row, cells=[" ".join(words[:count]), *words[count:]])
        if not row.is_comment and sum(size_value(cell) is not None for cell in row.cells[1:]) > 1:
            lines.append(row)
    if len(lines) < 2 or not _runs_across(lines):
        return None
    width = len(lines[0].cells)
    for i, line in enumerate(lines):
        if delimiter == " " and len(line.cells) == width + 1 and not line.cells[0]:
            lines[i] = replace(line, cells=line.cells[1:])  # Its label is a number, such as α.
        if delimiter == " " and len(line.cells) < width:
            if len(line.cells) < width - 1 or labels.ERROR.search(line.cells[0]):
                raise Unreadable("values are missing: mark each gap with a dash", line.place)
            lines[i] = replace(line, cells=[line.cells[0], "", *line.cells[1:]])
    width = max(len(line.cells) for line in lines)
    return [Row(f"column {j + 1}", [line.cell(j) for line in lines]) for j in range(width)]


def _runs_across(lines: Sequence[Row]) -> bool:
    """Whether the first row is more surely one of sizes than any of the first columns is."""

    def evidence(label: str, cells: Sequence[str]) -> int:
        cells = [cell for cell in cells if size_value(cell) is not None]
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


def size_value(cell: str) -> float | None:
    """Return the value of a cell that is a number, or a statement such as ``N = 8``."""
    name, equals, text = cell.rpartition("=")
    return notation.value(text.strip()) if not equals or labels.size_kind(name) else None


def _is_entry(cell: str) -> bool:
    return notation.is_missing(cell) or size_value(cell) is not None


def _states_size(row: Row) -> bool:
    """Whether a row is such as ``N = 8 | 1.2e-2``."""
    cells = [cell for cell in row.cells if cell]
    stated = len(cells) > 1 and "=" in cells[0] and size_value(cells[0]) is not None
    return stated and not row.is_comment and notation.value(cells[1]) is not None


def _lead(row: Row) -> int:
    return next(i for i, cell in enumerate(row.cells) if size_value(cell) is not None)


def _numbers_its_rows(body: Sequence[Row]) -> bool:
    steps = np.diff(errors.values_of([row.cell(0) for row in body]))
    return bool(steps.size > 1 and np.all(steps == 1))


def _starts_with_size(row: Row, lead: int) -> bool:
    cell = row.cell(lead)
    return size_value(cell) is not None or bool(re.match(r"[-+.]?[0-9]", cell))


def _is_damaged(row: Row, lead: int, width: int, is_last: bool) -> bool:
    """Whether a row that lacks its size or its errors is still a grid's, and not a remark."""
    rest = row.cells[lead + 1 :]
    if row.is_comment or len(row.cells) > width:
        return False
    if size_value(row.cell(lead)) is not None:
        # A title may start with a number too, as in "2 norms".
        return all(map(notation.is_missing, rest)) or is_last
    has_error = any("e" in (notation.decimal(cell) or "") for cell in rest)
    return has_error and _NO_SIZE.fullmatch(row.cell(lead)) is not None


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
