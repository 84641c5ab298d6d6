"""Runs of the user's solver on altered problems, on a few of the study's coarser grids."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import sympy

from fracverify.arrays import Floats
from fracverify.outside.diagnosis.moments import (
    LOAD_ACCURACY,
    Residual,
    extrapolate,
    fineness,
    moments,
)
from fracverify.outside.grids import Counts, Grid, Sample
from fracverify.outside.problems import SolverProblem, with_data
from fracverify.outside.studies import Trial
from fracverify.verdicts.results import PASS
from manufactured import ExactSolution

Load = Callable[..., Floats]
# The ladder ends this many doublings below the study, in one variable and in several. Some twenty
# runs on it then cost no more than the study's finest.
DOUBLINGS_BELOW = (3, 2)
# It is raised toward this count in one variable, below which extrapolation gains little.
LEAST_TOP = 128


class Reruns:
    """A solver that can be given other problems, and the ladder of three grids to run them on."""

    def __init__(self, trial: Trial, ladder: list[Counts] | None = None) -> None:
        self.trial, self.target = trial, trial.claim.target
        self.domain, self.problem = self.target.domain, self.target.problem
        self.ladder = ladder or _ladder([sample.counts for sample in trial.samples])
        self._known: dict[tuple[Any, ...], Sample] = {
            (self.problem, *sample.counts.values()): sample for sample in trial.samples
        }

    @cached_property
    def exact(self) -> ExactSolution:
        """The manufactured solution."""
        assert isinstance(self.target.source, ExactSolution)
        return self.target.source

    def with_load(self, load: Load) -> SolverProblem:
        """Return the problem with another f, and the same boundary and initial data."""
        return with_data(self.problem, f=load)

    def with_u(self, u: sympy.Expr) -> "Reruns":
        """Return the same solver and claim, on the problem of another u."""
        other = Reruns(self.trial.with_exact(self.exact.with_u(u)), self.ladder)
        other._known.clear()
        return other

    def run(self, counts: Counts, problem: SolverProblem | None = None) -> Sample:
        """Return the solver's result beside u, or raise SolverError."""
        key = (problem or self.problem, *counts.values())
        if key not in self._known:
            self._known[key] = self.target.measure(self.trial.solve(counts, key[0]))
        return self._known[key]

    def errors(self, counts: Counts, problem: SolverProblem | None = None) -> Floats:
        """Return the moments of one run's error."""
        return moments(self.run(counts, problem), self.domain)

    def residual(self, problem: SolverProblem | None = None) -> Residual:
        """Return the limit of the error, if it is approached at the claimed orders."""
        series = [self.errors(counts, problem) for counts in self.ladder]
        sizes = fineness([self.run(counts, problem) for counts in self.ladder])
        found = extrapolate(series, sizes, self.trial.claim.orders.values())
        return Residual(found.moments, found.noise + LOAD_ACCURACY * self.target.scale)

    def passes(self, problem: Any = None, amend: Callable[[Grid], Grid] | None = None) -> bool:
        """Whether the solver shows its claimed orders on a corrected problem, by the usual rule."""
        return self.trial.rejudge(problem, amend).verdict == PASS


def _ladder(chain: list[Counts]) -> list[Counts]:
    several = len(chain[0]) > 1
    top = max(len(chain) - 1 - DOUBLINGS_BELOW[several], 2)
    while not several and top < len(chain) - 2 and min(chain[top].values()) < LEAST_TOP:
        top += 1
    return chain[top - 2 : top + 1]
