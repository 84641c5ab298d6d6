"""The command ``sweep``."""

from contextlib import ExitStack, nullcontext
from typing import Annotated, Any

import typer

from fracverify.cli import check, options
from fracverify.cli.entries import read_domain
from fracverify.cli.output import check_outputs, deliver, progress
from manufactured.errors import InputError


def _zero(name: str, what: str) -> Any:
    return typer.Option(f"--zero-{name}", help=f"Your solver needs {what}.")


def sweep(
    u: options.OptionalFormula = None,
    alpha: Annotated[
        str | None,
        typer.Option(
            metavar="A,A,…", help="The values of the order alpha. With --run, two are a range."
        ),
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
    order: check.OptionalOrder = None,
    run: check.Run = None,
    build: check.Build = None,
    language: check.Language = None,
    timeout: check.Timeout = None,
    time_limit: check.TimeLimit = None,
    columns: check.Columns = None,
    counts: check.Counts = None,
    norm: check.NormOption = check.Norm.L2,
    floor: options.Floor = None,
    operator: check.IsOperator = False,
    zero_boundary: Annotated[bool, _zero("boundary", "u = 0 on the boundary")] = False,
    zero_slope: Annotated[bool, _zero("slope", "zero Neumann data")] = False,
    zero_initial: Annotated[bool, _zero("initial", "zero initial values")] = False,
    jobs: Annotated[int, typer.Option(metavar="J", help="The number of processes.")] = 1,
    kind: options.ReportFormat = None,
    plot: options.Plot = None,
    output: options.Output = None,
) -> None:
    """Hunt for a bug in your program, with --run. Or run verify over α and degrees."""
    import fracverify
    from fracverify.study.workers import worker_pool

    check_outputs(output, plot)
    if jobs < 1:
        raise InputError(f"--jobs {jobs} is not possible: use 1 or more")
    yours = {
        "order": order,
        "build": build,
        "language": language,
        "timeout": timeout,
        "time_limit": time_limit,
        "columns": columns or None,
        "counts": check.read_counts(counts),
        "norm": None if norm == check.Norm.L2 else norm.value,
        "floor": floor,
        "operator": operator or None,
        "zero_boundary": zero_boundary or None,
        "zero_slope": zero_slope or None,
        "zero_initial": zero_initial or None,
    }
    yours = {name: value for name, value in yours.items() if value is not None}
    if run is not None:
        is_dpg = (degree, refine, theta) != ("1", options.Refinement.UNIFORM, 0.4)
        if is_dpg or any((u, f, boundary_values, singularities, m, n)):
            raise InputError(
                "with --run the sweep chooses u, and runs your program: leave out U, --f and the "
                "options of the DPG solver"
            )
        yours |= _read_family(order, alpha, params, left_weight)
        with worker_pool(jobs) if jobs > 1 else nullcontext() as pool, progress() as show:
            yours |= {"b": b, "c": c, "domain": read_domain(domain), "max_elements": max_elements}
            hunt = fracverify.sweep_solver(run, equation, **yours, executor=pool, progress=show)
        deliver(hunt, kind, output, plot)
    for name in yours:
        raise InputError(f"--{name.replace('_', '-')} is for your own program: give it with --run")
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


def _read_family(
    order: str | None, alpha: str | None, params: list[str] | None, left_weight: str | None
) -> dict[str, Any]:
    """Read the claim, and the values or the range of each name."""
    if order is None:
        raise InputError("give the order that you claim, as in --order x=2,t=2-alpha")
    claims = options.read_claims(order, "variable", "x=2,t=2-alpha")
    named = options.read_params(params).items()
    return {
        "order": claims.get("", claims),
        "alpha": alpha and options.read_list(alpha, "--alpha"),
        "left_weight": left_weight and options.read_list(left_weight, "--left-weight"),
        "params": {name: options.read_list(text, "--param") for name, text in named},
    }
