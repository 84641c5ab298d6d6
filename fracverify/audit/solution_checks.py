"""A whole solve, and its error norms, against the same in high precision."""

from functools import partial
from itertools import pairwise

import numpy as np

from fracverify.audit.dense import dense_solution
from fracverify.audit.elements import ElementIntegrals
from fracverify.audit.outcomes import DATA_TOLERANCE, Tally, relative_error
from fracverify.dpg.solver import DiscreteSolution
from fracverify.reference.precision import Rows, Vector, confirmed, mp

# An error norm or a residual is a difference of rounded fields. Where it is below this share of
# the field's norm, it is measured against that share: the tolerance is then 1e-13 of the field.
ROUNDING_SHARE = 1e-3
ROUNDING_NOTE = (
    f"A residual or error norm below {ROUNDING_SHARE:g} of its field's norm is a difference of "
    f"rounded numbers. It is held to {ROUNDING_SHARE * DATA_TOLERANCE:.0e} of that norm, "
    f"not to {DATA_TOLERANCE:g} of itself."
)
# With the share above, a squared error is a millionth of the field's square.
SQUARE_GUARD = 6


def check_solve(tally: Tally, solution: DiscreteSolution, integrals: ElementIntegrals) -> None:
    """Check the fields and traces in the norms of their errors, and the indicators."""
    mesh = solution.mesh
    root = np.sqrt(mesh.elements)
    u_weights = np.sqrt(mesh.sizes)[:, None]
    sigma_weights = u_weights * (mesh.elements * mesh.sizes[:, None]) ** (1 - solution.alpha / 2)

    def weighted(rows: Rows, weights: np.ndarray) -> Vector:
        return [entry * float(w[0]) for row, w in zip(rows, weights, strict=True) for entry in row]

    def compute() -> Rows:
        dense = dense_solution(integrals, mesh.nodes.tolist(), solution.degrees)
        return [
            weighted(dense.u, u_weights),
            weighted(dense.sigma, sigma_weights),
            [value / float(root) for value in dense.u_hat],
            [value / float(root) for value in dense.sigma_hat],
            dense.indicators,
        ]

    computed = {
        "u": solution.u.coefficients * u_weights,
        "sigma": solution.sigma.coefficients * sigma_weights,
        "u_hat": solution.u_hat / root,
        "sigma_hat": solution.sigma_hat / root,
    }
    with tally.attempt("whole solve", DATA_TOLERANCE):
        *fields, indicators = confirmed(compute, tally.digits, "the solution")
        floor = ROUNDING_SHARE * max(map(mp.norm, fields))
        est = mp.norm(indicators)
        errors = {
            name: relative_error(values, [reference], floor)
            for (name, values), reference in zip(computed.items(), fields, strict=True)
        }
        errors["indicators"] = relative_error(solution.indicators, [indicators], floor)
        errors["est"] = relative_error(solution.est, [[est]], floor)
        for name, error in errors.items():
            tally.record("whole solve", error, DATA_TOLERANCE, f"{name}, {mesh.elements} elements")
        if est < floor:
            tally.note(ROUNDING_NOTE)


def check_error_norms(
    tally: Tally,
    solution: DiscreteSolution,
    computed: dict[str, float],
    integrals: ElementIntegrals,
) -> None:
    """Check the error norms that were `found` for this solution."""
    definitions = {
        "err_u": partial(_field_norms, integrals, solution, "u", 0),
        "err_sigma": partial(_field_norms, integrals, solution, "sigma", 2 - solution.alpha),
        "err_u_hat": partial(_u_hat_norms, integrals, solution),
        "err_sigma_hat": partial(_sigma_hat_norms, integrals, solution),
    }
    for name, compute in definitions.items():
        with tally.attempt(name, DATA_TOLERANCE):
            ((norm, floor),) = confirmed(compute, tally.digits, name)
            if mp.isinf(norm):
                error = 0.0 if computed[name] == np.inf else np.inf
            else:
                error = relative_error(computed[name], [[norm]], floor)
            where = f"{name} = {mp.nstr(norm, 3)}"
            if norm < floor:
                where += ", against the field's norm"
                tally.note(ROUNDING_NOTE)
            tally.record(name, error, DATA_TOLERANCE, where)


def _field_norms(
    integrals: ElementIntegrals, solution: DiscreteSolution, name: str, power: float
) -> Rows:
    """Return the error's norm, weighted by (Nh)^(power/2), and its floor."""
    nodes = solution.nodes.tolist()
    rows = getattr(solution, name).coefficients.tolist()
    with mp.extradps(SQUARE_GUARD):
        weights = [(len(rows) * (mp.mpf(right) - left)) ** power for left, right in pairwise(nodes)]
        squares = [
            integrals.squares(name, element, row)
            for element, row in zip(pairwise(nodes), rows, strict=True)
        ]
        error, size = (mp.sqrt(mp.fdot(weights, column)) for column in zip(*squares, strict=True))
    return [[error, ROUNDING_SHARE * size]]


def _u_hat_norms(integrals: ElementIntegrals, solution: DiscreteSolution) -> Rows:
    u = integrals.formulas["u"]
    exact = [u.beside(u.place(node))(mp.zero) for node in solution.nodes[1:-1].tolist()]
    return _trace_norms(exact, solution.u_hat[1:-1].tolist(), solution)


def _sigma_hat_norms(integrals: ElementIntegrals, solution: DiscreteSolution) -> Rows:
    places = map(integrals.formulas["flux"].place, solution.nodes.tolist())
    exact = [integrals.flux_integrals(x, 0)[0] for x in places]
    return _trace_norms(exact, solution.sigma_hat.tolist(), solution)


def _trace_norms(exact: Vector, computed: list[float], solution: DiscreteSolution) -> Rows:
    root = mp.sqrt(solution.mesh.elements)
    misses = [value - trace for value, trace in zip(exact, computed, strict=True)]
    return [[mp.norm(misses) / root, ROUNDING_SHARE * mp.norm(exact) / root]]
