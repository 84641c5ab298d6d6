"""Run a solver that is a program, and read what it saves."""

import os
import re
import shlex
import shutil
import signal
import subprocess
import tempfile
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from math import inf
from numbers import Real
from pathlib import Path
from types import FrameType

from fracverify.outside.files.decoding import MAX_BYTES
from fracverify.outside.files.grid import GridValues, read_request
from fracverify.outside.files.request import Columns, Domain, Exact, Request
from fracverify.outside.files.saved import Ambiguous, Unreadable
from manufactured.errors import InputError

#: Seconds for one run.
DEFAULT_TIMEOUT = 60.0
#: Seconds between looks at how much a running program has printed.
_POLL = 0.25
#: How much of a program's last words a message quotes.
_TAIL_LINES, _TAIL_BYTES = 12, 900
# Other braces belong to the program, as in a script that is given on its command line.
_PLACEHOLDER = re.compile(r"\{(n[xyzt]?|out)\}")
_SHELL_WORD = re.compile(r"[0-9]?>.*|[<|;]|&&")
_CONTROL = re.compile(r"\x1b\[[0-9;]*[A-Za-z]|[\x00-\x08\x0b-\x1f\x7f]")
_RESULT = "result.csv"


class ProgramError(Exception):
    """A run gave no usable grid. The message continues the words "the solver".

    Attributes
    ----------
    grid
        The counts of the run, such as ``nx = 16, nt = 24``.
    timed_out
        The run was stopped at the time limit, which need not be a fault of the solver.
    """

    def __init__(self, cause: str, grid: str, timed_out: bool = False) -> None:
        super().__init__(cause)
        self.grid, self.timed_out = grid, timed_out


class Program:
    """A command with the placeholders ``{n}`` (or ``{nx}``, ``{nt}``, …) and ``{out}``.

    It is split into words as a shell would split it, and run without one, in the current folder.
    Without ``{out}``, the result is what it prints. The other parameters are those of `read_grid`,
    and the seconds that each run may take.
    """

    def __init__(
        self,
        command: str,
        domain: Domain | None = None,
        columns: Columns = None,
        exact: Exact | None = None,
        timeout: float = DEFAULT_TIMEOUT,
    ) -> None:
        if not (isinstance(timeout, Real) and 0 < timeout < inf):
            raise InputError(
                f"--timeout {timeout} is not allowed: use a positive number of seconds"
            )
        self._request: Request = Request.of(domain, columns, exact)
        self._timeout: float = timeout
        self._words: list[str] = _words(command, list(self._request.domain))

    def run(self, counts: Mapping[str, int]) -> GridValues:
        """Run the program with a count of cells for each variable, and read its result.

        Raises
        ------
        InputError
            If it cannot be started, or if the user has to choose among its columns.
        ProgramError
            If it crashes, takes too long, or saves no usable grid.
        """
        values = {f"n{variable}": str(count) for variable, count in counts.items()}
        shown = {"n": next(iter(values.values()))} if len(values) == 1 else values
        grid = ", ".join(f"{name} = {count}" for name, count in shown.items())
        with _unwinding_signals(), tempfile.TemporaryDirectory(prefix="fracverify-") as name:
            folder = Path(name).absolute()
            filled = values | shown | {"out": str(folder / _RESULT)}
            words = [_PLACEHOLDER.sub(lambda match: filled[match[1]], word) for word in self._words]
            _execute(words, folder, self._timeout, grid)
            try:
                return read_request(self._result(folder, grid), self._request)
            except Ambiguous as error:
                raise error.of(f"the result of --run for {grid}") from None
            except Unreadable as error:
                where = f" at {error.place}" if error.place else ""
                cause = f"gave a result that cannot be used{where}: {error}"
                raise ProgramError(cause + _last_words(folder, "stderr"), grid) from None

    def _result(self, folder: Path, grid: str) -> Path:
        """The file that was saved. NumPy and MATLAB may add an extension to its name."""
        if any("{out}" in word for word in self._words):
            found, cause = sorted(folder.glob(f"{_RESULT}*")), "wrote nothing to {out}"
        else:
            found, cause = [folder / "stdout"], "printed nothing, and the command has no {out}"
        for path in found:
            if path.is_file() and path.stat().st_size:
                return path
        for word in self._words:
            if _SHELL_WORD.fullmatch(word):
                raise InputError(
                    f"--run uses no shell, so the program got {word!r} as an argument and {cause}: "
                    "leave {out} out to have its printed output read, or call a script"
                )
        raise ProgramError(cause + _last_words(folder, "stderr", "stdout"), grid)


