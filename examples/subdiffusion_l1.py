"""The L1 scheme for subdiffusion, on a smooth u and on one that starts like t^α."""

from functools import partial
from math import gamma

import numpy as np
from scipy.linalg import solve_banded

from fracverify import verify_solver
from manufactured import manufacture

EQUATION = "caputo(u, t, alpha) - u_xx"
ALPHA = 0.6


def solve_l1(problem, nx: int, nt: int, grading: float = 1.0):
    """Solve with central differences in x, at the shares (k/nt)^grading of the time interval."""
    alpha = problem.alpha
    x = np.linspace(*problem.domain["x"], nx + 1)
    t = np.interp(np.linspace(0, 1, nt + 1) ** grading, (0, 1), problem.domain["t"])
    stiffness = 1 / (x[1] - x[0]) ** 2
    loads = problem.f(x[1:-1, None], t[1:])

    u = np.empty((nx + 1, nt + 1))
    u[:, 0] = problem.initial_values[0](x)
    u[0], u[-1] = (end(t) for end in problem.boundary_values)
    changes = np.empty((nt, nx - 1))
    bands = np.full((3, nx - 1), -stiffness)
    for k in range(1, nt + 1):
        # The derivative of the polygon through u's values weighs each step's change by these.
        weights = -np.diff((t[k] - t[: k + 1]) ** (1 - alpha)) / np.diff(t[: k + 1])
        weights /= gamma(2 - alpha)
        load = loads[:, k - 1] + weights[-1] * u[1:-1, k - 1] - weights[:-1] @ changes[: k - 1]
        load[[0, -1]] += stiffness * u[[0, -1], k]
        bands[1] = weights[-1] + 2 * stiffness
        u[1:-1, k] = solve_banded((1, 1), bands, load)
        changes[k - 1] = u[1:-1, k] - u[1:-1, k - 1]
    return x, t, u


def main() -> None:
    order = {"x": 2, "t": 2 - ALPHA}
    smooth = manufacture("(1 + t^2) (1 + x + sin(3x))", equation=EQUATION, alpha=ALPHA)
    print(verify_solver(solve_l1, smooth, order))

    # On equal steps, the largest error then falls only like nt^-α. That is no fault of the solver.
    rough = manufacture("(1 + t^alpha) (1 + x + sin(3x))", equation=EQUATION, alpha=ALPHA)
    print(verify_solver(solve_l1, rough, order, norm="err_max"))

    # A grading of at least (2-α)/α restores the order (Stynes, O'Riordan and Gracia, 2017).
    print(verify_solver(partial(solve_l1, grading=3), rough, order, norm="err_max"))


if __name__ == "__main__":
    main()
