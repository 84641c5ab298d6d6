"""Interpolate a function of the distance d from an anchor, on one interval of d.

The form is a power of d times a Chebyshev series in log d. It fits singular functions on
intervals that span many decades, and smooth ones on short intervals.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from manufactured.calculus.multiprecision.context import Real, log2, mp, size, working

SAMPLES = 24
#: Bits asked of each sample: all that a double has.
SAMPLE_BITS = 52
#: The last coefficients, relative to the largest value: just above their own rounding.
_CONVERGED = 8e-16
#: Coefficients below this, relative to the largest value, change no double.
_IRRELEVANT = 1.5e-16
#: The mismatch allowed at the ends and at landmarks, relative to the largest value.
_MATCHED = 3e-14
#: The most by which the largest value may exceed the local size, whose digits it would cost.
_RANGE = 64.0
#: Base-2 logarithms of sizes that round to zero and to infinity.
_UNDERFLOW, _OVERFLOW = -1085, 1030
#: The base-2 logarithm of an error that changes no bit of a sample which doubles can hold.
SAMPLE_FLOOR = _UNDERFLOW - SAMPLE_BITS
#: The most that the power may rise or fall from the centre, in bits, to stay within doubles.
_STEEPEST = 400

with working(2 * SAMPLE_BITS):
    _NODES = [-mp.cospi(mp.mpf(2 * j + 1) / (2 * SAMPLES)) for j in range(SAMPLES)]
    _COSINES = np.array([float(mp.cospi(mp.mpf(i) / (2 * SAMPLES))) for i in range(4 * SAMPLES)])
_TRANSFORM = _COSINES[np.outer(range(SAMPLES), range(2 * SAMPLES - 1, 0, -2)) % (4 * SAMPLES)]


@dataclass(frozen=True)
class Panel:
    """``2**exponent * q**power * Σ coefficients[k] T_k(stretch * log q)``, q = d / centre.

    Attributes
    ----------
    is_even : bool
        Whether the values are of one size, so that all of them keep their digits.
    """

    centre: float = 1.0
    stretch: float = 0.0
    power: float = 0.0
    exponent: int = 0
    coefficients: tuple[float, ...] = (0.0,)
    is_even: bool = True


def clenshaw(t: Any, coefficients: Iterable[Any]) -> Any:
    """Σ c_k T_k(t) for numbers or arrays, with the coefficients listed from the highest.

    The recurrence is b_k = c_k + 2t b_(k+1) - b_(k+2), and the sum is c_0 + t b_1 - b_2.
    """
    twice, last, b1, b2 = 2 * t, 0.0, 0.0, 0.0
    for coefficient in coefficients:
        last, b1, b2 = coefficient, last + twice * b1 - b2, b1
    return last + t * b1 - b2


@np.errstate(all="ignore")
def fit(
    function: Callable[[Real, float], Real], low: float, high: float, landmarks: list[Real]
) -> Panel | None:
    """The panel from `low` to `high`, or None if the interval must be divided.

    `function` takes a distance and the base-2 logarithm of an error that does not matter.
    """
    with working(2 * SAMPLE_BITS):
        centre = math.sqrt(low) * math.sqrt(high)
        stretch = 1 / float(max(mp.log(mp.mpf(high) / centre), mp.log(mp.mpf(centre) / low)))
        logarithms = [node / stretch for node in _NODES]
        values = [function(centre * mp.exp(t), SAMPLE_FLOOR) for t in logarithms]
        sizes = [max(log2(value), _UNDERFLOW) for value in values]
        probes = [mp.mpf(low), mp.mpf(high), *(d for d in landmarks if low < d < high)]
        if max(sizes) == _UNDERFLOW:
            vanishes = all(size(function(d, SAMPLE_FLOOR)) < _UNDERFLOW + 8 for d in probes)
            return Panel(centre) if vanishes else None
        if min(sizes) > _OVERFLOW and len({mp.sign(value) for value in values}) == 1:
            overflows = all(size(function(d, SAMPLE_FLOOR)) > _OVERFLOW - 4 for d in probes)
            sign = (float(mp.sign(values[0])),)
            return Panel(centre, exponent=_OVERFLOW, coefficients=sign) if overflows else None
        rise = _rise(sizes)
        if abs(rise) > _STEEPEST:
            return None
        # Beside a multiple zero the values are steep, but no power of d fits them.
        for tried in (rise, 0.0) if abs(rise) > 1 else (0.0,):
            panel = _interpolate(Panel(centre, stretch), logarithms, values, tried)
            if panel and all(_matches(panel, function, d, tried) for d in probes):
                return panel
    return None


def _interpolate(
    place: Panel, logarithms: list[Real], values: list[Real], rise: float
) -> Panel | None:
    """The panel whose power rises by `rise` bits, or None if its series does not converge."""
    power = rise * place.stretch * math.log(2)
    if power:
        values = [v * mp.exp(-power * t) for v, t in zip(values, logarithms, strict=True)]
    exponent = int(max(map(size, values)))
    scaled = np.array([float(mp.ldexp(value, -exponent)) for value in values])
    coefficients = np.array([math.fsum(row) for row in _TRANSFORM * scaled]) * (2 / SAMPLES)
    coefficients[0] /= 2
    unseen = _unseen(exponent, rise)
    if np.abs(coefficients[-3:]).max() > max(_CONVERGED, unseen):
        return None
    local = np.lib.stride_tricks.sliding_window_view(np.abs(scaled), 5).max(axis=1).min()
    kept = np.flatnonzero(np.abs(coefficients) > _IRRELEVANT)[-1] + 1
    is_even = bool(max(local, unseen / _CONVERGED) * _RANGE >= 1)
    series = tuple(coefficients[:kept].tolist())
    return Panel(place.centre, place.stretch, power, exponent, series, is_even)


def _matches(panel: Panel, function: Callable[[Real, float], Real], d: Real, rise: float) -> bool:
    t = mp.log(d / panel.centre)
    unit = mp.ldexp(mp.exp(panel.power * t), panel.exponent)
    value = float(function(d, max(size(unit) - SAMPLE_BITS, SAMPLE_FLOOR)) / unit)
    miss = abs(value - clenshaw(float(t * panel.stretch), panel.coefficients[::-1]))
    return miss <= max(_MATCHED, 40 * _unseen(panel.exponent, rise))


def _unseen(exponent: int, rise: float) -> float:
    """The error, relative to a panel's largest value, that underflows and so does not matter."""
    return 2.0 ** min(_UNDERFLOW + 4 - exponent - abs(rise), 0)


def _rise(sizes: list[float]) -> float:
    """Bits by which the function grows from the centre to the upper end, if it is a power."""
    first = max(range(4), key=sizes.__getitem__)
    last = max(range(SAMPLES - 4, SAMPLES), key=sizes.__getitem__)
    return (sizes[last] - sizes[first]) / float(_NODES[last] - _NODES[first])
