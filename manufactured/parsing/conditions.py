"""Conditions, as factors and as the cases of a piecewise formula."""

import itertools

import sympy

from manufactured.parsing.limits import Refusal
from manufactured.parsing.scope import Scope

#: Points at which a gap between the conditions is looked for.
_MOST_POINTS = 200


def piecewise(pieces: list[tuple[sympy.Expr, sympy.Basic]], scope: Scope) -> sympy.Expr:
    """Return the formula with these values and conditions, unless they leave a gap."""
    gap = _uncovered([condition for _, condition in pieces], scope)
    if gap is not None:
        place = ", ".join(f"{variable} = {float(value):.3g}" for variable, value in gap.items())
        raise Refusal(f"no condition holds at {place}: end with (value, True)")
    return sympy.Piecewise(*pieces)


def as_number(value: sympy.Basic) -> sympy.Expr:
    """Return a value as it is, and a condition as 1 where it holds and 0 elsewhere."""
    return value if isinstance(value, sympy.Expr) else sympy.Piecewise((1, value), (0, True))


def overlap(earlier: list[sympy.Basic], term: sympy.Basic, scope: Scope) -> bool:
    """Whether all are conditions, and ``term`` was seen to hold together with an earlier one."""
    if any(isinstance(part, sympy.Expr) for part in (*earlier, term)):
        return False
    return _uncovered([~(sympy.Or(*earlier) & term)], scope) is not None


def _uncovered(conditions: list[sympy.Basic], scope: Scope) -> dict | None:
    """Return a point inside the domain that was seen to meet none of the conditions, if any."""
    if sympy.true in conditions:
        return None
    covered = sympy.Or(*conditions)
    bounds = {side for relation in covered.atoms(sympy.Rel) for side in relation.args}
    axes: dict[sympy.Symbol, list] = {}
    for name, variable in scope.variables.items():
        if covered.has(variable) or len(scope.variables) == 1:
            low, high = scope.interval(name)
            cuts = sorted({low, high} | {c for c in bounds if c.is_Rational and low < c < high})
            # Off centre, since the middle is a likely border between two pieces.
            share = sympy.Rational(47 - len(axes), 97)
            axes[variable] = [a + (b - a) * share for a, b in itertools.pairwise(cuts)]
    for values in itertools.islice(itertools.product(*axes.values()), _MOST_POINTS):
        point = dict(zip(axes, values, strict=True))
        if covered.xreplace(point) is sympy.false:
            return point
    return None
