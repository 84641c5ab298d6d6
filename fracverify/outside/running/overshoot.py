"""Data a little beyond the final time, for a solver whose last step passes it."""

from collections.abc import Callable
from copy import copy
from math import comb
from typing import Any

import numpy as np

from fracverify.outside.grids import TIME, Domain

# The degree of the polynomial that continues the data. It spans this many times the overshoot.
DEGREE = 5


def continued(problem: Any, domain: Domain) -> Any:
    """Return a copy of a problem whose functions of t go on smoothly after its end."""
    if TIME not in domain:
        return problem
    lo, hi = domain[TIME]

    def extended(function: Callable[..., Any]) -> Callable[..., Any]:
        def values(*points: Any) -> Any:
            *space, t = points
            excess = np.maximum(np.asarray(t, dtype=float) - hi, 0.0)
            if not 0 < excess.max(initial=0.0) * DEGREE <= hi - lo:
                return function(*points)
            # The difference of order DEGREE + 1, with the step `excess`, is taken to vanish.
            behind = [function(*space, np.minimum(t, hi) - k * excess) for k in range(DEGREE + 1)]
            beyond = sum((-1) ** k * comb(DEGREE + 1, k + 1) * v for k, v in enumerate(behind))
            return np.where(excess > 0, beyond, behind[0])[()]

        return values

    longer, names = (
        copy(problem),
        {"f", "u", "boundary", "boundary_gradient"} & vars(problem).keys(),
    )
    vars(longer).update({name: extended(getattr(problem, name)) for name in names})
    if len(domain) == 2:
        vars(longer).update(boundary_values=tuple(map(extended, problem.boundary_values)))
    return longer
