"""Solvers that do not simply return n equal cells, and the options for them."""

import io
import json
import shlex
import sys

import numpy as np
import pytest

from benchmarks.solvers import select, unusual
from fracverify import InputError, Problem, check, rates, verify_operator, verify_solver
from fracverify.cli import main
from fracverify.outside.running.overshoot import continued
from manufactured import AccuracyError, manufacture

ODE = manufacture("1 + t + t^3", **unusual.RELAXATION)
POISSON = manufacture("sin(pi x) sin(2 pi y) exp(x + y)", equation="-laplacian(u)")


def test_slopes_follow_the_points_that_come_back():
    report = verify_solver(unusual.by_tolerance, ODE, 1)
    assert report.rates["err_u"].observed == pytest.approx(1, abs=0.02)
    assert "against its points" in report.notes[0]
    assert report.levels[1].elements == len(unusual.by_tolerance(Problem.of(ODE), 16)[0]) - 1


def test_a_count_that_is_ignored_earns_no_pass_until_the_grids_are_stated():
    def square(problem, nx, _):
        return unusual.sine_transform(problem, nx, nx)

    report = verify_solver(square, POISSON, {"x": 2, "y": 9})
    assert (report.verdict, report.directions["y"].code) == ("inconclusive", "ignored_count")
    assert "did not change with ny" in report.directions["y"].reason
    counts = {"x": [32, 8, 16, 64], "y": [32, 8, 16, 64]}
    stated = verify_solver(square, POISSON, 2, counts=counts)
    assert (stated.verdict, [level.counts["y"] for level in stated.levels]) == (
        "pass",
        [8, 16, 32, 64],
    )


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"counts": {"x": [8, 16]}}, "no counts in y"),
        ({"counts": {"x": [8, 16], "y": [4, 8, 16]}}, "for 3 grids"),
        ({"counts": {"x": 8, "y": 8}, "max_elements": 8}, "keep one"),
        ({"time_limit": 0}, "time limit"),
    ],
)
def test_bad_plans(settings, words):
    with pytest.raises(InputError, match=words):
        verify_solver(unusual.sine_transform, POISSON, 2, **settings)


def test_data_go_on_smoothly_beyond_the_final_time():
    longer = manufacture("1 + t + t^3", **unusual.RELAXATION, domain={"t": (0, 2)})
    t = np.array([0.5, 1, 1.02])
    np.testing.assert_allclose(continued(Problem.of(ODE), ODE.domain).f(t), longer.f(t), 1e-9)


@pytest.mark.parametrize(
    ("call", "verdict"),
    [(lambda p, n: p.f(-1 / n), "inconclusive"), (lambda p, n: p.f(2.0), "fail")],
)
def test_a_stencil_beyond_the_domain_is_no_fault_but_another_interval_is(call, verdict):
    report = verify_solver(call, ODE, 1)
    assert (report.verdict, "outside the domain" in report.notes[0]) == (verdict, True)


def test_an_error_of_ours_is_not_the_solvers():
    def solver(*_):
        raise AccuracyError("f cannot be computed")

    assert verify_solver(solver, ODE, 1).verdict == "inconclusive"


def test_a_result_that_cannot_be_read_is_not_the_solvers_fail():
    command = f"{sys.executable} -S -c 'print(\"grid\", {{n}})'"
    report = check([], ODE, 1, run=command)
    assert (report.verdict, "cannot be used" in report.notes[0]) == ("inconclusive", True)


def test_both_values_at_a_node_are_judged(tmp_path):
    exact = manufacture("(1 + t^2) exp(x)", equation="u_t - u_xx")
    for nx, nt in ((8, 12), (16, 24), (32, 48), (64, 96)):
        x, t = np.repeat(np.linspace(0, 1, nx + 1), 2)[1:-1], np.linspace(0, 1, nt + 1)
        u = exact.u(x[:, None], t) + (-1.0) ** np.arange(2 * nx)[:, None] / nx
        table = [part.ravel() for part in (*np.meshgrid(x, t, indexing="ij"), u)]
        np.savetxt(
            tmp_path / f"{nx}.csv", np.transpose(table), "%.17g", ",", header="x,t,u", comments=""
        )
    report = check(list(tmp_path.iterdir()), exact, 1)
    assert (report.verdict, report.levels[0].counts) == ("pass", {"x": 8, "t": 12})
    assert report.levels[0].errors["err_u"] == pytest.approx(1 / 8)


