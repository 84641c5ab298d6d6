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
from manufactured.calculus.multiprecision.context import Real, log2, mp, size, working
from manufactured.special import mittag_leffler_value

#: Bits below the last one at which a sum is ended, and at which its terms are rounded.
_GUARD_BITS = 16
#: A longer sum is left to the general routine, which refuses what would not end.
_MOST_TERMS = 20_000
#: Bits that an alternating series loses for each unit of |z|^(1/a): 1/log 2, rounded up.
_LOSS = 1.5


def mittag_leffler_ball(bits: int, a: Ball, b: Ball, z: Ball) -> Ball:
    """E_{a,b}(z): by its series, or far from 0 by its asymptotic expansion."""
    if z[1] < magnitude(z[0]) - _GUARD_BITS:
        first, second, point = (mp.make_mpf(ball[0]) for ball in (a, b, z))
        if not _is_far(first, second, point, bits):
            parts = [_sum(bits, a, b, z, 1)]
        else:
            with working(bits + _GUARD_BITS):
                terms, radius = _exponentials(first, second, point), abs(point) ** (1 / first)
                # The phase and the exponent move by the radius times the arguments' errors.
                relative = max(-bits, a[1], b[1], z[1] - magnitude(z[0]) + 1)
                moved = relative + size(radius * (4 + mp.log(radius)) / min(first, 1)) + 2
                waves = [(term.real._mpf_, size(abs(term)) + moved) for term, _ in terms]
            parts = [_sum(bits, a, b, balls.whole_power(-1, bits, z), -1), *waves]
        if None not in parts:
            return balls.add(bits, *filter(None, parts))
    return balls.special(partial(mittag_leffler_value, mp), bits, a, b, z)


def _is_far(a: Real, b: Real, z: Real, bits: int) -> bool:
    """With R = |z|^(1/a), the series' terms rise to exp(R), and the expansion's fall to exp(-R)."""
    least = (bits + 2 * _GUARD_BITS) * math.log(2) + 2 * abs(float(b))
    return log2(z) / float(a) > math.log2(least)


def _exponentials(a: Real, b: Real, z: Real) -> list[tuple[Any, Any]]:
    """The terms s^(1-b) exp(s) / a of the expansion, each with its root s of s^a = z.

    The real part of a term counts, for a root and its conjugate together.
    """
    radius, terms = abs(z) ** (1 / a), []
    for turns in range(int(z < 0), int(a) + 1, 2):
        root = radius * mp.expjpi(turns / a)
        terms.append(((1 if turns in (0, a) else 2) * root ** (1 - b) * mp.exp(root) / a, root))
    return terms


@lru_cache(maxsize=64)
def _coefficients(a: Any, b: Any, bits: int, sign: int) -> list[tuple[int, int, float]]:
    """The list, filled on demand, of mantissa, exponent and envelope of each coefficient."""
    return []


def _coefficient(a: Any, b: Any, bits: int, k: int) -> tuple[int, int, float]:
    """The mantissa, the exponent and the envelope of 1/Γ(b + ak)."""
    with working(bits + _GUARD_BITS):
        point = mp.make_mpf(a) * k + mp.make_mpf(b)
        is_negative, mantissa, exponent, _ = mp.rgamma(point)._mpf_
    return int(-mantissa if is_negative else mantissa), int(exponent), _envelope(float(point))


def _envelope(point: float) -> float:
    """The base-2 logarithm of a bound on 1/Γ that has none of its zeros."""
    return (-math.lgamma(point) if point > 1 else math.lgamma(max(2 - point, 2))) / math.log(2)


def _sum(bits: int, a: Ball, b: Ball, w: Ball, sign: int) -> Ball | None:
    """Σ w^k / Γ(b + ak) from k = 0, or for a negative `sign`, -Σ w^k / Γ(b - ak) from k = 1."""
    known, scale = _coefficients(a[0], b[0], bits, sign), log2(mp.make_mpf(w[0]))
    is_negative, step, shift, _ = w[0]
    step, shift = int(-step if is_negative else step), int(shift)
    power, exponent, largest, before, terms = 1, 0, -math.inf, -math.inf, []
    for k in range(_MOST_TERMS):
        if k == len(known):
            known.append(_coefficient(a[0], b[0], bits, sign * k))
        mantissa, binary_exponent, envelope = known[k]
        here = envelope + k * scale
        if k or sign > 0:
            terms.append((mantissa * power, binary_exponent + exponent))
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
    if _is_far(a, b, centre, mp.prec + _GUARD_BITS * terms // 2):
        return _from_expansion(a, b, centre, terms)
    radius = float(abs(centre) ** (1 / a))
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


def _from_expansion(a: Real, b: Real, z: Real, terms: int) -> list[Real]:
    """The same far from 0, from the expansion term by term."""
    series, floor = [], -mp.prec - _GUARD_BITS * terms // 2 - 2 * log2(z)
    for k in range(1, _MOST_TERMS):
        series.append(-mp.rgamma(b - a * k) / z**k)
        if _envelope(float(b - a * k)) - k * log2(z) < floor or a * k > abs(z) ** (1 / a):
            break
    else:
        raise libmp.NoConvergence
    rows = ([math.comb(k + n, n) for k in range(len(series))] for n in range(terms))
    taylor = [mp.fdot(series, row) / (-z) ** n for n, row in enumerate(rows)]
    for term, root in _exponentials(a, b, z):
        # At z (1 + h), its logarithm has grown by s ((1 + h)^(1/a) - 1) + (1 - b)/a log(1 + h).
        growth = [root * mp.binomial(1 / a, j) * j - (1 - b) / a * (-1) ** j for j in range(terms)]
        exponential = [term]
        for n in range(1, terms):
            exponential.append(mp.fsum(growth[j] * exponential[n - j] for j in range(1, n + 1)) / n)
        taylor = [
            total + c.real / z**n
            for n, (total, c) in enumerate(zip(taylor, exponential, strict=True))
        ]
    return taylor
