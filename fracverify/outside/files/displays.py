"""Rewrite as rows what programs display in other ways: wrapped matrices, lists and logs.

Each function takes lines without cells. Those that find their form return tab-separated rows, with
all other lines as comments, and else nothing.
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import pairwise

from fracverify.outside.files.cells import is_missing, number
from fracverify.outside.files.rows import Line, Vocabulary
from fracverify.outside.files.saved import Unreadable
from fracverify.outside.files.stated import statements

#: MATLAB and Octave print a matrix as a power of ten times fixed-point numbers.
SCALE = re.compile(r"^[ \t]*1\.0+e([+-][0-9]{1,3})[ \t]*\*[ \t]*$", re.MULTILINE)
#: The lines at the end that show whether a text has a single cell on each.
_SAMPLED = 200
_WRAP = re.compile(r"\s*Columns? ([0-9]+)(?: (?:through|and) [0-9]+)?:?\s*")
_SIGN = re.compile(r"[=:]|<-|\w \[")
_NUMBERS = re.compile(r"(?i)(?:[-+0-9.,;\s]|(?<=[0-9.])[ed]|nan|inf)++")
# A name, then what Python, NumPy, R, Julia and MATLAB put before the members of a list.
_NAMED = re.compile(
    r"\s*[\"']?((?:[^\W\d]|‖)[^=:,;\"']{0,40}?)[\"']?\s*(?:=|:|<-|(?<= )(?=\[))\s*"
    r"(?:((?:[\w.]*[(\[])[^=]*?(?:, dtype=.*)?))?\s*"
)
_BARE_LIST = re.compile(
    r"\s*([^\W\d][^=:,;]{0,40}?)(\s*[=:]\s*|\s+)((?:[-+.0-9][^\s,=]*(?:,? +|$)){3,}+)"
)


def unwrap(lines: Sequence[Line]) -> list[Line]:
    """Undo MATLAB's display: a common scale factor, wrapped rows, and a number below its name."""
    joined: list[Line] = []
    power = top = row = 0
    for line, following in zip(lines, [*lines[1:], Line(0, "")], strict=False):
        is_awaited = joined and re.search(r"[^=\s]\s*=\s*$", joined[-1].text)
        if is_awaited and number(line.text.strip()) and not number(following.text.strip()):
            joined[-1] = replace(joined[-1], text=f"{joined[-1].text} {line.text.strip()}")
        elif scale := SCALE.fullmatch(line.text):
            power = int(scale[1])
        elif wrap := _WRAP.fullmatch(line.text):
            top = row = len(joined) if wrap[1] == "1" else top
        else:
            if power and not _NUMBERS.fullmatch(line.text):
                power = 0  # The scaled matrix has ended.
            if power:
                line = replace(line, text=" ".join(_scaled(c, power) for c in line.text.split()))
            if row < len(joined):
                joined[row] = replace(joined[row], text=f"{joined[row].text} {line.text}")
            else:
                joined.append(line)
            row += 1
    return joined


def _scaled(cell: str, power: int) -> str:
    """Move the decimal point, so that the digits still show their rounding."""
    is_fixed = re.fullmatch(r"[-+]?[0-9]+\.?[0-9]*", cell)
    return format(Decimal(cell).scaleb(power), "f") if is_fixed else cell


def _members(text: str, words: Vocabulary) -> list[str] | None:
    """Return the numbers in a line of a list, or None if it has anything else."""
    text = re.sub(r"[\w.]*[(\[]|[)\]]|\.\.\.|dtype=\w+", " ", text)
    cells = text.replace(",", " ").replace(";", " ").split()
    return cells if all(words.number(cell) or is_missing(cell) for cell in cells) else None


def _arrays(lines: Sequence[Line], words: Vocabulary) -> list[tuple[list[Line], str, list]]:
    """Group the lines into named arrays, each as its lines, name and rows; others get no name."""
    arrays: list[tuple[list[Line], str, list]] = []
    is_open = False
    for line in lines:
        members = _members(line.text, words) if is_open else None
        match = None if line.is_comment or members else _NAMED.fullmatch(line.text)
        if members is not None and not line.is_comment:
            source, _, rows = arrays[-1]
            if "[" in source[0].text and "[" not in line.text and rows:
                rows[-1] += members  # A list that goes on in the next line.
            else:
                rows.append(members)
            source.append(line)
        elif match and (members := _members(match[2] or "", words)) is not None:
            parts = [_members(part, words) for part in re.split(r";|\]\W*\[", match[2] or "")]
            arrays.append(([line], match[1], [part for part in parts if part]))
        else:
            arrays.append(([line], "", []))
        is_open = bool(arrays[-1][1]) and not re.search(r"(?<!\]),?[)\]];?\s*$", line.text)
    return arrays


