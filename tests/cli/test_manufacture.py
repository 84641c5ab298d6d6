"""The command ``manufacture``."""

import json
import math
from pathlib import Path

import mpmath
import pytest
import sympy

from fracverify.cli import main
from manufactured.parsing import parse_alpha, parse_formula, x

ROW = json.loads((Path(__file__).parents[1] / "data" / "manufactured.json").read_text())[0]
EXAMPLE = (ROW["u"], "--alpha", ROW["alpha"], "--b", ROW["b"], "--c", ROW["c"])
AT = ("--at", ",".join(ROW["values"]["x"]))


@pytest.fixture
def run(capsys):
    def run(*arguments):
        status = main(["manufacture", *arguments])
        out, err = capsys.readouterr()
        assert (status, err) == (0, "")
        return out

    return run


@pytest.fixture
def run_json(run):
    return lambda *arguments: json.loads(
        run(*arguments, "--format", "json"), parse_constant=pytest.fail
    )


def test_json_in_doubles(run_json):
    result = run_json(*EXAMPLE, *AT)
    assert (result["schema"], result["closed_form"], result["b"]) == (1, True, "1/2")
    assert result["boundary_values"] == [0, 0]
    for name, values in ROW["values"].items():
        assert result["values"][name] == pytest.approx(list(map(float, values)), rel=1e-12, abs=0)
    for name in ("u", "sigma", "flux", "f"):
        value = parse_formula(result[name]).subs(x, sympy.Rational(1, 10))
        assert float(value) == pytest.approx(float(ROW["values"][name][1]), rel=1e-14)


def test_json_with_digits(run_json):
    result = run_json(*EXAMPLE, *AT, "--digits", "25")
    with mpmath.workdps(40):
        for name, values in ROW["values"].items():
            for text, value in zip(result["values"][name], values, strict=True):
                assert isinstance(text, str)
                assert abs(mpmath.mpf(text) / mpmath.mpf(value) - 1) < 1e-24


@pytest.mark.parametrize("digits", [(), ("--digits", "20")])
def test_an_infinite_value_is_null_in_json_and_signed_in_text(run, run_json, digits):
    arguments = ("x^0.6 - x", "--alpha", "1.2", "--at", "0", *digits)
    values = run_json(*arguments)["values"]
    assert (float(values["u"][0]), values["sigma"], values["f"]) == (0, [None], [None])
    assert any(line.split()[-1:] == ["-inf"] for line in run(*arguments).splitlines())


def test_a_point_is_taken_as_typed(run_json):
    values = run_json("1 - x", "--alpha", "1.5", "--at", "0.999999999999,1/3")["values"]
    assert values["u"] == pytest.approx([1e-12, 2 / 3], rel=1e-14, abs=0)


def test_text_shows_formulas_traces_and_regularity(run):
    text = run("x^λ + |x - 1/2|", "--alpha", "3/2", "--param", "lambda=0.61234567")
    assert "u = x**0.61234567 + Abs(x - 1/2)" in text
    assert "at x = 0, u has a term like x^(0.61234567)." in text
    assert "at x = 1/2, derivative 1 of u jumps." in text
    flux = math.gamma(1.61234567) / math.gamma(1.11234567) + (2 * 0.5**0.5 - 1) / math.gamma(1.5)
    assert ["1", "1.5", f"{flux:.12g}"] in [line.split() for line in text.splitlines()]


def test_stated_regularity(run_json):
    (point,) = run_json("x^2", "--alpha", "1.5", "--singularity", "1=0.7")["regularity"]["points"]
    assert (point["location"], point["exponent"]) == ("1", "7/10")


def test_symbolic_alpha(run, run_json):
    alpha = parse_alpha("alpha")
    result = run_json("-x^2", "--alpha", "alpha")
    load = 2 * x ** (2 - alpha) / sympy.gamma(3 - alpha)
    assert sympy.simplify(parse_formula(result["f"], alpha=alpha) / load) == 1
    assert "gamma(3 - alpha)" in run("-x^2", "--alpha", "α")


def test_left_weight(run_json):
    arguments = ("(x(1-x))^(α/2)", "--alpha", "1.6", "--left-weight", "1/2", "--at", "0.3")
    load = -math.cos(0.8 * math.pi) * math.gamma(2.6)
    assert run_json(*arguments)["values"]["f"] == pytest.approx([load], rel=1e-12)


@pytest.mark.parametrize(
    ("kind", "name", "expected"),
    [
        ("json", "mms.json", '"closed_form": true'),
        ("latex", "mms.tex", r"\begin{align*}"),
        ("python", "mms.py", "def mms_f(x)"),
        ("c", "mms.c", "double mms_f(double x)"),
        ("fortran", "mms.f90", "function mms_f(x)"),
        ("matlab", "mms.m", "function y = mms_f("),
    ],
)
def test_format_by_option_or_by_extension(run, tmp_path, kind, name, expected):
    text = run(*EXAMPLE, "--format", kind)
    assert expected in text
    assert run(*EXAMPLE, "-o", str(tmp_path / name)) == ""
    assert (tmp_path / name).read_text() == text


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("1/2x --alpha 1.5", "ambiguous"),
        ("x --alpha 1,5", "ambiguous"),
        ("x --alpha 2", "between 1 and 2"),
        ("9^9^9^9 --alpha 1.5", "too large"),
        ("x --alpha 1.5 --at 0,5", "outside [0, 1]"),
        ("x --alpha 1.5 --at -1e-400", "outside [0, 1]"),
        ("x --alpha 1.5 --digits 30", "--at"),
        ("x --alpha 1.5 --at 1 --digits 0", "digits must be"),
        ("x --alpha 1.5 --at 1 --format c", "leave out --at"),
        ("x --alpha alpha --at 1", "number for alpha"),
        ("x --alpha alpha --format c", "number for alpha"),
    ],
)
def test_bad_input(capsys, arguments, message):
    assert main(["manufacture", *arguments.split()]) == 2
    out, err = capsys.readouterr()
    assert out == ""
    assert message in err
