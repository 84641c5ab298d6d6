"""An equation as a value: its left side, its box, and the names that its formulas may use."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import sympy
from sympy import S

from manufactured.calculus.assembly import pieces_of
from manufactured.calculus.caching import cached_property
from manufactured.calculus.multiprecision.context import LOCK
from manufactured.equation.application import apply
from manufactured.equation.box import Box, read_box
from manufactured.equation.fields import Field
from manufactured.equation.fields.restriction import require_real
from manufactured.equation.fields.separation import separate
from manufactured.equation.notation import OperatorUse, as_latex, as_text
from manufactured.errors import InputError
from manufactured.operators import Operator, U, diff
from manufactured.operators.one_sided import fracint, fracint_right
from manufactured.parsing import (
    order_symbols,
    parse_alpha,
    parse_equation,
    parse_formula,
    parse_number,
    parse_parameters,
    variables_in,
)

Parameters = tuple[tuple[str, sympy.Expr], ...]


class Coefficients(NamedTuple):
    """Those of the paper's equation, ``-D (R I_left + (1 - R) I_right) D u + b u' + c u``."""

    left_weight: sympy.Expr
    b: sympy.Expr
    c: sympy.Expr


@dataclass(frozen=True)
class Equation:
    """The left side of ``sum(terms) = f`` on a box, from `read_equation` or `paper_equation`.

    Attributes
    ----------
    terms : tuple of sympy.Expr
        Its top-level terms, in the `unknowns`, the variables and `Operator` nodes.
    box : Box
        The variables and their intervals.
    alpha : sympy.Expr or None
        What the name alpha stands for, if it was given.
    paper : Coefficients or None
        What the paper's equation was built from; None for a typed one.
    unknowns : tuple of sympy.Symbol
        The functions that are sought.

    Examples
    --------
    >>> from manufactured import manufacture
    >>> equation = manufacture("t x", equation="caputo(u, t, 0.5) - u_xx").equation
    >>> equation.orders, equation.is_linear
    ({'x': 2, 't': 1/2}, True)
    >>> equation.operators[0].definition
    'Caputo derivative: caputo(E, t, 0.5) = Integral((t - s)^(-0.5)*diff(E(s), s, 1), ...'
    """

    terms: tuple[sympy.Expr, ...]
    box: Box
    alpha: sympy.Expr | None = None
    _parameters: Parameters = ()
    _typed: str = ""
    paper: Coefficients | None = None
    unknowns: tuple[sympy.Symbol, ...] = (U,)

    @property
    def text(self) -> str:
        """The left side as it was typed, or else as it would be."""
        return self._typed or self.spelt_out

    @cached_property
    def spelt_out(self) -> str:
        """The left side from its terms, without anything else that the typed text may hold."""
        return _joined(map(as_text, self.terms))

    @property
    def auxiliary(self) -> dict[str, sympy.Expr]:
        """Expressions in u that have names of their own: the paper's σ and flux."""
        if self.paper is None:
            return {}
        (v,) = self.box.symbols
        sides = _flux_terms(self.alpha, self.paper.left_weight, v)
        return {"sigma": diff(U, v, 1), "flux": sympy.Add(*(w * side for w, side in sides))}

    @property
    def symbols(self) -> list[str]:
        """The names in it that have no value."""
        return sorted(map(str, self.expr.free_symbols - {*self.unknowns, *self.box.symbols}))

    @cached_property
    def expr(self) -> sympy.Expr:
        """The sum of the terms."""
        return sympy.Add(*self.terms)

    @property
    def params(self) -> dict[str, sympy.Expr]:
        """The exact values of the parameters."""
        return dict(self._parameters)

    @property
    def latex(self) -> str:
        """The left side in LaTeX, in the notation of the `operators`."""
        return _joined(as_latex(term, self.box.intervals) for term in self.terms)

    @cached_property
    def operators(self) -> tuple[OperatorUse, ...]:
        """Each operator once, from left to right and from the outside in."""
        nodes = [
            n
            for term in self.terms
            for n in sympy.preorder_traversal(term)
            if isinstance(n, Operator)
        ]
        uses = (OperatorUse(n.func(U, *n.args[1:]), self.box[n.variable]) for n in nodes)
        return tuple(dict.fromkeys(uses))

    @property
    def definitions(self) -> list[str]:
        """The definition of each fractional operator."""
        return [use.definition for use in self.operators if use.node.is_fractional]

    @property
    def orders(self) -> dict[str, sympy.Expr]:
        """For each variable, the most that u is differentiated, less what it is integrated."""
        return orders_in(self.expr, self.box)

    def whole_order(self, variable: str) -> int:
        """An order rounded up. Of a symbolic one, only the numbers that it must reach count."""
        order = self.orders[variable]
        bounds = order.args if isinstance(order, sympy.Max) else (order,)
        return max((int(sympy.ceiling(bound)) for bound in bounds if bound.is_number), default=0)

    @property
    def is_linear(self) -> bool:
        """Whether each term is linear in u, or free of it."""
        return _is_linear(self.expr)

    def read(self, source: object, name: str = "f") -> sympy.Expr:
        """A formula, or an expression in u and operators, with this equation's names."""
        is_built = isinstance(source, sympy.Expr) and source.free_symbols <= self._known_symbols
        if is_built and source.has(U, Operator):  # type: ignore[attr-defined]
            return source
        if "u" in self.params or not _mentions_u(source):
            return self.formula(source, name)
        with LOCK:
            return parse_equation(source, alpha=self.alpha, params=self.params, **self.box.scope)

    def formula(self, source: object, name: str) -> sympy.Expr:
        """A formula without u, with this equation's names."""
        symbols = {
            s.name: s
            for s in self.expr.free_symbols - {*self.unknowns, self.alpha, *self.box.symbols}
        }
        with LOCK:
            return parse_formula(
                source,
                alpha=self.alpha,
                params=self.params,
                name=name,
                symbols=symbols,
                **self.box.scope,
            )

    def field(self, source: object, name: str = "f") -> Field:
        """The field of a formula without u. Raises InputError where it has no real value."""
        return self.given(self.formula(source, name), name)

    def given(self, formula: sympy.Expr, name: str) -> Field:
        """The same for a formula that has been read."""
        return replace(_checked_field([formula], self.box, name), _is_given=True)

    def applied(self, expr: sympy.Expr, u: sympy.Expr, name: str) -> Field:
        """The field of an expression in u and operators, for this u.

        The paper's equation asks of u only that it be continuous, which its callers see to.
        """
        terms = [apply(t, u, self.box, checked=not self.paper) for t in sympy.Add.make_args(expr)]
        return _checked_field(terms, self.box, name)

    @property
    def _known_symbols(self) -> set[sympy.Symbol]:
        return {*self.expr.free_symbols, *self.box.symbols}


