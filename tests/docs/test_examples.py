import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from examples import crank_nicolson, grunwald, grunwald_bug, riesz_2d, subdiffusion_l1
from fracverify.problem import Problem
from manufactured import manufacture


def verdicts(text):
    return re.findall(r"^Verdict: (\w+)", text, re.MULTILINE)


def orders(text, name):
    """Return the observed order and the verdict in each report's row for `name`."""
    rows = re.findall(rf"^{name} +[0-9.]+ +([0-9.]+) +([a-z]+)", text, re.MULTILINE)
    return [(pytest.approx(float(order), abs=0.1), verdict) for order, verdict in rows]


def test_grunwald(capsys):
    grunwald.main()
    out = capsys.readouterr().out
    assert verdicts(out) == ["pass", "inconclusive"]
    assert re.search(r"err_u +1\.00 +1\.00 +inconclusive +the regularity of u", out)


@pytest.mark.parametrize(("alpha", "b"), [(1.5, "-3"), (1.05, "10^5")])
def test_the_toeplitz_solve_agrees_with_the_dense_one(alpha, b):
    def solved(c):
        exact = manufacture("1 + x + x^4 (1-x)^3", alpha, b, c, left_weight=0.7)
        return grunwald.solve_grunwald(Problem.of(exact), 256)[1]

    np.testing.assert_allclose(solved("2"), solved("2 + x/10^12"), rtol=1e-11)


def test_grunwald_with_a_bug(capsys):
    grunwald_bug.main()
    assert verdicts(capsys.readouterr().out) == ["fail"]


def test_pycaputo(capsys):
    pytest.importorskip("pycaputo", reason="pycaputo is not installed: pip install pycaputo")
    from examples import pycaputo_l2

    pycaputo_l2.main()
    assert verdicts(capsys.readouterr().out) == ["pass", "fail"]


def test_pycaputos_ode_methods(capsys):
    pytest.importorskip("pycaputo", reason="pycaputo is not installed: pip install pycaputo")
    from examples import pycaputo_ode

    pycaputo_ode.main()
    out = capsys.readouterr().out
    assert verdicts(out) == ["pass"] * 3
    assert orders(out, "err_u") == [(1, "pass"), (1.6, "pass"), (2, "pass")]


def test_pycaputos_solver_for_systems(capsys):
    pytest.importorskip("pycaputo", reason="pycaputo is not installed: pip install pycaputo")
    from examples import pycaputo_system

    pycaputo_system.main()
    out = capsys.readouterr().out
    assert verdicts(out) == ["pass", "fail"]
    assert "at fault is v" in out and "is 0.7 in place of 0.9" in " ".join(out.split())


def test_subdiffusion(capsys):
    subdiffusion_l1.main()
    out = capsys.readouterr().out
    assert verdicts(out) == ["pass", "inconclusive", "pass"]
    assert orders(out, "order in t") == [(1.4, "pass"), (0.55, "inconclusive"), (1.4, "pass")]


def test_crank_nicolson(capsys):
    crank_nicolson.main()
    out = capsys.readouterr().out
    assert verdicts(out) == ["pass", "fail"]
    assert orders(out, "order in x") == [(2, "pass"), (2, "pass")]
    assert orders(out, "order in t") == [(2, "pass"), (1, "fail")]


def test_two_space_variables(capsys):
    riesz_2d.main()
    out = capsys.readouterr().out
    assert verdicts(out) == ["pass"]
    assert orders(out, "order in [xy]") == [(2, "pass"), (2, "pass")]


@pytest.mark.parametrize(
    ("folder", "compiler"),
    [("round_trip", "gcc"), ("fortran", "gfortran"), ("octave", "octave-cli")],
)
def test_programs(folder, compiler):
    if not shutil.which(compiler):
        pytest.skip(f"{compiler} is not installed")
    script = Path(grunwald.__file__).parent / folder / "run.sh"
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    result = subprocess.run(
        ["sh", script], env={**os.environ, "PATH": path}, capture_output=True, text=True
    )
    assert verdicts(result.stdout) == ["pass"], result.stderr
