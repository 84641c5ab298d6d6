"""Limits on a formula's size, so that no text can keep SymPy or mpmath busy for long.

Each node is checked as it is built. Its children are then known to be of modest size, so that
measuring it is cheap, and a huge number is refused before anything tries to compute it.
"""

import functools
import itertools
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

import mpmath
import sympy

from manufactured.operators import Operator, Unknown
from manufactured.parsing.scope import VARIABLES, Scope
from manufactured.special import mittag_leffler

MAX_LENGTH = 5000
MAX_NESTING = 32
#: Nodes of the expression tree, once the parameters are put in.
MAX_NODES = 5000
#: Digits of an exact numerator or denominator: room for every double.
MAX_DIGITS = 400
#: Largest exponent, and largest degree when products and powers are multiplied out.
MAX_DEGREE = 200
#: Largest argument of a function that grows or oscillates.
MAX_ARGUMENT = 10**6
#: Abs, Max, Min, Heaviside, sign and conditions.
MAX_SWITCHES = 40
#: Operators in an equation, and operators inside one another.
MAX_OPERATORS = 40
MAX_OPERATOR_DEPTH = 6

TOO_DEEP = f"it is nested deeper than the limit of {MAX_NESTING} levels"
TOO_MANY_DIGITS = f"a number is beyond the limit of {MAX_DIGITS} digits"
TOO_MANY_SWITCHES = f"it has more than the limit of {MAX_SWITCHES} kinks and conditions"
TOO_HIGH = f"a power is too large: the limit on exponents and on the total degree is {MAX_DEGREE}"

#: Where sizes are measured: a place in each variable's interval, and the value of an order that
#: is a symbol. None is a likely pole.
_SAMPLES = ((0.2137, 1.0731), (0.5719, 1.5213), (0.9871, 1.9677))
#: Places differ by this from one variable to the next, so that x - t is not 0 at every sample.
_STAGGER = 0.0031
_INTERVALS: ContextVar[tuple] = ContextVar("intervals", default=())
_MAY_BE_COMPLEX: ContextVar[bool] = ContextVar("may_be_complex", default=False)
_GROWING = ("exp", "sin", "cos", "tan", "cot", "sec", "csc", "sinh", "cosh", "sech", "csch")
#: The largest argument of each function. That of Fresnel's integrals keeps πz²/2 near 10⁶.
_ARGUMENT_LIMITS = {
    **dict.fromkeys((*_GROWING, "hyper", "lowergamma", "uppergamma"), MAX_ARGUMENT),
    **dict.fromkeys(("gamma", "beta", "factorial", "polygamma"), MAX_DEGREE),
    **dict.fromkeys(("fresnels", "fresnelc"), 800),
}
#: Functions without poles, whose values at the ends of an interval count.
_FINITE = (sympy.sin, sympy.cos, sympy.exp, sympy.sinh, sympy.cosh, sympy.tanh, sympy.Abs)
_SWITCHES = (sympy.Abs, sympy.Max, sympy.Min, sympy.Heaviside, sympy.sign, sympy.Rel)
_context = mpmath.mp.clone()
_context.dps = 30
#: A smaller imaginary part may be the root of a zero that was rounded to a negative number.
_ROUNDING = 1e-12
#: The ends of an interval are doubles, so a size at the limit may come out this many times it.
_SLACK = 1 + 1e-14


class Refusal(Exception):
    """A formula cannot be used. Whoever catches this adds the formula's name and the place."""


@dataclass(frozen=True)
class Size:
    """What an expression costs, and its values at the sample points (None if unknown)."""

    nodes: int
    switches: int
    operators: int
    operator_depth: int
    degree: float
    values: tuple
    is_complex: bool

    @property
    def magnitude(self) -> mpmath.mpf:
        """The largest absolute value seen."""
        return max((abs(value) for value in self.values if value is not None), default=0)


@contextmanager
def measured_in(scope: Scope) -> Iterator[None]:
    """Within the block, measure sizes on the intervals of this scope's variables."""
    intervals = tuple((name, *map(float, scope.interval(name))) for name in scope.variables)
    tokens = _INTERVALS.set(intervals), _MAY_BE_COMPLEX.set(scope.is_complex)
    try:
        yield
    finally:
        _INTERVALS.reset(tokens[0])
        _MAY_BE_COMPLEX.reset(tokens[1])


def measure(expr: sympy.Basic) -> Size:
    """Return the size of an expression, or raise `Refusal` if it is beyond a limit."""
    size = _measure(expr, _INTERVALS.get())
    if size.is_complex and not _MAY_BE_COMPLEX.get():
        raise Refusal("it is complex, as the root or logarithm of a negative number is")
    return size


