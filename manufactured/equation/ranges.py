"""How far the parts of an equation range on its box: orders that vary, places, and ψ."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import sympy

from manufactured.calculus.arithmetic import Arithmetic
from manufactured.calculus.quadrature_doubles import with_tables
from manufactured.equation.box import Box
from manufactured.equation.notation import as_text
from manufactured.errors import InputError
from manufactured.operators import Operator, Unknown
from manufactured.operators.integrals import at, integral

#: Each name with its limits, the outermost first. Limits may hold the names before them.
Ranges = tuple[tuple[sympy.Symbol, sympy.Expr, sympy.Expr], ...]

#: An expression is sampled at about this many points, and its extremes are rounded to these digits.
_POINTS, _DIGITS = 10**5, 12


def ranges_of(box: Box) -> Ranges:
    """Those of the variables."""
    return tuple((interval.symbol, interval.lo, interval.hi) for interval in box)


def varies(expr: sympy.Expr, ranges: Ranges) -> bool:
    """Whether an expression holds one of these names."""
    return any(name in expr.free_symbols for name, _, _ in ranges)


def parts_of(expr: sympy.Basic, ranges: Ranges) -> Iterator[tuple[sympy.Basic, Ranges]]:
    """Yield each part of an expression, with the names that have a range there."""
    yield expr, ranges
    inner = (*ranges, expr.args[1:]) if isinstance(expr, integral) else ranges
    for index, part in enumerate(expr.args):
        yield from parts_of(part, ranges if index else inner)


@np.errstate(all="ignore")
def samples(expr: sympy.Expr, ranges: Ranges) -> np.ndarray:
    """The values of an expression on a lattice that includes all ends."""
    needed = set(expr.free_symbols)
    used: list[tuple[sympy.Symbol, sympy.Expr, sympy.Expr]] = []
    for name, lo, hi in reversed(ranges):
        if name in needed:
            needed |= lo.free_symbols | hi.free_symbols
            used.insert(0, (name, lo, hi))
    for name in needed - {name for name, _, _ in used}:
        raise InputError(f"{as_text(expr)} varies, so it needs a number for {name}: give one")
    names: list[sympy.Symbol] = []
    points: list[np.ndarray] = []
    count = 2 * round(_POINTS ** (1 / max(len(used), 1)) / 2) + 1
    for (name, *ends), shares in zip(
        used, np.ix_(*[np.linspace(0, 1, count)] * len(used)), strict=True
    ):
        lo, hi = (Arithmetic.of(end, names)(points) for end in ends)
        names, points = [*names, name], [*points, (1 - shares) * lo + shares * hi]
    return np.asarray(Arithmetic.of(expr, names, with_tables)(points))


def extent(expr: sympy.Expr, ranges: Ranges) -> tuple[sympy.Expr, sympy.Expr]:
    """The least and the largest value of an expression. One that does not vary is both."""
    if not varies(expr, ranges):
        return expr, expr
    values = samples(expr, ranges)
    if not np.isfinite(values).all():
        raise InputError(f"{as_text(expr)} has no finite, real value on all of the domain")
    low, high = (sympy.Rational(f"{end:.{_DIGITS}f}") for end in (values.min(), values.max()))
    return low, high


def whole_order(node: Operator, ranges: Ranges) -> int:
    """The n for which an operator whose order varies differentiates between n - 1 and n times."""
    low, high = extent(node.derivatives, ranges)
    n = math.ceil(high)
    if node.derivatives_per_order > 0 and low < n - 1:
        raise InputError(
            f"the order of {as_text(node)} runs from {float(low):.4g} to {float(high):.4g}, and so "
            f"crosses {n - 1}, where the definition changes: keep it between two whole numbers"
        )
    return max(n, 0)


def check_operators(expr: sympy.Expr, box: Box) -> None:
    """Raise InputError for an order that leaves its range, or a ψ that does not increase."""
    for node, ranges in parts_of(expr, ranges_of(box)):
        if isinstance(node, Operator) and varies(node.order, ranges):
            low, high = extent(node.order, ranges)
            # An order may touch 0 at an end of its range.
            for order in (high, low) if low else (high,):
                if fault := node.order_fault(order):
                    raise InputError(f"{as_text(node)} cannot be used: {fault} at some points")
            if not varies(node.order, ranges[len(box.intervals) :]):
                whole_order(node, ranges)
        if isinstance(node, Operator) and not (node.psi is None or increases(node.psi, ranges)):
            lo, hi = box[node.variable].ends
            raise InputError(
                f"ψ = {as_text(node.psi)} must be finite and increase for {node.variable} from "
                f"{lo:g} to {hi:g}: choose another ψ, or another interval with --domain"
            )


def increases(expr: sympy.Expr, ranges: Ranges) -> bool:
    """Whether a function of one variable is finite and rises."""
    values = samples(expr, ranges)
    return bool(
        np.isfinite(values).all()
        and np.all(np.diff(values[::100]) > 0)
        and np.all(np.diff(values) >= 0)
    )


def reach_of(expr: sympy.Expr, box: Box) -> Box:
    """The box of all places at which an expression takes an unknown."""
    ends = {interval.symbol: [interval.lo, interval.hi] for interval in box}
    for node, ranges in parts_of(expr, ranges_of(box)):
        for variable, place in node.places.items() if isinstance(node, at) else ():
            (lo, hi), (low, high) = box[variable].exact_ends, extent(place, ranges)
            if not low.is_number:
                raise InputError(f"the place {as_text(place)} needs numbers for its names")
            slack = (hi - lo) / 10 ** (_DIGITS - 1)
            ends[variable] += [end for end in (low, high) if not lo - slack <= end <= hi + slack]
    return Box(tuple(replace(i, lo=min(ends[i.symbol]), hi=max(ends[i.symbol])) for i in box))


def highest_orders(expr: sympy.Basic, variable: sympy.Symbol, ranges: Ranges) -> set[sympy.Expr]:
    """The total order in the variable of each unknown in the expression, at its highest."""
    if isinstance(expr, Unknown):
        return {sympy.S.Zero}
    ranges = (*ranges, expr.args[1:]) if isinstance(expr, integral) else ranges
    inner = {order for part in expr.args for order in highest_orders(part, variable, ranges)}
    if not isinstance(expr, Operator) or expr.variable != variable:
        return inner
    return {order + extent(expr.derivatives, ranges)[1] for order in inner}
