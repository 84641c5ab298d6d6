"""Adaptive quadrature at the working precision, by distance from the ends of each piece.

No point is ever formed as end + distance, so a singularity such as distance^-0.999 is sampled
down to 1e-40000. The tanh-sinh substitution removes it, whatever its exponent and logarithms.
Gauss-Lobatto panels cover the rest.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import sympy
from scipy.special import roots_jacobi

from fracverify.reference.precision import Real, Vector, mp, real
from manufactured.errors import AccuracyError, InputError

#: Maps a signed distance from some origin to the values of several functions there.
Local = Callable[[Real], Vector]
Integrand = Callable[[sympy.Expr], Local]

# The last digits of the working precision are left to rounding.
SLACK_DIGITS = 3
# For analytic functions, a rule's error is the square of its indicator. This keeps a margin.
CONVERGENCE_POWER = 1.8
# Enough for a hundred oscillations, or to close in on a few jumps that were not announced.
MAX_PANELS = 1500
# How often tanh-sinh halves its step before its panel is shortened instead.
MAX_HALVINGS = 2
# Here the distance is exp(-5e19): every exponent that a double tells from -1 has died out.
LAST_ABSCISSA = 45
# A term this many bits above the first ones belongs to a divergent integral.
DIVERGENT_BITS = 2000


class DivergenceError(InputError):
    """The integral is infinite."""


@dataclass(frozen=True)
class _Panel:
    """The distances from `near` to `far` on one side of an origin."""

    function: Local
    side: int
    near: Real
    far: Real
    singular: bool = False

    def parts(self) -> tuple["_Panel", "_Panel"]:
        if self.near:
            middle = mp.sqrt(self.near * self.far)
        else:
            middle = self.far / (8 if self.singular else 2)
        inner = _Panel(self.function, self.side, self.near, middle, self.singular)
        return inner, _Panel(self.function, self.side, middle, self.far)


@dataclass(frozen=True)
class _Estimate:
    """A panel's integrals, the largest integral of an absolute value, and the largest error."""

    panel: _Panel
    values: Vector
    mass: Real
    error: Real


def integrate(
    integrand: Integrand, left: sympy.Expr, right: sympy.Expr, singular: Iterable[sympy.Expr]
) -> tuple[Vector, Real]:
    """Integrate functions that are analytic on [left, right], except at the `singular` points.

    Returns the integrals, and the largest ∫|g|, to which their errors are relative.
    """
    estimates = list(_first_estimates(integrand, left, right, set(singular)))
    while True:
        mass = mp.fsum(estimate.mass for estimate in estimates)
        worst = max(range(len(estimates)), key=lambda index: estimates[index].error)
        if estimates[worst].error <= _tolerance() * mass:
            columns = zip(*(estimate.values for estimate in estimates), strict=True)
            return [mp.fsum(column) for column in columns], mass
        if len(estimates) > MAX_PANELS:
            raise AccuracyError(
                f"the integral from {float(left):g} to {float(right):g} does not converge in "
                f"{MAX_PANELS} panels: name every point where the function is not smooth"
            )
        estimates += map(_estimate, estimates.pop(worst).panel.parts())


def _tolerance() -> Real:
    return mp.mpf(10) ** (SLACK_DIGITS - mp.dps)


