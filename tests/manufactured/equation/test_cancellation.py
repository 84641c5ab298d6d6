"""Splitting u into products must not cost digits, in the library or in exported code."""

import re
import runpy

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mpmath import mp
from scipy import special

from examples.subdiffusion_l1 import solve_l1
from fracverify import verify_solver
from manufactured import AccuracyWarning, manufacture
from manufactured.export import export

SUBDIFFUSION = "caputo(u, t, 0.5) - u_xx"
FAR = {"x": (1000, 1001), "t": (1000, 1001)}


def by_quadrature(u, x, t, start):
    """f of the subdiffusion equation, after the substitution s = t - r², which leaves no kernel."""
    with mp.workdps(40):
        x, t = mp.mpf(x), mp.mpf(t)
        slope = lambda r: mp.diff(u, (x, t - r**2), (0, 1))  # noqa: E731
        memory = mp.quad(slope, [0, mp.sqrt(t - start)], method="gauss-legendre")
        return float(2 * memory / mp.sqrt(mp.pi) - mp.diff(u, (x, t), (2, 0)))


def exported(exact, folder):
    """The exported functions, and the error that the header states for each."""
    code = export(exact, "python")
    (folder / "mms.py").write_text(code)
    stated = {name: float(error) for name, error in re.findall(r"(mms_\w+): (\S+) at \d", code)}
    return runpy.run_path(folder / "mms.py"), stated


@pytest.mark.parametrize(
    ("u", "function", "domain"),
    [
        ("(x-t)^6", lambda x, t: (x - t) ** 6, FAR),
        ("(x t - 1e6)^4/1e12", lambda x, t: (x * t - 10**6) ** 4 / 10**12, FAR),
        ("x^2 - 2 x t + t^2", lambda x, t: (x - t) ** 2, FAR),
        ("exp(x-t)", lambda x, t: mp.exp(x - t), {"x": (700, 701), "t": (740, 741)}),
        ("legendre(9, x-t)", lambda x, t: mp.legendre(9, x - t), {"x": (0, 1), "t": (0, 1)}),
    ],
)
def test_values_and_exported_code(u, function, domain, tmp_path):
    exact = manufacture(u, equation=SUBDIFFUSION, domain=domain)
    shares = np.array([[0.5, 0.03, 0.97, 1], [1, 0.99, 0.9, 0.02]])
    x, t = (lo + (hi - lo) * s for (lo, hi), s in zip(domain.values(), shares, strict=True))
    f = [by_quadrature(function, *point, domain["t"][0]) for point in zip(x, t, strict=True)]
    with mp.workdps(40):
        values = [float(function(mp.mpf(a), mp.mpf(b))) for a, b in zip(x, t, strict=True)]
    code, stated = exported(exact, tmp_path)
    for name, expected in (("u", values), ("f", f)):
        size = np.abs(expected).max()
        assert getattr(exact, name)(x, t) == pytest.approx(expected, rel=0, abs=1e-12 * size)
        assert code[f"mms_{name}"](x, t) == pytest.approx(expected, rel=0, abs=1e-10 * size)
    assert max(stated.values()) < 1e-10


def test_a_legendre_polynomial_of_high_degree():
    exact = manufacture("legendre(20, x - t)", equation="u")
    x = np.linspace(0, 1, 41)
    expected = special.eval_legendre(20, x[:, None] - x)
    np.testing.assert_allclose(exact.u(x[:, None], x), expected, rtol=0, atol=1e-13)


def test_a_correct_solver_passes_far_from_the_origin():
    exact = manufacture("(x-t)^6", 0.5, equation=SUBDIFFUSION, domain=FAR)
    assert exact.f(1000.5, 1001) == pytest.approx(-1.8289000935521, rel=1e-12)
    verify_solver(solve_l1, exact, {"x": 2, "t": 1.5}).assert_passed()


def test_a_factor_does_not_underflow_on_a_long_interval():
    exact = manufacture(
        "exp(x-t)", equation="caputo_right(u, t, 0.5)", domain={"x": (0, 750), "t": (0, 750)}
    )
    expected = np.exp(-40) * special.erf(np.sqrt(10))
    assert exact.f(700, 740) == pytest.approx(expected, rel=1e-12, abs=0)


def test_cancellation_that_does_not_split_is_evaluated_precisely_and_stated(tmp_path):
    exact = manufacture("legendre(30, tanh(2x - 2t))", equation="u")
    expected = special.eval_legendre(30, np.tanh(1.9))
    assert exact.u(0.975, 0.025) == pytest.approx(expected, abs=1e-11)
    with pytest.warns(AccuracyWarning):
        code, stated = exported(exact, tmp_path)
    assert 1e-10 < abs(code["mms_u"](0.975, 0.025) - expected) < stated["mms_u"]


@settings(max_examples=12)
@given(
    u=st.sampled_from(
        [
            "({X} - {T})^5",
            "chebyshevt(7, {X} - {T})",
            "exp(3({X} - {T}))",
            "sin(pi({X} + {T}))^2",
            "sinh({X} - {T}) ({X} - {T})",
            "(x t - {x0} {t0})^3",
        ]
    ),
    equation=st.sampled_from([SUBDIFFUSION, "u_t + rl(u, x, 0.5)", "u_t + u^2"]),
    starts=st.tuples(*[st.sampled_from([0, 1, -3, 40, 700, -1000, 10**5])] * 2),
    lengths=st.tuples(*[st.sampled_from([2.0**-10, 1, 64])] * 2),
)
def test_doubles_agree_with_evalf_on_shifted_and_scaled_boxes(u, equation, starts, lengths):
    (x0, t0), (a, b) = starts, lengths
    text = u.format(X=f"(x - ({x0}))/{a}", T=f"(t - ({t0}))/{b}", x0=f"({x0})", t0=f"({t0})")
    exact = manufacture(text, equation=equation, domain={"x": (x0, x0 + a), "t": (t0, t0 + b)})
    x, t = x0 + a * np.array([0.07, 0.5, 0.93, 0.4]), t0 + b * np.array([0.9, 0.52, 0.11, 1])
    for field, terms in ((exact.u, []), (exact.f, [term.field for term in exact.terms])):
        precise = np.array(
            [[float(g.evalf(*point)) for point in zip(x, t, strict=True)] for g in [field, *terms]]
        )
        assert np.abs(field(x, t) - precise[0]).max() <= 1e-12 * np.abs(precise).max()
