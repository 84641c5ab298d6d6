"""The commands, and how errors and warnings reach the user."""

import io
import sys
import warnings
from collections.abc import Sequence
from typing import Annotated, Any

import typer

from fracverify import __version__
from fracverify.cli.audit import audit
from fracverify.cli.check import check
from fracverify.cli.manufacture import manufacture
from fracverify.cli.output import BAD_INPUT
from fracverify.cli.paper import paper
from fracverify.cli.solve import solve
from fracverify.cli.sweep import sweep
from fracverify.cli.verify import verify
from manufactured.errors import InputError

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
app.command()(manufacture)
app.command()(solve)
app.command()(verify)
app.command()(sweep)
app.command()(check)
app.command()(paper)
app.command()(audit)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"fracverify {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Verify solvers of -D D^(α-2) D u + b u' + c u = f on (0, 1), for 1 < α < 2.

    Exit status: 0 pass or done, 1 fail, 2 bad input, 3 inconclusive.
    """


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and stream.encoding.lower() != "utf-8":
            stream.reconfigure(encoding="utf-8", errors="replace")
    shown: set[str] = set()

    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        if str(message) not in shown:
            shown.add(str(message))
            print(f"warning: {message}", file=sys.stderr)

    given = sys.argv[1:] if arguments is None else arguments
    with warnings.catch_warnings():
        warnings.simplefilter("always", UserWarning)
        warnings.showwarning = show
        try:
            app(_protect_formulas(given), prog_name="fracverify")
        except InputError as error:
            print(f"error: {error}", file=sys.stderr)
            return BAD_INPUT
        except MemoryError:
            print("error: out of memory: use fewer elements or lower degrees", file=sys.stderr)
            return BAD_INPUT
        except SystemExit as stop:
            return int(stop.code or 0)
    return 0


def _protect_formulas(arguments: Sequence[str]) -> list[str]:
    """Put a space before a formula such as ``-x^2``, so that it is not taken for an option."""
    protected = list(arguments)
    for index, word in enumerate(protected[1:], start=1):
        is_value = _takes_value(arguments[index - 1])
        if word.startswith("-") and not is_value and not _is_option(word):
            protected[index] = " " + word
    return protected


def _takes_value(word: str) -> bool:
    return _is_option(word) and "=" not in word and (word[1] == "-" or len(word) == 2)


def _is_option(word: str) -> bool:
    """Whether `word` is a long option, a single letter, ``-p2`` or ``-oFILE``."""
    if word.startswith(("--", "-o")):
        return True
    letter, rest = word[1:2], word[2:]
    if not word.startswith("-") or not letter.isalpha() or letter in "xeπα":
        return False
    return not rest or (letter in "pqmn" and rest.lstrip("-").isdigit())
