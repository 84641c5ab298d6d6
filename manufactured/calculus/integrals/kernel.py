"""The left or right Riemann-Liouville integral of σ, and its slope, summed over a tree."""

import math
from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from manufactured.calculus.integrals.polynomials import (
    Vector,
    about_one,
    dot,
    horner,
    mirrored,
    pascal,
)
from manufactured.calculus.integrals.tree import Data, Node, Tree
from manufactured.calculus.multiprecision.context import (
    Estimate,
    Real,
    fixed,
    log2,
    log2_sum,
    mp,
    real,
    size,
)
from manufactured.calculus.piecewise.partition import Side
from manufactured.calculus.series.algebra import Exponent

#: An interval is far if its distance is its own length, less a margin for rounding.
_FAR = 0.999
#: Taylor coefficients at an anchor hold up to this many halvings of the tip that is left out.
TAYLOR_LEVELS = 3


class Visit(NamedTuple):
    """An interval, and how far behind the target its two ends lie."""

    node: Node
    near: Real
    far: Real
    is_far: bool


@lru_cache(maxsize=64)
def _binomials(exponent: Exponent, count: int, shift: int) -> Vector:
    """The binomial coefficients of `exponent`, times ``2**shift``."""
    result = [1 << shift]
    for k in range(count - 1):
        ratio = Fraction(exponent - k, k + 1)
        result.append(result[-1] * ratio.numerator // ratio.denominator)
    return result


@lru_cache(maxsize=64)
def _power_rule(order: Exponent, count: int, shift: int) -> Vector:
    """k! Γ(order + 1) / Γ(order + k + 1), times ``2**shift``."""
    result = [1 << shift]
    for k in range(1, count):
        ratio = k / Fraction(order + k)
        result.append(result[-1] * ratio.numerator // ratio.denominator)
    return result


class Kernel:
    """The integral of order β of a tree's σ, from the left (`direction` 1) or the right (-1).

    The slope is the integral of order β - 1, taken as a finite part. That counts the jumps of σ
    and needs no σ'. Callers work in the precision of the tree.
    """

    def __init__(self, tree: Tree, beta: Exponent, direction: int, is_slope: bool) -> None:
        self.tree, self.beta, self.direction, self.is_slope = tree, beta, direction, is_slope
        self._order = beta - is_slope
        self._weighted: dict[Node, Vector] = {}
        self._edges: dict[Node, tuple[Vector, Vector]] = {}

    def estimate(self, side: Side, distance: Real) -> Estimate:
        """The value at a point that is not an anchor."""
        visits = list(self._walk(side.anchor, side.sign * distance))
        # σ is continuous where two polynomials meet, though they differ by rounding.
        edges = Counter(e for visit in visits if not visit.is_far for e in _edges(visit.node))
        order = real(self._order)
        parts = [
            self._from_afar(visit, order) if visit.is_far else self._from_near(visit, order, edges)
            for visit in visits
        ]
        scale = mp.rgamma(order + 1) * (self.direction if self.is_slope else 1)
        error = log2_sum([part.error for part in parts]) + size(scale) + 1
        return Estimate(scale * mp.fsum(part.value for part in parts), error)

    def taylor(self, anchor: int, left_out: Node | None, count: int) -> list[Estimate]:
        """Taylor coefficients at an anchor, of the integral over all but the tip behind it.

        The variable is the distance in the kernel's direction. The slope's flag is ignored.
        """
        shift, moments = self.tree.precision, self.tree.count
        binomials = _binomials(self.beta - 1, count + moments, shift)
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
            factor = length * centre ** (real(self.beta) - 1) * mp.rgamma(real(self.beta))
            error, growth = data.error + size(factor) + 2, math.log2(12) - log2(centre)
            for m, row in enumerate(rows):
                values[m] += factor * mp.ldexp(dot(row, scaled), data.unit - 2 * shift)
                errors[m].append(error + m * growth)
                factor /= centre
        return [Estimate(v, log2_sum(e)) for v, e in zip(values, errors, strict=True)]

    def _walk(self, anchor: int, offset: Real, left_out: Node | None = None) -> Iterator[Visit]:
        """The intervals behind the target: as long as can be far, or near and polynomial."""
        tree, direction, pieces = self.tree, self.direction, self.tree.sigma.pieces
        for piece, formula in enumerate(pieces.formulas):
            ends = [direction * (pieces.gap(i, anchor) + offset) for i in (piece, piece + 1)]
            waiting: list[tuple[Node, Real, Real]] = (
                [(Node(piece, 0, 0), ends[0], ends[1])] if formula != 0 else []
            )
            while waiting:
                node, left, right = waiting.pop()
                near, far = (right, left) if direction > 0 else (left, right)
                if far <= 0 or node == left_out:
                    continue
                length = tree.length(node)
                if near >= _FAR * length:
                    yield Visit(node, near, far, True)
                elif offset and tree.polynomial(node):
                    yield Visit(node, near, far, False)
                else:
                    # Measure from the nearer anchor: the other would lose a tiny distance.
                    from_left = node.side.sign > 0
                    middle = (left if from_left else right) - (
                        direction if from_left else -direction
                    ) * (length / 2)
                    first, second = node.children
                    waiting += [(first, left, middle), (second, middle, right)]

    def _from_afar(self, visit: Visit, order: Real) -> Estimate:
        node, shift = visit.node, self.tree.precision
        data, length = self.tree.moments(node), self.tree.length(node)
        if node not in self._weighted:
            binomials = _binomials(self._order - 1, self.tree.count, shift)
            self._weighted[node] = [
                a * b >> shift for a, b in zip(binomials, data.numbers, strict=True)
            ]
        centre = (visit.near + visit.far) / 2
        ratio = length / centre
        needed = math.ceil((self.tree.bits + 16) / (1 - log2(ratio))) + 1
        total = horner(
            self._weighted[node][:needed], -self.direction * fixed(ratio, shift - 1), shift
        )
        factor = order * ratio * centre**order
        return Estimate(factor * mp.ldexp(total, data.unit), data.error + size(factor) + 2)

    def _from_near(self, visit: Visit, order: Real, edges: Counter) -> Estimate:
        """The polynomial switched on at its far end, less the same switched on at its near end."""
        node, shift = visit.node, self.tree.precision
        data: Data = self.tree.polynomial(node)  # type: ignore[assignment]
        if node not in self._edges:
            forward = data.numbers if self.direction > 0 else mirrored(data.numbers)
            weights = _power_rule(self._order, len(forward), shift)
            start, end = mirrored(about_one(mirrored(forward))), about_one(forward)
            self._edges[node] = (
                [a * w for a, w in zip(start, weights, strict=True)],
                [a * w for a, w in zip(end, weights, strict=True)],
            )
        length = self.tree.length(node)
        reaches = [visit.near + length, visit.near] if visit.near > 0 else [visit.far]
        # Differentiating an interpolant amplifies its error by the square of the degree.
        amplified = (
            2 * len(data.numbers).bit_length() - math.log2(self.beta) if self.is_slope else 2
        )
        value, scale = mp.zero, log2(length) * float(order) + amplified
        for sign, reach, coefficients, edge in zip(
            (1, -1), reaches, self._edges[node], _edges(node)[:: self.direction], strict=False
        ):
            power, point = reach**order, fixed(reach / length, shift + 1)
            total = mp.ldexp(horner(coefficients[1:], point, shift), 1) * reach / length
            if edges[edge] == 1:
                total += coefficients[0]
                scale = max(scale, size(power))
            value += sign * power * total
        return Estimate(mp.ldexp(value, data.unit - shift), data.error + scale)


def _edges(node: Node) -> list[tuple[int, int, int]]:
    """The two ends of an interval, named alike from every level."""
    names = []
    for position in (node.position, node.position + 1):
        zeros = (position & -position).bit_length() - 1
        names.append((node.piece, node.level - zeros, position >> zeros))
    return names
