"""A user's test file: one call tries the L1 solver over orders, solutions, intervals and grids."""

from examples.subdiffusion_l1 import solve_l1
from fracverify import sweep_solver


def test_subdiffusion():
    order = {"x": 2, "t": "2 - alpha"}
    sweep_solver(solve_l1, "caputo(u, t, alpha) - u_xx", order, alpha=(0, 1)).assert_passed()
