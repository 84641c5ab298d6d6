"""Studies of other people's solvers, called in Python or read from their files."""

import os
from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from fracverify.dpg.mesh import check_count
from fracverify.outside.claims import Claim
from fracverify.outside.grids import NODE_SLACK, Grid, count_cells
from fracverify.problem import Problem, as_problem
from fracverify.progress import Progress
from fracverify.verdicts.results import FAIL, Study
from manufactured import InputError

OutsideSolver = Callable[[Problem, int], Any]
FIRST_CELLS = 8
# A pass waits for this many cells, since a small fault shows only once the error is below it.
ENOUGH_CELLS = 512
# Most solvers are dense, so this takes about a second.
DEFAULT_MAX_CELLS = 2048


class _SolverError(Exception):
    """The user's solver did not return a usable grid."""


def study_solver(
    solver: OutsideSolver, claim: Claim, max_elements: int | None, progress: Progress | None
) -> Study:
    """Call `solver` on grids that double, until the verdict has settled or the budget is spent."""
    if not callable(solver):
        raise InputError("the solver must be a function: solver(problem, n) returns (x, u)")
    budget = DEFAULT_MAX_CELLS if max_elements is None else max_elements
    check_count(budget)
    problem = as_problem(claim.exact)
    grids: list[Grid] = []
    cells = min(FIRST_CELLS, budget)
    while cells <= budget:
        try:
            grids.append(_run(solver, problem, cells))
        except _SolverError as error:
            study, _ = claim.judge(grids)
            note = f"on the grid of n = {cells} cells, the solver {error}"
            return replace(study, verdict=FAIL, notes=(note, *study.notes))
        if progress is not None:
            progress(f"{cells} cells")
        if cells >= ENOUGH_CELLS and claim.judge(grids)[1]:
            break
        cells *= 2
    return claim.judge(grids)[0]


def study_files(files: Iterable[str | os.PathLike[str]], claim: Claim) -> Study:
    """Judge saved results, one file for each grid."""
    from fracverify.outside.files import read_grid

    paths = [Path(files)] if isinstance(files, str | os.PathLike) else [*map(Path, files)]
    if not paths:
        raise InputError("no files were given: name one file for each grid")
    named = []
    for path in paths:
        saved = read_grid(path)
        grid = Grid(count_cells(saved.x), saved.x, saved.u, saved.x_rounding, saved.u_rounding)
        named.append((grid, path))
    named.sort(key=lambda entry: entry[0].cells)
    for (grid, path), (other, other_path) in pairwise(named):
        if grid.cells == other.cells:
            raise InputError(
                f"{path} and {other_path} both have {grid.cells} cells: give one file for each grid"
            )
    for grid, path in named:
        gap = _uncovered(grid)
        if gap:
            raise InputError(f"{path} {gap}: save the whole grid, from 0 to 1")
    study, _ = claim.judge([grid for grid, _ in named])
    return replace(study, inputs={**study.inputs, "files": [str(path) for _, path in named]})


def _run(solver: OutsideSolver, problem: Problem, cells: int) -> Grid:
    try:
        result = solver(problem, cells)
    except Exception as error:
        raise _SolverError(f"raised {type(error).__name__}: {error}") from error
    try:
        x, u = (np.asarray(part) for part in result)
    except (TypeError, ValueError):
        raise _SolverError(
            f"returned {type(result).__name__} where a pair of arrays (x, u) was expected"
        ) from None
    if x.dtype.kind not in "iuf" or u.dtype.kind not in "iuf":
        raise _SolverError(f"returned {x.dtype} and {u.dtype} values: x and u must be real numbers")
    if x.ndim != 1 or x.shape != u.shape:
        raise _SolverError(
            f"returned x of shape {x.shape} and u of shape {u.shape}: "
            "both must be one-dimensional and equally long"
        )
    for name, values in (("x", x), ("u", u)):
        if not np.isfinite(values).all():
            index = int(np.argmin(np.isfinite(values)))
            kind = "NaN" if np.isnan(values[index]) else "an infinite value"
            raise _SolverError(f"returned {kind} in {name}, first at index {index}")
    if np.unique(x).size < max(cells - 1, 1):
        raise _SolverError(f"returned only {np.unique(x).size} distinct points")
    if x.min() < -NODE_SLACK or x.max() > 1 + NODE_SLACK:
        raise _SolverError(f"returned x from {x.min():g} to {x.max():g}, outside [0, 1]")
    order = np.argsort(x, kind="stable")
    x, u = x[order], u[order]
    grid = Grid(cells, np.clip(x.astype(float), 0, 1), u.astype(float), _rounding(x), _rounding(u))
    gap = _uncovered(grid)
    if gap:
        raise _SolverError(f"returned a grid that {gap}")
    return grid


def _rounding(values: np.ndarray) -> np.ndarray:
    """Return the rounding of values held in less than double precision."""
    single = values.dtype.kind == "f" and values.dtype.itemsize < 8
    return np.abs(np.spacing(values)).astype(float) / 2 if single else np.zeros(len(values))


def _uncovered(grid: Grid) -> str:
    """Say if the points stop far short of an end, where errors would go unseen."""
    if len(grid.x) < 3:
        return ""
    # Leaves room for the last cell of a strongly graded grid.
    reach = 4 * np.diff(grid.x).max()
    if grid.x[0] > reach or 1 - grid.x[-1] > reach:
        return f"covers only x = {grid.x[0]:.4g} to {grid.x[-1]:.4g}"
    return ""
