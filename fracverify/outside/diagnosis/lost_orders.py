"""Why a solver converges too slowly.

The part of its error that falls like h is compared with the effect of each slip in `shifts`.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fracverify.outside.diagnosis.edges import are_displaced, skips_an_end
from fracverify.outside.diagnosis.findings import Cause, listed
from fracverify.outside.diagnosis.loads import REFUSALS, LoadResponse, combination
from fracverify.outside.diagnosis.moments import fineness, first_order_part, moments, norm
from fracverify.outside.diagnosis.reruns import Load, Reruns
from fracverify.outside.diagnosis.shifts import (
    DATA,
    LOAD,
    RESULT,
    STEP,
    Shift,
    corrected,
    moved,
    verdict_undone,
)
from fracverify.outside.grids import TIME, Sample
from fracverify.outside.studies import Trial
from fracverify.support.array_types import Floats
from fracverify.verdicts.results import FAIL, PASS, Finding

# A slip fits if it leaves less than this share of the error of order 1, and its size is a usual one
# to within this share. Its effect is known only from a coarse grid.
MISFIT, OFF = 0.15, 0.12
# Effects are measured by moving this share of a cell.
NUDGE = 0.05
# Another explanation is as good if its misfit is within this factor of the best, plus this much.
RIVAL_FACTOR, RIVAL_MISFIT = 2.0, 0.01
UNDONE = "with that undone"


def saved_shift(trial: Trial) -> Cause:
    """Test results that cannot be rerun for a shift."""
    for variable in _slow_variables(trial):
        if shift := _result_shift(trial, variable):
            off = shift.distance
            finding = Finding("the result, or where f is sampled", "in place", f"shifted {off}")
            claim = f"{shift.cause().claim}, or else f is sampled {off}"
            return Cause(claim, (finding,), ("The two cannot be told apart from results alone.",))
    return Cause()


def find_shift(reruns: Reruns) -> Cause:
    """Find the slips that the error or the solver's use of f points to, and undo them."""
    response = LoadResponse(reruns)
    candidates: list[Shift] = []
    terms: dict[str, float] = {}
    for variable in _slow_variables(reruns.trial):
        try:
            is_displaced = are_displaced(reruns, variable)
            skips = [] if is_displaced else _shifts_from_unused_ends(reruns, variable)
            for shift in skips:
                if verdict_undone(response, shift) == PASS:
                    return shift.cause().checked(PASS, UNDONE)
            fits = _ShiftFits(response, variable)
            candidates += fits.shifts(is_displaced, bool(skips))
            # A scheme of first order is off by part of a cell, and never by a whole one.
            if not candidates or candidates[0].cells % 1:
                terms |= fits.terms()
        except REFUSALS:
            continue
    return _choose(response, candidates, terms)


def _choose(response: LoadResponse, candidates: list[Shift], terms: dict[str, float]) -> Cause:
    """Confirm the shift that has no rival, or say what cannot be told apart."""
    best = min([*terms.values(), *(shift.misfit for shift in candidates)], default=0.0)
    fair = RIVAL_FACTOR * best + RIVAL_MISFIT
    candidates = [shift for shift in candidates if shift.misfit <= fair or not shift.cells % 1]
    rivals = [f"an approximation of {term} of first order" for term in terms if terms[term] <= fair]
    if not candidates:
        remark = "The part of the error that falls like h has the shape that this gives."
        return Cause(f"it uses {listed(rivals, 'or')}", (), (remark,)) if rivals else Cause()
    verdicts = (
        {} if rivals else {shift: verdict_undone(response, shift) for shift in candidates[:2]}
    )
    first, *others = [shift for shift in verdicts if verdicts[shift] == PASS] or candidates
    rivals += [f"the slip that {other.cause().claim}" for other in others]
    if rivals:
        remark = f"For this problem, that cannot be told apart from {listed(rivals, 'or')}."
        return first.cause().remarked(remark)
    return first.cause().checked(verdicts[first], UNDONE)


def _slow_variables(trial: Trial) -> list[str]:
    """Return the refined variables in which an error of order 1 falls short of the claim."""
    failed = [name for name, rate in trial.study.directions.items() if rate.verdict == FAIL]
    first, last = trial.samples[0].counts, trial.samples[-1].counts
    names = failed or trial.claim.target.variables
    return [v for v in names if trial.claim.orders[v] > 1 and first.get(v) != last.get(v)]


def _shifts_from_unused_ends(reruns: Reruns, variable: str) -> list[Shift]:
    """Return the shifts of f that agree with the places where the solver does not use it."""
    signs = [sign for sign in (-1.0, 1.0) if skips_an_end(reruns, variable, sign > 0)]
    return [Shift(LOAD, variable, sign) for sign in signs]


