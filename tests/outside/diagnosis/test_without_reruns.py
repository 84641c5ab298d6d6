"""Diagnoses from results alone, which are never confirmed."""

import numpy as np
import pytest

from benchmarks.diagnosis import RIGHT, grade
from benchmarks.solvers import select
from fracverify import Problem, check, verify_solver


def saved(name, folder, counts=((20,), (40,), (80,), (160,)), factor=1):
    (case,), paths = select(name), []
    exact = case.exact()
    for one in counts:
        *axes, values = case.solver(Problem.of(exact), *one)
        columns = [part.ravel() for part in (*np.meshgrid(*axes, indexing="ij"), factor * values)]
        paths.append(folder / f"run{len(paths)}.csv")
        header = ",".join([*exact.variables, "u"])
        np.savetxt(paths[-1], np.transpose(columns), "%.8g", ",", header=header, comments="")
    diagnosis = check(paths, exact, case.order).diagnosis
    assert not diagnosis.confirmed
    return case, diagnosis


@pytest.mark.parametrize(
    "name",
    [
        "grunwald/left/sign-of-b",
        "grunwald/left/sides-swapped",
        "grunwald/high-order/alpha-1.8",
        "grunwald/riesz/cosine-missing",
        "grunwald/boundary-values/boundary-swapped",
        "grunwald/left/upwind",
        "l1/relaxation/order-0.51",
        "bdf2-quadrature/cubic-ode/cubic-times-0",
        "l1/relaxation/initial-ignored",
    ],
)
def test_the_cause_is_read_from_the_results(name, tmp_path):
    case, diagnosis = saved(name, tmp_path)
    assert grade(case, diagnosis, saved=True) == RIGHT, diagnosis.summary
    assert "no rerun has confirmed" in diagnosis.summary


@pytest.mark.parametrize(
    "name",
    [
        "neumann/*/ghost-half",
        "neumann/*/one-sided",
        "neumann/*/history-off-by-one",
        "l1/drift/rl-for-caputo",
    ],
)
def test_and_in_several_variables(name, tmp_path):
    case, diagnosis = saved(name, tmp_path, [(16 * k, 24 * k) for k in (1, 2, 4, 8)])
    assert grade(case, diagnosis, saved=True) == RIGHT, diagnosis.summary


def test_one_result_alone_gets_its_factors(tmp_path):
    (case,) = select("l1/drift/advection-times--1")
    x, t, u = case.run(60, 80)
    np.savez(tmp_path / "one.npz", x=x, t=t, u=u)
    report = check([tmp_path / "one.npz"], case.exact(), case.order)
    assert (report.verdict, len(report.levels)) == ("inconclusive", 1)
    for term in report.factors:
        true = -1 if term.label == "diff(u, x)" else 1
        assert abs(term.factor - true) <= term.uncertainty < 0.2


def test_a_constant_factor_is_found_for_any_equation(tmp_path):
    _, diagnosis = saved("l1/from-rest/correct", tmp_path, factor=-1)
    assert [finding.found for finding in diagnosis.findings] == [-1, -1]
    assert "f with the wrong sign" in diagnosis.summary


def test_a_slow_variable_that_is_held_fixed_is_no_wrong_limit(tmp_path):
    counts = [(200, n) for n in (8, 16, 32)] + [(n, 200) for n in (5, 10, 20, 40)]
    _, diagnosis = saved("l1/subdiffusion/load-a-step-early", tmp_path, counts)
    assert diagnosis.kind == "slow"


def test_a_problem_without_a_known_u_is_fitted_too():
    (case,) = select("grunwald/left/c-dropped")
    diagnosis = verify_solver(case.solver, Problem(1.5, "1", "1", "1 + x"), 1).diagnosis
    assert [(one.what, one.found) for one in diagnosis.findings] == [("c*u", 0)]
    assert not diagnosis.confirmed
