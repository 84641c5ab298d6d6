"""A formula as operations on doubles, in a fixed order.

`Translator` turns SymPy into a tree of `Operation`, and `Arithmetic` runs such a tree on arrays,
with a running bound on its error if asked. Exported code is printed from the same tree, so what
was measured is what is exported.
"""

import math
import operator
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, partial, reduce
from typing import Any

import numpy as np
import sympy
from numpy.typing import NDArray

from manufactured.calculus.multiprecision.balls import NotReal
from manufactured.calculus.multiprecision.context import BASE_BITS, LOCK
from manufactured.calculus.multiprecision.program import constant
from manufactured.errors import AccuracyError, InputError

Array = NDArray[np.float64]

#: Functions that C99, Fortran 2008, MATLAB and NumPy all have.
ELEMENTARY_FUNCTIONS = (
    *("exp", "log", "sqrt", "sin", "cos", "tan", "sinh", "cosh", "tanh"),
    *("asin", "acos", "atan", "asinh", "acosh", "atanh", "abs"),
)
#: Functions that the four languages have too, though Python only for single numbers.
SPECIAL_FUNCTIONS = ("erf", "erfc", "gamma")
COMPARISONS = ("<", "<=", ">", ">=")
#: The least normal double. Smaller ones have fewer digits, and compilers warn of them as literals.
SMALLEST = float(np.finfo(float).tiny)
#: Arguments are moved by this many times their error, to see what that does to a function.
_LEVER = 1024 * np.finfo(float).eps
#: Longer sums are added in groups, so that no tree is too deep for recursion.
_MOST_TERMS = 32
#: The error of a routine that the caller supplies, in units of rounding.
_ROUTINE_ERROR = 8


def _from_scipy(name: str, *arguments: Any) -> Any:
    # SciPy is slow to import, and most formulas do without it.
    from scipy import special

    return getattr(special, name)(*arguments)


#: Every function that has values in doubles, by SymPy's name in lower case.
FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in (*ELEMENTARY_FUNCTIONS, "sign", "heaviside")},
    **{name: partial(_from_scipy, name) for name in (*SPECIAL_FUNCTIONS, "polygamma")},
    "max": lambda *values: reduce(np.maximum, values),
    "min": lambda *values: reduce(np.minimum, values),
}
_RECIPROCALS = {
    **{"sec": "cos", "csc": "sin", "cot": "tan"},
    **{"sech": "cosh", "csch": "sinh", "coth": "tanh"},
}
_LOGIC: dict[str, Callable[..., Any]] = {
    **dict(zip(COMPARISONS, (np.less, np.less_equal, np.greater, np.greater_equal), strict=True)),
    "and": np.logical_and,
    "or": np.logical_or,
}
_OPERATIONS: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": np.power,
    "negative": operator.neg,
    "kept": operator.pos,
    "where": np.where,
    **_LOGIC,
    **FUNCTIONS,
}


@dataclass(frozen=True)
class Operation:
    """An operator or function with its operands.

    A variable has no operands, "kept" is a pair of brackets, and "where" takes a condition and two
    values. Any other name that is no operator or function calls a routine that the caller supplies.
    """

    name: str
    operands: tuple["Operation | float", ...] = ()
    _hash: int = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "_hash", hash((self.name, self.operands)))

    def __hash__(self) -> int:
        return self._hash


Expression = Operation | float


def where(condition: Expression, chosen: Expression, otherwise: Expression) -> Expression:
    """Return the tree that is ``chosen`` where the condition holds."""
    return Operation("where", (condition, chosen, otherwise))


def joined(name: str, trees: list[Expression]) -> Expression:
    """Return ``a name b name c …``, from left to right."""
    return reduce(lambda left, right: Operation(name, (left, right)), trees)


def operations(tree: Expression) -> Iterator[Operation]:
    """Yield each distinct operation in a tree, after its operands."""
    waiting, seen = [(tree, False)], set()
    while waiting:
        part, is_ready = waiting.pop()
        if isinstance(part, Operation) and is_ready:
            yield part
        elif isinstance(part, Operation) and part not in seen:
            seen.add(part)
            waiting += [(part, True), *((operand, False) for operand in part.operands[::-1])]


