"""The part of an error that is due to one variable.

Two runs that differ in one count alone share the errors of all other variables, which therefore
cancel in their difference. What is left falls at the order of that variable.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from math import log, prod

import numpy as np

from fracverify.arrays import Floats
from fracverify.outside.grids import NORMS, Counts, Sample
from fracverify.outside.resampling import DEGREE, resample
from fracverify.verdicts.results import Level
from fracverify.verdicts.slopes import MIN_STEP

# Changes are summed as if they fell at least at this rate.
LEAST_SLOPE = 0.25


@dataclass(frozen=True, eq=False)
class Pair:
    """Two runs that differ in the count of `variable`, and of any that are refined with it."""

    variable: str
    coarse: Sample
    fine: Sample

    @property
    def count(self) -> int:
        """The finer count."""
        return self.fine.counts[self.variable]

    @property
    def step(self) -> float:
        """The ratio of the two counts."""
        return self.count / self.coarse.counts[self.variable]

    @cached_property
    def change(self) -> Floats:
        """The coarse run's error less the fine one's, at the points of the coarse run."""
        return self.coarse.error - resample(self.fine.error, self.fine.grid, self.coarse.grid)

    def size(self, norm: str) -> float:
        """Return a norm of the change."""
        return self.coarse.size(self.change, norm)

    def share(self, order: float) -> float:
        """Return the factor that turns the change into the fine run's error, at this order."""
        return float(1 / (self.step**order - 1))

    def level(self, order: float, norm: str) -> Level:
        """Return the fine run's error in this variable. On equal steps, `order` only scales it."""
        share, both = self.share(order), (self.coarse.level, self.fine.level)
        return Level(
            self.count,
            {norm: share * self.size(norm)},
            {norm: share * sum(level.floors[norm] for level in both)},
            saved_floors={norm: share * sum(level.saved_floors[norm] for level in both)},
            counts=self.fine.level.counts,
        )

    def interpolation_doubt(self, norm: str) -> float:
        """Return an estimate of what interpolation adds to the change; 0 on nested grids."""
        lower = resample(self.fine.error, self.fine.grid, self.coarse.grid, DEGREE - 2)
        return self.coarse.size(self.coarse.error - lower - self.change, norm)


@dataclass(frozen=True, eq=False)
class Refinement:
    """A series of pairs in one variable, or in several that are only ever refined together.

    Attributes
    ----------
    powers
        For each of those variables, the power of the first one's count at which its own grows.
    order
        The rate, in that first count, that the claimed orders lead to.
    pairs, all_pairs
        One pair for each count, coarsest first; and those together with the coarser ones.
    """

    powers: Mapping[str, float]
    order: float
    pairs: Sequence[Pair]
    all_pairs: Sequence[Pair] = ()

    def up_to(self, sample: Sample) -> list[Pair]:
        """Return the pairs that are no finer than `sample`."""
        return [pair for pair in self.pairs if pair.count <= sample.counts[pair.variable]]

    def slope(self, norm: str, count: int | None = None) -> float:
        """Return the rate at which the last two of the first `count` changes fall."""
        before, last = (pair.level(self.order, norm) for pair in self.pairs[:count][-2:])
        if last.is_rounding(norm) or before.is_rounding(norm):
            return self.order
        slope = log(before.errors[norm] / last.errors[norm]) / log(last.elements / before.elements)
        return max(slope, LEAST_SLOPE)

    @property
    def line(self) -> list[Sample]:
        """The runs, if each pair begins where the last one ended. Otherwise none."""
        if self.pairs and all(a.fine is b.coarse for a, b in pairwise(self.pairs)):
            return [self.pairs[0].coarse, *(pair.fine for pair in self.pairs)]
        return []


def along_chain(chain: Sequence[Sample], orders: Mapping[str, float]) -> Refinement:
    """Return the refinement that a chain of two or more runs makes."""
    growth = {v: log(count / chain[0].counts[v]) for v, count in chain[-1].counts.items()}
    # Slopes are taken against the first count that grows fast enough to give one at each step.
    enough = min(max(growth.values()), (len(chain) - 1) * log(MIN_STEP))
    lead = next(variable for variable in growth if growth[variable] >= enough)
    powers = {lead: 1.0} | {v: growth[v] / growth[lead] for v in growth if growth[v]}
    kept = [chain[-1]]
    for sample in reversed(chain):
        if sample.counts[lead] * MIN_STEP <= kept[0].counts[lead]:
            kept.insert(0, sample)
    order = min(power * orders[variable] for variable, power in powers.items())
    return Refinement(powers, order, [Pair(lead, *both) for both in pairwise(kept)])


