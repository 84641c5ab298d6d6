"""From a formula for u to σ, the flux and f."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy
from numpy.typing import ArrayLike, NDArray

from manufactured.errors import InputError
from manufactured.fields import Field, formula_field, power_terms
from manufactured.parsing import parse_alpha, parse_number, x
from manufactured.regularity import Regularity


@dataclass(frozen=True)
class ManufacturedSolution:
    """An exact solution with its data."""

    alpha: sympy.Expr
    left_weight: sympy.Expr
    u: Field
    sigma: Field
    flux: Field
    f: Field
    b: Field
    c: Field
    closed_form: bool
    polynomial_degree: int | None

    @property
    def regularity(self) -> Regularity:
        """The singular points of u."""
        return self.u.regularity

    @property
    def boundary_values(self) -> tuple[float, float]:
        """u(0) and u(1)."""
        return float(self.u(0.0)), float(self.u(1.0))

    def traces(self, nodes: ArrayLike) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """u and the flux at the nodes."""
        return self.u(nodes), self.flux(nodes)

    def require_integrable_load(self) -> None:
        """Raise InputError unless f is integrable."""
        if any(point.exponent < self.alpha - 1 for point in self.regularity.points):
            raise InputError("f is not integrable at x = 0: choose a smoother u")


def manufacture(
    u: Any,
    alpha: Any,
    b: Any = 0,
    c: Any = 0,
    *,
    params: Mapping[str, object] | None = None,
    left_weight: Any = 1,
    singularities: Mapping[Any, Any] | None = None,
) -> ManufacturedSolution:
    """Derive σ, the flux and f from u."""
    alpha = parse_alpha(alpha)
    weight = parse_number(left_weight, name="left_weight")
    u, b, c = (
        formula_field(source, alpha=alpha, params=params, name=name)
        for source, name in ((u, "u"), (b, "b"), (c, "c"))
    )
    terms = power_terms(u.expr)
    if terms is None or weight != 1 or singularities is not None:
        raise InputError("only left-sided problems with u a sum of powers of x are supported")
    sigma = sympy.Add(*(k * e * x ** (e - 1) for k, e in terms))
    flux, slope = (
        sympy.Add(
            *(
                k * sympy.gamma(e + 1) / sympy.gamma(e + 1 + order) * x ** (e + order)
                for k, e in terms
                if e != 0
            )
        )
        for order in (1 - alpha, -alpha)
    )
    f = -slope + sympy.expand(b.expr * sigma + c.expr * u.expr)
    whole = all(e.is_Integer for _, e in terms)
    degree = int(max(e for _, e in terms)) if whole else None
    return ManufacturedSolution(
        alpha, weight, u, Field(sigma), Field(flux), Field(f), b, c, True, degree
    )
