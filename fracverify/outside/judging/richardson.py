"""The limit of the runs, by Richardson's extrapolation: u* = u_h - (u_H - u_h)/((H/h)^p - 1).

An extrapolation is a `RunSum` of runs, so it serves for their errors and their residuals.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import cache
from math import inf, log
from typing import NamedTuple

import numpy as np

from fracverify.outside.grids import Sample
from fracverify.outside.judging.parts import GridPair, GridSequence
from fracverify.outside.resampling import resample
from fracverify.support.array_types import Floats
from fracverify.verdicts.estimate import SPECTRAL, LimitEstimate
from fracverify.verdicts.thresholds import COARSE_CELLS, MARGIN, MINOR, NOISE_BAND, SCATTER

Measure = Callable[[Sample], Floats]


class RunSum(list[tuple[float, Sample]]):
    """A weighted sum of runs."""

    @classmethod
    def of_run(cls, run: Sample) -> "RunSum":
        """Return one run by itself."""
        return cls([(1.0, run)])

    @classmethod
    def of_change(cls, pair: GridPair, weight: float = 1.0) -> "RunSum":
        """Return a multiple of the coarse run less the fine one."""
        return cls([(weight, pair.coarse), (-weight, pair.fine)])

    def __call__(self, measure: Measure) -> Floats:
        """Return the same sum of some measure of each run."""
        return np.asarray(sum(weight * measure(run) for weight, run in self))

    def size(self, measure: Measure) -> float:
        """Return the Euclidean norm of that sum."""
        return float(np.linalg.norm(self(measure)))


class Extrapolation(NamedTuple):
    """The `limit` of a measure, and a bound on its error.

    The finest run is `tail` away from it, and nears it at the rate `slope`.
    """

    limit: RunSum
    noise: float
    tail: float
    slope: float


def richardson_limit(
    chain: Sequence[Sample],
    sequences: Sequence[GridSequence],
    norm: str,
    assured: float,
    scale: float,
) -> LimitEstimate | None:
    """Return the limit of the errors, unless one of the sequences is too short.

    `assured` is the lowest rate that the regularity of u allows. A spectral error is not
    extrapolated, since the change to the next run is about all of it.
    """
    series = [grids for grids in sequences if grids.order != SPECTRAL]
    if min((len(grids.pairs) for grids in series), default=0) < 2:
        return None
    slopes = [grids.slope(norm, max(len(grids.up_to(chain[-1])), 2)) for grids in series]
    if not (tails := _tails(chain[-1], chain, series, slopes)):
        return None
    limits = _limits(chain, series, slopes)
    sizes = [tail[0][0] * GridPair("", tail[0][1], tail[1][1]).size(norm) for tail in tails]
    spectral = sum(grids.pairs[-1].size(norm) for grids in sequences if grids.order == SPECTRAL)

    def on(base: Sample) -> Measure:
        return cache(lambda run: resample(run.error, run.grid, base.grid))

    # The finest run is extrapolated where its changes are known, and compared on coarser points.
    base = chain[max(len(chain) - 2, 0)]
    size = base.size(limits[-1](on(base)), norm)
    base = chain[max(len(chain) - 4, 0)]
    rests = [limit(on(base)) for limit in limits]
    # u* - u counts once it is a share of the truncation error. The share is larger on coarse grids
    # and where the slope is not the claimed one, since pre-asymptotic terms can be as steady.
    # Changes that hardly fall lead to no limit at all, unless they are negligible.
    least = NOISE_BAND * chain[-1].level.floors[norm] + chain[-1].level.saved_floors[norm]
    for grids, slope, tail in zip(series, slopes, sizes, strict=True):
        coarseness = 2 * COARSE_CELLS / chain[-1].counts[grids.lead]
        share = min(SCATTER + coarseness + 2 * abs(slope - grids.order), MARGIN)
        least += tail * (share if slope > MINOR else 1 / SCATTER)
    # Over two refinements a term h^q changes by about q ln 4, which must not pass for steady.
    moved = max(base.size(rest - rests[-1], norm) for rest in rests)
    is_steady = len(rests) > 2 and least + spectral < size < inf
    is_steady &= moved <= min(MINOR, assured / MARGIN) * base.size(rests[-1], norm)
    return LimitEstimate(size / scale, (sum(sizes) + spectral) / scale, is_steady)


def extrapolate(
    measure: Measure, chain: Sequence[Sample], choices: Iterable[Sequence[GridSequence]]
) -> Extrapolation:
    """Return the limit of a vector, along the choice of sequences that leaves the least noise.

    The noise is the change between the last two extrapolations. The finest run by itself competes
    too, with its last change as the noise, which is best at a floor and for a spectral method.
    """
    finest = RunSum.of_run(chain[-1])
    step = RunSum([(1.0, chain[-1]), (-1.0, chain[max(len(chain) - 2, 0)])]).size(measure)
    options, slowest = [], inf
    for sequences in choices:
        series = [grids for grids in sequences if grids.order != SPECTRAL and grids.pairs]
        observed = [change_rate(grids, measure) for grids in series]
        slopes = [max(slope, MINOR) for slope in observed]
        if not (series and (tails := _tails(chain[-1], chain, series, slopes))):
            continue
        limits, sizes = _limits(chain, series, slopes), [tail.size(measure) for tail in tails]
        # With three grids the last two extrapolations share one slope, and may agree by that alone.
        noise = float(np.linalg.norm(limits[-1](measure) - limits[-2:][0](measure)))
        for grids, slope, size in zip(series, observed, sizes, strict=True):
            doubt = abs(slope - change_rate(grids, measure, -1)) if len(grids.pairs) > 2 else 1.0
            noise += size * min(
                doubt / (2 ** max(slope, MINOR) - 1) + 1 / SCATTER * (slope < MINOR), MARGIN
            )
        leading = observed[int(np.argmax(sizes))]
        slowest = min(slowest, leading)
        options.append(Extrapolation(limits[-1], noise, sum(sizes), leading))
    plain = step / (2 ** np.clip(slowest, SCATTER, 1.0) - 1) * 2
    return min(
        [*options, Extrapolation(finest, plain, plain, slowest)], key=lambda option: option.noise
    )


def change_rate(grids: GridSequence, measure: Measure, stop: int | None = None) -> float:
    """Return the rate at which a measure's last two changes fall, or else the claimed one."""
    pairs = grids.pairs[:stop][-2:]
    sizes = [
        RunSum.of_change(pair, pair.richardson_factor(min(grids.order, 1))).size(measure)
        for pair in pairs
    ]
    if len(pairs) < 2 or not min(sizes) > 0:
        return grids.order
    return log(sizes[0] / sizes[1]) / log(pairs[1].count / pairs[0].count)


def _tails(
    run: Sample, chain: Sequence[Sample], series: Sequence[GridSequence], slopes: Sequence[float]
) -> list[RunSum]:
    """Return a run's truncation error along each sequence; none if one of them has no pair yet."""
    tails = []
    for grids, slope in zip(series, slopes, strict=True):
        is_held = all(chain[0].counts[v] == chain[-1].counts[v] for v in grids.powers)
        if not (pairs := grids.up_to(run) or grids.pairs[:is_held]):
            return []
        growth = (pairs[-1].count / run.counts[grids.lead]) ** slope
        tails.append(RunSum.of_change(pairs[-1], pairs[-1].richardson_factor(slope) * growth))
    return tails


def _limits(
    chain: Sequence[Sample], series: Sequence[GridSequence], slopes: Sequence[float]
) -> list[RunSum]:
    """Return the extrapolations of up to three last runs."""
    tails = {run: _tails(run, chain, series, slopes) for run in chain[-3:]}
    return [
        RunSum([(1.0, run), *((-weight, other) for tail in each for weight, other in tail)])
        for run, each in tails.items()
        if each
    ]
