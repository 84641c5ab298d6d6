"""An exact solution of an equation, with its load and its data."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import sympy
from numpy.typing import ArrayLike, NDArray

from manufactured.calculus.assembly import pieces_of
from manufactured.calculus.caching import cached_property
from manufactured.calculus.closed_forms.terms import powers_of_x
from manufactured.calculus.interval import UNIT
from manufactured.calculus.multiprecision.context import LOCK
from manufactured.calculus.nodes import on_unit
from manufactured.calculus.regularity import Regularity
from manufactured.domain import TIME, Domain
from manufactured.equation import admissible
from manufactured.equation.box import UNIT_BOX, Box
from manufactured.equation.family import two_sided_form
from manufactured.equation.fields import Field
from manufactured.equation.fields.restriction import lines
from manufactured.equation.notation import as_text
from manufactured.equation.singularities import Stated
from manufactured.equation.statement import Equation, Parameters, orders_in, paper_equation
from manufactured.errors import InputError
from manufactured.typesetting import typeset_sentence


@dataclass(frozen=True)
class Term:
    """A top-level term of an equation, with its sign and its coefficient."""

    expr: sympy.Expr
    _solution: "ExactSolution"

    def __repr__(self) -> str:
        return f"Term({self.label})"

    @property
    def label(self) -> str:
        """The term as one would type it."""
        return as_text(self.expr)

    @property
    def orders(self) -> dict[str, sympy.Expr]:
        """For each variable, the order of the term, as in `Equation.orders`."""
        return orders_in(self.expr, self._solution.box)

    @cached_property
    def field(self) -> Field:
        """The term applied to u."""
        return self._solution.equation.applied(self.expr, self._solution.u.form, self.label)


class ExactSolution:
    """An exact solution u of ``Σ terms(u) = f``, with its load f and its initial and boundary data.

    Solutions come from `manufacture`.

    Attributes
    ----------
    equation : Equation
        The equation, with its operators and their definitions.
    u, f : Field
        The solution and the load, as functions of the `variables`.

    Examples
    --------
    >>> from manufactured import manufacture
    >>> exact = manufacture("(1 + t^2) x", equation="caputo(u, t, 0.5) + u^2")
    >>> exact.f.expr
    8*t**(3/2)*x/(3*sqrt(pi)) + x**2*(t**2 + 1)**2
    >>> exact.initial_values, exact.boundary_values
    ((Field(x),), (Field(0), Field(t**2 + 1)))
    """

    def __init__(self, equation: Equation, u: Field, f: Field) -> None:
        self.equation, self.u, self.f = equation, u, f

    def __repr__(self) -> str:
        return f"ExactSolution(equation={self.equation.text!r}, u={self.u}, f={self.f})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ExactSolution) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    @property
    def _key(self) -> tuple[Equation, Field, Field]:
        return self.equation, self.u, self.f

    @cached_property
    def alpha(self) -> Any:
        """The value of the name alpha, if it has one."""
        return self.equation.alpha

    @cached_property
    def closed_form(self) -> bool:
        """Whether the formulas are free of integrals."""
        return self.f.closed_form

    @property
    def fields(self) -> dict[str, Field]:
        """u, the equation's `auxiliary` quantities, and f."""
        auxiliary = {name: getattr(self, name) for name in self.equation.auxiliary}
        return {self.equation.unknown.name: self.u, **auxiliary, self.equation.load_name: self.f}

    @property
    def unknowns(self) -> tuple[str, ...]:
        """The name of the unknown, as the only entry."""
        return (self.equation.unknown.name,)

    @property
    def parts(self) -> dict[str, "ExactSolution"]:
        """Itself under that name. An `ExactSystem` has several such parts."""
        return {self.equation.unknown.name: self}

    @cached_property
    def history(self) -> Field | None:
        """u on a larger box, if a delay reaches outside the domain.

        If u allows it, that is twice as far out, for a solver that interpolates. An unknown that
        has no delay needs no formula there, and then keeps its value at the end.
        """
        equation, name = self.equation, f"the history of {self.equation.unknown}"
        if equation.reach == self.box:
            return None
        doubled = _doubled(self.box, equation.reach)
        for box in (doubled, equation.reach):
            with suppress(InputError):
                return replace(equation, box=box).given(self.u.form, name)
        passed = (i for i in self.box if i != equation.reach[i.name])
        held = {i.symbol: sympy.Max(i.lo, sympy.Min(i.hi, i.symbol)) for i in passed}
        return replace(equation, box=doubled).given(self.u.form.xreplace(held), name)

    @property
    def box(self) -> Box:
        """The variables, with their symbols and their exact ends."""
        return self.u.box

    @property
    def variables(self) -> tuple[str, ...]:
        """Those of x, y, z and t that occur, in this order."""
        return self.box.variables

    @property
    def domain(self) -> Domain:
        """The ends of each variable's interval."""
        return self.box.domain

    @property
    def params(self) -> dict[str, sympy.Expr]:
        """The exact values of the parameters."""
        return self.equation.params

    @property
    def symbols(self) -> list[str]:
        """The names that have no value. There are formulas then, but no numbers."""
        names = map(str, self.u.form.free_symbols - set(self.box.symbols))
        return sorted({*self.equation.symbols, *names})

    @cached_property
    def terms(self) -> tuple[Term, ...]:
        """The top-level terms of the equation. Applied to u, they add up to f.

        Examples
        --------
        >>> from manufactured import manufacture
        >>> {term.label: term.field for term in manufacture("t^2", equation="u_t + 3 u").terms}
        {'diff(u, t)': Field(2*t), '3*u': Field(3*t**2)}
        """
        return tuple(Term(term, self) for term in self.equation.terms)

    @property
    def regularities(self) -> dict[str, Regularity]:
        """The singular ends and the break points of u, in each variable."""
        return self.u.regularities

    @property
    def regularity(self) -> Any:
        """The same as one `Regularity`, if there is one variable."""
        return self.regularities if len(self.variables) > 1 else self.u.regularity

    @cached_property
    def initial_data(self) -> tuple[Field, ...]:
        """u, ∂u/∂t, … at the first time, as many as the order in t needs.

        A symbolic order is taken to need u alone.
        """
        if TIME not in self.variables:
            return ()
        count = max(self.equation.whole_order(TIME), not self.equation.orders[TIME].is_number)
        return tuple(self.derivative(TIME, k).at(TIME, self.box[TIME].lo) for k in range(count))

    @cached_property
    def initial_values(self) -> tuple[Any, ...]:
        """The same as numbers, if t is the only variable."""
        return tuple(datum if datum.variables else float(datum()) for datum in self.initial_data)

    @cached_property
    def boundary_data(self) -> dict[tuple[str, sympy.Expr], Field]:
        """u at each end of each space variable, as a function of the other variables."""
        faces = [(v, end) for v in self.box.space for end in self.box[v].exact_ends]
        return {face: self.u.at(*face) for face in faces}

    @cached_property
    def boundary_values(self) -> Any:
        """u at the two ends of the one space variable: numbers, or functions of t.

        Without a space variable they are the ends of t, and with several this is None.
        """
        if len(self.variables) == 1:
            return tuple(float(self.u(end)) for end in self.box.intervals[0].ends)
        return tuple(self.boundary_data.values()) if len(self.box.space) == 1 else None

    def apply(self, expression: object) -> Field:
        """The field of any expression in u, the variables and operators, for this u.

        Raises
        ------
        InputError
            If it cannot be read, or an operator does not exist for this u.

        Examples
        --------
        >>> from manufactured import manufacture
        >>> manufacture("1 + t", equation="u_t").apply("rl(u, t, 0.5)")
        Field(2*sqrt(t)/sqrt(pi) + 1/(sqrt(pi)*sqrt(t)))
        """
        expr = self.equation.read(expression, "the expression")
        return replace(self.equation, paper=None).applied(expr, self.u.expr, as_text(expr))

    def derivative(self, variable: str, order: int = 1) -> Field:
        """A classical derivative of u, between its break points.

        Examples
        --------
        >>> from manufactured import manufacture
        >>> manufacture("t x^3", equation="u_t").derivative("x", 2)
        Field(6*t*x)
        """
        key = str(variable), order
        if key not in self._derivatives:
            self._derivatives[key] = self.u.diff(variable, order)
        return self._derivatives[key]

    def boxed(self, field: Field) -> Field:
        """The field itself: every field knows its box."""
        return field

    def with_u(self, u: object) -> "ExactSolution":
        """Another solution of the same equation.

        Examples
        --------
        >>> from manufactured import manufacture
        >>> manufacture("t", equation="u_t + u").with_u("t^2").f
        Field(t**2 + 2*t)
        """
        return derive(self.equation, self.equation.formula(u, "u"))

    def on_unit_interval(self) -> "ManufacturedSolution":
        """The equivalent solution of the paper's equation on (0, 1). Raises InputError if none."""
        form = two_sided_form(self.equation)
        if form is None:
            raise InputError(
                f"{self.equation.text} is not a positive multiple of the two-sided operator of an "
                "order between 1 and 2, plus b u' + c u"
            )
        interval = form.interval
        for end in (interval.ends[i] for i in form.zero_ends):
            if value := float(self.u(end)):
                raise InputError(
                    f"u is {value:.6g} at {interval.name} = {end:.6g}, and a Riemann-Liouville "
                    "or Riesz derivative is the paper's operator only if u is 0 there"
                )
        stated = tuple(
            (UNIT.name, tuple(replace(p, location=interval.to_unit(p.location)) for p in points))
            for _, points in self.u._stated
        )
        with LOCK:
            unit = paper_equation(form.order, form.unit_b, form.unit_c, form.left_weight, UNIT_BOX)
            return derive(unit, on_unit(self.u.form, interval), stated)

    def require_integrable_load(self) -> None:
        """Raise InputError unless f is integrable, as a solver needs it to be."""
        flux = self.fields.get("flux")
        with LOCK:
            for interval in self.box:
                for formula in lines(self.f.form, self.box, interval):
                    load = pieces_of(formula, interval, "f")
                    admissible.require_integrable(load, interval, flux.pieces if flux else None)

    @cached_property
    def _derivatives(self) -> dict[tuple[str, int], Field]:
        return {}

    def _repr_html_(self) -> str:
        """The equation, u and f, typeset for a notebook."""
        u, f = self.equation.unknown, self.equation.load_name
        sentences = [
            " + ".join(map(as_text, self.equation.terms)) + f" = {f}",
            ", ".join(f"{as_text(i.lo)} < {i.name} < {as_text(i.hi)}" for i in self.box),
            *self.equation.definitions,
            f"{u} = {self.u.expr}",
            f"{f} = {self.f.expr}",
        ]
        style = "overflow: auto hidden; padding: .3em 0"
        return "".join(f'<div style="{style}">{typeset_sentence(s)}</div>' for s in sentences)


