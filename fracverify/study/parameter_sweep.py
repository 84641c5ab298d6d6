"""Convergence studies over a grid of α and degrees."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor, Future
from dataclasses import asdict, dataclass
from typing import Any

from fracverify.dpg.degrees import Degrees
from fracverify.problem import Problem
from fracverify.study.convergence import study_convergence
from fracverify.support.progress import Progress
from fracverify.verdicts.results import INCONCLUSIVE, Study
from manufactured import InputError, manufacture


@dataclass(frozen=True)
class SweepCase:
    """One study, as plain data that another process can receive."""

    u: Any
    alpha: Any
    degrees: Degrees
    data: Mapping[str, Any]
    settings: Mapping[str, Any]

    def run(self) -> Study:
        """Manufacture and verify. Without u, the data hold f."""
        given = self.u is None
        source = (
            Problem(self.alpha, **self.data)
            if given
            else manufacture(self.u, self.alpha, **self.data)
        )
        return study_convergence(source, self.degrees, **self.settings)

    def unfinished(self, error: Exception) -> Study:
        """Return the record of a case that raised `error`."""
        cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        inputs = {
            "u": None if self.u is None else str(self.u),
            "alpha": float(self.alpha),
            "degrees": asdict(self.degrees),
        }
        return Study(INCONCLUSIVE, inputs, (), {}, (f"the study could not run: {cause}",))


def run_cases(
    cases: Sequence[SweepCase], executor: Executor | None, progress: Progress | None
) -> list[Study]:
    """Run every case, in order. A case that raises is recorded, unless all are bad input."""
    futures = [] if executor is None else [_submit(executor, case) for case in cases]
    studies, refusals = [], []
    for index, case in enumerate(cases):
        try:
            studies.append(futures[index].result() if futures else case.run())
        except Exception as error:
            studies.append(case.unfinished(error))
            if isinstance(error, InputError):
                refusals.append(error)
        if progress is not None:
            progress(f"{index + 1} of {len(cases)} studies")
    if len(refusals) == len(cases):
        raise refusals[0]
    return studies


def _submit(executor: Executor, case: SweepCase) -> Future[Study]:
    try:
        return executor.submit(case.run)
    except RuntimeError as error:  # the pool is broken or shut down
        failed: Future[Study] = Future()
        failed.set_exception(error)
        return failed
