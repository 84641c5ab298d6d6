"""Slopes of an error against the number of elements, on logarithmic axes."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from math import log

import numpy as np

from fracverify.support.array_types import Floats
from fracverify.verdicts.results import Level
from fracverify.verdicts.thresholds import MIN_STEP


@dataclass(frozen=True, eq=False)
class ErrorSequence:
    """The errors in one norm against the number of elements, and what may stop them from falling.

    Attributes
    ----------
    floors, saved_floors
        The rounding of doubles on each grid, and what values with few digits add to it.
    doubts
        Bounds on the errors' own rounding, if they were printed.
    scale
        The size of u. It is 0 for the built-in solver, which has no floor but rounding.
    stated
        The floor that the user expects, relative to `scale`.
    condition, is_single
        The power of N in the condition number, and whether the values are in single precision.
    lag
        How much coarser than `elements` the grids are that set the errors: 2 for differences.
    """

    elements: Floats
    errors: Floats
    floors: Floats
    saved_floors: Floats
    adaptive: bool = False
    doubts: Floats | float = 0.0
    scale: float = 0.0
    stated: float = 0.0
    condition: float = 2.0
    is_single: bool = False
    lag: float = 1.0

    def __getitem__(self, levels: slice) -> "ErrorSequence":
        arrays = {name: part for name, part in vars(self).items() if isinstance(part, np.ndarray)}
        return replace(self, **{name: part[levels] for name, part in arrays.items()})  # type: ignore[arg-type]

    def slope(self, start: int, end: int) -> "Slope":
        """Return the slope between two levels."""
        coarse, fine = float(self.elements[start]), float(self.elements[end])
        shares, span = np.minimum(self.doubts / self.errors, 1), log(fine / coarse)
        fall = np.log(self.errors[start]) - np.log(self.errors[end])
        return Slope(float(fall / span), coarse, fine, float(shares[start] + shares[end]) / span)


def series_of(levels: Sequence[Level], adaptive: bool = False) -> dict[str, ErrorSequence]:
    """Return each quantity's series."""
    return {
        name: ErrorSequence(
            np.array([level.elements for level in levels], dtype=float),
            np.array([level.errors[name] for level in levels]),
            np.array([level.floors[name] for level in levels]),
            np.array([level.saved_floors.get(name, 0.0) for level in levels]),
            adaptive,
        )
        for name in (levels[0].errors if levels else ())
    }


@dataclass(frozen=True)
class Slope:
    """The rate at which an error falls between two sizes of mesh, to within `doubt`."""

    value: float
    coarse: float
    fine: float
    doubt: float = 0.0

    @property
    def centre(self) -> float:
        """The geometric mean of the two sizes."""
        return float(np.sqrt(self.coarse * self.fine))


def listed(slopes: Iterable[Slope]) -> str:
    """Return the slopes as text."""
    return ", ".join(f"{round(slope.value, 3):z.3g}" for slope in slopes)


def last_slopes(series: ErrorSequence) -> list[Slope]:
    """Return up to three slopes, the finest last."""
    if series.adaptive:
        return _between_doublings(series.elements, np.log(series.errors))
    slopes: list[Slope] = []
    end = len(series.elements) - 1
    while end > 0 and len(slopes) < 3:
        start = int(np.searchsorted(series.elements, series.elements[end] / MIN_STEP, "right")) - 1
        if start >= 0:
            slopes.insert(0, series.slope(start, end))
        end = start
    return slopes


def halves(series: ErrorSequence) -> list[Slope]:
    """Return the slopes over the two halves of the last two doublings of N.

    Spectral errors fall in uneven steps, which long spans even out.
    """
    logs = np.log2(series.elements)
    if len(logs) < 3:
        return last_slopes(series)
    start = min(max(int(np.searchsorted(logs, logs[-1] - 2 + 1e-9)) - 1, 0), len(logs) - 3)
    middle = start + 1 + int(np.abs(logs[start + 1 : -1] - (logs[start] + logs[-1]) / 2).argmin())
    return [series.slope(start, middle), series.slope(middle, -1)]


def _between_doublings(elements: Floats, logs: Floats) -> list[Slope]:
    """Compare the means of the log error over successive doublings of N.

    Adaptive errors fall in steps, which repeat whenever every element has been bisected once more.
    A least-squares line would be off by up to a quarter of the rate, and by as much in each period.
    """
    slopes: list[Slope] = []
    fine = float(elements.max(initial=0))
    while fine and len(slopes) < 3 and fine / 4 >= elements[0]:
        fall = _mean_before(elements, logs, fine / 2) - _mean_before(elements, logs, fine)
        slopes.insert(0, Slope(fall / log(2), fine / 4, fine))
        fine /= 2
    return slopes


def _mean_before(elements: Floats, logs: Floats, end: float) -> float:
    """Return the mean of the polygon through the log errors, over the doubling before `end`."""
    corners = np.log(np.clip(elements, end / 2, end))
    return float(np.trapezoid(np.interp(corners, np.log(elements), logs), corners)) / log(2)
