"""A formula plus multiples of fractional integrals that are not elementary."""

import math
from dataclasses import replace

import sympy

from manufactured.calculus.integrals.local import expand_integral
from manufactured.calculus.integrals.specification import Integrals
from manufactured.calculus.integrals.tree import tree_of
from manufactured.calculus.integrals.tree_summation import Kernel
from manufactured.calculus.interval import PlacedError
from manufactured.calculus.multiprecision.context import (
    NEGLIGIBLE,
    Estimate,
    Real,
    grade,
    log2_sum,
    mp,
    size,
    working,
)
from manufactured.calculus.multiprecision.program import constant
from manufactured.calculus.piecewise.partition import Pieces, PieceSide
from manufactured.calculus.series.algebra import Exponent, Series, add
from manufactured.calculus.series.expansion import Expansion
from manufactured.calculus.series.exponents import to_fraction
from manufactured.calculus.values.formula_evaluator import formula_of, given_as_zero
from manufactured.calculus.values.numerical_limit import SHALLOW_DEPTHS, limit_of
from manufactured.errors import AccuracyError

#: Bits to lose in the first try, and what is added in each further one.
_SPARE_BITS, _MORE_BITS = 28, 64
_TRIES = 3
#: Bits lost to each order of differentiation beyond those that `_SPARE_BITS` allows for.
_BITS_PER_ORDER, _FREE_ORDERS = 16, 1
#: From this precision on, a Taylor coefficient that is lost in its error is taken to be zero.
_CONVINCING_BITS = 144
#: Further from an anchor than this many halvings of the piece, a series saves nothing.
_SERIES_LEVEL = 5
#: How many smaller radii are tried than the one that the density's series suggests.
_MORE_LEVELS = 24


