"""A program is run without a shell, its failures are reported, and it leaves nothing behind."""

import os
import shlex
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pytest

from fracverify.outside.running.programs import Program, ProgramError
from manufactured.errors import InputError

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="these tests read /proc")

TABLE = """awk -v n="$1" 'BEGIN { for (i = 0; i <= n; i++) print i / n, (i / n) ^ 2 + 2 }'"""
# timeout moves to a process group of its own.
CHILDREN = (
    "sleep 60 & echo $! > pids; timeout 60 sleep 60 & echo $! $$ >> pids; sleep 0.1; touch up"
)


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    """Run in an empty folder, and check that no temporary file is left."""
    folder = tmp_path / "temporary files"
    folder.mkdir()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    monkeypatch.setenv("TMPDIR", str(folder))
    yield
    assert list(folder.iterdir()) == []


def script(text, arguments="{n} {out}"):
    Path("my solver.sh").write_text(text + "\n")
    return f"sh 'my solver.sh' {arguments}"


def eventually(condition):
    deadline = time.monotonic() + 30
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.02)
    return condition()


def all_ended():
    def is_running(pid):
        try:
            return ") Z " not in Path(f"/proc/{pid}/stat").read_text()
        except OSError:
            return False

    pids = Path("pids").read_text().split()
    return len(pids) == 3 and eventually(lambda: not any(map(is_running, pids)))


@pytest.mark.parametrize(
    ("text", "arguments"),
    [
        (f'echo chatter; {TABLE} > "$2"', "{n} {out}"),
        (f'{TABLE} > "$2.dat"', "{nx} {out}"),
        (f'{TABLE} > "${{2#--out=}}"', "{n} --out={out}"),
        (f"echo Solving; {TABLE}", "{n}"),
    ],
    ids=["file", "added extension", "within a word", "printed"],
)
def test_the_result_is_read(text, arguments):
    grid = Program(script(text, arguments)).run({"x": 4})
    np.testing.assert_array_equal(grid.u, (np.arange(5) / 4) ** 2 + 2)


def test_each_variable_gets_its_count():
    text = 'echo t x u; for t in 0 1; do echo "$t 0 $1"; echo "$t 2 $2"; done'
    grid = Program(script(text, "{nx} {nt}"), {"x": (0, 2), "t": (0, 1)}).run({"x": 3, "t": 5})
    assert grid.u.tolist() == [3, 3, 5, 5]


def test_no_shell_sees_the_command():
    words = ["$HOME", "*", ";", "touch", "made", "`ls`", "{1,2}"]
    command = script(f'{TABLE}; shift; printf "%s\\n" "$@" > seen', "{n} " + " ".join(words))
    Program(command).run({"x": 4})
    assert Path("seen").read_text().split() == words
    assert not Path("made").exists()


FAILURES = {
    "seq 5000 >&2; echo singular >&2; exit 3": r"status 3; its stderr ends: .*5000 \| singular$",
    "echo STOP 7; exit 7": "status 7; its stdout ends: STOP 7",
    "ulimit -c 0; kill -SEGV $$": r"signal 11 \(Segmentation",
    "read line": "status 1$",
    "true": "wrote nothing to {out}",
    'printf "0 0\\n0.5 nan\\n1 0\\n" > "$2"': "at line 2: u is nan",
}


@pytest.mark.parametrize("text", FAILURES)
def test_a_failure_is_reported_with_its_grid(text):
    with pytest.raises(ProgramError, match=FAILURES[text]) as caught:
        Program(script(text)).run({"x": 8})
    assert (caught.value.grid, caught.value.timed_out) == ("n = 8", False)
    assert len(str(caught.value)) < 200


def test_the_user_settles_ambiguous_columns():
    command = script('printf "0 5 7\\n0.5 6 8\\n0.7 6 8\\n1 5 9\\n"', "{n}")
    with pytest.raises(InputError, match=r"for n = 2.*--columns"):
        Program(command).run({"x": 2})
    assert Program(command, columns="x=1,u=3").run({"x": 2}).u.tolist() == [7, 8, 8, 9]


@pytest.mark.parametrize(
    ("command", "message"),
    [
        (" ", "needs a command"),
        ("sh 'a {n}", "no closing quotation"),
        ("./absent {n}", "no such program"),
        ("./plain {n}", "not executable"),
        ("headless {n}", r"write \./headless"),
        ("./headless {n}", "Exec format error"),
        ("A=1 sh {n}", "put env before"),
        ("sh {N} {out}", "has {N}"),
        ("sh {out}", "lacks {n}"),
        ("sh {n} {nt}", "has {nt}"),
        ("echo {n} > {out}", "uses no shell"),
        ("touch {n} {output}", "has {output}, which is no placeholder"),
        ("touch {n} -o{OUT}", "has {OUT}"),
        ("touch {n} '{ out }'", "has { out }"),
        ("touch {n} {out} run_{alpha}.cfg", "has {alpha}"),
        ("touch {n} {out} --cells={n:03d}", "has {n:03d}"),
        ("sh -c 'touch {n} --output {output}'", "has {output}"),
        ("""touch "solve({n}, outfile='{outfile}')" """, "has {outfile}"),
        (r"C:\runs\solver.exe {n}", r"start 'C:\\runs\\solver.exe'"),
    ],
)
def test_a_command_that_cannot_work_is_bad_input(command, message):
    Path("plain").write_text("true\n")
    Path("headless").write_text("true\n")
    Path("headless").chmod(0o700)
    with pytest.raises(InputError, match=message):
        Program(command).run({"x": 4})
    assert sorted(os.listdir()) == ["headless", "plain", "temporary files"]


