"""The command ``check``."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from fracverify.cli import options
from fracverify.cli.output import check_outputs, deliver
from manufactured.errors import InputError


class Norm(StrEnum):
    """The norms that can decide the verdict."""

    L2 = "err_u"
    MAX = "err_max"


def check(
    u: options.Formula,
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE…", help="Columns x and u, one file for each grid.")
    ],
    alpha: options.Alpha,
    order: Annotated[str, typer.Option(metavar="K", help="The order that the solver claims.")],
    b: options.Advection = "0",
    c: options.Reaction = "0",
    params: options.Params = None,
    singularities: options.Singularities = None,
    left_weight: options.LeftWeight = "1",
    norm: Annotated[Norm, typer.Option(help="Decide by the L² or the maximum norm.")] = Norm.L2,
    kind: options.ReportFormat = None,
    plot: options.Plot = None,
    output: options.Output = None,
) -> None:
    """Judge the order of another solver from its saved results."""
    import fracverify
    from manufactured.parsing import parse_formula, parse_number

    check_outputs(output, plot)
    if output is not None and output.resolve() in {path.resolve() for path in files}:
        raise InputError(f"-o would overwrite the results in {output}: choose another file")
    exact = options.read_exact(u, alpha, b, c, params, singularities, left_weight)
    claimed = parse_formula(order, alpha=exact.alpha, name="--order")
    report = fracverify.check(
        files, exact, float(parse_number(claimed, name="--order")), norm=norm.value
    )
    deliver(report, kind, output, plot)
