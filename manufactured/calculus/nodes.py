"""A fractional integral as a node of a SymPy expression.

With these nodes, products, powers, derivatives and further integrals of a fractional integral are
formulas like any other, whether or not it has a closed form.
"""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import sympy
from sympy import S

from manufactured.calculus.integrals.combination import Combination, without_noise
from manufactured.calculus.integrals.specification import Integrals
from manufactured.calculus.interval import UNIT, Interval
from manufactured.calculus.multiprecision import balls
from manufactured.calculus.multiprecision.balls import Ball
from manufactured.calculus.multiprecision.context import grade, mp, size, working
from manufactured.calculus.multiprecision.opaque import Opaque
from manufactured.calculus.multiprecision.program import constant
from manufactured.calculus.piecewise.anchors import Anchor
from manufactured.calculus.piecewise.partition import Pieces
from manufactured.calculus.series.algebra import Series
from manufactured.calculus.symbolic import root, substitute
from manufactured.calculus.values.points import locate
from manufactured.parsing import x

#: A formula's precision has this many bits to spare, which an integral's own margin replaces.
_SHARED_BITS = 16
#: Bits beyond the precision to which a point is placed.
_PLACE_BITS = 64
#: Bits by which the relative change of a value may exceed that of the distance from its anchor.
_STEEPNESS_BITS = 8


@dataclass(frozen=True)
class _Key:
    """What a node stands for, with an order that lets SymPy sort it the same way in every run."""

    integrals: Integrals
    interval: Interval

    @cached_property
    def text(self) -> str:
        return repr(self)

    def __lt__(self, other: "_Key") -> bool:
        return self.text < other.text


class _Handle(sympy.AtomicExpr):
    """A key as an atom, so that no substitution reaches the x inside it."""

    __slots__ = ("key",)
    is_commutative = True
    is_number = False

    def __new__(cls, key: _Key) -> "_Handle":
        handle = super().__new__(cls)
        handle.key = key
        return handle

    def __getnewargs__(self) -> tuple[_Key]:
        return (self.key,)

    def _hashable_content(self) -> tuple[_Key]:
        return (self.key,)

    def _sympystr(self, printer: Any) -> str:
        return self.key.text

    @property
    def free_symbols(self) -> set[sympy.Symbol]:
        integrals = self.key.integrals
        parts = (*integrals.function.formulas, integrals.order, integrals.left, integrals.right)
        return set().union(*(part.free_symbols for part in parts)) - {x}


class Node(Opaque):
    """Integrals and derivatives, in an interval's variable, of the function that they name."""

    nargs = 2

    @classmethod
    def of(cls, integrals: Integrals, interval: Interval = UNIT) -> sympy.Expr:
        """The node, in which a whole derivative is the classical one."""
        order = integrals.order
        if order.is_Integer and order <= 0 and not integrals.is_logarithmic:
            weight = integrals.left + (-1) ** order * integrals.right
            local = Integrals(integrals.function, integrals.steps - int(order), S.Zero)
            return weight * cls(_Handle(_Key(local, interval)), interval.symbol)
        return cls(_Handle(_Key(integrals, interval)), interval.symbol)

    @property
    def integrals(self) -> Integrals:
        """What it computes. The function is given on (0, 1), and stands for one on the interval."""
        return self.args[0].key.integrals

    @property
    def interval(self) -> Interval:
        """Its variable and the ends."""
        return self.args[0].key.interval

    def _eval_derivative(self, variable: sympy.Symbol) -> sympy.Expr:
        if variable != self.args[1]:
            return S.Zero
        return Node.of(self.integrals.derivative(), self.interval)

    def _eval_evalf(self, prec: int) -> None:
        return None

    def by_side(self) -> sympy.Expr:
        """The same as a sum of multiples of one-sided nodes, unless their logarithms need both."""
        integrals = self.integrals
        if integrals.is_logarithmic or integrals.is_local:
            return self
        sides = {
            1: replace(integrals, left=S.One, right=S.Zero),
            -1: replace(integrals, left=S.Zero, right=S.One),
        }
        return sympy.Add(*(w * Node.of(sides[side], self.interval) for w, side in integrals.sides))

    def ball(self, origin: sympy.Expr, bits: int, offset: Ball) -> Ball:
        source = _source(self.integrals)
        start = next((a.double for a in source.pieces.anchors if a.location == origin), None)
        place, error = mp.make_mpf(offset[0]), offset[1]
        with working(bits + _PLACE_BITS):
            if start is None:
                start, place = 0.0, place + constant(origin, mp.prec)
                error = max(error, size(place) - mp.prec + 1)
            side, distance, _ = locate(source.pieces, start, place)
            if not distance:
                return balls.UNKNOWN
            value, value_error = source.estimate(
                side, distance, grade(bits - _SHARED_BITS + source.extra_bits)
            )
        moved = size(value) + error - size(distance) + _STEEPNESS_BITS
        return balls.rounded(value._mpf_, max(value_error, moved), bits)

    def series(self, anchor: Anchor, sign: int, bits: int) -> Series | None:
        source = _source(self.integrals.cut_at((anchor,)))
        index = [other.double for other in source.pieces.anchors].index(anchor.double)
        side = next(side for side in source.pieces.sides(index) if side.sign == sign)
        expansion = source.expansion(side, bits + source.extra_bits)
        return without_noise(expansion).series if expansion else None

    def landmarks(self) -> list[float]:
        source = _source(self.integrals)
        pieces = source.pieces
        return [
            anchor.double + float(distance)
            for i, anchor in enumerate(pieces.anchors[:-1])
            for distance in source.landmarks(pieces.sides(i)[-1])
        ]


def on_unit(expr: sympy.Expr, interval: Interval) -> sympy.Expr:
    """A formula in the interval's variable, as one on (0, 1)."""
    if interval == UNIT:
        return expr
    values = {interval.symbol: interval.from_unit(x)}
    for node in expr.atoms(Node):
        integrals = node.integrals
        values[node] = root(interval.length, integrals.order - integrals.steps) * Node.of(integrals)
    return substitute(expr, values)


def off_unit(expr: sympy.Expr, interval: Interval) -> sympy.Expr:
    """A formula on (0, 1), as one in the interval's variable."""
    if interval == UNIT:
        return expr
    values = {x: interval.to_unit(interval.symbol)}
    for node in expr.atoms(Node):
        integrals = node.integrals
        values[node] = root(interval.length, integrals.steps - integrals.order) * Node.of(
            integrals, interval
        )
    return substitute(expr, values)


@lru_cache(maxsize=64)
def _source(integrals: Integrals) -> Combination:
    function = integrals.function
    return Combination(Pieces(function.anchors, (S.Zero,) * len(function.formulas)), (integrals,))
