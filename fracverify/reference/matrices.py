"""Element matrices in closed form, at the working precision.

These sums cancel by hundreds of digits for tiny or distant elements, so each raises the precision
by what it will lose.
"""

from functools import lru_cache
from math import comb

import sympy

from fracverify.reference.legendre import bilinear, derivatives, guard, roots
from fracverify.reference.precision import Real, Rows, digits_lost, mp, real

Interval = tuple[sympy.Expr, sympy.Expr]


def pair_rows(
    order: sympy.Expr, target: Interval, source: Interval, target_degree: int, source_degree: int
) -> Rows:
    """Return ∫ L_a I^order(L_b) dx over `target`, for the polynomials L_b of `source`.

    A polynomial cut off at both ends is a sum of truncated powers (y - end)₊^j, which I^order maps
    to truncated powers. Integrating those by parts leaves only values at the target's ends.
    """
    rows = [[mp.zero] * (source_degree + 1) for _ in range(target_degree + 1)]
    span = target[1] - source[0]
    if span <= 0:
        return rows
    target_size, source_size = target[1] - target[0], source[1] - source[0]
    lost = guard(target_degree + source_degree)
    lost += digits_lost(span, target_size, target_degree + 1)
    lost += digits_lost(span, source_size, source_degree + 1)
    with mp.extradps(lost):
        beta, h, k = real(order), real(target_size), real(source_size)
        for end in (0, 1):
            for start in (0, 1):
                distance = target[end] - source[start]
                if distance > 0:
                    _add_corner(rows, beta, real(distance), h, k, end, start)
        factors, gamma = roots(max(target_degree, source_degree)), mp.gamma(beta + 2)
        return [
            [entry * factors[a] * factors[b] / gamma for b, entry in enumerate(row)]
            for a, row in enumerate(rows)
        ]


def _add_corner(
    rows: Rows, beta: Real, distance: Real, h: Real, k: Real, end: int, start: int
) -> None:
    """Add the terms of one end of the target and one of the source, times Γ(β+2)."""
    powers = [(1 if end != start else -1) * distance ** (beta + 1)]
    for total in range(len(rows) + len(rows[0]) - 2):
        powers.append(powers[-1] * distance / (beta + 2 + total))
    shrink = [k**-j for j in range(len(rows[0]))]
    terms = [[powers[i + j] * factor for j, factor in enumerate(shrink)] for i in range(len(rows))]
    scales = [(-h) ** -i for i in range(len(rows))]
    for b in range(len(rows[0])):
        at_source = derivatives(b, start)
        column = [scale * mp.fdot(at_source, t) for scale, t in zip(scales, terms, strict=True)]
        for a, row in enumerate(rows):
            row[b] += mp.fdot(derivatives(a, end), column)


def gram_rows(order: sympy.Expr, size: sympy.Expr, degree: int) -> Rows:
    """Return the Gram matrix of the H^order norm on an element, for 0 < order ≤ 1."""
    h = real(size)
    scale = h ** real(1 - 2 * order)
    return [
        [scale * entry + (h if a == b else 0) for b, entry in enumerate(row)]
        for a, row in enumerate(_seminorm(order, degree, mp.dps))
    ]


@lru_cache(maxsize=32)
def _seminorm(order: sympy.Expr, degree: int, digits: int) -> Rows:
    """Return the seminorm's matrix on (0, 1).

    For x^i, x^j and y = tx, the Slobodeckij integral is 2/(i+j+1-2·order) times
    ∫ (1 - t^i)(1 - t^j) (1-t)^(-1-2·order) dt, which splits into Beta functions.
    """
    span = range(degree + 1)
    with mp.workdps(digits + guard(2 * degree)):
        if order == 1:
            return bilinear([[mp.mpf(i * j) / max(i + j - 1, 1) for j in span] for i in span])
        twice = real(2 * order)
        betas = [_regular_beta(k, twice) for k in range(2 * degree + 1)]
        return bilinear(
            [
                [
                    2 * (betas[i + j] - betas[i] - betas[j]) / (i + j + 1 - twice) if i * j else 0
                    for j in span
                ]
                for i in span
            ]
        )


def _regular_beta(k: int, twice: Real) -> Real:
    """Return ∫ (t^k - 1 + k(1-t)) (1-t)^(-1-twice) dt over (0, 1), by the binomial theorem."""
    return mp.fsum((-1) ** j * comb(k, j) / (j - twice) for j in range(2, k + 1))
