"""The sweep of a user's solver over problems that it chooses itself."""

import inspect
import pickle
import re
import shlex
import warnings
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import suppress
from dataclasses import replace
from typing import Any

from fracverify.api.outside import Order
from fracverify.outside.program_studies import Commands
from fracverify.outside.running.runs import FunctionCaller, OutsideSolver, on_stderr
from fracverify.outside.studies import MaxElements, Plan, StatedCounts
from fracverify.outside.sweeping.attempts import Bench
from fracverify.outside.sweeping.choices import ChoiceKind, Family
from fracverify.outside.sweeping.search import ProblemSearch
from fracverify.report.reports import Report, SolverSweepReport
from fracverify.support.progress import Progress
from fracverify.verdicts.results import Attempt, worst
from manufactured import InputError
from manufactured.parsing.systems import equations_of


def sweep_solver(
    solver: OutsideSolver | str,
    equation: str | Sequence[str] | None,
    order: Order,
    *,
    alpha: Any = None,
    params: Mapping[str, Any] | None = None,
    domain: Mapping[str, Any] | None = None,
    unknowns: Sequence[str] | None = None,
    b: Any = None,
    c: Any = None,
    left_weight: Any = None,
    zero_boundary: bool = False,
    zero_slope: bool = False,
    zero_initial: bool = False,
    norm: str = "err_u",
    floor: float | None = None,
    operator: bool = False,
    max_elements: MaxElements = None,
    counts: StatedCounts = None,
    time_limit: float | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
    **program: Any,
) -> SolverSweepReport:
    """Hunt for a fault in your solver, over orders, solutions, intervals and grids.

    The problems are the same on each run. One that fails is shrunk to the simplest that still does.

    Parameters
    ----------
    solver
        As for `verify_solver`, or the command of a program, as for `check`.
    equation
        Its left side, or None for the paper's.
    order
        As for `verify_solver`. It may be a formula in alpha and the parameters.
    alpha, params, left_weight
        For each name, one value, a range ``(lo, hi)``, or three or more values.
    domain
        The variables whose interval is fixed, each with ``(lo, hi)`` or with a list of those.
    unknowns
        Those of a system, unless each is the first new name that its equation differentiates.
    b, c
        Fixed coefficients of the paper's equation. Otherwise the sweep chooses them.
    zero_boundary, zero_slope, zero_initial
        Whether the solver needs u to be zero on the boundary, its slope to be zero there, or its
        initial values to be zero.
    operator
        Whether `solver` is a rule, as for `verify_operator`.
    norm, floor, max_elements, counts, time_limit
        As for `verify_solver`, in each study.
    executor
        Runs the studies side by side. Without one they run in turn.
    progress
        Called with a few words after each study. Without it, they go to stderr now and then.
    **program
        For a program: `build`, `language`, `timeout` and `columns`, as for `check`.

    Returns
    -------
    SolverSweepReport

    Examples
    --------
    This Euler method takes the load at k·h, and forgets where t starts:

    >>> import numpy as np
    >>> from fracverify import sweep_solver
    >>> def euler(problem, n):
    ...     (lo, hi), u = problem.domain["t"], [problem.initial_values[0]]
    ...     h = (hi - lo) / n
    ...     for load in problem.f(np.maximum(h * np.arange(n), lo)):
    ...         u.append(u[-1] + h * (load - u[-1]))
    ...     return np.linspace(lo, hi, n + 1), u
    >>> report = sweep_solver(euler, "u_t + u", order=1)
    >>> report.verdict, report.only_if
    ('fail', ('t does not start at 0',))
    """
    family = Family(
        *(equation, order, alpha, params, domain, b, c, left_weight),
        *(zero_boundary, zero_slope, zero_initial, _variables(solver, order, domain), unknowns),
    )
    if isinstance(solver, str):
        code: Commands | FunctionCaller = _commands(solver, program, family)
        if executor is not None and "{dir}" not in (program.get("build") or "{dir}"):
            warnings.warn(
                "the studies run in turn, since their builds would overwrite each other: write "
                "the program to {dir}, as in -o {dir}/solver",
                stacklevel=2,
            )
            executor = None
    elif program:
        raise TypeError(f"sweep_solver() got an unexpected keyword argument {min(program)!r}")
    else:
        code = FunctionCaller(solver)
    bench = Bench(code, family, norm, floor, operator)
    if isinstance(executor, ProcessPoolExecutor):
        _require_pickle(bench)
    plan = Plan(max_elements, counts, time_limit)
    search = ProblemSearch(bench, plan, executor, progress or on_stderr())
    failure = search.failure()
    attempts = [attempt for _, attempt in search.tried]
    tried = tuple(replace(a, study=a.study and Report(**vars(a.study))) for a in attempts)
    inputs = _inputs(bench)
    if failure is None:
        return SolverSweepReport(worst(attempt.outcome for attempt in tried), inputs, tried)
    repeat = _command if isinstance(code, Commands) else _call
    index = next(index for index, attempt in enumerate(attempts) if attempt is failure)
    return SolverSweepReport(failure.outcome, inputs, tried, tried[index], repeat(bench, failure))


