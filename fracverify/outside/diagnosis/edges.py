"""Where a solver uses f, and how it treats the ends of its grid, which tells some slips apart."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from fracverify.outside.diagnosis.findings import Cause
from fracverify.outside.diagnosis.loads import NUDGE, REFUSALS
from fracverify.outside.diagnosis.modified_equation import bump
from fracverify.outside.diagnosis.moments import ON_END, is_inside
from fracverify.outside.diagnosis.reruns import Reruns
from fracverify.outside.grids import TIME, Grid
from fracverify.support.array_types import Floats
from fracverify.verdicts.results import PASS, Finding

# A response below this share of u is none.
NOTHING = 1e-13
# The values at the ends alone are wrong if their error is this multiple of any inside.
APART = 10.0
# f should be sampled on this share of an interval at least, less a cell at each end.
COVERED = 0.7


def wrong_edges(reruns: Reruns) -> Cause:
    """Test whether only the values that the data fix are wrong, as when they are left at zero."""
    sample = reruns.trial.samples[-1]
    inside, sizes = is_inside(sample, reruns.domain), np.abs(sample.error)
    if not sizes[~inside].max(initial=0) > APART * sizes[inside].max(initial=0):
        return Cause()

    places = ["on the boundary"] * (set(reruns.domain) != {TIME})
    where = " or ".join(places + ["at the first time"] * (TIME in reruns.domain))
    finding = Finding(f"the values {where}", "the data", "other values")
    cause = Cause(f"only the values that it returns {where} are wrong", (finding,))
    return cause.checked(
        reruns.rejudge(amend=partial(with_exact_edges, reruns)), "with the data in their place"
    )


def with_exact_edges(reruns: Reruns, grid: Grid) -> Grid:
    """Return a result with u in place of the values that the data fix."""
    sample = reruns.target.measure(grid)
    return replace(
        grid, values=np.where(is_inside(sample, reruns.domain), grid.values, sample.exact)
    )


def slow_at_the_edges(reruns: Reruns) -> Cause:
    """Test whether the order holds for a u that is flat at the ends and at the first time."""
    try:
        if reruns.with_u(bump(reruns)).rejudge() != PASS:
            return Cause()
    except REFUSALS:
        return Cause()
    remark = (
        "On a u that starts and ends flat it does show its claimed order. Schemes that extend u by "
        "zero, as Grünwald's do, need such a u even when they are right; in others, look at how "
        "the boundary and initial data enter."
    )
    return Cause("it loses its order only at the edges of the domain", (), (remark,))


def use_of_load(reruns: Reruns) -> tuple[bool, Cause]:
    """Return whether the results depend on f, and a cause if f is sampled on part of the domain."""
    counts, f, asked = reruns.ladder[0], reruns.problem.f, []
    height = NUDGE * reruns.load_size

    def load(*points: Floats) -> Floats:
        asked.append(
            [(np.min(part, initial=np.inf), np.max(part, initial=-np.inf)) for part in points]
        )
        return f(*points) + height

    try:
        if np.array_equal(reruns.errors(counts, reruns.with_load(load)), reruns.errors(counts)):
            return False, Cause()
    except REFUSALS:
        return True, Cause()
    for (variable, (lo, hi)), ranges in zip(
        reruns.domain.items(), zip(*asked, strict=True), strict=False
    ):
        first, last = np.min(ranges, axis=0)[0], np.max(ranges, axis=0)[1]
        if last - first < COVERED * (hi - lo) * (1 - 2 / counts[variable]):
            sampled = f"{variable} from about {first:.2g} to {last:.2g}"
            slip = "A likely cause is the wrong interval length."
            if first == last:
                sampled, slip = f"{variable} = {first:g}", ""
            finding = Finding("where f is sampled", f"{variable} from {lo:g} to {hi:g}", sampled)
            return True, Cause(f"it samples f only for {sampled}", (finding,)).remarked(slip)
    return True, Cause()


def are_displaced(reruns: Reruns, variable: str) -> bool:
    """Whether the boundary values, known by not changing with f, are returned at inner points."""
    grid, (lo, hi) = reruns.run(reruns.ladder[0]).grid, reruns.domain[variable]
    if not grid.is_tensor:
        return False
    index = list(reruns.domain).index(variable)
    shares = (grid.axes[index] - lo) / (hi - lo)
    is_end = (shares < ON_END) | ((shares > 1 - ON_END) & (variable != TIME))
    moved = np.moveaxis(_moved_by(reruns, variable, np.ones_like), index, 0)
    is_fixed = ~moved.reshape(len(shares), -1).any(axis=1)
    return bool(np.any(is_fixed & ~is_end)) or np.count_nonzero(is_end & ~is_fixed) == 1


def skips_an_end(reruns: Reruns, variable: str, is_lower: bool) -> bool:
    """Whether a solver does not use f at one end as it would if f were sampled in place."""
    ends, count = reruns.domain[variable], reruns.ladder[0][variable]

    def uses(end: float, cells: float) -> bool:
        reach = cells * (ends[1] - ends[0]) / count
        return bool(_moved_by(reruns, variable, lambda v: abs(v - end) < reach).any())

    skipped, other = ends if is_lower else ends[::-1]
    if variable == TIME and not is_lower:
        # f taken a step early uses the first time. A solver that just stops a step short does not.
        return not uses(skipped, 0.99) and uses(other, 0.01)
    if variable == TIME:
        return not uses(skipped, 1.01)
    # Some schemes use f at both end points, and the others at the nodes beside them.
    return not uses(skipped, 1.01) or (uses(other, 0.01) and not uses(skipped, 0.01))


def _moved_by(reruns: Reruns, variable: str, where: Callable[[Floats], np.ndarray]) -> np.ndarray:
    """Return which values change when a load is added where a function of `variable` is 1."""
    index, counts, f = list(reruns.domain).index(variable), reruns.ladder[0], reruns.exact.f
    height = NUDGE * reruns.load_size

    def load(*points: Floats) -> Floats:
        return f(*points) + height * where(np.asarray(points[index]))

    change = reruns.run(counts, reruns.with_load(load)).error - reruns.run(counts).error
    return np.abs(change) > NOTHING * reruns.target.scale
