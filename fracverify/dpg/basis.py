"""Legendre polynomials L_k, orthonormal on (0, 1), and piecewise polynomials made of them."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial.legendre import legvander
from numpy.typing import ArrayLike

from fracverify.dpg.mesh import Mesh
from fracverify.support.array_types import Floats, allow_underflow, frozen
from manufactured.errors import InputError


def right_values(degree: int) -> Floats:
    """Return L_k(1) for k up to `degree`. L_k(0) is (-1)^k times that."""
    return np.sqrt(2.0 * np.arange(degree + 1) + 1)


def parities(degree: int) -> Floats:
    """Return the sign that L_k takes on when (0, 1) is mirrored."""
    return (-1.0) ** np.arange(degree + 1)


def legendre(points: Floats, degree: int) -> Floats:
    """Return L_0, …, L_degree at `points`, along a new last axis."""
    values: Floats = legvander(2 * points - 1, degree) * right_values(degree)
    return values


@cache
def derivative_matrix(test_degree: int, trial_degree: int) -> Floats:
    """Return ∫ L_a' L_k over (0, 1), with a by row and k by column."""
    lag = np.subtract.outer(np.arange(test_degree + 1), np.arange(trial_degree + 1))
    size = 2 * np.outer(right_values(test_degree), right_values(trial_degree))
    return frozen(np.where((lag > 0) & (lag % 2 == 1), size, 0.0))


@dataclass(frozen=True, eq=False)
class PiecewisePolynomial:
    """A function with one row of coefficients of L_k for each element."""

    mesh: Mesh
    coefficients: Floats

    @allow_underflow
    def __call__(self, points: ArrayLike) -> Floats:
        """Evaluate anywhere on the mesh. A node takes the value of the element on its right."""
        x, (lo, hi) = np.asarray(points, dtype=float), self.mesh.domain
        outside = ~((x >= lo) & (x <= hi))
        if outside.any():
            raise InputError(
                f"cannot evaluate at x = {x[outside].flat[0]}: use points in [{lo:.16g}, {hi:.16g}]"
            )
        return self._values(x)

    def _values(self, x: Floats) -> Floats:
        flat = x.ravel()
        element = np.searchsorted(self.mesh.nodes[1:-1], flat, side="right")
        local = (flat - self.mesh.nodes[element]) / self.mesh.sizes[element]
        basis = legendre(local, self.coefficients.shape[1] - 1)
        values: Floats = np.einsum("ik,ik->i", basis, self.coefficients[element])
        return values.reshape(x.shape)[()]
