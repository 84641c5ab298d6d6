"""What is left of an error on infinitely fine grids.

An error is reduced to its first cosine moments. Those can be compared between any two grids, nested
or not, so they can be extrapolated without interpolating a result.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import floor, prod

import numpy as np

from fracverify.outside.grids import Domain, Sample
from fracverify.support.array_types import Floats

# Moments in each variable, by the number of variables: many more in all than any fit has unknowns.
MODES = {1: 16, 2: 8, 3: 5, 4: 4}
# A point this near an end, relative to the interval, lies on it.
ON_END = 1e-12
# Loads are good to this share of their size, so no limit is known better.
LOAD_ACCURACY = 1e-12
# Orders that are closer than this cannot be extrapolated away separately.
DISTINCT_ORDERS = 0.05
# Differences that fall more slowly than this are extrapolated as if at this rate.
SLOWEST_RATE = 0.25


@dataclass(frozen=True, eq=False)
class Residual:
    """The moments of an error extrapolated to h = 0, and the norm of their uncertainty, `noise`."""

    moments: Floats
    noise: float

    @property
    def size(self) -> float:
        """The norm of the moments."""
        return norm(self.moments)

    @property
    def is_zero(self) -> bool:
        """Whether the error may well vanish in the limit."""
        return self.size <= self.noise


def norm(vector: Floats) -> float:
    """Return the Euclidean norm, without overflow."""
    return float(np.hypot.reduce(np.ravel(vector)))


def is_inside(sample: Sample, domain: Domain) -> np.ndarray:
    """Return which points are not set by boundary or initial data."""
    return ~domain.is_on(domain.boundary + domain.start, sample.grid.points, ON_END)


def moments(sample: Sample, domain: Domain, values: Floats | None = None) -> Floats:
    """Return the moments of the error at the inner points, or of other `values` there."""
    values = sample.error if values is None else values
    weighted = np.where(is_inside(sample, domain), values, 0.0) * sample.weights
    weighted /= np.sum(sample.weights)
    modes = np.arange(MODES[len(domain)])
    shares = [part.ravel() for part in domain.shares(sample.grid.points)]
    bases = [np.polynomial.chebyshev.chebvander(np.cos(np.pi * s), modes[-1]) for s in shares]
    if sample.grid.is_tensor:
        for basis in bases:
            weighted = np.tensordot(weighted, basis, (0, 0))
        return weighted.ravel()
    letters = "abcd"[: len(bases)]
    subscripts = ",".join(["p", *(f"p{letter}" for letter in letters)])
    return np.einsum(f"{subscripts}->{letters}", weighted, *bases).ravel()


def fineness(samples: Sequence[Sample]) -> Floats:
    """Return each grid's mean count in the variables that are refined."""
    first, last = samples[0].counts, samples[-1].counts
    refined = [name for name in first if first[name] != last[name]] or [*first]
    counts = [prod(float(sample.grid.counts[name]) for name in refined) for sample in samples]
    return np.array(counts) ** (1 / len(refined))


def extrapolate(series: Sequence[Floats], sizes: Floats, orders: Iterable[float]) -> Residual:
    """Remove the two lowest powers of the step from the moments on the last three grids.

    The noise is the change between the extrapolations of the lowest power from the two pairs.
    """
    lowest, second = _lowest_powers(orders)
    rows, steps = np.array(series[-3:]), sizes[-1] / sizes[-3:]
    earlier, later = (_richardson([lowest], steps[pair], rows[pair]) for pair in ([0, 1], [1, 2]))
    plain = Residual(rows[2], norm(rows[2] - rows[1]))
    refined = Residual(_richardson([lowest, second], steps, rows), norm(later - earlier))
    return min(plain, refined, key=lambda limit: limit.noise)


def extrapolate_freely(series: Sequence[Floats], sizes: Floats) -> Residual:
    """Extrapolate at the rate that the differences show, for a limit of unknown smoothness."""

    def ending_at(stop: int) -> Residual:
        rows, steps = np.array(series[stop - 3 : stop]), sizes[stop - 1] / sizes[stop - 3 : stop]
        rate = max(rate_of_differences(rows, sizes[stop - 3 : stop]), SLOWEST_RATE)
        value = _richardson([min(rate, 8.0)], steps[1:], rows[1:])
        return Residual(value, norm(value - _richardson([min(rate, 8.0)], steps[:2], rows[:2])))

    last = ending_at(len(series))
    if len(series) == 3:
        return Residual(last.moments, max(last.noise, norm(last.moments - series[-1]) / 2))
    change = norm(last.moments - ending_at(len(series) - 1).moments)
    return Residual(last.moments, max(last.noise, change))


def saved_limit(samples: Sequence[Sample], domain: Domain, gaps: Sequence[Floats]) -> Residual:
    """Return the limit of values at the samples' points, with the noise of saved digits."""
    series = [moments(sample, domain, gap) for sample, gap in zip(samples, gaps, strict=True)]
    limit = extrapolate_freely(series, fineness(samples))
    last = samples[-1]
    return Residual(
        limit.moments, limit.noise + last.grid.rounding.mean() + LOAD_ACCURACY * last.scale
    )


def first_order_part(series: Sequence[Floats], sizes: Floats, orders: Iterable[float]) -> Floats:
    """Return a, where the last three entries are a/size plus terms of the claimed orders and 2."""
    claimed = [order for order in (*orders, 2.0) if order > 1 + 2 * DISTINCT_ORDERS]
    powers = [power - 1 for power in _lowest_powers(claimed)]
    return _richardson(powers, sizes[-1] / sizes[-3:], np.array(series[-3:]) * sizes[-3:, None])


def rate_of_differences(series: Sequence[Floats] | Floats, sizes: Floats) -> float:
    """Return the order at which the last three entries approach their limit, whatever it is."""
    spans = np.diff(np.log(sizes[-3:]))
    earlier, later = (norm(change) for change in np.diff(series[-3:], axis=0) / spans[:, None])
    return float(np.log(earlier / later) / spans.mean()) if earlier and later else np.inf


def _lowest_powers(orders: Iterable[float]) -> tuple[float, float]:
    lowest, *others = sorted(orders)
    higher = (*others, floor(lowest) + 1, lowest + 1)
    return lowest, min(power for power in higher if power > lowest + DISTINCT_ORDERS)


def _richardson(powers: list[float], steps: Floats, rows: Floats) -> Floats:
    """Return a_0, where rows[i] = a_0 + Σ a_k steps[i]^powers[k]."""
    return np.linalg.solve(steps[:, None] ** np.array([0.0, *powers]), rows)[0]
