"""How small the errors of a DPG solution can get in double precision."""

import numpy as np

from fracverify.dpg.solver import Solution, Solver

# Solutions inside the trial space, for α from 1.001 to 1.999 and degrees to 8, stay about ten
# times below the floors that this constant gives.
UNIT = 1e-15


def rounding_floors(solver: Solver, solution: Solution) -> dict[str, float]:
    """Return the size below which each quantity is rounding."""
    mesh, degrees = solution.mesh, solution.degrees
    growth = UNIT * (degrees.p + degrees.q + 4) * np.sqrt(mesh.elements + 16)
    u = max(np.abs(solution.u_hat).max(), np.abs(solution.u.coefficients).max())
    fields = max(u, np.abs(solution.sigma_hat).max())
    # The residual and the flux also carry the rounding of large terms that cancel in f.
    f, b, c = (
        mesh.sizes @ np.abs(projector.on(mesh).coefficients).max(axis=1)
        for projector in (solver.f, solver.b, solver.c)
    )
    terms = max(fields, f, u * (b + c))
    # σ is found from its fractional integral, which damps fine scales by this factor.
    damping = (mesh.elements * (degrees.p + 1) ** 2) ** (2 - solution.alpha)
    return {
        "est": float(growth * terms),
        "err_u": float(growth * fields),
        "err_sigma": float(growth * fields * damping),
        "err_u_hat": float(growth * fields),
        "err_sigma_hat": float(growth * terms),
    }
