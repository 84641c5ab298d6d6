"""The reader of text tables: from lines to labelled columns, in blocks with what they state."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from fracverify.outside.files import displays, typeset
from fracverify.outside.files.cells import (
    find_delimiter,
    starts_with_numbered_header,
    without_brackets,
)
from fracverify.outside.files.headers import Header, find_header
from fracverify.outside.files.rows import Line, Vocabulary
from fracverify.outside.files.saved import Statement, Unreadable
from fracverify.outside.files.stated import statements

# A spreadsheet's #N/A and #DIV/0!, and C's 1.#INF, are broken values and not comments.
_COMMENT = re.compile(r"""^\s*"?(?:#(?!N/A|[A-Z/0]+[!?])|[%!]|//)|(?<=\s)(?:#|%|!|//)\s""")
_MARKUP = re.compile(r"[\\$`│┃\x1b]")
_RULE = re.compile(r"""[-=_+:|,;&"'\s─━═┼┬┴├┤┌┐└┘]*""")
#: Rows of numbers above the header that are still taken for a record of parameters.
_PREAMBLE_ROWS = 2


@dataclass(frozen=True)
class Block:
    """Rows that follow each other, from the position `start` on.

    Attributes
    ----------
    stated
        The statements that hold for these rows.
    title
        What tells the block from the others; empty if nothing does.
    """

    start: int
    stated: Sequence[Statement]
    title: str


@dataclass(frozen=True)
class Layout:
    """The parts of a table.

    Attributes
    ----------
    rows
        One for each key, even if the file has a line for each column. `unit` is then ``row``.
    above
        The lines above the first row.
    stated
        The statements in all lines that are not rows.
    """

    header: Header
    rows: Sequence[Line]
    width: int
    delimiter: str
    unit: str
    above: Sequence[Line]
    blocks: Sequence[Block]
    stated: Sequence[Statement]

    @property
    def row_blocks(self) -> list[Block]:
        """The block of each row."""
        ends = pairwise([*(block.start for block in self.blocks), len(self.rows)])
        return [
            b for b, (start, end) in zip(self.blocks, ends, strict=True) for _ in range(start, end)
        ]


def read_lines(numbered: Iterable[tuple[int, str]], words: Vocabulary) -> tuple[list[Line], str]:
    """Return the lines that hold something, cut into cells, and their delimiter."""
    numbered = list(numbered)
    text = "\n".join(line for _, line in numbered)
    if text.count("&") > 1 and max(len(line) for _, line in numbered) <= typeset.MAX_LINE:
        rows = [(i, row) for i, row in typeset.latex_rows(text) if not _RULE.fullmatch(row)]
        lines = [
            Line(i, row, "&" not in row).cut(row, k, "&", words) for k, (i, row) in enumerate(rows)
        ]
        if sum(line.count >= words.fewest and not line.is_wordy for line in lines) > 1:
            return _with_index_names(lines, "&", words), "&"
    lines = [line for index, raw in numbered for line in _without_markup(index, raw, words)]
    if "Column" in text or "*" in text or re.search(r"= *\n", text):
        lines = displays.unwrap(lines)
    rewritten = displays.of_display(lines, words)
    lines = rewritten or displays.of_single_cells(lines, words) or lines
    lines = [line for line in lines if not _RULE.fullmatch(line.text)]
    texts = [without_brackets(line.text) for line in lines]
    filled = [text for text, line in zip(texts, lines, strict=True) if not line.is_comment]
    delimiter = "\t" if rewritten else find_delimiter(filled, words.number)
    is_framed = all(text.lstrip().startswith("|") for text in filled if text.count("|") > 1)
    if delimiter == "|" and is_framed and words.is_printed:
        texts = [text.strip().removeprefix("|") for text in texts]
    if delimiter == " " and words.is_printed:
        # A statement that opens a row, as in N = 8, is one cell.
        texts = [re.sub(r"^(\s*\w+)\s*=\s*", r"\1=", text) for text in texts]
    lines = [
        line.cut(text, position, delimiter, words)
        for position, (text, line) in enumerate(zip(texts, lines, strict=True))
    ]
    table = [line for line in lines if not line.is_comment]
    if starts_with_numbered_header([line.cells for line in table], words.is_printed):
        lines.remove(table[0])
    return _with_index_names(lines, delimiter, words), delimiter


