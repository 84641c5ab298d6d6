"""Schemes for time·D_t^a u + A u + reaction·u + cubic·u³ = f, with A from `spaces`.

All but the predictor-corrector write D_t^a u as a weighted sum of the increments of u, and take the
other terms at a share θ of the way through the step.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import gamma
from typing import Any

import numpy as np
from scipy.signal import lfilter

from benchmarks.solvers import weights
from fracverify.support.array_types import Floats

# A history that is cut short keeps this many steps, or this share of the time interval.
KEPT_STEPS, KEPT_SHARE = 10, 0.5


@dataclass(frozen=True)
class Model:
    """The equation as a scheme sees it. `quirk` names a bug in the scheme's own code."""

    problem: Any
    space: Callable[..., Any]
    order: float
    space_order: float = 2.0
    time: float = 1.0
    diffusion: float = 1.0
    advection: float = 0.0
    reaction: float = 0.0
    cubic: float = 0.0
    load: float = 1.0
    grading: float = 1.0
    quirk: str = ""

    def times(self, steps: int) -> tuple[Floats, Floats]:
        """Return the times, and the times since the start that the weights are made of."""
        lo, hi = self.problem.domain["t"]
        shares = (np.arange(steps + 1) / steps) ** self.grading
        return lo + (hi - lo) * shares, shares * (1 if self.quirk == "wrong-duration" else hi - lo)

    def gamma(self, argument: float) -> float:
        """Return the Γ that a scheme's weights are divided by."""
        return gamma(argument - (self.quirk == "wrong-gamma"))


def l1(model: Model, *counts: int) -> tuple[Floats, ...]:
    """The L1 scheme, of order 2 - a, on uniform or graded steps."""
    _, t = model.times(counts[-1])
    power, steps = 1 - model.order, np.diff(t)

    def row(n: int) -> Floats:
        # Differences of powers, written so that the tiny first steps of a graded mesh keep digits.
        ago = t[n] - t[1:n]
        older = ago**power * np.expm1(power * np.log1p(steps[: n - 1] / ago))
        return np.append(older, steps[n - 1] ** power) / steps[:n] / model.gamma(1 + power)

    return _march(model, counts, row)


def l2_1sigma(model: Model, *counts: int) -> tuple[Floats, ...]:
    """Alikhanov's L2-1σ scheme, of order 2."""
    a, sigma = model.order, 1 - model.order / 2
    ago = np.arange(counts[-1] + 1) + sigma
    linear = np.diff(ago ** (1 - a), prepend=0.0)
    curved = np.diff(ago ** (2 - a)) / (2 - a) - (ago[1:] ** (1 - a) + ago[:-1] ** (1 - a)) / 2
    scale = model.times(counts[-1])[1][1] ** a * model.gamma(2 - a)

    def row(n: int) -> Floats:
        return (linear[:n] + np.diff(np.pad(curved[: n - 1], 1)))[::-1] / scale

    return _march(model, counts, row, sigma)


def euler_quadrature(model: Model, *counts: int) -> tuple[Floats, ...]:
    """Convolution quadrature from the backward Euler method, of order 1."""
    return _convolve(model, counts, weights.binomials(model.order - 1, counts[-1]))


def bdf2_quadrature(model: Model, *counts: int) -> tuple[Floats, ...]:
    """Convolution quadrature from BDF2, of order 2 if u starts with no slope."""
    a, count = model.order, counts[-1]
    second = weights.binomials(a, min(count, 40)) * (1 / 3) ** np.arange(min(count, 40))
    return _convolve(model, counts, 1.5**a * lfilter(second, 1, weights.binomials(a - 1, count)))


def crank_nicolson(model: Model, *counts: int) -> tuple[Floats, ...]:
    """The Crank-Nicolson method for u_t, of order 2."""
    step = model.times(counts[-1])[1][1]
    theta = {"backward-euler": 1.0, "explicit": 0.0}.get(model.quirk, 0.5)
    return _march(model, counts, lambda n: np.array([1 / step]), theta)


def sun_wu(model: Model, *counts: int) -> tuple[Floats, ...]:
    """The L1 scheme on u_t at half steps, of order 3 - a, for 1 < a < 2."""
    a, step = model.order, model.times(counts[-1])[1][1]
    kernel = np.diff(np.arange(counts[-1] + 1) ** (2 - a)) * step ** (1 - a) / model.gamma(3 - a)
    changes = np.diff(kernel, prepend=0.0) / step
    return _march(model, counts, lambda n: changes[:n][::-1], 0.5, kernel)


