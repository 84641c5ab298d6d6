"""The values of an exact solution at points as they were typed, and not at the nearest doubles."""

from collections.abc import Sequence
from typing import Any

import mpmath
import sympy

from fracverify.report.document import to_csv
from fracverify.support.array_types import Floats
from manufactured.calculus.interval import nearest_double
from manufactured.equation.systems import Exact
from manufactured.errors import InputError
from manufactured.export.contents import symbolic_orders

_DOUBLE_DIGITS = 17

Point = tuple[sympy.Expr, ...]
Values = dict[str, list[Any]]


def values_at(exact: Exact, points: Sequence[Point], digits: int | None) -> Values:
    """Return a column for each variable and each field: doubles, or text with `digits` digits."""
    if names := symbolic_orders(exact):
        raise InputError(f"values need a number for {names}: give one, or leave out --at")
    columns: Values = {
        name: [nearest_double(p) if digits is None else _coordinate(p, digits) for p in column]
        for name, column in zip(exact.variables, zip(*points, strict=True), strict=True)
    }
    for name, field in exact.fields.items():
        if digits is None and field.has_quadrature:
            columns[name] = (field(*(columns[v] for v in exact.variables)) + 0.0).tolist()
            continue
        values = [
            field.evalf(point, _DOUBLE_DIGITS if digits is None else digits) for point in points
        ]
        columns[name] = [float(v) + 0.0 if digits is None else _decimal(v, digits) for v in values]
    return columns


def values_as_csv(exact: Exact, points: Sequence[Floats]) -> str:
    """Return a row of doubles for each point, with its coordinates, the unknowns and the loads."""
    if names := symbolic_orders(exact):
        raise InputError(f"values need a number for {names}: give one, or leave out --points")
    columns = [*points, *(field(*points) + 0.0 for field in exact.fields.values())]
    return to_csv(
        [*exact.variables, *exact.fields], zip(*(c.tolist() for c in columns), strict=True)
    )


def _decimal(value: mpmath.mpf, digits: int) -> str | float:
    return mpmath.nstr(value, digits, strip_zeros=False) if mpmath.isfinite(value) else float(value)


def _coordinate(point: sympy.Expr, digits: int) -> str:
    """A coordinate with at least the digits that it was typed with."""
    digits = max(digits, len(str(point.p))) if point.is_Rational else digits
    return mpmath.libmp.to_str(sympy.Float(point.evalf(digits + 5), digits + 5)._mpf_, digits)
