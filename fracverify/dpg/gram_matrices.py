"""The test norms: H¹ for τ, and L² plus the Slobodeckij seminorm of order α/2 for v.

On an element of size h, a Gram matrix is h·I + h^power·S, with S the seminorm's matrix on (0, 1).
The eigenvectors of S therefore whiten every element, and no Gram matrix is ever factorised.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from fracverify.dpg.basis import derivative_matrix, legendre, right_values
from fracverify.dpg.gauss_rules import gauss
from fracverify.support.array_types import Floats


@dataclass(frozen=True, eq=False)
class ElementNorm:
    """A test norm, held as the eigenvalues and eigenvectors (by row) of its seminorm."""

    eigenvalues: Floats
    modes: Floats
    power: float

    @classmethod
    def from_factor(cls, factor: Floats, power: float) -> "ElementNorm":
        """Build the norm with S = factorᵀ·factor, keeping the constant as an exact mode."""
        _, singular, vectors = np.linalg.svd(factor[:, 1:], full_matrices=False)
        modes = np.eye(factor.shape[1])
        modes[1:, 1:] = vectors
        return cls(np.append(0.0, singular**2), modes, power)

    def whitening(self, sizes: Floats) -> Floats:
        """Return for each size a matrix W such that WᵀW is the inverse of the Gram matrix."""
        h = sizes[:, None]
        return self.modes / np.sqrt(h + h**self.power * self.eigenvalues)[:, :, None]


@lru_cache(maxsize=32)
def h1_norm(degree: int) -> ElementNorm:
    """Return the norm of τ."""
    return ElementNorm.from_factor(derivative_matrix(degree, degree).T, -1.0)


@lru_cache(maxsize=128)
def slobodeckij_norm(alpha: float, degree: int) -> ElementNorm:
    """Return the norm of v.

    With d = x - y, the seminorm is 2 ∫ d^(1-α) (1-d) times the mean square of a divided
    difference. That is a polynomial, so Gauss rules are exact.
    """
    lag, lag_weights = gauss(degree + 1, 1 - alpha)
    position, position_weights = gauss(degree + 1)
    y = np.outer(1 - lag, position)
    differences = _divided_differences((y + lag[:, None]).ravel(), y.ravel(), degree)
    weights = 2 * np.outer(lag_weights * (1 - lag), position_weights).reshape(-1, 1)
    return ElementNorm.from_factor(np.sqrt(weights) * differences, 1 - alpha)


def _divided_differences(x: Floats, y: Floats, degree: int) -> Floats:
    """Return (L_k(x) - L_k(y)) / (x - y) by the three-term recurrence, without subtracting."""
    at_y = legendre(y, degree) / right_values(degree)
    columns = [np.zeros_like(x), np.full_like(x, 2.0)]
    for k in range(1, degree):
        product = (2 * x - 1) * columns[k] + 2 * at_y[:, k]
        columns.append(((2 * k + 1) * product - k * columns[k - 1]) / (k + 1))
    return np.stack(columns[: degree + 1], axis=1) * right_values(degree)
