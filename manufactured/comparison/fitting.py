"""Explain values as a sum of columns, by changing as few of the columns' factors as possible."""

import itertools
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

#: More changes at once than this explain nothing, and their number grows fast.
_MOST_CHANGES = 3


@dataclass(frozen=True)
class Fit:
    """The columns whose factors were changed, all the factors, and the misfit that is left."""

    changed: tuple[int, ...]
    factors: NDArray[np.float64]
    residual: float


def fit_factors(
    columns: ArrayLike,
    target: ArrayLike,
    expected: ArrayLike,
    tolerance: float,
    most: int = _MOST_CHANGES,
    fewest: int = 0,
) -> list[Fit]:
    """Return every smallest change to ``expected`` that makes ``columns @ factors`` fit.

    Parameters
    ----------
    columns : array of shape (points, k)
        Finite values. To weight a point, scale its row and its target.
    target : array of shape (points,)
    expected : array of shape (k,)
        The factors if nothing is wrong: 1 for a term, and 0 for a column that only a fault adds.
    tolerance : float
        The largest root mean square of the misfit that counts as a fit.
    most, fewest : int
        The most and the fewest factors to change.

    Returns
    -------
    list of Fit
        The best first. It is empty if nothing fits. Several entries cannot be told apart, as when
        one column is a multiple of another. One entry without changes means that nothing differs.
    """
    matrix, start = np.asarray(columns, float), np.asarray(expected, float)
    with np.errstate(under="ignore"):
        misfit = np.asarray(target, float) - matrix @ start
        usable = np.flatnonzero(np.any(matrix, axis=0)).tolist()
        # As many changes as points would fit anything.
        for count in range(fewest, min(most, len(misfit) - 1) + 1):
            subsets = itertools.combinations(usable, count)
            fits = [_fit(matrix, misfit, start, changed) for changed in subsets]
            if good := [fit for fit in fits if fit.residual <= tolerance]:
                return sorted(good, key=lambda fit: fit.residual)
    return []


def _fit(matrix: NDArray, misfit: NDArray, start: NDArray, changed: tuple[int, ...]) -> Fit:
    factors = start.copy()
    if changed:
        chosen = matrix[:, changed]
        sizes = np.abs(chosen).max(axis=0)
        steps = np.linalg.lstsq(chosen / sizes, misfit)[0] / sizes
        factors[list(changed)] += steps
        misfit = misfit - chosen @ steps
    return Fit(changed, factors, float(np.hypot.reduce(misfit) / np.sqrt(len(misfit))))
