"""The Γ function about any point, poles included."""

import math
from fractions import Fraction
from functools import lru_cache

from manufactured.calculus.multiprecision.context import Real, mp, real
from manufactured.calculus.series.algebra import Exponent, Series


@lru_cache(maxsize=1024)
def _polygamma(order: int, z: Exponent, bits: int) -> Real:
    return mp.psi(order, real(z))


def gamma_series(z: Exponent, power: int, length: int) -> Series:
    """The first `length` terms of Γ(z + ε)^power in ε, for a power of 1 or -1."""
    is_pole = z.denominator == 1 and z <= 0
    # The derivatives of log Γ are found in (0, 1], and carried to z by Γ(z + 1) = z Γ(z).
    steps = math.ceil(z) - 1
    base = z - steps
    passed = [real(base + i) for i in range(min(steps, 0), max(steps, 0)) if base + i]
    logarithm = [mp.zero]
    for j in range(1, length):
        carried = (-1) ** (j - 1) * mp.fsum(point**-j for point in passed) / j
        at_base = _polygamma(j - 1, base, mp.prec) / math.factorial(j)
        logarithm.append(power * (at_base + (carried if steps > 0 else -carried)))
    first = (
        real(Fraction((-1) ** int(-z), math.factorial(int(-z)))) if is_pole else mp.gamma(real(z))
    )
    terms = [first**power]
    for n in range(1, length):
        terms.append(mp.fsum(j * logarithm[j] * terms[n - j] for j in range(1, n + 1)) / n)
    lead = -power if is_pole else 0
    return Series({(lead + n, 0): term for n, term in enumerate(terms) if term}, lead + length)
