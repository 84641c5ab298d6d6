"""Read a table of N or h against errors, with its grids in rows or in columns."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from fracverify.outside.error_tables import column_kinds, labels
from fracverify.outside.error_tables.column_kinds import DOUBTFUL, EMPTY, ERROR, RATE
from fracverify.outside.error_tables.labels import COUNT, EITHER, STEP
from fracverify.outside.error_tables.printed import Printed, with_gaps
from fracverify.outside.error_tables.sizes import GivenSizes, Sizes, find_sizes, read_sizes
from fracverify.outside.files.cells import carried, decimal, is_missing, value, values_of
from fracverify.outside.files.layout import Layout, find_layout, read_lines
from fracverify.outside.files.loading import load
from fracverify.outside.files.request import Columns, find_column, read_pairs
from fracverify.outside.files.rows import Line
from fracverify.outside.files.saved import Ambiguous, Array, Column, Unreadable
from fracverify.outside.files.stated import agreed, statements
from fracverify.outside.files.typeset import MAX_LINE
from manufactured.errors import InputError

#: No table of errors is longer.
MAX_ROWS = 5000
# x and u are the roles that `check` has.
_SIZE_ROLES = {"n": COUNT, "h": STEP, "x": EITHER, "t": EITHER}
_ERROR_ROLES = ("error", "errors", "err", "e", "u")
# A dash says that a run was not made. An empty cell is also how pandas saves NaN.
_DASH = re.compile(r"[-—‐‒―_/.…\\]+")


@dataclass(frozen=True)
class ErrorColumn:
    """The errors of one study. Each mapping is by N or 1/h.

    Attributes
    ----------
    number
        Its place in the file, counted from 1.
    texts
        The errors as Python writes numbers, digit for digit; None where missing.
    lost
        The grids beyond the coarsest whose error is missing, perhaps because the run failed.
    rates
        The rates that the table prints beside them.
    stated
        The values that the table gives to names, such as α, for this column.
    """

    number: int
    texts: Mapping[float, str | None]
    lost: Sequence[float]
    rates: Mapping[float, float]
    stated: Mapping[str, float]

    @property
    def elements(self) -> Array:
        """N or 1/h of the grids that have an error, the coarsest first."""
        return np.array(sorted(count for count, text in self.texts.items() if text))


@dataclass(frozen=True, eq=False)
class ErrorTable:
    """A table's studies.

    Attributes
    ----------
    kind, label
        Whether the table gives ``N`` or ``h``, and the label of that column.
    columns
        The columns of errors, by label.
    doubtful
        The columns that were not taken for errors, but could be.
    left_out
        The labels of the other columns whose numbers vary, but for rates.
    """

    kind: str
    label: str
    columns: Mapping[str, ErrorColumn]
    doubtful: Mapping[str, ErrorColumn]
    left_out: tuple[str, ...]

    @property
    def elements(self) -> Array:
        """N or 1/h of all grids, the coarsest first."""
        return np.unique([count for column in self.columns.values() for count in column.texts])

    @property
    def errors(self) -> dict[str, list[str | None]]:
        """For each label, the errors on those grids."""
        counts = self.elements.tolist()
        return {label: [*map(c.texts.get, counts)] for label, c in self.columns.items()}


@dataclass(frozen=True)
class _Wanted:
    size: str | None
    kind: str | None
    errors: Sequence[str]
    given: GivenSizes | None


@np.errstate(all="ignore")
def read_error_table(
    content: bytes, columns: Columns, given: GivenSizes | None = None
) -> ErrorTable:
    """Return the table in a file's content, or raise `Unreadable`."""
    wanted = _read_choice(columns, given)
    words = Printed(len(given.cells) if given else 0)
    loaded = load(content)
    texts = loaded.split("\n") if isinstance(loaded, str) else _as_lines(loaded)
    if len(texts) > MAX_ROWS:
        raise Unreadable(f"it has more than {MAX_ROWS} rows: give one row for each grid")
    for index, text in enumerate(texts, start=1):
        if len(text) > MAX_LINE:
            raise Unreadable(f"it is longer than {MAX_LINE} characters", f"line {index}")
    lines, delimiter = read_lines(
        enumerate(texts, start=1 if isinstance(loaded, str) else -1), words
    )
    tables = [
        _as_table(find_layout(section, delimiter, words), wanted, words)
        for section in _sections(lines, words)
    ]
    if len({table.kind for table in tables}) > 1:
        raise Unreadable("it has a table of N and one of h: give one at a time")
    left_out = tuple(dict.fromkeys(label for table in tables for label in table.left_out))
    chosen, doubtful = _merged([t.columns for t in tables]), _merged([t.doubtful for t in tables])
    return ErrorTable(tables[0].kind, tables[0].label, chosen, doubtful, left_out)


