"""The equations that a solver may be solving in place of its own.

A variant is a vector θ. Its first entries are the factors of the `parts`: the equation's own terms,
which should have 1, and the terms that slips bring in, which should have 0. Its last entries are
the errors in the fractional orders.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache, partial

import numpy as np
import sympy

from fracverify.outside.grids import TIME
from fracverify.support.array_types import Floats
from manufactured.comparison.slips import Slip, slips
from manufactured.equation.notation import as_text
from manufactured.equation.statement import Equation, orders_in
from manufactured.operators import Operator, U, diff, operators_in
from manufactured.operators.base import RIGHT

# A search takes up the changes in these rounds, since each further part has to be derived and run.
FACTORS, ORDERS, OPERATORS, RARE = range(4)
# An order stays this far above the whole number below it, where the operator changes its form.
ORDER_MARGIN = 0.01
# Orders are rounded to this many decimals, which keeps their exact arithmetic quick.
ORDER_DECIMALS = 13


@dataclass(frozen=True)
class Order:
    """The order in one variable that one or more terms share."""

    symbol: sympy.Symbol
    value: float
    parts: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Change:
    """One mistake: θ moves along `entries`, by an amount that has to be found.

    Attributes
    ----------
    origin
        The number that the amount is added to: 1 for a factor, the order for an order. None for a
        slip, which is made wholly or not at all, so that its amount is 1.
    """

    entries: Mapping[int, float]
    round: int
    origin: float | None = None
    slip: Slip | None = None


class Variants:
    """The variants of an equation. The terms of the paper's, which nobody typed, get its names."""

    def __init__(self, equation: Equation) -> None:
        self.box, self.term_count, self._is_typed = (
            equation.box,
            len(equation.terms),
            not equation.paper,
        )
        self._orders_in = cache(partial(orders_in, box=self.box))
        self.equation, self.parts = equation, list(equation.terms)
        self.labels = [self._label(part, True) for part in self.parts]
        changes = [*self._factors(), *self._slips(), *self._extra_terms()]
        self.orders = self._orders()
        for index, order in enumerate(self.orders, len(self.parts)):
            changes.append(Change({index: 1.0}, ORDERS, order.value))
        distinct = {tuple(sorted(change.entries.items())): change for change in reversed(changes)}
        self.changes = [change for change in reversed(distinct.values()) if change.entries]
        self.expected = (np.arange(len(self.parts) + len(self.orders)) < self.term_count).astype(
            float
        )

    def vector(self, change: Change) -> Floats:
        """Return the direction in which a change moves θ."""
        vector = np.zeros_like(self.expected)
        vector[list(change.entries)] = list(change.entries.values())
        return vector

    def clipped(self, theta: Floats) -> Floats:
        """Return θ with each order kept between the whole numbers around the right one."""
        values = np.array([order.value for order in self.orders])
        room = np.ceil(values) - values
        errors = np.clip(theta[len(self.parts) :], np.minimum(room - 1 + ORDER_MARGIN, 0), room)
        return np.append(theta[: len(self.parts)], errors)

    def part(self, index: int, theta: Floats) -> sympy.Expr:
        """Return one part, with the orders that θ gives it and without its factor."""
        part = self.parts[index]
        for order, error in zip(self.orders, theta[len(self.parts) :], strict=True):
            if error and index in order.parts:
                node = fractional_operator(part, order.symbol)
                assert node is not None
                step = sympy.Rational(f"{error:.{ORDER_DECIMALS}f}") / node.derivatives_per_order
                part = part.xreplace({node: node.with_order(node.order + step)})
        return part

    def order_of(self, part: sympy.Expr, symbol: sympy.Symbol) -> float:
        """Return how often a part differentiates u in one variable; negative if it integrates."""
        order, node = float(self._orders_in(part)[symbol.name]), fractional_operator(part, symbol)
        return order if order or node is None else float(node.derivatives)

    def powers_of(self, ratio: float, symbol: sympy.Symbol) -> Floats:
        """Return the stated terms' factors if every step in one variable is divided by `ratio`."""
        return ratio ** np.array(
            [self.order_of(part, symbol) for part in self.parts[: self.term_count]]
        )

    def _label(self, part: sympy.Expr, is_stated: bool) -> str:
        nodes = operators_in(part)
        if not self._is_typed and sum(not node.is_fractional for node in nodes) > 1:
            side = "right" if any(node.sides == (RIGHT,) for node in nodes) else "left"
            if is_stated or not part.as_independent(U, as_Add=False)[0].free_symbols:
                return f"-D I_{side} D u"
        if self._is_typed or not is_stated:
            return as_text(part)
        return "b*u'" if nodes else "c*u"

    def _factors(self) -> Iterator[Change]:
        terms = range(self.term_count)
        groups = [[index] for index in terms] + [list(terms)]
        for symbol in self.box.symbols:
            groups.append([k for k in terms if fractional_operator(self.parts[k], symbol)])
        space = [symbol for symbol in self.box.symbols if symbol.name != TIME]
        groups.append([k for k in terms if any(self.order_of(self.parts[k], s) > 1 for s in space)])
        yield from (Change(dict.fromkeys(group, 1.0), FACTORS, 1.0) for group in groups)
        for interval in self.box.intervals:
            for ratio in (float(interval.length), 1 / float(interval.length)):
                steps = self.powers_of(ratio, interval.symbol) - 1
                if np.count_nonzero(steps) > 1:
                    yield Change({k: step for k, step in enumerate(steps) if step}, FACTORS)

    def _slips(self) -> Iterator[Change]:
        equation = sympy.Add(*self.parts[: self.term_count])
        for slip in slips(equation):
            entries = self._entries(slip.equation)
            common = slip.what in ("side", "definition")
            is_stated = all(index < self.term_count for index in entries)
            yield Change(
                entries, FACTORS if is_stated else OPERATORS if common else RARE, None, slip
            )
            if common or slip.what == "coefficient":
                for index in entries.keys() - range(self.term_count):
                    yield Change({index: 1.0}, OPERATORS if common else RARE, 0.0)

    def _extra_terms(self) -> Iterator[Change]:
        """Yield the terms without their coefficients, and low ones that the equation lacks."""
        for index in range(self.term_count):
            coefficient, bare = self.parts[index].as_independent(U, as_Add=False)
            if not coefficient.free_symbols:
                continue
            yield Change({self._place(bare)[0]: 1.0}, RARE, 0.0)
            for interval in self.box.intervals:
                symbol = interval.symbol
                for point in (interval.lo, interval.lo + interval.hi - symbol):
                    other = coefficient.subs(symbol, point)
                    if other != 0 and not other.has(sympy.zoo, sympy.nan, sympy.oo, -sympy.oo):
                        term, wrong = self.parts[index], other * bare
                        whole = sympy.Add(*self.parts[: self.term_count]) - term + wrong
                        slip = Slip("coefficient", {sympy.Symbol(self.labels[index]): wrong}, whole)
                        yield Change(self._entries(whole), RARE, None, slip)
        for term in (U, *(diff(U, symbol, 1) for symbol in self.box.symbols)):
            if (index := self._place(term)[0]) >= self.term_count:
                yield Change({index: 1.0}, RARE, 0.0)

    def _entries(self, equation: sympy.Expr) -> dict[int, float]:
        """Return the step from the right equation to another."""
        entries = dict.fromkeys(range(self.term_count), -1.0)
        for term in sympy.Add.make_args(equation):
            outside, inside = term.as_independent(U, as_Add=False)
            for piece in sympy.Add.make_args(inside) if term not in self.parts else [inside]:
                index, factor = self._place(outside * piece)
                entries[index] = entries.get(index, 0.0) + factor
        return {index: step for index, step in entries.items() if abs(step) > 1e-12}

    def _place(self, term: sympy.Expr) -> tuple[int, float]:
        """Return the part that `term` is a multiple of, added if need be, and the factor."""
        for index, part in enumerate(self.parts):
            if (ratio := term / part).is_number:
                return index, float(ratio)
        self.parts.append(term)
        self.labels.append(self._label(term, False))
        return len(self.parts) - 1, 1.0

    def _orders(self) -> list[Order]:
        parts_by_order: dict[tuple[sympy.Symbol, float], list[int]] = {}
        for index, part in enumerate(self.parts):
            for symbol in self.box.symbols:
                if fractional_operator(part, symbol):
                    key = symbol, self.order_of(part, symbol)
                    if index < self.term_count or key in parts_by_order:
                        parts_by_order.setdefault(key, []).append(index)
        return [Order(*key, tuple(parts)) for key, parts in parts_by_order.items()]


def fractional_operator(term: sympy.Expr, symbol: sympy.Symbol) -> Operator | None:
    """Return an operator of `term` in one variable, other than a classical derivative."""
    nodes = (node for node in operators_in(term) if node.is_fractional)
    return next((node for node in nodes if node.variable == symbol), None)
