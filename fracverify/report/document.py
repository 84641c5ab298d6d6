"""The content of a report, apart from its format."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import isinf, isnan
from typing import Any

#: A name and its value. A name that ends in a colon gets no equals sign.
Fact = tuple[str, str]


class Formula(str):
    """A fact's value that is mathematics, which a format may typeset.

    Attributes
    ----------
    spelt_out
        The same in SymPy's syntax. Text as a user typed it, such as ``x^a(1-x)``, is not.
    """

    spelt_out: str

    def __new__(cls, text: object, spelt_out: str | None = None) -> "Formula":
        formula = super().__new__(cls, text)
        default = text.spelt_out if isinstance(text, Formula) else str(text)
        formula.spelt_out = default if spelt_out is None else spelt_out
        return formula


@dataclass(frozen=True)
class Table:
    """Rows of text. The columns listed in `text_columns` align left, and the others right."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: tuple[int, ...] = ()
    caption: str = ""


@dataclass(frozen=True)
class Document:
    """What a report says. Every string is plain text.

    A page starts with the verdict. A terminal shows the last lines, so plain text ends with it.

    Attributes
    ----------
    facts, tables
        What was studied, and what was measured.
    answers
        The tables that the verdict rests on.
    diagnosis, findings
        What is wrong, in words and as a table.
    untested
        What the study could not have found.
    background
        Facts that a page needs to stand alone, but plain text leaves out.
    repeat
        The call or the command that shows a fault again. It is never broken into lines.
    """

    title: str
    facts: Sequence[Fact]
    tables: Sequence[Table]
    notes: Sequence[str] = ()
    verdict: str = ""
    answers: Sequence[Table] = ()
    diagnosis: str = ""
    findings: Sequence[Table] = ()
    untested: Sequence[str] = ()
    background: Sequence[Fact] = ()
    repeat: str = ""


def fact_label(name: str) -> str:
    """Return what stands before a fact's value."""
    return name if name.endswith(":") else f"{name} ="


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
    writer.writerow(map(_csv_cell, header))
    writer.writerows(map(_csv_cell, row) for row in rows)
    return buffer.getvalue()


def _csv_cell(cell: Any) -> Any:
    if isinstance(cell, str):
        # A spreadsheet runs a cell that starts like a formula, also after splitting at semicolons.
        return re.sub(r"(^|;)(?=[ \"]*[-+=@].)", r"\1'", printable(cell))
    return "" if isinstance(cell, float) and isnan(cell) else cell
