"""The audit: every kind of integral that the solver uses, against its reference."""

from collections.abc import Mapping
from dataclasses import astuple
from typing import Any

from fracverify.audit import standard
from fracverify.audit.data_checks import check_coefficients, check_fields, check_loads
from fracverify.audit.elements import ElementIntegrals
from fracverify.audit.equation_checks import check_equation
from fracverify.audit.matrix_checks import check_blocks, check_grams
from fracverify.audit.outcomes import Audit, Tally
from fracverify.audit.selection import coarsened, hard_points, hardest_elements
from fracverify.audit.solution_checks import check_error_norms, check_solve
from fracverify.dpg.chain import block_length
from fracverify.dpg.degrees import Degrees
from fracverify.dpg.mesh import Mesh
from fracverify.problem import Problem, Source, UnitProblem
from fracverify.problem.adapter import in_family
from fracverify.problem.description import describe
from fracverify.reference.precision import DEFAULT_DIGITS, check_digits, exclusively
from fracverify.study.norms import ErrorNorms
from fracverify.support.progress import Progress
from manufactured import ExactSolution, ExactSystem, InputError, manufacture

# A reference must be better than the doubles that it judges.
MIN_DIGITS = 17
# The cost of the whole solve grows with the cube of its size.
MAX_SOLVE_ELEMENTS = 34
# Fewer elements than this could not include every hard one.
MIN_SAMPLE = 16


@exclusively()
def audit(
    source: Any,
    mesh: Mesh | None = None,
    degrees: Degrees = Degrees(),  # noqa: B008
    *,
    digits: int = DEFAULT_DIGITS,
    progress: Progress | None = None,
) -> Audit:
    """Recompute the solver's integrals in high precision, and judge the worst error of each kind.

    Parameters
    ----------
    source
        A manufactured solution, a `Problem` given by formulas, or just α, for a standard set of
        hard cases. For an equation that the built-in solver does not take, only f is checked.
    mesh
        By default, two of the solver's blocks of elements and a bit: equal elements, or for the
        standard set unequal ones down to 1e-28. A large mesh is sampled.
    degrees
        The degrees of the method.
    digits
        The digits of the references, which are confirmed at a second precision.
    progress
        Called with the name of each stage.

    Returns
    -------
    Audit

    Examples
    --------
    >>> from fracverify.reference import audit
    >>> from manufactured import manufacture
    >>> report = audit(manufacture("t^2", equation="caputo(u, t, 0.5)"), digits=17)
    >>> report.verdict, max(check.error for check in report.checks) < 1e-14
    ('pass', True)
    """
    if not isinstance(source, Source | ExactSystem):
        return audit_standard(source, mesh, degrees, digits=digits, progress=progress)
    _check_arguments(mesh, degrees, digits)
    show, tally = progress or _quiet, Tally(digits)
    exact: Any = None if isinstance(source, Problem) else source
    if exact and exact.symbols:
        raise InputError("an audit compares values: give a number for every order")
    given = _stated(source)
    if exact and (obstacle := _obstacle(exact)):
        if mesh is not None:
            raise InputError(f"a mesh has no use here, so leave it out. {obstacle}")
        for part in exact.parts.values():
            check_equation(tally, part, show)
        tally.note(f"Only f was checked. {obstacle}")
        return _report(tally, given)
    assert not isinstance(source, ExactSystem)
    unit = UnitProblem(source)
    problem = unit.problem
    if unit.is_mapped:
        tally.note("The solver works on the equivalent problem on (0, 1), and is audited there.")
    mesh = mesh or Mesh.uniform(_solve_size(degrees))
    if mesh.domain not in ((0, 1), problem.interval.ends):
        raise InputError(f"the mesh covers {mesh.domain}: give one of {problem.interval.ends}")
    _audit_case(tally, unit.exact or unit.data, mesh.unit, degrees, show)
    if exact and unit.is_mapped:
        check_equation(tally, exact, show)
    return _report(tally, given | _settings(problem, mesh, degrees))


@exclusively()
def audit_standard(
    alpha: Any,
    mesh: Mesh | None,
    degrees: Degrees,
    *,
    digits: int,
    progress: Progress | None,
    b: Any = None,
    c: Any = None,
    params: Mapping[str, Any] | None = None,
    left_weight: Any = 1,
) -> Audit:
    """Audit the standard set, with other coefficients if they are given."""
    _check_arguments(mesh, degrees, digits)
    show, tally = progress or _quiet, Tally(digits)
    b, c = standard.ADVECTION if b is None else b, standard.REACTION if c is None else c
    problem = Problem(
        alpha,
        standard.SOLVE_LOAD,
        b,
        c,
        standard.SOLVE_BOUNDARY_VALUES,
        params=params,
        left_weight=left_weight,
    )
    mesh = mesh or standard.hard_mesh(_solve_size(degrees))
    _audit_case(tally, problem, mesh, degrees, show)
    for load in standard.LOADS:
        show(load.name)
        plain, small = Problem(alpha, load.formula), Mesh(sorted({0, *load.nodes, 1}))
        chosen = small.nodes.searchsorted(load.nodes[:-1]).tolist()
        solver = UnitProblem(plain).solver(degrees)
        check_loads(tally, solver, ElementIntegrals(plain), small, chosen, load.name)

    show("the manufactured solution")
    exact, small = (
        manufacture(standard.EXACT, alpha, b, c, params=params, left_weight=left_weight),
        Mesh(standard.EXACT_NODES),
    )
    solver, integrals = UnitProblem(exact).solver(degrees), ElementIntegrals(exact)
    check_loads(tally, solver, integrals, small, range(small.elements), "load, manufactured")
    check_fields(tally, integrals, standard.EXACT_POINTS)
    solution = solver.solve(small)
    check_solve(tally, solution, integrals)
    check_error_norms(tally, solution, ErrorNorms(exact, degrees).of(solution), integrals)
    tally.note(
        f"This is the standard set. The mesh above has f = {standard.SOLVE_LOAD}. The fields and "
        f"error norms are those of u = {standard.EXACT} on {small.elements} elements."
    )
    return _report(tally, {"b": str(b), "c": str(c)} | _settings(problem, mesh, degrees))


