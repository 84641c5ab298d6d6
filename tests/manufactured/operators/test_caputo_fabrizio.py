"""The Caputo-Fabrizio derivative goes through the whole product from its one class."""

import runpy

import numpy as np
import pytest

from fracverify import verify_solver
from fracverify.reference import audit
from manufactured import InputError, manufacture
from manufactured.comparison import compare_f
from manufactured.export import export


def of_a_square(t, a):
    """The derivative of t², integrated by hand."""
    rate = a / (1 - a)
    return 2 / a * (t + np.expm1(-rate * t) / rate)


def test_values_from_quadrature_of_the_definition():
    exact = manufacture("t exp(t)", equation="caputo_fabrizio(u, t, 0.6) - u")
    expected = [1.32021771030663, 0.0298534838869486, 0.777010815241468]
    assert exact.f([0.9, 0.02, 0.55]) == pytest.approx(expected, rel=1e-13)
    assert exact.initial_values == (0,)


@pytest.mark.parametrize("a", [0.05, 0.999])
def test_the_kernel_neither_overflows_nor_depends_on_the_start(a, tmp_path):
    equation = f"caputo_fabrizio(u, t, {a})"
    exact = manufacture("(t + 900)^2 x + t", equation=equation, domain={"t": (-900, -898)})
    elapsed = np.array([0.125, 1, 2])
    expected = 0.5 * of_a_square(elapsed, a) - np.expm1(-a / (1 - a) * elapsed) / a
    assert exact.f(0.5, elapsed - 900) == pytest.approx(expected, rel=1e-12)
    (tmp_path / "mms.py").write_text(export(exact, "python"))
    code = runpy.run_path(tmp_path / "mms.py")
    assert code["mms_f"](0.5, elapsed - 900) == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize(("a", "f"), [(0, 0.25), (1, 1)])
def test_the_ends_of_the_range_of_orders(a, f):
    assert manufacture("1 + t^2", equation=f"caputo_fabrizio(u, t, {a})").f(0.5) == f


@pytest.mark.parametrize(
    ("u", "a", "cause"),
    [("t", 1.5, r"lie in \[0, 1\]"), ("sign(t - 1/2)", 0.5, "jumps at t = 0.5")],
)
def test_what_is_refused(u, a, cause):
    with pytest.raises(InputError, match=cause):
        manufacture(u, equation=f"caputo_fabrizio(u, t, {a})")


def test_the_audit_agrees():
    exact = manufacture("sqrt(t - 1)", equation="caputo_fabrizio(u, t, 0.7) + u", domain=(1, 3))
    assert audit(exact, digits=17).verdict == "pass"


def test_the_power_kernel_in_its_place_is_named():
    exact = manufacture("t^2", equation="caputo_fabrizio(u, t, 0.5)")
    assert compare_f(exact, "4 (t + exp(-t) - 1)").passed
    (cause,) = compare_f(exact, "2 t^1.5/gamma(2.5)").causes
    assert "caputo(u, t, 0.5) in place of caputo_fabrizio(u, t, 0.5)" in cause


@pytest.mark.parametrize(("factor", "verdict"), [(1, "pass"), (0.4, "fail")])
def test_a_solver_is_judged(factor, verdict):
    def solver(problem, n):
        a, t = problem.alpha, np.linspace(0, 1, n + 1)
        decay = np.exp(-a / (1 - a) / n)
        weight, memory, u = factor * n * (1 - decay) / a, 0.0, [problem.initial_values[0]]
        for load in problem.f(t[1:]):
            u.append((load - decay * memory + weight * u[-1]) / (weight + 1))
            memory = decay * memory + weight * (u[-1] - u[-2])
        return t, np.array(u)

    exact = manufacture("1 + t^3", 0.6, equation="caputo_fabrizio(u, t, alpha) + u")
    report = verify_solver(solver, exact, 2)
    assert report.verdict == verdict
    assert verdict == "pass" or "has the factor 0.4. " in report.diagnosis.summary
    assert '<mi mathvariant="normal">CF</mi>' in report.render("html")
