"""Arguments and options that several commands share, and how their text is read."""

import warnings
from difflib import get_close_matches
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fracverify.cli.entries import read_domain
from fracverify.cli.entries import read_list as read_list
from fracverify.cli.entries import read_numbers as read_numbers
from fracverify.cli.entries import read_pairs as read_pairs
from fracverify.cli.entries import read_singularities as read_singularities
from fracverify.cli.entries import split_commas as split_commas
from manufactured.errors import InputError

if TYPE_CHECKING:
    from fracverify.problem import Problem
    from manufactured import ManufacturedSolution


class Refinement(StrEnum):
    """How each mesh follows from the last."""

    UNIFORM = "uniform"
    GRADED = "graded"
    ADAPTIVE = "adaptive"


class ReportKind(StrEnum):
    """The formats of a study's report."""

    TEXT = "text"
    JSON = "json"
    CSV = "csv"
    MARKDOWN = "markdown"
    LATEX = "latex"
    HTML = "html"


Refine = Annotated[Refinement, typer.Option("--refine", help="How the meshes are refined.")]
FORMAT = typer.Option("--format", help="The format; else that of -o's extension, or text.")
ReportFormat = Annotated[ReportKind | None, FORMAT]
_SOLUTION = typer.Argument(metavar="U", help="The exact solution, a formula in x, y, z or t.")
Formula = Annotated[str, _SOLUTION]
OptionalFormula = Annotated[str | None, _SOLUTION]
Load = Annotated[
    str | None, typer.Option("--f", metavar="F", help="The load, in place of an exact solution.")
]
BoundaryValues = Annotated[
    str | None,
    typer.Option("--boundary-values", metavar="U0,U1", help="u at the ends for --f; else 0,0."),
]
Floor = Annotated[
    float | None,
    typer.Option(
        "--floor", metavar="E", help="The relative error below which the solver is not meant to go."
    ),
]
Equation = Annotated[
    str | None,
    typer.Option(
        "--equation",
        metavar="E",
        help="The left side of the equation, such as 'caputo(u, t, 0.5) - u_xx'. "
        "Without it, -D I^(2-α) D u + b u' + c u.",
    ),
]
Domain = Annotated[
    list[str] | None,
    typer.Option(
        "--domain",
        metavar="x=LO,HI",
        help="The interval of a variable; else 0,1. Repeat it for each variable.",
    ),
]
Alpha = Annotated[
    str | None,
    typer.Option(
        "--alpha",
        metavar="A",
        help="The order, between 1 and 2. With --equation, the value of the name alpha.",
    ),
]
Advection = Annotated[
    str | None, typer.Option("--b", metavar="EXPR", help="The coefficient of u'; else 0.")
]
Reaction = Annotated[
    str | None, typer.Option("--c", metavar="EXPR", help="The coefficient of u; else 0.")
]
Params = Annotated[
    list[str] | None,
    typer.Option("--param", metavar="NAME=VALUE", help="The value of a name in the formulas."),
]
Singularities = Annotated[
    list[str] | None,
    typer.Option(
        "--singularity",
        metavar="POINT=EXPONENT",
        help="State that u behaves like |x - POINT|^EXPONENT, or 'none' for a smooth u. "
        "Replaces what is read from the formula. With several variables, write t:POINT=EXPONENT.",
    ),
]
LeftWeight = Annotated[
    str | None,
    typer.Option("--left-weight", metavar="R", help="The flux is R·left + (1-R)·right; else 1."),
]
DegreeP = Annotated[int, typer.Option("-p", metavar="P", help="The degree of σ.")]
DegreeQ = Annotated[int, typer.Option("-q", metavar="Q", help="The degree of u.")]
DegreeM = Annotated[
    int | None, typer.Option("-m", metavar="M", help="The degree of τ; else max(p,q)+2.")
]
DegreeN = Annotated[
    int | None, typer.Option("-n", metavar="N", help="The degree of v; else max(p,q)+2.")
]
Elements = Annotated[
    int | None, typer.Option("--elements", metavar="N", help="Use N equal elements.")
]
Nodes = Annotated[
    str | None, typer.Option("--nodes", metavar="X,X,…", help="Use these nodes, from 0 to 1.")
]
Theta = Annotated[
    float, typer.Option("--theta", metavar="θ", help="The share of est² that is refined.")
]
MaxElements = Annotated[
    int | None, typer.Option("--max-elements", metavar="N", help="Use at most N elements.")
]
Plot = Annotated[
    Path | None, typer.Option("--plot", metavar="FILE", help="Save a plot: .png, .svg or .pdf.")
]
Output = Annotated[
    Path | None, typer.Option("-o", "--output", metavar="FILE", help="Write to FILE, not stdout.")
]


