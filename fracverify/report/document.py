"""The content of a report, apart from its format."""

import csv
import io
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import isinf, isnan
from typing import Any


@dataclass(frozen=True)
class Table:
    """Rows of text. The columns listed in `text_columns` align left, and the others right."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: tuple[int, ...] = ()


@dataclass(frozen=True)
class Document:
    """A title, named facts, tables, notes and a verdict. Every string is plain text."""

    title: str
    facts: Sequence[tuple[str, str]]
    tables: Sequence[Table]
    notes: Sequence[str] = ()
    verdict: str = ""


def printable(text: str) -> str:
    """Return `text` on one line, without the control characters that a terminal would obey."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def size_cell(value: float) -> str:
    """Format an error."""
    return "-" if isnan(value) else "infinite" if isinf(value) else f"{value:.3e}"


def rate_cell(value: float | None) -> str:
    """Format a rate, with a third decimal if it is small."""
    if value is None:
        return "-"
    return f"{value:.3f}" if 0.0005 < abs(value) < 0.2 else f"{value:z.2f}"


def to_csv(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """Return numbers in full precision, and an empty cell for a missing one."""
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerow(header)
    for row in rows:
        writer.writerow(["" if isinstance(cell, float) and isnan(cell) else cell for cell in row])
    return buffer.getvalue()
