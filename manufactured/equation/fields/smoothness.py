"""The regularity of a function of several variables, in one of them."""

from functools import lru_cache

import sympy

from manufactured.calculus.assembly import pieces_of
from manufactured.calculus.interval import Interval
from manufactured.calculus.multiprecision.context import LOCK
from manufactured.calculus.piecewise.anchors import LEFT_END, RIGHT_END, Anchor
from manufactured.calculus.piecewise.zeros import ordered
from manufactured.calculus.regularity import Regularity
from manufactured.equation.box import Box
from manufactured.equation.fields.restriction import line, lines
from manufactured.equation.fields.separation import field_of, separate
from manufactured.errors import InputError


@lru_cache(maxsize=256)
def break_points(
    form: sympy.Expr, box: Box, interval: Interval, extra: tuple[Anchor, ...] = ()
) -> tuple[sympy.Expr, ...]:
    """The interior points of one variable at which a part may not be analytic, and the extra."""
    with LOCK:
        anchors = [LEFT_END, RIGHT_END, *extra]
        for part in separate(form, box, "the formula").parts:
            if part.interval == interval:
                anchors += pieces_of(part.form, interval, part.name).anchors
        return tuple(interval.from_unit(anchor.location) for anchor in ordered(anchors)[1:-1])


def regularity_in(form: sympy.Expr, box: Box, interval: Interval, name: str) -> Regularity:
    """The singular points that are the same for all values of the other variables.

    A sum of products shows them all on one generic line. Any other formula is also read on more
    lines and along the faces, and its regularity is not known if those differ.
    """
    if symbols := form.free_symbols - set(box.symbols):
        return Regularity((), False, f"{min(map(str, symbols))} is a symbol")

    def read(formula: sympy.Expr) -> Regularity:
        return field_of(formula, interval, name).regularity_on(interval)

    try:
        first, *others = map(read, lines(form, box, interval))
    except InputError as error:
        return Regularity((), False, str(error))
    if not others:
        return first
    common = tuple(
        point for point in first.points if all(point in regularity.points for regularity in others)
    )
    if any(regularity.points != common for regularity in (first, *others)):
        return Regularity(common, False, f"its singular points in {interval.name} move")
    exponents = {point.location: point.exponent for point in common}
    for fixed in box.without(interval.name):
        for end in (fixed.lo, fixed.hi):
            try:
                points = read(line(form, box, interval, {fixed.name: end})).points
                is_worse = any(
                    p.location not in exponents or p.exponent < exponents[p.location]
                    for p in points
                )
            except InputError:
                is_worse = True
            if is_worse:
                reason = f"it is less regular in {interval.name} where {fixed.name} = {end}"
                return Regularity(common, False, reason)
    return next((regularity for regularity in others if not regularity.known), first)
