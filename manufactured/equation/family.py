"""Recognise the paper's equation in a typed one, however it is spelt."""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import sympy
from sympy import S

from manufactured.calculus.interval import Interval
from manufactured.calculus.multiprecision.context import BASE_BITS, LOCK
from manufactured.calculus.multiprecision.program import constant
from manufactured.calculus.nodes import on_unit
from manufactured.calculus.piecewise.cutting import SWITCHES
from manufactured.calculus.symbolic import root
from manufactured.equation.statement import Equation
from manufactured.operators import Abel, Operator, U, diff
from manufactured.operators.base import Applied
from manufactured.operators.primitives import in_primitives


@dataclass(frozen=True)
class TwoSided:
    """``-scale D (R I_left + (1 - R) I_right) D u + b u' + c u + rest`` on an interval.

    Attributes
    ----------
    order, left_weight : sympy.Expr
        α, between 1 and 2, and R. The integrals are of order 2 - α.
    zero_ends : tuple of int
        The ends, 0 for the lower, at which u must be 0 for the typed equation to be this one.
    """

    interval: Interval
    scale: sympy.Expr
    order: sympy.Expr
    left_weight: sympy.Expr
    b: sympy.Expr
    c: sympy.Expr
    rest: sympy.Expr
    zero_ends: tuple[int, ...]

    @property
    def load_factor(self) -> sympy.Expr:
        """What the equation is multiplied by to become the paper's on (0, 1)."""
        return root(self.interval.length, self.order) / self.scale

    @property
    def unit_b(self) -> sympy.Expr:
        """b of that equation."""
        return self.load_factor / self.interval.length * on_unit(self.b, self.interval)

    @property
    def unit_c(self) -> sympy.Expr:
        """c of that equation."""
        return self.load_factor * on_unit(self.c, self.interval)


class _Composition(NamedTuple):
    """D^outer I^order D^inner u, with the integral from the left (side 1), the right or neither."""

    outer: int = 0
    side: int = 0
    order: sympy.Expr = S.Zero
    inner: int = 0


#: The coefficient of each composition, and under None what is free of u.
_Sum = dict[_Composition | None, sympy.Expr]


class _OutsideFamily(Exception):
    """The equation is of another kind."""


def two_sided_form(equation: Equation) -> TwoSided | None:
    """The equation as a positive multiple of the paper's; None if it is not one."""
    interval, *others = equation.box
    if (paper := equation.paper) and not sympy.S(equation.alpha).free_symbols:
        return TwoSided(interval, S.One, equation.alpha, *paper, S.Zero, ())
    if others or equation.expr.free_symbols - {U, interval.symbol} or equation.unknowns != (U,):
        return None
    with LOCK:
        try:
            words = _expanded(equation.expr, interval)
        except _OutsideFamily:
            return None
        b, c, rest = (words.pop(key, S.Zero) for key in (_Composition(1), _Composition(), None))
        orders = {word.order for word in words if word}
        weights, zero_ends = {1: S.Zero, -1: S.Zero}, set()
        for word, coefficient in words.items():
            if not word or not word.side or coefficient.free_symbols:
                return None
            if (word.outer, word.inner) not in ((1, 1), (2, 0)):
                return None
            weights[word.side] -= coefficient
            zero_ends |= set() if word.inner else {0 if word.side > 0 else 1}
        if len(orders) != 1 or not 0 < (beta := orders.pop()) < 1:
            return None
        if min(constant(weight, BASE_BITS) for weight in weights.values()) < 0:
            return None
        scale = weights[1] + weights[-1]
        if scale == 0:
            return None
        share = sympy.cancel(weights[1] / scale)
        return TwoSided(interval, scale, 2 - beta, share, b, c, rest, tuple(sorted(zero_ends)))


def _expanded(expr: sympy.Expr, v: Interval) -> _Sum:
    if isinstance(expr, Operator) and expr.order.free_symbols:
        raise _OutsideFamily
    if not expr.has(U, Applied):
        return {None: expr}
    if expr == U:
        return {_Composition(): S.One}
    if expr.is_Add:
        return _gathered([pair for term in expr.args for pair in _expanded(term, v).items()])
    if expr.is_Mul:
        factor, rest = expr.as_independent(U, Applied, as_Add=False)
        if not rest.is_Mul:
            return {word: factor * c for word, c in _expanded(rest, v).items()}
    if isinstance(expr, diff):
        return _differentiated(_expanded(expr.operand, v), v.symbol, int(expr.order))
    if isinstance(expr, Abel) and not expr.logarithmic:
        words, n, pairs = _expanded(expr.operand, v), expr.depth, []
        for side, weight in expr.weights.items():
            result = _differentiated(_integrated(words, side, n + expr.order), v.symbol, n)
            pairs += [(word, weight * side**n * c) for word, c in result.items()]
        return _gathered(pairs)
    if isinstance(expr, Abel) or not isinstance(expr, Operator):
        raise _OutsideFamily
    return _expanded(in_primitives(expr, v.exact_ends), v)


def _differentiated(words: _Sum, v: sympy.Symbol, order: int) -> _Sum:
    for _ in range(order):
        if any(c.has(*SWITCHES) for c in words.values()):
            raise _OutsideFamily
        pairs = [(word, c.diff(v)) for word, c in words.items()]
        words = _gathered(
            pairs + [(w._replace(outer=w.outer + 1), c) for w, c in words.items() if w]
        )
    return words


def _integrated(words: _Sum, side: int, order: sympy.Expr) -> _Sum:
    if order == 0:
        return words
    pairs = []
    for word, c in words.items():
        if word is None or c.free_symbols or (word.side and (word.outer or word.side != side)):
            raise _OutsideFamily
        pairs.append((_Composition(0, side, word.order + order, word.inner + word.outer), c))
    return _gathered(pairs)


def _gathered(pairs: list) -> _Sum:
    sums: _Sum = defaultdict(lambda: S.Zero)
    for word, c in pairs:
        sums[word] += c
    return {word: c for word, c in sums.items() if c != 0}