def of_display(lines: Sequence[Line], words: Vocabulary) -> list[Line]:
    """Return the rows of a log, or of named lists."""
    if not (words.is_printed or any(_SIGN.search(n.text) for n in lines if not n.is_comment)):
        return []
    bare = [None if line.is_comment else _BARE_LIST.fullmatch(line.text) for line in lines]
    names = [match and match[1] for match in bare]
    # In N = 8 1e-2 2e-2, on one line after the other, the numbers are a row and not a list.
    listed = lines
    if any(m and m[2].strip() and words.is_key(m[1]) for m in bare) and not any(
        a and a == b for a, b in pairwise(names)
    ):
        pairs = zip(lines, bare, strict=True)
        listed = [replace(n, text=f"{m[1]} = [{m[3]}]") if m else n for n, m in pairs]
    return _of_lists(_arrays(listed, words), words) or _of_log(lines, words)


def _of_lists(arrays: Sequence[tuple[list[Line], str, list]], words: Vocabulary) -> list[Line]:
    """Make a labelled row of each named vector."""
    vectors = {
        source[0].index: [cell for row in rows for cell in row]
        for source, _, rows in arrays
        if len(rows) == 1 or {*map(len, rows)} == {1}
    }
    names = {s[0].index: name for s, name, _ in arrays if len(vectors.get(s[0].index, ())) > 1}
    keys = [index for index, name in names.items() if words.is_key(name)]
    keys = keys or [index for index, name in names.items() if not words.is_aside(name)]
    loose = [s[0] for s, name, _ in arrays if not name and not s[0].is_comment]
    widths = [len(_members(line.text, words) or ()) for line in loose]
    if not keys or sum(width > 1 for width in widths) > 1 or len(vectors[keys[0]]) in widths:
        return []
    length, result = len(vectors[keys[0]]), []
    for (first, *rest), name, rows in arrays:
        vector = vectors.get(first.index, [])
        length = len(vector) if first.index in keys and words.is_key(name) else length
        if vector or (rows and len(rows[0]) != length):
            rows = [vector] if vector else list(zip(*rows, strict=False))
        if len(vector) == 1 or not rows or (len(rows[0]) != length and words.is_aside(name)):
            result.append(Line(first.index, " ".join([first.text, *(r.text for r in rest)]), True))
        elif any(len(row) != length for row in rows):
            if not (words.is_value(name) or any(words.is_key(n) for _, n, _ in arrays)):
                return []
            raise Unreadable(
                f"{name} has {len(rows[0])} values, where {length} are expected", first.place
            )
        else:
            labels = [name] if vector else [f"{name} {i + 1}" for i in range(len(rows))]
            named = zip(labels, rows, strict=True)
            result += [Line(first.index, "\t".join([label, *row])) for label, row in named]
    return result if sum(not line.is_comment for line in result) >= words.fewest else []


