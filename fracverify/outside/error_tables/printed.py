"""How tables of errors are printed: their words, their blank cells, and grids that run across."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, groupby

import numpy as np

from fracverify.outside.error_tables import errors, labels
from fracverify.outside.error_tables.sizes import read_sizes
from fracverify.outside.files.cells import decimal, is_missing, value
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
        if size := line.number(lead):
            nearest = before[-2:] or rows[1::-1]
            sizes = np.log([float(row.number(lead) or 0) for row in nearest] + [float(size)])
            steps = np.diff(sizes)
            is_finer = steps.size > 1 and abs(sizes[2]) > abs(sizes[1])
            is_next = is_finer and abs(steps[1] - steps[0]) < _IN_STEP * abs(steps[0])
            # A title may start with a number too, as in "2 norms".
            is_bare = all(map(is_missing, line.cells[lead + 1 :]))
            return bool(is_next or (is_beside and fits and (is_bare or before)))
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
        lines = [
            self._labelled(line) if delimiter == " " else line
            for line in lines
            if not line.is_comment
        ]
        series = [
            line for line in lines if line.count - bool(line.number(0)) > 1 and not line.is_wordy
        ]
        is_labelled = all(line.cell(0) and not line.number(0) for line in series)
        keyed = [line for line in series if is_labelled and self.is_key(line.cell(0))]
        if self.grids and series and not keyed:
            lead = int(not any(line.number(0) for line in series))
            is_across = len(series[0].cells) - lead == self.grids
            is_across &= is_labelled or sum(line.lead == 0 for line in lines) % self.grids > 0
            turned = [s.with_cells([""] * (1 - lead) + [*s.cells], self) for s in series]
            return turned if is_across else []
        orders = [
            [head, *(line for line in series if line is not head)] for head in keyed or series[:1]
        ]
        series = next(
            (order for order in orders if len(order) > 1 and self._runs_across(order)), []
        )
        if not series:
            return []
        head, lead = series[0], series[0].lead
        # A line that has lost all its numbers but one is still a column.
        body = [
            line
            for line in lines
            if line is not head
            and (
                line in series
                or (
                    line.position > head.position
                    and line.count > bool(line.number(0))
                    and not line.is_wordy
                    and len(line.cells) == len(head.cells)
                )
            )
        ]
        between = [line for line in lines if head.position < line.position < body[0].position]
        members = between[-1] if between and len(between[-1].cells) >= len(head.cells) else None
        if delimiter == " ":
            return [head, *(part for line in body for part in self._in_groups(line, head))]
        # Below a size that stands over several columns, each kind of column is a line of its own.
        spread = [head.cell(j) for j in range(lead, max(len(line.cells) for line in (head, *body)))]
        spread = list(accumulate(spread, lambda last, cell: cell or (last if members else "")))
        groups = [
            [lead + j for j, _ in run]
            for _, run in groupby(enumerate(spread), lambda pair: pair[1])
        ]
        corner = [(members or head).cell(j) or head.cell(j) for j in range(lead)]
        corner = ["" if self.is_key(name) or not (members or lead > 1) else name for name in corner]
        label = " ".join(filter(None, dict.fromkeys(head.cells[:lead])))
        turned = [head.with_cells([label, *(spread[group[0] - lead] for group in groups)], self)]
        titles = [""] * lead
        for line in body:
            # A label that spans several lines stands in the first.
            titles = [
                line.cell(j) or (title if j < lead - 1 else "") for j, title in enumerate(titles)
            ]
            named = [
                f"{name} = {title}" if name and value(title) is not None else title
                for name, title in zip(corner, titles, strict=True)
            ]
            for k, column in enumerate(max(groups, key=len)):
                member = members.cell(column) if members else ""
                cells = [line.cell(group[k]) if k < len(group) else "" for group in groups]
                label = (", " if named != titles else " ").join(filter(None, [member, *named]))
                turned.append(line.with_cells([label, *cells], self))
        return turned

    def _labelled(self, line: Line) -> Line:
        """Join the words before the numbers into one label."""
        words = re.sub(r"\s*=\s*", "=", " ".join(line.cells)).split()
        entries = (i for i, word in enumerate(words) if is_missing(word) or self.number(word))
        count = next(entries, len(words))
        return line.with_cells([" ".join(words[:count]), *words[count:]], self)

    def _in_groups(self, line: Line, head: Line) -> list[Line]:
        """Deal a line's cells to the grids, where blanks cannot mark that the first has no rate."""
        (label, *cells), count = line.cells, len(head.cells) - 1
        if not label and len(cells) > count and "e" not in cells[0].lower():
            label, *cells = cells  # Its label is a number, such as α.
        size = -(-len(cells) // count)
        gaps = size * count - len(cells)
        is_error = self.is_value(label) and not self.is_aside(label)
        if gaps > 1 and (self.is_aside(label) or _SUMMARY.search(label)) and label:
            return []
        if gaps > 1 or (gaps and size == 1 and is_error) or size > 2:
            raise Unreadable("values are missing: mark each gap with a dash", line.place)
        cells[size - 1 : size - 1] = [""] * gaps
        return [line.with_cells([label, *cells[k::size]], self) for k in range(size)]

    def _runs_across(self, lines: Sequence[Line]) -> bool:
        """Whether the first line is more surely one of sizes than any of the first columns is."""

        def evidence(label: str, cells: Sequence[str]) -> int:
            cells = [cell for cell in cells if self.number(cell)]
            sizes = read_sizes(0, cells, labels.size_kind(label)) if len(cells) > 1 else None
            if sizes is None or abs(np.sign(np.diff(sizes.elements)).sum()) < len(cells) - 1:
                return 0
            return sizes.evidence

        first, lead = lines[0], lines[0].lead
        strays = [cell for cell in first.cells[lead:] if cell and not self.number(cell)]
        if (not lead and len(first.cells) <= 2) or 2 * len(strays) >= first.count + (
            first.count > 2
        ):
            return False
        columns = range(max(lead, 1) + 1)
        down = [evidence(first.cell(j), [line.cell(j) for line in lines]) for j in columns]
        cells = [cell for cell, _ in groupby(first.cells[lead:])]
        # A row of a table that runs down starts with a size, and goes on with errors.
        return evidence(first.cell(max(lead - 1, 0)), cells) > max(*down, 0 if lead else 1)


def with_gaps(layout: Layout, names: Sequence[str]) -> list[list[str]]:
    """Return the rows with their empty cells, which blanks cannot mark.

    Rates may be missing at either end of a study, and a parameter below its first row.
    """
    full = [row for row in layout.rows if len(row.cells) == len(names)]
    columns = [errors.values_of([row.cell(i) for row in full]) for i in range(len(names))]
    key = next((i for i, name in enumerate(names) if labels.size_kind(name)), 0)
    last = layout.rows[-1]
    ends = {0, len(layout.rows) - 1} | {block.start - k for block in layout.blocks for k in (0, 1)}
    filled: list[list[str]] = []
    for position, row in enumerate(layout.rows):
        readings = []
        lacking = len(names) - len(row.cells)
        for blanks in range(min(key if filled else 0, lacking) + 1):
            cells = [""] * blanks + [*row.cells]
            gaps = errors.likely_rates(names, columns, lacking - blanks) if lacking > blanks else []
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
                # Each reading is scored by the cells that are written like those above them.
                pairs = zip(cells, filled[-1] if filled else cells, strict=True)
                readings.append((sum(shape(a) == shape(b) != "" for a, b in pairs), cells))
        readings.sort(reverse=True)
        if not readings or [score for score, _ in readings].count(readings[0][0]) > 1:
            cause = f"{len(row.cells)} cells where {len(names)} are expected"
            raise Unreadable(f"{cause}: mark each missing value with a dash", row.place)
        filled.append(readings[0][1])
    return filled
