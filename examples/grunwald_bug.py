"""The Grünwald solver with a slip that still converges, and how the verdict catches it."""

import numpy as np

from examples.grunwald import revealing_solution, solve_grunwald
from fracverify import Problem, verify_solver


def solve_with_bug(problem: Problem, n: int) -> tuple[np.ndarray, np.ndarray]:
    """Use the share 1/2 + (α-1)/4 in place of α/2. Plots of the solution look right."""
    return solve_grunwald(problem, n, shifted_share=0.5 + (problem.alpha - 1) / 4)


def main() -> None:
    print(verify_solver(solve_with_bug, revealing_solution(), order=2))


if __name__ == "__main__":
    main()
