"""Calls of a solver: each made once, timed, and measured against u."""

import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from dis import opname
from time import perf_counter
from typing import Any, Protocol

import numpy as np

from fracverify.outside.grids import TIME, Counts, Grid, Sample, name_of
from fracverify.outside.judging.claims import OrderClaim
from fracverify.outside.running.overshoot import continued
from fracverify.outside.running.returns import (
    BlownUp,
    Crashed,
    Exhausted,
    Misplaced,
    Refused,
    SolverError,
    Unjudged,
    read_result,
    read_unknowns,
)
from fracverify.outside.targets import Target
from fracverify.support.progress import Progress
from manufactured import ExactSystem
from manufactured.errors import InputError, OutsideError

OutsideSolver = Callable[..., Any]
# A time-stepper whose error is this many times u has blown up. No wrong factor is as large.
BLOW_UP = 1e8
QUIET_SECONDS = 5.0
# Exceptions that no other choice of steps can avoid.
MISTAKES = (TypeError, LookupError, NameError, AttributeError, ImportError, NotImplementedError)


class Caller(Protocol):
    """The code under test."""

    def __call__(self, target: Target, counts: Counts, **changes: Any) -> Grid:
        """Return its grid for a problem, with any `changes` to the data, or raise SolverError."""


@dataclass(frozen=True)
class FunctionCaller:
    """A solver in Python, with the state of NumPy's errors that its user has chosen."""

    solver: OutsideSolver
    error_state: Mapping[str, Any] = field(default_factory=np.geterr)

    def __call__(self, target: Target, counts: Counts, **changes: Any) -> Grid:
        """Return the solver's grid, or raise SolverError."""
        problem = target.given(**changes)
        state = dict(self.error_state)
        if TIME in target.domain:
            # The study may choose counts at which a correct scheme overflows.
            state.update({kind: "ignore" for kind in ("over", "invalid") if state[kind] == "warn"})
        try:
            with np.errstate(**state):
                result = self._call(problem, target, counts)
        except Exception as error:
            raise self._breakdown(error, counts) from error
        with np.errstate(all="ignore"):
            if isinstance(target.whole, ExactSystem):
                parts = read_unknowns(result, target.whole, counts)
                return replace(parts[target.name], parts=parts)
            return read_result(result, target.domain, counts, target.is_operator)

    def _call(self, problem: Any, target: Target, counts: Counts) -> Any:
        try:
            return self.solver(problem, *counts.values())
        except OutsideError as error:
            if error.variable != TIME or error.excess < 0:
                raise
        return self.solver(continued(problem, target.domain), *counts.values())

    def _breakdown(self, error: Exception, counts: Counts) -> SolverError:
        message = f"raised {type(error).__name__}: {error}".removesuffix(": ")
        if isinstance(error, MemoryError):
            return Exhausted(message)
        if isinstance(error, OutsideError):
            # A stencil may reach two cells beyond an end. Farther out, the interval is wrong.
            is_far = abs(error.excess) * counts[error.variable] > 2 + 1e-6
            return (Misplaced if is_far else Unjudged)(
                f"asked for data outside the domain: {error}"
            )
        if isinstance(error, InputError):
            return Unjudged(f"was stopped by an error of fracverify: {error}")
        # NumPy's FloatingPointError tells an overflow from a division by 0 in its text alone.
        if isinstance(error, ArithmeticError) and "overflow" in message.lower():
            return BlownUp(message, None, overflowed=True)
        if _is_deliberate(error):
            return Refused(message)
        return (SolverError if isinstance(error, MISTAKES) else Crashed)(message)


def _is_deliberate(error: Exception) -> bool:
    """Whether `raise` or `assert` began it, in code other than that of NumPy or SciPy."""
    trace = error.__traceback__
    while trace and trace.tb_next:
        trace = trace.tb_next
    assert trace is not None
    frame = trace.tb_frame
    package = frame.f_globals.get("__name__", "").partition(".")[0]
    is_raised = opname[frame.f_code.co_code[trace.tb_lasti]] == "RAISE_VARARGS"
    return is_raised and package not in ("numpy", "scipy")


class Runs:
    """The runs of one study. None is begun once they have taken `time_limit` seconds."""

    def __init__(
        self, caller: Caller, claim: OrderClaim, progress: Progress | None, time_limit: float
    ) -> None:
        self.claim = claim
        self._caller, self._progress, self._time_limit = caller, progress, time_limit
        self._results: dict[tuple[int, ...], Sample | SolverError] = {}
        self._seconds = 0.0

    @property
    def errors(self) -> list[SolverError]:
        """What has gone wrong so far."""
        return [result for result in self._results.values() if isinstance(result, SolverError)]

    def sample(self, counts: Counts) -> Sample:
        """Return the run with these counts, or raise its SolverError."""
        key = tuple(counts.values())
        if key not in self._results:
            try:
                self._results[key] = self._measure(self._timed(counts))
            except SolverError as error:
                error.counts = dict(counts)
                self._results[key] = error
            if self._progress is not None:
                self._progress(describe(counts))
        result = self._results[key]
        if isinstance(result, SolverError):
            raise result
        return result

    def _timed(self, counts: Counts) -> Grid:
        if self._seconds >= self._time_limit:
            raise Exhausted(
                f"was not run, since the time limit of {self._time_limit:g} s was spent: "
                "time_limit (--time-limit) raises it"
            )
        start = perf_counter()
        try:
            return self._caller(self.claim.target, dict(counts))
        finally:
            self._seconds += perf_counter() - start

    def _measure(self, grid: Grid) -> Sample:
        sample = self.claim.measure(grid)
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
