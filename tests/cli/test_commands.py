import csv
import io
import json
import re
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from fracverify import __version__
from fracverify.cli import main


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def call(line):
        status = main(shlex.split(line))
        return status, *capsys.readouterr()

    return call


def test_version(run):
    assert run("--version") == (0, f"fracverify {__version__}\n", "")


@pytest.mark.parametrize("command", [[], ["verify"]])
def test_help_loads_no_heavy_library(command):
    call = [sys.executable, "-X", "importtime", "-m", "fracverify", *command, "--help"]
    result = subprocess.run(call, capture_output=True, text=True, check=True)
    assert "verify" in result.stdout
    loaded = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"sympy", "matplotlib", "scipy", "numpy"}


@pytest.mark.parametrize(
    "line",
    [
        "solve -x^3+x^2 --alpha 1.5 --b -1/2 -p2 -q 3",
        "solve --alpha=3/2 --b=-0.5 -p 2 -q3 '-(x^3 - x^2)'",
        "solve --alpha 1.5 --b -1/2 -p 2 -q 3 -- -x^3+x^2",
        "solve -p 2 -q 3 -pi*x^3/pi+x^k --param k=2 --alpha 1.5 --b -1/2",
    ],
)
def test_a_leading_minus(run, line):
    status, out, err = run(line.replace("solve", "solve --elements 2 --format json"))
    assert (status, err) == (0, "")
    data = json.loads(out)
    assert (data["b"], data["u_hat"]) == ("-1/2", pytest.approx([0, 1 / 8, 0]))
    assert data["err_u"] < 1e-14


def test_solve_with_plain_data(run, tmp_path):
    line = "solve --f 0 --boundary-values 2,2 --alpha 1.5 --nodes 0,1/3,1 --format csv --plot u.png"
    status, out, _ = run(line)
    rows = list(csv.DictReader(io.StringIO(out)))
    assert status == 0
    assert [float(row["x"]) for row in rows] == [0, 1 / 3, 1]
    assert [float(row["u_hat"]) for row in rows] == pytest.approx([2, 2, 2])
    assert (tmp_path / "u.png").read_bytes().startswith(b"\x89PNG")


def test_solve_a_typed_equation_on_another_interval(run):
    line = "solve --f 1 --equation 'fraclap(u, x, 3/4)' --domain x=-1,1 --format json"
    status, out, err = run(f"{line} --tolerance 1e-7 --refine hp --plot u.png")
    data = json.loads(out)
    x = np.array(data["nodes"])
    assert (status, err, data["domain"]) == (0, "", {"x": [-1, 1]})
    assert data["u_hat"] == pytest.approx((1 - x**2) ** 0.75 * 4 / (3 * np.sqrt(np.pi)), abs=1e-6)
    assert json.loads(run(f"{line} --nodes -1,0.1,1")[1])["nodes"] == [-1, 0.1, 1]


def test_solve_to_a_tolerance(run):
    status, out, _ = run("solve x^0.6-x --alpha 1.2 --tolerance 1e-4 --format json --plot u.svg")
    data = json.loads(out)
    assert (status, data["est"] <= 1e-4) == (0, True)
    assert len(data["nodes"]) == len(data["sigma_hat"]) == len(data["indicators"]) + 1
    status, out, err = run("solve --f 1 --alpha 1.2 --tolerance 1e-9 --max-elements 20")
    assert status == 3
    assert "above the tolerance" in err


@pytest.mark.parametrize(
    ("line", "name", "start"),
    [
        ("verify x --alpha 1.5", "report.HTML", "<!"),
        ("verify x --alpha 1.5 --format json", "report.html", "{"),
        ("solve x --alpha 1.5", "solution.csv", "x,u_hat"),
        ("solve x --alpha 1.5", "solution.html", "u = x"),
    ],
)
def test_the_output_file_implies_the_format(run, tmp_path, line, name, start):
    run(f"{line} -o {tmp_path / name}")
    assert (tmp_path / name).read_text(encoding="utf-8").lstrip().startswith(start)


def test_verdicts_set_the_exit_status(run):
    assert run("verify x^3 --alpha 1.5 --max-elements 64")[0] == 0
    assert run("verify x^3 --alpha 1.5 --max-elements 4")[0] == 3
    for n in (16, 32, 64):
        x = np.linspace(0, 1, n + 1)
        np.savetxt(f"run{n}.txt", np.column_stack([x, x**3 + n**-1.5]))
    line = "check x^3 --alpha 1.5 run64.txt run16.txt run32.txt --order "
    assert run(line + "3-alpha")[0] == 0
    assert run(line + "2")[0] == 1
    assert run(line + "2 -o run16.txt")[0] == 2


