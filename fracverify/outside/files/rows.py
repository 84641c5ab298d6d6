"""A line of a table with its cells, and the words by which a command knows its tables."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Protocol

from fracverify.outside.files.cells import is_missing, split

#: What may stand in place of a key, unlike the first word of a title or a closing remark.
NO_KEY = re.compile(r"|[#*?].*|[-+.]*[0-9].*|.*\s[-+.0-9]+|n/?a|null|none", re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class Line:
    """A line's number in the file, its text, its cells, and for each cell its number or None.

    A comment has no numbers. `position` counts the lines that hold something, of which one line of
    LaTeX may have many. `within` is the place of a row that is a column of the file.
    """

    index: int
    text: str
    is_comment: bool = False
    cells: Sequence[str] = ()
    numbers: Sequence[str | None] = ()
    position: int = 0
    within: str = ""

    def cut(self, text: str, position: int, delimiter: str, words: "Vocabulary") -> "Line":
        """Return the line with this text, and its cells."""
        cells = split(text, delimiter)
        numbers = [] if self.is_comment else [*map(words.number, cells)]
        return Line(self.index, text, self.is_comment, cells, numbers, position)

    def with_cells(self, cells: Sequence[str], words: "Vocabulary") -> "Line":
        """Return the line with other cells."""
        return replace(self, cells=cells, numbers=[*map(words.number, cells)])

    @property
    def place(self) -> str:
        """Where it stands, for messages."""
        return self.within or f"line {self.index}"

    @property
    def count(self) -> int:
        """How many of its cells are numbers."""
        return len(self.numbers) - self.numbers.count(None)

    @property
    def lead(self) -> int:
        """The position of its first number, or -1."""
        return next((i for i, text in enumerate(self.numbers) if text is not None), -1)

    @property
    def is_wordy(self) -> bool:
        """Whether its words outnumber its numbers."""
        return 2 * self.count < sum(not is_missing(cell) for cell in self.cells)

    def cell(self, column: int) -> str:
        """Return a cell, which is empty beyond the line's end."""
        return self.cells[column] if column < len(self.cells) else ""

    def number(self, column: int) -> str | None:
        """Return a cell as Python writes numbers, or None."""
        return self.numbers[column] if column < len(self.numbers) else None


class Vocabulary(Protocol):
    """What a command expects of a table: keys such as x or N, and values such as u or errors."""

    @property
    def is_printed(self) -> bool:
        """Whether the table is laid out for the eye, with blank cells and groups of labels."""

    @property
    def fewest(self) -> int:
        """How many numbers make a line a row."""

    @property
    def wanted(self) -> str:
        """What to tell a user whose file has no such row."""

    def number(self, cell: str) -> str | None:
        """Return a cell as Python writes numbers, or None."""

    def is_key(self, label: str) -> bool:
        """Whether a label names a key."""

    def is_value(self, label: str) -> bool:
        """Whether a label names a value."""

    def is_aside(self, label: str) -> bool:
        """Whether a label names something that may be left out, such as a rate."""

    def is_damaged(self, line: Line, rows: Sequence[Line], lead: int, width: int) -> bool:
        """Whether a line beside the intact `rows`, whose keys stand at `lead`, is a row as well."""

    def across(self, lines: Sequence[Line], delimiter: str) -> list[Line]:
        """Return a label and its cells for each line, if the keys run across; else nothing."""
