from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.false_alarms import GROUPS, draw_cases, explain
from fracverify import Degrees, InputError, Problem, TheoryWarning, solve, strategies, verify
from fracverify.problem.singular_terms import SingularTerm
from fracverify.study.predictions import predict
from manufactured import AccuracyWarning, manufacture
from tests.faults import EXAMPLE_1, FAULTS


@pytest.mark.parametrize(
    ("problem", "degrees", "expected"),
    [
        (EXAMPLE_1, (0, 0, 2, 2), [1.02, 1.00, 1.00, 1.94, 2.06]),
        (EXAMPLE_1, (1, 0, 2, 2), [1.00, 1.00, 2.00, 2.41, 2.49]),
        (EXAMPLE_1, (0, 1, 2, 2), [1.26, 1.99, 1.00, 1.98, 1.97]),
        (EXAMPLE_1, (1, 1, 3, 3), [2.01, 2.00, 2.00, 2.93, 2.48]),
        (("x^0.6 - x", 1.2), (0, 0, 2, 2), [0.48, 0.70, 0.10, 0.67, 0.65]),
    ],
)
def test_rates_of_an_independent_implementation(problem, degrees, expected):
    report = verify(manufacture(*problem), Degrees(*degrees), max_elements=256)
    report.assert_passed()
    assert [rate.observed for rate in report.rates.values()] == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize(
    ("problem", "weight", "p", "expected", "predicted"),
    [
        (("x^2 (1-x)^2", 1.5, "1/2", "1/2"), "0.5", 1, [2.05, 2.00, 2.42, 2.49], 2),
        (("x^2 (1-x)^2", 1.8, 1, 1), "0.2", 0, [1.11, 1.86, 1.97, 2.01], 1.1),
        (("sin(pi x)", 1.3, 1, 1), "0", 1, [2.01, 2.00, 3.15, 3.05], 2),
        (("(x(1-x))^(alpha/2)", 1.5), "0.5", 1, [0.50, 1.21, 0.99, 1.02], 0.5),
        (("x^0.7 (1-x)^0.9", 1.6), "0.7236068", 1, [0.40, 1.14, 0.90, 0.99], 0.4),
    ],
)
def test_two_sided_rates_of_an_independent_implementation(problem, weight, p, expected, predicted):
    report = verify(manufacture(*problem, left_weight=weight), Degrees(p, 1), max_elements=128)
    rates = [report.rates[name] for name in ("est", "err_u", "err_u_hat", "err_sigma_hat")]
    # Averaging σ̂ over N + 1 nodes, and not N, would lower its slope by 0.006.
    assert [rate.observed for rate in rates] == pytest.approx(expected, abs=0.011)
    assert rates[0].predicted == pytest.approx(predicted)
    assert rates[0].basis == ("proven" if weight == "0" else "observed")
    assert report.verdict != "fail"


@pytest.mark.parametrize(("refine", "rate"), [("uniform", 0.4), ("graded", 2), ("adaptive", 2)])
def test_two_sided_rates_from_the_load_alone(refine, rate):
    report = verify(
        Problem(1.6, "exp(x)", 1, 1, left_weight=0.7236068), refine=refine, max_elements=256
    )
    report.assert_passed()
    assert report.rates["est"].predicted == pytest.approx(rate)


@pytest.mark.parametrize("refine", ["graded", "adaptive"])
def test_the_rougher_end_gets_the_smallest_elements(refine):
    first, second = (
        verify(
            manufacture(u, 1.2, b, left_weight=weight),
            Degrees(2, 2),
            refine=refine,
            max_elements=64,
        )
        for u, b, weight in (("x^0.4 - x", 1, 1), ("(1-x)^0.4 + x - 1", -1, 0))
    )
    assert second.levels[-1].errors == pytest.approx(first.levels[-1].errors, rel=1e-6)
    assert second.rates["est"].predicted == 3


@pytest.mark.parametrize(
    ("u", "alpha", "b", "c"),
    [("x^2 - x^3", 1.5, 0, "1e5"), ("sin(pi x)", 1.8, 0, "1e6"), ("x^2 - x^3", 1.5, "1e8", "1e8")],
)
def test_large_coefficients_raise_the_floors(u, alpha, b, c):
    report = verify(manufacture(u, alpha, b, c), Degrees(3, 3))
    report.assert_passed()
    assert "can pass for rounding" in report.notes[-1]


