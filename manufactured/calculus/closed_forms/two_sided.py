"""The fractional Laplacian of (1 - z²)^s times a polynomial, which is a polynomial.

On (-1, 1) it takes (1 - z²)^s C_n(z) to Γ(2s + n + 1)/n! C_n(z), for the Gegenbauer polynomials of
index s + 1/2, and it takes (1 - z²)^(s-1) and z (1 - z²)^(s-1) to 0.
"""

import math

import sympy
from sympy import S

from manufactured.calculus.closed_forms.terms import NoRule, decompose
from manufactured.calculus.interval import Interval
from manufactured.calculus.piecewise.partition import Pieces
from manufactured.calculus.symbolic import root
from manufactured.parsing import x
from manufactured.parsing.special import gegenbauer

#: A higher degree is slow to derive, and no shorter than the one-sided forms.
_HIGHEST_DEGREE = 16


def laplacian(function: Pieces, order: sympy.Expr, interval: Interval) -> sympy.Expr:
    """(-Δ)^(order/2) of a function on (0, 1) that stands for one on the interval. Raises NoRule."""
    if len(set(function.formulas)) > 1:
        raise NoRule
    s, z = order / 2, sympy.Dummy("z")
    # With x = (1 + z)/2, the function is (x (1 - x))^(s-1) times a polynomial.
    polynomial = _cofactor(function.formulas[0], s - 1).xreplace({x: (1 + z) / 2})
    rest = sympy.Poly(polynomial, z).quo(sympy.Poly(1 - z**2, z))
    result = S.Zero
    for n in range(max(rest.degree(), -1), -1, -1):
        basis = sympy.Poly(gegenbauer(n, s + S.Half, z), z)
        share = sympy.cancel(rest.nth(n) / basis.nth(n))
        rest -= basis * share
        result += share * sympy.rf(order + 1, n) / math.factorial(n) * basis.as_expr()
    variable = interval.symbol
    result = sympy.Poly(result.xreplace({z: 2 * interval.to_unit(variable) - 1}), variable)
    scale = 4 * sympy.gamma(order + 1) * root(interval.length, -order)
    return sympy.Add(
        *(sympy.powsimp(sympy.factor(c) * scale) * variable**n for (n,), c in result.terms())
    )


def _cofactor(formula: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
    """The polynomial that multiplies (x (1 - x))^exponent in the formula."""
    total = S.Zero
    for shape, c in decompose(formula, S.Zero, S.One).items():
        factors = dict(shape.factors)
        powers = [sympy.expand(p - exponent) for p in (shape.power, factors.pop(-1, S.Zero))]
        is_plain = (
            not (factors or shape.logs or shape.rate or shape.frequency) and shape.series == 1
        )
        if not (is_plain and all(p.is_Integer and 0 <= p <= _HIGHEST_DEGREE for p in powers)):
            raise NoRule
        total += c * x ** powers[0] * (1 - x) ** powers[1]
    return total
