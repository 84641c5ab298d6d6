"""Whatever goes wrong around a command, its status is not 1."""

import os
import signal
import subprocess
import sys
import warnings
from pathlib import Path

import pytest

from fracverify import __version__
from fracverify.cli import main

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full and /proc")
VERIFY = ["verify", "x", "--alpha", "1.5"]


def run(*arguments, buffered=True, **streams):
    environment = {**os.environ, "PYTHONUNBUFFERED": "" if buffered else "1"}
    return subprocess.run(
        [sys.executable, "-m", "fracverify", *arguments],
        **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **streams},
        cwd=Path(__file__).parents[2],
        env=environment,
        text=True,
        check=False,
    )


@pytest.fixture
def full_disk():
    with open("/dev/full", "w") as stream:
        yield stream


@pytest.fixture
def closed_pipe():
    reader, writer = os.pipe()
    os.close(reader)
    yield writer
    os.close(writer)


@pytest.mark.parametrize("buffered", [True, False])
@pytest.mark.parametrize("flag", ["--version", "--help"])
def test_stdout_cannot_be_written(flag, buffered, full_disk, closed_pipe):
    full = run(flag, buffered=buffered, stdout=full_disk)
    assert (full.returncode, full.stderr.count("\n")) == (2, 1)
    assert "No space left" in full.stderr
    closed = run(flag, buffered=buffered, stdout=closed_pipe)
    assert (closed.returncode, closed.stderr) == (141, "")


def test_stderr_cannot_be_written(full_disk, closed_pipe):
    assert run("--wrong", stderr=full_disk).returncode == 2
    assert run("--wrong", stderr=closed_pipe).returncode == 2
    assert run("--version", stdout=full_disk, stderr=full_disk).returncode == 2


def test_a_write_that_is_cut_short_is_noticed(tmp_path):
    import resource

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (5, 5))

    with open(tmp_path / "out", "w") as stream:
        assert run("--version", buffered=False, stdout=stream, preexec_fn=limit).returncode == 2
    assert (tmp_path / "out").read_text() == f"fracverify {__version__}"[:5]


def test_appending_to_a_log(tmp_path):
    log = tmp_path / "log"
    log.write_text("old\n")
    with open(log, "a") as stream:
        assert run(*VERIFY, "-o", "/dev/stdout", stdout=stream).returncode == 0
    lines = log.read_text(encoding="utf-8").splitlines()
    assert (lines[0], lines[-1]) == ("old", "Verdict: pass")


def test_a_file_cannot_be_written(tmp_path, closed_pipe):
    (tmp_path / "plot.svg").symlink_to("/dev/full")
    assert main([*VERIFY, "-o", "/dev/full"]) == 2
    assert main([*VERIFY, "--plot", str(tmp_path / "plot.svg")]) == 2
    assert main([*VERIFY, "-o", f"/dev/fd/{closed_pipe}"]) == 141


def test_a_lost_warning_leaves_the_verdict(monkeypatch, tmp_path):
    import fracverify

    def verify(*arguments, real=fracverify.verify, **options):
        warnings.warn("lost", stacklevel=1)
        return real(*arguments, **options)

    monkeypatch.setattr("fracverify.verify", verify)
    with open("/dev/full", "w") as stream:
        monkeypatch.setattr("sys.stderr", stream)
        assert main([*VERIFY, "-o", str(tmp_path / "out")]) == 0


@pytest.mark.parametrize(
    ("error", "status", "message"),
    [
        (ZeroDivisionError(), 70, "fault in fracverify"),
        (EOFError(), 70, "EOFError"),
        (SystemExit(1), 70, "SystemExit"),
        (MemoryError(), 2, "out of memory"),
        (OSError(28, "No space left on device", "/tmp/a"), 2, "device (/tmp/a)"),
        (KeyboardInterrupt(), 130, ""),
    ],
)
def test_an_exception_is_no_fail(error, status, message, monkeypatch, capsys):
    def verify(*_, **__):
        raise error

    monkeypatch.setattr("fracverify.verify", verify)
    assert main(VERIFY) == status
    assert message in capsys.readouterr().err


@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
def test_a_signal_unwinds_also_when_it_comes_twice(name, monkeypatch, tmp_path):
    number, cleaned = signal.Signals[name], []

    def interrupted(path, data):
        path.touch()
        assert callable(signal.getsignal(number))
        try:
            signal.raise_signal(number)
        finally:
            signal.raise_signal(number)
            cleaned.append(True)

    (tmp_path / "out").write_text("old")
    monkeypatch.setattr("pathlib.Path.write_bytes", interrupted)
    before = signal.signal(number, signal.SIG_DFL)
    assert main([*VERIFY, "-o", str(tmp_path / "out")]) == 128 + number
    assert signal.signal(number, before) == signal.SIG_DFL
    assert cleaned
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
