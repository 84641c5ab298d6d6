"""The counts that a solver is called with, and how much work a study may ask of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import prod

from fracverify.dpg.mesh import check_count
from fracverify.outside.grids import TIME, Counts
from fracverify.outside.judging.claims import by_variable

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
# Seconds of the solver's time for a study that is undecided, for one that already passes, and for
# one that has too few levels for any verdict.
SECONDS = 30.0
SECONDS_IF_PASSING = 12.0
SECONDS_TO_BEGIN = 120.0
# The cost of a run grows by more from level to level as overheads fade.
ACCELERATION = 1.5
# Seconds below which a run's time says nothing of its growth.
OVERHEAD = 1e-3


@dataclass(frozen=True)
class Budget:
    """The limits of one study.

    Attributes
    ----------
    first, most
        The counts to begin with, and the largest ones.
    enough
        The count of the first variable from which a verdict may stand.
    stated
        Whether the user has set `most`. It is then used in full, however long that takes.
    """

    first: Counts
    most: Counts
    enough: int
    stated: bool

    def has_room(self, counts: Counts, for_stability: bool = False) -> bool:
        """Whether a run with these counts is allowed."""
        most = dict(self.most)
        if for_stability and not self.stated:
            most[TIME] = MOST_STABLE_STEPS
        fits = len(counts) == 1 or prod(counts.values()) <= MOST_POINTS * (1 + 4 * self.stated)
        return fits and all(counts[variable] <= most[variable] for variable in counts)

    def has_time(self, total: float, allowed: float = SECONDS) -> bool:
        """Whether the solver may take `total` seconds. In one space variable it always may."""
        return self.stated or (len(self.first) == 1 and TIME not in self.first) or total <= allowed


def next_cost(last: Sequence[float]) -> float:
    """Return the time of the next run, if it grows as that of the `last` two runs did."""
    if len(last) < 2:
        return sum(last)
    return last[-1] * ACCELERATION * max(last[-1] / max(last[-2], OVERHEAD), 1.0)


def budget_of(variables: Sequence[str], max_elements: int | Mapping[str, int] | None) -> Budget:
    """Return the budget for a problem in these variables."""
    dimension = len(variables) - (TIME in variables)
    first = dict(zip(variables, (*FIRST_SPACE[dimension], FIRST_STEPS[dimension]), strict=False))
    most = {variable: count * MOST_GROWTH[dimension] for variable, count in first.items()}
    growth = ENOUGH_GROWTH[dimension]
    if len(variables) > 1:
        growth = min(growth, ENOUGH_WITH_TIME)
    enough = first[variables[0]] * growth
    if max_elements is None:
        return Budget(first, most, enough, stated=False)
    for variable, count in by_variable(max_elements, variables, "max_elements", "256").items():
        check_count(count)
        most[variable], first[variable] = int(count), min(first[variable], int(count))
    return Budget(first, most, enough, stated=True)


def doubled(counts: Counts, variables: Sequence[str]) -> dict[str, int]:
    """Return `counts` with those of `variables` doubled."""
    return {name: count * 2 if name in variables else count for name, count in counts.items()}


def halved(counts: Counts, variables: Sequence[str]) -> dict[str, int]:
    """Return `counts` with those of `variables` halved."""
    return {name: count // 2 if name in variables else count for name, count in counts.items()}
