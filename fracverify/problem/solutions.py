"""The parts of which test solutions are made: for a sweep, for Hypothesis, and for advice.

Each is a formula as one would type it. A solution is a product, with one factor for each variable.
"""

from math import ceil

import sympy

from manufactured.calculus.interval import Interval
from manufactured.equation.statement import Equation
from manufactured.operators.base import LEFT, RIGHT, decimal

#: Positive on [0, 1], so that u^(3/2) is real. Some schemes would solve polynomials exactly.
SHAPES = ("exp({s})", "exp(-{s})", "(1 + cos(2*{s})/2)", "(1 + sin(3*{s})/2)")


def distance(interval: Interval) -> str:
    """Return the distance from the lower end."""
    sign = "-" if interval.lo > 0 else "+"
    return f"({interval.name}{sign}{_number(abs(interval.lo))})" if interval.lo else interval.name


def share(interval: Interval) -> str:
    """Return the variable that runs from 0 to 1."""
    is_unit = interval.length == 1
    return distance(interval) if is_unit else f"({distance(interval)}/{_number(interval.length)})"


def bump(interval: Interval, left: float, right: float) -> str:
    """Return the product of these powers of the distances from both ends."""
    rest = f"({_number(interval.hi) if interval.hi else ''}-{interval.name})"
    powers = (distance(interval), left), (rest, right)
    return " ".join(f"{base}^{power:g}" for base, power in powers if power)


def unit_bump(interval: Interval, left: float, right: float) -> str:
    """Return the `bump`, with a factor that makes its height about 1."""
    peak = (float(interval.length) / (left + right)) ** (left + right) * left**left * right**right
    height = repr(float(f"{1 / peak:.2g}")).removesuffix(".0")
    return f"{height} " * (height != "1") + bump(interval, left, right)


def wave(interval: Interval, radians: float) -> str:
    """Return a positive factor that turns through about this angle."""
    frequency = 2 * float(f"{radians / float(interval.length) / 2:.1g}")
    return f"(2 + cos({frequency:g} {distance(interval)}))"


def flat_power(claimed: float, order: float) -> int:
    """Return how fast u must vanish at an end, for this claim on an equation of this order.

    Beside an end like d^p, the truncation error is h^(p - order), and h^½ less in L².
    """
    return max(ceil(claimed + order - 0.5), ceil(claimed), 3)


def forced_sides(equation: Equation, variable: str) -> tuple[bool, bool]:
    """Return whether the operators need u to be zero at the lower end, and at the upper one."""
    uses = [use for use in equation.operators if use.variable == variable]
    sides = {side for use in uses for side in use.node.singular_sides}
    return LEFT in sides, RIGHT in sides


def _number(value: sympy.Expr) -> str:
    text = decimal(value)
    return text if text.removeprefix("-").replace(".", "").isalnum() else f"({text})"
