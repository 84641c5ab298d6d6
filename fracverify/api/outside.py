"""Studies of other people's solvers."""

import os
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from fracverify.outside.judging.claims import OrderClaim, claims_of
from fracverify.outside.program_studies import Commands, calling, study_code
from fracverify.outside.running.runs import FunctionCaller, OutsideSolver, on_stderr
from fracverify.outside.saved_results import Files, study_files
from fracverify.outside.studies import MaxElements, Plan, StatedCounts
from fracverify.outside.system_studies import judged
from fracverify.problem import Problem
from fracverify.report.reports import Report
from fracverify.support.progress import Progress
from manufactured import ExactSolution, ExactSystem, InputError

OneOrder = float | str | Callable[[float], float]
Order = OneOrder | Mapping[str, OneOrder | Mapping[str, OneOrder]]


def verify_solver(
    solver: OutsideSolver,
    exact: ExactSolution | ExactSystem | Problem,
    order: Order,
    *,
    norm: str = "err_u",
    max_elements: MaxElements = None,
    progress: Progress | None = None,
    floor: float | None = None,
    diagnose: bool = True,
    counts: StatedCounts = None,
    time_limit: float | None = None,
) -> Report:
    """Judge the order that is claimed for your own solver.

    The claim is that the error on n cells is at most C n^-order. The observed order between n and
    2n cells is log₂(e_n / e_2n).

    Parameters
    ----------
    solver
        ``solver(problem, n)`` returns the points of a grid of n cells and its values of u there.
        With several variables it takes a count for each, as in ``solver(problem, nx, nt)``, and
        returns ``x, t, values`` with ``values[i, j]`` at ``(x[i], t[j])``. For a system the
        values have a first axis over ``problem.unknowns``.
    exact
        The result of `manufactured.manufacture`. The solver gets its data, without u. For a
        `Problem`, u is a reference solution that the DPG solver computes.
    order
        The claimed rate of convergence, or one for each variable: ``{"x": 2, "t": "2 - alpha"}``.
        ``"spectral"`` claims that the error falls faster than any power. A system may have one
        for each unknown: ``{"u": 2, "v": {"x": 2, "t": 1}}``.
    norm
        The norm that decides: ``err_u`` (discrete L²), ``err_max``, or ``err_h1`` (the L² norm of
        the error's gradient in space).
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
    counts
        Your own grids, in place of those that the study chooses: ``{"x": [8, 16, 32], "t": 400}``.
    time_limit
        The seconds of the solver's time after which no further run is begun; else 300.

    Returns
    -------
    Report

    Examples
    --------
    The explicit Euler method for u' + u = f has order 1, not 2:

    >>> import numpy as np
    >>> from fracverify import verify_solver
    >>> from manufactured import manufacture
    >>> def euler(problem, n):
    ...     t, u = np.linspace(0, 1, n + 1), [problem.initial_values[0]]
    ...     for load in problem.f(t[:-1]):
    ...         u.append(u[-1] + (load - u[-1]) / n)
    ...     return t, u
    >>> exact = manufacture("exp(t)", equation="u_t + u")
    >>> verify_solver(euler, exact, order=1).verdict
    'pass'
    >>> report = verify_solver(euler, exact, order=2, diagnose=False)
    >>> report.verdict, round(report.rates["err_u"].observed, 1)
    ('fail', 1.0)
    """
    with np.errstate(all="ignore"):
        claims = claims_of(exact, order, norm, floor, progress)
    return _study(
        FunctionCaller(solver), claims, Plan(max_elements, counts, time_limit), progress, diagnose
    )


