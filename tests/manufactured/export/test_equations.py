"""Exported code for typed equations, compiled and run in each language."""

import functools
import json
import math
import re
import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy import special

from manufactured import AccuracyWarning, InputError, manufacture
from manufactured.export import export
from tests.manufactured.export.running import LANGUAGES, Job, code_of, planned, run

ROWS = json.loads((Path(__file__).parents[2] / "data" / "equations.json").read_text())
TOLERANCE = 1e-9
ROOT_PI = math.sqrt(math.pi)


@functools.cache
def reference(index):
    row = ROWS[index]
    params = dict(row["params"])
    alpha = params.pop("alpha", None)
    return manufacture(
        row["u"], alpha, equation=row["equation"], domain=row["domain"], params=params
    )


@pytest.mark.parametrize("language", LANGUAGES)
def test_every_reference_row(language, tmp_path):
    jobs = []
    for index, row in enumerate(ROWS):
        points = np.array([row["values"][name] for name in row["variables"]], dtype=float).T
        jobs.append(Job(code_of(reference(index), language), ("u", "f"), points))
    for row, job, computed in zip(ROWS, jobs, run(language, jobs, tmp_path), strict=True):
        values = np.array([row["values"]["u"], row["values"]["f"]], dtype=float)
        np.testing.assert_allclose(computed, values, rtol=TOLERANCE, err_msg=row["equation"])
        stated = [float(error) for error in re.findall(r"mms_\w+: (\S+) at \d+ points", job.code)]
        assert len(stated) >= 3
        assert max(stated) <= 1e-10


def erfcx_slope(z):
    """The derivative of E_{1/2}(-z) = exp(z²) erfc(z)."""
    return 2 * z * special.erfcx(z) - 2 / ROOT_PI


