"""Files in several variables, and programs, through the command line."""

import json
import shlex
import sys

import numpy as np
import pytest

from fracverify import InputError, check
from fracverify.cli import main
from manufactured import manufacture

U, EQUATION = "(1 + t^2) exp(x)", "caputo(u, t, alpha) - u_xx"
ORDERS = {"x": 2, "t": 1.5}
JOINT = [(10, 8), (20, 16), (40, 32), (80, 64)]
IN_T = [(20, 10), (20, 20), (20, 40), (20, 80)]
IN_X = [(8, 30), (16, 30), (32, 30), (64, 30)]


@pytest.fixture(scope="module")
def exact():
    return manufacture(U, equation=EQUATION, alpha=0.5)


def save(folder, series, x_order=2.0, t_order=1.5, bias=0.0, final=False, output=None):
    paths = []
    for nx, nt in series:
        x, t = np.meshgrid(*(np.linspace(0, 1, n + 1) for n in output or (nx, nt)))
        u = (1 + t**2) * np.exp(x) + np.sin(3 * x) * t * (nx**-x_order + nt**-t_order + bias)
        table = np.column_stack([x[-1], u[-1]] if final else [x.ravel(), t.ravel(), u.ravel()])
        paths.append(folder / f"run{nx}_{nt}.csv")
        np.savetxt(paths[-1], table, "%.17g", ",", header="x,u" if final else "x,t,u", comments="")
    return paths


def verdicts(paths, exact, **settings):
    report = check(paths, exact, ORDERS, diagnose=False, **settings)
    return report.verdict, *(one.verdict for one in report.directions.values())


@pytest.mark.parametrize(
    ("series", "fault", "expected"),
    [
        (JOINT, {}, ("pass", "not applicable", "pass")),
        (JOINT[1:], {}, ("pass", "not applicable", "pass")),
        (JOINT, {"x_order": 0.5}, ("fail", "inconclusive", "inconclusive")),
        (JOINT, {"bias": 0.02}, ("fail", "not applicable", "pass")),
        (JOINT[1:], {"bias": 0.5}, ("fail", "inconclusive", "inconclusive")),
        ([(4, 4), (8, 16), (16, 64), (32, 256)], {}, ("pass", "pass", "not applicable")),
        (IN_T, {}, ("pass", "not applicable", "pass")),
        (IN_T, {"x_order": 1.5}, ("inconclusive", "not applicable", "pass")),
        (IN_T[1:], {}, ("inconclusive", "not applicable", "inconclusive")),
        (IN_T, {"x_order": 5.0}, ("pass", "not applicable", "pass")),
        (IN_T[1:], {"x_order": 5.0}, ("pass", "not applicable", "pass")),
        (IN_T, {"t_order": 1.0}, ("fail", "not applicable", "fail")),
        (IN_T[1:], {"t_order": 1.0}, ("fail", "not applicable", "fail")),
        ([(200, n) for n in (8, 16, 32)], {"bias": 1}, ("fail", "not applicable", "inconclusive")),
        (IN_X, {"x_order": 1.0}, ("fail", "fail", "not applicable")),
        (IN_X + IN_T, {}, ("pass", "pass", "pass")),
        (IN_X + IN_T, {"x_order": 1.0}, ("fail", "fail", "pass")),
        (IN_X + IN_T, {"bias": 0.02}, ("fail", "pass", "pass")),
    ],
)
def test_series_refined_jointly_or_in_one_variable(exact, tmp_path, series, fault, expected):
    assert verdicts(save(tmp_path, series, **fault)[::-1], exact) == expected


def test_a_pass_owns_up_to_the_direction_that_was_not_refined(exact, tmp_path):
    report = check(save(tmp_path, IN_T, x_order=5.0), exact, ORDERS)
    assert report.untested[0].startswith("The order in x")
    assert "could have missed" in report.notes[-1]


def test_the_final_time_alone_needs_the_steps_to_fail(exact, tmp_path):
    assert verdicts(save(tmp_path, JOINT, t_order=3.0, final=True), exact)[0] == "pass"
    paths = save(tmp_path, JOINT, t_order=0.5, final=True)
    assert "--counts t=" in check(paths, exact, ORDERS).rates["err_u"].reason
    assert verdicts(paths, exact)[0] == "inconclusive"
    assert verdicts(paths, exact, counts={"t": [nt for _, nt in JOINT]})[0] == "fail"


