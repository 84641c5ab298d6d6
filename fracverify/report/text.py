"""A document as plain text, or as Markdown."""

import re
import textwrap
from collections.abc import Sequence

from fracverify.report.document import Document, Table, printable

WIDTH = 100
# Last columns are not wrapped narrower than this.
MIN_LAST_COLUMN = 40


def to_text(document: Document) -> str:
    """Return the document for a terminal."""
    indent = max((len(name) for name, _ in document.facts), default=0)
    parts = ["\n".join(f"{name:>{indent}} = {printable(text)}" for name, text in document.facts)]
    parts += [_text_table(table) for table in document.tables]
    notes = (printable(note) for note in document.notes)
    parts.append(
        "\n".join(textwrap.fill(f"Note: {n}", WIDTH, subsequent_indent="  ") for n in notes)
    )
    parts.append(f"Verdict: {document.verdict}" if document.verdict else "")
    return "\n\n".join(filter(None, parts)) + "\n"


def to_markdown(document: Document) -> str:
    """Return the document in GitHub's Markdown."""
    parts = [f"## {_escaped(document.title)}"]
    parts.append("\n".join(f"- {_escaped(name)} = {_code(text)}" for name, text in document.facts))
    for table in document.tables:
        rule = [":--" if i in table.text_columns else "--:" for i in range(len(table.header))]
        rows = [[_escaped(cell) for cell in row] for row in (table.header, *table.rows)]
        parts.append("\n".join(f"| {' | '.join(row)} |" for row in (rows[0], rule, *rows[1:])))
    parts += [f"Note: {_escaped(note)}" for note in document.notes]
    parts.append(f"**Verdict: {document.verdict}**" if document.verdict else "")
    return "\n\n".join(filter(None, parts)) + "\n"


def _text_table(table: Table) -> str:
    rows = [[printable(cell) for cell in row] for row in (table.header, *table.rows)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    last = len(widths) - 1
    start = sum(widths[:last]) + 2 * last

    def line(row: Sequence[str]) -> str:
        cells = [
            cell.ljust(width) if index in table.text_columns else cell.rjust(width)
            for index, (cell, width) in enumerate(zip(row, widths, strict=True))
        ]
        if last in table.text_columns:
            wrapped = textwrap.wrap(
                row[last], max(WIDTH - start, MIN_LAST_COLUMN), break_on_hyphens=False
            )
            cells[last] = ("\n" + " " * start).join(wrapped)
        return "  ".join(cells).rstrip()

    return "\n".join(map(line, rows))


def _escaped(text: str) -> str:
    # An underscore between letters, as in err_u, is never emphasis.
    return re.sub(r"([\\`*\[\]<>|&~$]|(?<!\w)_|_(?!\w))", r"\\\1", printable(text))


def _code(text: str) -> str:
    fence = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
    space = " " if "`" in text else ""
    return f"{fence}{space}{printable(text)}{space}{fence}"
