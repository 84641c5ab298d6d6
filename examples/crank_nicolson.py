"""Crank-Nicolson steps with Grünwald differences, for a variable coefficient on (0, 2)."""

from functools import partial

import numpy as np
from scipy.linalg import lu_factor, lu_solve, toeplitz

from examples.grunwald import left_derivative
from fracverify import verify_solver
from manufactured import manufacture

EQUATION = "u_t - (1 + x^2/4) rl(u, x, alpha)"


def solve_crank_nicolson(problem, nx: int, nt: int, load_at: float = 0.5):
    """Solve with u = 0 at the left end. The load is taken at the share `load_at` of each step."""
    x = np.linspace(*problem.domain["x"], nx + 1)
    t = np.linspace(*problem.domain["t"], nt + 1)
    step, inner = t[1] - t[0], x[1:-1]
    column, row = left_derivative(problem.alpha, nx + 1, x[1] - x[0])
    half = step / 2 * (1 + inner[:, None] ** 2 / 4) * toeplitz(column, row)[1:-1]
    factors = lu_factor(np.eye(nx - 1) - half[:, 1:-1])
    loads = step * problem.f(inner[:, None], t[:-1] + load_at * step)

    u = np.zeros((nx + 1, nt + 1))
    u[:, 0] = problem.initial_values[0](x)
    u[-1] = problem.boundary_values[1](t)
    for k in range(nt):
        known = u[1:-1, k] + half @ u[:, k] + half[:, -1] * u[-1, k + 1] + loads[:, k]
        u[1:-1, k + 1] = lu_solve(factors, known)
    return x, t, u


def main() -> None:
    exact = manufacture(
        "(2 + sin(3t)) x^4 (3 - x)", equation=EQUATION, alpha=1.8, domain={"x": (0, 2)}
    )
    print(verify_solver(solve_crank_nicolson, exact, order=2))

    # A common slip: the load from the start of each step. Only the order in t suffers.
    print(verify_solver(partial(solve_crank_nicolson, load_at=0), exact, order=2))


if __name__ == "__main__":
    main()