def received(arguments):
    Program(script(f'{TABLE}; shift; printf "%s\\n" "$@" > seen', "{n} " + arguments)).run({"x": 4})
    return Path("seen").read_text().splitlines()


@pytest.mark.parametrize(
    "code",
    [
        "{print}",
        "{ print $1 }",
        "/x/ {next} {i++}",
        "c{k}",
        "u = runs{end}; disp(out{i})",
        'from solver import *; print(f"{x} {u}")',
        'output = solve(); print(f"{output}")',
        "cat ${OUTPUT}",
        '{"alpha": 0.5}',
        "{x},{u}",
        "{{name}}",
        "{}",
    ],
)
def test_the_programs_own_braces_are_passed_on(code):
    assert received(shlex.quote(code)) == [code]


def test_the_home_folder_in_any_word(monkeypatch):
    monkeypatch.setenv("HOME", "/my home")
    assert received("~/a ~ --mesh=~/b ~/'c d'") == [
        "/my home/a",
        "/my home",
        "--mesh=/my home/b",
        "/my home/c d",
    ]
    assert received(r"'~' '~/a' \~/a a~/b ~isempty") == ["~", "~/a", "~/a", "a~/b", "~isempty"]


@pytest.mark.parametrize(
    ("typed", "word"),
    [
        (r"C:\Users\me\solver.py", r"C:\Users\me\solver.py"),
        (r"--mesh=..\meshes\{n}.msh", r"--mesh=..\meshes\4.msh"),
        (r"runs\{n}", r"runs\4"),
        (r"\\server\share\a", r"\\server\share\a"),
        (r'"\\server\my share"', r"\\server\my share"),
        (r'"C:\Program Files\solver\"', "C:\\Program Files\\solver\\"),
        ("D:\\runs\\", "D:\\runs\\"),
        (r"C:\\doubled\\a", r"C:\doubled\a"),
        (r"my\ folder/a\(1\)", "my folder/a(1)"),
        (r'"say \"a\" \\n"', r'say "a" \n'),
        (r"'%g\n'", r"%g\n"),
    ],
)
def test_backslashes_separate_folders_or_escape(typed, word):
    assert received(f"{typed} last") == [word, "last"]


OTHER = 'printf "0 7\\n0.5 8\\n1 9\\n"'


@pytest.mark.parametrize(
    ("result", "beside"),
    [
        ('"$2"', f'{OTHER} > "$2.log"'),
        ('"$2.txt"', 'echo done > "$2.log"'),
        ('"$2.txt"', f'{OTHER} > "$2.log"; {OTHER} > "$2.err"'),
        ('"$2.txt"', f'{OTHER} > "$2-mesh.dat"; echo done > "$2.out"'),
        ('"$2.txt"', f'{TABLE} > "$2.dat"'),
        ('"$2_u.dat"', f'{OTHER} > "$2_exact.dat"; echo picture > "$2.png"'),
        ('"${2%.csv}.dat"', 'echo done > "$2.log"'),
        ('"$2.log"', "true"),
    ],
)
def test_the_result_among_other_files(result, beside):
    grid = Program(script(f"{TABLE} > {result}; {beside}")).run({"x": 4})
    np.testing.assert_array_equal(grid.u, (np.arange(5) / 4) ** 2 + 2)


def test_a_log_does_not_stand_in_for_a_broken_result():
    command = script(f'printf "0 0\\n1 nan\\n" > "$2.txt"; {TABLE} > "$2.log"')
    with pytest.raises(ProgramError, match="u is nan"):
        Program(command).run({"x": 4})


def test_two_different_results_are_bad_input():
    with pytest.raises(InputError, match="hold different values"):
        Program(script(f'{TABLE} > "$2.txt"; {OTHER} > "$2.dat"')).run({"x": 4})


def test_children_end_with_the_program():
    Program(script(f"{CHILDREN}; {TABLE}", "{n}")).run({"x": 4})
    assert all_ended()


def test_the_time_limit():
    with pytest.raises(ProgramError, match="time limit of 1 s") as caught:
        Program(script(f"trap '' TERM; {CHILDREN}; wait"), timeout=1).run({"x": 4})
    assert caught.value.timed_out
    assert all_ended()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_the_program_too(number):
    command = script(f"{CHILDREN}; wait")
    code = (
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler);"
        "from fracverify.outside.running.programs import Program;"
        f"Program({command!r}).run({{'x': 4}})"
    )
    root = str(Path(__file__).parents[3])
    with subprocess.Popen(
        [sys.executable, "-c", code], env=os.environ | {"PYTHONPATH": root}, stderr=subprocess.PIPE
    ) as caller:
        assert eventually(Path("up").exists)
        caller.send_signal(number)
        caller.communicate(timeout=30)
    assert caller.returncode == -number
    assert all_ended()
