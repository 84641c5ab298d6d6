"""The command ``sweep``."""

from contextlib import ExitStack
from typing import Annotated

import typer

from fracverify.cli import options
from fracverify.cli.output import check_outputs, deliver, progress
from manufactured.errors import InputError


def sweep(
    u: options.Formula,
    alpha: Annotated[str, typer.Option(metavar="A,A,…", help="The orders, between 1 and 2.")],
    degree: Annotated[str, typer.Option(metavar="P,P,…", help="The degrees p = q.")] = "1",
    b: options.Advection = "0",
    c: options.Reaction = "0",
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
    from concurrent.futures import ProcessPoolExecutor
    from multiprocessing import get_context

    import fracverify
    from fracverify.study.parameter_sweep import quiet_worker

    check_outputs(output, plot)
    if jobs < 1:
        raise InputError(f"--jobs {jobs} is not possible: use 1 or more")
    alphas = options.read_list(alpha, "--alpha")
    numbers = options.read_numbers(degree, "--degree")
    if not all(number.is_integer() for number in numbers):
        raise InputError(f"--degree {degree} is not understood: give whole numbers, as in 0,1,2")
    degrees = [fracverify.Degrees(int(p), int(p), m, n) for p in numbers]
    with ExitStack() as stack:
        executor = None
        if jobs > 1:
            # A forked worker could inherit a lock that the progress display's thread holds.
            workers = min(jobs, len(alphas) * len(degrees))
            executor = ProcessPoolExecutor(workers, get_context("spawn"), quiet_worker)
            stack.callback(executor.shutdown, cancel_futures=True)
        report = fracverify.sweep(
            u,
            alphas,
            degrees,
            b=b,
            c=c,
            params=options.read_params(params, u, b, c),
            singularities=options.read_singularities(singularities),
            refine=refine.value,
            theta=theta,
            max_elements=max_elements,
            executor=executor,
            progress=stack.enter_context(progress()),
        )
    deliver(report, kind, output, plot)
