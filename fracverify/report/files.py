"""Writing files without damaging what is there."""

import errno
import os
import shutil
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from select import select
from uuid import uuid4

from manufactured.errors import InputError

# As many symbolic links in a row as Linux follows.
MAX_LINKS = 40


def check_writable(path: Path) -> None:
    """Refuse a path that cannot be written, before any work is spent on its content."""
    with _refusing(path):
        with suppress(FileNotFoundError):
            if stat.S_ISDIR(path.stat().st_mode):
                raise InputError(f"{path} is a folder: give a file name")
        descriptor = _own_descriptor(path)
        if descriptor is not None:
            _check_open(descriptor)
            return
        needed = [path] if path.exists() else []
        if not _is_stream(path):
            folder = (real_path(path) if path.is_symlink() else path).parent
            if not folder.is_dir():
                raise InputError(f"the folder {folder} does not exist: create it first")
            needed.append(folder)
        for entry in needed:
            if not os.access(entry, os.W_OK):
                raise InputError(f"{entry} is not writable: choose another place")


def make_folder(path: Path) -> None:
    """Create the folder `path`, unless it exists."""
    with _refusing(path):
        path.mkdir(parents=True, exist_ok=True)


def write_file(path: Path, content: str | bytes) -> None:
    """Replace `path` by `content` in one step, so that a failure leaves the old file whole.

    A pipe, a device and a name for an open file, such as ``/dev/stdout``, are written to and not
    replaced. A symbolic link stays, and its target gets the content.
    """
    check_writable(path)
    data = content.encode("utf-8", "replace") if isinstance(content, str) else content
    with _refusing(path):
        descriptor = _own_descriptor(path)
        if descriptor is not None:
            write_descriptor(descriptor, data)
        elif _is_stream(path):
            with path.open("ab") as stream:
                stream.write(data)
        else:
            _replace(real_path(path), data)


def write_descriptor(descriptor: int, data: bytes) -> None:
    """Write all of `data`, although one call to the system may take only a part."""
    rest = memoryview(data)
    while rest:
        try:
            rest = rest[os.write(descriptor, rest) :]
        except BlockingIOError:
            select([], [descriptor], [])


def real_path(path: Path) -> Path:
    """Return `path` without symbolic links. Unlike `Path.resolve`, this survives a loop."""
    return Path(os.path.realpath(path))


def _replace(target: Path, data: bytes) -> None:
    draft = target.with_name(f".{uuid4().hex}.part")
    try:
        draft.write_bytes(data)
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _is_stream(path: Path) -> bool:
    return (path.exists() and not path.is_file()) or _descriptor_entry(path) is not None


def _descriptor_entry(path: Path) -> Path | None:
    """Return the entry of /dev/fd or /proc/PID/fd that `path` leads through, if there is one."""
    for _ in range(MAX_LINKS):
        path = real_path(path.parent) / path.name
        if path.parent.name == "fd" and path.parts[1] in ("dev", "proc") and path.name.isdecimal():
            return path
        if not path.is_symlink():
            break
        path = path.parent / path.readlink()
    return None


def _own_descriptor(path: Path) -> int | None:
    """Return the descriptor of this process that `path` names, or that redirects to it."""
    entry = _descriptor_entry(path)
    if entry is not None and entry.parts[2] in ("fd", real_path(Path("/proc/self")).name):
        return int(entry.name)
    for descriptor in (1, 2):
        with suppress(OSError):
            if os.path.samestat(path.stat(), os.fstat(descriptor)):
                return descriptor
    return None


def _check_open(descriptor: int) -> None:
    if os.name == "posix":
        import fcntl

        with suppress(OSError, OverflowError):
            if fcntl.fcntl(descriptor, fcntl.F_GETFL) & (os.O_WRONLY | os.O_RDWR):
                return
        raise OSError(errno.EBADF, "it is not open for writing")


@contextmanager
def _refusing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write {path} ({error.strerror}): choose another place") from error
