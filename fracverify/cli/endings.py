"""How a command ends when it gives no verdict. Status 1 means ``fail``, so none of these is 1."""

import io
import os
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from types import FrameType

import typer

from fracverify.cli.output import say
from manufactured.errors import InputError

BAD_INPUT = 2
#: EX_SOFTWARE of sysexits.h.
INTERNAL_ERROR = 70
#: As in a shell, a signal gives this status plus its number.
SIGNALLED = 128
CLOSED_PIPE = SIGNALLED + 13
# Seconds in which a second signal does not cut the clean-up short. `timeout` always sends two.
CLEAN_UP_SECONDS = 2.0


class _Stopped(BaseException):
    """A signal, whose number is the argument. Like Ctrl-C, it passes ``except Exception``."""


def exit_status(command: Callable[[], None]) -> int:
    """Run `command`, say on stderr what went wrong, and return the exit status."""
    try:
        with _signals_unwind():
            command()
    except typer.Exit as stop:
        return stop.exit_code
    except KeyboardInterrupt:
        return SIGNALLED + signal.SIGINT
    except _Stopped as stop:
        return SIGNALLED + stop.args[0]
    except (Exception, SystemExit) as error:
        return _explain(error)
    finally:
        _drop_unwritable_output()
    return 0


def _explain(error: BaseException) -> int:
    if isinstance(error, BrokenPipeError) or isinstance(error.__cause__, BrokenPipeError):
        return CLOSED_PIPE
    # Typer exports only a subclass of the error for a wrong command line.
    if isinstance(error, typer.BadParameter.__mro__[1]):
        usage = io.StringIO()
        error.show(usage)  # type: ignore[attr-defined]
        say(usage.getvalue().rstrip())
    elif isinstance(error, InputError):
        say(f"error: {error}")
    elif isinstance(error, MemoryError):
        say("error: out of memory: use fewer elements or lower degrees")
    elif isinstance(error, OSError):
        place = f" ({error.filename})" if error.filename else ""
        say(f"error: {error.strerror or error}{place}")
    else:
        say("".join(traceback.format_exception(error)).rstrip())
        say("error: this is a fault in fracverify, and no verdict: please report the lines above")
        return INTERNAL_ERROR
    return BAD_INPUT


@contextmanager
def _signals_unwind() -> Iterator[None]:
    """Turn a request to stop into an exception, so that drafts and child processes are removed."""
    last = -CLEAN_UP_SECONDS

    def stop(number: int, _: FrameType | None) -> None:
        nonlocal last
        if time.monotonic() - last >= CLEAN_UP_SECONDS:
            last = time.monotonic()
            raise _Stopped(number)

    # A signal that is ignored, as under nohup, or that the caller handles, is left alone.
    numbers = [
        number
        for number in signal.Signals
        if number.name in ("SIGTERM", "SIGHUP")
        and signal.getsignal(number) == signal.SIG_DFL
        and threading.current_thread() is threading.main_thread()
    ]
    try:
        for number in numbers:
            signal.signal(number, stop)
        yield
    finally:
        for number in numbers:
            signal.signal(number, signal.SIG_DFL)


def _drop_unwritable_output() -> None:
    """Empty the buffers that Python would fail to flush at exit, which changes the status."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            with suppress(OSError), open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), stream.fileno())
