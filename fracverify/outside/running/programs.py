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

import numpy as np

from fracverify.outside.files import names
from fracverify.outside.files.decoding import MAX_BYTES
from fracverify.outside.files.grid import GridValues, read_request
from fracverify.outside.files.request import Columns, Exact, Intervals, Request
from fracverify.outside.files.saved import Ambiguous, Unreadable
from manufactured.errors import InputError

#: Seconds for one run.
DEFAULT_TIMEOUT = 60.0
#: Seconds between looks at how much a running program has printed.
_POLL = 0.25
#: How much of a program's last words a message quotes.
_TAIL_LINES, _TAIL_BYTES = 12, 900
#: gfortran's backtrace, which would push the message out of them.
_BACKTRACE = re.compile(r"Error termination\. Backtrace:.*", re.DOTALL)
# Other braces belong to the program, as in a script that is given on its command line.
_PLACEHOLDER = re.compile(r"\{(n[xyzt]?|out)\}")
# What looks like a placeholder, unlike the shell's ${HOME} and a template's {{name}}.
_BRACED = re.compile(r"(?<![${])\{\s*([A-Za-z](?:[\w:+*/-]*\w)?)\s*\}")
_LIKE_OUT = re.compile(r"out.*|o|ot|ou|otu|.*file.*|fname|path|results?", re.IGNORECASE)
_AWK_ACTIONS = ("print", "next", "nextfile", "exit", "getline")
_CODE = re.compile(r"""[\s;,()\[\]'"$]""")
# A backslash before a name escapes nothing, so it separates folders. In double quotes a shell
# keeps such a backslash too, but not the two that begin a server's name, nor one at the end.
_WINDOWS_PATH = (
    r"""[^\s'"]*?(?:(?<!\\)\\(?:\w|\.\.|\{\w+\})|\b[A-Za-z]:\\(?!\\))[^\s'"]*"""
    r"""|(?:[\w-]+=)?"(?:(?:[A-Za-z]:|\.\.?)\\(?!\\)|\\\\[\w.$-]+\\\w)[^"]*["]"""
)
_COMMAND_WORD = re.compile(
    rf"""(?P<path>{_WINDOWS_PATH})(?!\S)|(?:'[^']*'|"(?:\\.|[^"\\])*"|\\.|\S)+""", re.DOTALL
)
# An unquoted ~ or ~user, at the start of a word or of a value, as in --mesh=~/mesh.
_HOME = re.compile(r"([\w-]+=)?(~[\w.-]*)(?=[/\\]|$)")
# The ends of the names of logs, pictures and notes.
_SIDE_FILE = re.compile(
    r"log|\.(?:std\w+|info|meta|json|ya?ml|xml|xdmf|vt.|png|jpe?g|svg|pdf|eps|fig|bak|tmp)$",
    re.IGNORECASE,
)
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
    not_finite
        The NaN or infinity in its result, if that is the cause.
    is_unreadable
        It saved a result, which may be sound, in a form that could not be read.
    has_exited
        It ended by itself, with a status other than 0.
    """

    is_unreadable = has_exited = False

    def __init__(
        self, cause: str, grid: str, timed_out: bool = False, not_finite: float | None = None
    ) -> None:
        super().__init__(cause)
        self.grid, self.timed_out, self.not_finite = grid, timed_out, not_finite


class Program:
    """A command with the placeholders ``{n}`` (or ``{nx}``, ``{nt}``, …) and ``{out}``.

    It is split into words as a shell would split it, except that Windows paths keep their
    backslashes, and is run without a shell, in the current folder. Without ``{out}``, the result is
    what it prints. The other parameters are those of `read_grid`, the seconds that each run may
    take, and the `values` of further placeholders.
    """

    def __init__(
        self,
        command: str,
        domain: Intervals | None = None,
        columns: Columns = None,
        exact: Exact | Mapping[str, Exact] | None = None,
        timeout: float = DEFAULT_TIMEOUT,
        is_operator: bool = False,
        values: Mapping[str, str] = {},
    ) -> None:
        self._request: Request = Request.of(domain, columns, exact, is_operator)
        self._timeout: float = timeout
        self._words: list[str] = _run_words(command, list(self._request.domain), values)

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
        with scratch_folder() as folder:
            # Windows accepts slashes too, and in a string of code they are no escapes.
            filled = values | shown | {"out": (folder / _RESULT).as_posix()}
            words = [_PLACEHOLDER.sub(lambda match: filled[match[1]], word) for word in self._words]
            _execute(words, folder, self._timeout, grid)
            try:
                return self._read(self._results(folder, grid))
            except Ambiguous as error:
                raise error.of(f"the result of --run for {grid}") from None
            except Unreadable as error:
                where = f" at {error.place}" if error.place else ""
                cause = f"gave a result that cannot be used{where}: {error}"
                cause += _last_words(folder, "stderr")
                failure = ProgramError(cause, grid, not_finite=error.not_finite)
                failure.is_unreadable = True
                raise failure from None

    def _read(self, paths: Sequence[Path]) -> GridValues:
        """The grid in those of the files that hold one. They must agree on it."""
        grids, errors = [], []
        for path in paths:
            try:
                grids.append(read_request(path, self._request))
            except Unreadable as error:
                if len(paths) > 1 or _remoteness(path) > 1:
                    error.place = ", ".join(filter(None, (_shown(path), error.place)))
                errors.append((not isinstance(error, Ambiguous), -path.stat().st_size, error))
        if not grids:
            # A question to the user comes before a fault. The largest file is the likeliest result.
            raise min(errors, key=lambda entry: entry[:2])[2]
        best = min(grids, key=lambda grid: grid.u_rounding.max())
        for other in grids:
            slack = other.u_rounding.max() + best.u_rounding.max()
            if other.u.shape != best.u.shape or np.abs(other.u - best.u).max() > slack:
                raise Ambiguous(
                    f"{_shown(Path(best.name))} and {_shown(Path(other.name))} hold different "
                    "values: save the result to {out} itself, or end the other's name in .log"
                )
        return best

    def _results(self, folder: Path, grid: str) -> list[Path]:
        """The saved files whose names come nearest to {out}."""
        if any("{out}" in word for word in self._words):
            paths, cause = sorted(folder.glob(f"{Path(_RESULT).stem}*")), "wrote nothing to {out}"
        else:
            paths, cause = [folder / "stdout"], "printed nothing, and the command has no {out}"
        if saved := [path for path in paths if path.is_file() and path.stat().st_size]:
            return [path for path in saved if _remoteness(path) == min(map(_remoteness, saved))]
        for word in self._words:
            if _SHELL_WORD.fullmatch(word):
                raise InputError(
                    f"--run uses no shell, so the program got {word!r} as an argument and {cause}: "
                    "leave {out} out to have its printed output read, or call a script"
                )
        raise ProgramError(cause + _last_words(folder, "stderr", "stdout"), grid)


def build(command: str, values: Mapping[str, str], timeout: float) -> None:
    """Run the command that compiles a program, or raise InputError."""
    example = '--build "gcc solver.c {mms} -lm -o {dir}/solver"'
    words = _words(command, values, "--build", example)
    for placeholder in _PLACEHOLDER.findall(" ".join(words)):
        raise InputError(f"--build runs once for all grids: move {{{placeholder}}} to --run")
    for word in filter(_SHELL_WORD.fullmatch, words):
        raise InputError(f"--build uses no shell, so it cannot take {word!r}: call a script")
    try:
        with scratch_folder() as folder:
            _execute(words, folder, timeout, "", "--build")
    except ProgramError as error:
        raise InputError(f"--build {error}") from None


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """Yield a folder that is removed afterwards, also if a signal ends the process."""
    with _unwinding_signals(), tempfile.TemporaryDirectory(prefix="fracverify-") as name:
        yield Path(name).absolute()


def _remoteness(path: Path) -> int:
    """0 for {out}; 1 with an extension, as NumPy adds; 2 for other names; 3 for logs and such."""
    if path.name in (_RESULT, "stdout"):
        return 0
    if _SIDE_FILE.search(path.name) or names.NOT_COMPUTED.search(path.name):
        return 3
    return 1 if path.stem == _RESULT else 2


def _shown(path: Path) -> str:
    return path.name.replace(_RESULT, "{out}")


def _run_words(command: str, variables: Sequence[str], values: Mapping[str, str]) -> list[str]:
    """Split the command of a run, and check that it takes each count."""
    counts = ["n"] if len(variables) == 1 else [f"n{variable}" for variable in variables]
    example = f'--run "./solver {" ".join(f"{{{name}}}" for name in counts)} {{out}}"'
    words = _words(command, values, "--run", example)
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
    return words


def _words(command: str, values: Mapping[str, str], option: str, example: str) -> list[str]:
    """Split a command, fill in `values`, and check its program and its placeholders."""
    if not isinstance(command, str) or not command.strip() or "\0" in command:
        raise InputError(f"{option} needs a command, as in {example}")
    try:
        words = [_filled(_unquoted(word), values) for word in _COMMAND_WORD.finditer(command)]
    except ValueError as error:
        raise InputError(f"{option} cannot be split into words: {str(error).lower()}") from None
    for placeholder in _unknown_placeholders(words):
        raise InputError(
            f"{option} has {placeholder}, which is no placeholder: write {example}, "
            "or call a script if the braces are meant for the program"
        )
    words[0] = os.path.expanduser(words[0])
    if not _PLACEHOLDER.search(words[0]) and shutil.which(words[0]) is None:
        raise InputError(f"{option} cannot start '{words[0]}': {_why_not(words[0])}")
    return words


def _filled(word: str, values: Mapping[str, str]) -> str:
    """Fill in placeholders. Code that gets no problem may use such a name in braces of its own."""
    for name, value in values.items():
        is_code = _CODE.search(_BRACED.sub("", word)) and "mms" not in values
        is_set = re.search(rf"""\b{name}\s*=\s*['"]?\{{{name}\}}""", word)
        is_own = is_code and _mentions(word, name) and not is_set
        if not (is_own or _PLACEHOLDER.fullmatch(f"{{{name}}}")):
            word = value.join(re.split(rf"(?<!\$)\{{{name}\}}", word))
    return word


def _mentions(word: str, name: str) -> bool:
    """Whether code has a name outside braces. Neither --name nor name='{name}' counts."""
    name = re.escape(name)
    rest = re.sub(rf"""(?:\b{name}\s*=\s*['"]?)?\{{\s*{name}\s*\}}""", "", word)
    return bool(re.search(rf"(?<![\w-]){name}\b", rest))


def _unquoted(word: re.Match[str]) -> str:
    """A word as the program gets it."""
    text = word[0].replace('"', "") if word["path"] else "".join(shlex.split(word[0]))
    if home := _HOME.match(word[0]):
        return (home[1] or "") + os.path.expanduser(home[2]) + text[home.end() :]
    return text


def _unknown_placeholders(words: Sequence[str]) -> Iterator[str]:
    """Yield the names in braces that are meant for us, though we do not know them.

    In an option or a file's name, that is any name but an index, as in c{k}. In code, it is a name
    like out that the code does not define, if {out} itself is missing.
    """
    command = " ".join(words)
    for word in words:
        is_code = _CODE.search(_BRACED.sub("", word))
        for braced in _BRACED.finditer(word):
            if _PLACEHOLDER.fullmatch(braced[0]) or braced[1] in _AWK_ACTIONS:
                continue
            is_like_out = _LIKE_OUT.fullmatch(braced[1]) and "{out}" not in command
            is_index = word[: braced.start()][-1:].isalnum()
            if (is_like_out and not _mentions(word, braced[1])) or not (is_code or is_index):
                yield braced[0]


def _why_not(program: str) -> str:
    if not os.path.isfile(program):
        if "=" in program:
            return "no shell is used, so put env before the variables"
        return "there is no such program; check its name and its folder"
    if os.access(program, os.X_OK):
        return f"it is not on the PATH, so write ./{program}"
    return "it is not executable; use chmod +x, or name its interpreter first"


def _execute(
    words: Sequence[str], folder: Path, timeout: float, grid: str, option: str = "--run"
) -> None:
    """Run a command to its end, with its output in `folder`, and then end all that it started."""
    if not (isinstance(timeout, Real) and 0 < timeout < inf):
        raise InputError(f"--timeout {timeout} is not allowed: use a positive number of seconds")
    # Files, unlike pipes, do not make us wait for a child that has inherited them.
    streams = folder / "stdout", folder / "stderr"
    with streams[0].open("wb") as out, streams[1].open("wb") as err:
        try:
            process = subprocess.Popen(
                words, stdin=subprocess.DEVNULL, stdout=out, stderr=err, start_new_session=True
            )
        except OSError as error:
            raise InputError(
                f"{option} cannot start '{words[0]}' ({error.strerror}): "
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
        failure = ProgramError(cause + _last_words(folder, "stderr", "stdout"), grid)
        failure.has_exited = status > 0
        raise failure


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
            file.seek(max(file.seek(0, os.SEEK_END) - 10 * _TAIL_BYTES, 0))
            text = _BACKTRACE.sub("", file.read(10 * _TAIL_BYTES).decode(errors="replace"))
            text = text[-_TAIL_BYTES:].replace("\r", "\n")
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
        if stop.args[0] not in numbers:
            raise  # to an outer block, which has its own cleaning up to do
        signal.signal(stop.args[0], signal.SIG_DFL)
        signal.raise_signal(stop.args[0])
    finally:
        for number in numbers:
            signal.signal(number, signal.SIG_DFL)
