"""How small the errors of a DPG solution can get in double precision."""

import numpy as np
from scipy.linalg import norm

from fracverify.dpg.solver import DiscreteSolution, Solver
from fracverify.study.norms import distances
from fracverify.support.array_types import Floats
from fracverify.verdicts.results import Level
from fracverify.verdicts.thresholds import NOISE_BAND

# Solutions inside the trial space, for α from 1.001 to 1.999 and degrees to 8, stay about ten
# times below the floors that this constant gives.
UNIT = 1e-15
# That holds up to this size of b and c. Beyond it, they magnify rounding by 1 to 1e10, differently
# in each quantity. A formula for the worst case would hide faults, so the floors are measured.
MODERATE = 30.0
# The data are disturbed by about the accuracy of their integrals.
DISTURBANCE = 2e-15
# One sample of rounding can be this much smaller than another.
SAMPLE_MARGIN = 10.0
# No measured floor of est has come near this share of the terms of the equation.
SURELY_ABOVE = 1e-8
# With moderate b and c, rounding hides less than this share of the flux.
NOTICEABLE = 1e-8


def rounding_floors(solver: Solver, solution: DiscreteSolution) -> dict[str, float]:
    """Return the size below which each quantity is rounding."""
    mesh, degrees = solution.mesh, solution.degrees
    growth = UNIT * (degrees.p + degrees.q + 4) * np.sqrt(mesh.elements + 16)
    u, f, coefficients = _sizes(solver, solution)
    fields = max(u, np.abs(solution.sigma_hat).max())
    # The residual and the flux also carry the rounding of large terms that cancel in f.
    terms = max(fields, max(f, u * coefficients) * MODERATE / max(coefficients, MODERATE))
    # σ is found from its fractional integral, which damps fine scales by this factor.
    damping = (mesh.elements * (degrees.p + 1) ** 2) ** (2 - solution.alpha)
    floors = {
        "est": float(growth * terms),
        "err_u": float(growth * fields),
        "err_sigma": float(growth * fields * damping),
        "err_u_hat": float(growth * fields),
        "err_sigma_hat": float(growth * terms),
    }
    if coefficients <= MODERATE:
        return floors
    noise = _measured_rounding(solver, solution)
    return {name: max(floor, SAMPLE_MARGIN * noise[name]) for name, floor in floors.items()}


def may_be_rounding(solver: Solver, solution: DiscreteSolution) -> bool:
    """Whether est is small enough for its floor to be worth finding."""
    u, f, coefficients = _sizes(solver, solution)
    return solution.est <= SURELY_ABOVE * max(f, u * (1 + coefficients))


def hidden_by_rounding(solver: Solver, solution: DiscreteSolution, level: Level) -> str:
    """Say how large an error of the flux could pass for rounding, if b or c makes that much."""
    hidden = NOISE_BAND * level.floors["err_sigma_hat"]
    size = np.abs(solution.sigma_hat).max() * solver.interval.length ** (1 - solver.alpha)
    if _sizes(solver, solution)[2] <= MODERATE or hidden <= NOTICEABLE * size:
        return ""
    return (
        f"b or c is so large that an error of up to {hidden:.0e} in the flux can pass for rounding"
    )


def _sizes(solver: Solver, solution: DiscreteSolution) -> tuple[float, float, float]:
    """Return the size of u, that of f, and that of b and c together."""
    mesh = solution.mesh
    f, b, c = (
        float(mesh.sizes @ np.abs(projector.on(mesh).coefficients).max(axis=1))
        for projector in (solver.f, solver.b, solver.c)
    )
    u = max(np.abs(solution.u_hat).max(), np.abs(solution.u.coefficients).max())
    return float(u), f, b + c


def _measured_rounding(solver: Solver, solution: DiscreteSolution) -> dict[str, float]:
    """Solve again with the last digits of the data changed, and see how far the solution moves.

    A fault in the solver is the same in both solves, so it does not raise the floors.
    """
    rng = np.random.default_rng(0)

    def disturb(coefficients: Floats) -> Floats:
        size = np.abs(coefficients).max(axis=1, keepdims=True)
        return coefficients + DISTURBANCE * size * rng.standard_normal(coefficients.shape)

    other = solver.solve(solution.mesh, disturb)
    return {
        "est": float(norm(other.indicators - solution.indicators)),
        **distances(solution, other),
    }