def _first_estimates(
    integrand: Integrand, left: sympy.Expr, right: sympy.Expr, singular: set[sympy.Expr]
) -> Iterator[_Estimate]:
    """Cut at the singular points, and measure each part from the end that is nearer to one."""
    for start, stop in pairwise([left, *sorted(p for p in singular if left < p < right), right]):
        length = real(stop - start)
        reach = {
            end: min([length, *(abs(real(end - point)) for point in singular - {end})])
            for end in (start, stop)
        }
        hard = [end for end in reach if end in singular or reach[end] < length]
        share = length / max(len(hard), 1)
        for end in hard or [start]:
            function, side = integrand(end), 1 if end == start else -1
            # A short rule settles most panels. Beside a singular point, where convergence is not
            # geometric, its error is taken to be the indicator itself.
            whole = _Panel(function, side, mp.zero, share)
            quick = _lobatto(whole, mp.dps // 4 + 1, 1 if hard else CONVERGENCE_POWER)
            if quick.error <= _tolerance() * quick.mass:
                yield quick
                continue
            first = min(share, reach[end])
            yield _estimate(_Panel(function, side, mp.zero, first, end in singular))
            if first < share:
                yield _estimate(_Panel(function, side, first, share))


def _estimate(panel: _Panel) -> _Estimate:
    return _tanh_sinh(panel) if panel.singular else _lobatto(panel, 3 * mp.dps // 8 + 3)


def _error(indicator: Real, mass: Real, power: float = CONVERGENCE_POWER) -> Real:
    return mass * (indicator / mass) ** power if mass else mp.zero


def _outer(columns: list[tuple[Real, ...]]) -> list[tuple[Real, ...]]:
    """Return the first and the last column. Moments between them are no larger and no rougher."""
    return columns[:1] + columns[1:][-1:]


def _lobatto(panel: _Panel, pairs: int, power: float = CONVERGENCE_POWER) -> _Estimate:
    """Apply the rule in the distance or, where that varies a lot, in its logarithm."""
    nodes, weights, *highest = _lobatto_rule(pairs, mp.dps)
    if panel.near and panel.far > 2 * panel.near:
        width = mp.log(panel.far / panel.near)
        distances = [panel.near * mp.exp(width * node) for node in nodes]
        samples = [[d * value for value in panel.function(panel.side * d)] for d in distances]
    else:
        width = panel.far - panel.near
        samples = [panel.function(panel.side * (panel.near + width * node)) for node in nodes]
    columns = list(zip(*samples, strict=True))
    outer = _outer(columns)
    mass = width * max(mp.fdot(weights, map(abs, column)) for column in outer)
    indicator = width * max(abs(mp.fdot(mode, column)) for column in outer for mode in highest)
    values = [width * mp.fdot(weights, column) for column in columns]
    return _Estimate(panel, values, mass, _error(indicator, mass, power))


@lru_cache(maxsize=128)
def _lobatto_rule(pairs: int, digits: int) -> tuple[Vector, ...]:
    """Return nodes and weights on (0, 1), and weights for the two highest Legendre modes.

    With nodes at the ends, no layer or kink can hide there. They lie a rounding error inside.
    """
    degree = 2 * pairs - 1
    table = []
    with mp.workdps(digits + 5):
        for guess in (-1, *roots_jacobi(degree - 1, 1, 1)[0][: pairs - 1]):
            t = mp.mpf(float(guess))
            for _ in range((digits // 14).bit_length() + 1):
                before, value = mp.one, t
                for k in range(1, degree):
                    before, value = value, ((2 * k + 1) * t * value - k * before) / (k + 1)
                t -= (t * value - before) / ((degree + 1) * value)
            weight, node = 1 / (degree * (degree + 1) * value**2), (1 + t) / 2
            node = max(node, mp.mpf(10) ** -digits)
            odd, even = degree * weight * value, degree * weight * before
            table += [(node, weight, odd, even), (1 - node, weight, -odd, even)]
    return tuple(map(list, zip(*table, strict=True)))


def _tanh_sinh(panel: _Panel) -> _Estimate:
    """Sum until the terms have died out toward the singular end, however long that takes."""
    tolerance = _tolerance()
    # The abscissas are whole multiples of the finest step.
    stride = 2**MAX_HALVINGS
    per_unit = stride * (mp.dps // 3 + 2)

    def term(index: int) -> Vector:
        fraction, weight = _tanh_sinh_node(index, per_unit, mp.dps)
        return [weight * value for value in panel.function(panel.side * panel.far * fraction)]

    last = int(mp.asinh(mp.dps * mp.ln10 / mp.pi) * per_unit / stride + 1) * stride
    terms = {index: term(index) for index in range(-last, last + 1, stride)}
    largest = start = max(abs(values[i]) for values in terms.values() for i in (0, -1))
    first = -last
    while max(map(abs, terms[first] + terms[first + stride])) > tolerance * largest:
        first -= stride
        terms[first] = term(first)
        largest = max(largest, *map(abs, terms[first]))
        if first < -LAST_ABSCISSA * per_unit or largest > mp.ldexp(start, DIVERGENT_BITS):
            raise DivergenceError(
                "the integral diverges: the integrand must grow more slowly than 1/distance"
            )
    while True:
        step = panel.far * stride / per_unit
        columns = list(zip(*(terms[i] for i in range(first, last + 1, stride)), strict=True))
        outer = _outer(columns)
        mass = step * max(mp.fsum(column, absolute=True) for column in outer)
        change = step * max(abs(mp.fsum(column[::2]) - mp.fsum(column[1::2])) for column in outer)
        error = _error(change, mass)
        if error <= tolerance * mass or stride == 1:
            return _Estimate(panel, [step * mp.fsum(column) for column in columns], mass, error)
        terms |= {index: term(index) for index in range(first + stride // 2, last, stride)}
        stride //= 2


@lru_cache(maxsize=20_000)
def _tanh_sinh_node(index: int, per_unit: int, digits: int) -> tuple[Real, Real]:
    """Return ξ = 1/(1 + exp(-π sinh t)) and dξ/dt at t = index/per_unit."""
    with mp.workdps(digits + 25):
        t = mp.mpf(index) / per_unit
        odds = mp.exp(-mp.pi * mp.sinh(t))
        fraction = 1 / (1 + odds)
        return fraction, mp.pi * mp.cosh(t) * odds * fraction**2
