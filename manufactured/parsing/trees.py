"""Bring a user's own SymPy expression to the form that text is read into."""

from collections.abc import Mapping

import sympy
from sympy.core.function import AppliedUndef

from manufactured.parsing import exact
from manufactured.parsing.limits import MAX_NESTING, TOO_DEEP, Refusal, check_arguments, measure
from manufactured.parsing.names import unknown_name
from manufactured.parsing.tokens import spell

#: One bracket of text can hold a sum, a product, a power and a function.
_LEVELS_PER_BRACKET = 4
_DOUBLE_BITS = 53


def rebuild(expr: sympy.Expr, values: Mapping[str, sympy.Expr]) -> sympy.Expr:
    """Return ``expr`` with exact numbers and with ``values`` for its symbols, by name."""
    done: dict[int, sympy.Basic] = {}

    def visit(node: sympy.Basic, depth: int, bound: frozenset) -> sympy.Basic:
        if depth > _LEVELS_PER_BRACKET * MAX_NESTING:
            raise Refusal(TOO_DEEP)
        if id(node) not in done:
            if isinstance(node, (sympy.Integral, sympy.Sum, sympy.Product)):
                bound |= {s for s in node.variables if spell(s.name) not in values}
            parts = [visit(part, depth + 1, bound) for part in node.args]
            done[id(node)] = node if node in bound else _convert(node, parts, values)
            measure(done[id(node)])
        return done[id(node)]

    return visit(expr, 0, frozenset())


def _convert(node: sympy.Basic, parts: list, values: Mapping[str, sympy.Expr]) -> sympy.Basic:
    if node.is_Symbol:
        name = spell(node.name)
        if name not in values:
            raise Refusal(unknown_name(name, values))
        return values[name]
    if node.is_Float:
        # The shortest decimal that gives the double is what was typed.
        size = abs(node)
        is_double = node._prec == _DOUBLE_BITS and sympy.Float(float(size)) == size
        return sympy.sign(node) * exact.number(repr(float(size)) if is_double else str(size))
    if isinstance(node, AppliedUndef):
        raise Refusal(f"the function {node.func} has no definition")
    if isinstance(node, sympy.Derivative):
        return sympy.diff(*parts)
    if node.is_Pow:
        return exact.power(*parts)
    if isinstance(node, sympy.exp):
        return exact.power(sympy.E, *parts)
    check_arguments(type(node).__name__, tuple(parts))
    return node.func(*parts) if parts else node