def test_warnings_go_to_stderr_once(run):
    status, out, err = run("verify x^3 --alpha 1.5 --b x --max-elements 64 --format json")
    assert (status, json.loads(out)["verdict"]) == (0, "pass")
    assert err.count("warning: c - b'/2 < 0") == 1


def test_sweep_in_processes(run, tmp_path):
    line = "sweep x^3 --alpha 1.2,1.8 --degree 0,1 --format json"
    status, out, _ = run(line + " --jobs 2 --plot rates.pdf")
    assert status == 0
    assert [round(study["rates"]["est"]["observed"]) for study in json.loads(out)["studies"]] == [
        1,
        2,
    ] * 2
    assert (tmp_path / "rates.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("verify x^2 --alpha 2", "alpha"),
        ("verify x^2 --alpha alpha", "number for alpha"),
        ("verify x^2 --alpha 1.5 -p -1", "degree p"),
        ("verify x^2 --alpha 1.5 -p 2 -n 2", "too low"),
        ("verify x^2 --alpha 1.5 -m 1", "too low"),
        ("verify x^2 --alpha 1.5 --theta 0", "theta"),
        ("verify x^2 --alpha 1.5 --theta nan", "theta"),
        ("verify x^2 --alpha 1.5 --max-elements 1", "allow more"),
        ("verify x^2 --alpha 1.5 --left-weight 3/2", "left weight"),
        ("verify x^2 --alpha 1.5 --plot p.gif", ".png"),
        ("verify x^2 --alpha 1.5 --plot missing/p.png", "does not exist"),
        ("verify x^2 --alpha 1.5 --param k", "lambda=0.6"),
        ("verify x^2 --f 1 --alpha 1.5", "either"),
        ("verify --alpha 1.5", "either"),
        ("verify y^2 --alpha 1.5", "y"),
        ("verify sqrt(x-1/2) --alpha 1.5", "complex"),
        ("verify 1/x --alpha 1.5", "infinite"),
        ("verify x^0.2 --alpha 1.5", "integrable"),
        ("verify 1e200*x^2 --alpha 1.5", "scale"),
        ("verify x --equation 'caputo(u, x, 0.5)'", "fracverify check"),
        ("sweep x --equation 'u_xx'", "fracverify check"),
        ("solve --f 1 --equation '-rl(u, x, alpha)'", "--alpha"),
        ("solve x --alpha 1.5 --refine hp", "--tolerance"),
        ("solve x --alpha 1.5 --domain x=1,2 --nodes 0,1", "start at 1"),
        ("solve --f 1/x --alpha 1.5", "integrable"),
        ("solve x --alpha 1.5 --nodes 0,0.7,0.2,1", "must increase"),
        ("solve x --alpha 1.5 --nodes 0,,1", "empty"),
        ("solve x --alpha 1.5 --elements 0", "whole number"),
        ("solve x --alpha 1.5 --elements 10000000000", "limit"),
        ("solve x --alpha 1.5 --elements 4 --tolerance 1e-3", "leave out"),
        ("solve x --alpha 1.5 --tolerance -1", "positive"),
        ("sweep x^2 --alpha 1.5 --degree 0.5", "whole numbers"),
        ("sweep x^2 --alpha 1.5 --jobs 0", "1 or more"),
        ("check x^2 --alpha 1.5 --order 2 missing.csv", "missing.csv"),
        ("paper --out kept.txt", "cannot write"),
    ],
)
def test_bad_input(run, tmp_path, line, cause):
    (tmp_path / "kept.txt").write_text("old")
    status, out, err = run(line + " -o kept.txt")
    assert (status, out) == (2, "")
    assert err.startswith("error: ")
    assert cause in err
    assert (tmp_path / "kept.txt").read_text() == "old"


def test_the_paper_is_reproduced(run, tmp_path):
    status, out, _ = run("paper --out results/paper --format json")
    data = json.loads(out)
    assert (status, data["verdict"]) == (0, "pass")
    assert [study["example"] for study in data["studies"]] == [1] * 4 + [2] * 4 + [3] * 8
    rates = [study["rates"]["est"]["observed"] for study in data["studies"][5:]]
    independent = [1.05, 2.18, 3.31, 0.30, 1.11, 2.16, 3.26, 0.41, 1.06, 2.07, 3.12]
    assert rates == pytest.approx(independent, abs=0.03)
    page = (Path(__file__).parents[2] / "docs" / "paper.md").read_text(encoding="utf-8")
    printed = [float(rate) for rate in re.findall(r"\*\*([\d.]+)\*\*", page)]
    observed = [rate["observed"] for study in data["studies"] for rate in study["rates"].values()]
    assert printed == pytest.approx(observed, abs=0.02)
    files = {path.name for path in (tmp_path / "results" / "paper").iterdir()}
    assert {"figure1.png", "figure2.pdf", "figure3.png", "claims.md", "claims.tex"} <= files
    assert len([name for name in files if name.startswith("example")]) == 16
