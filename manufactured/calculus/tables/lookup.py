"""The panels of a function, by side and distance, fitted where and when they are asked for."""

import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Callable
from functools import cache, partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from manufactured.calculus.arithmetic import Array
from manufactured.calculus.integrals.combination import Combination
from manufactured.calculus.interval import Interval, speaking_of
from manufactured.calculus.multiprecision.context import LOCK, Real, mp, working
from manufactured.calculus.piecewise.anchors import POINT_BITS
from manufactured.calculus.tables.chebyshev import (
    SAMPLE_BITS,
    SAMPLE_FLOOR,
    SAMPLES,
    Panel,
    clenshaw,
    fit,
)
from manufactured.calculus.values.formula_evaluator import FormulaEvaluator
from manufactured.errors import AccuracyError

#: An index for each point, or a single one if all points share it, which spares gathering.
Indices = NDArray[np.intp] | np.intp

#: Halvings of the largest distance at which the first intervals end. They double in number.
_FIRST_EDGES = (0, 1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 768)
#: Interpolations tried on a side in one call before the function is too wild: some seconds.
_MOST_FITS = 2500
#: Divisions made only to even out the size. More would chase a multiple zero for ever.
_PATIENCE = 8
#: An interval that is narrower than this, relative to its place, holds too few doubles.
_NARROWEST = 2.0**-42
#: Below this, relative to the panel's largest value, a result is rounding and is given as zero.
_ROUNDING = 3e-16
#: Up to this many points, the number of NumPy calls matters more than their work.
FEW = 512
_LEAST_DISTANCE = math.ulp(0.0)
_UNFITTED = Panel()
_DEGREES = np.arange(SAMPLES, dtype=float)


class Span(NamedTuple):
    """The distances in (low, high] on a side, and their panel once it is fitted.

    Each side's first span ends at 0 and holds the limit there. `divisions` counts those for
    evenness that led to the span.
    """

    side: int
    low: float
    high: float
    panel: Panel | None = None
    divisions: int = 0


class PanelTable:
    """Values in doubles, from a function in arbitrary precision.

    A point is given by its side, as an index into `sides`, and its distance from that side's
    anchor. An error names a point of the `interval` that (0, 1) stands for. Callers have told NumPy
    to ignore floating-point errors.
    """

    def __init__(self, source: FormulaEvaluator | Combination) -> None:
        self._source, pieces = source, source.pieces
        self._landmarks = cache(source.landmarks)
        self.anchors = pieces.anchors
        self.sides = [side for i in range(len(self.anchors)) for side in pieces.sides(i)]
        spans = []
        for i, side in enumerate(self.sides):
            with working(POINT_BITS):
                reach = float(pieces.width(side.piece) / 2)
            edges = {math.ldexp(reach, -halvings) for halvings in _FIRST_EDGES} - {_LEAST_DISTANCE}
            spans += [Span(i, *ends) for ends in pairwise(sorted({-math.inf, 0.0, *edges}))]
        self._packed = _Packed(spans)

    def __call__(self, sides: Indices, distances: Array, interval: Interval) -> Array:
        """The values at a flat array of distances."""
        packed = self._packed
        index = packed.locate(sides, distances)
        if not packed.is_fitted[index].all():
            with speaking_of(interval):
                packed = self._complete(partial(_holds_a_point, np.sort(sides + 1j * distances)))
            index = packed.locate(sides, distances)
        return packed.values(index, distances)

    def at(self, side: int, distance: float, interval: Interval) -> float:
        """The value at one point, without NumPy."""
        packed = self._packed
        panel = packed.spans[bisect_left(packed.edges, (side, distance))].panel
        if panel is None:
            self(np.intp(side), np.array([distance]), interval)
            return self.at(side, distance, interval)
        ratio = max(distance, _LEAST_DISTANCE) / panel.centre
        t = math.log1p((distance - panel.centre) / panel.centre) if ratio > 0.5 else math.log(ratio)
        value = clenshaw(t * panel.stretch, panel.coefficients[::-1])
        try:
            value = 0.0 if abs(value) < _ROUNDING else value * ratio**panel.power
            return math.ldexp(value, panel.exponent)
        except OverflowError:
            return math.copysign(math.inf, value)

    def covering(self, side: int, near: float, far: float) -> list[Span]:
        """The fitted spans that hold the distances from `near` to `far`, nearest first."""

        def overlaps(span: Span, top: float) -> bool:
            return span.side == side and span.low < far and near <= top

        return [span for span in self._complete(overlaps).spans if overlaps(span, span.high)]

    def _complete(self, is_wanted: Callable[[Span, float], bool]) -> "_Packed":
        """Fit or divide each wanted span, until all that are wanted have their panels."""
        fits: Counter[int] = Counter()

        def refined(span: Span, top: float) -> list[Span]:
            if span.panel or not is_wanted(span, top):
                return [span]
            side, low, high = span.side, max(span.low, _LEAST_DISTANCE), span.high
            sample = partial(self._sample, side)
            if not high:
                mantissa, exponent = math.frexp(sample(mp.zero, SAMPLE_FLOOR))
                return [span._replace(panel=Panel(exponent=exponent, coefficients=(mantissa,)))]
            fits[side] += 1
            if fits[side] > _MOST_FITS or high - low <= _NARROWEST * high:
                raise AccuracyError(
                    "the function varies too fast to be tabulated in doubles: "
                    "use evalf for single points, or choose a tamer formula"
                )
            panel = fit(sample, low, high, self._landmarks(self.sides[side]))
            if panel and (panel.is_even or span.divisions >= _PATIENCE):
                return [span._replace(panel=panel)]
            middle, divisions = math.sqrt(low) * math.sqrt(high), span.divisions + bool(panel)
            nearer = refined(Span(side, span.low, middle, None, divisions), middle)
            return nearer + refined(Span(side, middle, high, None, divisions), top)

        with LOCK:
            spans = self._packed.spans
            # Rounding may put a point just beyond the middle of a piece: the last span takes it.
            tops = [a.high if a.side == b.side else math.inf for a, b in pairwise(spans)]
            parts = map(refined, spans, [*tops, math.inf])
            self._packed = _Packed([span for part in parts for span in part])
            return self._packed

    def _sample(self, side: int, distance: Real, floor: float) -> Real:
        return self._source.value(self.sides[side], distance, SAMPLE_BITS, floor)


