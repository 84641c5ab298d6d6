"""Where results, warnings and progress go, and a verdict's exit status."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from fracverify.cli.options import ReportKind
from fracverify.report.files import check_writable, real_path, write_descriptor, write_file
from manufactured.errors import InputError
from manufactured.languages import CODE_EXTENSIONS

if TYPE_CHECKING:
    from fracverify.report.reports import Report, SolverSweepReport, SweepReport

EXIT_STATUS = {"pass": 0, "fail": 1, "inconclusive": 3}
# Seconds between progress lines when stderr is not a terminal. Shorter runs print none.
PROGRESS_INTERVAL = 3.0
EXTENSIONS = {"markdown": "md", "latex": "tex"} | CODE_EXTENSIONS


def check_outputs(output: Path | None, plot: Path | None = None) -> None:
    """Refuse unusable output files before the work starts."""
    if output is not None:
        check_writable(output)
    if plot is not None:
        from fracverify.report.figures import image_format

        image_format(plot)
        check_writable(plot)
        if output is not None and real_path(output) == real_path(plot):
            raise InputError(f"-o and --plot both name {plot}: give each its own file")


def format_of(given: StrEnum | None, output: Path | None, formats: type[StrEnum]) -> str:
    """Return the format that was asked for, or else the one that the output's name shows."""
    extension = "" if output is None else output.suffix.lower().removeprefix(".")
    implied = (kind for kind in formats if EXTENSIONS.get(kind, kind) == extension)
    return str(given or next(implied, "text"))


def emit(text: str, output: Path | None) -> None:
    """Write a result to its file, or to stdout."""
    text = text.rstrip("\n") + "\n"
    if output is not None:
        write_file(output, text)
        return
    stream, is_own = sys.stdout, sys.stdout is sys.__stdout__
    if stream is None:
        raise InputError("stdout is closed: name a file with -o")
    try:
        if is_own and not stream.isatty():
            # With PYTHONUNBUFFERED, the stream would not notice that only a part was written.
            stream.flush()
            write_descriptor(stream.fileno(), text.encode("utf-8", "replace"))
        else:
            stream.write(text)
            stream.flush()
    except OSError as error:
        raise InputError(f"cannot write to stdout ({error.strerror})") from error


def say(message: str) -> None:
    """Write a line to stderr. If that fails, the work goes on and keeps its exit status."""
    if sys.stderr is not None:
        with suppress(OSError):
            print(message, file=sys.stderr, flush=True)


def deliver(
    report: "Report | SweepReport | SolverSweepReport",
    kind: ReportKind | None,
    output: Path | None,
    plot: Path | None,
) -> None:
    """Write a report and its plot, and end the command with the status of its verdict."""
    text = report.render(format_of(kind, output, ReportKind))
    if plot is not None:
        report.plot(plot)
    emit(text, output)
    exit_with(report.verdict)


def exit_with(verdict: str) -> None:
    """End the command with the status of `verdict`."""
    raise typer.Exit(EXIT_STATUS[verdict])


@contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """Yield a function that shows on stderr how far a long run has come."""
    if sys.stderr is not None and sys.stderr.isatty():
        from rich.console import Console
        from rich.text import Text

        with Console(stderr=True).status("") as status:
            yield lambda message: status.update(Text(message))
        return
    last = time.monotonic()

    def show(message: str) -> None:
        nonlocal last
        if time.monotonic() - last >= PROGRESS_INTERVAL:
            last = time.monotonic()
            say(message)

    yield show
