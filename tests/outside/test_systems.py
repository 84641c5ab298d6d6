"""Studies of solvers of systems, complex problems and the other kinds of equation."""

import csv
import json
import shutil
import sys
from math import gamma

import numpy as np
import pytest
from scipy.io import savemat
from scipy.linalg import solve_triangular, toeplitz

from benchmarks.diagnosis import RIGHT, grade, run
from benchmarks.solvers import select
from benchmarks.solvers.kinds import (
    caputo_fabrizio,
    coupled,
    kind_cases,
    schroedinger,
    variable_order,
)
from fracverify import InputError, Problem, check, sweep_solver, verify_operator, verify_solver
from fracverify.cli import main
from fracverify.outside.sweeping.choices import Family
from manufactured import manufacture

(SYSTEM,), (COMPLEX,) = select("coupled/*/correct"), select("schroedinger/*/correct")
COUNTS = (32, 64, 128, 256)


def quiet(_):
    pass


@pytest.mark.parametrize("case", list(kind_cases()), ids=repr)
def test_each_kind_has_its_verdict_and_its_cause(case):
    study = run(case)[0]
    assert study.verdict == ("fail" if case.bug else "pass")
    assert not case.bug or grade(case, study.diagnosis) == RIGHT


def test_an_unknown_that_only_inherits_an_error_is_not_blamed():
    (case,) = select("coupled/*/one-order-for-both")
    report = verify_solver(case.solver, case.exact(), case.order)
    content = json.loads(report.render("json"))
    assert [part["verdict"] for part in content["by_unknown"].values()] == ["fail", "fail"]
    assert (content["at_fault"], report.by_unknown["u"].diagnosis.part) == ("v", None)
    assert all("at fault is v" in report.render(kind) for kind in ("html", "markdown", "latex"))
    assert {row["unknown"] for row in csv.DictReader(report.render("csv").split())} == {"u", "v"}


def uncoupled(problem, n):
    """The trapezoidal rule for u, and the rectangle rule for v."""
    t = np.linspace(0, 1, n + 1)
    f = problem.f(t)
    steps = np.array([(f[0, 1:] + f[0, :-1]) / 2, f[1, 1:]]) / n
    return t, np.cumsum(np.column_stack([problem.initial_values[0], steps]), axis=1)


@pytest.mark.parametrize(
    ("order", "verdicts"),
    [
        ({"u": 2, "v": 1}, ["pass", "pass"]),
        ({"t": 1, "u": {"t": 2}}, ["pass", "pass"]),
        ({"u:t": 2, "v:t": 2}, ["pass", "fail"]),
        (2, ["pass", "fail"]),
    ],
)
def test_an_order_for_each_unknown(order, verdicts):
    report = verify_solver(uncoupled, manufacture("u = t^3; v = t^4", equation="u_t; v_t"), order)
    assert [part.verdict for part in report.by_unknown.values()] == verdicts
    assert (report.verdict, report.at_fault) == (verdicts[1], {"fail": "v"}.get(verdicts[1]))


def test_the_solver_runs_once_on_each_grid():
    seen = []
    verify_solver(lambda p, n: seen.append(n) or coupled(p, n), SYSTEM.exact(), 1.4)
    assert len(seen) == len(set(seen)) > 4


def test_values_without_a_first_axis_are_named():
    report = verify_solver(lambda p, n: (coupled(p, n)[0], coupled(p, n)[1].T), SYSTEM.exact(), 1.4)
    assert report.verdict == "fail" and "first axis must run over the unknowns u, v" in str(
        report.notes
    )


def test_what_a_system_cannot_have():
    with pytest.raises(InputError, match="no order is claimed in t for v"):
        verify_solver(coupled, SYSTEM.exact(), {"u": 2})
    with pytest.raises(InputError, match="one real u"):
        verify_operator(coupled, SYSTEM.exact(), 2)
    for equation, cause in (("u_t + u(t - 1)", "history"), ("I u_t + u", "complex")):
        with pytest.raises(InputError, match=cause):
            Problem(equation=equation, f=1, initial_values=[0])


def text(header, order=(0, 1, 2)):
    def save(path, t, y):
        np.savetxt(path, np.column_stack([t, *y])[:, order], header=header, comments="")

    return save


