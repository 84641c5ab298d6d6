"""Slopes of an error against the number of elements, on logarithmic axes."""

from dataclasses import dataclass

import numpy as np

from fracverify.dpg.arrays import Floats

# Between meshes closer than this, a slope is mostly noise.
MIN_STEP = 1.4
# Adaptive errors fall in steps, so their slopes are fitted over this factor in N.
FIT_SPAN = 4.0


@dataclass(frozen=True)
class Slope:
    """The rate at which an error falls between two sizes of mesh."""

    value: float
    coarse: float
    fine: float

    @property
    def centre(self) -> float:
        """The geometric mean of the two sizes."""
        return float(np.sqrt(self.coarse * self.fine))


def fitted(elements: Floats, errors: Floats) -> Slope:
    """Return the least-squares slope."""
    x, y = np.log(elements), np.log(errors)
    x -= x.mean()
    return Slope(float(-(x @ y) / (x @ x)), float(elements[0]), float(elements[-1]))


def last_slopes(elements: Floats, errors: Floats, count: int, adaptive: bool) -> list[Slope]:
    """Return up to `count` slopes, the finest last.

    They join successive meshes or, if `adaptive`, are fitted over spans that double.
    """
    slopes: list[Slope] = []
    end = len(elements) - 1
    while end > 0 and len(slopes) < count:
        start = _last_within(elements, elements[end] / (FIT_SPAN if adaptive else MIN_STEP))
        if start < 0:
            break
        chosen = np.arange(start, end + 1) if adaptive else np.array([start, end])
        slopes.insert(0, fitted(elements[chosen], errors[chosen]))
        end = _last_within(elements, elements[end] / 2) if adaptive else start
    return slopes


def _last_within(elements: Floats, limit: float) -> int:
    return int(np.searchsorted(elements, limit, side="right")) - 1
