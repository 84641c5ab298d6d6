"""What a reader finds in a file, before it is checked as a grid."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from manufactured.errors import InputError

Array = NDArray[np.float64]


class Unreadable(Exception):
    """The file cannot be used, for this cause, at this place in it.

    If the cause is a value that is not finite, that value is `not_finite`.
    """

    def __init__(self, cause: str, place: str = "", not_finite: float | None = None) -> None:
        super().__init__(cause)
        self.place, self.not_finite = place, not_finite

    def of(self, name: str) -> InputError:
        """Return the error for the user, about the file `name`."""
        return InputError(f"{', '.join(filter(None, (name, self.place)))}: {self}")


class Ambiguous(Unreadable):
    """The file may be sound, but the user has to say which of its columns are meant."""


@dataclass(frozen=True, eq=False)
class Column:
    """A column of a table, or a variable in a file of arrays.

    Attributes
    ----------
    label
        Its name in reports and for --columns, such as ``run.u`` or ``column 2``.
    name
        The part of the label that tells its meaning, such as ``u``; empty if it has none.
    values
        None for words, and for anything else that is not an array of numbers.
    shape
        The shape of the values, without axes of length 1.
    defect
        Why something that may well hold numbers cannot be read.
    aside
        It lies deep in the file or is evidently not a result, so only its name can select it.
    sparse
        It was saved as a sparse matrix, and yields to a dense one whose name is as good.
    """

    label: str
    name: str
    values: NDArray | None
    shape: tuple[int, ...]
    defect: str = ""
    aside: bool = False
    sparse: bool = False


class Statement(NamedTuple):
    """A name and the text of its value. A range gives its end.

    It is `signed` if = or : stands in it, and `bare` if no unit or word follows either. It is
    `continued` if more values follow, as in α = 0.3, 0.5.
    """

    name: str
    text: str
    signed: bool = True
    bare: bool = True
    span: tuple[int, int] = (0, 0)
    continued: bool = False

    def __str__(self) -> str:
        return f"{self.name} = {self.text}"

    @property
    def symbol(self) -> str:
        """The name's last word, without a unit."""
        words = re.findall(r"\w+", re.sub(r"[(\[]\w+[)\]]$| (?:is|was)$", "", self.name))
        is_phrase = re.search(r"(?i)\b(?:time step|delta [xyzt]|(?:final|end) time)$", self.name)
        return "".join(words[-2 if is_phrase else -1 :])


@dataclass(frozen=True)
class ColumnChoice:
    """The position of each variable's column and of u's, and what a report says about them.

    ``named`` says that names or the user, and not positions alone, have decided. ``order`` holds
    the variables that were given their columns by position, in the order of those columns.
    """

    positions: Mapping[str, int]
    labels: Mapping[str, str]
    others: tuple[str, ...]
    remarks: tuple[str, ...]
    named: bool
    order: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Saved:
    """The chosen columns, flat and in the file's own order.

    Attributes
    ----------
    values, rounding
        The entries of each variable and of u, and bounds on their rounding errors.
    place
        Where an entry stands in the file.
    scalars, stated
        The single numbers that the file states: by name where they agree, and as they stand.
    """

    values: Mapping[str, Array]
    rounding: Mapping[str, Array]
    place: Callable[[int], str]
    choice: ColumnChoice
    scalars: Mapping[str, float]
    stated: Sequence[Statement]
