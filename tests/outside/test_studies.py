import dataclasses
import pickle

import numpy as np
import pytest

from examples.grunwald import SMOOTH, solve_grunwald
from fracverify import InputError, Problem, check, verify_solver
from manufactured import manufacture


@pytest.fixture(scope="module")
def exact():
    return manufacture(SMOOTH, 1.5, "1/2", "1")


def erring(exact, order, grading=1):
    def solver(_, n):
        x = exact.domain["x"][0] + np.linspace(0, 1, n + 1) ** grading
        return x, exact.u(x) + np.sin(np.pi * x) / n**order

    return solver


def test_the_norms_are_measured(exact):
    level = verify_solver(erring(exact, 2), exact, 2).levels[1]
    assert level.elements == 16
    assert level.errors == pytest.approx({"err_u": 0.5**0.5 / 256, "err_max": 1 / 256})


def test_the_solver_gets_the_problem_without_u(exact):
    seen = []
    verify_solver(lambda problem, n: seen.append(problem), exact, 2)
    assert not hasattr(seen[0], "u")
    assert (seen[0].alpha, seen[0].boundary_values) == (1.5, (0, 0))
    assert seen[0].b(np.zeros(3)).tolist() == [0.5] * 3


def test_the_chosen_norm_decides(exact):
    def spiked(_, n):
        x = np.linspace(0, 1, n + 1)
        return x, exact.u(x) + (np.arange(n + 1) == 1) / n**1.5

    report = verify_solver(spiked, exact, 2)
    assert (report.verdict, "err_max" in report.untested[0]) == ("pass", True)
    assert verify_solver(spiked, exact, 2, norm="err_max").verdict == "fail"


def test_two_sided_solutions():
    exact = manufacture(SMOOTH, 1.6, left_weight="0.3")
    verify_solver(solve_grunwald, exact, 2).assert_passed()


def test_regularity_limits_the_order():
    report = verify_solver(
        solve_grunwald, manufacture("x^(alpha-1) - x^alpha", 1.7), 2, max_elements=512
    )
    rate = report.rates["err_u"]
    assert report.verdict == "inconclusive"
    assert (rate.predicted, rate.observed) == (1.2, pytest.approx(1.2, abs=0.05))
    assert "regularity" in rate.reason


def test_a_rough_u_does_not_excuse_everything():
    rough = manufacture("x^(alpha-1) - x^alpha", 1.5)
    assert verify_solver(erring(rough, 0), rough, 2).verdict == "fail"
    assert verify_solver(erring(rough, 1), rough, 2).verdict == "inconclusive"
    assert verify_solver(erring(rough, 1, grading=4), rough, 2).verdict == "fail"
    assert verify_solver(erring(rough, 2, grading=4), rough, 2).verdict == "pass"


@pytest.mark.parametrize(
    ("result", "cause"),
    [
        (lambda x: 1 / 0, "ZeroDivisionError"),
        (lambda x: (x, x * np.nan), "NaN in u"),
        (lambda x: (x, x[1:]), "shape"),
        (lambda x: x, "pair of arrays"),
        (lambda x: None, "pair of arrays"),
        (lambda x: (x, 1j * x), "real numbers"),
        (lambda x: (2 * x, x), "outside"),
        (lambda x: ([0, 1], [0, 0]), "only 2 distinct points"),
        (lambda x: (x / 100, 0 * x), "covers only"),
    ],
)
def test_a_broken_solver_gets_a_report(exact, result, cause):
    def solver(problem, n):
        return solve_grunwald(problem, n) if n < 64 else result(np.linspace(0, 1, n + 1))

    report = verify_solver(solver, exact, 2)
    assert report.verdict == "fail"
    assert "n = 64" in report.notes[0]
    assert cause in report.notes[0]
    with pytest.raises(AssertionError, match="n = 64"):
        report.assert_passed()


def test_single_precision_is_not_mistaken_for_a_fault(exact):
    def single(problem, n):
        return tuple(part.astype(np.float32) for part in erring(exact, 4)(problem, n))

    verify_solver(single, exact, 4).assert_passed()


def save(folder, solver, sizes=(12, 24, 48, 96, 192), digits="%.17g", rows=slice(None)):
    paths = [folder / f"run{n}.csv" for n in sizes]
    for path, n in zip(paths, sizes, strict=True):
        np.savetxt(path, np.column_stack(solver(None, n))[rows], digits, ",")
    return paths