@pytest.mark.parametrize(
    ("name", "save", "columns"),
    [
        ("txt", text("v_h t u_h", (2, 0, 1)), None),
        ("txt", text(""), None),
        ("txt", text("time b a", (0, 2, 1)), "u=a,v=b"),
        ("npz", lambda path, t, y: np.savez(path, t=t, v=y[1], u=y[0]), None),
        ("npz", lambda path, t, y: np.savez(path, t=t, y=y), None),
        ("mat", lambda path, t, y: savemat(path, {"t": t, "y": y.T}), None),
        ("npy", lambda path, t, y: np.save(path, np.column_stack([t, *y])), None),
    ],
)
def test_the_files_of_a_system(name, save, columns, tmp_path):
    (bug,) = select("coupled/*/sign-of-coupling")
    for case, expected in ((SYSTEM, ("pass", None)), (bug, ("fail", "u"))):
        paths = [tmp_path / f"{n}.{name}" for n in COUNTS]
        for path, n in zip(paths, COUNTS, strict=True):
            save(path, *case.run(n))
        report = check(paths, case.exact(), 1.4, columns=columns)
        assert (report.verdict, report.at_fault) == expected


def test_a_file_that_lacks_an_unknown(tmp_path):
    np.savetxt(tmp_path / "u.txt", np.random.default_rng(0).random((9, 2)), header="t u")
    with pytest.raises(InputError, match="a column of its own for each of u, v"):
        check(tmp_path / "u.txt", SYSTEM.exact(), 1.4)


def two_columns(header):
    def save(path, x, t, u):
        columns = (*np.meshgrid(x, t, indexing="ij"), u.real, u.imag)
        np.savetxt(path, np.transpose([c.ravel() for c in columns]), header=header)

    return save


