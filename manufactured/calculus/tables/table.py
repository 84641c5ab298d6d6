"""A function of the distance from an anchor, tabulated where and when it is asked for."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from manufactured.calculus.multiprecision.context import LOCK, Real
from manufactured.calculus.tables.chebyshev import SAMPLES, Panel, fit
from manufactured.errors import AccuracyError

Array = NDArray[np.float64]

#: Halvings of the largest distance at which the first intervals end. They double in number.
_FIRST_EDGES = (1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 768)
#: Interpolations tried in one call before the function is declared too wild: some seconds.
_MOST_FITS = 2500
#: Divisions made only to even out the size. More would chase a multiple zero for ever.
_PATIENCE = 8
#: An interval that is narrower than this, relative to its place, holds too few doubles.
_NARROWEST = 2.0**-42
#: Below this, relative to the panel's largest value, a result is rounding and is given as zero.
ROUNDING = 3e-16


@dataclass(frozen=True)
class _Layout:
    """The panels as arrays; an interval that has none yet is not `ready`."""

    edges: Array
    ready: NDArray[np.bool_]
    lengths: NDArray[np.intp]
    exponents: NDArray[np.int32]
    shapes: Array
    coefficients: Array


class Table:
    """Values in doubles for distances in (0, reach], from a function in arbitrary precision."""

    def __init__(
        self,
        function: Callable[[Real, float], Real],
        reach: float,
        landmarks: Callable[[], list[Real]],
    ) -> None:
        self._function, self._landmarks = function, landmarks
        smallest = math.ulp(0.0)
        inner = {math.ldexp(reach, -halvings) for halvings in _FIRST_EDGES}
        self._edges = sorted({smallest, reach} | {edge for edge in inner if edge > smallest})
        # Each interval has its panel, or the number of divisions for evenness that led to it.
        self._panels: list[Panel | int] = [0] * (len(self._edges) - 1)
        self._layout = self._lay_out()

    def __call__(self, distances: Array) -> Array:
        """The values at a flat array of positive distances."""
        layout = self._layout
        index = _locate(layout.edges, distances)
        if not layout.ready[index].all():
            with LOCK:
                layout = self._complete(distances)
            index = _locate(layout.edges, distances)
        centre, stretch, power = layout.shapes[:, index]
        ratio = distances / centre
        # The difference keeps the digits that the ratio loses on a narrow panel.
        with np.errstate(all="ignore"):
            t = np.where(ratio > 0.5, np.log1p((distances - centre) / centre), np.log(ratio))
            t *= 2 * stretch
            value, before = np.zeros(t.shape), np.zeros(t.shape)
            for row in layout.coefficients[np.max(layout.lengths[index]) - 1 : 0 : -1]:
                value, before = t * value - before + row[index], value
            value = 0.5 * t * value - before + layout.coefficients[0, index]
            value[np.abs(value) < ROUNDING] = 0.0
            if np.any(power):
                value *= ratio**power
            return np.ldexp(value, layout.exponents[index])

    def panels(self) -> list[tuple[float, Panel | None]]:
        """The largest distance of each interval, and its panel if it has one yet."""
        found = [panel if isinstance(panel, Panel) else None for panel in self._panels]
        return list(zip(self._edges[1:], found, strict=True))

    def _complete(self, distances: Array) -> _Layout:
        """Fit or divide the intervals that hold a distance, until each has its panel."""
        distances, landmarks, fits = np.sort(distances), self._landmarks(), 0
        try:
            i = 0
            while i < len(self._panels):
                low, high, state = *self._edges[i : i + 2], self._panels[i]
                first, end = np.searchsorted(distances, (low, high), side="right")
                is_wanted = (0 if i == 0 else first) < (
                    distances.size if i == len(self._panels) - 1 else end
                )
                if isinstance(state, Panel) or not is_wanted:
                    i += 1
                    continue
                fits += 1
                if fits > _MOST_FITS or high - low <= _NARROWEST * high:
                    raise AccuracyError(
                        "the function varies too fast to be tabulated in doubles: "
                        "use evalf for single points, or choose a tamer formula"
                    )
                panel = fit(self._function, low, high, landmarks)
                if panel and (panel.is_even or state >= _PATIENCE):
                    self._panels[i] = panel
                else:
                    self._edges.insert(i + 1, math.sqrt(low) * math.sqrt(high))
                    self._panels[i : i + 1] = [state + (panel is not None)] * 2
        finally:
            self._layout = self._lay_out()
        return self._layout

    def _lay_out(self) -> _Layout:
        panels = [panel if isinstance(panel, Panel) else Panel(1.0) for panel in self._panels]
        coefficients = np.zeros((SAMPLES, len(panels)))
        for i, panel in enumerate(panels):
            coefficients[: panel.coefficients.size, i] = panel.coefficients
        return _Layout(
            edges=np.array(self._edges[1:-1]),
            ready=np.array([isinstance(panel, Panel) for panel in self._panels]),
            lengths=np.array([panel.coefficients.size for panel in panels]),
            exponents=np.array([panel.exponent for panel in panels], dtype=np.int32),
            shapes=np.array([(panel.centre, panel.stretch, panel.power) for panel in panels]).T,
            coefficients=coefficients,
        )


def _locate(edges: Array, distances: Array) -> NDArray[np.intp] | np.intp:
    """The interval of each distance; a single index if all share one, which spares gathering."""
    first, last = np.searchsorted(edges, (distances.min(), distances.max()))
    return first if first == last else np.searchsorted(edges, distances)
