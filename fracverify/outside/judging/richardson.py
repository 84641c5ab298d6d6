"""Whether the runs converge to u itself, by Richardson's extrapolation of their errors."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf

from fracverify.outside.grids import Sample
from fracverify.outside.judging.parts import GridSequence
from fracverify.outside.resampling import resample
from fracverify.support.array_types import Floats
from fracverify.verdicts.rule import NOISE_BAND

# u* - u is steady if it changes by less than this fraction over two refinements. A term h^q changes
# by about q ln 4 = 1.4 q, so where u allows a low rate q the fraction is q/3.
STEADY_SHARE = 0.2
# A steady u* - u counts once it is this fraction of the truncation error. More is needed on coarse
# grids and where the slope is not the claimed one: pre-asymptotic terms can be as steady.
LEAST_SHARE = 0.05
COARSE_CELLS = 16.0
# An error of more than this multiple of the discretisation error is not due to the grids.
UNEXPLAINED = 2.0
# If extrapolation leaves less than this share of the discretisation error, the limit is u.
EXPLAINED = 0.25


@dataclass(frozen=True)
class Extrapolation:
    """Richardson extrapolation of the finest run: u* = u_h - (u_H - u_h)/((H/h)^p - 1).

    Attributes
    ----------
    size
        ‖u* - u‖, the distance of the extrapolated solution from u.
    tail
        ‖u_h - u*‖ summed over the variables: the truncation error, which refinement removes.
    is_steady
        Whether the last three runs all extrapolate to that same distance, and it is not negligible.
    """

    size: float
    tail: float
    is_steady: bool = False

    @property
    def is_u(self) -> bool:
        """Whether the error is truncation error alone, so that the limit is u."""
        return self.size <= EXPLAINED * self.tail and not self.is_steady

    @property
    def is_apart(self) -> bool:
        """Whether no refinement can remove the error."""
        return self.is_steady or self.size > UNEXPLAINED * self.tail


def richardson_limit(
    chain: Sequence[Sample], series: Sequence[GridSequence], norm: str, assured: float
) -> Extrapolation | None:
    """Extrapolate along each of `series`, or return None if one of them is too short.

    `assured` is the lowest rate that the regularity of u allows.
    """
    if min(len(sequence.pairs) for sequence in series) < 2:
        return None
    slopes = [sequence.slope(norm, max(len(sequence.up_to(chain[-1])), 2)) for sequence in series]

    def extrapolate(sample: Sample, base: Sample) -> tuple[Floats, list[float]] | None:
        rest, tails = resample(sample.error, sample.grid, base.grid), []
        for sequence, slope in zip(series, slopes, strict=True):
            pairs = sequence.up_to(sample) or sequence.pairs[: not _varies(sequence, chain)]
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
    base = chain[max(len(chain) - 4, 0)]
    rests = [end[0] for sample in chain[-3:] if (end := extrapolate(sample, base))]
    if len(rests) < 3:
        return Extrapolation(size, sum(tails))
    least = NOISE_BAND * chain[-1].level.floors[norm] + chain[-1].level.saved_floors[norm]
    for sequence, slope, tail in zip(series, slopes, tails, strict=True):
        surprise = 2 * abs(slope - sequence.order)
        coarseness = COARSE_CELLS / chain[-1].counts[sequence.pairs[0].variable]
        least += tail * min(LEAST_SHARE + coarseness + surprise, UNEXPLAINED)
    moved = max(base.size(rest - rests[-1], norm) for rest in rests)
    steady = moved <= min(STEADY_SHARE, assured / 3) * base.size(rests[-1], norm)
    return Extrapolation(size, sum(tails), steady and least < size < inf)


def _varies(series: GridSequence, chain: Sequence[Sample]) -> bool:
    return any(
        chain[0].counts[variable] != chain[-1].counts[variable] for variable in series.powers
    )
