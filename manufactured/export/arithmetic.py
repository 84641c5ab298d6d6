"""Elementary formulas as operations on doubles, in a fixed order.

One tree is both evaluated and printed, so that what was checked is what is exported.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import sympy
from numpy.typing import NDArray

from manufactured.parsing import x

Array = NDArray[np.float64]

#: Functions that C99, Fortran 2008, MATLAB and NumPy all have.
FUNCTIONS = (
    *("exp", "log", "sqrt", "sin", "cos", "tan", "sinh", "cosh", "tanh"),
    *("asin", "acos", "atan", "asinh", "acosh", "atanh"),
)
#: Digits to which a constant is worked out before it is rounded.
_CONSTANT_DIGITS = 30
#: Compilers warn of literals below the normal doubles.
SMALLEST = float(np.finfo(float).tiny)

_OPERATORS: dict[str, Callable[..., Array]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
    "negative": np.negative,
    "kept": np.positive,
}
_SUM, _PRODUCT, _POWER, _ATOM = range(4)


class NotElementary(Exception):
    """The formula needs more than `FUNCTIONS` and doubles."""


@dataclass(frozen=True)
class Operation:
    """An operator or function with its operands. "x" has none, and "kept" is a pair of brackets."""

    name: str
    operands: tuple["Operation | float", ...] = ()


Node = Operation | float


@dataclass(frozen=True)
class Notation:
    """How a language writes numbers, operators and functions."""

    number: Callable[[float], str] = repr
    function: Callable[[str], str] = str
    times: str = "*"
    over: str = "/"
    power: str | None = "**"


def translate(expr: sympy.Expr, remainders: Mapping[float, float]) -> Node:
    """Return a formula as a tree, with its constants worked out.

    ``remainders`` holds a - float(a) for each break point a, so that x - a is right near a.
    """
    if not expr.has(x):
        return _constant(expr)
    if expr == x:
        return Operation("x")
    if expr.is_Add:
        return _sum(expr, remainders)
    if expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer and expr.exp < 0):
        return _product(expr, remainders)
    operands = tuple(translate(part, remainders) for part in _operands(expr))
    if expr.is_Pow:
        return Operation("sqrt", operands[:1]) if operands[1] == 0.5 else Operation("^", operands)
    return Operation(type(expr).__name__, operands)


def evaluate(node: Node, points: Array) -> Array:
    """Return the values that the exported formula gives."""
    if isinstance(node, float):
        return np.full(points.shape, node)
    if node.name == "x":
        return points
    operation = _OPERATORS.get(node.name) or getattr(np, node.name)
    with np.errstate(all="ignore"):
        return operation(*(evaluate(operand, points) for operand in node.operands))


def write(node: Node, notation: Notation, level: int = _SUM) -> str:
    """Return a formula as code, in brackets if it binds less tightly than ``level``."""
    text, binding = _write(node, notation)
    return f"({text})" if binding < level else text


def _write(node: Node, notation: Notation) -> tuple[str, int]:
    if isinstance(node, float):
        return notation.number(node), _SUM if node < 0 else _ATOM
    if node.name == "x":
        return "x", _ATOM
    left, right = node.operands[0], node.operands[-1]
    if node.name == "kept":
        return f"({write(left, notation)})", _ATOM
    if node.name == "negative":
        return "-" + write(left, notation, _PRODUCT), _SUM
    if node.name in ("+", "-"):
        return f"{write(left, notation)} {node.name} {write(right, notation, _PRODUCT)}", _SUM
    if node.name in ("*", "/"):
        sign = notation.times if node.name == "*" else notation.over
        return (
            f"{write(left, notation, _PRODUCT)} {sign} {write(right, notation, _POWER)}",
            _PRODUCT,
        )
    if node.name != "^":
        return f"{notation.function(node.name)}({write(left, notation)})", _ATOM
    # Fortran allows a negative base only with an exponent of integer type.
    is_whole = isinstance(right, float) and right.is_integer() and 0 < right < 2**31
    if notation.power is None:
        return f"pow({write(left, notation)}, {write(right, notation)})", _ATOM
    exponent = f"{right:.0f}" if is_whole else write(right, notation, _ATOM)
    return f"{write(left, notation, _ATOM)}{notation.power}{exponent}", _POWER


def _operands(expr: sympy.Expr) -> tuple[sympy.Expr, ...]:
    if not (expr.is_Pow or type(expr).__name__ in FUNCTIONS):
        raise NotElementary
    return expr.args


def _constant(expr: sympy.Expr) -> float:
    # SymPy would evaluate an integral or a sum slowly and to no known accuracy.
    if expr.free_symbols or expr.has(sympy.Integral, sympy.Sum):
        raise NotElementary
    exact = expr.evalf(_CONSTANT_DIGITS)
    if not (exact.is_Number and math.isfinite(exact)):
        raise NotElementary
    return float(exact) if abs(exact) >= SMALLEST else 0.0


def _sum(expr: sympy.Expr, remainders: Mapping[float, float]) -> Node:
    constant, varying = expr.as_independent(x, as_Add=True)
    slope, rest = varying.as_independent(x, as_Add=False)
    if rest == x and remainders.get(root := _constant(-constant / slope)):
        distance = _signed_sum([Operation("x"), -root])
        distance = _signed_sum([Operation("kept", (distance,)), -remainders[root]])
        return _scaled(_constant(slope), distance)
    terms = [translate(term, remainders) for term in varying.as_ordered_terms()]
    return _signed_sum([*terms, _constant(constant)] if constant != 0 else terms)


def _signed_sum(terms: list[Node]) -> Node:
    """Add terms, starting with a positive one and writing a + -b as a - b."""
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


def _product(expr: sympy.Expr, remainders: Mapping[float, float]) -> Node:
    constant, varying = expr.as_independent(x, as_Add=False)
    factor = _constant(constant)
    above: list[Node] = [] if abs(factor) == 1 else [abs(factor)]
    below: list[Node] = []
    for part in varying.as_ordered_factors():
        if part.is_Pow and part.exp.is_Integer and part.exp < 0:
            below.append(translate(part.base**-part.exp, remainders))
        elif factor < 0 and part.is_Add and part.as_coeff_Add()[0] < 0:
            # x (1 - x) reads better than -x (x - 1).
            factor = -factor
            above.append(translate(-part, remainders))
        else:
            above.append(translate(part, remainders))
    total, *rest = above or [1.0]
    for name, nodes in (("*", rest), ("/", below)):
        for node in nodes:
            total = Operation(name, (total, node))
    return _scaled(math.copysign(1, factor), total)
