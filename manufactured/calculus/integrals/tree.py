"""A density on a binary tree of intervals: as a polynomial from close by, as moments from afar."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

from manufactured.calculus.integrals import fixed_point
from manufactured.calculus.integrals.fixed_point import Vector, dot, mirrored
from manufactured.calculus.multiprecision.context import (
    NEGLIGIBLE,
    Estimate,
    Real,
    fixed,
    log2,
    log2_sum,
    mp,
    real,
    size,
    working,
)
from manufactured.calculus.piecewise.partition import Pieces, PieceSide
from manufactured.calculus.series.expansion import Expansion
from manufactured.calculus.values.formula_evaluator import formula_of
from manufactured.errors import AccuracyError

#: Bits gained by each Chebyshev coefficient, and by each moment, when the nearest singularity
#: or target is one interval's length away.
_BITS_PER_COEFFICIENT, _BITS_PER_MOMENT = math.log2(3 + math.sqrt(8)), math.log2(3)
_SPARE_TERMS = 5
_GUARD_BITS = 24
#: Interpolations tried away from the anchors before the density is declared too wild: some seconds.
_MOST_FITS = 3000
#: No function with a limit needs a stretch between d and 2d cut this finely (in halvings), when d
#: is this many halvings of the piece: it oscillates without end.
_FINEST_CUT, _DEEP_LEVEL = 10, 64
#: Two samples that differ by this factor, in bits, show at once that an interval is too long.
_STEEP_BITS = 24
#: Without a series, tips are resolved this many levels deeper than needed, to share the work.
_SHARED_LEVELS = 32
#: Bits by which the mean over a tip may exceed the value at its centre, as for d^-0.99.
_PEAK_BITS = 8
#: A size below every tolerance: what is this small is not resolved.
_UNSEEN = NEGLIGIBLE - 80


class DyadicCell(NamedTuple):
    """The interval at this `position` when a piece is halved `level` times."""

    piece: int
    level: int
    position: int

    @property
    def children(self) -> tuple["DyadicCell", "DyadicCell"]:
        """The left and the right half."""
        piece, level, position = self
        return DyadicCell(piece, level + 1, 2 * position), DyadicCell(
            piece, level + 1, 2 * position + 1
        )

    @property
    def side(self) -> PieceSide:
        """The half of the piece in which it lies."""
        return PieceSide(self.piece, 1 if 2 * self.position < 1 << self.level else -1)

    @property
    def rank(self) -> int:
        """How many intervals of its length lie between it and the anchor; a tip has none."""
        return min(self.position, (1 << self.level) - 1 - self.position)


def tip(side: PieceSide, level: int) -> DyadicCell:
    """The interval of this level that touches the side's anchor."""
    return DyadicCell(side.piece, level, 0 if side.sign > 0 else (1 << level) - 1)


@dataclass(frozen=True)
class FixedVector:
    """Coefficients or moments in the unit ``2**unit``, of a function known within ``2**error``."""

    numbers: Vector
    unit: int
    error: float


@lru_cache(maxsize=32)
def tree_of(function: Pieces, steps: int, bits: int) -> "Tree":
    """The tree of a function's derivative of order `steps`, shared by all its integrals."""
    return Tree(function, steps, bits)


