"""Where a function fails to be smooth, and how badly."""

import math
from dataclasses import dataclass

import sympy

from manufactured.calculus.integrals.combination import Combination
from manufactured.calculus.interval import UNIT, Interval, nearest_double
from manufactured.calculus.multiprecision.context import BASE_BITS, mp, size, working
from manufactured.calculus.series.expansion import Expansion
from manufactured.calculus.series.exponents import to_sympy
from manufactured.calculus.values.formula_evaluator import FormulaEvaluator

#: A series that shows no singular term must reach this order: beyond any rate of interest.
_SMOOTH_ORDER = 11


@dataclass(frozen=True)
class SingularPoint:
    """An end at which a function is singular, or a break point.

    Attributes
    ----------
    location : sympy.Expr
        The point a: exact, or a decimal of 50 digits if it has no closed form.
    exponent : sympy.Expr
        The least λ among the terms ``|x - a|**λ * log|x - a|**k`` on either side that are not
        smooth up to a. It is infinite if there is none, as at a plain kink.
    log_power : int
        The largest k that goes with this λ.
    jump_order : int or None
        The lowest derivative that jumps between the smooth parts; None at an end or if none does.

    Examples
    --------
    >>> from manufactured import manufacture
    >>> manufacture("sqrt(x) log(x)", equation="u").regularity.points
    (SingularPoint(location=0, exponent=1/2, log_power=1, jump_order=None),)
    """

    location: sympy.Expr
    exponent: sympy.Expr
    log_power: int = 0
    jump_order: int | None = None


@dataclass(frozen=True)
class Regularity:
    """The singular ends and all break points of a function, from left to right.

    Attributes
    ----------
    known : bool
        False if the function may be less regular than `points` says.
    reason : str
        Why it is not known.

    Examples
    --------
    >>> from manufactured import manufacture
    >>> regularity = manufacture("|x - 1/2|^3", equation="u").regularity
    >>> regularity.known, regularity.points[0].jump_order
    (True, 3)
    """

    points: tuple[SingularPoint, ...]
    known: bool = True
    reason: str = ""


def read_regularity(
    source: FormulaEvaluator | Combination, interval: Interval = UNIT
) -> Regularity:
    """The regularity that the expansions at the anchors show, at the interval's own points."""
    pieces, points, unknown = source.pieces, [], []
    for i, anchor in enumerate(pieces.anchors):
        with working(2 * BASE_BITS):
            by_side = [source.expansion(side, BASE_BITS) for side in pieces.sides(i)]
            expansions = [expansion for expansion in by_side if expansion]
            jump = _jump_order(*expansions) if len(expansions) == 2 else None
        rough = [
            (e, -k) for part in expansions for e, k in part.series.terms if k or e % 1 or e < 0
        ]
        least, log_power = min(rough, default=(math.inf, 0))
        needed = min(least, _SMOOTH_ORDER)
        if len(expansions) < len(by_side) or any(part.series.order < needed for part in expansions):
            unknown.append(f"{interval.double(anchor.double):.6g}")
        if rough or len(by_side) == 2:
            location = interval.from_unit(anchor.location)
            exponent = to_sympy(min(rough)[0], pieces.formulas) if rough else sympy.oo
            points.append(SingularPoint(location, exponent, -log_power, jump))
    if not unknown:
        return Regularity(tuple(points))
    places = " and ".join(unknown)
    reason = f"no expansion in powers and logarithms was found at {interval.name} = {places}"
    return Regularity(tuple(points), False, reason)


def _jump_order(left: Expansion, right: Expansion) -> int | None:
    order = min(left.series.order, right.series.order)
    whole = {e for part in (left, right) for e, k in part.series.terms if not k and not e % 1}
    for n in sorted(int(e) for e in whole if 0 <= e < order):
        a, b = (part.series.terms.get((n, 0), mp.zero) for part in (left, right))
        noise = max(part.noise.get(n, -math.inf) for part in (left, right)) + 2
        if size((-1) ** n * a - b) > max(size(a) - BASE_BITS, noise):
            return n
    return None


def overruled(
    read: Regularity, stated: tuple[SingularPoint, ...], interval: Interval
) -> Regularity:
    """The regularity that a user states, with the break points that a mesh needs in any case."""
    lo, hi = interval.ends
    points = {nearest_double(point.location): point for point in read.points}
    points = {place: point for place, point in points.items() if lo < place < hi}
    points |= {nearest_double(point.location): point for point in stated}
    return Regularity(tuple(points[key] for key in sorted(points)))
