"""Exponents as fractions, and back."""

from collections.abc import Iterable
from fractions import Fraction
from functools import lru_cache

import sympy

from manufactured.calculus.multiprecision.context import fraction
from manufactured.calculus.multiprecision.program import constant
from manufactured.calculus.series.algebra import Exponent, tidy

#: Bits of the fraction that stands for an irrational exponent: more than any result has.
_IRRATIONAL_BITS = 4096
_SHOWN_DIGITS = 30
#: Multiples of a formula's irrational exponents that are tried when one is to be named.
_MULTIPLES = [sympy.Rational(n, d) for d in (1, 2, 3, 4) for n in range(1, 13)]


@lru_cache(maxsize=1024)
def to_fraction(exponent: sympy.Expr) -> Exponent:
    """A constant as a fraction.

    Each irrational term is approximated on its own, so that relations such as
    (√2 - 1) + (2 - √2) = 1 stay exact.
    """
    result = Fraction(0)
    for term in sympy.Add.make_args(sympy.expand_mul(exponent)):
        factor, rest = term.as_coeff_Mul(rational=True)
        result += Fraction(factor.p, factor.q) * fraction(constant(rest, _IRRATIONAL_BITS))
    return snap(result)


def snap(exponent: Exponent) -> Exponent:
    """The simple fraction that a product of irrational exponents amounts to, if any."""
    if _is_irrational(exponent):
        simple = Fraction(exponent).limit_denominator(2**64)
        if abs(simple - exponent) * 2 ** (_IRRATIONAL_BITS - 64) < 1:
            return tidy(simple)
    return tidy(exponent)


def to_sympy(exponent: Exponent, formulas: Iterable[sympy.Expr]) -> sympy.Expr:
    """An exponent in terms of those in `formulas`, or as a decimal if it is none of them."""
    exact = sympy.Rational(exponent.numerator, exponent.denominator)
    if not _is_irrational(exponent):
        return exact
    powers = {power.exp for formula in formulas for power in formula.atoms(sympy.Pow)}
    for known in sorted((e for e in powers if e.is_number and not e.is_Rational), key=str):
        for multiple in _MULTIPLES:
            rest = exponent - to_fraction(multiple * known)
            if not _is_irrational(rest):
                return multiple * known + sympy.Rational(rest.numerator, rest.denominator)
    return sympy.Float(exact, _SHOWN_DIGITS)


def _is_irrational(exponent: Exponent) -> bool:
    return exponent.denominator.bit_length() > _IRRATIONAL_BITS - 512