def _with_index_names(lines: list[Line], delimiter: str, words: Vocabulary) -> list[Line]:
    """Move the names of the first columns into the header, from the line that pandas gives them.

    If the header names its own labels too, as α does 0.3 and 0.5, the corner becomes N/α.
    """
    if not words.is_printed:
        return lines
    for header, names, row in zip(lines, lines[1:], lines[2:], strict=False):
        shared = len(header.cells) + len(names.cells) - len(row.cells)
        is_row = row.count == len(row.cells) > len(names.cells) > 0
        is_header = header.count == len(header.cells) - 1 if shared else not header.count
        is_named = all(words.is_key(name) or words.is_aside(name) for name in names.cells)
        if is_row and is_header and shared in (0, 1) and is_named and names.text[:2].strip():
            corner = "/".join(filter(None, [names.cells[-1], *header.cells[:shared]]))
            cells = [*names.cells[:-1], corner, *header.cells[shared:]]
            text = delimiter.replace(" ", "  ").join(cells)
            joined = replace(header, text=text, is_comment=False).with_cells(cells, words)
            return [joined if line is header else line for line in lines if line is not names]
    return lines


def _without_markup(index: int, raw: str, words: Vocabulary) -> list[Line]:
    """Return a line as plain text, after a comment at its end that states something."""
    mark = _COMMENT.search(raw)
    text, comment = (raw[: mark.start()], raw[mark.end() :].lstrip("#%! ")) if mark else (raw, "")
    # Saved results are long, and seldom typeset.
    text = typeset.plain(text) if words.is_printed or _MARKUP.search(text) else text
    lines = [Line(index, text)] if text.strip() else []
    if comment and (not lines or "=" in comment):
        lines.insert(0, Line(index, typeset.plain(comment), True))
    return lines


def find_layout(lines: Sequence[Line], delimiter: str, words: Vocabulary) -> Layout:
    """Return the layout of lines that `read_lines` has cut."""
    numeric = [line for line in lines if line.count >= words.fewest]
    if not numeric:
        raise Unreadable(words.wanted, lines[-1].place if lines else "")
    forms = Counter((len(line.cells), line.count) for line in reversed(numeric))
    usual = forms.most_common(1)[0][0]
    width = usual[0]
    numeric = [n for n in numeric if (len(n.cells), n.count) == usual or not n.is_wordy]
    leads = Counter(line.lead for line in numeric)
    lead = max(leads, key=lambda position: (leads[position], -position))
    intact = [line for line in numeric if line.number(lead)]
    if words.is_printed:
        width = max(len(line.cells) for line in intact)
    header = find_header(lines, intact, width, delimiter, words)
    # The header of a printed table may also be a line of sizes, or stand below one.
    has_sizes = lead or any(n.count > 1 for n in lines if n.position < intact[0].position)
    is_keyed = any(map(words.is_key, header.labels)) and not has_sizes
    is_down = header.is_certain and (is_keyed or not words.is_printed)
    if not is_down and (turned := words.across(lines, delimiter)):
        return _turned(lines, turned, words)
    is_row = _mark_rows(lines, intact, header, lead, width, words)
    rows = [line for line, marked in zip(lines, is_row, strict=True) if marked]
    above = lines[: is_row.index(True)]
    return Layout(header, rows, width, delimiter, "column", above, *_blocks(lines, is_row, header))


