"""Discrete solutions from an independent implementation in 120 digits."""

import json
from pathlib import Path

import numpy as np
import pytest

from fracverify import Degrees, Mesh, Problem, solve
from manufactured import manufacture

DATA = Path(__file__).parents[1] / "data"
CASES = [
    case
    for name in ("two_sided", "dpg")
    for case in json.loads((DATA / f"{name}.json").read_text())
]


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case['alpha']}-{case['degrees']}")
def test_every_value(case):
    if "u" in case:
        source = manufacture(case["u"], case["alpha"], case["b"], case["c"])
    else:
        source = Problem(
            case["alpha"], case["f"], case["b"], case["c"], left_weight=case.get("left_weight", 1)
        )
    solution = solve(source, Mesh([float(x) for x in case["nodes"]]), Degrees(*case["degrees"]))
    for name, expected in case["expected"].items():
        found = solution.errors[name] if name.startswith("err") else getattr(solution, name)
        assert np.abs(found - np.array(expected)).max() <= 1e-11 * np.abs(expected).max(), name


def test_a_callable_load_gives_the_same_solution():
    case = CASES[-1]
    solution = solve(Problem(1.6, np.log), Mesh.uniform(4), Degrees(0, 0))
    assert solution.sigma_hat == pytest.approx(case["expected"]["sigma_hat"], rel=1e-12)
    assert solution.errors == {}
