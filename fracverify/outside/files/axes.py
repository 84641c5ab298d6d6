"""The values that one coordinate takes on a grid."""

import numpy as np

from fracverify.outside.files.saved import Array

#: Rounding of a coordinate, in steps, up to which a grid can be told from an equally spaced one.
_RESOLVED = 0.25
#: A mesh generator's copies of one coordinate differ by up to this many units of rounding.
_JITTER = 8
_EPS = float(np.finfo(float).eps)


def distinct(
    values: Array, rounding: Array, interval: tuple[float, float], repeated: bool
) -> tuple[Array, Array, np.ndarray]:
    """Return a coordinate's distinct values, their rounding, and each entry's index among them.

    Where a grid has `repeated` each value, copies that differ by rounding count as one.
    """
    jitter = _JITTER * _EPS * repeated
    order = np.argsort(values, kind="stable")
    ordered = np.clip(values[order], *interval)
    is_new = np.append(True, np.diff(ordered) > (jitter and jitter * np.abs(ordered[1:])))
    indices = np.empty(values.size, np.intp)
    indices[order] = np.cumsum(is_new) - 1
    axis, bounds = ordered[is_new], rounding[order[is_new]]
    uniform = equally_spaced(axis, bounds, interval)
    if uniform is not None:
        return uniform, np.abs(np.spacing(uniform)) / 2, indices
    return axis, bounds, indices


def equally_spaced(x: Array, rounding: Array, interval: tuple[float, float]) -> Array | None:
    """Return the uniform grid that x was rounded from: with or without ends, or of cell centres."""
    (lo, hi), n = interval, x.size
    if n < 2:
        return None

    def matching(first: float, cells: int, part: slice) -> Array | None:
        grid = np.minimum(lo + (hi - lo) * ((first + np.arange(n)[part]) / cells), hi)
        resolved = rounding[part] <= _RESOLVED * (hi - lo) / cells
        tolerance = np.where(resolved, rounding[part], 0) + 2 * _EPS * max(abs(lo), abs(hi))
        return grid if np.all(np.abs(x[part] - grid) <= tolerance) else None

    for first, cells in ((0, n - 1), (1, n + 1), (0, n), (1, n), (0.5, n)):
        # A few points rule out most candidates.
        if matching(first, cells, slice(None, None, n // 8 + 1)) is not None:
            grid = matching(first, cells, slice(None))
            if grid is not None:
                return grid
    return None
