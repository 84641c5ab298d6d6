"""Solvers of systems, complex problems, varying and distributed orders, kernels, delays and ψ.

Most are the L1 scheme with other weights: u is taken to be linear on each step, and the kernel is
integrated exactly.
"""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy import linalg
from scipy.special import gamma

from benchmarks.solvers.cases import LIMIT, ORDER, Case, Cause, with_slips
from fracverify.support.array_types import Floats

Result = tuple[Floats, ...]
Weights = Callable[[Floats], Floats]


def _l1(t: Floats, order: Any) -> Floats:
    """Return the weight of each step's increment in the Caputo derivative at the last time."""
    return -np.diff((t[-1] - t) ** (1 - order)) / np.diff(t) / gamma(2 - order)


def _relaxed(
    problem: Any, n: int, weights: Weights, rest: Callable[..., Any] | None = None
) -> Result:
    """Solve (weighted increments) + u + rest(times, earlier values) = f."""
    t = np.linspace(*problem.domain["t"], n + 1)
    f, u = problem.f(t), np.full(n + 1, problem.initial_values[0])
    for k in range(1, n + 1):
        w = weights(t[: k + 1])
        known = w[:-1] @ np.diff(u[:k]) + (rest(t[: k + 1], u[:k]) if rest else 0)
        u[k] = (f[k] - known + w[-1] * u[k - 1]) / (w[-1] + 1)
    return t, u


def coupled(problem: Any, n: int, slip: str = "") -> Result:
    """Two equations with their own orders, and Newton's method for the product u v."""
    t = np.linspace(*problem.domain["t"], n + 1)
    orders = np.array([[0.3], [0.3 if slip == "one-order-for-both" else 0.6]])
    sign = -1 if slip == "sign-of-coupling" else 1
    f, y = problem.f(t), np.tile(problem.initial_values[0][:, None], n + 1)
    y[1] *= slip != "initial-v-ignored"
    for k in range(1, n + 1):
        w = _l1(t[: k + 1], orders)
        known = f[:, k] - (w[:, :-1] * np.diff(y[:, :k])).sum(axis=1) + w[:, -1] * y[:, k - 1]
        (u, v), (a, b) = y[:, k - 1], w[:, -1]
        is_new = slip != "u-lagged"
        for _ in range(5):
            partner = u if is_new else y[0, k - 1]
            miss = [(a + 1) * u - sign * v, (b + partner) * v] - known
            u, v = (u, v) - np.linalg.solve([[a + 1, -sign], [v * is_new, b + partner]], miss)
        y[:, k] = u, v
    return t, y


def schroedinger(problem: Any, nx: int, nt: int, slip: str = "") -> Result:
    """Crank-Nicolson for i u_t + u_xx/10 - x u = f."""
    x, t = np.linspace(*problem.domain["x"], nx + 1), np.linspace(*problem.domain["t"], nt + 1)
    side, rate = 0.05 / (x[1] - x[0]) ** 2, 1j / (t[1] - t[0])
    potential = -x / 2 * (-1 if slip == "sign-of-potential" else 1)
    bands = np.array([side + 0 * x, rate - 2 * side + potential, side + 0 * x])
    bands[1, [0, -1]], bands[0, 1], bands[2, -2] = 1, 0, 0
    f = problem.f(x[:, None], t[1:] if slip == "load-at-new-time" else (t[1:] + t[:-1]) / 2)
    f = f.real + 0j if slip == "real-load" else f
    u = np.empty((nx + 1, nt + 1), complex)
    u[:, 0], ends = problem.initial_values[0](x), problem.boundary(x[[0, -1], None], t)
    for k in range(nt):
        load = f[:, k] + (rate - potential) * u[:, k]
        load[1:-1] -= side * np.diff(u[:, k], 2)
        load[[0, -1]] = ends[:, k + 1]
        u[:, k + 1] = linalg.solve_banded((1, 1), bands, load, check_finite=False)
    return x, t, u


def variable_order(problem: Any, n: int, slip: str = "") -> Result:
    """The order 0.3 + t/4, taken at the new time."""
    at = {"order-frozen": 0, "order-lagged": -2}.get(slip, -1)
    return _relaxed(problem, n, lambda t: _l1(t, 0.3 + t[at] / 4))


