"""Limits on a formula's size, so that no text can keep SymPy or mpmath busy for long.

Each node is checked as it is built. Its children are then known to be of modest size, so that
measuring it is cheap, and a huge number is refused before anything tries to compute it.
"""

import functools
from dataclasses import dataclass

import mpmath
import sympy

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

TOO_DEEP = f"it is nested deeper than the limit of {MAX_NESTING} levels"
TOO_MANY_DIGITS = f"a number is beyond the limit of {MAX_DIGITS} digits"
TOO_MANY_SWITCHES = f"it has more than the limit of {MAX_SWITCHES} kinks and conditions"
TOO_HIGH = f"a power is too large: the limit on exponents and on the total degree is {MAX_DEGREE}"

#: Values of x, and of a symbolic α, at which sizes are measured. None is a likely pole.
_SAMPLES = ((0.2137, 1.0731), (0.5719, 1.5213), (0.9871, 1.9677))
_GROWING = ("exp", "sin", "cos", "tan", "cot", "sec", "csc", "sinh", "cosh", "sech", "csch")
_SWITCHES = (sympy.Abs, sympy.Max, sympy.Min, sympy.Heaviside, sympy.sign, sympy.Rel)
_context = mpmath.mp.clone()
_context.dps = 30
#: A smaller imaginary part may be the root of a zero that was rounded to a negative number.
_ROUNDING = 1e-12


class Refusal(Exception):
    """A formula cannot be used. Whoever catches this adds the formula's name and the place."""


@dataclass(frozen=True)
class Size:
    """What an expression costs, and its values at the sample points (None if unknown)."""

    nodes: int
    switches: int
    degree: float
    values: tuple

    @property
    def magnitude(self) -> mpmath.mpf:
        """The largest absolute value seen."""
        return max((abs(value) for value in self.values if value is not None), default=0)


@functools.lru_cache(maxsize=4 * MAX_NODES)
def measure(expr: sympy.Basic) -> Size:
    """Return the size of an expression, or raise `Refusal` if it is beyond a limit."""
    if expr in (sympy.nan, sympy.zoo, sympy.oo, -sympy.oo):
        raise Refusal("it is infinite or undefined, as after a division by zero")
    if expr.is_Rational and max(abs(expr.p), expr.q) > 10**MAX_DIGITS:
        raise Refusal(TOO_MANY_DIGITS)
    parts = [measure(part) for part in expr.args]
    nodes = 1 + sum(part.nodes for part in parts)
    switches = isinstance(expr, _SWITCHES) + sum(part.switches for part in parts)
    if nodes > MAX_NODES:
        raise Refusal(f"it has more than the limit of {MAX_NODES} terms and operations")
    if switches > MAX_SWITCHES:
        raise Refusal(TOO_MANY_SWITCHES)
    if expr.is_Pow:
        check_power(*expr.args)
    elif expr.is_Function:
        check_arguments(type(expr).__name__, expr.args)
    degree = _degree(expr, parts)
    if degree > MAX_DEGREE:
        raise Refusal(TOO_HIGH)
    values = tuple(
        _value(expr, [part.values[i] for part in parts], *sample)
        for i, sample in enumerate(_SAMPLES)
    )
    if expr is sympy.I or (_is_complex(values[0]) and not expr.free_symbols):
        raise Refusal("it is complex, as the root or logarithm of a negative number is")
    return Size(nodes, switches, degree, values)


def check_power(base: sympy.Expr, exponent: sympy.Expr) -> None:
    """Refuse a power before SymPy works it out."""
    _check_logarithms(exponent)
    if base is sympy.E:
        check_arguments("exp", (exponent,))
        return
    size = measure(exponent).magnitude
    if base.free_symbols and size > MAX_DEGREE:
        raise Refusal(TOO_HIGH)
    # SymPy splits off whole powers of the numbers in the base, also from 2^(x + 1000).
    if size * _digits(base) > 4 * MAX_DIGITS or (not base.is_Rational and size > MAX_DEGREE):
        raise Refusal(f"a power is too large: {TOO_MANY_DIGITS}" if base.is_Rational else TOO_HIGH)


def check_arguments(name: str, arguments: tuple[sympy.Basic, ...]) -> None:
    """Refuse a function's arguments before SymPy works it out."""
    limit = MAX_DEGREE if name in ("gamma", "tgamma", "beta", "factorial") else MAX_ARGUMENT
    if limit == MAX_DEGREE or name in _GROWING:
        for argument in arguments:
            if measure(argument).magnitude > limit:
                raise Refusal(f"the argument of {name} is larger than the limit of {limit:,}")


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
    """The degree as a polynomial in x and in the functions of x that it holds."""
    if expr.is_Symbol:
        return 1
    if expr.is_Mul:
        return sum(part.degree for part in parts)
    if expr.is_Pow and parts[0].degree:
        return parts[0].degree * float(parts[1].magnitude)
    highest = max((part.degree for part in parts), default=0)
    # A sum of constants such as 1 + pi is multiplied out like any other.
    return max(highest, 1) if expr.is_Add else highest


def _value(expr: sympy.Basic, parts: list, x: float, alpha: float) -> mpmath.mpf | None:
    """The value of a node from those of its children, or None if it has none."""
    if expr.is_Symbol:
        return _context.mpf(x if expr.name == "x" else alpha)
    if expr.is_Rational:
        return _context.mpf(expr.p) / expr.q
    if expr.is_NumberSymbol:
        return _context.mpf(float(expr))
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


def _is_complex(value: mpmath.mpf | None) -> bool:
    return value is not None and abs(_context.im(value)) > _ROUNDING