def _read_choice(columns: Columns, given: GivenSizes | None) -> _Wanted:
    size, kind, chosen = None, None, []
    for role, column in read_pairs(columns, "N=1,error=NAME"):
        if role.lower() in _ERROR_ROLES:
            chosen.append(column)
        elif role.lower() not in _SIZE_ROLES:
            raise InputError(f"--columns names {role}: use N or h, and error for each error")
        elif size is not None or given:
            raise InputError("the options give two columns of N or h: keep one")
        else:
            size, kind = column, _SIZE_ROLES[role.lower()]
    return _Wanted(size, kind, chosen, given)


def _as_lines(variables: Sequence[Column]) -> list[str]:
    """Write the vectors, and the columns of matrices, that have the usual length as a table."""
    numeric = [(c.label, np.real_if_close(c.values)) for c in variables if c.values is not None]
    arrays = [(label, values) for label, values in numeric if values.ndim]
    lengths = [len(values) for _, values in arrays if values.ndim == 1]
    length = max(lengths, key=lengths.count, default=len(arrays[0][1]) if arrays else 0)
    columns = []
    for label, values in arrays:
        if values.ndim == 1 and len(values) == length:
            columns.append(["" if label.startswith("arr_") else label, *values[:MAX_ROWS]])
        elif values.ndim == 2 and length in values.shape and values.size <= MAX_ROWS:
            parts = enumerate(values.T if len(values) == length else values, start=1)
            columns += [[f"{label} {i}" if lengths else "", *part] for i, part in parts]
        elif values.ndim == 1 and "err" in label.lower() and not labels.RATE.search(label):
            raise Unreadable(f"{label} has {len(values)} values for {length} grids")
    scalars = ", ".join(f"{label} = {values}" for label, values in numeric if not values.ndim)
    rows = [";".join(map(str, row)) for row in zip(*columns, strict=True)]
    return [f"# {scalars[: MAX_LINE // 2]}", *rows]


def _sections(lines: Sequence[Line], words: Printed) -> Iterator[Sequence[Line]]:
    """Split a file where another table starts: below rows, with a header that differs."""
    start = top = 0
    header: list[list[str]] = []
    for i, line in enumerate(lines):
        if line.count < words.fewest or line.is_wordy or _is_head(line, words):
            continue
        heads = [above for above in lines[top:i] if _is_head(above, words)]
        texts = [re.findall(r"[\w.]+", head.text) for head in heads]
        # Where the grids run across, a line of other sizes, such as unknowns, starts no table.
        is_new = any(not head.count for head in heads) or any(
            a[:1] == b[:1] for a in texts for b in header
        )
        if header and texts != header and is_new:
            yield lines[start:top]
            start, header = top, texts
        header, top = header or texts, i + 1
    yield lines[start:]


def _is_head(line: Line, words: Printed) -> bool:
    """Whether a line labels a column of sizes, or gives one name several values."""
    symbols = [
        symbol for symbol, _ in {(s.symbol, s.text) for s in statements(line.text) if s.signed}
    ]
    first = line.cells[: line.lead if line.count > 1 else 3]
    is_keyed = len(line.cells) > 1 and any(map(words.is_key, first))
    return (is_keyed and not any(map(words.is_key, symbols))) or len(set(symbols)) < len(symbols)


def _merged(groups: Sequence[Mapping[str, ErrorColumn]]) -> dict[str, ErrorColumn]:
    every = [label for group in groups for label in group]
    return {
        label + f" (table {i})" * (every.count(label) > 1): column
        for i, group in enumerate(groups, start=1)
        for label, column in group.items()
    }


