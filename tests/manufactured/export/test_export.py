"""Exported code for the paper's equation compiles without warnings and gives the right values."""

import functools
import json
import math
import re
import runpy
from pathlib import Path

import numpy as np
import pytest

from manufactured import AccuracyWarning, InputError, manufacture
from manufactured.export import export, table_rows
from tests.manufactured.export.running import LANGUAGES, Job, code_of, run

FIELDS = ("u", "sigma", "flux", "f")
TOLERANCE = 1e-10
REFERENCE = json.loads((Path(__file__).parents[2] / "data" / "manufactured.json").read_text())


def values_of(language, code, points, folder):
    return run(language, [Job(code, FIELDS, np.reshape(points, (-1, 1)))], folder)[0]


CASES = {
    "powers, long alpha": ("x^0.6 - x^alpha", "1.2345678901234567", "1/2", "1/3", 1),
    "special functions": ("sin(pi x)", "1.5", "1+x", "2+cos(x)", 1),
    "kink at a third": ("(1-x)*|x-1/3|", "1.7", "1", "Heaviside(x-3/4)", 1),
    "two-sided, no closed form": ("x^0.9*(1-x)^0.8/(1+x^2)", "1.4", "0", "0", "0.3"),
}


@functools.cache
def solution(case):
    *arguments, weight = CASES[case]
    return manufacture(*arguments, left_weight=weight)


@functools.cache
def expected(case):
    """Points that crowd towards the ends and breaks, with the values and local sizes there."""
    exact = solution(case)
    anchors = np.array([0, *exact.f.breaks, 1])
    offsets = np.array([1.3e-16, 2.1e-15, 7e-13, 3e-9, 1.7e-6, 1e-3, 0.023])
    near = np.add.outer(anchors, np.concatenate([offsets, -offsets])).ravel()
    points = np.concatenate([[1e-100, 1e-30], np.random.default_rng(1).random(60), near])
    points = points[(points > 0) & (points < 1)]
    step = 0.02 * np.abs(np.subtract.outer(points, anchors)).min(axis=1)
    around = np.array(
        [getattr(exact, name)([points, points - step, points + step]) for name in FIELDS]
    )
    return points, around[:, 0], np.abs(around).max(axis=1)


@pytest.mark.parametrize("language", LANGUAGES)
@pytest.mark.parametrize("case", CASES)
def test_code_agrees_everywhere(case, language, tmp_path):
    exact = solution(case)
    points, values, sizes = expected(case)
    special = [0.0, *exact.f.breaks, 1.0]
    code = code_of(exact, language)
    computed = values_of(language, code, np.concatenate([points, special, [-0.1, 1.1]]), tmp_path)
    assert np.all(np.abs(computed[:, : points.size] - values) <= TOLERANCE * sizes)
    limits = [getattr(exact, name)(special) for name in FIELDS]
    np.testing.assert_allclose(computed[:, points.size : -2], limits, rtol=TOLERANCE)
    assert np.isnan(computed[:, -2:]).all()
    stated = [float(error) for error in re.findall(r"mms_\w+: (\S+) at \d+ points", code)]
    assert len(stated) == 4
    assert max(stated) <= TOLERANCE
    assert not re.search(r"(?<![\d.])\d{10,}(?![\d.])|gamma|hyper", code)


@pytest.mark.parametrize("row", REFERENCE[::4], ids=lambda row: row["u"])
def test_code_gives_the_reference_values(row, tmp_path):
    code = export(manufacture(row["u"], row["alpha"], row["b"], row["c"]), "python")
    computed = values_of("python", code, np.array(row["values"]["x"], dtype=float), tmp_path)
    values = np.array([row["values"][name] for name in FIELDS], dtype=float)
    np.testing.assert_allclose(computed, values, rtol=TOLERANCE, atol=1e-300)


@pytest.mark.parametrize(
    ("u", "point", "value"),
    [
        ("1 - cos(x)", 1e-9, 5e-19),
        ("exp(x) - 1 - x", 1e-20, 5e-41),
        ("x^0.6 - x", 1 - 2.0**-50, 0.4 * 2.0**-50),
        ("sin(pi x)", 1 - 2.0**-50, math.pi * 2.0**-50),
        ("x^4 - 2x^3 + 1.5x^2 - x/2 + 1/16", 0.5 + 2.0**-20, 2.0**-80),
    ],
)
def test_a_formula_that_cancels_in_doubles(u, point, value, tmp_path):
    computed = values_of("python", export(manufacture(u, 1.5), "python"), [point], tmp_path)
    assert computed[0, 0] == pytest.approx(value, rel=TOLERANCE, abs=0)


def test_a_two_sided_load_with_a_known_value(tmp_path):
    code = export(manufacture("(x(1-x))^(alpha/2)", 1.6, left_weight=0.5), "python")
    computed = values_of("python", code, [1e-30, 0.3, 0.5, 1 - 1e-15], tmp_path)
    np.testing.assert_allclose(
        computed[3], -math.cos(0.8 * math.pi) * math.gamma(2.6), rtol=TOLERANCE
    )


def test_a_table_holds_a_narrow_spike(tmp_path):
    exact = manufacture("erfc(1e5 (x - 0.3)^2)", equation="u")
    (tmp_path / "mms.py").write_text(export(exact, "python"))
    points = np.array([0.1, 0.297, 0.3, 0.305, 0.9])
    expected = [math.erfc(1e5 * (point - 0.3) ** 2) for point in points]
    computed = runpy.run_path(str(tmp_path / "mms.py"))["mms_u"](points)
    np.testing.assert_allclose(computed, expected, rtol=TOLERANCE)


def test_an_elementary_solution_is_exported_as_formulas():
    code = export(manufacture("x^2 - x^3", 1.5, "1/2", "1/2"), "c")
    assert "table" not in code
    assert "return pow(x, 2.0) * (1.0 - x);" in code


def test_python_keeps_the_shape_of_its_argument(tmp_path):
    (tmp_path / "mms.py").write_text(export(solution("special functions"), "python"))
    flux = runpy.run_path(str(tmp_path / "mms.py"))["mms_flux"]
    assert isinstance(flux(0.5), float)
    assert flux(np.full((2, 3), 0.5)).tolist() == [[flux(0.5)] * 3] * 2


def test_a_poor_approximation_is_measured_and_reported(monkeypatch):
    monkeypatch.setattr(table_rows, "_DECIMALS", 5)
    with pytest.warns(AccuracyWarning, match="measured error"):
        code = export(manufacture("sin(2x)", 1.5), "c")
    assert re.search(r"mms_flux: .* MISSES", code)


def test_refusals():
    with pytest.raises(InputError, match="number for alpha"):
        export(manufacture("x^2", "alpha"), "c")
    with pytest.raises(InputError, match="choose from latex, python"):
        export(manufacture("x^2", 1.5), "rust")
