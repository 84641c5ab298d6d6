"""Studies of other people's solvers."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from fracverify.outside.judging.claims import claim_of
from fracverify.outside.running.runs import OutsideSolver, on_stderr
from fracverify.outside.saved_results import Files, StatedCounts, study_files, study_program
from fracverify.outside.studies import MaxElements, Trial, study_solver
from fracverify.problem import Problem
from fracverify.report.reports import Report
from fracverify.support.progress import Progress
from fracverify.verdicts.results import PASS
from manufactured import ExactSolution, InputError


def verify_solver(
    solver: OutsideSolver,
    exact: ExactSolution | Problem,
    order: float | Mapping[str, float],
    *,
    norm: str = "err_u",
    max_elements: MaxElements = None,
    progress: Progress | None = None,
    floor: float | None = None,
    diagnose: bool = True,
) -> Report:
    """Judge the order that is claimed for your own solver.

    Parameters
    ----------
    solver
        ``solver(problem, n)`` returns the points of a grid of n cells and its values of u there.
        With several variables it takes a count for each, as in ``solver(problem, nx, nt)``, and
        returns ``x, t, values`` with ``values[i, j]`` at ``(x[i], t[j])``.
    exact
        The result of `manufactured.manufacture`. The solver gets its data, without u. For a
        `Problem`, u is a reference solution that the DPG solver computes.
    order
        The claimed rate of convergence, or one for each variable: ``{"x": 2, "t": 1.5}``.
    norm
        The norm that decides: ``err_u`` (discrete L²) or ``err_max``.
    max_elements
        The largest count, or one for each variable. It is used in full. Without it the study stops
        when its verdict has settled.
    progress
        Called with a few words after each run. Without it, a study in time or in several variables
        writes a line to stderr every five seconds or so.
    floor
        The relative error below which the solver is not expected to go.
    diagnose
        Whether to look for the cause if the solver does not pass.
    """
    with np.errstate(all="ignore"):
        claim = claim_of(exact, order, norm, floor, progress)
    if progress is None and claim.target.variables != ("x",):
        progress = on_stderr()
    return _report(study_solver(solver, claim, max_elements, progress), diagnose)


@np.errstate(all="ignore")
def check(
    files: Files,
    exact: ExactSolution | Problem,
    order: float | Mapping[str, float],
    *,
    norm: str = "err_u",
    floor: float | None = None,
    columns: Mapping[str, str | int] | Sequence[str] | str | None = None,
    counts: StatedCounts = None,
    run: str | None = None,
    timeout: float | None = None,
    max_elements: MaxElements = None,
    progress: Progress | None = None,
    diagnose: bool = True,
) -> Report:
    """Like `verify_solver`, for results that are saved as one file for each grid.

    Parameters
    ----------
    columns
        The columns to read, by name or by number from 1: ``{"x": "pos", "u": 3}``.
    counts
        The resolution of each file, where its points do not show it: ``{"t": [10, 20, 40]}``.
    run
        In place of files, a command that writes one: ``"./solver {n} {out}"``.
    timeout, max_elements
        The seconds that each run of that command may take, and its largest count.
    """
    if run is None:
        if timeout is not None or max_elements is not None:
            raise InputError("--timeout and --max-elements are for --run: files have their grids")
        claim = claim_of(exact, order, norm, floor, progress)
        return _report(study_files(files, claim, columns, counts), diagnose)
    from fracverify.outside.running.programs import DEFAULT_TIMEOUT, Program

    if files or counts is not None:
        raise InputError("--run chooses the grids and makes the files: give no files or --counts")
    claim = claim_of(exact, order, norm, floor, progress)
    seconds = DEFAULT_TIMEOUT if timeout is None else timeout
    program = Program(run, claim.target.domain, columns, exact=claim.target.u, timeout=seconds)
    return _report(study_program(program, run, claim, max_elements, progress), diagnose)


@np.errstate(all="ignore")
def _report(trial: Trial, wants_diagnosis: bool) -> Report:
    study = trial.study
    if wants_diagnosis and study.verdict != PASS:
        from fracverify.outside.diagnosis import diagnose

        study = replace(study, diagnosis=diagnose(trial))
    return Report(**vars(study))
