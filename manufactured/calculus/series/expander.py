"""The expansion of a formula about a point, by series arithmetic over its tree."""

import math
from collections.abc import Callable, Iterator, Mapping
from itertools import count

import sympy
from mpmath.libmp import NoConvergence

from manufactured.calculus.multiprecision.context import Real, fraction, mp, size
from manufactured.calculus.multiprecision.functions import counterpart, operands
from manufactured.calculus.multiprecision.mittag_leffler import (
    mittag_leffler_about,
    mittag_leffler_taylor,
)
from manufactured.calculus.multiprecision.program import constant
from manufactured.calculus.piecewise.anchors import recognise
from manufactured.calculus.series.algebra import Algebra, NoSeries, Series, add, monomial, tidy
from manufactured.calculus.series.exponents import snap, to_fraction
from manufactured.calculus.series.gamma import gamma_series
from manufactured.parsing import x
from manufactured.special import mittag_leffler

#: Functions in terms of others, with x for their argument.
_REWRITTEN: dict[type, Callable[[], sympy.Expr]] = {
    sympy.tan: lambda: sympy.sin(x) / sympy.cos(x),
    sympy.cot: lambda: sympy.cos(x) / sympy.sin(x),
    sympy.sec: lambda: 1 / sympy.cos(x),
    sympy.csc: lambda: 1 / sympy.sin(x),
    sympy.sinc: lambda: sympy.sin(x) / x,
    sympy.sinh: lambda: (sympy.exp(x) - sympy.exp(-x)) / 2,
    sympy.cosh: lambda: (sympy.exp(x) + sympy.exp(-x)) / 2,
    sympy.asinh: lambda: sympy.log(x + sympy.sqrt(x**2 + 1)),
    sympy.acosh: lambda: sympy.log(x + sympy.sqrt(x**2 - 1)),
    sympy.atanh: lambda: (sympy.log(1 + x) - sympy.log(1 - x)) / 2,
    sympy.factorial: lambda: sympy.gamma(x + 1),
}
#: The same for a positive argument, free of growing exponentials; and the function's parity.
_DECAYING: dict[type, tuple[Callable[[], sympy.Expr], int]] = {
    sympy.tanh: (lambda: 2 / (1 + sympy.exp(-2 * x)) - 1, -1),
    sympy.coth: (lambda: 2 / (1 - sympy.exp(-2 * x)) - 1, -1),
    sympy.sech: (lambda: 2 * sympy.exp(-x) / (1 + sympy.exp(-2 * x)), 1),
    sympy.csch: (lambda: 2 * sympy.exp(-x) / (1 - sympy.exp(-2 * x)), -1),
}
#: Functions with an elementary derivative, which is expanded and integrated.
_INTEGRATED: dict[type, Callable[[Real], Real]] = {
    sympy.asin: mp.asin,
    sympy.acos: mp.acos,
    sympy.atan: mp.atan,
    sympy.erf: mp.erf,
    sympy.erfc: mp.erfc,
    sympy.erfi: mp.erfi,
    sympy.fresnels: mp.fresnels,
    sympy.fresnelc: mp.fresnelc,
}
#: Taylor coefficients taken of a function for which each is costly.
_COSTLY_TERMS = 16


