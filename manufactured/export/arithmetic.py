"""Formulas as operations on doubles, in a fixed order.

One tree is both evaluated and printed, so that what was checked is what is exported.
"""

import functools
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

#: Functions that C99, Fortran 2008, MATLAB and NumPy all have.
FUNCTIONS = (
    *("exp", "log", "sqrt", "sin", "cos", "tan", "sinh", "cosh", "tanh"),
    *("asin", "acos", "atan", "asinh", "acosh", "atanh", "abs"),
)
#: Functions that the four languages have too, though Python only for single numbers.
SPECIAL_FUNCTIONS = ("erf", "erfc", "gamma")
COMPARISONS = ("<", "<=", ">", ">=")
#: Compilers warn of literals below the normal doubles.
SMALLEST = float(np.finfo(float).tiny)

_OPERATORS: dict[str, Callable[..., Any]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "and": np.logical_and,
    "or": np.logical_or,
    "negative": np.negative,
    "kept": np.positive,
}


@dataclass(frozen=True)
class Operation:
    """An operator or function with its operands.

    A variable has no operands, "kept" is a pair of brackets, "where" takes a condition and two
    values, and a name that starts with "mms_" calls another exported function.
    """

    name: str
    operands: tuple["Operation | float", ...] = ()

    def __hash__(self) -> int:
        return self._hash

    @functools.cached_property
    def _hash(self) -> int:
        return hash((self.name, self.operands))


Node = Operation | float


def where(condition: Node, chosen: Node, otherwise: Node) -> Node:
    """Return the node that is ``chosen`` where the condition holds."""
    return Operation("where", (condition, chosen, otherwise))


def joined(name: str, nodes: list[Node]) -> Node:
    """Return ``a name b name c …``, from left to right."""
    return functools.reduce(lambda left, right: Operation(name, (left, right)), nodes)


def operations(node: Node) -> Iterator[Operation]:
    """Yield each distinct operation in a tree."""
    waiting, seen = [node], set()
    while waiting:
        current = waiting.pop()
        if isinstance(current, Operation) and current not in seen:
            seen.add(current)
            waiting.extend(current.operands)
            yield current


def substituted(node: Node, old: Node, new: Node) -> Node:
    """Return a tree with one part replaced wherever it occurs."""

    @functools.cache
    def visit(part: Node) -> Node:
        if part == old:
            return new
        if isinstance(part, float):
            return part
        return Operation(part.name, tuple(map(visit, part.operands)))

    return visit(node)


def evaluate(node: Node, names: Mapping[str, Any]) -> Array:
    """Return what the exported formula gives. ``names`` holds its variables and callees."""
    return _Evaluation(names).spread(node, by_terms=False)


def magnitude(node: Node, names: Mapping[str, Any]) -> Array:
    """Return the size that the formula would have if none of its terms cancelled."""
    return _Evaluation(names).spread(node, by_terms=True)


class _Evaluation:
    """Works out each distinct operation once."""

    def __init__(self, names: Mapping[str, Any]) -> None:
        self._names = names
        self._values: dict[Operation, Any] = {}

    def spread(self, node: Node, by_terms: bool) -> Array:
        shapes = (np.shape(value) for value in self._names.values() if not callable(value))
        with np.errstate(all="ignore"):
            result = self._size(node) if by_terms else self._value(node)
        return np.broadcast_to(result, np.broadcast_shapes(*shapes))

    def _value(self, node: Node) -> Any:
        if isinstance(node, float):
            return node
        if not node.operands:
            return self._names[node.name]
        if node not in self._values:
            self._values[node] = self._function(node.name)(*map(self._value, node.operands))
        return self._values[node]

    def _function(self, name: str) -> Callable[..., Any]:
        if name in SPECIAL_FUNCTIONS:
            import scipy.special

            return getattr(scipy.special, name)
        return self._names.get(name) or _OPERATORS.get(name) or getattr(np, name)

    def _size(self, node: Node) -> Any:
        if isinstance(node, Operation):
            if node.name in ("+", "-", "negative", "kept"):
                return sum(map(self._size, node.operands))
            if node.name == "*":
                return self._size(node.operands[0]) * self._size(node.operands[1])
            if node.name == "/":
                return self._size(node.operands[0]) / np.abs(self._value(node.operands[1]))
            if node.name == "^" and isinstance(power := node.operands[1], float) and power > 1:
                return self._size(node.operands[0]) ** power
            if node.name == "where":
                condition, *choices = node.operands
                return np.where(self._value(condition), *map(self._size, choices))
        return np.abs(self._value(node))
