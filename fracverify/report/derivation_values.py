"""The values of an exact solution at points as they were typed, and not at the nearest doubles."""

import math
from collections.abc import Sequence
from typing import Any

import mpmath
import sympy

from manufactured import BoxField, ExactSolution, Field
from manufactured.calculus.interval import nearest_double
from manufactured.errors import InputError
from manufactured.export.contents import main_fields, symbolic_orders

#: A double must hold the distance to the nearest singular point to this relative accuracy.
_ROUNDING = 2.0**-43
#: The least distance that a field's doubles are promised to take.
_NEAREST = 1e-250
_DOUBLE_DIGITS = 17

Point = tuple[sympy.Expr, ...]
Values = dict[str, list[Any]]


def values_at(exact: ExactSolution, points: Sequence[Point], digits: int | None) -> Values:
    """Return a column for each variable and each field: doubles, or text with `digits` digits."""
    if names := symbolic_orders(exact):
        raise InputError(f"values need a number for {names}: give one, or leave out --at")
    columns: Values = {
        name: [nearest_double(p) if digits is None else _coordinate(p, digits) for p in column]
        for name, column in zip(exact.variables, zip(*points, strict=True), strict=True)
    }
    for name, field in main_fields(exact).items():
        if digits is None:
            columns[name] = [_double(field, point) + 0.0 for point in points]
        else:
            columns[name] = [_decimal(_precise(field, p, digits), digits) for p in points]
    return columns


def _double(field: Field | BoxField, point: Point) -> float:
    # Terms in several variables can cancel, which only more precision shows.
    if isinstance(field, Field):
        rounded = nearest_double(point[0])
        gap = min(abs(rounded - anchor) for anchor in (0.0, *field.breaks, 1.0))
        if gap >= _NEAREST and math.ulp(rounded) <= _ROUNDING * gap:
            return float(field(rounded))
    return float(_precise(field, point, _DOUBLE_DIGITS))


def _precise(field: Field | BoxField, point: Point, digits: int) -> mpmath.mpf:
    return field.evalf(point[0] if isinstance(field, Field) else point, digits)


def _decimal(value: mpmath.mpf, digits: int) -> str | float:
    return mpmath.nstr(value, digits, strip_zeros=False) if mpmath.isfinite(value) else float(value)


def _coordinate(point: sympy.Expr, digits: int) -> str:
    """A coordinate with at least the digits that it was typed with."""
    digits = max(digits, len(str(point.p))) if point.is_Rational else digits
    return mpmath.libmp.to_str(sympy.Float(point.evalf(digits + 5), digits + 5)._mpf_, digits)
