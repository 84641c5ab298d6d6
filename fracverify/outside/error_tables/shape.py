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


def find_body(rows: Sequence[Row], delimiter: str) -> tuple[list[Row], list[str]]:
    """Return the row of each grid, and the label of each column."""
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


def _has_size(row: Row, lead: int, is_numeric: bool, is_later: bool) -> bool:
    """Whether a row is a grid's, though perhaps a damaged one that must be reported."""
    if row.is_comment or not re.match(r"[-+.]?[0-9]|π|\w+\s*=", row.cell(lead)):
        return False
    is_sized = size_value(row.cell(lead)) is not None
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
