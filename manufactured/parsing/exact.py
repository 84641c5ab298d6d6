"""Exact numbers and powers, built only if they are within the limits."""

import re

import sympy

from manufactured.parsing.limits import MAX_DIGITS, TOO_MANY_DIGITS, Refusal, check_power

#: Above this denominator of an exponent, roots of integers are taken prime by prime.
_LARGE_ROOT = 100
#: SymPy's own bound on trial division when it takes a root.
_TRIAL_DIVISORS = 2**15


def number(text: str) -> sympy.Rational:
    """Return an unsigned decimal such as 1.2 or 1d-3, or a fraction such as 1/2, exactly."""
    if "/" in text:
        return sympy.Rational(*map(int, text.split("/")))
    mantissa, _, exponent = re.sub("[EdD]", "e", text).partition("e")
    whole, _, decimals = mantissa.partition(".")
    if max(len(whole + decimals), len(exponent)) > MAX_DIGITS:
        raise Refusal(TOO_MANY_DIGITS)
    if abs(int(exponent or 0)) > MAX_DIGITS:
        raise Refusal(TOO_MANY_DIGITS)
    return int(whole + decimals) * sympy.Integer(10) ** (int(exponent or 0) - len(decimals))


def power(base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
    """Return ``base ** exponent``."""
    check_power(base, exponent)
    if base is sympy.E:
        return _exponential(exponent)
    coefficient, rest = base.as_coeff_Mul()
    if not (exponent.is_Rational and exponent.q > _LARGE_ROOT and coefficient.is_Rational):
        return base**exponent
    # SymPy would write 12^(p/q) as one root of 2^(2p) 3^p, which never ends if p is large.
    primes = sympy.factorrat(abs(coefficient), limit=_TRIAL_DIVISORS)
    roots = [sympy.Integer(prime) ** (count * exponent) for prime, count in primes.items()]
    return sympy.Mul(*roots, (sympy.sign(coefficient) * rest) ** exponent)


def _exponential(exponent: sympy.Expr) -> sympy.Expr:
    """Return exp(exponent), taking each term c log(y) through `power` as y^c."""
    powers, others = [], []
    for term in sympy.Add.make_args(exponent):
        coefficient, rest = term.as_coeff_Mul()
        if isinstance(rest, sympy.log):
            powers.append(power(rest.args[0], coefficient))
        else:
            others.append(term)
    return sympy.Mul(*powers, sympy.exp(sympy.Add(*others)))
