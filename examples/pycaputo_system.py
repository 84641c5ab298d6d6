"""pycaputo's trapezoidal method on a nonlinear system, and with both orders taken for the first."""

from functools import partial

import numpy as np
from pycaputo.controller import make_fixed_controller
from pycaputo.derivatives import CaputoDerivative
from pycaputo.fode import caputo
from pycaputo.stepping import evolve

from fracverify import verify_solver
from manufactured import manufacture

EQUATIONS = "caputo(u, t, 0.7) - v; caputo(v, t, 0.9) + u*v"


def solve_with(orders, problem, n: int):
    """Return the times, and a row of values for each of u and v."""
    start, end = problem.domain["t"]
    step = (end - start) / n
    stepper = caputo.Trapezoidal(
        ds=tuple(map(CaputoDerivative, orders)),
        control=make_fixed_controller(step, start, nsteps=n),
        source=lambda t, y: problem.f(t) + np.array([y[1], -y[0] * y[1]]),
        source_jac=lambda t, y: np.array([[0, 1], [-y[1], -y[0]]]),
        y0=problem.initial_values,
    )
    events = list(evolve(stepper, dtinit=step))
    return [event.t for event in events], np.transpose([event.y for event in events])


def main() -> None:
    exact = manufacture("u = 1 + t^3; v = 1 - t^4/2", equation=EQUATIONS)
    for orders in ((0.7, 0.9), (0.7, 0.7)):
        print(verify_solver(partial(solve_with, orders), exact, order=2))


if __name__ == "__main__":
    main()
