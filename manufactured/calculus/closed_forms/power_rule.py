"""The Riemann-Liouville derivative of one term that starts at y = 0.

Everything follows from the power rule: y^e becomes Γ(e+1)/Γ(e+1-ν) y^(e-ν). A negative order ν
gives the integral.
"""

import math
from dataclasses import dataclass

import sympy
from sympy import S, gamma

from manufactured.calculus.closed_forms.terms import NoRule, Shape
from manufactured.calculus.symbolic import root
from manufactured.parsing import x
from manufactured.special import mittag_leffler

#: Higher powers of a logarithm give unreadable polynomials in polygamma functions.
_MOST_LOGS = 8
#: Leading terms of a Mittag-Leffler series that may be dropped: enough for a = 0.01.
_MOST_DROPPED = 400


@dataclass(frozen=True)
class PowerRule:
    """The derivative of this `order` in `y`, of a function less its Taylor polynomial at y = 0.

    The polynomial has `steps` terms. Other powers below y^(steps - 1) are dropped too: they cancel
    among the terms of any function for which the derivative exists.
    """

    order: sympy.Expr
    steps: int
    y: sympy.Expr

    def __call__(self, shape: Shape) -> sympy.Expr:
        """The derivative of one term. Raises NoRule if there is no closed form."""
        is_exponential = shape.rate != 0 or shape.frequency != 0
        if bool(shape.logs) + is_exponential + len(shape.factors) + (shape.series != 1) > 1:
            raise NoRule
        if shape.logs:
            return self._logarithmic(shape.power, shape.logs)
        if shape.is_power:
            return self._power(shape.power)
        if shape.series != 1:
            return self._series(shape.power, shape.series)
        if shape.factors:
            ((z, mu),) = shape.factors
            return sympy.Mul(*self._hypergeometric(shape.power, [-mu], [], -z, 1))
        omega = shape.frequency
        if omega == 0:
            return sympy.Mul(*self._hypergeometric(shape.power, [], [], shape.rate, 1))
        if shape.rate == 0:
            odd = int(shape.is_sine)
            parts = self._hypergeometric(shape.power + odd, [], [S.Half + odd], -(omega**2) / 4, 2)
            return omega**odd * sympy.Mul(*parts)
        factor, series = self._hypergeometric(shape.power, [], [], shape.rate + sympy.I * omega, 1)
        return factor * (sympy.im if shape.is_sine else sympy.re)(series, evaluate=False)

    def after_its_end(self, power: sympy.Expr, mu: sympy.Expr, length: sympy.Expr) -> sympy.Expr:
        """The same for y^power (1 - y/length)^μ, which is zero from `length` on, beyond there."""
        if power == 0 and self.steps == 1:
            return -mu / length * _euler(power, mu - 1, length, self.order - 1, self.y)
        whole, n = PowerRule(self.order, 0, self.y), 0
        result = _euler(power, mu, length, self.order, self.y)
        while self._is_dropped(power + n):
            taylor = sympy.ff(mu, n) / math.factorial(n) * (-1 / length) ** n
            result -= taylor * whole._power(power + n)
            n += 1
        return result

    def _is_dropped(self, exponent: sympy.Expr) -> bool:
        return bool(exponent.is_number and exponent <= self.steps - 1)

    def _vanishes(self, exponent: sympy.Expr) -> bool:
        """Whether y^exponent is dropped, or meets a zero of 1/Γ."""
        return self._is_dropped(exponent) or _is_pole(exponent + 1 - self.order)

    def _may_vanish(self, exponent: sympy.Expr) -> bool:
        """Whether it does so for some symbolic order between `steps` and `steps` + 1."""
        is_low = exponent.is_number and self.steps - 1 < exponent < self.steps
        return bool(self.order.is_Symbol and is_low and not exponent.is_Integer)

    def _power(self, power: sympy.Expr) -> sympy.Expr:
        if self._vanishes(power):
            return S.Zero
        return gamma(power + 1) / gamma(power + 1 - self.order) * self.y ** (power - self.order)

    def _series(self, power: sympy.Expr, series: sympy.Expr) -> sympy.Expr:
        z, step = series.args[-1].as_coeff_exponent(x)
        if z.has(x):
            raise NoRule
        if isinstance(series, sympy.hyper):
            upper, lower = list(series.ap), list(series.bq)
            return sympy.Mul(*self._hypergeometric(power, upper, lower, z, int(step)))
        if not isinstance(series, mittag_leffler) or sympy.expand(series.args[1] - power) != 1:
            raise NoRule
        return self._mittag_leffler(series.args[0], series.args[1], z)

    def _mittag_leffler(self, a: sympy.Expr, b: sympy.Expr, z: sympy.Expr) -> sympy.Expr:
        """The rule on y^(b-1) E_{a,b}(z y^a), which lowers b by the order."""
        factor, first = S.One, S.Zero
        if self.order == a and not self._is_dropped(b - 1):
            # With its first term apart, the result shows the function itself.
            factor, first, b = z, self._power(b - 1) / gamma(b), b + a
        for _ in range(_MOST_DROPPED):
            if not self._vanishes(b - 1):
                b -= self.order
                return first + factor * self.y ** (b - 1) * mittag_leffler(a, b, z * self.y**a)
            factor, b = factor * z, b + a
        raise NoRule

    def _hypergeometric(
        self,
        power: sympy.Expr,
        upper: list[sympy.Expr],
        lower: list[sympy.Expr],
        z: sympy.Expr,
        step: int,
    ) -> tuple[sympy.Expr, sympy.Expr]:
        """The rule on y^power pFq(upper; lower; z y^step): a real factor, and a series."""
        order, y = self.order, self.y
        dropped, factor, first = 0, S.One, S.Zero
        while self._vanishes(power) or self._may_vanish(power):
            # A term that vanishes for one order stands alone: it would put a pole into the series.
            first += factor * z**dropped * self._power(power)
            factor *= sympy.Mul(*upper) / sympy.Mul(*lower) / (dropped + 1)
            upper, lower = [a + 1 for a in upper], [b + 1 for b in lower]
            power, dropped = power + step, dropped + 1
        upper = [*upper, S.One, *((power + 1 + i) / step for i in range(step))]
        lower = [*lower, S(dropped + 1), *((power + 1 - order + i) / step for i in range(step))]
        factor *= gamma(power + 1) / gamma(power + 1 - order) * y ** (power - order)
        series = z**dropped * _hyper(upper, lower, z * y**step)
        return (factor, series) if first == 0 else (S.One, first + factor * series)

    def _logarithmic(self, power: sympy.Expr, logs: int) -> sympy.Expr:
        """The power rule, differentiated `logs` times with respect to the exponent."""
        if logs > _MOST_LOGS or self._is_dropped(power):
            raise NoRule
        above, below = power + 1, power + 1 - self.order
        # At a pole, 1/Γ(ε - m) = ε (ε - 1) … (ε - m) / Γ(1 + ε).
        at_pole = int(_is_pole(below))
        passed = [S(j) for j in range(1, 1 - below)] if at_pole else []
        below = S.One if at_pole else below
        slopes = [
            sympy.polygamma(n, above)
            - sympy.polygamma(n, below)
            - math.factorial(n) * sum(j ** (-n - 1) for j in passed)
            for n in range(logs)
        ]
        derivatives = [S.One]
        for n in range(logs):
            parts = (math.comb(n, j) * slopes[j] * derivatives[n - j] for j in range(n + 1))
            derivatives.append(sympy.Add(*parts))
        k, logarithm = logs - at_pole, sympy.log(self.y)
        total = sympy.Add(
            *(math.comb(k, j) * derivatives[j] * logarithm ** (k - j) for j in range(k + 1))
        )
        factor = logs**at_pole * math.prod(-j for j in passed) * gamma(above) / gamma(below)
        return factor * self.y ** (power - self.order) * total


def _euler(
    power: sympy.Expr, mu: sympy.Expr, length: sympy.Expr, order: sympy.Expr, y: sympy.Expr
) -> sympy.Expr:
    area = root(length, power + 1) * gamma(power + 1) * gamma(mu + 1) / gamma(power + mu + 2)
    series = _hyper([order + 1, power + 1], [power + mu + 2], length / y)
    return area / gamma(-order) * y ** (-order - 1) * series


def _is_pole(argument: sympy.Expr) -> bool:
    return bool(argument.is_Integer and argument <= 0)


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
