"""Legendre polynomials, orthonormal on (0, 1), from their whole-number monomial coefficients."""

from collections.abc import Sequence
from functools import cache, lru_cache
from math import ceil, comb, perm

from fracverify.reference.precision import Real, Rows, Vector, mp

# The coefficients grow by a factor of 5.83 a degree, and cancel.
DIGITS_PER_DEGREE = 0.8


@cache
def monomials(degree: int) -> tuple[int, ...]:
    """Return the coefficients of 1, ξ, ξ², … in P_degree(2ξ - 1)."""
    return tuple(
        (-1) ** (degree + j) * comb(degree, j) * comb(degree + j, j) for j in range(degree + 1)
    )


@cache
def derivatives(degree: int, end: int) -> tuple[int, ...]:
    """Return the value and all derivatives of P_degree(2ξ - 1) at ξ = `end`, 0 or 1."""
    coefficients = monomials(degree)
    return tuple(
        sum(coefficients[j] * perm(j, i) * end ** (j - i) for j in range(i, degree + 1))
        for i in range(degree + 1)
    )


def guard(degree: int) -> int:
    """Return the digits lost by working with monomials up to `degree`."""
    return ceil(DIGITS_PER_DEGREE * degree)


def roots(degree: int) -> Vector:
    """Return the factors √(2k+1) that make the polynomials orthonormal."""
    return _roots(degree, mp.prec)


@lru_cache(maxsize=512)
def _roots(degree: int, bits: int) -> Vector:
    return [mp.sqrt(2 * k + 1) for k in range(degree + 1)]


def bilinear(form: Sequence[Sequence[Real]]) -> Rows:
    """Rewrite a bilinear form, given on monomials, for the orthonormal polynomials."""
    rows, columns = roots(len(form) - 1), roots(len(form[0]) - 1)
    half = [[root * mp.fdot(monomials(k), row) for row in form] for k, root in enumerate(columns)]
    return [[root * mp.fdot(monomials(a), line) for line in half] for a, root in enumerate(rows)]


def expanded(coefficients: Sequence[float]) -> Vector:
    """Return the monomial coefficients of Σ c_k L_k, the highest first."""
    scaled = [c * root for c, root in zip(coefficients, roots(len(coefficients) - 1), strict=True)]
    return [
        mp.fsum(c * monomials(k)[j] for k, c in enumerate(scaled) if k >= j)
        for j in reversed(range(len(scaled)))
    ]
