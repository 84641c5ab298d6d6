"""Studies that are drawn at random, so that nothing can have been tuned on them.

Each has one or two bugs that change the limit.
"""

import random
from collections.abc import Iterator
from dataclasses import replace

from benchmarks.solvers import evolving, evolving_schemes, spaces, steady, steady_schemes
from benchmarks.solvers.cases import LIMIT, Bug, Case, Cause, family

FLAT = ("x^3 (1-x)^3", "x^4 (1-x)^3 exp(x)", "sin(pi x)^4", "x^3 (1-x)^4 cos(4 x)")
IN_TIME = ("t^2", "t^3 + t^2", "(1 + t^2)", "(2 - cos(2 t))", "t^2 exp(-t)")
IN_SPACE = ("sin(pi x)", "sin(2 pi x)", "x (1-x) exp(x)", "cos(x)", "x^2 (1-x)")
FACTORS = (-1, 0, 0.5, 2, 1.37, 0.9)


def drawn_cases(count: int, seed: int) -> Iterator[Case]:
    """Yield steady studies, ODEs and time-dependent studies in turn."""
    rng = random.Random(seed)
    for index in range(count):
        case = _steady(rng) if index % 3 == 0 else _evolving(rng, index % 3 == 1)
        yield replace(case, name=f"{index}/{case.name}")


def _steady(rng: random.Random) -> Case:
    alpha, weight = rng.randrange(115, 196) / 100, rng.choice([1, 1, 0, 0.3, 0.85])
    b, c = rng.choice(["1", "-3", "1 + x", "cos(2 x)"]), rng.choice(["1", "10", "1 + x^2"])
    setup = steady.paper("drawn", rng.choice(FLAT), alpha, b, c, weight)
    sides = {"left": weight, "right": 1 - weight}
    # A side that the equation lacks counts with its full weight.
    swap = {name: (1 - share) / (share or 1) for name, share in sides.items()}
    present, factor = [name for name in sides if sides[name]], rng.choice(FACTORS[2:])
    on_fractional = [
        steady.swapped(**swap),
        steady.wrong_alpha(round(alpha + rng.choice([-0.1, -0.002, 0.03]), 3)),
        steady.diffusion_times(f"diffusion-times-{factor:g}", factor, *present),
    ]
    bugs = [rng.choice(on_fractional)]
    for name in "bc":
        factor = rng.choice(FACTORS)
        bugs.append(steady.scaled(f"{name}-times-{factor:g}", name, factor))
    schemes = steady_schemes
    choices = [schemes.grunwald, schemes.spline, schemes.finite_elements, schemes.shifted_grunwald]
    scheme = rng.choice(choices)
    order = 1 if scheme is schemes.shifted_grunwald else 2
    return list(family(scheme, setup, order, [_some_of(bugs, rng)]))[-1]


def _evolving(rng: random.Random, is_ode: bool) -> Case:
    a, reaction, cubic = rng.randrange(2, 9) / 10, rng.choice([1, 3]), rng.choice([0, 1])
    u, equation = rng.choice(IN_TIME), f"caputo(u, t, {a}) + {reaction}*u + {cubic}*u^3"
    fields = {"time": "caputo", "reaction": "u"} | ({"cubic": "u^3"} if cubic else {})
    if not is_ode:
        u, equation = f"({u}) {rng.choice(IN_SPACE)}", f"{equation} - u_xx"
        fields["diffusion"] = "u_xx"
    space, known = spaces.Point if is_ode else spaces.Line, {"reaction": reaction, "cubic": cubic}
    setup = evolving.setup("drawn", u, equation, {}, space, a, **known)
    bugs = [evolving.wrong_order(round(a + rng.choice([-0.1, 0.02, 0.15]), 2))]
    for field, term in fields.items():
        # A negative coefficient of the others can make the solution blow up.
        factor = rng.choice(
            {"reaction": (-0.2, 0, 2), "cubic": FACTORS[1:]}.get(field, FACTORS[2:])
        )
        bugs.append(evolving.scaled(field, factor, term))
    schemes = evolving_schemes
    choices = [(schemes.l1, 2 - a), (schemes.l2_1sigma, 2), (schemes.euler_quadrature, 1)]
    scheme, order = rng.choice(choices)
    claim = order if is_ode else {"x": 2, "t": order}
    return list(family(scheme, setup, claim, [_some_of(bugs, rng)]))[-1]


def _some_of(bugs: list[Bug], rng: random.Random) -> Bug:
    """Return one of the bugs or, one time in four, two of them at once."""
    first, second = rng.sample(bugs, 2)
    if rng.random() > 0.25:
        return first
    factors, order = {**first.cause.factors, **second.cause.factors}, first.cause.order
    cause = Cause(factors, second.cause.order if order is None else order)
    return Bug(f"{first.name}+{second.name}", LIMIT, {**first.changes, **second.changes}, cause)
