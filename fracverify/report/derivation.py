"""An exact solution as text or JSON: its equation, formulas, data, regularity and values."""

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import sympy

from fracverify.problem.singular_terms import distance_text
from fracverify.report.derivation_values import Point, Values, values_at
from fracverify.report.document import Document, Fact, Table, printable
from fracverify.report.text import WIDTH, to_text
from fracverify.support.strict_json import to_json
from manufactured import ExactSolution, Regularity, SingularPoint
from manufactured.calculus.interval import Interval
from manufactured.equation.box import UNIT_BOX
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
        return to_json(_content(exact) | {key: extra for key, extra in extras.items() if extra})
    text = to_text(_document(exact, values))
    if comparison is None:
        return text
    verdict = "pass" if comparison.passed else "fail"
    lines = (textwrap.fill(printable(p), WIDTH, subsequent_indent="  ") for p in comparison.lines())
    return "\n".join([text, *lines, "", f"Verdict: {verdict}"])


def _content(exact: ExactSolution) -> dict[str, Any]:
    has_values = not contents.symbolic_orders(exact)
    content: dict[str, Any] = {"alpha": None if exact.alpha is None else _number(exact.alpha)}
    if paper := exact.equation.paper:
        content |= {"left_weight": float(paper.left_weight), "b": str(paper.b), "c": str(paper.c)}
    regularities = {
        name: _regularity(regularity) for name, regularity in exact.regularities.items()
    }
    derivatives = contents.derivative_fields(exact)
    is_single = len(exact.variables) == 1
    return content | {
        **{name: str(field.expr) for name, field in exact.fields.items()},
        "closed_form": exact.closed_form,
        "boundary_values": exact.boundary_values if is_single and has_values else None,
        "regularity": regularities[exact.variables[0]] if is_single else regularities,
        "equation": exact.equation.text,
        "variables": list(exact.variables),
        "domain": {name: list(ends) for name, ends in exact.domain.items()},
        "params": {name: _number(value) for name, value in exact.params.items()},
        "definitions": exact.equation.definitions,
        "derivatives": {name: str(field.expr) for name, field in derivatives.items()},
        "initial_data": [_datum(datum) for datum in contents.initial_data(exact)],
        "boundary_data": [_datum(datum) for datum in contents.boundary_data(exact)],
    }


def _number(value: sympy.Expr) -> float | str:
    return str(value) if value.free_symbols else float(value)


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
    facts, tables = _facts(exact), _traces(exact)
    if values is not None:
        columns = (
            map(str if name in exact.variables else _cell, column)
            for name, column in values.items()
        )
        tables.append(Table(list(values), list(zip(*columns, strict=True))))
    return Document("Manufactured solution", facts, tables, _notes(exact))


def _facts(exact: ExactSolution) -> list[Fact]:
    """The paper's equation goes without saying, and has its traces in place of the data."""
    is_typed = exact.equation.paper is None
    facts: list[Fact] = [("equation:", f"{exact.equation.text} = f")] * is_typed
    facts += [("domain:", box_text(exact.box))] * (is_typed or exact.box != UNIT_BOX)
    facts += [(name, readable(value)) for name, value in contents.constants(exact).items()]
    facts += [("definition:", text) for text in exact.equation.definitions] * is_typed
    fields = exact.fields | contents.derivative_fields(exact)
    facts += [(name, readable(field.expr)) for name, field in fields.items()]
    for label, data in (("initial:", contents.initial_data), ("boundary:", contents.boundary_data)):
        for datum in data(exact) if is_typed else ():
            facts.append((label, f"{_name(datum, exact)} = {readable(datum.field.expr)}"))
    return facts


def _traces(exact: ExactSolution) -> list[Table]:
    if "flux" not in exact.fields or exact.symbols:
        return []
    ((lo, hi),) = exact.domain.values()
    nodes = [lo, *exact.u.breaks, hi]
    traces = zip(nodes, exact.u(nodes), exact.fields["flux"](nodes), strict=True)
    return [Table(("trace at x", "u", "flux"), [list(map(_cell, row)) for row in traces])]


def _name(datum: Datum, exact: ExactSolution) -> str:
    places = (readable(datum.location) if v == datum.variable else v for v in exact.variables)
    return f"{contents.derivative_name(datum.variable, datum.order)}({', '.join(places)})"


def _cell(value: float | str) -> str:
    return value if isinstance(value, str) else f"{value:z.{SHOWN_DIGITS}g}"


def _notes(exact: ExactSolution) -> list[str]:
    notes = []
    for name, regularity in exact.regularities.items():
        interval = exact.box[name]
        which, prefix = (f" in {name}", f"{name}:") if len(exact.variables) > 1 else ("", "")
        notes += [_describe(point, interval) for point in regularity.points]
        if not regularity.known:
            notes.append(
                f"the regularity of u{which} is not known ({regularity.reason}). "
                f"State it with --singularity {prefix}POINT=EXPONENT."
            )
        elif not regularity.points:
            notes.append(
                f"u is smooth{which} on [{readable(interval.lo)}, {readable(interval.hi)}]."
            )
    if not exact.closed_form:
        notes.append(
            "no closed form was found: the integrals are exact, and are evaluated numerically."
        )
    return notes


def _describe(point: SingularPoint, interval: Interval) -> str:
    name, place = interval.name, readable(point.location)
    distance = distance_text(name, point.location, interval.exact_ends, readable, gap=" ")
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