def test_files_in_any_order_with_or_without_the_ends(exact, tmp_path):
    clean = check(save(tmp_path, erring(exact, 2)), exact, 2)
    other = check(save(tmp_path, erring(exact, 2), rows=slice(-2, 0, -1))[::-1], exact, 2)
    assert clean.verdict == other.verdict == "pass"
    for one, two in zip(clean.levels, other.levels, strict=True):
        assert (one.elements, one.errors) == (two.elements, pytest.approx(two.errors))


def test_cell_centres_are_counted_as_cells(exact, tmp_path):
    def centred(_, n):
        x = (np.arange(n) + 0.5) / n
        return x, exact.u(x) + n**-2.0

    assert [level.elements for level in check(save(tmp_path, centred), exact, 2).levels][:2] == [
        12,
        24,
    ]


@pytest.mark.parametrize(
    ("order", "digits", "verdict"),
    [
        (2, "%.5f", "pass"),
        (2, "%.3f", "inconclusive"),
        (2, "%.2e", "pass"),
        (1, "%.5f", "fail"),
        (4, "%.4f", "inconclusive"),
    ],
)
def test_saved_digits(exact, tmp_path, order, digits, verdict):
    paths = save(tmp_path, erring(exact, order), digits=digits)
    assert check(paths, exact, 2).verdict == verdict


def test_too_few_grids(exact, tmp_path):
    paths = save(tmp_path, erring(exact, 2))
    assert (
        check(paths[:1], exact, 2).verdict == check(paths[:2], exact, 2).verdict == "inconclusive"
    )
    with pytest.raises(InputError, match="both have 12 cells"):
        check([paths[0], *paths], exact, 2)


@pytest.mark.parametrize("settings", [{"order": 0}, {"order": np.nan}, {"order": 2, "norm": "H1"}])
def test_bad_claims(exact, settings):
    with pytest.raises(InputError, match="use "):
        verify_solver(solve_grunwald, exact, **settings)


def test_the_problem_has_the_attributes_of_every_equation():
    seen = []
    exact = manufacture("1 + k x^2", 1.5, params={"k": 2}, domain={"x": (0, 2)})
    verify_solver(lambda problem, n: seen.append(problem), exact, 2, diagnose=False)
    problem = seen[0]
    assert isinstance(problem, Problem)
    assert (problem.domain, problem.params) == ({"x": (0, 2)}, {"k": 2})
    assert (problem.initial_values, problem.boundary_values) == ((), (1, 9))
    np.testing.assert_array_equal(problem.boundary([0, 1, 2]), [1, np.nan, 9])
    np.testing.assert_allclose(problem.boundary_gradient([0, 1, 2]), [[0, np.nan, 8]])


def test_the_problem_can_be_copied_and_sent(exact):
    seen = []
    verify_solver(lambda problem, n: seen.append(problem), exact, 2, diagnose=False)
    assert dataclasses.replace(seen[0], f="3").f(0.5) == 3
    assert pickle.loads(pickle.dumps(seen[0])).f(0.5) == exact.f(0.5)


@pytest.mark.parametrize(
    "form",
    [
        lambda x, u: (x * (1 + 2e-14), u),
        lambda x, u: (x, u + 0j),
        lambda x, u: (x, u + 1e-18j),
        lambda x, u: (x, u[:, None]),
        lambda x, u: (np.repeat(x, 2)[1:-1], np.repeat(u, 2)[1:-1]),
        lambda x, u: np.array([x, u]),
    ],
)
def test_harmless_forms_of_result(exact, form):
    verify_solver(lambda *call: form(*erring(exact, 2)(*call)), exact, 2).assert_passed()


def with_noise(exact, size):
    def solver(problem, n):
        x, u = erring(exact, 3)(problem, n)
        return x, u + size / 64 * np.random.default_rng(n).uniform(-1, 1, n + 1)

    return solver


def test_a_floor_is_inconclusive_until_it_is_stated(exact):
    report = verify_solver(with_noise(exact, 1e-5), exact, 3)
    assert report.verdict == "inconclusive"
    assert "the order holds from N = " in report.rates["err_u"].reason
    assert "floor=1e-5" in report.rates["err_u"].reason
    verify_solver(with_noise(exact, 1e-5), exact, 3, floor=1e-5).assert_passed()


@pytest.mark.parametrize("floor", [None, 1e-6, 1e-4])
def test_an_alpha_that_is_slightly_wrong_is_no_floor(exact, floor):
    def solver(problem, n):
        return solve_grunwald(Problem(1.501, problem.f, problem.b, problem.c), n)

    report = verify_solver(solver, exact, 2, floor=floor, diagnose=False)
    assert (report.verdict, report.diagnosis) == ("fail", None)


