"""From a formula for u to σ, the flux and f."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import sympy
from numpy.typing import ArrayLike, NDArray

from manufactured.calculus.closed_forms.terms import powers_of_x
from manufactured.calculus.fields import Field, formula_field
from manufactured.calculus.integrals.combination import Integrals
from manufactured.calculus.multiprecision.context import LOCK
from manufactured.calculus.piecewise.anchors import Anchor
from manufactured.calculus.piecewise.cutting import cut
from manufactured.calculus.piecewise.partition import Pieces
from manufactured.calculus.regularity import Regularity, stated_points
from manufactured.equation import admissible
from manufactured.equation.flux import one_sided
from manufactured.errors import InputError
from manufactured.parsing import parse_alpha, parse_number, x
from manufactured.parsing.deadline import deadline


@dataclass(frozen=True)
class ManufacturedSolution:
    """An exact solution of ``-D flux + b u' + c u = f`` on (0, 1), with its data.

    Attributes
    ----------
    alpha, left_weight : sympy.Expr
        The order α, and the weight R in ``flux = R I_left σ + (1 - R) I_right σ``, where the
        integrals are of order 2 - α.
    u, sigma, flux, f, b, c : Field
        The solution, its derivative σ, the flux, the load and the coefficients.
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

    @property
    def regularity(self) -> Regularity:
        """The singular ends and the break points of u."""
        return self.u.regularity

    @cached_property
    def boundary_values(self) -> tuple[float, float]:
        """u(0) and u(1)."""
        return float(self.u(0.0)), float(self.u(1.0))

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
        """û and σ̂: the values of u and of the flux at the nodes."""
        return self.u(nodes), self.flux(nodes)

    def require_integrable_load(self) -> None:
        """Raise InputError unless f is integrable, as a solver needs it to be."""
        admissible.require_integrable(self.f, self.flux)


def manufacture(
    u: object,
    alpha: object,
    b: object = 0,
    c: object = 0,
    *,
    params: Mapping[str, object] | None = None,
    left_weight: object = 1,
    singularities: Mapping | None = None,
) -> ManufacturedSolution:
    """Derive σ = u', the flux D^(α-2) σ and the load f from a formula for u.

    Parameters
    ----------
    u, b, c : str, number or sympy.Expr
        The solution, which must be real and continuous on [0, 1], and the coefficients.
    alpha : str, number or sympy.Expr
        The order, strictly between 1 and 2 and read exactly, or a symbol.
    params : mapping, optional
        The values of other names in the formulas.
    left_weight : str or number
        R, between 0 and 1: the flux is ``R I_left σ + (1 - R) I_right σ``.
    singularities : mapping, optional
        ``{location: exponent}``: the regularity of u, in place of what its formula shows.

    Raises
    ------
    InputError
        If a formula cannot be read, or u is complex, infinite or discontinuous.
    """
    order = parse_alpha(alpha)
    weight = parse_number(left_weight, name="the left weight")
    if not 0 <= weight <= 1:
        raise InputError(f"the left weight must lie in [0, 1], but is {float(weight):.15g}")
    given = {
        name: formula_field(source, alpha=order, params=params, name=name)
        for name, source in (("u", u), ("b", b), ("c", c))
    }
    stated = None if singularities is None else stated_points(singularities, order, params)
    expr, pieces = given["u"].expr, given["u"].pieces
    if expr.free_symbols <= {x}:
        admissible.require_continuous(pieces)
    else:
        admissible.require_admissible_for_some_alpha(expr)
    with LOCK:
        marked = pieces.cut_at(tuple(Anchor(point.location) for point in stated or ()))
        solution = Field(expr, marked, None, stated)
        with deadline("u"):
            return _derive(solution, pieces, given["b"], given["c"], order, weight)


def _derive(
    u: Field, pieces: Pieces, b: Field, c: Field, alpha: sympy.Expr, weight: sympy.Expr
) -> ManufacturedSolution:
    sigma = Field(_tidy(pieces.derivative().expr()), u.pieces.derivative())
    weights = [(w, direction) for w, direction in ((weight, 1), (1 - weight, -1)) if w != 0]
    parts = [(w, one_sided(pieces, sigma.expr, alpha, direction)) for w, direction in weights]
    flux = sympy.Add(*(_times(w, part.flux) for w, part in parts))
    diffusion = sympy.Add(*(_times(-w, part.slope) for w, part in parts))
    f = diffusion + _tidy(b.expr * sigma.expr + c.expr * u.expr)

    is_closed = all(part.is_closed for _, part in parts)
    is_elementary = is_closed and not (flux.has(sympy.hyper) or diffusion.has(sympy.hyper))
    anchors = u.pieces.cut_at(b.pieces.anchors + c.pieces.anchors).anchors
    own = [field.pieces.cut_at(anchors) for field in (u, sigma, b, c)]
    lower = [b * sigma + c * u for u, sigma, b, c in zip(*(p.formulas for p in own), strict=True)]
    if is_elementary:
        first, second = (cut(e, "the flux").cut_at(anchors) for e in (flux, diffusion))
        rest = Pieces(anchors, tuple(lower)).cut_at(second.anchors)
        total = tuple(p + q for p, q in zip(second.formulas, rest.formulas, strict=True))
        fields = Field(flux, first), Field(f, Pieces(second.anchors, total))
    else:
        nothing = Pieces(anchors, (sympy.S.Zero,) * len(lower))
        integrals = Integrals(own[0], 2 - alpha, weight, 1 - weight, False)
        slopes = Integrals(own[0], 2 - alpha, -weight, weight - 1, True)
        fields = Field(flux, nothing, integrals), Field(f, Pieces(anchors, tuple(lower)), slopes)
    return ManufacturedSolution(alpha, weight, u, sigma, *fields, b, c, is_closed)


def _times(factor: sympy.Expr, expr: sympy.Expr) -> sympy.Expr:
    """The product, term by term."""
    return sympy.Add(*(factor * term for term in sympy.Add.make_args(expr)))


def _tidy(expr: sympy.Expr) -> sympy.Expr:
    """A sum of powers multiplied out, unless that makes it longer."""
    terms = powers_of_x(expr)
    if terms is None:
        return expr
    expanded = sympy.Add(*(c * x**e for e, c in terms.items()))
    return min(expanded, expr, key=lambda form: sum(1 for _ in sympy.preorder_traversal(form)))
