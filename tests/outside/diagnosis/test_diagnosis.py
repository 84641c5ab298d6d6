"""Diagnoses of solvers that can be rerun. benchmarks/diagnosis.py tries many more."""

import json

import numpy as np
import pytest
from scipy.linalg import solve_banded

from benchmarks.diagnosis import KINDS, RIGHT, grade, run
from benchmarks.solvers import select
from fracverify import verify_solver
from fracverify.outside.diagnosis import wording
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
    return case, run(case)[0].diagnosis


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
        "bdf2-quadrature/cubic-ode/order-0.3",
        "sun-wu/oscillator/velocity-ignored",
        "l1/allen-cahn/cubic-times--1",
        "l1/drift/boundary-a-step-early",
        "l1/allen-cahn/cubic-lagged",
        "neumann/*/ghost-sign",
        "neumann/*/ghost-half",
        "l1-rule/*/wrong-gamma",
    ],
)
def test_a_seeded_bug_is_named_and_confirmed(name):
    case, diagnosis = diagnosis_of(name)
    assert grade(case, diagnosis) == RIGHT, diagnosis.summary
    assert diagnosis.confirmed
    assert diagnosis.kind == KINDS[case.effect]


@pytest.mark.parametrize(
    ("name", "power"),
    [
        ("l1/relaxation/history-of-10-steps", 0),
        ("l1/relaxation/history-of-half", 0),
        ("l2-1sigma/relaxation/load-at-new-time", 1),
        ("grunwald/left/wrong-weight", 1),
        ("grunwald/left/upwind", 1),
        ("compact/very-flat/no-average", 2),
        ("neumann/*/history-off-by-one", 0.6),
        ("neumann/*/first-step-left-out", 1),
        ("l1-rule/*/wrong-power", -0.1),
    ],
)
def test_a_slip_that_many_bugs_share_is_named_and_not_confirmed(name, power):
    case, diagnosis = diagnosis_of(name)
    assert grade(case, diagnosis) == RIGHT, diagnosis.summary
    assert diagnosis.findings[0].power == pytest.approx(power, abs=0.05)
    assert not diagnosis.confirmed


def test_the_json_lists_only_what_differs():
    (case,) = select("grunwald/left/sign-of-b")
    found = json.loads(json.dumps(verify_solver(case.solver, case.exact(), 2).to_dict()))
    diagnosis = found["diagnosis"]
    assert diagnosis["findings"] == [{"what": "b*u'", "expected": 1, "found": -1, "power": 0}]
    assert (diagnosis["part"], " - diff(u, x)/2 " in diagnosis["equation"]) == ("equation", True)
    assert diagnosis["summary"].startswith("The fault is in the equation: the term b*u' has the")
    factors = [term["factor"] for term in found["factors"]]
    assert factors == pytest.approx([1, -1, 1], abs=1e-3)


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
    assert study < sum(cells) - study < 1.6 * study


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
        assert diagnosis.confirmed


def test_a_fault_that_passes_for_a_factor_on_this_u_alone_is_not_confirmed():
    def smoothed(x, u):
        return u - 0.2 * np.sin(np.pi * x) * np.trapezoid(u, x)

    diagnosis = verify_solver(differences(change=smoothed), WAVE, 2).diagnosis
    assert not diagnosis.confirmed
    assert "but not a second one" in diagnosis.summary


def test_two_slips_that_give_the_same_results_are_both_named():
    _, diagnosis = diagnosis_of("l1/relaxation/load-a-step-early")
    assert "f is sampled one step early in t" in diagnosis.summary
    assert "as well if the result is shifted" in diagnosis.summary
    assert not diagnosis.confirmed


