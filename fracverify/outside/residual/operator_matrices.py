"""Derivatives, fractional integrals and moments of a polynomial, from its Chebyshev values.

All of it is on (0, 1). The points crowd toward the ends, where solutions are singular.
"""

from functools import cache, lru_cache

import numpy as np
from scipy import fft, special

from fracverify.support.array_types import Floats

#: Test functions vanish to this order at both ends, so moments do not see the boundary.
FLATNESS = 4


@cache
def nodes(count: int) -> Floats:
    """Return the extrema of a Chebyshev polynomial, with both ends."""
    return np.sin(np.pi / 2 * np.arange(count) / (count - 1)) ** 2


@cache
def _to_legendre(count: int) -> Floats:
    return np.linalg.inv(np.polynomial.legendre.legvander(2 * nodes(count) - 1, count - 1))


def interpolated(values: Floats, places: Floats, axis: int) -> Floats:
    """Return the polynomial along one axis at other places, which may differ from line to line."""
    count, places = values.shape[axis], np.array(places, ndmin=values.ndim)
    basis = np.polynomial.legendre.legvander(2 * places.clip(0, 1) - 1, count - 1)
    lines = np.expand_dims(np.moveaxis(values, axis, -1), axis)
    return np.asarray(np.einsum("...k,...k", basis @ _to_legendre(count), lines))


@cache
def derivative(count: int) -> Floats:
    """Return the matrix of the first derivative, from the barycentric formula."""
    weights = (-1.0) ** np.arange(count) * np.r_[0.5, np.ones(count - 2), 0.5]
    matrix = weights / weights[:, None] / (nodes(count)[:, None] - nodes(count) + np.eye(count))
    return np.asarray(matrix - np.diag(matrix.sum(axis=1)))


@lru_cache(maxsize=64)
def integral(count: int, order: float) -> Floats:
    """Return the matrix of the left Riemann-Liouville integral of an order β ≥ 0.

    I^β P_n(2x - 1) = n!/Γ(n + 1 + β) x^β P_n^(-β, β)(2x - 1), with Legendre and Jacobi polynomials.
    """
    if order >= 0.75:
        # The Jacobi polynomials degenerate at β = 1.
        return integral(count, order - 0.5) @ integral(count, 0.5)
    x, n = nodes(count)[:, None], np.arange(count)
    images = (
        x**order * special.eval_jacobi(n, -order, order, 2 * x - 1) / special.poch(n + 1, order)
    )
    return np.asarray(images @ _to_legendre(count))


def integral_beyond(count: int, order: float, lag: float) -> Floats:
    """Return the same for the part of the integral that lies more than `lag` behind each point.

    With (x - s)^β as the variable of integration, the kernel is constant.
    """
    x, (points, weights) = nodes(count)[:, None], np.polynomial.legendre.leggauss(16)
    near, far = np.minimum(x, lag) ** order, x**order
    s = x - (near + (far - near) * (points + 1) / 2) ** (1 / order)
    sums = weights / 2 @ np.polynomial.legendre.legvander(2 * s - 1, count - 1)
    return np.asarray((far - near) * sums @ _to_legendre(count) / special.gamma(order + 1))


@cache
def quadrature(count: int) -> Floats:
    """Return the Clenshaw-Curtis weights."""
    integrals = np.zeros(count)
    integrals[::2] = 1 / (1 - np.arange(0, count, 2) ** 2)
    return np.asarray(fft.dct(integrals, 1) * np.r_[0.5, np.ones(count - 2), 0.5] / (count - 1))


@cache
def projection(count: int, finer: int) -> Floats:
    """Return the matrix from values at `finer` points to their L² projection, but for both ends.

    Unlike interpolation it keeps the moments of a function with a jump.
    """
    coarse, fine = (
        np.polynomial.legendre.legvander(2 * nodes(n) - 1, count - 1) for n in (count, finer)
    )
    matrix = coarse * (2 * np.arange(count) + 1) @ (fine.T * quadrature(finer))
    matrix[[0, -1]] = np.eye(finer)[[0, -1]]
    return np.asarray(matrix)


@cache
def tests(count: int, size: int) -> Floats:
    """Return the rows that integrate against (x - x²)⁴ times polynomials, made orthonormal."""
    x, root = nodes(count), np.sqrt(quadrature(count))
    basis = (x - x**2)[:, None] ** FLATNESS * np.polynomial.legendre.legvander(2 * x - 1, size - 1)
    orthonormal, triangle = np.linalg.qr(root[:, None] * basis)
    return np.asarray((orthonormal * np.sign(np.diag(triangle))).T * root)