def substituted(tree: Expression, old: Expression, new: Expression) -> Expression:
    """Return a tree with one part replaced wherever it occurs."""

    @cache
    def visit(part: Expression) -> Expression:
        if part == old:
            return new
        if isinstance(part, float):
            return part
        return Operation(part.name, tuple(map(visit, part.operands)))

    return visit(tree)


class Arithmetic:
    """A tree as a list of NumPy steps, which work out each distinct operation once.

    The inputs are NumPy's arrays or numbers, one for each of the `variables`. Callers have told
    NumPy to ignore floating-point errors.
    """

    def __init__(
        self, tree: Expression, variables: Sequence[str], routines: Mapping[str, Any] | None = None
    ) -> None:
        steps = [step for step in operations(tree) if step.operands]
        uses = Counter([tree, *(operand for step in steps for operand in step.operands)])
        constants = [leaf for leaf in uses if isinstance(leaf, float)]
        leaves: list[Expression] = [*map(Operation, variables), *constants]
        slots = {leaf: slot for slot, leaf in enumerate(leaves)}
        self._start = [np.float64(value) for value in constants]
        self._steps: list[tuple[int, str, Callable[..., Any], list[int]]] = []
        for step in steps:
            # A result takes the slot of an earlier one that nothing else needs, which frees it.
            spent = [slots[o] for o in step.operands if uses[o] == 1 and slots[o] >= len(leaves)]
            slots[step] = spent[0] if spent else len(variables) + len(self._start)
            self._start += [] if spent else [np.float64(0)]
            function = _OPERATIONS.get(step.name) or (routines or {})[step.name]
            self._steps.append(
                (slots[step], step.name, function, [slots[o] for o in step.operands])
            )
        self._result = slots[tree]

    @classmethod
    def of(
        cls,
        expr: sympy.Expr,
        symbols: Sequence[sympy.Symbol],
        routine_of: Callable[[sympy.Expr], Any] = lambda _: None,
    ) -> "Arithmetic":
        """The steps of a formula in these symbols.

        For a function that doubles lack, `routine_of` may give a callable and the formulas that it
        takes. Otherwise that part is NaN.
        """
        names = [f"v{i}" for i in range(len(symbols))]
        variables = dict(zip(symbols, map(Operation, names), strict=True))
        routines: dict[str, Any] = {}

        def other(call: sympy.Expr) -> Expression:
            if (routine := routine_of(call)) is None:
                return math.nan
            routines[name := f"routine{len(routines)}"] = routine[0]
            return Operation(name, tuple(map(translate, routine[1])))

        with LOCK:
            translate = Translator(variables, other=other, functions=FUNCTIONS, number=_as_double)
            return cls(translate(expr), names, routines)

    def __call__(self, inputs: Sequence[Any]) -> Any:
        """The value."""
        values = [*inputs, *self._start]
        for slot, _, function, slots in self._steps:
            values[slot] = function(*[values[i] for i in slots])
        return values[self._result]

    def with_error(self, inputs: Sequence[Any], errors: Sequence[Any]) -> tuple[Any, Any]:
        """The value and a bound on its error, which like `errors` is in units of rounding."""
        # A small multiple of a half is exact.
        roundings = (abs(value) if (2 * value) % 1 else 0.0 for value in self._start)
        return self._carrying(_error_bound, inputs, [*errors, *roundings])

    def magnitude(self, inputs: Sequence[Any]) -> Any:
        """The size that the value would have if none of its terms cancelled."""
        return self._carrying(_magnitude, inputs, [*map(abs, inputs), *map(abs, self._start)])[1]

    def _carrying(
        self, rule: Callable[..., Any], inputs: Sequence[Any], bounds: list[Any]
    ) -> tuple[Any, Any]:
        """The value, and a bound that `rule` carries from each step's operands to its result."""
        values = [*inputs, *self._start]
        for slot, name, function, slots in self._steps:
            arguments = [values[i] for i in slots]
            values[slot] = function(*arguments)
            bounds[slot] = rule(name, values[slot], arguments, [bounds[i] for i in slots])
        return values[self._result], bounds[self._result]


