"""Schemes for -left·D_left^α u - right·D_right^α u + b u' + c u + cubic·u³ = f.

The derivatives are the paper's, D I^(2-α) D: Riemann-Liouville's, if the boundary values are 0.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import cos, gamma, pi

import numpy as np
from numpy.polynomial import chebyshev
from scipy import linalg, sparse, special
from scipy.sparse.linalg import LinearOperator, gmres, splu

from benchmarks.solvers import weights
from fracverify.support.array_types import Floats

Function = Callable[[Floats], Floats]
Result = tuple[Floats, Floats]
GMRES_TOLERANCE = 1e-6
# Collocation has reached rounding by this degree on every problem here.
HIGHEST_DEGREE = 32


@dataclass(frozen=True)
class Model:
    """The equation as a scheme sees it. `quirk` names a bug in the scheme's own code."""

    alpha: float
    left: float
    right: float
    b: Function
    c: Function
    f: Function
    ends: tuple[float, float] = (0.0, 0.0)
    interval: tuple[float, float] = (0.0, 1.0)
    cubic: float = 0.0
    quirk: str = ""

    def grid(self, n: int) -> tuple[Floats, float]:
        """Return the nodes of n equal cells, and the step that the matrix is scaled with."""
        lo, hi = self.interval
        steps = {"wrong-length": 1 / n, "step-miscounted": (hi - lo) / (n + 1)}
        return np.linspace(lo, hi, n + 1), steps.get(self.quirk, (hi - lo) / n)

    def line(self, x: Floats) -> Floats:
        """Return the straight line through the boundary values."""
        return np.interp(x, self.interval, self.ends)

    def load(self, x: Floats, n: int) -> Floats:
        """Return the load of u minus that line."""
        (lo, hi), power = self.interval, 1 - self.alpha
        cells = {"load-a-cell-right": 1, "load-a-cell-left": -1, "load-at-midpoints": 0.5}
        x = np.clip(x + cells.get(self.quirk, 0) * (hi - lo) / n, lo, hi)
        slope = (self.ends[1] - self.ends[0]) / (hi - lo)
        rest = self.f(x) - self.c(x) * self.line(x)
        if not slope:
            return rest
        sides = self.left * (x - lo) ** power - self.right * (hi - x) ** power
        return rest + slope * (sides / gamma(1 + power) - self.b(x))


def grunwald(model: Model, n: int) -> Result:
    """Weighted and shifted Grünwald differences, of order 2."""
    return _nodal(model, n, _grunwald_matrix(model, n))


def shifted_grunwald(model: Model, n: int) -> Result:
    """Shifted Grünwald differences, of order 1."""
    return _nodal(model, n, _two_sided(model, weights.binomials(model.alpha, n)))


def spline(model: Model, n: int) -> Result:
    """The fractional derivative of the linear spline, of order 2."""
    return _nodal(model, n, _two_sided(model, _spline_weights(model, n)))


def centred(model: Model, n: int) -> Result:
    """Fractional centred differences, of order 2, for equal weights on both sides."""
    factor = -(model.left + model.right) * cos(pi * model.alpha / 2)
    return _nodal(model, n, factor * linalg.toeplitz(weights.centred(model.alpha, n - 1)))


def single_precision(model: Model, n: int) -> Result:
    """`grunwald`, with its matrix, its solve and its result in float32."""

    def solve(matrix: Floats, load: Floats) -> Floats:
        return linalg.lu_solve(linalg.lu_factor(matrix.astype("f4")), load.astype("f4"))

    x, u = _nodal(model, n, _grunwald_matrix(model, n), solve)
    return x, u.astype("f4")


def iterative(model: Model, n: int) -> Result:
    """`grunwald`, by GMRES with the central bands as preconditioner, stopped early."""

    def solve(matrix: Floats, load: Floats) -> Floats:
        offsets = range(-min(2, n - 2), min(2, n - 2) + 1)
        bands = sparse.diags([matrix.diagonal(k) for k in offsets], list(offsets), format="csc")
        inverse = LinearOperator(matrix.shape, splu(bands).solve)
        return gmres(matrix, load, rtol=GMRES_TOLERANCE, restart=200, M=inverse)[0]

    return _nodal(model, n, _grunwald_matrix(model, n), solve)


def finite_volumes(model: Model, n: int) -> Result:
    """Vertex-centred finite volumes, of order 3 - α, and 2 for equal weights on both sides."""
    x, h = model.grid(n)
    fluxes = weights.fluxes(model.alpha, n)
    if model.quirk == "wrong-gamma":
        fluxes *= gamma(3 - model.alpha) / gamma(2 - model.alpha)
    matrix = _with_lower_terms(model, x, h, _two_sided(model, fluxes))
    offset = (x[1] - x[0]) / 12**0.5
    means = (model.load(x[1:-1] - offset, n) + model.load(x[1:-1] + offset, n)) / 2
    return _result(model, x, linalg.solve(matrix, means))


def finite_elements(model: Model, n: int) -> Result:
    """Galerkin's method with hat functions, of order 2."""
    x, h = model.grid(n)
    nodes, shares = np.polynomial.legendre.leggauss(3)
    hats = np.array([1 - nodes, 1 + nodes]) / 2
    points = x[:-1, None] + (x[1] - x[0]) * hats[1]
    tests = hats * shares * h / 2
    matrix = np.pad(_two_sided(model, _spline_weights(model, n)) * h ** (1 - model.alpha), 1)
    load, cells = np.zeros(n + 1), np.arange(n)
    b, c, f = model.b(points), model.c(points), model.load(points, n)
    for i in (0, 1):
        load[cells + i] += f @ tests[i]
        for j in (0, 1):
            matrix[cells + i, cells + j] += (b * (2 * j - 1) / h + c * hats[j]) @ tests[i]
    if model.quirk == "load-without-h":
        load /= h
    return _result(model, x, linalg.solve(matrix[1:-1, 1:-1], load[1:-1]))