@functools.lru_cache(maxsize=4 * MAX_NODES)
def _measure(expr: sympy.Basic, intervals: tuple) -> Size:
    if expr in (sympy.nan, sympy.zoo, sympy.oo, -sympy.oo):
        raise Refusal("it is infinite or undefined, as after a division by zero")
    if expr.is_Rational and max(abs(expr.p), expr.q) > 10**MAX_DIGITS:
        raise Refusal(TOO_MANY_DIGITS)
    parts = [_measure(part, intervals) for part in expr.args]
    nodes = 1 + sum(part.nodes for part in parts)
    switches = isinstance(expr, _SWITCHES) + sum(part.switches for part in parts)
    if nodes > MAX_NODES:
        raise Refusal(f"it has more than the limit of {MAX_NODES} terms and operations")
    if switches > MAX_SWITCHES:
        raise Refusal(TOO_MANY_SWITCHES)
    is_operator = isinstance(expr, Operator)
    operators = is_operator + sum(part.operators for part in parts)
    depth = is_operator + max((part.operator_depth for part in parts), default=0)
    if operators > MAX_OPERATORS:
        raise Refusal(f"it has more than the limit of {MAX_OPERATORS} operators")
    if depth > MAX_OPERATOR_DEPTH:
        raise Refusal(f"operators are nested deeper than the limit of {MAX_OPERATOR_DEPTH}")
    if expr.is_Pow:
        check_power(*expr.args)
    elif expr.is_Function:
        check_arguments(type(expr).__name__, expr.args)
    degree = _degree(expr, parts)
    if degree > MAX_DEGREE:
        raise Refusal(TOO_HIGH)
    values = tuple(
        _sample(expr, intervals, *sample)
        if expr.is_Symbol
        else _value(expr, [part.values[i] for part in parts])
        for i, sample in enumerate(_SAMPLES)
    )
    is_complex = _is_complex(values[0]) and not expr.free_symbols
    is_complex |= any(part.is_complex for part in parts)
    return Size(nodes, switches, operators, depth, degree, values, is_complex)


def check_power(base: sympy.Expr, exponent: sympy.Expr) -> None:
    """Refuse a power before SymPy works it out."""
    _check_logarithms(exponent)
    if base is sympy.E:
        check_arguments("exp", (exponent,))
        return
    size = _largest(_sampled_values(exponent))
    if base.free_symbols and size > MAX_DEGREE:
        raise Refusal(TOO_HIGH)
    # SymPy splits off whole powers of the numbers in the base, also from 2^(x + 1000).
    if size * _digits(base) > 4 * MAX_DIGITS or (not base.is_Rational and size > MAX_DEGREE):
        raise Refusal(f"a power is too large: {TOO_MANY_DIGITS}" if base.is_Rational else TOO_HIGH)


def check_arguments(name: str, arguments: tuple[sympy.Basic, ...]) -> None:
    """Refuse a function's arguments before SymPy works it out."""
    if name == "mittag_leffler":
        _check_mittag_leffler(*arguments)
    if name in _ARGUMENT_LIMITS:
        for argument in arguments:
            _check_size(name, _sampled_values(argument))


def check_substituted(expr: sympy.Expr) -> None:
    """Refuse the arguments that are too large in an expression that u has been put into."""
    for node in expr.atoms(sympy.Function):
        if (name := type(node).__name__) in _ARGUMENT_LIMITS:
            _check_size(name, _on_corners(node.args[-1], _INTERVALS.get()))


def _check_size(name: str, values: tuple) -> None:
    if _largest(values) > (limit := _ARGUMENT_LIMITS[name]):
        raise Refusal(f"the argument of {name} is larger than the limit of {limit:,}")


def _check_mittag_leffler(a: sympy.Basic, b: sympy.Basic, z: sympy.Basic) -> None:
    """Hold E_{a,b}(z) to the limits of Γ and of exp: it grows or oscillates with |z|^(1/a)."""
    if _largest(_sampled_values(a) + _sampled_values(b)) > MAX_DEGREE:
        raise Refusal(f"an index of mittag_leffler is larger than the limit of {MAX_DEGREE}")
    for order, value in zip(itertools.cycle(measure(a).values), _sampled_values(z)):
        if order and value and _context.re(order) > 0:
            decays = _context.re(value) < 0 and abs(order) <= 1
            if _largest((value if decays else abs(value) ** (1 / abs(order)),)) > MAX_ARGUMENT:
                raise Refusal(
                    f"the argument of mittag_leffler is too large: the limit is {MAX_ARGUMENT:,} "
                    "on |z|^(1/a), or on |z| where z < 0 and a ≤ 1. erfcx(z) is E_{1/2}(-z)"
                )


def _largest(values: tuple) -> mpmath.mpf:
    return max((abs(value) for value in values if value is not None), default=0) / _SLACK


def _sampled_values(expr: sympy.Basic) -> tuple:
    """The values at the sample points, and then on the corners."""
    return measure(expr).values + _on_corners(expr, _INTERVALS.get())


