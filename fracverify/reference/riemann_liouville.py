"""Fractional integrals and derivatives by their definitions, at the working precision."""

from functools import lru_cache
from math import comb

import sympy

from fracverify.reference.legendre import guard
from fracverify.reference.precise_functions import PreciseFunction, Scalar
from fracverify.reference.precision import Real, Rows, Vector, digits_lost, mp, real
from fracverify.reference.quadrature import Local, integrate
from manufactured.errors import AccuracyError

ZERO = sympy.S.Zero
# A derivative interpolates over this share of the distance to the nearest singular point. Each
# further point then gains three digits, of which fewer are counted on.
NEAR_SHARE = sympy.Rational(1, 256)
DIGITS_PER_POINT = 2.0
# A function that varies faster gets a shorter stretch, up to this many times.
MAX_SHRINKS = 4
# Digits that each order of differentiation loses on so short a stretch.
DERIVATIVE_GUARD = 6


def fractional_integrals(
    function: PreciseFunction, order: sympy.Expr, x: sympy.Expr, count: int = 1
) -> tuple[Vector, Real]:
    """Return I^(order+k) of `function` at x > 0 for k < `count`, and I^order of its modulus."""
    power, length = real(order - 1), real(x)

    def integrand(origin: sympy.Expr) -> Local:
        value, gap = function.beside(origin), real(x - origin)

        def terms(d: Real) -> Vector:
            lag = (gap - d) / length
            values = [value(d) * lag**power]
            for _ in range(1, count):
                values.append(values[-1] * lag)
            return values

        return terms

    integrals, mass = integrate(integrand, ZERO, x, (*function.singular, x))
    factors = [length ** (power + k) * mp.rgamma(real(order + k)) for k in range(count)]
    return [a * b for a, b in zip(integrals, factors, strict=True)], mass * factors[0]


def fractional_derivative(function: PreciseFunction, order: sympy.Expr, x: sympy.Expr) -> Real:
    """Return the left Riemann-Liouville derivative at a point where the function is analytic.

    A whole order gives the classical derivative, and a negative one the integral.

    Up to a short way before x, the derivative goes under the integral, where it meets the kernel
    alone. On the rest the function is a polynomial to the working precision, whose powers have
    known derivatives. So only values are used, and they may jump or be singular elsewhere.
    """
    if order < 0:
        return fractional_integrals(function, -order, x)[0][0]
    step = min(abs(x - point) for point in (ZERO, *function.singular) if point != x)
    # The two parts cancel in these digits.
    with mp.extradps(digits_lost(sympy.S.One, NEAR_SHARE, int(order) + 1)):
        for _ in range(MAX_SHRINKS):
            step *= NEAR_SHARE
            if (near := _near_part(function.beside(x), order, step)) is not None:
                break
        else:
            raise AccuracyError(f"the function is not analytic at {float(x):g} of its interval")
        if order.is_integer:
            return near
        power = real(-order - 1)

        def integrand(origin: sympy.Expr) -> Local:
            value, gap = function.beside(origin), real(x - origin)
            return lambda d: [value(d) * (gap - d) ** power]

        (far,), _ = integrate(integrand, ZERO, x - step, (*function.singular, x))
        return near + far * mp.rgamma(real(-order))


def _near_part(value: Scalar, order: sympy.Expr, step: sympy.Expr) -> Real | None:
    """Differentiate, from x - step on, the interpolant on (x - step, x), if that has converged."""
    count, tolerance = int(mp.dps / DIGITS_PER_POINT + order) + 2, +mp.eps
    with mp.extradps(guard(count) + DERIVATIVE_GUARD * (int(order) + 1)):
        nodes, cosines = _chebyshev(count, mp.dps)
        width = real(step)
        samples = [value(width * (node - 1)) for node in nodes]
        series = [mp.fdot(row, samples) for row in cosines]
        if max(map(abs, series[-2:])) > tolerance * max(map(abs, samples)):
            return None
        return mp.fdot(series, _chebyshev_derivatives(order, count, mp.dps)) / width ** real(order)


@lru_cache(maxsize=32)
def _chebyshev(count: int, digits: int) -> tuple[Vector, Rows]:
    """Return Chebyshev's points on (0, 1), and the map from values there to coefficients."""
    angles = [mp.pi * (2 * j + 1) / (2 * count) for j in range(count)]
    rows = [[(2 - (k == 0)) * mp.cos(k * angle) / count for angle in angles] for k in range(count)]
    return [(1 + mp.cos(angle)) / 2 for angle in angles], rows


@lru_cache(maxsize=64)
def _chebyshev_derivatives(order: sympy.Expr, count: int, digits: int) -> Vector:
    """Return the derivatives of T_k(2ξ - 1) at ξ = 1, by the rule for the powers of ξ."""
    powers = [mp.factorial(j) * mp.rgamma(real(j + 1 - order)) for j in range(count)]
    return [powers[0]] + [
        mp.fsum(
            (-1) ** (k - j) * 4**j * k * comb(k + j, 2 * j) * powers[j] / (k + j)
            for j in range(k + 1)
        )
        for k in range(1, count)
    ]
