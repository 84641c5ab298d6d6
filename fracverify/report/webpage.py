"""A document as HTML that loads nothing from elsewhere, with the answer first."""

from base64 import b64encode
from collections.abc import Sequence
from html import escape
from itertools import groupby
from operator import itemgetter

from fracverify.report.document import Document, Fact, Formula, Table, printable
from manufactured.typesetting import typeset, typeset_sentence

# Tables of more rows, and formulas of more characters, are folded.
FOLDED_ROWS = 12
FOLDED_LENGTH = 400
STYLE = """
.fracverify { font-family: system-ui, sans-serif; line-height: 1.45; max-width: 66rem;
  overflow-wrap: break-word; container-type: inline-size; width: 100%; }
.fracverify h2 { margin: .5rem 0 1rem; }
.fracverify h3 { margin: 1.6rem 0 .5rem; font-size: 1.05em; }
.fracverify table { border-collapse: collapse; margin: .6rem 0; table-layout: auto;
  font-variant-numeric: tabular-nums; }
.fracverify th, .fracverify td { padding: .2rem .6rem; text-align: right; vertical-align: top; }
.fracverify td:not(.text) { white-space: nowrap; }
.fracverify th { border-bottom: 1px solid; }
.fracverify tbody tr:nth-child(even) { background: #8881; }
.fracverify .text { text-align: left; }
.fracverify .reasons td:first-child { min-width: 5em; }
.fracverify .scroll { overflow-x: auto; }
.fracverify summary { cursor: pointer; }
.fracverify code { overflow-wrap: anywhere; }
.fracverify math { font-size: 1.1em; margin: .2em 0; }
.fracverify dl { display: grid; grid-template-columns: max-content minmax(0, 1fr); gap: .3rem 1rem;
  align-items: baseline; }
.fracverify dt, .fracverify dd { margin: 0; padding: 0; float: none; width: auto; }
.fracverify dt { text-align: right; font-weight: 600; }
.fracverify dd { grid-column: 2; overflow: auto hidden; padding: .15em 0; }
.fracverify img { width: 32rem; max-width: 100%; margin: .4rem 0; }
.fracverify .diagnosis { border-left: .25rem solid #8888; padding-left: .8rem; font-size: 1.05em; }
.fracverify .verdict { color: white; padding: .3rem .8rem; border-radius: .3rem; }
.fracverify .verdict.pass { background: #00704f; }
.fracverify .verdict.fail { background: #b3261e; }
.fracverify .verdict.inconclusive { background: #8a5a00; }
.fracverify td.fail { color: #d0342c; font-weight: 600; }
.fracverify td.inconclusive { color: #a66d00; font-weight: 600; }
@container (max-width: 40rem) {
  .fracverify dl { display: block; }
  .fracverify dt { text-align: left; margin-top: .5rem; }
  .fracverify th, .fracverify td { padding: .2rem .3rem; }
  .fracverify .reasons, .fracverify .reasons :is(thead, tbody) { display: block; }
  .fracverify .reasons tr { display: grid; font-size: .8em;
    grid-template-columns: minmax(0, 1fr) 5.8em 5.8em 7.4em; }
  .fracverify .reasons :is(th, td) { text-align: left; padding: .2rem .1rem; }
  .fracverify .reasons th:last-child { display: none; }
  .fracverify .reasons td:last-child { grid-column: 1 / -1; padding: 0 0 .4rem 1rem;
    font-size: 1.1em; }
}
"""


