"""The operators A in space for `evolving_schemes`, on the interior nodes of equal cells.

Each has `inside` (the nodes' coordinates), `apply`, `solve` for (shift + A), `inflow` (what the
boundary values add to the load) and `complete` (the axes, and u with its boundary values).
"""

from math import cos, pi
from typing import Any

import numpy as np
from scipy import fft, linalg

from benchmarks.solvers import weights
from benchmarks.solvers.evolving_schemes import Model
from fracverify.support.array_types import Floats


class Point:
    """No space at all, for an ODE."""

    inside: tuple[Floats, ...] = ()

    def __init__(self, model: Model) -> None:
        self.model = model

    def sample(self, initial: Any) -> Floats:
        return np.array(initial(*self.inside) if self.inside else [initial], dtype=float)

    def apply(self, u: Floats) -> Floats:
        return 0 * u

    def solve(self, shift: Any, load: Floats) -> Floats:
        return load / shift

    def inflow(self, time: float) -> Floats | float:
        return 0.0

    def complete(self, u: Floats, times: Floats) -> tuple[Floats, ...]:
        return (u[:, 0],)


class Line(Point):
    """-diffusion·u_xx + advection·u_x, by central differences."""

    def __init__(self, model: Model, n: int) -> None:
        self.model, self.x = model, np.linspace(*model.problem.domain["x"], n + 1)
        self.inside = (self.x[1:-1],)
        self.h = h = 1 / n if model.quirk == "wrong-length" else self.x[1] - self.x[0]
        slope = np.array([-1, 1, 0] if model.quirk == "upwind" else [-0.5, 0, 0.5])
        self.stencil = model.diffusion * np.array([-1, 2, -1]) / h**2 + model.advection * slope / h

    def ends(self, time: Any) -> list[Any]:
        kept = self.model.quirk != "boundary-ignored"
        return [kept * value(time) for value in self.model.problem.boundary_values]

    def apply(self, u: Floats) -> Floats:
        return np.convolve(u, self.stencil[::-1])[1:-1]

    def solve(self, shift: Any, load: Floats) -> Floats:
        bands = np.repeat(self.stencil[::-1, None], len(load), axis=1)
        bands[1] += shift
        return linalg.solve_banded((1, 1), bands, load, check_finite=False)

    def inflow(self, time: float) -> Floats:
        load, (first, last) = np.zeros(len(self.x) - 2), self.ends(time)
        load[0] -= self.stencil[0] * first
        load[-1] -= self.stencil[2] * last
        return load

    def complete(self, u: Floats, times: Floats) -> tuple[Floats, ...]:
        first, last = self.ends(times)
        return self.x, np.vstack([first + 0 * times, u.T, last + 0 * times])


class Grunwald(Line):
    """-diffusion·(1 + x)·rl(u), by Grünwald differences of order 2, with zero boundary values."""

    def __init__(self, model: Model, n: int) -> None:
        super().__init__(model, n)
        shares = (1.0,) if model.quirk == "first-order-in-x" else None
        left = weights.left_sided(weights.grunwald(model.space_order, n, shares))
        left = left.T if model.quirk == "sides-swapped" else left
        self.matrix = model.diffusion * self.combined(left) / self.h**model.space_order
        self.factors: Any = None

    def combined(self, left: Floats) -> Floats:
        return -(1 + self.x[1:-1, None]) * left

    def apply(self, u: Floats) -> Floats:
        return self.matrix @ u

    def solve(self, shift: Any, load: Floats) -> Floats:
        if np.ndim(shift):
            return np.linalg.solve(self.matrix + np.diag(shift), load)
        if self.factors is None or not np.isclose(self.factors[0], shift, 1e-12):
            self.factors = shift, linalg.lu_factor(self.matrix + shift * np.eye(len(load)))
        return linalg.lu_solve(self.factors[1], load, check_finite=False)

    def inflow(self, time: float) -> Any:
        return 0.0


class Riesz(Grunwald):
    """-diffusion·riesz(u), in the same way."""

    def combined(self, left: Floats) -> Floats:
        cosine = 2 * cos(pi * self.model.space_order / 2)
        return (left + left.T) / (-1 if self.model.quirk == "cosine-missing" else cosine)


class Rectangle(Point):
    """-diffusion·(u_xx + u_yy), by five points and sine transforms."""

    def __init__(self, model: Model, nx: int, ny: int) -> None:
        domain, self.model, self.shape = model.problem.domain, model, (nx - 1, ny - 1)
        self.axes = np.linspace(*domain["x"], nx + 1), np.linspace(*domain["y"], ny + 1)
        self.mesh = np.meshgrid(*self.axes, indexing="ij")
        self.inside = tuple(part[1:-1, 1:-1].ravel() for part in self.mesh)
        self.edge = np.pad(np.zeros(self.shape, bool), 1, constant_values=True)
        hx, hy = (axis[1] - axis[0] for axis in self.axes)
        hy = {"wrong-height": 1 / ny, "y-step-miscounted": hy * ny / (ny + 1)}.get(model.quirk, hy)
        self.scales = model.diffusion / hx**2, model.diffusion / hy**2
        along_x, along_y = (4 * np.sin(pi * np.arange(1, n) / (2 * n)) ** 2 for n in (nx, ny))
        self.spectrum = self.scales[0] * along_x[:, None] + self.scales[1] * along_y

    def framed(self, u: Any, *time: float) -> Floats:
        values = np.zeros(self.edge.shape)
        values[1:-1, 1:-1] = np.reshape(u, self.shape) if np.ndim(u) else u
        if self.model.quirk != "boundary-ignored":
            edges = (part[self.edge] for part in self.mesh)
            values[self.edge] = self.model.problem.boundary(*edges, *time)
        return values

    def laplacian(self, values: Floats) -> Floats:
        along_x, along_y = np.diff(values[:, 1:-1], 2, axis=0), np.diff(values[1:-1], 2, axis=1)
        return (self.scales[0] * along_x + self.scales[1] * along_y).ravel()

    def apply(self, u: Floats) -> Floats:
        return -self.laplacian(np.pad(u.reshape(self.shape), 1))

    def solve(self, shift: Any, load: Floats) -> Floats:
        modes = fft.dstn(load.reshape(self.shape), 1) / (shift + self.spectrum)
        return fft.idstn(modes, 1).ravel()

    def inflow(self, time: float) -> Floats:
        return self.laplacian(self.framed(0.0, time))

    def complete(self, u: Floats, times: Floats) -> tuple[Floats, ...]:
        frames = [self.framed(*level) for level in zip(u, times, strict=True)]
        return *self.axes, np.stack(frames, axis=-1)
