"""Where results, warnings and progress go, and the exit status."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from fracverify.cli.options import ReportKind
from fracverify.report.files import check_writable, write_file
from manufactured.errors import InputError

if TYPE_CHECKING:
    from fracverify.report.reports import Report, SweepReport

EXIT_STATUS = {"pass": 0, "fail": 1, "inconclusive": 3}
BAD_INPUT = 2
# Seconds between progress lines when stderr is not a terminal. Shorter runs print none.
PROGRESS_INTERVAL = 3.0
EXTENSIONS = {"markdown": "md", "latex": "tex", "python": "py", "fortran": "f90", "matlab": "m"}


def check_outputs(output: Path | None, plot: Path | None = None) -> None:
    """Refuse unusable output files before the work starts."""
    if output is not None:
        check_writable(output)
    if plot is not None:
        from fracverify.report.figures import image_format

        image_format(plot)
        check_writable(plot)
        if output is not None and output.resolve() == plot.resolve():
            raise InputError(f"-o and --plot both name {plot}: give each its own file")


def format_of(given: StrEnum | None, output: Path | None, formats: type[StrEnum]) -> str:
    """Return the format that was asked for, or else the one that the output's name shows."""
    extension = "" if output is None else output.suffix.lower().removeprefix(".")
    implied = (kind for kind in formats if EXTENSIONS.get(kind, kind) == extension)
    return str(given or next(implied, "text"))


def emit(text: str, output: Path | None) -> None:
    """Write a result to its file, or to stdout."""
    text = text.rstrip("\n") + "\n"
    if output is None:
        sys.stdout.write(text)
        sys.stdout.flush()
    else:
        write_file(output, text)


def deliver(
    report: "Report | SweepReport", kind: ReportKind | None, output: Path | None, plot: Path | None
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
    if sys.stderr.isatty():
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
            print(message, file=sys.stderr, flush=True)

    yield show