def _words(command: str, variables: Sequence[str]) -> list[str]:
    """Split a command, and check its program and its placeholders."""
    counts = ["n"] if len(variables) == 1 else [f"n{variable}" for variable in variables]
    example = f'--run "./solver {" ".join(f"{{{name}}}" for name in counts)} {{out}}"'
    if not isinstance(command, str) or not command.strip() or "\0" in command:
        raise InputError(f"--run needs a command, as in {example}")
    try:
        words = shlex.split(command)
    except ValueError as error:
        raise InputError(f"--run cannot be split into words: {str(error).lower()}") from None
    used = {name for word in words for name in _PLACEHOLDER.findall(word)} - {"out"}
    if len(variables) == 1:
        used = {"n" if name == f"n{variables[0]}" else name for name in used}
    for name in sorted(used - set(counts)):
        raise InputError(
            f"--run has {{{name}}}, but the variables are {', '.join(variables)}: write {example}"
        )
    for name in counts:
        if name not in used:
            raise InputError(f"--run lacks {{{name}}}, so no grid can be chosen: write {example}")
    words[0] = os.path.expanduser(words[0])
    if not _PLACEHOLDER.search(words[0]) and shutil.which(words[0]) is None:
        raise InputError(f"--run cannot start {words[0]!r}: {_why_not(words[0])}")
    return words


def _why_not(program: str) -> str:
    if not os.path.isfile(program):
        if "=" in program:
            return "no shell is used, so put env before the variables"
        return "there is no such program; check its name and its folder"
    if os.access(program, os.X_OK):
        return f"it is not on the PATH, so write ./{program}"
    return "it is not executable; use chmod +x, or name its interpreter first"


def _execute(words: Sequence[str], folder: Path, timeout: float, grid: str) -> None:
    """Run a command to its end, with its output in `folder`, and then end all that it started."""
    # Files, unlike pipes, do not make us wait for a child that has inherited them.
    streams = folder / "stdout", folder / "stderr"
    with streams[0].open("wb") as out, streams[1].open("wb") as err:
        try:
            process = subprocess.Popen(
                words, stdin=subprocess.DEVNULL, stdout=out, stderr=err, start_new_session=True
            )
        except OSError as error:
            raise InputError(
                f"--run cannot start {words[0]!r} ({error.strerror}): "
                "if it is a script, check its first line, or name its interpreter first"
            ) from None
        try:
            deadline = time.monotonic() + timeout
            while process.poll() is None:
                if time.monotonic() >= deadline:
                    cause = f"was stopped at the time limit of {timeout:g} s, which --timeout sets"
                    raise ProgramError(cause + _last_words(folder, "stderr"), grid, timed_out=True)
                if max(os.fstat(file.fileno()).st_size for file in (out, err)) > MAX_BYTES:
                    cause = f"was stopped after printing more than {MAX_BYTES // 2**20} MB"
                    raise ProgramError(cause + _last_words(folder, "stderr", "stdout"), grid)
                with suppress(subprocess.TimeoutExpired):
                    process.wait(min(_POLL, timeout))
        finally:
            _end_session(process)
    if status := process.returncode:
        cause = f"exited with status {status}"
        if status < 0:
            cause = f"was ended by signal {-status} ({signal.strsignal(-status)})"
        raise ProgramError(cause + _last_words(folder, "stderr", "stdout"), grid)


def _end_session(process: "subprocess.Popen[bytes]") -> None:
    """Kill a program and its descendants. Asked politely, Octave would leave a dump behind."""
    if hasattr(os, "killpg"):
        with suppress(OSError):
            os.killpg(process.pid, signal.SIGKILL)
        # mpirun and timeout move their children to groups of their own, within the session.
        for entry in Path("/proc").glob("[0-9]*"):
            with suppress(OSError):
                if os.getsid(int(entry.name)) == process.pid:
                    os.killpg(os.getpgid(int(entry.name)), signal.SIGKILL)
    process.kill()
    process.wait()


def _last_words(folder: Path, *streams: str) -> str:
    """The end of the first of these streams that is not empty, as a clause."""
    for stream in streams:
        with suppress(OSError), (folder / stream).open("rb") as file:
            file.seek(max(file.seek(0, os.SEEK_END) - _TAIL_BYTES, 0))
            text = file.read(_TAIL_BYTES).decode(errors="replace").replace("\r", "\n")
            lines = [line.strip() for line in _CONTROL.sub("", text).split("\n") if line.strip()]
            if lines:
                return f"; its {stream} ends: {' | '.join(lines[-_TAIL_LINES:])}"
    return ""


class _Signalled(BaseException):
    """A signal that would have ended the process at once."""


@contextmanager
def _unwinding_signals() -> Iterator[None]:
    """Let the block clean up before a signal that nobody handles ends the process.

    The program has its own session, so it gets none of the signals that are meant for us.
    """

    def unwind(number: int, _: FrameType | None) -> None:
        raise _Signalled(number)

    is_main = threading.current_thread() is threading.main_thread()
    names = ("SIGTERM", "SIGHUP", "SIGQUIT") if is_main else ()
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    numbers = [number for number in numbers if signal.getsignal(number) is signal.SIG_DFL]
    for number in numbers:
        signal.signal(number, unwind)
    try:
        yield
    except _Signalled as stop:
        signal.signal(stop.args[0], signal.SIG_DFL)
        signal.raise_signal(stop.args[0])
    finally:
        for number in numbers:
            signal.signal(number, signal.SIG_DFL)
