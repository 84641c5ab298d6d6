"""The command ``audit``."""

from enum import StrEnum
from typing import Annotated

import typer

from fracverify.cli import options
from fracverify.cli.output import check_outputs, emit, exit_with, format_of, progress
from manufactured.errors import InputError


class AuditKind(StrEnum):
    """The formats of an audit."""

    TEXT = "text"
    JSON = "json"


def audit(
    u: options.OptionalFormula = None,
    f: options.Load = None,
    equation: options.Equation = None,
    domain: options.Domain = None,
    alpha: options.Alpha = None,
    b: options.Advection = None,
    c: options.Reaction = None,
    left_weight: options.LeftWeight = None,
    params: options.Params = None,
    boundary_values: options.BoundaryValues = None,
    p: options.DegreeP = 1,
    q: options.DegreeQ = 1,
    m: options.DegreeM = None,
    n: options.DegreeN = None,
    elements: options.Elements = None,
    nodes: options.Nodes = None,
    digits: Annotated[
        int, typer.Option("--digits", metavar="D", help="The digits of the references.")
    ] = 30,
    kind: Annotated[AuditKind | None, options.FORMAT] = None,
    output: options.Output = None,
) -> None:
    """Check f and the DPG solver's integrals against mpmath.

    Without U or --f, this audits a standard set of hard cases, with variable b and c.
    """
    from fracverify.audit import auditing
    from fracverify.dpg.degrees import Degrees
    from fracverify.dpg.mesh import Mesh
    from fracverify.dpg.resources import check_memory

    check_outputs(output)
    degrees = Degrees(p, q, m, n)
    if elements is not None and elements > 0:
        check_memory(elements, degrees)
    if elements is not None and nodes is not None:
        raise InputError("--elements and --nodes both set the mesh: keep one")

    def read_mesh(ends: tuple[float, float]) -> Mesh | None:
        if nodes is not None:
            return Mesh(options.read_numbers(nodes, "--nodes"), ends)
        return None if elements is None else Mesh.uniform(elements)

    with progress() as show:
        if u is None and f is None:
            if boundary_values is not None:
                raise InputError("--boundary-values belongs to a load: give --f too")
            if equation is not None or domain:
                raise InputError("the standard set has its own equation and domain: give U or --f")
            stated = options.read_equation(alpha, b, c, left_weight)
            values = options.read_params(params)
            report = auditing.audit_standard(
                mesh=read_mesh((0, 1)),
                degrees=degrees,
                digits=digits,
                progress=show,
                params=values,
                **stated,
            )
        else:
            source = options.read_source(
                u,
                f,
                alpha,
                b,
                c,
                params,
                None,
                left_weight,
                boundary_values,
                equation=equation,
                domain=domain,
            )
            mesh = read_mesh(next(iter(source.domain.values())))
            report = auditing.audit(source, mesh, degrees, digits=digits, progress=show)
    is_json = format_of(kind, output, AuditKind) == AuditKind.JSON
    emit(report.to_json() if is_json else str(report), output)
    exit_with(report.verdict)
