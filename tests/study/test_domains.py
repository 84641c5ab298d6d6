"""Problems on other intervals, and typed equations, in the user's coordinates and scaling."""

import pickle
from dataclasses import replace
from math import cos, gamma, pi

import numpy as np
import pytest

from fracverify import Degrees, InputError, Mesh, Problem, TheoryWarning, solve, sweep, verify
from fracverify.dpg.gauss_rules import gauss
from fracverify.problem.adapter import UnitProblem, end_exponents
from manufactured import AccuracyWarning, manufacture


def test_the_fields_and_errors_follow_their_definitions():
    exact = manufacture("exp(x/2)", 1.4, "x/3", "1 + x^2", left_weight=0.3, domain=(-1, 3))
    solution = solve(exact, Mesh.uniform(16), Degrees(1, 1))
    nodes = np.linspace(-1, 3, 17)
    assert solution.nodes.tolist() == nodes.tolist()
    local, weights = gauss(12)
    x = nodes[:-1, None] + local / 4
    u, sigma = (
        np.sqrt(np.sum((getattr(exact, name)(x) - getattr(solution, name)(x)) ** 2 @ weights) / 4)
        for name in ("u", "sigma")
    )
    expected = {
        "err_u": u,
        "err_sigma": (16 / 4) ** 0.3 * sigma,
        "err_u_hat": np.linalg.norm(exact.u(nodes) - solution.u_hat) / 4,
        "err_sigma_hat": np.linalg.norm(exact.flux(nodes) - solution.sigma_hat) / 4,
    }
    assert solution.errors == pytest.approx(expected, rel=1e-8)
    assert max(expected.values()) < 0.01
    report = verify(exact, max_elements=16)
    assert report.levels[-1].errors == pytest.approx({"est": solution.est, **expected}, rel=1e-8)
    with pytest.raises(InputError, match=r"\[-1, 3\]"):
        solution.u(3.1)


def test_the_fractional_laplacian_of_the_ball():
    problem = Problem(0.75, 1, equation="fraclap(u, x, alpha)", domain={"x": (-1, 1)})
    assert (problem.alpha, problem.order, problem.left_weight) == (0.75, 1.5, 0.5)
    assert problem.diffusion == pytest.approx(-1 / cos(0.75 * pi))
    x = np.linspace(-1, 1, 9)
    solution = solve(problem, tolerance=1e-9, refine="hp")
    assert solution.u(x) == pytest.approx((1 - x**2) ** 0.75 / gamma(2.5), abs=1e-9)


def test_elements_finer_than_the_users_doubles_are_merged():
    problem = Problem(f="3 - t", equation="-3 rl(u, t, 1.3) - t", domain={"t": (1, 3)})
    solution, t = solve(problem, tolerance=1e-9, refine="hp"), np.linspace(1, 3, 9)
    assert solution.est <= 1e-9
    assert np.all(np.diff(solution.nodes) > 0)
    assert solution.u(t) == pytest.approx((3 - t) * (t - 1) ** 0.3 / gamma(2.3), abs=1e-9)


def test_the_traces_belong_to_the_rounded_nodes():
    solution = solve(Problem(1.3, 1, domain=(0.75, "pi")), tolerance=1e-9, refine="hp")
    x = solution.nodes
    assert solution.u_hat == pytest.approx((pi - x) * (x - 0.75) ** 0.3 / gamma(2.3), abs=1e-9)


def test_callables_and_formulas_agree_and_nodes_are_kept():
    data = {"boundary_values": (1, 2), "left_weight": 0.4, "domain": (-2, 0.7)}
    formulas = Problem(1.6, "|x + 0.3|^-0.5 + log(x + 2)", "x", "2", **data)
    callables = Problem(
        1.6, lambda x: abs(x + 0.3) ** -0.5 + np.log(x + 2), lambda x: x, 2, breaks=[-0.3], **data
    )
    mesh = Mesh([-2, -1.1, -0.3, 0.1, 0.7], domain=(-2, 0.7))
    first, second = (solve(problem, mesh) for problem in (formulas, callables))
    assert first.nodes.tolist() == mesh.nodes.tolist()
    assert second.u_hat == pytest.approx(first.u_hat, rel=1e-8)
    with pytest.raises(InputError, match="same domain"):
        solve(Problem(1.5, 1), mesh)


def test_messages_name_the_users_points():
    with pytest.raises(InputError, match="not integrable at x = -1:"):
        solve(Problem(1.5, "1/(x + 1)", domain=(-1, 1)))
    with pytest.warns(TheoryWarning, match="near x = 6"):
        solve(Problem(1.5, 1, c=-1, domain=(5, 7)))
    with pytest.warns(AccuracyWarning, match="at x = 7"):
        solve(Problem(1.5, 1, left_weight=0.5, domain=(5, 7)), tolerance=1e-13, refine="hp")
    report = verify(Problem(1.5, "|x - 6|", domain=(5, 7)), refine="graded", max_elements=16)
    assert "break point: 6" in report.notes[0]
    assert "at x = 5" in report.notes[1]
    terms = UnitProblem(Problem(1.5, 1, left_weight=0.5, domain=(-1, 2))).singularities.terms
    assert list(map(str, terms)) == ["(x+1)^0.75", "(2-x)^0.75"]


@pytest.mark.parametrize(
    "equation",
    [
        "riesz(u, x, 1.5)",
        "-caputo(u, x, 1.5)",
        "-rl(u, x, 0.5)",
        "u^2 - rl(u, x, 1.5)",
        "u_t - u_xx",
    ],
)
def test_other_equations_point_to_check(equation):
    with pytest.raises(InputError, match="fracverify check"):
        solve(manufacture("x^2 (1-x)^2", equation=equation))
    with pytest.raises(InputError, match="fracverify check"):
        solve(Problem(f=1, equation=equation))


def test_riesz_needs_zero_boundary_values():
    with pytest.raises(InputError, match="zero boundary values"):
        solve(Problem(f=1, equation="-riesz(u, x, 1.5)", boundary_values=(0, 1)))


def test_a_problem_can_be_replaced_and_pickled():
    problem = replace(Problem(1.5, 1, c="k", params={"k": 2}, domain=(0, 2)), f="x")
    copy = pickle.loads(pickle.dumps(problem))
    assert (copy.domain, copy.params, copy.f(1.5)) == ({"x": (0, 2)}, {"k": 2}, 1.5)


@pytest.mark.parametrize("alpha", [1.05, 1.6, 1.95])
@pytest.mark.parametrize("weight", [0.01, 0.5, 0.8])
def test_the_end_exponents_balance_the_two_sides(alpha, weight):
    first, last = np.sin(pi * np.array(end_exponents(alpha, weight)))
    assert first / (first + last) == pytest.approx(weight)
    assert alpha - 1 < min(end_exponents(alpha, weight))


def test_sweeps_take_an_equation_a_domain_and_a_load():
    settings = {"equation": "fraclap(u, x, alpha)", "domain": (-1, 1), "max_elements": 128}
    for u, f in (("(1 - x^2)^alpha", None), (None, 1)):
        report = sweep(u, [0.6, 0.9], f=f, **settings)
        assert report.verdict == "pass"
        assert [study.rates["est"].predicted for study in report.studies] == [0.5, 0.5]
