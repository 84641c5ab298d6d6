"""Where a function fails to be smooth, and how badly."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import sympy

from manufactured.calculus.integrals.combination import Combination
from manufactured.calculus.multiprecision.context import BASE_BITS, mp, size, working
from manufactured.calculus.series.expansion import Expansion
from manufactured.calculus.series.exponents import to_sympy
from manufactured.calculus.values.formula import Formula
from manufactured.errors import InputError
from manufactured.parsing import parse_formula, parse_number, x

#: A series that shows no singular term must reach this order: beyond any rate of interest.
_SMOOTH_ORDER = 11


@dataclass(frozen=True)
class SingularPoint:
    """An end at which a function is singular, or a break point.

    Attributes
    ----------
    location : sympy.Expr
        The point a: exact, or a decimal of 50 digits if it has no closed form.
    exponent : sympy.Expr
        The least λ among the terms ``|x - a|**λ * log|x - a|**k`` on either side that are not
        smooth up to a. It is infinite if there is none, as at a plain kink.
    log_power : int
        The largest k that goes with this λ.
    jump_order : int or None
        The lowest derivative that jumps between the smooth parts; None at an end or if none does.
    """

    location: sympy.Expr
    exponent: sympy.Expr
    log_power: int = 0
    jump_order: int | None = None


@dataclass(frozen=True)
class Regularity:
    """The singular ends and all break points of a function, from left to right.

    Attributes
    ----------
    known : bool
        False if the function may be less regular than `points` says.
    reason : str
        Why it is not known.
    """

    points: tuple[SingularPoint, ...]
    known: bool = True
    reason: str = ""


def read_regularity(source: Formula | Combination) -> Regularity:
    """The regularity that the expansions at the anchors show."""
    pieces, points, unknown = source.pieces, [], []
    for i, anchor in enumerate(pieces.anchors):
        with working(2 * BASE_BITS):
            found = [source.expansion(side, BASE_BITS) for side in pieces.sides(i)]
            expansions = [expansion for expansion in found if expansion]
            jump = _jump_order(*expansions) if len(expansions) == 2 else None
        rough = [
            (e, -k) for part in expansions for e, k in part.series.terms if k or e % 1 or e < 0
        ]
        least, log_power = min(rough, default=(math.inf, 0))
        needed = min(least, _SMOOTH_ORDER)
        if len(expansions) < len(found) or any(part.series.order < needed for part in expansions):
            unknown.append(f"{anchor.double:.6g}")
        if rough or len(found) == 2:
            exponent = to_sympy(min(rough)[0], pieces.formulas) if rough else sympy.oo
            points.append(SingularPoint(anchor.location, exponent, -log_power, jump))
    if not unknown:
        return Regularity(tuple(points))
    places = " and ".join(unknown)
    reason = f"no expansion in powers and logarithms was found at x = {places}"
    return Regularity(tuple(points), False, reason)


def _jump_order(left: Expansion, right: Expansion) -> int | None:
    order = min(left.series.order, right.series.order)
    whole = {e for part in (left, right) for e, k in part.series.terms if not k and not e % 1}
    for n in sorted(int(e) for e in whole if 0 <= e < order):
        a, b = (part.series.terms.get((n, 0), mp.zero) for part in (left, right))
        noise = max(part.noise.get(n, -math.inf) for part in (left, right)) + 2
        if size((-1) ** n * a - b) > max(size(a) - BASE_BITS, noise):
            return n
    return None


def stated_points(
    singularities: Mapping[object, object], alpha: sympy.Expr, params: Mapping[str, object] | None
) -> tuple[SingularPoint, ...]:
    """The singular points that a user gives as ``{location: exponent}``."""
    if not isinstance(singularities, Mapping):
        raise InputError("singularities must map locations to exponents, as in {0: 0.6}")
    points = {}
    for place, power in singularities.items():
        location = parse_number(place, name="the location of a singularity")
        if not 0 <= location <= 1:
            raise InputError(f"a singularity must lie in [0, 1], but is at {float(location):.6g}")
        if float(location) in points:
            raise InputError(f"the singularity at {float(location):.6g} is given twice")
        exponent = sympy.oo
        if str(power).strip().lower() not in ("inf", "oo"):
            exponent = parse_formula(power, alpha=alpha, params=params, name="an exponent")
        if exponent.has(x) or exponent.is_extended_positive is False:
            raise InputError(
                f"the exponent of a singularity must be a positive number, not {power}"
            )
        points[float(location)] = SingularPoint(location, exponent)
    return tuple(points[key] for key in sorted(points))
