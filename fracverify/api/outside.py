"""Studies of other people's solvers."""

import os
from collections.abc import Iterable

from fracverify.outside.claims import Claim
from fracverify.outside.studies import OutsideSolver, study_files, study_solver
from fracverify.progress import Progress
from fracverify.report.reports import Report
from manufactured import ManufacturedSolution


def verify_solver(
    solver: OutsideSolver,
    exact: ManufacturedSolution,
    order: float,
    *,
    norm: str = "err_u",
    max_elements: int | None = None,
    progress: Progress | None = None,
) -> Report:
    """Judge the order that is claimed for your own solver.

    Parameters
    ----------
    solver
        ``solver(problem, n)`` returns the points of a grid of n cells and its values of u there.
        It is called with n = 8, 16, 32, …
    exact
        The result of `manufactured.manufacture`. The solver gets its `Problem`, without u.
    order
        The claimed rate of convergence.
    norm
        The norm that decides: ``err_u`` (discrete L²) or ``err_max``.
    max_elements
        The largest n; 2,048 by default.
    """
    return Report(**vars(study_solver(solver, Claim(exact, order, norm), max_elements, progress)))


def check(
    files: Iterable[str | os.PathLike[str]],
    exact: ManufacturedSolution,
    order: float,
    *,
    norm: str = "err_u",
) -> Report:
    """Like `verify_solver`, for results that are saved as one file of x and u for each grid."""
    return Report(**vars(study_files(files, Claim(exact, order, norm))))