@pytest.mark.parametrize(
    ("name", "what", "found", "confirmed"),
    [
        ("l1/subdiffusion/wrong-gamma", "caputo(u, t, 0.5)", 0.5, True),
        (
            "l1/relaxation/order-0.51",
            "the order of caputo(u, t, 0.5)",
            pytest.approx(0.51, 1e-3),
            True,
        ),
        ("l1/relaxation/initial-ignored", "the initial value of u", "ignored", False),
    ],
)
def test_results_at_the_final_time_are_diagnosed_by_reruns(name, what, found, confirmed):
    (case,) = select(name)

    def solver(*call):
        *axes, t, u = case.solver(*call)
        return *axes, t[-1], u[..., -1]

    report = verify_solver(solver, case.exact(), case.order)
    (finding,) = report.diagnosis.findings
    assert (finding.what, finding.found, report.diagnosis.confirmed) == (what, found, confirmed)
    assert report.to_dict()["factors"] is None


def test_weights_that_keep_u_at_its_start_are_not_taken_for_a_frozen_load():
    def solver(problem, n):
        t, u = np.linspace(0, 1, n + 1), np.zeros(n + 1)
        weights, load = np.cumprod([1, *(1 - 1.7 / np.arange(2, n + 2))]) * n**0.7, problem.f(t)
        for k in range(1, n + 1):
            u[k] = (load[k] - 2 - weights[k:0:-1] @ u[:k]) / (weights[0] + 2)
        return t, 1 + u

    exact = manufacture("1 + t + t^3", equation="caputo(u, t, 0.7) + 2u")
    diagnosis = verify_solver(solver, exact, 1).diagnosis
    assert "do not cancel on a constant" in diagnosis.summary
    assert (diagnosis.findings[0].power, diagnosis.confirmed) == (pytest.approx(-0.7), False)


def test_good_grids_are_diagnosed_before_a_nan():
    def solver(problem, n):
        x, u = differences(diffusion=0.8)(problem, n)
        return x, u if n < 171 else u * np.nan

    report = verify_solver(solver, HUMP, 2)
    assert (report.verdict, numbers(report.diagnosis)) == ("fail", {"-diff(u, x, 2)": (1, 0.8)})
    assert report.diagnosis.summary.index("factor") < report.diagnosis.summary.index("NaN")


def noisy(x, u):
    return u + 3e-3 * np.random.default_rng(len(x)).normal(size=len(x))


def spiked(x, u):
    return u + 0.1 * (np.arange(len(x)) == len(x) // 3)


@pytest.mark.parametrize(
    ("solver", "kind", "words"),
    [
        (differences(change=noisy), "wrong limit", "do not converge"),
        (differences(change=spiked), "slow", "near x = 0.33"),
        (differences(change=lambda x, u: u * len(x)), "blow-up", "wrong power of h"),
        (differences(change=lambda x, u: u * np.nan), "blow-up", "NaN"),
        (differences(change=lambda x, u: u + np.sin(9 * x) * u**2), "wrong limit", "none of the"),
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


@pytest.mark.parametrize(
    ("solver", "words"),
    [
        (differences(at=lambda x: 1 - x), "f in reverse order of x"),
        (differences(at=lambda x: x / 2), "half the length"),
    ],
)
def test_a_load_that_is_sampled_elsewhere(solver, words):
    assert words in verify_solver(solver, HUMP, 2).diagnosis.summary


def test_an_error_in_the_diagnosis_keeps_the_verdict(monkeypatch):
    monkeypatch.setattr(wording, "Inquiry", None)
    report = verify_solver(differences(reaction=0), HUMP, 2)
    assert report.verdict == "fail"
    assert report.diagnosis.summary.startswith(wording.UNFINISHED)


def test_an_error_is_said_to_sit_somewhere_only_if_it_peaks():
    spike = differences(change=lambda x, u: u + 0.1 * np.exp(-(((x - 0.5) / 0.05) ** 2)))
    assert "The error sits near x = 0.5." in verify_solver(spike, HUMP, 2).diagnosis.summary
    spread = verify_solver(differences(reaction=0.0), HUMP, 2).diagnosis
    assert (spread.place, "everywhere" in spread.summary) == ("everywhere", False)
