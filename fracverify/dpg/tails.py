"""The integral of a singular function over the last sliver beside its singular point.

For d^-0.99, a thousandth of the integral lies below d = 1e-300, so no rule can sample all of it.
A formula's series gives it term by term. Without one: in s = -log d, powers and logarithms become
exponentials times polynomials. Integrals over equal steps in s then obey a linear recurrence, which
gives the sum of all the remaining ones.
"""

from collections.abc import Callable

import numpy as np

from fracverify.dpg.gauss_rules import gauss
from fracverify.support.array_types import Floats

SMALLEST_DISTANCE = 1e-250
# 24 Gauss points integrate exp(-κs) over a step of 16 to rounding, for every κ that matters.
STEP = 16.0
POINTS = 24
MAX_ORDER = 6
# A ratio this near 1 is an exponent within 1e-7 of -1.
DIVERGENT_RATIO = 1 - 1e-6
NEGLIGIBLE = 1e-17
# A recurrence that predicts its own sum this well is not improved by a higher order.
SETTLED = 1e-12


def sliver_integral(
    integrand: Callable[[Floats], Floats],
    width: float,
    scale: float,
    from_series: Callable[[], float | None],
) -> tuple[float, float]:
    """Integrate over distances from 0 to `width`.

    Returns the value and an estimate of its error, which is infinite if the integral diverges.
    `scale` is the size of the integral of which this is a part. `from_series` is asked for the
    value if the integrand is too singular to be sampled to its end.
    """
    nodes, weights = gauss(POINTS)
    steps = int(np.log(width / SMALLEST_DISTANCE) / STEP)
    terms = np.empty(0)
    # Most integrands die out within the first steps.
    for chosen in (np.arange(3), np.arange(3, steps)):
        distances = width * np.exp(-STEP * (chosen[:, None] + nodes))
        with np.errstate(all="ignore"):
            values = integrand(distances.ravel()).reshape(distances.shape)
            terms = np.append(terms, STEP * (values * distances) @ weights)
        if not np.isfinite(terms).all():
            # Intermediate results may overflow long before the integrand does.
            terms = terms[: np.argmin(np.isfinite(terms))]
            break
        if _has_died_out(terms, scale):
            break
    if _has_died_out(terms, scale):
        return float(terms.sum()), 0.0
    if (value := from_series()) is not None:
        return (value, 0.0) if np.isfinite(value) else (0.0, np.inf)
    rest, error = _remaining_sum(terms, scale)
    return float(terms.sum() + rest), error


def _has_died_out(terms: Floats, scale: float) -> bool:
    if len(terms) < 2:
        return False
    last = abs(terms[-1])
    return bool(last <= NEGLIGIBLE * (scale + np.abs(terms).sum()) and last <= abs(terms[-2]))


def _remaining_sum(terms: Floats, scale: float) -> tuple[float, float]:
    """Sum the terms not computed, with the recurrence that best predicts its own result."""
    best = (np.inf, 0.0, False)
    for order in range(1, MAX_ORDER + 1):
        length = 2 * order + 1
        for stride in range(len(terms) // length, 0, -1):
            merged = terms[-length * stride :].reshape(length, stride).sum(axis=1)
            rest, converges = _recurrent_sum(merged[1:])
            earlier, _ = _recurrent_sum(merged[:-1])
            # Every shift of the window could move the sum again by as much.
            shifts = 1 + abs(rest / merged[-1]) if merged[-1] else 1.0
            error = abs(earlier - merged[-1] - rest) * shifts
            if error < best[0]:
                best = (error, rest, converges)
        if best[0] <= SETTLED * (scale + abs(best[1]) + np.abs(terms).sum()):
            break
    error, rest, converges = best
    return rest, float(error) if converges else np.inf


def _recurrent_sum(terms: Floats) -> tuple[float, bool]:
    """Continue 2r terms by a recurrence of order r; return the sum, and whether it converges."""
    order = len(terms) // 2
    size = np.abs(terms).max()
    if size == 0:
        return 0.0, True
    windows = np.lib.stride_tricks.sliding_window_view(terms / size, order)
    try:
        recurrence = np.linalg.solve(windows[:-1], terms[order:] / size)
        ratios = np.roots(np.append(1.0, -recurrence[::-1]))
    except np.linalg.LinAlgError:
        return np.nan, False
    if recurrence.sum() == 1:
        return np.nan, False
    known = np.cumsum(terms[::-1][:order])[::-1]
    rest = recurrence @ known / (1 - recurrence.sum())
    return float(rest), bool(np.all(np.abs(ratios) < DIVERGENT_RATIO))
