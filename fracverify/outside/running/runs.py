"""Calls of a solver: each made once, timed, and measured against u."""

import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from time import perf_counter
from typing import Any

import numpy as np

from fracverify.outside.grids import TIME, Counts, Domain, Grid, Sample, name_of
from fracverify.outside.judging.claims import OrderClaim
from fracverify.outside.running.returns import BlownUp, Crashed, Exhausted, SolverError, read_result
from fracverify.problem import Problem
from fracverify.support.progress import Progress

OutsideSolver = Callable[..., Any]
# A time-stepper whose error is this many times u has blown up. No wrong factor is as large.
BLOW_UP = 1e8
QUIET_SECONDS = 5.0
# Exceptions that no other choice of steps can avoid.
MISTAKES = (TypeError, LookupError, NameError, AttributeError, ImportError, NotImplementedError)


@dataclass(frozen=True)
class Caller:
    """A solver in Python, with the state of NumPy's errors that its user has chosen."""

    solver: OutsideSolver
    domain: Domain
    error_state: Mapping[str, Any] = field(default_factory=np.geterr)

    def __call__(self, problem: Problem, counts: Counts) -> Grid:
        """Return the solver's grid, or raise SolverError."""
        state = dict(self.error_state)
        if TIME in self.domain:
            # The study may choose counts at which a correct scheme overflows.
            state.update({kind: "ignore" for kind in ("over", "invalid") if state[kind] == "warn"})
        try:
            with np.errstate(**state):
                result = self.solver(problem, *counts.values())
        except Exception as error:
            message = f"raised {type(error).__name__}: {error}"
            if isinstance(error, MemoryError):
                raise Exhausted(message) from error
            # NumPy's FloatingPointError tells an overflow from a division by 0 in its text alone.
            if isinstance(error, ArithmeticError) and "overflow" in message.lower():
                raise BlownUp(message, None, overflowed=True) from error
            raise (SolverError if isinstance(error, MISTAKES) else Crashed)(message) from error
        with np.errstate(all="ignore"):
            return read_result(result, self.domain, counts)


class Runs:
    """The runs of one study."""

    def __init__(
        self, produce: Callable[[Counts], Grid], claim: OrderClaim, progress: Progress | None
    ) -> None:
        self.claim = claim
        self._produce, self._progress = produce, progress
        self._results: dict[tuple[int, ...], Sample | SolverError] = {}
        self._seconds: dict[tuple[int, ...], float] = {}

    @property
    def seconds(self) -> float:
        """The time that the solver has taken."""
        return sum(self._seconds.values())

    @property
    def errors(self) -> list[SolverError]:
        """What has gone wrong so far."""
        return [result for result in self._results.values() if isinstance(result, SolverError)]

    def seconds_of(self, counts: Counts) -> float:
        """Return the time of one run; 0 if it has not been made."""
        return self._seconds.get(tuple(counts.values()), 0.0)

    def sample(self, counts: Counts) -> Sample:
        """Return the run with these counts, or raise its SolverError."""
        key = tuple(counts.values())
        if key not in self._results:
            start = perf_counter()
            try:
                try:
                    grid = self._produce(dict(counts))
                finally:
                    self._seconds[key] = perf_counter() - start
                self._results[key] = self._measure(grid)
            except SolverError as error:
                error.counts = dict(counts)
                self._results[key] = error
            if self._progress is not None:
                self._progress(describe(counts))
        result = self._results[key]
        if isinstance(result, SolverError):
            raise result
        return result

    def _measure(self, grid: Grid) -> Sample:
        sample = self.claim.target.measure(grid)
        if TIME in grid.counts and sample.level.errors["err_max"] > BLOW_UP * sample.scale:
            message = f"blew up, to values of {np.abs(grid.values).max():.1e}"
            raise BlownUp(message, grid.values if grid.is_tensor else None, overflowed=True)
        return sample


def on_stderr() -> Progress:
    """Return a function that shows how far a study has come, once it is taking long."""
    shown = perf_counter()

    def show(run: str) -> None:
        nonlocal shown
        if perf_counter() - shown >= QUIET_SECONDS and sys.stderr is not None:
            shown = perf_counter()
            print(f"fracverify: finished {run}", file=sys.stderr, flush=True)

    return show


def describe(counts: Counts) -> str:
    """Name a run."""
    if len(counts) > 1:
        return name_of(counts)
    return f"{next(iter(counts.values()))} {'steps' if TIME in counts else 'cells'}"


def note_on(error: SolverError) -> str:
    """Say on which grid the solver went wrong, and how."""
    grid = f"{'n = ' * (len(error.counts) == 1)}{describe(error.counts)}"
    return f"on the grid of {grid}, the solver {error}"
