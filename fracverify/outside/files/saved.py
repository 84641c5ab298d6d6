"""What a reader finds in a file, before it is checked as a grid."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from manufactured.errors import InputError

Array = NDArray[np.float64]


class Unreadable(Exception):
    """The file cannot be used, for this cause, at this place in it."""

    def __init__(self, cause: str, place: str = "") -> None:
        super().__init__(cause)
        self.place = place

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


@dataclass(frozen=True)
class Choice:
    """The position of each variable's column and of u's, and what a report says about them.

    ``named`` says that names or the user, and not positions alone, have decided.
    """

    positions: Mapping[str, int]
    labels: Mapping[str, str]
    others: tuple[str, ...]
    remarks: tuple[str, ...]
    named: bool


@dataclass(frozen=True, eq=False)
class Saved:
    """The chosen columns, flat and in the file's own order.

    Attributes
    ----------
    values, rounding
        The entries of each variable and of u, and bounds on their rounding errors.
    place
        Where an entry stands in the file.
    scalars
        The single numbers that the file states, by name.
    """

    values: Mapping[str, Array]
    rounding: Mapping[str, Array]
    place: Callable[[int], str]
    choice: Choice
    scalars: Mapping[str, float]
