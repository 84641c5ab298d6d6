"""A convergence study of the DPG solver."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from functools import partial
from math import hypot, nan

import numpy as np

from fracverify.dpg.coercivity import negative_reaction
from fracverify.dpg.degrees import Degrees
from fracverify.dpg.mesh import check_count
from fracverify.dpg.refinement import DEFAULT_THETA, check_theta
from fracverify.dpg.solver import Solver
from fracverify.dpg.unit_map import Interval
from fracverify.problem import Source, UnitProblem
from fracverify.problem.description import describe
from fracverify.problem.singular_terms import SingularTerm
from fracverify.study.excuses import best_is_slow, large_terms, too_coarse
from fracverify.study.floors import hidden_by_rounding, rounding_floors
from fracverify.study.norms import ErrorNorms
from fracverify.study.predictions import gradings, predict, predict_exact
from fracverify.study.scaling import scaled
from fracverify.study.sequences import MeshSequence, first_mesh, worst_end_first
from fracverify.support.array_types import allow_underflow
from fracverify.support.progress import Progress
from fracverify.verdicts.decision import FAILS, MISSES, Caveat, Judgement, Reason, judge
from fracverify.verdicts.explanations import explain
from fracverify.verdicts.results import PASS, Level, Study, worst
from fracverify.verdicts.slopes import series_of
from manufactured import InputError, ManufacturedSolution

# A pass waits for the first size, since a small fault shows only once the error is below it.
# Anything else is refined up to the second.
BUDGETS = {"uniform": (1024, 16384), "graded": (1024, 8192), "adaptive": (512, 4096)}
# The correct solver shows flat stretches on meshes coarser than this.
FAIL_FROM = 128
# Even an exact solution is shown on this many meshes.
MIN_LEVELS = 4
OUTSIDE_THEORY = "c - b'/2 < 0 somewhere, so the theory does not cover this case"


@allow_underflow
def study_convergence(
    source: Source,
    degrees: Degrees,
    refine: str = "uniform",
    theta: float = DEFAULT_THETA,
    max_elements: int | None = None,
    progress: Progress | None = None,
) -> Study:
    """Refine until every rate has settled or the budget is spent, and judge the rates."""
    check_settings(refine, theta, max_elements)
    unit = UnitProblem(source)
    solver, problem, exact = unit.solver(degrees), unit.data, unit.exact
    kind = "uniform" if refine == "adaptive" and theta == 1 else refine
    if exact is None or kind == "adaptive":
        require_estimator(degrees)
    enough, budget = BUDGETS[kind]
    budget = budget if max_elements is None else max_elements

    smoothness = unit.singularities
    terms: Sequence[SingularTerm] = smoothness.terms
    # The left-sided studies are the paper's, and keep its orientation.
    if kind != "uniform" and solver.left_weight != 1:
        solver, terms = worst_end_first(solver, terms)
    interval = solver.interval
    predictions = predict(problem.alpha, degrees, terms, kind, problem.left_weight)
    if exact is None:
        predictions = {"est": predictions["est"]}
    elif _in_trial_space(exact, degrees):
        predictions = predict_exact()
    points = {*problem.breaks, *(exact.u.breaks if exact else ())}
    breaks = sorted(1 - point if interval.mirrored else point for point in points)
    powers = gradings(problem.alpha, degrees, terms) if kind == "graded" else {}
    sequence = _sequence(solver, kind, breaks, powers, theta, budget)

    norms = ErrorNorms(exact, degrees, interval) if exact else None
    for_user = partial(scaled, interval=interval, alpha=problem.alpha)
    levels: list[Level] = []
    best: list[Level] = []
    meshes = {}
    for solution in sequence.solutions(progress):
        elements, floors = solution.mesh.elements, for_user(rounding_floors(solver, solution))
        errors = for_user({"est": solution.est, **(norms.of(solution) if norms else {})})
        meshes[elements] = solution.mesh
        levels.append(Level(elements, errors, floors, _ratios(errors, floors)))
        if norms and kind != "adaptive":
            best.append(Level(elements, for_user(norms.best_possible(solution)), floors))
        sequences = series_of(levels, kind == "adaptive")
        judgements = {name: judge(sequences[name], predictions[name]) for name in predictions}
        if _finished(list(judgements.values()), len(levels), elements >= enough, kind):
            break

    doubts = [smoothness.doubt] if smoothness.doubt and (exact or kind == "graded") else []
    if negative_reaction(solver) is not None:
        doubts.append(OUTSIDE_THEORY)
    excuses = [("outside_theory", doubt) for doubt in doubts]
    if not predictions["est"].exact:
        excuses.append(("best_is_slow", best_is_slow(sequences, series_of(best), predictions)))
        excuses.append(("unresolved", too_coarse(solver, solution.mesh)))
    caveats = [Caveat(code, MISSES, text) for code, text in excuses if text]
    rates = {
        name: explain(entry.unless(_coarse(entry), *caveats, large_terms(solver, meshes, entry)))
        for name, entry in judgements.items()
    }
    inputs = {
        **describe(source),
        "degrees": asdict(degrees),
        "refine": refine,
        "theta": theta if refine == "adaptive" else None,
        "max_elements": budget,
    }
    notes = [*doubts, *_mesh_notes(kind, breaks, powers, interval), sequence.obstacle]
    notes.append(hidden_by_rounding(solver, solution, levels[-1]))
    verdict = worst(rate.verdict for rate in rates.values())
    return Study(verdict, inputs, tuple(levels), rates, tuple(filter(None, notes)))


def check_settings(refine: str, theta: float, max_elements: int | None) -> None:
    """Refuse settings that no study can use."""
    if refine == "hp":
        raise InputError("hp refinement has no rate to verify: use it with solve and a tolerance")
    if refine not in BUDGETS:
        raise InputError(f"refine = {refine!r} is unknown: use uniform, graded or adaptive")
    check_theta(theta)
    if max_elements is not None:
        check_count(max_elements)


def require_estimator(degrees: Degrees) -> None:
    """Refuse degrees with which est is always zero."""
    if not degrees.has_estimator:
        raise InputError(
            f"with {degrees} there are as many equations as unknowns, so est is always zero: "
            "raise m or n"
        )


def _in_trial_space(exact: ManufacturedSolution, degrees: Degrees) -> bool:
    degree = exact.polynomial_degree
    return degree is not None and degree <= min(degrees.q, degrees.p + 1)


def _sequence(
    solver: Solver,
    kind: str,
    breaks: Sequence[float],
    powers: Mapping[float, float],
    theta: float,
    budget: int,
) -> MeshSequence:
    if kind == "adaptive":
        return MeshSequence.adaptive(solver, first_mesh(breaks), theta, budget)
    if any(power > 1 for power in powers.values()):
        return MeshSequence.graded(solver, breaks, powers, budget)
    return MeshSequence.uniform(solver, breaks, budget)


def _ratios(errors: Mapping[str, float], floors: Mapping[str, float]) -> dict[str, float]:
    """Return est against the two errors between which the theory places it."""
    if "err_u" not in errors:
        return {}
    measurable = all(errors[name] > floors[name] for name in ("est", "err_u"))
    both = hypot(errors["err_u"], errors["err_sigma"])
    return {
        "est_over_err_u": errors["est"] / errors["err_u"] if measurable else nan,
        "est_over_err": errors["est"] / both if measurable and np.isfinite(both) else nan,
    }


def _finished(judgements: Sequence[Judgement], levels: int, fine_enough: bool, kind: str) -> bool:
    judged = [entry for entry in judgements if entry.reason != Reason.NOT_JUDGED]
    if all(entry.estimate.floor or entry.reason == Reason.AT_ROUNDING for entry in judged):
        return levels >= MIN_LEVELS
    # Adaptive slopes never stop scattering.
    return fine_enough and all(
        entry.verdict == PASS and (entry.is_settled or kind == "adaptive") for entry in judged
    )


def _coarse(judgement: Judgement) -> Caveat | None:
    if any(slope.fine < FAIL_FROM for slope in judgement.estimate.slopes[-1:]):
        return Caveat("coarse", FAILS, f"but a failure takes at least {FAIL_FROM} elements")
    return None


def _mesh_notes(
    kind: str, breaks: Sequence[float], powers: Mapping[float, float], interval: Interval
) -> list[str]:
    notes = []
    if breaks:
        listed = ", ".join(map(interval.number, sorted(breaks, reverse=interval.mirrored)))
        notes.append(f"every mesh has a node at each break point: {listed}")
    graded = [
        f"{power:.3g} at {interval.place(point)}" for point, power in powers.items() if power > 1
    ]
    if graded:
        notes.append(f"the meshes are graded with the exponent {', '.join(graded)}")
    elif kind == "graded":
        notes.append("u is smooth enough to need no grading, so the meshes are uniform")
    return notes
