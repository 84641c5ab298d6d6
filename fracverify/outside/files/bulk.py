"""Long tables: the layout is found from an excerpt, and NumPy's parser reads the rows."""

import re
from collections.abc import Iterator
from itertools import islice

import numpy as np

from fracverify.outside.files.layout import Layout
from fracverify.outside.files.saved import Array

#: Characters from which a text counts as long.
LONG = 2**17
#: Characters and lines at either end that the excerpt holds at least, for titles and remarks.
_END, _END_LINES = 2**12, 8
#: Lines from in between. A format shows its longest form in nine of ten values.
_SAMPLED = 500
#: Characters that are parsed at a time, which bounds the memory for their lines.
_CHUNK = 2**20


class Excerpt:
    """Both ends of a long text, and lines from all over it."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.starts: dict[int, int] = {}
        self.lines: list[tuple[int, str]] = []
        start, index, tail = 0, 1, len(text)
        for _ in range(_END_LINES):
            tail = max(text.rfind("\n", 0, tail), 0)
        tail = min(tail, len(text) - _END)
        while start < len(text):
            end = self._end_of_line(start)
            self.starts[index] = start
            self.lines.append((index, text[start:end]))
            is_inside = _END < end < tail and index > _END_LINES
            leap = min(end + len(text) // _SAMPLED, tail) if is_inside else end
            following = self._end_of_line(leap) + 1
            start, index = following, index + text.count("\n", start, following)

    def columns(self, layout: Layout) -> list[Array | None] | None:
        """Return every row's values, with None for a column of words.

        The result is None unless all the rows are as regular as the first.
        """
        rows, delimiter = layout.rows, layout.delimiter
        numeric = [any(row.number(i) for row in rows) for i in range(layout.width)]
        kinds = np.dtype([("", float if is_numeric else "U1") for is_numeric in numeric])
        sample = "".join(row.text for row in rows)
        replaced = [(letter, "e") for letter in "dD" if re.search(rf"[0-9]{letter}[-+]", sample)]
        if rows[0].text.endswith(delimiter) and delimiter != " ":
            replaced.append((f"{delimiter}\n", "\n"))
        decimal_commas = delimiter != "," and "," in sample
        parts = []
        for chunk in self._chunks(layout):
            if decimal_commas and "." in chunk:
                return None
            for old, new in replaced + [(",", ".")] * decimal_commas:
                chunk = chunk.replace(old, new)
            if chunk.isspace():
                continue
            try:
                parts.append(
                    np.loadtxt(
                        chunk.split("\n"),
                        kinds,
                        comments=None,
                        delimiter=delimiter.strip(" ") or None,
                        quotechar='"',
                        ndmin=1,
                    )
                )
            except ValueError:
                return None
        return [
            np.concatenate([part[name] for part in parts]) if is_numeric else None
            for name, is_numeric in zip(kinds.names or (), numeric, strict=True)
        ]

    def place(self, layout: Layout, row: int) -> str:
        """Return the line of a row, which empty lines put further down."""
        lines = (line for chunk in self._chunks(layout) for line in chunk.split("\n")[:-1])
        filled = (i for i, line in enumerate(lines, layout.rows[0].index) if line.strip())
        return f"line {next(islice(filled, row, None))}"

    def _chunks(self, layout: Layout) -> Iterator[str]:
        """The text of the rows, in pieces of whole lines."""
        start = self.starts[layout.rows[0].index]
        stop = self._end_of_line(self.starts[layout.rows[-1].index])
        while start < stop:
            end = self._end_of_line(min(start + _CHUNK, stop))
            yield self.text[start:end] + "\n"
            start = end + 1

    def _end_of_line(self, position: int) -> int:
        end = self.text.find("\n", position)
        return len(self.text) if end < 0 else end
