"""Sums of powers of x, evaluated as they stand wherever that keeps the digits."""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import sympy
from numpy.typing import NDArray

from manufactured.calculus.multiprecision.context import BASE_BITS
from manufactured.calculus.multiprecision.program import constant
from manufactured.calculus.series.exponents import to_fraction

Array = NDArray[np.float64]

#: The most by which the terms may exceed their sum: their rounding then stays below 1e-13.
_CANCELLATION = 48.0
#: Below this x, the rounding of an exponent counts, and less cancellation is allowed.
_TINY, _CANCELLATION_IF_TINY = 1e-15, 4.0
#: Sizes outside this range may have passed through underflow or overflow.
_SMALLEST, _LARGEST = 1e-200, 1e200
_MOST_DECADES = 200
#: Coefficients are of moderate size, so that the range above leaves room for them.
_MODERATE = 1e60
_HIGHEST_DEGREE = 32


@dataclass(frozen=True)
class PowerSum:
    """Powers of x, each times a polynomial whose coefficients are listed from the highest."""

    families: tuple[tuple[float, tuple[float, ...]], ...]

    @classmethod
    def of(cls, terms: dict[sympy.Expr, sympy.Expr]) -> "PowerSum | None":
        """From exponents and their coefficients; None if doubles are not fit for them."""
        groups: dict = defaultdict(dict)
        for power, coefficient in terms.items():
            exponent, value = to_fraction(power), constant(coefficient, BASE_BITS)
            if value and not 1 / _MODERATE < abs(value) < _MODERATE:
                return None
            if value:
                family = groups[exponent % 1]
                family[exponent] = family.get(exponent, 0.0) + float(value)
        families = []
        for family in groups.values():
            lowest, degree = min(family), int(max(family) - min(family))
            if degree > _HIGHEST_DEGREE:
                return None
            polynomial = tuple(family.get(lowest + n, 0.0) for n in range(degree, -1, -1))
            families.append((float(lowest), polynomial))
        return cls(tuple(families)) if families else None

    def __call__(self, points: Array) -> tuple[Array, NDArray[np.bool_]]:
        """The values at points of [0, 1], and which of them are accurate."""
        total, bound = np.zeros(points.shape), np.zeros(points.shape)
        with np.errstate(all="ignore"):
            for exponent, polynomial in self.families:
                value, size = (
                    _horner(polynomial, points),
                    _horner(tuple(map(abs, polynomial)), points),
                )
                if exponent:
                    power = points**exponent
                    value, size = value * power, size * power
                total += value
                bound += size
            allowed: Array | float = _CANCELLATION
            if len(self.families) > 1 and points.min() < _TINY:
                allowed = np.where(points < _TINY, _CANCELLATION_IF_TINY, _CANCELLATION)
            is_accurate = bound <= allowed * np.abs(total)
        return total, is_accurate & (bound > _SMALLEST) & (bound < _LARGEST)

    def one(self, point: float) -> float:
        """The value at one point, or NaN where it would not be accurate."""
        if point < _TINY:
            return math.nan
        total = bound = 0.0
        for exponent, polynomial in self.families:
            value = size = 0.0
            for coefficient in polynomial:
                value, size = value * point + coefficient, size * point + abs(coefficient)
            if abs(exponent * math.log10(point)) > _MOST_DECADES:
                return math.nan
            power = point**exponent
            total, bound = total + value * power, bound + size * power
        is_accurate = _SMALLEST < bound < _LARGEST and bound <= _CANCELLATION * abs(total)
        return total if is_accurate else math.nan


def _horner(polynomial: tuple[float, ...], points: Array) -> Array | float:
    if len(polynomial) == 1:
        return polynomial[0]
    value = polynomial[0] * points
    for coefficient in polynomial[1:-1]:
        value += coefficient
        value *= points
    value += polynomial[-1]
    return value
