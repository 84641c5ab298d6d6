"""A function on [0, 1]: its formula, its values and its regularity."""

import math
import numbers
from dataclasses import dataclass, fields
from typing import Any

import mpmath
import numpy as np
import sympy
from mpmath import libmp
from numpy.typing import ArrayLike, NDArray

from manufactured.calculus.assembly import source_of
from manufactured.calculus.caching import cached_property
from manufactured.calculus.closed_forms.terms import powers_of_x
from manufactured.calculus.integrals.combination import Combination
from manufactured.calculus.interval import Interval
from manufactured.calculus.multiprecision.context import BASE_BITS, LOCK, Real, mp, working
from manufactured.calculus.multiprecision.program import constant
from manufactured.calculus.nodes import Node
from manufactured.calculus.piecewise.cutting import cut
from manufactured.calculus.piecewise.partition import Pieces
from manufactured.calculus.regularity import Regularity, read_regularity
from manufactured.calculus.series.integration import integrate_series
from manufactured.calculus.tables.evaluator import Evaluator, require_inside
from manufactured.calculus.tables.lookup import PanelTable
from manufactured.calculus.tables.powers import PowerSum
from manufactured.calculus.values.formula_evaluator import FormulaEvaluator
from manufactured.calculus.values.points import SPARE_BITS, locate
from manufactured.errors import InputError
from manufactured.parsing import parse_formula, x

#: The most digits of a formula, and of a fractional integral, whose cost grows as their cube.
MAX_DIGITS, MAX_INTEGRAL_DIGITS = 1000, 200
#: Bits beyond the digits asked for, so that they round correctly all but very rarely.
_GUARD_BITS = 8