def read_params(entries: list[str] | None, *formulas: str | None) -> dict[str, str]:
    """Read --param, and warn of a name that none of `formulas` uses."""
    from manufactured.parsing import unused_parameters

    params = read_pairs(entries, "--param", "lambda=0.6")
    if formulas:
        for name in unused_parameters(params, *filter(None, formulas)):
            warnings.warn(f"no formula uses the parameter {name}", stacklevel=2)
    return params


def read_equation(
    alpha: str | None,
    b: str | None = None,
    c: str | None = None,
    left_weight: str | None = None,
    equation: str | None = None,
    domain: list[str] | None = None,
) -> dict[str, Any]:
    """Return the options that state the equation, as keywords. Those not given are left out."""
    if equation is None and alpha is None:
        raise InputError(
            "give the order with --alpha, as in --alpha 1.5, or type an equation, "
            'as in --equation "caputo(u, t, 0.5) + u"'
        )
    for option, value, remedy in (
        ("--b", b, "write the term in the equation, as in + 2 u_x"),
        ("--c", c, "write the term in the equation, as in + 3 u"),
        ("--left-weight", left_weight, "write both sides, as in 0.7 rl(…) + 0.3 rl_right(…)"),
    ):
        if equation is not None and value is not None:
            raise InputError(f"{option} has no meaning with --equation: {remedy}")
    given = {"b": b, "c": c, "left_weight": left_weight, "equation": equation}
    keywords = given | {"domain": read_domain(domain)}
    return {"alpha": alpha} | {name: value for name, value in keywords.items() if value is not None}


def read_exact(
    u: str,
    alpha: str | None,
    b: str | None,
    c: str | None,
    params: list[str] | None,
    singularities: list[str] | None = None,
    left_weight: str | None = None,
    *,
    equation: str | None = None,
    domain: list[str] | None = None,
    also: str | None = None,
) -> "ManufacturedSolution":
    """Manufacture the solution that the options describe.

    `also` is any further text in which the command lets parameters stand.
    """
    from manufactured import manufacture

    stated = read_equation(alpha, b, c, left_weight, equation, domain)
    exponents = (entry.partition("=")[2] for entry in singularities or [])
    values = read_params(params, u, b, c, equation, also, *exponents, *_ends(stated))
    return manufacture(u, **stated, params=values, singularities=read_singularities(singularities))


def read_claims(text: str, kind: str, example: str) -> dict[str, str]:
    """Return --order for each variable or column, or the one for all under an empty name."""
    from fracverify.verdicts.estimate import is_spectral

    entries = [entry.rpartition("=") for entry in split_commas(text)]
    claims = {name.strip(): formula for name, _, formula in entries}
    if len(claims) < len(entries) or (len(claims) > 1 and "" in claims):
        raise InputError(
            f"--order {text} is not understood: name each {kind} once, as in {example}"
        )
    for formula in claims.values():
        if not is_spectral(formula) and get_close_matches(formula, ["spectral"], 1, 0.8):
            raise InputError(f"--order {formula} is not understood: did you mean spectral?")
    return claims


def read_source(
    u: str | None,
    f: str | None,
    alpha: str | None,
    b: str | None,
    c: str | None,
    params: list[str] | None,
    singularities: list[str] | None = None,
    left_weight: str | None = None,
    boundary_values: str | None = None,
    *,
    equation: str | None = None,
    domain: list[str] | None = None,
    also: str | None = None,
    initial: list[str] | None = None,
    boundary: str | None = None,
) -> "ManufacturedSolution | Problem":
    """Return the manufactured solution for U, or the problem for --f."""
    from fracverify.problem import Problem

    if (u is None) == (f is None):
        raise InputError('give either an exact solution, as in "x^2 - x^3", or a load with --f')
    if u is not None:
        if (boundary_values, boundary) != (None, None) or initial:
            raise InputError(
                "U sets its own data: use --boundary-values, --boundary and --initial with --f only"
            )
        more: dict[str, Any] = {"equation": equation, "domain": domain, "also": also}
        return read_exact(u, alpha, b, c, params, singularities, left_weight, **more)
    if singularities:
        raise InputError("--singularity describes U: leave it out with --f")
    stated = read_equation(alpha, b, c, left_weight, equation, domain)
    formulas = f, b, c, equation, also, boundary, *(initial or ())
    if boundary_values:
        stated["boundary_values"] = read_list(boundary_values, "--boundary-values")
    values = read_params(params, *formulas, *stated.get("boundary_values", ()), *_ends(stated))
    return Problem(f=f, params=values, initial_values=initial or (), boundary=boundary, **stated)


def _ends(stated: dict[str, Any]) -> list[str]:
    """Return the ends of the domain, in which parameters may stand."""
    return [end for ends in stated.get("domain", {}).values() for end in ends]
