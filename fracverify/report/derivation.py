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
from manufactured.equation.systems import Exact, ExactSystem
from manufactured.export import contents
from manufactured.export.code_text import box_text, readable
from manufactured.export.contents import Datum

if TYPE_CHECKING:
    from manufactured.comparison import Comparison

#: Doubles are good to 1e-12, so text shows no more.
SHOWN_DIGITS = 12


def render_derivation(
    exact: Exact,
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


def _content(exact: Exact) -> dict[str, Any]:
    """A system has the keys of all its parts. Their data say whose they are."""
    if not isinstance(exact, ExactSystem):
        return _content_of(exact) | {"unknowns": exact.unknowns}
    parts = {name: _content_of(part) for name, part in exact.parts.items()}
    content = {key: value for part in parts.values() for key, value in part.items()}
    for key in ("initial_data", "boundary_data"):
        content[key] = [{"unknown": n, **datum} for n, part in parts.items() for datum in part[key]]
    for key in ("regularity", "boundary_values"):
        content[key] = {name: part[key] for name, part in parts.items()}
    return content | {
        "unknowns": exact.unknowns,
        "equation": exact.text,
        "closed_form": all(part["closed_form"] for part in parts.values()),
        "definitions": [*dict.fromkeys(t for part in parts.values() for t in part["definitions"])],
        "derivatives": {n: g for part in parts.values() for n, g in part["derivatives"].items()},
    }


def _content_of(exact: ExactSolution) -> dict[str, Any]:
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


def _document(exact: Exact, values: Values | None) -> Document:
    parts = exact.parts.values()
    # The facts of several parts are merged kind by kind, and what they share is said once.
    kinds = zip(*map(_facts, parts), strict=True)
    facts = [*dict.fromkeys(fact for kind in kinds for facts in kind for fact in facts)]
    tables = [table for part in parts for table in _traces(part)]
    if values is not None:
        columns = (
            map(str if name in exact.variables else _cell, column)
            for name, column in values.items()
        )
        tables.append(Table(list(values), list(zip(*columns, strict=True))))
    return Document(
        "Manufactured solution",
        facts,
        tables,
        [*dict.fromkeys(n for part in parts for n in _notes(part))],
    )


def _facts(exact: ExactSolution) -> list[list[Fact]]:
    """The paper's equation goes without saying, and has its traces in place of the data."""
    equation, is_typed = exact.equation, exact.equation.paper is None
    data = ("initial:", contents.initial_data), ("boundary:", contents.boundary_data)
    return [
        [("equation:", f"{equation.text} = {equation.load_name}")] * is_typed,
        [("domain:", box_text(exact.box))] * (is_typed or exact.box != UNIT_BOX),
        [(name, readable(value)) for name, value in contents.constants(exact).items()],
        [("definition:", text) for text in equation.definitions] * is_typed,
        *(
            [(name, readable(field.expr)) for name, field in fields.items()]
            for fields in (exact.fields, contents.derivative_fields(exact))
        ),
        *(
            [(label, f"{_name(d, exact)} = {readable(d.field.expr)}") for d in of(exact)]
            if is_typed
            else []
            for label, of in data
        ),
    ]


def _traces(exact: ExactSolution) -> list[Table]:
    if "flux" not in exact.fields or exact.symbols:
        return []
    ((lo, hi),) = exact.domain.values()
    nodes = [lo, *exact.u.breaks, hi]
    traces = zip(nodes, exact.u(nodes), exact.fields["flux"](nodes), strict=True)
    return [Table(("trace at x", "u", "flux"), [list(map(_cell, row)) for row in traces])]


def _name(datum: Datum, exact: ExactSolution) -> str:
    places = (readable(datum.location) if v == datum.variable else v for v in exact.variables)
    name = contents.derivative_name(datum.variable, datum.order, *exact.unknowns)
    return f"{name}({', '.join(places)})"


def _cell(value: float | str) -> str:
    return value if isinstance(value, str) else f"{value:z.{SHOWN_DIGITS}g}"


def _notes(exact: ExactSolution) -> list[str]:
    notes, (u,) = [], exact.unknowns
    for name, regularity in exact.regularities.items():
        interval = exact.box[name]
        which, prefix = (f" in {name}", f"{name}:") if len(exact.variables) > 1 else ("", "")
        notes += [_describe(point, interval, u) for point in regularity.points]
        if not regularity.known:
            notes.append(
                f"the regularity of {u}{which} is not known ({regularity.reason}). "
                f"State it with --singularity {prefix}POINT=EXPONENT."
            )
        elif not regularity.points:
            notes.append(
                f"{u} is smooth{which} on [{readable(interval.lo)}, {readable(interval.hi)}]."
            )
    if not exact.closed_form:
        notes.append(
            "no closed form was found: the integrals are exact, and are evaluated numerically."
        )
    return notes


def _describe(point: SingularPoint, interval: Interval, u: str) -> str:
    name, place = interval.name, readable(point.location)
    distance = distance_text(name, point.location, interval.exact_ends, readable, gap=" ")
    parts = []
    if point.exponent is not sympy.oo:
        power = "" if point.log_power == 1 else f"^{point.log_power}"
        bracketed = distance if distance.startswith("(") else f"({distance})"
        logarithm = f" log{bracketed}{power}" if point.log_power else ""
        exponent = "" if point.exponent == 1 else f"^({readable(point.exponent)})"
        parts.append(f"{u} has a term like {distance}{exponent}{logarithm}")
    if point.jump_order is not None:
        order = point.jump_order
        parts.append(f"derivative {order} of {u} jumps" if order else f"{u} jumps")
    return f"at {name} = {place}, {' and '.join(parts) or f'the formula for {u} changes'}."
