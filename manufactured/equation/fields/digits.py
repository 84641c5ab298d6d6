"""A function of several variables at one point, to any number of digits."""

import math
import numbers
from collections.abc import Mapping
from functools import partial

import sympy
from sympy import S

from manufactured.calculus.interval import Interval, nearest_double, speaking_of
from manufactured.calculus.multiprecision import balls
from manufactured.calculus.multiprecision.context import NEGLIGIBLE, Real, fraction, mp, working
from manufactured.calculus.multiprecision.program import (
    CANCELLATION_BITS,
    OPAQUE_CANCELLATION_BITS,
    CompiledFormula,
    constant,
    exactly,
)
from manufactured.calculus.piecewise.anchors import POINT_BITS
from manufactured.calculus.quadrature_node import Quad
from manufactured.calculus.symbolic import substitute
from manufactured.calculus.unit_function import UnitFunction
from manufactured.calculus.values.numerical_limit import limit_of
from manufactured.calculus.values.points import SPARE_BITS, locate
from manufactured.equation.box import Box
from manufactured.equation.fields.doubles import outside
from manufactured.equation.fields.restriction import DIGITS, is_finite, line
from manufactured.equation.fields.separation import Separated, field_of
from manufactured.errors import AccuracyError, InputError
from manufactured.parsing import parse_number

#: A part is asked for this many bits less than the precision, which holds a guard of its own.
_SHARED_BITS = 16
#: Bits to which the two sides of a condition are compared.
_CONDITION_BITS = 8
#: Halvings of the distance at which a limit is read if no series gives it.
_DEPTHS = (300, 600, 900)
#: Bits spent on cancellation: first enough to take terms of moderate size below every double.
_SPARES, _INTEGRAL_SPARES = (1400, CANCELLATION_BITS), (96, OPAQUE_CANCELLATION_BITS + 64)
_STEPS = (sympy.Piecewise, sympy.Heaviside, sympy.sign)


def read_point(
    source: object, interval: Interval, breaks: tuple[sympy.Expr, ...] = ()
) -> sympy.Expr:
    """An exact coordinate. A double that is nearest to an end or a break point stands for it."""
    if isinstance(source, numbers.Real) and not isinstance(source, (numbers.Rational, sympy.Basic)):
        value = mp.make_mpf(source._mpf_) if hasattr(source, "_mpf_") else float(source)
        if not mp.isfinite(value):
            raise outside(interval, source)
        if isinstance(value, float):
            for special in (interval.lo, interval.hi, *breaks):
                if nearest_double(special) == value:
                    return special
        point = sympy.Rational(value if isinstance(value, float) else fraction(value))
    else:
        point = parse_number(source, name=interval.name)
    if (
        min(constant(point - interval.lo, POINT_BITS), constant(interval.hi - point, POINT_BITS))
        < 0
    ):
        raise outside(interval, source)
    return point


