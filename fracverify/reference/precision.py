"""Working precision, and confirming a result at a second one."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from math import ceil, log10
from numbers import Integral
from typing import Any

import mpmath
import sympy

from manufactured.calculus.multiprecision.context import LOCK
from manufactured.errors import AccuracyError, InputError

#: A context of our own, whose precision is not the user's. Change it only under `exclusively`.
mp = mpmath.mp.clone()
#: A number of that context, which has no type information.
Real = Any
Vector = list[Real]
Rows = list[Vector]

DEFAULT_DIGITS = 30
# Quadrature takes minutes beyond this.
MAX_DIGITS = 300
# Extra digits of successive attempts. Two in a row must agree.
GUARDS = (6, 10, 20, 40, 80, 160)


@contextmanager
def exclusively() -> Iterator[None]:
    """Keep other threads out. The lock is the fields' own, as SymPy's precision is global too."""
    with LOCK:
        yield


def published(value: Real) -> mpmath.mpf:
    """Return the same number, with all its digits, in the context that users compute in."""
    return mpmath.mp.make_mpf(value._mpf_)


def exactly(value: Real) -> sympy.Rational:
    """Return a binary number as a fraction, whichever type of integers mpmath uses."""
    return sympy.Rational(*map(int, mpmath.libmp.to_rational(value._mpf_)))


def check_digits(digits: object, least: int = 1) -> None:
    """Refuse what is not a usable number of digits."""
    if (
        isinstance(digits, bool)
        or not isinstance(digits, Integral)
        or not least <= int(digits) <= MAX_DIGITS
    ):
        raise InputError(
            f"{digits!r} digits are not possible: use a whole number from {least} to {MAX_DIGITS}"
        )


def confirmed(compute: Callable[[], Rows], digits: int, name: str, floor: Real = 0) -> Rows:
    """Run `compute` at rising precision until two runs agree to `digits` digits.

    The quadrature rules change with the precision, so this tests them as well as the rounding.
    Agreement is relative to the largest entry, or to `floor` if that is larger.
    """
    before: Vector | None = None
    for guard in GUARDS:
        with mp.workdps(int(digits) + guard):
            rows = compute()
            now = [entry for row in rows for entry in row]
            if before is not None and _agree(before, now, floor, int(digits) + 1):
                return rows
            before = now
    raise AccuracyError(
        f"{name} could not be confirmed to {digits} digits at a second precision: "
        "name every point where the function is not smooth, or ask for fewer digits"
    )


def _agree(first: Sequence[Real], second: Sequence[Real], floor: Real, digits: int) -> bool:
    allowed = max(floor, *map(abs, second)) * mp.mpf(10) ** -digits
    pairs = zip(first, second, strict=True)
    return all(a == b or abs(a - b) <= allowed < mp.inf for a, b in pairs)


def real(number: sympy.Expr) -> Real:
    """Round an exact number to the working precision."""
    if number.is_Rational:
        return mp.mpf(number.p) / number.q
    return mp.mpf(number.evalf(mp.dps + 5, maxn=10 * mp.dps))


def digits_lost(large: sympy.Expr, small: sympy.Expr, power: int) -> int:
    """Return the digits that cancel where terms exceed their sum by (large/small)^power."""
    return max(0, ceil(power * (mp.mag(real(large / small)) - 1) * log10(2)))
