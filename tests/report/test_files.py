import os
import subprocess
import sys
from pathlib import Path

import pytest

from fracverify import InputError
from fracverify.report.files import check_writable, write_file

linux = pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/fd and /proc")


@pytest.fixture
def log(tmp_path):
    (tmp_path / "log").write_text("old ")
    return tmp_path / "log"


def test_a_failed_write_leaves_the_old_file(log, monkeypatch):
    def full_disk(path, data):
        path.touch()
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("pathlib.Path.write_bytes", full_disk)
    with pytest.raises(InputError, match="No space"):
        write_file(log, "new")
    assert log.read_text() == "old "
    assert list(log.parent.iterdir()) == [log]


@linux
@pytest.mark.parametrize("folder", ["/dev/fd", "/proc/self/fd", "/proc/thread-self/fd"])
@pytest.mark.parametrize(("mode", "start"), [("a", "old "), ("w", "")])
def test_an_open_file_is_written_where_it_stands(log, folder, mode, start):
    with open(log, mode) as stream:
        name = Path(f"{folder}/{stream.fileno()}")
        (log.parent / "inner").symlink_to(name)
        (log.parent / "outer.svg").symlink_to("inner")
        write_file(name, "one ")
        write_file(log.parent / "outer.svg", b"two ")
        stream.write("three")
    assert log.read_text() == start + "one two three"


@linux
def test_the_open_file_of_another_process_is_added_to(log):
    with (
        open(log, "a") as stream,
        subprocess.Popen(["cat"], stdin=subprocess.PIPE, stdout=stream) as child,
    ):
        write_file(Path(f"/proc/{child.pid}/fd/1"), "new")
    assert log.read_text() == "old new"


@linux
def test_a_descriptor_that_is_not_for_writing(log):
    with open(log) as stream:
        for number in (stream.fileno(), 987, 10**30):
            with pytest.raises(InputError, match="not open for writing"):
                write_file(Path(f"/dev/fd/{number}"), "new")
    assert log.read_text() == "old "


@linux
def test_a_named_pipe_stays_one(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    reader = os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK)
    write_file(tmp_path / "pipe", "new")
    assert os.read(reader, 9) == b"new"
    os.close(reader)


@linux
def test_a_link_and_the_mode_stay(log):
    log.chmod(0o640)
    link = log.parent / "link"
    link.symlink_to("log")
    write_file(link, "new")
    assert (link.is_symlink(), log.read_text(), log.stat().st_mode & 0o777) == (True, "new", 0o640)


@linux
@pytest.mark.parametrize(("target", "cause"), [("link", "symbolic"), ("no/file", "does not exist")])
def test_a_link_that_leads_nowhere(tmp_path, target, cause):
    (tmp_path / "link").symlink_to(target)
    with pytest.raises(InputError, match=cause):
        check_writable(tmp_path / "link")
