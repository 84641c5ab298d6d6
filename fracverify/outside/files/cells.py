"""Split lines into cells, and recognise numbers in them."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Sequence
from math import isnan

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
_BRACKETED = re.compile(r"\s*[(\[{]+((?:[-+.,0-9eE\s]|np\.float[0-9]+\([^()]*\))+)[)\]}]+[,;]?\s*")
# A fixed-width field that is full runs into the one before it, as in 0.500-0.125.
_WORD = re.compile(r'"[^"]*"|\S*[0-9][ij]\)?(?!\S)|\S+?(?:(?<=[0-9])(?=-[0-9]*\.[0-9])|(?=\s|$))')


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


def count_numbers(cells: Sequence[str]) -> int:
    """Return how many of the cells are numbers."""
    return sum(number(cell) is not None for cell in cells)


def find_delimiter(lines: Sequence[str], read: Callable[[str], object] = number) -> str:
    """Return the delimiter that makes the most regular table of cells that `read` accepts."""
    sample = lines[:: len(lines) // _SAMPLE + 1]

    def merit(delimiter: str) -> tuple[int, int, int]:
        rows = [split(line, delimiter) for line in sample]
        rows = [row for row in rows if sum(read(cell) is not None for cell in row) >= 2]
        shapes = Counter(
            tuple(i for i, cell in enumerate(row) if read(cell) is not None) for row in rows
        )
        # Commas cut 0,5;0,25 into two numbers as well, but leave 5;0 between them.
        debris = sum(
            read(cell) is None and bool(re.fullmatch(r"[-+0-9.,;|\seEdD]+", cell))
            for row in rows
            for cell in row
        )
        return len(rows) - min(debris, len(rows)) // 2, max(shapes.values(), default=0), -debris

    return max(DELIMITERS, key=merit)


def starts_with_numbered_header(rows: Sequence[Sequence[str]]) -> bool:
    """Whether the first row is the header 0,1 that pandas gives to columns without names.

    It could also be the point x = 0 with u = 1. It is not if another row has x = 0. Otherwise it
    is if whole numbers lack a decimal point elsewhere too, which in pandas they never do, or if
    the next rows lead up to it.
    """
    if len(rows) < 2 or len(rows[0]) < 2:
        return False
    first, *rest = rows
    indexed = first[0] == ""
    if list(first[indexed:]) != [str(i) for i in range(len(first) - indexed)]:
        return False
    if indexed and any(rest[0][:1]):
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