def test_a_wrong_limit_is_seen_below_the_error_of_a_first_order_scheme(exact):
    def solver(_, n):
        x = np.linspace(0, 1, n + 1)
        return x, exact.u(x) * (1 + 1 / n) + 3e-6 * np.sin(9 * x)

    report = verify_solver(solver, exact, 1, diagnose=False)
    assert report.rates["err_u"].observed > 0.95
    assert report.verdict == "fail"


def test_the_ends_of_u_excuse_only_what_they_can_cost():
    exact = manufacture("1 + x - x^2", 1.6, left_weight=0.3)
    report = verify_solver(solve_grunwald, exact, 2, diagnose=False)
    assert (report.verdict, report.rates["err_u"].code) == ("inconclusive", "rough")
    flat = manufacture(report.rates["err_u"].reason.split("such as ")[1], 1.6, left_weight=0.3)
    assert flat.derivative("x")([0, 1]).tolist() == [0, 0]
    verify_solver(solve_grunwald, flat, 2).assert_passed()
    first_order = verify_solver(lambda *call: solve_grunwald(*call, 1.0), exact, 2, diagnose=False)
    assert first_order.verdict == verify_solver(erring(exact, 0), exact, 2).verdict == "fail"


@pytest.mark.parametrize("b", [300, 1000, 3000, 1e5])
def test_dominant_advection_hides_no_lost_order(b):
    exact = manufacture(SMOOTH, 1.5, b)
    report = verify_solver(lambda *call: solve_grunwald(*call, 1.0), exact, 2, diagnose=False)
    assert report.levels[-1].elements == 2048
    assert report.verdict == "fail" or "lower order" in report.rates["err_u"].reason
    assert report.verdict != "pass"


def test_max_elements_is_used_in_full(exact):
    report = verify_solver(erring(exact, 2), exact, 2, max_elements=8192)
    assert report.levels[-1].elements == 8192


def test_what_is_not_tested_is_listed_with_a_problem_that_tests_it():
    exact = manufacture(SMOOTH, 1.5, left_weight="1/2")
    *entries, suggestion = verify_solver(erring(exact, 2), exact, 2).to_dict()["untested"]
    words = ["α = 1.5", "starts at 0", "b = 0", "c = 0", "left", "boundary"]
    for entry, word in zip(entries, words, strict=True):
        assert word in entry
    assert "u = 1 + x + 120 x^4 (1-x)^3, with b = 1 - x/2 and c = 1 + x" in suggestion
    settings = {"left_weight": 0.7, "domain": {"x": (1, 2)}}
    exact = manufacture("x + 64 (x-1)^4 (2-x)^3", 1.6, "1 - x/2", "1 + x", **settings)
    assert verify_solver(erring(exact, 2), exact, 2).untested == ()
    (entry,) = verify_solver(erring(exact, 30), exact, 2).untested
    assert entry.startswith("The order")


def test_a_term_that_vanishes_and_data_that_must_be_zero_are_untested():
    exact = manufacture("x^3 (1 + t)", equation="u_tt - rl(u, x, 1.5)")

    def solver(_, nx, nt):
        x, t = np.linspace(0, 1, nx + 1), np.linspace(0, 1, nt + 1)
        return x, t, exact.u(x[:, None], t) + nx**-2.0 + nt**-2.0

    *_, forced, vanishing, suggestion = verify_solver(solver, exact, 2, max_elements=64).untested
    assert "at x = 0" in forced
    assert "is zero" in vanishing
    assert suggestion.endswith("u = x^4 (1 + t + t^4).")


def test_numpy_may_raise_on_every_error(exact, tmp_path):
    states = []

    def solver(problem, n):
        states.append(np.geterr()["under"])
        x, u = erring(exact, 1)(problem, n)
        return x, np.where(x > 0, u, 1e-300)

    paths = save(tmp_path, solver)
    states.clear()
    with np.errstate(all="raise"):
        assert verify_solver(solver, exact, 2).verdict == check(paths, exact, 2).verdict == "fail"
        assert set(states) == set(np.geterr().values()) == {"raise"}


@pytest.mark.parametrize("load", ["1", np.ones_like])
def test_a_problem_is_judged_against_a_computed_reference(load):
    problem = Problem(1.6, load, "1", "1")

    def verdict(order, b="1"):
        def solver(given, n):
            return solve_grunwald(dataclasses.replace(given, b=b), n)

        report = verify_solver(solver, problem, order, diagnose=False)
        assert "computed" in str(report)
        assert report.to_dict()["u"] is None
        return report.verdict

    assert [verdict(1), verdict(2), verdict(1, b="1.1")] == ["pass", "inconclusive", "fail"]
