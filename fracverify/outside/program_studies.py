"""Studies of a solver that is a program: export its problem, build it, and run it on each grid."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from math import isinf
from pathlib import Path
from tempfile import mkdtemp
from typing import Any

from fracverify.outside.files import GridValues
from fracverify.outside.grids import Counts, Grid
from fracverify.outside.judging.claims import OrderClaim
from fracverify.outside.running import programs
from fracverify.outside.running.returns import (
    BlownUp,
    Crashed,
    Exhausted,
    Refused,
    Unjudged,
    check_points,
)
from fracverify.outside.saved_results import grid_of, unless_exact
from fracverify.outside.studies import Plan, Trial, study_runs
from fracverify.outside.targets import Target
from fracverify.support.progress import Progress
from manufactured import ExactSolution, InputError
from manufactured.languages import CODE_EXTENSIONS, language_of


@dataclass(frozen=True)
class Commands:
    """What the user says of a program: how to run and build it, and how to read its results."""

    run: str
    build: str | None = None
    language: str | None = None
    timeout: float | None = None
    columns: Any = None

    def uses(self, placeholder: str) -> bool:
        """Whether either command has this placeholder."""
        return f"{{{placeholder}}}" in f"{self.run} {self.build}"

    @contextmanager
    def caller(self) -> Iterator["ProgramCaller"]:
        """Yield the program. What is exported and built for it lasts as long."""
        with programs.scratch_folder() as folder:
            yield ProgramCaller(self, folder)


class ProgramCaller:
    """Runs a program, which it first prepares for each new problem."""

    def __init__(self, commands: Commands, folder: Path) -> None:
        self.commands, self._folder = commands, folder
        self.last: list[GridValues] = []
        self._prepared: tuple[Target, programs.Program] | None = None

    def __call__(self, target: Target, counts: Counts, **changes: Any) -> Grid:
        """Return the program's grid, or raise SolverError."""
        is_other = self._prepared is not None and self._prepared[0] is not target
        if changes or (is_other and not self.commands.uses("mms")):
            raise Unjudged("cannot be given other data")
        if self._prepared is None or is_other:
            self._prepared = target, self._program(target)
        try:
            self.last = [self._prepared[1].run(counts)]
        except programs.ProgramError as error:
            if error.timed_out:
                raise Exhausted(str(error)) from None
            if error.not_finite is not None:
                raise BlownUp(str(error), None, overflowed=isinf(error.not_finite)) from None
            crash = Refused if error.has_exited else Crashed
            raise (Unjudged if error.is_unreadable else crash)(str(error)) from None
        grid = grid_of(self.last[0], counts)
        check_points(grid, target.domain, target.is_operator)
        return grid

    def _program(self, target: Target) -> programs.Program:
        commands, problem = self.commands, target.problem
        numbers = {**problem.params, "alpha": problem.alpha, "left_weight": problem.left_weight}
        numbers |= {f"{v}{i}": end for v in target.domain for i, end in enumerate(target.domain[v])}
        values = {
            name: repr(float(number)).removesuffix(".0")
            for name, number in numbers.items()
            if number is not None
        }
        # A new folder, so that nothing that was compiled for the last problem is taken for this.
        folder = Path(mkdtemp(dir=self._folder))
        values["dir"] = folder.as_posix()
        if commands.uses("mms"):
            values["mms"] = self._exported(target, folder).as_posix()
        timeout = programs.DEFAULT_TIMEOUT if commands.timeout is None else commands.timeout
        if commands.build is not None:
            programs.build(commands.build, values, timeout)
        reading = target.domain, commands.columns, target.u
        return programs.Program(commands.run, *reading, timeout, target.is_operator, values)

    def _exported(self, target: Target, folder: Path) -> Path:
        from manufactured.export import export

        commands = self.commands
        language = commands.language or language_of(f"{commands.build} {commands.run}")
        if language not in CODE_EXTENSIONS:
            raise InputError(
                f"the language of {{mms}} is not known: choose one of {', '.join(CODE_EXTENSIONS)} "
                "with --language"
            )
        if not isinstance(target.source, ExactSolution):
            raise InputError("{mms} is exported from an exact solution: give U in place of --f")
        path = folder / f"mms.{CODE_EXTENSIONS[language]}"
        path.write_text(export(target.source, language), encoding="utf-8")
        return path


def study_program(
    caller: ProgramCaller, claim: OrderClaim, plan: Plan, progress: Progress | None
) -> Trial:
    """Run a program on the grids that the study chooses."""
    trial, last = study_runs(caller, claim, plan, progress), caller.last
    inputs = {**trial.study.inputs, "run": caller.commands.run}
    inputs |= {"build": caller.commands.build} if caller.commands.build else {}
    inputs["columns"] = [dict(file.columns) for file in last]
    notes = (*trial.study.notes, *(remark for file in last for remark in file.remarks))
    trial = replace(trial, study=replace(trial.study, inputs=inputs, notes=notes))
    return unless_exact(trial, last[0]) if last and not trial.breakdown else trial
