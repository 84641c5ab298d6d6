"""The command ``manufacture``."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fracverify.cli import options
from fracverify.cli.output import check_outputs, emit, exit_with, format_of
from fracverify.report.files import real_path
from manufactured.errors import InputError

if TYPE_CHECKING:
    import sympy

    from manufactured import ExactSolution


class DerivationKind(StrEnum):
    """The formats of a manufactured solution."""

    TEXT = "text"
    JSON = "json"
    LATEX = "latex"
    PYTHON = "python"
    C = "c"
    FORTRAN = "fortran"
    MATLAB = "matlab"
    JULIA = "julia"
    CSV = "csv"


def manufacture(
    u: options.Formula,
    equation: options.Equation = None,
    domain: options.Domain = None,
    alpha: Annotated[
        str | None,
        typer.Option(
            metavar="A",
            help="The order, between 1 and 2, or 'alpha' for a symbol. "
            "With --equation, the value of the name alpha.",
        ),
    ] = None,
    b: options.Advection = None,
    c: options.Reaction = None,
    params: options.Params = None,
    left_weight: options.LeftWeight = None,
    singularities: options.Singularities = None,
    at: Annotated[
        list[str] | None,
        typer.Option(
            metavar="x=X,t=T",
            help="Give the values at this point; repeat it for more. For one variable also X,X,…",
        ),
    ] = None,
    points: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Give u and f at the points of this table, as CSV."),
    ] = None,
    digits: Annotated[
        int | None, typer.Option(metavar="D", help="Give the values of --at to D digits.")
    ] = None,
    compare_f: Annotated[
        str | None,
        typer.Option(
            metavar="F", help="Check a hand-derived f. The exit status is 1 if it is off."
        ),
    ] = None,
    kind: Annotated[DerivationKind | None, options.FORMAT] = None,
    plot: options.Plot = None,
    output: options.Output = None,
) -> None:
    """Derive f and the initial and boundary data from u, or export them as code."""
    from fracverify.report.derivation import render_derivation

    check_outputs(output, plot)
    chosen = format_of(kind, output, DerivationKind)
    if points is not None and (chosen not in ("text", "csv") or at or compare_f):
        raise InputError(
            "--points gives CSV alone: leave out --format, --at and --compare-f, and end the "
            "name of the output in .csv"
        )
    if points is not None and real_path(points) in map(real_path, filter(None, (output, plot))):
        raise InputError(f"the output would overwrite the points in {points}: choose another file")
    if points is None and kind == DerivationKind.CSV:
        raise InputError("the format csv holds the values at points: give them with --points FILE")
    kind = DerivationKind(chosen.replace("csv", "text"))
    is_report = kind in (DerivationKind.TEXT, DerivationKind.JSON)
    if digits is not None and not at:
        raise InputError("--digits applies to values: give their points with --at")
    for option, value, shown in (("--at", at, "values"), ("--compare-f", compare_f, "comparison")):
        if value is not None and not is_report:
            raise InputError(
                f"the format {kind} shows no {shown}: leave out {option}, or use text or json"
            )
    exact = options.read_exact(
        u,
        alpha,
        b,
        c,
        params,
        singularities,
        left_weight,
        equation=equation,
        domain=domain,
        also=compare_f,
    )
    typed = [point for text in at or [] for point in _read_points(text, exact)]
    comparison = None
    if compare_f is not None:
        from manufactured.comparison import compare_f as compare

        comparison = compare(exact, compare_f)
    if points is not None:
        from fracverify.outside.files.points import read_points
        from fracverify.report.derivation_values import values_as_csv

        text = values_as_csv(exact, read_points(points, exact.domain))
    elif is_report:
        text = render_derivation(exact, kind, typed, digits, comparison)
    else:
        from manufactured.export import export

        text = export(exact, kind.value)
    if plot is not None:
        from fracverify.report.derivation_plot import derivation_figure
        from fracverify.report.figures import save_figure

        save_figure(derivation_figure(exact), plot)
    emit(text, output)
    if comparison is not None:
        exit_with("pass" if comparison.passed else "fail")


def _read_points(text: str, exact: "ExactSolution") -> list[tuple["sympy.Expr", ...]]:
    """Read one --at: a point by its variables' names, or several values of the only variable."""
    names = exact.variables
    entries = [entry.rpartition("=") for entry in options.read_list(text, "--at")]
    given = [name.strip() for name, _, _ in entries]
    values = [value.strip() for _, _, value in entries]
    if len(names) == 1 and set(given) <= {"", *names}:
        return [(_coordinate(value, names[0], exact),) for value in values]
    if sorted(given) != sorted(names):
        example = ",".join(f"{name}={sum(exact.domain[name]) / 2:g}" for name in names)
        raise InputError(
            f"--at {text} is not understood: name each variable once, as in --at {example}, "
            "and repeat --at for more points"
        )
    return [tuple(_coordinate(values[given.index(name)], name, exact) for name in names)]


def _coordinate(text: str, name: str, exact: "ExactSolution") -> "sympy.Expr":
    from manufactured.parsing import parse_number

    value, interval = parse_number(text, name="--at"), exact.box[name]
    # The double nearest an end such as pi, as Python prints it, stands for that end.
    for end, double in zip((interval.lo, interval.hi), interval.ends, strict=True):
        if value == parse_number(repr(double), name="--at"):
            return end
    if not interval.lo <= value <= interval.hi:
        raise InputError(
            f"--at {name}={text} is outside [{interval.lo}, {interval.hi}]: "
            "write decimals with a point, or set the interval with --domain"
        )
    return value
