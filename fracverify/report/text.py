"""A document as plain text, or as Markdown."""

import re
import textwrap
from collections.abc import Sequence

from fracverify.report.document import Document, Table, fact_label, printable

WIDTH = 100
# Last columns are not wrapped narrower than this.
MIN_LAST_COLUMN = 40


def to_text(document: Document) -> str:
    """Return the document for a terminal, with the answer in its last lines."""
    indent = max((len(name.removesuffix(":")) for name, _ in document.facts), default=0)
    parts = ["\n".join(_text_fact(name, text, indent) for name, text in document.facts)]
    parts += map(_text_table, (*document.tables, *document.answers))
    parts.append("\n".join(_paragraph(f"Note: {note}") for note in document.notes))
    if document.untested:
        items = (_paragraph(f"- {entry}") for entry in document.untested)
        parts.append("\n".join(["Not tested:", *items]))
    parts.append(_paragraph(f"Diagnosis: {document.diagnosis}") if document.diagnosis else "")
    parts += map(_text_table, document.findings)
    parts.append(f"To repeat it:\n  {printable(document.repeat)}" if document.repeat else "")
    parts.append(f"Verdict: {document.verdict}" if document.verdict else "")
    return "\n\n".join(filter(None, parts)) + "\n"


def to_markdown(document: Document) -> str:
    """Return the document in GitHub's Markdown, with the answer first."""
    parts = [f"## {_escaped(document.title)}"]
    parts.append(f"**Verdict: {document.verdict}**" if document.verdict else "")
    parts.append(f"Diagnosis: {_escaped(document.diagnosis)}" if document.diagnosis else "")
    parts.append(f"To repeat it: {_code(document.repeat)}" if document.repeat else "")
    parts += map(_markdown_table, (*document.findings, *document.answers))
    if document.untested:
        parts += ["Not tested:", "\n".join(f"- {_escaped(part)}" for part in document.untested)]
    parts += [f"Note: {_escaped(note)}" for note in document.notes]
    facts = (*document.background, *document.facts)
    if facts:
        items = (f"- {_escaped(fact_label(name))} {_code(text)}" for name, text in facts)
        parts += ["### What was tested", "\n".join(items)]
    parts += map(_markdown_table, document.tables)
    return "\n\n".join(filter(None, parts)) + "\n"


def _text_fact(name: str, text: str, indent: int) -> str:
    margin = " " * (indent - len(name.removesuffix(":")))
    return printable(f"{margin + fact_label(name):<{indent + 2}} {text}")


def _paragraph(text: str) -> str:
    # Formulas in it stay fit to copy.
    return textwrap.fill(
        printable(text),
        WIDTH,
        subsequent_indent="  ",
        break_on_hyphens=False,
        break_long_words=False,
    )


def _markdown_table(table: Table) -> str:
    rule = [":--" if i in table.text_columns else "--:" for i in range(len(table.header))]
    rows = [[_escaped(cell) for cell in row] for row in (table.header, *table.rows)]
    lines = "\n".join(f"| {' | '.join(row)} |" for row in (rows[0], rule, *rows[1:]))
    return f"{_escaped(table.caption)}:\n\n{lines}" if table.caption else lines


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

    caption = [f"{printable(table.caption)}:"] if table.caption else []
    return "\n".join([*caption, *map(line, rows)])


def _escaped(text: str) -> str:
    # An underscore between letters, as in err_u, is never emphasis.
    return re.sub(r"([\\`*\[\]<>|&~$]|(?<!\w)_|_(?!\w))", r"\\\1", printable(text))


def _code(text: str) -> str:
    fence = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
    space = " " if "`" in text else ""
    return f"{fence}{space}{printable(text)}{space}{fence}"
