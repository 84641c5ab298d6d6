"""Read a table of N or h against errors, with its grids in rows or in columns."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from fracverify.outside.error_tables import errors, labels, notation
from fracverify.outside.error_tables.labels import COUNT, EITHER, STEP
from fracverify.outside.error_tables.rows import Row, read_rows
from fracverify.outside.error_tables.shape import find_body, size_value, turn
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
        The labels of the other columns whose numbers vary, but for rates.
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
        turned = turn(rows, delimiter)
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
    body, names = find_body(rows, delimiter)
    columns = [[row.cell(i) for row in body] for i in range(len(names))]
    if wanted.size is None:
        for name, cells in zip(names, columns, strict=True):
            if labels.size_kind(name) and len(set(map(size_value, cells)) - {None}) > 1:
                _check_sizes(name, cells, body)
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


def _check_sizes(label: str, cells: Sequence[str], rows: Sequence[Row]) -> None:
    for cell, row in zip(cells, rows, strict=True):
        is_grouped = re.fullmatch("[0-9][0-9., ']*", cell)
        if not (is_grouped or 0 <= (size_value(cell) or -1) < np.inf):
            raise Unreadable(f"{label} is {cell[:40]!r}, not a positive number", row.place)


def _check_numbers(label: str, cells: Sequence[str], rows: Sequence[Row]) -> None:
    for cell, row in zip(cells, rows, strict=True):
        if notation.value(cell.replace(" ", "")) is None and not notation.is_missing(cell):
            raise Unreadable(f"{label} is {cell[:40]!r}, not a number", row.place)


def _studies(body: _Body) -> dict[str, slice]:
    """Return the rows of each study, by the value of the parameter that stands beside them."""
    elements = body.sizes.elements.tolist()
    if len(set(elements)) == len(elements):
        return {"": slice(None)}
    starts = [0]
    for i, count in enumerate(elements):
        if count in elements[starts[-1] : i]:
            starts.append(i)
    blocks = [slice(*ends) for ends in pairwise([*starts, len(elements)])]
    for name, cells in zip(body.names[: body.sizes.position], body.columns, strict=False):
        marks = [set(filter(None, cells[block])) for block in blocks]
        if all(len(own) == 1 for own in marks) and len(set().union(*marks)) == len(blocks):
            titles = [own.pop() for own in marks]
            prefix = f"{name} = " if name and "=" not in titles[0] else ""
            return {f", {prefix}{title}": rows for title, rows in zip(titles, blocks, strict=True)}
    first, again = body.rows[elements.index(elements[starts[1]])], body.rows[starts[1]]
    raise Unreadable(
        f"{body.sizes.kind} = {again.cell(body.sizes.position)} stands at {first.place} too: "
        "give one study at a time, with each grid once",
        again.place,
    )


def _as_table(body: _Body, wanted: _Wanted) -> ErrorTable:
    shown, columns, sizes = body.labels, body.columns, body.sizes
    studies = _studies(body)
    elements = np.unique(sizes.elements)
    left_out = []
    if wanted.errors:
        chosen = [
            find_column(part, shown) for text in wanted.errors for part in _parts(text, shown)
        ]
        if sizes.position in chosen:
            raise Ambiguous(f"{shown[sizes.position]!r} holds {sizes.kind}: choose another error")
    else:
        rows = next(iter(studies.values()))
        first = replace(sizes, elements=sizes.elements[rows])
        kinds = errors.classify(body.names, [cells[rows] for cells in columns], first)
        chosen = [i for i, kind in enumerate(kinds) if kind == errors.ERROR]
        left_out = [
            shown[i]
            for i, kind in enumerate(kinds)
            if kind == errors.OTHER
            and i != sizes.position
            and len(set(map(size_value, columns[i])) - {None}) > len(studies)
        ]
    if not chosen:
        raise Ambiguous("no column holds errors: choose one with --columns error=NUMBER")
    table = {}
    for i in dict.fromkeys(chosen):
        _check_numbers(shown[i], columns[i], body.rows)
        is_taken = shown.count(shown[i]) > 1 or shown[i] == "elements"
        name = f"{shown[i]} ({body.unit} {i + 1})" if is_taken else shown[i]
        for title, rows in studies.items():
            cells = dict(zip(sizes.elements[rows], columns[i][rows], strict=True))
            table[name + title] = [_as_decimal(cells.get(count, "")) for count in elements]
    label = shown[sizes.position]
    return ErrorTable(sizes.kind, label, elements, table, tuple(left_out))


def _parts(text: str, shown: Sequence[str]) -> list[str]:
    """Split error=2,4 at its commas, unless they belong to a label."""
    return [text] if text in shown else [part.strip() for part in text.split(",")]


def _as_decimal(cell: str) -> str | None:
    if cell.startswith("***"):
        return "inf"  # It did not fit its Fortran format.
    value = notation.value(cell.replace(" ", ""))
    return None if value is None else notation.decimal(cell) or f"{value:.17e}"
