"""D^(ν-1) of the derivative of one term that starts at y = 0.

Everything follows from the power rule: y^e becomes Γ(e+1)/Γ(e+1-ν) y^(e-ν), and a constant
vanishes. The flux has ν = α - 1 and its slope ν = α.
"""

import math

import sympy
from sympy import S, gamma

from manufactured.calculus.closed_forms.terms import NoRule, Shape, root

#: Higher powers of a logarithm give unreadable polynomials in polygamma functions.
_MOST_LOGS = 8


def differentiate(shape: Shape, order: sympy.Expr, y: sympy.Expr) -> sympy.Expr:
    """The Riemann-Liouville derivative of this `order`, of the term less its value at y = 0."""
    is_exponential = shape.rate != 0 or shape.frequency != 0
    if bool(shape.logs) + is_exponential + len(shape.factors) > 1:
        raise NoRule
    if shape.logs:
        return _logarithmic(shape.power, shape.logs, order, y)
    if shape.is_power:
        if _vanishes(shape.power, order):
            return S.Zero
        return gamma(shape.power + 1) / gamma(shape.power + 1 - order) * y ** (shape.power - order)
    if shape.factors:
        ((z, mu),) = shape.factors
        return sympy.Mul(*_hypergeometric(shape.power, [-mu], [], -z, 1, order, y))
    omega = shape.frequency
    if omega == 0:
        return sympy.Mul(*_hypergeometric(shape.power, [], [], shape.rate, 1, order, y))
    if shape.rate == 0:
        odd = int(shape.is_sine)
        parts = _hypergeometric(shape.power + odd, [], [S.Half + odd], -(omega**2) / 4, 2, order, y)
        return omega**odd * sympy.Mul(*parts)
    factor, series = _hypergeometric(shape.power, [], [], shape.rate + sympy.I * omega, 1, order, y)
    return factor * (sympy.im if shape.is_sine else sympy.re)(series, evaluate=False)


def after_its_end(
    power: sympy.Expr, mu: sympy.Expr, length: sympy.Expr, order: sympy.Expr, y: sympy.Expr
) -> sympy.Expr:
    """The same for y^power (1 - y/length)^μ, which is zero from `length` on, at a y beyond it."""
    if power == 0:
        return -mu / length * _euler(power, mu - 1, length, order - 1, y)
    return _euler(power, mu, length, order, y)


def _euler(
    power: sympy.Expr, mu: sympy.Expr, length: sympy.Expr, order: sympy.Expr, y: sympy.Expr
) -> sympy.Expr:
    area = root(length, power + 1) * gamma(power + 1) * gamma(mu + 1) / gamma(power + mu + 2)
    series = _hyper([order + 1, power + 1], [power + mu + 2], length / y)
    return area / gamma(-order) * y ** (-order - 1) * series


def _is_pole(argument: sympy.Expr) -> bool:
    return bool(argument.is_Integer and argument <= 0)


def _vanishes(exponent: sympy.Expr, order: sympy.Expr) -> bool:
    """Whether y^exponent is constant, cancels against other terms of a finite u, or meets 1/Γ."""
    return bool(exponent.is_number and exponent <= 0) or _is_pole(exponent + 1 - order)


def _vanishes_for_some_alpha(exponent: sympy.Expr, order: sympy.Expr) -> bool:
    return bool(order.is_Symbol and exponent.is_number and 0 < exponent < 1)


def _hypergeometric(
    power: sympy.Expr,
    upper: list[sympy.Expr],
    lower: list[sympy.Expr],
    z: sympy.Expr,
    step: int,
    order: sympy.Expr,
    y: sympy.Expr,
) -> tuple[sympy.Expr, sympy.Expr]:
    """The rule on y^power pFq(upper; lower; z y^step): a real factor, and a series."""
    dropped, factor, first = 0, S.One, S.Zero
    while _vanishes(power, order) or _vanishes_for_some_alpha(power, order):
        # A term that vanishes for one α stands alone, as it would put a pole into the series.
        first += factor * z**dropped * differentiate(Shape(power), order, y)
        factor *= sympy.Mul(*upper) / sympy.Mul(*lower) / (dropped + 1)
        upper, lower = [a + 1 for a in upper], [b + 1 for b in lower]
        power, dropped = power + step, dropped + 1
    upper = [*upper, S.One, *((power + 1 + i) / step for i in range(step))]
    lower = [*lower, S(dropped + 1), *((power + 1 - order + i) / step for i in range(step))]
    factor *= gamma(power + 1) / gamma(power + 1 - order) * y ** (power - order)
    series = z**dropped * _hyper(upper, lower, z * y**step)
    return (factor, series) if first == 0 else (S.One, first + factor * series)


def _hyper(upper: list[sympy.Expr], lower: list[sympy.Expr], argument: sympy.Expr) -> sympy.Expr:
    """A hypergeometric function in its lowest terms."""
    upper, rest = list(upper), []
    for b in lower:
        if b in upper:
            upper.remove(b)
        else:
            rest.append(b)
    if 0 in upper:
        return S.One
    if not rest and len(upper) < 2:
        return root(sympy.expand_mul(1 - argument), -upper[0]) if upper else sympy.exp(argument)
    return sympy.hyper(upper, rest, argument)


def _logarithmic(power: sympy.Expr, logs: int, order: sympy.Expr, y: sympy.Expr) -> sympy.Expr:
    """The power rule, differentiated `logs` times with respect to the exponent."""
    if logs > _MOST_LOGS or (power.is_number and power <= 0):
        raise NoRule
    above, below = power + 1, power + 1 - order
    # At the pole that a finite u can meet, 1/Γ(ε) = ε/Γ(1 + ε).
    at_pole = int(_is_pole(below))
    below += at_pole
    slopes = [sympy.polygamma(n, above) - sympy.polygamma(n, below) for n in range(logs)]
    derivatives = [S.One]
    for n in range(logs):
        parts = (math.comb(n, j) * slopes[j] * derivatives[n - j] for j in range(n + 1))
        derivatives.append(sympy.Add(*parts))
    k = logs - at_pole
    total = sympy.Add(
        *(math.comb(k, j) * derivatives[j] * sympy.log(y) ** (k - j) for j in range(k + 1))
    )
    return logs**at_pole * gamma(above) / gamma(below) * y ** (power - order) * total
