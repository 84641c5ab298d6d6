"""Integrals of a formula: by the calculus where the kernel is a power, and else numerically."""

from collections.abc import Iterator
from contextlib import suppress

import sympy
from sympy import S

from manufactured.calculus.arithmetic import FUNCTIONS
from manufactured.calculus.assembly import pieces_of
from manufactured.calculus.integrals.specification import Integrals
from manufactured.calculus.interval import Interval
from manufactured.calculus.operators import node_of, obstacle
from manufactured.calculus.piecewise.cutting import SWITCHES
from manufactured.calculus.quadrature_node import Quad
from manufactured.calculus.showing import closed_form
from manufactured.calculus.symbolic import root, substitute
from manufactured.equation.box import Box
from manufactured.equation.ranges import Ranges, extent, increases, ranges_of
from manufactured.equation.splitting import NoSplit, split
from manufactured.errors import InputError
from manufactured.operators import Abel
from manufactured.operators.base import LEFT, RIGHT
from manufactured.parsing.deadline import deadline

Limits = tuple[sympy.Expr, sympy.Expr]


def elementary_form(integrals: Integrals, interval: Interval) -> sympy.Expr | None:
    """The closed form, if doubles can evaluate it at any order and place."""
    closed = closed_form(integrals, interval)
    calls = () if closed is None else closed.atoms(sympy.Function)
    names = {type(call).__name__.lower() for call in calls if call.free_symbols}
    return closed if names <= {*FUNCTIONS, "piecewise"} else None


def numerical_abel(density: sympy.Expr, abel: Abel, interval: Interval, more: int) -> sympy.Expr:
    """``(±D)ⁿ I^(n + order)`` of a formula in any variables, from each side.

    n is the operator's own depth, and `more`.
    """
    if abel.logarithmic:
        raise InputError("at order 1, riesz and fraclap need a u that is a sum of products")
    n = abel.depth + more
    v, beta, parts = interval.symbol, n + abel.order, []
    s = sympy.Dummy("s", **v.assumptions0)
    for side, weight in abel.weights.items():
        limits = (interval.lo, v) if side == LEFT else (v, interval.hi)
        inner = Quad.of((side * (v - s)) ** (beta - 1) * substitute(density, {v: s}), s, *limits)
        parts.append(weight * side**n * inner.diff((v, n)) / sympy.gamma(beta))
    return sympy.Add(*parts)


def integrated(
    integrand: sympy.Expr,
    s: sympy.Symbol,
    limits: Limits,
    box: Box,
    bound: Ranges,
    is_explicit: bool,
) -> sympy.Expr:
    """The integral over s, inside others whose variables are `bound`.

    If it `is_explicit`, it holds no node of the calculus.
    """
    parts = []
    for formula, (lo, hi) in _stretches(integrand, s, limits, box):
        for term in sympy.Add.make_args(formula):
            side = LEFT if lo.is_number else RIGHT
            closed = None
            with suppress(NoSplit, InputError), deadline("the equation"):
                closed = _by_calculus(term, s, (lo, hi)[::side], side, box, bound, is_explicit)
            parts.append(Quad.of(term, s, lo, hi) if closed is None else closed)
    return sympy.Add(*parts)


def _stretches(
    integrand: sympy.Expr, s: sympy.Symbol, limits: Limits, box: Box
) -> Iterator[tuple[sympy.Expr, Limits]]:
    """Yield the integrand on either side of s = v, if it switches there, as |v - s| does."""
    for interval in box:
        v, gap = interval.symbol, sympy.Dummy(positive=True)
        switches = [n for n in integrand.atoms(*SWITCHES) if {s, v} <= n.free_symbols]
        if switches and limits[0] in (interval.lo, v) and limits[1] in (interval.hi, v):
            for side, ends in ((LEFT, (limits[0], v)), (RIGHT, (v, limits[1]))):
                beside = {n: n.xreplace({s: v - side * gap}) for n in switches}
                branch = {n: e.xreplace({gap: side * (v - s)}) for n, e in beside.items()}
                yield from [(substitute(integrand, branch), ends)] * (ends[0] != ends[1])
            return
    yield integrand, limits


def _power_kernel(
    term: sympy.Expr, s: sympy.Symbol, lag: sympy.Expr
) -> tuple[sympy.Expr, sympy.Expr]:
    """A product as lag^(β-1) times a rest: β and that rest."""
    beta, rest = S.One, S.One
    for factor in sympy.Mul.make_args(term):
        base, exponent = factor.as_base_exp()
        scale = sympy.cancel(base / lag) if base.is_Add else s
        if scale.has(s) or exponent.has(s):
            rest *= factor
        else:
            beta, rest = beta + exponent, rest * root(scale, exponent)
    return beta, rest


def _by_calculus(
    term: sympy.Expr,
    s: sympy.Symbol,
    ends: Limits,
    side: int,
    box: Box,
    bound: Ranges,
    is_explicit: bool,
) -> sympy.Expr | None:
    """The integral of |end - s|^(β-1) Σ g(s) h from a fixed start, as Γ(β) Σ h I^β g at the end.

    The end is fixed too, or moves away from the start with one variable.
    """
    start, end = ends
    moving, first, last = box.within(end), start, end
    if moving:
        first, last = (end.subs(moving[0].symbol, point) for point in moving[0].exact_ends[::side])
    if (
        term.has(Quad)
        or not start.is_number
        or first != start
        or not (last.is_number and side * (last - start) > 0)
    ):
        return None
    beta, rest = _power_kernel(term, s, side * (end - s)) if moving else (S.One, term)
    least = extent(beta, (*ranges_of(box), *bound))[0]
    if least.is_nonpositive or (moving and not increases(end, ranges_of(box))):
        return None
    interval, weights = Interval(s, *(start, last)[::side]), (S.One, S.Zero)[::side]
    order, parts = beta if beta.is_number else sympy.Dummy("b", positive=True), []
    for g, h in split(rest, interval, Box((*box, interval))):
        integrals = Integrals(pieces_of(g, interval, "an integrand"), 0, order, *weights)
        if g.free_symbols - {s} or obstacle(integrals, interval, {}):
            return None
        if end.is_Symbol and beta.is_number and not is_explicit:
            parts.append(h * node_of(integrals, moving[0]))
        elif (closed := elementary_form(integrals, interval)) is not None:
            parts.append(h * substitute(closed, {s: end, order: beta}))
        else:
            return None
    return sympy.gamma(beta) * sympy.Add(*parts)
