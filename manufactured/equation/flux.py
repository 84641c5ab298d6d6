"""The one-sided flux and its slope as formulas."""

from dataclasses import dataclass

import sympy
from sympy import S

from manufactured.calculus.closed_forms.power_rule import after_its_end, differentiate
from manufactured.calculus.closed_forms.terms import NoRule, Shape, Terms, decompose, gather, sign
from manufactured.calculus.piecewise.partition import Pieces
from manufactured.parsing import x

#: Beyond this many terms over all pieces, the integral is the more readable formula.
_MOST_TERMS = 400


@dataclass(frozen=True)
class OneSided:
    """The integral of σ of order 2 - α from one end, and its derivative."""

    flux: sympy.Expr
    slope: sympy.Expr
    is_closed: bool


def one_sided(u: Pieces, sigma: sympy.Expr, alpha: sympy.Expr, direction: int) -> OneSided:
    """From the left for `direction` 1, from the right for -1: by the rules, or as integrals."""
    try:
        starts = _switched_on(u, direction)
        flux, slope = (
            sympy.Add(*(_apply(terms, origin, direction, order) for origin, terms in starts))
            for order in (alpha - 1, alpha)
        )
    except NoRule:
        return _integrals(sigma, 2 - alpha, direction)
    return OneSided(direction * flux, slope, True)


def _switched_on(u: Pieces, direction: int) -> list[tuple[sympy.Expr, Terms]]:
    """u as a sum of terms, each of which starts at an anchor and runs in the given direction."""
    if any(anchor.root for anchor in u.anchors):
        raise NoRule
    places = [anchor.location for anchor in u.anchors[::direction]]
    starts: list[tuple[sympy.Expr, Terms]] = []
    running = S.Zero
    for origin, end, formula in zip(places, places[1:], u.formulas[::direction], strict=False):
        own, old = (decompose(expr, origin, direction) for expr in (formula, running))
        starts.append((origin, gather([*own.items(), *((s, -c) for s, c in old.items())])))
        if sum(len(terms) for _, terms in starts) > _MOST_TERMS:
            raise NoRule
        length, y = direction * (end - origin), direction * (x - origin)
        going_on = {
            shape: c
            for shape, c in own.items()
            if not any(sign(1 + z * length) == 0 and not mu.is_Integer for z, mu in shape.factors)
        }
        running = formula
        if len(going_on) < len(own):
            running = sympy.Add(*(c * shape.expr(y) for shape, c in going_on.items()))
    return starts


def _end(shape: Shape, room: sympy.Expr) -> sympy.Expr | None:
    """The y below `room` at which a term ends, because the base of its root vanishes."""
    for z, mu in shape.factors:
        if sign(1 + z * room) < 0 and not (mu.is_Integer and mu >= 0):
            if mu.is_Integer or sign(mu) <= 0 or sign(shape.power) < 0 or len(shape.factors) > 1:
                raise NoRule
            return -1 / z
    return None


def _apply(terms: Terms, origin: sympy.Expr, direction: int, order: sympy.Expr) -> sympy.Expr:
    """The derivative of the given order, in the given direction, of terms that start at a point."""
    y, room = direction * (x - origin), 1 - origin if direction > 0 else origin
    windows: dict[sympy.Expr | None, tuple[list, list]] = {}
    for shape, c in terms.items():
        end = _end(shape, room)
        during, after = windows.setdefault(end, ([], []))
        during.append(c * differentiate(shape, order, y))
        if end is not None:
            ((_, mu),) = shape.factors
            after.append(c * after_its_end(shape.power, mu, end, order, y))

    def up_to(place: sympy.Expr) -> sympy.Basic:
        """x has not passed the place. As for the values, a break point goes with the left."""
        return x <= place if direction > 0 else x > place

    total = []
    for end, (during, after) in windows.items():
        cases = [] if room == 1 else [(S.Zero, up_to(origin))]
        if end is None:
            cases.append((sympy.Add(*during), True))
        else:
            cases.append((sympy.Add(*during), up_to(origin + direction * end)))
            cases.append((sympy.Add(*after), True))
        total.append(sympy.Piecewise(*cases))
    return sympy.Add(*total)


def _integrals(sigma: sympy.Expr, beta: sympy.Expr, direction: int) -> OneSided:
    """The definition, and Marchaud's form of its slope, which holds if σ jumps or is singular."""
    t = sympy.Symbol("s" if "t" in map(str, beta.free_symbols) else "t", positive=True)
    inner, lag = sigma.xreplace({x: t}), direction * (x - t)
    limits, reach = ((t, 0, x), x) if direction > 0 else ((t, x, 1), 1 - x)
    flux = sympy.Integral(inner * lag ** (beta - 1), limits)
    change = sympy.Integral((sigma - inner) * lag ** (beta - 2), limits)
    scale = 1 / sympy.gamma(beta)
    slope = (
        direction * scale * sigma * reach ** (beta - 1) + direction * scale * (1 - beta) * change
    )
    return OneSided(scale * flux, slope, False)
