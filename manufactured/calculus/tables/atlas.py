"""All the panels of a function in a few arrays, for calls on a few points."""

import math
from bisect import bisect_left
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from manufactured.calculus.tables.chebyshev import SAMPLES, Panel
from manufactured.calculus.tables.table import ROUNDING

Array = NDArray[np.float64]

_DEGREES = np.arange(SAMPLES, dtype=float)
_SMALLEST = math.ulp(0.0)
_MISSING = Panel(1.0, coefficients=np.array([math.nan]))


class Atlas:
    """Values by side and distance, which are NaN where there is no panel yet.

    Each side has its limit at distance zero, and its panels, each with its largest distance.
    """

    def __init__(
        self, sides: Sequence[tuple[float | None, Sequence[tuple[float, Panel | None]]]]
    ) -> None:
        self._keys: list[tuple[int, float]] = []
        panels = []
        for i, (limit, own) in enumerate(sides):
            self._keys += [(i, 0.0), *((i, edge) for edge, _ in own[:-1]), (i, math.inf)]
            panels += [_constant(limit), *(panel or _MISSING for _, panel in own)]
        # Complex numbers are sorted by their real part first.
        self._complex_keys = np.array([complex(*key) for key in self._keys])
        self._shapes = np.array([(p.centre, p.stretch, p.power) for p in panels]).T.copy()
        self._exponents = np.array([panel.exponent for panel in panels], dtype=np.int32)
        self._coefficients = np.zeros((len(panels), SAMPLES))
        for row, panel in zip(self._coefficients, panels, strict=True):
            row[: panel.coefficients.size] = panel.coefficients
        self._rows = [
            (p.centre, p.stretch, p.power, p.exponent, p.coefficients[::-1].tolist())
            for p in panels
        ]

    def __call__(self, sides: NDArray[np.intp], distances: Array) -> Array:
        """The values at flat arrays. Callers have told NumPy to ignore floating-point errors."""
        keys = sides.astype(complex)
        keys.imag = distances
        index = self._complex_keys.searchsorted(keys)
        centre, stretch, power = self._shapes.take(index, axis=1)
        distances = np.maximum(distances, _SMALLEST)
        ratio = distances / centre
        t = np.log(ratio)
        np.log1p((distances - centre) / centre, out=t, where=ratio > 0.5)
        t *= stretch
        angles = np.arccos(np.minimum(np.maximum(t, -1.0), 1.0))
        value = np.vecdot(
            np.cos(angles[:, None] * _DEGREES), self._coefficients.take(index, axis=0)
        )
        value[np.abs(value) < ROUNDING] = 0.0
        return np.ldexp(value * ratio**power, self._exponents.take(index))

    def one(self, side: int, distance: float) -> float:
        """The same for one point, without NumPy. It is NaN too if the value overflows."""
        centre, stretch, power, exponent, row = self._rows[
            bisect_left(self._keys, (side, distance))
        ]
        ratio = max(distance, _SMALLEST) / centre
        t = math.log1p((distance - centre) / centre) if ratio > 0.5 else math.log(ratio)
        t *= 2 * stretch
        value = before = 0.0
        for coefficient in row[:-1]:
            value, before = t * value - before + coefficient, value
        value = 0.5 * t * value - before + row[-1]
        try:
            return 0.0 if abs(value) < ROUNDING else math.ldexp(value * ratio**power, exponent)
        except OverflowError:
            return math.nan


def _constant(value: float | None) -> Panel:
    if value is None:
        return _MISSING
    mantissa, exponent = math.frexp(value)
    return Panel(1.0, exponent=exponent, coefficients=np.array([mantissa]))
