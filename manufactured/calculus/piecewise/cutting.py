"""Cut a formula wherever it switches branch or may be singular."""

import math
from itertools import pairwise

import sympy

from manufactured.calculus.interval import UNIT, Interval
from manufactured.calculus.multiprecision.balls import NotReal
from manufactured.calculus.multiprecision.context import Estimate, Real, mp, working
from manufactured.calculus.multiprecision.opaque import Opaque
from manufactured.calculus.multiprecision.program import CompiledFormula, exactly
from manufactured.calculus.piecewise.anchors import LEFT_END, POINT_BITS, RIGHT_END, Anchor
from manufactured.calculus.piecewise.partition import Pieces
from manufactured.calculus.piecewise.scan import grid, sampler
from manufactured.calculus.piecewise.zeros import MAX_BREAKS, ordered, too_many, zeros
from manufactured.errors import InputError
from manufactured.parsing import x
from manufactured.special import mittag_leffler

_STEPS = (sympy.floor, sympy.ceiling, sympy.frac, sympy.Mod)
SWITCHES = (sympy.Abs, sympy.sign, sympy.Heaviside, sympy.Max, sympy.Min, sympy.Piecewise, *_STEPS)
#: Functions that are analytic on the whole real line.
_ENTIRE = (
    *(sympy.exp, sympy.sin, sympy.cos, sympy.sinh, sympy.cosh, sympy.tanh, sympy.sech),
    *(sympy.atan, sympy.asinh, sympy.erf, sympy.erfc, mittag_leffler),
)
#: Where in a piece its branch is read: at no simple fraction, which might be a double zero.
_PROBE = 0.4342944819032518
#: Enough for a sign, and for the whole part of any number that a formula may hold.
_PROBE_BITS = 64


def cut(expr: sympy.Expr, name: str, interval: Interval = UNIT) -> Pieces:
    """Return the analytic pieces of `expr`, or raise InputError where it has no real value.

    The formula is on (0, 1). Messages speak of the interval that this stands for.
    """
    return cut_further(Pieces((LEFT_END, RIGHT_END), (expr,)), name, interval)


def cut_further(pieces: Pieces, name: str, interval: Interval = UNIT) -> Pieces:
    """The same for a function that has a formula of its own between some anchors."""
    anchors: list[Anchor] = [LEFT_END]
    formulas: list[sympy.Expr] = []
    stretches = zip(pieces.formulas, pairwise(pieces.anchors), strict=True)
    waiting: list[tuple] = [(formula, *ends, frozenset()) for formula, ends in stretches][::-1]
    while waiting:
        formula, low, high, settled = waiting.pop()
        place = f"between {interval.place(low.double)} and {interval.double(high.double):.6g}"
        try:
            node = _innermost(formula, settled, set())
            if node is not None:
                waiting += reversed(_resolve(formula, node, low, high, settled))
            elif _is_undefined(formula, low, high):
                raise InputError(f"{name} is infinite or undefined {place}: change the formula")
            else:
                anchors.append(high)
                formulas.append(formula)
        except NotReal:
            raise InputError(
                f"{name} is complex {place}, as the root or logarithm of a negative number is: "
                "use Abs(...) or Max(..., 0) to keep it real"
            ) from None
        if len(waiting) + len(formulas) > MAX_BREAKS + 1:
            raise too_many()
    return Pieces(tuple(anchors), tuple(formulas))


def risky_operations(expr: sympy.Expr) -> list[sympy.Expr]:
    """The operations on variables that can be singular, be complex or switch."""
    return [
        node
        for node in sympy.preorder_traversal(expr)
        if (isinstance(node, SWITCHES) or not _is_harmless(node)) and node.free_symbols
    ]


def _is_harmless(node: sympy.Basic) -> bool:
    if node.is_Pow:
        return bool(node.exp.is_Integer and node.exp >= 0)
    return not isinstance(node, sympy.Function) or isinstance(node, (*_ENTIRE, Opaque))


def _is_undefined(formula: sympy.Expr, low: Anchor, high: Anchor) -> bool:
    if formula.has(Opaque):
        # An integral is real and finite, and costly to evaluate: only the other operands are tried.
        parts = formula.args if formula.is_Add or formula.is_Mul else ()
        if parts or isinstance(formula, Opaque):
            return any(_is_undefined(part, low, high) for part in parts)
    return formula.free_symbols <= {x} and _probe(formula, low, high).error == math.inf


def _innermost(node: sympy.Basic, settled: frozenset, seen: set) -> sympy.Expr | None:
    """A switch or a possibly singular operation, all of whose arguments are analytic."""
    if node.is_Atom or node in seen:
        return None
    seen.add(node)
    # The branches of a Piecewise need not be real where they do not apply.
    parts = [case.cond for case in node.args] if isinstance(node, sympy.Piecewise) else node.args
    for part in parts:
        if (inner := _innermost(part, settled, seen)) is not None:
            return inner
    if isinstance(node, SWITCHES):
        return node if node.has(x) or node.is_number else None
    return None if _is_harmless(node) or node in settled or not node.has(x) else node


