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
        "grunwald/left/result-shifted",
        "l1/relaxation/initial-ignored",
    ],
)
def test_the_cause_is_guessed(name, tmp_path):
    case, diagnosis = saved(name, tmp_path)
    assert grade(case, diagnosis, saved=True) == RIGHT, diagnosis.summary
    assert "A guess" in diagnosis.summary


def test_a_constant_factor_is_found_for_any_equation(tmp_path):
    _, diagnosis = saved("l1/from-rest/correct", tmp_path, factor=-1)
    assert (diagnosis.findings[0].what, diagnosis.findings[0].found) == ("the result", -1)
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
