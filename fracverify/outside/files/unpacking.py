"""What the readers of packed files share: a limit on their size, and optional libraries."""

from importlib import import_module
from types import ModuleType

from fracverify.outside.files.decoding import MAX_BYTES
from fracverify.outside.files.saved import Ambiguous, Unreadable


class Allowance:
    """The bytes to which one file may still unpack. A small file can declare any size."""

    def __init__(self) -> None:
        self.left = MAX_BYTES

    def spend(self, size: int) -> None:
        """Count bytes, before they are unpacked if their number is known."""
        self.left -= size
        if self.left < 0:
            raise Unreadable(
                f"it unpacks to more than the limit of {MAX_BYTES // 2**20} MB: "
                "save only the points and u"
            )


def library(name: str, kind: str) -> ModuleType:
    """Import the optional library that reads a kind of file."""
    try:
        return import_module(name)
    except ImportError:
        # Like a choice of columns, this is for the user to settle, and is no fault of a solver.
        raise Ambiguous(f"{kind} is read with {name}: run pip install {name}") from None
