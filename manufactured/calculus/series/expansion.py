"""A series as a source of values: its errors, and the distance up to which it holds."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

from mpmath import libmp

from manufactured.calculus.multiprecision.context import (
    NEGLIGIBLE,
    Estimate,
    Real,
    log2,
    mp,
    real,
    size,
    working,
)
from manufactured.calculus.series.algebra import Exponent, Series

#: Bits by which two error bounds may be exceeded before their values are said to differ.
_SLACK = 3
#: A radius is tried at a second distance too, lest an error pass through zero at the first.
_SECOND_PROBE = 0.6180339887498949
#: The most by which the remainder's exponent is trusted to exceed the leading one.
_STEEP = 17
#: The exponent of the bound on a function that decays faster than every power, as exp(-1/d) does.
#: It stays positive through the derivative that f takes.
_FLAT = 2
#: Below two to this power of distance, sizes are added as integers: doubles would round them.
_DEEP = -(2**20)


@dataclass(frozen=True)
class Expansion:
    """A function of the distance d from an anchor, up to ``width / 2**level`` of its piece.

    Attributes
    ----------
    noise : dict
        The error is at most the largest ``2**noise[λ] * d**λ``.
    precision : int
        Bits of the coefficients, of which half may have been lost.
    """

    series: Series
    noise: dict[Exponent, float]
    precision: int
    level: int = 1

    @cached_property
    def _families(self) -> list[tuple[Real, int, list[tuple[int, float, tuple]]]]:
        """Per fractional exponent and power of the logarithm, the terms from highest to lowest."""
        groups = defaultdict(list)
        for (e, k), c in self.series.terms.items():
            groups[e % 1, k].append((int(e // 1), size(c), c._mpf_))
        return [(real(e), k, sorted(terms, reverse=True)) for (e, k), terms in groups.items()]

    @cached_property
    def _has_logarithm(self) -> bool:
        return any(exponent or k for exponent, k, _ in self._families)

    @cached_property
    def _noise(self) -> list[tuple[float, float]]:
        return [(float(exponent), noise) for exponent, noise in self.noise.items()]

    def at(self, distance: Real) -> Estimate:
        """The value at a distance; at zero, the limit."""
        if not distance:
            if self.series.diverges:
                return Estimate(self.series.sign * mp.inf, -math.inf)
            value = self.series.terms.get((0, 0), mp.zero)
            errors = [noise for e, noise in self._noise if e <= 0 and noise > NEGLIGIBLE]
            unknown = math.inf if self.series.order <= 0 else -math.inf
            return Estimate(value, max(size(value) - self.precision // 2, unknown, *errors))
        bits, d, depth = self.precision, distance._mpf_, int(size(distance))
        is_deep = depth < _DEEP
        scale = depth if is_deep else log2(distance)
        with working(bits + depth.bit_length()):
            logarithm = mp.log(distance) if self._has_logarithm else mp.zero
            parts, top = [], -math.inf
            for exponent, k, terms in self._families:
                sizes = [magnitude + n * scale for n, magnitude, _ in terms]
                largest = max(sizes)
                total, at = libmp.fzero, terms[0][0]
                for (n, _, c), magnitude in zip(terms, sizes, strict=True):
                    if magnitude > largest - bits:
                        if total[1]:
                            step = d if at - n == 1 else libmp.mpf_pow_int(d, at - n, bits)
                            total = libmp.mpf_mul(total, step, bits)
                        total, at = libmp.mpf_add(total, c, bits), n
                factor = logarithm**k * (mp.exp(exponent * logarithm) if exponent else 1)
                parts.append(mp.make_mpf(total) * factor * distance**at)
                top = max(top, largest + size(factor))
            if is_deep:
                noise = {e: n for e, n in self.noise.items() if n > -math.inf}.items()
                errors = [math.ceil(n) + math.ceil(e * depth) for e, n in noise]
            else:
                errors = [noise + e * scale for e, noise in self._noise]
            return Estimate(mp.fsum(parts), max([top - bits // 2, *errors]))

    def verified(
        self,
        direct: Callable[[Real], Estimate],
        width: Real,
        levels: Iterable[int],
        landmarks: list[Real],
        bits: int,
    ) -> "Expansion | None":
        """This expansion at the first of `levels` within which it matches `direct`, if any.

        The tolerance of the comparison joins the noise, as the bound on the terms left out.
        """

        def tolerance(distance: Real) -> float | None:
            summed, other = self.at(distance), direct(distance)
            allowed = max(
                summed.error, other.error, size(other.value) - bits, NEGLIGIBLE - 2 * _SLACK
            )
            is_sure = other.error < math.inf
            return (
                allowed
                if is_sure and size(summed.value - other.value) <= allowed + _SLACK
                else None
            )

        for level in levels:
            radius = mp.ldexp(width, -level)
            allowed = tolerance(radius)
            probes = [_SECOND_PROBE * radius, *(d for d in landmarks if d < radius)]
            if allowed is None or any(tolerance(d) is None for d in probes):
                continue
            lead, order = self.series.lead, self.series.order
            steepness: Exponent = 0
            if self.series.terms:
                # Halfway to the order, which leaves room for logarithms in the remainder.
                steepness = Fraction(lead + min(order, lead + _STEEP)) / 2
            if allowed < NEGLIGIBLE:
                # Agreement that is only due to smallness says nothing about the leading terms.
                steepness = min(steepness, 0)
            if lead == math.inf:
                steepness = _FLAT
            bound = allowed + _SLACK - steepness * log2(radius)
            noise = self.noise | {steepness: max(bound, self.noise.get(steepness, -math.inf))}
            return replace(self, noise=noise, level=level)
        return None