def distributed_order(problem: Any, n: int, slip: str = "") -> Result:
    """Eight Gauss points for the orders from 0.2 to 0.6, with the weight Γ(3 - a)."""
    nodes, shares = np.polynomial.legendre.leggauss(8)
    orders = 0.4 + 0.2 * nodes
    shares = shares * (0.4 if slip == "length-for-half-length" else 0.2) * gamma(3 - orders)
    return _relaxed(problem, n, lambda t: shares @ _l1(t, orders[:, None]))


def caputo_fabrizio(problem: Any, n: int, slip: str = "") -> Result:
    """The exponential kernel."""
    a = problem.alpha
    scale = (1 - a if slip == "no-normalisation" else 1) / a
    return _relaxed(
        problem, n, lambda t: scale * np.diff(np.exp(-a * (t[-1] - t) / (1 - a))) / np.diff(t)
    )


def atangana_baleanu(problem: Any, n: int, slip: str = "") -> Result:
    """The Mittag-Leffler kernel, by its series, on equal steps."""
    if slip == "exponential-kernel":
        return caputo_fabrizio(problem, n)
    (lo, hi), a, k = problem.domain["t"], problem.alpha, np.arange(150)[:, None]
    lags = np.linspace(0, hi - lo, n + 1)
    primitive = lags * ((-a / (1 - a) * lags**a) ** k / gamma(a * k + 2)).sum(axis=0) / (1 - a)
    weights = np.diff(primitive) / lags[1]
    return _relaxed(problem, n, lambda t: weights[: len(t) - 1][::-1])


def hadamard(problem: Any, n: int, slip: str = "") -> Result:
    """L1 in the variable log t."""
    psi = (lambda t: t) if slip == "psi-left-out" else np.log
    return _relaxed(problem, n, lambda t: _l1(psi(t), problem.alpha))


def delay(problem: Any, n: int, slip: str = "") -> Result:
    """A delay of 0.3, with linear interpolation between the earlier values."""

    def delayed(t: Floats, u: Floats) -> float:
        place = t[-2 if slip == "delay-a-step-too-long" else -1] - 0.3
        if place > t[0]:
            return 2 * np.interp(place, t[:-1], u)
        return 2 * (u[0] if slip == "constant-history" else problem.history(place))

    return _relaxed(problem, n, lambda t: _l1(t, problem.alpha), delayed)


def volterra(problem: Any, n: int, slip: str = "") -> Result:
    """The trapezoidal rule for a nonlinear memory term, whose kernel t - s is 0 at the new time."""

    def memory(t: Floats, u: Floats) -> float:
        terms = (t[-1] - t[:-1]) * (u if slip == "square-left-out" else u**2)
        return (t[1] - t[0]) * (terms.sum() - terms[0] / 2 * (slip != "first-weight-whole"))

    return _relaxed(problem, n, lambda t: _l1(t, problem.alpha), memory)


def fredholm(problem: Any, n: int, slip: str = "") -> Result:
    """Nyström's method with the trapezoidal rule, for the kernel exp(x - 2s)."""
    x, h = np.linspace(*problem.domain["x"], n + 1, retstep=True)
    weights = np.full(n + 1, h)
    weights[[0, -1]] /= 1 if slip == "end-weights-whole" else 2
    kernel = np.exp(x[:, None] - 2 * x)
    matrix = np.eye(n + 1) + (kernel.T if slip == "kernel-transposed" else kernel) * weights
    return x, np.linalg.solve(matrix, problem.f(x))


def subdiffusion(problem: Any, nx: int, nt: int, slip: str = "") -> Result:
    """L1 with central differences, for a u that does not split."""
    x, t = np.linspace(*problem.domain["x"], nx + 1), np.linspace(*problem.domain["t"], nt + 1)
    w, f = _l1(t, problem.alpha), problem.f(x[:, None], t)
    bands = np.outer([-1, 2, -1], np.ones(nx + 1)) / (x[1] - x[0]) ** 2
    bands = bands * (1.1 if slip == "diffusion-times-1.1" else 1) + [[0], [w[-1]], [0]]
    bands[1, [0, -1]], bands[0, 1], bands[2, -2] = 1, 0, 0
    u, ends = np.empty((nx + 1, nt + 1)), problem.boundary(x[[0, -1], None], t)
    u[:, 0] = problem.initial_values[0](x)
    for k in range(1, nt + 1):
        load = f[:, k] + w[-1] * u[:, k - 1] - np.diff(u[:, :k]) @ w[nt - k : -1]
        load[[0, -1]] = ends[:, k]
        u[:, k] = linalg.solve_banded((1, 1), bands, load, check_finite=False)
    return x, t, u


