import csv
import io
import json
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from math import gamma

import numpy as np
import pytest

from benchmarks.solvers.cases import HIDDEN
from benchmarks.solvers.hidden import increments
from benchmarks.solvers.unusual import sine_transform
from benchmarks.sweeps import SWEPT, sweep_of
from fracverify import Degrees, InputError, Mesh, solve, sweep_solver, verify_solver
from manufactured import manufacture

ODE = "caputo(u, t, alpha) + u"
CASES = {case.name: case for case in SWEPT}


def swept(solver, **options):
    settings = {"alpha": (0, 1), "progress": lambda _: None, **options}
    return sweep_solver(solver, settings.pop("equation", ODE), "2 - alpha", **settings)


@pytest.fixture(scope="module")
def passed():
    return swept(increments)


@pytest.fixture(scope="module")
def failed():
    return swept(partial(increments, slip="load-from-zero"))


def test_a_correct_solver_passes_on_a_covering_set(passed):
    assert (passed.verdict, passed.only_if, passed.diagnosis) == ("pass", (), None)
    inputs = [study.inputs for study in passed.studies if study.verdict == "pass"]
    assert {entry["alpha"] for entry in inputs} == {0.05, 0.3, 0.7, 0.95}
    intervals = {tuple(entry["domain"]["t"]) for entry in inputs}
    assert intervals == {(0, 1), (0.5, 1.5), (0, 4), (0, 0.1)}
    assert max(study.levels[-1].elements for study in passed.studies) == 8192


def test_it_is_the_same_on_each_run_and_with_an_executor(passed):
    with ThreadPoolExecutor(2) as executor:
        assert swept(increments, executor=executor).to_dict() == passed.to_dict()


@pytest.mark.parametrize(
    ("name", "conditions"),
    [
        ("increments/hidden/steps-truncated", ["n = 93"]),
        ("increments/hidden/load-from-zero", ["t does not start at 0"]),
        ("increments/hidden/complement-of-order", []),
        ("increments/hidden/first-increment-lost", ["u_t is not 0 at the start"]),
        ("increments/hidden/first-step-skipped", ["u_t is not 0 at the start"]),
        ("fast-history/hidden/built-for-one-step", ["alpha = 0.7", "the run is long"]),
        ("product-trapezoids/hidden/taylor-from-zero", ["u_t is not 0", "t does not start at 0"]),
        ("cells-from-step/hidden/cells-truncated", ["n = 93"]),
        ("grunwald/symmetric/sign-of-b", ["b is not 0"]),
        ("grunwald/symmetric/c-dropped", ["c is not 0"]),
        ("grunwald/symmetric/boundary-ignored", ["u is not 0 on the boundary"]),
        ("grunwald/symmetric/sides-swapped", []),
        ("l1/from-rest/initial-ignored", ["u is not 0 at the start"]),
        ("l1/from-rest/rl-for-caputo", ["u is not 0 at the start"]),
        ("l1/subdiffusion/initial-ignored", ["u is not 0 at the start"]),
        ("l1/subdiffusion/boundary-ignored", ["u is not 0 on the boundary"]),
    ],
)
def test_a_hidden_bug_fails_and_is_shrunk_to_what_matters(name, conditions):
    case = CASES[name]
    assert case.effect == HIDDEN
    assert verify_solver(case.solver, case.exact(), case.order).verdict != "fail"
    report = sweep_of(case)
    assert report.verdict == "fail"
    assert len(report.only_if) == len(conditions)
    assert all(map(str.startswith, report.only_if, conditions))


@pytest.mark.parametrize(
    "name",
    [
        "fast-history/hidden",
        "product-trapezoids/hidden",
        "cells-from-step/hidden",
        "bdf2-quadrature/cubic-ode",
        "predictor-corrector/oscillator",
        "finite-elements/two-sided",
        "collocation/1/(1 + t)",
        "overshooting/1 + t + t^3",
        "l1-rule/exp(t) + t^3",
    ],
)
def test_correct_solvers_of_other_kinds_pass(name):
    sweep_of(CASES[f"{name}/correct"]).assert_passed()


@pytest.mark.parametrize(("p", "q"), [(0, 0), (1, 1), (2, 2), (2, 1)])
def test_the_dpg_solver_is_swept_by_the_same_call(p, q):
    # At the Gauss points of q + 1 nodes its error would be smaller than elsewhere.
    shares = (np.polynomial.legendre.leggauss(q + 2)[0] + 1) / 2

    def dpg(problem, n):
        lo, hi = problem.domain["x"]
        x = lo + (hi - lo) * ((np.arange(n)[:, None] + shares) / n).ravel()
        return x, solve(problem, Mesh.uniform(n), Degrees(p, q)).u(x)

    report = sweep_solver(dpg, None, q + 1, counts=[16, 32, 64, 128], progress=lambda _: None)
    report.assert_passed()
    alphas = {study.inputs["alpha"] for study in report.studies if study.verdict == "pass"}
    assert alphas == {1.05, 1.3, 1.7, 1.95}


