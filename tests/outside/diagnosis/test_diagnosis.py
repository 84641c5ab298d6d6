"""Diagnoses of solvers that can be rerun. benchmarks/diagnosis.py tries many more."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import solve_banded

from benchmarks.diagnosis import KINDS, RIGHT, grade, run
from benchmarks.solvers import evolving, evolving_schemes, select, spaces
from benchmarks.solvers.cases import family
from fracverify import verify_solver
from fracverify.outside.diagnosis import inquiry
from manufactured import manufacture

WAVE = manufacture("sin(pi x)", equation="-u_xx + u")
HUMP = manufacture("x (1-x) exp(x)", equation="-u_xx + u")


def differences(diffusion=1.0, reaction=1.0, change=lambda x, u: u, at=lambda x: x):
    def solver(problem, n):
        x = np.linspace(0, 1, n + 1)
        bands = diffusion * n**2 * np.outer([-1, 2, -1], np.ones(n - 1))
        bands[1] += reaction
        return x, change(x, np.pad(solve_banded((1, 1), bands, problem.f(at(x[1:-1]))), 1))

    return solver


def diagnosis_of(name):
    (case,) = select(name)
    return case, run(case)[0]


def numbers(diagnosis):
    return {one.what: (one.expected, one.found) for one in diagnosis.findings}


@pytest.mark.parametrize(
    "name",
    [
        "grunwald/left/sides-swapped",
        "grunwald/left/alpha-1.501",
        "grunwald/left/load-a-cell-right",
        "grunwald/left/result-shifted",
        "spline/left/wrong-gamma",
        "spline/boundary-values/boundary-ignored",
        "grunwald/boundary-values/boundary-swapped",
        "grunwald/boundary-values/rl-for-paper",
        "grunwald/riesz/cosine-missing",
        "centred/riesz/wrong-length",
        "l1/relaxation/rl-for-caputo",
        "l2-1sigma/relaxation/load-times--1",
        "l2-1sigma/relaxation/load-at-new-time",
        "bdf2-quadrature/cubic-ode/order-0.3",
        "sun-wu/oscillator/velocity-ignored",
        "l1/allen-cahn/cubic-times--1",
        "l1/drift/boundary-a-step-early",
    ],
)
def test_a_seeded_bug_is_named_and_confirmed(name):
    case, diagnosis = diagnosis_of(name)
    assert grade(case, diagnosis) == RIGHT, diagnosis.summary
    assert diagnosis.confirmed
    assert diagnosis.kind == KINDS[case.effect]


@pytest.mark.parametrize("name", ["history-of-10-steps", "history-of-half"])
def test_a_short_history_is_a_guess(name):
    case, diagnosis = diagnosis_of(f"l1/relaxation/{name}")
    assert grade(case, diagnosis) == RIGHT
    assert "A guess" in diagnosis.summary
    assert not diagnosis.confirmed


def test_the_json_lists_only_what_differs():
    (case,) = select("grunwald/left/sign-of-b")
    found = json.loads(json.dumps(verify_solver(case.solver, case.exact(), 2).to_dict()))
    assert found["diagnosis"]["findings"] == [{"what": "b*u'", "expected": 1, "found": -1}]
    assert found["diagnosis"]["summary"].startswith(
        "Your solver converges at order 2, but to the solution of another equation: the term b*u' "
        "has the factor -1.000."
    )


def test_the_verdict_is_the_same_without_a_diagnosis_and_the_cost_about_half():
    cells = []

    def solver(problem, n):
        cells.append(n)
        return differences(reaction=3)(problem, n)

    plain = verify_solver(solver, HUMP, 2, diagnose=False)
    study = sum(cells)
    full = verify_solver(solver, HUMP, 2)
    assert plain.diagnosis is None
    assert {**full.to_dict(), "diagnosis": None} == plain.to_dict()
    assert study < sum(cells) - study < 2.5 * study


def test_a_second_u_tells_apart_terms_that_are_multiples_on_the_first():
    for solver, found in (
        (differences(reaction=0), {"u": (1, 0)}),
        (
            differences(diffusion=1 - np.pi**-2),
            {"-diff(u, x, 2)": (1, pytest.approx(0.89868, 1e-4))},
        ),
    ):
        diagnosis = verify_solver(solver, WAVE, 2).diagnosis
        assert numbers(diagnosis) == found
        assert "cannot be told apart" in diagnosis.summary


def test_a_fault_that_passes_for_a_factor_on_this_u_alone_is_not_confirmed():
    def smoothed(x, u):
        return u - 0.2 * np.sin(np.pi * x) * np.trapezoid(u, x)

    diagnosis = verify_solver(differences(change=smoothed), WAVE, 2).diagnosis
    assert not diagnosis.confirmed
    assert "not for a second one" in diagnosis.summary


def test_a_factor_that_drifts_from_grid_to_grid_is_not_confirmed():
    setup = evolving.setup(
        "", "1 + t^3", "caputo(u, t, 0.5) + u", {}, spaces.Point, 0.5, reaction=1
    )
    bug = evolving.quirk("corrector-gamma", "limit")
    _, case = family(evolving_schemes.predictor_corrector, setup, 1.5, [bug])
    diagnosis = run(case)[0]
    assert numbers(diagnosis) == {"caputo(u, t, 0.5)": (1, pytest.approx(2 / 3, abs=0.01))}
    assert not diagnosis.confirmed


def test_a_lagging_load_is_not_taken_for_a_lagging_result():
    setup = evolving.setup(
        "", "exp(-t)", "caputo(u, t, 0.7) + 10*u", {}, spaces.Point, 0.7, reaction=10
    )
    for case in list(family(evolving_schemes.l1, setup, 1.3, [evolving.EARLY, evolving.LATE]))[1:]:
        diagnosis = run(case)[0]
        assert grade(case, diagnosis) == RIGHT, diagnosis.summary


@pytest.mark.parametrize("name", ["grunwald/left/wrong-weight", "grunwald/left/upwind"])
def test_a_scheme_of_first_order_is_not_taken_for_a_shift(name):
    _, diagnosis = diagnosis_of(name)
    assert (diagnosis.kind, diagnosis.confirmed, diagnosis.findings) == ("slow", False, ())
    assert ("b*u'" if "upwind" in name else "I_left") in diagnosis.summary


def test_stopping_a_step_short_is_not_taken_for_a_lagging_load():
    (case,) = select("l1/from-rest/correct")

    def solver(problem, n):
        t, u = case.solver(problem, n)
        return t[-1], u[-2]

    diagnosis = run(replace(case, solver=solver))[0]
    assert "the result is shifted" in diagnosis.summary
    assert not diagnosis.confirmed or diagnosis.findings[0].what == "the result"


def noisy(x, u):
    return u + 3e-3 * np.random.default_rng(len(x)).normal(size=len(x))


def spiked(x, u):
    return u + 0.1 * (np.arange(len(x)) == len(x) // 3)


@pytest.mark.parametrize(
    ("solver", "kind", "words"),
    [
        (differences(change=noisy), "floor", "--floor"),
        (differences(change=spiked), "slow", "near x = 0.33"),
        (differences(change=lambda x, u: u * len(x)), "blow-up", "h^1 is missing"),
        (differences(change=lambda x, u: u * np.nan), "blow-up", "NaN"),
        (differences(change=lambda x, u: u[::-1]), "wrong limit", "reverse order"),
        (differences(at=lambda x: x / 2), "wrong limit", "interval length"),
        (differences(change=lambda x, u: u + np.sin(9 * x) * u**2), "wrong limit", "None of the"),
        (lambda problem, n: 1 / 0, "breakdown", "ZeroDivisionError"),
        (lambda problem, n: (np.linspace(0, 2, n + 1),) * 2, "breakdown", "interval length"),
    ],
)
def test_what_cannot_be_confirmed_is_described(solver, kind, words):
    with np.errstate(all="raise"):
        diagnosis = verify_solver(solver, HUMP, 2).diagnosis
    assert (diagnosis.kind, diagnosis.confirmed) == (kind, False)
    assert words in diagnosis.summary


def test_a_correct_solver_on_a_rough_u_is_not_accused():
    _, diagnosis = diagnosis_of("l1/rough-ode/correct")
    assert diagnosis.summary.startswith("No fault is established")
    assert (diagnosis.findings, diagnosis.place) == ((), "in the first steps")
    assert len(diagnosis.profiles) == 3


def test_an_order_that_is_lost_at_the_ends_alone():
    (case,) = select("grunwald/left/correct")
    diagnosis = run(replace(case, u="x^3 (1-x)", settings={"alpha": 1.5, "left_weight": 0.5}))[0]
    assert diagnosis.place == "at the end x = 1"
    assert "only at the edges" in diagnosis.summary


def test_an_error_in_the_diagnosis_keeps_the_verdict(monkeypatch):
    monkeypatch.setattr(inquiry, "classify", None)
    report = verify_solver(differences(reaction=0), HUMP, 2)
    assert report.verdict == "fail"
    assert report.diagnosis.summary.startswith(inquiry.UNFINISHED)


@pytest.mark.parametrize(
    ("name", "remark"),
    [
        ("grunwald/left/alpha-1.501", "which may depend on this one"),
        ("grunwald/left/c-dropped", "and may have a further fault"),
    ],
)
def test_only_a_wrong_order_of_an_operator_excuses_a_slow_rerun(name, remark):
    (case,) = select(name)
    diagnosis = verify_solver(case.solver, case.exact(), case.order + 1, max_elements=512).diagnosis
    assert not diagnosis.confirmed
    assert remark in diagnosis.summary


def test_an_error_is_said_to_sit_somewhere_only_if_it_peaks():
    spike = differences(change=lambda x, u: u + 0.1 * np.exp(-(((x - 0.5) / 0.05) ** 2)))
    assert "The error sits near x = 0.5." in verify_solver(spike, HUMP, 2).diagnosis.summary
    spread = verify_solver(differences(reaction=0.0), HUMP, 2).diagnosis
    assert "The error is everywhere." in spread.summary
