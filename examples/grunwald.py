"""A weighted shifted Grünwald solver: order 2 on a smooth u, and less on a typical one."""

import numpy as np
from scipy.linalg import solve, toeplitz

from fracverify import Problem, verify_solver
from manufactured import manufacture

# Grünwald differences extend u by zero, so u should meet the ends smoothly.
SMOOTH = "x^3 (1-x)^3"


def grunwald_weights(alpha: float, count: int) -> np.ndarray:
    """Return the coefficients of (1 - z)^α."""
    return np.cumprod(np.append(1.0, 1 - (alpha + 1) / np.arange(1, count)))


def solve_grunwald(
    problem: Problem, n: int, shifted_share: float | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Solve on n cells, with u = 0 at both ends.

    The difference shifted by one cell gets the share α/2 and the unshifted one the rest, which
    cancels their first-order errors.
    """
    alpha = problem.alpha
    share = alpha / 2 if shifted_share is None else shifted_share
    plain = grunwald_weights(alpha, n)
    weights = share * plain + (1 - share) * np.append(0.0, plain[:-1])
    first_row = np.zeros(n - 1)
    first_row[:2] = weights[1], weights[0]
    left = toeplitz(weights[1:], first_row) * n**alpha
    matrix = -(problem.left_weight * left + (1 - problem.left_weight) * left.T)

    x = np.arange(n + 1) / n
    inner, rows = x[1:-1], np.arange(n - 1)
    advection = problem.b(inner) * n / 2
    matrix[rows, rows] += problem.c(inner)
    matrix[rows[:-1], rows[1:]] += advection[:-1]
    matrix[rows[1:], rows[:-1]] -= advection[1:]
    return x, np.pad(solve(matrix, problem.f(inner), overwrite_a=True), 1)


def main() -> None:
    smooth = manufacture(SMOOTH, alpha=1.5, b="1/2", c="1 + x")
    report = verify_solver(solve_grunwald, smooth, order=2)
    print(report)
    report.assert_passed()

    # Solutions for an ordinary load behave like x^(α-1) at 0.
    typical = manufacture("x^(alpha-1) - x^alpha", alpha=1.5)
    print(verify_solver(solve_grunwald, typical, order=2))


if __name__ == "__main__":
    main()
