"""Fractional integrals and derivatives by their definitions, at the working precision."""

import sympy
from mpmath import mp

from fracverify.reference.functions import Function
from fracverify.reference.precision import Real, Vector, real
from fracverify.reference.quadrature import Local, integrate

ZERO = sympy.S.Zero


def fractional_integrals(
    function: Function, order: sympy.Expr, x: sympy.Expr, count: int = 1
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


def flux_slope(sigma: Function, beta: sympy.Expr, x: sympy.Expr) -> Real:
    """Return the derivative of I^β σ at a point where σ is analytic.

    Marchaud's form σ(x) x^(β-1)/Γ(β) + ∫ (σ(y) - σ(x)) (x-y)^(β-2) dy / Γ(β-1) never
    differentiates σ, so it holds for jumps and singularities too.
    """
    power, length = real(beta - 1), real(x)
    # Nearer to x than this, the difference quotient is σ'(x) to the working precision.
    closest = min(abs(real(x - point)) for point in sigma.singular if point != x) * mp.eps
    with mp.workdps(2 * mp.dps):
        beside_x = sigma.beside(x)
        centre = beside_x(mp.zero)

    def integrand(origin: sympy.Expr) -> Local:
        value, gap = sigma.beside(origin), real(x - origin)

        def terms(d: Real) -> Vector:
            lag = gap - d
            if origin == x:
                step = max(lag, closest)
                with mp.workdps(2 * mp.dps):
                    quotient = (beside_x(-step) - centre) / step
            else:
                quotient = (value(d) - centre) / lag
            kernel = lag**power
            # The second entry gives the tolerance a scale where σ is constant.
            return [quotient * kernel, centre / length * kernel]

        return terms

    (integral, _), _ = integrate(integrand, ZERO, x, (*sigma.singular, x))
    return (centre * length**power + power * integral) * mp.rgamma(real(beta))
