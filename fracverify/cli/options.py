"""Arguments and options that several commands share, and how their text is read."""

import warnings
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from manufactured.errors import InputError

if TYPE_CHECKING:
    from fracverify.dpg.mesh import Mesh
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


def read_list(text: str, option: str) -> list[str]:
    """Split a comma-separated option into its entries."""
    entries = split_commas(text.strip().removeprefix("[").rstrip("],"))
    if not all(entries):
        raise InputError(f"{option} has an empty entry: separate the values by single commas")
    return entries


def read_numbers(text: str, option: str) -> list[float]:
    """Read a comma-separated list of numbers, such as ``0,1/3,1``."""
    from manufactured.parsing import parse_number

    return [float(parse_number(entry, name=option)) for entry in read_list(text, option)]


def read_pairs(entries: list[str] | None, option: str, example: str) -> dict[str, str]:
    """Read a repeated NAME=VALUE option."""
    pairs: dict[str, str] = {}
    for entry in entries or []:
        name, _, value = (part.strip() for part in entry.partition("="))
        if not name or not value:
            raise InputError(f"{option} {entry!r} is not understood: write {option} {example}")
        if pairs.setdefault(name, value) != value:
            raise InputError(f"{option} gives {name} two values: keep one")
    return pairs


def read_params(entries: list[str] | None, *formulas: str | None) -> dict[str, str]:
    """Read --param, and warn of a name that none of `formulas` uses."""
    from manufactured.parsing import unused_parameters

    params = read_pairs(entries, "--param", "lambda=0.6")
    if formulas:
        for name in unused_parameters(params, *filter(None, formulas)):
            warnings.warn(f"no formula uses the parameter {name}", stacklevel=2)
    return params


def read_singularities(entries: list[str] | None) -> dict[str, Any] | None:
    """Read --singularity: POINT=EXPONENT, or with several variables t:POINT=EXPONENT."""
    if entries == ["none"]:
        return {}
    if not any(":" in entry for entry in entries or []):
        return read_pairs(entries, "--singularity", "0=0.6") or None
    by_variable: dict[str, list[str]] = {}
    for entry in entries or []:
        variable, colon, rest = (part.strip() for part in entry.partition(":"))
        if not colon:
            raise InputError(f"--singularity {entry} needs its variable, as in t:0=0.6 or t:none")
        by_variable.setdefault(variable, []).append(rest)
    return {name: read_singularities(own) for name, own in by_variable.items()}


def read_domain(entries: list[str] | None) -> dict[str, tuple[str, str]] | None:
    """Read --domain. The ends stay text, so that pi and 0.1 are read exactly."""
    domain = {}
    for name, text in read_pairs(entries, "--domain", "x=-1,1").items():
        # A first attempt keeps the brackets, for ends such as (1+pi)/2.
        ends = split_commas(text)
        if len(ends) == 1 and text[0] in "([" and text[-1] in ")]":
            ends = split_commas(text[1:-1])
        if len(ends) != 2 or not all(ends):
            raise InputError(
                f"--domain {name}={text} is not understood: give two ends, as in "
                f"--domain {name}=-1,1, and repeat --domain for each variable"
            )
        domain[name] = (ends[0], ends[1])
    return domain or None


def split_commas(text: str) -> list[str]:
    """Split text at the commas that are outside all brackets."""
    parts, depth = [""], 0
    for letter in text:
        depth += (letter in "([{") - (letter in ")]}")
        if letter == "," and depth == 0:
            parts.append("")
        else:
            parts[-1] += letter
    return [part.strip() for part in parts]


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
    values = read_params(params, u, b, c, equation, also, *_values_of(domain, singularities))
    return manufacture(u, **stated, params=values, singularities=read_singularities(singularities))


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
) -> "ManufacturedSolution | Problem":
    """Return the manufactured solution for U, or the problem for --f."""
    from fracverify.problem import Problem

    if (u is None) == (f is None):
        raise InputError('give either an exact solution, as in "x^2 - x^3", or a load with --f')
    if u is not None:
        if boundary_values is not None:
            raise InputError("U sets its own boundary values: use --boundary-values with --f only")
        more: dict[str, Any] = {"equation": equation, "domain": domain, "also": also}
        return read_exact(u, alpha, b, c, params, singularities, left_weight, **more)
    if singularities:
        raise InputError("--singularity describes U: leave it out with --f")
    stated = read_equation(alpha, b, c, left_weight, equation, domain)
    ends = read_list(boundary_values or "0,0", "--boundary-values")
    values = read_params(params, f, b, c, equation, also, *_values_of(domain))
    return Problem(f=f, boundary_values=ends, params=values, **stated)


def _values_of(*options: list[str] | None) -> list[str]:
    """The VALUE parts of repeated NAME=VALUE options."""
    return [entry.partition("=")[2] for entries in options for entry in entries or []]


def read_mesh(elements: int | None, nodes: str | None, default_elements: int) -> "Mesh":
    """Return the mesh that --elements or --nodes describes."""
    from fracverify.dpg.mesh import Mesh

    if nodes is None:
        return Mesh.uniform(default_elements if elements is None else elements)
    if elements is not None:
        raise InputError("--elements and --nodes both set the mesh: keep one")
    return Mesh(read_numbers(nodes, "--nodes"))
