"""A formula as a sum of products g(v)·h(other variables)."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cache

import sympy
from sympy import S

from manufactured.calculus.assembly import pieces_of
from manufactured.calculus.interval import Interval
from manufactured.calculus.symbolic import root, substitute
from manufactured.equation.box import Box
from manufactured.errors import InputError

#: Each product costs a table of its own, which takes some tenths of a second.
MAX_PRODUCTS = 64
#: Functions of a sum a + b, as products of functions of a and of b, with their signs.
_ADDITION = {
    sympy.sin: ((sympy.sin, sympy.cos, 1), (sympy.cos, sympy.sin, 1)),
    sympy.cos: ((sympy.cos, sympy.cos, 1), (sympy.sin, sympy.sin, -1)),
    sympy.exp: ((sympy.exp, sympy.exp, 1),),
}

Products = list[tuple[sympy.Expr, sympy.Expr]]


class NoSplit(Exception):
    """A `factor` mixes the variable with others, or there are too many products if it is None."""

    def __init__(self, factor: sympy.Expr | None) -> None:
        self.factor = factor


def split(expr: sympy.Expr, interval: Interval, box: Box) -> Products:
    """The pairs (g, h), with no two g or h alike. Raises NoSplit.

    A variable whose interval lies further from 0 than it is long is measured from its lower end.
    The powers of x - 1000 and t - 1000 are no larger than (x - t)⁶, while x⁶ and t⁶ would be.
    """
    origins = {i.symbol: i.lo for i in box if max(i.ends[0], -i.ends[1]) > i.ends[1] - i.ends[0]}
    splitter = _Splitter(interval, box, origins)
    products = splitter.split(splitter.shifted(expr, 1))
    return [(splitter.shifted(g, -1), splitter.shifted(h, -1)) for g, h in products]


class _Splitter:
    """Splits formulas in which each symbol stands for the distance from its origin."""

    def __init__(
        self, interval: Interval, box: Box, origins: dict[sympy.Symbol, sympy.Expr]
    ) -> None:
        self._variable, self._box, self._origins = interval.symbol, box, origins
        self._others = box.without(interval.name).symbols
        self.split = cache(self._split)

    def shifted(self, expr: sympy.Expr, sign: int) -> sympy.Expr:
        """The formula in the distances, or with the sign -1 in the variables again."""
        return substitute(expr, {v: v + sign * origin for v, origin in self._origins.items()})

    def _split(self, node: sympy.Expr) -> Products:
        if not node.has(*self._others):
            return [(node, S.One)]
        if not node.has(self._variable):
            return [(S.One, node)]
        if node.is_Add:
            return self._gathered(pair for term in node.args for pair in self.split(term))
        if node.is_Mul:
            univariate = [factor for factor in node.args if not factor.has(*self._others)]
            products = [(sympy.Mul(*univariate), S.One)]
            for factor in node.args:
                products = (
                    products if factor in univariate else self._times(products, self.split(factor))
                )
            return products
        if node.is_Pow:
            return self._power(node)
        if isinstance(node, sympy.Piecewise):
            return self._cases(node)
        if isinstance(node, (sympy.sinh, sympy.cosh)):
            # Their addition theorems have huge terms that cancel.
            return self.split(node.rewrite(sympy.exp, deep=False))
        if type(node) in _ADDITION:
            a, b = self._sum(node.args[0], node)
            return self._gathered((g(a), s * h(b)) for g, h, s in _ADDITION[type(node)])
        if isinstance(node, (sympy.log, sympy.Abs, sympy.sign)):
            g, h = self._product(node.args[0], node)
            if isinstance(node, sympy.log):
                return [(sympy.log(self._size(g)), S.One), (S.One, sympy.log(self._size(h)))]
            return [(node.func(g), node.func(h))]
        raise NoSplit(node)

    def _power(self, node: sympy.Expr) -> Products:
        base, exponent = node.args
        if self._box.within(exponent):
            if self._box.within(base):
                raise NoSplit(node)
            a, b = self._sum(exponent, node)
            return [(base**a, base**b)]
        if exponent.is_Integer and exponent > 0:
            result = self.split(base)
            for power in range(2, int(exponent)):
                result = self.split(base**power)
            return self._times(result, self.split(base))
        factors = self._product(base, node)
        g, h = factors if exponent.is_Integer else map(self._size, factors)
        return [(root(g, exponent), root(h, exponent))]

    def _cases(self, node: sympy.Piecewise) -> Products:
        """Conditions on this variable alone go with g, and conditions on the others with h."""
        conditions = [case.cond for case in node.args]
        in_variable = not any(condition.has(*self._others) for condition in conditions)
        if not in_variable and any(condition.has(self._variable) for condition in conditions):
            raise NoSplit(node)
        products = []
        for i, case in enumerate(node.args):
            for g, h in self.split(case.expr):
                values = [
                    (g if in_variable else h) if j == i else S.Zero for j in range(len(conditions))
                ]
                switched = sympy.Piecewise(*zip(values, conditions, strict=True))
                products.append((switched, h) if in_variable else (g, switched))
        return self._gathered(products)

    def _sum(self, argument: sympy.Expr, node: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
        """The argument as a(v) + b(others)."""
        terms = sympy.Add.make_args(sympy.expand_mul(argument))
        dependent, rest = sympy.sift(terms, lambda term: term.has(self._variable), binary=True)
        if any(term.has(*self._others) for term in dependent):
            raise NoSplit(node)
        return sympy.Add(*dependent), sympy.Add(*rest)

    def _product(self, argument: sympy.Expr, node: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
        try:
            products = self.split(argument)
        except NoSplit:
            raise NoSplit(node) from None
        if len(products) != 1:
            raise NoSplit(node)
        return products[0]

    def _size(self, expr: sympy.Expr) -> sympy.Expr:
        """The absolute value, without bars where the sign does not change."""
        within = self._box.within(expr)
        if len(within) != 1:
            return sympy.Mul(*map(self._size, expr.args)) if expr.is_Mul else abs(expr)
        formula = self.shifted(expr, -1)
        both = formula, sympy.Abs(formula, evaluate=False)
        try:
            signed, positive = (pieces_of(part, within[0], "a factor") for part in both)
        except InputError:
            return sympy.Abs(expr, evaluate=False)
        signed = signed.cut_at(positive.anchors)
        for sign in (1, -1):
            if positive.formulas == tuple(sign * formula for formula in signed.formulas):
                return sign * expr
        return sympy.Abs(expr, evaluate=False)

    def _times(self, left: Products, right: Products) -> Products:
        return self._gathered((g * p, h * q) for g, h in left for p, q in right)

    def _gathered(self, pairs: Iterable[tuple[sympy.Expr, sympy.Expr]]) -> Products:
        """Add up the g that share an h, and then the h that share a g."""
        by_h, by_g = defaultdict(list), defaultdict(list)
        for g, h in pairs:
            factor, rest = _apart(h, self._others)
            by_h[rest].append(factor * g)
        for h, terms in by_h.items():
            factor, rest = _apart(sympy.Add(*terms), (self._variable,))
            by_g[rest].append(factor * h)
        products = [(g, h) for g, terms in by_g.items() if (h := sympy.Add(*terms)) != 0]
        if len(products) > MAX_PRODUCTS:
            raise NoSplit(None)
        return products


def _apart(expr: sympy.Expr, variables: tuple[sympy.Symbol, ...]) -> tuple[sympy.Expr, sympy.Expr]:
    """A factor that is free of the variables, and the rest."""
    if not expr.has(*variables):
        return expr, S.One
    content, expr = expr.primitive() if expr.is_Add else (S.One, expr)
    if expr.is_Add and expr.could_extract_minus_sign():
        return -content, -expr
    factor, rest = expr.as_independent(*variables, as_Add=False)
    return content * factor, rest
