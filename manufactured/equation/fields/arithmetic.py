"""An elementary expression on arrays of doubles, with a running bound on its error if asked."""

import math
import operator
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import numpy as np
import sympy

from manufactured.calculus.multiprecision.context import BASE_BITS
from manufactured.calculus.multiprecision.program import constant
from manufactured.calculus.piecewise.scan import NUMPY

#: Arguments are moved by this many times their error, to see what that does to a function.
_LEVER = 1024 * np.finfo(float).eps


def _special(name: str) -> Callable[..., Any]:
    def function(*arguments: Any) -> Any:
        from scipy import special

        return getattr(special, name)(*arguments)

    return function


_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **NUMPY,
    **{name: _special(name) for name in ("erf", "erfc", "gamma", "polygamma")},
    "Add": lambda *terms: reduce(operator.add, terms),
    "Mul": lambda *factors: reduce(operator.mul, factors),
    "cot": lambda a: 1 / np.tan(a),
    "sec": lambda a: 1 / np.cos(a),
    "csc": lambda a: 1 / np.sin(a),
    "coth": lambda a: 1 / np.tanh(a),
    "sech": lambda a: 1 / np.cosh(a),
    "csch": lambda a: 1 / np.sinh(a),
    "Abs": np.abs,
    "sign": np.sign,
    "Heaviside": np.heaviside,
    "Max": lambda *values: reduce(np.maximum, values),
    "Min": lambda *values: reduce(np.minimum, values),
}
_LOGIC: dict[str, Callable[..., Any]] = {
    "StrictLessThan": np.less,
    "LessThan": np.less_equal,
    "StrictGreaterThan": np.greater,
    "GreaterThan": np.greater_equal,
    "Equality": np.equal,
    "Unequality": np.not_equal,
    "And": lambda *values: reduce(np.logical_and, values),
    "Or": lambda *values: reduce(np.logical_or, values),
    "Not": np.logical_not,
    "ITE": np.where,
}


def _select(*pairs: Any) -> Any:
    result: Any = math.nan
    for value, condition in zip(pairs[-2::-2], pairs[::-2], strict=True):
        result = np.where(condition, value, result)
    return result


class Arithmetic:
    """Evaluates an expression in some symbols. A function that NumPy lacks gives NaN.

    Callers have told NumPy to ignore floating-point errors.
    """

    def __init__(self, expr: sympy.Expr, inputs: Sequence[sympy.Symbol]) -> None:
        self._slots: dict[sympy.Basic, int] = {symbol: i for i, symbol in enumerate(inputs)}
        self._start: list[Any] = [None] * len(inputs)
        self._steps: list[tuple[int, str, Callable[..., Any], tuple[int, ...]]] = []
        self._result = self._compile(expr)

    def __call__(self, inputs: Sequence[Any]) -> Any:
        """The value."""
        values = [*inputs, *self._start[len(inputs) :]]
        for slot, _, function, slots in self._steps:
            values[slot] = function(*[values[i] for i in slots])
        return values[self._result]

    def with_error(self, inputs: Sequence[Any], errors: Sequence[Any]) -> tuple[Any, Any]:
        """The value and a bound on its error, which like `errors` is in units of rounding."""
        values = [*inputs, *self._start[len(inputs) :]]
        bounds = [*errors, *(_rounding(value) for value in values[len(inputs) :])]
        for slot, name, function, slots in self._steps:
            arguments, own = [values[i] for i in slots], [bounds[i] for i in slots]
            value = values[slot] = function(*arguments)
            if name in _LOGIC:
                bounds[slot] = value
            elif name == "Piecewise":
                pairs = zip(own[::2], arguments[1::2], strict=True)
                bounds[slot] = _select(*(entry for pair in pairs for entry in pair))
            elif name == "Add":
                partial = sum(map(np.abs, arguments)) if len(slots) > 2 else np.abs(value)
                bounds[slot] = sum(own) + partial
            else:
                is_exact = name == "Mul" and len(slots) == 2 and _is_power_of_two(arguments[0])
                bounds[slot] = 0.0 if is_exact else np.abs(value)
                for i, bound in enumerate(own):
                    if np.any(bound):
                        moved = [*arguments[:i], arguments[i] + _LEVER * bound, *arguments[i + 1 :]]
                        bounds[slot] = bounds[slot] + np.abs(function(*moved) - value) / _LEVER
        return values[self._result], bounds[self._result]

    def _compile(self, node: sympy.Basic) -> int:
        if node in self._slots:
            return self._slots[node]
        value: Any = None
        name, parts = type(node).__name__, node.args
        if node in (sympy.true, sympy.false):
            value = bool(node)
        elif isinstance(node, sympy.Expr) and not node.free_symbols:
            value = np.float64(float(constant(node, BASE_BITS)))
        elif name == "Piecewise":
            function, parts = _select, tuple(part for case in node.args for part in case.args)
        elif (known := _FUNCTIONS.get(name) or _LOGIC.get(name)) is not None:
            function = known
        else:
            value = np.float64(math.nan)
        slots = tuple(map(self._compile, parts)) if value is None else ()
        self._slots[node] = len(self._start)
        self._start.append(value)
        if value is None:
            self._steps.append((self._slots[node], name, function, slots))
        return self._slots[node]


def _is_power_of_two(value: Any) -> bool:
    return isinstance(value, float) and abs(math.frexp(value)[0]) == 0.5


def _rounding(value: Any) -> float:
    """The error of a constant; a small multiple of a half is exact."""
    return abs(value) if isinstance(value, float) and (2 * value) % 1 else 0.0
