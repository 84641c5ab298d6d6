"""Studies of a typed equation with data and no exact solution."""

import json
import pickle
import shlex
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.solvers import evolving_schemes, spaces
from fracverify import InputError, Problem, solve, verify_solver
from fracverify.cli import main

EQUATION = "caputo(u, t, 0.6) - u_xx + u^3"
PROBLEMS = {
    "singular": {"f": 1, "initial_values": ["sin(pi x)"], "boundary_values": (0, 0)},
    "step": {"f": 0, "initial_values": ["Heaviside(x - 1/2)"], "boundary_values": (0, 1)},
    "moving": {"f": "x t^2", "initial_values": [1], "boundary": "1 + t x"},
}
ORDERS = {"x": 1, "t": 0.4}


def l1(**changes):
    def solver(problem, *counts):
        model = evolving_schemes.Model(problem, spaces.Line, 0.6, cubic=1, **changes)
        return evolving_schemes.l1(model, *counts)

    return solver


def study(name, orders=ORDERS, **changes):
    problem = Problem(equation=EQUATION, **PROBLEMS[name])
    return verify_solver(l1(**changes), problem, orders, progress=lambda _: None)


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_correct_solver_passes_and_a_factor_of_2_percent_fails(name):
    report = study(name)
    assert report.verdict == "pass"
    assert all(abs(term.factor - 1) <= term.uncertainty for term in report.factors)
    assert "no exact solution" in report.notes[0]
    wrong = study(name, diffusion=1.02)
    (finding,) = wrong.diagnosis.findings
    assert (wrong.verdict, finding.what) == ("fail", "-diff(u, x, 2)")
    assert finding.found == pytest.approx(1.02, abs=1e-3)


def test_an_order_that_the_solution_does_not_allow_is_no_fail():
    report = study("singular", {"x": 2, "t": 1.4})
    assert (report.verdict, report.directions["x"].verdict) == ("inconclusive", "pass")
    assert report.diagnosis.findings == ()


@pytest.mark.parametrize(
    ("slip", "part"), [("initial-ignored", "start"), ("boundary-ignored", "boundary")]
)
def test_the_data_are_checked(slip, part):
    report = study("moving", quirk=slip)
    assert (report.verdict, report.diagnosis.part) == ("fail", part)


def test_boundary_values_that_were_not_given_are_not_held_against_a_solver():
    problem = Problem(equation=EQUATION, f=1, initial_values=[1])
    other = Problem(equation=EQUATION, f=1, initial_values=[1], boundary_values=(1, 1))
    report = verify_solver(
        lambda _, *counts: l1()(other, *counts), problem, ORDERS, max_elements=192
    )
    assert report.verdict == "pass"
    assert any("boundary conditions" in entry for entry in report.untested)


def test_the_final_time_alone_earns_no_pass():
    def solver(*call):
        x, t, u = l1()(*call)
        return x, t[-1], u[:, -1]

    problem = Problem(equation=EQUATION, **PROBLEMS["moving"])
    report = verify_solver(solver, problem, ORDERS, max_elements=192)
    assert (report.verdict, report.rates["err_u"].code) == ("inconclusive", "unshown_limit")


def test_what_a_solver_is_given():
    problem = pickle.loads(pickle.dumps(Problem(equation=EQUATION, **PROBLEMS["moving"])))
    assert (problem.f(2.0**-1, 1), problem.initial_values[0](0.3)) == (0.5, 1)
    assert [end(0.5) for end in problem.boundary_values] == [1, 1.5]
    np.testing.assert_array_equal(problem.boundary([0, 0.5, 1], 0.5), [1, np.nan, 1.5])
    assert replace(problem, f=3).f(0.5, 0.5) == 3
    ode = Problem(equation="caputo(u, t, 1.5) + u", f=np.cos, initial_values=[1, "pi"])
    assert ode.initial_values == (1, np.pi)
    with pytest.raises(InputError, match="built-in solver cannot"):
        solve(ode)


@pytest.mark.parametrize(
    ("data", "words"),
    [
        ({}, "takes 1 initial value"),
        ({"initial_values": "sin(x)"}, "give a list"),
        ({"initial_values": [0], "boundary": 1, "boundary_values": (0, 1)}, "keep one"),
        ({"initial_values": ["sin(y)"], "boundary_values": (0, 1)}, "one space variable"),
    ],
)
def test_bad_data(data, words):
    with pytest.raises(InputError, match=words):
        Problem(equation=EQUATION, f=1, **data)


def test_the_command(tmp_path, capsys):
    problem = Problem(equation=EQUATION, **PROBLEMS["moving"])
    for n in (16, 32, 64, 128):
        x, t, u = l1()(problem, n, 2 * n)
        np.savez(tmp_path / f"{n}.npz", x=x, t=t, u=u)
    line = f"check --equation '{EQUATION}' --f 'x t^2' --order 0.4 --format json"
    for data, status in (
        ("--initial 1 --boundary-values 1,1+t", 0),
        ("--initial 1 --boundary 1+2*t*x", 1),
    ):
        assert main([*shlex.split(f"{line} {data}"), *map(str, tmp_path.iterdir())]) == status
        assert json.loads(capsys.readouterr().out)["initial"] == ["1"]
    assert main([*shlex.split(line), *map(str, tmp_path.iterdir())]) == 2
