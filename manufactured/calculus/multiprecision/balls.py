"""Arithmetic on raw mpmath numbers that carries a running bound on the error.

Comparing two precisions would not do: 1 - cos(x) at a small x is the same wrong zero in both.
"""

import math
from collections.abc import Callable
from typing import Any, TypeAlias

from mpmath import libmp

from manufactured.calculus.multiprecision.context import mp, size, working

#: A raw mpmath number, and the base-2 logarithm of a bound on its error.
Ball: TypeAlias = tuple[Any, float]
UNKNOWN: Ball = (libmp.fzero, math.inf)
ZERO: Ball = (libmp.fzero, -math.inf)

#: Bits in the whole part of an exponential's argument, beyond which it overflows or underflows.
_LARGEST_EXPONENT = 900
#: First-order error bounds hold for a number with this many right bits.
_SURE_BITS = 12


class NotReal(ArithmeticError):
    """A value is complex."""


def magnitude(raw: Any) -> float:
    """The least n with ``|raw| < 2**n``."""
    return int(raw[2] + raw[3]) if raw[1] else -math.inf


def rounded(raw: Any, error: float, bits: int) -> Ball:
    """A ball whose error also covers one rounding to `bits` bits."""
    return raw, max(error, magnitude(raw) - bits) + 1


def add(bits: int, *terms: Ball) -> Ball:
    """The sum."""
    total = libmp.mpf_sum([term[0] for term in terms], bits)
    return rounded(total, max(term[1] for term in terms) + len(terms).bit_length(), bits)


def multiply(bits: int, first: Ball, *others: Ball) -> Ball:
    """The product."""
    a, error = first
    for b, other in others:
        error = max(error + max(magnitude(b), other), other + magnitude(a)) + 1
        a, error = rounded(libmp.mpf_mul(a, b, bits), error, bits)
    return a, error


def whole_power(n: int, bits: int, base: Ball) -> Ball:
    """A power with a whole exponent."""
    a, error = base
    if error >= magnitude(a) - _SURE_BITS:
        return (libmp.fzero, n * (max(magnitude(a), error) + 1)) if n > 0 else UNKNOWN
    value = libmp.mpf_pow_int(a, n, bits)
    return rounded(value, magnitude(value) + error - magnitude(a) + n.bit_length() + 1, bits)


def power(bits: int, base: Ball, exponent: Ball) -> Ball:
    """A power with an exponent of modest size."""
    (a, error), (p, other) = base, exponent
    if error >= magnitude(a) - _SURE_BITS:
        if p[0] or other >= magnitude(p) - _SURE_BITS:
            return UNKNOWN
        return libmp.fzero, libmp.to_float(p) * (max(magnitude(a), error) + 1) + 1
    if a[0]:
        raise NotReal
    logarithm = int(abs(magnitude(a)) + 1).bit_length()
    relative = max(error - magnitude(a) + 1 + magnitude(p), other + logarithm) + 1
    if relative > -2:
        return UNKNOWN
    value = libmp.mpf_pow(a, p, bits)
    return rounded(value, magnitude(value) + relative, bits)


def exp(bits: int, argument: Ball) -> Ball:
    """The exponential."""
    a, error = argument
    if error > -2 or magnitude(a) > _LARGEST_EXPONENT:
        if a[0] and error < magnitude(a) - 3:
            return libmp.fzero, -(2 ** min(magnitude(a) - 1, _LARGEST_EXPONENT))
        return UNKNOWN
    value = libmp.mpf_exp(a, bits)
    return rounded(value, magnitude(value) + error + 1, bits)


def log(bits: int, argument: Ball) -> Ball:
    """The natural logarithm."""
    a, error = argument
    if error >= magnitude(a) - 2:
        return UNKNOWN
    if a[0]:
        raise NotReal
    return rounded(libmp.mpf_log(a, bits), error - magnitude(a) + 2, bits)


def bounded(function: Callable[..., Any], bits: int, argument: Ball) -> Ball:
    """A function whose slope is at most 1 and whose values are below 2, such as the sine."""
    a, error = argument
    return (libmp.fzero, 1) if error > 0 else rounded(function(a, bits), error, bits)


def saturating(function: Callable[..., Any], bits: int, argument: Ball) -> Ball:
    """tanh or erf, which are within exp(-|a|) of ±1."""
    a, error = argument
    if magnitude(a) > max(bits.bit_length() + 1, error + 2):
        return libmp.fnone if a[0] else libmp.fone, -bits
    return bounded(function, bits, (a, error + 1))


def special(function: Callable[..., Any], bits: int, *arguments: Ball) -> Ball:
    """Any function of the context `mp`; moving each argument by its error shows the effect."""
    if any(max(magnitude(a), error) > _LARGEST_EXPONENT for a, error in arguments):
        return UNKNOWN
    points = [mp.make_mpf(a) for a, _ in arguments]
    with working(bits + _SURE_BITS):
        try:
            value = function(*points)
            change = mp.zero
            for i, (_, error) in enumerate(arguments):
                if error > -math.inf:
                    moved = points[i] + mp.ldexp(1, math.ceil(error))
                    change += abs(function(*points[:i], moved, *points[i + 1 :]) - value)
        except (ValueError, ZeroDivisionError, OverflowError, libmp.NoConvergence):
            return UNKNOWN
        if not (mp.isfinite(value) and mp.isfinite(change)):
            return UNKNOWN
        error = max(size(change), size(abs(value)) - bits) + 2
        if size(mp.im(value)) > error + _SURE_BITS:
            raise NotReal
        return mp.re(value)._mpf_, max(error, size(mp.im(value)))
