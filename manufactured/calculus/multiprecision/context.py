"""A private mpmath context, so that neither users nor threads can change our precision."""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

import mpmath
from mpmath import libmp

mp = mpmath.mp.clone()
#: A number of the context `mp`.
Real: TypeAlias = Any
#: Guards the precision of `mp` and every cache that is filled on demand.
LOCK = threading.RLock()

#: Base-2 logarithm of a size that no double can tell from zero, with room for amplification.
NEGLIGIBLE = -1200
#: Bits at which expansions and integrals are first computed: a double's, and 28 to lose.
BASE_BITS = 80
_GRADE = 32


class Estimate(NamedTuple):
    """A value and the base-2 logarithm of a bound on its error."""

    value: Real
    error: float

    def meets(self, bits: int, floor: float = -math.inf) -> bool:
        """Whether `bits` leading bits are right, or the error is below ``2**floor``."""
        return self.error <= max(size(self.value) - bits, floor)

    @property
    def may_vanish(self) -> bool:
        """Whether the value cannot be told from zero."""
        return size(self.value) <= self.error + 2


@contextmanager
def working(bits: int) -> Iterator[None]:
    """Hold the lock and compute with `bits` bits."""
    with LOCK:
        before, mp.prec = mp.prec, bits
        try:
            yield
        finally:
            mp.prec = before


def size(value: Real) -> float:
    """The least n with ``|value| < 2**n``; minus infinity for zero."""
    _, mantissa, exponent, length = value._mpf_
    return int(exponent + length) if mantissa else math.inf if exponent else -math.inf


def log2(value: Real) -> float:
    """The base-2 logarithm of ``|value|``, which may be far outside the range of doubles."""
    _, mantissa, exponent, _ = value._mpf_
    return int(exponent) + math.log2(int(mantissa)) if mantissa else -math.inf


def log2_sum(logarithms: list[float]) -> float:
    """The base-2 logarithm of a sum, from those of its terms."""
    top = max(logarithms, default=-math.inf)
    return top if math.isinf(top) else top + math.log2(sum(2.0 ** (v - top) for v in logarithms))


def real(number: Fraction | int) -> Real:
    """A fraction, rounded to the working precision."""
    return mp.make_mpf(libmp.from_rational(number.numerator, number.denominator, mp.prec, "n"))


def fraction(value: Real) -> Fraction:
    """The exact value of a binary number."""
    return Fraction(*map(int, libmp.to_rational(value._mpf_)))


def fixed(value: Real, shift: int) -> int:
    """``value * 2**shift``, rounded down to an integer."""
    return int(libmp.to_fixed(value._mpf_, shift))


def grade(bits: int) -> int:
    """Round a precision up to one of a few, so that costly results are shared."""
    return BASE_BITS + _GRADE * max(0, math.ceil((bits - BASE_BITS) / _GRADE))
