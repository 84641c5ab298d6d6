"""Read a table of N or h against errors, with its grids in rows or in columns."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from fracverify.outside.error_tables import errors, labels
from fracverify.outside.error_tables.labels import COUNT, EITHER, STEP
from fracverify.outside.error_tables.printed import Printed, with_gaps
from fracverify.outside.error_tables.sizes import GivenSizes, Sizes, find_sizes
from fracverify.outside.files.cells import decimal, is_missing, value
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
    """Write a column for each vector, and for each column of a matrix, that has the usual length."""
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
    header: list[str] = []
    for i, line in enumerate(lines):
        if line.count < words.fewest or line.is_wordy or words.is_key(line.cell(0)):
            continue
        heads = [above for above in lines[top:i] if _is_head(above, words)]
        texts = [" ".join(head.text.split()) for head in heads]
        keys = {cell for head in heads for cell in head.cells if words.is_key(cell)}
        if header and texts != header and keys & {*re.split(r"[\s,;&|]", " ".join(header))}:
            yield lines[start:top]
            start, header = top, texts
        header, top = header or texts, i + 1
    yield lines[start:]


def _is_head(line: Line, words: Printed) -> bool:
    symbols = [statement.symbol for statement in statements(line.text) if statement.signed]
    is_keyed = len(line.cells) > 1 and any(map(words.is_key, line.cells[:3])) and not symbols
    return is_keyed or len(set(symbols)) < len(symbols)


def _merged(groups: Sequence[Mapping[str, ErrorColumn]]) -> dict[str, ErrorColumn]:
    every = [label for group in groups for label in group]
    return {
        label + f" (table {i})" * (every.count(label) > 1): column
        for i, group in enumerate(groups, start=1)
        for label, column in group.items()
    }


def _as_table(layout: Layout, wanted: _Wanted, words: Printed) -> ErrorTable:
    """Tell the sizes, the studies and the errors among a layout's columns."""
    names = list(layout.header.labels) if layout.header.is_certain else []
    width = layout.width if layout.delimiter == " " else max(len(r.cells) for r in layout.rows)
    # R and pandas leave the row numbers unnamed.
    names = ["", *names] if 1 < len(names) == layout.width - 1 else names
    names += [""] * (width - len(names))
    if (
        layout.delimiter == ","
        and len({len(r.cells) for r in layout.rows[1:-1]}) > 1
        and not all(names)
    ):
        cause = "the rows differ in length: separate the columns with ';'"
        raise Unreadable(cause, layout.rows[0].place)
    if layout.delimiter == " ":
        cells = zip(layout.rows, with_gaps(layout, names), strict=True)
        layout = replace(layout, rows=[replace(row, cells=filled) for row, filled in cells])
    shown = [name or f"{layout.unit} {i}" for i, name in enumerate(names, start=1)]
    columns = [[row.cell(i) for row in layout.rows] for i in range(len(names))]
    for name, column in zip(names, columns, strict=True):
        if (
            not (wanted.size or wanted.given)
            and words.is_key(name)
            and len({*map(words.number, column)} - {None}) > 1
        ):
            _check_sizes(name, column, layout.rows, words)
    sizes = find_sizes(names, shown, columns, wanted.given or (wanted.size, wanted.kind))
    studies = _studies(layout, names, columns, sizes)
    kinds = [errors.EMPTY] * len(names)
    for rows in studies.values():
        if errors.EMPTY in kinds:
            study = replace(sizes, elements=sizes.elements[rows])
            parts = [[column[row] for row in rows] for column in columns]
            classes = errors.classify(names, parts, study, bool(wanted.errors))
            kinds = [
                new if old == errors.EMPTY else old for old, new in zip(kinds, classes, strict=True)
            ]
    chosen = [find_column(part, shown) for text in wanted.errors for part in _parts(text, shown)]
    if sizes.position in chosen:
        raise Ambiguous(f"{shown[sizes.position]!r} holds {sizes.kind}: choose another error")
    others = (
        []
        if chosen
        else [i for i, kind in enumerate(kinds) if kind not in (errors.ERROR, errors.RATE)]
    )
    chosen = chosen or [i for i, kind in enumerate(kinds) if kind == errors.ERROR]
    corner = (
        shown[sizes.position]
        if sizes.position >= 0
        else f"--{'counts' if sizes.kind == COUNT else 'steps'}"
    )
    if not chosen:
        raise Ambiguous(
            f"no column holds errors, if {sizes.kind} is from {corner!r} and the others are rates "
            "or settings: choose one with --columns error=NUMBER"
        )
    for i in chosen:
        _check_numbers(shown[i], columns[i], layout.rows)

    def studied(positions: Sequence[int]) -> Iterator[tuple[str, ErrorColumn]]:
        for i in dict.fromkeys(positions):
            namesakes = [
                j for j, name in enumerate(shown) if name == shown[i] and kinds[j] != errors.RATE
            ]
            is_taken = len(namesakes) > 1 or shown[i] == "elements"
            label = f"{shown[i]} ({layout.unit} {i + 1})" if is_taken else shown[i]
            printed = columns[i + 1] if kinds[i + 1 : i + 2] == [errors.RATE] else None
            for title, rows in studies.items():
                counts = sizes.elements[rows].tolist()
                texts = {
                    n: _as_decimal(columns[i][row]) for n, row in zip(counts, rows, strict=True)
                }
                coarsest = min((n for n in counts if texts[n]), default=np.inf)
                # A dash is taken at its word where another column shows that the grid was run.
                lost = [
                    n
                    for n, row in zip(counts, rows, strict=True)
                    if n > coarsest and not texts[n]
                    if not (
                        _DASH.fullmatch(columns[i][row])
                        and any(_as_decimal(columns[j][row]) for j in chosen)
                    )
                ]
                rates = errors.values_of([printed[row] if printed else "" for row in rows])
                stated = agreed(layout.row_blocks[rows[0]].stated)
                for name, column in zip(names, columns, strict=True):
                    marks = {column[row] for row in rows} - {""}
                    stated |= agreed(
                        s
                        for mark in marks
                        for s in statements(mark if "=" in mark else f"{name} = {mark}")
                    )
                stated |= labels.parameters(shown[i], corner)
                if any(texts.values()) or len(studies) == 1:
                    yield (
                        label + title,
                        ErrorColumn(
                            i + 1, texts, lost, dict(zip(counts, rates, strict=True)), stated
                        ),
                    )

    left_out = [
        shown[i]
        for i in others
        if i != sizes.position
        and (
            len({*map(words.number, columns[i])} - {None}) > len(studies)
            or kinds[i] == errors.DOUBTFUL
            or (kinds[i] == errors.EMPTY and words.is_value(names[i]))
        )
    ]
    doubtful = dict(studied([i for i in others if kinds[i] == errors.DOUBTFUL]))
    return ErrorTable(sizes.kind, corner, dict(studied(chosen)), doubtful, tuple(left_out))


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
        titles = [
            [min(next((mark for mark in each[k::-1] if mark), {""})) for k in range(len(parts))]
            for each in titles
            if max(map(len, each)) == 1 and len(set().union(*each)) > 1
        ]
        joined = ["".join(f", {title}" for title in each) for each in zip(*titles, strict=True)]
        for each in [*([f", {title}" for title in each] for each in titles), joined]:
            if len(set(each)) == len(parts):
                return dict(zip(each, parts, strict=True))
    if not is_repeated:
        return {"": [*whole]}
    again = next(i for i in whole if elements[i] in elements[:i])
    size = columns[sizes.position][again] if sizes.position >= 0 else f"{elements[again]:g}"
    raise Unreadable(
        f"{sizes.kind} = {size} stands at {layout.rows[elements.index(elements[again])].place} too: "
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
