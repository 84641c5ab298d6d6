"""Cut a table into rows of cells, whether it is LaTeX, Markdown, plain text, a log or arrays."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fracverify.outside.error_tables import notation
from fracverify.outside.files import formats
from fracverify.outside.files.cells import find_delimiter, split, without_brackets
from fracverify.outside.files.decoding import decode
from fracverify.outside.files.saved import Column, Unreadable

#: No table of errors is longer, and the patterns for markup are slow on very long lines.
MAX_ROWS, MAX_LINE = 5000, 5000

_GROUP = r"\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\}"
_STRUCTURE = re.compile(
    rf"\\begin\{{(?:tabular[x*])\}}{_GROUP}{_GROUP}"
    rf"|\\begin\{{(?:tabular|array|longtable)\}}(?:\[\w\])?\s*{_GROUP}"
    rf"|\\(?:begin|end|label|caption|cline|hhline|noalign|rowcolor){_GROUP}(?:\[[^\[\]]*\])?"
    rf"|\\cmidrule(?:\(\w*\))?{_GROUP}"
    r"|\\(?:hline|(?:top|mid|bottom)rule|addlinespace)(?:\[[^\[\]]*\])?"
    rf"|\\multirow(?:\[\w\])?{_GROUP}(?:\*|{_GROUP})"
)
_MULTICOLUMN = re.compile(rf"\\multicolumn\{{([0-9]{{1,2}})\}}{_GROUP}\s*({_GROUP})")
_ROW_END = re.compile(r"\\\\\*?(?:\[[^\[\]]*\])?|\\tabularnewline|\\cr\b")
_COMMENT = re.compile(r"""^\s*"?(?:#+(?!N/A|[A-Z/0]+[!?])|[%!]|//)""")
_RULE = re.compile(r"""[-=_+:|,;&"'\s─━═┼┬┴├┤┌┐└┘]*""")
_STATEMENT = re.compile(
    r"(?<!\w)((?:[^\W\d]|‖)[^,;=:]{0,40}?)(?:\s*[=:]\s*|\s+(?=[-+.]?[0-9]|nan|inf\s*$))([^\s,;:|]+)"
)


@dataclass(frozen=True)
class Row:
    """The cells of a row, the text that they come from, and where that stands."""

    place: str
    cells: Sequence[str]
    text: str = ""
    is_comment: bool = False

    def cell(self, column: int) -> str:
        """Return a cell, which is empty beyond the row's end."""
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def is_numeric(self) -> bool:
        """Whether two of its cells or more are numbers, and words do not outnumber them."""
        filled = [cell for cell in self.cells if not notation.is_missing(cell)]
        count = sum(notation.value(cell) is not None for cell in filled)
        return not self.is_comment and count >= max(2, len(filled) / 2)


def read_rows(content: bytes) -> tuple[list[Row], str]:
    """Return the rows and their delimiter. A blank cannot mark an empty cell."""
    if (sheet := formats.as_text(content)) is not None:
        content = sheet.encode()
    if formats.is_binary(content):
        return _of_arrays(formats.load_binary(content)), ","
    text = decode(content)
    if formats.is_octave(text):
        return _of_arrays(formats.load_octave(text)), ","
    lines = text.split("\n")
    _check_length(len(lines))
    for index, line in enumerate(lines, start=1):
        if len(line) > MAX_LINE:
            raise Unreadable(f"it is longer than {MAX_LINE} characters", f"line {index}")
    if sum("&" in line for line in lines if not _COMMENT.match(line)) > 1 or "\\\\" in text:
        rows = _of_latex(text)
        if sum(row.is_numeric for row in rows) > 1:
            return rows, "&"
    return _of_text(lines)


def _check_length(count: int) -> None:
    if count > MAX_ROWS:
        raise Unreadable(f"it has more than {MAX_ROWS} rows: give one row for each grid")


