"""What the values of a column say about it."""

import numpy as np

from fracverify.outside.files import names, stated
from fracverify.outside.files.saved import Column

#: A coordinate that a mesh generator holds fixed may still vary by this much.
_FLAT = 1e-13
#: The same in single precision, which is also the size of a small solution.
NEARLY_FLAT = 1e-6
#: A straight line that was saved with six digits is straight to this share of its rise.
_STRAIGHT = 1e-5


def is_counter(column: Column) -> bool:
    """Whether a column just numbers the rows, in any order."""
    if column.values is None or len(column.shape) != 1:
        return False
    values = column.values.real.ravel()
    if values.size <= 2 or values[0] % 1 or not np.all(np.abs(values) <= values.size):
        return False
    return bool(np.all(np.diff(np.sort(values)) == 1))


def is_flat(column: Column, noise: float = _FLAT) -> bool:
    """Whether a column repeats one value."""
    if column.values is None or not column.shape:
        return False
    values = column.values.real.astype(float, copy=False)
    return bool(np.ptp(values) <= noise * max(1.0, abs(values.flat[0])))


def is_idle(column: Column) -> bool:
    """Whether a column repeats one value of a coordinate, or of a count such as nt."""
    return (names.is_coordinate(column.name) or stated.is_count(column.name)) and is_flat(column)


def could_be_u(column: Column) -> bool:
    """Whether neither its name nor its values speak against a column as the solution."""
    if column.values is None or not column.shape or names.NOT_COMPUTED.search(column.name):
        return False
    return not (
        names.NOT_A_SOLUTION.fullmatch(column.name) or is_idle(column) or is_counter(column)
    )


def is_straight(column: Column, along: Column) -> bool:
    """Whether a column is a linear function of another, as y is of x along a slanted line."""
    if along.values is None or column.values is None:
        return False
    if along.shape != column.shape or along.values.size < 3:
        return False
    x, y = along.values.real.ravel().astype(float), column.values.real.ravel().astype(float)
    ends = [x.argmin(), x.argmax()]
    return bool(np.abs(np.interp(x, x[ends], y[ends]) - y).max() <= _STRAIGHT * np.ptp(y))
