"""The Mittag-Leffler function in ball arithmetic, and its Taylor coefficients.

A table asks for thousands of values with the same a and b, so the values of Γ are kept.
"""

import math
from collections.abc import Iterator
from functools import lru_cache, partial
from itertools import count
from typing import Any

from mpmath import libmp

from manufactured.calculus.multiprecision import balls
from manufactured.calculus.multiprecision.balls import Ball, magnitude
from manufactured.calculus.multiprecision.context import Real, log2, mp, working
from manufactured.parsing.special import mittag_leffler_value

#: Bits below the last one at which a sum is ended, and at which its terms are rounded.
_GUARD_BITS = 16
#: A longer sum is left to the general routine, which refuses what would not end.
_MOST_TERMS = 20_000
#: Bits that an alternating series loses for each unit of |z|^(1/a): 1/log 2, rounded up.
_LOSS = 1.5


def mittag_leffler_ball(bits: int, a: Ball, b: Ball, z: Ball) -> Ball:
    """E_{a,b}(z): by its series, or for a < 1 far out on the negative axis by its expansion."""
    first, second = libmp.to_float(a[0]), libmp.to_float(b[0])
    if z[1] < magnitude(z[0]) - _GUARD_BITS:
        # The terms of the series rise to exp(radius), and those of the expansion fall to its inverse.
        radius = 2 ** min(log2(mp.make_mpf(z[0])) / first, 64)
        is_far = radius > (bits + 2 * _GUARD_BITS) * math.log(2) + 2 * abs(second)
        if not is_far or (z[0][0] and first < 1):
            argument = balls.whole_power(-1, bits, z) if is_far else z
            if result := _sum(bits, a, b, argument, -1 if is_far else 1):
                return result
    return balls.special(partial(mittag_leffler_value, mp), bits, a, b, z)


@lru_cache(maxsize=64)
def _coefficients(a: Any, b: Any, bits: int, sign: int) -> list[tuple[int, int, float]]:
    """The list, filled on demand, of mantissa, exponent and envelope of each coefficient."""
    return []


def _coefficient(a: Any, b: Any, bits: int, k: int) -> tuple[int, int, float]:
    """1/Γ(b + ak), and the base-2 logarithm of a bound on it that has none of its zeros."""
    with working(bits + _GUARD_BITS):
        point = mp.make_mpf(a) * k + mp.make_mpf(b)
        is_negative, mantissa, exponent, _ = mp.rgamma(point)._mpf_
    place = float(point)
    envelope = -math.lgamma(place) if place > 1 else math.lgamma(max(2 - place, 2))
    return int(-mantissa if is_negative else mantissa), int(exponent), envelope / math.log(2)


def _sum(bits: int, a: Ball, b: Ball, w: Ball, sign: int) -> Ball | None:
    """Σ w^k / Γ(b + ak) from k = 0, or for a negative `sign`, -Σ w^k / Γ(b - ak) from k = 1."""
    known, scale = _coefficients(a[0], b[0], bits, sign), log2(mp.make_mpf(w[0]))
    is_negative, step, shift, _ = w[0]
    step, shift = int(-step if is_negative else step), int(shift)
    power, exponent, largest, before, terms = 1, 0, -math.inf, -math.inf, []
    for k in range(_MOST_TERMS):
        if k == len(known):
            known.append(_coefficient(a[0], b[0], bits, sign * k))
        mantissa, own, envelope = known[k]
        here = envelope + k * scale
        if k or sign > 0:
            terms.append((mantissa * power, own + exponent))
            largest = max(largest, here)
        if here < min(before, largest - bits - _GUARD_BITS):
            break
        power, exponent, before = power * step, exponent + shift, here
        if (excess := power.bit_length() - bits - _GUARD_BITS) > 0:
            power, exponent = power >> excess, exponent + excess
    else:
        return None
    unit = math.floor(largest) - bits - _GUARD_BITS
    total = sum(m << e - unit if e > unit else m >> unit - e for m, e in terms)
    # Each term moves by about k log k times the relative errors of the arguments.
    relative = max(-bits, a[1], b[1], w[1] - magnitude(w[0]) + 1)
    error = largest + relative + 2 * k.bit_length() + 2
    return balls.rounded(libmp.from_man_exp(sign * total, unit, bits), error, bits)


def mittag_leffler_taylor(a: Real, b: Real) -> Iterator[Real]:
    """The Taylor coefficients about 0, in the working precision."""
    return (_rgamma(a * k + b) for k in count())


def _rgamma(point: Real) -> Real:
    """1/Γ, which is exactly zero at a pole that rounding has missed."""
    is_pole = point < 1 and abs(point - mp.nint(point)) < mp.ldexp(1, -mp.prec // 2)
    return mp.rgamma(mp.nint(point) if is_pole else point)


def mittag_leffler_about(a: Real, b: Real, centre: Real, terms: int) -> list[Real]:
    """The first Taylor coefficients about another point, in the working precision."""
    radius = float(min(abs(centre) ** (1 / a), 2**64))
    if radius > (mp.prec + 2 * _GUARD_BITS) * math.log(2) + 2 * abs(b) + terms:
        return [_far_coefficient(a, b, centre, n) for n in range(terms)]
    with working(mp.prec + 2 * _GUARD_BITS + math.ceil(_LOSS * radius)):
        series, power, largest = [], mp.one, mp.zero
        for k in range(_MOST_TERMS):
            series.append(power * mp.rgamma(a * k + b))
            largest, power = max(largest, abs(series[-1])), power * centre
            if (
                k > terms
                and a * k + b > radius + 2
                and abs(series[-1]) * k**terms < mp.eps * largest
            ):
                break
        else:
            raise libmp.NoConvergence
        weights = ([math.comb(k, n) for k in range(len(series))] for n in range(terms))
        return [mp.fdot(series, row) / centre**n for n, row in enumerate(weights)]


def _far_coefficient(a: Real, b: Real, z: Real, n: int) -> Real:
    """The n-th Taylor coefficient, which is Prabhakar's function E^(n+1)_{a,b+an}(z).

    It follows from aγ E^(γ+1)_{a,c} = E^γ_{a,c-1} + (1 - c + aγ) E^γ_{a,c}.
    """
    with working(mp.prec + n * (_GUARD_BITS + mp.mag(z))):
        seconds = [b + a * n - j for j in range(n + 1)]
        row = [mittag_leffler_value(mp, a, second, z) for second in seconds]
        for gamma in range(1, n + 1):
            pairs = zip(seconds, row, row[1:], strict=False)
            row = [(lower + (1 - c + a * gamma) * own) / (a * gamma) for c, own, lower in pairs]
        return row[0]
