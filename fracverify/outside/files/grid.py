"""Read one file and check that it holds one grid on [0, 1]."""

import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fracverify.outside.files import arrays
from fracverify.outside.files.decoding import decode
from fracverify.outside.files.saved import Array, Saved, Unreadable
from fracverify.outside.files.table import read_table
from manufactured.errors import InputError

#: Room for some four million rows of text.
MAX_BYTES = 200 * 2**20
#: How far x may stray outside [0, 1] when it was summed step by step in doubles.
_DRIFT = 1e-10
#: Rounding of x, in steps, up to which a grid can be told from an equally spaced one.
_RESOLVED = 0.25
_EPS = float(np.finfo(float).eps)


@dataclass(frozen=True, eq=False)
class GridValues:
    """A solver's values on one grid.

    Attributes
    ----------
    name : str
        The file, as it was given.
    x, u : ndarray
        The points, strictly increasing within [0, 1], and the finite values at them.
    x_rounding, u_rounding : ndarray
        Bounds on the absolute error that saving left in each entry. Points that are an equally
        spaced grid to within their rounding are restored to that grid, and count as exact.
    """

    name: str
    x: Array
    u: Array
    x_rounding: Array
    u_rounding: Array


def read_grid(path: str | os.PathLike[str]) -> GridValues:
    """Read x and u from a text table, or from a .npy, .npz or .mat file.

    The content decides the format, not the extension. Nothing is unpickled.

    Raises
    ------
    InputError
        If the file is unreadable or ambiguous. The message gives the file, line and cause.
    """
    name = os.fspath(path)
    try:
        return _as_grid(name, _read(Path(path)))
    except Unreadable as error:
        raise InputError(f"{', '.join(filter(None, (name, error.place)))}: {error}") from None


def _read(path: Path) -> Saved:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise Unreadable(f"cannot open it ({error.strerror})") from None
    if len(content) > MAX_BYTES:
        raise Unreadable(f"it is larger than the limit of {MAX_BYTES // 2**20} MB")
    if arrays.is_binary(content):
        return arrays.read_binary(content, MAX_BYTES)
    text = decode(content)
    return arrays.read_octave(text) if arrays.is_octave(text) else read_table(text)


def _as_grid(name: str, saved: Saved) -> GridValues:
    _check_entries(saved)
    order = np.argsort(saved.x, kind="stable")
    repeated = np.diff(np.clip(saved.x[order], 0, 1)) == 0
    clashes = np.flatnonzero(repeated & (np.diff(saved.u[order]) != 0))
    if clashes.size:
        first, second = order[clashes[0] : clashes[0] + 2]
        raise Unreadable(
            f"x = {saved.x[first]:.15g} has another value of u at {saved.place(first)}: "
            "save one grid in each file, and x with enough digits to tell its points apart",
            saved.place(second),
        )
    order = order[np.concatenate(([True], ~repeated))]
    x, x_rounding = np.clip(saved.x[order], 0, 1), saved.x_rounding[order]
    uniform = _equally_spaced(x, x_rounding)
    if uniform is not None:
        x, x_rounding = uniform, np.spacing(uniform) / 2
    return GridValues(name, x, saved.u[order], x_rounding, saved.u_rounding[order])


def _check_entries(saved: Saved) -> None:
    for label, values in (("x", saved.x), ("u", saved.u)):
        for index in np.flatnonzero(~np.isfinite(values))[:1]:
            raise Unreadable(f"{label} is {values[index]}, not a finite number", saved.place(index))
    if saved.x.size < 2:
        raise Unreadable("it holds fewer than two points")
    if not saved.named and _looks_swapped(saved):
        raise Unreadable(
            "the second column looks like the grid: put x first, or name the columns x and u",
            saved.place(0),
        )
    slack = np.minimum(2 * saved.x_rounding, np.sqrt(np.finfo(np.float32).eps)) + _DRIFT
    for index in np.flatnonzero((saved.x < -slack) | (saved.x > 1 + slack))[:1]:
        remedy = "" if saved.named else ": if this is not x, name the columns x and u"
        raise Unreadable(f"x = {saved.x[index]:.15g} is outside [0, 1]{remedy}", saved.place(index))


def _looks_swapped(saved: Saved) -> bool:
    def is_grid(values: Array, rounding: Array) -> bool:
        order = np.argsort(values)
        return _equally_spaced(values[order], rounding[order]) is not None

    return is_grid(saved.u, saved.u_rounding) and not is_grid(saved.x, saved.x_rounding)


def _equally_spaced(x: Array, rounding: Array) -> Array | None:
    """The uniform grid that x was rounded from, with or without ends, or of cell centres."""
    n = x.size
    for first, cells in ((0, n - 1), (1, n + 1), (0, n), (1, n), (0.5, n)):
        grid = (first + np.arange(n)) / max(cells, 1)
        tolerance = np.where(rounding * cells <= _RESOLVED, rounding, 0) + 2 * _EPS
        if np.all(np.abs(x - grid) <= tolerance):
            return grid
    return None
