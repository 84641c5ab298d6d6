"""The error norms of a DPG solution."""

import numpy as np
from scipy.linalg import norm

from fracverify.dpg.basis import PiecewisePolynomial
from fracverify.dpg.data_functions import DataFunction, MappedFunction
from fracverify.dpg.degrees import Degrees
from fracverify.dpg.projection import Projection, Projector
from fracverify.dpg.resources import single_threaded_blas
from fracverify.dpg.solver import DiscreteSolution
from fracverify.dpg.unit_map import UNIT, Interval
from fracverify.support.array_types import Floats, allow_underflow
from manufactured import InputError, ManufacturedSolution

# Squared errors neither overflow nor underflow if the size of u is within this factor of 1.
SIZE_RANGE = 1e60


class ErrorNorms:
    """Measures solutions against the exact one, reusing integrals from one mesh to the next.

    An error is split into the exact field's distance from its projection and the projection's
    distance from the discrete field. Only the first needs quadrature. All is on (0, 1), which
    stands for `interval`.
    """

    def __init__(
        self, exact: ManufacturedSolution, degrees: Degrees, interval: Interval = UNIT
    ) -> None:
        fields: list[DataFunction] = [g.unit_function for g in (exact.u, exact.sigma, exact.flux)]
        size = np.abs(fields[0](np.linspace(0, 1, 98))).max()
        if size > SIZE_RANGE or 0 < size < 1 / SIZE_RANGE:
            raise InputError(
                f"u has the size {size:.0e}, too far from 1 to measure errors: scale it"
            )
        if interval.mirrored:
            signs = zip(fields, (1, -1, -1), strict=True)
            fields = [MappedFunction(field, UNIT.flipped(), sign) for field, sign in signs]
        u, sigma, self._flux = fields
        self._u = Projector(u, degrees.q, "u", remainders=True, interval=interval)
        self._sigma = Projector(sigma, degrees.p, "σ", remainders=True, interval=interval)

    @single_threaded_blas()
    @allow_underflow
    def of(self, solution: DiscreteSolution) -> dict[str, float]:
        """Return the four errors. err_sigma is infinite if σ is not square integrable."""
        mesh = solution.mesh
        u_squares = _squared_errors(self._u.on(mesh), solution.u)
        sigma_squares = _squared_errors(self._sigma.on(mesh), solution.sigma)
        u_misses = _at_nodes(self._u.function, mesh.nodes) - solution.u_hat
        flux_misses = _at_nodes(self._flux, mesh.nodes) - solution.sigma_hat
        root = np.sqrt(mesh.elements)
        return {
            "err_u": float(np.sqrt(u_squares.sum())),
            "err_sigma": _sigma_norm(solution, sigma_squares),
            "err_u_hat": float(norm(u_misses[1:-1]) / root),
            "err_sigma_hat": float(norm(flux_misses, check_finite=False) / root),
        }

    @single_threaded_blas()
    def best_possible(self, solution: DiscreteSolution) -> dict[str, float]:
        """Return the least err_u and err_sigma that any function on this mesh could have."""
        u, sigma = self._u.on(solution.mesh), self._sigma.on(solution.mesh)
        return {
            "err_u": float(np.sqrt(u.remainders.sum())),
            "err_sigma": _sigma_norm(solution, sigma.remainders),
        }


def distances(first: DiscreteSolution, second: DiscreteSolution) -> dict[str, float]:
    """Return the four norms of the difference of two solutions on one mesh."""
    sizes, root = first.mesh.sizes, np.sqrt(first.mesh.elements)
    u, sigma = (
        sizes * ((polynomial.coefficients - other.coefficients) ** 2).sum(axis=1)
        for polynomial, other in ((first.u, second.u), (first.sigma, second.sigma))
    )
    return {
        "err_u": float(np.sqrt(u.sum())),
        "err_sigma": _sigma_norm(first, sigma),
        "err_u_hat": float(norm(first.u_hat - second.u_hat) / root),
        "err_sigma_hat": float(norm(first.sigma_hat - second.sigma_hat) / root),
    }


def _squared_errors(projection: Projection, field: PiecewisePolynomial) -> Floats:
    misses = ((projection.coefficients - field.coefficients) ** 2).sum(axis=1)
    return projection.remainders + field.mesh.sizes * misses


def _sigma_norm(solution: DiscreteSolution, squares: Floats) -> float:
    """Return N^(1-α/2) ‖h^(1-α/2) e‖, given ∫e² on each element."""
    mesh = solution.mesh
    return float(np.sqrt((mesh.elements * mesh.sizes) ** (2 - solution.alpha) @ squares))


def _at_nodes(function: DataFunction, nodes: Floats) -> Floats:
    """Evaluate as the load is integrated: by distance from a nearby break point's node."""
    values = np.array(function(nodes))
    anchors = np.array([0.0, *function.breaks, 1.0])
    nearest = np.searchsorted((anchors[1:] + anchors[:-1]) / 2, nodes)
    for index, anchor in enumerate(function.breaks, start=1):
        chosen = (nearest == index) & (nodes != anchor)
        values[chosen] = function.near(anchor, nodes[chosen] - anchor)
    return values