def to_fragment(document: Document, images: Sequence[bytes] = ()) -> str:
    """Return the document, with its plots as SVG, for a notebook or a page's body."""
    # The last two classes keep a notebook's MathJax from reading users' text between dollar signs.
    parts = [f"<style>{STYLE}</style>", '<div class="fracverify tex2jax_ignore mathjax_ignore">']
    parts.append(f"<h2>{_text(document.title)}</h2>")
    if document.verdict:
        verdict = _text(document.verdict)
        parts.append(f'<p><strong class="verdict {verdict}">Verdict: {verdict}</strong></p>')
    if document.diagnosis:
        parts.append(f'<p class="diagnosis">{_text(document.diagnosis)}</p>')
    if document.repeat:
        parts.append(f"<p>To repeat it: <code>{_text(document.repeat)}</code></p>")
    parts += [_table(table, is_open=True) for table in (*document.findings, *document.answers)]
    parts += _list("Not tested", document.untested) + _list("Notes", document.notes)
    facts = (*document.background, *document.facts)
    if facts:
        parts += ["<h3>What was tested</h3>", *_facts(facts)]
    if images or document.tables:
        parts.append("<h3>What was measured</h3>")
    for image in images:
        source = f"data:image/svg+xml;base64,{b64encode(image).decode()}"
        parts.append(f'<img alt="A plot of what was measured" src="{source}">')
    parts += [_table(table, is_open=False) for table in document.tables]
    return "\n".join([*parts, "</div>"])


def to_page(document: Document, images: Sequence[bytes] = ()) -> str:
    """Return a whole page."""
    title = ": ".join(filter(None, (document.title, document.verdict)))
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{_text(title)}</title>\n</head>\n"
        f'<body style="margin: min(2rem, 4vw)">\n{to_fragment(document, images)}\n'
        "</body>\n</html>\n"
    )


def _text(text: str) -> str:
    return escape(printable(text))


def _list(title: str, entries: Sequence[str]) -> list[str]:
    items = [f"<li>{_text(entry)}</li>" for entry in entries]
    return [f"<h3>{title}</h3>", "<ul>", *items, "</ul>"] if items else []


def _facts(facts: Sequence[Fact]) -> list[str]:
    parts = ["<dl>"]
    for label, members in groupby(map(_fact, facts), key=itemgetter(0)):
        parts += [f"<dt>{_text(label)}</dt>", *(f"<dd>{value}</dd>" for _, value in members)]
    return [*parts, "</dl>"]


def _fact(fact: Fact) -> tuple[str, str]:
    """Return a fact's label, and the markup of its value."""
    name, text = fact
    label = name.removesuffix(":")
    if not isinstance(text, Formula):
        return label, typeset_sentence(printable(text)) if label == "definition" else _text(text)
    label, start = (label, "") if name.endswith(":") else ("data", f"{name} = ")
    plain = f"{_text(start)}<code>{_text(text)}</code>"
    value = typeset(start + text.spelt_out) or plain
    if value != plain and "".join(text.spelt_out.split()) != "".join(text.split()):
        value += f"<br>as typed: {plain}"
    if len(text) > FOLDED_LENGTH:
        value = _folded(
            f"{name.removesuffix(':')}, in {len(text):,} characters", value, is_open=False
        )
    return label, value


def _folded(summary: str, content: str, is_open: bool) -> str:
    return f"<details{' open' * is_open}><summary>{_text(summary)}</summary>{content}</details>"


def _table(table: Table, is_open: bool) -> str:
    def row(tag: str, cells: Sequence[str]) -> str:
        parts = []
        for index, cell in enumerate(cells):
            is_verdict = table.header[index] == "verdict" and cell in ("fail", "inconclusive")
            classes = f"text {cell}" if is_verdict else "text"
            kind = f' class="{classes}"' * (index in table.text_columns)
            parts.append(f"<{tag}{kind}>{_text(cell)}</{tag}>")
        return f"<tr>{''.join(parts)}</tr>"

    # On a narrow page, each reason goes below the rest of its row.
    kind = ' class="reasons"' * (table.header[-1] == "reason")
    body = "\n".join(row("td", cells) for cells in table.rows)
    markup = (
        f'<div class="scroll"><table{kind}><thead>{row("th", table.header)}</thead>'
        f"<tbody>\n{body}\n</tbody></table></div>"
    )
    if len(table.rows) > FOLDED_ROWS:
        summary = f"{table.caption or 'The table'}: {len(table.rows)} rows"
        return _folded(summary, markup, is_open)
    return f"<p>{_text(table.caption)}:</p>{markup}" if table.caption else markup
