"""The steady studies: each scheme on its problems, correct and with seeded bugs."""

from collections.abc import Iterator
from math import cos, pi
from typing import Any

import numpy as np

from benchmarks.solvers import steady_schemes as schemes
from benchmarks.solvers.cases import LIMIT, ORDER, UNSTABLE, Bug, Case, Cause, Setup, family, quirk
from benchmarks.solvers.steady_schemes import Model


def paper(name: str, u: str, alpha: float, b: str = "0", c: str = "0", weight: float = 1) -> Setup:
    """Return a problem for the paper's equation."""

    def read(problem: Any) -> Model:
        sides = problem.left_weight, 1 - problem.left_weight
        return Model(
            problem.alpha, *sides, problem.b, problem.c, problem.f, problem.boundary_values
        )

    return Setup(name, u, {"alpha": alpha, "b": b, "c": c, "left_weight": weight}, read)


def typed(name: str, u: str, equation: str, alpha: float, ends: tuple, **known: Any) -> Setup:
    """Return a problem with zero boundary values, whose solver knows the coefficients."""

    def read(problem: Any) -> Model:
        given = {"b": np.zeros_like, "c": np.zeros_like, **known}
        return Model(problem.alpha, f=problem.f, interval=problem.domain["x"], **given)

    return Setup(name, u, {"equation": equation, "alpha": alpha, "domain": {"x": ends}}, read)


def scaled(name: str, field: str, factor: float, *terms: str, slip: str = "") -> Bug:
    """Return a wrong factor on the function b, c or f. That on f divides each of `terms`."""
    changes = {field: lambda model: lambda x: factor * getattr(model, field)(x)}
    factors = dict.fromkeys(terms or (field,), 1 / factor if field == "f" else factor)
    return Bug(name, LIMIT, changes, Cause(factors, slip=slip))


def diffusion_times(name: str, factor: float, *terms: str, slip: str = "") -> Bug:
    """Return a wrong factor on both fractional derivatives."""
    changes = {"left": lambda m: factor * m.left, "right": lambda m: factor * m.right}
    return Bug(name, LIMIT, changes, Cause(dict.fromkeys(terms, factor), slip=slip))


def swapped(**factors: float) -> Bug:
    """Return the bug that exchanges the left and the right derivative."""
    changes = {"left": lambda model: model.right, "right": lambda model: model.left}
    return Bug("sides-swapped", LIMIT, changes, Cause(factors, slip="swapped"))


def wrong_alpha(value: float) -> Bug:
    """Return the bug that solves with another order."""
    return Bug(f"alpha-{value:g}", LIMIT, {"alpha": value}, Cause(order=value))


SIGN_OF_B = scaled("sign-of-b", "b", -1, slip="sign")
SIGN_OF_C = scaled("sign-of-c", "c", -1, slip="sign")
B_DROPPED = scaled("b-dropped", "b", 0, slip="missing")
C_DROPPED = scaled("c-dropped", "c", 0, slip="missing")
ENDS_IGNORED = Bug(
    "boundary-ignored", LIMIT, {"ends": (0.0, 0.0)}, Cause(slip="ignored", part="boundary")
)
ENDS_SWAPPED = Bug(
    "boundary-swapped",
    LIMIT,
    {"ends": lambda model: model.ends[::-1]},
    Cause(slip="swapped", part="boundary"),
)
LOAD_RIGHT = quirk("load-a-cell-right", ORDER, "f is sampled")
LOAD_LEFT = quirk("load-a-cell-left", ORDER, "f is sampled")
SHIFTED = quirk("result-shifted", ORDER, "shifted")
UPWIND = quirk("upwind", ORDER)
FIRST_ORDER = quirk("first-order", ORDER)
MISCOUNTED = quirk("step-miscounted", ORDER, "step")