def _resolve(
    formula: sympy.Expr, node: sympy.Expr, low: Anchor, high: Anchor, settled: frozenset
) -> list[tuple]:
    """Cut at the points that matter to one node, and put its branch in place of a switch."""
    is_switch = isinstance(node, SWITCHES)
    points = []
    for critical in _critical(node, low, high):
        if critical.free_symbols <= {x}:
            points += zeros(critical, low, high)
        elif is_switch:
            symbol = min(map(str, critical.free_symbols - {x}))
            raise InputError(f"break points cannot depend on a symbolic {symbol}: give it a number")
    intervals = list(pairwise([low, *ordered(points), high]))
    if not is_switch:
        return [(formula, a, b, settled | {node}) for a, b in intervals]
    parts: list[tuple] = []
    for a, b in intervals:
        branch = formula.xreplace({node: _branch(node, a, b)})
        # SymPy leaves 0^a as it is, not knowing that the symbol a is positive.
        branch = branch.replace(_is_symbolic_power_of_zero, lambda _: sympy.S.Zero)
        if parts and parts[-1][0] == branch:
            a = parts.pop()[1]
        parts.append((branch, a, b, settled))
    return parts


def _is_symbolic_power_of_zero(node: sympy.Basic) -> bool:
    return node.is_Pow and node.base == 0 and not node.exp.has(x)


def _critical(node: sympy.Expr, low: Anchor, high: Anchor) -> list[sympy.Expr]:
    """Formulas whose zeros are the only points at which `node` may fail to be analytic."""
    if isinstance(node, sympy.Piecewise):
        relations = {r for case in node.args for r in case.cond.atoms(sympy.Rel)}
        return [relation.lhs - relation.rhs for relation in relations]
    if isinstance(node, (sympy.Max, sympy.Min)):
        return [a - b for i, a in enumerate(node.args) for b in node.args[:i]]
    if node.is_Pow or isinstance(node, sympy.Heaviside):
        return [node.args[0]]
    argument = node.args[0] / node.args[1] if isinstance(node, sympy.Mod) else node.args[-1]
    if isinstance(node, (sympy.tan, sympy.sec)):
        return [sympy.cos(argument)]
    if isinstance(node, (sympy.cot, sympy.csc, *_STEPS)):
        return [sympy.sin(argument * (sympy.pi if isinstance(node, _STEPS) else 1))]
    if isinstance(node, (sympy.asin, sympy.acos, sympy.acosh, sympy.atanh)):
        return [argument - 1, argument + 1]
    if isinstance(node, sympy.hyper):
        return [argument - 1] if len(node.ap) > len(node.bq) else []
    if isinstance(node, (sympy.gamma, sympy.polygamma, sympy.loggamma, sympy.factorial)):
        if argument.free_symbols != {x}:
            return []
        lowest = min(sampler(argument)(grid(argument, low.double, high.double)))
        if lowest < -MAX_BREAKS:
            raise too_many()
        return [argument + k for k in range(2 - math.ceil(lowest) if lowest < 1 else 0)]
    if isinstance(node, (sympy.zeta, sympy.polylog, sympy.elliptic_k, sympy.elliptic_e)):
        return [argument - 1]
    return [argument + 1 / sympy.E] if isinstance(node, sympy.LambertW) else [argument]


def _branch(node: sympy.Expr, low: Anchor, high: Anchor) -> sympy.Expr:
    """What a switch equals on an interval on which it does not switch."""

    def value(expr: sympy.Expr) -> Real:
        result = _probe(expr, low, high)
        return mp.zero if result.may_vanish else result.value

    def sign(expr: sympy.Expr) -> int:
        return int(mp.sign(value(expr)))

    if isinstance(node, sympy.Piecewise):
        for formula, condition in node.args:
            truths = {r: r.func(sign(r.lhs - r.rhs), 0) for r in condition.atoms(sympy.Rel)}
            if condition.xreplace(truths) == sympy.true:
                return formula
        return sympy.nan
    argument = node.args[0]
    if isinstance(node, (sympy.Max, sympy.Min)):
        for other in node.args[1:]:
            if sign(other - argument) == (1 if isinstance(node, sympy.Max) else -1):
                argument = other
        return argument
    if isinstance(node, sympy.Mod):
        return argument - node.args[1] * int(mp.floor(value(argument / node.args[1])))
    if isinstance(node, _STEPS):
        whole = int((mp.ceil if isinstance(node, sympy.ceiling) else mp.floor)(value(argument)))
        return argument - whole if isinstance(node, sympy.frac) else sympy.Integer(whole)
    if isinstance(node, sympy.Abs):
        return -argument if sign(argument) < 0 else argument
    return node.func(sign(argument), *node.args[1:])


def _probe(expr: sympy.Expr, low: Anchor, high: Anchor) -> Estimate:
    with working(POINT_BITS):
        left, right = low.value(POINT_BITS), high.value(POINT_BITS)
        point = exactly(left + _PROBE * (right - left))
        return CompiledFormula(expr).refine(point, _PROBE_BITS, -8 * POINT_BITS)
