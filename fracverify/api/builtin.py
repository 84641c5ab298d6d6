"""Studies of the built-in DPG solver."""

from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from typing import Any

from fracverify.dpg.degrees import Degrees
from fracverify.dpg.refinement import DEFAULT_THETA
from fracverify.problem import Source
from fracverify.problem.data import family_form, typed_equation
from fracverify.report.reports import Report, SweepReport
from fracverify.study.convergence import check_settings, study_convergence
from fracverify.study.parameter_sweep import SweepCase, run_cases
from fracverify.support.progress import Progress
from fracverify.verdicts.results import worst
from manufactured import InputError
from manufactured.parsing import parse_alpha


def verify(
    problem: Source,
    degrees: Degrees | None = None,
    *,
    refine: str = "uniform",
    theta: float = DEFAULT_THETA,
    max_elements: int | None = None,
    progress: Progress | None = None,
) -> Report:
    """Solve on finer and finer meshes, and judge the errors against their predicted rates.

    The observed order between meshes of N and N' elements is log(e/e') / log(N'/N).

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

    Returns
    -------
    Report

    Examples
    --------
    >>> from fracverify import Degrees, verify
    >>> from manufactured import manufacture
    >>> exact = manufacture("x^2 - x^3", alpha=1.5, b="1/2", c="1/2")
    >>> report = verify(exact, Degrees(p=1, q=1), max_elements=64)
    >>> rate = report.rates["err_u"]
    >>> report.verdict, rate.predicted, round(rate.observed, 1)
    ('pass', 2.0, 2.0)
    """
    degrees = Degrees() if degrees is None else degrees
    study = study_convergence(problem, degrees, refine, theta, max_elements, progress)
    return Report(**vars(study))


def sweep(
    u: Any,
    alphas: Iterable[Any] | None = None,
    degrees: Iterable[int | Degrees] = (1,),
    *,
    b: Any = 0,
    c: Any = 0,
    left_weight: Any = 1,
    equation: Any = None,
    domain: Any = None,
    f: Any = None,
    boundary_values: Iterable[Any] | None = None,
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
    u, b, c, left_weight, equation, domain, params, singularities
        As for `manufactured.manufacture`. The formulas and the equation may contain ``alpha``.
    alphas
        The values of alpha. An equation that does not use the name needs none.
    f, boundary_values
        As for a `Problem`, with None for `u`. Only est is then judged.
    degrees
        Each is a `Degrees`, or a number for both p and q.
    executor
        Runs the cases; without one they run in turn in this process.

    Returns
    -------
    SweepReport
        The worst `verdict`, and in `studies` a `Report` for each α and then for each degree.

    Examples
    --------
    >>> from fracverify import sweep
    >>> report = sweep("x^4 - x^5", alphas=[1.2, 1.8], degrees=[0], max_elements=128)
    >>> report.verdict
    'pass'
    >>> [round(study.rates["err_u"].observed, 1) for study in report.studies]
    [1.0, 1.0]
    """
    check_settings(refine, theta, max_elements)
    data = {"b": b, "c": c, "left_weight": left_weight, "equation": equation, "domain": domain}
    data["params"] = params
    if u is None and f is not None and singularities is None:
        data |= {"f": f, "boundary_values": (0, 0) if boundary_values is None else boundary_values}
    elif u is not None and f is None and boundary_values is None:
        data["singularities"] = singularities
    else:
        raise InputError("give either u, with any singularities, or f, with any boundary values")
    if alphas is None and equation is not None:
        alphas = [family_form(typed_equation(equation, None, params, domain, u or f)).order]
    orders = [parse_alpha(alpha, bounded=equation is None) for alpha in _entries(alphas, "alphas")]
    if any(order.free_symbols for order in orders):
        raise InputError("a sweep needs numbers for alpha, such as 1.2,1.5,1.8")
    spaces = [d if isinstance(d, Degrees) else Degrees(d, d) for d in _entries(degrees, "degrees")]
    settings = {"refine": refine, "theta": theta, "max_elements": max_elements}
    cases = [SweepCase(u, order, space, data, settings) for order in orders for space in spaces]
    reports = tuple(Report(**vars(study)) for study in run_cases(cases, executor, progress))
    ran = next((report.inputs for report in reports if report.levels), {})
    inputs = {
        "u": None if u is None else str(u).strip(),
        **(
            {"f": str(f).strip(), "boundary_values": ran.get("boundary_values")}
            if u is None
            else {}
        ),
        "alphas": [float(order) for order in orders],
        "b": None if equation else str(b),
        "c": None if equation else str(c),
        **({"equation": str(equation)} if equation else {"left_weight": ran.get("left_weight")}),
        **{key: ran[key] for key in ("variables", "domain") if key in ran},
        "params": {str(name): str(value) for name, value in (params or {}).items()},
        "refine": refine,
        "theta": theta if refine == "adaptive" else None,
    }
    return SweepReport(worst(report.verdict for report in reports), inputs, reports)


def _entries(values: Iterable[Any] | None, name: str) -> list[Any]:
    entries = list(values) if isinstance(values, Iterable) and not isinstance(values, str) else []
    if not entries:
        raise InputError(f"{name} = {values!r} is not understood: give a list of one or more")
    return entries
