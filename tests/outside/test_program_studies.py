import json
import shlex
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from fracverify import InputError, Problem, check, sweep_solver
from manufactured import manufacture
from manufactured.languages import language_of

ODE = "caputo(u, t, alpha) + u"
SOURCE = r"""
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
double mms_f(double), mms_u(double);
int main(int count, char **words) {
    double a = atof(words[1]), lo = count > 3 ? atof(words[3]) : 0;
    int n = atoi(words[2]);
    double h = ((count > 3 ? atof(words[4]) : 1) - lo) / n, u[n + 1], w[n + 1];
    for (int k = 0; k <= n; k++) w[k] = (pow(k + 1, 1 - a) - pow(k, 1 - a)) / pow(h, a) / GAMMA;
    u[0] = START;
    for (int k = 1; k <= n; k++) {
        double load = mms_f(lo + k * h) + w[0] * u[k - 1];
        for (int j = 1; j < k; j++) load -= w[k - j] * (u[j] - u[j - 1]);
        u[k] = load / (w[0] + 1);
    }
    for (int k = 0; k <= n; k++) printf("%.17g %.17g\n", lo + k * h, u[k]);
}
"""
RUN = "{dir}/solver {alpha} {n}"
COMMAND = [sys.executable, "-m", "fracverify"]
pytestmark = pytest.mark.skipif(not shutil.which("gcc"), reason="gcc is not installed")


@pytest.fixture(autouse=True)
def source(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("solver.c").write_text(SOURCE)


def build(gamma="tgamma(2-a)", start="mms_u(lo)", folder="{dir}"):
    return f"gcc '-DGAMMA={gamma}' '-DSTART={start}' solver.c {{mms}} -lm -o {folder}/solver"


def exact():
    return manufacture("1 + t + t^3", equation=ODE, alpha=0.4)


@pytest.mark.parametrize("folder", ["{dir}", "."])
def test_a_program_that_takes_the_problem_is_rerun_to_confirm_its_diagnosis(folder):
    run, command = RUN.replace("{dir}", folder), build("tgamma(1-a)", folder=folder)
    diagnosis = check([], exact(), "2 - alpha", run=run, build=command).diagnosis
    assert diagnosis.confirmed
    assert diagnosis.findings[0].found == pytest.approx(0.6, abs=1e-3)


def test_intervals_are_untested_unless_the_program_is_told_them():
    report = sweep_solver(RUN, ODE, "2 - alpha", alpha=0.4, build=build(), max_elements=256)
    report.assert_passed()
    assert any("is not given {t0} and {t1}" in entry for entry in report.untested)


def test_the_command_finds_a_bug_side_by_side_and_prints_how_to_repeat_it():
    options = ["--equation", ODE, "--alpha", "0,1", "--order", "2-alpha", "--max-elements", "256"]
    options += ["--build", build(start="(lo ? 0 : mms_u(lo))"), "--run", RUN + " {t0} {t1}"]
    swept = subprocess.run(
        [*COMMAND, "sweep", *options, "--jobs", "2", "--format", "json"], capture_output=True
    )
    content = json.loads(swept.stdout)
    assert swept.returncode == 1
    assert content["only_if"] == ["u is not 0 at the start", "t does not start at 0"]
    words = [*COMMAND, *shlex.split(content["repeat"])[1:], "--format", "json"]
    again = json.loads(subprocess.run(words, capture_output=True).stdout)
    assert again["diagnosis"] == content["diagnosis"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"build": build(start="?")}, "--build exited with status 1; its stderr ends: .*error"),
        ({"build": "no-such-compiler {mms} solver.c"}, "--build cannot start"),
        ({"build": "gcc {mms} && true"}, "--build uses no shell"),
        ({"build": "gcc {mms} -DN={n}"}, r"move \{n\} to --run"),
        ({"build": "gcc {mms} -o {exe}"}, "no placeholder"),
        ({"build": "sleep 30", "timeout": 0.2}, "--build was stopped at the time limit"),
        ({"build": "touch {mms}"}, "--language"),
        ({"build": build(), "language": "cobol"}, "--language"),
    ],
)
def test_a_build_that_cannot_work_is_bad_input(options, message):
    with pytest.raises(InputError, match=message):
        check([], exact(), 1.6, run=RUN, **options)


def test_there_is_nothing_to_export_without_u():
    with pytest.raises(InputError, match="give U"):
        check([], Problem(0.4, 1, equation=ODE, initial_values=[0]), 1, run=RUN, build=build())


@pytest.mark.parametrize(
    ("run", "name"), [("true {alpha} {n}", "mms"), ("true {mms} {n}", "alpha")]
)
def test_a_swept_program_must_be_told_what_varies(run, name):
    with pytest.raises(InputError, match=rf"put \{{{name}\}} into"):
        sweep_solver(run, ODE, 1, alpha=(0, 1))


def test_code_keeps_the_braces_around_its_own_names():
    code = "alpha = 7; open('seen', 'w').write(f'{alpha} {t1}')"
    check([], exact(), 1.6, run=shlex.join([sys.executable, "-c", code, "{n}"]), counts=[8])
    assert Path("seen").read_text() == "7 1"


def test_a_signal_ends_the_builds_of_all_workers():
    Path("make.sh").write_text(
        f"if [ -e first ]; then echo $$ $2 >> waiting; exec sleep 60; fi; touch first\n"
        f"{build(folder='$2').replace('{mms}', '$1')}\n"
    )
    options = ["--equation", ODE, "--alpha", "0.4", "--order", "1.6", "--jobs", "2", "--run", RUN]
    options += ["--build", "sh make.sh {mms} {dir}", "--language", "c"]
    with subprocess.Popen([*COMMAND, "sweep", *options]) as process:
        while not Path("waiting").exists() or Path("waiting").read_text().count("\n") < 2:
            assert process.poll() is None
            time.sleep(0.05)
        process.send_signal(signal.SIGTERM)
    for pid, folder in map(str.split, Path("waiting").read_text().splitlines()):
        assert not Path("/proc", pid).exists()
        assert not Path(folder).exists()


@pytest.mark.parametrize(
    ("command", "language"),
    [
        ("octave-cli --eval 'solve({n})'", "matlab"),
        ("gcc -c {mms} solver.f90", "fortran"),
        ("g++ {mms} main.cpp", "c"),
        ("/usr/bin/python3.11 -m solver", "python"),
        ("make MMS={mms}", None),
    ],
)
def test_the_language_of_a_command(command, language):
    assert language_of(command) == language