def _first_order_error(trial: Trial, sample: Sample) -> Floats:
    """Return the part of the error that falls like h, on one grid; zeros if it hardly counts."""
    samples, domain = trial.samples[-3:], trial.claim.target.domain
    _, size, *sizes = fineness([trial.samples[0], sample, *samples])
    series = [moments(run, domain) for run in samples]
    part = first_order_part(series, np.array(sizes), trial.claim.orders.values())
    return part / size * (norm(part) / sizes[-1] > MISFIT * norm(series[-1]))


def _fit(error: Floats, *effects: Floats) -> tuple[Floats, float]:
    """Return the multiples of the effects that are nearest to the error, and the share left."""
    columns = np.column_stack(effects)
    amounts = np.linalg.lstsq(columns, error)[0]
    return amounts, norm(error - columns @ amounts) / norm(error) if error.any() else np.inf


def _usual_shift(
    subject: str, variable: str, fit: tuple[Floats, float], sizes: list[float]
) -> Shift | None:
    """Return the shift by the nearest of the usual `sizes`, in cells, if the fit is near it."""
    (amount,), misfit = fit
    size = min(sizes, key=lambda size: abs(size - abs(amount)))
    if misfit > MISFIT or abs(abs(amount) / size - 1) > OFF:
        return None
    return Shift(subject, variable, float(np.sign(amount)) * size, misfit)


def _result_shift(trial: Trial, variable: str) -> Shift | None:
    sample, target = trial.samples[-1], trial.claim.target
    back = moved(target.u, sample.grid, target.domain, variable, -NUDGE)
    effect = moments(sample, target.domain, (sample.exact - back(*sample.grid.points)) / NUDGE)
    return _usual_shift(
        RESULT, variable, _fit(_first_order_error(trial, sample), effect), [1.0, 0.5]
    )


class _ShiftFits:
    """Least-squares fits of the O(h) error by shifts in one variable, each measured by a rerun."""

    def __init__(self, response: LoadResponse, variable: str) -> None:
        self.response, self.variable, self.reruns = response, variable, response.reruns
        self.sample = self.reruns.run(self.reruns.ladder[-1])
        self.error = _first_order_error(self.reruns.trial, self.sample)

    def shifts(self, is_displaced: bool, skips: bool) -> list[Shift]:
        """Return the slips that fit. Those of f and of the result differ only beside the ends."""
        load, result = self._load(), _result_shift(self.reruns.trial, self.variable)
        if result and is_displaced:
            load = None
        elif result:
            load = load or replace(result, subject=LOAD)
            result = None if skips or result.cells % 1 else result
        return [shift for shift in (load, result, *self._others()) if shift]

    def _load(self) -> Shift | None:
        """Fit a shift of f. L2-1σ takes it at a/2 of a step before the new time."""
        order, sizes = self.reruns.target.order(self.variable), [1.0, 0.5]
        if self.variable == TIME and order < 1:
            sizes += [order / 2, 1 - order / 2]
        effect = self._effect_of_shifting(self.reruns.exact.f)
        return _usual_shift(LOAD, self.variable, _fit(self.error, effect), sizes)

    def _others(self) -> Iterator[Shift | None]:
        reruns, counts = self.reruns, self.sample.counts
        has_data = self.variable == TIME and len(reruns.domain) > 1
        for subject, sizes in ((STEP, [1.0]), (DATA, [1.0, 0.5]))[: 1 + has_data]:
            problem = corrected(self.response, Shift(subject, self.variable, -NUDGE), counts)
            effect = (reruns.errors(counts, problem) - reruns.errors(counts)) / NUDGE
            yield _usual_shift(subject, self.variable, _fit(self.error, effect), sizes)

    def terms(self) -> dict[str, float]:
        """Return the misfit of the terms that seem off by part of a cell, as one-sided ones are."""
        variants = self.response.variants
        effects = [self._effect_of_shifting(term.field) for term in self.reruns.exact.terms]
        sides = [order.parts for order in variants.orders if order.symbol.name == self.variable]
        misfits: dict[str, float] = {}
        for group in [*((index,) for index in range(variants.term_count)), *sides]:
            indices = [index for index in group if index < variants.term_count]
            amounts, misfit = _fit(self.error, *(effects[index] for index in indices))
            if misfit <= MISFIT and abs(amounts).max() <= 1 + OFF and not (indices[1:] and misfits):
                along = f" in {self.variable}" * (len(self.reruns.domain) > 1)
                misfits[listed([variants.labels[index] for index in indices]) + along] = misfit
        return misfits

    def _effect_of_shifting(self, function: Load) -> Floats:
        where = self.sample.grid, self.reruns.domain, self.variable
        both = [(sign / (2 * NUDGE), moved(function, *where, sign * NUDGE)) for sign in (1, -1)]
        return self.response.response_to(combination(both), self.sample.counts)