@pytest.mark.parametrize(
    ("name", "save"),
    [
        ("txt", two_columns("x t Re(u) Im(u)")),
        ("txt", two_columns("x t real imag")),
        ("txt", two_columns("")),
        ("npz", lambda path, x, t, u: np.savez(path, x=x, t=t, psi=u)),
        ("mat", lambda path, x, t, u: savemat(path, {"x": x, "t": t, "u": u.T})),
    ],
)
def test_the_files_of_a_complex_problem(name, save, tmp_path):
    paths = [tmp_path / f"{n}.{name}" for n in (16, 32, 64, 128)]
    for path in paths:
        save(path, *COMPLEX.run(int(path.stem), 3 * int(path.stem) // 2))
    assert check(paths, COMPLEX.exact(), 2).verdict == "pass"


PROGRAMS = {
    "solver.py": """
import runpy, sys
mms, n = runpy.run_path(sys.argv[1]), int(sys.argv[2])
u, v = mms["mms_u"](0.0), mms["mms_v"](0.0)
print("t,u,v")
for k in range(n + 1):
    print(f"{k / n},{u},{v}")
    u, v = u + (mms["mms_f_u"](k / n) + v) / n, v + (mms["mms_f_v"](k / n) - 1.1 * u) / n
""",
    "solver.jl": """
include(ARGS[1]); n = parse(Int, ARGS[2])
u, v = mms_u(0), mms_v(0)
for k in 0:n
    println(k / n, " ", u, " ", v)
    global u, v = u + (mms_f_u(k / n) + v) / n, v + (mms_f_v(k / n) - 1.1 * u) / n
end
""",
}
no_julia = pytest.mark.skipif(not shutil.which("julia"), reason="julia is not installed")


@pytest.mark.parametrize(
    ("program", "name"),
    [(sys.executable, "solver.py"), pytest.param("julia -O0", "solver.jl", marks=no_julia)],
)
def test_a_program_for_a_system(program, name, tmp_path, capsys):
    (tmp_path / name).write_text(PROGRAMS[name])
    words = ["u = 1 + t^3; v = cos(t)", "--equation", "u_t - v; v_t + u", "--order", "u=1,v:t=1"]
    words += ["--run", f"{program} {tmp_path / name} {{mms}} {{n}}", "--counts", "32,64,128,256"]
    assert main(["check", *words]) == 1
    out = " ".join(capsys.readouterr().out.split())
    assert "at fault is v" in out and "the term u has the factor 1.1" in out and "confirmed:" in out


def test_a_sweep_finds_the_bug_that_only_a_system_shows():
    equation = SYSTEM.settings["equation"]
    sweep_solver(coupled, equation, 1.4, progress=quiet).assert_passed()
    report = sweep_solver(
        lambda p, n: coupled(p, n, "initial-v-ignored"), equation, 1.4, progress=quiet
    )
    assert report.only_if == ("u is not 0 at the start",)
    assert "at fault is v" in report.diagnosis.summary


def test_a_sweep_leaves_out_an_interval_on_which_the_order_leaves_its_range():
    equation = "caputo(u, t, 0.3 + t/4) + u"
    report = sweep_solver(variable_order, equation, 1.2, max_elements=256, progress=quiet)
    assert report.verdict == "pass"
    assert any("leaves its range" in entry for entry in report.untested)


def test_undamped_waves_in_the_error_of_x_do_not_fail_the_order_in_t():
    exact = manufacture("I x^5 (1-x)^4 (1/2 + t^3) + x^4 (1-x)^5 cos(t)", **COMPLEX.settings)
    most = {"x": 128, "t": 6144}
    assert (
        verify_solver(schroedinger, exact, 2, max_elements=most, progress=quiet).verdict == "pass"
    )


def test_terms_that_cancel_between_equations_still_make_a_sweep_nonlinear():
    family = Family("u_t - u^2*v; v_t + u^2*v", 1)
    assert max(abs(c.value) for c in family.other_choices() if c.name == "size") == 2


@pytest.mark.parametrize("alpha", [0.4, 0.99])
def test_an_exponential_kernel_has_its_factor_at_any_rate(alpha):
    exact = manufacture("1 + t + t^3", alpha, equation="caputo_fabrizio(u, t, alpha) + u")
    report = verify_solver(lambda p, n: caputo_fabrizio(p, n, "no-normalisation"), exact, 2)
    assert report.factors[0].factor == pytest.approx(1 - alpha, rel=0.02)


def test_a_wrong_rate_in_a_kernel_is_not_taken_for_a_power_of_the_step():
    exact = manufacture("1 + t + t^3", 0.7, equation="caputo_fabrizio(u, t, alpha) + u")

    def solver(problem, n):  # has the rate 1/(1 - α)
        t = np.linspace(0, 1, n + 1)
        weights = np.tril(toeplitz(-np.diff(np.exp(-t / 0.3)) * n))
        steps = np.linalg.solve(weights + np.tri(n), problem.f(t[1:]) - 1)
        return t, np.cumsum([1, *steps])

    report = verify_solver(solver, exact, 2)
    assert (report.verdict, report.diagnosis.part) == ("fail", "equation")
    assert not any(finding.power for finding in report.diagnosis.findings)


def test_another_unknowns_boundary_value_is_named():
    def solver(problem, n):
        x = np.linspace(0, 1, n + 1)
        matrix = n**2 * toeplitz([2, -1, *[0] * (n - 1)])
        matrix[[0, -1]] = np.eye(n + 1)[[0, -1]]
        loads = problem.f(x)
        loads[:, 0], loads[:, -1] = problem.boundary_values[0], problem.boundary_values[1][0]
        return x, np.linalg.solve(matrix, loads.T).T

    exact = manufacture("u = exp(x); v = cos(2x)", equation="-u_xx; -v_xx")
    report = verify_solver(solver, exact, 2)
    assert "the boundary value at x = 1 is that of u" in report.diagnosis.summary
    assert "the error of v" in [axes.get_ylabel() for axes in report.plot().axes]


def test_the_part_that_starts_wrong_is_at_fault():
    def solver(problem, n):  # L1 for i D^α u - 10 u, which keeps only the real initial value
        t, start = np.linspace(0, 1, n + 1), problem.initial_values[0].real
        weights = np.diff(np.arange(n + 1) ** 0.7) * n**0.3 / gamma(1.7)
        matrix = 1j * np.tril(toeplitz(weights)) - 10 * np.tri(n)
        steps = solve_triangular(matrix, problem.f(t[1:]) + 10 * start, lower=True)
        return t, np.cumsum([start, *steps])

    exact = manufacture("(4 + 3 I) (1 + t^3)", equation="I*caputo(u, t, 0.3) - 10u")
    assert verify_solver(solver, exact, 1.7, max_elements=512).at_fault == "u_im"


def test_a_kernel_whose_transpose_is_complex_is_diagnosed():
    def doubled(problem, n):
        t = np.linspace(0, 1, n + 1)
        lags = np.maximum(t[:, None] - t, 0) ** 0.5
        weights = np.column_stack([0 * t, -4 * np.diff(lags)])
        return t, np.linalg.solve(np.eye(n + 1) + weights, problem.f(t))

    exact = manufacture("1 + t^3", equation="u + integral(u(s)/sqrt(t - s), s, 0, t)")
    assert "has the factor 2" in verify_solver(doubled, exact, 1).diagnosis.summary
