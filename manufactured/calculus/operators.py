"""A fractional integral or derivative of one function of one variable, if it exists."""

from collections.abc import Mapping
from dataclasses import replace

import sympy
from sympy import S

from manufactured.calculus import existence
from manufactured.calculus.integrals.specification import Integrals
from manufactured.calculus.interval import Interval
from manufactured.calculus.multiprecision.context import mp
from manufactured.calculus.nodes import Node
from manufactured.calculus.piecewise.partition import Pieces, PieceSide
from manufactured.calculus.series.exponents import to_fraction
from manufactured.calculus.symbolic import substitute
from manufactured.errors import AccuracyError
from manufactured.parsing import x

_ORDINALS = {1: "first", 2: "second", 3: "third"}


def node_of(integrals: Integrals, interval: Interval) -> sympy.Expr:
    """The node for integrals that exist. Two from the same side are joined if they can be."""
    formulas = set(integrals.function.formulas)
    is_plain = all(formula.is_polynomial(x) for formula in formulas)
    if is_plain and set(integrals.function.derivative(integrals.steps).formulas) == {S.Zero}:
        return S.Zero
    factor, inner = formulas.pop().as_independent(x, as_Add=False)
    if formulas or not isinstance(inner, Node) or not _can_join(integrals, inner.integrals):
        return Node.of(integrals, interval)
    inner_integrals, ((outer_weight, direction),) = inner.integrals, integrals.sides
    order = inner_integrals.order + integrals.order - integrals.steps
    joined = replace(inner_integrals, order=order, depth=max(0, int(sympy.floor(-order)) + 1))
    # The inner node is on (0, 1), so it lacks the scale that it has as a part of the joined one.
    scale = interval.length ** (inner_integrals.steps - inner_integrals.order)
    return factor * outer_weight * direction**integrals.steps * scale * Node.of(joined, interval)


def obstacle(
    integrals: Integrals, interval: Interval, trial: Mapping[sympy.Symbol, sympy.Expr]
) -> str | None:
    """Why the integrals do not exist, or None. Symbols take their `trial` values."""
    function = integrals.function
    if any(formula.free_symbols - {x} for formula in function.formulas):
        function = Pieces(function.anchors, tuple(substitute(f, trial) for f in function.formulas))
        if any(formula.free_symbols - {x} for formula in function.formulas):
            return None
    last = len(function.anchors) - 1
    starts = {0 if direction > 0 else last for _, direction in integrals.sides}
    for i in sorted({*starts, *range(1, last)}):
        place = interval.place(function.anchors[i].double)
        for k in range(integrals.steps):
            if fault := _discontinuity(function.derivative(k), i):
                return f"{derivative_name(k)} {fault} at {place}"
        density = function.derivative(integrals.steps)
        for side in function.sides(i):
            if not integrals.steps and (cause := existence.divergence(density, side)):
                return f"its argument is not integrable at {place}: {cause}"
            if 0 < i < last and _leaves_point_load(integrals, density, side):
                return f"it has a point load at {place}"
    return None


def derivative_name(order: int) -> str:
    """What a message calls a derivative of an operator's argument."""
    if not order:
        return "its argument"
    return f"the {_ORDINALS.get(order, f'{order}th')} derivative of its argument"


def _discontinuity(function: Pieces, anchor: int) -> str | None:
    try:
        if not all(map(mp.isfinite, existence.limits(function, anchor))):
            return "is infinite"
    except AccuracyError:
        return "has no limit"
    is_inside = len(function.sides(anchor)) == 2
    return "jumps" if is_inside and existence.jump(function, anchor) is not None else None


def _leaves_point_load(integrals: Integrals, density: Pieces, side: PieceSide) -> bool:
    if integrals.is_logarithmic:
        series = existence.series_at(density, side)
        return series is not None and (0, 1) in series.terms
    if not (integrals.order.is_number and integrals.order < 0):
        return False
    is_ahead = any(direction == side.sign for _, direction in integrals.sides)
    return is_ahead and existence.has_point_load(density, side, to_fraction(-integrals.order))


def _can_join(outer: Integrals, inner: Integrals) -> bool:
    """Whether the semigroup law holds: the inner is an integral, with no Taylor terms to lose."""
    directions = [[direction for _, direction in part.sides] for part in (outer, inner)]
    if directions[0] != directions[1] or len(directions[0]) > 1:
        return False
    if not (outer.order.is_number and inner.order.is_number and inner.order > 0):
        return False
    if not outer.steps:
        return True
    density = inner.function.derivative(inner.steps)
    if any(formula.free_symbols - {x} for formula in density.formulas):
        return False
    start = density.sides(0 if directions[0] == [1] else len(density.formulas))[0]
    series = existence.series_at(density, start)
    return series is not None and series.lead + to_fraction(inner.order) > outer.steps - 1
