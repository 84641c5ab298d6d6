"""The DPG solution of one problem on any mesh."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from scipy.linalg import norm

from fracverify.dpg.basis import PiecewisePolynomial
from fracverify.dpg.chain import Chain
from fracverify.dpg.data_functions import DataFunction, MappedFunction
from fracverify.dpg.degrees import Degrees
from fracverify.dpg.element_systems import element_systems, integrated_sigma
from fracverify.dpg.elimination import eliminate
from fracverify.dpg.mesh import Mesh
from fracverify.dpg.projection import Projector
from fracverify.dpg.resources import check_memory, single_threaded_blas
from fracverify.dpg.unit_map import UNIT, Interval
from fracverify.support.array_types import Floats

# The rounding of u in L², relative to its size.
ROUNDING = 1e-14
# On larger elements than this, that rounding changes no value of u by over 1e-11.
TINY_ELEMENT = 1e-6


@dataclass(frozen=True, eq=False)
class DiscreteSolution:
    """A discrete solution.

    Attributes
    ----------
    u, sigma
        The fields, which can be called with any points of the domain.
    u_hat, sigma_hat
        The traces of u and of the flux, at all N + 1 nodes.
    est, indicators
        The residual's norm, and its part on each element; the squares add up to est².
    """

    mesh: Mesh
    degrees: Degrees
    alpha: float
    est: float
    u: PiecewisePolynomial = field(repr=False)
    sigma: PiecewisePolynomial = field(repr=False)
    u_hat: Floats = field(repr=False)
    sigma_hat: Floats = field(repr=False)
    indicators: Floats = field(repr=False)

    @property
    def nodes(self) -> Floats:
        """The nodes of the mesh."""
        return self.mesh.nodes


class Solver:
    """Solves -D flux + b u' + c u = f on (0, 1), reusing integrals from one mesh to the next.

    The flux is R·I_left u' + (1-R)·I_right u', with R the left weight and integrals of order 2-α.
    """

    def __init__(
        self,
        alpha: float,
        f: DataFunction,
        b: DataFunction,
        c: DataFunction,
        boundary_values: tuple[float, float],
        degrees: Degrees,
        left_weight: float = 1.0,
        interval: Interval = UNIT,
    ) -> None:
        self.alpha = alpha
        self.left_weight = left_weight
        self.degrees = degrees
        self.boundary_values = boundary_values
        #: What (0, 1) stands for in messages.
        self.interval = interval
        self.f = Projector(f, degrees.n, "f", interval=interval)
        self.b = Projector(b, degrees.n + degrees.p, "b", interval=interval)
        self.c = Projector(c, degrees.n + degrees.q, "c", interval=interval)

    @property
    def breaks(self) -> tuple[float, ...]:
        """The interior points where f, b or c is not smooth."""
        parts = (self.f, self.b, self.c)
        return tuple(sorted({point for part in parts for point in part.function.breaks}))

    def with_degrees(self, degrees: Degrees) -> "Solver":
        """Return the solver of the same problem with other degrees."""
        f, b, c = (part.function for part in (self.f, self.b, self.c))
        rest = (self.boundary_values, degrees, self.left_weight, self.interval)
        return Solver(self.alpha, f, b, c, *rest)

    def mirrored(self) -> "Solver":
        """Return the solver of the same problem in the variable 1 - x."""
        signs = ((self.f, 1), (self.b, -1), (self.c, 1))
        f, b, c = (MappedFunction(part.function, UNIT.flipped(), sign) for part, sign in signs)
        left, right = self.boundary_values
        rest = ((right, left), self.degrees, 1 - self.left_weight, self.interval.flipped())
        return Solver(self.alpha, f, b, c, *rest)

    @single_threaded_blas()
    @np.errstate(all="ignore")
    def solve(
        self, mesh: Mesh, disturb: Callable[[Floats], Floats] = np.asarray
    ) -> DiscreteSolution:
        """Minimise the residual in the dual of the test norm.

        `disturb` may change the Legendre coefficients of f, b and c first.
        """
        check_memory(mesh.elements, self.degrees, two_sided=self.left_weight != 1)
        p, q = self.degrees.p, self.degrees.q
        u_left, u_right = self.boundary_values
        f, b, c = (disturb(part.on(mesh).coefficients) for part in (self.f, self.b, self.c))
        systems = element_systems(
            self.alpha, self.degrees, mesh.sizes, f, b, c, u_right, self.left_weight
        )
        load_sums = _running_sums(systems.load)
        chain = Chain(
            2 - self.alpha, self.degrees, mesh, systems.advection, load_sums, self.left_weight
        )
        solved = eliminate(chain, systems.rows, u_left - u_right)

        columns = np.hstack([solved.unknowns, solved.inputs])
        sigma = solved.unknowns[:, : p + 1]
        u_hat = np.append(solved.inputs[:, -2] + u_right, u_right)
        u_hat[0] = u_left
        indicators = np.hypot.reduce(np.einsum("irk,ik->ir", systems.rows, columns), axis=1)
        known = systems.field_rows[:, :, q + 1 :] @ columns[:, :, None]
        u = np.linalg.solve(systems.field_rows[:, :, : q + 1], -known)[:, :, 0]
        if c.any():
            _clean_tiny_elements(u, self.degrees, mesh.sizes, solved.unknowns, np.abs(u_hat).max())
        u[:, 0] += u_hat[:-1]
        flux_steps = np.einsum("ik,ik->i", systems.advection, sigma) + solved.unknowns[:, -1]
        return DiscreteSolution(
            mesh=mesh,
            degrees=self.degrees,
            alpha=self.alpha,
            est=float(norm(indicators)),
            u=PiecewisePolynomial(mesh, u),
            sigma=PiecewisePolynomial(mesh, sigma),
            u_hat=u_hat,
            sigma_hat=solved.left_flux + _running_sums(flux_steps) - load_sums,
            indicators=indicators,
        )


def _clean_tiny_elements(
    u: Floats, degrees: Degrees, sizes: Floats, unknowns: Floats, scale: float
) -> None:
    """Take ũ on tiny elements from u' = σ alone, where that changes it only by rounding in L².

    Through c u, it takes up the rounding of the flux divided by √h. That is nothing in L², but on
    an element of size 1e-80 it would be a value of 1e24.
    """
    tiny = np.flatnonzero(sizes < TINY_ELEMENT)
    if tiny.size:
        plain = integrated_sigma(degrees, sizes[tiny], unknowns[tiny])
        noise = np.sqrt(sizes[tiny]) * np.abs(u[tiny] - plain).max(axis=1) <= ROUNDING * scale
        u[tiny[noise]] = plain[noise]


def _running_sums(steps: Floats) -> Floats:
    """Return 0 and the partial sums, added in extended precision where the machine has it."""
    return np.append(0.0, np.cumsum(steps, dtype=np.longdouble).astype(float))
