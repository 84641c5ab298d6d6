"""The Mittag-Leffler function and the classical orthogonal polynomials."""

import itertools
import math

import mpmath
import sympy
from sympy.core.function import ArgumentIndexError

from manufactured.errors import AccuracyError

#: Bits carried beyond those that are asked for and those that cancellation is known to take.
_GUARD = 30
#: Terms of one sum. The series needs about (e |z|^(1/a) + digits) / a of them.
_MOST_TERMS = 200_000
#: Times that the precision is raised for a value that is far below its terms, as beside a zero.
_ATTEMPTS = 4


class mittag_leffler(sympy.Function):
    """E_{a,b}(z), the sum of z^k / Γ(ak + b) over k ≥ 0, for a > 0."""

    nargs = 3

    @classmethod
    def eval(cls, a: sympy.Expr, b: sympy.Expr, z: sympy.Expr) -> sympy.Expr | None:
        if z.is_zero:
            return 1 / sympy.gamma(b)
        return sympy.exp(z) if a == b == 1 else None

    def fdiff(self, argindex: int = 3) -> sympy.Expr:
        if argindex != 3:
            raise ArgumentIndexError(self, argindex)
        # The usual form divides by z, and cancels beside z = 0.
        a, b, z = self.args
        return (mittag_leffler(a, a + b - 1, z) - (b - 1) * mittag_leffler(a, a + b, z)) / a

    def _eval_is_real(self) -> bool | None:
        return all(argument.is_real for argument in self.args) or None

    def _eval_evalf(self, prec: int) -> sympy.Float | None:
        context = mpmath.mp.clone()
        context.prec = prec + _GUARD
        values = [argument.evalf(context.dps) for argument in self.args]
        if not all(value.is_Float or value.is_zero for value in values):
            return None
        a, b, z = (context.make_mpf(sympy.Float(value, context.dps)._mpf_) for value in values)
        return sympy.Float._new(mittag_leffler_value(context, a, b, z)._mpf_, prec)

    def _latex(self, printer: sympy.printing.latex, exp: str | None = None) -> str:
        a, b, z = map(printer._print, self.args)
        indices = a if self.args[1] == 1 else f"{a},{b}"
        return rf"E_{{{indices}}}{f'^{{{exp}}}' if exp else ''}\left({z}\right)"


def mittag_leffler_value(
    context: mpmath.MPContext, a: mpmath.mpf, b: mpmath.mpf, z: mpmath.mpf
) -> mpmath.mpf:
    """Return E_{a,b}(z) for real arguments, to the relative precision of an mpmath context.

    With R = |z|^(1/a), the terms of the series reach exp(R) and those of the asymptotic expansion
    fall to exp(-R) (Podlubny, Fractional Differential Equations, section 1.2.7). So the expansion
    serves wherever it is accurate enough, and elsewhere the series loses a bounded number of bits.
    """
    a, b, z = map(context.convert, (a, b, z))
    if not z:
        return context.rgamma(b)
    wanted = context.prec
    radius = abs(z) ** (1 / a)
    is_far = radius > (wanted + _GUARD) * math.log(2) + 2 * abs(b)
    extra = _GUARD + max(context.mag(radius), 0) if is_far or z > 0 else _GUARD + int(1.5 * radius)
    for _ in range(_ATTEMPTS):
        with context.workprec(wanted + extra):
            value, error = (is_far and _expansion(context, a, b, z)) or _series(context, a, b, z)
        if error <= context.ldexp(abs(value), -wanted):
            break
        extra += wanted + extra
    return +value


def _series(
    context: mpmath.MPContext, a: mpmath.mpf, b: mpmath.mpf, z: mpmath.mpf
) -> tuple[mpmath.mpf, mpmath.mpf]:
    """The power series, and a bound on its rounding error."""
    total = largest = previous = context.zero
    power = context.one
    for k in range(_MOST_TERMS):
        term = power * context.rgamma(a * k + b)
        total += term
        largest = max(largest, abs(term))
        # Once Γ's argument is positive, the ratio of successive terms only falls.
        is_falling = a * (k - 1) + b > 0 and abs(term) < previous
        if is_falling and abs(term) <= context.eps * largest * (1 - abs(term) / previous):
            return total, context.eps * largest * k
        power, previous = power * z, abs(term)
    raise _too_slow(a, z)


