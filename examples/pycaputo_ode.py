"""Three of pycaputo's methods for fractional ODEs, each held to the order that it is known for."""

from functools import partial

import numpy as np
from pycaputo.controller import make_fixed_controller
from pycaputo.derivatives import CaputoDerivative
from pycaputo.fode import caputo
from pycaputo.stepping import evolve

from fracverify import verify_solver
from manufactured import manufacture

ALPHA = 0.6
METHODS = {
    "forward Euler": (caputo.ForwardEuler, 1),
    "predictor-corrector": (partial(caputo.PECE, corrector_iterations=1), 1 + ALPHA),
    "trapezoidal": (partial(caputo.Trapezoidal, source_jac=lambda t, y: -np.ones(1)), 2),
}


def solve_with(method, problem, n: int):
    """Solve caputo(u, t, alpha) = f - u in n equal steps."""
    start, end = problem.domain["t"]
    step = (end - start) / n
    stepper = method(
        ds=(CaputoDerivative(problem.alpha),),
        control=make_fixed_controller(step, start, nsteps=n),
        source=lambda t, y: problem.f(t) - y,
        y0=tuple(np.array([value]) for value in problem.initial_values),
    )
    events = list(evolve(stepper, dtinit=step))
    return [event.t for event in events], [event.y.item() for event in events]


def main() -> None:
    exact = manufacture("1 + t^3 - t^4/2", equation="caputo(u, t, alpha) + u", alpha=ALPHA)
    for name, (method, order) in METHODS.items():
        print(f"The {name} method")
        print(verify_solver(partial(solve_with, method), exact, order))


if __name__ == "__main__":
    main()