def _error_bound(name: str, value: Any, arguments: list[Any], errors: list[Any]) -> Any:
    """|f| + Σ |∂f/∂a| e_a over the arguments a: the step's rounding, and what it inherits."""
    if name in _LOGIC or name in ("negative", "kept"):
        return errors[0]
    if name == "where":
        return np.where(arguments[0], *errors[1:])
    if name in ("+", "-"):
        return abs(value) + errors[0] + errors[1]
    if name == "*":
        a, b = arguments
        if isinstance(a, float) and not errors[0] and math.frexp(a)[0] == 0.5:
            return a * errors[1]  # A power of two multiplies exactly.
        return abs(value) + abs(b) * errors[0] + abs(a) * errors[1]
    if name == "/":
        # A divisor that has underflowed is wrong by up to one rounding of `SMALLEST`.
        divisor = abs(arguments[1])
        return abs(value) * (1 + (errors[1] + SMALLEST) / divisor) + errors[0] / divisor
    if name not in _OPERATIONS:
        return _ROUTINE_ERROR * abs(value)
    bound = abs(value)
    for i, error in enumerate(errors):
        if np.any(error):
            moved = [*arguments[:i], arguments[i] + _LEVER * error, *arguments[i + 1 :]]
            bound = bound + abs(_OPERATIONS[name](*moved) - value) / _LEVER
    return bound


def _magnitude(name: str, value: Any, arguments: list[Any], sizes: list[Any]) -> Any:
    if name in ("+", "-", "negative", "kept"):
        return sum(sizes)
    if name in ("*", "/"):
        return sizes[0] * sizes[1] if name == "*" else sizes[0] / abs(arguments[1])
    if name == "^" and isinstance(arguments[1], float) and arguments[1] > 1:
        return sizes[0] ** arguments[1]
    return np.where(arguments[0], *sizes[1:]) if name == "where" else abs(value)


@np.errstate(all="ignore")
def evaluate(
    tree: Expression, names: Mapping[str, Any], measure: Callable[..., Any] = Arithmetic.__call__
) -> Array:
    """Return a tree's value, or another `measure` of it. `names` has its variables and routines."""
    inputs = {name: np.asarray(v, dtype=float) for name, v in names.items() if not callable(v)}
    result = measure(Arithmetic(tree, list(inputs), names), list(inputs.values()))
    return np.broadcast_to(result, np.broadcast_shapes(*map(np.shape, inputs.values())))


magnitude = partial(evaluate, measure=Arithmetic.magnitude)


class NotElementary(Exception):
    """The formula needs more than the functions on offer, or a number that is no double."""


def _refuse(expr: sympy.Expr) -> Expression:
    raise NotElementary(expr)


def _as_double(expr: sympy.Expr) -> float:
    """Return a constant rounded to a double, or NaN if it has no real value that can be had."""
    if expr in (sympy.oo, -sympy.oo):
        return float(expr)
    if not (expr.free_symbols or expr.has(sympy.Integral, sympy.Sum, sympy.nan)):
        with suppress(AccuracyError, InputError, NotReal):
            return float(constant(expr, BASE_BITS))
    return math.nan


def _as_literal(expr: sympy.Expr) -> float:
    """A constant as a double that every compiler takes."""
    value = _as_double(expr)
    if not (math.isfinite(value) or expr in (sympy.oo, -sympy.oo, sympy.nan)):
        raise NotElementary(expr)
    return 0.0 if abs(value) < SMALLEST else value


