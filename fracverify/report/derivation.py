"""A manufactured solution as text or JSON: its formulas, traces, regularity and values."""

from collections.abc import Sequence
from typing import Any

import mpmath
import sympy

from fracverify.report.document import Document, Table
from fracverify.report.text import to_text
from fracverify.strict_json import to_json
from manufactured import Field, ManufacturedSolution, SingularPoint
from manufactured.errors import InputError
from manufactured.export.layout import readable

FIELDS = ("u", "sigma", "flux", "f")
#: Doubles are good to 1e-12, so text shows no more.
SHOWN_DIGITS = 12
#: Closer to a singular point than this, doubles hold too few digits of the distance.
_NEAR = 2.0**-10
#: The least distance that a field's ``near`` is promised to take.
_NEAREST = 1e-250

Values = dict[str, list[Any]]


def render_derivation(
    exact: ManufacturedSolution, kind: str, points: Sequence[sympy.Expr], digits: int | None
) -> str:
    """Return the report as "text" or "json", with values at exact points if there are any."""
    if points and exact.alpha.free_symbols:
        raise InputError("values need a number for alpha: give one, or leave out --at")
    values = _values(exact, points, digits) if points else None
    return _json(exact, values) if kind == "json" else to_text(_document(exact, values))


def _values(
    exact: ManufacturedSolution, points: Sequence[sympy.Expr], digits: int | None
) -> Values:
    fields = {name: getattr(exact, name) for name in FIELDS}
    if digits is None:
        columns = {name: [_double(f, point) for point in points] for name, f in fields.items()}
        return {"x": [float(point) for point in points], **columns}
    texts = {
        name: [_decimal(field.evalf(point, digits), digits) for point in points]
        for name, field in fields.items()
    }
    return {"x": [_point(point, digits) for point in points], **texts}


def _double(field: Field, point: sympy.Expr) -> float:
    """The value at the point as it was typed, and not at the nearest double."""
    rounded = float(point)
    gap = min(abs(rounded - anchor) for anchor in (*field.breaks, 1.0))
    if gap < _NEAR or (rounded < _NEAREST and point != 0):
        return float(field.evalf(point, 17)) + 0.0
    return float(field(rounded)) + 0.0


def _decimal(value: mpmath.mpf, digits: int) -> str | float:
    return mpmath.nstr(value, digits, strip_zeros=False) if mpmath.isfinite(value) else float(value)


def _point(point: sympy.Expr, digits: int) -> str:
    """A point with at least the digits that it was typed with."""
    digits = max(digits, len(str(point.p))) if point.is_Rational else digits
    with mpmath.workdps(digits + 5):
        return mpmath.nstr(mpmath.mpf(point.evalf(digits + 5)), digits)


def _json(exact: ManufacturedSolution, values: Values | None) -> str:
    is_numeric = not exact.alpha.free_symbols
    regularity = exact.regularity
    content: dict[str, Any] = {
        "alpha": float(exact.alpha) if is_numeric else str(exact.alpha),
        "left_weight": float(exact.left_weight),
        **{name: str(getattr(exact, name).expr) for name in ("b", "c", *FIELDS)},
        "closed_form": exact.closed_form,
        "boundary_values": exact.boundary_values if is_numeric else None,
        "regularity": {
            "known": regularity.known,
            "reason": regularity.reason,
            "points": [
                {
                    "location": str(point.location),
                    "exponent": None if point.exponent is sympy.oo else str(point.exponent),
                    "log_power": point.log_power,
                    "jump_order": point.jump_order,
                }
                for point in regularity.points
            ],
        },
    }
    if values is not None:
        content["values"] = values
    return to_json(content)


def _document(exact: ManufacturedSolution, values: Values | None) -> Document:
    facts = [("alpha", readable(exact.alpha))]
    if exact.left_weight != 1:
        facts.append(("left weight", readable(exact.left_weight)))
    facts += [(name, readable(getattr(exact, name).expr)) for name in ("b", "c", *FIELDS)]
    tables = []
    if not exact.alpha.free_symbols:
        nodes = [0.0, *exact.u.breaks, 1.0]
        traces = zip(nodes, *exact.traces(nodes), strict=True)
        tables.append(Table(("trace at x", "u", "flux"), [list(map(_cell, r)) for r in traces]))
    if values is not None:
        rows = [list(map(_cell, row)) for row in zip(*values.values(), strict=True)]
        for row, point in zip(rows, values["x"], strict=True):
            row[0] = str(point)
        tables.append(Table(list(values), rows))
    return Document("Manufactured solution", facts, tables, _notes(exact))


def _cell(value: float | str) -> str:
    return value if isinstance(value, str) else f"{value:z.{SHOWN_DIGITS}g}"


def _notes(exact: ManufacturedSolution) -> list[str]:
    regularity = exact.regularity
    notes = [_describe(point) for point in regularity.points]
    if not regularity.known:
        notes.append(
            f"the regularity of u is not known ({regularity.reason}). "
            "State it with --singularity POINT=EXPONENT."
        )
    elif not notes:
        notes.append("u is smooth on [0, 1].")
    if not exact.closed_form:
        notes.append(
            "no closed form was found: the integrals are exact, and are evaluated numerically."
        )
    return notes


def _describe(point: SingularPoint) -> str:
    place = readable(point.location)
    distance = (
        "x" if point.location == 0 else "(1 - x)" if point.location == 1 else f"|x - {place}|"
    )
    parts = []
    if point.exponent is not sympy.oo:
        power = "" if point.log_power == 1 else f"^{point.log_power}"
        logarithm = f" log({distance.strip('()')}){power}" if point.log_power else ""
        exponent = "" if point.exponent == 1 else f"^({readable(point.exponent)})"
        parts.append(f"u has a term like {distance}{exponent}{logarithm}")
    if point.jump_order is not None:
        order = point.jump_order
        parts.append(f"derivative {order} of u jumps" if order else "u jumps")
    return f"at x = {place}, {' and '.join(parts) or 'the formula for u changes'}."
