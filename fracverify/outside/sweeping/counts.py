"""Counts that the usual grids never have: primes, and those at which rounding loses a step."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from math import ceil

import numpy as np
from sympy import isprime

from fracverify.outside.grids import Counts, Sample, count_cells
from fracverify.outside.judging.caveats import rounded_delay
from fracverify.outside.judging.claims import OrderClaim
from fracverify.outside.running.budget import TIME_LIMIT
from fracverify.outside.running.returns import Crashed, Exhausted, SolverError
from fracverify.outside.running.runs import MISTAKES, Runs, note_on
from fracverify.outside.sweeping.attempts import Task
from fracverify.outside.system_studies import SharedCaller
from fracverify.verdicts.results import FAIL, INCONCLUSIVE, PASS, REFUSED, Attempt, Diagnosis
from fracverify.verdicts.thresholds import DOMINANT, DOUBLE_FLOOR, MARGIN, MINOR, reach

#: Counts are sought from here on, where an error of one step stands out from the scheme's own.
SMALLEST = 90
#: The usual count that one is compared with is the nearest multiple of this.
USUAL = 8
#: Whether a count n is of a kind, for the step h = (hi - lo)/n.
KINDS: dict[str, Callable[[int, float, float, float], bool]] = {
    "a prime": lambda n, lo, hi, h: isprime(n),
    "int(L/h) is n - 1": lambda n, lo, hi, h: int((hi - lo) / h) < n,
    "ceil(L/h) is n + 1": lambda n, lo, hi, h: ceil((hi - lo) / h) > n,
    "arange(lo, hi + h, h) passes hi": lambda n, lo, hi, h: ceil((hi + h - lo) / h) > n + 1,
}


def unusual_counts(lo: float, hi: float) -> Iterator[tuple[str, tuple[int, ...]]]:
    """Yield each kind with four of its counts, which about double."""
    for kind, holds in KINDS.items():
        series: list[int] = []
        start = SMALLEST
        for _ in range(4):
            fitting = (n for n in range(start, 2 * start) if holds(n, lo, hi, (hi - lo) / n))
            series.append(next((n for n in fitting if n % USUAL or series), 0))
            start = 2 * series[-1]
        if all(series):
            yield kind, tuple(series)


@dataclass(frozen=True, kw_only=True)
class CountTask(Task):
    """One run on the first count of a `series` in a `variable`, beside one on a usual count.

    Only if the two differ is the series run as a study. The other counts are `held`.
    """

    variable: str
    series: tuple[int, ...]
    held: Counts

    @np.errstate(all="ignore")
    def judge(self, caller: SharedCaller, claims: Sequence[OrderClaim]) -> Attempt:
        """Compare the two runs, for each unknown until one does not pass."""
        for claim in claims:
            if (attempt := self._compared(caller, claim)).outcome != PASS:
                break
        return attempt

    def _compared(self, caller: SharedCaller, claim: OrderClaim) -> Attempt:
        runs, count = Runs(caller, claim, None, self.plan.time_limit or TIME_LIMIT), self.series[0]
        usual = None
        try:
            usual = runs.sample({**self.held, self.variable: USUAL * round(count / USUAL)})
            run = runs.sample({**self.held, self.variable: count})
        except SolverError as error:
            # An error is loud. Only a result can mislead.
            is_raised = isinstance(error, Crashed | Exhausted) or isinstance(
                error.__cause__, MISTAKES
            )
            if usual is None or is_raised:
                return self.attempt(REFUSED, note_on(error))
            return self._failed(caller, claim, note_on(error))
        ratio, miscount = self._ratio(claim, usual, run), self._miscount(usual, run)
        if not miscount and rounded_delay(claim, run):
            return self.attempt(PASS)
        is_short = self._gap(run) > self._gap(usual) + 0.5
        if not (miscount and is_short) and ratio <= 1 + MINOR:
            if miscount and ratio < 1 - MINOR:
                return self._failed(caller, claim, f"{miscount}, which changes its error")
            return self.attempt(PASS, miscount)
        remark = f"its error is {ratio:.2g} times that on {usual.counts[self.variable]}"
        if miscount:
            remark = f"{miscount}, and " + ("stops short of the end" if is_short else remark)
        if miscount or ratio > DOMINANT:
            return self._failed(caller, claim, remark)
        studied = self._study().judge(caller, [claim])
        if studied.outcome == FAIL:
            return studied
        return self.attempt(INCONCLUSIVE if ratio > MARGIN else PASS, remark)

    def _study(self) -> Task:
        plan = replace(self.plan, counts={**self.held, self.variable: [*self.series]})
        return Task(self.bench, self.choices, plan, self.grids, self.wants_diagnosis)

    def _failed(self, caller: SharedCaller, claim: OrderClaim, remark: str) -> Attempt:
        """Return a fail that single runs have shown, with the study of the whole series."""
        attempt = replace(self._study().judge(caller, [claim]), outcome=FAIL, remark=remark)
        if (study := attempt.study) and study.diagnosis and study.verdict != FAIL:
            return replace(attempt, study=replace(study, diagnosis=Diagnosis(attempt.sentence)))
        return attempt

    def _ratio(self, claim: OrderClaim, usual: Sample, run: Sample) -> float:
        """Return the error over the nearest one that the usual run predicts, or 1 at a floor."""
        error, known = claim.error(run), claim.error(usual)
        if error <= reach(max(claim.floor or 0.0, DOUBLE_FLOOR)):
            return 1.0
        # All of the usual error may be due to this variable, or none of it.
        step = usual.counts[self.variable] / run.counts[self.variable]
        low, high = sorted((known, known * step ** claim.orders[self.variable]))
        return float(np.divide(error, np.clip(error, low, high)))

    def _axis(self, run: Sample) -> np.ndarray:
        return run.grid.axes[run.domain.axis(self.variable)]

    def _miscount(self, usual: Sample, run: Sample) -> str:
        """Say if the solver's points follow the usual count, and are off by one at this one."""
        extra = [len(self._axis(r)) - r.counts[self.variable] for r in (usual, run)]
        is_counted = count_cells(self._axis(usual), usual.domain[self.variable])
        if is_counted != usual.counts[self.variable] or abs(extra[1] - extra[0]) != 1:
            return ""
        count = run.counts[self.variable]
        return f"for {count} cells or steps the solver takes {count + extra[1] - extra[0]}"

    def _gap(self, run: Sample) -> float:
        """Return the number of steps between the last point and the end."""
        lo, hi = run.domain[self.variable]
        return float((hi - self._axis(run)[-1]) / (hi - lo) * run.counts[self.variable])