def _checked_field(terms: Sequence[sympy.Expr], box: Box, name: str) -> Field:
    """The field of a sum of formulas. Raises InputError where it has no real value."""
    with LOCK:
        form = sympy.Add(*terms)
        if form.free_symbols <= set(box.symbols):
            for part in separate(form, box, name).parts:
                pieces_of(part.form, part.interval, name)
            require_real(form, box, name)
    return Field(form, box, name, _terms=tuple(terms))


def read_equation(
    source: object,
    *,
    domain: object = None,
    alpha: object = None,
    params: Mapping[str, object] | None = None,
    others: Iterable[object] = (),
) -> Equation:
    """Read an equation. Its variables are those that occur in it or in the `others`."""
    with LOCK:
        value = None if alpha is None else parse_alpha(alpha, bounded=False)
        box = read_box(variables_in(source, *others, params=params), domain, value, params)
        expr = parse_equation(source, alpha=value, params=params, **box.scope)
        symbols = order_symbols(source, alpha=value, params=params)
        values = parse_parameters(params, alpha=value, symbols=symbols)
        text = source.strip() if isinstance(source, str) else as_text(expr)
        terms = sorted(expr.as_ordered_terms(), key=lambda term: _place_in(text, term))
        has_sides = re.search("(?<![<>=!~/])=(?!=)", text)
        return Equation(tuple(terms), box, value, tuple(values.items()), "" if has_sides else text)


