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


def solve(
    alpha: options.Alpha,
    u: options.OptionalFormula = None,
    f: options.Load = None,
    b: options.Advection = "0",
    c: options.Reaction = "0",
    params: options.Params = None,
    boundary_values: options.BoundaryValues = None,
    singularities: options.Singularities = None,
    left_weight: options.LeftWeight = "1",
    p: options.DegreeP = 1,
    q: options.DegreeQ = 1,
    m: options.DegreeM = None,
    n: options.DegreeN = None,
    elements: options.Elements = None,
    nodes: options.Nodes = None,
    tolerance: Annotated[
        float | None,
        typer.Option(metavar="EST", help="Refine adaptively until est is below this."),
    ] = None,
    theta: options.Theta = 0.4,
    max_elements: options.MaxElements = None,
    kind: Annotated[SolutionKind | None, options.FORMAT] = None,
    plot: options.Plot = None,
    output: options.Output = None,
) -> None:
    """Compute one DPG solution, by default on 64 equal elements."""
    import fracverify
    from fracverify.dpg.resources import check_memory
    from fracverify.problem import as_problem
    from fracverify.report.figures import save_figure
    from fracverify.report.solutions import render_solution, solution_figure
    from fracverify.study.single import DEFAULT_ELEMENTS

    check_outputs(output, plot)
    degrees = fracverify.Degrees(p, q, m, n)
    if tolerance is not None and (elements is not None or nodes is not None):
        raise InputError("--tolerance chooses the mesh itself: leave out --elements and --nodes")
    if elements is not None and elements > 0:
        check_memory(elements, degrees)
    mesh = options.read_mesh(elements, nodes, DEFAULT_ELEMENTS) if tolerance is None else None
    source = options.read_source(
        u, f, alpha, b, c, params, singularities, left_weight, boundary_values
    )
    with progress() as show:
        solution = fracverify.solve(
            source,
            mesh,
            degrees,
            tolerance=tolerance,
            theta=theta,
            max_elements=max_elements,
            progress=show,
        )
    for point in as_problem(source).breaks:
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
