"""A weighted shifted Grünwald solver: order 2 on a smooth u, and less on a typical one."""

from math import gamma

import numpy as np
from scipy.linalg import solve, solve_toeplitz, toeplitz

from fracverify import Problem, verify_solver
from manufactured import ManufacturedSolution, manufacture

# Grünwald differences extend u by zero, so u should meet the ends smoothly.
SMOOTH = "x^3 (1-x)^3"


def revealing_solution() -> ManufacturedSolution:
    """Return a problem with no zero and no symmetry behind which a bug could hide."""
    u = "1 + x + 64 x^4 (1-x)^3"
    return manufacture(u, alpha=1.5, b="1 - x/2", c="1 + x", left_weight=0.7)


def grunwald_weights(alpha: float, count: int) -> np.ndarray:
    """Return the coefficients of (1 - z)^α."""
    return np.cumprod(np.append(1.0, 1 - (alpha + 1) / np.arange(1, count)))


def left_derivative(
    alpha: float, size: int, step: float, shifted_share: float | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Return the first column and row of the Toeplitz matrix for the left derivative of order α.

    The difference shifted by one cell gets the share α/2 and the unshifted one the rest, which
    cancels their first-order errors.
    """
    share = alpha / 2 if shifted_share is None else shifted_share
    plain = grunwald_weights(alpha, size + 1)
    weights = (share * plain + (1 - share) * np.append(0.0, plain[:-1])) / step**alpha
    return weights[1:], np.append(weights[1::-1], np.zeros(size))[:size]


def solve_grunwald(
    problem: Problem, n: int, shifted_share: float | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Solve on n cells, and return the nodes and the values at them.

    With constant b and c the matrix is Toeplitz, and Levinson's recursion solves in O(n²) time and
    O(n) memory.
    """
    alpha, weight = problem.alpha, problem.left_weight
    below, above = left_derivative(alpha, n - 1, 1 / n, shifted_share)
    column, row = -weight * below - (1 - weight) * above, -weight * above - (1 - weight) * below

    x = np.arange(n + 1) / n
    inner = x[1:-1]
    b, c = problem.b(inner), problem.c(inner)
    # The differences extend their argument by zero, so they get u less the line through its ends.
    start, end = problem.boundary_values
    line = start + (end - start) * x
    bending = weight * inner ** (1 - alpha) - (1 - weight) * (1 - inner) ** (1 - alpha)
    load = problem.f(inner) - (end - start) * (b - bending / gamma(2 - alpha)) - c * line[1:-1]

    # The recursion does not pivot, and loses digits where advection outweighs the diagonal.
    if np.ptp(b) == np.ptp(c) == 0 and abs(b[0]) * n / 2 <= 2 * (column[0] + c[0]):
        column[0] += c[0]
        column[1:2] -= b[0] * n / 2
        row[1:2] += b[0] * n / 2
        return x, line + np.pad(solve_toeplitz((column, row), load), 1)
    matrix, rows = toeplitz(column, row), np.arange(n - 1)
    matrix[rows, rows] += c
    matrix[rows[:-1], rows[1:]] += b[:-1] * n / 2
    matrix[rows[1:], rows[:-1]] -= b[1:] * n / 2
    return x, line + np.pad(solve(matrix, load, overwrite_a=True), 1)


def main() -> None:
    report = verify_solver(solve_grunwald, revealing_solution(), order=2)
    print(report)
    report.assert_passed()

    # Solutions for an ordinary load behave like x^(α-1) at 0.
    typical = manufacture("x^(alpha-1) - x^alpha", alpha=1.5)
    print(verify_solver(solve_grunwald, typical, order=2))


if __name__ == "__main__":
    main()
