"""Studies of the built-in DPG solver."""

from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from typing import Any

from fracverify.dpg.degrees import Degrees
from fracverify.dpg.refinement import DEFAULT_THETA
from fracverify.problem import Problem
from fracverify.progress import Progress
from fracverify.report.reports import Report, SweepReport
from fracverify.study.convergence import check_settings, study_convergence
from fracverify.study.parameter_sweep import Case, run_cases
from fracverify.verdicts.results import worst
from manufactured import InputError, ManufacturedSolution
from manufactured.parsing import parse_alpha


def verify(
    problem: Problem | ManufacturedSolution,
    degrees: Degrees | None = None,
    *,
    refine: str = "uniform",
    theta: float = DEFAULT_THETA,
    max_elements: int | None = None,
    progress: Progress | None = None,
) -> Report:
    """Solve on finer and finer meshes, and judge the errors against their predicted rates.

    Parameters
    ----------
    problem
        The result of `manufactured.manufacture`, or a `Problem`, for which only est is judged.
    degrees
        p = q = 1 by default.
    refine
        ``uniform``, ``graded`` or ``adaptive``.
    theta
        The share of est² whose elements an adaptive step refines.
    max_elements
        The budget. The study stops sooner once every rate has settled.
    progress
        Called with a line of text after each mesh.
    """
    degrees = Degrees() if degrees is None else degrees
    study = study_convergence(problem, degrees, refine, theta, max_elements, progress)
    return Report(**vars(study))


def sweep(
    u: Any,
    alphas: Iterable[Any],
    degrees: Iterable[int | Degrees] = (1,),
    *,
    b: Any = 0,
    c: Any = 0,
    params: Mapping[str, Any] | None = None,
    singularities: Mapping[Any, Any] | None = None,
    refine: str = "uniform",
    theta: float = DEFAULT_THETA,
    max_elements: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> SweepReport:
    """Run `verify` for every α and every degree. A case that cannot run is inconclusive.

    Parameters
    ----------
    u, b, c, params, singularities
        As for `manufactured.manufacture`. The formulas may contain ``alpha``.
    degrees
        Each is a `Degrees`, or a number for both p and q.
    executor
        Runs the cases; without one they run in turn in this process.
    """
    check_settings(refine, theta, max_elements)
    orders = [parse_alpha(alpha) for alpha in _entries(alphas, "alphas")]
    if any(order.free_symbols for order in orders):
        raise InputError("a sweep needs numbers for alpha, such as 1.2,1.5,1.8")
    spaces = [d if isinstance(d, Degrees) else Degrees(d, d) for d in _entries(degrees, "degrees")]
    data = {"b": b, "c": c, "params": params, "singularities": singularities}
    settings = {"refine": refine, "theta": theta, "max_elements": max_elements}
    cases = [Case(u, order, space, data, settings) for order in orders for space in spaces]
    reports = tuple(Report(**vars(study)) for study in run_cases(cases, executor, progress))
    inputs = {
        "u": str(u).strip(),
        "alphas": [float(order) for order in orders],
        "b": str(b),
        "c": str(c),
        "params": {str(name): str(value) for name, value in (params or {}).items()},
        "refine": refine,
        "theta": theta if refine == "adaptive" else None,
    }
    return SweepReport(worst(report.verdict for report in reports), inputs, reports)


def _entries(values: Iterable[Any], name: str) -> list[Any]:
    entries = list(values) if isinstance(values, Iterable) and not isinstance(values, str) else []
    if not entries:
        raise InputError(f"{name} = {values!r} is not understood: give a list of one or more")
    return entries