@dataclass(frozen=True)
class Translator:
    """Turns formulas into trees, by default into those that all exported languages can print.

    Attributes
    ----------
    symbols
        The tree that stands for each symbol.
    remainders
        a - float(a) for each end and break point a, so that x - a is right near a.
    other
        Gives the tree of a function that is not among the `functions`, nor made of them.
    functions
        The functions on offer. A switch such as Max that is not among them becomes a "where".
    number
        Rounds a constant.
    """

    symbols: Mapping[sympy.Symbol, Expression]
    remainders: Mapping[float, float] = field(default_factory=dict)
    other: Callable[[sympy.Expr], Expression] = _refuse
    functions: Collection[str] = ELEMENTARY_FUNCTIONS
    number: Callable[[sympy.Expr], float] = _as_literal
    _done: dict[sympy.Expr, Expression] = field(default_factory=dict)

    def __call__(self, expr: sympy.Expr) -> Expression:
        if expr not in self._done:
            self._done[expr] = self._translate(expr)
        return self._done[expr]

    def _translate(self, expr: sympy.Expr) -> Expression:
        if expr in self.symbols:
            return self.symbols[expr]
        if not expr.has(*self.symbols):
            return self.number(expr)
        if expr.is_Add:
            return self._sum(expr)
        if expr.is_Mul or _is_reciprocal(expr):
            return self._product(expr)
        if expr.is_Pow:
            base, exponent = map(self, expr.args)
            is_root = exponent == 0.5
            return Operation("sqrt", (base,)) if is_root else Operation("^", (base, exponent))
        name = type(expr).__name__.lower()
        if name in self.functions:
            return Operation(name, tuple(map(self, expr.args)))
        if name in _RECIPROCALS:
            return Operation("/", (1.0, Operation(_RECIPROCALS[name], (self(expr.args[0]),))))
        return self._switch(expr)

    def _switch(self, expr: sympy.Expr) -> Expression:
        result: Expression = math.nan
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
            below, result = (self.number(expr.func(n, *expr.args[1:])) for n in (-1, 0))
            for sign, value in (("<", below), (">", 1.0)):
                result = where(Operation(sign, (self(expr.args[0]), 0.0)), value, result)
        else:
            result = self.other(expr)
        return result

    def _condition(self, condition: sympy.Basic) -> Expression:
        if isinstance(condition, (sympy.And, sympy.Or)):
            name = "and" if isinstance(condition, sympy.And) else "or"
            return joined(name, [self._condition(part) for part in condition.args])
        if not condition.is_Relational:
            plain = sympy.to_nnf(condition)
            return self.other(condition) if plain == condition else self._condition(plain)
        sides = self(condition.lhs), self(condition.rhs)
        if condition.rel_op in COMPARISONS:
            return Operation(condition.rel_op, sides)
        # Fortran compilers warn of == between reals.
        name, *signs = ("and", "<=", ">=") if condition.rel_op == "==" else ("or", "<", ">")
        return joined(name, [Operation(sign, sides) for sign in signs])

    def _sum(self, expr: sympy.Expr) -> Expression:
        fixed, varying = expr.as_independent(*self.symbols, as_Add=True)
        slope, rest = varying.as_independent(*self.symbols, as_Add=False)
        root = self.number(-fixed / slope) if self.remainders and rest in self.symbols else math.nan
        if root in self.remainders:
            distance = _signed_sum([self(rest), -root])
            if remainder := self.remainders[root]:
                distance = _signed_sum([Operation("kept", (distance,)), -remainder])
            if remainder or abs(slope) != 1:
                return _scaled(self.number(slope), distance)
        terms = [self(term) for term in varying.as_ordered_terms()]
        return _signed_sum([*terms, self.number(fixed)] if fixed != 0 else terms)

    def _product(self, expr: sympy.Expr) -> Expression:
        fixed, varying = expr.as_independent(*self.symbols, as_Add=False)
        factor = self.number(fixed)
        above: list[Expression] = [] if abs(factor) == 1 else [abs(factor)]
        below: list[Expression] = []
        for part in varying.as_ordered_factors():
            if _is_reciprocal(part):
                below.append(self(part.base**-part.exp))
            elif factor < 0 and part.is_Add and part.as_coeff_Add()[0] < 0:
                # x (1 - x) reads better than -x (x - 1).
                factor = -factor
                above.append(self(-part))
            else:
                above.append(self(part))
        total = joined("/", [joined("*", above or [1.0]), *below])
        return _scaled(math.copysign(1, factor), total)


def _is_reciprocal(expr: sympy.Expr) -> bool:
    return bool(expr.is_Pow and expr.exp.is_Integer and expr.exp < 0)


def _signed_sum(terms: list[Expression]) -> Expression:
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


def _unsigned(tree: Expression) -> tuple[str, Expression]:
    if isinstance(tree, float):
        return ("-" if tree < 0 else "+"), abs(tree)
    return ("-", tree.operands[0]) if tree.name == "negative" else ("+", tree)


def _scaled(factor: float, tree: Expression) -> Expression:
    sign, tree = _unsigned(tree)
    if abs(factor) != 1:
        tree = Operation("*", (abs(factor), tree))
    return Operation("negative", (tree,)) if (factor < 0) != (sign == "-") else tree
