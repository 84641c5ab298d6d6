"""Gauss rules on (0, 1)."""

from functools import lru_cache

import numpy as np
from scipy.linalg import eigh_tridiagonal

from fracverify.support.array_types import Floats, frozen


def rule_from_recurrence(diagonal: Floats, beside: Floats, mass: float) -> tuple[Floats, Floats]:
    """Return the Gauss nodes and weights of a measure, given its Jacobi matrix (Golub-Welsch)."""
    nodes, vectors = eigh_tridiagonal(diagonal, beside, lapack_driver="stev")
    return nodes, mass * vectors[0] ** 2


@lru_cache(maxsize=512)
def gauss(points: int, exponent: float = 0.0) -> tuple[Floats, Floats]:
    """Return nodes and weights for ∫ x^exponent g(x) dx, exact to degree ``2 * points - 1``.

    The weights come from eigenvectors, which stay accurate as the exponent nears -1.
    """
    k = np.arange(1.0, points)
    total = 2 * k + exponent
    first = (exponent + 1) / (exponent + 2)
    diagonal = np.append(first, (1 + exponent**2 / (total * (total + 2))) / 2)
    beside = k * (k + exponent) / (total * np.sqrt((total + 1) * (2 * k - 1 + exponent)))
    nodes, weights = rule_from_recurrence(diagonal, beside, 1 / (exponent + 1))
    return frozen(nodes), frozen(weights)
