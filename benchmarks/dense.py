"""The method as the paper states it: dense matrices, with nodal traces as unknowns.

This is the tests' cross-check of the elimination, and the benchmark's baseline.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from fracverify.dpg.basis import derivative_matrix, parities, right_values
from fracverify.dpg.element_systems import weighted_mass
from fracverify.dpg.exponentials import ExponentialSum, exponential_moments
from fracverify.dpg.gram_matrices import h1_norm, slobodeckij_norm
from fracverify.dpg.mesh import Mesh
from fracverify.dpg.near_field import neighbour_blocks, self_block
from fracverify.dpg.solver import DiscreteSolution, Solver
from fracverify.support.array_types import Floats


@dataclass(frozen=True)
class DenseSystem:
    """Whitened equations. Columns: σ, u, σ̂ at all nodes, û at the interior nodes."""

    matrix: Floats
    load: Floats

    def by_normal_equations(self) -> Floats:
        """Solve Bᵀ Θ⁻¹ B x = Bᵀ Θ⁻¹ f, with BLAS's syrk and LAPACK's Cholesky."""
        normal = linalg.blas.dsyrk(1.0, self.matrix.T)
        factor = linalg.cho_factor(normal, overwrite_a=True, check_finite=False)
        return linalg.cho_solve(factor, self.load @ self.matrix, check_finite=False)

    def by_qr(self) -> Floats:
        """Solve the same problem without squaring its condition number."""
        q, r = np.linalg.qr(self.matrix)
        return linalg.solve_triangular(r, self.load @ q)


def coefficient_vector(solution: DiscreteSolution) -> Floats:
    """Return a solution in the order of the dense system's columns."""
    fields = (solution.sigma.coefficients.ravel(), solution.u.coefficients.ravel())
    return np.concatenate([*fields, solution.sigma_hat, solution.u_hat[1:-1]])


def assemble(solver: Solver, mesh: Mesh) -> DenseSystem:
    """Build the whole matrix."""
    p, q, m, n = solver.degrees.p, solver.degrees.q, solver.degrees.m, solver.degrees.n
    count, h = mesh.elements, mesh.sizes
    f, b, c = (part.on(mesh).coefficients for part in (solver.f, solver.b, solver.c))
    whitening = np.zeros((count, m + n + 2, m + n + 2))
    whitening[:, : m + 1, : m + 1] = h1_norm(m).whitening(h)
    whitening[:, m + 1 :, m + 1 :] = slobodeckij_norm(solver.alpha, n).whitening(h)

    # One element's columns: σ, u, σ̂ left and right, û left and right.
    local = np.zeros((count, m + n + 2, p + q + 6))
    tau, v = local[:, : m + 1], local[:, m + 1 :]
    tau[:, :, : p + 1] = h[:, None, None] * np.eye(m + 1, p + 1)
    tau[:, :, p + 1 : -4] = derivative_matrix(m, q)
    tau[:, :, -2:] = _jumps(m)
    v[:, :, : p + 1] = weighted_mass(b, h, n, p)
    v[:, :, p + 1 : -4] = weighted_mass(c, h, n, q)
    v[:, :, -4:-2] = _jumps(n)
    local = whitening @ local
    load = (whitening[:, :, m + 1 :] @ (h[:, None] * f)[:, :, None])[:, :, 0]
    load[0] -= solver.boundary_values[0] * local[0, :, -2]
    load[-1] -= solver.boundary_values[1] * local[-1, :, -1]

    matrix = np.zeros((count, m + n + 2, (p + q + 4) * count))
    flux_rows = whitening[:, m + 1 :, m + 1 :] @ derivative_matrix(n, n - 1)
    matrix[:, m + 1 :, : (p + 1) * count] = flux_rows @ _two_sided(solver, h)
    u_at, flux_at, trace_at = (p + 1) * count, (p + q + 2) * count, (p + q + 3) * count
    for i, rows in enumerate(matrix):
        rows[:, (p + 1) * i : (p + 1) * (i + 1)] += local[i, :, : p + 1]
        rows[:, u_at + (q + 1) * i : u_at + (q + 1) * (i + 1)] = local[i, :, p + 1 : -4]
        rows[:, flux_at + i : flux_at + i + 2] = local[i, :, -4:-2]
        for node, column in ((i, -2), (i + 1, -1)):
            if 0 < node < count:
                rows[:, trace_at + node] = local[i, :, column]
    return DenseSystem(matrix.reshape(-1, matrix.shape[2]), load.ravel())


def _jumps(degree: int) -> Floats:
    right = right_values(degree)
    return np.column_stack([right * (-1.0) ** np.arange(degree + 1), -right])


def _two_sided(solver: Solver, h: Floats) -> Floats:
    """Return the moments of the flux on each element, for every basis function of σ."""
    beta, target, source = 2 - solver.alpha, solver.degrees.n - 1, solver.degrees.p
    blocks = _fractional(beta, target, source, h)
    if solver.left_weight != 1:
        signs = np.outer(parities(target), parities(source))[:, None]
        right = signs * _fractional(beta, target, source, h[::-1])[::-1, :, ::-1]
        blocks = solver.left_weight * blocks + (1 - solver.left_weight) * right
    return blocks.reshape(len(h), target + 1, -1)


def _fractional(beta: float, target: int, source: int, h: Floats) -> Floats:
    """Return the blocks of the left-sided integral, by target, degree, source and degree."""
    count = len(h)
    kernel = ExponentialSum.of_kernel(beta, h.min())
    moments = exponential_moments(np.outer(h, kernel.rates), target).transpose(1, 0, 2)
    targets = moments * np.outer((-1.0) ** np.arange(target + 1), kernel.weights)
    blocks = np.zeros((count, target + 1, count, source + 1))
    each = np.arange(count)
    blocks[each, :, each] = h[:, None, None] ** beta * self_block(beta, target, source)
    blocks[each[1:], :, each[:-1]] = neighbour_blocks(beta, target, source, h[1:], h[:-1])
    carried = h[:, None, None] * moments[:, : source + 1]
    for i in range(2, count):
        carried[: i - 1] *= np.exp(-h[i - 1] * kernel.rates)
        far = targets[i] @ carried[: i - 1].reshape(-1, len(kernel.rates)).T
        blocks[i, :, : i - 1] = far.reshape(target + 1, i - 1, source + 1)
    return blocks
