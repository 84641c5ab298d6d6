"""A steady problem on a rectangle, with a Riesz derivative of another order in each direction."""

from math import gamma

import numpy as np
from scipy.linalg import solve_sylvester, toeplitz

from fracverify import verify_solver
from manufactured import manufacture

EQUATION = "u - riesz(u, x, alpha) - riesz(u, y, beta)"


def centred_differences(order: float, points: np.ndarray) -> np.ndarray:
    """Return the matrix of minus the Riesz derivative at the inner points, with u = 0 outside."""
    k = np.arange(points.size - 3)
    first = gamma(order + 1) / gamma(order / 2 + 1) ** 2
    weights = first * np.cumprod(np.append(1.0, 1 - (order + 1) / (order / 2 + k + 1)))
    return toeplitz(weights) / (points[1] - points[0]) ** order


def solve_riesz(problem, nx: int, ny: int):
    """Solve U + A U + U B = F, with u = 0 on the boundary."""
    x = np.linspace(*problem.domain["x"], nx + 1)
    y = np.linspace(*problem.domain["y"], ny + 1)
    along_x = np.eye(nx - 1) + centred_differences(problem.alpha, x)
    along_y = centred_differences(problem.params["beta"], y)
    inner = solve_sylvester(along_x, along_y, problem.f(x[1:-1, None], y[1:-1]))
    return x, y, np.pad(inner, 1)


def main() -> None:
    # The differences extend u by zero, so u meets the boundary smoothly. It has no symmetry.
    exact = manufacture(
        "64 x^4 (1-x)^3 (1 - y^2)^3 (2 + y)",
        equation=EQUATION,
        alpha=1.5,
        params={"beta": 1.8},
        domain={"y": (-1, 1)},
    )
    print(verify_solver(solve_riesz, exact, order=2))


if __name__ == "__main__":
    main()
