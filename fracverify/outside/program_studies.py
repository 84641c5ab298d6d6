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
from fracverify.outside.running.runs import FunctionCaller
from fracverify.outside.saved_results import exact_values, grid_of, unless_exact
from fracverify.outside.studies import Plan, Trial, check_solver, study_runs
from fracverify.outside.system_studies import SharedCaller
from fracverify.outside.targets import Target
from fracverify.problem import Problem
from fracverify.support.progress import Progress
from manufactured import InputError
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


class ProgramCaller:
    """Runs a program, which it first prepares for each new problem."""

    def __init__(self, commands: Commands, folder: Path) -> None:
        self.commands, self._folder = commands, folder
        self.last: list[GridValues] = []
        self._prepared: tuple[Any, programs.Program] | None = None

    def __call__(self, target: Target, counts: Counts, **changes: Any) -> Grid:
        """Return the program's grid, or raise SolverError."""
        is_other = self._prepared is not None and self._prepared[0] is not target.whole
        if changes or (is_other and not self.commands.uses("mms")):
            raise Unjudged("cannot be given other data")
        if self._prepared is None or is_other:
            self._prepared = target.whole, self._program(target)
        try:
            self.last = [self._prepared[1].run(counts)]
        except programs.ProgramError as error:
            if error.timed_out:
                raise Exhausted(str(error)) from None
            if error.not_finite is not None:
                raise BlownUp(str(error), None, overflowed=isinf(error.not_finite)) from None
            crash = Refused if error.has_exited else Crashed
            raise (Unjudged if error.is_unreadable else crash)(str(error)) from None
        grid = grid_of(self.last[0], counts, target.name)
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
        reading = target.domain, commands.columns, exact_values(target)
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
        if isinstance(target.whole, Problem):
            raise InputError("{mms} is exported from an exact solution: give U in place of --f")
        path = folder / f"mms.{CODE_EXTENSIONS[language]}"
        path.write_text(export(target.whole, language), encoding="utf-8")
        return path


@contextmanager
def calling(code: FunctionCaller | Commands, variables: tuple[str, ...]) -> Iterator[SharedCaller]:
    """Yield the code under test. What is exported and built for a program lasts as long."""
    if isinstance(code, FunctionCaller):
        check_solver(code.solver, variables)
        yield SharedCaller(code)
        return
    with programs.scratch_folder() as folder:
        yield SharedCaller(ProgramCaller(code, folder))


def study_code(
    caller: SharedCaller, claim: OrderClaim, plan: Plan, progress: Progress | None
) -> Trial:
    """Run a function or a program on the grids that the study chooses."""
    trial, program = study_runs(caller, claim, plan, progress), caller.inner
    if not isinstance(program, ProgramCaller):
        return trial
    inputs, last = {**trial.study.inputs, "run": program.commands.run}, program.last
    inputs |= {"build": program.commands.build} if program.commands.build else {}
    inputs["columns"] = [dict(file.columns) for file in last]
    notes = (*trial.study.notes, *(remark for file in last for remark in file.remarks))
    trial = replace(trial, study=replace(trial.study, inputs=inputs, notes=notes))
    return unless_exact(trial, last[0]) if last and not trial.breakdown else trial
