"""Polynomials on [-1, 1] with integer coefficients, which stand for fixed-point numbers.

Python's integers are some twenty times faster than mpmath's numbers, and add no rounding.
"""

import math
from functools import lru_cache
from operator import mul

from manufactured.calculus.multiprecision.context import Real, fixed, mp, working

Vector = list[int]


def dot(a: Vector, b: Vector) -> int:
    """The sum of products, as far as the shorter vector goes."""
    return sum(map(mul, a, b))


def horner(coefficients: Vector, point: int, shift: int) -> int:
    """The value at ``point / 2**shift``, in the unit of the coefficients."""
    total = 0
    for coefficient in reversed(coefficients):
        total = (total * point >> shift) + coefficient
    return total


@lru_cache(maxsize=16)
def chebyshev_rule(n: int, shift: int) -> tuple[list[Real], list[Vector]]:
    """n Chebyshev points, and the matrix times ``2**shift`` from values to coefficients."""
    with working(2 * shift):
        cosines = [mp.cospi(mp.mpf(i) / (2 * n)) for i in range(4 * n)]
        scaled = [fixed(cosine * 2 / n, shift) for cosine in cosines]
    rows = [[scaled[k * (2 * j + 1) % (4 * n)] for j in range(n)] for k in range(n)]
    rows[0] = [entry // 2 for entry in rows[0]]
    return cosines[1 : 2 * n : 2], rows


def from_chebyshev(coefficients: Vector) -> Vector:
    """The coefficients of the powers, from those of the Chebyshev polynomials."""
    n = len(coefficients)
    return [dot(row, coefficients[k:]) for k, row in enumerate(_chebyshev_powers(n))]


@lru_cache(maxsize=256)
def _chebyshev_powers(n: int) -> list[Vector]:
    polynomials = [[1], [0, 1]]
    while len(polynomials) < n:
        last, before = polynomials[-1], [*polynomials[-2], 0, 0]
        polynomials.append([2 * a - b for a, b in zip([0, *last], before, strict=True)])
    return [[polynomial[k] for polynomial in polynomials[k:n]] for k in range(n)]


def mirrored(vector: Vector) -> Vector:
    """The coefficients or the moments of p(-τ), from those of p(τ)."""
    return [-entry if k % 2 else entry for k, entry in enumerate(vector)]


def about_one(coefficients: Vector) -> Vector:
    """The coefficients of p(1 + τ)."""
    result = list(coefficients)
    for start in range(len(result) - 1):
        for i in range(len(result) - 2, start - 1, -1):
            result[i] += result[i + 1]
    return result


def moments_of(coefficients: Vector, count: int) -> Vector:
    """The mean values of p(τ) τ^k over [-1, 1], for k below `count`."""
    shift = 2 * len(coefficients) + max(map(abs, coefficients)).bit_length()
    means = [0 if k % 2 else (1 << shift) // (k + 1) for k in range(count + len(coefficients))]
    return [dot(coefficients, means[k:]) >> shift for k in range(count)]


@lru_cache(maxsize=16)
def pascal(count: int) -> list[Vector]:
    """The first rows of Pascal's triangle."""
    return [[math.comb(k, j) for j in range(k + 1)] for k in range(count)]


def from_right_half(moments: Vector) -> Vector:
    """What the moments of [0, 1], in its own coordinate, add to those of [-1, 1]."""
    return [dot(row, moments) >> (k + 1) for k, row in enumerate(pascal(len(moments)))]