def test_the_printed_call_repeats_the_fail(failed):
    solver = partial(increments, slip="load-from-zero")
    names = {"solver": solver, "verify_solver": verify_solver, "manufacture": manufacture}
    assert eval(failed.repeat, names).to_dict() == failed.failure.study.to_dict()
    assert f"\n  {failed.repeat}\n" in str(failed)
    assert "It fails only if t does not start at 0." in str(failed)


def on_the_unit_interval(problem, n):
    return increments(problem.with_data(domain={"t": (0, 1)}), n)


def refusing(is_refused):
    def solver(problem, n):
        if is_refused(problem, n):
            raise ValueError("not for me")
        return increments(problem, n)

    return solver


@pytest.mark.parametrize(
    ("solver", "words"),
    [
        (on_the_unit_interval, "takes (0, 1) whatever the domain"),
        (refusing(lambda problem, n: n % 2), "n = 93 steps, the solver raised ValueError"),
        (refusing(lambda problem, n: n > 512), "the run is long"),
        (refusing(lambda problem, n: n > 128), "the usual grids"),
        (refusing(lambda problem, n: problem.domain["t"][0]), "t does not start at 0"),
        (refusing(lambda problem, n: problem.initial_values[0]), "u is not 0 at the start"),
    ],
)
def test_a_limit_is_untested_and_no_fail(solver, words):
    report = swept(solver)
    report.assert_passed()
    assert any(words in entry for entry in report.untested)


def test_a_solver_that_needs_equal_counts_is_swept_on_powers_of_two():
    def solver(problem, nx, ny):
        assert nx == ny
        return sine_transform(problem, nx, ny)

    report = sweep_solver(solver, "-laplacian(u)", 2, zero_boundary=True)
    report.assert_passed()
    assert report.tried[1].grids["counts"] == {"x": [64, 32, 16, 8], "y": [64, 32, 16, 8]}


def test_an_accident_is_no_refusal():
    def solver(problem, n):
        np.zeros(2)[int(4 * problem.domain["t"][0])]
        return increments(problem, n)

    assert swept(solver).only_if == ("t does not start at 0",)


@pytest.mark.parametrize(
    ("is_refused", "conditions"),
    [(lambda problem, n: problem.alpha > 0.9, ("alpha = 0.95",)), (lambda problem, n: True, ())],
)
def test_a_solver_may_not_refuse_what_the_user_has_asked_for(is_refused, conditions):
    report = swept(refusing(is_refused))
    assert (report.verdict, report.only_if) == ("fail", conditions)


def test_a_count_that_is_rounded_on_purpose_is_no_fault():
    swept(lambda problem, n: increments(problem, n - n % 2)).assert_passed()


def test_only_if_is_not_said_when_other_rows_fail_too():
    def solver(problem, n):
        t, u = increments(problem, n)
        return t, u * (1 + 0.1 * (t[-1] - t[0] != 1))

    text = " ".join(str(swept(solver)).split())
    assert "It fails if the interval of t is long. Problems without that do not pass" in text


def riccati(problem, n, has_start=True):
    """The L1 scheme for caputo(u, t, alpha) - u^2, with each step solved exactly."""
    a, t = problem.alpha, np.linspace(*problem.domain["t"], n + 1)
    w = np.diff(np.arange(n + 1) ** (1 - a)) * (t[1] - t[0]) ** -a / gamma(2 - a)
    f, u = problem.f(t), np.full(n + 1, problem.initial_values[0] * has_start)
    for k in range(1, n + 1):
        known = f[k] + w[0] * u[k - 1] - np.diff(u[:k]) @ w[1:k][::-1]
        u[k] = 2 * known / (w[0] + np.sqrt(abs(w[0] ** 2 - 4 * known)))
    return t, u


def test_a_problem_that_amplifies_errors_fails_no_solver_and_hides_no_other_bug():
    equation = "caputo(u, t, alpha) - u^2"
    report = swept(riccati, equation=equation)
    report.assert_passed()
    assert any("alpha = 0.05" in entry and "amplify" in entry for entry in report.untested)
    report = swept(partial(riccati, has_start=False), equation=equation)
    assert report.only_if == ("u is not 0 at the start",)


def adams(problem, n):
    """The predictor-corrector of Diethelm, Ford and Freed (2002) for caputo(u, t, alpha) + u^2."""
    a, t, k = problem.alpha, np.linspace(*problem.domain["t"], n + 1), np.arange(n + 2.0)
    scale, f = (t[1] - t[0]) ** a / gamma(a + 2), problem.f(t)
    rectangles, trapezoids = np.diff(k**a) * (a + 1), np.diff(k ** (a + 1), 2)
    u = np.full(n + 1, problem.initial_values[0])
    for m in range(n):
        rates = f[: m + 1] - u[: m + 1] ** 2
        guess = u[0] + scale * rectangles[m::-1] @ rates
        past = (m ** (a + 1) - (m - a) * (m + 1) ** a) * rates[0] + trapezoids[:m][::-1] @ rates[1:]
        u[m + 1] = u[0] + scale * (past + f[m + 1] - guess**2)
    return t, u


