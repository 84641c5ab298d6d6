"""The values of an exact solution at points as they were typed, and not at the nearest doubles."""

from collections.abc import Sequence
from typing import Any

import mpmath
import sympy

from manufactured import ExactSolution
from manufactured.calculus.interval import nearest_double
from manufactured.errors import InputError
from manufactured.export.contents import symbolic_orders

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
    for name, field in exact.fields.items():
        values = [
            field.evalf(point, _DOUBLE_DIGITS if digits is None else digits) for point in points
        ]
        columns[name] = [float(v) + 0.0 if digits is None else _decimal(v, digits) for v in values]
    return columns


def _decimal(value: mpmath.mpf, digits: int) -> str | float:
    return mpmath.nstr(value, digits, strip_zeros=False) if mpmath.isfinite(value) else float(value)


def _coordinate(point: sympy.Expr, digits: int) -> str:
    """A coordinate with at least the digits that it was typed with."""
    digits = max(digits, len(str(point.p))) if point.is_Rational else digits
    return mpmath.libmp.to_str(sympy.Float(point.evalf(digits + 5), digits + 5)._mpf_, digits)
