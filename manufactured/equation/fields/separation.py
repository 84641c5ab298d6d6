"""A formula as an elementary expression in a few functions of one variable each."""

from collections import defaultdict
from dataclasses import dataclass
from functools import lru_cache

import sympy
from sympy import S

from manufactured.calculus.assembly import can_be_cut, pieces_of
from manufactured.calculus.caching import cached_property
from manufactured.calculus.interval import Interval
from manufactured.calculus.multiprecision.context import LOCK, NEGLIGIBLE, mp, working
from manufactured.calculus.multiprecision.program import CompiledFormula, exactly
from manufactured.calculus.nodes import Node, on_unit
from manufactured.calculus.piecewise.anchors import POINT_BITS
from manufactured.calculus.piecewise.cutting import risky_operations
from manufactured.calculus.quadrature_node import Quad
from manufactured.calculus.showing import shown
from manufactured.calculus.unit_function import UnitFunction
from manufactured.equation.box import Box
from manufactured.equation.splitting import NoSplit, split
from manufactured.parsing import x

#: Where in each piece a sum is tried for cancellation: at no simple fraction, and beside each end.
_PROBES = (0.4342944819032518, 0.0731, 0.9173)
#: The precisions of those tries, and the right bits that show at once that the sum is not zero.
_PROBE_BITS, _SURE_BITS = (96, 160), 8
#: Two sides whose weights are larger than this cancel by design, and are never taken apart.
_LARGE_WEIGHT = 100


@dataclass(frozen=True)
class Part:
    """A function of one variable, and the `symbol` that stands for it."""

    symbol: sympy.Dummy
    interval: Interval
    form: sympy.Expr
    name: str

    @property
    def field(self) -> UnitFunction:
        """Its values, at (v - lo) / (hi - lo)."""
        return field_of(self.form, self.interval, self.name)

    @cached_property
    def expr(self) -> sympy.Expr:
        """Its formula in the variable."""
        with LOCK:
            return shown(self.form)


@dataclass(frozen=True)
class Separated:
    """The expression `outer`, in the symbols of the `parts` and in the variables."""

    outer: sympy.Expr
    parts: tuple[Part, ...]

    @property
    def mixed(self) -> list[sympy.Expr]:
        """The operations of `outer` that can be singular or switch, each of several variables."""
        return risky_operations(self.outer.replace(Quad, lambda *_: sympy.Dummy(real=True)))


@lru_cache(maxsize=256)
def field_of(form: sympy.Expr, interval: Interval, name: str) -> UnitFunction:
    """A formula in one variable as a field on (0, 1), shared so that it is tabulated once."""
    with LOCK:
        pieces = pieces_of(form, interval, name)
        return UnitFunction(shown(on_unit(form, interval)), pieces)


def separate(form: sympy.Expr, box: Box, name: str, *, watchful: bool = False) -> Separated:
    """Make a part of each largest piece of the formula that holds one variable.

    If `watchful`, a sum that cannot be told from zero is left to the outer expression, where its
    error is small beside its terms: no table could hold its digits.
    """
    with LOCK:
        separator = _Separator(box, name, watchful)
        return Separated(separator.visit(form), tuple(separator.parts.values()))


class _Separator:
    def __init__(self, box: Box, name: str, watchful: bool) -> None:
        self._box, self._name, self._watchful = box, name, watchful
        self.parts: dict[sympy.Expr, Part] = {}

    def visit(self, node: sympy.Expr) -> sympy.Expr:
        within = self._box.within(node)
        if not within or node.is_Symbol or isinstance(node, Quad):
            return node
        if len(within) == 1:
            return self._single(node, within[0])
        if isinstance(node, sympy.Piecewise):
            return self._cases(node)
        if not (node.is_Add or node.is_Mul):
            return node.func(*map(self.visit, node.args))
        groups: dict[Interval, list[sympy.Expr]] = defaultdict(list)
        others = []
        for part in self._collected(node) if node.is_Add else node.args:
            if len(intervals := self._box.within(part)) == 1:
                groups[intervals[0]].append(part)
            else:
                others.append(part)
        return node.func(*map(self.visit, [*others, *(node.func(*g) for g in groups.values())]))

    def _collected(self, total: sympy.Add) -> list[sympy.Expr]:
        """The terms, with those joined that differ only by a factor in one variable.

        Such terms may be unbounded and cancel, as in the derivatives of t sin(x)/x. In one part
        they keep their digits.
        """
        terms = list(total.args)
        for interval in self._box:
            alike = defaultdict(list)
            for term in terms:
                factors = sympy.Mul.make_args(term)
                rest = [f for f in factors if set(self._box.within(f)) - {interval}]
                alike[sympy.Mul(*rest)].append(sympy.Mul(*(f for f in factors if f not in rest)))
            terms = [rest * sympy.Add(*cofactors) for rest, cofactors in alike.items()]
        return terms

    def _single(self, node: sympy.Expr, interval: Interval) -> sympy.Expr:
        factor, rest = node.as_independent(interval.symbol, as_Add=False)
        if factor != 1 and len(self._box.intervals) > 1:
            return factor * self.visit(rest)
        if not can_be_cut(node, interval):
            return (
                self._cases(node) if node.is_Piecewise else node.func(*map(self.visit, node.args))
            )
        if node not in self.parts:
            if self._watchful and self._cancels(node, interval):
                if node.is_Add or node.is_Mul or (node.is_Pow and node.exp.is_Integer):
                    return node.func(*map(self.visit, node.args))
                is_plain = isinstance(node, Node) and abs(node.integrals.left) < _LARGE_WEIGHT
                if is_plain and (sides := node.by_side()) != node:
                    return sympy.Add(*map(self.visit, sympy.Add.make_args(sides)))
            symbol = sympy.Dummy(f"g{len(self.parts)}", real=True)
            self.parts[node] = Part(symbol, interval, node, self._name)
        return self.parts[node].symbol

    def _cases(self, node: sympy.Piecewise) -> sympy.Expr:
        """A branch may have no real value where it does not apply, so it cannot be tabulated."""
        switching = self._box.within(sympy.Tuple(*(case.cond for case in node.args)))
        try:
            if len(switching) == 1 and len(self._box.within(node)) > 1:
                products = split(node, switching[0], self._box)
                return sympy.Add(*(self.visit(g) * self.visit(h) for g, h in products))
        except NoSplit:
            pass
        return node.xreplace({inner: self.visit(inner) for inner in node.atoms(Node)})

    def _cancels(self, node: sympy.Expr, interval: Interval) -> bool:
        if not node.has(sympy.Add, Node):
            return False
        pieces = pieces_of(node, interval, self._name)
        for i, formula in enumerate(pieces.formulas):
            if formula is S.Zero or formula.free_symbols != {x}:
                continue
            program = CompiledFormula(formula)
            for share in _PROBES:
                with working(POINT_BITS):
                    point = exactly(mp.mpf(pieces.anchors[i].double) + share * pieces.width(i))
                    for bits in _PROBE_BITS:
                        result = program.run(point(bits), bits)
                        if result.meets(_SURE_BITS, NEGLIGIBLE):
                            break
                    else:
                        return True
        return False
