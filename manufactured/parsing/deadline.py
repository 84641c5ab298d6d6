"""A last guard against formulas that are small but keep SymPy busy.

SymPy asks for the sign of what it builds, which can take exponential time, as for a constant
made of deeply nested roots. A profiling hook stops it in any thread and on any system.
"""

import inspect
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

from manufactured.errors import InputError

#: Processor seconds for one formula: about a thousand times what a usual one takes.
MAX_SECONDS = 4.0
#: Function calls between two looks at the clock.
_STRIDE = 2000


class _Expired(BaseException):
    """Not an Exception, so that no handler inside SymPy swallows it."""


@contextmanager
def deadline(name: str) -> Iterator[None]:
    """Raise InputError if the block needs more than `MAX_SECONDS` of processor time."""
    if sys.getprofile() is not None:
        # The user's profiler owns the hook.
        yield
        return
    end = time.thread_time() + MAX_SECONDS
    calls = 0

    def watch(frame: FrameType, event: str, _: object) -> None:
        nonlocal calls
        # An exception would be lost in a generator that is being closed.
        if event == "call" and not frame.f_code.co_flags & inspect.CO_GENERATOR:
            calls += 1
            if calls % _STRIDE == 0 and time.thread_time() > end:
                raise _Expired

    sys.setprofile(watch)
    try:
        yield
    except (_Expired, RecursionError):
        raise InputError(
            f"{name} is too intricate to read within the limit of {MAX_SECONDS:g} s: simplify it"
        ) from None
    finally:
        sys.setprofile(None)