def value_at(separated: Separated, point: Mapping[Interval, sympy.Expr], bits: int) -> Real | None:
    """The value to `bits` bits; None if it is a limit that the parts alone do not give.

    Terms give zero if they cancel below every double, or, where they hold integrals, in some 25
    digits more than were asked for.
    """
    inputs, has_integrals = {}, separated.outer.has(Quad)
    for part in separated.parts:
        place = _place(part.field, part.interval, point[part.interval])
        with speaking_of(part.interval):
            if separated.outer == part.symbol:
                return _part(part.field, place, bits, -math.inf)
            is_anchor = isinstance(place, float)
            if is_anchor and not mp.isfinite(_part(part.field, place, bits, NEGLIGIBLE)):
                return None
        inputs[part.symbol] = partial(_ball, part.field, place)
        has_integrals |= part.field.has_integrals
    spares = _INTEGRAL_SPARES if has_integrals else _SPARES

    def number(expr: sympy.Expr, wanted: int) -> Real | None:
        for step in sympy.postorder_traversal(expr):
            if isinstance(step, _STEPS):
                return number(substitute(expr, {step: branch(step)}), wanted)
        if not is_finite(expr):
            return None
        program = CompiledFormula(expr, inputs=inputs)
        for spare in spares:
            with working(2 * wanted):
                result = program.refine(exactly(mp.zero), wanted, -math.inf, spare)
            if result.meets(wanted):
                return result.value
            if result.error == math.inf:
                return None
            if result.may_vanish and (has_integrals or result.error < NEGLIGIBLE):
                return mp.zero
        raise AccuracyError(f"terms cancel in too many digits at {_named(point)}")

    def sign(expr: sympy.Expr) -> sympy.Expr:
        value = number(expr, _CONDITION_BITS)
        return S.NaN if value is None else sympy.Integer(int(mp.sign(value)))

    def branch(step: sympy.Expr) -> sympy.Expr:
        if not isinstance(step, sympy.Piecewise):
            return step.func(sign(step.args[0]), *step.args[1:])
        return step.xreplace({r: r.func(sign(r.lhs - r.rhs), 0) for r in step.atoms(sympy.Rel)})

    try:
        if not separated.outer.has(*_STEPS):
            # The common case, without the cost of SymPy's exact arithmetic.
            places = {
                interval.symbol: partial(_exact_ball, place) for interval, place in point.items()
            }
            with working(2 * bits):
                program = CompiledFormula(separated.outer, inputs={**inputs, **places})
                result = program.refine(exactly(mp.zero), bits, -math.inf, 2 * bits)
            if result.meets(bits):
                return result.value
        return number(substitute(separated.outer, {i.symbol: p for i, p in point.items()}), bits)
    except (TypeError, ValueError) as error:
        # SymPy refuses to compare what is not a number.
        if isinstance(error, InputError):
            raise
        return None
    except balls.NotReal:
        raise InputError(f"the formula is complex at {_named(point)}: keep it real") from None


def along_a_line(
    form: sympy.Expr, box: Box, point: Mapping[Interval, sympy.Expr], bits: int
) -> Real | None:
    """The limit at a point, along the first variable on whose line there is one."""
    fixed = {interval.name: place for interval, place in point.items()}
    for interval in box:
        try:
            field = field_of(
                line(form, box, interval, fixed, bits // 3 + DIGITS), interval, "the formula"
            )
            return _part(field, _place(field, interval, point[interval]), bits, -math.inf)
        except InputError:
            continue
    return None


def from_inside(separated: Separated, point: Mapping[Interval, sympy.Expr], bits: int) -> Real:
    """The limit that values ever closer to the point show, as it is approached from below."""
    values = []
    for depth in _DEPTHS:
        near = {
            interval: place + (1 if place == interval.lo else -1) * interval.length / 2**depth
            for interval, place in point.items()
        }
        values.append(value_at(separated, near, bits + _SHARED_BITS))
    with working(2 * bits):
        limit = None if None in values else limit_of(values, bits)
    if limit is None:
        raise InputError(f"the formula has no real value and no limit at {_named(point)}")
    return limit


def _named(point: Mapping[Interval, sympy.Expr]) -> str:
    return ", ".join(f"{interval.name} = {float(place):.6g}" for interval, place in point.items())


def _place(field: UnitFunction, interval: Interval, point: sympy.Expr) -> sympy.Expr | float:
    """The point in [0, 1]: the double of an anchor, or else exactly."""
    for anchor in field.pieces.anchors:
        if interval.from_unit(anchor.location) == point:
            return anchor.double
    return interval.to_unit(point)


def _part(field: UnitFunction, place: sympy.Expr | float, bits: int, floor: float) -> Real:
    with working(2 * bits + SPARE_BITS):
        side, distance, exact = locate(field.pieces, 0.0, place)
    with working(2 * bits):
        return field.source.value(side, distance, bits, floor, exact)


def _exact_ball(number: sympy.Expr, bits: int) -> balls.Ball:
    return balls.rounded(constant(number, bits)._mpf_, -math.inf, bits - 2)


def _ball(field: UnitFunction, place: sympy.Expr | float, bits: int) -> balls.Ball:
    bits -= _SHARED_BITS
    value = _part(field, place, bits, -math.inf)
    return balls.rounded(value._mpf_, -math.inf, bits) if mp.isfinite(value) else balls.UNKNOWN