def test_runs_on_one_output_grid(exact, tmp_path):
    paths = save(tmp_path, IN_T, x_order=5.0, output=(10, 5))
    with pytest.raises(InputError, match="--counts t="):
        check(paths, exact, ORDERS)
    assert verdicts(paths, exact, counts={"x": 20, "t": [10, 20, 40, 80]})[0] == "pass"
    for counts, words in [({"t": [1, 2]}, "for 4 files"), ({"t": 0}, "positive"), ([8], "need")]:
        with pytest.raises(InputError, match=words):
            check(paths, exact, ORDERS, counts=counts)


def test_a_few_saved_times_are_not_taken_for_the_steps(exact, tmp_path):
    paths = [save(tmp_path, [(n, n)], x_order=4.0, output=(n, 4))[0] for n in (8, 16, 32, 64)]
    report = check(paths, exact, {"x": 4, "t": 1.5})
    assert report.verdict == "inconclusive"
    assert "--counts t=" in report.rates["err_u"].reason


def run(capsys, line):
    status = main([*shlex.split(line), "--format", "json"])
    out, err = capsys.readouterr()
    return status, json.loads(out) if out else err


def test_the_options_for_several_variables(tmp_path, capsys):
    files = " ".join(map(str, save(tmp_path, IN_T, x_order=5.0, final=True)))
    line = f"check '{U}' --equation '{EQUATION}' --alpha 0.5 {files} --counts t=10,20,40,80"
    status, found = run(capsys, f"{line} --order 'x=k,t=min(2-alpha, 3)' --param k=2")
    assert (status, found["order"], found["directions"]["t"]["verdict"]) == (0, ORDERS, "pass")
    status, found = run(capsys, f"{line} --order 2.5 --no-diagnosis")
    assert (status, found["diagnosis"]) == (1, None)
    for wrong in ("--order x=2", "--order x=2,1", "--order 2 --counts t=a", "--order 2 --floor 2"):
        assert run(capsys, f"{line} {wrong}")[0] == 2


def test_a_copy_of_u_earns_no_pass(tmp_path, capsys):
    for n in (16, 32, 64):
        x = np.linspace(0, 1, n + 1)
        table = np.column_stack([x, x**3 * (1 - x) ** 3, 0.3 + 0 * x])
        np.savetxt(tmp_path / f"{n}.csv", table, "%.17g", ",", header="x,u,u_pred", comments="")
    line = f"check 'x^3(1-x)^3' --alpha 1.5 --order 2 {' '.join(map(str, tmp_path.iterdir()))}"
    status, found = run(capsys, line)
    assert (status, found["columns"][0]) == (3, {"x": "x", "u": "u"})
    assert "equal u to rounding on every grid" in found["rates"]["err_u"]["reason"]
    assert "u_pred" in found["rates"]["err_u"]["reason"]
    assert run(capsys, f"{line} --columns u=u_pred --no-diagnosis")[0] == 1


def test_with_a_load_every_argument_is_a_file(tmp_path, capsys):
    for n in (16, 32, 64):
        x = np.linspace(0, 1, n + 1)
        u = (x**0.5 - x**1.5) / 1.329340388179137 + np.sin(np.pi * x) / n**2  # Γ(5/2)
        np.savetxt(tmp_path / f"{n}.txt", np.column_stack([x, u]))
    files = " ".join(map(str, tmp_path.iterdir()))
    status, found = run(capsys, f"check --f 1 --alpha 1.5 --order 2 {files}")
    assert (status, len(found["files"])) == (0, 3)
    assert "computed" in found["reference"]


PROGRAM = """
import sys, time
n, out, flaw = int(sys.argv[1]), sys.argv[2], sys.argv[3]
if n == 32 and flaw == "crash":
    sys.exit("index out of range")
if n == 32 and flaw == "hang":
    time.sleep(60)
with open(out, "w") as file:
    for i in range(n + 1):
        print(i / n, (i / n) ** 3 + n**-2, file=file)
"""


@pytest.mark.parametrize(
    ("flaw", "status", "words"),
    [("none", 0, "coarse"), ("crash", 1, "index out of range"), ("hang", 3, "n = 32")],
)
def test_a_program_is_run(tmp_path, capsys, flaw, status, words):
    (tmp_path / "solver.py").write_text(PROGRAM)
    command = f"{sys.executable} -S {tmp_path / 'solver.py'} {{n}} {{out}} {flaw}"
    limit = "--timeout 2" if flaw == "hang" else "--max-elements 64"
    found = run(capsys, f"check x^3 --alpha 1.5 --order 2 --run '{command}' {limit}")
    assert (found[0], found[1]["run"]) == (status, command)
    assert words in found[1]["notes"][0]