def test_a_slope_that_a_large_c_lowers_is_no_failure():
    report = verify(manufacture("x^2 - x^3", 1.1, 0, "1e3"), Degrees(1, 4), max_elements=1024)
    assert report.verdict == "inconclusive"
    assert "large enough to lower" in report.rates["err_u"].reason


@pytest.mark.parametrize("name", ["right far field dropped", "f too large by 1e-6", "sign of b"])
def test_raised_floors_hide_no_fault(name):
    (fault,) = (fault for fault in FAULTS if fault.name == name)
    large = replace(fault, problem=(*EXAMPLE_1[:3], "1e8"), degrees=Degrees(3, 3))
    assert large.verify(16).verdict == "fail"


@pytest.mark.parametrize("group", GROUPS[1:])
def test_no_false_alarm_on_harder_problems(group):
    for case in draw_cases(2, 2, 256, group):
        study = case.run()
        assert study.levels
        assert study.verdict != "fail", explain(case, study)


@pytest.mark.parametrize(
    ("alpha", "degrees", "terms", "refine", "est", "sigma"),
    [
        (1.5, (1, 1), [], "uniform", (2, "proven"), 2),
        (1.5, (0, 1), [], "uniform", (1.25, "observed"), 1),
        (1.5, (3, 0), [], "uniform", (1, "proven"), 1),
        (1.2, (0, 0), [SingularTerm(0, 0.6)], "uniform", (0.5, "observed"), 0.1),
        (
            1.2,
            (2, 2),
            [SingularTerm(0, 2.5), SingularTerm(1, 1.5)],
            "uniform",
            (1.4, "observed"),
            1,
        ),
        (1.3, (1, 1), [SingularTerm(0, 0.3)], "uniform", (0.15, "observed"), None),
        (1.2, (2, 2), [SingularTerm(0, 0.6)], "graded", (3, "observed"), 3),
        (1.2, (4, 4), [SingularTerm(1, 0.6)], "graded", (3, "observed"), 2.6),
        (1.2, (2, 2), [SingularTerm(0, 0.6)], "adaptive", (3, "observed"), 2.6),
    ],
)
def test_predictions(alpha, degrees, terms, refine, est, sigma):
    found = predict(alpha, Degrees(*degrees), terms, refine)
    assert (found["est"].rate, found["est"].basis) == (pytest.approx(est[0]), est[1])
    assert found["err_sigma"].rate == pytest.approx(sigma)


@settings(max_examples=12)
@given(
    st.booleans().flatmap(lambda rough: strategies.manufactured_solutions(singular=rough)),
    strategies.degrees(max_degree=3),
)
def test_rates_meet_predictions(exact, degrees):
    report = verify(exact, degrees, max_elements=512)
    assert report.verdict != "fail", report
    assert report.rates["est"].verdict == "pass", report


@pytest.mark.parametrize("case", draw_cases(10, seed=2), ids=lambda case: case.u)
def test_no_false_alarm(case):
    study = case.run()
    assert study.verdict == "pass", explain(case, study)


@pytest.mark.parametrize("budget", [8, 32, 64, 128, 256, 512])
def test_a_sign_change_fails_at_no_budget(budget):
    exact = manufacture("x^4 - x^5", 1.8, "1/2", "1/2")
    assert verify(exact, Degrees(0, 1), max_elements=budget).verdict != "fail"


@pytest.mark.parametrize("fault", FAULTS, ids=lambda fault: fault.name)
def test_seeded_faults_are_caught(fault):
    if fault.seen_by_rates:
        budget = {"uniform": 1024, "graded": 512, "adaptive": 256}[fault.refine]
        assert fault.verify(budget).verdict == "fail"
    else:
        assert fault.audit().verdict == "fail"


@pytest.mark.parametrize(
    ("u", "degrees"),
    [("0", (0, 0)), ("3", (0, 0)), ("1 + x - x^2", (1, 2)), ("x^8", (8, 8)), ("|x - 1/3|", (0, 1))],
)
def test_a_solution_in_the_trial_space_is_exact(u, degrees):
    report = verify(manufacture(u, 1.7, "1/2", "1"), Degrees(*degrees))
    report.assert_passed()
    assert all("exact" in rate.reason for rate in report.rates.values())


