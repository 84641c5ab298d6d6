"""A formula with one variable held fixed. At an end or a break point this is a limit."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import sympy
from sympy import S

from manufactured.calculus import existence
from manufactured.calculus.assembly import can_be_cut, pieces_of
from manufactured.calculus.interval import Interval, nearest_double
from manufactured.calculus.multiprecision.context import (
    BASE_BITS,
    LOCK,
    Real,
    fraction,
    mp,
    working,
)
from manufactured.calculus.nodes import Node
from manufactured.calculus.piecewise.anchors import Anchor, recognise
from manufactured.calculus.piecewise.partition import Pieces, PieceSide
from manufactured.calculus.quadrature_node import Quad, sampled
from manufactured.calculus.series.algebra import Key
from manufactured.calculus.symbolic import substitute
from manufactured.equation.box import Box
from manufactured.equation.fields.separation import field_of, separate
from manufactured.equation.splitting import NoSplit, split
from manufactured.errors import InputError
from manufactured.parsing import x

#: Digits of a value that has no closed form: enough for a double after much cancellation.
DIGITS = 30
#: Places of no special kind, for the variables that a line holds fixed. None is near another's.
GENERIC = tuple(sympy.Rational(n, 1009) for n in (438, 139, 897, 631))
#: More places, from beside one end to beside the other, and a shift for each further variable.
_SHARES, _SHIFT = (
    tuple(sympy.Rational(n, 1009) for n in (5, 227, 691, 997)),
    sympy.Rational(3, 1009),
)
_UNDEFINED = (S.NaN, S.ComplexInfinity, S.Infinity, S.NegativeInfinity, sympy.AccumBounds)


class Limit(NamedTuple):
    """A formula in the other variables, and the factors of the unbounded terms, largest first."""

    finite: sympy.Expr
    unbounded: tuple[sympy.Expr, ...] = ()


def restrict(
    form: sympy.Expr, box: Box, interval: Interval, point: sympy.Expr, digits: int = DIGITS
) -> Limit | None:
    """The formula at a point of one variable; None if its limit must be taken point by point."""
    with LOCK:
        separated, values = separate(form, box, "the formula"), {interval.symbol: point}
        for part in separated.parts:
            in_variable = part.interval == interval
            values[part.symbol] = (
                _value(part.form, interval, point, digits) if in_variable else part.form
            )
        try:
            direct = substitute(separated.outer, values) if is_finite(*values.values()) else S.NaN
            if form.has(Quad) and not (
                is_finite(direct) and all(map(_is_plain, direct.atoms(Quad)))
            ):
                return _of_empty_integrals(form, box, interval, point)
            if is_finite(direct):
                return Limit(direct)
            products = split(form, interval, box)
        except (NoSplit, TypeError):
            # SymPy raises the second if a condition compares what is not a number.
            return None
        if not all(can_be_cut(g, interval) for g, _ in products):
            return None
        return _from_series(products, interval, point, digits)


def _is_plain(quad: Quad) -> bool:
    """Whether an integral on a face is its own limit: it is not empty, and has no 0^(-a)."""
    integrand, s, *limits = quad.args
    exponents = (power.exp for power in integrand.atoms(sympy.Pow) if power.base == 0)
    return not (
        quad.is_empty or any(e.subs(s, end).is_negative for e in exponents for end in limits)
    )


def _of_empty_integrals(
    form: sympy.Expr, box: Box, interval: Interval, point: sympy.Expr
) -> Limit | None:
    """The limit where some integrals shrink to nothing, if each of them tends to 0 or to ±∞."""
    terms = sympy.Add.make_args(sympy.expand_mul(form, deep=False))
    empty, rest = sympy.sift(
        terms,
        lambda term: any(q.xreplace({interval.symbol: point}).is_empty for q in term.atoms(Quad)),
        binary=True,
    )
    if not empty:
        return None
    estimate, others = (
        restrict(part, box, interval, point)
        for part in (sampled(sympy.Add(*empty)), sympy.Add(*rest))
    )
    if not (estimate and others) or not (estimate.unbounded or estimate.finite == 0):
        return None
    if estimate.unbounded and others.unbounded:
        return restrict(sampled(form), box, interval, point)
    return estimate if estimate.unbounded else others


def line(
    form: sympy.Expr,
    box: Box,
    interval: Interval,
    others: Mapping[str, sympy.Expr],
    digits: int = DIGITS,
) -> sympy.Expr:
    """The formula along one variable. The others are at the given points, or at generic ones."""
    for i, fixed in enumerate(box.without(interval.name)):
        point = others.get(fixed.name, fixed.from_unit(GENERIC[i]))
        limit = restrict(form, box, fixed, point, digits)
        if limit is None or limit.unbounded:
            raise InputError(
                f"the formula has no finite value at {fixed.name} = {float(point):.6g}"
            )
        form, box = limit.finite, box.without(fixed.name)
    return form


def lines(form: sympy.Expr, box: Box, interval: Interval) -> list[sympy.Expr]:
    """The formula on a generic line, and on more if its break points may move.

    They serve to read its singular points, so a numerical integral stands as its integrand.
    """
    form = sampled(form)
    restrictions, others = [line(form, box, interval, {})], box.without(interval.name).intervals
    if others and separate(form, box, "the formula").mixed:
        for share in _SHARES:
            # The shifts keep the lines off the diagonals.
            places = {
                other.name: other.from_unit(share + i * _SHIFT) for i, other in enumerate(others)
            }
            restrictions.append(line(form, box, interval, places))
    return restrictions


def require_real(form: sympy.Expr, box: Box, name: str) -> None:
    """Raise InputError if a line shows that an operation on several variables is not real."""
    if form.free_symbols - set(box.symbols) or len(box.within(form)) < 2:
        return
    separated = separate(form, box, name)
    parts = {part.symbol: part.form for part in separated.parts}
    # The branches of a Piecewise need not be real where they do not apply.
    risky = [form] if separated.outer.has(sympy.Piecewise) else separated.mixed
    for operation in dict.fromkeys(node.xreplace(parts) for node in risky):
        # A search for the zeros of an integral is dear: its values show if it is real.
        for interval in () if operation.has(Node, sympy.Dummy) else box.within(operation):
            for formula in lines(operation, box, interval):
                pieces_of(formula, interval, name)


def is_finite(*values: sympy.Expr) -> bool:
    """Whether none of these formulas holds an infinite or undefined number."""
    return not any(value.has(*_UNDEFINED, sympy.Limit) for value in values)


def _side(pieces: Pieces, interval: Interval, point: sympy.Expr) -> tuple[PieceSide, bool]:
    """The side that holds a point, and whether the point is its anchor."""
    place = Anchor(interval.to_unit(point))
    for i, anchor in enumerate(pieces.anchors):
        location = interval.from_unit(anchor.location)
        if location == point or (anchor.root and nearest_double(location) == nearest_double(point)):
            return pieces.sides(i)[0], True
        if i and place.value(2 * BASE_BITS) < anchor.value(2 * BASE_BITS):
            return PieceSide(i - 1, 1), False
    return pieces.sides(len(pieces.formulas))[0], True


def _value(form: sympy.Expr, interval: Interval, point: sympy.Expr, digits: int) -> sympy.Expr:
    """The value or the limit of a function of one variable: exact, if its formula gives it."""
    pieces = pieces_of(form, interval, "the formula")
    side, is_anchor = _side(pieces, interval, point)
    formula = pieces.formulas[side.piece]
    place = pieces.anchors[side.anchor].location if is_anchor else interval.to_unit(point)
    if not formula.has(Node) and not (is_anchor and pieces.anchors[side.anchor].root):
        exact = substitute(formula, {x: place})
        exact = exact.replace(lambda e: e.is_Pow and e.base == 0 and e.exp.is_positive, lambda _: 0)
        if is_finite(exact):
            return exact
    if formula.free_symbols - {x}:
        return S.NaN
    field = field_of(form, interval, "the formula")
    anchor = pieces.anchors[side.anchor].double
    value = field.evalf_near(anchor, 0.0, digits) if is_anchor else field.evalf(place, digits)
    return _number(mp.make_mpf(value._mpf_), digits)


def _number(value: Real, digits: int) -> sympy.Expr:
    """A value as the simple fraction or multiple of π that it is, or else as a decimal."""
    if not mp.isfinite(value):
        return S.Infinity if value > 0 else S.NegativeInfinity
    with working(4 * digits):
        for unit, exact in ((mp.one, S.One), (+mp.pi, sympy.pi)):
            if (simple := recognise(value / unit, 3 * digits)) is not None:
                return sympy.Rational(simple) * exact
    return sympy.Float(sympy.Rational(fraction(value)), digits + 3)


def _from_series(
    products: list[tuple[sympy.Expr, sympy.Expr]],
    interval: Interval,
    point: sympy.Expr,
    digits: int,
) -> Limit | None:
    """The limit of a sum of products, some of whose factors in the variable are unbounded."""
    terms: dict[Key, list[sympy.Expr]] = defaultdict(list)
    for g, h in products:
        if is_finite(value := _value(g, interval, point, digits)):
            terms[0, 0].append(value * h)
            continue
        if value is S.NaN:
            return None
        pieces = pieces_of(g, interval, "the formula")
        series = existence.series_at(pieces, _side(pieces, interval, point)[0])
        if series is None or series.order <= 0:
            return None
        for (e, k), c in series.terms.items():
            if e <= 0:
                terms[e, k].append((-1) ** k * sympy.Rational(fraction(c)) * h)
    finite = sympy.Add(*terms.pop((0, 0), []))
    factors = (sympy.Add(*terms[key]) for key in sorted(terms, key=lambda key: (key[0], -key[1])))
    return Limit(finite, tuple(factor for factor in factors if factor != 0))
