"""Split lines into cells, and recognise numbers in them."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import accumulate
from math import inf, isnan, nan, pi

import numpy as np

from fracverify.outside.files.saved import Array

#: In order of preference. A space stands for any run of blanks.
DELIMITERS = (";", "\t", "|", ",", " ")
#: Lines from which the delimiter is judged.
_SAMPLE = 400

# Fortran writes D or Q for E, and drops the letter from an exponent of three digits.
_NUMBER = re.compile(
    r"([+-]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+))(?:[edq]([+-]?[0-9]{1,4})|(?<=[0-9])([+-][0-9]{3}))?",
    re.IGNORECASE,
)
_NOT_FINITE = re.compile(r"[+-]?(?:nan|inf|infinity)", re.IGNORECASE)
# How NumPy, PyTorch and mpmath show a number, and a list or an array of one number.
_WRAPPED = re.compile(
    r"(?:(?:np|numpy)\.)?(?:(?:float|int|complex)[0-9]+|c?longdouble|array|tensor|mpf|Decimal)"
    r"\(['\[]*([^()\[\]']+)['\]]*\)|\[\s*([^\[\]]*[.e][^\[\]]*?)\s*\]"
)
_REAL = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_COMPLEX = re.compile(rf"\(?(?:([+-]?{_REAL}) ?(?=[+-])|(?=0j))[+ -]*({_REAL})(?:[ij]|im)\)?")
# A printed tuple, or a row of a printed matrix.
_BRACKETED = re.compile(
    r"\s*(?:array|tensor)?[(\[{]+((?:[-+.,0-9eE\s]|nan|inf|np\.float[0-9]+\([^()]*\))+)[)\]}]+[,;]?\s*"
)
# A fixed-width field that is full runs into the one before it, as in 0.500-0.125.
_WORD = re.compile(r'"[^"]*"|\S*[0-9][ij]\)?(?!\S)|\S+?(?:(?<=[0-9])(?=-[0-9]*\.[0-9])|(?=\s|$))')
_FACTOR = r"(?:([0-9]+(?:\.[0-9]*)?)(?:(?:\^|(?<=\b2)(?=-))([-+]?[0-9]{1,3}))?)?[*·]?(π|pi)?"
_QUOTIENT = re.compile(rf"{_FACTOR}(?:/{_FACTOR})?")
_MISSING = re.compile(r"[-—‐‒―_/.*…×]*|n/?a|none|null|\\", re.IGNORECASE)
# A mark for a footnote, a rate in brackets after its error, or brackets around a rate.
_DECORATED = re.compile(r"[*(\[]?([^\s()\[\]*†‡]+?)[)\]]?(?:\^?[*†‡]+)?(?:\s*[(\[][^()]*[)\]])?")


def number(cell: str) -> str | None:
    """Return a cell as Python writes numbers, digit for digit, or None if it is not one.

    A complex number gives its real part.
    """
    match = _NUMBER.fullmatch(cell)
    if match is not None:
        exponent = match[2] or match[3]
        return match[1].replace(",", ".") + (f"e{exponent}" if exponent else "")
    if _NOT_FINITE.fullmatch(cell):
        return cell
    if match := _COMPLEX.fullmatch(cell):
        return number(match[1] or "0")
    if match := _WRAPPED.fullmatch(cell):
        return number(match[1] or match[2])
    # Mathematica writes 1.5*^-7.
    return number(cell.replace("*^", "e")) if "*^" in cell else None


def decimal(cell: str) -> str | None:
    """Like `number`, also for a percentage, and with the marks that papers put on a number."""
    match = _DECORATED.fullmatch(cell)
    return number(cell) or (number(re.sub("%$", "e-2", match[1])) if match else None)


def value(cell: str) -> float | None:
    """Return the value of a decimal, or of a form such as 1/32, 2^-5 or π/16; else None."""
    if (text := decimal(cell)) is not None:
        return float(text)
    match = _QUOTIENT.fullmatch(cell.replace(" ", ""))
    if not match or not (match[1] or match[3]) or ("/" in cell and not (match[4] or match[6])):
        return None
    try:
        above, below = (
            float(base or 1) ** int(power or 1) * (pi if has_pi else 1)
            for base, power, has_pi in (match.groups()[:3], match.groups()[3:])
        )
        return above / below
    except ZeroDivisionError:
        return nan
    except OverflowError:
        return inf


def values_of(cells: Sequence[str]) -> Array:
    """Return a column's values, with NaN for the cells that are not numbers."""
    return np.array([value(cell) for cell in cells], dtype=float)


