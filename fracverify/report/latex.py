"""A document as a LaTeX fragment that needs no package."""

from collections.abc import Iterable

from fracverify.report.document import Document, Table, fact_label

_SIGNS = "αβγδεθκλμνξπρστφωΓΔΣΩ≤≥≠≈±×·…→∞∂∫‖"
_COMMANDS = (
    "alpha beta gamma delta varepsilon theta kappa lambda mu nu xi pi rho sigma tau varphi omega "
    "Gamma Delta Sigma Omega le ge ne approx pm times cdot ldots to infty partial int Vert"
)
REPLACEMENTS = {
    **{letter: "\\" + letter for letter in "#$%&_{}"},
    **{letter: f"${letter}$" for letter in "<>|"},
    # Bare, these could be read as the optional argument or the star of a line break.
    **{letter: f"{{{letter}}}" for letter in "[]*"},
    "\\": r"\textbackslash{}",
    "^": r"\^{}",
    "~": r"\~{}",
    '"': r"\texttt{\char34}",
    **{letter: f"$\\{name}$" for letter, name in zip(_SIGNS, _COMMANDS.split(), strict=True)},
    **{letter: f"$^{digit}$" for digit, letter in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")},
    **{letter: f"$_{digit}$" for digit, letter in enumerate("₀₁₂₃₄₅₆₇₈₉")},
    "⁻": "$^-$",
    "ⁿ": "$^n$",
    "−": "$-$",
    "–": "--",
    "½": "1/2",
}
# Rows that fit on a page; a longer table continues in another.
PAGE_ROWS = 45
# A column with a cell of more characters is wrapped.
LONG_CELL = 30
# In characters: a table's line in the article class, and the space between its columns.
LINE, GAP = 80, 2


def to_latex(document: Document) -> str:
    """Return the document for ``\\input``, with the answer first."""
    parts = [rf"\paragraph{{{_escaped(document.title)}}}"]
    if document.verdict:
        parts.append(rf"\noindent\textbf{{Verdict: {document.verdict}}}")
    if document.diagnosis:
        parts.append(_paragraph(f"Diagnosis: {document.diagnosis}"))
    if document.repeat:
        parts.append(_paragraph(f"To repeat it: {document.repeat}"))
    parts += _tabulars((*document.findings, *document.answers))
    if document.untested:
        parts += [_paragraph("Not tested:"), _items(map(_escaped, document.untested))]
    parts += [_paragraph(f"Note: {note}") for note in document.notes]
    facts = [
        rf"{_escaped(fact_label(name))} \texttt{{{_escaped(text)}}}"
        for name, text in (*document.background, *document.facts)
    ]
    if facts:
        parts += [_paragraph("What was tested:"), _items(facts)]
    return "\n\n".join([*parts, *_tabulars(document.tables)]) + "\n"


def _paragraph(text: str) -> str:
    return rf"{{\raggedright\noindent {_escaped(text)}\par}}"


def _items(entries: Iterable[str]) -> str:
    items = (rf"\item {entry}" for entry in entries)
    return "\n".join([r"\begin{itemize}\raggedright", *items, r"\end{itemize}"])


def _tabulars(tables: Iterable[Table]) -> list[str]:
    return [_tabular(t, first) for t in tables for first in range(0, len(t.rows), PAGE_ROWS)]


def _tabular(table: Table, first: int) -> str:
    columns = ["l" if index in table.text_columns else "r" for index in range(len(table.header))]
    cells = zip(table.header, *table.rows, strict=True)
    widths = [max(map(len, column)) for column in cells]
    long = {index: width for index, width in enumerate(widths) if width > LONG_CELL}
    taken = sum(widths) - sum(long.values()) + GAP * len(widths)
    for index, width in long.items():
        share = max(1 - taken / LINE, 0.3) * width / sum(long.values())
        columns[index] = rf"p{{{share:.2f}\linewidth}}"
    header, *rows = (
        " & ".join(map(_escaped, row)) + r" \\"
        for row in (table.header, *table.rows[first : first + PAGE_ROWS])
    )
    return "\n".join(
        [
            r"\begin{center}\scriptsize\setlength{\tabcolsep}{3pt}",
            *([_escaped(table.caption) + r"\\*[3pt]"] if table.caption else []),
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
