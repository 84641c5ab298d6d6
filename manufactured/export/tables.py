"""Piecewise approximation of a field beside a singular point.

On a panel, at distance d from the point, the field is (d/far)^power times a Chebyshev series in
log d. Every term d^λ log^k d is smooth in log d, so a few panels reach down to the last double,
and the power keeps the accuracy relative.
"""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev

from manufactured.export.arithmetic import SMALLEST, Array
from manufactured.export.stretches import Stretch, relative_errors

TERMS = 21
#: The error at which a panel is accepted: that of the fields themselves.
TOLERANCE = 1e-12
#: An error below this that halving does not reduce is the field's own rounding.
_NOISE = 2e-11
#: Panels beside one point, and the least width in log d. They bound the work on a rough field.
_MOST_PANELS, _LEAST_WIDTH = 1000, 1e-9

_NODES = chebyshev.chebpts1(TERMS)
#: The extrema of the first term left out, where the error peaks.
_CHECKS = chebyshev.chebpts2(TERMS + 1)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, TERMS - 1))


@dataclass(frozen=True)
class Panel:
    """The approximation at distances from ``far * exp(-width)`` to ``far``."""

    far: float
    width: float
    power: float
    series: tuple[float, ...]


#: What a row holds before its series. A row serves x from its start to the next row's.
ROW_HEAD = ("start", "anchor", "remainder", "far", "width", "power")
Row = tuple[float, ...]


def fit(stretch: Stretch, reach: float) -> list[Row]:
    """Return the rows that cover a stretch up to the distance ``reach``, from left to right."""
    nearest = min(stretch.nearest(), reach / 2)
    waiting = deque([(nearest, reach, math.inf)])
    done: list[tuple[float, Panel]] = []
    while waiting:
        near, far, previous = waiting.popleft()
        panel, error = _best_panel(stretch, near, far)
        is_good = error <= TOLERANCE or previous / 2 < error <= _NOISE
        if is_good or panel.width < _LEAST_WIDTH or len(done) + len(waiting) >= _MOST_PANELS:
            done.append((near, panel))
        else:
            # The field changes fastest at the far end of a panel that spans many decades.
            middle = far * math.exp(-min(panel.width / 2, 2 * math.sqrt(panel.width)))
            waiting.extend([(near, middle, error), (middle, far, error)])
    rows = []
    for near, panel in sorted(done, key=lambda entry: stretch.side * entry[0]):
        if stretch.side > 0:
            start = stretch.point(near) if near > nearest else stretch.anchor
        else:
            start = stretch.point(panel.far)
            start = start if panel.far == reach else math.nextafter(start, math.inf)
        head = (start, stretch.anchor, stretch.remainder, panel.far, panel.width, panel.power)
        rows.append(head + panel.series)
    return rows


def evaluate(rows: Sequence[Row], points: Array) -> Array:
    """Return the values that the exported table gives."""
    table = np.array(rows)
    chosen = table[np.maximum(np.searchsorted(table[:, 0], points, side="right") - 1, 0)].T
    _, anchor, remainder, far, width, power = chosen[: len(ROW_HEAD)]
    ratio = np.abs((points - anchor) - remainder) / far
    return _values(ratio, width, power, chosen[len(ROW_HEAD) :])


def _values(ratio: Array, width: Array | float, power: Array | float, series: Array) -> Array:
    with np.errstate(all="ignore"):
        s = np.maximum(1 + 2 * np.log(ratio) / width, -1)
        return ratio**power * chebyshev.chebval(s, series, tensor=False)


def _best_panel(stretch: Stretch, near: float, far: float) -> tuple[Panel, float]:
    """Return the better of the fits with and without a power, and its error."""
    width = math.log(far / near)
    nodes, checks = (far * np.exp((s - 1) * width / 2) for s in (_NODES, _CHECKS))
    values, expected = np.split(stretch.values(np.concatenate([nodes, checks])), [TERMS])
    sizes = stretch.local_size(checks, expected)
    fits = []
    with np.errstate(all="ignore"):
        slope = float((np.log(sizes[-1]) - np.log(sizes[0])) / width)
        for power in (slope if math.isfinite(slope) else 0.0, 0.0):
            series = _TO_SERIES @ (values / (nodes / far) ** power)
            series = np.where(np.isfinite(series) & (np.abs(series) >= SMALLEST), series, 0.0)
            computed = _values(checks / far, width, power, series)
            error = float(relative_errors(computed, expected, sizes).max())
            fits.append((Panel(far, width, power, tuple(series.tolist())), error))
    # The power is preferred, as it also carries the field on below the nearest distance.
    return min(fits, key=lambda entry: max(entry[1], TOLERANCE))