FLAT = "64 x^4 (1-x)^3"
LEFT = paper("left", "x^3 (1-x)^3", 1.5, "1/2", "1 + x")
BOTH = paper("two-sided", "x^4 (1-x)^3", 1.6, "2", "3", 0.7)
FULL = paper("boundary-values", f"1 + x + {FLAT}", 1.7, "1 - x/2", "1 + x", 0.8)
PLAIN = paper("symmetric", "x^3 (1-x)^3", 1.4, weight=0.5)
LOW = paper("low-order", FLAT, 1.2, "1", "2", 0.3)
HIGH = paper("high-order", "x^3 (1-x)^3 (2 - x)", 1.9, "-1", "x^2")
VERY_FLAT = paper("very-flat", "4096 x^6 (1-x)^6", 1.5, c="2 + x", weight=0.6)
ANALYTIC = paper("analytic", "1 + x + exp(x) sin(pi x)", 1.6, "1 + x", "2", 0.75)


def paper_cases() -> Iterator[Case]:
    """Yield the studies of the paper's equation."""
    swap = swapped(left=3 / 7, right=7 / 3)
    f_sign = scaled("sign-of-f", "f", -1, "left", "right", "b", "c", slip="sign")
    weight, unshifted = quirk("wrong-weight", ORDER), quirk("unshifted", ORDER)
    bugs = [SIGN_OF_B, C_DROPPED, swapped(left=0, right=1), wrong_alpha(1.501), weight, unshifted]
    yield from family(schemes.grunwald, LEFT, 2, [*bugs, LOAD_RIGHT, SHIFTED, UPWIND])
    bugs = [SIGN_OF_B, C_DROPPED, swap, wrong_alpha(1.601), f_sign, LOAD_LEFT, MISCOUNTED]
    doubled = quirk("advection-over-h", LIMIT, b=2)
    yield from family(schemes.grunwald, BOTH, 2, [*bugs, doubled, FIRST_ORDER])
    frozen = Bug("b-frozen", LIMIT, {"b": lambda m: np.ones_like}, Cause(slip="coefficient"))
    bugs = [ENDS_IGNORED, ENDS_SWAPPED, quirk("rl-for-paper", LIMIT, "rl"), SIGN_OF_C, frozen]
    yield from family(schemes.grunwald, FULL, 2, bugs)
    hidden = [bug.hidden() for bug in (SIGN_OF_B, C_DROPPED, ENDS_IGNORED, swap)]
    yield from family(schemes.grunwald, PLAIN, 2, [*hidden, LOAD_RIGHT, SHIFTED])
    yield from family(schemes.grunwald, HIGH, 2, [B_DROPPED, wrong_alpha(1.8)])
    advective = paper("advective", "x^3 (1-x)^3", 1.5, "1000")
    yield from family(schemes.grunwald, advective, 2, [FIRST_ORDER])
    yield from family(schemes.grunwald, paper("reactive", FLAT, 1.5, c="1e5"), 2, [FIRST_ORDER])
    rough = paper("rough", "x^(alpha-1) - x^alpha", 1.5, c="1")
    yield from family(schemes.grunwald, rough, 2, smooth=False)

    yield from family(schemes.shifted_grunwald, LEFT, 1, [SIGN_OF_B, wrong_alpha(1.6)])
    yield from family(schemes.shifted_grunwald, BOTH, 1, [swap, C_DROPPED])

    gamma_slip = quirk("wrong-gamma", LIMIT, "Γ", left=1.5)
    yield from family(schemes.spline, LEFT, 2, [gamma_slip, B_DROPPED, LOAD_LEFT])
    yield from family(schemes.spline, LOW, 2, [swapped(left=7 / 3, right=3 / 7), UPWIND])
    yield from family(schemes.spline, FULL, 2, [ENDS_IGNORED, wrong_alpha(1.699)])

    gamma_slip = quirk("wrong-gamma", LIMIT, "Γ", left=1.4, right=1.4)
    bugs = [gamma_slip, SIGN_OF_B, swap, LOAD_RIGHT, quirk("load-without-h", UNSTABLE)]
    yield from family(schemes.finite_elements, BOTH, 2, bugs)
    yield from family(schemes.finite_elements, FULL, 2, [ENDS_IGNORED, C_DROPPED, MISCOUNTED])
    yield from family(schemes.finite_elements, HIGH, 2, [swapped(left=0, right=1), SHIFTED])
    rough = paper("rough", "x^1.3 - x^2", 1.5, "1", "1")
    yield from family(schemes.finite_elements, rough, 2, smooth=False)

    gamma_slip = quirk("wrong-gamma", LIMIT, "Γ", left=0.5)
    yield from family(schemes.finite_volumes, LEFT, 1.5, [gamma_slip, SIGN_OF_C])
    yield from family(schemes.finite_volumes, PLAIN, 2, [wrong_alpha(1.45), MISCOUNTED])
    yield from family(schemes.finite_volumes, LOW, 1.8, [B_DROPPED, LOAD_LEFT])

    bugs = [quirk("no-average", ORDER), C_DROPPED, swapped(left=2 / 3, right=1.5)]
    yield from family(schemes.compact, VERY_FLAT, 4, [*bugs, wrong_alpha(1.501), LOAD_RIGHT])

    gamma_slip = quirk("wrong-gamma", LIMIT, "Γ", left=2.5, right=2.5)
    bugs = [SIGN_OF_B, gamma_slip, ENDS_IGNORED, swapped(left=1 / 3, right=3), wrong_alpha(1.601)]
    yield from family(schemes.spectral, ANALYTIC, 4, bugs)
    yield from family(schemes.spectral, LEFT, 4, [C_DROPPED])

    bugs = [SIGN_OF_B, FIRST_ORDER]
    yield from family(schemes.single_precision, LEFT, 2, [*bugs, wrong_alpha(1.51)], floor=1e-4)
    yield from family(schemes.single_precision, HIGH, 2, floor=1e-3)
    yield from family(schemes.iterative, BOTH, 2, [*bugs, wrong_alpha(1.601)], floor=1e-5)
    yield from family(schemes.iterative, VERY_FLAT, 2, floor=1e-5)