def read_paper_equation(
    alpha: object,
    b: object = 0,
    c: object = 0,
    left_weight: object = 1,
    *,
    domain: object = None,
    params: Mapping[str, object] | None = None,
) -> Equation:
    """Read the order and the coefficients of the paper's equation."""
    with LOCK:
        order = parse_alpha(alpha, bounded=False)
        if order.is_number and not 1 < order < 2:
            raise InputError(
                f"alpha must lie strictly between 1 and 2, but is {float(order):.15g}. For any "
                "equation but the paper's, type it with --equation (equation= in Python)"
            )
        weight = parse_number(left_weight, name="the left weight")
        if not 0 <= weight <= 1:
            raise InputError(f"the left weight must lie in [0, 1], but is {float(weight):.15g}")
        box = read_box(("x",), domain, order, params)
        b, c = (
            parse_formula(source, alpha=order, params=params, name=name, **box.scope)
            for name, source in (("b", b), ("c", c))
        )
        parameters = tuple(parse_parameters(params, alpha=order).items())
        return paper_equation(order, b, c, weight, box, parameters)


def paper_equation(
    alpha: sympy.Expr,
    b: sympy.Expr,
    c: sympy.Expr,
    left_weight: sympy.Expr,
    box: Box,
    parameters: Parameters = (),
) -> Equation:
    """``-D flux + b u' + c u``, with one term for each side of the flux."""
    (v,) = box.symbols
    terms = [-weight * diff(side, v, 1) for weight, side in _flux_terms(alpha, left_weight, v)]
    terms = [term for term in (*terms, b * diff(U, v, 1), c * U) if term != 0]
    return Equation(tuple(terms), box, alpha, parameters, paper=Coefficients(left_weight, b, c))


def _flux_terms(
    alpha: sympy.Expr, left_weight: sympy.Expr, variable: sympy.Symbol
) -> list[tuple[sympy.Expr, sympy.Expr]]:
    """The weights and the integrals of the paper's flux, ``(R I_left + (1 - R) I_right) u'``."""
    sides = (left_weight, fracint), (1 - left_weight, fracint_right)
    return [(w, kind(diff(U, variable, 1), variable, 2 - alpha)) for w, kind in sides if w != 0]


def orders_in(expr: sympy.Expr, box: Box) -> dict[str, sympy.Expr]:
    """The highest total order of differentiation in each variable, which is at least 0."""
    return {interval.name: sympy.Max(0, *_orders(expr, interval.symbol)) for interval in box}


def _mentions_u(source: object) -> bool:
    if isinstance(source, sympy.Basic):
        source = str(source)
    return (
        isinstance(source, str) and re.search(r"(?<![A-Za-z_])u(?![A-Za-z0-9])", source) is not None
    )


def _joined(terms: Iterable[str]) -> str:
    first, *others = terms
    return first + "".join(f" - {t[1:].strip()}" if t[0] == "-" else f" + {t}" for t in others)


def _place_in(text: str, term: sympy.Expr) -> int:
    """Roughly where a term was typed: at the first name of one of its operators, or else last."""
    spellings = [
        spelling
        for node in term.atoms(Operator)
        for spelling in (f"{node.name}(", f"u_{node.variable}" * isinstance(node, diff))
    ]
    return min((text.index(s) for s in spellings if s and s in text), default=len(text))


def _orders(expr: sympy.Basic, variable: sympy.Symbol) -> set[sympy.Expr]:
    """The total order in the variable of each u in the expression."""
    if expr == U:
        return {S.Zero}
    inner = {order for part in expr.args for order in _orders(part, variable)}
    if not isinstance(expr, Operator) or expr.variable != variable:
        return inner
    return {order + expr.derivatives for order in inner}


def _is_linear(expr: sympy.Expr) -> bool:
    holding = [part for part in expr.args if part.has(U)]
    if expr.is_Add or isinstance(expr, Operator) or (expr.is_Mul and len(holding) == 1):
        return all(map(_is_linear, holding))
    return not holding
