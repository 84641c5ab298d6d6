"""A fractional integral or derivative that has no closed form, as a convergent SymPy integral."""

import math
from dataclasses import dataclass

import sympy

from manufactured.calculus.interval import Interval

#: Names for the variable of integration; the first that is free is taken.
_DUMMIES = ("t", "s", "r", "q", "w", "p", "xi", "eta", "zeta", "tau")


def free_name(taken: set[str]) -> str:
    """A name for a variable of integration that is not one of these."""
    names = (*_DUMMIES, *(f"s{n}" for n in range(len(taken) + 1)))
    return next(name for name in names if name not in taken)


@dataclass(frozen=True)
class Definition:
    """The integrals of a density over an interval.

    Below order 0 they are in Marchaud's form: the density's Taylor polynomial at the point is
    taken out and integrated exactly. That needs no derivative elsewhere, and so holds for a density
    that jumps or is singular.

    Attributes
    ----------
    stretches : list
        The density's formulas, each with the points between which it holds.
    derivatives : list
        The density and its first derivatives: more of them than minus the order.
    name : str
        The name of the variable of integration.
    """

    stretches: list[tuple[sympy.Expr, sympy.Expr, sympy.Expr]]
    derivatives: list[sympy.Expr]
    interval: Interval
    name: str

    def __call__(self, order: sympy.Expr, direction: int, is_logarithmic: bool) -> sympy.Expr:
        """The integral from the lower end for `direction` 1, and from the upper for -1.

        A logarithmic one leaves out a multiple of the last derivative, which cancels between the
        two sides.
        """
        interval, variable = self.interval, self.interval.symbol
        reach = variable - interval.lo if direction > 0 else interval.hi - variable
        taylor = [(-direction) ** k * g / math.factorial(k) for k, g in enumerate(self.derivatives)]
        rest = self._integral(taylor, order, direction)
        if not taylor:
            return rest / sympy.gamma(order)
        if is_logarithmic:
            exact = [
                c * (reach ** (k + order) / (k + order) if k + order else sympy.log(reach))
                for k, c in enumerate(taylor)
            ]
            return (-1) ** order * sympy.factorial(-order) * (sympy.Add(*exact) - rest)
        scale = 1 / sympy.gamma(order + 1)
        exact = [
            scale * c * reach ** (k + order) * (order / (k + order)) for k, c in enumerate(taylor)
        ]
        return sympy.Add(*exact) + scale * -order * rest

    def _integral(self, taylor: list[sympy.Expr], order: sympy.Expr, direction: int) -> sympy.Expr:
        """∫ g(t) |x - t|^(order-1) dt, or with T - g for g if there is a Taylor polynomial T."""
        interval, variable = self.interval, self.interval.symbol
        t = sympy.Symbol(self.name, **variable.assumptions0)
        lag, parts = direction * (variable - t), []
        polynomial = sympy.Add(*(c * lag**k for k, c in enumerate(taylor)))
        first, last = (interval.lo, interval.hi)[::direction]

        def limit(point: sympy.Expr) -> sympy.Expr:
            if point in (first, last):
                return first if point == first else variable
            return (sympy.Min if direction > 0 else sympy.Max)(variable, point)

        for formula, low, high in self.stretches:
            inner = formula.xreplace({variable: t})
            integrand = (polynomial - inner if taylor else inner) * lag ** (order - 1)
            parts.append(sympy.Integral(integrand, (t, limit(low), limit(high))))
        return sympy.Add(*parts)
