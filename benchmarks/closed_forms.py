"""Solutions for f = 1, from formulas that share nothing with the solver."""

import mpmath
import numpy as np
from scipy.optimize import brentq
from scipy.special import gamma


def without_reaction(alpha, weight):
    """For c = 0 and any R, u is a multiple of x^λ (1-x)^(α-λ)."""

    def balance(power):
        return (1 - weight) * np.sin(np.pi * power) - weight * np.sin(np.pi * (alpha - power))

    power = {1: alpha - 1, 0: 1}.get(weight) or brentq(balance, alpha - 1, 1, xtol=1e-15)
    sines = np.sin(np.pi * power) + np.sin(np.pi * (alpha - power))
    factor = -sines / (np.sin(np.pi * alpha) * gamma(alpha + 1))
    return lambda x: factor * x**power * (1 - x) ** (alpha - power)


def left_sided(alpha, c):
    """For R = 1 and constant c, u combines two Mittag-Leffler functions."""
    context = mpmath.mp.clone()
    context.dps = 60
    order = context.mpf(str(alpha))

    def series(x, shift):
        x = context.mpf(x)
        powers = (order * k + shift for k in range(150))
        return sum(c**k * x**e * context.rgamma(e + 1) for k, e in enumerate(powers))

    share = series(1, order) / series(1, order - 1)
    return np.vectorize(lambda x: float(share * series(x, order - 1) - series(x, order)))
