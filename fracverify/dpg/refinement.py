"""Adaptive refinement: Dörfler marking, bisection, and neighbours within a factor of 2."""

from numbers import Real

import numpy as np

from fracverify.dpg.mesh import Mesh
from fracverify.dpg.unit_map import UNIT, Interval
from fracverify.support.array_types import Floats, Mask
from manufactured.errors import InputError

DEFAULT_THETA = 0.4
MAX_RATIO = 2.0
# Midpoints are rounded, so a ratio of exactly 2 may be off by this many doubles.
ROUNDING_ULPS = 4


def check_theta(theta: float) -> None:
    """Refuse a marking parameter outside (0, 1]."""
    if not (isinstance(theta, Real) and 0 < theta <= 1):
        raise InputError(f"theta = {theta!r} is not allowed: use a number with 0 < theta ≤ 1")


def mark(indicators: Floats, theta: float) -> Mask:
    """Mark the fewest elements that hold the share `theta` of est²; all of them if it is 1."""
    check_theta(theta)
    if theta == 1 or not indicators.any():
        return np.ones(len(indicators), dtype=bool)
    order = np.argsort(-indicators, kind="stable")
    shares = np.cumsum((indicators[order] / indicators.max()) ** 2)
    marked = np.zeros(len(indicators), dtype=bool)
    marked[order[: np.searchsorted(shares, theta * shares[-1]) + 1]] = True
    return marked


def balanced(mesh: Mesh) -> Mesh:
    """Bisect elements until none is more than twice the size of a neighbour."""
    while True:
        sizes = mesh.sizes
        smaller = np.minimum(np.append(sizes[1:], np.inf), np.append(np.inf, sizes[:-1]))
        slack = ROUNDING_ULPS * np.spacing(mesh.nodes[1:])
        too_large = (sizes > MAX_RATIO * smaller + slack) & mesh.splittable
        if not too_large.any():
            return mesh
        mesh = mesh.bisected(too_large)


def refine(
    mesh: Mesh, indicators: Floats, theta: float = DEFAULT_THETA, interval: Interval = UNIT
) -> Mesh:
    """Return the next adaptive mesh. Raises ResolutionError if a marked element cannot be split."""
    return balanced(mesh.bisected(mark(indicators, theta), interval))
