"""The studies of ODEs and time-dependent problems, correct and with seeded bugs."""

from collections.abc import Iterator
from dataclasses import replace
from math import cos, pi
from typing import Any

from benchmarks.solvers import evolving_schemes as schemes
from benchmarks.solvers.cases import LIMIT, ORDER, UNSTABLE, Bug, Case, Cause, Setup, family, quirk
from benchmarks.solvers.evolving_schemes import Model
from benchmarks.solvers.spaces import Grunwald, Line, Point, Rectangle, Riesz


def setup(name: str, u: str, equation: str, domain: dict, *model: Any, **known: Any) -> Setup:
    """Return a problem whose solver knows the coefficients, and the orders but for alpha."""

    def read(problem: Any) -> Model:
        fixed = Model(problem, *model, **known)
        name = "space_order" if fixed.order == 1 else "order"
        return fixed if problem.alpha is None else replace(fixed, **{name: problem.alpha})

    return Setup(name, u, {"equation": equation, "domain": domain}, read)


def scaled(field: str, factor: float, *terms: str) -> Bug:
    """Return a wrong factor on one coefficient. That on the load divides each of `terms`."""
    slip = {-1: "sign", 0: "missing"}.get(factor, "")
    cause = Cause(dict.fromkeys(terms, 1 / factor if field == "load" else factor), slip=slip)
    changes = {field: lambda model: factor * getattr(model, field)}
    return Bug(f"{field}-times-{factor:g}", LIMIT, changes, cause)


def wrong_order(value: float, field: str = "order") -> Bug:
    """Return the bug that solves with another order."""
    return Bug(f"{field.replace('_', '-')}-{value:g}", LIMIT, {field: value}, Cause(order=value))


def wrong_gamma(factor: float) -> Bug:
    """Return the bug that takes Γ of an argument that is 1 too small."""
    return quirk("wrong-gamma", LIMIT, "Γ", caputo=factor)


START_IGNORED = quirk("initial-ignored", LIMIT, "ignored")
VELOCITY_IGNORED = quirk("velocity-ignored", LIMIT, "ignored")
ENDS_IGNORED = quirk("boundary-ignored", LIMIT, "ignored")
RL = quirk("rl-for-caputo", LIMIT, "rl")
TEN_STEPS = quirk("history-of-10-steps", LIMIT, "history")
HALF_HISTORY = quirk("history-of-half", LIMIT, "history")
EARLY = quirk("load-a-step-early", ORDER, "f is sampled", "t")
AT_NEW_TIME = quirk("load-at-new-time", ORDER, "f is sampled", "t")
LATE = quirk("result-a-step-late", ORDER, "shifted", "t")


def ode_cases() -> Iterator[Case]:
    """Yield the studies of fractional ODEs."""
    equation, u = "caputo(u, t, 0.5) + u", "1 + t^2 + t^3"
    relaxation = setup("relaxation", u, equation, {}, Point, 0.5, reaction=1)
    bugs = [wrong_gamma(0.5), START_IGNORED, RL, TEN_STEPS, HALF_HISTORY, EARLY, LATE]
    yield from family(schemes.l1, relaxation, 1.5, [*bugs, wrong_order(0.51)])
    bugs = [AT_NEW_TIME, scaled("reaction", -1, "u"), scaled("load", -1, "caputo", "u")]
    yield from family(schemes.l2_1sigma, relaxation, 2, bugs)
    yield from family(schemes.euler_quadrature, relaxation, 1, [START_IGNORED, wrong_order(0.6)])

    equation = "caputo(u, t, 0.7) + 2*u + u^3"
    known = {"reaction": 2, "cubic": 1}
    cubic = setup("cubic-ode", "1/2 + t^3/8", equation, {"t": (0, 2)}, Point, 0.7, **known)
    duration = quirk("wrong-duration", LIMIT, "length", caputo=2**0.7)
    bugs = [scaled("cubic", 0, "u^3"), duration, wrong_order(0.3), quirk("cubic-lagged", ORDER)]
    yield from family(schemes.bdf2_quadrature, cubic, 2, [*bugs, EARLY, RL])
    yield from family(schemes.l1, cubic, 1.3, [wrong_gamma(0.3), START_IGNORED])

    equation, u = "caputo(u, t, 0.8) + u/2", "1 + t^4"
    adams = setup("slow-relaxation", u, equation, {}, Point, 0.8, reaction=0.5)
    bugs = [wrong_gamma(1 / 1.8), START_IGNORED, EARLY, quirk("no-corrector", ORDER)]
    bugs.append(quirk("corrector-gamma", LIMIT, caputo=1 / 1.8))
    yield from family(schemes.predictor_corrector, adams, 1.8, bugs)
    equation, u = "caputo(u, t, 1.5) + u", "1 + t + t^4"
    oscillator = setup("oscillator", u, equation, {}, Point, 1.5, reaction=1)
    yield from family(schemes.predictor_corrector, oscillator, 2, [scaled("reaction", 0, "u")])
    yield from family(schemes.sun_wu, oscillator, 1.5, [VELOCITY_IGNORED, wrong_gamma(0.5)])

    at_rest = setup("from-rest", "t^3", "caputo(u, t, 0.3) + u", {}, Point, 0.3, reaction=1)
    yield from family(schemes.l1, at_rest, 1.7, [START_IGNORED.hidden(), RL.hidden()])
    equation, u = "caputo(u, t, 0.6) + u", "1 + t^0.6"
    for name, grading in (("rough-ode", 1), ("graded-ode", 3)):
        rough = setup(name, u, equation, {}, Point, 0.6, reaction=1, grading=grading)
        yield from family(schemes.l1, rough, 1.4, smooth=False)