def _audit_case(
    tally: Tally,
    source: Source,
    mesh: Mesh,
    degrees: Degrees,
    show: Progress,
) -> None:
    solver, integrals = UnitProblem(source).solver(degrees), ElementIntegrals(source)
    limit = _solve_size(degrees)
    ranked = hardest_elements(mesh, integrals.problem.breaks, max(limit, MIN_SAMPLE))
    chosen = sorted(ranked)
    small = coarsened(mesh, ranked, limit)
    if len(chosen) < mesh.elements:
        tally.note(
            f"Sampled {len(chosen)} of {mesh.elements} elements, and all pairs of them: those at "
            "the ends and break points, the smallest, the largest, the most unequal neighbours, "
            "and others in between."
        )
    if small != mesh:
        tally.note(
            f"The whole solve{' and the error norms use' if integrals.exact else ' uses'} a "
            f"coarser mesh of {small.elements} elements that keeps the hardest ones."
        )
    # The solver refuses bad data at once, so it goes first.
    solution = solver.solve(small)
    show("the fractional blocks")
    check_blocks(tally, solver.alpha, degrees, mesh, chosen, solver.left_weight)
    check_grams(tally, solver.alpha, degrees, mesh, chosen)
    show("the b and c terms")
    check_coefficients(tally, solver, integrals, mesh, chosen)
    show("the load")
    check_loads(tally, solver, integrals, mesh, chosen)
    show("the whole solve")
    check_solve(tally, solution, integrals)
    if integrals.exact is not None:
        show("the manufactured fields")
        check_fields(tally, integrals, hard_points(integrals.problem.breaks))
        show("the error norms")
        norms = ErrorNorms(integrals.exact, degrees).of(solution)
        check_error_norms(tally, solution, norms, integrals)


def _solve_size(degrees: Degrees) -> int:
    """Return enough elements for a moment to be made, carried across a whole block, and used."""
    return min(2 * block_length(degrees) + 2, MAX_SOLVE_ELEMENTS)


def _check_arguments(mesh: object, degrees: object, digits: object) -> None:
    check_digits(digits, MIN_DIGITS)
    if not isinstance(mesh, Mesh | None):
        raise InputError(f"mesh = {mesh!r} is not understood: pass Mesh.uniform(16) or Mesh(nodes)")
    if not isinstance(degrees, Degrees):
        raise InputError(f"degrees = {degrees!r} is not understood: pass Degrees(p=1, q=1)")


def _obstacle(exact: ExactSolution | ExactSystem) -> str:
    """Say why the built-in solver cannot be audited on a typed equation, if so."""
    if not isinstance(exact, ExactSystem) and exact.equation.paper:
        return ""
    if isinstance(exact, ExactSystem) or not in_family(exact):
        return "The built-in solver does not take this problem."
    try:
        exact.require_integrable_load()
        exact.on_unit_interval()
    except InputError as error:
        return f"The built-in solver does not take this problem: {error}."
    return ""


def _stated(source: Source | ExactSystem) -> dict[str, Any]:
    """Return the formulas that were given, and the domain unless it is the default."""
    inputs = describe(source, is_solved=False)
    names = ["f" if inputs["u"] is None else "u"]
    names += ["equation"] if "terms" in inputs else ["b", "c"]
    names += ["alpha"] * (inputs["alpha"] is not None)
    names += ["domain"] * any(ends != (0, 1) for ends in source.domain.values())
    return {name: inputs[name] for name in names}


def _settings(problem: Problem, mesh: Mesh, degrees: Degrees) -> dict[str, Any]:
    weight = {} if problem.left_weight == 1 else {"left_weight": problem.left_weight}
    return {
        "alpha": problem.order if problem.alpha is None else problem.alpha,
        **weight,
        "elements": mesh.elements,
        "degrees": astuple(degrees),
    }


def _report(tally: Tally, inputs: dict[str, Any]) -> Audit:
    inputs = inputs | {"digits": int(tally.digits)}
    return Audit(inputs, tuple(tally.checks.values()), tuple(tally.notes))


def _quiet(stage: str) -> None:
    """Show no progress."""
