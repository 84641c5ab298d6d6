"""The audit of a typed equation: its f against the operators' definitions."""

import json

import pytest
import sympy

from fracverify import InputError, Mesh
from fracverify.audit.equation_checks import Definitions
from fracverify.cli import main
from fracverify.reference import audit
from fracverify.reference.precision import mp
from manufactured import manufacture


@pytest.mark.parametrize(
    ("u", "equation", "domain", "x", "expected"),
    [
        ("exp(x)", "rl(u, x, 1.5)", None, "0.3", "0.071130703775597085"),
        ("exp(x)", "caputo(u, x, 1.5)", None, "0.3", "0.75784039626126745"),
        ("exp(x)", "caputo_right(u, x, 0.5)", {"x": (1, 3)}, "1.6", "-11.578007872211638"),
        ("sqrt(1 - x^2)", "fraclap(u, x, 1/2)", {"x": (-1, 1)}, "0.3", "1"),
        ("x^2 (1-x)", "-diff((1+x) fracint(u_x, x, 0.4), x)", None, "0.3", "-0.83307193924783599"),
    ],
)
def test_the_definitions_give_known_values(u, equation, domain, x, expected):
    exact = manufacture(u, equation=equation, domain=domain)
    with mp.workdps(20):
        point = {exact.box.symbols[0]: sympy.Rational(x)}
        found = Definitions(exact).value(exact.equation.expr, point)
        assert abs(found / mp.mpf(expected) - 1) < 1e-15


def test_a_time_dependent_equation_from_the_command_line(capsys):
    equation = "caputo(u_xx, t, 0.5) - u_xx + u^3"
    options = ["--equation", equation, "--domain", "t=0,2", "--digits", "17", "--format", "json"]
    assert main(["audit", "t^2 sin(pi x)", *options]) == 0
    report = json.loads(capsys.readouterr().out)
    assert report["equation"] == equation
    assert {"f of the equation", "operands"} <= {check["name"] for check in report["checks"]}
    assert "Only f was checked" in report["notes"][0]


@pytest.mark.parametrize("wrong", ["rl(u, t, 0.5) + u", "caputo(u, t, 0.500000001) + u"])
def test_a_wrong_f_fails(wrong):
    exact = manufacture("1 + t^2", equation="caputo(u, t, 0.5) + u")
    object.__setattr__(exact, "f", exact.apply(wrong))
    assert audit(exact, digits=17).verdict == "fail"


def test_an_equation_of_the_solvers_family_audits_the_solver_too():
    exact = manufacture("1 - x^2", equation="2 fraclap(u, x, 0.7) + u", domain={"x": (-1, 1)})
    report = audit(exact, Mesh([-1, 0.2, 1], (-1, 1)), digits=17)
    assert report.verdict == "pass"
    assert {"f of the equation", "right neighbour block"} <= {c.name for c in report.checks}


def test_bad_input_is_named():
    with pytest.raises(InputError, match="mesh has no use"):
        audit(manufacture("t", equation="caputo(u, t, 0.5)"), Mesh.uniform(2))
    with pytest.raises(InputError, match="number for every order"):
        audit(manufacture("t", equation="caputo(u, t, beta)"))