def line_cases() -> Iterator[Case]:
    """Yield the studies in x and t."""
    equation = "caputo(u, t, 0.5) - u_xx"
    plain = setup("subdiffusion", "t^2 sin(pi x)", equation, {}, Line, 0.5)
    bugs = [wrong_gamma(0.5), EARLY, TEN_STEPS, scaled("diffusion", 2, "u_xx"), wrong_order(0.55)]
    hidden = [START_IGNORED.hidden(), ENDS_IGNORED.hidden()]
    yield from family(schemes.l1, plain, {"x": 2, "t": 1.5}, [*bugs, *hidden])
    backward = Bug("sign-of-diffusion", UNSTABLE, {"diffusion": -1.0})
    bugs = [LATE, scaled("time", 0, "caputo"), backward]
    yield from family(schemes.bdf2_quadrature, plain, 2, bugs)
    for name, grading in (("rough", 1), ("graded", 3)):
        rough = setup(name, "(1 + t^0.5) sin(pi x)", equation, {}, Line, 0.5, grading=grading)
        yield from family(schemes.l1, rough, {"x": 2, "t": 1.5}, smooth=False)

    equation, u = "caputo(u, t, 0.7) - u_xx/2 + u_x + u", "(1 + t^3) (2 + cos(2 x) + x)"
    known = {"diffusion": 0.5, "advection": 1, "reaction": 1}
    drift = setup("drift", u, equation, {"x": (0, 2)}, Line, 0.7, **known)
    upwind = quirk("upwind", ORDER, direction="x")
    length = quirk("wrong-length", LIMIT, "length", u_xx=4, u_x=2)
    bugs = [START_IGNORED, ENDS_IGNORED, RL, HALF_HISTORY, scaled("advection", -1, "u_x"), upwind]
    bugs.append(quirk("boundary-a-step-early", ORDER, "one step earlier", "t"))
    yield from family(schemes.l1, drift, {"x": 2, "t": 1.3}, bugs)
    bugs = [AT_NEW_TIME, upwind, length, wrong_gamma(0.3), scaled("reaction", 0, "u")]
    yield from family(schemes.l2_1sigma, drift, 2, bugs)
    bugs = [scaled("load", -1, "caputo", "u_xx", "u_x", "u"), upwind]
    yield from family(schemes.euler_quadrature, drift, {"x": 2, "t": 1}, bugs)

    equation, u = "caputo(u, t, 0.4) - u_xx - u + u^3", "(1 + t^2) exp(x) sin(pi x)/3"
    cahn = setup("allen-cahn", u, equation, {}, Line, 0.4, reaction=-1, cubic=1)
    bugs = [scaled("cubic", -1, "u^3"), scaled("reaction", -1, "u"), wrong_gamma(0.6)]
    lagged = quirk("cubic-lagged", ORDER, direction="t")
    yield from family(schemes.l1, cahn, {"x": 2, "t": 1.6}, [*bugs, lagged, START_IGNORED])

    equation, u = "caputo(u, t, 1.5) - u_xx", "(1 + t + t^3) sin(pi x)"
    wave = setup("diffusion-wave", u, equation, {}, Line, 1.5)
    bugs = [VELOCITY_IGNORED, wrong_gamma(0.5), AT_NEW_TIME, wrong_order(1.4)]
    yield from family(schemes.sun_wu, wave, {"x": 2, "t": 1.5}, bugs)

    first_order = quirk("first-order-in-x", ORDER, direction="x")
    euler = quirk("backward-euler", ORDER, direction="t")
    equation, u = "u_t - (1 + x)*rl(u, x, 1.8)", "exp(-t) x^4 (2-x)^3"
    varying = setup("grunwald", u, equation, {"x": (0, 2)}, Grunwald, 1, 1.8)
    swap = quirk("sides-swapped", LIMIT, "swapped", **{"rl(": 0, "rl_right": 1})
    bugs = [first_order, euler, swap, quirk("wrong-length", LIMIT, "length", rl=2**1.8)]
    yield from family(schemes.crank_nicolson, varying, 2, [*bugs, quirk("explicit", UNSTABLE)])

    equation, u = "u_t - riesz(u, x, 1.6)", "cos(2 t) (1 - x^2)^4"
    riesz = setup("riesz", u, equation, {"x": (-1, 1)}, Riesz, 1, 1.6)
    cosine = quirk("cosine-missing", LIMIT, "cos", riesz=-2 * cos(0.8 * pi))
    bugs = [cosine, AT_NEW_TIME, START_IGNORED, wrong_order(1.61, "space_order"), first_order]
    yield from family(schemes.crank_nicolson, riesz, 2, bugs)

    equation, u = "caputo(u, t, 0.6) - riesz(u, x, 1.4)", "64 (1 + t^2) x^3 (1-x)^3"
    both = setup("space-time", u, equation, {}, Riesz, 0.6, 1.4)
    cosine = quirk("cosine-missing", LIMIT, "cos", riesz=-2 * cos(0.7 * pi))
    yield from family(schemes.l1, both, {"x": 2, "t": 1.4}, [cosine, wrong_order(0.4)])


def rectangle_cases() -> Iterator[Case]:
    """Yield the studies in x, y and t."""
    equation, u = "caputo(u, t, 0.5) - u_xx - u_yy", "(1 + t^3) (1 + sin(2 x) cos(y))"
    plate = setup("rectangle", u, equation, {"y": (0, 2)}, Rectangle, 0.5)
    bugs = [
        quirk("wrong-height", LIMIT, "length", u_yy=4),
        quirk("y-step-miscounted", ORDER, "step in y", "y"),
        ENDS_IGNORED,
        wrong_gamma(0.5),
        EARLY,
    ]
    yield from family(schemes.l1, plate, {"x": 2, "y": 2, "t": 1.5}, bugs)
