"""Writing files without damaging what is there."""

import os
import shutil
from pathlib import Path
from uuid import uuid4

from manufactured.errors import InputError


def check_writable(path: Path) -> None:
    """Refuse a path that cannot be written, before any work is spent on its content."""
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder: give a file name")
        if not path.parent.is_dir():
            raise InputError(f"the folder {path.parent} does not exist: create it first")
        if not os.access(path if path.exists() else path.parent, os.W_OK):
            raise InputError(f"{path} is not writable: choose another place")
    except OSError as error:
        raise _refusal(path, error) from None


def make_folder(path: Path) -> None:
    """Create the folder `path`, unless it exists."""
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise _refusal(path, error) from None


def write_file(path: Path, content: str | bytes) -> None:
    """Replace `path` by `content` in one step, so that a failure leaves the old file whole."""
    check_writable(path)
    data = content.encode("utf-8", "replace") if isinstance(content, str) else content
    try:
        if path.exists() and not path.is_file():
            # A pipe or a device must be written to, not replaced.
            path.write_bytes(data)
            return
        target = path.resolve()
        draft = target.with_name(f".{uuid4().hex}.part")
        try:
            draft.write_bytes(data)
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise _refusal(path, error) from None


def _refusal(path: Path, error: OSError) -> InputError:
    return InputError(f"cannot write {path} ({error.strerror}): choose another place")
