"""The usual slips that cost an order: something is off by one, which leaves an error of order 1.

The part of the error that falls like h is compared with the effect of each such slip.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from fracverify.arrays import Floats
from fracverify.outside.diagnosis.causes import Cause, listed
from fracverify.outside.diagnosis.edges import are_displaced, skips_an_end, wrong_edges
from fracverify.outside.diagnosis.loads import REFUSALS, LoadResponse, combination
from fracverify.outside.diagnosis.moments import fineness, first_order_part, moments, norm
from fracverify.outside.diagnosis.reruns import Load, Reruns
from fracverify.outside.grids import TIME, Counts, Domain, Grid, Sample
from fracverify.outside.studies import Trial
from fracverify.verdicts.results import FAIL, Finding

# A slip fits if it leaves less than this share of the error of order 1, and its size is a usual one
# to within this share. Its effect is known only from a coarse grid.
MISFIT, OFF = 0.15, 0.12
# Effects are measured by moving this share of a cell.
NUDGE = 0.05
# Another explanation is as good if its misfit is within this factor of the best, plus this much.
RIVAL_FACTOR, RIVAL_MISFIT = 2.0, 0.01
LOAD, RESULT, STEP = "load", "result", "step"


@dataclass(frozen=True)
class Shift:
    """f or the result is off by `cells` along a variable, or its step is for that many more."""

    subject: str
    variable: str
    cells: float
    misfit: float

    @property
    def _unit(self) -> str:
        return "step" if self.variable == TIME else "cell"

    @property
    def distance(self) -> str:
        """How far off, as in "one cell to the left in x"."""
        amount = {1: f"one {self._unit}", 0.5: f"half a {self._unit}"}.get(abs(self.cells))
        amount = amount or f"{abs(self.cells):.3g} {self._unit}s"
        ways = ("early", "late") if self.variable == TIME else ("to the left", "to the right")
        return f"{amount} {ways[self.cells > 0]} in {self.variable}"

    def cause(self) -> Cause:
        """Return the slip in words."""
        off, unit = self.distance, self._unit
        if self.subject == LOAD:
            return Cause(f"f is sampled {off}", (Finding("where f is sampled", "in place", off),))
        if self.subject == STEP:
            used = f"length/(n {'+' if self.cells > 0 else '-'} {abs(self.cells):g})"
            finding = Finding(f"the step in {self.variable}", "length/n", used)
            return Cause(f"its step in {self.variable} is {used} for n {unit}s", (finding,))
        index = "one index" if abs(self.cells) == 1 else f"half a {unit}"
        claim = f"the result is shifted by {index}, so that each value belongs to the point {off}"
        return Cause(claim, (Finding("the result", "in place", f"shifted: values from {off}"),))


def saved_shift(trial: Trial) -> Cause:
    """Test results that cannot be rerun for a shift."""
    for variable in _suspects(trial):
        if found := _result_shift(trial, variable):
            off = found.distance
            finding = Finding("the result, or where f is sampled", "in place", f"shifted {off}")
            claim = f"{found.cause().claim}, or else f is sampled {off}"
            return Cause(claim, (finding,), ("The two cannot be told apart from results alone.",))
    return Cause()


def find_shift(reruns: Reruns) -> Cause:
    """Fit each slip to the error, and confirm the one that fits by undoing it."""
    if (edges := wrong_edges(reruns)).claim:
        return edges
    response, trial = LoadResponse(reruns), reruns.trial
    found: list[Shift] = []
    terms: dict[str, float] = {}
    for variable in _suspects(trial):
        try:
            fits = _Fits(response, variable)
            shifts = [fits.load(), _result_shift(trial, variable), fits.step()]
            found += _likeliest(reruns, [shift for shift in shifts if shift])
            # A scheme of first order is off by part of a cell, and never by a whole one.
            if not found or found[0].cells % 1:
                terms |= fits.terms()
        except REFUSALS:
            continue
    best = min([*terms.values(), *(shift.misfit for shift in found)], default=0.0)
    fair = RIVAL_FACTOR * best + RIVAL_MISFIT
    found = [shift for shift in found if shift.misfit <= fair or not shift.cells % 1]
    rivals = [f"an approximation of {term} of first order" for term in terms if terms[term] <= fair]
    if not found:
        remark = "The part of the error that falls like h has the shape that this gives."
        return Cause(f"it uses {listed(rivals, 'or')}", (), (remark,)) if rivals else Cause()
    confirmed = [] if rivals else [shift for shift in found[:2] if _holds(response, shift)]
    first, *others = confirmed or found
    rivals += [f"the slip that {other.cause().claim}" for other in others]
    if rivals:
        remark = f"For this problem, that cannot be told apart from {listed(rivals, 'or')}."
        return first.cause().remarked(remark)
    return first.cause().checked(bool(confirmed), "with that undone")


def _suspects(trial: Trial) -> list[str]:
    """Return the variables in which an error of order 1 falls short of the claim."""
    failed = [name for name, one in trial.study.directions.items() if one.verdict == FAIL]
    names = failed or trial.claim.target.variables
    return [name for name in names if trial.claim.orders[name] > 1.1]


def _first_order_error(trial: Trial, sample: Sample) -> Floats:
    """Return the part of the error that falls like h, on one grid; zeros if it hardly counts."""
    samples, domain = trial.samples[-3:], trial.claim.target.domain
    _, size, *sizes = fineness([trial.samples[0], sample, *samples])
    series = [moments(one, domain) for one in samples]
    part = first_order_part(series, np.array(sizes), trial.claim.orders.values())
    return part / size * (norm(part) / sizes[-1] > MISFIT * norm(series[-1]))


def _fit(error: Floats, *effects: Floats) -> tuple[Floats, float]:
    """Return the multiples of the effects that are nearest to the error, and the share left."""
    columns = np.column_stack(effects)
    amounts = np.linalg.lstsq(columns, error)[0]
    return amounts, norm(error - columns @ amounts) / norm(error) if error.any() else np.inf


def _usual(
    subject: str, variable: str, fit: tuple[Floats, float], sizes: list[float]
) -> Shift | None:
    (amount,), misfit = fit
    size = min(sizes, key=lambda size: abs(size - abs(amount)))
    if misfit > MISFIT or abs(abs(amount) / size - 1) > OFF:
        return None
    return Shift(subject, variable, float(np.sign(amount)) * size, misfit)


def _result_shift(trial: Trial, variable: str) -> Shift | None:
    sample, target = trial.samples[-1], trial.claim.target
    if variable not in sample.counts:
        return None
    moved = _moved(target.u, sample.grid, target.domain, variable, -NUDGE)
    effect = moments(sample, target.domain, (sample.exact - moved(*sample.grid.points)) / NUDGE)
    return _usual(RESULT, variable, _fit(_first_order_error(trial, sample), effect), [1.0, 0.5])


class _Fits:
    """The slips along one variable whose effects take a run."""

    def __init__(self, response: LoadResponse, variable: str) -> None:
        self.response, self.variable, self.reruns = response, variable, response.reruns
        self.sample = self.reruns.run(self.reruns.ladder[-1])
        self.error = _first_order_error(self.reruns.trial, self.sample)

    def load(self) -> Shift | None:
        """Fit a shift of f. L2-1σ takes it at a/2 of a step before the new time."""
        order, sizes = self.reruns.target.order(self.variable), [1.0, 0.5]
        if self.variable == TIME and order < 1:
            sizes += [order / 2, 1 - order / 2]
        effect = self._of_moving(self.reruns.exact.f)
        return _usual(LOAD, self.variable, _fit(self.error, effect), sizes)

    def step(self) -> Shift | None:
        """Fit a step that is the length over a count which is off by one."""
        counts = self.sample.counts
        load = self.response.load(_miscounted(self.response, self.variable, counts, -NUDGE))
        change = combination([(1 / NUDGE, load), (-1 / NUDGE, self.reruns.exact.f)])
        effect = self.response.response_to(change, counts)
        return _usual(STEP, self.variable, _fit(self.error, effect), [1.0])

    def terms(self) -> dict[str, float]:
        """Return the misfit of the terms that seem off by part of a cell, as one-sided ones are."""
        variants = self.response.variants
        effects = [self._of_moving(term.field) for term in self.reruns.exact.terms]
        sides = [one.parts for one in variants.orders if one.symbol.name == self.variable]
        found: dict[str, float] = {}
        for group in [*((index,) for index in range(variants.own)), *sides]:
            own = [index for index in group if index < variants.own]
            amounts, misfit = _fit(self.error, *(effects[index] for index in own))
            if misfit <= MISFIT and abs(amounts).max() <= 1 + OFF and not (own[1:] and found):
                along = f" in {self.variable}" * (len(self.reruns.domain) > 1)
                found[listed([variants.labels[index] for index in own]) + along] = misfit
        return found

    def _of_moving(self, function: Load) -> Floats:
        where = self.sample.grid, self.reruns.domain, self.variable
        moved = [(sign / (2 * NUDGE), _moved(function, *where, sign * NUDGE)) for sign in (1, -1)]
        return self.response.response_to(combination(moved), self.sample.counts)


def _miscounted(response: LoadResponse, variable: str, counts: Counts, cells: float) -> Floats:
    variants, theta = response.variants, response.variants.expected.copy()
    ratio = 1 + cells / counts[variable]
    theta[: variants.own] = variants.powers_of(ratio, variants.box[variable].symbol)
    return theta


def _moved(function: Load, grid: Grid, domain: Domain, variable: str, cells: float) -> Load:
    """Return `function` taken that many of the grid's cells further on, or at the end."""
    index, (lo, hi) = list(domain).index(variable), domain[variable]
    nodes = np.union1d(grid.axes[index], [lo, hi])
    if len(nodes) != grid.counts[variable] + 1:
        nodes = np.linspace(lo, hi, grid.counts[variable] + 1)
    numbers = np.arange(len(nodes))

    def moved(*points: Floats) -> Floats:
        there = np.interp(np.interp(points[index], nodes, numbers) + cells, numbers, nodes)
        values = function(*points[:index], there, *points[index + 1 :])
        return (
            values
            if np.isfinite(values).all()
            else np.where(np.isfinite(values), values, function(*points))
        )

    return moved


