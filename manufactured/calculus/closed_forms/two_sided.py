"""The fractional Laplacian of (1 - z²)^s times a polynomial p, which is a polynomial.

On (-1, 1), it is the polynomial part of the power rule of order 2s on the expansion of
(z² - 1)^s p(z) for large z. So it multiplies the Gegenbauer polynomial of degree n and index
s + 1/2 by Γ(2s + n + 1)/n!. It takes (1 - z²)^(s-1) and z (1 - z²)^(s-1) to 0.
"""

import math

import sympy
from sympy import S

from manufactured.calculus.closed_forms.terms import NoRule, Shape, decompose
from manufactured.calculus.interval import Interval
from manufactured.calculus.piecewise.partition import Pieces
from manufactured.calculus.symbolic import root
from manufactured.parsing import x

#: A higher degree is slow to derive, and no shorter than the one-sided forms.
_HIGHEST_DEGREE = 64


def laplacian(function: Pieces, order: sympy.Expr, interval: Interval) -> sympy.Expr:
    """(-Δ)^(order/2) of a function on (0, 1) that stands for one on the interval. Raises NoRule."""
    if len(set(function.formulas)) > 1:
        raise NoRule
    parts = [_term(term, order, interval) for term in sympy.Add.make_args(function.formulas[0])]
    return sympy.Add(*parts)


def _term(formula: sympy.Expr, order: sympy.Expr, interval: Interval) -> sympy.Expr:
    constant, factors = _factored(formula, order / 2 - 1)
    # As symbols, irrational numbers are much quicker in SymPy's polynomials.
    atoms = sympy.Tuple(order, *factors).atoms(sympy.Pow, sympy.Function, sympy.NumberSymbol)
    masks = {atom: sympy.Dummy() for atom in atoms if atom.is_number}
    polynomials = (sympy.poly(factor.xreplace(masks), x) for factor in factors)
    cofactor = math.prod(polynomials, start=sympy.Poly(1, x))
    if cofactor.degree() > _HIGHEST_DEGREE:
        raise NoRule
    # With x = (1 + z)/2, the weight x (1 - x) is (1 - z²)/4. The polynomials keep the name x.
    p = 4 * cofactor.compose(sympy.Poly((1 + x) / 2, x)).quo(sympy.Poly(1 - x**2, x))
    degree, s = max(p.degree(), 0), order.xreplace(masks) / 2
    # The expansion in 1/z, times a power of z that makes it a polynomial.
    shift = degree // 2 * 2
    weight = [
        sympy.rf(-s, k) / math.factorial(k) * x ** (shift - 2 * k) for k in range(shift // 2 + 1)
    ]
    product = p * sympy.Poly(sympy.Add(*weight), x)
    numbers = {mask: atom for atom, mask in masks.items()}
    scale = sympy.powsimp(constant * root(interval.length, -order))
    z = sympy.expand_mul(2 * interval.to_unit(interval.symbol) - 1)
    return sympy.Add(
        *(
            scale
            * product.nth(shift + m).xreplace(numbers)
            * z**m
            * sympy.gamma(order + m + 1)
            / math.factorial(m)
            for m in range(degree + 1)
        )
    )


def _factored(formula: sympy.Expr, exponent: sympy.Expr) -> tuple[sympy.Expr, list[sympy.Expr]]:
    """The constant and the polynomials whose product multiplies (x (1 - x))^exponent."""
    plain, others = sympy.sift(
        sympy.Mul.make_args(formula),
        lambda factor: bool(factor.has(x) and factor.is_polynomial(x)),
        binary=True,
    )
    (shape, constant), *more = decompose(sympy.Mul(*others), S.Zero, S.One).items() or [
        (Shape(), 0)
    ]
    left, right = shape.power, dict(shape.factors).get(-1, S.Zero)
    powers = [sympy.expand(power - exponent) for power in (left, right)]
    if more or shape != Shape(left, factors=frozenset([(S.NegativeOne, right)])):
        raise NoRule
    if not all(power.is_Integer and 0 <= power <= _HIGHEST_DEGREE for power in powers):
        raise NoRule
    return constant, [*plain, x ** powers[0], (1 - x) ** powers[1]]
