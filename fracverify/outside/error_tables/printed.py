"""How tables of errors are printed: their words, their blank cells, and grids that run across."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby, takewhile

import numpy as np

from fracverify.outside.error_tables import column_kinds, labels
from fracverify.outside.error_tables.sizes import read_sizes
from fracverify.outside.files.cells import carried, decimal, is_missing, value, values_of
from fracverify.outside.files.displays import shape
from fracverify.outside.files.layout import Layout
from fracverify.outside.files.rows import NO_KEY, Line
from fracverify.outside.files.saved import Unreadable

#: A size continues a sequence if its ratio to the last is within this share of the ratio before.
_IN_STEP = 0.3
_SUMMARY = re.compile(r"^$|mean|average|fit|predict", re.IGNORECASE)


@dataclass(frozen=True)
class Printed:
    """The `Vocabulary` of a table of errors: the keys are the sizes, and the values the errors.

    `grids` is the number of sizes that the user gives, or 0.
    """

    grids: int
    is_printed = True
    wanted = (
        "there are no rows with N or h and an error: if it has errors alone, give their sizes "
        "with --counts 8,16,32 or --steps 1/8,1/16,1/32"
    )

    @property
    def fewest(self) -> int:
        """An error makes a row by itself if the sizes are given."""
        return 1 if self.grids else 2

    def number(self, cell: str) -> str | None:
        """Return a number, also from a quotient or from a statement of a size, such as N = 8."""
        name, equals, text = cell.removesuffix(":").rpartition("=")
        size = value(text.strip()) if not equals or labels.size_kind(name) else None
        return None if size is None else decimal(text.strip()) or f"{size:.17e}"

    def is_key(self, label: str) -> bool:
        """Whether a label names N or h."""
        return labels.size_kind(label) is not None and not self.number(label)

    def is_value(self, label: str) -> bool:
        """Whether a label names an error."""
        return labels.ERROR.search(label) is not None

    def is_aside(self, label: str) -> bool:
        """Whether a label names a rate, a cost or a parameter."""
        is_other = labels.NO_ERROR.search(label) and not self.is_value(label)
        return bool(is_other or labels.RATE.search(label))

    def is_damaged(self, line: Line, rows: Sequence[Line], lead: int, width: int) -> bool:
        """Whether a line that lacks its size or its errors is still a grid's, and not a remark."""
        before = [row for row in rows if row.position < line.position]
        is_between = 0 < len(before) < len(rows)
        is_beside = is_between or any(abs(row.position - line.position) <= 1 for row in rows)
        first, fits = line.cell(lead), len(line.cells) <= width
        if "=" in first and "=" not in rows[0].cell(lead) and line.count < 2:
            return False  # A size that is held fixed, as in τ = 1/1000.
        if size := line.number(lead):
            nearest = before[-2:] or rows[1::-1]
            sizes = np.log([float(row.number(lead) or 0) for row in nearest] + [float(size)])
            steps = np.diff(sizes)
            is_finer = steps.size > 1 and abs(sizes[2]) > abs(sizes[1])
            is_next = is_finer and abs(steps[1] - steps[0]) < _IN_STEP * abs(steps[0])
            # A title may start with a number too, as in "2 norms".
            is_bare = all(map(is_missing, line.cells[lead + 1 :]))
            return bool(
                is_next or (is_beside and fits and (is_bare or (before and not line.is_wordy)))
            )
        has_error = any("e" in (decimal(cell) or "") for cell in line.cells[lead + 1 :])
        # The first row of a block may be the only one with a label before its size.
        is_shifted = shape(line.cell(lead + 1)) == shape(rows[0].cell(lead)) and line.count > 1
        is_sized = re.match(r"[-+.]?[0-9]", first) and line.count and not line.is_wordy
        is_summary = _SUMMARY.search(first) or self.is_aside(first) or self.is_key(first)
        return bool(
            (has_error and is_beside and ((fits and NO_KEY.fullmatch(first)) or is_shifted))
            or (is_sized and (is_beside or has_error))
            or (is_between and line.count > 1 and not (line.is_wordy or is_summary))
        )

    def across(self, lines: Sequence[Line], delimiter: str) -> list[Line]:
        """Return a label and its cells for each line, if the table has a column for each grid."""
        lines = [self._labelled(n) if delimiter == " " else n for n in lines if not n.is_comment]
        entries = [n for n in lines if n.count > bool(n.number(0)) and not n.is_wordy]
        series = [line for line in entries if line.count - bool(line.number(0)) > 1]
        is_labelled = all(line.cell(0) and not line.number(0) for line in series)
        keyed = [line for line in series if is_labelled and self.is_key(line.cell(0))]
        if self.grids and series and not keyed:
            lead = int(not any(line.number(0) for line in series))
            is_across = len(series[0].cells) - lead == self.grids
            unlabelled = [line for line in entries if line.number(0) or not line.cell(0)]
            is_across &= is_labelled or len(unlabelled) % self.grids > 0
            return [s.with_cells([""] * (1 - lead) + [*s.cells], self) for s in series if is_across]
        head = next((n for n in keyed or series[:1] if self._runs_across(n, series)), None)
        if head is None:
            return []
        # A line that has lost all its numbers but one still counts.
        full = [
            n for n in entries if n.position > head.position and len(n.cells) == len(head.cells)
        ]
        body = [line for line in entries if line is not head and line in series + full]
        # The last columns may give each line's rate or cost.
        tail = len([*takewhile(self.is_aside, head.cells[::-1])])
        head = head.with_cells(head.cells[: len(head.cells) - tail], self)
        if delimiter == " ":
            return [head, *(part for line in body for part in self._in_groups(line, head, tail))]
        between = [line for line in lines if head.position < line.position < body[0].position]
        members = between[-1] if between and len(between[-1].cells) >= len(head.cells) else None
        width = max(len(line.cells) for line in (head, *(() if tail else body)))
        return self._ungrouped(head, members, body, width)

    def _ungrouped(
        self, head: Line, members: Line | None, body: Sequence[Line], width: int
    ) -> list[Line]:
        """Where a size stands over several columns, make a line of each of these `members`."""
        lead = head.lead
        sizes = [head.cell(j) for j in range(width)]
        sizes = carried(sizes) if members else sizes
        groups = [list(run) for _, run in groupby(range(lead, width), sizes.__getitem__)]
        corner = [(members or head).cell(j) or head.cell(j) for j in range(lead)]
        corner = ["" if self.is_key(name) or not (members or lead > 1) else name for name in corner]
        label = " ".join(filter(None, dict.fromkeys(head.cells[:lead])))
        turned = [head.with_cells([label, *(sizes[group[0]] for group in groups)], self)]
        titles, widest = [""] * lead, sorted(groups, key=len)[-1]
        for line in body:
            # A label that spans several lines is passed down, if it stands in the first of them.
            spans = [t * (j < lead - 1 and body[0].cell(j) != "") for j, t in enumerate(titles)]
            titles = [line.cell(j) or title for j, title in enumerate(spans)]
            named = [
                f"{name} = {title}" if name and value(title) is not None else title
                for name, title in zip(corner, titles, strict=True)
            ]
            for k, column in enumerate(widest):
                parts = filter(None, [members.cell(column) if members else "", *named])
                cells = [line.cell(group[k]) if k < len(group) else "" for group in groups]
                label = (", " if named != titles else " ").join(parts)
                turned.append(line.with_cells([label, *cells], self))
        return turned

    def _labelled(self, line: Line) -> Line:
        """Join the words before the numbers into one label."""
        words = re.sub(r"\s*=\s*", "=", " ".join(line.cells)).split()
        entries = (i for i, word in enumerate(words) if is_missing(word) or self.number(word))
        count = next(entries, len(words))
        return line.with_cells([" ".join(words[:count]), *words[count:]], self)

    def _in_groups(self, line: Line, head: Line, tail: int) -> list[Line]:
        """Deal a line's cells to the grids, where blanks cannot mark that the first has no rate."""
        (label, *cells), count = line.cells, len(head.cells) - 1
        if not label and len(cells) > count and "e" not in cells[0].lower():
            label, *cells = cells  # Its label is a number, such as α.
        cells = cells[: count if tail else None]
        size = -(-len(cells) // count)
        gaps = size * count - len(cells)
        is_error = self.is_value(label) and not self.is_aside(label)
        if gaps > 1 and (self.is_aside(label) or _SUMMARY.search(label)) and label:
            return []
        if gaps > 1 or (gaps and size == 1 and is_error) or size > 2:
            raise Unreadable("values are missing: mark each gap with a dash", line.place)
        cells[size - 1 : size - 1] = [""] * gaps
        return [line.with_cells([label, *cells[k::size]], self) for k in range(size)]

    def _runs_across(self, head: Line, lines: Sequence[Line]) -> bool:
        """Whether `head` is more surely a line of sizes than any of the first columns is one."""

        def evidence(label: str, cells: Sequence[str], is_column: bool) -> int:
            cells = [cell for cell in cells if self.number(cell)]
            # A column may hold several studies, each with the same sizes.
            cells = [*dict.fromkeys(cells)] if is_column else [cell for cell, _ in groupby(cells)]
            sizes = read_sizes(0, cells, labels.size_kind(label)) if len(cells) > 1 else None
            if sizes is None or abs(np.sign(np.diff(sizes.elements)).sum()) < len(cells) - 1:
                return 0
            return sizes.evidence

        lead, entries = head.lead, head.cells[head.lead :]
        strays = [
            cell for cell in entries if cell and not (self.number(cell) or self.is_aside(cell))
        ]
        is_pair = len(entries) <= 2 and not any(head.cells[:lead]) and "=" not in entries[0]
        if (
            len(lines) < 2
            or (is_pair and (not lead or len(lines) > 3))
            or 2 * len(strays) >= head.count + (head.count > 2)
        ):
            return False
        columns = range(max(lead, 1) + 1)
        down = [evidence(head.cell(j), [line.cell(j) for line in lines], True) for j in columns]
        # A row of a table that runs down starts with a size, and goes on with errors.
        return evidence(head.cell(max(lead - 1, 0)), entries, False) > max(*down, 0 if lead else 1)


def with_gaps(layout: Layout, names: Sequence[str]) -> list[list[str]]:
    """Return the rows with their empty cells, which blanks cannot mark.

    Rates may be missing at either end of a study, and a parameter below its first row.
    """
    full = [row for row in layout.rows if len(row.cells) == len(names)]
    columns = [values_of([row.cell(i) for row in full]) for i in range(len(names))]
    key = next((i for i, name in enumerate(names) if labels.size_kind(name)), 0)
    last = layout.rows[-1]
    ends = {0, len(layout.rows) - 1} | {block.start - k for block in layout.blocks for k in (0, 1)}
    filled: list[list[str]] = []
    for position, row in enumerate(layout.rows):
        readings = []
        lacking = len(names) - len(row.cells)
        for blanks in range(min(key if filled or full else 0, lacking) + 1):
            cells = [""] * blanks + [*row.cells]
            gaps = (
                column_kinds.likely_rates(names, columns, lacking - blanks)
                if lacking > blanks
                else []
            )
            for gap in gaps or ():
                cells.insert(gap, "")
            is_end = position in ends or (
                gaps
                and (
                    cells[key] in (filled[0][key], *last.cells[: key + 1])
                    or (key and cells[0] and cells[0] != filled[-1][0])
                )
            )
            if gaps == [] or (gaps and is_end):
                # Each reading is scored by the cells that are written like those of a whole row.
                pairs = zip(
                    cells, [*(row.cells for row in full), *filled[-1:], cells][0], strict=True
                )
                readings.append((sum(shape(a) == shape(b) != "" for a, b in pairs), cells))
        readings.sort(reverse=True)
        if not readings or [score for score, _ in readings].count(readings[0][0]) > 1:
            cause = f"{len(row.cells)} cells where {len(names)} are expected"
            raise Unreadable(f"{cause}: mark each missing value with a dash", row.place)
        filled.append(readings[0][1])
    return filled
