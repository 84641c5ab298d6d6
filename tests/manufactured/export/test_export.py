"""Exported code compiles without warnings and gives the right values."""

import functools
import json
import math
import re
import runpy
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

from manufactured import AccuracyWarning, InputError, manufacture
from manufactured.export import export, tables

FIELDS = ("u", "sigma", "flux", "f")
TOLERANCE = 1e-10
REFERENCE = json.loads((Path(__file__).parents[2] / "data" / "manufactured.json").read_text())

C_MAIN = r"""
#include <stdio.h>
double mms_u(double), mms_sigma(double), mms_flux(double), mms_f(double);
int main(void)
{
    double x;
    while (scanf("%lf", &x) == 1)
        printf("%.17g %.17g %.17g %.17g\n", mms_u(x), mms_sigma(x), mms_flux(x), mms_f(x));
    return 0;
}
"""
FORTRAN_MAIN = """
program main
  use mms
  implicit none
  double precision :: x
  integer :: status
  do
    read (*, *, iostat=status) x
    if (status /= 0) exit
    print '(4es27.17e3)', mms_u(x), mms_sigma(x), mms_flux([x]), mms_f(x)
  end do
end program main
"""
OCTAVE_MAIN = """
mms; x = load('points.txt');
printf('%.17g %.17g %.17g %.17g\\n', ...
    [mms_u(x), mms_sigma(x')', arrayfun(@mms_flux, x), mms_functions.f(x)]');
"""
STRICT = ["-Wall", "-Wextra", "-pedantic", "-Werror"]


def call(command, folder, text=None):
    done = subprocess.run(
        command, cwd=folder, input=text, capture_output=True, text=True, timeout=120
    )
    assert done.returncode == 0, done.stderr
    assert "warning" not in done.stderr.lower()
    return done.stdout


def run(language, code, points, folder):
    """Return the four functions' values at the points, as the language computes them."""
    text = "\n".join(map(repr, map(float, points))) + "\n"
    if language == "python":
        (folder / "mms.py").write_text(code)
        module = runpy.run_path(str(folder / "mms.py"))
        return np.array([module[f"mms_{name}"](points) for name in FIELDS])
    if language == "matlab":
        (folder / "mms.m").write_text(code)
        (folder / "points.txt").write_text(text)
        output = call(["octave", "-qf", "--eval", OCTAVE_MAIN], folder)
    else:
        compiler, standard, suffix, main = {
            "c": ("gcc", "c99", "c", C_MAIN),
            "fortran": ("gfortran", "f2008", "f90", FORTRAN_MAIN),
        }[language]
        (folder / f"mms.{suffix}").write_text(code)
        (folder / f"main.{suffix}").write_text(main)
        files = [f"mms.{suffix}", f"main.{suffix}"]
        call([compiler, f"-std={standard}", "-O2", *STRICT, *files, "-o", "main", "-lm"], folder)
        output = call([str(folder / "main")], folder, text)
    return np.array(list(map(float, output.split()))).reshape(-1, 4).T


def needs(language, program):
    missing = pytest.mark.skipif(not shutil.which(program), reason=f"{program} is not installed")
    return pytest.param(language, marks=missing)


LANGUAGES = ["python", needs("c", "gcc"), needs("fortran", "gfortran"), needs("matlab", "octave")]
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
    code = export(exact, language)
    computed = run(language, code, np.concatenate([points, special, [-0.1, 1.1]]), tmp_path)
    assert np.all(np.abs(computed[:, : points.size] - values) <= TOLERANCE * sizes)
    limits = [getattr(exact, name)(special) for name in FIELDS]
    np.testing.assert_allclose(computed[:, points.size : -2], limits, rtol=TOLERANCE)
    assert np.isnan(computed[:, -2:]).all()
    stated = [float(error) for error in re.findall(r"mms_\w+: (\S+) at \d+ points", code)]
    assert len(stated) == 4
    assert max(stated) <= TOLERANCE
    assert code.isascii()
    assert max(map(len, code.splitlines())) <= 100
    assert not re.search(r"(?<![\d.])\d{10,}(?![\d.])|gamma|hyper", code)


@pytest.mark.parametrize("row", REFERENCE[::4], ids=lambda row: row["u"])
def test_code_gives_the_reference_values(row, tmp_path):
    code = export(manufacture(row["u"], row["alpha"], row["b"], row["c"]), "python")
    computed = run("python", code, np.array(row["values"]["x"], dtype=float), tmp_path)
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
    computed = run("python", export(manufacture(u, 1.5), "python"), [point], tmp_path)
    assert computed[0, 0] == pytest.approx(value, rel=TOLERANCE, abs=0)


def test_a_two_sided_load_with_a_known_value(tmp_path):
    code = export(manufacture("(x(1-x))^(alpha/2)", 1.6, left_weight=0.5), "python")
    computed = run("python", code, [1e-30, 0.3, 0.5, 1 - 1e-15], tmp_path)
    np.testing.assert_allclose(
        computed[3], -math.cos(0.8 * math.pi) * math.gamma(2.6), rtol=TOLERANCE
    )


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
    monkeypatch.setattr(tables, "_MOST_PANELS", 1)
    with pytest.warns(AccuracyWarning, match="measured error"):
        code = export(manufacture("sin(2x)", 1.5), "c")
    assert re.search(r"mms_flux: .* MISSES", code)


def test_latex():
    text = export(manufacture("x^2 - x^3", "alpha", b="1/2"), "latex")
    assert r"b(x) &= \frac{1}{2}" in text
    assert r"\Gamma\left(4 - \alpha\right)" in text
    assert text.count("{") == text.count("}")
    assert text.endswith("\\end{align*}\n")
    assert r"R &= \frac{1}{2}" in export(manufacture("x", 1.5, left_weight=0.5), "latex")


def test_refusals():
    with pytest.raises(InputError, match="number for alpha"):
        export(manufacture("x^2", "alpha"), "c")
    with pytest.raises(InputError, match="choose from latex, python"):
        export(manufacture("x^2", 1.5), "rust")
