"""An expression in u and operators, applied to one u, from the innermost operator outward."""

import itertools
import operator
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import reduce

import sympy
from sympy import S

from manufactured.calculus import existence
from manufactured.calculus.assembly import can_be_cut, pieces_of
from manufactured.calculus.integrals.specification import Integrals
from manufactured.calculus.interval import Interval
from manufactured.calculus.multiprecision.context import LOCK
from manufactured.calculus.nodes import Node
from manufactured.calculus.operators import derivative_name, node_of, obstacle
from manufactured.calculus.piecewise.cutting import risky_operations
from manufactured.calculus.quadrature_node import Quad
from manufactured.calculus.showing import shown
from manufactured.calculus.symbolic import substitute, times
from manufactured.equation.box import Box
from manufactured.equation.fields.derivatives import differentiate
from manufactured.equation.fields.restriction import lines, require_real
from manufactured.equation.fields.separation import separate
from manufactured.equation.fields.smoothness import break_points
from manufactured.equation.integration import Limits, elementary_form, integrated, numerical_abel
from manufactured.equation.notation import as_text
from manufactured.equation.point_loads import point_load
from manufactured.equation.ranges import Ranges, extent, parts_of, ranges_of, varies, whole_order
from manufactured.equation.splitting import MAX_PRODUCTS, NoSplit, split
from manufactured.errors import InputError
from manufactured.operators import Abel, Operator, diff, operators_in, outermost
from manufactured.operators.base import LEFT, RIGHT, Applied
from manufactured.operators.integrals import at, integral
from manufactured.operators.primitives import in_primitives
from manufactured.parsing import check_operand
from manufactured.parsing.deadline import deadline

#: Where in its range (n - 1, n] a symbolic order is put, to see whether an operator exists.
_TRIAL = sympy.Rational(45, 97)
#: Each symbolic order in a term multiplies the ranges that are derived, and written out, by four.
MAX_SYMBOLIC_ORDERS = 3

Formulas = Mapping[sympy.Symbol, sympy.Expr]


class Undefined(InputError):
    """An operator does not exist for its argument."""


def apply(expr: sympy.Expr, u: Formulas, box: Box, *, checked: bool = True) -> sympy.Expr:
    """The formula, with nodes, of an expression applied to the formula of each unknown.

    Unless `checked`, the caller has seen to it that each operator exists.
    """
    with LOCK:
        return sympy.Add(*(_term(term, u, box, checked) for term in sympy.Add.make_args(expr)))


def _term(term: sympy.Expr, u: Formulas, box: Box, checked: bool) -> sympy.Expr:
    """One term. A symbolic order of a derivative gives one formula for each n = ceil(order)."""
    highest: dict[sympy.Expr, int] = {}
    for node, ranges in parts_of(term, ranges_of(box)):
        is_open = isinstance(node, Operator) and not varies(node.order, ranges)
        if is_open and node.order.free_symbols and node.derivatives_per_order > 0:
            most = node.highest_order * node.derivatives_per_order
            highest[node.derivatives] = min(most, highest.get(node.derivatives, most))
    if len(highest) > MAX_SYMBOLIC_ORDERS:
        raise InputError(
            f"a term has more than {MAX_SYMBOLIC_ORDERS} symbolic orders: give numbers"
        )
    forms, errors = {}, []
    for ceilings in itertools.product(*(range(1, n + 1) for n in highest.values())):
        ceiling_of = dict(zip(highest, ceilings, strict=True))
        try:
            forms[ceilings] = _Application(u, box, checked, ceiling_of).result(term)
        except Undefined as error:
            forms[ceilings] = S.NaN
            errors.append(error)
    if len(errors) == len(forms):
        raise errors[0]
    if not highest:
        return forms[()]
    cases = []
    for top in _widest({ceilings: shown(form) for ceilings, form in forms.items()}):
        bounds = [a <= n for a, n in zip(highest, top, strict=True) if n < highest[a]]
        cases.append((forms[top], sympy.And(*bounds)))
    while cases[-1][0] is S.NaN:
        cases.pop()
    return sympy.Piecewise(*cases)


def _widest(formulas: dict[tuple[int, ...], sympy.Expr]) -> Iterator[tuple[int, ...]]:
    """The upper corners of a few ranges, of which the first that holds a point has its formula."""

    def below(top: tuple[int, ...]) -> list[tuple[int, ...]]:
        return [corner for corner in formulas if all(map(operator.le, corner, top))]

    while formulas:
        first = next(iter(formulas))
        tops = [top for top in formulas if first in below(top)]
        top = max(
            t for t in tops if all(formulas[corner] == formulas[first] for corner in below(t))
        )
        yield top
        formulas = {
            corner: formula for corner, formula in formulas.items() if corner not in below(top)
        }


