"""A document as HTML that loads nothing from elsewhere."""

from base64 import b64encode
from html import escape

from fracverify.report.document import Document, Table

STYLE = """
.fracverify { font-family: system-ui, sans-serif; line-height: 1.4; max-width: 62rem; }
.fracverify table { border-collapse: collapse; margin: 1rem 0; font-variant-numeric: tabular-nums; }
.fracverify th, .fracverify td { padding: .2rem .6rem; text-align: right; vertical-align: top; }
.fracverify th { border-bottom: 1px solid; }
.fracverify tbody tr:nth-child(even) { background: #8881; }
.fracverify .text { text-align: left; }
.fracverify .scroll { overflow-x: auto; }
.fracverify code { overflow-wrap: anywhere; }
.fracverify img { max-width: 100%; }
.fracverify .verdict { color: white; padding: .2rem .7rem; border-radius: .3rem; }
.fracverify .pass { background: #00704f; }
.fracverify .fail { background: #b3261e; }
.fracverify .inconclusive { background: #8a5a00; }
"""


def to_fragment(document: Document, svg: bytes | None) -> str:
    """Return the document, with its plot, for a notebook or a page's body."""
    parts = [f"<style>{STYLE}</style>", '<div class="fracverify">']
    parts.append(f"<h2>{escape(document.title)}</h2>")
    if document.verdict:
        verdict = escape(document.verdict)
        parts.append(f'<p><strong class="verdict {verdict}">Verdict: {verdict}</strong></p>')
    facts = (
        f"<li>{escape(name)} = <code>{escape(text)}</code></li>" for name, text in document.facts
    )
    parts += ["<ul>", *facts, "</ul>"]
    if svg is not None:
        source = f"data:image/svg+xml;base64,{b64encode(svg).decode()}"
        parts.append(f'<img alt="A plot of the tables below" src="{source}">')
    parts += [_table(table) for table in document.tables]
    parts += [f"<p>Note: {escape(note)}</p>" for note in document.notes]
    return "\n".join([*parts, "</div>"])


def to_page(document: Document, svg: bytes | None) -> str:
    """Return a whole page."""
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{escape(document.title)}</title>\n</head>\n"
        f'<body style="margin: 2rem">\n{to_fragment(document, svg)}\n</body>\n</html>\n'
    )


def _table(table: Table) -> str:
    classes = [' class="text"' if i in table.text_columns else "" for i in range(len(table.header))]
    head, *body = (
        "<tr>"
        + "".join(
            f"<{tag}{kind}>{escape(cell)}</{tag}>" for kind, cell in zip(classes, row, strict=True)
        )
        + "</tr>"
        for tag, row in (("th", table.header), *(("td", row) for row in table.rows))
    )
    rows = "\n".join(body)
    return (
        f'<div class="scroll"><table><thead>{head}</thead><tbody>\n{rows}\n</tbody></table></div>'
    )
