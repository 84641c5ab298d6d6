"""Solvers with a bug that the usual study cannot show, each beside its correct twin."""

from collections.abc import Iterator
from functools import partial
from math import gamma
from typing import Any

import numpy as np
from scipy import linalg

from benchmarks.solvers import weights
from benchmarks.solvers.cases import HIDDEN, NONE, Case
from fracverify.support.array_types import Floats

Result = tuple[Floats, Floats]
# A fast history that has its step built in is made for this many steps.
DESIGNED_STEPS = 384


def increments(problem: Any, n: int, slip: str = "") -> Result:
    """The L1 scheme for caputo(u, t, alpha) + u."""
    a, (lo, hi) = problem.alpha, problem.domain["t"]
    h = (hi - lo) / n
    steps = int((hi - lo) / h) if slip == "steps-truncated" else n
    t = np.linspace(lo, hi, steps + 1)
    loads = problem.f(np.maximum(t - lo, lo) if slip == "load-from-zero" else t)
    scale = h ** -(1 - a if slip == "complement-of-order" else a) / gamma(2 - a)
    kernel = np.diff(np.arange(n + 1) ** (1 - a)) * scale
    u = np.full(steps + 1, problem.initial_values[0])
    for k in range(1 + (slip == "first-step-skipped"), steps + 1):
        first = int(slip == "first-increment-lost" and k > 1)
        history = np.diff(u[first:k]) @ kernel[1 : k - first][::-1]
        u[k] = (loads[k] + kernel[0] * u[k - 1] - history) / (kernel[0] + 1)
    return t, u


def fast_history(problem: Any, n: int, slip: str = "") -> Result:
    """The same with a sum of exponentials for the history (Jiang, Zhang, Zhang and Zhang, 2017)."""
    a, t = problem.alpha, np.linspace(*problem.domain["t"], n + 1)
    h, length = t[1] - t[0], t[-1] - t[0]
    shortest = length / DESIGNED_STEPS if slip == "built-for-one-step" else h
    # The trapezoidal rule for t^-a = ∫ exp(a y - t exp(y)) dy / Γ(a). All slower rates act as one.
    spacing, lowest = 0.4, np.log(1e-10 / length)
    rates = np.exp(np.arange(lowest, np.log(20 / shortest), spacing))
    shares = spacing * rates**a / (gamma(a) * gamma(1 - a))
    shares[0] /= -np.expm1(-a * spacing)
    decay, gain = np.exp(-rates * h), -np.expm1(-rates * h) / (rates * h)
    local, loads, modes = h**-a / gamma(2 - a), problem.f(t), np.zeros_like(rates)
    u = np.full(n + 1, problem.initial_values[0])
    for k in range(1, n + 1):
        u[k] = (loads[k] + local * u[k - 1] - shares @ modes) / (local + 1)
        modes = decay * (modes + gain * (u[k] - u[k - 1]))
    return t, u


def product_trapezoids(problem: Any, n: int, slip: str = "") -> Result:
    """The implicit product trapezoidal rule for caputo(u, t, alpha) + u, with 1 < α < 2."""
    a, t, k = problem.alpha, np.linspace(*problem.domain["t"], n + 1), np.arange(n + 2.0)
    value, slope = problem.initial_values
    taylor = value + slope * (t if slip == "taylor-from-zero" else t - t[0])
    scale, inner = (t[1] - t[0]) ** a / gamma(a + 2), np.diff(k ** (a + 1), 2)
    u, loads = np.full(n + 1, value), problem.f(t)
    for m in range(1, n + 1):
        first, rates = (m - 1) ** (a + 1) - (m - 1 - a) * m**a, loads[:m] - u[:m]
        past = first * rates[0] + inner[: m - 1][::-1] @ rates[1:]
        u[m] = (taylor[m] + scale * (past + loads[m])) / (1 + scale)
    return t, u


def cells_from_step(problem: Any, n: int, slip: str = "") -> Result:
    """Shifted Grünwald differences for u - rl(u, x, alpha), in a code that takes dx and not n."""
    a, (lo, hi) = problem.alpha, problem.domain["x"]
    dx = (hi - lo) / n
    cells = int((hi - lo) / dx) if slip == "cells-truncated" else round((hi - lo) / dx)
    x = lo + dx * np.arange(cells + 1)
    column = weights.binomials(a, cells) / dx**a
    matrix = np.eye(cells - 1) - weights.left_sided(column)
    load = problem.f(x[1:-1])
    load[-1] += column[0] * problem.boundary_values[1]
    return x, np.concatenate([[0], linalg.solve(matrix, load), problem.boundary_values[1:]])


def hidden_cases() -> Iterator[Case]:
    """Yield each solver on a problem that a user might well choose, and that hides its bugs."""
    ode, steady = "caputo(u, t, alpha) + u", "u - rl(u, x, alpha)"
    slips = "steps-truncated", "load-from-zero", "complement-of-order"
    starts = "first-increment-lost", "first-step-skipped"
    for scheme, u, equation, alpha, order, bugs in (
        (increments, "1 + t^3", ode, 0.5, 1.5, slips + starts),
        (fast_history, "1 + t^3", ode, 0.5, 1.5, ["built-for-one-step"]),
        (product_trapezoids, "1 + t + t^4", ode, 1.5, 2, ["taylor-from-zero"]),
        (cells_from_step, "x^3 (1-x)^3", steady, 1.5, 1, ["cells-truncated"]),
    ):
        for bug in ("", *bugs):
            name = f"{scheme.__name__.replace('_', '-')}/hidden/{bug or 'correct'}"
            settings, effect = {"equation": equation, "alpha": alpha}, HIDDEN if bug else NONE
            yield Case(name, partial(scheme, slip=bug), u, settings, order, bug, effect)
