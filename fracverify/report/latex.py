"""A document as a LaTeX fragment that needs no package."""

from fracverify.report.document import Document, Table

REPLACEMENTS = {
    **{letter: "\\" + letter for letter in "#$%&_{}"},
    **{letter: f"${letter}$" for letter in "<>|"},
    # Bare, these could be read as the optional argument or the star of a line break.
    **{letter: f"{{{letter}}}" for letter in "[]*"},
    "\\": r"\textbackslash{}",
    "^": r"\^{}",
    "~": r"\~{}",
    "α": r"$\alpha$",
    "θ": r"$\theta$",
    "σ": r"$\sigma$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
    "²": r"$^2$",
}
# Rows that fit on a page; a longer table continues in another.
PAGE_ROWS = 45


def to_latex(document: Document) -> str:
    """Return the document for ``\\input``."""
    parts = [rf"\paragraph{{{_escaped(document.title)}}}"]
    if document.facts:
        items = [
            rf"\item {_escaped(name)} = \texttt{{{_escaped(text)}}}"
            for name, text in document.facts
        ]
        parts.append("\n".join([r"\begin{itemize}\raggedright", *items, r"\end{itemize}"]))
    for table in document.tables:
        parts += [_tabular(table, first) for first in range(0, len(table.rows), PAGE_ROWS)]
    parts += [rf"\noindent Note: {_escaped(note)}" for note in document.notes]
    if document.verdict:
        parts.append(rf"\noindent\textbf{{Verdict: {document.verdict}}}")
    return "\n\n".join(parts) + "\n"


def _tabular(table: Table, first: int) -> str:
    columns = ["l" if index in table.text_columns else "r" for index in range(len(table.header))]
    if any(len(row[-1]) > 30 for row in table.rows):
        columns[-1] = r"p{0.42\linewidth}"
    header, *rows = (
        " & ".join(map(_escaped, row)) + r" \\"
        for row in (table.header, *table.rows[first : first + PAGE_ROWS])
    )
    return "\n".join(
        [
            r"\begin{center}\scriptsize\setlength{\tabcolsep}{3pt}",
            rf"\begin{{tabular}}{{{''.join(columns)}}}",
            *(r"\hline", header, r"\hline", *rows, r"\hline"),
            r"\end{tabular}",
            r"\end{center}",
        ]
    )


def _escaped(text: str) -> str:
    return "".join(REPLACEMENTS.get(letter) or _plain(letter) for letter in text)


def _plain(letter: str) -> str:
    if not letter.isprintable():
        return " "
    return letter if letter.isascii() else f"(U+{ord(letter):04X})"
