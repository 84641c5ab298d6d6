"""The expansion of a fractional integral about an anchor.

Each term d^μ of the density, on either side, leaves a term d^(μ+β) with a ratio of Γ functions,
where β is the order. The rest is a Taylor series. Logarithms come from derivatives with respect to
μ: a term is expanded in ε at μ + ε. Where μ + β is whole, the poles of the two parts cancel and
leave a logarithm. For a logarithmic kernel, all of this is differentiated with respect to β.
"""

import math

from manufactured.calculus.integrals.tree import DyadicCell, tip
from manufactured.calculus.integrals.tree_summation import TAYLOR_LEVELS, Kernel
from manufactured.calculus.integrals.weights import kernel_scale
from manufactured.calculus.multiprecision.context import Real, log2, mp, real, size, working
from manufactured.calculus.piecewise.partition import PieceSide
from manufactured.calculus.series.algebra import Algebra, Exponent, Series, add, monomial, tidy
from manufactured.calculus.series.expansion import Expansion
from manufactured.calculus.series.gamma import gamma_series
from manufactured.calculus.values.formula_evaluator import span_for

#: Bits by which the power rule may amplify the remainder of the density's series, for each order.
_REMAINDER_BITS = 4


def expand_integral(kernel: Kernel, side: PieceSide) -> Expansion | None:
    """The kernel's integral on one side of an anchor; None if the density has no series there."""
    tree, beta, direction = kernel.tree, kernel.order, kernel.direction
    is_ahead = side.sign == direction
    behind = next((s for s in tree.density.pieces.sides(side.anchor) if s.sign != direction), None)
    sources = {}
    for source in {side, behind or side}:
        if (expansion := tree.density.expansion(source, tree.bits)) is None:
            return None
        sources[source] = expansion
    precision = max(source.precision for source in sources.values())
    precision += 64 * (beta.denominator.bit_length() // 24 if beta.denominator < 2**2000 else 0)
    noise: dict[Exponent, float] = {}
    with working(precision):
        parts = []
        for source, expansion in sources.items():
            rule = "started" if source != behind else "passed" if is_ahead else "approached"
            parts.append(_singular_part(expansion.series, beta, rule, kernel.is_logarithmic))
            if source != behind:
                amplified = _REMAINDER_BITS * (1 + max(0, -float(beta)) + kernel.is_logarithmic)
                noise = {e + beta: n + amplified for e, n in expansion.noise.items()}
        reach = mp.ldexp(tree.widths[side.piece], -sources[side].level)
        if behind is not None:
            left_out = tip(behind, sources[behind].level)
            taylor, errors = _regular_part(kernel, side.anchor, left_out, sources[behind])
            sign = 1 if is_ahead else -1
            if any(taylor) or max(errors) > -math.inf:
                terms = {(m, 0): c * sign**m for m, c in enumerate(taylor) if c}
                parts.append(Series(terms, len(taylor) if terms else math.inf))  # type: ignore[arg-type]
                noise |= {m: max(e, noise.get(m, -math.inf)) for m, e in enumerate(errors)}
            reach = min(reach, mp.ldexp(tree.length(left_out), -TAYLOR_LEVELS))
        series = add(parts)
        level = math.ceil(float(mp.log(tree.widths[side.piece] / reach, 2)) - 1e-9)
    return Expansion(series, noise, precision, level)


def _singular_part(density: Series, beta: Exponent, rule: str, is_logarithmic: bool) -> Series:
    """The terms in d^(μ+β) that a density d^μ on one side of the anchor leaves.

    By `rule`, the factor is

    - "started", for a density that starts at the anchor: Γ(μ+1)/Γ(μ+1+β);
    - "passed", beyond the end of one that ends there: Γ(μ+1) Γ(-μ-β) sin(πβ)/π;
    - "approached", before that end: Γ(-μ-β)/Γ(-μ).
    """
    parts = [Series({}, density.order + beta)]
    for (mu, k), c in density.terms.items():
        is_whole = (mu + beta).denominator == 1
        if rule != "started" and not k and mu.denominator == 1 and mu >= 0 and not is_whole:
            # A whole power continues through the anchor, where it is then switched off.
            ratio = mp.gammaprod([mu + 1], [real(mu + 1 + beta)]) * (-1) ** (mu + 1)
            parts += [monomial(c * ratio, mu + beta)] if rule == "passed" else []
            continue
        # The Γ function that holds β comes first.
        gammas = {
            "started": [(mu + 1 + beta, 1, -1), (mu + 1, 1, 1)],
            "passed": [(-mu - beta, -1, 1), (mu + 1, 1, 1)],
            "approached": [(-mu - beta, -1, 1), (-mu, -1, -1)],
        }[rule]
        length = k + 1 + (rule != "started" and is_whole) + is_logarithmic
        first, second = (
            _reflected(gamma_series(tidy(z), power, length), sign) for z, sign, power in gammas
        )
        algebra = Algebra(length + 2)
        ratios = [(algebra.multiply(first, second), 0)]
        if rule == "passed":
            c *= mp.cospi(real(beta)) if is_logarithmic else mp.sinpi(real(beta)) / mp.pi
        elif is_logarithmic:
            ratios = [(ratios[0][0], 1), (algebra.multiply(first.derivative(), second), 0)]
        for ratio, logs in ratios if c else ():
            # The coefficient of ε^k in ratio(ε) d^ε, times k!.
            terms = {
                (tidy(mu + beta), int(k - n) + logs): c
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
    kernel: Kernel, anchor: int, left_out: DyadicCell, density: Expansion
) -> tuple[list[Real], list[float]]:
    """Taylor coefficients and their errors: of the tip as a finite part, of the rest by moments."""
    tree, beta, count = kernel.tree, kernel.order, span_for(kernel.tree.bits)
    with working(tree.precision):
        beyond = kernel.taylor(anchor, left_out, count)
        length = tree.length(left_out)
    logarithm, series = mp.log(length), density.series
    sizes = [size(c * logarithm**k) + float(e) * log2(length) for (e, k), c in series.terms.items()]
    noises = [noise + float(e) * log2(length) for e, noise in density.noise.items()]
    tip_error = max([-math.inf, *noises, *(top - tree.bits for top in sizes)]) + 2
    shifted = [(mu + beta, real(mu + beta), k, c) for (mu, k), c in series.terms.items()]
    terms = [(exact, e, k, c * length**e) for exact, e, k, c in shifted]
    factor, values, errors = kernel_scale(beta, kernel.is_logarithmic), [], []
    for m, estimate in enumerate(beyond):
        inside = mp.fsum(
            c * _finite_part(e - m if exact != m else mp.zero, k, logarithm)
            for exact, e, k, c in terms
        )
        values.append(estimate.value + factor * inside)
        from_tip = tip_error + (float(beta) - m) * float(logarithm) / math.log(2) + 3 * m + 2
        from_tip += max(0, size(kernel.scale))
        errors.append(max(estimate.error, from_tip) + 1)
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
