"""Each element's whitened equations, with u eliminated.

The unknowns of an element are σ, ũ = u - û_left, and two defects:

    û_right - û_left = ∫σ + defect_u
    σ̂_right - σ̂_left = ∫(bσ - f) + defect_sigma

Constant test functions weigh their equations by h^(-1/2). In these unknowns nothing has to cancel
in those equations, so tiny elements lose no accuracy. The rest of the mesh enters through n + 2
inputs: the first n moments of the other elements' flux less σ̂_left, then û_left - u(1), and the
constant 1.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from fracverify.dpg.basis import derivative_matrix, legendre, right_values
from fracverify.dpg.degrees import Degrees
from fracverify.dpg.gauss_rules import gauss
from fracverify.dpg.gram_matrices import h1_norm, slobodeckij_norm
from fracverify.dpg.near_field import self_block
from fracverify.support.array_types import Floats, frozen

# Elements handled at once, so that the work arrays stay in cache.
BATCH = 2048


@dataclass(frozen=True, eq=False)
class ElementSystems:
    """Upper triangular equations for all elements, whose residual is to be minimised.

    Attributes
    ----------
    field_rows
        The equations that give ũ. Columns: ũ, σ, the two defects, the inputs.
    rows
        The other equations. Columns: σ, the two defects, the inputs.
    advection
        The row that maps σ to ∫bσ.
    load
        ∫f.
    """

    field_rows: Floats
    rows: Floats
    advection: Floats
    load: Floats


def weighted_mass(coefficients: Floats, sizes: Floats, test: int, trial: int) -> Floats:
    """Return ∫ g L_a L_k dx on each element, from g's coefficients up to degree test + trial."""
    products = coefficients[:, : test + trial + 1] @ _triple_products(test, trial)
    return (sizes[:, None] * products).reshape(-1, test + 1, trial + 1)


@cache
def _triple_products(test: int, trial: int) -> Floats:
    nodes, weights = gauss(test + trial + 1)
    basis = legendre(nodes, test + trial)
    factors = (basis, basis[:, : test + 1], basis[:, : trial + 1])
    return frozen(np.einsum("g,gj,ga,gk->jak", weights, *factors).reshape(test + trial + 1, -1))


def element_systems(
    alpha: float,
    degrees: Degrees,
    sizes: Floats,
    f: Floats,
    b: Floats,
    c: Floats,
    u_right: float,
    left_weight: float = 1.0,
) -> ElementSystems:
    """Build the equations from the Legendre coefficients of f, b and c on each element."""
    p, q, n = degrees.p, degrees.q, degrees.n
    columns = p + q + n + 6
    triangles = np.empty((len(sizes), min(degrees.m + n + 2, columns), columns))
    advection = np.empty((len(sizes), p + 1))
    for first in range(0, len(sizes), BATCH):
        part = slice(first, first + BATCH)
        h = sizes[part]
        b_terms = weighted_mass(b[part], h, n, p)
        c_terms = weighted_mass(c[part], h, n, q)
        loads = h[:, None] * f[part]
        tau = h1_norm(degrees.m).whitening(h) @ _tau_rows(degrees, h, columns)
        v = _v_rows(alpha, degrees, h, b_terms, c_terms, loads, u_right, left_weight)
        v = slobodeckij_norm(alpha, n).whitening(h) @ v
        # Row pivoting: the rows of weight h^(-1/2) go on the diagonal, in their defects' columns.
        rows = np.concatenate([tau[:, 1:], v[:, 1:]], axis=1)
        rows = np.concatenate([rows[:, : p + q + 2], tau[:, :1], v[:, :1], rows[:, p + q + 2 :]], 1)
        triangles[part] = np.linalg.qr(rows, mode="r")
        advection[part] = b_terms[:, 0]
    return ElementSystems(
        triangles[:, : q + 1], triangles[:, q + 1 :, q + 1 :], advection, sizes * f[:, 0]
    )


def integrated_sigma(degrees: Degrees, sizes: Floats, unknowns: Floats) -> Floats:
    """Return the ũ that best fits the equations of τ, given σ and the defects."""
    fields = degrees.q + 1
    rows = _tau_rows(degrees, sizes, fields + unknowns.shape[1])
    whitened = (h1_norm(degrees.m).whitening(sizes) @ rows)[:, 1:]
    triangles = np.asarray(np.linalg.qr(whitened, mode="r"))
    known = triangles[:, :fields, fields:] @ unknowns[:, :, None]
    u: Floats = np.linalg.solve(triangles[:, :fields, :fields], -known)[:, :, 0]
    return u


def _tau_rows(degrees: Degrees, h: Floats, columns: int) -> Floats:
    """(σ, τ) + (u, τ') - [û τ]."""
    p, q, m = degrees.p, degrees.q, degrees.m
    sigma_terms = np.eye(m + 1, p + 1)
    sigma_terms[:, 0] -= right_values(m)
    rows = np.zeros((len(h), m + 1, columns))
    rows[:, :, : q + 1] = derivative_matrix(m, q)
    rows[:, :, q + 1 : p + q + 2] = h[:, None, None] * sigma_terms
    rows[:, :, p + q + 2] = -right_values(m)
    return rows


def _v_rows(
    alpha: float,
    degrees: Degrees,
    h: Floats,
    b_terms: Floats,
    c_terms: Floats,
    loads: Floats,
    u_right: float,
    left_weight: float,
) -> Floats:
    """(I^β σ, v') + (bσ + cu, v) - [σ̂ v] - (f, v)."""
    p, q, n = degrees.p, degrees.q, degrees.n
    beta = 2 - alpha
    derivative, ends = derivative_matrix(n, n - 1), right_values(n)
    diffusion = (h**beta)[:, None, None] * (derivative @ self_block(beta, n - 1, p, left_weight))
    rows = np.zeros((len(h), n + 1, p + q + n + 6))
    rows[:, :, : q + 1] = c_terms
    rows[:, :, q + 1 : p + q + 2] = diffusion + (b_terms - ends[:, None] * b_terms[:, :1])
    rows[:, :, p + q + 3] = -ends
    rows[:, :, -n - 2 : -2] = derivative
    rows[:, :, -2] = c_terms[:, :, 0]
    rows[:, :, -1] = u_right * c_terms[:, :, 0] - (loads - ends * loads[:, :1])
    return rows
