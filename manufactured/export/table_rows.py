"""The library's Chebyshev panels beside a singular point, as the rows of an exported table.

On a row, at distance d from the point, the field is (d/far)^power times a Chebyshev series in
log d. Every term d^λ log^k d is smooth in log d, so a few rows reach down to the last double,
and the power keeps the accuracy relative.
"""

import math
from collections.abc import Sequence

import numpy as np

from manufactured.calculus.arithmetic import SMALLEST, Array
from manufactured.calculus.tables.chebyshev import SAMPLES, clenshaw
from manufactured.calculus.tables.lookup import Span
from manufactured.export.stretches import Stretch, relative_errors

#: The relative error that exported code does not try to beat: that of the fields themselves.
TOLERANCE = 1e-12
#: Coefficients are written to this many decimals of a row's largest one. More would be rounding.
_DECIMALS = 15
#: Points in each decade at which a row is tried in place of the nearer ones.
_PER_DECADE = 3

#: What a row holds before its `TERMS` coefficients. It serves x from its start to the next row's.
ROW_HEAD = ("start", "anchor", "remainder", "far", "width", "power")
TERMS = SAMPLES
Row = tuple[float, ...]


def table_rows(stretch: Stretch, reach: float) -> list[Row]:
    """Return the rows that cover a stretch up to the distance ``reach``, from left to right."""
    points = stretch.sample(_PER_DECADE, 0)
    distances = stretch.distances(points)
    values = stretch.values(distances)
    rows: list[Row] = []
    for span in stretch.spans(min(stretch.nearest(), reach / 2), reach)[::-1]:
        rows.append(_row(stretch, span))
        # Below its span a row goes on as a pure power. Where the field does too, it is the last.
        nearer = distances <= span.low * stretch.curve.length
        computed = look_up(rows[-1:], points[nearer])
        if np.all(relative_errors(computed, values[nearer], np.abs(values[nearer])) <= TOLERANCE):
            break
    if stretch.side < 0:
        return rows
    return [(stretch.anchor, *rows[-1][1:]), *rows[-2::-1]]


def _row(stretch: Stretch, span: Span) -> Row:
    """A panel, measured from its far end and with its power of two taken into the series."""
    panel, length = span.panel, stretch.curve.length
    assert panel is not None
    near, far = span.low * length, span.high * length
    scale = (span.high / panel.centre) ** panel.power
    series = np.nan_to_num(np.ldexp(scale * np.array(panel.coefficients), panel.exponent))
    decimals = _DECIMALS - math.floor(math.log10(max(np.abs(series).max(), SMALLEST)))
    written = [round(c, decimals) + 0.0 if abs(c) >= 2 * SMALLEST else 0.0 for c in series.tolist()]
    start = stretch.point(near) if stretch.side > 0 else stretch.point(far)
    width = 2 / panel.stretch if panel.stretch else 1.0
    head = (start, stretch.anchor, stretch.remainder, far, width, panel.power)
    return (*head, *written, *[0.0] * (TERMS - len(written)))


def look_up(rows: Sequence[Row], points: Array) -> Array:
    """Return the values that an exported table gives, by the steps of the exported code."""
    table = np.array(rows)
    chosen = table[np.maximum(np.searchsorted(table[:, 0], points, side="right") - 1, 0)].T
    _, anchor, remainder, far, width, power, *series = chosen
    ratio = np.abs((points - anchor) - remainder) / far
    return ratio**power * clenshaw(np.maximum(1 + 2 * np.log(ratio) / width, -1), series[::-1])
