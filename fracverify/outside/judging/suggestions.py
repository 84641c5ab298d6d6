"""Formulas for a u that would decide what a study has left open."""

from collections.abc import Mapping
from math import ceil
from typing import Any

import numpy as np

from fracverify.outside.grids import TIME
from fracverify.outside.targets import Target
from manufactured.operators.base import LEFT, RIGHT

# Data below this share of u are zero but for rounding.
ZERO = 1e-10


def is_zero(target: Target, values: Any) -> bool:
    """Whether these data are zero."""
    return bool(np.all(np.abs(values) <= ZERO * target.scale))


def face(target: Target, variable: str, end: float) -> Any:
    """Return u where `variable` is at `end`."""
    points = {**dict(zip(target.variables, target.lattice, strict=True)), variable: np.array(end)}
    return target.u(*points.values())


def forced_ends(target: Target, variable: str) -> list[float]:
    """Return the ends at which the equation's operators need u to be zero."""
    equation = target.typed_equation
    uses = () if equation is None else equation.operators
    sides = {side for use in uses if use.variable == variable for side in use.node.singular_sides}
    return [
        end
        for end, side in zip(target.domain[variable], (LEFT, RIGHT), strict=True)
        if side in sides
    ]


def smooth_solution(target: Target, orders: Mapping[str, float], all_data: bool = False) -> str:
    """Return a u on which the claimed orders can be expected.

    Its initial and boundary values are zero where the present u's are, since the solver may take no
    others. With `all_data` they are zero only where they must be.
    """
    factors = []
    for variable, (lo, hi) in target.domain.items():
        order, forced = target.order(variable), forced_ends(target, variable)
        ends = (lo,) if variable == TIME else (lo, hi)
        zero = not all_data and all(is_zero(target, face(target, variable, end)) for end in ends)
        power = max(ceil(orders[variable] + order - 1), ceil(orders[variable]), 3)
        left = distance(variable, lo)
        right = f"({number(hi)}-{variable})" if hi else f"(-{variable})"
        bump = f"{left}^{power + 1} {right}^{power}"
        if variable == TIME:
            start = "1 + " + f"{left} + " * (order > 1)
            factors.append(f"{left}^{power}" if zero or forced else f"({start}{left}^{power})")
        elif zero or len(forced) == 2:
            factors.append(bump)
        elif forced:
            factors.append(f"{left if forced == [lo] else right}^{power + 1}")
        else:
            height = number(float(f"{4**power / (hi - lo) ** (2 * power + 1):.2g}"))
            factors.append(f"(1 + {left} + {height} {bump})")
    alone = len(factors) == 1 and factors[0].startswith("(1 + ")
    return factors[0][1:-1] if alone else " ".join(factors)


def distance(variable: str, point: float) -> str:
    """Return the formula for the distance from `point` upward."""
    sign = "-" if point > 0 else "+"
    return f"({variable}{sign}{number(abs(point))})" if point else variable


def number(value: float) -> str:
    """Return text that is read back as the same end of an interval."""
    quarters = 4 * value / np.pi
    if value and abs(quarters - round(quarters)) < 1e-14 * abs(quarters):
        return "pi" if round(quarters) == 4 else f"{round(quarters) / 4:g}*pi"
    return repr(value).removesuffix(".0")
