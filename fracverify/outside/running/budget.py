"""The counts that a solver is called with, and how much work a study may ask of it."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from math import prod

from fracverify.dpg.mesh import check_count
from fracverify.outside.grids import TIME, Counts
from fracverify.outside.judging.claims import by_variable
from fracverify.outside.targets import Target

# By the number of space variables. The first counts have different odd factors, so no two counts
# are ever equal and a transposed result is noticed.
FIRST_SPACE = {0: (), 1: (8,), 2: (4, 6), 3: (2, 3, 5)}
FIRST_STEPS = {0: 8, 1: 12, 2: 10, 3: 7}
# A pass waits until the first count has grown by this factor, since a small fault shows only once
# the error is below it: to 512 in one variable.
ENOUGH_GROWTH = {0: 64, 1: 64, 2: 16, 3: 16}
ENOUGH_WITH_TIME = 32
# Without max_elements, no count grows by more than this. Most solvers are dense.
MOST_GROWTH = {0: 512, 1: 256, 2: 32, 3: 32}
# An explicit scheme may get this many steps, and no run has more points than this.
MOST_STABLE_STEPS = 2**16
MOST_POINTS = 4_000_000
# A nonlocal operator joins each point to all others on its line. No run has more such pairs.
MOST_WORK = 1e9
# The counts of a spectral method. They are even, since odd ones may add nothing to a symmetric u.
SPECTRAL_COUNTS = (4, 6, 8, 10, 12, 16, 20, 24, 32, 40, 48, 64, 80, 96, 128)
# The seconds of the solver's time after which no further run is begun, unless the user states them.
TIME_LIMIT = 300.0


@dataclass(frozen=True)
class Budget:
    """The limits of one study. They count work, so a busy machine runs the same grids.

    Attributes
    ----------
    first, most
        The counts to begin with, and the largest ones.
    enough
        The factor by which the counts have to grow before a verdict may stand.
    stated
        Whether the user has set `most`. It is then used in full.
    coupled
        The variables in which the equation has a nonlocal operator.
    """

    first: Counts
    most: Counts
    enough: int
    stated: bool
    coupled: Collection[str]

    def has_room(self, counts: Counts, for_stability: bool = False) -> bool:
        """Whether a run with these counts is allowed."""
        most, points = dict(self.most), prod(counts.values())
        if for_stability and not self.stated:
            most[TIME] = MOST_STABLE_STEPS
        fits = len(counts) == 1 or points <= MOST_POINTS * (1 + 4 * self.stated)
        work = points * sum(counts[variable] for variable in self.coupled)
        is_allowed = all(counts[variable] <= most[variable] for variable in counts)
        return is_allowed and fits and (self.stated or work <= MOST_WORK)


def budget_of(target: Target, max_elements: int | Mapping[str, int] | None) -> Budget:
    """Return the budget for a problem."""
    variables, dimension = target.variables, len(target.domain.space)
    first = dict(zip(variables, (*FIRST_SPACE[dimension], FIRST_STEPS[dimension]), strict=False))
    most = {variable: count * MOST_GROWTH[dimension] for variable, count in first.items()}
    growth = ENOUGH_GROWTH[dimension]
    if len(variables) > 1:
        growth = min(growth, ENOUGH_WITH_TIME)
    stated = (
        {} if max_elements is None else by_variable(max_elements, variables, "max_elements", "256")
    )
    for variable, count in stated.items():
        check_count(count)
        most[variable], first[variable] = int(count), min(first[variable], int(count))
    uses = target.problem.statement.operators
    coupled = {use.variable for use in uses if use.node.is_fractional}
    return Budget(first, most, growth, max_elements is not None, coupled)


def doubled(counts: Counts, variables: Sequence[str]) -> dict[str, int]:
    """Return `counts` with those of `variables` doubled."""
    return {name: count * 2 if name in variables else count for name, count in counts.items()}


def halved(counts: Counts, variables: Sequence[str]) -> dict[str, int]:
    """Return `counts` with those of `variables` halved."""
    return {name: count // 2 if name in variables else count for name, count in counts.items()}