class Expander:
    """Expands formulas in which x stands for a given series, in the working precision.

    `known` holds the series of parts that cannot be found from their form.
    """

    def __init__(
        self, variable: Series, algebra: Algebra, known: Mapping[sympy.Expr, Series] | None = None
    ) -> None:
        self._algebra = algebra
        self._known: dict[sympy.Expr, Series] = {x: variable, **(known or {})}

    def expand(self, node: sympy.Expr) -> Series:
        """The series of a formula. Raises NoSeries if it has none."""
        if node not in self._known:
            self._known[node] = self._expand(node)
        return self._known[node]

    def _expand(self, node: sympy.Expr) -> Series:
        algebra = self._algebra
        if not node.has(x):
            return monomial(constant(node, mp.prec))
        if node.is_Add:
            return add(map(self.expand, node.args))
        if node.is_Mul:
            product, *factors = map(self.expand, node.args)
            for factor in factors:
                product = algebra.multiply(product, factor)
            return product
        if node.is_Pow and node.exp.has(x):
            logarithm = algebra.log(self.expand(node.base))
            return self._exp(algebra.multiply(self.expand(node.exp), logarithm))
        if node.is_Pow:
            power = algebra.power(self.expand(node.base), to_fraction(node.exp))
            return Series({(snap(e), k): c for (e, k), c in power.terms.items()}, power.order)
        *parameters, last = operands(node)
        if any(parameter.has(x) for parameter in parameters):
            raise NoSeries
        return self._function(node, parameters, self.expand(last))

    def _function(self, node: sympy.Expr, parameters: list[sympy.Expr], argument: Series) -> Series:
        kind, algebra = type(node), self._algebra
        if kind in (sympy.exp, sympy.log):
            return self._exp(argument) if kind is sympy.exp else algebra.log(argument)
        if kind in _REWRITTEN:
            return self._apply(_REWRITTEN[kind](), argument)
        if kind in _DECAYING:
            formula, parity = _DECAYING[kind]
            if argument.terms and argument.sign < 0:
                return self._apply(formula(), argument.scaled(-1)).scaled(parity)
            return self._apply(formula(), argument)
        if kind in _INTEGRATED:
            slope = algebra.multiply(self._apply(kind(x).diff(x), argument), argument.derivative())
            start = argument.sign * mp.inf if argument.diverges else _split(argument)[0]
            if size(abs(start) - 1) < -mp.prec // 2:
                start = mp.nint(start)
            return add([monomial(mp.re(_INTEGRATED[kind](start))), slope.antiderivative()])
        if kind in (sympy.besselj, sympy.besseli) and argument.lead > 0:
            order, sign = parameters[0], -1 if kind is sympy.besselj else 1
            series = sympy.hyper([], [order + 1], sign * x**2 / 4) / sympy.gamma(order + 1)
            return self._apply(series * (x / 2) ** order, argument)
        if kind in (sympy.lowergamma, sympy.uppergamma) and argument.lead > 0:
            a = parameters[0]
            lower = x**a / a * sympy.hyper([a], [a + 1], -x)
            is_lower = kind is sympy.lowergamma
            return self._apply(lower if is_lower else sympy.gamma(a) - lower, argument)
        if kind is mittag_leffler and argument.diverges and argument.sign < 0:
            a, b = (constant(parameter, mp.prec) for parameter in parameters)
            if a < 2:
                # As z → -∞, E_{a,b}(z) ~ -Σ z^-k / Γ(b - ak) over k ≥ 1.
                inverse = algebra.power(argument, -1)
                tail = algebra.compose(mittag_leffler_taylor(-a, b - a), inverse)
                return algebra.multiply(inverse, tail).scaled(-1)
        centre, small = _split(argument)
        if kind in (sympy.sin, sympy.cos):
            return algebra.compose(_wave(centre, kind is sympy.cos), small)
        if kind is sympy.gamma or (kind is sympy.polygamma and parameters[0] == 0):
            return self._gamma(centre, small, kind is sympy.polygamma)
        values = [constant(parameter, mp.prec) for parameter in parameters]
        try:
            if kind is mittag_leffler:
                a, b = values
                if not centre:
                    return algebra.compose(mittag_leffler_taylor(a, b), small)
                return self._polynomial(mittag_leffler_about(a, b, centre, _COSTLY_TERMS), small)
            if kind is sympy.hyper:
                p = len(node.ap)
                return algebra.compose(_hypergeometric(values[:p], values[p:], centre), small)
            function = counterpart(node)
            taylor = mp.taylor(lambda z: function(*values, z), centre, _COSTLY_TERMS, chop=False)
        except (ValueError, ZeroDivisionError, NoConvergence):
            raise NoSeries from None
        if any(mp.im(c) or not mp.isfinite(c) for c in taylor):
            raise NoSeries
        noise = max(size(mp.re(c)) for c in taylor[:3]) - mp.prec // 2
        return self._polynomial([mp.re(c) * (size(mp.re(c)) > noise) for c in taylor], small)

    def _apply(self, formula: sympy.Expr, argument: Series) -> Series:
        return Expander(argument, self._algebra).expand(formula)

    def _polynomial(self, taylor: list[Real], small: Series) -> Series:
        """The start of a Taylor series, with its remainder."""
        return add([self._algebra.compose(taylor, small), Series({}, len(taylor) * small.lead)])

    def _gamma(self, centre: Real, small: Series, logarithmic_slope: bool) -> Series:
        point = recognise(centre, mp.prec // 2) or fraction(centre)
        laurent = gamma_series(tidy(point), 1, _COSTLY_TERMS)
        if logarithmic_slope:
            laurent = self._algebra.log(laurent.scaled(laurent.sign)).derivative()
        lead = int(laurent.lead)
        taylor = [laurent.terms.get((n, 0), mp.zero) for n in range(lead, int(laurent.order))]
        regular = self._polynomial(taylor, small)
        return (
            self._algebra.multiply(regular, self._algebra.power(small, lead)) if lead else regular
        )

    def _exp(self, argument: Series) -> Series:
        terms, shift = dict(argument.terms), None
        if argument.terms and argument.dominant == (0, 1):
            shift = recognise(terms.pop((0, 1)), mp.prec // 2)
            if shift is None:
                raise NoSeries
        elif argument.diverges and argument.sign < 0:
            return Series({})
        centre, small = _split(Series(terms, argument.order))
        if size(centre) > mp.prec // 2:
            raise NoSeries
        series = self._algebra.compose((mp.one / math.factorial(n) for n in count()), small)
        return series.scaled(mp.exp(centre), shift or 0)


def _split(series: Series) -> tuple[Real, Series]:
    """The limit of a series, and the rest."""
    if series.diverges or series.order <= 0:
        raise NoSeries
    rest = dict(series.terms)
    return rest.pop((0, 0), mp.zero), Series(rest, series.order)


def _wave(centre: Real, is_cosine: bool) -> Iterator[Real]:
    """Taylor coefficients of the sine or cosine, with exact zeros at multiples of π/2."""
    noise = size(centre) - mp.prec // 2
    cosine, sine = (value if size(value) > noise else mp.zero for value in mp.cos_sin(centre))
    cycle = (sine, cosine, -sine, -cosine)
    return (cycle[(n + is_cosine) % 4] / math.factorial(n) for n in count())


def _hypergeometric(upper: list[Real], lower: list[Real], centre: Real) -> Iterator[Real]:
    """Taylor coefficients of a hypergeometric function."""
    if len(upper) > len(lower) and centre > 1 - mp.ldexp(1, -mp.prec // 2):
        raise NoSeries
    factor = mp.one
    for n in count():
        above, below = [a + n for a in upper], [b + n for b in lower]
        yield factor * (mp.hyper(above, below, centre) if centre else 1)
        factor *= mp.fprod(above) / mp.fprod(below) / (n + 1)
