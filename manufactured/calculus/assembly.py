"""From an expression in one variable, which may hold nodes, to its pieces and their values."""

from functools import lru_cache

import sympy
from sympy import S

from manufactured.calculus.integrals.combination import Combination
from manufactured.calculus.integrals.specification import Integrals
from manufactured.calculus.interval import UNIT, Interval
from manufactured.calculus.multiprecision.context import LOCK
from manufactured.calculus.multiprecision.opaque import SelfEvaluating
from manufactured.calculus.nodes import Node, on_unit
from manufactured.calculus.piecewise.cutting import cut, cut_further, risky_operations
from manufactured.calculus.piecewise.partition import Pieces
from manufactured.calculus.piecewise.zeros import ordered
from manufactured.calculus.showing import closed_form
from manufactured.calculus.symbolic import substitute
from manufactured.calculus.values.formula_evaluator import FormulaEvaluator, formula_of
from manufactured.errors import InputError
from manufactured.parsing import x


@lru_cache(maxsize=512)
def pieces_of(expr: sympy.Expr, interval: Interval, name: str) -> Pieces:
    """An expression in the interval's variable, as a function on (0, 1).

    Only those nodes stay that have no elementary closed form: integrals give better values than
    hypergeometric functions do. Raises InputError where the expression has no real value.
    """
    if expr.has(SelfEvaluating):
        raise InputError(f"{name} holds a numerical integral, which has no series")
    with LOCK:
        unit = on_unit(expr, interval)
        parts = {node: _node_pieces(node, name) for node in unit.atoms(Node)}
        if not parts:
            return cut(unit, name, interval)
        anchors = tuple(ordered([anchor for part in parts.values() for anchor in part.anchors]))
        parts = {node: part.cut_at(anchors) for node, part in parts.items()}
        formulas = tuple(
            substitute(unit, {node: part.formulas[i] for node, part in parts.items()})
            for i in range(len(anchors) - 1)
        )
        return cut_further(Pieces(anchors, formulas), name, interval)


def can_be_cut(expr: sympy.Expr, interval: Interval) -> bool:
    """Whether no break point of an expression can lie at a zero of a non-elementary integral."""
    if not expr.has(Node) or expr.has(SelfEvaluating):
        return not expr.has(SelfEvaluating)
    nodes = {node for operation in risky_operations(expr) for node in operation.atoms(Node)}
    integrands = (pieces_of(node, interval, "an integral") for node in nodes)
    return not any(formula.has(Node) for pieces in integrands for formula in pieces.formulas)


def source_of(pieces: Pieces) -> FormulaEvaluator | Combination:
    """What gives the values and the expansions of a function in arbitrary precision."""
    linear = [_linear(formula) for formula in pieces.formulas]
    weights = [part[1] if part else None for part in linear]
    if not weights[0] or any(other != weights[0] for other in weights):
        return formula_of(pieces)
    rest = Pieces(pieces.anchors, tuple(part[0] for part in linear if part))
    nodes = sorted(weights[0], key=sympy.default_sort_key)
    return _combination(
        rest, tuple(n.integrals.cut_at(pieces.anchors).scaled(weights[0][n]) for n in nodes)
    )


@lru_cache(maxsize=64)
def _combination(rest: Pieces, integrals: tuple[Integrals, ...]) -> Combination:
    return Combination(rest, integrals)


def _linear(formula: sympy.Expr) -> tuple[sympy.Expr, dict[Node, sympy.Expr]] | None:
    """The elementary part and the constant weight of each node; None if there are no such."""
    if not formula.has(Node):
        return formula, {}
    if isinstance(formula, Node):
        return S.Zero, {formula: S.One}
    if formula.is_Mul:
        factor, rest = formula.as_independent(x, as_Add=False)
        inner = None if rest.is_Mul else _linear(rest)
        return inner and (factor * inner[0], {node: factor * w for node, w in inner[1].items()})
    parts = [_linear(term) for term in formula.args] if formula.is_Add else [None]
    elementary, weights = [], dict[Node, sympy.Expr]()
    for part in parts:
        if part is None:
            return None
        elementary.append(part[0])
        for node, weight in part[1].items():
            weights[node] = weights.get(node, S.Zero) + weight
    return sympy.Add(*elementary), {node: w for node, w in weights.items() if w != 0}


def _node_pieces(node: Node, name: str) -> Pieces:
    """A node on (0, 1): its elementary formulas where there are any, or else itself."""
    integrals = node.integrals
    anchors = integrals.function.anchors
    if integrals.is_local:
        return integrals.function.derivative(integrals.steps)
    closed = closed_form(integrals, UNIT)
    if closed is not None and not closed.has(sympy.hyper):
        return cut(closed, name).cut_at(anchors)
    if (sides := node.by_side()) != node:
        return pieces_of(sides, UNIT, name)
    return Pieces(anchors, (node,) * (len(anchors) - 1))