@dataclass(frozen=True)
class ManufacturedSolution(ExactSolution):
    """An exact solution of ``-D flux + b u' + c u = f``, with the paper's names for its parts.

    Attributes
    ----------
    alpha, left_weight : sympy.Expr
        The order α, and the weight R in ``flux = R I_left σ + (1 - R) I_right σ``, where the
        integrals are of order 2 - α.
    u, sigma, flux, f, b, c : Field
        The solution, its derivative σ, the flux, the load and the coefficients.
    closed_form : bool
        Whether the formulas of the flux and of f are free of integrals.

    Examples
    --------
    >>> from manufactured import manufacture
    >>> exact = manufacture("x^2", alpha=1.5)
    >>> exact.sigma.expr, exact.flux.expr, exact.f.expr
    (2*x, 8*x**(3/2)/(3*sqrt(pi)), -4*sqrt(x)/sqrt(pi))
    """

    # A bare `field()` keeps the property of the same name from being taken for a default.
    alpha: sympy.Expr = field()
    left_weight: sympy.Expr
    u: Field
    sigma: Field
    flux: Field
    f: Field
    b: Field
    c: Field
    closed_form: bool = field()
    _parameters: Parameters = field(default=(), repr=False, compare=False)

    @cached_property
    def equation(self) -> Equation:  # type: ignore[override]
        """The paper's equation, with these coefficients."""
        b, c = self.b.expr, self.c.expr
        return paper_equation(self.alpha, b, c, self.left_weight, self.box, self._parameters)

    @cached_property
    def polynomial_degree(self) -> int | None:
        """The highest degree if u is a polynomial on each piece, else None."""
        degree = 0
        for formula in self.u.pieces.formulas:
            terms = powers_of_x(formula)
            if terms is None or not all(e.is_Integer and e >= 0 for e in terms):
                return None
            degree = max(degree, int(max(terms, default=0)))
        return degree

    def traces(self, nodes: ArrayLike) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """û and σ̂: the values of u and of the flux at the nodes.

        Examples
        --------
        For u = x² and α = 3/2, the flux is I^(1/2) u' = 8 x^(3/2) / (3√π):

        >>> from manufactured import manufacture
        >>> u_hat, sigma_hat = manufacture("x^2", alpha=1.5).traces([0, 0.5, 1])
        >>> u_hat.tolist(), sigma_hat.round(4).tolist()
        ([0.0, 0.25, 1.0], [0.0, 0.5319, 1.5045])
        """
        return self.u(nodes), self.flux(nodes)

    def on_unit_interval(self) -> "ManufacturedSolution":
        """The equivalent solution on (0, 1), which is this one if that is its domain."""
        return self if self.box == UNIT_BOX else super().on_unit_interval()


