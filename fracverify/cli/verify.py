"""The command ``verify``."""

from fracverify.cli import options
from fracverify.cli.output import check_outputs, deliver, progress


def verify(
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
    p: options.DegreeP = 1,
    q: options.DegreeQ = 1,
    m: options.DegreeM = None,
    n: options.DegreeN = None,
    refine: options.Refine = options.Refinement.UNIFORM,
    theta: options.Theta = 0.4,
    max_elements: options.MaxElements = None,
    kind: options.ReportFormat = None,
    plot: options.Plot = None,
    output: options.Output = None,
) -> None:
    """Check the DPG solver's errors against their predicted rates."""
    import fracverify

    check_outputs(output, plot)
    degrees = fracverify.Degrees(p, q, m, n)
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
    with progress() as show:
        report = fracverify.verify(
            source,
            degrees,
            refine=refine.value,
            theta=theta,
            max_elements=max_elements,
            progress=show,
        )
    deliver(report, kind, output, plot)