# u, the equation, the domain, points, and functions that are derived by hand.
CASES = {
    "a kink and switches that do not split": (
        "|x - t|^3",
        "u_t + Max(u, 0.1) + sign(x - t) Heaviside(x + t - 1.05) + Min(x, t) sec(x t)",
        {},
        [(0.1, 0.8), (0.9, 0.3), (0.5, 0.5), (0.2, 0.1)],
        {
            "u_x": lambda x, t: 3 * (x - t) * abs(x - t),
            "f": lambda x, t: (
                -3 * (x - t) * abs(x - t)
                + np.maximum(abs(x - t) ** 3, 0.1)
                + np.sign(x - t) * (x + t > 1.05)
                + np.minimum(x, t) / np.cos(x * t)
            ),
        },
    ),
    "special functions of two variables": (
        "x t",
        "u_t + erf(u) + gamma(1 + x t) u + erfc(x - t)",
        {"x": (-0.5, 2)},
        [(-0.5, 1), (0.3, 0.7), (2, 1)],
        {
            "f": lambda x, t: (
                x + special.erf(x * t) + special.gamma(1 + x * t) * x * t + special.erfc(x - t)
            )
        },
    ),
    "a function that no language has": (
        "mittag_leffler(1/2, -x t)",
        "u_t - u_x",
        {},
        [(0, 0), (0.3, 0.7), (1, 1)],
        {
            "u": lambda x, t: special.erfcx(x * t),
            "f": lambda x, t: (x - t) * erfcx_slope(x * t),
        },
    ),
    "zero times infinity on a face": (
        "sqrt(x) t",
        "u_t + (x + x t) u_x",
        {},
        [(0, 0.5), (0, 0), (0.25, 1)],
        {
            "f": lambda x, t: x**0.5 * (1 + t * (1 + t) / 2),
            "u_x": lambda x, t: np.array([np.inf, 0, 1]),
        },
    ),
    "infinity minus infinity on a face": (
        "sqrt(x) exp(t)",
        "u_x - 2 t u_x",
        {},
        [(0, 0.2), (0, 0.7), (0.25, 0)],
        {"f": lambda x, t: np.array([np.inf, -np.inf, 1])},
    ),
    "a limit without a formula": (
        "exp(-x^2/t)",
        "u_t",
        {"x": (1, 2)},
        [(1.5, 0), (1, 1)],
        {"f": lambda x, t: np.array([0, 1 / math.e])},
    ),
    "the centre of a radial function": (
        "(x^2 + y^2)^(3/2)",
        "laplacian(u)",
        {"x": (-1, 1), "y": (-1, 2)},
        [(0, 0), (0, 0.5), (-1, 2)],
        {"f": lambda x, y: 9 * np.hypot(x, y)},
    ),
    "ends that are no doubles": (
        "sqrt(x - 0.1) (pi - x)",
        "u + u_xxx",
        {"x": ("0.1", "pi")},
        [(0.1,), (np.nextafter(0.1, 1),), (1,), (np.nextafter(np.pi, 0),), (np.pi,)],
        {
            "u": lambda x: (
                np.sqrt((x > 0.1) * ((x - 0.1) + 5.551115123125783e-18))
                * (x < np.pi)
                * ((np.pi - x) + math.sin(math.pi))
            )
        },
    ),
    "far from the origin, and a break point": (
        "Max(t - 1000.5, 0)",
        "caputo(u, t, 1/2)",
        {"t": (1000, 1001)},
        [(1000,), (1000.5,), (1000.5 + 2.0**-40,), (1001,)],
        {"f": lambda t: 2 * np.sqrt(np.maximum(t - 1000.5, 0)) / ROOT_PI},
    ),
    "left of the origin": (
        "sqrt(-y)",
        "caputo_right(u, y, 1/2) + exp(u)",
        {"y": (-2, 0)},
        [(-2,), (-1e-200,), (0,)],
        {"u": lambda y: np.sqrt(-y), "f": lambda y: ROOT_PI / 2 + np.exp(np.sqrt(-y))},
    ),
    "three dimensions and time": (
        "(t + t^3) exp(x) cos(y) z^2",
        "caputo(u, t, 5/2) - laplacian(u)",
        {"y": ("-pi", "pi")},
        [(0.2, -3, 0.5, 0.7), (1, 1, 1, 0)],
        {
            "f": lambda x, y, z, t: (
                np.exp(x) * np.cos(y) * (12 * z**2 * t**0.5 / ROOT_PI - 2 * (t + t**3))
            ),
            "u_y": lambda x, y, z, t: -(t + t**3) * np.exp(x) * np.sin(y) * z**2,
            "u_z": lambda x, y, z, t: 2 * (t + t**3) * np.exp(x) * np.cos(y) * z,
            "u_t": lambda x, y, z, t: (1 + 3 * t**2) * np.exp(x) * np.cos(y) * z**2,
            "u_tt": lambda x, y, z, t: 6 * t * np.exp(x) * np.cos(y) * z**2,
        },
    ),
    "a rounding error outside, and more": (
        "sqrt(x) + t",
        "u_t + sqrt(1 - x t)",
        {},
        [(-1e-14, 0.5), (1 + 2e-14, 1 + 8e-12), (1, 1.001), (-0.001, 0.5), (np.nan, 0.5)],
        {
            "u": lambda x, t: np.array([0.5, 2, np.nan, np.nan, np.nan]),
            "f": lambda x, t: np.array([2, 1, np.nan, np.nan, np.nan]),
            "u_t": lambda x, t: np.array([1, 1, np.nan, np.nan, np.nan]),
        },
    ),
    "the paper's equation on another interval": (
        "(x + 1)^2",
        None,
        {"x": (-1, 2)},
        [(-1,), (0,), (2,)],
        {
            "sigma": lambda x: 2 * (x + 1),
            "flux": lambda x: 8 * (x + 1) ** 1.5 / (3 * ROOT_PI),
            "f": lambda x: -4 * (x + 1) ** 0.5 / ROOT_PI,
        },
    ),
}


def nested(function, count, inner):
    return functools.reduce(lambda value, _: function(value), range(count), inner)


def tanh_text(count, inner):
    return nested("tanh({})".format, count, inner)


