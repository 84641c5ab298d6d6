"""The command ``solve``."""

import warnings
from enum import StrEnum
from typing import Annotated

import typer

from fracverify.cli import options
from fracverify.cli.output import check_outputs, emit, exit_with, format_of, progress
from manufactured.errors import InputError


class SolutionKind(StrEnum):
    """The formats of a solution."""

    TEXT = "text"
    JSON = "json"
    CSV = "csv"


class ToleranceMethod(StrEnum):
    """How a tolerance is reached."""

    ADAPTIVE = "adaptive"
    HP = "hp"


def solve(
    u: options.OptionalFormula = None,
    alpha: options.Alpha = None,
    equation: options.Equation = None,
    domain: options.Domain = None,
    f: options.Load = None,
    b: options.Advection = None,
    c: options.Reaction = None,
    params: options.Params = None,
    boundary_values: options.BoundaryValues = None,
    singularities: options.Singularities = None,
    left_weight: options.LeftWeight = None,
    p: Annotated[
        int | None, typer.Option("-p", metavar="P", help="The degree of σ; else 1.")
    ] = None,
    q: Annotated[
        int | None, typer.Option("-q", metavar="Q", help="The degree of u; else 1.")
    ] = None,
    m: options.DegreeM = None,
    n: options.DegreeN = None,
    elements: options.Elements = None,
    nodes: options.Nodes = None,
    tolerance: Annotated[
        float | None,
        typer.Option(metavar="EST", help="Refine until est is below this."),
    ] = None,
    refine: Annotated[
        ToleranceMethod,
        typer.Option(help="How --tolerance is reached. hp also chooses the degrees, unless given."),
    ] = ToleranceMethod.ADAPTIVE,
    theta: options.Theta = 0.4,
    max_elements: options.MaxElements = None,
    kind: Annotated[SolutionKind | None, options.FORMAT] = None,
    plot: options.Plot = None,
    output: options.Output = None,
) -> None:
    """Compute one DPG solution, by default on 64 equal elements."""
    import fracverify
    from fracverify.dpg.resources import check_memory
    from fracverify.problem import UnitProblem
    from fracverify.report.figures import save_figure
    from fracverify.report.solutions import render_solution, solution_figure

    check_outputs(output, plot)
    degrees = None
    if any(degree is not None for degree in (p, q, m, n)):
        degrees = fracverify.Degrees(1 if p is None else p, 1 if q is None else q, m, n)
    if tolerance is not None and (elements is not None or nodes is not None):
        raise InputError("--tolerance chooses the mesh itself: leave out --elements and --nodes")
    if elements is not None and nodes is not None:
        raise InputError("--elements and --nodes both set the mesh: keep one")
    if elements is not None and elements > 0:
        check_memory(elements, degrees or fracverify.Degrees())
    mesh = None if elements is None else fracverify.Mesh.uniform(elements)
    source = options.read_source(
        u,
        f,
        alpha,
        b,
        c,
        params,
        singularities,
        left_weight,
        boundary_values,
        equation=equation,
        domain=domain,
    )
    problem = UnitProblem(source).problem
    if nodes is not None:
        mesh = fracverify.Mesh(options.read_numbers(nodes, "--nodes"), problem.interval.ends)
    with progress() as show:
        solution = fracverify.solve(
            source,
            mesh,
            degrees,
            tolerance=tolerance,
            refine=refine.value,
            theta=theta,
            max_elements=max_elements,
            progress=show,
        )
    for point in problem.breaks:
        if point not in solution.nodes:
            message = (
                f"the break point {point:.6g} is not a node, which costs accuracy: see --nodes"
            )
            warnings.warn(message, stacklevel=1)
    text = render_solution(solution, format_of(kind, output, SolutionKind), tolerance)
    if plot is not None:
        save_figure(solution_figure(solution), plot)
    emit(text, output)
    if tolerance is not None and solution.est > tolerance:
        exit_with("inconclusive")
