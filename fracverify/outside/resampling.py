"""Carry an error from one grid's points to another's."""

from itertools import combinations_with_replacement

import numpy as np

from fracverify.outside.grids import DRIFT, Grid
from fracverify.support.array_types import Floats

# Errors are interpolated, not solutions, so this degree is ample for schemes of any usual order.
DEGREE = 5
# Scattered points get a local least-squares fit, to this many neighbours for each coefficient.
NEIGHBOURS = 3
# Keeps that fit solvable where the neighbours lie on a few lines.
RIDGE = 1e-10
_BATCH = 10_000


def resample(array: Floats, source: Grid, target: Grid, degree: int = DEGREE) -> Floats:
    """Return `array`, given at the points of `source`, at those of `target`.

    Values at common points are copied. The others come from local polynomials.
    """
    if source is target:
        return array
    if not (source.is_tensor and target.is_tensor):
        return _scattered(array, source, target, min(degree // 2, 2))
    for index, (old, new) in enumerate(zip(source.axes, target.axes, strict=True)):
        array = np.moveaxis(_along(np.moveaxis(array, index, -1), old, new, degree), -1, index)
    return array


def _along(array: Floats, old: Floats, new: Floats, degree: int) -> Floats:
    """Interpolate along the last axis."""
    old, first = np.unique(old, return_index=True)
    place = np.interp(new, old, np.arange(len(old)))
    nearest = np.rint(place).astype(np.intp)
    slack = DRIFT * (np.abs(new) if old[0] == 0 else np.abs(old).max())
    if len(old) == 1 or np.all(np.abs(old[nearest] - new) <= slack):
        return array[..., first[nearest]]
    width = min(degree + 1, len(old))
    start = np.clip(np.ceil(place).astype(np.intp) - width // 2, 0, len(old) - width)
    stencil = start[:, None] + np.arange(width)
    weights = _lagrange(old[stencil], new)
    # On a steeply graded stencil a polynomial in x swings wildly, unlike one in the numbering.
    wild = np.abs(weights).sum(axis=1) > 2**width
    weights[wild] = _lagrange(stencil[wild].astype(float), place[wild])
    return np.asarray(sum(array[..., first[stencil[:, k]]] * weights[:, k] for k in range(width)))


def _lagrange(nodes: Floats, points: Floats) -> Floats:
    """Return the weights of each row of `nodes` for the value at its point."""
    diagonal = np.eye(nodes.shape[1], dtype=bool)
    above = np.where(diagonal, 1.0, (points[:, None] - nodes)[:, None, :])
    below = np.where(diagonal, 1.0, nodes[:, :, None] - nodes[:, None, :])
    return np.asarray(np.prod(above / below, axis=2))


def _scattered(array: Floats, source: Grid, target: Grid, degree: int) -> Floats:
    from scipy.spatial import KDTree

    old, new = (
        np.column_stack([np.broadcast_to(part, grid.values.shape).ravel() for part in grid.points])
        for grid in (source, target)
    )
    varying = np.ptp(old, axis=0) > 0
    counts = np.array(list(source.counts.values()), dtype=float)
    density = counts[varying] if len(counts) == len(varying) else 1.0
    old, new = (part[:, varying] * density / np.ptp(old, axis=0)[varying] for part in (old, new))
    tree, values = KDTree(old), array.ravel()
    distances, nearest = tree.query(new)
    result = values[nearest]
    powers = [
        list(factors)
        for total in range(degree + 1)
        for factors in combinations_with_replacement(range(old.shape[1]), total)
    ]
    apart = np.flatnonzero(distances > DRIFT * np.max(density))
    for rows in np.array_split(apart, len(apart) // _BATCH + 1) if apart.size else ():
        near = tree.query(new[rows], min(NEIGHBOURS * len(powers), len(old)))[1]
        offsets = old[near] - new[rows, None]
        offsets /= np.abs(offsets).max(axis=(1, 2), keepdims=True)
        basis = np.stack([offsets[..., factors].prod(axis=-1) for factors in powers], axis=1)
        gram = basis @ basis.swapaxes(1, 2) + RIDGE * np.diag(np.arange(len(powers)) > 0)
        result[rows] = np.linalg.solve(gram, basis @ values[near][..., None])[:, 0, 0]
    return np.asarray(result.reshape(target.values.shape))