def _of_log(lines: Sequence[Line], words: Vocabulary) -> list[Line]:
    """Make a row of each record such as ``N = 8, error = 1.2e-2``, which may take several lines."""
    entries = [(line, *_entries(line, words)) for line in lines]
    names = Counter(name for _, stated, _ in entries for name in dict(stated))
    ranked = sorted(
        names, key=lambda name: (names[name] < 2 or not words.is_key(name), -names[name])
    )
    tabular = sum(is_tabular for _, _, is_tabular in entries)
    clean = sum(not is_tabular and ranked[0] in dict(s) for _, s, is_tabular in entries if s)
    # Beside a table, a log is one of progress unless it holds the errors.
    is_result = tabular < 2 or (words.is_printed and any(map(words.is_value, names)))
    if clean < max(2, tabular) or not is_result:
        return []
    key = ranked[0]
    leader = next(
        n for n in names if names[n] == names[key] or (names[n] > 1 and words.is_value(n))
    )
    records: list[dict[tuple[str, int], str]] = []
    outer: set[str] = set()
    result: list[tuple[Line, dict | None]] = []
    for line, stated, _ in entries:
        named = dict(stated)
        if leader in named or (key in named and records and (key, 0) in records[-1]):
            records.append({})
            result.append((line, records[-1]))
        elif not records or outer & named.keys() or not any(map(words.is_value, named)):
            outer |= set() if records else named.keys()
            result.append((line, None))
            # What a run reports now and then, or for each iteration, is not its result.
            is_usual = all(names[key] < 2 * names[name] < 3 * names[key] for name in named)
            is_rate = all(map(words.is_aside, named))
            stated = [
                entry
                for entry in stated
                if entry[0] not in outer and (is_usual or (is_rate and names[entry[0]] > 1))
            ]
        elif all(names[name] == 1 for name in named):
            result.append((line, None))
            continue
        for name, text in stated:
            records[-1][name, sum(other == name for other, _ in records[-1])] = text
    columns = list(dict.fromkeys(column for record in records for column in record))
    rows = [
        replace(line, is_comment=True)
        if record is None
        else Line(line.index, "\t".join(record.get(column, "") for column in columns))
        for line, record in result
    ]
    top = next(i for i, row in enumerate(rows) if not row.is_comment)
    rows.insert(top, Line(rows[top].index, "\t".join(name for name, _ in columns)))
    return rows if len(columns) >= words.fewest else []


def _entries(line: Line, words: Vocabulary) -> tuple[list[tuple[str, str]], bool]:
    """Return a line's names with their numbers, and whether it is more like a row of a table."""
    if line.is_comment or _NUMBERS.fullmatch(line.text):
        return [], not line.is_comment
    stated, entries, loose = statements(line.text), [], 0
    ends = [statement.span[0] for statement in stated] + [len(line.text)]
    for statement, start, end in zip(
        [None, *stated], [0, *(s.span[1] for s in stated)], ends, strict=True
    ):
        rest = re.sub(r"[(\[][^()]*[)\]]", "", line.text[start:end])
        cells = [cell for cell in re.split(r"[\s|;,:=]+", rest) if number(cell)]
        if statement and cells and rest.lstrip()[0] in ":=" and not words.is_key(statement.name):
            statement = statement._replace(name=str(statement), text=cells.pop(0))  # α=0.3: 1e-2
        loose += len(cells) + len(re.findall(r"(?<!\S)1/[0-9]", rest))
        entries += (
            [(statement.name, text) for text in (statement.text, *cells)] if statement else []
        )
    return entries, bool(loose) and loose + len(stated) > 1


def of_single_cells(lines: Sequence[Line], words: Vocabulary) -> list[Line]:
    """Join a table that was copied with each cell on a line of its own into rows."""
    cells = [line for line in lines if not line.is_comment]
    texts = [line.text.strip() for line in cells]
    if 4 * sum(words.number(text) is not None for text in texts[-_SAMPLED:]) < len(
        texts[-_SAMPLED:]
    ):
        return []
    top = next((i for i, text in enumerate(texts) if words.is_key(text)), len(texts))
    marks = [i for i, text in enumerate(texts) if not (words.number(text) or is_missing(text))]
    marks = [i for i in marks if i >= top]
    if len(marks) < 2 or len(texts) < top + 2 * len(marks) or marks[0] != top:
        return []
    starts = marks
    if marks[-1] - top < len(marks):
        # The labels come first. A row starts at each number that is written like the first.
        body = range(marks[-1] + 1, len(texts))
        starts = [i for i in body if shape(texts[i]) == shape(texts[body[0]])]
        is_regular = len(body) / len(marks) <= len(starts) <= len(body) / 2
        starts = [top, *(starts if is_regular else body[:: len(marks)])]
    elif any(re.search(r"[0-9][\s,;|]+[-.0-9]", texts[i]) for i in marks):
        return []
    spans = zip(starts, [*starts[1:], len(texts)], strict=True)
    rows = [Line(cells[start].index, "  ".join(texts[start:end])) for start, end in spans]
    return [
        replace(line, is_comment=True) for line in lines if line.index < cells[top].index
    ] + rows


def shape(cell: str) -> str:
    """Return how a number is written, without its value: 12.34e-5 gives 0.00e0."""
    return re.sub(r"(?<![.0])0+", "0", re.sub("[0-9]", "0", re.sub("[-+]", "", cell)))