def _as_table(layout: Layout, wanted: _Wanted, words: Printed) -> ErrorTable:
    """Tell the sizes, the studies and the errors among a layout's columns."""
    names, columns = _labelled_columns(layout)
    shown = [name or f"{layout.unit} {i}" for i, name in enumerate(names, start=1)]
    distinct = [len({*map(words.number, column)} - {None}) for column in columns]
    keyed = [i for i, name in enumerate(names) if distinct[i] > 1 and words.is_key(name)]
    keyed = [] if wanted.size or wanted.given else keyed
    # A size that has blanks, beside one that has none, stands for a block of rows.
    for i in [i for i in keyed if all(columns[i])] or keyed:
        _check_sizes(names[i], columns[i], layout.rows, words)
    sizes = find_sizes(names, shown, columns, wanted.given or (wanted.size, wanted.kind))
    corner = [*shown, "--counts" if sizes.kind == COUNT else "--steps"][sizes.position]
    studies = _studies(layout, names, columns, sizes)
    # A column is classified in the first study that has values in it.
    kinds = [EMPTY] * len(names)
    for rows in (rows for rows in studies.values() if EMPTY in kinds):
        parts = [[column[row] for row in rows] for column in columns]
        study = replace(sizes, elements=sizes.elements[rows])
        classes = column_kinds.classify(names, parts, study, bool(wanted.errors))
        kinds = [new if old == EMPTY else old for old, new in zip(kinds, classes, strict=True)]
    chosen = [find_column(part, shown) for text in wanted.errors for part in _parts(text, shown)]
    if sizes.position in chosen:
        raise Ambiguous(f"{corner!r} holds {sizes.kind}: choose another error")
    doubtful = [i for i, kind in enumerate(kinds) if kind == DOUBTFUL and not chosen]
    left_out = tuple(
        shown[i]
        for i, kind in enumerate(kinds)
        if i != sizes.position and not chosen and kind not in (ERROR, RATE)
        if distinct[i] > len(studies)
        or i in doubtful
        or (kind == EMPTY and words.is_value(names[i]))
    )
    chosen = chosen or [i for i, kind in enumerate(kinds) if kind == ERROR]
    if not chosen:
        raise Ambiguous(
            f"no column holds errors, if {sizes.kind} is from {corner!r} and the others are rates "
            "or settings: choose one with --columns error=NUMBER"
        )
    taken: dict[str, ErrorColumn] = {}
    suspected: dict[str, ErrorColumn] = {}
    was_run = [any(_as_decimal(columns[i][row]) for i in chosen) for row in range(len(layout.rows))]
    settings = {
        title: _settings(layout, names, columns, rows) | agreed(statements(title))
        for title, rows in studies.items()
    }
    for i in dict.fromkeys(chosen + doubtful):
        if i in chosen:
            _check_numbers(shown[i], columns[i], layout.rows)
        namesakes = sum(name == shown[i] and kinds[j] != RATE for j, name in enumerate(shown))
        label = shown[i] + f" ({layout.unit} {i + 1})" * (namesakes > 1 or shown[i] == "elements")
        printed = columns[i + 1] if kinds[i + 1 : i + 2] == [RATE] else [""] * len(was_run)
        # Of two tables side by side, each has its own sizes.
        beside = [j for j in keyed if j < i and ERROR in kinds[sizes.position + 1 : j]]
        nearer = _sizes_in(beside[-1], names, columns) if beside else None
        elements = (nearer or sizes).elements
        for title, rows in studies.items():
            stated = settings[title] | labels.parameters(shown[i], corner)
            entries = {elements[r]: (columns[i][r], printed[r], was_run[r]) for r in rows}
            measured = _error_column(i + 1, entries, stated)
            if measured.elements.size or not any(columns[i]):
                (taken if i in chosen else suspected)[label + title] = measured
    return ErrorTable(sizes.kind, corner, taken, suspected, left_out)


def _sizes_in(
    position: int, names: Sequence[str], columns: Sequence[Sequence[str]]
) -> Sizes | None:
    kind = labels.size_kind(names[position])
    return read_sizes(position, columns[position], kind) if kind in (COUNT, STEP) else None


def _labelled_columns(layout: Layout) -> tuple[list[str], list[list[str]]]:
    """Return the label of each column, which is empty if it has none, and its cells."""
    names = list(layout.header.labels) if layout.header.is_certain else []
    widths = [len(row.cells) for row in layout.rows]
    # R and pandas leave the row numbers unnamed.
    names = ["", *names] if 1 < len(names) == layout.width - 1 else names
    names += [""] * ((layout.width if layout.delimiter == " " else max(widths)) - len(names))
    if layout.delimiter == "," and len({*widths[1:-1]}) > 1 and not all(names):
        cause = "the rows differ in length: separate the columns with ';'"
        raise Unreadable(cause, layout.rows[0].place)
    if layout.delimiter == " ":
        return names, [list(cells) for cells in zip(*with_gaps(layout, names), strict=True)]
    return names, [[row.cell(i) for row in layout.rows] for i in range(len(names))]


def _settings(
    layout: Layout, names: Sequence[str], columns: Sequence[Sequence[str]], rows: Sequence[int]
) -> dict[str, float]:
    """Return the values that hold for a study: from the lines above it, and constant columns."""
    cells = {
        (name, column[row]) for name, column in zip(names, columns, strict=True) for row in rows
    }
    texts = [cell if "=" in cell else f"{name} = {cell}" for name, cell in cells]
    beside = agreed(statement for text in texts for statement in statements(text))
    return agreed(layout.row_blocks[rows[0]].stated) | beside


