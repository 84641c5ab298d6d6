"""From SymPy to operations on doubles."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import sympy

from manufactured.export.arithmetic import (
    COMPARISONS,
    FUNCTIONS,
    SMALLEST,
    Node,
    Operation,
    joined,
    where,
)

#: Digits to which a constant is worked out before it is rounded.
_CONSTANT_DIGITS = 30
#: Longer sums are added in groups, so that no tree is too deep for recursion.
_MOST_TERMS = 32
_RECIPROCALS = {"sec": "cos", "csc": "sin", "cot": "tan", "sech": "cosh", "csch": "sinh"}
_RECIPROCALS |= {"coth": "tanh"}


class NotElementary(Exception):
    """The formula needs more than `FUNCTIONS` and doubles."""


def _refuse(expr: sympy.Expr) -> Node:
    raise NotElementary(expr)


@dataclass(frozen=True)
class Translator:
    """Turns formulas into trees, with their constants worked out.

    Attributes
    ----------
    symbols
        The tree that stands for each symbol.
    remainders
        a - float(a) for each end and break point a, so that x - a is right near a.
    other
        Gives the tree of a function that is not elementary.
    """

    symbols: Mapping[sympy.Symbol, Node]
    remainders: Mapping[float, float] = field(default_factory=dict)
    other: Callable[[sympy.Expr], Node] = _refuse
    _done: dict[sympy.Expr, Node] = field(default_factory=dict)

    def __call__(self, expr: sympy.Expr) -> Node:
        if expr not in self._done:
            self._done[expr] = self._translate(expr)
        return self._done[expr]

    def _translate(self, expr: sympy.Expr) -> Node:
        if expr in self.symbols:
            return self.symbols[expr]
        if not expr.has(*self.symbols):
            return _constant(expr)
        if expr.is_Add:
            return self._sum(expr)
        if expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer and expr.exp < 0):
            return self._product(expr)
        if expr.is_Pow:
            base, exponent = map(self, expr.args)
            is_root = exponent == 0.5
            return Operation("sqrt", (base,)) if is_root else Operation("^", (base, exponent))
        name = type(expr).__name__.lower()
        if name in FUNCTIONS:
            return Operation(name, (self(expr.args[0]),))
        if name in _RECIPROCALS:
            return Operation("/", (1.0, Operation(_RECIPROCALS[name], (self(expr.args[0]),))))
        return self._switch(expr)

    def _switch(self, expr: sympy.Expr) -> Node:
        result: Node = math.nan
        if isinstance(expr, sympy.Piecewise):
            for value, condition in reversed(expr.args):
                if condition is sympy.true:
                    result = self(value)
                elif condition is not sympy.false:
                    result = where(self._condition(condition), self(value), result)
        elif isinstance(expr, (sympy.Max, sympy.Min)):
            sign = ">" if isinstance(expr, sympy.Max) else "<"
            result, *others = map(self, expr.args)
            for other in others:
                result = where(Operation(sign, (other, result)), other, result)
        elif isinstance(expr, (sympy.sign, sympy.Heaviside)):
            below, result = (_constant(expr.func(n, *expr.args[1:])) for n in (-1, 0))
            for sign, value in (("<", below), (">", 1.0)):
                result = where(Operation(sign, (self(expr.args[0]), 0.0)), value, result)
        else:
            result = self.other(expr)
        return result

    def _condition(self, condition: sympy.Basic) -> Node:
        if isinstance(condition, (sympy.And, sympy.Or)):
            name = "and" if isinstance(condition, sympy.And) else "or"
            return joined(name, [self._condition(part) for part in condition.args])
        if not condition.is_Relational:
            plain = sympy.to_nnf(condition)
            return _refuse(condition) if plain == condition else self._condition(plain)
        sides = self(condition.lhs), self(condition.rhs)
        if condition.rel_op in COMPARISONS:
            return Operation(condition.rel_op, sides)
        # Fortran compilers warn of == between reals.
        name, *signs = ("and", "<=", ">=") if condition.rel_op == "==" else ("or", "<", ">")
        return joined(name, [Operation(sign, sides) for sign in signs])

    def _sum(self, expr: sympy.Expr) -> Node:
        constant, varying = expr.as_independent(*self.symbols, as_Add=True)
        slope, rest = varying.as_independent(*self.symbols, as_Add=False)
        if rest in self.symbols and (root := _constant(-constant / slope)) in self.remainders:
            distance = _signed_sum([self(rest), -root])
            if remainder := self.remainders[root]:
                distance = _signed_sum([Operation("kept", (distance,)), -remainder])
            if remainder or abs(slope) != 1:
                return _scaled(_constant(slope), distance)
        terms = [self(term) for term in varying.as_ordered_terms()]
        return _signed_sum([*terms, _constant(constant)] if constant != 0 else terms)

    def _product(self, expr: sympy.Expr) -> Node:
        constant, varying = expr.as_independent(*self.symbols, as_Add=False)
        factor = _constant(constant)
        above: list[Node] = [] if abs(factor) == 1 else [abs(factor)]
        below: list[Node] = []
        for part in varying.as_ordered_factors():
            if part.is_Pow and part.exp.is_Integer and part.exp < 0:
                below.append(self(part.base**-part.exp))
            elif factor < 0 and part.is_Add and part.as_coeff_Add()[0] < 0:
                # x (1 - x) reads better than -x (x - 1).
                factor = -factor
                above.append(self(-part))
            else:
                above.append(self(part))
        total = joined("/", [joined("*", above or [1.0]), *below])
        return _scaled(math.copysign(1, factor), total)


def _constant(expr: sympy.Expr) -> float:
    # SymPy would evaluate an integral or a sum slowly and to no known accuracy.
    if expr.free_symbols or expr.has(sympy.Integral, sympy.Sum):
        raise NotElementary(expr)
    if expr in (sympy.oo, -sympy.oo, sympy.nan):
        return float(expr)
    exact = expr.evalf(_CONSTANT_DIGITS)
    if not (exact.is_Number and math.isfinite(exact)):
        raise NotElementary(expr)
    return float(exact) if abs(exact) >= SMALLEST else 0.0


def _signed_sum(terms: list[Node]) -> Node:
    """Add terms, starting with a positive one and writing a + -b as a - b."""
    if len(terms) > _MOST_TERMS:
        starts = range(0, len(terms), _MOST_TERMS)
        return _signed_sum([_signed_sum(terms[start : start + _MOST_TERMS]) for start in starts])
    signed = [_unsigned(term) for term in terms]
    first = next((i for i, (sign, _) in enumerate(signed) if sign == "+"), 0)
    total = terms[first]
    for sign, term in signed[:first] + signed[first + 1 :]:
        total = Operation(sign, (total, term))
    return total


def _unsigned(node: Node) -> tuple[str, Node]:
    if isinstance(node, float):
        return ("-" if node < 0 else "+"), abs(node)
    return ("-", node.operands[0]) if node.name == "negative" else ("+", node)


def _scaled(factor: float, node: Node) -> Node:
    sign, node = _unsigned(node)
    if abs(factor) != 1:
        node = Operation("*", (abs(factor), node))
    return Operation("negative", (node,)) if (factor < 0) != (sign == "-") else node
