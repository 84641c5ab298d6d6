"""The commands on systems, complex problems and the other kinds of equation."""

import csv
import json

import numpy as np
import pytest

from fracverify.cli import main

SYSTEM = ["u = t^2; v = 1 + t", "--equation", "u_t - v; v_t + u*v"]
COMPLEX = ["(x + I) t", "--equation", "I u_t + u_x"]


def test_the_json_of_a_system_and_of_a_complex_problem(capsys):
    assert main(["manufacture", *SYSTEM, "--at", "0.5", "--format", "json"]) == 0
    content = json.loads(capsys.readouterr().out)
    assert content["unknowns"] == ["u", "v"]
    assert content["values"] == {"t": [0.5], "u": [0.25], "v": [1.5], "f_u": [-0.5], "f_v": [1.375]}
    assert main(["manufacture", *COMPLEX, "--at", "x=1/4,t=1/2", "--format", "json"]) == 0
    values = json.loads(capsys.readouterr().out)["values"]
    assert [values[key][0] for key in ("u_re", "u_im", "f_re", "f_im")] == [0.125, 0.5, -0.5, 0.25]


@pytest.mark.parametrize(
    "content", ["t,x\n0.5,0.25\n1,1\n", "0.25 0.5\n1 1\n", "id;x;t\n7;0,25;0,5\n8;1;1\n"]
)
def test_values_at_the_users_points(content, tmp_path):
    points, out = tmp_path / "points.txt", tmp_path / "values.csv"
    points.write_text(content)
    assert main(["manufacture", *COMPLEX, "--points", str(points), "-o", str(out)]) == 0
    rows = list(csv.DictReader(out.read_text().splitlines()))
    table = [[float(row[key]) for key in ("x", "t", "f_re", "f_im")] for row in rows]
    np.testing.assert_allclose(table, [[0.25, 0.5, -0.5, 0.25], [1, 1, 0, 1]], atol=1e-15)


@pytest.mark.parametrize(
    ("content", "cause"),
    [("0.5\n0.6\n", "one column for each of x, t"), ("x,t\n2,1\n0,0\n", "must lie in")],
)
def test_bad_points_leave_the_output_whole(content, cause, tmp_path, capsys):
    points, out = tmp_path / "points.txt", tmp_path / "values.csv"
    points.write_text(content)
    out.write_text("old")
    assert main(["manufacture", *COMPLEX, "--points", str(points), "-o", str(out)]) == 2
    assert cause in capsys.readouterr().err and out.read_text() == "old"
    assert main(["manufacture", *COMPLEX, "--points", str(points), "-o", str(points)]) == 2
    assert points.read_text() == content


def test_values_do_not_overwrite_exported_code(tmp_path, capsys):
    points, out = tmp_path / "points.txt", tmp_path / "mms.f90"
    points.write_text("0.25 0.5\n1 1\n")
    out.write_text("old")
    assert main(["manufacture", *COMPLEX, "--points", str(points), "-o", str(out)]) == 2
    assert ".csv" in capsys.readouterr().err and out.read_text() == "old"


def test_what_cannot_be_exported_is_offered_at_points(capsys):
    words = ["manufacture", "mittag_leffler(0.5, -x/t)", "--equation", "u", "--format", "c"]
    assert main(words) == 2
    assert "--points" in capsys.readouterr().err


@pytest.mark.parametrize("problem", [SYSTEM, COMPLEX])
def test_plots(problem, tmp_path):
    assert main(["manufacture", *problem, "--plot", str(tmp_path / "f.svg")]) == 0
    assert (tmp_path / "f.svg").read_text().count('id="axes_') >= 4


@pytest.mark.parametrize(
    ("u", "equation"),
    [
        ("u = t^2; v = 1 + t", "caputo(u, t, 0.3) - v; rl(v, t, 0.6) + u*v"),
        ("(1 + I t) t", "I*caputo(u, t, 0.5) + abs(u)^2 u"),
        ("t^2", "caputo(u, t, 0.3 + t/4) + u(t - 1/2)"),
        ("t^2", "caputo(u, t, 0.4, exp(t))"),
        ("t^2", "u + integral(sin(t s)*u(s)^2, s, 0, t)"),
        ("t^2", "integral(caputo(u, t, a), a, 0.2, 0.4)"),
        ("t^2", "atangana_baleanu(u, t, 0.5)"),
        ("sin(x t)", "caputo(u, t, 0.5)"),
    ],
)
def test_the_audit(u, equation, capsys):
    assert main(["audit", u, "--equation", equation, "--digits", "17", "--format", "json"]) == 0
    assert json.loads(capsys.readouterr().out)["checks"][0]["error"] < 1e-10


def test_the_built_in_solver_refuses_a_system(capsys):
    assert main(["verify", *SYSTEM]) == 2
    assert "built-in solver cannot solve" in capsys.readouterr().err
