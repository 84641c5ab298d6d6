"""The usual ways to get an equation's operators wrong."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import sympy

from manufactured.equation.notation import as_text
from manufactured.parsing.operators import (
    OPERATORS,
    Operator,
    U,
    diff,
    fracint,
    fracint_right,
    fraclap,
    order_fault,
    riesz,
    rl,
    rl_right,
)

_RIGHT = "_right"


@dataclass(frozen=True)
class Slip:
    """An equation that is easily taken for another.

    ``what`` is "definition", "side", "order" or "coefficient". ``expected`` is the part that is
    affected, ``found`` is what stands in its place, and ``equation`` is the whole with the slip.
    """

    what: str
    expected: str
    found: str
    equation: sympy.Expr


def slips(equation: sympy.Expr) -> list[Slip]:
    """Return the slips of an equation or of one term, the commonest first.

    Some of their operators may not exist for a given u, and some may give the same values.
    """
    found: dict[sympy.Expr, Slip] = {}
    for what, parts in _changes(equation):
        changed = _replace(equation, parts)
        if changed != equation and changed not in found:
            before, after = (" and ".join(map(as_text, side)) for side in (parts, parts.values()))
            found[changed] = Slip(what, before, after, changed)
    return list(found.values())


def operators_in(expr: sympy.Expr) -> list[Operator]:
    """Return the distinct operators of an expression, in a fixed order."""
    return sorted(expr.atoms(Operator), key=sympy.default_sort_key)


def _replace(expr: sympy.Expr, parts: dict) -> sympy.Expr:
    """Replace parts, also inside one another."""
    if expr in parts:
        others = {old: new for old, new in parts.items() if old != expr and expr.has(old)}
        return _replace(parts[expr], others) if others else parts[expr]
    return expr.func(*(_replace(part, parts) for part in expr.args)) if expr.args else expr


def _changes(equation: sympy.Expr) -> Iterator[tuple[str, dict]]:
    nodes = operators_in(equation)
    rules: tuple[tuple[str, Callable[[Operator], dict[str, sympy.Expr]]], ...] = (
        ("definition", _definitions),
        ("side", _other_side),
        ("order", _orders),
    )
    for what, rule in rules:
        # The same slip in every operator, and then in each one alone.
        variants = {node: rule(node) for node in nodes}
        for key in dict.fromkeys(key for found in variants.values() for key in found):
            parts = {node: found[key] for node, found in variants.items() if key in found}
            yield what, parts
            yield from ((what, {node: variant}) for node, variant in parts.items())
    for product in sorted(equation.atoms(sympy.Mul), key=sympy.default_sort_key):
        yield from (("coefficient", {product: moved}) for moved in _moved_inside(product))
    for node in nodes:
        coefficient, rest = node.operand.as_independent(U, as_Add=False)
        if coefficient.has(node.variable) and rest.has(U):
            yield "coefficient", {node: coefficient * node.func(rest, *node.args[1:])}


def _definitions(node: Operator) -> dict[str, sympy.Expr]:
    """The other derivatives of the same order and side."""
    operand, v, order = node.args
    if isinstance(node, (riesz, fraclap)):
        order, sign = (order, 1) if isinstance(node, riesz) else (2 * order, -1)
        if order.is_integer:
            return {}
        left, right = (OPERATORS[name](operand, v, order) for name in ("caputo", "caputo_right"))
        return {"caputo": -sign * (left + right) / (2 * sympy.cos(sympy.pi * order / 2))}
    name = node.name
    if isinstance(node, diff) and order == 1 and isinstance(operand, (fracint, fracint_right)):
        inner = operand.operand
        if not (isinstance(inner, diff) and inner.args[1:] == (v, 1) and operand.variable == v):
            return {}
        name, operand, order = operand.name, inner.operand, 2 - operand.order
    elif not name.startswith(("rl", "caputo")) or order.is_integer:
        return {}
    side = _RIGHT if name.endswith(_RIGHT) else ""
    others = {
        kind: OPERATORS[kind + side](operand, v, order)
        for kind in ("rl", "caputo")
        if kind + side != name and not order_fault(kind, order)
    }
    if not name.startswith("fracint") and (order - 1).is_positive and (2 - order).is_positive:
        integral = OPERATORS["fracint" + side](diff(operand, v, 1), v, 2 - order)
        others["flux form"] = diff(integral, v, 1)
    return others


def _other_side(node: Operator) -> dict[str, sympy.Expr]:
    operand, v, order = node.args
    if isinstance(node, (riesz, fraclap)):
        order, sign = (order, 1) if isinstance(node, riesz) else (2 * order, -1)
        if order.is_integer:
            return {}
        weight = -sign / (2 * sympy.cos(sympy.pi * order / 2))
        return {kind.__name__: weight * kind(operand, v, order) for kind in (rl, rl_right)}
    if isinstance(node, diff):
        return {}
    name = node.name.removesuffix(_RIGHT) if node.name.endswith(_RIGHT) else node.name + _RIGHT
    return {"other side": OPERATORS[name](*node.args)}


def _orders(node: Operator) -> dict[str, sympy.Expr]:
    """The same operator with an order that other authors would mean by the same symbol."""
    order = node.order
    if isinstance(node, diff):
        return {}
    if isinstance(node, (riesz, fraclap)):
        orders = {"halved": order / 2, "doubled": 2 * order}
    else:
        whole = sympy.ceiling(order) if order.is_number else sympy.S.One
        orders = {"complement": whole - order, "one less": order - 1, "one more": order + 1}
    return {
        key: node.func(node.operand, node.variable, other)
        for key, other in orders.items()
        if other != 0 and not order_fault(node.name, other)
    }


def _moved_inside(product: sympy.Mul) -> Iterator[sympy.Expr]:
    """The product with its variable coefficient put inside its operator, to either depth."""
    coefficient, node = product.as_independent(U, as_Add=False)
    if isinstance(node, Operator):
        outside, moved = coefficient.as_independent(node.variable, as_Add=False)
        if moved != 1:
            operand, v, order = node.args
            yield outside * node.func(moved * operand, v, order)
            if isinstance(node, diff) and order == 2:
                yield outside * diff(moved * diff(operand, v, 1), v, 1)