def _of_latex(text: str) -> list[Row]:
    text = re.sub(r"(?<!\\)%.*", "", text)
    text = _STRUCTURE.sub(lambda match: "\n" * match[0].count("\n"), text)
    text = _MULTICOLUMN.sub(lambda match: "&".join([match[2]] * int(match[1])), text)
    pieces: list[tuple[int, str]] = []
    has_ends, is_open = _ROW_END.search(text), False
    for index, line in enumerate(text.split("\n"), start=1):
        for position, part in enumerate(_ROW_END.split(line)):
            is_open &= position == 0
            if not part.strip():
                continue
            # A row may be spread over lines, which then break at an ampersand.
            if is_open and (part.lstrip().startswith("&") or pieces[-1][1].rstrip().endswith("&")):
                pieces[-1] = pieces[-1][0], pieces[-1][1] + part
            else:
                pieces.append((index, part))
            is_open = bool(has_ends)
    return [
        Row(f"line {index}", [notation.plain(cell).strip() for cell in piece.split("&")], piece)
        for index, piece in pieces
        if "&" in piece and not _RULE.fullmatch(piece)
    ]


def _of_text(lines: Sequence[str]) -> tuple[list[Row], str]:
    kept = []
    for index, line in enumerate(lines, start=1):
        mark = _COMMENT.match(line)
        line = line[mark.end() :] if mark else re.sub(r"\s(?:#|%|//)\s.*", "", line)
        line = without_brackets(notation.plain(re.sub("[│┃]", "|", line)))
        if not _RULE.fullmatch(line):
            kept.append((f"line {index}", line, bool(mark)))
    if log := _of_log([(place, line) for place, line, is_comment in kept if not is_comment]):
        return log, ","
    delimiter = find_delimiter([line for _, line, mark in kept if not mark], notation.value)
    if delimiter == "|":
        kept = [(place, line.strip().removeprefix("|"), mark) for place, line, mark in kept]
    rows = [Row(place, split(line, delimiter), line, mark) for place, line, mark in kept]
    # pandas numbers the columns that have no names.
    first = [cell for row in rows[:1] for cell in row.cells if cell]
    return rows[first == [str(i) for i in range(len(first))] :], delimiter


def _of_log(lines: Sequence[tuple[str, str]]) -> list[Row]:
    """Read lines such as ``N = 8, error = 1.2e-2``, if they are most of the lines with numbers."""
    records = [
        (place, record)
        for place, line in lines
        if len(record := dict(_STATEMENT.findall(line))) > 1
        and not re.search("[0-9]", _STATEMENT.sub("", line))
    ]
    firsts = [next(iter(record)) for _, record in records]
    usual = max(firsts, key=Counter(firsts).__getitem__, default=None)
    records = [entry for entry, first in zip(records, firsts, strict=True) if first == usual]
    tabular = sum(Row(place, re.split(r"[\s|;,]+", line)).is_numeric for place, line in lines)
    if len(records) < max(2, tabular):
        return []
    labels = list(dict.fromkeys(label for _, record in records for label in record))
    rows = [Row(place, [record.get(label, "") for label in labels]) for place, record in records]
    return [Row(rows[0].place, labels), *rows]


def _of_arrays(variables: Sequence[Column]) -> list[Row]:
    """Make a column of each vector, and of each column of a matrix, that has the usual length."""
    arrays = [(c.label, c.values) for c in variables if c.values is not None and c.shape]
    lengths = [len(values) for _, values in arrays if values.ndim == 1]
    length = max(lengths, key=lengths.count, default=len(arrays[0][1]) if arrays else 0)
    _check_length(length)
    columns = []
    for label, values in arrays:
        if values.ndim == 1 and len(values) == length:
            columns.append(("" if label.startswith("arr_") else label, values))
        elif values.ndim == 2 and length in values.shape and values.size <= MAX_ROWS:
            parts = enumerate(values.T if len(values) == length else values, start=1)
            columns += [(f"{label} {i}" if lengths else "", part) for i, part in parts]
    cells = [[str(entry) for entry in np.real_if_close(values)] for _, values in columns]
    rows = [Row(f"row {i}", row) for i, row in enumerate(zip(*cells, strict=True), start=1)]
    return [Row("", [label for label, _ in columns]), *rows]
