"""What a reader finds in a file, before it is checked as a grid."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


class Unreadable(Exception):
    """The file cannot be used. `read_grid` adds the file's name to the cause and the place."""

    def __init__(self, cause: str, place: str = "") -> None:
        super().__init__(cause)
        self.place = place


@dataclass(frozen=True)
class Saved:
    """The two columns in the file's own order, with bounds on their rounding errors.

    Entry i stands at ``unit`` (line or row) ``places[i]``. ``named`` says that the file labels x.
    """

    x: Array
    u: Array
    x_rounding: Array
    u_rounding: Array
    unit: str
    places: Sequence[int]
    named: bool

    def place(self, index: int | np.integer) -> str:
        """Where an entry stands in the file."""
        return f"{self.unit} {self.places[int(index)]}"