def kind_cases() -> Iterator[Case]:
    """Yield the studies."""
    yield from with_slips(
        coupled,
        "u = 1 + t + t^3; v = (1 + cos(2t))/2",
        {"equation": "caputo(u, t, 0.3) + u - v; caputo(v, t, 0.6) + u*v"},
        1.4,
        ("sign-of-coupling", LIMIT, Cause({"v": -1}, unknown="u")),
        ("one-order-for-both", LIMIT, Cause(order=0.3, unknown="v")),
        ("initial-v-ignored", LIMIT, Cause(slip="initial value", part="start", unknown="v")),
        ("u-lagged", ORDER, Cause(slip="one step late", unknown="v")),
    )
    yield from with_slips(
        schroedinger,
        "(1 + x) exp(I (2t + 3x))",
        {"equation": "I u_t + u_xx/10 - x u"},
        2,
        ("sign-of-potential", LIMIT, Cause({"*x": -1})),
        ("real-load", LIMIT, Cause(slip="zero", unknown="u_im")),
        ("load-at-new-time", ORDER, Cause(slip="half a step late")),
    )
    u, start = "1 + t + t^3", Cause(slip="history", part="start")

    def relaxation(operator: str, **settings: Any) -> dict[str, Any]:
        return {
            "equation": f"{operator} + u",
            **({"alpha": 0.4} if "alpha" in operator else {}),
            **settings,
        }

    yield from with_slips(
        variable_order,
        u,
        relaxation("caputo(u, t, 0.3 + t/4)"),
        1.45,
        ("order-frozen", LIMIT, Cause(slip="caputo(u, t, 0.3)")),
        ("order-lagged", ORDER, Cause(slip="the order of")),
    )
    yield from with_slips(
        distributed_order,
        u,
        relaxation("integral(gamma(3 - a)*caputo(u, t, a), a, 0.2, 0.6)"),
        1.4,
        ("length-for-half-length", LIMIT, Cause({"integral": 2})),
    )
    yield from with_slips(
        caputo_fabrizio,
        u,
        relaxation("caputo_fabrizio(u, t, alpha)"),
        2,
        ("no-normalisation", LIMIT, Cause({"caputo_fabrizio": 0.6})),
    )
    yield from with_slips(
        atangana_baleanu,
        u,
        relaxation("atangana_baleanu(u, t, alpha)"),
        2,
        ("exponential-kernel", LIMIT, Cause(slip="caputo_fabrizio")),
    )
    yield from with_slips(
        hadamard,
        u,
        relaxation("caputo(u, t, alpha, log(t))", domain={"t": (1, 3)}),
        1.6,
        ("psi-left-out", LIMIT, Cause(slip="caputo(u, t, 0.4)")),
    )
    yield from with_slips(
        delay,
        u,
        relaxation("caputo(u, t, alpha) + 2*u(t - 0.3)"),
        1.6,
        ("constant-history", LIMIT, start),
        ("delay-a-step-too-long", ORDER, Cause(slip="one step late")),
    )
    yield from with_slips(
        volterra,
        u,
        relaxation("caputo(u, t, alpha) + integral((t - s)*u(s)^2, s, 0, t)"),
        1.6,
        ("square-left-out", LIMIT, Cause(slip="*u(s), s")),
        ("first-weight-whole", ORDER, Cause(slip="rectangle rule")),
    )
    yield from with_slips(
        fredholm,
        "1 + sin(3x)",
        {"equation": "u + integral(exp(x - 2s)*u(s), s, 0, 1)"},
        2,
        ("kernel-transposed", LIMIT, Cause(slip="exp(s - 2*x)")),
        ("end-weights-whole", ORDER, Cause(slip="rectangle rule")),
    )
    yield from with_slips(
        subdiffusion,
        "1 + sin(3 x t)",
        {"equation": "caputo(u, t, alpha) - u_xx", "alpha": 0.4},
        {"x": 2, "t": 1.6},
        ("diffusion-times-1.1", LIMIT, Cause({"u_xx": 1.1})),
    )
