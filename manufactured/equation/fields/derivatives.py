"""Classical derivatives of a formula that may switch between branches."""

import sympy
from sympy import S

from manufactured.calculus.assembly import can_be_cut, pieces_of
from manufactured.calculus.integrals.specification import Integrals
from manufactured.calculus.interval import Interval
from manufactured.calculus.multiprecision.context import LOCK
from manufactured.calculus.nodes import Node
from manufactured.calculus.piecewise.cutting import SWITCHES
from manufactured.calculus.quadrature_node import Quad
from manufactured.calculus.showing import tidied
from manufactured.equation.box import Box
from manufactured.equation.splitting import NoSplit, split
from manufactured.errors import InputError
from manufactured.parsing.deadline import deadline


def differentiate(form: sympy.Expr, box: Box, interval: Interval, name: str) -> sympy.Expr:
    """The derivative inside each piece, which knows nothing of a jump between two."""
    with LOCK:
        prepared = _without_switches(form, box, interval, name)
        with deadline(name):
            result = prepared.diff(interval.symbol)
            is_plain = len(box.intervals) == 1 and not result.has(Node, Quad)
            return tidied(result, interval.symbol) if is_plain else result


def as_node(form: sympy.Expr, interval: Interval, name: str) -> sympy.Expr:
    """A formula in one variable as a node, which SymPy differentiates piece by piece."""
    return Node.of(Integrals(pieces_of(form, interval, name), 0, S.Zero), interval)


def _without_switches(node: sympy.Expr, box: Box, interval: Interval, name: str) -> sympy.Expr:
    """The formula with each switch in the variable inside a node, or else as a Piecewise."""
    if isinstance(node, Quad) or not (node.has(*SWITCHES) and node.has(interval.symbol)):
        return node
    if len(box.within(node)) == 1 and not node.has(Quad):
        if can_be_cut(node, interval):
            return as_node(node, interval, name)
        return _as_cases(node, interval.symbol)
    if node.is_Add or node.is_Mul:
        univariate = [p for p in node.args if box.within(p) == [interval] and not p.has(Quad)]
        parts = [node.func(*univariate), *(part for part in node.args if part not in univariate)]
        return node.func(*(_without_switches(part, box, interval, name) for part in parts))
    try:
        products = split(node, interval, box)
    except NoSplit:
        return _as_cases(node, interval.symbol)
    return sympy.Add(*(_without_switches(g, box, interval, name) * h for g, h in products))


def _as_cases(node: sympy.Basic, variable: sympy.Symbol) -> sympy.Expr:
    """Switches as Piecewise, outside every power and function, so that no branch gives 0 · ∞."""
    if not (node.has(*SWITCHES) and node.has(variable)):
        return node
    if isinstance(node, sympy.Piecewise):
        return sympy.Piecewise(*((_as_cases(c.expr, variable), c.cond) for c in node.args))
    parts = [_as_cases(part, variable) for part in node.args]
    first = parts[0]
    if isinstance(node, (sympy.Max, sympy.Min)):
        wins = sympy.Ge if isinstance(node, sympy.Max) else sympy.Le
        cases = [(a, sympy.And(*(wins(a, b) for b in parts[i + 1 :]))) for i, a in enumerate(parts)]
    elif isinstance(node, sympy.Abs):
        cases = [(-first, first <= 0), (first, True)]
    elif isinstance(node, (sympy.sign, sympy.Heaviside)):
        cases = [(node.func(-1), first <= 0), (S.One, True)]
    elif isinstance(node, SWITCHES):
        raise InputError(f"{node} cannot be differentiated: write it with Piecewise")
    else:
        rebuilt = node.func(*parts)
        return rebuilt if node.is_Add or node.is_Mul else sympy.piecewise_fold(rebuilt)
    return sympy.Piecewise(*cases)
