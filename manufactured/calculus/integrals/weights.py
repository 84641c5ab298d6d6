"""The numbers that the kernel of a fractional integral gives to powers."""

import math
from fractions import Fraction
from functools import lru_cache

from manufactured.calculus.integrals.fixed_point import Vector
from manufactured.calculus.multiprecision.context import Real, fixed, mp, real, working
from manufactured.calculus.series.algebra import Exponent

#: Bits beyond those of a weight with which it is computed.
_GUARD_BITS = 32


@lru_cache(maxsize=64)
def binomials_of(exponent: Exponent, count: int, shift: int) -> Vector:
    """The binomial coefficients of `exponent`, times ``2**shift``."""
    result = [1 << shift]
    for k in range(count - 1):
        ratio = Fraction(exponent - k, k + 1)
        result.append(result[-1] * ratio.numerator // ratio.denominator)
    return result


@lru_cache(maxsize=256)
def power_rule(order: Exponent, count: int, shift: int) -> Vector:
    """k! / Γ(order + k + 1), times ``2**shift``."""
    with working(shift + _GUARD_BITS):
        weights = [math.factorial(count) * mp.rgamma(real(order + count + 1))]
        for k in range(count, 0, -1):
            weights.append(weights[-1] * real(order + k) / k)
        return [fixed(weight, shift) for weight in weights[:0:-1]]


@lru_cache(maxsize=64)
def power_rule_slope(order: int, count: int, shift: int) -> Vector:
    """The derivative of `power_rule` with respect to the order, where that is whole."""
    with working(shift + _GUARD_BITS):
        return [
            fixed(math.factorial(k) * _rgamma_slope(order + k + 1), shift) for k in range(count)
        ]


def _rgamma_slope(n: int) -> Real:
    """The derivative of 1/Γ at a whole number."""
    if n <= 0:
        return mp.mpf((-1) ** -n * math.factorial(-n))
    return (mp.euler - real(sum(Fraction(1, j) for j in range(1, n)))) / math.factorial(n - 1)


def kernel_scale(order: Exponent, is_logarithmic: bool) -> Real:
    """What multiplies ``lag**(order - 1)`` under the integral."""
    if is_logarithmic:
        return _rgamma_slope(int(order))
    # Beside a pole of Γ, the order's last digits count.
    with working(mp.prec + min(order.denominator.bit_length(), mp.prec)):
        return mp.rgamma(real(order))


def lost_bits(order: Exponent, terms: int) -> float:
    """Bits by which the integral may amplify the error of a polynomial with this many terms.

    Each order of differentiation costs the square of the degree.
    """
    return 2 * max(1, -float(order)) * terms.bit_length() if order <= 0 else 2 + float(order)