class Tree:
    """A density to `bits` bits of its local size, resolved where and when it is asked for.

    The density is a function's derivative of order `steps`. Each interval has the coordinate τ in
    [-1, 1]. Callers work with `precision` bits.
    """

    def __init__(self, function: Pieces, steps: int, bits: int) -> None:
        self.density = formula_of(function.derivative(steps))
        self._primitive = formula_of(function.derivative(steps - 1)) if steps else None
        self.bits, self.precision = bits, 3 * bits // 2 + 40
        self.count = math.ceil(bits / _BITS_PER_MOMENT) + _SPARE_TERMS
        self.samples = math.ceil(bits / _BITS_PER_COEFFICIENT) + _SPARE_TERMS
        self._shift = bits + _GUARD_BITS
        self._polynomials: dict[DyadicCell, FixedVector | None] = {}
        self._moments: dict[DyadicCell, FixedVector] = {}
        self._lengths: dict[tuple[int, int], Real] = {}
        self._gaps: dict[int, list[Real]] = {}
        self._fits = 0

    @cached_property
    def widths(self) -> list[Real]:
        """The lengths of the pieces."""
        pieces = self.density.pieces
        return [pieces.width(i) for i in range(len(pieces.formulas))]

    def gaps_to(self, anchor: int) -> list[Real]:
        """The signed distance from each anchor to this one."""
        if anchor not in self._gaps:
            pieces = self.density.pieces
            with working(self.precision):
                self._gaps[anchor] = [pieces.gap(i, anchor) for i in range(len(pieces.anchors))]
        return self._gaps[anchor]

    def length(self, node: DyadicCell) -> Real:
        """The length of an interval."""
        key = node.piece, node.level
        if key not in self._lengths:
            self._lengths[key] = mp.ldexp(self.widths[node.piece], -node.level)
        return self._lengths[key]

    def polynomial(self, node: DyadicCell) -> FixedVector | None:
        """The density in powers of τ, or None if the interval must be halved."""
        if node.rank == 0:
            return None
        if node not in self._polynomials:
            self._polynomials[node] = self._fit(node)
        return self._polynomials[node]

    def moments(self, node: DyadicCell) -> FixedVector:
        """The mean values of the density times τ^k."""
        if node not in self._moments:
            self._moments[node] = self._find_moments(node)
        return self._moments[node]

    def _find_moments(self, node: DyadicCell) -> FixedVector:
        if node.level and node.rank == 0:
            expansion = self.density.expansion(node.side, self.bits)
            if expansion is None:
                return self._rough_tip(node)
            if node.level >= expansion.level:
                return self._series_tip(node, expansion)
        if fit := self.polynomial(node):
            return FixedVector(fixed_point.moments_of(fit.numbers, self.count), fit.unit, fit.error)
        return self._merge(*map(self.moments, node.children))

    def _merge(self, left: FixedVector, right: FixedVector) -> FixedVector:
        unit = max(left.unit, right.unit)
        halves = (
            mirrored(fixed_point.from_right_half(mirrored(left.numbers))),
            fixed_point.from_right_half(right.numbers),
        )
        numbers = [
            (a >> min(unit - left.unit, 4 * self._shift))
            + (b >> min(unit - right.unit, 4 * self._shift))
            for a, b in zip(*halves, strict=True)
        ]
        return FixedVector(numbers, unit, log2_sum([left.error, right.error]) - 1)

    def _fit(self, node: DyadicCell) -> FixedVector | None:
        self._fits += node.rank > 1
        cut = node.rank.bit_length()
        if self._fits > _MOST_FITS or (cut > _FINEST_CUT and node.level - cut > _DEEP_LEVEL):
            raise AccuracyError(
                "the function oscillates or varies too fast for its fractional integral to be "
                "resolved: choose a tamer one"
            )
        side, length = node.side, self.length(node)
        centre, half = length * (node.rank + mp.mpf(0.5)), side.sign * length / 2
        points, transform = fixed_point.chebyshev_rule(self.samples, self._shift)

        def sample(distance: Real, floor: float = _UNSEEN - self._shift) -> Real:
            return self.density.value(side, distance, self.bits + 8, floor)

        outer = [max(size(sample(centre + half * points[j])), _UNSEEN) for j in (0, -1)]
        if abs(outer[0] - outer[1]) > _STEEP_BITS + self.bits // 4:
            return None
        values = [sample(centre + half * point) for point in points]
        top = int(max(_UNSEEN, *map(size, values)))
        unit, error = top - self._shift, top - self.bits
        if top == _UNSEEN:
            numbers, error = [0], _UNSEEN
        else:
            scaled = [fixed(value, -unit) for value in values]
            chebyshev = [dot(row, scaled) >> self._shift for row in transform]
            if any(c.bit_length() > _GUARD_BITS for c in chebyshev[-3:]):
                return None
            while len(chebyshev) > 1 and chebyshev[-1].bit_length() < _GUARD_BITS - 6:
                chebyshev.pop()
            numbers = fixed_point.from_chebyshev(chebyshev)
        for distance in self.density.landmarks(side):
            if abs(tau := (distance - centre) / half) <= 1:
                fitted = fixed_point.horner(numbers, fixed(tau, self.precision), self.precision)
                if size(sample(distance, error) - mp.ldexp(fitted, unit)) > error + 4:
                    return None
        return FixedVector(numbers, unit, error)

    def _series_tip(self, node: DyadicCell, expansion: Expansion) -> FixedVector:
        """Integrate the series term by term, first against powers of y = distance / length."""
        length = self.length(node)
        scale = log2(length)
        # A noise d^λ has the mean length^λ / (λ + 1).
        errors = [n + float(e) * scale - math.log2(e + 1) for e, n in expansion.noise.items()]
        terms = []
        for (e, k), c in expansion.series.terms.items():
            factor = c * length ** real(e)
            for j in range(k + 1):
                by_parts = factor * math.perm(k, j) * (-1) ** j * mp.log(length) ** (k - j)
                terms.append((by_parts, e + 1, j + 1))
        top = max([_UNSEEN, *(size(c) - j * math.log2(m) for c, m, j in terms)])
        # Changing from y to τ = 2y - 1 cancels up to two bits for each moment.
        extra = 2 * self.count
        unit = math.ceil(top) - self._shift
        in_y = [0] * self.count
        for c, m, j in terms:
            scaled = fixed(c, extra - unit) * m.denominator**j
            for i in range(self.count):
                in_y[i] += scaled // (m.numerator + i * m.denominator) ** j
        doubled = mirrored([value << i for i, value in enumerate(in_y)])
        towards = [dot(row, doubled) >> extra for row in fixed_point.pascal(self.count)]
        errors.append(top - self.bits if terms else -math.inf)
        return FixedVector(
            mirrored(towards) if node.side.sign > 0 else towards, unit, log2_sum(errors)
        )

    def _rough_tip(self, node: DyadicCell) -> FixedVector:
        """The moments of a tip with no series: halve it until the rest acts as a point mass."""
        side = node.side
        depth = node.level + self.bits + _SHARED_LEVELS
        while depth > node.level and tip(side, depth) not in self._moments:
            depth -= 1
        if depth > node.level:
            data = self._moments[tip(side, depth)]
        else:
            depth = node.level + self.bits + _SHARED_LEVELS
            mean, error = self._rough_mean(side, self.length(tip(side, depth)))
            top = int(max(size(mean), _UNSEEN))
            numbers = fixed_point.moments_of([fixed(mean, self._shift - top)], self.count)
            data = FixedVector(numbers, top - self._shift, max(top - self.bits, error))
        for level in range(depth - 1, node.level - 1, -1):
            outer = self.moments(tip(side, level).children[side.sign > 0])
            data = self._merge(data, outer) if side.sign > 0 else self._merge(outer, data)
            if level <= node.level + _SHARED_LEVELS:
                self._moments[tip(side, level)] = data
        return data

    def _rough_mean(self, side: PieceSide, length: Real) -> Estimate:
        """The mean over a tiny tip: from a primitive, or else no more than its order of size."""
        if self._primitive:
            ends = [
                self._primitive.value(side, d, 2 * self.bits, _UNSEEN) for d in (mp.zero, length)
            ]
            error = size(ends[0] / length) - 2 * self.bits
            return Estimate(side.sign * (ends[1] - ends[0]) / length, error)
        mean = self.density.value(side, length / 2, _GUARD_BITS, _UNSEEN)
        return Estimate(mean, size(mean) + _PEAK_BITS)
