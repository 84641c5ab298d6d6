"""Codes that are no scalar scheme on fixed steps, and slips in loops, indices and boundary rows.

Spectral methods, operators by themselves, adaptive steps, discontinuous results, Neumann rows.
"""

from collections.abc import Iterator
from dataclasses import replace
from math import comb, gamma
from typing import Any

import numpy as np
from scipy import fft, linalg, special

from benchmarks.solvers import evolving, evolving_schemes
from benchmarks.solvers.cases import LIMIT, ORDER, Case, Cause, family, with_slips
from benchmarks.solvers.spaces import Riesz
from fracverify.support.array_types import Floats

Result = tuple[Floats, ...]
RELAXATION = {"equation": "caputo(u, t, alpha) + u", "alpha": 0.6}


def collocation(problem: Any, n: int, slip: str = "") -> Result:
    """Legendre collocation, whose derivatives come from monomial sums and so lose their digits."""
    a, k, t = problem.alpha, np.arange(n + 1), np.linspace(0, 1, 101)
    x = special.roots_sh_legendre(n + 1)[0][:, None]
    sums = [
        [(-1) ** (i + j) * comb(i, j) * comb(i + j, j) for i in range(n + 1)] for j in range(n + 1)
    ]
    powers = (k > 0) * special.poch(k + 1 - a, a) * x ** (k - a)
    matrix = (1.001 if slip == "factor" else 1) * powers @ np.array(sums, dtype=float)
    matrix += special.eval_sh_legendre(k, x)
    load = problem.f(x[:, 0])
    if slip == "interpolated-load":
        load = np.interp(x[:, 0], k / n, problem.f(k / n))
    matrix[0], load[0] = (-1.0) ** k, problem.initial_values[0]
    return t, special.eval_sh_legendre(k, t[:, None]) @ np.linalg.solve(matrix, load)


def l1_rule(problem: Any, n: int, slip: str = "") -> Result:
    """The L1 formula for the Caputo derivative, which has no value at the first time."""
    a, t = problem.alpha, np.linspace(0, 1, n + 1)
    kernel = np.diff(np.arange(n + 2) ** (1 - a)) * n**a / gamma(2 - a - (slip == "wrong-gamma"))
    values = np.convolve(kernel[int(slip == "weights-shifted") :], np.diff(problem.u(t)))[:n]
    return t, np.append(np.nan, values * n ** (0.1 * (slip == "wrong-power")))


def trapezoid_rule(problem: Any, n: int, slip: str = "") -> Result:
    """The product trapezoidal rule for the fractional integral, at the final time alone."""
    a, t = problem.alpha, np.linspace(0, 1, n + 1)
    ramps = (1 - t) ** (a + 1) / gamma(a + 2)
    slopes = np.diff(problem.u(t - (slip == "a-step-early") * np.minimum(t, 1 / n))) * n
    return t[-1:], problem.u(t[:1]) / gamma(a + 1) - slopes @ np.diff(ramps)


def _rectangles(problem: Any, t: Floats) -> Floats:
    """Return the solution by the implicit product rectangle rule, of order 1, on any steps."""
    a, f, u = problem.alpha, problem.f(t), np.full(len(t), problem.initial_values[0])
    for k in range(1, len(t)):
        w = -np.diff((t[k] - t[: k + 1]) ** a) / gamma(1 + a)
        u[k] = (u[0] + w[:-1] @ (f[1:k] - u[1:k]) + w[-1] * f[k]) / (1 + w[-1])
    return u


def by_tolerance(problem: Any, n: int, slip: str = "") -> Result:
    """Steps that follow a tolerance, so that there are n^1.4 of them and not n."""
    t = np.linspace(0, 1, int(n**1.4 / 3) + 2)
    return t, _rectangles(problem, t)


def overshooting(problem: Any, n: int, slip: str = "") -> Result:
    """A loop whose last step passes the final time."""
    t = np.arange(n + 1) / (n - 0.5)
    return t, _rectangles(problem, t)


def discontinuous(problem: Any, n: int, slip: str = "") -> Result:
    """Piecewise constants, each given at both ends of its cell."""
    t = np.linspace(0, 1, n + 1)
    return np.repeat(t, 2)[1:-1], np.repeat(_rectangles(problem, t)[1:], 2)


def sine_transform(problem: Any, nx: int, ny: int, slip: str = "") -> Result:
    """Five points for Poisson's equation, with zero boundary values."""
    x, y = np.arange(1, nx) / nx, np.arange(1, ny) / ny
    along_x = (2 * nx * np.sin(np.pi * x / 2)) ** 2
    along_y = (2 * (nx if slip == "hx-for-hy" else ny) * np.sin(np.pi * y / 2)) ** 2
    return x, y, fft.idstn(fft.dstn(problem.f(x[:, None], y), 1) / (along_x[:, None] + along_y), 1)


