"""A formula as a sum of the terms for which there are rules."""

from collections import defaultdict
from dataclasses import dataclass, replace

import sympy
from sympy import S

from manufactured.calculus.multiprecision.context import BASE_BITS
from manufactured.calculus.multiprecision.program import constant
from manufactured.calculus.symbolic import root
from manufactured.parsing import x
from manufactured.special import mittag_leffler

#: Beyond this many terms a closed form is no longer readable, and slow to derive.
_MOST_TERMS = 250
#: Polynomials up to this degree are searched for linear factors.
_FACTORED_DEGREE = 12
#: Values of a symbol at which signs are read. They must hold at all three.
TRIAL_VALUES = (sympy.Rational(98, 97), sympy.Rational(149, 97), sympy.Rational(193, 97))


class NoRule(Exception):
    """The formula is not of a kind for which a closed form is known."""


@dataclass(frozen=True)
class Shape:
    """y^power log(y)^logs exp(rate y) cos(frequency y) Π (1 + z y)^μ, or with the sine.

    Attributes
    ----------
    factors : frozenset
        The pairs (z, μ).
    series : sympy.Expr
        One more factor: a hypergeometric or Mittag-Leffler function of a power of y, written in x.
    """

    power: sympy.Expr = S.Zero
    logs: int = 0
    rate: sympy.Expr = S.Zero
    frequency: sympy.Expr = S.Zero
    is_sine: bool = False
    factors: frozenset[tuple[sympy.Expr, sympy.Expr]] = frozenset()
    series: sympy.Expr = S.One

    @property
    def is_power(self) -> bool:
        """Whether it is a plain power of y."""
        return self == Shape(self.power)

    def expr(self, y: sympy.Expr) -> sympy.Expr:
        """The formula."""
        wave = (sympy.sin if self.is_sine else sympy.cos)(self.frequency * y)
        factors = [root(1 + z * y, mu) for z, mu in self.factors]
        logarithm = sympy.log(y) ** self.logs
        factors.append(self.series.xreplace({x: y}))
        return sympy.Mul(y**self.power, logarithm, sympy.exp(self.rate * y), wave, *factors)


Terms = dict[Shape, sympy.Expr]


def sign(expr: sympy.Expr) -> int:
    """The sign of a constant. Raises NoRule if it depends on a symbol."""
    trials = TRIAL_VALUES if expr.free_symbols else TRIAL_VALUES[:1]
    points = [expr.xreplace(dict.fromkeys(expr.free_symbols, value)) for value in trials]
    values = [constant(point, BASE_BITS) for point in points]
    signs = {(value > 0) - (value < 0) for value in values}
    if len(signs) > 1:
        raise NoRule
    return signs.pop()


def gather(pairs: list[tuple[Shape, sympy.Expr]]) -> Terms:
    """Add up the coefficients of equal shapes."""
    groups = defaultdict(list)
    for shape, coefficient in pairs:
        groups[shape].append(coefficient)
    if len(groups) > _MOST_TERMS:
        raise NoRule
    sums = {shape: sympy.Add(*parts) for shape, parts in groups.items()}
    sums = {shape: c if c.is_Atom else sympy.expand_mul(c, deep=False) for shape, c in sums.items()}
    return {shape: c for shape, c in sums.items() if c != 0}


def powers_of_x(expr: sympy.Expr) -> dict[sympy.Expr, sympy.Expr] | None:
    """The exponents and coefficients of a sum of powers of x; None for any other formula."""
    if any(function.has(x) for function in expr.atoms(sympy.Function)):
        return None
    try:
        terms = decompose(expr, S.Zero, S.One)
    except NoRule:
        return None
    is_sum = all(shape.is_power for shape in terms)
    return {shape.power: c for shape, c in terms.items()} if is_sum else None


def decompose(expr: sympy.Expr, origin: sympy.Expr, slope: sympy.Expr) -> Terms:
    """The terms of `expr` in y, where x = origin + slope y."""

    def visit(node: sympy.Expr) -> Terms:
        if not node.has(x):
            return gather([(Shape(), node)])
        if node == x:
            return gather([(Shape(), origin), (Shape(S.One), slope)])
        if node.is_Add:
            return gather([pair for part in node.args for pair in visit(part).items()])
        if node.is_Mul:
            product, *factors = map(visit, node.args)
            for factor in factors:
                product = _multiply(product, factor)
            return product
        if node.is_Pow and not node.exp.has(x):
            return _power(visit(node.base), node.exp)
        if node.is_Pow and not node.base.has(x):
            a, b = _line(visit(node.exp))
            return {Shape(rate=b * sympy.log(node.base)): root(node.base, a)}
        if isinstance(node, sympy.log):
            return _logarithm(visit(node.args[0]))
        if isinstance(node, (sympy.exp, sympy.sinh, sympy.cosh, sympy.sin, sympy.cos)):
            return _of_line(type(node), *_line(visit(node.args[0])))
        if isinstance(node, (sympy.hyper, mittag_leffler)):
            return _series(node, visit(node.args[-1]))
        raise NoRule

    return visit(expr)


