"""The usual ways to get an equation's operators wrong."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import sympy

from manufactured.equation.notation import as_text
from manufactured.operators import Operator, Unknown, diff, operators_in
from manufactured.operators.integrals import at


@dataclass(frozen=True)
class Slip:
    """An equation that is easily taken for another.

    ``what`` is "definition", "kernel", "side", "order", "place" or "coefficient". ``parts`` maps
    each part that is affected to what stands in its place, and ``equation`` is the whole with the
    slip.
    """

    what: str
    parts: Mapping[sympy.Expr, sympy.Expr]
    equation: sympy.Expr

    @property
    def expected(self) -> str:
        """The right parts in words."""
        return " and ".join(map(as_text, self.parts))

    @property
    def found(self) -> str:
        """What stands in their place."""
        return " and ".join(map(as_text, self.parts.values()))


def slips(equation: sympy.Expr) -> list[Slip]:
    """Return the slips of an equation or of one term, the commonest first.

    Some of their operators may not exist for a given u, and some may give the same values.
    """
    distinct: dict[sympy.Expr, Slip] = {}
    for what, parts in _changes(equation):
        if (changed := _replace(equation, parts)) != equation:
            distinct.setdefault(changed, Slip(what, parts, changed))
    return list(distinct.values())


def _replace(expr: sympy.Expr, parts: dict) -> sympy.Expr:
    """Replace parts, also inside one another."""
    if expr in parts:
        others = {old: new for old, new in parts.items() if old != expr and expr.has(old)}
        return _replace(parts[expr], others) if others else parts[expr]
    return expr.func(*(_replace(part, parts) for part in expr.args)) if expr.args else expr


def _changes(equation: sympy.Expr) -> Iterator[tuple[str, dict]]:
    nodes = operators_in(equation)
    for what, variants in (
        ("definition", {node: node.other_definitions() for node in nodes}),
        ("kernel", {node: node.other_kernels() for node in nodes}),
        ("side", {node: node.other_sides() for node in nodes}),
        ("order", {node: node.other_orders() for node in nodes}),
    ):
        # The same slip in every operator, and then in each one alone.
        for key in dict.fromkeys(key for others in variants.values() for key in others):
            parts = {node: others[key] for node, others in variants.items() if key in others}
            yield what, parts
            yield from ((what, {node: variant}) for node, variant in parts.items())
    for node in sorted(equation.atoms(at), key=sympy.default_sort_key):
        yield "place", {node: node.operand}
    for product in sorted(equation.atoms(sympy.Mul), key=sympy.default_sort_key):
        yield from (("coefficient", {product: moved}) for moved in _moved_inside(product))
    for node in nodes:
        coefficient, rest = node.operand.as_independent(Unknown, as_Add=False)
        if coefficient.has(node.variable) and rest.has(Unknown):
            yield "coefficient", {node: coefficient * node.func(rest, *node.args[1:])}


def _moved_inside(product: sympy.Mul) -> Iterator[sympy.Expr]:
    """The product with its variable coefficient put inside its operator, to either depth."""
    coefficient, node = product.as_independent(Unknown, as_Add=False)
    if isinstance(node, Operator):
        outside, moved = coefficient.as_independent(node.variable, as_Add=False)
        if moved != 1:
            operand, v, order, *psi = node.args
            yield outside * node.func(moved * operand, v, order, *psi)
            if isinstance(node, diff) and order == 2:
                yield outside * diff(moved * diff(operand, v, 1), v, 1)
