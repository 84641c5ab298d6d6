"""The left or right Riemann-Liouville integral of any order, summed over a tree."""

import math
from collections import Counter
from collections.abc import Iterator
from operator import mul
from typing import NamedTuple

from mpmath import libmp

from manufactured.calculus.integrals.fixed_point import (
    Vector,
    about_one,
    dot,
    horner,
    mirrored,
    pascal,
)
from manufactured.calculus.integrals.tree import DyadicCell, FixedVector, Tree
from manufactured.calculus.integrals.weights import (
    binomials_of,
    kernel_scale,
    lost_bits,
    power_rule,
    power_rule_slope,
)
from manufactured.calculus.multiprecision.context import (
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
from manufactured.calculus.piecewise.partition import PieceSide
from manufactured.calculus.series.algebra import Exponent

#: An interval is far if its distance is its own length, less a margin for rounding.
_FAR = libmp.from_float(0.999)
#: Taylor coefficients at an anchor hold up to this many halvings of the tip that is left out.
TAYLOR_LEVELS = 3


class SourceCell(NamedTuple):
    """An interval, and how far behind the target its two ends lie."""

    node: DyadicCell
    near: Real
    far: Real
    is_far: bool


class Kernel:
    """The integral of a tree's density, from the left (`direction` 1) or the right (-1).

    Below order 0 it is taken as a finite part, which is the Riemann-Liouville derivative. That
    counts the jumps of the density and needs no derivative of it. A logarithmic kernel has a whole
    order up to 0, and gives the derivative with respect to that order. Callers work in the
    precision of the tree.
    """

    def __init__(self, tree: Tree, order: Exponent, direction: int, is_logarithmic: bool) -> None:
        self.tree, self.order, self.direction = tree, order, direction
        self.is_logarithmic = is_logarithmic
        with working(tree.precision):
            self._real_order = real(order)
            self.scale = kernel_scale(order, is_logarithmic)
        #: Bits by which the binomial coefficients amplify the moments that are left out.
        self._growth = max(0.0, -float(order) - 1) * math.log2(tree.count)
        #: The powers of the distance from an edge that are not bounded once integrated.
        self._steep = max(1, math.floor(-order) + 1)
        self._weighted: dict[DyadicCell, Vector] = {}
        self._edges: dict[DyadicCell, list[tuple[Vector, Vector]]] = {}

    def estimate(self, side: PieceSide, distance: Real) -> Estimate:
        """The value at a point that is not an anchor."""
        visits = list(self._walk(side.anchor, side.sign * distance))
        # The density is smooth where two polynomials meet, though they differ by rounding.
        edges = Counter(e for visit in visits if not visit.is_far for e in _edges(visit.node))
        order = self._real_order
        parts = [
            self._from_afar(visit, order) if visit.is_far else self._from_near(visit, order, edges)
            for visit in visits
        ]
        error = log2_sum([part.error for part in parts]) + 2
        return Estimate(mp.fsum(part.value for part in parts), error)

    def taylor(self, anchor: int, left_out: DyadicCell | None, count: int) -> list[Estimate]:
        """Taylor coefficients at an anchor, of the integral over all but the tip behind it.

        The variable is the distance in the kernel's direction.
        """
        shift, moments = self.tree.precision, self.tree.count
        binomials = binomials_of(self.order - 1, count + moments, shift)
        rows = [
            [binomials[m + k] * row[m] for k, row in enumerate(pascal(count + moments)[m:])]
            for m in range(count)
        ]
        values, errors = [mp.zero] * count, [[] for _ in range(count)]  # type: ignore[var-annotated]
        for visit in self._walk(anchor, mp.zero, left_out):
            data, length = self.tree.moments(visit.node), self.tree.length(visit.node)
            centre = (visit.near + visit.far) / 2
            ratio, power, scaled = fixed(-self.direction * length / (2 * centre), shift), 1, []
            power <<= shift
            for moment in data.numbers:
                scaled.append(moment * power)
                power = power * ratio >> shift
            factor = length * centre ** (real(self.order) - 1) * self.scale
            error = data.error + size(factor) + 2 + self._growth
            growth = math.log2(12) - log2(centre)
            for m, row in enumerate(rows):
                values[m] += factor * mp.ldexp(dot(row, scaled), data.unit - 2 * shift)
                errors[m].append(error + m * growth)
                factor /= centre
        return [Estimate(v, log2_sum(e)) for v, e in zip(values, errors, strict=True)]

    def _walk(
        self, anchor: int, offset: Real, left_out: DyadicCell | None = None
    ) -> Iterator[SourceCell]:
        """The intervals behind the target: as long as can be far, or near and polynomial."""
        tree, direction, bits = self.tree, self.direction, mp.prec
        # Raw numbers, since this walk is half of the cost of a value.
        lags = [(direction * (gap + offset))._mpf_ for gap in tree.gaps_to(anchor)]
        for piece, formula in enumerate(tree.density.pieces.formulas):
            waiting = (
                [(DyadicCell(piece, 0, 0), lags[piece], lags[piece + 1])] if formula != 0 else []
            )
            while waiting:
                node, left, right = waiting.pop()
                near, far = (right, left) if direction > 0 else (left, right)
                if libmp.mpf_sign(far) <= 0 or node == left_out:
                    continue
                length = tree.length(node)._mpf_
                is_far = libmp.mpf_ge(near, libmp.mpf_mul(_FAR, length))
                if is_far or (offset and tree.polynomial(node)):
                    yield SourceCell(node, mp.make_mpf(near), mp.make_mpf(far), is_far)
                else:
                    # Measure from the nearer anchor: the other would lose a tiny distance.
                    sign, half = node.side.sign, libmp.mpf_shift(length, -1)
                    step = libmp.mpf_sub if sign == direction else libmp.mpf_add
                    middle = step(left if sign > 0 else right, half, bits, "n")
                    first, second = node.children
                    waiting += [(first, left, middle), (second, middle, right)]

    def _from_afar(self, visit: SourceCell, order: Real) -> Estimate:
        node, shift = visit.node, self.tree.precision
        data, length = self.tree.moments(node), self.tree.length(node)
        if node not in self._weighted:
            binomials = binomials_of(self.order - 1, self.tree.count, shift)
            self._weighted[node] = [
                a * b >> shift for a, b in zip(binomials, data.numbers, strict=True)
            ]
        centre = (visit.near + visit.far) / 2
        ratio = length / centre
        needed = math.ceil((self.tree.bits + 16 + self._growth) / (1 - log2(ratio))) + 1
        total = horner(
            self._weighted[node][:needed], -self.direction * fixed(ratio, shift - 1), shift
        )
        factor = self.scale * ratio * centre**order
        error = data.error + size(factor) + 2 + self._growth
        return Estimate(factor * mp.ldexp(total, data.unit), error)

    def _from_near(self, visit: SourceCell, order: Real, edges: Counter) -> Estimate:
        """The polynomial switched on at its far end, less the same switched on at its near end."""
        node, shift = visit.node, self.tree.precision
        data: FixedVector = self.tree.polynomial(node)  # type: ignore[assignment]
        length, terms = self.tree.length(node), len(data.numbers)
        reaches = [visit.near + length, visit.near] if visit.near > 0 else [visit.far]
        value, scale = mp.zero, log2(length) * float(order) + lost_bits(self.order, terms)
        for sign, reach, (plain, slopes), edge in zip(
            (1, -1), reaches, self._at_edges(node), _edges(node)[:: self.direction], strict=False
        ):
            power, ratio = reach**order, 2 * reach / length
            first = 0 if edges[edge] == 1 else self._steep
            point = fixed(ratio, shift)
            total = mp.mpf(horner(plain[first:], point, shift))
            if self.is_logarithmic:
                total = total * mp.log(reach) + horner(slopes[first:], point, shift)
                scale += math.log2(1 + abs(log2(reach)))
            if first:
                total *= ratio**first
            else:
                step = max(0, log2(ratio) + 2 * terms.bit_length())
                scale = max(scale, size(power) + self._steep - 1 + (self._steep - 1) * step)
            value += sign * power * total
        return Estimate(mp.ldexp(value, data.unit - shift), data.error + scale)

    def _at_edges(self, node: DyadicCell) -> list[tuple[Vector, Vector]]:
        """The power rule, and its slope if needed, on the polynomial about each of its ends."""
        if node not in self._edges:
            numbers = self.tree.polynomial(node).numbers  # type: ignore[union-attr]
            forward = numbers if self.direction > 0 else mirrored(numbers)
            rule = self.order, self.tree.samples, self.tree.precision
            weights = power_rule(*rule)
            slopes = power_rule_slope(*rule) if self.is_logarithmic else []
            self._edges[node] = [
                (list(map(mul, end, weights)), list(map(mul, end, slopes)))
                for end in (mirrored(about_one(mirrored(forward))), about_one(forward))
            ]
        return self._edges[node]


def _edges(node: DyadicCell) -> list[tuple[int, int, int]]:
    """The two ends of an interval, named alike from every level."""
    names = []
    for position in (node.position, node.position + 1):
        zeros = (position & -position).bit_length() - 1
        names.append((node.piece, node.level - zeros, position >> zeros))
    return names
