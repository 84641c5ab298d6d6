"""Check a third-party library: a solver built on pycaputo's L2 differentiation matrix."""

import numpy as np
from pycaputo.differentiation import caputo, differentiation_matrix
from pycaputo.grid import make_uniform_points

from fracverify import Problem, Report, verify_solver
from manufactured import manufacture


def solve_l2(problem: Problem, n: int) -> tuple[np.ndarray, np.ndarray]:
    """Collocate -D^α u + c u = f, with Caputo's derivative.

    Row i of the matrix looks back from x_i, so the last row is the only one that holds u(1). It
    must stay, and the boundary values take the place of the first two rows.
    """
    points = make_uniform_points(n + 1, a=0.0, b=1.0)
    x = np.asarray(points.x)
    matrix = -np.array(differentiation_matrix(caputo.L2(alpha=problem.alpha), points))
    matrix += np.diag(problem.c(x))
    matrix[:2] = np.eye(n + 1)[[0, -1]]
    return x, np.linalg.solve(matrix, np.append(problem.boundary_values, problem.f(x[2:])))


def check_order(order: float) -> Report:
    """Caputo's derivative is this equation's operator only if u'(0) = 0, so u starts flat."""
    exact = manufacture("1 + 2 x^3 - x^4", alpha=1.5, c="1 + x")
    return verify_solver(solve_l2, exact, order=order, max_elements=512)


def main() -> None:
    # The method takes u'' on each cell from the cell's left end, which is of first order.
    print(check_order(1))
    print(check_order(1.5))


if __name__ == "__main__":
    main()
