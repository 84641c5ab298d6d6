"""The command ``manufacture``."""

from enum import StrEnum
from typing import Annotated

import typer

from fracverify.cli import options
from fracverify.cli.output import check_outputs, emit, format_of
from manufactured.errors import InputError


class DerivationKind(StrEnum):
    """The formats of a manufactured solution."""

    TEXT = "text"
    JSON = "json"
    LATEX = "latex"
    PYTHON = "python"
    C = "c"
    FORTRAN = "fortran"
    MATLAB = "matlab"


def manufacture(
    u: options.Formula,
    alpha: Annotated[
        str,
        typer.Option(metavar="A", help="The order, between 1 and 2, or 'alpha' for a symbol."),
    ],
    b: options.Advection = "0",
    c: options.Reaction = "0",
    params: options.Params = None,
    left_weight: options.LeftWeight = "1",
    singularities: options.Singularities = None,
    at: Annotated[
        str | None, typer.Option(metavar="X,X,…", help="Give the values at these points.")
    ] = None,
    digits: Annotated[
        int | None, typer.Option(metavar="D", help="Give the values of --at to D digits.")
    ] = None,
    kind: Annotated[DerivationKind | None, options.FORMAT] = None,
    output: options.Output = None,
) -> None:
    """Derive σ, the flux and f from u, or export them as code."""
    from fracverify.report.derivation import render_derivation
    from manufactured.parsing import parse_number

    check_outputs(output)
    kind = DerivationKind(format_of(kind, output, DerivationKind))
    is_report = kind in (DerivationKind.TEXT, DerivationKind.JSON)
    if digits is not None and at is None:
        raise InputError("--digits applies to values: give their points with --at")
    if at is not None and not is_report:
        raise InputError(f"the format {kind} shows no values: leave out --at, or use text or json")
    points = []
    for entry in [] if at is None else options.read_list(at, "--at"):
        points.append(parse_number(entry, name="--at"))
        if not 0 <= points[-1] <= 1:
            raise InputError(f"--at {entry} is outside [0, 1]: write decimals with a point")
    exact = options.read_exact(u, alpha, b, c, params, singularities, left_weight)
    if is_report:
        emit(render_derivation(exact, kind, points, digits), output)
    else:
        from manufactured.export import export

        emit(export(exact, kind.value), output)