def neumann(problem: Any, nx: int, nt: int, slip: str = "") -> Result:
    """L1 for subdiffusion with a reaction, with u given at 0 and a ghost point for u_x at 1."""
    a, h, x, t = problem.alpha, 1 / nx, np.linspace(0, 1, nx + 1), np.linspace(0, 1, nt + 1)
    kernel = np.diff(np.arange(nt + 2) ** (1 - a)) * nt**a / gamma(2 - a)
    older = kernel[:-1] if slip == "history-off-by-one" else kernel[1:]
    bands = np.outer([-1, 2, -1], np.ones(nx + 1)) / h**2
    bands[1] += kernel[0] + 1
    bands[1, 0], bands[0, 1], bands[2, -2] = 1, 0, -2 / h**2
    flux = problem.boundary_gradient(1.0, t)[0] * {"ghost-sign": -1, "ghost-half": 0.5}.get(slip, 1)
    if slip == "one-sided":
        bands[1, -1] = 2 / h**2
    u, loads = np.empty((nx + 1, nt + 1)), problem.f(x[:, None], t)
    u[:, 0], values = problem.initial_values[0](x), problem.boundary_values[0](t)
    for n in range(1, nt + 1):
        first = int(slip == "first-step-left-out" and n > 1)
        history = np.diff(u[:, first:n]) @ older[: n - 1 - first][::-1]
        load = loads[:, n] + kernel[0] * u[:, n - 1] - history
        load[-1] = load[-1] * (slip != "one-sided") + 2 * flux[n] / h
        load[0] = values[n]
        u[:, n] = linalg.solve_banded((1, 1), bands, load, check_finite=False)
    return x, t, u


def unusual_cases() -> Iterator[Case]:
    """Yield the studies."""
    factor = "factor", LIMIT, Cause({"caputo": 1.001})
    interpolated = "interpolated-load", ORDER, Cause()
    yield from with_slips(collocation, "1 + sin(6t)", RELAXATION, "spectral", factor, interpolated)
    for u in ("1 + sin(10t)", "1/(1 + t)", "1/(1 + 4t^2)"):
        yield from with_slips(collocation, u, RELAXATION, "spectral")
    yield from with_slips(collocation, "1 + t^2.5", RELAXATION, "spectral", smooth=False)

    bugs = [
        ("wrong-gamma", LIMIT, Cause({"caputo": 0.6}, slip="Γ")),
        ("weights-shifted", ORDER, Cause(slip="off by one")),
        ("wrong-power", LIMIT, Cause(slip="wrong power of h")),
    ]
    derivative = {"equation": "caputo(u, t, alpha)", "alpha": 0.4}
    yield from with_slips(l1_rule, "exp(t) + t^3", derivative, 1.6, *bugs, is_operator=True)
    integral, early = (
        {"equation": "fracint(u, t, alpha)", "alpha": 0.7},
        ("a-step-early", ORDER, Cause()),
    )
    yield from with_slips(trapezoid_rule, "1 + t^3", integral, 2, early, is_operator=True)

    for scheme in (by_tolerance, overshooting, discontinuous):
        (correct,) = with_slips(scheme, "1 + t + t^3", RELAXATION, 1)
        name = correct.name.replace("correct", "claims-too-much")
        yield from (
            correct,
            replace(correct, name=name, order=1.4, bug="claims-too-much", effect=ORDER),
        )

    u, poisson = "sin(pi x) sin(2 pi y) exp(x + y)", {"equation": "-laplacian(u)"}
    yield from with_slips(
        sine_transform,
        u,
        poisson,
        2,
        ("hx-for-hy", LIMIT, Cause({"u_yy": 4 / 9}, slip="step in x")),
    )
    square = {"counts": dict.fromkeys("xy", (8, 16, 32, 64)), "norm": "err_h1"}
    yield from with_slips(sine_transform, u, poisson, 2, options=square)

    bugs = [
        (
            "ghost-sign",
            LIMIT,
            Cause(slip="flux at x = 1 is taken with the wrong sign", part="boundary"),
        ),
        ("ghost-half", LIMIT, Cause(slip="flux at x = 1 is multiplied by 0.5", part="boundary")),
        ("one-sided", ORDER, Cause(slip="one-sided", part="boundary")),
        ("history-off-by-one", ORDER, Cause(slip="off by one")),
        ("first-step-left-out", ORDER, Cause(slip="first steps", part="start")),
    ]
    subdiffusion = {"equation": "caputo(u, t, alpha) - u_xx + u", "alpha": 0.4}
    yield from with_slips(neumann, "(1 + t + t^3) exp(x)", subdiffusion, {"x": 2, "t": 1.6}, *bugs)

    for a, diffusion in ((1.8, 0.01), (1.5, 1e-4)):
        equation, u = f"u_t - {diffusion}*riesz(u, x, {a}) - u", "x^2 (1-x)^2 exp(-t)"
        known = {"diffusion": diffusion, "reaction": -1}
        setup = evolving.setup(f"thin-layers-{a}", u, equation, {}, Riesz, 1, a, **known)
        yield from family(evolving_schemes.crank_nicolson, setup, 2, smooth=False)
