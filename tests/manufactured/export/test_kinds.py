"""Exported code for systems, complex u, varying orders, kernels, delays and ψ."""

import numpy as np
import pytest

from manufactured import manufacture
from manufactured.export import export
from tests.manufactured.equation.test_kinds import ROWS, derived, reference
from tests.manufactured.export.running import LANGUAGES, Job, code_of, run


@pytest.mark.parametrize("language", LANGUAGES)
def test_every_reference_row(language, tmp_path):
    rows = [reference(index) for index in range(len(ROWS))]
    jobs = [
        Job(code_of(derived(index), language), tuple(loads), np.transpose(points))
        for index, (points, loads) in enumerate(rows)
    ]
    for row, (_, loads), values in zip(ROWS, rows, run(language, jobs, tmp_path), strict=True):
        np.testing.assert_allclose(values, [*loads.values()], rtol=1e-8, err_msg=row["equation"])


@pytest.mark.parametrize("language", LANGUAGES)
def test_the_history_of_a_delay(language, tmp_path):
    exact = manufacture("u = 1 + t^3; v = exp(t)", equation="u_t + v(t - 2); v_t - u")
    t = np.array([-2, -0.5, 0.5])
    job = Job(code_of(exact, language), ("u_history", "v_history"), t[:, None])
    np.testing.assert_allclose(run(language, [job], tmp_path)[0], [1 + t**3, np.exp(t)], rtol=1e-13)


def test_latex_has_every_equation_and_its_definitions():
    exact = manufacture("u = t; v = t^2", equation="u_t + v(t - 1); caputo(v, t, 0.3 + t/4) + u")
    text = export(exact, "latex")
    assert all(part in text for part in ("f_{u}", "f_{v}", "Gamma(n - ", r"v\left(t - 1\right)"))
