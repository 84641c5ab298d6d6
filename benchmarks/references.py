"""Reference solutions for f = 1 against closed forms. No error may exceed its stated bound."""

import numpy as np

from benchmarks.closed_forms import left_sided, without_reaction
from fracverify import Problem
from fracverify.study.reference import reference_solution

NEAR_ENDS = np.array([1e-3, 1e-6, 1e-12])
POINTS = np.concatenate([np.linspace(0, 1, 41), NEAR_ENDS, 1 - NEAR_ENDS])
CASES = [
    *((alpha, R, 0) for alpha in (1.01, 1.05, 1.2, 1.5, 1.95) for R in (0, 0.1, 0.5, 0.9, 1)),
    *((alpha, 1, c) for alpha in (1.2, 1.5, 1.95) for c in (1, 30)),
]


def main() -> int:
    missed = False
    print("alpha     R   c      est    error    bound  error/bound")
    for alpha, weight, c in CASES:
        reference = reference_solution(Problem(alpha, 1, c=c, left_weight=weight))
        exact = left_sided(alpha, c) if c else without_reaction(alpha, weight)
        errors, bounds = np.abs(reference.u(POINTS) - exact(POINTS)), reference.error(POINTS)
        share = np.max(errors[bounds > 0] / bounds[bounds > 0])
        missed |= share > 1
        sizes = (f"{size:8.1e}" for size in (reference.solution.est, errors.max(), bounds.max()))
        print(f"{alpha:5} {weight:5} {c:3}", *sizes, f"{share:12.2g}", flush=True)
    return int(missed)


if __name__ == "__main__":
    raise SystemExit(main())