def along_variable(variable: str, samples: Sequence[Sample], order: float) -> Refinement:
    """Return the refinement of one variable. Each count gets the pair finest in the rest."""
    pairs = []
    ordered = sorted(samples, key=lambda one: (one.counts[variable], prod(one.counts.values())))
    for fine in ordered:
        coarser = [
            sample
            for sample in ordered
            if others_of(sample.counts, variable) == others_of(fine.counts, variable)
            and sample.counts[variable] * MIN_STEP <= fine.counts[variable]
        ]
        if coarser:
            pairs.append(Pair(variable, coarser[-1], fine))
    best = list({pair.count: pair for pair in pairs}.values())
    # The constant in a change depends a little on the other counts, so these must grow evenly:
    # a pair is kept if it is finer in them than all before it, or as fine as any.
    rest = [prod(others_of(pair.fine.counts, variable)) for pair in best]
    best = [
        pair
        for index, pair in enumerate(best)
        if rest[index] == max(rest) or rest[index] > max(rest[:index], default=0)
    ]
    return Refinement({variable: 1.0}, order, best, pairs)


def others_of(counts: Counts, variable: str) -> tuple[int, ...]:
    """Return the counts of the other variables."""
    return tuple(count for name, count in counts.items() if name != variable)


@dataclass(frozen=True, eq=False)
class Mixture:
    """A pair, beside the same pair where the other variables are coarser.

    The other variables' errors do not cancel wholly in a change. A product of two errors is left,
    which shrinks when either variable is refined, and so shows in the gap between two such changes.
    """

    pair: Pair
    rival: Pair

    @cached_property
    def change(self) -> Floats:
        """The pair's change, at the points of the rival's."""
        return resample(self.pair.change, self.pair.coarse.grid, self.rival.coarse.grid)

    def gap(self, norm: str) -> float:
        """Return the difference of the two changes, as a multiple of the pair's."""
        return self.rival.coarse.size(self.rival.change - self.change, norm) / self.pair.size(norm)

    def unmixed(self, rate: float, norm: str) -> tuple[float, float]:
        """Return the size of the change less the product, and the product's, if that has `rate`."""
        fine, coarse = (others_of(one.fine.counts, one.variable) for one in (self.pair, self.rival))
        product = (self.rival.change - self.change) / (min(np.divide(fine, coarse)) ** rate - 1)
        size = self.rival.coarse.size
        return size(self.change - product, norm), size(product, norm)


def mixture_of(pair: Pair, pairs: Sequence[Pair]) -> Mixture | None:
    """Return `pair` with its finest rival among `pairs`, if it has one."""
    own = others_of(pair.fine.counts, pair.variable)
    rivals = [
        rival
        for rival in pairs
        if (rival.count, rival.step) == (pair.count, pair.step)
        and np.all(np.less(others_of(rival.fine.counts, pair.variable), own))
    ]
    if not rivals:
        return None
    return Mixture(pair, max(rivals, key=lambda rival: prod(rival.fine.counts.values())))


def joint_chain(samples: Sequence[Sample]) -> list[Sample]:
    """Return the longest series of runs in which the same counts grow at every step.

    Of series of three or more, one that refines more variables is preferred.
    """
    ordered = sorted(samples, key=lambda sample: prod(sample.counts.values()))
    chains: dict[tuple[int, tuple[int, ...]], list[Sample]] = {}
    for index, fine in enumerate(ordered):
        for before, coarse in enumerate(ordered[:index]):
            signs = tuple(np.sign(np.subtract([*fine.counts.values()], [*coarse.counts.values()])))
            chain = [*chains.get((before, signs), [coarse]), fine]
            if min(signs) >= 0 and len(chain) >= len(chains.get((index, signs), ())):
                chains[index, signs] = chain

    def merit(key: tuple[int, tuple[int, ...]]) -> tuple[float, ...]:
        chain = chains[key]
        return len(chain) > 2, sum(key[1]), len(chain), -chain[-1].level.errors[NORMS[0]]

    return chains[max(chains, key=merit)] if chains else ordered[-1:]
