"""The command ``rates``."""

import re
import sys
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from fracverify.cli import options
from fracverify.cli.check import Floor, read_order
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
    str, typer.Option("--order", metavar="K", help="The claimed order, such as 2 or 2-alpha.")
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
    columns: Columns = None,
    floor: Floor = None,
    kind: options.ReportFormat = None,
    plot: options.Plot = None,
    output: options.Output = None,
) -> None:
    """Judge the order that a table of errors shows, as saved or as pasted from a paper."""
    from fracverify.api import rates as api

    check_outputs(output, plot)
    for option, path in (("-o", output), ("--plot", plot)):
        if path is not None and real_path(path) == real_path(Path(table)):
            raise InputError(f"{option} would overwrite the table in {path}: choose another file")
    if table == "-" and sys.stdin is None:
        raise InputError("stdin is closed: name the table's file")
    source = getattr(sys.stdin, "buffer", sys.stdin) if table == "-" else table
    by_label = alpha is None and re.search("alpha|α", order)
    claimed = partial(_order_at, order) if by_label else read_order(order, alpha, None)
    report = api.rates(source, claimed, columns=columns, floor=floor)
    deliver(report, kind, output, plot)


def _order_at(order: str, alpha: float) -> float:
    return read_order(order, repr(alpha), None)