def test_high_degrees_stop_at_rounding():
    report = verify(manufacture("sin(pi x)", 1.5), Degrees(8, 8))
    report.assert_passed()
    assert report.levels[-1].elements <= 64


def test_a_low_slope_on_coarse_meshes_just_above_rounding_is_no_failure():
    exact = manufacture("x*(exp(-x) - exp(-1))", 1.35, "x", "1 + x^2")
    verify(exact, Degrees(4, 4), refine="adaptive").assert_passed()


def test_the_large_steps_of_an_adaptive_error_are_no_failure():
    exact = manufacture("x*(1-x)*|x-1/2|^1.7", 1.9, "1/2", "1/2")
    report = verify(exact, Degrees(3, 3), refine="adaptive")
    report.assert_passed()
    assert report.rates["err_u"].observed == pytest.approx(4, abs=0.1)


def test_an_infinite_norm_is_not_applicable():
    report = verify(manufacture("x^(alpha-1) - x^alpha", 1.4))
    report.assert_passed()
    assert report.rates["err_sigma"].verdict == "not applicable"
    assert report.to_dict()["levels"][0]["err_sigma"] is None


def test_an_unresolved_solution_is_inconclusive():
    report = verify(manufacture("sin(150 pi x)", 1.5), Degrees(0, 0), max_elements=128)
    assert report.verdict == "inconclusive"


def test_without_an_exact_solution_only_est_is_judged():
    report = verify(Problem(1.2, "log(x)"), Degrees(0, 0))
    report.assert_passed()
    assert list(report.rates) == ["est"]
    assert report.rates["est"].predicted == 0.1


def test_graded_meshes_restore_the_rate_for_a_given_load():
    report = verify(Problem(1.6, "1 + (1-x)^-0.7"), Degrees(1, 1), refine="graded")
    report.assert_passed()
    assert report.rates["est"].predicted == 2


def test_theta_one_is_uniform():
    exact = manufacture("x^0.6 - x", 1.2)
    adaptive = verify(exact, refine="adaptive", theta=1, max_elements=64)
    assert adaptive.rates == verify(exact, max_elements=64).rates


def test_an_estimator_that_is_always_zero_earns_no_pass():
    square = Degrees(1, 1, 2, 2)
    assert verify(manufacture(*EXAMPLE_1), square).rates["est"].verdict == "not applicable"
    with pytest.raises(InputError, match="always zero"):
        verify(Problem(1.5, 1), square)
    with pytest.raises(InputError, match="always zero"):
        solve(Problem(1.5, 1), degrees=square, tolerance=1e-3)


def test_a_tolerance_is_reached_with_tiny_elements():
    solution = solve(Problem(1.6, np.log), degrees=Degrees(2, 2), tolerance=1e-7)
    assert solution.est <= 1e-7
    assert solution.mesh.elements <= 450
    assert solution.mesh.sizes.min() < 1e-20


@pytest.mark.parametrize(
    ("source", "settings", "message"),
    [
        (("x*(1-x)^0.55", 1.5), {}, "cannot split .* x = 1"),
        (EXAMPLE_1, {"max_elements": 20}, "20 elements are spent"),
        (("x", 1.5), {}, "at rounding"),
    ],
)
def test_a_missed_tolerance_says_why(source, settings, message):
    with pytest.warns(AccuracyWarning, match=message):
        solve(manufacture(*source), tolerance=1e-30, **settings)


@pytest.mark.parametrize(
    ("b", "c"), [("x", 0), (0, -1), ("x^2", "0.999*x"), (lambda x: 1.0 * (x > 0.5), 10)]
)
def test_a_warning_outside_the_theory(b, c):
    with pytest.warns(TheoryWarning, match="does not cover"):
        solve(Problem(1.5, 1, b, c))


@pytest.mark.parametrize(("b", "c"), [("x^2", "x"), ("-sqrt(x)", 0), ("sin(x)", "cos(x)/2")])
def test_no_warning_on_the_theory_s_border(b, c, recwarn):
    solve(Problem(1.5, 1, b, c))
    assert not recwarn