def _mark_rows(
    lines: Sequence[Line],
    intact: Sequence[Line],
    header: Header,
    lead: int,
    width: int,
    words: Vocabulary,
) -> list[bool]:
    """Tell the rows from the titles and remarks. A damaged row is one, so that it is reported."""
    start = header.line.position if header.line and header.is_certain else -1
    rows = [line for line in intact if line.position > start]
    place = header.line.place if header.line else ""
    early = [line for line in intact if line.position < start and len(line.cells) == width]
    if sum(words.is_damaged(line, rows, lead, width) for line in early) > _PREAMBLE_ROWS:
        raise Unreadable("the header stands below rows of numbers: put it first", place)
    if not rows:
        raise Unreadable("no rows with two numbers follow the header", place)
    known = {id(row) for row in rows}
    heads = {line.text for line in lines if line.position < rows[0].position or line is header.line}
    first = next(line for line in lines if line.position > start)

    def is_row(line: Line) -> bool:
        if line.is_comment or line.position < start or line is header.line:
            return False
        if rows[0].position < line.position < rows[-1].position and not line.number(lead):
            is_stated = any(statement.signed for statement in statements(line.text))
            if line.text in heads or (is_stated and line.count < max(2, len(line.cells) / 2)):
                return False
        elif start >= 0 and line is first and line.count and len(line.cells) == width:
            return not line.is_wordy
        return words.is_damaged(line, rows, lead, width)

    return [id(line) in known or is_row(line) for line in lines]


def _blocks(
    lines: Sequence[Line], is_row: Sequence[bool], header: Header
) -> tuple[list[Block], list[Statement]]:
    """Return the runs of rows with what is stated for each, and all statements."""
    gaps: dict[int, list[Line]] = {0: []}
    count = 0
    for line, marked in zip(lines, is_row, strict=True):
        count += marked
        if not marked:
            gaps.setdefault(count, []).append(line)
    stated = {i: [s for line in gap for s in statements(line.text)] for i, gap in gaps.items()}
    starts = [start for start in gaps if start < count]
    # A statement holds until it is made again. Those that start after the first block are captions.
    opening = {statement.symbol for statement in stated[0]}
    spellings = {statement.name for statement in stated[0]}
    holding: list[list[Statement]] = []
    for start, end in pairwise([*starts, count]):
        made = [s for s in stated[start] if s.name in spellings]
        made += [s for s in stated[start] if s.symbol in opening - {m.symbol for m in made}]
        made += [s for s in stated.get(end, ()) if s.symbol not in opening]
        symbols = {statement.symbol for statement in made}
        kept = [s for s in (holding[-1] if holding else ()) if s.symbol in opening - symbols]
        holding.append(kept + made)
    shared = set.intersection(*({str(s) for s in made} for made in holding))
    repeats = Counter(line.text for start in starts for line in gaps[start])
    blocks = []
    for start, made in zip(starts, holding, strict=True):
        title = ", ".join(str(s) for s in made if str(s) not in shared and s.symbol in opening)
        heads = [g for g in gaps[start] if repeats[g.text] == 1 and g is not header.line]
        title = title or ", ".join(str(s) for s in made if str(s) not in shared)
        title = title or next(
            (g.cell(0) if len({*g.cells}) == 1 else g.text for g in heads[::-1]), ""
        )
        blocks.append(Block(start, made, title.strip(" :") if len(starts) > 1 else ""))
    return blocks, [statement for made in stated.values() for statement in made]


def _turned(lines: Sequence[Line], turned: Sequence[Line], words: Vocabulary) -> Layout:
    """Return the layout of a table that has a line for each column, with its label first."""
    used = {line.position for line in turned[1:]}
    others = [line for line in lines if line.position != turned[0].position]
    is_row = [line.position in used and not line.is_comment for line in others]
    blocks, stated = _blocks(others, is_row, Header()) if used else ([], [])
    rows = [line for line, marked in zip(others, is_row, strict=True) if marked]
    labels = [line.cell(0) for line in turned]
    for i, line in enumerate(turned[1:], start=1):
        block = [block for block in blocks if rows[block.start].position <= line.position][-1]
        is_needed = words.is_printed and "=" in block.title
        labels[i] = ", ".join(filter(None, (labels[i], block.title * is_needed)))
    first = turned[0]
    indices = [line.index for line in turned]
    place = f"lines {min(indices)} to {max(indices)}, column"
    rows = [
        replace(first, within=f"{place} {j + any(labels)}").with_cells(
            [line.cell(j) for line in turned], words
        )
        for j in range(1, max(len(line.cells) for line in turned))
    ]
    header = Header(labels, replace(first, text=""), True)
    return Layout(header, rows, len(turned), "\t", "row", [], [Block(0, stated, "")], stated)
