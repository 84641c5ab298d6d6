"""Toeplitz approximations of fractional derivatives of order α in (1, 2), on cells of length 1.

Entry k of a list of weights multiplies the value k - 1 cells to the left.
"""

from math import gamma

import numpy as np
from scipy.linalg import toeplitz

from fracverify.support.array_types import Floats


def binomials(order: float, count: int) -> Floats:
    """Return the coefficients of (1 - z)^order."""
    return np.cumprod(np.append(1.0, 1 - (order + 1) / np.arange(1, count)))


def grunwald(alpha: float, count: int, shares: tuple[float, ...] | None = None) -> Floats:
    """Mix the Grünwald differences shifted by 1, 0 and -1 cells; by default, to second order."""
    shares = shares or (alpha / 2, 1 - alpha / 2)
    return np.convolve(binomials(alpha, count), shares)[:count]


def spline(alpha: float, count: int) -> Floats:
    """Take the second difference of the fractional integral of the linear interpolant."""
    return _differences(np.arange(-3.0, count + 1), 3 - alpha, 4) / gamma(4 - alpha)


def fluxes(alpha: float, count: int) -> Floats:
    """Balance the flux of the linear interpolant between the midpoints of cells."""
    return _differences(np.arange(-3.0, count) + 0.5, 2 - alpha, 3) / gamma(3 - alpha)


def centred(alpha: float, count: int) -> Floats:
    """Return the first column of the centred difference for (-Δ)^(α/2)."""
    ratios = 1 - (alpha + 1) / (alpha / 2 + np.arange(1, count))
    return np.cumprod(np.append(gamma(alpha + 1) / gamma(alpha / 2 + 1) ** 2, ratios))


def left_sided(weights: Floats) -> Floats:
    """Return the matrix on the interior nodes. Its transpose is the right-sided one."""
    return toeplitz(
        weights[1:], np.append(weights[1::-1], np.zeros(len(weights)))[: len(weights) - 1]
    )


def _differences(points: Floats, power: float, times: int) -> Floats:
    # The differences cancel most digits of the powers, so those are taken in extended precision.
    powers = np.maximum(points, 0).astype(np.longdouble) ** power
    return np.diff(powers, times).astype(float)