CASES |= {
    "deep in one variable": (
        tanh_text(19, "x"),
        "u",
        {},
        [(0.3,), (1,)],
        {"u": lambda x: nested(np.tanh, 19, x)},
    ),
    "deep in two": (
        "x t",
        f"u_t + {tanh_text(24, 'u')}",
        {},
        [(0.3, 0.9)],
        {"f": lambda x, t: x + nested(np.tanh, 24, x * t)},
    ),
    "long": (
        "x t",
        " + ".join(f"sin({k} u)/{k}.25" for k in range(1, 121)),
        {},
        [(0.3, 0.9)],
        {"f": lambda x, t: sum(np.sin(k * x * t) / (k + 0.25) for k in range(1, 121))},
    ),
}


@functools.cache
def solution(case):
    u, equation, domain, *_ = CASES[case]
    return manufacture(u, None if equation else 1.5, equation=equation, domain=domain)


@pytest.mark.parametrize("language", LANGUAGES)
def test_hard_cases(language, tmp_path):
    jobs = [
        Job(code_of(solution(case), language), tuple(known), np.array(points, dtype=float))
        for case, (*_, points, known) in CASES.items()
    ]
    for case, job, computed in zip(CASES, jobs, run(language, jobs, tmp_path), strict=True):
        values = [function(*job.points.T) for function in CASES[case][-1].values()]
        np.testing.assert_allclose(computed, values, rtol=1e-11, atol=1e-30, err_msg=case)
        assert "Caution" not in job.code, case


def test_statements_stay_within_the_limits_of_the_standards():
    for case in ("deep in one variable", "deep in two", "long"):
        fortran = code_of(solution(case), "fortran")
        assert max(text.count("&") for text in re.split(r"(?<!&)\n", fortran)) < 255
        matlab = re.sub("%.*", "", code_of(solution(case), "matlab"))
        assert np.cumsum([(c in "([") - (c in ")]") for c in matlab]).max() < 32


def test_which_derivatives_are_exported():
    names = [function.name for function in planned(solution("three dimensions and time")).public]
    assert names == [f"mms_{name}" for name in ("u", "f", "u_x", "u_y", "u_z", "u_t", "u_tt")]
    assert "mms_u_xx(x)" in code_of(solution("ends that are no doubles"), "python")


def test_python_broadcasts(tmp_path):
    exact = manufacture("t^2 sin(pi x)", equation="caputo(u, t, 0.5) - u_xx + u^3")
    (tmp_path / "mms.py").write_text(export(exact, "python"))
    load = runpy.run_path(str(tmp_path / "mms.py"))["mms_f"]
    x, t = np.linspace(0, 1, 5)[:, None], [0, 0.5, 1]
    np.testing.assert_allclose(load(x, t), exact.f(x, t), rtol=1e-12)
    assert isinstance(load(0.5, 1), float)


def test_typed_text_does_not_reach_the_code():
    exact = manufacture("t", equation="caputo(u, t, α) # */ ??/ \\", alpha=0.5)
    code = export(exact, "c")
    assert "caputo(u, t, 0.5) = f" in code
    assert "Caputo derivative" in code
    assert not re.search(r"[\\?]$|\*/", code, re.MULTILINE)


def test_cancellation_that_doubles_cannot_bear_is_reported():
    with pytest.warns(AccuracyWarning) as caught:
        code = export(manufacture("sin(x t)/(x t)", equation="u_xx"), "c")
    assert any("mms_f has a measured error" in str(warning.message) for warning in caught)
    assert re.search(r"mms_f: .* MISSES", code)


def test_refusals():
    with pytest.raises(InputError, match="number for beta"):
        export(manufacture("t^2", equation="caputo(u, t, beta)"), "c")
    with pytest.raises(InputError, match=r"mms_u cannot be exported.*mittag_leffler"):
        export(manufacture("mittag_leffler(1/2, -x/t)", equation="u", domain={"x": (1, 2)}), "c")