def _error_column(
    number: int, entries: Mapping[float, tuple[str, str, bool]], stated: Mapping[str, float]
) -> ErrorColumn:
    """`entries` holds for each grid its error, its printed rate, and whether it has any error."""
    texts = {count: _as_decimal(cell) for count, (cell, _, _) in entries.items()}
    coarsest = min((count for count, text in texts.items() if text), default=np.inf)
    lost = [
        count
        for count, (cell, _, was_run) in entries.items()
        if count > coarsest and not texts[count] and not (was_run and _DASH.fullmatch(cell))
    ]
    rates = values_of([rate for _, rate, _ in entries.values()])
    return ErrorColumn(number, texts, lost, dict(zip(entries, rates, strict=True)), stated)


def _check_sizes(label: str, cells: Sequence[str], rows: Sequence[Line], words: Printed) -> None:
    for cell, row in zip(cells, rows, strict=True):
        is_grouped = re.fullmatch("[0-9][0-9., ']*", cell)
        if not (is_grouped or 0 < float(words.number(cell) or 0) < np.inf):
            raise Unreadable(f"{label} is {cell[:40]!r}, not a positive number", row.place)


def _check_numbers(label: str, cells: Sequence[str], rows: Sequence[Line]) -> None:
    for cell, row in zip(cells, rows, strict=True):
        if _as_decimal(cell) is None and not (is_missing(cell) and any(map(_as_decimal, cells))):
            raise Unreadable(f"{label} is {cell[:40]!r}, not a number", row.place)


def _studies(
    layout: Layout, names: Sequence[str], columns: Sequence[Sequence[str]], sizes: Sizes
) -> dict[str, list[int]]:
    """Return the rows of each study, by the parameters that stand beside them or above them."""
    elements, whole = sizes.elements.tolist(), range(len(layout.rows))
    is_repeated = len(set(elements)) < len(elements)
    signs = np.sign(np.diff(elements))
    restarts = [0, *(np.flatnonzero(signs != signs[:1]) + 1).tolist(), len(elements)]
    marks = [
        [f"{name} = {cell}" if name and cell and "=" not in cell else cell for cell in cells]
        for i, (name, cells) in enumerate(zip(names, columns, strict=True))
        if i < sizes.position or (i > sizes.position and labels.is_parameter(name, cells))
    ]
    marks = [cells for cells in marks if len({*cells} - {""}) <= len(elements) / 2]
    marks.append([block.title for block in layout.row_blocks])
    partitions = [[[*range(*ends)] for ends in pairwise(restarts)]]
    partitions += [
        [[i for i in whole if cells[i] == mark] for mark in dict.fromkeys(cells)] for cells in marks
    ]
    for parts in partitions:
        fewest = 2 if is_repeated or len(restarts) > 2 else 3
        if len(parts) < 2 or any(
            len({elements[i] for i in rows}) < max(len(rows), fewest) for rows in parts
        ):
            continue
        titles = [[{cells[i] for i in rows} - {""} for rows in parts] for cells in marks]
        # A parameter that spans several studies stands beside the first.
        spanned = [
            carried(["".join(f", {text}" for text in mark) for mark in each])
            for each in titles
            if each[0] and max(map(len, each)) == 1 and len(set().union(*each)) > 1
        ]
        for each in [*spanned, ["".join(joined) for joined in zip(*spanned, strict=True)]]:
            if len(set(each)) == len(parts):
                return dict(zip(each, parts, strict=True))
    if not is_repeated:
        return {"": [*whole]}
    again = next(i for i in whole if elements[i] in elements[:i])
    size = columns[sizes.position][again] if sizes.position >= 0 else f"{elements[again]:g}"
    first = layout.rows[elements.index(elements[again])]
    raise Unreadable(
        f"{sizes.kind} = {size} stands at {first.place} too: "
        "give one study at a time, or a title such as alpha = 0.5 above each",
        layout.rows[again].place,
    )


def _parts(text: str, shown: Sequence[str]) -> list[str]:
    """Split error=2,4 at its commas, unless they belong to a label."""
    return [text] if text in shown else [part.strip() for part in text.split(",")]


def _as_decimal(cell: str) -> str | None:
    if cell.startswith("***"):
        return "inf"  # It did not fit its Fortran format.
    number = value(cell.replace(" ", ""))
    return None if number is None else decimal(cell) or f"{number:.17e}"
