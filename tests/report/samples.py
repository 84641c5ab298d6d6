"""Reports with every part filled in, made from numbers so that they cost nothing."""

import numpy as np

from fracverify import Report
from fracverify.verdicts.results import Diagnosis, Direction, Finding, Level, Profile, Rate

HOSTILE = r"<script>a|b</script> \input{x} 50% $y$ & `z`"


def level(elements, counts=None, **errors):
    return Level(elements, errors, dict.fromkeys(errors, 1e-15), counts=counts or {})


def rate(predicted, observed, verdict, kind=Rate, **more):
    finding = "" if verdict == "pass" else "the last three slopes all lie far below the claim"
    return kind(predicted, observed, verdict, "claimed", "the claimed order", finding, **more)


def evolving():
    """A failed study in x and t."""
    counts = (8, 16, 32, 64)
    joint = [level(n, {"x": n, "t": 3 * n // 2}, err_u=1 / n, err_max=2 / n) for n in counts]
    space = tuple(level(n, {"x": n, "t": 12}, err_u=n**-2) for n in counts)
    time = tuple(level(3 * n // 2, {"x": 8, "t": 3 * n // 2}, err_u=1 / n) for n in counts)
    s = np.linspace(0, 1, 30)
    profiles = tuple(
        Profile(f"nx = {n}", variable, tuple(points), tuple(shape / n))
        for variable, points, shape in (("x", s, np.sin(np.pi * s)), ("t", 2 * s, -(s**2)))
        for n in counts[1:]
    )
    findings = (
        Finding("the factor of u^3", 1, -1.00001),
        Finding("the load", "at t(n)", "at t(n-1)"),
    )
    inputs = {
        "u": "t**2*sin(pi*x)",
        "alpha": None,
        "f": "8*t**(3/2)*sin(pi*x)/(3*sqrt(pi)) + t**6*sin(pi*x)**3 + pi**2*t**2*sin(pi*x)",
        "equation": "caputo(u, t, 0.5) - u_xx + u^3",
        "terms": ["caputo(u, t, 0.5)", "-diff(u, x, 2)", "u^3"],
        "definitions": [
            "Caputo: caputo(E, t, 1/2) = "
            "Integral((t - s)^(-1/2)*diff(E(s), s), (s, 0, t))/gamma(1/2)"
        ],
        "domain": {"x": [0.0, 1.0], "t": [0.0, 2.0]},
        "order": {"x": 2.0, "t": 1.5},
        "norm": "err_u",
        "refined": "x",
        "files": ["a.csv", "b.csv"],
        "columns": [{"x": "x", "t": "time", "u": "u_h"}, {"x": "x", "t": "time", "u": "column 3"}],
    }
    return Report(
        "fail",
        inputs,
        tuple(joint),
        {"err_u": rate(1.5, 1, "fail"), "err_max": rate(1.5, 1, "not applicable")},
        ("the grids are coarse",),
        {
            "x": rate(2, 2, "pass", Direction, levels=space),
            "t": rate(1.5, 1, "fail", Direction, levels=time),
        },
        ("The boundary values are zero, so a solver that ignores them would pass.",),
        Diagnosis("The solver takes the load one step early.", True, findings, profiles=profiles),
    )


def table(*names):
    """A table of steps and errors, with these columns."""
    levels = tuple(level(float(n), **dict.fromkeys(names, n**-2)) for n in (8, 16, 32))
    inputs = {"order": 2.0, "files": [names[0]], "resolution": "h"}
    return Report("pass", inputs, levels, dict.fromkeys(names, rate(2, 2, "pass")))
