"""Formulas and callables in mpmath, evaluated by distance from an exact origin."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import Any, Protocol

import mpmath
import sympy

from fracverify.reference.precision import Real, exactly, mp, published, real
from manufactured.calculus.piecewise.anchors import Anchor
from manufactured.calculus.piecewise.scan import landmarks
from manufactured.calculus.unit_function import UnitFunction
from manufactured.errors import AccuracyError, InputError

Scalar = Callable[[Real], Real]

# A callable is followed toward a break point for this many times the working digits. That is as
# far as distance^-0.99 needs.
CALLABLE_DEPTH = 120
# Values in doubles can confirm no more digits than this.
DOUBLE_DIGITS = 12
# A break point with no closed form is taken to more bits than any working precision has.
ROOT_BITS = 4096


class PreciseFunction(Protocol):
    """A function that is analytic except at some points."""

    @property
    def singular(self) -> tuple[sympy.Expr, ...]:
        """Those points, exactly."""

    def beside(self, origin: sympy.Expr) -> Scalar:
        """Return the map from d to the value at origin + d, a sum that is never rounded."""


class PreciseFormula:
    """A field, with the exact places of its ends and break points as `anchors`.

    Its narrow features count as singular points, so that no quadrature steps over them.
    """

    def __init__(self, field: UnitFunction) -> None:
        self.field = field
        pieces = field.pieces
        self.anchors = {anchor.double: _location(anchor) for anchor in pieces.anchors}
        narrow = [
            sympy.Rational(point)
            for formula, ends in zip(pieces.formulas, pairwise(self.anchors), strict=True)
            for point in landmarks(formula, *ends)
        ]
        self.singular = (*self.anchors.values(), *narrow)
        # Different integrals up to one point ask for the same values.
        self._value = lru_cache(maxsize=20_000)(field.evalf_near)

    def anchor(self, point: float) -> float:
        """Return the end or break point that is nearest to `point`."""
        return min(self.anchors, key=lambda anchor: abs(anchor - point))

    def place(self, node: float) -> sympy.Expr:
        """Return the point that a double stands for: float(a) is a, and its neighbours follow."""
        anchor = self.anchor(node)
        return self.anchors[anchor] + (sympy.Rational(node) - sympy.Rational(anchor))

    def beside(self, origin: sympy.Expr) -> Scalar:
        """Return the map from d to the value at origin + d."""
        anchor = self.anchor(float(origin))
        shift = real(origin - self.anchors[anchor])
        return lambda d: _finite(self._value(anchor, shift + d, mp.dps), origin)


@dataclass(frozen=True)
class Mirrored:
    """x ↦ g(1 - x), which turns an operator from the right into one from the left."""

    function: PreciseFunction

    @property
    def singular(self) -> tuple[sympy.Expr, ...]:
        """The mirror images of g's singular points."""
        return tuple(1 - point for point in self.function.singular)

    def beside(self, origin: sympy.Expr) -> Scalar:
        """Return the map from d to the value at origin + d."""
        value = self.function.beside(1 - origin)
        return lambda d: value(-d)


def _location(anchor: Anchor) -> sympy.Expr:
    if anchor.root is None:
        return anchor.location
    return exactly(anchor.value(ROOT_BITS))


@dataclass(frozen=True)
class UserCallable:
    """A callable on `mpf`, given as many digits as it takes to tell a point from a break point."""

    function: Callable[[Any], Any]
    breaks: Iterable[sympy.Expr]
    digits: int

    @property
    def singular(self) -> tuple[sympy.Expr, ...]:
        """0 and the break points."""
        return (sympy.S.Zero, *self.breaks)

    def beside(self, origin: sympy.Expr) -> Scalar:
        """Return the map from d to the value at origin + d."""
        anchor = min(self.singular, key=lambda point: abs(origin - point))
        shift = real(origin - anchor)
        if anchor == 0:
            return lambda d: self._at(shift + d)
        closest = mp.mpf(10) ** (-CALLABLE_DEPTH * mp.dps)
        negligible = mp.mpf(10) ** -mp.dps

        @lru_cache(maxsize=8)
        def unrounded(offset: Real) -> Real:
            with mp.extraprec(max(0, -mp.mag(offset))):
                return self._at(real(anchor) + offset)

        def value(d: Real) -> Real:
            offset = shift + d
            if abs(offset) >= closest:
                return unrounded(offset)
            side = mp.sign(offset)
            limit = unrounded(side * closest)
            change = abs(limit - unrounded(side * mp.sqrt(closest)))
            if change > negligible * max(1, abs(limit)):
                raise AccuracyError(
                    f"the function is too singular at x = {float(anchor):g} to be integrated from "
                    "a callable: give it as a formula"
                )
            return limit

        return value

    def _at(self, point: Real) -> Real:
        try:
            try:
                # The callable computes in mpmath's global context.
                with mpmath.workprec(mp.prec):
                    value = self.function(published(point))
            except (TypeError, AttributeError):
                # NumPy's functions refuse an mpf.
                value = self.function(float(point))
        except (ArithmeticError, TypeError, ValueError) as error:
            raise InputError(
                f"the function failed at x = {mp.nstr(point, 6)} ({error!r}): write it with "
                "mpmath's functions, and name its singular points in `breaks`"
            ) from error
        if hasattr(value, "item") and getattr(value, "size", 0) == 1:
            value = value.item()
        if isinstance(value, float) and self.digits > DOUBLE_DIGITS and not _is_round(value):
            raise AccuracyError(
                f"the function returns doubles, which cannot give {self.digits} digits: "
                f"write it with mpmath's functions, or ask for at most {DOUBLE_DIGITS}"
            )
        return _finite(value, point)


def _is_round(value: float) -> bool:
    """Whether a double is so plain, like 1.0 or 0.25, that it was hardly rounded."""
    return (1024 * value).is_integer() and abs(value) < 2**20


def _finite(value: Any, place: Any) -> Real:
    try:
        # A constant such as mpmath.pi takes its digits when it is asked for them.
        is_lazy = isinstance(value, type(mpmath.pi))
        number = mp.convert(value(prec=mp.prec) if is_lazy else value)
    except (TypeError, ValueError):
        number = mp.nan
    if not (isinstance(number, mp.mpf) and mp.isfinite(number)):
        raise InputError(
            f"the function is not a finite real number near x = {float(place):.6g}: "
            "it may be infinite only at 0 and at its break points"
        )
    return number
