"""Conditions, as factors and as the cases of a piecewise formula."""

import itertools

import sympy

from manufactured.parsing.limits import Refusal
from manufactured.parsing.names import x


def piecewise(pieces: list[tuple[sympy.Expr, sympy.Basic]]) -> sympy.Expr:
    """Return the formula with these values and conditions, unless they leave a gap."""
    gap = _uncovered([condition for _, condition in pieces])
    if gap is not None:
        raise Refusal(f"no condition holds at x = {float(gap):.3g}: end with (value, True)")
    return sympy.Piecewise(*pieces)


def as_number(value: sympy.Basic) -> sympy.Expr:
    """Return a value as it is, and a condition as 1 where it holds and 0 elsewhere."""
    return value if isinstance(value, sympy.Expr) else sympy.Piecewise((1, value), (0, True))


def _uncovered(conditions: list[sympy.Basic]) -> sympy.Rational | None:
    """Return a point inside (0, 1) that was seen to meet none of the conditions, if any."""
    if sympy.true in conditions:
        return None
    covered = sympy.Or(*conditions)
    bounds = {side for relation in covered.atoms(sympy.Rel) for side in relation.args}
    cuts = sorted({sympy.S.Zero, sympy.S.One} | {c for c in bounds if c.is_Rational and 0 < c < 1})
    for left, right in itertools.pairwise(cuts):
        # Off centre, since the middle is a likely border between two pieces.
        point = left + (right - left) * sympy.Rational(47, 97)
        if covered.xreplace({x: point}) is sympy.false:
            return point
    return None
