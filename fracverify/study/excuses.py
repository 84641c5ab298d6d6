"""Reasons, found without trusting the solver, why a correct one could miss its rate."""

from collections.abc import Mapping

import numpy as np

from fracverify.dpg.mesh import Mesh
from fracverify.dpg.solver import Solver
from fracverify.study.floors import MODERATE
from fracverify.verdicts.decision import FAILS, Caveat, Judgement, judge
from fracverify.verdicts.results import FAIL, INCONCLUSIVE, Prediction
from fracverify.verdicts.slopes import ErrorSequence
from fracverify.verdicts.thresholds import DOMINANT, MINOR, TOLERANCE

# A load whose highest Legendre coefficient is typically this share of it is not resolved.
UNRESOLVED_SHARE = 0.01


def too_coarse(solver: Solver, mesh: Mesh) -> str:
    """Say why the asymptotic rates may not have set in on `mesh`, if so."""
    f, b, c = (np.abs(part.on(mesh).coefficients) for part in (solver.f, solver.b, solver.c))
    h = mesh.sizes
    if np.max(b[:, 0] * h ** (solver.alpha - 1) + c[:, 0] * h**solver.alpha) > 1:
        return "b or c still outweighs the diffusion on these meshes"
    if np.mean(f[:, -1] > UNRESOLVED_SHARE * f.max(axis=1)) > 0.5:
        return "these meshes do not resolve f"
    return ""


def large_terms(solver: Solver, meshes: Mapping[int, Mesh], judgement: Judgement) -> Caveat | None:
    """Say if a large b or c explains a slope that is too low, on the last mesh that it uses.

    While c·h^(α/2) is large, u takes up the residual of the flux. That makes the errors smaller
    than their asymptotic values, but their slopes lower by up to α/2.
    """
    observed, predicted = judgement.estimate.order, judgement.prediction.rate
    if judgement.verdict != FAIL or observed is None or predicted is None:
        return None
    mesh = meshes[round(judgement.estimate.slopes[-1].fine)]
    b, c = (np.abs(part.on(mesh).coefficients[:, 0]) for part in (solver.b, solver.c))
    if np.max(b + c) <= MODERATE or observed < predicted - solver.alpha / 2 - TOLERANCE:
        return None
    weights = b * mesh.sizes ** (solver.alpha - 1) + c * mesh.sizes ** (solver.alpha / 2)
    text = "b or c is large enough to lower the slope on these meshes"
    return Caveat("large_terms", FAILS, text) if weights.max() > MINOR else None


def best_is_slow(
    sequences: Mapping[str, ErrorSequence],
    best: Mapping[str, ErrorSequence],
    predictions: Mapping[str, Prediction],
) -> str:
    """Say if even the projections of u and σ, which the solver nearly matches, are too slow."""
    for name, series in best.items():
        slow = judge(series, predictions[name]).verdict in (FAIL, INCONCLUSIVE)
        if slow and sequences[name].errors[-1] <= DOMINANT * series.errors[-1]:
            field = name.removeprefix("err_")
            return (
                f"even the best approximation of {field} on these meshes is slower than predicted"
            )
    return ""