def _variables(solver: Any, *settings: Any) -> tuple[str, ...]:
    """Return the variables that a solver's counts or settings name, if there are several."""
    text = solver if isinstance(solver, str) else ""
    with suppress(TypeError, ValueError):
        text = " ".join(f"{{{name}}}" for name in inspect.signature(solver).parameters)
    names = {*re.findall(r"\{n([xyzt])\}", text)}
    names |= {name for entry in settings if isinstance(entry, Mapping) for name in entry}
    names &= {*"xyzt"}
    return tuple(v for v in "xyzt" if v in names and len(names) > 1)


def _commands(run: str, program: Any, family: Family) -> Commands:
    """Return a program's commands, if they can tell it each problem."""
    commands = Commands(run, **program)
    stated = (choice.name for choice in family.other_choices() if choice.kind == ChoiceKind.STATED)
    for name in ("mms", *(name for name in stated if name not in family.simplest.box.variables)):
        if not commands.uses(name):
            raise InputError(
                f"the sweep varies {'the problem' if name == 'mms' else name}, but the program is "
                f"not told of it: put {{{name}}} into --run or --build"
            )
    return commands


def _require_pickle(bench: Bench) -> None:
    try:
        pickle.dumps(bench)
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise InputError(
            f"the solver cannot be sent to another process ({error}): define it at the top level "
            "of a module, or use a ThreadPoolExecutor"
        ) from None


def _inputs(bench: Bench) -> dict[str, Any]:
    """Return what all studies have in common, as text and numbers."""
    family, code = bench.family, bench.code
    claims = family.order if isinstance(family.order, Mapping) else {"": family.order}
    order = {v: "a function of alpha" if callable(k) else k for v, k in claims.items()}
    inputs = {
        "equation": "; ".join(map(str, equations_of(family.equation)))
        if family.equation
        else "-D I^(2-alpha) D u + b u' + c u",
        "variables": list(family.simplest.box.variables),
        "order": order.get("", order),
        "norm": bench.norm,
        "floor": bench.floor,
    }
    return inputs | ({"run": code.run, "build": code.build} if isinstance(code, Commands) else {})


def _options(bench: Bench, attempt: Attempt) -> dict[str, Any]:
    """Return the arguments of a study that are not at their defaults, and first its order."""
    assert attempt.study is not None
    norm = {} if bench.norm == "err_u" else {"norm": bench.norm}
    floor = {} if bench.floor is None else {"floor": bench.floor}
    return {"order": attempt.study.inputs["order"], **norm, **floor, **attempt.grids}


def _call(bench: Bench, attempt: Attempt) -> str:
    """Return the Python that repeats a study."""
    assert isinstance(bench.code, FunctionCaller)
    name = getattr(bench.code.solver, "__name__", "")
    problem, options = (
        ", ".join(f"{key}={value!r}" for key, value in arguments.items())
        for arguments in (attempt.problem, _options(bench, attempt))
    )
    function = "verify_operator" if bench.is_operator else "verify_solver"
    solver = name if name.isidentifier() else "solver"
    return f"{function}({solver}, manufacture({problem.removeprefix('u=')}), {options})"


def _command(bench: Bench, attempt: Attempt) -> str:
    """Return the command that repeats a study."""
    options = {**attempt.problem, **_options(bench, attempt), **vars(bench.code)}
    words = ["fracverify", "check", options.pop("u"), *["--operator"] * bench.is_operator]
    for name, value in options.items():
        flag = "--param" if name == "params" else f"--{name.replace('_', '-')}"
        entries = [] if value is None else [*_entries(value)]
        if name in ("order", "max_elements"):
            entries = [",".join(entries)]
        words += [word for entry in entries for word in (flag, entry)]
    return shlex.join(words)


def _entries(value: Any) -> Iterator[str]:
    """Yield a setting as the command line takes it: a mapping has an entry for each name."""
    if isinstance(value, Mapping):
        for name, entry in value.items():
            sign = ":" if isinstance(entry, Mapping) else "="
            yield from (f"{name}{sign}{text}" for text in _entries(entry))
    else:
        yield ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
