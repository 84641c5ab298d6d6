"""Arithmetic on truncated sums of terms c d^λ log(d)^k, for a small distance d > 0."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import count
from typing import TypeAlias

from manufactured.calculus.multiprecision.context import Real, mp, real, size

Exponent: TypeAlias = Fraction | int
#: The exponent λ and the power k of the logarithm.
Key: TypeAlias = tuple[Exponent, int]

#: Products of coefficients that one expansion may take: about a second.
_WORK = 300_000


class NoSeries(ArithmeticError):
    """The function has no such expansion, or none was found."""


@dataclass(frozen=True)
class Series:
    """The `terms`, plus a remainder that is O(d^order) up to logarithms.

    A function that decays faster than every power has no terms and an infinite order.
    """

    terms: dict[Key, Real]
    order: Exponent | float = math.inf

    @cached_property
    def dominant(self) -> Key:
        """The key of the term that is largest as d → 0."""
        if not self.terms:
            raise NoSeries
        return min(self.terms, key=lambda key: (key[0], -key[1]))

    @property
    def lead(self) -> Exponent | float:
        """The least exponent, or the order if there are no terms."""
        return self.dominant[0] if self.terms else self.order

    @property
    def sign(self) -> int:
        """The sign for small d."""
        return int(mp.sign(self.terms[self.dominant])) * (-1) ** self.dominant[1]

    @property
    def diverges(self) -> bool:
        """Whether it is unbounded as d → 0."""
        return bool(self.terms) and (self.dominant[0], -self.dominant[1]) < (0, 0)

    def scaled(self, factor: Real, shift: Exponent = 0) -> "Series":
        """The product with ``factor * d**shift``."""
        terms = {(tidy(e + shift), k): c * factor for (e, k), c in self.terms.items()}
        return Series(terms, self.order + shift) if factor else Series({})

    def derivative(self) -> "Series":
        """The derivative with respect to d."""
        powers = {(e - 1, k): c * real(e) for (e, k), c in self.terms.items() if e}
        logarithms = {(e - 1, k - 1): c * k for (e, k), c in self.terms.items() if k}
        return add([Series(powers, self.order - 1), Series(logarithms)])

    def antiderivative(self) -> "Series":
        """The antiderivative that has no constant term."""
        parts = [Series({}, self.order + 1)]
        for (e, k), c in self.terms.items():
            if e == -1:
                parts.append(Series({(0, k + 1): c / (k + 1)}))
                continue
            by_parts = {j: math.perm(k, j) / (-real(e + 1)) ** (j + 1) for j in range(k + 1)}
            parts.append(Series({(e + 1, k - j): -c * factor for j, factor in by_parts.items()}))
        return add(parts)


def tidy(exponent: Exponent) -> Exponent:
    """A whole exponent as an int, which is much faster than a Fraction."""
    return exponent.numerator if exponent.denominator == 1 else exponent


def monomial(coefficient: Real, exponent: Exponent = 0, log_power: int = 0) -> Series:
    """A series of one term."""
    return Series({(exponent, log_power): mp.convert(coefficient)} if coefficient else {})


def total(parts: list[Real]) -> Real:
    """A sum, which is exactly zero if half of the working precision cancels."""
    if len(parts) == 1:
        return parts[0]
    result = mp.fsum(parts)
    return mp.zero if size(result) < max(map(size, parts)) - mp.prec // 2 else result


def add(parts: Iterable[Series]) -> Series:
    """The sum."""
    parts = list(parts)
    order = min((part.order for part in parts), default=math.inf)
    gathered = defaultdict(list)
    for part in parts:
        for key, coefficient in part.terms.items():
            gathered[key].append(coefficient)
    sums = {key: total(values) for key, values in gathered.items() if key[0] < order}
    return Series({key: value for key, value in sums.items() if value}, order)


class Algebra:
    """Products and compositions that keep exponents up to `span` above the least."""

    def __init__(self, span: int) -> None:
        self.span = span
        self._most_terms = 4 * span
        self._work = 0

    def multiply(self, a: Series, b: Series, limit: Exponent | float | None = None) -> Series:
        """The product, without exponents from `limit` on."""
        order = min(a.order + b.lead, b.order + a.lead)
        if not (a.terms and b.terms):
            return Series({}, order)
        if limit is None:
            is_short = order == math.inf and len(a.terms) * len(b.terms) <= self._most_terms
            limit = math.inf if is_short else a.lead + b.lead + self.span
        unit = math.lcm(*(e.denominator for e, _ in (*a.terms, *b.terms)))
        left, right = (
            sorted((int(e * unit), k, c) for (e, k), c in series.terms.items()) for series in (a, b)
        )
        end = min(order, limit)
        stop = end if end == math.inf else math.ceil(end * unit)
        if left[-1][0] + right[-1][0] >= stop:
            order = end
        gathered = defaultdict(list)
        for i, k, c in left:
            for j, m, other in right:
                if i + j >= stop:
                    break
                gathered[i + j, k + m].append(c * other)
        self._work += sum(map(len, gathered.values()))
        if self._work > _WORK:
            raise NoSeries
        keys = sorted(gathered)
        if len(keys) > self._most_terms:
            cut = keys[self._most_terms][0]
            keys, order = [key for key in keys if key[0] < cut], tidy(Fraction(cut, unit))
        terms = {
            (i if unit == 1 else tidy(Fraction(i, unit)), k): value
            for i, k in keys
            if (value := total(gathered[i, k]))
        }
        return Series(terms, order)

    def compose(self, coefficients: Iterable[Real], small: Series) -> Series:
        """The sum of ``coefficients[n] * small**n``, where `small` tends to zero."""
        if small.lead <= 0:
            raise NoSeries
        limit: Exponent | float = min(self.span + 2 * small.lead, self._most_terms * small.lead)
        parts, power = [], monomial(1)
        for coefficient in coefficients:
            if not power.terms:
                parts.append(power)
                break
            parts += [power.scaled(coefficient)] if coefficient else []
            power = self.multiply(power, small, limit)
            limit = min(limit, power.order)
        return add(parts)

    def power(self, base: Series, p: Exponent) -> Series:
        """A power with a constant exponent."""
        if not base.terms and p > 0:
            return Series({}, base.order * p)
        if base.dominant[1] and p.denominator == 1 and p > 0:
            result = base
            for _ in range(int(p) - 1):
                result = self.multiply(result, base)
            return result
        coefficient, exponent, small = _factor(base)
        if coefficient < 0 and p.denominator != 1:
            raise NoSeries
        return self.compose(_binomials(p), small).scaled(coefficient ** real(p), exponent * p)

    def log(self, argument: Series) -> Series:
        """The logarithm."""
        coefficient, exponent, small = _factor(argument)
        if coefficient < 0:
            raise NoSeries
        offset = mp.log(coefficient) if total([coefficient, -mp.one]) else 0
        tail = self.compose((-((-mp.one) ** n) / n if n else 0 for n in count()), small)
        return add([monomial(offset), monomial(real(exponent), 0, 1), tail])


def _factor(series: Series) -> tuple[Real, Exponent, Series]:
    """c, λ and h such that the series is c d^λ (1 + h), with h → 0."""
    exponent, log_power = series.dominant
    if log_power:
        raise NoSeries
    coefficient = series.terms[exponent, 0]
    rest = {key: value for key, value in series.terms.items() if key != series.dominant}
    return coefficient, exponent, Series(rest, series.order).scaled(1 / coefficient, -exponent)


def _binomials(p: Exponent) -> Iterator[Real]:
    coefficient, exponent = mp.one, real(p)
    for n in count():
        yield coefficient
        if n == p:
            return
        coefficient *= (exponent - n) / (n + 1)