def test_the_gradient_norm():
    exact = manufacture("x^3", alpha=1.6, domain={"x": (0, 2)})

    def solver(_, n, error=lambda x, n: np.sin(np.pi * x) / n**2):
        x = np.linspace(0, 2, n + 1)
        return x, exact.u(x) + error(x, n)

    report = verify_solver(solver, exact, 2, norm="err_h1")
    assert (report.verdict, report.levels[-1].errors["err_h1"]) == (
        "pass",
        pytest.approx(np.pi / 512**2, 1e-4),
    )
    for error in (lambda x, n: np.cos(np.pi * n * x / 2) / n**2, lambda x, n: 0.1 + x / n**2):
        wrong = verify_solver(lambda *call, e=error: solver(*call, e), exact, 2, norm="err_h1")
        assert wrong.verdict == "fail"
    with pytest.raises(InputError, match="only t"):
        verify_solver(unusual.overshooting, ODE, 1, norm="err_h1")


def test_a_rule_gets_u_and_no_f():
    (case,), seen = select("l1-rule/*/correct"), []
    verify_operator(
        lambda p, n: seen.append(p) or case.solver(p, n), case.exact(), 1.6
    ).assert_passed()
    assert (seen[0].u(0.0), hasattr(seen[0], "f")) == (1, False)
    with pytest.raises(InputError, match="known u"):
        verify_operator(case.solver, Problem(1.5, 1), 1.6)


def test_the_command_for_an_operator_does_not_take_u_for_its_values(tmp_path, capsys):
    (case,) = select("l1-rule/*/correct")
    for n in (64, 128, 256):
        t, values = case.run(n)
        table = np.transpose([t, case.exact().u(t), values])
        np.savetxt(tmp_path / f"{n}.csv", table, "%.17g", ",", header="t,u,Du", comments="")
    line = shlex.split("check 'exp(t) + t^3' --equation 'caputo(u, t, 0.4)' --order 1.6 --operator")
    line += map(str, tmp_path.iterdir())
    assert (main(line), main([*line, "--columns", "u=Du"])) == (3, 0)
    assert "--columns u=NAME" in " ".join(capsys.readouterr().out.split())


@pytest.mark.parametrize(("power", "verdict"), [(None, "pass"), (4, "fail")])
def test_a_spectral_variable_beside_a_stepped_one(power, verdict):
    exact = manufacture("(1 + t^2) exp(x)", equation="caputo(u, t, 0.6) - u_xx")

    def solver(_, nx, nt):
        x, t = np.linspace(0, 1, 41), np.linspace(0, 1, nt + 1)
        error = nt**-1.4 / 100 + (100 * nx**-power if power else np.exp(-1.5 * nx))
        return x, t, exact.u(x[:, None], t) + np.outer(np.sin(3 * x), t) * error

    report = verify_solver(solver, exact, {"x": "spectral", "t": 1.4}, diagnose=False)
    assert [rate.verdict for rate in report.directions.values()] == [verdict, "pass"]
    assert (report.verdict, report.to_dict()["order"]) == (verdict, {"x": "spectral", "t": 1.4})


def test_a_table_of_spectral_errors(tmp_path, capsys):
    text = "N,a,b\n" + "".join(f"{n},{np.exp(-n):.3e},{n**-3.0:.3e}\n" for n in range(4, 26, 2))
    report = rates(io.StringIO(text), "spectral")
    assert [rate.verdict for rate in report.rates.values()] == ["pass", "fail"]
    (path := tmp_path / "errors.csv").write_text(text)
    assert main(["rates", str(path), "--order", "a=spectral,b=3", "--format", "json"]) == 0
    assert json.loads(capsys.readouterr().out)["order"] == {"a": "spectral", "b": 3}
    assert main(["rates", str(path), "--order", "spectrl"]) == 2


def test_values_at_which_a_wrong_formula_is_right_are_untested():
    idle = manufacture("1 + t^3", equation="caputo(u, t, alpha) + u", alpha=0.5)
    half, start, first, advice = verify_solver(unusual.overshooting, idle, 1).untested
    assert "α equals 1 - α" in half
    assert ("starts at 0" in start, "first steps" in first) == (True, True)
    assert advice.endswith("u = 1 + t + t^3.")
