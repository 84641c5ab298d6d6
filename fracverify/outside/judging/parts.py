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

from fracverify.outside.grids import NORMS, Counts, Sample
from fracverify.outside.resampling import DEGREE, resample
from fracverify.support.array_types import Floats
from fracverify.verdicts.estimate import SPECTRAL
from fracverify.verdicts.results import Level
from fracverify.verdicts.thresholds import MIN_STEP, MINOR


@dataclass(frozen=True, eq=False)
class GridPair:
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

    def richardson_factor(self, order: float) -> float:
        """Return 1/(step^order - 1), which turns the change into the fine run's error."""
        return float(1 / (self.step**order - 1))

    def level(self, order: float, *norms: str) -> Level:
        """Return the fine run's error in this variable. On equal steps, `order` only scales it.

        A spectral error falls so fast that the change is the coarse run's error. It is scaled
        to equal steps, so that the changes of an algebraic error lie on a line.
        """
        both = self.coarse.level, self.fine.level
        share, run = self.richardson_factor(order), self.fine
        if order == SPECTRAL:
            share, run = log(MIN_STEP) / log(self.step), self.coarse
        return Level(
            run.counts[self.variable],
            {norm: share * self.size(norm) for norm in norms},
            {norm: share * sum(level.floors[norm] for level in both) for norm in norms},
            saved_floors={n: share * sum(level.saved_floors[n] for level in both) for n in norms},
            counts=run.level.counts,
        )

    def interpolation_doubt(self, norm: str) -> float:
        """Return an estimate of what interpolation adds to the change; 0 on nested grids."""
        lower = resample(self.fine.error, self.fine.grid, self.coarse.grid, DEGREE - 2)
        return self.coarse.size(self.coarse.error - lower - self.change, norm)


@dataclass(frozen=True, eq=False)
class GridSequence:
    """Grids refined in one variable, or in several that are only ever refined together.

    Attributes
    ----------
    powers
        The count of each of those variables grows like N^power, with N the first one's count.
    order
        The rate, in that first count, that the claimed orders lead to.
    pairs, all_pairs
        One pair for each count, coarsest first; and those together with the coarser ones.
    """

    powers: Mapping[str, float]
    order: float
    pairs: Sequence[GridPair] = ()
    all_pairs: Sequence[GridPair] = ()

    @property
    def lead(self) -> str:
        """The variable against whose count slopes are taken."""
        return next(iter(self.powers))

    def up_to(self, sample: Sample) -> list[GridPair]:
        """Return the pairs that are no finer than `sample`."""
        return [pair for pair in self.pairs if pair.count <= sample.counts[pair.variable]]

    def slope(self, norm: str, count: int | None = None) -> float:
        """Return the rate at which the last two of the first `count` changes fall.

        It is at least MINOR, so that their sum ends.
        """
        if len(self.pairs) < 2 or self.order == SPECTRAL:
            return self.order
        before, last = (pair.level(self.order, norm) for pair in self.pairs[:count][-2:])
        if last.is_rounding(norm) or before.is_rounding(norm):
            return self.order
        slope = log(before.errors[norm] / last.errors[norm]) / log(last.elements / before.elements)
        return max(slope, MINOR)

    @property
    def line(self) -> list[Sample]:
        """The runs, if each pair begins where the last one ended. Otherwise none."""
        if self.pairs and all(a.fine is b.coarse for a, b in pairwise(self.pairs)):
            return [self.pairs[0].coarse, *(pair.fine for pair in self.pairs)]
        return []


def refinements(
    samples: Sequence[Sample], joint: GridSequence, orders: Mapping[str, float]
) -> list[GridSequence]:
    """Return a sequence for each variable that is refined alone, and the joint one for the rest.

    Spectral variables may also be refined together, apart from the others.
    """
    if len(orders) == 1 or not joint.pairs or len(samples[0].counts) < len(orders):
        return [joint]
    groups = [[variable] for variable in orders]
    groups.append([variable for variable, order in orders.items() if order == SPECTRAL])
    alone: dict[str, GridSequence] = {}
    for group in filter(None, groups):
        grids = _along(group, samples, orders[group[0]])
        if len(grids.pairs) > 1 and not alone.keys() & group:
            alone.update(dict.fromkeys(group, grids))
    if joint.powers.keys() <= alone.keys():
        return list(dict.fromkeys(alone.values()))
    return [joint, *dict.fromkeys(grids for v, grids in alone.items() if v not in joint.powers)]