def test_an_explicit_scheme_is_not_failed_where_the_step_to_the_alpha_is_large():
    equation = "caputo(u, t, alpha) + u^2"
    report = sweep_solver(adams, equation, "1 + alpha", alpha=(0, 1), progress=lambda _: None)
    report.assert_passed()
    assert any("step to the power 0.05" in entry for entry in report.untested)


def delayed(problem, n, has_step=True):
    """The implicit Euler method for u_t + u(t - d), with d rounded to whole steps."""
    t, d = np.linspace(*problem.domain["t"], n + 1), problem.params["d"]
    h, lag = t[1] - t[0] if has_step else 1 / n, max(round(d / (t[1] - t[0])), 1)
    f, past = problem.f(t), problem.history(np.minimum(t - d, t[0]))
    u = np.full(n + 1, problem.initial_values[0])
    for k in range(1, n + 1):
        u[k] = u[k - 1] + h * (f[k] - (u[k - lag] if k > lag else past[k]))
    return t, u


@pytest.mark.parametrize(
    ("d", "has_step", "verdicts"),
    [(0.25, True, ["pass"]), (0.27, True, ["pass", "inconclusive"]), (0.25, False, ["fail"])],
)
def test_a_first_order_scheme_may_round_its_delay(d, has_step, verdicts):
    solver = partial(delayed, has_step=has_step)
    report = sweep_solver(solver, "u_t + u(t - d)", 1, params={"d": d}, progress=lambda _: None)
    assert report.verdict in verdicts
    assert report.only_if == ("the interval of t is long",) * (not has_step)


def test_a_fail_that_single_runs_show_is_also_the_diagnosis():
    report = swept(partial(increments, slip="steps-truncated"))
    assert "takes 92" in str(report) and "No fault" not in report.diagnosis.summary


def test_what_is_pinned_stays():
    report = swept(increments, alpha=0.4, domain={"t": (1, 3)}, zero_initial=True)
    report.assert_passed()
    for row in report.tried:
        exact = manufacture(**row.problem)
        assert (float(exact.alpha), exact.domain["t"], exact.u(1)) == (0.4, (1, 3), 0)
    assert "The initial value of u, which is zero." in report.untested


def test_a_parameter_is_swept_over_its_range():
    def solver(problem, n):  # takes |k| for k
        k, exact = problem.params["k"], problem.f
        return increments(problem.with_data(f=lambda t: exact(t) / abs(k)), n)

    equation = f"k*({ODE})"
    assert swept(solver, equation=equation, params={"k": (1, 2)}).verdict == "pass"
    assert swept(solver, equation=equation, params={"k": (-1, 9)}).only_if == ("k = -0.5",)


def test_a_floor_on_a_long_run_is_not_passed_over():
    def solver(problem, n):
        t, u = increments(problem, n)
        return t, u * (1 + 1e-4 * (n > 1024) * np.sin(n * t))

    assert swept(solver).verdict != "pass"


@pytest.mark.parametrize("kind", ["text", "markdown", "latex", "html"])
def test_every_format_has_the_table_and_the_call(passed, failed, kind):
    assert "n = 97 (a prime)" in passed.render(kind)
    assert "To repeat it:" in failed.render(kind)


def test_json_and_csv(failed):
    content = json.loads(failed.render("json"))
    assert content["only_if"] == ["t does not start at 0"]
    assert content["diagnosis"]["summary"] == failed.diagnosis.summary
    for row in content["tried"]:
        assert content["studies"][row["study"]]["alpha"] == row["problem"]["alpha"]
    rows = list(csv.DictReader(io.StringIO(failed.render("csv"))))
    assert [row["verdict"] for row in rows] == [row["outcome"] for row in content["tried"]]


def test_the_plot_has_the_claim_over_alpha(passed):
    (axes,) = passed.plot().axes
    alphas, claims = axes.lines[0].get_data()
    np.testing.assert_allclose(claims, 2 - np.array(alphas))
    assert len(alphas) == 4


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"alpha": None}, "alpha needs a value or a range"),
        ({"alpha": (1, 0)}, "give the lower end first"),
        ({"alpha": (0, 9)}, "must lie in"),
        ({"alpha": []}, "has no value"),
        ({"domain": (0, 2)}, "must name its variables"),
        ({"domain": {"t": (2, 1)}}, "lower end first"),
        ({"b": 1}, "belongs to the paper's equation"),
        ({"norm": "L2"}, "norm"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(InputError, match=message):
        swept(increments, **options)


def test_a_solver_that_no_process_can_receive_is_bad_input():
    with ProcessPoolExecutor(1) as pool, pytest.raises(InputError, match="top level"):
        swept(lambda problem, n: increments(problem, n), executor=pool)