def predictor_corrector(model: Model, steps: int) -> tuple[Floats, Floats]:
    """The fractional Adams method for an ODE, of order min(2, 1 + a)."""
    a, (times, t), k = model.order, model.times(steps), np.arange(steps + 1.0)
    start = [0.0] if model.quirk == "initial-ignored" else model.problem.initial_values
    taylor = sum(value * t**power for power, value in enumerate(start))
    f = model.load * model.problem.f(times)
    f = np.append(f[0], f[:-1]) if model.quirk == "load-a-step-early" else f
    rectangles = np.diff(k**a) * t[1] ** a / model.gamma(a + 1)
    scale = t[1] ** a / model.gamma(a + 2)
    # Γ(a + 1) in the corrector alone leaves the predictor inconsistent with it.
    rectangles *= {"wrong-gamma": (a + 1) / a}.get(model.quirk, 1)
    scale *= {"corrector-gamma": a + 1}.get(model.quirk, 1)
    trapezoids = np.diff(k ** (a + 1), 2)

    def rate(n: int, value: float) -> float:
        return (f[n] - model.reaction * value - model.cubic * value**3) / model.time

    u, rates = np.full(steps + 1, taylor[0]), np.full(steps + 1, rate(0, taylor[0]))
    for n in range(1, steps + 1):
        u[n] = taylor[n] + rectangles[:n][::-1] @ rates[:n]
        if model.quirk != "no-corrector":
            first = (n - 1) ** (a + 1) - (n - 1 - a) * n**a
            past = first * rates[0] + trapezoids[: n - 1][::-1] @ rates[1:n]
            u[n] = taylor[n] + scale * (past + rate(n, u[n]))
        rates[n] = rate(n, u[n])
    return times, u


def _convolve(model: Model, counts: tuple[int, ...], kernel: Floats) -> tuple[Floats, ...]:
    kernel = kernel / model.times(counts[-1])[1][1] ** model.order
    return _march(model, counts, lambda n: kernel[:n][::-1])


def _march(
    model: Model,
    counts: tuple[int, ...],
    row: Callable[[int], Floats],
    theta: float = 1.0,
    velocity_weights: Floats | None = None,
) -> tuple[Floats, ...]:
    """Step through time. ``row(n)`` weights the latest increments in step n, oldest first."""
    quirk, space, steps = model.quirk, model.space(model, *counts[:-1]), counts[-1]
    times, since = model.times(steps)
    start = [space.sample(value) for value in model.problem.initial_values]
    if quirk in ("initial-ignored", "velocity-ignored"):
        start[quirk == "velocity-ignored"] *= 0
    kept = {"history-of-10-steps": KEPT_STEPS, "history-of-half": round(KEPT_SHARE * steps)}
    level = {"load-a-step-early": theta - 1, "load-at-new-time": 1.0}.get(quirk, theta)
    u = np.empty((steps + 1, len(start[0])))
    u[0], increments = start[0], np.empty_like(u[1:])
    for n in range(1, steps + 1):
        shares, old = model.time * row(n)[-kept.get(quirk, steps) :], u[n - 1]
        memory = shares[:-1] @ increments[n - len(shares) : n - 1] - shares[-1] * old
        if velocity_weights is not None:
            memory -= model.time * velocity_weights[n - 1] * start[1]
        if quirk == "rl-for-caputo":
            memory += model.time * start[0] * since[n] ** -model.order / gamma(1 - model.order)
        time = max(times[n - 1] + level * (times[n] - times[n - 1]), times[0])
        known = model.load * model.problem.f(*space.inside, np.array([time])) - memory
        if theta < 1:
            rest = space.apply(old) + model.reaction * old + model.cubic * old**3
            known -= (1 - theta) * (rest - space.inflow(times[n - 1]))
        if theta:
            known = known / theta + space.inflow(times[n - (quirk == "boundary-a-step-early")])
            u[n] = _implicit(model, space, shares[-1] / theta + model.reaction, known, old)
        else:
            u[n] = known / shares[-1]
        increments[n - 1] = u[n] - old
    *axes, values = space.complete(u, times)
    if quirk == "result-a-step-late":
        values = np.concatenate([values[..., :1], values[..., :-1]], axis=-1)
    return *axes, times, values


def _implicit(model: Model, space: Any, shift: float, known: Floats, u: Floats) -> Floats:
    """Solve shift·u + A u + cubic·u³ = known, by Newton's method from `u`."""
    if not model.cubic or model.quirk == "cubic-lagged":
        return space.solve(shift, known - model.cubic * u**3)
    for _ in range(30):
        last, u = u, space.solve(shift + 3 * model.cubic * u**2, known + 2 * model.cubic * u**3)
        if abs(u - last).max() < 1e-7:
            break
    return u
