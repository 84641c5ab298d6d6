"""An equation as a value: its left side, its box, and the names that its formulas may use."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import sympy

from manufactured.calculus.assembly import pieces_of
from manufactured.calculus.caching import cached_property
from manufactured.calculus.multiprecision.context import LOCK
from manufactured.calculus.quadrature_doubles import rule_of
from manufactured.calculus.quadrature_node import Quad, spelt_out
from manufactured.equation.application import apply
from manufactured.equation.box import Box, read_box
from manufactured.equation.fields import Field
from manufactured.equation.fields.restriction import require_real
from manufactured.equation.fields.separation import separate
from manufactured.equation.notation import OperatorUse, as_latex, as_text
from manufactured.equation.ranges import check_operators, highest_orders, ranges_of, reach_of
from manufactured.errors import InputError
from manufactured.operators import Operator, U, Unknown, diff
from manufactured.operators.base import Applied
from manufactured.operators.integrals import at
from manufactured.operators.one_sided import fracint, fracint_right
from manufactured.parsing import (
    complex_numbers,
    order_symbols,
    parse_alpha,
    parse_equation,
    parse_formula,
    parse_number,
    parse_parameters,
    variables_in,
)
from manufactured.parsing.limits import Refusal
from manufactured.parsing.mentions import is_complex

Parameters = tuple[tuple[str, sympy.Expr], ...]
VARYING_ORDER = (
    "An order that varies: the operator of a constant order, at the order that holds at the point "
    "of evaluation. The order is not differentiated"
)
HISTORY = "Outside the domain, an unknown is given by its formula"
MAX_UNKNOWNS = 8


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
    unknowns, unknown : sympy.Symbol
        The real functions that are sought, and the one to which this equation belongs.
    known : tuple
        Each other unknown with its formula, in the equation of a manufactured solution.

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
    unknown: sympy.Symbol = U
    known: tuple[tuple[sympy.Symbol, sympy.Expr], ...] = ()
    _reach: Box | None = None
    #: Whether an equation of the system takes this unknown at another place.
    is_moved: bool = True

    @property
    def load_name(self) -> str:
        """f, or for one of several equations a name such as f_v or f_re."""
        is_alone = {symbol.name for symbol in self.unknowns} <= {"u", "u_re", "u_im"}
        return "f" + (self.unknown.name[1:] if is_alone else f"_{self.unknown}")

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
        texts = [use.definition for use in self.operators if use.node.is_fractional]
        if any(self.box.within(use.order) for use in self.operators):
            texts.append(VARYING_ORDER)
        return texts + [HISTORY] * (self.reach != self.box)

    @property
    def reach(self) -> Box:
        """The box of all places at which the problem takes an unknown. A delay makes it larger."""
        return self._reach or self.box

    @cached_property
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
        if is_built and source.has(Unknown, Operator):  # type: ignore[attr-defined]
            return source
        unknowns = {symbol.name: symbol for symbol in self.unknowns}
        if "u" in self.params or not _mentions(source, unknowns):
            return self.formula(source, name)
        names: dict[str, Any] = {"alpha": self.alpha, "params": self.params, "unknowns": unknowns}
        with LOCK:
            return parse_equation(source, **names, **self.box.scope)

    def formula(self, source: object, name: str, is_complex: bool = False) -> sympy.Expr:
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
                is_complex=is_complex,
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
        formulas, checked = {**dict(self.known), self.unknown: u}, not self.paper
        terms = [apply(t, formulas, self.box, checked=checked) for t in sympy.Add.make_args(expr)]
        return _checked_field(terms, self.box, name)

    @property
    def _known_symbols(self) -> set[sympy.Symbol]:
        return {*self.expr.free_symbols, *self.unknowns, *self.box.symbols}


def _checked_field(terms: Sequence[sympy.Expr], box: Box, name: str) -> Field:
    """The field of a sum of formulas. Raises InputError where it has no real value."""
    with LOCK:
        form = sympy.Add(*terms)
        if form.free_symbols <= set(box.symbols):
            for part in separate(form, box, name).parts:
                pieces_of(part.form, part.interval, name)
            require_real(form, box, name)
            _require_convergence(form, box, name)
    return Field(form, box, name, _terms=tuple(terms))


def _require_convergence(form: sympy.Expr, box: Box, name: str) -> None:
    """Raise InputError unless each numerical integral has values on a lattice inside the box."""
    for quad in (node for node in form.atoms(Quad) if node.free_symbols <= set(box.symbols)):
        points = dict(zip(box.symbols, box.domain.mesh([0.02, 0.37, 0.71, 0.98]), strict=True))
        with np.errstate(all="ignore"):
            values = rule_of(quad).confirmed(*(points[v] for v in quad.arguments))
        if not np.isfinite(values).all():
            raise InputError(
                f"{name} holds an integral that has no finite, real value in doubles: "
                f"{as_text(spelt_out(quad, frozenset()))[:200]}. Choose a simpler u or kernel"
            )


def read_equation(
    source: object,
    *,
    domain: object = None,
    alpha: object = None,
    params: Mapping[str, object] | None = None,
    others: Iterable[object] = (),
) -> Equation:
    """Read one real equation in u. Its variables are those that occur in it or in the `others`."""
    settings: dict[str, Any] = {"domain": domain, "alpha": alpha, "params": params}
    equation, *more = read_equations([source], ["u"], others=others, **settings)
    if more:
        raise InputError("a complex problem needs an exact solution: give u in place of f")
    return equation


def read_equations(
    sources: Sequence[object],
    names: Sequence[str],
    *,
    domain: object = None,
    alpha: object = None,
    params: Mapping[str, object] | None = None,
    others: Iterable[object] = (),
) -> list[Equation]:
    """Read the equation of each unknown. In a complex problem, each gives two real ones."""
    if not 0 < len(names) <= MAX_UNKNOWNS:
        raise InputError(f"there are {len(names)} unknowns, but the limit is {MAX_UNKNOWNS}")
    if len(sources) != len(names):
        raise InputError(
            f"there are {len(names)} unknowns ({', '.join(names)}), but {len(sources)} "
            f"equation{'s' * (len(sources) != 1)}: give one for each, with ';' between them"
            + ", or give a constant as a parameter"
            * (len(sources) < len(names))
        )
    texts, known = [*sources, *others], [*names, *map(str, params or ())]
    ends = ("_re", "_im") if is_complex(*texts, known=known) else ("",)
    parts = {name: [Unknown(name + end, real=True) for end in ends] for name in names}
    unknowns = {n: sympy.Add(*map(sympy.Mul, pair, (1, sympy.I))) for n, pair in parts.items()}
    with LOCK:
        value = None if alpha is None else parse_alpha(alpha, bounded=False)
        box = read_box(variables_in(*texts, params=params, unknowns=names), domain, value, params)
        read = partial(parse_equation, alpha=value, params=params, unknowns=unknowns)
        sides = [read(source, **box.scope) for source in sources]
        if reach_of(sympy.Tuple(*sides), box) != box:
            # Before the first time, SymPy must not take t to be positive.
            box = Box(tuple(replace(i, symbol=sympy.Symbol(i.name, real=True)) for i in box))
            sides = [read(source, **box.scope) for source in sources]
        check_operators(sympy.Tuple(*sides), box)
        wider = None if (reach := reach_of(sympy.Tuple(*sides), box)) == box else reach
        symbols: dict[str, sympy.Symbol] = {}
        for source in sources:
            symbols |= order_symbols(source, alpha=value, params=params)
        values = tuple(parse_parameters(params, alpha=value, symbols=symbols).items())
        every = tuple(symbol for pair in parts.values() for symbol in pair)
        equations = []
        for source, side, pair in zip(sources, sides, parts.values(), strict=True):
            for unknown, expr in zip(pair, parts_of_complex(side), strict=False):
                text = source.strip() if isinstance(source, str) else as_text(expr)
                terms = sorted(expr.as_ordered_terms(), key=partial(_place_in, text))
                is_typed = len(pair) == 1 and not re.search("(?<![<>=!~/])=(?!=)", text)
                stated = tuple(terms), box, value, values, text * is_typed
                is_moved = any(node.has(unknown) for node in sympy.Tuple(*sides).atoms(at))
                equations.append(Equation(*stated, None, every, unknown, (), wider, is_moved))
        return equations


def parts_of_complex(expr: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
    """The real and the imaginary part of a formula or of a left side."""
    try:
        return complex_numbers.parts(expr)
    except Refusal as refusal:
        raise InputError(f"cannot use {as_text(expr)[:80]}: {refusal}") from None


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
    ranges = ranges_of(box)
    return {i.name: sympy.Max(0, *highest_orders(expr, i.symbol, ranges)) for i in box}


def _mentions(source: object, names: Iterable[str]) -> bool:
    pattern = rf"(?<![A-Za-z_])({'|'.join(names)})(?![A-Za-z0-9])"
    return isinstance(source, str | sympy.Basic) and bool(re.search(pattern, str(source)))


def _joined(terms: Iterable[str]) -> str:
    first, *others = terms
    return first + "".join(f" - {t[1:].strip()}" if t[0] == "-" else f" + {t}" for t in others)


def _place_in(text: str, term: sympy.Expr) -> int:
    """Roughly where a term was typed: at the first name of one of its operators, or else last."""
    spellings = [
        spelling
        for node in term.atoms(Operator)
        for spelling in (
            f"{node.name}(",
            f"{node.operand if node.operand.is_Symbol else U}_{node.variable}"
            * isinstance(node, diff),
        )
    ]
    return min((text.index(s) for s in spellings if s and s in text), default=len(text))


def _is_linear(expr: sympy.Expr) -> bool:
    holding = [part for part in expr.args if part.has(Unknown)]
    if expr.is_Add or isinstance(expr, Applied) or (expr.is_Mul and len(holding) == 1):
        return all(map(_is_linear, holding))
    return not holding
