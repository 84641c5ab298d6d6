"""An exact solution as text or JSON: its equation, formulas, data, regularity and values."""

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import sympy

from fracverify.report.derivation_values import Point, Values, values_at
from fracverify.report.document import Document, Fact, Table, printable
from fracverify.report.text import WIDTH, to_text
from fracverify.strict_json import to_json
from manufactured import ExactSolution, ManufacturedSolution, Regularity, SingularPoint
from manufactured.calculus.interval import Interval
from manufactured.export import contents
from manufactured.export.code_text import box_text, readable
from manufactured.export.contents import Datum

if TYPE_CHECKING:
    from manufactured.comparison import Comparison

#: Doubles are good to 1e-12, so text shows no more.
SHOWN_DIGITS = 12


def render_derivation(
    exact: ExactSolution,
    kind: str,
    points: Sequence[Point],
    digits: int | None,
    comparison: "Comparison | None" = None,
) -> str:
    """Return the report as "text" or "json", with values at exact points if there are any."""
    values = values_at(exact, points, digits) if points else None
    if kind == "json":
        extras = {"values": values, "comparison": comparison and comparison.to_dict()}
        return to_json(_content(exact) | {key: own for key, own in extras.items() if own})
    text = to_text(_document(exact, values))
    if comparison is None:
        return text
    verdict = "pass" if comparison.passed else "fail"
    lines = (textwrap.fill(printable(p), WIDTH, subsequent_indent="  ") for p in comparison.lines())
    return "\n".join([text, *lines, "", f"Verdict: {verdict}"])


def _content(exact: ExactSolution) -> dict[str, Any]:
    has_values = not contents.symbolic_orders(exact)
    content: dict[str, Any] = {"alpha": None if exact.alpha is None else _number(exact.alpha)}
    if isinstance(exact, ManufacturedSolution):
        content["left_weight"] = float(exact.left_weight)
        content |= {"b": str(exact.b.expr), "c": str(exact.c.expr)}
    regularities = {name: _regularity(own) for name, own in exact.regularities.items()}
    derivatives = contents.derivative_fields(exact)
    is_single = len(exact.variables) == 1
    return content | {
        **{name: str(field.expr) for name, field in contents.main_fields(exact).items()},
        "closed_form": exact.closed_form,
        "boundary_values": exact.boundary_values if is_single and has_values else None,
        "regularity": regularities[exact.variables[0]] if is_single else regularities,
        "equation": exact.equation.text,
        "variables": list(exact.variables),
        "domain": {name: list(ends) for name, ends in exact.domain.items()},
        "params": {name: _number(value) for name, value in exact.params.items()},
        "definitions": _definitions(exact),
        "derivatives": {name: str(own.expr) for name, own in derivatives.items()},
        "initial_data": [_datum(own) for own in contents.initial_data(exact)],
        "boundary_data": [_datum(own) for own in contents.boundary_data(exact)],
    }


def _number(value: sympy.Expr) -> float | str:
    return str(value) if value.free_symbols else float(value)


def _definitions(exact: ExactSolution) -> list[str]:
    return [use.definition for use in exact.equation.operators if use.kind != "diff"]


def _datum(datum: Datum) -> dict[str, Any]:
    return {
        "variable": datum.variable,
        "location": str(datum.location),
        "derivative": datum.order,
        "formula": str(datum.field.expr),
    }


def _regularity(regularity: Regularity) -> dict[str, Any]:
    points = [
        {
            "location": str(point.location),
            "exponent": None if point.exponent is sympy.oo else str(point.exponent),
            "log_power": point.log_power,
            "jump_order": point.jump_order,
        }
        for point in regularity.points
    ]
    return {"known": regularity.known, "reason": regularity.reason, "points": points}


def _document(exact: ExactSolution, values: Values | None) -> Document:
    facts, tables = _paper(exact) if isinstance(exact, ManufacturedSolution) else _typed(exact)
    if values is not None:
        columns = (
            map(str if name in exact.variables else _cell, own) for name, own in values.items()
        )
        tables.append(Table(list(values), list(zip(*columns, strict=True))))
    return Document("Manufactured solution", facts, tables, _notes(exact))


