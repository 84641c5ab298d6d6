"""The expansion of a fractional integral about an anchor.

Each term d^μ of σ, on either side, leaves a term d^(μ+β) with a ratio of Γ functions. The rest is
a Taylor series. Logarithms come from derivatives with respect to μ: a term is expanded in ε at
μ + ε. Where μ + β is whole, the poles of the two parts cancel and leave a logarithm.
"""

import math

from manufactured.calculus.integrals.kernel import TAYLOR_LEVELS, Kernel
from manufactured.calculus.integrals.tree import Node, tip
from manufactured.calculus.multiprecision.context import Real, mp, real, working
from manufactured.calculus.piecewise.partition import Side
from manufactured.calculus.series.algebra import Algebra, Exponent, Series, add, monomial, tidy
from manufactured.calculus.series.expansion import Expansion
from manufactured.calculus.series.gamma import gamma_series
from manufactured.calculus.values.formula import span_for

#: Bits by which the power rule may amplify the remainder of σ's series.
_REMAINDER_BITS = 4


def expand_integral(kernel: Kernel, side: Side) -> Expansion | None:
    """The kernel's integral or slope on one side of an anchor; None if σ has no series there."""
    tree, beta, direction = kernel.tree, kernel.beta, kernel.direction
    is_ahead = side.sign == direction
    behind = next((s for s in tree.sigma.pieces.sides(side.anchor) if s.sign != direction), None)
    sources = {}
    for source in {side, behind or side}:
        if (expansion := tree.sigma.expansion(source, tree.bits)) is None:
            return None
        sources[source] = expansion
    precision = max(source.precision for source in sources.values())
    precision += 64 * (beta.denominator.bit_length() // 24 if beta.denominator < 2**2000 else 0)
    noise: dict[Exponent, float] = {}
    with working(precision):
        parts = []
        for source, expansion in sources.items():
            rule = "own" if source != behind else "passed" if is_ahead else "approached"
            parts.append(_singular_part(expansion.series, beta, rule))
            if source != behind:
                noise = {e + beta: n + _REMAINDER_BITS for e, n in expansion.noise.items()}
        reach = mp.ldexp(tree.widths[side.piece], -sources[side].level)
        if behind is not None:
            left_out = tip(behind, sources[behind].level)
            taylor, errors = _regular_part(kernel, side.anchor, left_out, sources[behind].series)
            sign = 1 if is_ahead else -1
            if any(taylor) or max(errors) > -math.inf:
                terms = {(m, 0): c * sign**m for m, c in enumerate(taylor) if c}
                parts.append(Series(terms, len(taylor) if terms else math.inf))  # type: ignore[arg-type]
                noise |= {m: max(e, noise.get(m, -math.inf)) for m, e in enumerate(errors)}
            reach = min(reach, mp.ldexp(tree.length(left_out), -TAYLOR_LEVELS))
        series = add(parts)
        if kernel.is_slope:
            series = series.derivative().scaled(side.sign)
            noise = {e - 1: n + math.log2(abs(e)) for e, n in noise.items() if e}
        level = math.ceil(float(mp.log(tree.widths[side.piece] / reach, 2)) - 1e-9)
    return Expansion(series, noise, precision, level)


def _singular_part(sigma: Series, beta: Exponent, rule: str) -> Series:
    """The terms in d^(μ+β), for a σ that starts at the anchor, ended there, or will end there."""
    parts = [Series({}, sigma.order + beta)]
    for (mu, k), c in sigma.terms.items():
        if rule != "own" and not k and mu.denominator == 1:
            # A whole power continues through the anchor, where it is then switched off.
            ratio = mp.gammaprod([mu + 1], [real(mu + 1 + beta)]) * (-1) ** (mu + 1)
            parts += [monomial(c * ratio, mu + beta)] if rule == "passed" else []
            continue
        gammas, factor = {
            "own": ([(mu + 1, 1, 1), (mu + 1 + beta, 1, -1)], mp.one),
            "passed": ([(mu + 1, 1, 1), (-mu - beta, -1, 1)], mp.sinpi(real(beta)) / mp.pi),
            "approached": ([(-mu - beta, -1, 1), (-mu, -1, -1)], mp.one),
        }[rule]
        has_pole = rule != "own" and (mu + beta).denominator == 1
        first, second = (
            _reflected(gamma_series(tidy(z), power, k + 1 + has_pole), sign)
            for z, sign, power in gammas
        )
        ratio = Algebra(k + 3).multiply(first, second)
        # The coefficient of ε^k in ratio(ε) d^ε, times k!.
        terms = {
            (tidy(mu + beta), int(k - n)): c
            * factor
            * r
            * math.factorial(k)
            / math.factorial(int(k - n))
            for (n, _), r in ratio.terms.items()
            if n <= k
        }
        parts.append(Series(terms))
    return add(parts)


def _reflected(series: Series, sign: int) -> Series:
    """The series with ``sign * ε`` for ε."""
    terms = {key: -c if sign < 0 and key[0] % 2 else c for key, c in series.terms.items()}
    return Series(terms, series.order)


def _regular_part(
    kernel: Kernel, anchor: int, left_out: Node, sigma: Series
) -> tuple[list[Real], list[float]]:
    """Taylor coefficients and their errors: of the tip as a finite part, of the rest by moments."""
    tree, beta, count = kernel.tree, kernel.beta, span_for(kernel.tree.bits)
    with working(tree.precision):
        beyond = kernel.taylor(anchor, left_out, count)
        length, tip_error = tree.length(left_out), tree.moments(left_out).error
    logarithm = mp.log(length)
    shifted = [(mu + beta, real(mu + beta), k, c) for (mu, k), c in sigma.terms.items()]
    terms = [(exact, e, k, c * length**e) for exact, e, k, c in shifted]
    factor, values, errors = mp.rgamma(real(beta)), [], []
    for m, estimate in enumerate(beyond):
        inside = mp.fsum(
            c * _finite_part(e - m if exact != m else mp.zero, k, logarithm)
            for exact, e, k, c in terms
        )
        values.append(estimate.value + factor * inside)
        own = tip_error + (float(beta) - m) * float(logarithm) / math.log(2) + 3 * m + 2
        errors.append(max(estimate.error, own) + 1)
        factor *= (real(beta) - 1 - m) / (m + 1) / length
    return values, errors


def _finite_part(exponent: Real, k: int, logarithm: Real) -> Real:
    """The finite part of the integral of y^(exponent - 1) (logarithm + log y)^k over (0, 1)."""
    if not exponent:
        return logarithm ** (k + 1) / (k + 1)
    if not k:
        return 1 / exponent
    return mp.fsum(
        math.perm(k, j) * (-1) ** j * logarithm ** (k - j) / exponent ** (j + 1)
        for j in range(k + 1)
    )
