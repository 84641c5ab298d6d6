"""The command ``rates``."""

import re
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from fracverify.cli import options
from fracverify.cli.output import check_outputs, deliver
from fracverify.report.files import real_path
from manufactured.errors import InputError

Table = Annotated[
    str,
    typer.Argument(
        metavar="FILE", help="N or h against errors: text, CSV, Markdown or LaTeX; - for stdin."
    ),
]
Order = Annotated[
    str,
    typer.Option(
        "--order",
        metavar="K",
        help="The claimed order, such as 2-alpha or spectral, or one for each column: L2=3,H1=2.",
    ),
]
Counts = Annotated[
    str | None,
    typer.Option("--counts", metavar="N,N,…", help="N for each grid, if the table lacks it."),
]
Steps = Annotated[
    str | None,
    typer.Option("--steps", metavar="H,H,…", help="h for each grid, if the table lacks it."),
]
Alpha = Annotated[
    str | None,
    typer.Option(
        "--alpha", metavar="A", help="The value of alpha in --order; else each column's own."
    ),
]
Columns = Annotated[
    list[str] | None,
    typer.Option(
        "--columns",
        metavar="N=NAME,error=NAME",
        help="The columns of N or h and of the errors: names, or numbers from 1.",
    ),
]


def rates(
    table: Table,
    order: Order,
    alpha: Alpha = None,
    params: options.Params = None,
    columns: Columns = None,
    counts: Counts = None,
    steps: Steps = None,
    floor: options.Floor = None,
    kind: options.ReportFormat = None,
    plot: options.Plot = None,
    output: options.Output = None,
) -> None:
    """Judge the order that a table of errors shows, as saved or as pasted from a paper."""
    from fracverify.api import rates as api
    from fracverify.verdicts.estimate import is_spectral

    check_outputs(output, plot)
    for option, path in (("-o", output), ("--plot", plot)):
        if path is not None and real_path(path) == real_path(Path(table)):
            raise InputError(f"{option} would overwrite the table in {path}: choose another file")
    if table == "-" and sys.stdin is None:
        raise InputError("stdin is closed: name the table's file")
    source = getattr(sys.stdin, "buffer", sys.stdin) if table == "-" else table
    claims = options.read_claims(order, "column", "L2=3,H1=2")
    values = options.read_params(
        params, *(text for text in claims.values() if not is_spectral(text))
    )
    report = api.rates(
        source,
        claims.get("", claims),
        columns=columns,
        floor=floor,
        params=values if alpha is None else values | {"alpha": alpha},
        counts=_read_sizes(counts, "--counts"),
        steps=_read_sizes(steps, "--steps"),
    )
    deliver(report, kind, output, plot)


def _read_sizes(text: str | None, option: str) -> Any:
    """Read a list of sizes. As for ``check``, a name may stand before it: t=8,16,32."""
    if text is not None and option == "--counts" and re.match(r"\s*(?:h|d[xt]|tau)\s*=", text):
        raise InputError(f"--counts takes N: write --steps {text.partition('=')[2]}")
    return None if text is None else options.read_numbers(text.split("=", 1)[-1], option)
