"""An equation as a value: its left side, its box, and the names that its formulas may use."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import sympy
from sympy import S

from manufactured.calculus.assembly import pieces_of
from manufactured.calculus.caching import cached_property
from manufactured.calculus.multiprecision.context import LOCK
from manufactured.equation.application import apply
from manufactured.equation.box import Box, read_box
from manufactured.equation.fields import BoxField
from manufactured.equation.fields.restriction import require_real
from manufactured.equation.fields.separation import separate
from manufactured.equation.notation import OperatorUse, as_latex, as_text
from manufactured.operators import Operator, U, diff
from manufactured.operators.one_sided import fracint, fracint_right
from manufactured.parsing import (
    order_symbols,
    parse_alpha,
    parse_equation,
    parse_formula,
    parse_parameters,
    variables_in,
)

Parameters = tuple[tuple[str, sympy.Expr], ...]


@dataclass(frozen=True)
class Equation:
    """The left side of ``sum(terms) = f`` on a box.

    Attributes
    ----------
    text : str
        The left side as it was typed, or as it would be if both sides were.
    terms : tuple of sympy.Expr
        Its top-level terms, in the unknown `U`, the variables and `Operator` nodes.
    box : Box
        The variables and their intervals.
    alpha : sympy.Expr or None
        What the name alpha stands for, if it was given.
    """

    text: str
    terms: tuple[sympy.Expr, ...]
    box: Box
    alpha: sympy.Expr | None = None
    _parameters: Parameters = ()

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
        symbols = {s.name: s for s in self.expr.free_symbols - {U, self.alpha, *self.box.symbols}}
        with LOCK:
            return parse_formula(
                source,
                alpha=self.alpha,
                params=self.params,
                name=name,
                symbols=symbols,
                **self.box.scope,
            )

    def field(self, source: object, name: str = "f") -> BoxField:
        """The field of a formula without u. Raises InputError where it has no real value."""
        return checked_field([self.formula(source, name)], self.box, name)

    def applied(self, expr: sympy.Expr, u: sympy.Expr, name: str) -> BoxField:
        """The field of an expression in u and operators, for this u."""
        terms = [apply(term, u, self.box) for term in sympy.Add.make_args(expr)]
        return checked_field(terms, self.box, name)

    @property
    def _known_symbols(self) -> set[sympy.Symbol]:
        return {*self.expr.free_symbols, *self.box.symbols}


def checked_field(terms: Sequence[sympy.Expr], box: Box, name: str) -> BoxField:
    """The field of a sum of formulas. Raises InputError where it has no real value."""
    with LOCK:
        form = sympy.Add(*terms)
        if form.free_symbols <= set(box.symbols):
            for part in separate(form, box, name).parts:
                pieces_of(part.form, part.interval, name)
            require_real(form, box, name)
    return BoxField(form, box, name, _terms=tuple(terms))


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
        if re.search("(?<![<>=!~/])=(?!=)", text):
            text = _joined(map(as_text, terms))
        return Equation(text, tuple(terms), box, value, tuple(values.items()))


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
    terms = [-weight * diff(side, v, 1) for weight, side in flux_terms(alpha, left_weight, v)]
    terms = [term for term in (*terms, b * diff(U, v, 1), c * U) if term != 0]
    return Equation(_joined(map(as_text, terms)), tuple(terms), box, alpha, parameters)


def flux_terms(
    alpha: sympy.Expr, left_weight: sympy.Expr, variable: sympy.Symbol
) -> list[tuple[sympy.Expr, sympy.Expr]]:
    """The weights and the integrals of the paper's flux, ``(R I_left + (1 - R) I_right) u'``."""
    sides = (left_weight, fracint), (1 - left_weight, fracint_right)
    return [(w, kind(diff(U, variable, 1), variable, 2 - alpha)) for w, kind in sides if w != 0]


def orders_in(expr: sympy.Expr, box: Box) -> dict[str, sympy.Expr]:
    """The highest total order of differentiation in each variable, which is at least 0."""
    return {own.name: sympy.Max(0, *_orders(expr, own.symbol)) for own in box}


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
