"""A formula in several variables, rewritten so that doubles keep its digits.

A sum of products Σ g_k(v) h_k(w) can be far smaller than its terms, as the powers in a Legendre
polynomial of x - t are, and g can overflow where h underflows. Both faults belong to the basis g
and not to the function. Gaussian elimination on precise samples of g gives g = L p, with each p_j
bounded and zero at the earlier pivots: the empirical interpolation basis of Barrault, Maday,
Nguyen and Patera (2004). In Σ p_j (Lᵀh)_j no term is much larger than the sum is on that line.
The cancellation has then moved into functions of one variable, which are tabulated from values of
any precision.

The samples decide only how well the new form is conditioned. It equals the old one to the working
precision whatever they are.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np
import sympy

from manufactured.calculus.assembly import can_be_cut
from manufactured.calculus.interval import Interval
from manufactured.calculus.multiprecision.context import Real, fraction, mp, working
from manufactured.calculus.nodes import Node
from manufactured.calculus.piecewise.partition import Pieces
from manufactured.calculus.quadrature_node import Quad
from manufactured.calculus.symbolic import times
from manufactured.calculus.unit_function import UnitFunction
from manufactured.equation.box import Box
from manufactured.equation.fields.derivatives import as_node
from manufactured.equation.fields.doubles import Doubles
from manufactured.equation.fields.separation import field_of, separate
from manufactured.equation.splitting import NoSplit, Products, split
from manufactured.errors import AccuracyError

#: Digits of the samples, and so about the most that may cancel: of a formula, and of an integral.
_DIGITS, _INTEGRAL_DIGITS = 120, 50
#: A function whose samples have lost all but this many digits is a combination of the others.
_NOISE_DIGITS = 10
#: The largest value of p is 1, unless its range needs more than this room on both sides of 1.
_ROOM = 1e100
#: Samples in each piece, beyond one for each function.
_SPARE_SAMPLES = 8


def conditioned(form: sympy.Expr, box: Box, name: str, terms: tuple[sympy.Expr, ...]) -> Doubles:
    """The evaluator in doubles of a formula, whose errors count relative to its `terms`."""
    rewriter = _Rewriter(box, name)
    plain = rewriter.doubles(form)
    if form.has(Quad) or not rewriter.loses_digits(form):
        return plain
    size = np.fmax.reduce([np.abs(rewriter.doubles(e).probe.values) for e in (form, *terms)])
    if not plain.loses_digits(size):
        return plain
    separated = rewriter.doubles(rewriter.rewritten(terms or (form,))).separated
    return Doubles(separated, box, float(np.max(size, initial=0.0, where=np.isfinite(size))))


class _Rewriter:
    def __init__(self, box: Box, name: str) -> None:
        self._box, self._name = box, name
        self.doubles = cache(lambda form: Doubles(separate(form, box, name, watchful=True), box))

    def loses_digits(self, form: sympy.Basic) -> bool:
        is_formula = isinstance(form, sympy.Expr) and len(self._box.within(form)) > 1
        return is_formula and self.doubles(form).loses_digits()

    def rewritten(self, forms: Iterable[sympy.Expr]) -> sympy.Expr:
        """The sum of the formulas, with a new basis for those that lose digits and split."""
        done: list[sympy.Expr] = []
        products: dict[Interval, Products] = defaultdict(list)
        for form in forms:
            if not self.loses_digits(form):
                done.append(form)
            elif not form.is_Add and not self.loses_digits(inner := self._inside(form)):
                done.append(inner)
            else:
                interval = self.doubles(form).flattest
                for term in sympy.Add.make_args(form):
                    try:
                        products[interval] += self._split(term, interval)
                    except NoSplit:
                        done.append(self._inside(term))
        return sympy.Add(*done, *(self._rebased(pairs, v) for v, pairs in products.items()))

    def _inside(self, form: sympy.Expr) -> sympy.Expr:
        """The formula with its arguments rewritten."""
        return form.func(*(self.rewritten([a]) if self.loses_digits(a) else a for a in form.args))

    def _split(self, term: sympy.Expr, interval: Interval) -> Products:
        products = split(term, interval, self._box)
        if not all(can_be_cut(g, interval) for g, _ in products):
            raise NoSplit(term)
        return products

    def _rebased(self, products: Products, interval: Interval) -> sympy.Expr:
        """Σ p_j (Lᵀh)_j, from the pairs (g, h)."""
        cofactors = defaultdict(list)
        for g, h in products:
            for monomial in sympy.Add.make_args(_multiplied_out(g)):
                number, function = monomial.as_independent(interval.symbol, as_Add=False)
                cofactors[function].append(number * h)
        functions, terms = sorted(cofactors, key=sympy.default_sort_key), []
        sums = [_multiplied_out(sympy.Add(*cofactors[g])) for g in functions]
        for row, column in zip(*_eliminate(functions, interval, self._name), strict=True):
            p, q = _combined(row, functions), self.rewritten([_combined(column, sums)])
            terms.append(self._as_part(p) * self._as_part(q))
        return sympy.Add(*terms)

    def _as_part(self, form: sympy.Expr) -> sympy.Expr:
        """A function of one variable as a node, from which no factor can be taken out."""
        within = self._box.within(form)
        is_single = len(within) == 1 and can_be_cut(form, *within)
        return as_node(form, within[0], self._name) if is_single else form


def _eliminate(
    functions: list[sympy.Expr], interval: Interval, name: str
) -> tuple[list[list[sympy.Expr]], list[list[sympy.Expr]]]:
    """The rows of L⁻¹, which give p from g, and the columns of L."""
    fields = [field_of(function, interval, name) for function in functions]
    digits = _INTEGRAL_DIGITS if any(field.has_integrals for field in fields) else _DIGITS
    count = len(fields)
    shares = (1 + np.polynomial.chebyshev.chebpts1(count + _SPARE_SAMPLES)) / 2
    anchors = sorted({0.0, 1.0, *(point for field in fields for point in field.breaks)})
    places = [float(a + (b - a) * share) for a, b in pairwise(anchors) for share in shares]
    # Ten bits to a digit hold the product L L⁻¹ to more than the digits of the samples.
    with working(10 * digits):
        rows = np.array([[_sample(field, s, digits) for s in places] for field in fields])
        noise = [np.abs(row).max() * mp.mpf(10) ** (_NOISE_DIGITS - digits) for row in rows]
        ranges = [min(filter(None, row), default=1) / (max(row) or 1) for row in np.abs(rows)]
        inverse, lower = (np.eye(count, dtype=int) * mp.one for _ in range(2))
        for j in range(count):
            sizes = np.abs(rows[j])
            if sizes.max() <= noise[j]:
                continue
            scale = sizes.max() * min(1, _ROOM * mp.sqrt(ranges[j]))
            for i in range(j + 1, count):
                multiplier = rows[i, sizes.argmax()] / rows[j, sizes.argmax()]
                rows[i] -= multiplier * rows[j]
                inverse[i] -= multiplier * inverse[j]
                lower[i, j] = multiplier
                noise[i] = max(noise[i], abs(multiplier) * noise[j])
            inverse[j] /= scale
            lower[:, j] *= scale
        exact = np.vectorize(lambda value: sympy.Rational(fraction(value)), otypes=[object])
        return exact(inverse).tolist(), exact(lower.T).tolist()


def _sample(field: UnitFunction, place: float, digits: int) -> Real:
    try:
        return mp.mpf(field.evalf(place, digits))
    except AccuracyError:
        return mp.zero  # An integral far below the doubles is not resolved.


def _multiplied_out(expr: sympy.Expr) -> sympy.Expr:
    return sympy.expand(expr, power_base=False, power_exp=False, log=False)


def _combined(weights: list[sympy.Expr], forms: list[sympy.Expr]) -> sympy.Expr:
    """The weighted sum, with integrals of one kind joined: their arguments cancel, and not they."""
    alike, others = defaultdict(list), []
    for term in sympy.Add.make_args(sympy.Add(*map(times, weights, forms))):
        number, rest = term.as_independent(*term.free_symbols, as_Add=False)
        node = next((f for f in sympy.Mul.make_args(rest) if isinstance(f, Node)), None)
        if node is None:
            others.append(term)
            continue
        function = node.integrals.function
        kind = replace(node.integrals, function=Pieces(function.anchors, ()))
        alike[rest / node, kind, node.interval].append([number * f for f in function.formulas])
    for (factor, kind, interval), rows in alike.items():
        formulas = tuple(sympy.Add(*column) for column in zip(*rows, strict=True))
        joined = replace(kind, function=Pieces(kind.function.anchors, formulas))
        others.append(factor * Node.of(joined, interval))
    return sympy.Add(*others)
