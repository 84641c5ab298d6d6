"""Trees as statements, each short and shallow enough for every compiler."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

from manufactured.calculus.arithmetic import COMPARISONS, Expression, Operation, operations

#: Operations in one statement before it is split. Fortran allows 255 continuation lines.
_MOST_OPERATIONS = 40
#: Calls and brackets inside one another. MATLAB allows 32, and since lines break only at spaces,
#: a run of names such as ``tanh(tanh(`` must fit into one.
_MOST_NESTED = 4
#: A repeated part with this many operations is worked out once. So is a side of a comparison,
#: as a condition cannot be kept in a double.
_WORTH_A_NAME = 4
_LOGIC, _COMPARISON, _SUM, _PRODUCT, _POWER, _ATOM = range(6)
_CONDITIONS = ("and", "or", *COMPARISONS)


@dataclass(frozen=True)
class Syntax:
    """How a language writes numbers, operators and functions. Formats take the operands."""

    infinity: str
    nan: str
    where: str
    both: str
    either: str
    number: Callable[[float], str] = repr
    function: Callable[[str], str] = str
    times: str = "*"
    over: str = "/"
    power: str | None = "**"
    temporary: str = "w{}"

    def assignments(self, target: str, node: Expression) -> list[tuple[str, str]]:
        """Return temporaries with their values, and last the target with the formula in those."""
        temporaries = _Temporaries(node, self.temporary)
        last = temporaries.shorten(node).node
        return [(name, self.write(value)) for name, value in [*temporaries.steps, (target, last)]]

    def write(self, node: Expression, level: int = _LOGIC) -> str:
        """Return a formula as code, in brackets if it binds less tightly than ``level``."""
        text, binding = self._constant(node) if isinstance(node, float) else self._operation(node)
        return f"({text})" if binding < level else text

    def _constant(self, value: float) -> tuple[str, int]:
        if math.isnan(value):
            return self.nan, _ATOM
        size = self.infinity if math.isinf(value) else self.number(abs(value))
        return (f"-{size}", _SUM) if value < 0 else (size, _ATOM)

    def _operation(self, node: Operation) -> tuple[str, int]:
        name, write = node.name, self.write
        if not node.operands:
            return name, _ATOM
        left, right = node.operands[0], node.operands[-1]
        if name == "kept":
            return f"({write(left)})", _ATOM
        if name == "negative":
            return "-" + write(left, _PRODUCT), _SUM
        if name in ("+", "-"):
            return f"{write(left)} {name} {write(right, _PRODUCT)}", _SUM
        if name in ("*", "/"):
            sign = self.times if name == "*" else self.over
            return f"{write(left, _PRODUCT)} {sign} {write(right, _POWER)}", _PRODUCT
        if name == "^":
            return self._power(left, right)
        if name in COMPARISONS:
            return f"{write(left)} {name} {write(right)}", _COMPARISON
        if name in ("and", "or"):
            return self._logic(node), _LOGIC
        if name == "where":
            return self.where.format(*map(write, node.operands)), _ATOM
        called = name if name.startswith("mms_") else self.function(name)
        return f"{called}({', '.join(map(write, node.operands))})", _ATOM

    def _power(self, base: Expression, exponent: Expression) -> tuple[str, int]:
        if self.power is None:
            return f"{self.function('pow')}({self.write(base)}, {self.write(exponent)})", _ATOM
        # Fortran allows a negative base only with an exponent of integer type.
        is_whole = isinstance(exponent, float) and exponent.is_integer() and 0 < exponent < 2**31
        if is_whole:
            return f"{self.write(base, _ATOM)}{self.power}{exponent:.0f}", _POWER
        # The spaces let the line break between two long operands.
        return f"{self.write(base, _ATOM)} {self.power} {self.write(exponent, _ATOM)}", _POWER

    def _logic(self, node: Operation) -> str:
        sign = self.both if node.name == "and" else self.either
        # NumPy's & and | bind more tightly than a comparison.
        level = _SUM if sign in "&|" else _COMPARISON
        left, right = node.operands
        is_chain = isinstance(left, Operation) and left.name == node.name
        return (
            f"{self.write(left, _LOGIC if is_chain else level)} {sign} {self.write(right, level)}"
        )


@dataclass(frozen=True)
class _Short:
    """A tree with its number of operations, and how deep its brackets go."""

    node: Expression
    size: int = 0
    depth: int = 0


class _Temporaries:
    """Gives a name to each part of a tree that is long, deep or repeated."""

    def __init__(self, root: Expression, temporary: str) -> None:
        self.steps: list[tuple[str, Expression]] = []
        self._temporary = temporary
        self._uses = Counter(part for node in operations(root) for part in node.operands)
        self._done: dict[Expression, _Short] = {}

    def shorten(self, node: Expression) -> _Short:
        if isinstance(node, float) or not node.operands:
            return _Short(node)
        if node not in self._done:
            parts = [self._operand(part, node) for part in node.operands]
            # A chain such as a + b + c needs no brackets on its left.
            first = parts[0].node
            is_chain = isinstance(first, Operation) and _level(first) >= _level(node) > 0
            depth = max(part.depth + (i > 0 or not is_chain) for i, part in enumerate(parts))
            short = Operation(node.name, tuple(part.node for part in parts))
            self._done[node] = _Short(short, 1 + sum(part.size for part in parts), depth)
        return self._done[node]

    def _operand(self, node: Expression, parent: Operation) -> _Short:
        short = self.shorten(node)
        if isinstance(node, float) or not short.size or node.name in _CONDITIONS:
            return short
        is_dear = short.size >= _WORTH_A_NAME or node.name.startswith("mms_")
        is_repeated = self._uses[node] > 1 or parent.name in COMPARISONS
        is_long = short.size > _MOST_OPERATIONS or short.depth > _MOST_NESTED
        if is_long or (is_dear and is_repeated):
            name = self._temporary.format(len(self.steps) + 1)
            self.steps.append((name, short.node))
            self._done[node] = _Short(Operation(name))
        return self._done[node]


def _level(node: Operation) -> int:
    return {"+": _SUM, "-": _SUM, "*": _PRODUCT, "/": _PRODUCT}.get(node.name, 0)