def _expansion(
    context: mpmath.MPContext, a: mpmath.mpf, b: mpmath.mpf, z: mpmath.mpf
) -> tuple[mpmath.mpf, mpmath.mpf] | None:
    """The expansion for large |z| and its rounding error, or None if it diverges too soon."""
    radius = abs(z) ** (1 / a)
    total = largest = context.zero
    # The roots of s^a = z, whose angles are turns·π/a, in conjugate pairs.
    for turns in range(int(z < 0), int(a) + 1, 2):
        root = radius * context.expjpi(turns / a)
        term = root ** (1 - b) * context.exp(root) / a
        total += term.real * (1 if turns in (0, a) else 2)
        largest = max(largest, abs(term) * radius)
    ends = context.isint(a) and context.isint(b)
    for k in itertools.count(1):
        if a * k - b > radius:
            return None
        if k > _MOST_TERMS:
            raise _too_slow(a, z)
        term = context.rgamma(b - a * k) / z**k
        total -= term
        largest = max(largest, abs(term))
        # 1/Γ has zeros, so its envelope decides when the terms are small.
        if b - a * k <= 0 and (
            ends or context.gamma(1 + a * k - b) / abs(z) ** k <= context.eps * largest
        ):
            return total, context.eps * largest * k
        if b - a * k > 0 and 2 / abs(z) ** k <= context.eps * largest:
            return total, context.eps * largest * k
    return None


def _too_slow(a: mpmath.mpf, z: mpmath.mpf) -> AccuracyError:
    return AccuracyError(
        f"mittag_leffler converges too slowly for a = {float(a):.3g} at z = {float(z):.3g}: "
        "use a larger a"
    )


def jacobi(n: int, a: sympy.Expr, b: sympy.Expr, z: sympy.Expr) -> sympy.Expr:
    """The Jacobi polynomial for the weight (1-z)^a (1+z)^b, from its hypergeometric sum."""
    coefficients = [
        _rising(n + a + b + 1, m)
        * _rising(a + m + 1, n - m)
        / (2**m * math.factorial(m) * math.factorial(n - m))
        for m in range(n + 1)
    ]
    if all(coefficient.is_Rational for coefficient in coefficients):
        return _at(sympy.Poly(coefficients[::-1], sympy.Dummy()).shift(-1), z)
    return sympy.Add(*(coefficient * (z - 1) ** m for m, coefficient in enumerate(coefficients)))


def gegenbauer(n: int, a: sympy.Expr, z: sympy.Expr) -> sympy.Expr:
    """The Gegenbauer polynomial for the weight (1-z²)^(a-1/2)."""
    return sympy.Add(
        *(
            _rising(a, n - k)
            * sympy.Rational((-1) ** k * 2**m, math.factorial(k) * math.factorial(m))
            * z**m
            for k, m in enumerate(range(n, -1, -2))
        )
    )


def legendre(n: int, z: sympy.Expr) -> sympy.Expr:
    """The Legendre polynomial."""
    return gegenbauer(n, sympy.S.Half, z)


def chebyshevt(n: int, z: sympy.Expr) -> sympy.Expr:
    """The Chebyshev polynomial of the first kind."""
    return _at(sympy.chebyshevt_poly(n, polys=True), z)


def chebyshevu(n: int, z: sympy.Expr) -> sympy.Expr:
    """The Chebyshev polynomial of the second kind."""
    return gegenbauer(n, sympy.S.One, z)


def _rising(start: sympy.Expr, count: int) -> sympy.Expr:
    return sympy.Mul(*(start + k for k in range(count)))


def _at(polynomial: sympy.Poly, z: sympy.Expr) -> sympy.Expr:
    return sympy.Add(*(coefficient * z**m for (m,), coefficient in polynomial.terms()))
