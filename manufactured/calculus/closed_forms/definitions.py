"""A fractional integral or derivative that has no closed form, as a convergent SymPy integral."""

import math

import sympy

from manufactured.calculus.interval import Interval

#: Names for the variable of integration; the first that is free is taken.
_DUMMIES = ("t", "s", "r", "q", "w", "p", "xi", "eta", "zeta", "tau")


def free_name(taken: set[str]) -> str:
    """A name for a variable of integration that is not one of these."""
    names = (*_DUMMIES, *(f"s{n}" for n in range(len(taken) + 1)))
    return next(name for name in names if name not in taken)


def as_integral(
    density: sympy.Expr,
    derivatives: list[sympy.Expr],
    order: sympy.Expr,
    interval: Interval,
    direction: int,
    name: str,
    is_logarithmic: bool,
) -> sympy.Expr:
    """The integral of a density, given its first `derivatives` from the 0th: more than -order.

    Below order 0 this is Marchaud's form: the density's Taylor polynomial at the point is taken
    out and integrated exactly. It needs no derivative elsewhere, and so holds for a density that
    jumps or is singular. A logarithmic integral leaves out a multiple of the last derivative,
    which cancels between the two sides.
    """
    variable = interval.symbol
    t = sympy.Symbol(name, **variable.assumptions0)
    lag = direction * (variable - t)
    limits = (t, interval.lo, variable) if direction > 0 else (t, variable, interval.hi)
    reach = variable - interval.lo if direction > 0 else interval.hi - variable
    inner = density.xreplace({variable: t})
    if not derivatives:
        return sympy.Integral(inner * lag ** (order - 1), limits) / sympy.gamma(order)
    taylor = [(-direction) ** k * g / math.factorial(k) for k, g in enumerate(derivatives)]
    change = sympy.Add(*(c * lag**k for k, c in enumerate(taylor))) - inner
    rest = sympy.Integral(change * lag ** (order - 1), limits)
    if is_logarithmic:
        exact = [
            c * (reach ** (k + order) / (k + order) if k + order else sympy.log(reach))
            for k, c in enumerate(taylor)
        ]
        return (-1) ** order * sympy.factorial(-order) * (sympy.Add(*exact) - rest)
    scale = 1 / sympy.gamma(order + 1)
    exact = [scale * c * reach ** (k + order) * (order / (k + order)) for k, c in enumerate(taylor)]
    return sympy.Add(*exact) + scale * -order * rest