def typed_cases() -> Iterator[Case]:
    """Yield the steady studies of other equations, on other intervals."""
    bump, equation = "(1 - x^2)^4 (2 + x)/2", "-riesz(u, x, alpha) + u"
    half = -1 / (2 * cos(pi * 1.7 / 2))
    setup = typed("riesz", bump, equation, 1.7, (-1, 1), left=half, right=half, c=np.ones_like)
    bugs = [
        diffusion_times("cosine-missing", 1 / half, "riesz", slip="cos"),
        diffusion_times("sign-of-riesz", -1, "riesz", slip="sign"),
        quirk("wrong-length", LIMIT, "length", riesz=2**1.7),
        quirk("load-at-midpoints", ORDER, "f is sampled"),
    ]
    yield from family(schemes.grunwald, setup, 2, bugs)
    yield from family(schemes.centred, setup, 2, [bugs[2], scaled("c-doubled", "c", 2, "u")])

    equation, half = "fraclap(u, x, alpha/2) + u^3", -1 / (2 * cos(pi * 1.3 / 2))
    setup = typed("cubic", bump, equation, 1.3, (-1, 1), left=half, right=half, cubic=1.0)
    bugs = [
        Bug("cubic-dropped", LIMIT, {"cubic": 0.0}, Cause({"u^3": 0}, slip="missing")),
        Bug("cubic-tripled", LIMIT, {"cubic": 3.0}, Cause({"u^3": 3})),
        diffusion_times("cosine-missing", 1 / half, "fraclap", slip="cos"),
        scaled("sign-of-f", "f", -1, "fraclap", "u^3", slip="sign"),
        LOAD_LEFT,
    ]
    yield from family(schemes.centred, setup, 2, bugs)

    equation = "-rl(u, x, alpha) - rl_right(u, x, alpha)/4 + x*u_x"
    setup = typed("rl", "x^4 (2-x)^3", equation, 1.8, (0, 2), left=1, right=0.25, b=np.positive)
    factors = {"rl(": 2**1.8, "rl_right": 2**1.8, "u_x": 2}
    bugs = [
        swapped(**{"rl(": 0.25, "rl_right": 4}),
        quirk("wrong-length", LIMIT, "length", **factors),
    ]
    yield from family(schemes.spline, setup, 2, [*bugs, wrong_alpha(1.75)])
