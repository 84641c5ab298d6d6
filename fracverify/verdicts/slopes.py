"""Slopes of an error against the number of elements, on logarithmic axes."""

from collections.abc import Iterable
from dataclasses import dataclass
from math import log

import numpy as np

from fracverify.support.array_types import Floats

# Between meshes closer than this, a slope is mostly noise.
MIN_STEP = 1.4
# Adaptive errors fall in steps, which repeat whenever every element has been bisected once more.
PERIOD = 2.0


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


def listed(slopes: Iterable[Slope]) -> str:
    """Return the slopes as text."""
    return ", ".join(f"{slope.value:.3g}" for slope in slopes)


def last_slopes(elements: Floats, errors: Floats, count: int, adaptive: bool) -> list[Slope]:
    """Return up to `count` slopes, the finest last."""
    if not len(elements):
        return []
    return (_between_periods if adaptive else _between_meshes)(elements, np.log(errors), count)


def _between_meshes(elements: Floats, logs: Floats, count: int) -> list[Slope]:
    slopes: list[Slope] = []
    end = len(elements) - 1
    while len(slopes) < count:
        start = int(np.searchsorted(elements, elements[end] / MIN_STEP, side="right")) - 1
        if start < 0:
            break
        coarse, fine = float(elements[start]), float(elements[end])
        slopes.insert(0, Slope(float(logs[start] - logs[end]) / log(fine / coarse), coarse, fine))
        end = start
    return slopes


def _between_periods(elements: Floats, logs: Floats, count: int) -> list[Slope]:
    """Compare the means of the log error over successive periods, in which its steps cancel.

    A least-squares line would be off by up to a quarter of the rate, and by as much in each period.
    """
    slopes: list[Slope] = []
    fine = float(elements[-1])
    while len(slopes) < count and fine / PERIOD**2 >= elements[0]:
        fall = _period_mean(elements, logs, fine / PERIOD) - _period_mean(elements, logs, fine)
        slopes.insert(0, Slope(fall / log(PERIOD), fine / PERIOD**2, fine))
        fine /= PERIOD
    return slopes


def _period_mean(elements: Floats, logs: Floats, end: float) -> float:
    """Return the mean of the polygon through the log errors, over the period before `end`."""
    corners = np.log(np.clip(elements, end / PERIOD, end))
    return float(np.trapezoid(np.interp(corners, np.log(elements), logs), corners)) / log(PERIOD)