@dataclass(frozen=True)
class _Application:
    u: Formulas
    box: Box
    checked: bool
    #: For each symbolic order, the whole number n for which it is taken to lie in (n - 1, n].
    ceilings: Mapping[sympy.Expr, int] = field(default_factory=dict)
    #: The variables of the integrals that the expression stands in.
    bound: Ranges = ()
    #: Whether formulas must be free of nodes, into which no other place or order can be put.
    is_explicit: bool = False
    #: Whether an order that varies reaches a whole number: I^β is then 0 · ∞, but not D I^(β+1).
    reaches_whole: bool = False

    def result(self, expr: sympy.Expr) -> sympy.Expr:
        results = {node: self._applied(node) for node in outermost(expr)}
        with deadline("the equation"):
            return substitute(expr, {**self.u, **results})

    def _applied(self, node: Applied, owner: Operator | None = None) -> sympy.Expr:
        """`owner` is the operator in whose rewriting it stands."""
        explicit, ranges = replace(self, is_explicit=True), (*ranges_of(self.box), *self.bound)
        if isinstance(node, at):
            return substitute(shown(explicit._rewriting(node.operand, owner)), node.places)
        if isinstance(node, integral):
            stretches = _between_whole_orders(node)
            return sympy.Add(*(self._integral(node, limits, owner) for limits in stretches))
        if not varies(node.order, ranges):
            return self._operator(node)
        # The operator of a constant order, at the order that holds at the point.
        constant = node.with_order(order := sympy.Dummy("a", positive=True))
        ceilings = {**self.ceilings, constant.derivatives: max(whole_order(node, ranges), 1)}
        low, high = extent(node.derivatives, ranges)
        is_local = not varies(node.order, self.bound)
        inner = replace(explicit, ceilings=ceilings, reaches_whole=is_local and high.is_integer)
        form = inner._operator(constant, node)
        # There its terms are infinite and cancel, which numerical integrals cannot follow.
        pole = (
            high if len(node.sides) == 2 and high == 1 else low * int(node.differentiates_outside)
        )
        if is_local and form.has(Quad) and pole.is_integer and pole > 0:
            raise InputError(
                f"{as_text(node)} has no closed form for this u, and so cannot be evaluated where "
                f"it reaches the order {pole}: keep clear of that, or choose a polynomial u"
            )
        return substitute(shown(form), {order: node.order})

    def _integral(self, node: integral, limits: Limits, owner: Operator | None) -> sympy.Expr:
        inside = replace(self, bound=(*self.bound, (node.name, *limits)), is_explicit=True)
        is_positive = all(limit.is_nonnegative for limit in limits)
        s = sympy.Dummy(node.name.name, **{"positive" if is_positive else "real": True})
        integrand = substitute(shown(inside._rewriting(node.operand, owner)), {node.name: s})
        return integrated(integrand, s, limits, self.box, self.bound, self.is_explicit)

    def _operator(self, node: Operator, typed: Operator | None = None) -> sympy.Expr:
        ends, n = self.box[node.variable].exact_ends, self.ceilings.get(node.derivatives)
        return self._rewriting(in_primitives(node, ends, n), typed or node)

    def _rewriting(self, expr: sympy.Expr, node: Operator | None) -> sympy.Expr:
        """The formula of a part of an operator's rewriting. Errors name that operator."""
        if node is None or node.operand.has(expr) or not expr.has(Applied):
            return self.result(expr)
        if isinstance(expr, at | integral):
            return self._applied(expr, node)
        if isinstance(expr, Abel):
            return self._abel(expr, node)
        if isinstance(expr, diff):
            form = self._operand(expr.operand, node)
            return self._derivative(node, form, self.box[expr.variable], int(expr.order))
        parts = [self._rewriting(part, node) for part in expr.args]
        # Multiplied out, a kernel's factor joins each integral before either can overflow.
        return (
            reduce(times, sorted(parts, key=lambda p: p.is_Add))
            if expr.is_Mul
            else expr.func(*parts)
        )

    def _abel(self, abel: Abel, node: Operator) -> sympy.Expr:
        # The rules and the checks see more in a function than in its derivative.
        interval, operand, steps = self.box[abel.variable], abel.operand, 0
        while isinstance(operand, diff) and operand.variable == abel.variable:
            steps, operand = steps + int(operand.order), operand.operand
        left, right = (abel.weights.get(side, S.Zero) for side in (LEFT, RIGHT))
        kernel = (steps, abel.order, left, right, abel.depth, abel.logarithmic)
        form, total = self._operand(operand, node), []
        if (products := self._products(node, form, interval)) is None:
            explicit = replace(self, is_explicit=True)
            density = explicit._rewriting(abel.operand, node)
            return numerical_abel(shown(density), abel, interval, self.reaches_whole)
        for g, h in products:
            integrals = Integrals(pieces_of(g, interval, f"the argument of {node.name}"), *kernel)
            if self.checked and (cause := obstacle(integrals, interval, self._trial(g))):
                raise _undefined(node, cause)
            if not self.is_explicit:
                total.append(h * node_of(integrals, interval))
            elif (closed := elementary_form(integrals, interval)) is not None:
                total.append(h * closed)
            else:
                density = self._derivative(node, g, interval, steps)
                total.append(h * numerical_abel(shown(density), abel, interval, self.reaches_whole))
        return sympy.Add(*total)

    def _operand(self, operand: sympy.Expr, node: Operator) -> sympy.Expr:
        """The operand's formula, which must be real for the root of a product to split."""
        form = self._rewriting(operand, node)
        if self.checked:
            require_real(form, self.box, f"the argument of {node.name}")
        return form

    def _products(
        self, node: Operator, form: sympy.Expr, interval: Interval
    ) -> list[tuple[sympy.Expr, sympy.Expr]] | None:
        """The operand as a sum of products, if it is one."""
        check_operand(form, f"this u in {as_text(node)}", **self.box.scope)
        try:
            with deadline("the equation"):
                return None if form.has(Quad) else split(form, interval, self.box)
        except NoSplit as failure:
            if failure.factor is not None:
                return None
            raise InputError(
                f"the argument of {as_text(node)} has more than the limit of {MAX_PRODUCTS} "
                "products of a function of one variable and one of the others: choose a simpler u"
            ) from None

    def _derivative(
        self, node: Operator, form: sympy.Expr, interval: Interval, order: int
    ) -> sympy.Expr:
        for k in range(order):
            if self.checked and (place := self._jump(form, interval)) is not None:
                cause = f"{derivative_name(k)} jumps at {interval.place(place)}, a point load"
                raise _undefined(node, cause)
            if self.checked and (point := self._point_load(form, interval)):
                cause = f"{derivative_name(k)} is so large at {point} that it has a point load"
                raise _undefined(node, cause)
            form = differentiate(form, self.box, interval, f"the argument of {node.name}")
        return form

    def _point_load(self, form: sympy.Expr, interval: Interval) -> str | None:
        form = substitute(form, self._trial(form))
        is_known = len(self.box.space) > 1 and form.free_symbols <= set(self.box.symbols)
        return point_load(form, self.box, interval) if is_known and not form.has(Quad) else None

    def _jump(self, form: sympy.Expr, interval: Interval) -> float | None:
        """A place at which the whole formula jumps. Its terms may, if their jumps cancel."""
        form = substitute(form, self._trial(form))
        if form.free_symbols - set(self.box.symbols) or form.has(Quad):
            return None
        if not (break_points(form, self.box, interval) or separate(form, self.box, "u").mixed):
            return None
        formulas = []
        for formula in lines(form, self.box, interval):
            if can_be_cut(formula, interval) or not _is_continuous_in_its_parts(formula):
                formulas.append(formula)
            else:
                formulas += [part.form for part in separate(formula, self.box, "u").parts]
        for formula in formulas:
            pieces = pieces_of(formula, interval, "the formula")
            for i, anchor in enumerate(pieces.anchors[1:-1], 1):
                if existence.jump(pieces, i) is not None:
                    return anchor.double
        return None

    def _trial(self, form: sympy.Expr) -> dict[sympy.Symbol, sympy.Expr]:
        """Values of the symbols that put each symbolic order in its range."""
        trial = dict.fromkeys(form.free_symbols - set(self.box.symbols), 2 - _TRIAL)
        for order, n in self.ceilings.items():
            symbol, *others = order.free_symbols
            if not others and (slope := order.diff(symbol)).is_number:
                trial[symbol] = (n - _TRIAL - order.subs(symbol, 0)) / slope
        return trial


def _between_whole_orders(node: integral) -> Iterator[Limits]:
    """The stretches of an integral over an order, on each of which one definition holds."""
    (lo, hi), cuts = node.limits, set()
    for inner in operators_in(node.operand):
        slope = inner.derivatives.diff(node.name)
        if slope.is_number and slope != 0 and lo.is_number and hi.is_number:
            start = inner.derivatives.subs(node.name, 0)
            places = ((n - start) / slope for n in range(1, inner.highest_order + 1))
            cuts |= {place for place in places if place.is_number and lo < place < hi}
    return itertools.pairwise([lo, *sorted(cuts), hi])


def _is_continuous_in_its_parts(formula: sympy.Expr) -> bool:
    """Whether nothing but an absolute value, an extreme or a positive power acts on an integral."""
    return all(
        isinstance(operation, (sympy.Abs, sympy.Max, sympy.Min))
        or (operation.is_Pow and operation.exp.is_positive)
        for operation in risky_operations(formula)
        if operation.has(Node)
    )


def _undefined(node: Operator, cause: str) -> Undefined:
    return Undefined(f"{as_text(node)} does not exist for this u: {cause}. {node.remedy}")