class Combination:
    """`formula` plus `integrals`, on the same anchors. Callers hold the lock of the context."""

    def __init__(self, formula: Pieces, integrals: tuple[Integrals, ...]) -> None:
        self.pieces = formula
        self._formula, self._integrals = formula_of(formula), integrals
        self._kernels: dict[int, list[tuple[sympy.Expr, Kernel]]] = {}
        self._expansions: dict[tuple[PieceSide, int], Expansion | None] = {}
        derivatives = max(-float(part.order) for part in integrals)
        #: Bits that the integrals lose beyond the usual.
        self.extra_bits = math.ceil(_BITS_PER_ORDER * max(0, derivatives - _FREE_ORDERS))

    def landmarks(self, side: PieceSide) -> list[Real]:
        """The distances at which the piece has narrow features."""
        formulas = [*(formula_of(part.function) for part in self._integrals), self._formula]
        return [distance for formula in formulas for distance in formula.landmarks(side)]

    def value(
        self,
        side: PieceSide,
        distance: Real,
        bits: int,
        floor: float,
        point: sympy.Expr | None = None,
    ) -> Real:
        """The value to `bits` bits or within ``2**floor``; at distance zero, the limit."""
        first = grade(bits + _SPARE_BITS + self.extra_bits)
        if not distance and self.expansion(side, first) is None:
            return self._limit(side, bits)
        for precision in range(first, first + _TRIES * _MORE_BITS, _MORE_BITS):
            result = self.estimate(side, distance, precision)
            if result.meets(bits, floor):
                return result.value
            if result.error < NEGLIGIBLE:
                raise AccuracyError(
                    "a fractional integral is below 1e-350, where it is not resolved"
                )
        if not result.may_vanish:
            result = self.estimate(side, distance, grade(precision + bits))
            if result.meets(bits, floor):
                return result.value
        if not result.may_vanish or result.error == math.inf:
            raise AccuracyError("a fractional integral cannot be computed to the digits asked for")
        return given_as_zero()

    def expansion(self, side: PieceSide, bits: int) -> Expansion | None:
        """The series at a side's anchor, checked against the integrals; None if it has none."""
        key = side, grade(bits)
        if key not in self._expansions:
            self._expansions[key] = self._expand(*key)
        return self._expansions[key]

    def _weighted_kernels(self, bits: int) -> list[tuple[sympy.Expr, Kernel]]:
        if bits not in self._kernels:
            self._kernels[bits] = [
                (weight, Kernel(tree, to_fraction(part.order), direction, part.is_logarithmic))
                for part in self._integrals
                for tree in [tree_of(part.function, part.steps, bits)]
                for weight, direction in part.sides
            ]
        return self._kernels[bits]

    def estimate(self, side: PieceSide, distance: Real, bits: int) -> Estimate:
        """One try at a value, from densities that are resolved to `bits` bits."""
        width = self.pieces.width(side.piece)
        if distance <= mp.ldexp(width, -_SERIES_LEVEL):
            expansion = self.expansion(side, bits)
            if expansion and distance <= mp.ldexp(width, -expansion.level):
                return expansion.at(distance)
        if not distance or size(distance) < NEGLIGIBLE:
            raise AccuracyError("there is no value this close to a point that has no series")
        return self._direct(side, distance, bits)

    def _direct(self, side: PieceSide, distance: Real, bits: int) -> Estimate:
        kernels = self._weighted_kernels(bits)
        with working(kernels[0][1].tree.precision):
            parts = []
            for weight, kernel in kernels:
                factor, part = constant(weight, mp.prec), kernel.estimate(side, distance)
                parts.append(Estimate(factor * part.value, part.error + size(factor)))
            floor = max(NEGLIGIBLE - 16, *(part.error for part in parts))
            value = self._formula.value(side, distance, bits, floor)
            if self.pieces.formulas[side.piece] != 0:
                parts.append(Estimate(value, max(size(value) - bits, floor)))
            return Estimate(mp.fsum(p.value for p in parts), log2_sum([p.error for p in parts]))

    def _expand(self, side: PieceSide, bits: int) -> Expansion | None:
        kernels = self._weighted_kernels(bits)
        with working(kernels[0][1].tree.precision):
            expansions = [(sympy.S.One, self._formula.expansion(side, bits))]
            expansions += [(weight, expand_integral(kernel, side)) for weight, kernel in kernels]
        parts = [(weight, part) for weight, part in expansions if part is not None]
        if len(parts) < len(expansions):
            return None
        noise: dict[Exponent, float] = {}
        with working(max(part.precision for _, part in parts)):
            for weight, part in parts:
                for exponent, error in part.noise.items():
                    error += size(constant(weight, mp.prec))
                    noise[exponent] = log2_sum([error, noise.get(exponent, -math.inf)])
            series = add(part.series.scaled(constant(weight, mp.prec)) for weight, part in parts)
            level = max(_SERIES_LEVEL, *(part.level for _, part in parts))
            expansion = Expansion(series, noise, mp.prec).verified(
                lambda distance: self._direct(side, distance, bits),
                self.pieces.width(side.piece),
                range(level, level + _MORE_LEVELS),
                self.landmarks(side),
                bits,
            )
        return without_noise(expansion) if expansion and bits >= _CONVINCING_BITS else expansion

    def _limit(self, side: PieceSide, bits: int) -> Real:
        with working(2 * bits):
            distances = [mp.ldexp(self.pieces.width(side.piece), -n) for n in SHALLOW_DEPTHS]
            limit = limit_of([self.value(side, d, bits, NEGLIGIBLE) for d in distances], bits - 4)
        if limit is None:
            place = self.pieces.anchors[side.anchor].double
            raise PlacedError("the limit at {} could not be determined", place)
        return limit


def without_noise(expansion: Expansion) -> Expansion:
    """Drop the leading Taylor coefficients that are zero, as by symmetry, with their errors."""
    terms, noise = dict(expansion.series.terms), dict(expansion.noise)
    for exponent in sorted(e for e in noise if e.denominator == 1):
        error = noise[exponent]
        if error < NEGLIGIBLE or size(terms.get((exponent, 0), mp.zero)) > error + 2:
            break
        if any(e < exponent for e, _ in terms):
            break
        terms.pop((exponent, 0), None)
        del noise[exponent]
    return replace(expansion, series=Series(terms, expansion.series.order), noise=noise)
