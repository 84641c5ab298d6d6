"""Runs of the user's solver on altered problems, on a few of the study's coarser grids."""

from collections.abc import Callable
from functools import cache, cached_property

import sympy

from fracverify.dpg.data_functions import CallableFunction
from fracverify.outside.diagnosis.moments import (
    LOAD_ACCURACY,
    Residual,
    extrapolate,
    extrapolate_freely,
    fineness,
    moments,
    norm,
    rate_of_differences,
    saved_limit,
)
from fracverify.outside.grids import Counts, Grid, Sample
from fracverify.outside.judging.conclusions import conclude
from fracverify.outside.running.returns import SolverError
from fracverify.outside.studies import Trial
from fracverify.problem import Problem
from fracverify.support.array_types import Floats
from fracverify.verdicts.results import FAIL, INCONCLUSIVE, PASS
from manufactured import ExactSolution

Load = Callable[..., Floats]
# The ladder ends this many doublings below the study, in one variable and in several. Some twenty
# runs on it then cost no more than the study's finest.
DOUBLINGS_BELOW = (3, 2)
# It is raised toward this count in one variable, below which extrapolation gains little.
LEAST_TOP = 128
# Limits other than u are approached at no known order, so their noise is less sure.
INDIRECT_MARGIN = 2.0
# Differences between results are slow if their order lacks this share of the claimed one, and if
# they are above this share of u.
SHORTFALL, ROUNDING = 0.3, 1e-9


class Reruns:
    """A solver that can be given other problems, and the ladder of three grids to run them on."""

    def __init__(self, trial: Trial, top: int | None = None) -> None:
        self.trial, self.target = trial, trial.claim.target
        self.domain, self.problem = self.target.domain, self.target.problem
        self._chain = [sample.counts for sample in trial.samples]
        self._top = _top_of(self._chain) if top is None else top
        # With a given top, the trial's samples are those of another u.
        self._studied = trial.all_samples if top is None else ()
        self._known = {(self.problem, *run.counts.values()): run for run in self._studied}

    @property
    def ladder(self) -> list[Counts]:
        """The counts of the three grids."""
        return self._chain[self._top - 2 : self._top + 1]

    @cached_property
    def exact(self) -> ExactSolution:
        """The manufactured solution."""
        assert isinstance(self.target.source, ExactSolution)
        return self.target.source

    @cached_property
    def start(self) -> Residual:
        """The limit of the error with nothing altered, from the study's grids if it has them."""
        if not self._studied:
            return self._direct(self.problem)
        samples = self.trial.samples[-4:]
        return saved_limit(samples, self.domain, [sample.error for sample in samples])

    @cached_property
    def load_size(self) -> float:
        """The size of f's largest term: f itself may be 0."""
        return max(term.size for term in self.target.terms) or 1.0

    def climb(self) -> bool:
        """Move the ladder up by one grid, if the study has one more below its finest."""
        can = self._top < len(self._chain) - 2
        self._top += can
        return can

    def with_load(self, load: Load) -> Problem:
        """Return the problem with another f, and the same boundary and initial data."""
        if (problem := self.problem).statement.paper:
            load = CallableFunction(load, "f", problem.f.breaks, None, problem.interval)
        return problem.with_data(f=load)

    def with_u(self, u: sympy.Expr) -> "Reruns":
        """Return the same solver and claim, on the problem of another u."""
        return Reruns(self.trial.with_exact(self.exact.with_u(u)), self._top)

    def run(self, counts: Counts, problem: Problem | None = None) -> Sample:
        """Return the solver's result beside u, or raise SolverError."""
        problem = problem or self.problem
        key = (problem, *counts.values())
        if key not in self._known:
            self._known[key] = self.trial.claim.measure(self.trial.solve(counts, problem))
        return self._known[key]

    def errors(self, counts: Counts, problem: Problem | None = None) -> Floats:
        """Return the moments of one run's error."""
        return moments(self.run(counts, problem), self.domain)

    def residual(self, problem: Problem | None = None) -> Residual:
        """Return the limit of the error on a problem."""
        direct = self._direct(problem)
        if not self._studied or problem is None:
            return direct
        # A small change of the problem hardly changes the grids' own error, so the study's limit
        # plus the limit of the change can be far sharper than the ladder's.
        changes = [self.errors(counts, problem) - self.errors(counts) for counts in self.ladder]
        change = extrapolate_freely(changes, fineness([*map(self.run, self.ladder)]))
        noise = INDIRECT_MARGIN * (self.start.noise + change.noise)
        return (
            direct if direct.noise < noise else Residual(self.start.moments + change.moments, noise)
        )

    def rejudge(
        self,
        problem_for: Callable[[Counts], Problem] | None = None,
        amend: Callable[[Grid], Grid] | None = None,
    ) -> str:
        """Return the verdict on a corrected problem, by the usual rule.

        The study's finest grids are run only if the others leave it open.
        """

        @cache
        def sample(old: Sample) -> Sample:
            new = self.run(old.counts, problem_for and problem_for(old.counts))
            return new if amend is None else self.trial.claim.measure(amend(new.grid))

        for most in self._chain[-2:]:
            try:
                samples, chain = (
                    [sample(run) for run in old if all(run.counts[v] <= most[v] for v in most)]
                    for old in (self.trial.all_samples, self.trial.samples)
                )
            except SolverError:
                return FAIL
            verdict = conclude(self.trial.claim, samples, chain).verdict
            # A fitted number can cancel a slowly falling error on these very grids. It cannot
            # change the rate at which the results approach one another.
            if verdict == PASS and self._are_slow(chain[-3:]):
                verdict = FAIL if most is self._chain[-1] else INCONCLUSIVE
            if verdict != INCONCLUSIVE:
                break
        return verdict

    def _are_slow(self, samples: list[Sample]) -> bool:
        """Whether three results approach their limit, whatever it is, at too low an order.

        With several variables the errors of two may cancel, and the rule itself reads each order
        from differences.
        """
        order, *others = self.trial.claim.orders.values()
        if others or len(samples) < 3:
            return False
        series, last = [moments(sample, self.domain) for sample in samples], samples[-1]
        if norm(series[2] - series[1]) < ROUNDING * last.scale + last.grid.rounding.max():
            return False
        return rate_of_differences(series, fineness(samples)) < order * (1 - SHORTFALL)

    def _direct(self, problem: Problem | None) -> Residual:
        """Extrapolate the ladder, at the claimed orders unless it falls well short of them."""
        samples = [self.run(counts, problem) for counts in self.ladder]
        series = [moments(sample, self.domain) for sample in samples]
        sizes, orders = fineness(samples), self.trial.claim.orders.values()
        is_slow = self._are_slow(samples)
        limit = extrapolate_freely(series, sizes) if is_slow else extrapolate(series, sizes, orders)
        return Residual(limit.moments, limit.noise + LOAD_ACCURACY * self.target.scale)


def _top_of(chain: list[Counts]) -> int:
    several = len(chain[0]) > 1
    top = max(len(chain) - 1 - DOUBLINGS_BELOW[several], 2)
    while not several and top < len(chain) - 2 and min(chain[top].values()) < LEAST_TOP:
        top += 1
    return top
