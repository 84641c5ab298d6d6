"""The integral of a series from its anchor, term by term."""

import math

from manufactured.calculus.multiprecision.context import Real, mp, real
from manufactured.calculus.series.algebra import Algebra, Series, add, monomial

#: Exponents kept above the least. Callers integrate over 2**-60 or less, where one would do.
_SPAN = 2


def integrate_series(series: Series, width: Real, centre: float | None) -> float | None:
    """∫ g over the distances up to `width`, or ∫ (g - centre)² if there is a centre.

    The result is infinite if the integral diverges, and None if the series is too short.
    """
    if centre is not None:
        series = add([series, monomial(-centre)])
        series = Algebra(_SPAN).multiply(series, series, 2 * series.lead + _SPAN)
    if series.order < series.lead + 1 or any(k < 0 for _, k in series.terms):
        return None
    if series.lead <= -1:
        return math.inf
    logarithm = mp.log(width)
    terms = series.antiderivative().terms.items()
    return float(mp.fsum(c * width ** real(e) * logarithm**k for (e, k), c in terms))
