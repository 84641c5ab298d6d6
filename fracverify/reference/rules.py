"""The degree of exactness of a quadrature rule for a Jacobi weight."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import sympy

from fracverify.reference.precision import Real, Rows, confirmed, mp, real

# The errors are reported as doubles, but may lie far below the values that cancel in them.
ERROR_DIGITS = 20


@dataclass(frozen=True)
class RuleCheck:
    """How well a rule integrates the orthogonal polynomials of its weight.

    For the weight ω and its polynomials p_k, the error of degree k is
    |Σ w_i p_k(x_i) - ∫ ω p_k dx| / ∫ ω dx. `check_rule` returns this.

    Attributes
    ----------
    degree
        The degree of exactness: every error up to this degree is within the tolerance. It is -1
        if even constants are missed.
    errors
        For each degree up to ``degree + 1``, the error relative to the weight's integral, for the
        orthogonal polynomial whose weighted mean square is 1.

    Examples
    --------
    Simpson's rule is exact for cubics.

    >>> from fracverify.reference import check_rule
    >>> simpson = check_rule([0, 0.5, 1], ["1/6", "2/3", "1/6"], interval=(0, 1))
    >>> simpson.degree, simpson.error < 1e-20, simpson.errors[4]
    (3, True, 1.75)
    """

    degree: int
    errors: tuple[float, ...]

    @property
    def error(self) -> float:
        """The largest error up to `degree`; that of constants if `degree` is -1."""
        return max(self.errors[: max(self.degree, 0) + 1])


def exactness(
    nodes: Sequence[sympy.Expr],
    weights: Sequence[sympy.Expr],
    interval: tuple[sympy.Expr, sympy.Expr],
    exponents: tuple[sympy.Expr, sympy.Expr],
    tolerance: float,
) -> RuleCheck:
    """Test a rule on one orthogonal polynomial after another.

    Monomials would not do: a Gauss rule of 30 points misses x^60 by less than rounding.
    """
    count: int | None = None

    def compute() -> Rows:
        nonlocal count
        left, right = map(real, exponents)
        size = interval[1] - interval[0]
        total = real(size) ** (left + right + 1) * mp.beta(left + 1, right + 1)
        shares = [real(weight) / total for weight in weights]
        points = [real(2 * (node - interval[0]) / size - 1) for node in nodes]
        errors: list[Real] = []
        for degree, values in enumerate(_orthonormal(points, right, left)):
            errors.append(abs(mp.fdot(shares, values) - (degree == 0)))
            if count is None and (errors[-1] > tolerance or degree == 2 * len(nodes)):
                count = degree + 1
            if len(errors) == count:
                break
        return [errors]

    digits = ERROR_DIGITS - int(mp.log10(tolerance))
    errors = confirmed(compute, digits, "the rule's error", floor=1)[0]
    return RuleCheck(len(errors) - 2, tuple(map(float, errors)))


def _orthonormal(points: list[Real], a: Real, b: Real) -> Iterator[list[Real]]:
    """Yield the Jacobi polynomials for (1-t)^a (1+t)^b, from their classical recurrence."""
    before = [mp.one] * len(points)
    yield before
    now = [(a + 1) + (a + b + 2) * (t - 1) / 2 for t in points]
    # The mean square of the polynomial of degree k, times 2k + a + b + 1.
    square = (a + 1) * (b + 1)
    k = 1
    while True:
        scale = mp.sqrt((2 * k + a + b + 1) / square)
        yield [scale * value for value in now]
        k += 1
        square *= (k + a) * (k + b) / (k * (k + a + b))
        total = 2 * k + a + b
        lead = 2 * k * (k + a + b) * (total - 2)
        slope, shift = (total - 1) * total * (total - 2), (total - 1) * (a * a - b * b)
        back = 2 * (k + a - 1) * (k + b - 1) * total
        after = [
            ((slope * t + shift) * value - back * earlier) / lead
            for t, value, earlier in zip(points, now, before, strict=True)
        ]
        before, now = now, after
