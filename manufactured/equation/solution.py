"""The paper's equation: from a formula for u to σ, the flux and f."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import sympy
from numpy.typing import ArrayLike, NDArray

from manufactured.calculus.assembly import pieces_of
from manufactured.calculus.caching import cached_property
from manufactured.calculus.closed_forms.terms import powers_of_x
from manufactured.calculus.fields import Field
from manufactured.calculus.interval import UNIT
from manufactured.calculus.multiprecision.context import LOCK
from manufactured.calculus.nodes import on_unit
from manufactured.calculus.piecewise.anchors import Anchor
from manufactured.calculus.piecewise.partition import Pieces
from manufactured.equation import admissible
from manufactured.equation.application import apply
from manufactured.equation.box import UNIT_BOX, Box
from manufactured.equation.exact import ExactSolution
from manufactured.equation.family import TwoSided, two_sided_form
from manufactured.equation.fields import BoxField
from manufactured.equation.notation import as_text
from manufactured.equation.singularities import Stated
from manufactured.equation.statement import Equation, Parameters, flux_terms, paper_equation
from manufactured.errors import InputError


@dataclass(frozen=True)
class ManufacturedSolution(ExactSolution):
    """An exact solution of ``-D flux + b u' + c u = f``, with its data.

    Attributes
    ----------
    alpha, left_weight : sympy.Expr
        The order α, and the weight R in ``flux = R I_left σ + (1 - R) I_right σ``, where the
        integrals are of order 2 - α.
    u, sigma, flux, f, b, c : Field
        The solution, its derivative σ, the flux, the load and the coefficients. On any interval
        but (0, 1), each is a `BoxField`.
    closed_form : bool
        Whether the formulas of the flux and of f are free of integrals.
    """

    alpha: sympy.Expr
    left_weight: sympy.Expr
    u: Field
    sigma: Field
    flux: Field
    f: Field
    b: Field
    c: Field
    closed_form: bool
    _parameters: Parameters = field(default=(), repr=False, compare=False)

    @property
    def box(self) -> Box:
        return self.u.box if isinstance(self.u, BoxField) else UNIT_BOX

    @cached_property
    def equation(self) -> Equation:  # type: ignore[override]
        """The paper's equation, with these coefficients."""
        b, c = self.b.expr, self.c.expr
        return paper_equation(self.alpha, b, c, self.left_weight, self.box, self._parameters)

    @cached_property
    def polynomial_degree(self) -> int | None:
        """The highest degree if u is a polynomial on each piece, else None."""
        degree = 0
        for formula in _pieces(self.u).formulas:
            terms = powers_of_x(formula)
            if terms is None or not all(e.is_Integer and e >= 0 for e in terms):
                return None
            degree = max(degree, int(max(terms, default=0)))
        return degree

    def traces(self, nodes: ArrayLike) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """û and σ̂: the values of u and of the flux at the nodes."""
        return self.u(nodes), self.flux(nodes)

    def require_integrable_load(self) -> None:
        with LOCK:
            admissible.require_integrable(
                _pieces(self.f), self.box.intervals[0], _pieces(self.flux)
            )

    def with_u(self, u: object) -> "ManufacturedSolution":
        formula, b, c = self.equation.formula(u, "u"), self.b.expr, self.c.expr
        return derive(formula, self.alpha, b, c, self.left_weight, self.box, self._parameters)

    def on_unit_interval(self) -> "ManufacturedSolution":
        return self if self.box == UNIT_BOX else mapped(self.boxed(self.u), self.equation)

    def _term_field(self, term: sympy.Expr) -> BoxField:
        return BoxField(apply(term, self.u.expr, self.box, checked=False), self.box, as_text(term))


def derive(
    u: sympy.Expr,
    alpha: sympy.Expr,
    b: sympy.Expr,
    c: sympy.Expr,
    left_weight: sympy.Expr,
    box: Box,
    parameters: Parameters = (),
    stated: Stated = (),
) -> ManufacturedSolution:
    """Apply the paper's equation to u, which must be finite and continuous."""
    (interval,) = box
    with LOCK:
        given = [pieces_of(form, interval, name) for form, name in ((u, "u"), (b, "b"), (c, "c"))]
        admissible.require_continuous(u, interval)
        flux = sympy.Add(*(w * side for w, side in flux_terms(alpha, left_weight, interval.symbol)))
        load = paper_equation(alpha, b, c, left_weight, box).expr
        solution = BoxField(u, box, "u", stated)
        fields: list[Any] = [
            solution,
            solution.diff(interval.name),
            BoxField(apply(flux, u, box, checked=False), box, "the flux"),
            BoxField(apply(load, u, box, checked=False), box),
            BoxField(b, box, "b"),
            BoxField(c, box, "c"),
        ]
        is_closed = fields[2].closed_form and fields[3].closed_form
        if interval == UNIT:
            points = dict(stated).get(interval.name)
            marks = tuple(Anchor(point.location) for point in points or ())
            breaks = marks + tuple(anchor for pieces in given for anchor in pieces.anchors)
            fields = [
                Field(u, given[0].cut_at(marks), points),
                Field(fields[1].expr, given[0].cut_at(marks).derivative()),
                *(Field(own.expr, _pieces(own).cut_at(breaks)) for own in fields[2:4]),
                Field(b, given[1]),
                Field(c, given[2]),
            ]
        return ManufacturedSolution(alpha, left_weight, *fields, is_closed, parameters)  # type: ignore[call-arg]


def mapped(u: BoxField, equation: Equation) -> ManufacturedSolution:
    """The solution of the paper's equation on (0, 1) that is u, mapped. Raises InputError."""
    form: TwoSided | None = two_sided_form(equation)
    if form is None:
        raise InputError(
            f"{equation.text} is not a positive multiple of the two-sided operator of an order "
            "between 1 and 2, plus b u' + c u"
        )
    interval = form.interval
    for end in (interval.ends[i] for i in form.zero_ends):
        if value := float(u(end)):
            raise InputError(
                f"u is {value:.6g} at {interval.name} = {end:.6g}, and a Riemann-Liouville "
                "or Riesz derivative is the paper's operator only if u is 0 there"
            )
    stated = tuple(
        (UNIT.name, tuple(replace(p, location=interval.to_unit(p.location)) for p in points))
        for _, points in u._stated
    )
    with LOCK:
        unit = on_unit(u.form, interval)
        return derive(
            unit, form.order, form.unit_b, form.unit_c, form.left_weight, UNIT_BOX, (), stated
        )


def _pieces(own: Field | BoxField) -> Pieces:
    return (
        own.pieces
        if isinstance(own, Field)
        else pieces_of(own.form, own.box.intervals[0], own.name)
    )
