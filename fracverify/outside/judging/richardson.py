"""The limit of the runs, by Richardson's extrapolation of their errors."""

from collections.abc import Sequence
from math import inf

from fracverify.outside.grids import Sample
from fracverify.outside.judging.parts import GridSequence
from fracverify.outside.resampling import resample
from fracverify.support.array_types import Floats
from fracverify.verdicts.estimate import SPECTRAL, Limit
from fracverify.verdicts.thresholds import COARSE_CELLS, MARGIN, MINOR, NOISE_BAND, SCATTER


def richardson_limit(
    chain: Sequence[Sample],
    sequences: Sequence[GridSequence],
    norm: str,
    assured: float,
    scale: float,
) -> Limit | None:
    """Return u* = u_h - (u_H - u_h)/((H/h)^p - 1) along each sequence, unless one is too short.

    `assured` is the lowest rate that the regularity of u allows. A spectral error is not
    extrapolated, since the change to the next run is about all of it.
    """
    series = [grids for grids in sequences if grids.order != SPECTRAL]
    if min((len(grids.pairs) for grids in series), default=0) < 2:
        return None
    slopes = [grids.slope(norm, max(len(grids.up_to(chain[-1])), 2)) for grids in series]

    def extrapolate(sample: Sample, base: Sample) -> tuple[Floats, list[float]] | None:
        rest, tails = resample(sample.error, sample.grid, base.grid), []
        for grids, slope in zip(series, slopes, strict=True):
            pairs = grids.up_to(sample) or grids.pairs[: not _varies(grids, chain)]
            if not pairs:
                return None
            pair = pairs[-1]
            factor = (
                pair.richardson_factor(slope) * (pair.count / sample.counts[pair.variable]) ** slope
            )
            rest = rest - factor * resample(pair.change, pair.coarse.grid, base.grid)
            tails.append(factor * pair.size(norm))
        return rest, tails

    # The finest run is extrapolated where its changes are known, and compared on coarser points.
    base = chain[max(len(chain) - 2, 0)]
    if (finest := extrapolate(chain[-1], base)) is None:
        return None
    size, tails = base.size(finest[0], norm), finest[1]
    spectral = sum(grids.pairs[-1].size(norm) for grids in sequences if grids.order == SPECTRAL)
    limit = Limit(size / scale, (sum(tails) + spectral) / scale)
    base = chain[max(len(chain) - 4, 0)]
    rests = [end[0] for sample in chain[-3:] if (end := extrapolate(sample, base))]
    if len(rests) < 3:
        return limit
    # u* - u counts once it is a share of the truncation error. The share is larger on coarse grids
    # and where the slope is not the claimed one, since pre-asymptotic terms can be as steady.
    # Changes that hardly fall lead to no limit at all, unless they are negligible.
    least = NOISE_BAND * chain[-1].level.floors[norm] + chain[-1].level.saved_floors[norm]
    for grids, slope, tail in zip(series, slopes, tails, strict=True):
        coarseness = 2 * COARSE_CELLS / chain[-1].counts[grids.lead]
        share = min(SCATTER + coarseness + 2 * abs(slope - grids.order), MARGIN)
        least += tail * (share if slope > MINOR else 1 / SCATTER)
    # Over two refinements a term h^q changes by about q ln 4, which must not pass for steady.
    moved = max(base.size(rest - rests[-1], norm) for rest in rests)
    is_steady = moved <= min(MINOR, assured / MARGIN) * base.size(rests[-1], norm)
    return Limit(limit.distance, limit.truncation, is_steady and least + spectral < size < inf)


def _varies(grids: GridSequence, chain: Sequence[Sample]) -> bool:
    return any(chain[0].counts[variable] != chain[-1].counts[variable] for variable in grids.powers)
