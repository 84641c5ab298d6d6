"""The ends and break points, from which all distances are measured."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache

import sympy

from manufactured.calculus.multiprecision.context import Real, fraction, mp, real, working
from manufactured.calculus.multiprecision.program import CompiledFormula, constant, exactly
from manufactured.errors import InputError

#: Precision at which points are compared and recognised.
POINT_BITS = 320
#: Two numbers that agree to this many bits are the same: the rest is left to rounding.
SAME_BITS = 280
#: The denominator up to which a number is recognised: far too small for a chance match.
_LARGEST_DENOMINATOR = 10**24
_SECANT_STEPS = 24
_SHOWN_DIGITS = 50
#: Ways to write a point with one fraction q: how to get q, and how to get the point back.
_FORMS: tuple[tuple[Callable[[Real], Real], Callable[[sympy.Expr], sympy.Expr]], ...] = (
    (lambda a: a, lambda q: q),
    (lambda a: a / mp.pi, lambda q: q * sympy.pi),
    (lambda a: a * mp.pi, lambda q: q / sympy.pi),
    (lambda a: a * a, sympy.sqrt),
    (mp.exp, sympy.log),
    (mp.log, sympy.exp),
)


@dataclass(frozen=True)
class Root:
    """The one point between `low` and `high` at which a formula changes sign."""

    expr: sympy.Expr
    low: Fraction
    high: Fraction


@dataclass(frozen=True)
class Anchor:
    """A point of [0, 1]. If it has no closed form, `location` is a decimal and `root` exact."""

    location: sympy.Expr
    root: Root | None = None

    @cached_property
    def double(self) -> float:
        """The double that stands for the point."""
        return float(self.location)

    def value(self, bits: int) -> Real:
        """The point to `bits` bits."""
        if self.root is None:
            return constant(self.location, bits)
        return solve(self.root, POINT_BITS * math.ceil(bits / POINT_BITS))

    def compare(self, other: "Anchor") -> int:
        """-1, 0 or 1 as this point is left of, at or right of the other."""
        if self == other:
            return 0
        if abs(self.double - other.double) > 2 * math.ulp(self.double):
            return -1 if self.double < other.double else 1
        with working(POINT_BITS):
            if mp.almosteq(self.value(POINT_BITS), other.value(POINT_BITS), 2.0**-SAME_BITS, 0):
                return 0
        raise InputError(
            f"two break points near x = {self.double:.6g} are too close for doubles to tell "
            "apart: write both with the same exact number"
        )


LEFT_END, RIGHT_END = Anchor(sympy.S.Zero), Anchor(sympy.S.One)


def recognise(value: Real, bits: int) -> Fraction | None:
    """The simple fraction that agrees with `value` to `bits` bits, if there is one."""
    exact = fraction(value)
    guess = exact.limit_denominator(min(_LARGEST_DENOMINATOR, 2 ** (bits // 3)))
    return guess if abs(guess - exact) * 2**bits <= abs(exact) else None


def anchor_at(root: Root) -> Anchor:
    """The anchor at a root, in closed form if a simple one is recognised."""
    with working(POINT_BITS):
        point = solve(root, POINT_BITS)
        for forward, back in _FORMS:
            guess = recognise(forward(point), SAME_BITS)
            if guess is not None:
                return Anchor(back(sympy.Rational(guess.numerator, guess.denominator)))
        return Anchor(sympy.Float(mp.nstr(point, _SHOWN_DIGITS), _SHOWN_DIGITS), root)


@lru_cache(maxsize=1024)
def solve(root: Root, bits: int) -> Real:
    """The root to `bits` bits: by secants if a change of sign confirms them, else by bisection."""
    program = CompiledFormula(root.expr)

    def value(point: Real) -> Real:
        result = program.refine(exactly(point), bits // 2, -8 * bits)
        return mp.zero if result.may_vanish else result.value

    with working(bits + 16):
        low, high = real(root.low), real(root.high)
        (a, at_a), (b, at_b) = (low, value(low)), (high, value(high))
        rising = at_b > 0
        for _ in range(_SECANT_STEPS):
            c = b if at_a == at_b else b - at_b * (b - a) / (at_b - at_a)
            if not low <= c <= high:
                break
            step = mp.ldexp(c, -bits)
            if abs(c - b) <= step and value(c - step) * value(c + step) <= 0:
                return c
            a, at_a, b, at_b = b, at_b, c, value(c)
        while high - low > mp.ldexp(high, -bits):
            middle = (low + high) / 2
            at_middle = value(middle)
            if not at_middle:
                return middle
            low, high = (low, middle) if (at_middle > 0) == rising else (middle, high)
        return high