def _series(node: sympy.Expr, argument: Terms) -> Terms:
    (shape, z), *others = argument.items() or [(Shape(logs=1), S.Zero)]
    steps = (1, 2) if isinstance(node, sympy.hyper) else node.args[:1]
    if others or not shape.is_power or shape.power not in steps:
        raise NoRule
    return {Shape(series=node.func(*node.args[:-1], z * x**shape.power)): S.One}


def _line(terms: Terms) -> tuple[sympy.Expr, sympy.Expr]:
    if not set(terms) <= {Shape(), Shape(S.One)}:
        raise NoRule
    return terms.get(Shape(), S.Zero), terms.get(Shape(S.One), S.Zero)


def _of_line(function: type, a: sympy.Expr, b: sympy.Expr) -> Terms:
    """An exponential, hyperbolic or circular function of a + b y."""
    if function is sympy.exp:
        return {Shape(rate=b): sympy.exp(a)}
    if function in (sympy.sinh, sympy.cosh):
        parity = -1 if function is sympy.sinh else 1
        return gather(
            [(Shape(rate=b), sympy.exp(a) / 2), (Shape(rate=-b), parity * sympy.exp(-a) / 2)]
        )
    slope = sympy.cos(a) if function is sympy.sin else -sympy.sin(a)
    return gather([_wave(Shape(), b, False, function(a)), _wave(Shape(), b, True, slope)])


def _wave(shape: Shape, frequency: sympy.Expr, is_sine: bool, c: sympy.Expr) -> tuple:
    if frequency == 0:
        return shape, S.Zero if is_sine else c
    if frequency.could_extract_minus_sign():
        frequency, c = -frequency, -c if is_sine else c
    return replace(shape, frequency=frequency, is_sine=is_sine), c


def _logarithm(terms: Terms) -> Terms:
    (shape, c), *others = terms.items() or [(Shape(logs=1), S.Zero)]
    if others or not shape.is_power or sign(c) <= 0:
        raise NoRule
    return gather([(Shape(), sympy.log(c)), (Shape(logs=1), shape.power)])


def _multiply(left: Terms, right: Terms) -> Terms:
    pairs = []
    for a, first in left.items():
        for b, second in right.items():
            if a.series != 1 and b.series != 1:
                raise NoRule
            exponents = dict(a.factors)
            for z, mu in b.factors:
                exponents[z] = exponents.get(z, 0) + mu
            factors = frozenset((z, mu) for z, mu in exponents.items() if mu != 0)
            shape = Shape(a.power + b.power, a.logs + b.logs, a.rate + b.rate, factors=factors)
            shape = replace(shape, series=a.series * b.series)
            c, is_sine = first * second, a.is_sine != b.is_sine
            if a.frequency == 0 or b.frequency == 0:
                pairs.append(_wave(shape, a.frequency + b.frequency, is_sine, c))
                continue
            signs = (-1 if a.is_sine and b.is_sine else 1, -1 if b.is_sine and is_sine else 1)
            pairs.append(_wave(shape, a.frequency + b.frequency, is_sine, signs[0] * c / 2))
            pairs.append(_wave(shape, a.frequency - b.frequency, is_sine, signs[1] * c / 2))
    return gather(pairs)


def _power(base: Terms, exponent: sympy.Expr) -> Terms:
    if exponent.is_Integer and exponent > 0:
        result = base
        for _ in range(int(exponent) - 1):
            result = _multiply(result, base)
        return result
    if not base:
        raise NoRule
    shape, c = next(iter(base.items())) if len(base) == 1 else _factorise(base)
    if (
        shape.logs
        or shape.series != 1
        or shape.frequency != 0
        or sign(c) not in ((1, -1) if exponent.is_Integer else (1,))
    ):
        raise NoRule
    factors = frozenset((z, sympy.expand_mul(mu * exponent)) for z, mu in shape.factors)
    power = sympy.expand_mul(shape.power * exponent)
    return {Shape(power, rate=shape.rate * exponent, factors=factors): root(c, exponent)}


def _factorise(terms: Terms) -> tuple[Shape, sympy.Expr]:
    """A power of y times a polynomial that splits into linear factors, as one term."""
    some = next(iter(terms)).power
    steps = {shape.power - some: c for shape, c in terms.items() if shape.is_power}
    if len(steps) < len(terms) or not all(step.is_Integer for step in steps):
        raise NoRule
    lowest = min(steps)
    degree, c = int(max(steps) - lowest), steps[lowest]
    if degree > _FACTORED_DEGREE or not sign(c):
        raise NoRule
    ratios = [steps.get(lowest + n, S.Zero) / c for n in range(degree, -1, -1)]
    if degree == 1:
        return Shape(some + lowest, factors=frozenset([(ratios[0], S.One)])), c
    if not all(ratio.is_Rational for ratio in ratios):
        raise NoRule
    irreducible = sympy.Poly(ratios, x).factor_list()[1]
    if any(factor.degree() > 1 for factor, _ in irreducible):
        raise NoRule
    factors = frozenset((factor.LC() / factor.TC(), sympy.Integer(n)) for factor, n in irreducible)
    return Shape(some + lowest, factors=factors), c