def _holds_a_point(keys: NDArray[np.complex128], span: Span, top: float) -> bool:
    ends = complex(span.side, span.low), complex(span.side, top)
    first, last = keys.searchsorted(ends, side="right")
    return bool(first < last)


class _Packed:
    """Spans with their panels as arrays. It never changes, so threads read it without the lock."""

    def __init__(self, spans: list[Span]) -> None:
        self.spans = spans
        self.edges = [(span.side, span.low) for span in spans[1:]]
        # NumPy sorts complex numbers by their real part first, so side + i·distance is a key.
        self._keys = np.array([complex(*edge) for edge in self.edges])
        self.is_fitted = np.array([span.panel is not None for span in spans])
        panels = [span.panel or _UNFITTED for span in spans]
        self._shapes = np.array([(p.centre, p.stretch, p.power) for p in panels]).T.copy()
        self._exponents = np.array([panel.exponent for panel in panels], dtype=np.int32)
        self._lengths = np.array([len(panel.coefficients) for panel in panels])
        self._series = np.zeros((len(panels), SAMPLES))
        self._series[self._lengths[:, None] > _DEGREES] = [
            c for p in panels for c in p.coefficients
        ]

    def locate(self, sides: Indices, distances: Array) -> Indices:
        """The span of each point."""
        if sides.ndim:
            keys = sides.astype(complex)
            keys.imag = distances
            return self._keys.searchsorted(keys)
        ends = (int(sides), distances.min()), (int(sides), distances.max())
        first, last = (bisect_left(self.edges, end) for end in ends)
        if first == last:
            return np.intp(first)
        return first + self._keys.imag[first:last].searchsorted(distances)

    def values(self, index: Indices, distances: Array) -> Array:
        """The values at distances that lie in these spans."""
        centre, stretch, power = self._shapes.take(index, axis=1)
        ratio = np.maximum(distances, _LEAST_DISTANCE) / centre
        # The difference keeps the digits that the ratio loses on a narrow panel.
        t = np.log(ratio)
        np.log1p((distances - centre) / centre, out=t, where=ratio > 0.5)
        t *= stretch
        if distances.size <= FEW:
            # T_k(cos θ) = cos kθ gives all degrees in one call.
            angles = np.arccos(np.minimum(np.maximum(t, -1.0), 1.0))
            value = np.vecdot(np.cos(angles[:, None] * _DEGREES), self._series.take(index, axis=0))
        else:
            columns = self._series.T[self._lengths[index].max() - 1 :: -1]
            value = clenshaw(t, (column[index] for column in columns))
        value[np.abs(value) < _ROUNDING] = 0.0
        if distances.size <= FEW or power.any():
            value *= ratio**power
        return np.ldexp(value, self._exponents.take(index))
