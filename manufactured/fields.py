"""A function on [0, 1]: its formula and its values."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

import mpmath
import numpy as np
import sympy
from numpy.typing import ArrayLike, NDArray

from manufactured.parsing import parse_formula, x
from manufactured.regularity import Regularity, SingularPoint


def power_terms(expr: sympy.Expr) -> list[tuple[sympy.Expr, sympy.Expr]] | None:
    """The pairs (coefficient, exponent) of a sum of powers of x, or None."""
    terms = [term.as_coeff_exponent(x) for term in sympy.Add.make_args(sympy.expand(expr))]
    return None if any(c.has(x) or e.has(x) for c, e in terms) else terms


class Field:
    """A function on [0, 1]."""

    def __init__(self, expr: sympy.Expr) -> None:
        self.expr = expr
        self.breaks: tuple[float, ...] = ()

    def __reduce__(self) -> tuple[Any, ...]:
        return Field, (self.expr,)

    @cached_property
    def _from_ends(self) -> dict[float, Callable[..., Any]]:
        d = sympy.Symbol("d", real=True)
        return {float(a): sympy.lambdify(d, self.expr.subs(x, a + d), [np]) for a in (0, 1)}

    def __call__(self, points: ArrayLike) -> NDArray[np.float64]:
        return self.near(0.0, points)

    def near(self, anchor: float, offsets: ArrayLike) -> NDArray[np.float64]:
        """The values at ``anchor + offsets``."""
        offsets = np.asarray(offsets, dtype=float)
        if anchor not in self._from_ends:
            anchor, offsets = 0.0, anchor + offsets
        with np.errstate(all="ignore"):
            return self._from_ends[anchor](offsets) + np.zeros(offsets.shape)

    def evalf(self, point: object, digits: int = 15) -> mpmath.mpf:
        """The value at one point, to `digits` digits."""
        return self.evalf_near(0.0, sympy.Rational(str(point)), digits)

    def evalf_near(self, anchor: float, offset: Any, digits: int = 15) -> mpmath.mpf:
        """The value at ``anchor + offset``, to `digits` digits."""
        d = sympy.Symbol("d", real=True)
        shifted = self.expr.subs(x, sympy.Rational(anchor) + d)
        with mpmath.workdps(digits + 10):
            return mpmath.mpf(
                shifted.evalf(digits + 10, subs={d: sympy.Float(offset, digits + 10)})
            )

    @property
    def constant(self) -> float | None:
        """The value if the field is constant."""
        return None if self.expr.free_symbols else float(self.expr)

    @cached_property
    def regularity(self) -> Regularity:
        """The singular points."""
        terms = power_terms(self.expr)
        if terms is None:
            return Regularity((), False, "the formula is not a sum of powers of x")
        rough = [e for _, e in terms if not (e.is_Integer and e >= 0)]
        return Regularity((SingularPoint(sympy.S.Zero, min(rough)),) if rough else ())


def formula_field(
    source: Any,
    *,
    alpha: sympy.Expr | None = None,
    params: Mapping[str, object] | None = None,
    name: str = "f",
) -> Field:
    """A field from a formula in x."""
    return Field(parse_formula(source, alpha=alpha, params=params, name=name))