@functools.lru_cache(maxsize=MAX_NODES)
def _on_corners(expr: sympy.Basic, intervals: tuple) -> tuple:
    """The values where each variable is at an end or in the middle of its interval.

    There are none if the expression may have a pole: exp(-1/x) is harmless at x = 0.
    """
    ends = {name: (low, (low + high) / 2, high) for name, low, high in intervals}

    def value(node: sympy.Basic, point: dict) -> mpmath.mpf | None:
        if node.is_Symbol:
            return _context.mpf(point[node])
        if not node.free_symbols:
            return _measure(node, intervals).values[0]
        is_finite = node.is_Add or node.is_Mul or isinstance(node, _FINITE)
        if not (is_finite or (node.is_Pow and (node.exp.is_positive or node.base.is_number))):
            return None
        parts = [value(part, point) for part in node.args]
        if node.is_Pow and parts[0] == 0:
            return parts[0]
        # The innermost function is refused, so the one around it need not be worked out.
        is_huge = not (node.is_Add or node.is_Mul) and _largest((parts[-1],)) > MAX_ARGUMENT
        return None if is_huge else _value(node, parts)

    symbols = list(expr.free_symbols)
    if not symbols or any(symbol.name not in ends for symbol in symbols):
        return ()
    corners = itertools.product(*(ends[symbol.name] for symbol in symbols))
    return tuple(value(expr, dict(zip(symbols, corner, strict=True))) for corner in corners)


def _check_logarithms(exponent: sympy.Expr) -> None:
    """Refuse the powers that hide in an exponent, as in exp(n log y)."""
    for product in exponent.atoms(sympy.Mul):
        logarithms = [factor for factor in product.args if factor.has(sympy.log)]
        weight = abs(product.as_coeff_Mul()[0])
        if weight > MAX_DEGREE and logarithms:
            for logarithm in sympy.Mul(*logarithms).atoms(sympy.log):
                check_power(logarithm.args[0], weight)


def _digits(expr: sympy.Expr) -> float:
    numbers = expr.atoms(sympy.Rational)
    return max((float(_context.log10(max(abs(n.p), n.q))) for n in numbers), default=0.0)


def _degree(expr: sympy.Basic, parts: list[Size]) -> float:
    """The degree as a polynomial in the symbols and in the functions of them that it holds."""
    if expr.is_Symbol:
        return 1
    if expr.is_Mul:
        return sum(part.degree for part in parts)
    if expr.is_Pow and parts[0].degree:
        return parts[0].degree * float(parts[1].magnitude)
    highest = max((part.degree for part in parts), default=0)
    # A sum of constants such as 1 + pi is multiplied out like any other.
    return max(highest, 1) if expr.is_Add else highest


def _sample(symbol: sympy.Symbol, intervals: tuple, place: float, order: float) -> mpmath.mpf:
    for name, low, high in intervals:
        if name == symbol.name:
            return _context.mpf(low + (high - low) * (place - _STAGGER * VARIABLES.index(name)))
    return _context.mpf(place if isinstance(symbol, Unknown) else order)


def _value(expr: sympy.Basic, parts: list) -> mpmath.mpf | None:
    """The value of a node from those of its children, or None if it has none."""
    if isinstance(expr, Operator):
        return None
    if isinstance(expr, mittag_leffler):
        return _mittag_leffler_size(parts[0], parts[2])
    if expr.is_Rational:
        return _context.mpf(expr.p) / expr.q
    if expr.is_NumberSymbol or expr is sympy.I:
        return _context.convert(complex(expr) if expr is sympy.I else float(expr))
    if isinstance(expr, sympy.functions.elementary.piecewise.ExprCondPair):
        return parts[0]
    if isinstance(expr, (sympy.Piecewise, sympy.Max, sympy.Min)):
        return max((part for part in parts if part is not None), key=abs, default=None)
    if isinstance(expr, (sympy.Heaviside, sympy.sign, sympy.erf, sympy.erfc)):
        return _context.one
    if not parts or any(part is None for part in parts):
        return None
    if expr.is_Add:
        return _context.fsum(parts)
    if expr.is_Mul:
        return _context.fprod(parts)
    if expr.is_Pow:
        return _context.power(*parts) if parts[0] else None
    if isinstance(expr, sympy.Abs):
        return abs(parts[0])
    if isinstance(expr, (sympy.tanh, sympy.coth)) and abs(parts[0]) > MAX_ARGUMENT:
        return _context.one
    try:
        value = getattr(_context, type(expr).__name__)(*parts)
    except (AttributeError, TypeError, ValueError, ZeroDivisionError):
        return None
    return value if _context.isfinite(value) else None


def _mittag_leffler_size(a: mpmath.mpf | None, z: mpmath.mpf | None) -> mpmath.mpf | None:
    """Roughly the size of E_{a,b}(z), whose value would take long."""
    if not a or z is None or _context.re(a) <= 0:
        return None
    is_bounded = _context.re(z) <= 0 and abs(a) <= 2
    return _context.one if is_bounded else _context.exp(abs(z) ** (1 / abs(a)))


def _is_complex(value: mpmath.mpf | None) -> bool:
    return value is not None and abs(_context.im(value)) > _ROUNDING
