"""Loads, b and c terms, and the manufactured fields, against quadrature in mpmath."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import sympy

from fracverify.audit.elements import ElementIntegrals
from fracverify.audit.matrix_checks import describe, element_of
from fracverify.audit.outcomes import (
    BLOCK_TOLERANCE,
    DATA_TOLERANCE,
    FIELD_TOLERANCE,
    Tally,
    relative_error,
)
from fracverify.dpg import element_systems
from fracverify.dpg.mesh import Mesh
from fracverify.dpg.solver import Solver
from fracverify.reference.precise_functions import PreciseFormula
from fracverify.reference.precision import Real, Rows, confirmed, mp, real
from fracverify.reference.riemann_liouville import fractional_derivative, fractional_integrals

# Beside a zero of a function, rounding x alone spoils its relative accuracy. So its local size is
# taken over this share of the distance to the nearest end or break point, on either side.
WINDOW = 1 / 64
SIZE_SAMPLES = 15
# Samples are shifted by this share of their spacing, off the round numbers where f may be infinite.
SHIFT = 0.618
# A value that is right to D digits is within 10^(1-D) of the truth, relatively.
LAST_DIGIT = 10


def check_loads(
    tally: Tally,
    solver: Solver,
    integrals: ElementIntegrals,
    mesh: Mesh,
    chosen: Sequence[int],
    name: str = "load",
) -> None:
    """Check ∫ f v on the chosen elements."""
    coefficients = solver.f.on(mesh).coefficients
    for index in chosen:
        element, size = element_of(mesh, index), mesh.sizes[index]
        with tally.attempt(name, DATA_TOLERANCE):
            floor = size * _local_size(integrals.formulas["f"], *element)
            if integrals.exact is not None and not floor:
                floor = _vanishing_load_size(integrals, element[1])
            compute = partial(integrals.load, element, solver.degrees.n)
            reference = confirmed(compute, tally.digits, "the load", floor)
            error = relative_error(size * coefficients[index], reference, floor)
            tally.record(name, error, DATA_TOLERANCE, describe(element))


def check_coefficients(
    tally: Tally, solver: Solver, integrals: ElementIntegrals, mesh: Mesh, chosen: Sequence[int]
) -> None:
    """Check ∫ b σ v and ∫ c u v on the chosen elements."""
    n = solver.degrees.n
    for field, projector, trial in (
        ("b", solver.b, solver.degrees.p),
        ("c", solver.c, solver.degrees.q),
    ):
        name, formula = f"{field} term", integrals.formulas[field]
        coefficients = projector.on(mesh).coefficients[chosen]
        if formula.field.expr == 0 and not coefficients.any():
            continue
        blocks = element_systems.weighted_mass(coefficients, mesh.sizes[chosen], n, trial)
        for index, block in zip(chosen, blocks, strict=True):
            element = element_of(mesh, index)
            with tally.attempt(name, BLOCK_TOLERANCE):
                floor = mesh.sizes[index] * _local_size(formula, *element)
                compute = partial(integrals.weighted_mass, field, element, n, trial)
                reference = confirmed(compute, tally.digits, f"the {name}", floor)
                error = relative_error(block, reference, floor)
                tally.record(name, error, BLOCK_TOLERANCE, describe(element))


def check_fields(tally: Tally, integrals: ElementIntegrals, points: Sequence[float]) -> None:
    """Check the manufactured σ, flux and f against their definitions, in doubles and in mpmath."""
    formulas, digits = integrals.formulas, tally.digits
    sigma, order = formulas["sigma"], 1 - integrals.beta

    def value(name: str, x: sympy.Expr) -> Real:
        return formulas[name].beside(x)(mp.zero)

    def u(x: sympy.Expr) -> Rows:
        start = integrals.problem.boundary_values[0]
        return [[start + fractional_integrals(sigma, sympy.S.One, x)[0][0]]]

    def flux(x: sympy.Expr) -> Rows:
        return [integrals.flux_integrals(x, 0)]

    def f(x: sympy.Expr) -> Rows:
        lower = value("b", x) * value("sigma", x) + value("c", x) * value("u", x)
        slopes = (
            side.sign * side.weight * fractional_derivative(side.sigma, order, side.reach(x))
            for side in integrals.sides()
        )
        return [[lower - mp.fsum(slopes)]]

    definitions: dict[str, Callable[[sympy.Expr], Rows]] = {"u": u, "flux": flux, "f": f}
    labels = {"u": "sigma, integrated to u", "flux": "flux", "f": "f"}
    precise, last_digit = f"flux and f to {digits} digits", LAST_DIGIT * 10.0**-digits
    for name, definition in definitions.items():
        formula = formulas[name]
        for point in points:
            x, anchor = formulas["f"].place(point), formula.anchor(point)
            where = f"x = {_spelled(point, formulas['f'].anchor(point))}"
            with tally.attempt(labels[name], FIELD_TOLERANCE):
                floor = _local_size(formula, point, point)
                if name == "u":
                    floor = max(floor, _largest_before(formula, point))
                elif name == "f" and not floor:
                    floor = _vanishing_load_size(integrals, point) / point
                reference = confirmed(partial(definition, x), digits, name, floor)
                with mp.workdps(digits + 5):
                    offset = real(x - formula.anchors[anchor])
                computed = formula.field.near(anchor, np.array([float(offset)]))
                error = relative_error(computed, reference, floor)
                tally.record(labels[name], error, FIELD_TOLERANCE, where)
                if name != "u":
                    miss = reference[0][0] - formula.field.evalf_near(anchor, offset, digits)
                    error = float(abs(miss) / (max(abs(reference[0][0]), floor) or 1))
                    tally.record(precise, error, last_digit, f"{name} at {where}")


def _spelled(point: float, anchor: float) -> str:
    offset = point - anchor
    return f"{anchor:.4g}{offset:+.1g}" if anchor and abs(offset) < 1e-3 else f"{point:.4g}"


def _local_size(formula: PreciseFormula, left: float, right: float) -> float:
    """Return the median modulus of a field on and around an interval."""
    clearance = min(max(anchor - right, left - anchor, 0.0) for anchor in formula.anchors)
    anchor = formula.anchor((left + right) / 2)
    shares = (np.arange(SIZE_SAMPLES) + SHIFT) / SIZE_SAMPLES
    margin = WINDOW * clearance
    offsets = (left - anchor - margin) + (right - left + 2 * margin) * shares
    sizes = np.abs(formula.field.near(anchor, offsets))
    return float(np.median(np.where(np.isfinite(sizes), sizes, 0.0)))


def _largest_before(formula: PreciseFormula, point: float) -> float:
    """Return the size of u on (0, point), which cancels in the integral of σ."""
    return float(np.abs(formula.field(np.linspace(0, point, 4 * SIZE_SAMPLES))).max())


def _vanishing_load_size(integrals: ElementIntegrals, point: float) -> float:
    """Return the flux's size as the scale of a load that vanishes, as it does for u = x^(α-1)."""
    return _local_size(integrals.formulas["flux"], point / 2, point)