def _doubled(inner: Box, outer: Box) -> Box:
    """The box that lies twice as far outside `inner` as `outer` does."""
    pairs = zip(inner, outer, strict=True)
    return Box(tuple(replace(a, lo=2 * b.lo - a.lo, hi=2 * b.hi - a.hi) for a, b in pairs))


def derive(equation: Equation, formula: sympy.Expr, stated: Stated = ()) -> Any:
    """Apply an equation to a formula for u, whose regularity may be `stated`."""
    with LOCK:
        name = equation.unknown.name
        u = replace(equation.given(formula, name), _stated=stated)
        if (paper := equation.paper) is None:
            if equation.is_moved and equation.reach != equation.box:
                replace(equation, box=equation.reach).given(formula, f"the history of {name}")
            f = equation.applied(equation.expr, formula, equation.load_name)
            return ExactSolution(equation, u, f)
        b, c = equation.given(paper.b, "b"), equation.given(paper.c, "c")
        admissible.require_continuous(formula, *equation.box)
        # The solver's mesh needs every break point of the data in each of these.
        anchors = tuple(anchor for given in (u, b, c) for anchor in given.pieces.anchors)
        sigma = replace(u.diff(u.variables[0]), _anchors=u.pieces.anchors)
        flux, f = (
            replace(equation.applied(expr, formula, name), _anchors=anchors)
            for name, expr in (("the flux", equation.auxiliary["flux"]), ("f", equation.expr))
        )
        is_closed = flux.closed_form and f.closed_form
        return ManufacturedSolution(
            equation.alpha,
            paper.left_weight,
            u,
            sigma,
            flux,
            f,
            b,
            c,
            is_closed,
            equation._parameters,
        )
