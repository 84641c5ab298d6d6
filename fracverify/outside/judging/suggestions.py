"""Formulas for a u that would decide what a study has left open."""

from functools import lru_cache
from itertools import compress
from typing import Any

import numpy as np

from fracverify.outside.grids import TIME
from fracverify.outside.judging.claims import OrderClaim
from fracverify.outside.targets import Target
from fracverify.problem.solutions import bump, distance, flat_power, forced_sides, unit_bump, wave
from manufactured import ExactSolution

# Data below this share of u are zero but for rounding.
ZERO = 1e-10


def is_zero(target: Target, values: Any) -> bool:
    """Whether these data are zero."""
    return bool(np.all(np.abs(values) <= ZERO * target.size))


def face(target: Target, variable: str, end: float) -> Any:
    """Return u where `variable` is at `end`."""
    points = {**dict(zip(target.variables, target.lattice, strict=True)), variable: np.array(end)}
    return target.solution(*points.values())


def forced_ends(target: Target, variable: str) -> list[float]:
    """Return the ends at which the equation's operators need u to be zero."""
    return [*compress(target.domain[variable], forced_sides(target.problem.statement, variable))]


def smooth_solution(
    claim: OrderClaim, is_flat: bool = False, all_data: bool = False, is_wavy: bool = False
) -> str:
    """Return a u, other than the present one, on which the claimed orders can be expected.

    Its initial and boundary values are zero where the present u's are, since the solver may take no
    others.

    Parameters
    ----------
    is_flat
        Whether it has no slope at the first time, which leaves the first step idle.
    all_data
        Whether its data are zero only where they must be. Otherwise it is flat at the ends.
    is_wavy
        Whether it is no polynomial, as it never is in a spectral variable.
    """
    # Neighbouring unknowns of a system get different formulas, or a swap would not show.
    equation = claim.target.problem.statement
    first = equation.unknowns.index(equation.unknown) % 3
    for extra in (first, first + 1):
        factors = [_factor(claim, v, is_flat, all_data, extra) for v in claim.orders]
        for variable in claim.orders if is_wavy else claim.spectral:
            interval = claim.target.problem.statement.box[variable]
            factors.append(wave(interval, 12 if variable in claim.spectral else 3))
        alone = len(factors) == 1 and factors[0].startswith("(1 + ")
        text = factors[0][1:-1] if alone else " ".join(factors)
        if all_data or not is_present(claim.target, text):
            break
    return text


@lru_cache(maxsize=16)
def is_present(target: Target, text: str) -> bool:
    """Whether a formula is the u of this study."""
    if not isinstance(exact := target.source, ExactSolution):
        return False
    ratio = exact.equation.formula(text, "u") / exact.u.expr
    return bool(ratio.is_number or (exact.u.expr.is_polynomial() and ratio.cancel().is_number))


def _factor(claim: OrderClaim, variable: str, is_flat: bool, all_data: bool, extra: int) -> str:
    """Return the factor in one variable, with its powers raised by `extra`."""
    target = claim.target
    (lo, hi), order = target.domain[variable], target.order(variable)
    forced, ends = forced_ends(target, variable), (lo,) if variable == TIME else (lo, hi)
    zero = not all_data and all(is_zero(target, face(target, variable, end)) for end in ends)
    claimed = 0.0 if variable in claim.spectral else claim.orders[variable]
    power, interval = flat_power(claimed, order) + extra, target.problem.statement.box[variable]
    has_slope = not (is_flat or forced) and (variable == TIME or all_data)
    slope = f"{distance(interval)} + " * has_slope
    if variable == TIME:
        start = "1 + " * (not (zero or forced)) + slope
        return f"({start}{bump(interval, power, 0)})" if start else bump(interval, power, 0)
    if zero or len(forced) == 2:
        return bump(interval, power + 1, power)
    if forced:
        return bump(interval, (power + 1) * (lo in forced), (power + 1) * (hi in forced))
    return f"(1 + {slope}{unit_bump(interval, power + 1, power)})"
