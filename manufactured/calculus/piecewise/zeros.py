"""The zeros of an analytic formula between two anchors."""

import math
from fractions import Fraction
from functools import cmp_to_key

import numpy as np
import sympy

from manufactured.calculus.multiprecision.context import Real, fraction, mp, size, working
from manufactured.calculus.multiprecision.opaque import Opaque
from manufactured.calculus.multiprecision.program import CompiledFormula, constant, exactly, linear
from manufactured.calculus.piecewise.anchors import (
    POINT_BITS,
    SAME_BITS,
    Anchor,
    Root,
    anchor_at,
    solve,
)
from manufactured.calculus.piecewise.scan import grid, landmarks, sampler
from manufactured.errors import InputError
from manufactured.parsing import x

MAX_BREAKS = 100
#: Polynomials up to this degree are factored, which gives multiple roots exactly.
_FACTORED_DEGREE = 24
#: A double zero makes the nearest sample at most a ninth of the larger of its neighbours.
_DIP = 0.3
#: Rounding noise may suggest this many zeros before the search is given up.
_MOST_CANDIDATES = 10 * MAX_BREAKS


def too_many() -> InputError:
    """The error for a formula with more break points than `MAX_BREAKS`."""
    return InputError(f"there are more than {MAX_BREAKS} break points or poles: use fewer")


def ordered(anchors: list[Anchor]) -> list[Anchor]:
    """The anchors from left to right, each once, in closed form if any copy has one."""
    result: list[Anchor] = []
    for anchor in sorted(anchors, key=cmp_to_key(Anchor.compare)):
        if not result or result[-1].compare(anchor):
            result.append(anchor)
        elif result[-1].root is not None:
            result[-1] = anchor
    if len(result) > MAX_BREAKS + 2:
        raise too_many()
    return result


def zeros(expr: sympy.Expr, low: Anchor, high: Anchor) -> list[Anchor]:
    """The zeros strictly between `low` and `high`, where `expr` must be analytic."""
    candidates = _candidates(expr, low.double, high.double)
    return ordered([point for point in candidates if low.compare(point) < 0 < high.compare(point)])


def _candidates(expr: sympy.Expr, low: float, high: float) -> list[Anchor]:
    if expr == x or not expr.has(x) or isinstance(expr, (sympy.exp, sympy.cosh)):
        return []
    if expr.is_Mul or expr.is_Pow:
        factors = expr.args if expr.is_Mul else [expr.base]
        return [point for factor in factors for point in _candidates(factor, low, high)]
    if line := linear(expr):
        return [Anchor(-line[0] / line[1])] if constant(line[1], POINT_BITS) else []
    if isinstance(expr, (sympy.sin, sympy.cos)) and (line := linear(expr.args[0])):
        phase = line[0] + (sympy.pi / 2 if isinstance(expr, sympy.cos) else 0)
        first, last = sorted((float(phase) + float(line[1]) * end) / math.pi for end in (low, high))
        if last - first > MAX_BREAKS + 1:
            raise too_many()
        turns = range(math.floor(first), math.ceil(last) + 1)
        return [_tidy(sympy.expand_mul((k * sympy.pi - phase) / line[1])) for k in turns]
    if expr.is_polynomial(x) and all(node.is_Rational for node in _constants(expr)):
        polynomial = sympy.Poly(expr, x)
        if polynomial.degree() <= _FACTORED_DEGREE:
            factors = [factor for factor, _ in polynomial.factor_list()[1]]
            return [point for factor in factors for point in _irreducible(factor, low, high)]
    return _search(expr, low, high)


def _tidy(location: sympy.Expr) -> Anchor:
    return Anchor(location if constant(location, POINT_BITS) else sympy.S.Zero)


def _constants(expr: sympy.Expr) -> list[sympy.Expr]:
    return [c for part in expr.args for c in _constants(part)] if expr.has(x) else [expr]


def _irreducible(polynomial: sympy.Poly, low: float, high: float) -> list[Anchor]:
    if polynomial.degree() != 2:
        expr = polynomial.as_expr()
        return (_candidates if polynomial.degree() == 1 else _search)(expr, low, high)
    a, b, c = polynomial.all_coeffs()
    if b * b < 4 * a * c:
        return []
    return [Anchor((sign * sympy.sqrt(b * b - 4 * a * c) - b) / (2 * a)) for sign in (-1, 1)]


@np.errstate(all="ignore")
def _search(expr: sympy.Expr, low: float, high: float) -> list[Anchor]:
    """Scan for changes of sign, and for dips that may touch or cross zero."""
    points = np.union1d(grid(expr, low, high), landmarks(expr, low, high))
    values = sampler(expr)(points)
    usable = np.abs(values) > 0
    points, sizes, signs = points[usable], np.abs(values[usable]), np.sign(values[usable])
    crossings = np.flatnonzero(signs[:-1] != signs[1:])
    dips = np.flatnonzero(
        (sizes[1:-1] <= np.minimum(sizes[:-2], sizes[2:]))
        & (sizes[1:-1] < _DIP * np.maximum(sizes[:-2], sizes[2:]))
    )
    if expr.has(Opaque):
        if not crossings.size:
            return []
        raise InputError(
            "a fractional integral that has no closed form changes sign under an absolute value, "
            "a root or a division, and such a break point cannot be located exactly: choose a u "
            "that is a sum of powers"
        )
    if crossings.size + dips.size > _MOST_CANDIDATES:
        raise too_many()
    # A sample within rounding of a zero may have either sign, so its neighbours are asked too.
    cells = {j for i in crossings for j in (i - 1, i, i + 1)} | {*dips, *(dips + 1)}
    brackets = [points[i : i + 2] for i in sorted(cells) if 0 <= i < len(points) - 1]
    if not brackets:
        return []
    roots: list[Root] = []
    with working(POINT_BITS):
        programs = (CompiledFormula(expr), CompiledFormula(slope := expr.diff(x)))
        for left, right in brackets:
            roots += _confirm(expr, slope, programs, mp.mpf(left), mp.mpf(right))
            if len(roots) > 2 * MAX_BREAKS:
                raise too_many()
    return [anchor_at(root) for root in roots]


def _confirm(
    expr: sympy.Expr,
    slope: sympy.Expr,
    programs: tuple[CompiledFormula, CompiledFormula],
    left: Real,
    right: Real,
) -> list[Root]:
    """The zeros in a cell that holds at most one extremum."""
    low, high = fraction(left), fraction(right)
    ends = [_value(programs[0], point) for point in (left, right)]
    if not ends[0] or not ends[1]:
        on_end: Fraction = high if ends[0] else low
        return [Root(x - sympy.Rational(on_end.numerator, on_end.denominator), low / 2, 2 * high)]
    if ends[0] * ends[1] < 0:
        return [Root(expr, low, high)]
    if _value(programs[1], left) * _value(programs[1], right) >= 0:
        return []
    extremum = solve(Root(slope, low, high), POINT_BITS)
    value = _value(programs[0], extremum)
    if size(value) < size(ends[0]) - SAME_BITS:
        return [Root(slope, low, high)]
    middle = fraction(extremum)
    return [Root(expr, low, middle), Root(expr, middle, high)] if value * ends[0] < 0 else []


def _value(program: CompiledFormula, point: Real) -> Real:
    result = program.refine(exactly(point), 16, -8 * POINT_BITS)
    return mp.zero if result.may_vanish else result.value