@dataclass(frozen=True, repr=False)
class UnitFunction:
    """A function on [0, 1]. At an end its value is the limit, and at a break point the left one.

    A `Field` is built from these, and the DPG solver takes its data as these.

    Attributes
    ----------
    expr : sympy.Expr
        The formula, in the positive symbol x.
    pieces : Pieces
        The same, cut at the ends and break points, with nodes for its fractional integrals.
    """

    expr: sympy.Expr
    pieces: Pieces

    def __repr__(self) -> str:
        return f"UnitFunction({self.expr})"

    def __reduce__(self) -> tuple[Any, ...]:
        return UnitFunction, tuple(getattr(self, field.name) for field in fields(self))

    def __call__(self, points: ArrayLike) -> NDArray[np.float64]:
        """The values in doubles, within 1e-12 of the local size, in the shape of `points`."""
        return self.near(0.0, points)

    def near(self, anchor: float, offsets: ArrayLike) -> NDArray[np.float64]:
        """The values at ``anchor + offsets``, without rounding that sum.

        Parameters
        ----------
        anchor : float
            0, 1 or one of `breaks`. For any other, the sum is rounded.
        offsets : array_like
            Signed distances, however small.
        """
        try:
            if np.iscomplexobj(offsets):
                raise TypeError
            array = np.asarray(offsets, dtype=float)
        except (TypeError, ValueError):
            raise InputError("x must be a real number or an array of them") from None
        if not array.size:
            return np.empty(array.shape)
        with np.errstate(all="ignore"):
            require_inside(anchor, array)
            if self.constant is not None:
                return np.full(array.shape, self.constant)[()]
            return self.doubles.near(float(anchor), array.ravel()).reshape(array.shape)[()]

    def evalf(self, x: object, digits: int = 15) -> mpmath.mpf:
        """The value at one point, with `digits` right digits.

        Text such as ``"0.3"`` or ``"1/3"`` is read exactly; a float is the binary number it is.
        """
        return self.evalf_near(0.0, x, digits)

    def evalf_near(self, anchor: float, offset: object, digits: int = 15) -> mpmath.mpf:
        """The value at ``anchor + offset``, as in `near`, with `digits` right digits."""
        bits = bits_for(digits, self.has_integrals)
        with working(2 * bits + SPARE_BITS):
            side, distance, exact = locate(self.pieces, float(anchor), offset)
        with working(2 * bits):
            value = self.source.value(side, distance, bits, -math.inf, exact)
        return rounded(value, bits)

    def series_integral(self, anchor: float, offset: float, centre: float | None) -> float | None:
        """The integral over the tiny stretch between `anchor` and ``anchor + offset``.

        With a `centre`, it is that of the squared distance from this value. It is infinite if it
        diverges, and None if no series holds there.
        """
        with working(2 * BASE_BITS):
            side, width, _ = locate(self.pieces, float(anchor), mp.mpf(offset))
            expansion = self.source.expansion(side, BASE_BITS)
            if not expansion or width > mp.ldexp(self.pieces.width(side.piece), -expansion.level):
                return None
            return integrate_series(expansion.series, width, centre)

    @cached_property
    def breaks(self) -> tuple[float, ...]:
        """The interior points at which the field may not be analytic."""
        return tuple(anchor.double for anchor in self.pieces.anchors[1:-1])

    @cached_property
    def constant(self) -> float | None:
        """The value, if the formula shows the field to be constant."""
        value, *others = set(self.pieces.formulas)
        if others or value.free_symbols:
            return None
        return float(constant(value, BASE_BITS))

    def regularity_on(self, interval: Interval) -> Regularity:
        """What the formula shows of it, at the points of an interval that (0, 1) stands for."""
        if self._symbols:
            return Regularity((), False, f"{self._symbols[0]} is a symbol")
        with LOCK:
            return read_regularity(self.source, interval)

    @cached_property
    def has_integrals(self) -> bool:
        """Whether its values come from fractional integrals, and not from a formula alone."""
        return any(formula.has(Node) for formula in self.pieces.formulas)

    @cached_property
    def _symbols(self) -> list[str]:
        parts = (self.expr, *self.pieces.formulas)
        return sorted({symbol.name for part in parts for symbol in part.free_symbols - {x}})

    @cached_property
    def source(self) -> FormulaEvaluator | Combination:
        """What gives values and expansions in arbitrary precision."""
        if self._symbols:
            raise no_values(self._symbols[0])
        with LOCK:
            return source_of(self.pieces)

    @cached_property
    def doubles(self) -> Evaluator:
        """What gives values in doubles."""
        with LOCK:
            source, terms = self.source, None
            if not self.has_integrals and not self.breaks:
                terms = powers_of_x(self.pieces.formulas[0])
            return Evaluator(PanelTable(source), PowerSum.of(terms) if terms else None)


def bits_for(digits: int, has_integrals: bool) -> int:
    """The bits that give this many right digits. Raises InputError if they are too many."""
    most = MAX_INTEGRAL_DIGITS if has_integrals else MAX_DIGITS
    if not isinstance(digits, numbers.Integral) or not 1 <= digits <= most:
        raise InputError(f"digits must be a whole number from 1 to {most}, but is {digits}")
    return math.ceil(digits * math.log2(10)) + _GUARD_BITS


def rounded(value: Real, bits: int) -> mpmath.mpf:
    """A value as a number of mpmath's own context, whatever its precision is."""
    return mpmath.mp.make_mpf(libmp.mpf_pos(value._mpf_, bits, "n"))


def no_values(symbol: str) -> InputError:
    """The error for values of a formula that holds a symbol."""
    return InputError(f"{symbol} is a symbol, so there are no values: give it a number")


def formula_function(source: object, *, name: str = "f", **names: Any) -> UnitFunction:
    """A field from a formula in x, which may jump or be infinite at single points.

    The other `names` that it may use are given as to `parse_formula`.

    Raises
    ------
    InputError
        If the formula cannot be read, or has no real value somewhere on the interval.
    """
    with LOCK:
        expr = parse_formula(source, name=name, **names)
        return UnitFunction(expr, cut(expr, name))
