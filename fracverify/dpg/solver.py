"""The DPG solution of one problem on any mesh."""

from dataclasses import dataclass, field

import numpy as np
from scipy.linalg import norm

from fracverify.arrays import Floats
from fracverify.dpg.basis import PiecewisePolynomial
from fracverify.dpg.chain import Chain
from fracverify.dpg.degrees import Degrees
from fracverify.dpg.elements import element_systems
from fracverify.dpg.elimination import eliminate
from fracverify.dpg.functions import Function
from fracverify.dpg.mesh import Mesh
from fracverify.dpg.projection import Projector
from fracverify.dpg.resources import check_memory, single_threaded_blas


@dataclass(frozen=True, eq=False)
class Solution:
    """A discrete solution.

    Attributes
    ----------
    u, sigma
        The fields, which can be called with any points in [0, 1].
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
        f: Function,
        b: Function,
        c: Function,
        boundary_values: tuple[float, float],
        degrees: Degrees,
        left_weight: float = 1.0,
    ) -> None:
        self.left_weight = left_weight
        self.alpha = alpha
        self.degrees = degrees
        self.boundary_values = boundary_values
        self.f = Projector(f, degrees.n, "f")
        self.b = Projector(b, degrees.n + degrees.p, "b")
        self.c = Projector(c, degrees.n + degrees.q, "c")

    @single_threaded_blas()
    @np.errstate(all="ignore")
    def solve(self, mesh: Mesh) -> Solution:
        """Minimise the residual in the dual of the test norm."""
        check_memory(mesh.elements, self.degrees, two_sided=self.left_weight != 1)
        p, q = self.degrees.p, self.degrees.q
        u_left, u_right = self.boundary_values
        f, b, c = (projector.on(mesh).coefficients for projector in (self.f, self.b, self.c))
        systems = element_systems(
            self.alpha, self.degrees, mesh.sizes, f, b, c, u_right, self.left_weight
        )
        load_sums = _running_sums(systems.load)
        chain = Chain(
            2 - self.alpha, self.degrees, mesh, systems.advection, load_sums, self.left_weight
        )
        found = eliminate(chain, systems.rows, u_left - u_right)

        columns = np.hstack([found.unknowns, found.inputs])
        sigma = found.unknowns[:, : p + 1]
        u_hat = np.append(found.inputs[:, -2] + u_right, u_right)
        u_hat[0] = u_left
        known = systems.field_rows[:, :, q + 1 :] @ columns[:, :, None]
        u = np.linalg.solve(systems.field_rows[:, :, : q + 1], -known)[:, :, 0]
        u[:, 0] += u_hat[:-1]
        flux_steps = np.einsum("ik,ik->i", systems.advection, sigma) + found.unknowns[:, -1]
        indicators = np.hypot.reduce(np.einsum("irk,ik->ir", systems.rows, columns), axis=1)
        return Solution(
            mesh=mesh,
            degrees=self.degrees,
            alpha=self.alpha,
            est=float(norm(indicators)),
            u=PiecewisePolynomial(mesh, u),
            sigma=PiecewisePolynomial(mesh, sigma),
            u_hat=u_hat,
            sigma_hat=found.left_flux + _running_sums(flux_steps) - load_sums,
            indicators=indicators,
        )


def _running_sums(steps: Floats) -> Floats:
    """Return 0 and the partial sums, added in extended precision where the machine has it."""
    return np.append(0.0, np.cumsum(steps, dtype=np.longdouble).astype(float))
