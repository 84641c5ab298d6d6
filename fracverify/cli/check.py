"""The command ``check``."""

import os
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from fracverify.cli import options
from fracverify.cli.output import check_outputs, deliver, progress
from fracverify.report.files import real_path
from manufactured.errors import InputError


class Norm(StrEnum):
    """The norms that can decide the verdict."""

    L2 = "err_u"
    MAX = "err_max"
    H1 = "err_h1"


Files = Annotated[
    list[Path] | None,
    typer.Argument(metavar="FILE…", help="The points and the solver's values, one file a grid."),
]
_ORDER = typer.Option(
    "--order",
    metavar="K",
    help="The claimed order, or spectral, or one for each variable: x=2,t=2-alpha.",
)
Order = Annotated[str, _ORDER]
OptionalOrder = Annotated[str | None, _ORDER]
NormOption = Annotated[Norm, typer.Option(help="Decide by the L², maximum or H¹ norm.")]
Columns = Annotated[
    list[str] | None,
    typer.Option(
        "--columns", metavar="x=NAME,u=NAME", help="The columns to read: names, or numbers from 1."
    ),
]
Counts = Annotated[
    list[str] | None,
    typer.Option(
        "--counts",
        metavar="t=N,N,…",
        help="The steps or cells of each file, where its points do not show them; or to --run.",
    ),
]
Run = Annotated[
    str | None,
    typer.Option(
        "--run",
        metavar="'CMD {n} {out}'",
        help="A program that writes its result. Several variables take {nx}, {nt}, …. "
        "{mms} is the exported problem, and {alpha} the order.",
    ),
]
Build = Annotated[
    str | None,
    typer.Option(
        "--build",
        metavar="'CMD {mms}'",
        help="Compiles the program for each problem. {dir} is a folder for it.",
    ),
]
Language = Annotated[
    str | None,
    typer.Option(
        "--language", metavar="NAME", help="That of {mms}, if the commands do not show it."
    ),
]
Timeout = Annotated[
    float | None,
    typer.Option("--timeout", metavar="SECONDS", help="The time limit of each run; else 60."),
]
TimeLimit = Annotated[
    float | None,
    typer.Option("--time-limit", metavar="SECONDS", help="Begin no run after this long; else 300."),
]
Initial = Annotated[
    list[str] | None,
    typer.Option("--initial", metavar="U0", help="u at the first time for --f. Repeat it for u_t."),
]
Boundary = Annotated[
    str | None, typer.Option("--boundary", metavar="G", help="u on the whole boundary for --f.")
]
IsOperator = Annotated[
    bool, typer.Option("--operator", help="The results are values of the left side, not of u.")
]
NoDiagnosis = Annotated[
    bool, typer.Option("--no-diagnosis", help="Do not look for the cause of a fail.")
]


def check(
    order: Order,
    u: options.OptionalFormula = None,
    files: Files = None,
    equation: options.Equation = None,
    domain: options.Domain = None,
    alpha: options.Alpha = None,
    b: options.Advection = None,
    c: options.Reaction = None,
    params: options.Params = None,
    singularities: options.Singularities = None,
    left_weight: options.LeftWeight = None,
    f: options.Load = None,
    boundary_values: options.BoundaryValues = None,
    initial: Initial = None,
    boundary: Boundary = None,
    norm: NormOption = Norm.L2,
    floor: options.Floor = None,
    columns: Columns = None,
    counts: Counts = None,
    run: Run = None,
    build: Build = None,
    language: Language = None,
    timeout: Timeout = None,
    max_elements: options.MaxElements = None,
    time_limit: TimeLimit = None,
    operator: IsOperator = False,
    no_diagnosis: NoDiagnosis = False,
    kind: options.ReportFormat = None,
    plot: options.Plot = None,
    output: options.Output = None,
) -> None:
    """Judge the order of another solver, from its saved results or by running it."""
    import fracverify
    from fracverify.verdicts.estimate import is_spectral

    paths = list(files or [])
    if f is not None and u is not None:
        paths.insert(0, Path(u))
        u = None
    if u is not None and "." in u and os.path.isfile(u):
        raise InputError(
            f'{u} is a file, but the exact solution comes first, as in check "x^3 (1-x)^3" '
            "FILE…: give it, or give the load with --f"
        )
    if not paths and run is None:
        raise InputError(
            "name the solver's results, one file for each grid, or let fracverify run it with "
            '--run "CMD {n} {out}"'
        )
    check_outputs(output, plot)
    for option, path in (("-o", output), ("--plot", plot)):
        if path is not None and real_path(path) in map(real_path, paths):
            raise InputError(f"{option} would overwrite the results in {path}: choose another file")
    stated_counts = read_counts(counts)
    claims = options.read_claims(order, "variable", "x=2,t=2-alpha")
    formulas = [text for text in claims.values() if not is_spectral(text)]
    source = options.read_source(
        *(u, f, alpha, b, c, params, singularities, left_weight, boundary_values),
        equation=equation,
        domain=domain,
        initial=initial,
        boundary=boundary,
        also=" + ".join(formulas),
    )
    with progress() as show:
        report = fracverify.check(
            paths,
            source,
            claims.get("", claims),
            norm=norm.value,
            floor=floor,
            columns=columns or None,
            counts=stated_counts,
            run=run,
            timeout=timeout,
            max_elements=max_elements,
            progress=show,
            diagnose=not no_diagnosis,
            operator=operator,
            time_limit=time_limit,
            build=build,
            language=language,
        )
    deliver(report, kind, output, plot)


def read_counts(entries: list[str] | None) -> Any:
    """Read ``t=10,20,40``, also several in one, or a bare list for the only variable."""
    counts: dict[str, list[int]] = {}
    for entry in entries or []:
        name = ""
        for part in options.read_list(entry, "--counts"):
            if "=" in part:
                name, _, part = (piece.strip() for piece in part.partition("="))
            if not (part.isascii() and part.isdigit() and len(part) < 10):
                raise InputError(f"--counts {entry} is not understood: write --counts t=10,20,40")
            counts.setdefault(name, []).append(int(part))
    return counts.get("", counts) if len(counts) == 1 else counts or None