def verify_operator(
    rule: OutsideSolver,
    exact: ExactSolution,
    order: Order,
    *,
    norm: str = "err_u",
    max_elements: MaxElements = None,
    progress: Progress | None = None,
    floor: float | None = None,
    diagnose: bool = True,
    counts: StatedCounts = None,
    time_limit: float | None = None,
) -> Report:
    """Like `verify_solver`, for a discrete derivative or a quadrature rule by itself.

    Parameters
    ----------
    rule
        ``rule(problem, n)`` gets the function ``problem.u``, and no f. It returns points, and its
        approximation of the equation's left side there. A value at an end may be NaN.

    Returns
    -------
    Report

    Examples
    --------
    The Grünwald-Letnikov sum has order 1:

    >>> import numpy as np
    >>> from fracverify import verify_operator
    >>> from manufactured import manufacture
    >>> def grunwald(problem, n):
    ...     t = np.linspace(0, 1, n + 1)
    ...     weights = np.cumprod([1, *(1 - 1.4 / np.arange(1, n + 1))])
    ...     return t, np.convolve(weights, problem.u(t))[: n + 1] * n**0.4
    >>> exact = manufacture("t^3", equation="rl(u, t, 0.4)")
    >>> [verify_operator(grunwald, exact, order).verdict for order in (1, 2)]
    ['pass', 'fail']
    """
    with np.errstate(all="ignore"):
        claims = claims_of(exact, order, norm, floor, progress, is_operator=True)
    return _study(
        FunctionCaller(rule), claims, Plan(max_elements, counts, time_limit), progress, diagnose
    )


def _study(
    code: FunctionCaller | Commands,
    claims: Sequence[OrderClaim],
    plan: Plan,
    progress: Progress | None,
    diagnose: bool,
) -> Report:
    variables = claims[0].target.variables
    if progress is None and variables != ("x",) and isinstance(code, FunctionCaller):
        progress = on_stderr()
    with calling(code, variables) as caller:
        trial = judged(claims, lambda claim: study_code(caller, claim, plan, progress), diagnose)
    return Report(**vars(trial.study))


@np.errstate(all="ignore")
def check(
    files: Files,
    exact: ExactSolution | ExactSystem | Problem,
    order: Order,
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
    operator: bool = False,
    time_limit: float | None = None,
    build: str | None = None,
    language: str | None = None,
) -> Report:
    """Like `verify_solver`, for results that are saved as one file for each grid.

    Parameters
    ----------
    columns
        The columns to read, by name or by number from 1: ``{"x": "pos", "u": 3}``.
    counts
        The resolution of each file, where its points do not show it: ``{"t": [10, 20, 40]}``.
        With `run`, the grids to run.
    run
        In place of files, a command that writes one: ``"./solver {n} {out}"``. ``{mms}`` stands
        for the exported problem, and ``{alpha}`` for the order.
    build, language
        A command that compiles the program first, and the language of ``{mms}`` if the commands do
        not show it.
    timeout, max_elements
        The seconds that each run of that command may take, and its largest count.
    operator
        Whether the values are those of the equation's left side, as for `verify_operator`.

    Returns
    -------
    Report

    Examples
    --------
    Four files whose values are off by sin(πx)/n²:

    >>> import numpy as np
    >>> from fracverify import check
    >>> from manufactured import manufacture
    >>> files = {f"u{n}.txt": n for n in (16, 32, 64, 128)}
    >>> for name, n in files.items():
    ...     x = np.linspace(0, 1, n + 1)
    ...     np.savetxt(name, np.column_stack([x, x**2 - x**3 + np.sin(np.pi * x) / n**2]))
    >>> report = check(list(files), manufacture("x^2 - x^3", alpha=1.5), order=2)
    >>> report.verdict, round(report.rates["err_u"].observed, 2)
    ('pass', 2.0)
    """
    for_run = build, language, timeout, time_limit, max_elements
    if run is None and any(setting is not None for setting in for_run):
        raise InputError(
            "--build, --language, --timeout, --time-limit and --max-elements are for --run: "
            "files have their grids"
        )
    if run is not None and files:
        raise InputError("--run makes the files: give no others")
    claims = claims_of(exact, order, norm, floor, progress, operator)
    if run is None:
        paths = [files] if isinstance(files, str | os.PathLike) else list(files)
        trial = judged(claims, lambda claim: study_files(paths, claim, columns, counts), diagnose)
        return Report(**vars(trial.study))
    commands = Commands(run, build, language, timeout, columns)
    return _study(commands, claims, Plan(max_elements, counts, time_limit), progress, diagnose)
