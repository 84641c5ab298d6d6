"""The command ``sweep``."""

from contextlib import ExitStack
from typing import Annotated

import typer

from fracverify.cli import options
from fracverify.cli.output import check_outputs, deliver, progress
from manufactured.errors import InputError


def sweep(
    u: options.OptionalFormula = None,
    alpha: Annotated[
        str | None, typer.Option(metavar="A,A,…", help="The values of the order alpha.")
    ] = None,
    degree: Annotated[str, typer.Option(metavar="P,P,…", help="The degrees p = q.")] = "1",
    equation: options.Equation = None,
    domain: options.Domain = None,
    f: options.Load = None,
    b: options.Advection = None,
    c: options.Reaction = None,
    left_weight: options.LeftWeight = None,
    boundary_values: options.BoundaryValues = None,
    params: options.Params = None,
    singularities: options.Singularities = None,
    m: options.DegreeM = None,
    n: options.DegreeN = None,
    refine: options.Refine = options.Refinement.UNIFORM,
    theta: options.Theta = 0.4,
    max_elements: options.MaxElements = None,
    jobs: Annotated[int, typer.Option(metavar="J", help="The number of processes.")] = 1,
    kind: options.ReportFormat = None,
    plot: options.Plot = None,
    output: options.Output = None,
) -> None:
    """Run verify over a grid of α and degrees."""
    import fracverify
    from fracverify.study.workers import worker_pool

    check_outputs(output, plot)
    if jobs < 1:
        raise InputError(f"--jobs {jobs} is not possible: use 1 or more")
    stated = options.read_equation(alpha, b, c, left_weight, equation, domain)
    alphas = None if stated.pop("alpha") is None else options.read_list(str(alpha), "--alpha")
    numbers = options.read_numbers(degree, "--degree")
    if not all(number.is_integer() for number in numbers):
        raise InputError(f"--degree {degree} is not understood: give whole numbers, as in 0,1,2")
    degrees = [fracverify.Degrees(int(p), int(p), m, n) for p in numbers]
    ends = [entry.partition("=")[2] for entry in domain or []]
    with ExitStack() as stack:
        workers = min(jobs, len(alphas or [None]) * len(degrees))
        executor = stack.enter_context(worker_pool(workers)) if jobs > 1 else None
        report = fracverify.sweep(
            u,
            alphas,
            degrees,
            **stated,
            f=f,
            boundary_values=boundary_values
            and options.read_list(boundary_values, "--boundary-values"),
            params=options.read_params(params, u, f, b, c, equation, left_weight, *ends),
            singularities=options.read_singularities(singularities),
            refine=refine.value,
            theta=theta,
            max_elements=max_elements,
            executor=executor,
            progress=stack.enter_context(progress()),
        )
    deliver(report, kind, output, plot)