def _holds(response: LoadResponse, shift: Shift) -> bool:
    """Whether the solver shows its claimed orders with the slip undone."""
    reruns, variable = response.reruns, shift.variable
    if shift.subject == STEP:
        return reruns.passes(
            lambda n: response.problem(_miscounted(response, variable, n, shift.cells))
        )
    if shift.subject == LOAD:
        f = reruns.exact.f
        return reruns.passes(
            lambda n: reruns.with_load(
                _moved(f, reruns.run(n).grid, reruns.domain, variable, -shift.cells)
            )
        )
    return reruns.passes(amend=_unshifting(reruns, shift))


def _unshifting(reruns: Reruns, shift: Shift) -> Callable[[Grid], Grid]:
    """Return what gives each value the error that it has at the point where it belongs."""
    index, u = list(reruns.domain).index(shift.variable), reruns.target.u

    def amend(grid: Grid) -> Grid:
        there = _moved(u, grid, reruns.domain, shift.variable, shift.cells)(*grid.points)
        axis, along = grid.axes[index], grid.points[index]
        # The outermost values have been lost, wrapped around or padded.
        kept = (along > axis[1]) & (along < axis[-2]) if len(axis) > 4 else True
        return replace(grid, values=u(*grid.points) + np.where(kept, grid.values - there, 0.0))

    return amend


def _likeliest(reruns: Reruns, shifts: list[Shift]) -> list[Shift]:
    """Choose between a shift of f and of the result, which differ only beside the ends."""
    subjects = {shift.subject: shift for shift in shifts}
    if LOAD in subjects and RESULT in subjects:
        variable, cells = subjects[LOAD].variable, subjects[LOAD].cells
        if are_displaced(reruns, variable):
            del subjects[LOAD]
        elif abs(cells) < 1 or skips_an_end(reruns, variable, cells > 0):
            del subjects[RESULT]
    return list(subjects.values())