def compact(model: Model, n: int) -> Result:
    """Three Grünwald differences and an average of the other terms, of order 4, for b = 0."""
    alpha, (x, h) = model.alpha, model.grid(n)
    shares = (alpha + 1) * (alpha + 2) / 12, (4 - alpha**2) / 6, (alpha - 1) * (alpha - 2) / 12
    side = 0.0 if model.quirk == "no-average" else (4 + alpha - alpha**2) / 24
    average = sparse.diags([side, 1 - 2 * side, side], [0, 1, 2], (n - 1, n + 1), format="csr")
    matrix = _two_sided(model, weights.grunwald(alpha, n, shares)) / h**alpha
    matrix += average[:, 1:-1].toarray() * model.c(x[1:-1])
    return _result(model, x, linalg.solve(matrix, average @ model.load(x, n)))


def spectral(model: Model, n: int) -> Result:
    """Chebyshev collocation on (0, 1), with its values at n + 1 Chebyshev points."""
    degree, beta = min(n, HIGHEST_DEGREE), 2 - model.alpha
    x = np.sin(pi / 2 * np.arange(1, degree) / degree) ** 2

    def basis(points: Floats, derivative: int = 0) -> Floats:
        coefficients = chebyshev.chebder(np.eye(degree + 1), derivative, 2)
        return chebyshev.chebvander(2 * points - 1, degree - derivative) @ coefficients

    nodes, shares = special.roots_jacobi(degree, beta - 1, 0)
    matrix = model.b(x)[:, None] * basis(x, 1) + model.c(x)[:, None] * basis(x)
    for weight, end, sign in ((model.left, 0.0, 1), (model.right, 1.0, -1)):
        reach = abs(x - end)[:, None]
        inside = shares @ basis(end + sign * reach * (1 + nodes) / 2, 2) * (reach / 2) ** beta
        at_end = sign * reach ** (beta - 1) * basis(np.array([end]), 1)
        matrix -= weight * (inside + at_end) / gamma(beta + (model.quirk == "wrong-gamma"))
    matrix = np.vstack([matrix, basis(np.array([0.0, 1.0]))])
    points = np.sin(pi / 2 * np.arange(n + 1) / n) ** 2
    return points, basis(points) @ np.linalg.solve(matrix, np.append(model.f(x), model.ends))


def _spline_weights(model: Model, n: int) -> Floats:
    slip = gamma(4 - model.alpha) / gamma(3 - model.alpha) if model.quirk == "wrong-gamma" else 1
    return slip * weights.spline(model.alpha, n)


def _grunwald_matrix(model: Model, n: int) -> Floats:
    shares = {"first-order": (1.0,), "wrong-weight": (0.9, 0.1), "unshifted": (0.0, 1.0)}
    return _two_sided(model, weights.grunwald(model.alpha, n, shares.get(model.quirk)))


def _two_sided(model: Model, left_weights: Floats) -> Floats:
    left = weights.left_sided(left_weights)
    return -model.left * left - model.right * left.T


def _with_lower_terms(model: Model, x: Floats, h: float, diffusion: Floats) -> Floats:
    matrix, rows = diffusion / h**model.alpha, np.arange(len(diffusion))
    behind, ahead = {"upwind": (1, 0), "advection-over-h": (1, 1)}.get(model.quirk, (0.5, 0.5))
    b = model.b(x[1:-1]) / h
    matrix[rows, rows] += model.c(x[1:-1]) + (behind - ahead) * b
    matrix[rows[:-1], rows[1:]] += ahead * b[:-1]
    matrix[rows[1:], rows[:-1]] -= behind * b[1:]
    return matrix


def _nodal(
    model: Model, n: int, diffusion: Floats, solve: Callable[..., Floats] = np.linalg.solve
) -> Result:
    x, h = model.grid(n)
    matrix, load = _with_lower_terms(model, x, h, diffusion), model.load(x[1:-1], n)
    if model.quirk == "rl-for-paper":
        # The differences run over the boundary values too, with no line taken off.
        full = _with_lower_terms(model, np.pad(x, 1), h, _grunwald_matrix(model, n + 2))[1:-1]
        inner = solve(matrix, model.f(x[1:-1]) - full[:, [0, -1]] @ model.ends)
        return x, np.concatenate([model.ends[:1], inner, model.ends[1:]])
    u = solve(matrix, load)
    if model.cubic:
        u = _newton(matrix, load, model.cubic, u)
    return _result(model, x, u)


def _newton(matrix: Floats, load: Floats, cubic: float, u: Floats) -> Floats:
    """Add cubic·u³, for zero boundary values. Factors are kept once the steps are small."""
    size = np.inf
    for _ in range(60):
        if size > 1e-2:
            factors = linalg.lu_factor(matrix + np.diag(3 * cubic * u**2))
        step = linalg.lu_solve(factors, matrix @ u + cubic * u**3 - load)
        u, size = u - step, abs(step).max()
        if size < 1e-11:
            break
    return u


def _result(model: Model, x: Floats, inner: Floats) -> Result:
    u = np.pad(inner, 1) + model.line(x)
    return x, np.append(u[1:], u[-1]) if model.quirk == "result-shifted" else u