def along_chain(chain: Sequence[Sample], orders: Mapping[str, float]) -> GridSequence:
    """Return the refinement that a chain of runs makes."""
    if len(chain) < 2:
        known = [variable for variable in orders if not chain or variable in chain[0].counts]
        return GridSequence(dict.fromkeys(known, 1.0), min(orders.values()))
    growth = {v: log(count / chain[0].counts[v]) for v, count in chain[-1].counts.items()}
    # Slopes are taken against the first count that grows fast enough to give one at each step.
    enough = min(max(growth.values()), (len(chain) - 1) * log(MIN_STEP))
    lead = next(variable for variable in growth if growth[variable] >= enough)
    powers = {lead: 1.0} | {v: growth[v] / growth[lead] for v in growth if growth[v]}
    order = min(power * orders[variable] for variable, power in powers.items())
    kept = [chain[-1]]
    for sample in reversed(chain):
        if _are_apart(sample, kept[0], lead, order):
            kept.insert(0, sample)
    return GridSequence(powers, order, [GridPair(lead, *both) for both in pairwise(kept)])


def _are_apart(coarse: Sample, fine: Sample, variable: str, order: float) -> bool:
    step = fine.counts[variable] / coarse.counts[variable]
    return step > 1 if order == SPECTRAL else step >= MIN_STEP


def _along(group: Sequence[str], samples: Sequence[Sample], order: float) -> GridSequence:
    """Return the refinement of these variables. Each count gets the pair finest in the rest."""
    pairs, variable = [], group[0]
    ordered = sorted(samples, key=lambda run: (run.counts[variable], prod(run.counts.values())))
    for fine in ordered:
        coarser = [
            sample
            for sample in ordered
            if other_counts(sample.counts, *group) == other_counts(fine.counts, *group)
            and _are_apart(sample, fine, variable, order)
        ]
        if coarser:
            pairs.append(GridPair(variable, coarser[-1], fine))
    best = list({pair.count: pair for pair in pairs}.values())
    # The constant in a change depends a little on the other counts, so these must grow evenly:
    # a pair is kept if it is finer in them than all before it, or as fine as any.
    rest = [prod(other_counts(pair.fine.counts, *group)) for pair in best]
    best = [
        pair
        for index, pair in enumerate(best)
        if rest[index] == max(rest) or rest[index] > max(rest[:index], default=0)
    ]
    return GridSequence(dict.fromkeys(group, 1.0), order, best, pairs)


def other_counts(counts: Counts, *variables: str) -> tuple[int, ...]:
    """Return the counts of the other variables."""
    return tuple(count for name, count in counts.items() if name not in variables)


@dataclass(frozen=True, eq=False)
class CrossTerm:
    """The mixed term of an error a h^p + b k^q + c h^p k^q, with k the other variables' step.

    In the change between two values of h, b k^q cancels but c h^p k^q does not. The same change on
    a `coarser` k differs from `pair`'s by that term alone, which measures it.
    """

    pair: GridPair
    coarser: GridPair

    @cached_property
    def change(self) -> Floats:
        """The pair's change, at the points of the coarser pair's."""
        return resample(self.pair.change, self.pair.coarse.grid, self.coarser.coarse.grid)

    def gap(self, norm: str) -> float:
        """Return the difference of the two changes, as a multiple of the pair's."""
        return self.coarser.coarse.size(self.coarser.change - self.change, norm) / self.pair.size(
            norm
        )

    def growth(self, rate: float) -> float:
        """Return how many times larger the term is in the coarser pair, for q = `rate`."""
        fine, coarse = (
            other_counts(pair.fine.counts, pair.variable) for pair in (self.pair, self.coarser)
        )
        return float(min(np.divide(fine, coarse)) ** rate)

    def separated(self, rate: float, norm: str) -> tuple[float, float]:
        """Return the norms of the change less the cross term, and of that term, for q = `rate`."""
        product = (self.coarser.change - self.change) / (self.growth(rate) - 1)
        size = self.coarser.coarse.size
        return size(self.change - product, norm), size(product, norm)

    def is_out_of_phase(self, rate: float, norm: str) -> bool:
        """Whether the change grows as the cross term alone would, yet subtraction enlarges it.

        Undamped waves do that, since they have other phases on each grid.
        """
        size = self.pair.size(norm)
        is_all = self.coarser.size(norm) >= (1 - MINOR) * self.growth(rate) * size
        return is_all and self.separated(rate, norm)[0] > size


def cross_term_of(pair: GridPair, pairs: Sequence[GridPair]) -> CrossTerm | None:
    """Return the cross term from the finest of `pairs` that is coarser in the other variables."""
    counts = other_counts(pair.fine.counts, pair.variable)
    coarser = [
        other
        for other in pairs
        if (other.count, other.step) == (pair.count, pair.step)
        and np.all(np.less(other_counts(other.fine.counts, pair.variable), counts))
    ]
    if not coarser:
        return None
    return CrossTerm(pair, max(coarser, key=lambda other: prod(other.fine.counts.values())))


def joint_chain(samples: Sequence[Sample]) -> list[Sample]:
    """Return the longest sequence of runs in which the same counts grow at every step.

    Of sequences of three or more, one that refines more variables is preferred.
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