def _paper(exact: ManufacturedSolution) -> tuple[list[Fact], list[Table]]:
    (interval,) = exact.box
    facts = [] if interval.is_unit else [("domain:", box_text(exact.box))]
    facts.append(("alpha", readable(exact.alpha)))
    if exact.left_weight != 1:
        facts.append(("left weight", readable(exact.left_weight)))
    fields = {"b": exact.b, "c": exact.c} | contents.main_fields(exact)
    facts += [(name, readable(field.expr)) for name, field in fields.items()]
    if contents.symbolic_orders(exact):
        return facts, []
    nodes = [interval.ends[0], *exact.u.breaks, interval.ends[1]]
    traces = zip(nodes, *exact.traces(nodes), strict=True)
    return facts, [Table(("trace at x", "u", "flux"), [list(map(_cell, row)) for row in traces])]


def _typed(exact: ExactSolution) -> tuple[list[Fact], list[Table]]:
    text = exact.equation.text
    facts = [
        ("equation:", f"{text} = f"),
        ("domain:", box_text(exact.box)),
    ]
    facts += [(name, readable(value)) for name, value in contents.constants(exact).items()]
    facts += [("definition:", text) for text in _definitions(exact)]
    fields = contents.main_fields(exact) | contents.derivative_fields(exact)
    facts += [(name, readable(field.expr)) for name, field in fields.items()]
    for label, data in (
        ("initial:", contents.initial_data(exact)),
        ("boundary:", contents.boundary_data(exact)),
    ):
        facts += [(label, f"{_name(own, exact)} = {readable(own.field.expr)}") for own in data]
    return facts, []


def _name(datum: Datum, exact: ExactSolution) -> str:
    places = (readable(datum.location) if v == datum.variable else v for v in exact.variables)
    return f"{contents.derivative_name(datum.variable, datum.order)}({', '.join(places)})"


def _cell(value: float | str) -> str:
    return value if isinstance(value, str) else f"{value:z.{SHOWN_DIGITS}g}"


def _notes(exact: ExactSolution) -> list[str]:
    notes = []
    for name, regularity in exact.regularities.items():
        own = exact.box[name]
        which, prefix = (f" in {name}", f"{name}:") if len(exact.variables) > 1 else ("", "")
        notes += [_describe(point, own) for point in regularity.points]
        if not regularity.known:
            notes.append(
                f"the regularity of u{which} is not known ({regularity.reason}). "
                f"State it with --singularity {prefix}POINT=EXPONENT."
            )
        elif not regularity.points:
            notes.append(f"u is smooth{which} on [{readable(own.lo)}, {readable(own.hi)}].")
    if not exact.closed_form:
        notes.append(
            "no closed form was found: the integrals are exact, and are evaluated numerically."
        )
    return notes


def _describe(point: SingularPoint, interval: Interval) -> str:
    name, place = interval.name, readable(point.location)
    if point.location == interval.hi:
        distance = f"({place} - {name})" if point.location != 0 else f"(-{name})"
    else:
        size = readable(abs(point.location))
        size = f"({size})" if point.location.is_Add else size
        distance = f"{name} {'+' if point.location < 0 else '-'} {size}".removesuffix(" - 0")
        if point.location != interval.lo:
            distance = f"|{distance}|"
        elif point.location != 0:
            distance = f"({distance})"
    parts = []
    if point.exponent is not sympy.oo:
        power = "" if point.log_power == 1 else f"^{point.log_power}"
        bracketed = distance if distance.startswith("(") else f"({distance})"
        logarithm = f" log{bracketed}{power}" if point.log_power else ""
        exponent = "" if point.exponent == 1 else f"^({readable(point.exponent)})"
        parts.append(f"u has a term like {distance}{exponent}{logarithm}")
    if point.jump_order is not None:
        order = point.jump_order
        parts.append(f"derivative {order} of u jumps" if order else "u jumps")
    return f"at {name} = {place}, {' and '.join(parts) or 'the formula for u changes'}."
