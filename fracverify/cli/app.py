"""The commands, and how their words are read."""

import atexit
import gc
import io
import re
import sys
import warnings
from collections.abc import Sequence
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from fracverify import __version__
from fracverify.cli.audit import audit
from fracverify.cli.check import check
from fracverify.cli.endings import exit_status
from fracverify.cli.help import examples, grouped
from fracverify.cli.manufacture import manufacture
from fracverify.cli.output import emit, say
from fracverify.cli.paper import paper
from fracverify.cli.rates import rates
from fracverify.cli.solve import solve
from fracverify.cli.sweep import sweep
from fracverify.cli.verify import verify
from fracverify.cli.words import arguments_last

# An option with its value may be this wide and still have its help beside it.
FLAG_WIDTH = 24


class _Command(TyperCommand):
    """A command that takes formulas with a leading minus, and groups the options in its help."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        takes_value = {
            flag: not getattr(option, "is_flag", False)
            for option in self.get_params(ctx)
            for flag in (*option.opts, *option.secondary_opts)
            if flag.startswith("-")
        }
        return super().parse_args(ctx, arguments_last(args, takes_value))

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        # Braces are kept for the placeholders of --run.
        return [re.sub("[{}]", "", piece) for piece in super().collect_usage_pieces(ctx)]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        for title, members in grouped(str(self.name), self.get_params(ctx)).items():
            records = filter(None, (member.get_help_record(ctx) for member in members))
            with formatter.section(title):
                # An argument's Python type tells a user nothing.
                names = (
                    (re.sub(r" <(str|list\[\w+\])>$", "", name), text) for name, text in records
                )
                rows = [(name.ljust(FLAG_WIDTH), text) for name, text in names]
                formatter.write_dl(rows, col_max=FLAG_WIDTH)

    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        formatter.write(examples(str(self.name)))


# New objects between two searches for garbage: a few megabytes.
COLLECT_AFTER = 20_000

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for _function in (manufacture, check, rates, solve, verify, sweep, audit, paper):
    # Typer's own summary would be cut off at the end of the line.
    app.command(cls=_Command, short_help=(_function.__doc__ or "").split("\n\n")[0])(_function)


def _show_version(wanted: bool) -> None:
    if wanted:
        emit(f"fracverify {__version__}", None)
        raise typer.Exit


@app.callback(epilog="Run 'fracverify COMMAND --help' for a command's options and an example.")
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Test solvers of fractional differential equations.

    Type an equation and a solution u, and 'manufacture' derives the load f. 'check' and 'rates'
    judge whether your solver converges at the order that you claim. The other commands run the
    built-in DPG solver. The default equation is -D D^(α-2) D u + b u' + c u = f on (0, 1).

    Exit status: 0 pass or done, 1 fail, 2 bad input or a failed write, 3 inconclusive.
    """


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit status."""
    if arguments is None:
        _collect_less()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and stream.encoding.lower() != "utf-8":
            stream.reconfigure(encoding="utf-8", errors="replace")
    shown: set[str] = set()

    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        if str(message) not in shown:
            shown.add(str(message))
            say(f"warning: {message}")

    def run() -> None:
        # Calling the app itself would turn a closed pipe into status 1.
        group = typer.main.get_command(app)
        words = sys.argv[1:] if arguments is None else list(arguments)
        with group.make_context("fracverify", words) as context:
            group.invoke(context)

    with warnings.catch_warnings():
        warnings.simplefilter("always", UserWarning)
        warnings.showwarning = show
        return exit_status(run)


def _collect_less() -> None:
    """In a process of our own, do not search SymPy's lasting objects for garbage over and over.

    At the default threshold, and once more at exit, that takes a fifth of a short command.
    """
    gc.set_threshold(COLLECT_AFTER)
    atexit.register(gc.freeze)
