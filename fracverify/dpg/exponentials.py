"""The kernel at a distance, as a sum of decaying exponentials.

x^(β-1)/Γ(β) = sin(πβ)/π ∫ t^(-β) exp(-tx) dt over t > 0, by the trapezoidal rule in log t.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.linalg import hessenberg

from fracverify.dpg.basis import right_values
from fracverify.dpg.gauss_rules import rule_from_recurrence
from fracverify.support.array_types import Floats, Indices, frozen

# The rule's relative error is about 25 exp(-π²/STEP), or 3e-15.
STEP = 0.27
# A term is dropped once it has decayed by exp(-CUTOFF), or 2e-16.
CUTOFF = 36.0
# On (0, 1), a Gauss rule of SLOW_POINTS rates replaces all rates up to SLOW_RATE to rounding.
SLOW_RATE = 4.0
SLOW_POINTS = 9
# Rates this far below SLOW_RATE (a factor of 1e-18) do not decay at all, in doubles.
SLOW_STEPS = 154

# For t·x ≤ 1, exp(-tx) is a polynomial in t with this many terms, to rounding.
SLOW_MODES = 13
# Fewer slow rates than this are cheaper to keep than to compress.
COMPRESS_FROM = 28


@dataclass(frozen=True, eq=False)
class ExponentialSum:
    """Increasing rates t and weights w with Σ w exp(-tx) = x^(β-1)/Γ(β) for gap ≤ x ≤ 1."""

    rates: Floats
    weights: Floats

    @classmethod
    def of_kernel(cls, beta: float, gap: float) -> "ExponentialSum":
        """Return the sum for distances down to `gap`. A smaller gap only appends terms."""
        slow_rates, slow_weights = _slow_terms(beta)
        fast = SLOW_RATE * np.exp(STEP * np.arange(1, np.log(CUTOFF / SLOW_RATE / gap) / STEP + 1))
        scale = STEP * np.sin(np.pi * min(beta, 1 - beta)) / np.pi
        return cls(np.append(slow_rates, fast), scale * np.append(slow_weights, fast ** (1 - beta)))

    def terms_needed(self, gaps: Floats) -> Indices:
        """Return how many leading terms survive each gap."""
        return np.searchsorted(self.rates, CUTOFF / gaps)

    def losses(self, nodes: Floats, count: int) -> Floats:
        """Return the share that each of the first `count` terms loses from node to node."""
        return -np.expm1(-np.outer(np.diff(nodes), self.rates[:count]))

    def slow_terms(self, lengths: Floats) -> Indices:
        """Return how many leading terms have t·length ≤ 1."""
        with np.errstate(divide="ignore"):
            return np.searchsorted(self.rates, 1 / lengths)


def slow_basis(rates: Floats) -> Floats:
    """Return an orthonormal basis for the values exp(-tx) at these rates, if every t·x ≤ 1."""
    basis: Floats = np.linalg.qr(np.vander(rates / rates[-1], SLOW_MODES, increasing=True)).Q
    return basis


@lru_cache(maxsize=128)
def _slow_terms(beta: float) -> tuple[Floats, Floats]:
    """Compress the infinitely many slow rates into the Gauss rule of their discrete measure."""
    rates = SLOW_RATE * np.exp(-STEP * np.arange(SLOW_STEPS, -1, -1))
    weights = rates ** (1 - beta)
    weights[0] /= -np.expm1(-STEP * (1 - beta))
    bordered = np.diag(np.append(0.0, rates))
    bordered[0, 1:] = bordered[1:, 0] = np.sqrt(weights)
    jacobi = hessenberg(bordered)[1 : SLOW_POINTS + 1, 1 : SLOW_POINTS + 1]
    nodes, masses = rule_from_recurrence(np.diag(jacobi), np.diag(jacobi, -1), weights.sum())
    return frozen(nodes), frozen(masses)


def exponential_moments(exponents: Floats, degree: int) -> Floats:
    """Return ∫ L_k(ξ) exp(-s(1-ξ)) dξ over (0, 1) for each s, with k along a new first axis.

    These are scaled spherical Bessel functions of z = s/2. `scipy.special.ive` costs ten times as
    much, and gives NaN for the large arguments that tiny elements bring.
    """
    z = exponents / 2
    moments = np.empty((degree + 1, *z.shape))
    # The upward recurrence magnifies rounding by about exp(k²/z).
    large = z >= max(2.0, degree**2 / 2)
    small = z < 0.25
    for chosen, method in ((small, _series), (~small & ~large, _series), (large, _upward)):
        if chosen.any():
            moments[:, chosen] = method(z[chosen], degree)
    return moments * right_values(degree).reshape(-1, *[1] * z.ndim)


def _series(z: Floats, degree: int) -> Floats:
    """Sum the power series of exp(-z) i_k(z), whose terms are all positive."""
    orders = np.arange(degree + 1.0)[:, None]
    largest = z.max()
    half_square = z * z / 2
    total = np.ones((degree + 1, len(z)))
    for j in range(int(4 + largest / 2 + 5 * np.sqrt(largest)), 0, -1):
        total *= half_square
        total *= 1 / (j * (2 * orders + 2 * j + 1))
        total += 1
    lead = np.exp(-z)
    for k in range(degree + 1):
        total[k] *= lead
        lead = lead * z / (2 * k + 3)
    return total


def _upward(z: Floats, degree: int) -> Floats:
    reflected = np.exp(-2 * z)
    values = [(1 + reflected) / (2 * z), (1 - reflected) / (2 * z)]
    for k in range(degree):
        values.append(values[-2] - (2 * k + 1) / z * values[-1])
    return np.array(values[1:])
