"""Whether the runs converge to u itself, by Richardson's extrapolation of their errors."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf

from fracverify.arrays import Floats
from fracverify.outside.grids import Sample
from fracverify.outside.judging.parts import Refinement
from fracverify.outside.resampling import resample
from fracverify.verdicts.rule import NOISE_BAND

# A limit is steady if it moves by less than this share over two refinements. A term h^q moves by
# 1.4 q, so where u allows a low rate q the share is q/3.
STEADY_SHARE = 0.2
# A steady limit counts once it is this share of the discretisation error. On coarse grids, and
# where the slope is not the claimed one, terms of higher order can stand still for a while too.
LEAST_SHARE = 0.05
COARSE_CELLS = 16.0
# An error of more than this multiple of the discretisation error is not due to the grids.
UNEXPLAINED = 2.0
# If extrapolation leaves less than this share of the discretisation error, the limit is u.
EXPLAINED = 0.25


@dataclass(frozen=True)
class Limit:
    """What extrapolation makes of the finest run's error.

    Attributes
    ----------
    size
        The distance of the extrapolated solution from u.
    tail
        The error that refinement can still remove.
    is_steady
        Whether the last three runs all extrapolate to that same distance, and it is not negligible.
    """

    size: float
    tail: float
    is_steady: bool = False

    @property
    def is_u(self) -> bool:
        """Whether the changes from run to run account for the error."""
        return self.size <= EXPLAINED * self.tail and not self.is_steady

    @property
    def is_apart(self) -> bool:
        """Whether no refinement can remove the error."""
        return self.is_steady or self.size > UNEXPLAINED * self.tail


def limit_of(
    chain: Sequence[Sample], series: Sequence[Refinement], norm: str, assured: float
) -> Limit | None:
    """Extrapolate along each of `series`, or return None if one of them is too short.

    `assured` is the lowest rate that the regularity of u allows.
    """
    if min(len(one.pairs) for one in series) < 2:
        return None
    slopes = [one.slope(norm, max(len(one.up_to(chain[-1])), 2)) for one in series]

    def extrapolate(sample: Sample, base: Sample) -> tuple[Floats, list[float]] | None:
        rest, tails = resample(sample.error, sample.grid, base.grid), []
        for one, slope in zip(series, slopes, strict=True):
            pairs = one.up_to(sample) or one.pairs[: not _varies(one, chain)]
            if not pairs:
                return None
            pair = pairs[-1]
            share = pair.share(slope) * (pair.count / sample.counts[pair.variable]) ** slope
            rest = rest - share * resample(pair.change, pair.coarse.grid, base.grid)
            tails.append(share * pair.size(norm))
        return rest, tails

    # The finest run is extrapolated where its changes are known, and compared on coarser points.
    base = chain[max(len(chain) - 2, 0)]
    found = extrapolate(chain[-1], base)
    if found is None:
        return None
    size, tails = base.size(found[0], norm), found[1]
    base = chain[max(len(chain) - 4, 0)]
    rests = [end[0] for sample in chain[-3:] if (end := extrapolate(sample, base))]
    if len(rests) < 3:
        return Limit(size, sum(tails))
    least = NOISE_BAND * chain[-1].level.floors[norm] + chain[-1].level.saved_floors[norm]
    for one, slope, tail in zip(series, slopes, tails, strict=True):
        surprise = 2 * abs(slope - one.order)
        coarseness = COARSE_CELLS / chain[-1].counts[one.pairs[0].variable]
        least += tail * min(LEAST_SHARE + coarseness + surprise, UNEXPLAINED)
    moved = max(base.size(rest - rests[-1], norm) for rest in rests)
    steady = moved <= min(STEADY_SHARE, assured / 3) * base.size(rests[-1], norm)
    return Limit(size, sum(tails), steady and least < size < inf)


def _varies(series: Refinement, chain: Sequence[Sample]) -> bool:
    return any(
        chain[0].counts[variable] != chain[-1].counts[variable] for variable in series.powers
    )
