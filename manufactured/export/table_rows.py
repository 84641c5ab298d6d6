"""The library's Chebyshev panels beside a singular point, as the rows of an exported table.

On a row, at distance d from the point, the field is (d/far)^power times a Chebyshev series in
log d. Every term d^λ log^k d is smooth in log d, so a few rows reach down to the last double,
and the power keeps the accuracy relative.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from manufactured.calculus.arithmetic import SMALLEST, Array
from manufactured.calculus.tables.chebyshev import SAMPLES, Panel, clenshaw
from manufactured.calculus.tables.lookup import Span
from manufactured.export.stretches import NEGLIGIBLE, Stretch, relative_errors

#: The relative error that exported code does not try to beat: that of the fields themselves.
TOLERANCE = 1e-12
#: Coefficients are written to this many decimals of a row's largest one. More would be rounding.
_DECIMALS = 15
#: Points in each nearer panel at which a row is tried in its place.
_TRIALS = 8

#: What a row holds before its `TERMS` coefficients. It serves x from its start to the next row's.
ROW_HEAD = ("start", "anchor", "remainder", "far", "width", "power")
TERMS = SAMPLES
Row = tuple[float, ...]


def table_rows(stretch: Stretch, reach: float) -> list[Row]:
    """Return the rows that cover a stretch up to the distance ``reach``, from left to right."""
    curve, nearest = stretch.curve, min(stretch.nearest, reach / 2)
    spans = curve.field.doubles.table.covering(
        stretch.index, nearest / curve.length, reach / curve.length
    )
    edges = np.array([nearest, *(span.high * curve.length for span in spans)])
    trials = np.geomspace(edges[:-1], edges[1:], _TRIALS, axis=1)
    values = stretch.values(trials)
    sizes = np.maximum(np.abs(values), NEGLIGIBLE)
    rows: list[Row] = []
    for i in reversed(range(len(spans))):
        if stretch.side > 0:
            start = stretch.point(float(edges[i]))
        else:
            start = stretch.point(float(edges[i + 1]))
            start = math.nextafter(start, math.inf) if rows else start
        shape = _shape(spans[i], curve.length)
        rows.append((start, stretch.anchor, stretch.remainder, *shape))
        # Below its panel a row goes on as a pure power. If the field does too, no other is needed.
        if np.all(relative_errors(_values(trials[:i], *shape), values[:i], sizes[:i]) <= TOLERANCE):
            break
    return rows if stretch.side < 0 else [(stretch.anchor, *rows[-1][1:]), *rows[-2::-1]]


def _shape(span: Span, length: float) -> Row:
    """Far, width, power and series: a panel from its far end, with 2^exponent multiplied in."""
    panel = span.panel or Panel()
    scale = (span.high / panel.centre) ** panel.power
    series = np.ldexp(scale * np.array(panel.coefficients), panel.exponent)
    # Only normal doubles can be written. What that costs shows in the measured error.
    series[~np.isfinite(series) | (np.abs(series) < 2 * SMALLEST)] = 0.0
    decimals = _DECIMALS - math.floor(math.log10(np.abs(series).max() or 1.0))
    written = [round(coefficient, decimals) + 0.0 for coefficient in series.tolist()]
    width = 2 / panel.stretch if panel.stretch else 1.0
    return (span.high * length, width, panel.power, *written, *[0.0] * (TERMS - len(written)))


def look_up(rows: Sequence[Row], points: Array) -> Array:
    """Return the values that an exported table gives, by the steps of the exported code."""
    table = np.array(rows)
    chosen = table[np.maximum(np.searchsorted(table[:, 0], points, side="right") - 1, 0)].T
    _, anchor, remainder, *shape = chosen
    return _values(np.abs((points - anchor) - remainder), *shape)


def _values(distances: Array, far: Any, width: Any, power: Any, *series: Any) -> Array:
    ratio = distances / far
    return ratio**power * clenshaw(np.maximum(1 + 2 * np.log(ratio) / width, -1), series[::-1])
