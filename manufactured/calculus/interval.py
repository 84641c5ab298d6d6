"""A variable on an interval, and the map to (0, 1), where the calculus works."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import sympy

from manufactured.calculus.caching import cached_property
from manufactured.errors import AccuracyError
from manufactured.operators.base import Ends
from manufactured.parsing import x


@dataclass(frozen=True)
class Interval:
    """The variable `symbol`, between the exact ends `lo` and `hi`."""

    symbol: sympy.Symbol
    lo: sympy.Expr
    hi: sympy.Expr

    @property
    def name(self) -> str:
        """The variable's name."""
        return self.symbol.name

    @property
    def length(self) -> sympy.Expr:
        """The exact length."""
        return self.hi - self.lo

    @property
    def exact_ends(self) -> Ends:
        """The ends, as an operator takes them."""
        return Ends(self.lo, self.hi)

    @cached_property
    def ends(self) -> tuple[float, float]:
        """The doubles that stand for the ends."""
        return nearest_double(self.lo), nearest_double(self.hi)

    @property
    def is_unit(self) -> bool:
        """Whether the ends are 0 and 1."""
        return self.lo == 0 and self.hi == 1

    def from_unit(self, place: sympy.Expr) -> sympy.Expr:
        """The point that a place in [0, 1] stands for."""
        point = self.lo + self.length * place
        return sympy.expand_mul(point) if point.is_number else point

    def to_unit(self, point: sympy.Expr) -> sympy.Expr:
        """The place of a point in [0, 1]."""
        return (point - self.lo) / self.length

    def double(self, place: float) -> float:
        """Roughly the point that a place in [0, 1] stands for."""
        return (1 - place) * self.ends[0] + place * self.ends[1]

    def place(self, place: float) -> str:
        """The same point as a message names it."""
        return f"{self.name} = {self.double(place):.6g}"


class PlacedError(AccuracyError):
    """A value that cannot be had at a `place` in [0, 1], which the `template` leaves open."""

    def __init__(self, template: str, place: float, interval: Interval | None = None) -> None:
        super().__init__(template, place, interval)

    def __str__(self) -> str:
        template, place, interval = self.args
        return template.format((interval or UNIT).place(place))


@contextmanager
def speaking_of(interval: Interval) -> Iterator[None]:
    """Let errors name the points of this interval, and not their places in [0, 1]."""
    try:
        yield
    except PlacedError as error:
        raise PlacedError(error.args[0], error.args[1], interval) from None


def nearest_double(number: sympy.Expr) -> float:
    """The double nearest to a constant."""
    exact = sympy.Rational(number if number.is_Number else number.evalf(40))
    return int(exact.p) / int(exact.q)


UNIT = Interval(x, sympy.S.Zero, sympy.S.One)
