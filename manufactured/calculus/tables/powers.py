"""Sums of powers of x, evaluated as they stand wherever that keeps the digits."""

import math
from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
import sympy
from numpy.polynomial.chebyshev import Chebyshev, chebadd, chebmulx
from numpy.typing import NDArray

from manufactured.calculus.arithmetic import Array
from manufactured.calculus.caching import cached_property
from manufactured.calculus.multiprecision.context import fraction
from manufactured.calculus.multiprecision.program import constant
from manufactured.calculus.series.exponents import to_fraction

#: The most by which the terms may exceed their sum: their rounding then stays below 1e-13.
_CANCELLATION = 48.0
#: Below this x, the rounding of an exponent counts, and less cancellation is allowed.
_TINY, _CANCELLATION_IF_TINY = 1e-15, 4.0
#: Sizes outside this range may have passed through underflow or overflow.
_SMALLEST, _LARGEST = 1e-200, 1e200
_MOST_DECADES = 200
#: Coefficients are of moderate size, so that the range above leaves room for them.
_MODERATE = 1e60
_HIGHEST_DEGREE = 64
#: Bits of the coefficients: a change to Chebyshev form costs up to 2.6 bits for each degree.
_BITS = 256
#: From this degree on a polynomial is also kept as a Chebyshev series, as its table would be dear.
_SERIES_DEGREE = 8
#: The most by which that series' coefficients may exceed the local size. Its rounding grows with
#: the square of the degree at the ends, so this is less than for powers.
_SERIES_CANCELLATION = 16.0
#: The local size is the largest value at these shares of the distance to the nearer end.
_NEIGHBOURS = np.array([[0.0], [-0.1], [0.0618]])


@dataclass(frozen=True)
class PowerSum:
    """Powers of x, each times a polynomial whose coefficients are listed from the highest.

    `series` holds the same polynomials in Chebyshev form, if one is of a high degree.
    """

    families: tuple[tuple[float, tuple[float, ...]], ...]
    series: tuple[Chebyshev, ...] = ()

    @classmethod
    def of(cls, terms: dict[sympy.Expr, sympy.Expr]) -> "PowerSum | None":
        """From exponents and their coefficients; None if doubles are not fit for them."""
        groups: dict = defaultdict(dict)
        for power, coefficient in terms.items():
            exponent, value = to_fraction(power), constant(coefficient, _BITS)
            if value and not 1 / _MODERATE < abs(value) < _MODERATE:
                return None
            if value:
                family = groups[exponent % 1]
                family[exponent] = family.get(exponent, 0) + fraction(value)
        families, exact = [], []
        for family in groups.values():
            lowest, degree = min(family), int(max(family) - min(family))
            if degree > _HIGHEST_DEGREE:
                return None
            exact.append([family.get(lowest + n, 0) for n in range(degree, -1, -1)])
            families.append((float(lowest), tuple(map(float, exact[-1]))))
        is_long = any(len(polynomial) > _SERIES_DEGREE for polynomial in exact)
        series = tuple(map(_chebyshev, exact)) if is_long else ()
        return cls(tuple(families), series) if families else None

    @cached_property
    def _steepest(self) -> float:
        return max(abs(exponent) for exponent, _ in self.families)

    def __call__(self, points: Array) -> tuple[Array, NDArray[np.bool_]]:
        """The values at points of [0, 1], and which of them are accurate."""
        with np.errstate(all="ignore"):
            total, bound = self._with_bound(points)
            allowed: Array | float = _CANCELLATION
            if len(self.families) > 1 and points.min() < _TINY:
                allowed = np.where(points < _TINY, _CANCELLATION_IF_TINY, _CANCELLATION)
            is_accurate = bound <= allowed * np.abs(total)
            if self.series and (rest := ~is_accurate).any():
                total[rest], is_accurate[rest] = self._by_series(points[rest])
        return total, is_accurate & (bound > _SMALLEST) & (bound < _LARGEST)

    def _with_bound(self, points: Any) -> tuple[Any, Any]:
        """The sum, and the sum of its terms' sizes, by Horner's rule at a number or an array."""
        total, bound = 0.0 * points, 0.0 * points
        for exponent, (value, *lower) in self.families:
            size = abs(value)
            for coefficient in lower:
                value, size = value * points, size * points
                value += coefficient
                size += abs(coefficient)
            if exponent:
                power = points**exponent
                value, size = value * power, size * power
            total += value
            bound += size
        return total, bound

    def _by_series(self, points: Array) -> tuple[Array, NDArray[np.bool_]]:
        around = points + _NEIGHBOURS * np.minimum(points, 1 - points)
        pairs = [(around**e, s) for (e, _), s in zip(self.families, self.series, strict=True)]
        values = np.sum([power * series(around) for power, series in pairs], axis=0)
        bound = sum(power[0] * np.abs(series.coef).sum() for power, series in pairs)
        is_inside = (points > _TINY) & (points < 1)
        return values[0], is_inside & (bound <= _SERIES_CANCELLATION * np.abs(values).max(axis=0))

    def at(self, point: float) -> float:
        """The value at one point, or NaN where it would not be accurate."""
        if point < _TINY or self._steepest * -math.log10(point) > _MOST_DECADES:
            return math.nan
        total, bound = self._with_bound(point)
        is_accurate = _SMALLEST < bound < _LARGEST and bound <= _CANCELLATION * abs(total)
        if self.series and not is_accurate:
            (total,), (is_accurate,) = self(np.array([point]))
        return total if is_accurate else math.nan


def _chebyshev(polynomial: list[Fraction]) -> Chebyshev:
    """The series on (0, 1), converted exactly by Horner's rule with x = (1 + T_1)/2."""
    series = np.array([Fraction(0)])
    for coefficient in polynomial:
        series = chebadd(chebadd(series, chebmulx(series)) / 2, [Fraction(coefficient)])
    return Chebyshev(series.astype(float), domain=(0, 1))
