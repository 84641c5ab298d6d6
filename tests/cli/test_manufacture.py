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


HEAT = ("t^2 sin(pi x)", "--equation", "caputo(u, t, alpha) - u_xx + u^3", "--alpha", "0.5")
HEAT_LOAD = "(2 t^1.5/gamma(2.5) + pi^2 t^2) sin(pi x) + t^6 sin(pi x)^3"


def heat_load(x, t):
    u = t**2 * mpmath.sinpi(x)
    return 2 * u / mpmath.sqrt(t) / mpmath.gamma(2.5) + mpmath.pi**2 * u + u**3


def test_a_typed_equation_in_json(run_json):
    result = run_json(*HEAT, "--domain", "t=0,2", "--at", "x=0.3,t=0.5", "--at", "t=2, x=1/4")
    assert (result["equation"], result["variables"]) == (HEAT[2], ["x", "t"])
    assert result["domain"] == {"x": [0, 1], "t": [0, 2]}
    values = result["values"]
    assert (list(values), values["x"], values["t"]) == (list("xtuf"), [0.3, 0.25], [0.5, 2])
    loads = [float(heat_load(0.3, 0.5)), float(heat_load(0.25, 2))]
    assert values["f"] == pytest.approx(loads, rel=1e-14)
    assert result["derivatives"]["u_x"] == "pi*t**2*cos(pi*x)"
    (definition,) = result["definitions"]
    assert definition.startswith("Caputo derivative")


def test_digits_in_several_variables(run_json):
    (text,) = run_json(*HEAT, "--at", "x=0.3,t=0.5", "--digits", "30")["values"]["f"]
    with mpmath.workdps(40):
        assert abs(mpmath.mpf(text) / heat_load(mpmath.mpf("0.3"), mpmath.mpf(0.5)) - 1) < 1e-29


def test_text_gives_the_initial_and_boundary_data(run, run_json):
    arguments = ("(1 + 2t + t^2.5) (x + 2)", "--equation", "caputo(u, t, 1.5) - u_xx")
    arguments += ("--domain", "x=-1,pi")
    text = run(*arguments)
    for expected in ("x in (-1, pi)", "u(x, 0) = x + 2", "u_t(x, 0) = 2*x + 4", "Caputo"):
        assert expected in text
    assert "u(-1, t) = t**(5/2) + 2*t + 1" in text
    assert "at t = 0, u has a term like t^(5/2)." in text
    initial = {"variable": "t", "location": "0", "derivative": 1, "formula": "2*x + 4"}
    assert run_json(*arguments)["initial_data"][1] == initial


def test_points_of_one_variable_on_any_interval(run, run_json):
    arguments = ("sqrt(x + 1) (pi - x)", "--alpha", "1.2", "--domain", "x=[-1, pi]")
    values = run_json(*arguments, "--at", "-1,0", "--at", "x=3.141592653589793")["values"]
    assert values["u"] == [0, math.pi, 0]
    assert "at x = -1, u has a term like (x + 1)^(1/2)." in run(*arguments)


@pytest.mark.parametrize("equation", ["u_t + u", "u_t + u = f"])
def test_the_right_side_is_shown_once(run, equation):
    shown = run("t", "--equation", equation).splitlines()[0]
    assert shown.endswith(" + u = f")
    assert shown.count("=") == 1


def test_a_symbolic_order(run_json):
    result = run_json("t^3", "--equation", "rl(u, t, beta)")
    assert (result["alpha"], result["f"]) == (None, "6*t**(3 - beta)/gamma(4 - beta)")


def test_a_stated_singularity_names_its_variable(run_json):
    regularity = run_json(*HEAT, "--singularity", "t:0=0.7")["regularity"]
    assert (regularity["x"]["points"], regularity["t"]["points"][0]["exponent"]) == ([], "7/10")


@pytest.mark.parametrize(
    ("load", "status"), [(HEAT_LOAD, 0), (HEAT_LOAD.replace("+ pi", "- pi"), 1)]
)
def test_compare_f(capsys, load, status):
    verdict = ("pass", "fail")[status]
    assert main(["manufacture", *HEAT, "--compare-f", load]) == status
    assert capsys.readouterr().out.endswith(f"Verdict: {verdict}\n")
    assert main(["manufacture", *HEAT, "--compare-f", load, "--format", "json"]) == status
    comparison = json.loads(capsys.readouterr().out)["comparison"]
    assert (comparison["verdict"], bool(comparison["causes"])) == (verdict, bool(status))


def test_plot(run, tmp_path):
    assert "u_xx" in run(*HEAT, "--plot", str(tmp_path / "a.svg"))
    assert "<svg" in (tmp_path / "a.svg").read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("x", "give the order with --alpha"),
        ("x --equation u_xx --b 0", "--b has no meaning with --equation"),
        ("x --equation u_xx --c 1", "--c has no meaning"),
        ("x --equation u_xx --left-weight 1", "--left-weight has no meaning"),
        ("x --alpha 1.5 --domain x=0", "give two ends"),
        ("x --alpha 1.5 --domain 0,1", "write --domain x=-1,1"),
        ("x --alpha 1.5 --domain x=0,1 --domain x=0,2", "two values"),
        ("x*t --equation u_t --at 0.3,0.5", "--at x=0.5,t=0.5"),
        ("x*t --equation u_t --at x=0.3", "name each variable once"),
        ("x*t --equation u_t --at x=0.3,x=0.4,t=1", "name each variable once"),
        ("x*t --equation u_t --at x=0.3,t=1.5", "t=1.5 is outside [0, 1]"),
        ("t --equation u_t --at x=0.3", "--at t=0.5"),
        ("t --equation rl(u,t,a) --at 0.3", "number for a"),
        ("t --equation rl(u,t,a) --plot a.png", "number for a"),
        ("t --equation u_t --compare-f 1 --format c", "leave out --compare-f"),
        ("x*t --equation u_t --singularity t:0=1.5 --singularity 1=2", "needs its variable"),
    ],
)
def test_bad_equations_and_points(capsys, monkeypatch, tmp_path, arguments, message):
    monkeypatch.chdir(tmp_path)
    assert main(["manufacture", *arguments.split()]) == 2
    out, err = capsys.readouterr()
    assert (out, list(tmp_path.iterdir())) == ("", [])
    assert message in err