def is_missing(cell: str) -> bool:
    """Whether a cell is empty, or holds a dash or the like in place of a value."""
    return _MISSING.fullmatch(cell) is not None


def imaginary_size(cell: str) -> float:
    """Return the size of the imaginary part that `number` leaves out."""
    match = _COMPLEX.search(cell) if "j" in cell or "i" in cell else None
    return float(match[2]) if match else 0.0


def without_brackets(line: str) -> str:
    """Return a row of numbers without the brackets around it, and any other line as it is."""
    match = _BRACKETED.fullmatch(line)
    return match[1] if match else line


def split(line: str, delimiter: str) -> list[str]:
    """Return a line's cells, without quotes, padding or empty cells at the end."""
    if delimiter == " ":
        cells = _WORD.findall(line)
    elif '"' in line and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = line.split(delimiter)
    cells = [cell.strip().removeprefix('="').strip("\"' ") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def carried(cells: Sequence[str]) -> list[str]:
    """Return the cells with each empty one repeating the one before, as under a merged cell."""
    return list(accumulate(cells, lambda before, cell: cell or before, initial=""))[1:]


def find_delimiter(lines: Sequence[str], read: Callable[[str], object]) -> str:
    """Return the delimiter that makes the most regular table of cells that `read` accepts."""
    sample = lines[:: len(lines) // _SAMPLE + 1]

    def merit(delimiter: str) -> tuple[int, int, int]:
        # Each row is its cells, and the positions of its numbers.
        rows = [
            (cells, tuple(i for i, cell in enumerate(cells) if read(cell) is not None))
            for cells in (split(line, delimiter) for line in sample)
        ]
        rows = [(cells, at) for cells, at in rows if len(at) >= 2]
        # Blanks find two numbers in a title too, among many more words.
        rows = [(cells, at) for cells, at in rows if 2 * len(at) >= sum(map(bool, cells))] or rows
        shapes = Counter(at for _, at in rows)
        # Commas cut 0,5;0,25 into two numbers as well, but leave 5;0 between them.
        debris = sum(
            bool(re.fullmatch(r"[-+0-9.,;|/\seEdD]+", cells[i])) and not is_missing(cells[i])
            for cells, at in rows
            for i in set(range(len(cells))).difference(at)
        )
        return len(rows) - min(debris, len(rows)) // 2, max(shapes.values(), default=0), -debris

    return max(DELIMITERS, key=merit)


def starts_with_numbered_header(rows: Sequence[Sequence[str]], is_positive: bool) -> bool:
    """Whether the first row is the header 0,1 that pandas gives to columns without names.

    It could also be the point x = 0 with u = 1. It is not if x `is_positive`, or another row has
    x = 0. Otherwise it is if whole numbers lack a decimal point elsewhere too, which in pandas they
    never do, or if the next rows lead up to it.
    """
    if len(rows) < 2 or len(rows[0]) < 2:
        return False
    first, *rest = rows
    indexed = first[0] == ""
    if list(first[indexed:]) != [str(i) for i in range(len(first) - indexed)]:
        return False
    if is_positive or (indexed and any(rest[0][:1])):
        return True
    pairs = [[float(number(c) or "nan") for c in row[indexed:][:2]] for row in rest]
    pairs = [pair for pair in pairs if len(pair) == 2 and not isnan(sum(pair))]
    if any(x == 0 for x, _ in pairs):
        return True
    if len(pairs) < 3 or any(cell.lstrip("-").isdigit() for row in rest for cell in row):
        return False
    (x1, u1), (x2, u2), (x3, u3) = pairs[:3]
    if len({x1, x2, x3}) < 3:
        return True
    # The line through two points misses by about the bend that the third one shows.
    slope = (u2 - u1) / (x2 - x1)
    return abs(u1 - slope * x1 - 1) > 2 * abs(u1 + slope * (x3 - x1) - u3)
