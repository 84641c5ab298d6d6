"""Bring a user's own SymPy expression to the form that text is read into."""

from dataclasses import replace

import sympy
from sympy.core.function import AppliedUndef

from manufactured.operators import Operator, Unknown, diff
from manufactured.parsing import complex_numbers, exact
from manufactured.parsing.complex_numbers import modulus
from manufactured.parsing.equations import LOAD, OPERATOR_NAMES, apply, integrated, moved
from manufactured.parsing.known_names import FUNCTIONS, unknown_name
from manufactured.parsing.limits import MAX_NESTING, TOO_DEEP, Refusal, check_arguments, measure
from manufactured.parsing.scope import Scope
from manufactured.parsing.tokens import spell
from manufactured.parsing.unsupported import refusal_of

#: One bracket of text can hold a sum, a product, a power and a function.
_LEVELS_PER_BRACKET = 4
_DOUBLE_BITS = 53
#: Functions that are checked and written out as they are in text, whoever defined them.
_SPECIAL = ("mittag_leffler", "jacobi", "gegenbauer", "legendre", "chebyshevt", "chebyshevu")


def rebuild(expr: sympy.Expr, scope: Scope, *, equation: bool = False) -> sympy.Expr:
    """Return ``expr`` with exact numbers, and with the scope's values for its symbols, by name."""
    if equation:
        scope = replace(scope, constants={"f": LOAD, **scope.constants})
    values = scope.values
    done: dict[int, sympy.Basic] = {}

    def visit(node: sympy.Basic, depth: int, bound: frozenset) -> sympy.Basic:
        if depth > _LEVELS_PER_BRACKET * MAX_NESTING:
            raise Refusal(TOO_DEEP)
        if id(node) not in done:
            if isinstance(node, (sympy.Integral, sympy.Sum, sympy.Product)):
                bound |= {s for s in node.variables if spell(s.name) not in values}
            parts = [visit(part, depth + 1, bound) for part in node.args]
            converted = _in_equation(node, parts, scope) if equation else None
            if converted is None:
                converted = node if node in bound else _convert(node, parts, scope)
            done[id(node)] = converted
            measure(done[id(node)])
        return done[id(node)]

    return visit(expr, 0, frozenset())


def _in_equation(node: sympy.Basic, parts: list, scope: Scope) -> sympy.Basic | None:
    """Return what a node is if it is u, f or an operator, else None."""
    if isinstance(node, sympy.Derivative):
        value = parts[0]
        for variable, count in parts[1:]:
            value = apply(diff, value, variable, count, scope)
        return value
    if isinstance(node, sympy.Integral) and parts[0].has(Unknown):
        value = parts[0]
        for limits in parts[1:]:
            if len(limits) != 3 or limits[0] in scope.variables.values():
                raise Refusal("an integral needs a new name and both limits")
            value = integrated(value, *limits)
        return value
    if not isinstance(node, (AppliedUndef, Operator)):
        return None
    name = type(node).__name__
    if name in (*scope.unknowns, "f") and set(parts) <= set(scope.variables.values()):
        return scope.values[name]
    if name in scope.unknowns:
        return moved(scope.values[name], parts, scope)
    if name.lower() in OPERATOR_NAMES:
        if len(parts) not in (3, 4):
            raise Refusal(f"{name} takes an operand, a variable and an order")
        operand, variable, order, *psi = parts
        return apply(OPERATOR_NAMES[name.lower()], operand, variable, order, scope, *psi)
    if reason := refusal_of(name):
        raise Refusal(reason)
    return None


def _convert(node: sympy.Basic, parts: list, scope: Scope) -> sympy.Basic:
    if node.is_Symbol:
        name = spell(node.name)
        if name not in scope.values:
            raise Refusal(unknown_name(name, scope))
        return scope.values[name]
    if node.is_Float:
        # The shortest decimal that gives the double is what was typed.
        size = abs(node)
        is_double = node._prec == _DOUBLE_BITS and sympy.Float(float(size)) == size
        return sympy.sign(node) * exact.number(repr(float(size)) if is_double else str(size))
    name = type(node).__name__
    if name in _SPECIAL and FUNCTIONS[name].least <= len(parts) <= FUNCTIONS[name].most:
        return FUNCTIONS[name].build(*parts)
    if isinstance(node, Operator):
        raise Refusal(unknown_name(name, scope))
    if isinstance(node, AppliedUndef):
        raise Refusal(f"the function {node.func} has no definition")
    if isinstance(node, sympy.Derivative):
        return sympy.diff(*parts)
    if node.is_Pow:
        return exact.power(*parts)
    if scope.is_complex and (split := {**complex_numbers.FUNCTIONS, "Abs": modulus}.get(name)):
        return split(*parts)
    if isinstance(node, sympy.exp):
        return exact.power(sympy.E, *parts)
    check_arguments(name, tuple(parts))
    return node.func(*parts) if parts else node
