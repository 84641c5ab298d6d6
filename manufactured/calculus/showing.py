"""Nodes as formulas that people can read: closed forms by the rules, or else integrals."""

from functools import lru_cache
from itertools import pairwise

import sympy

from manufactured.calculus.closed_forms.definitions import Definition, free_name
from manufactured.calculus.closed_forms.from_one_end import OneSidedRules
from manufactured.calculus.closed_forms.terms import NoRule, powers_of_x
from manufactured.calculus.closed_forms.two_sided import laplacian
from manufactured.calculus.integrals.specification import Integrals
from manufactured.calculus.interval import Interval
from manufactured.calculus.nodes import Node, off_unit
from manufactured.calculus.piecewise.partition import Pieces
from manufactured.calculus.symbolic import substitute, times
from manufactured.parsing import x
from manufactured.parsing.deadline import deadline


def shown(
    expr: sympy.Expr, taken: frozenset[str] = frozenset(), *, inner: bool = False
) -> sympy.Expr:
    """The expression without nodes. Variables of integration avoid the names that are `taken`.

    An `inner` expression will stand under another integral.
    """
    nodes = expr.atoms(Node)
    if not nodes:
        return expr
    taken |= {symbol.name for symbol in expr.free_symbols}
    formulas = {node: _formula(node, taken, inner) for node in nodes}
    for product in expr.atoms(sympy.Mul):
        inside = [factor for factor in product.args if factor in nodes]
        rest = sympy.Mul(*(factor for factor in product.args if factor not in nodes))
        if len(inside) == 1 and rest.is_number:
            formulas[product] = times(rest, formulas[inside[0]])
    return substitute(expr, formulas)


@lru_cache(maxsize=256)
def closed_form(integrals: Integrals, interval: Interval) -> sympy.Expr | None:
    """The formula that the rules give, in the interval's variable; None if there is none."""
    integrand = integrals.function
    inside = {node for formula in integrand.formulas for node in formula.atoms(Node)}
    if any(closed_form(node.integrals, node.interval) is None for node in inside):
        return None
    function = Pieces(integrand.anchors, tuple(map(shown, integrand.formulas)))
    with deadline("u"):
        try:
            return _two_sided(integrals, function, interval)
        except NoRule:
            if integrals.is_logarithmic:
                return None
        try:
            steps, order = integrals.steps, integrals.order
            parts = [
                times(weight, OneSidedRules(interval, direction).apply(function, steps, order))
                for weight, direction in integrals.sides
            ]
        except NoRule:
            return None
        return sympy.Add(*parts)


def tidied(expr: sympy.Expr, variable: sympy.Symbol) -> sympy.Expr:
    """A sum of powers multiplied out, unless that makes it longer."""
    if not (variable.is_positive or expr.is_polynomial(variable)):
        return expr
    if variable != x and expr.has(x):
        return expr
    terms = powers_of_x(expr.xreplace({variable: x}))
    if terms is None:
        return expr
    expanded = sympy.Add(*(c * variable**e for e, c in terms.items()))
    return min(expanded, expr, key=lambda form: sum(1 for _ in sympy.preorder_traversal(form)))


def _two_sided(integrals: Integrals, function: Pieces, interval: Interval) -> sympy.Expr:
    """The rule for the fractional Laplacian, of which the two sides may be a multiple."""
    order = -integrals.order
    if integrals.steps or integrals.left != integrals.right or (order - 2).is_positive:
        raise NoRule
    if order.is_negative or integrals.depth not in (1, 2):
        raise NoRule
    factor = sympy.pi if integrals.is_logarithmic else 2 * sympy.cos(sympy.pi * order / 2)
    return times(integrals.left * factor, laplacian(function, order, interval))


def _formula(node: Node, taken: frozenset[str], inner: bool) -> sympy.Expr:
    integrals, interval = node.integrals, node.interval
    if integrals.is_local:
        return _derivative(integrals.function, integrals.steps, interval, taken)
    if (closed := closed_form(integrals, interval)) is not None:
        return closed
    if len(integrals.sides) > 1 and not integrals.is_logarithmic:
        return shown(node.by_side(), taken, inner=inner)
    derivatives = [
        _derivative(integrals.function, integrals.steps + k, interval, taken)
        for k in range(max(1, integrals.depth))
    ]
    used = {symbol.name for part in derivatives for symbol in part.atoms(sympy.Symbol)}
    stretches = [(derivatives[0], interval.lo, interval.hi)]
    if inner and isinstance(derivatives[0], sympy.Piecewise):
        # SymPy would lift a Piecewise out of the inner integral, with its variable.
        ends = pairwise(
            interval.from_unit(anchor.location) for anchor in integrals.function.anchors
        )
        formulas = _formulas(integrals.function, integrals.steps, interval, taken)
        stretches = [(formula, *pair) for formula, pair in zip(formulas, ends, strict=True)]
    integral = Definition(
        stretches, derivatives[: integrals.depth], interval, free_name({*taken, *used})
    )
    return sympy.Add(
        *(
            times(w, integral(integrals.order, side, integrals.is_logarithmic))
            for w, side in integrals.sides
        )
    )


def _derivative(
    function: Pieces, steps: int, interval: Interval, taken: frozenset[str]
) -> sympy.Expr:
    """The derivative inside each piece, as one formula in the interval's variable."""
    formulas = _formulas(function, steps, interval, taken)
    if len(set(formulas)) == 1:
        return tidied(formulas[0], interval.symbol)
    conditions = [interval.symbol <= interval.from_unit(a.location) for a in function.anchors[1:-1]]
    return sympy.Piecewise(*zip(formulas, [*conditions, True], strict=True), evaluate=False)


def _formulas(
    function: Pieces, steps: int, interval: Interval, taken: frozenset[str]
) -> list[sympy.Expr]:
    """The derivative in the interval's variable, on each piece, with its nodes shown."""
    formulas = [off_unit(formula, interval) for formula in function.derivative(steps).formulas]
    return [shown(formula, taken, inner=True) / interval.length**steps for formula in formulas]
