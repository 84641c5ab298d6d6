"""Values in doubles of formulas that hold numerical integrals."""

import math
from collections.abc import Callable, Sequence
from functools import cache, lru_cache
from typing import Any

import numpy as np
import sympy

from manufactured.calculus.arithmetic import Arithmetic, Array
from manufactured.calculus.assembly import pieces_of
from manufactured.calculus.interval import Interval
from manufactured.calculus.multiprecision.context import LOCK
from manufactured.calculus.nodes import on_unit
from manufactured.calculus.quadrature_node import Quad
from manufactured.calculus.unit_function import UnitFunction
from manufactured.errors import AccuracyError, InputError

#: The rule's abscissas run between these, at which r is 1e-167 and 1 - 2e-17.
FIRST, LAST = -5.5, 3.25
#: The steps of the rule are 2^-level.
LEVELS = range(2, 9)
#: Below this r, a point beside a limit may be rounded to it, and a value that is lost counts as 0.
TAIL = 1e-12
#: Two levels agree to this share of the integral of the size. The finer one is far better.
_TOLERANCE = 1e-10
#: From this level on, a change below this share of the largest integral so far is rounding.
_NOISY, _ROUNDING = 5, 1e-14
#: A term below this share of the sum does not change it.
_NEGLIGIBLE = 1e-18
#: Values that are worked out at once: few enough for the processor's cache.
_CHUNK = 2**15
ARGUMENT = sympy.Symbol("x", real=True)

Routine = tuple[Callable[..., Any], Sequence[sympy.Expr]]


def integrals_only(call: sympy.Expr) -> Routine | None:
    """For `Arithmetic.of`: what gives the values of a numerical integral, and its arguments."""
    return (rule_of(call), call.arguments) if isinstance(call, Quad) else None


def with_tables(call: sympy.Expr) -> Routine | None:
    """The same, also for a special function of one argument, such as Mittag-Leffler's."""
    varying = [part for part in call.args if part.free_symbols]
    if isinstance(call, Quad) or len(varying) != 1:
        return integrals_only(call)
    function = call.xreplace({varying[0]: ARGUMENT})
    return lambda values: _looked_up(function, np.asarray(values)), varying


def nodes(level: int, is_new: bool = False) -> tuple[Array, Array]:
    """The points and the weights of a level, or only those that the level before lacks."""
    step = 2.0**-level
    abscissas = np.arange(FIRST + step * is_new, LAST + step / 2, step * (1 + is_new))
    odds = np.exp(-np.pi * np.sinh(abscissas))
    points = 1 / (1 + odds)
    return points, step * np.pi * np.cosh(abscissas) * (odds * points) * points


class Rule:
    """The tanh-sinh rule for one integral. At each point it halves its step until it settles.

    Attributes
    ----------
    finest
        The highest level that any point has needed so far.
    """

    def __init__(self, quad: Quad) -> None:
        self._quad, (body, r) = quad, quad.body
        self._body = Arithmetic.of(body, [*quad.arguments, r], with_tables)
        self.finest, self._scale = LEVELS[0], 0.0

    def __call__(self, *arguments: Any) -> Array:
        """The values, which are not finite where the integrand is not."""
        columns = np.broadcast_arrays(*arguments, 0.0)
        flat, step = np.reshape(columns, (len(columns), -1, 1))[:-1], _CHUNK // 64
        parts = [self._settled(flat[:, i : i + step]) for i in range(0, flat.shape[1], step)]
        return np.concatenate(parts or [np.empty(0)]).reshape(columns[0].shape)

    def confirmed(self, *arguments: Any) -> Array:
        """The values, if the finest step agrees: all coarse ones can miss a narrow feature."""
        values, columns = self(*arguments), np.broadcast_arrays(*arguments, 0.0)
        terms = self._terms(np.reshape(columns, (len(columns), -1, 1))[:-1], *nodes(LEVELS[-1]))
        if np.any(np.abs(terms.sum(axis=1) - values.ravel()) > _TOLERANCE * self._scale):
            raise self._unsettled()
        return values

    def _settled(self, arguments: Array) -> Array:
        points, weights = nodes(LEVELS[0])
        terms = self._terms(arguments, points, weights)
        total, size = terms.sum(axis=1), np.abs(terms).sum(axis=1)
        counts = (np.abs(terms) > _NEGLIGIBLE * size[:, None]).any(axis=0)
        # An integrand that still counts at the first point is too singular for any level.
        least, waiting = points[max(int(np.argmax(counts)) - 1, 0)], np.isfinite(total)
        for level in () if np.any(np.abs(terms[:, 0]) > _TOLERANCE * size) else LEVELS[1:]:
            points, weights = nodes(level, is_new=True)
            terms = self._terms(
                arguments[:, waiting], points[points > least], weights[points > least]
            )
            change = terms.sum(axis=1) - total[waiting] / 2
            total[waiting] += change
            size[waiting] = size[waiting] / 2 + np.abs(terms).sum(axis=1)
            waiting[waiting] = np.abs(change) > _TOLERANCE * size[waiting]
            self._scale = max(self._scale, size.max(initial=0.0, where=np.isfinite(size)))
            # Where the integrand is tiny it may be all rounding, which no step removes.
            if not waiting.any() or (
                level >= _NOISY and np.nanmax(abs(change)) <= _ROUNDING * self._scale
            ):
                self.finest = max(self.finest, level)
                return total
        raise self._unsettled()

    def _unsettled(self) -> AccuracyError:
        return AccuracyError(
            f"the integral of {str(self._quad.args[0]).replace('_', '')[:200]} diverges or does "
            "not settle: between its limits the integrand must be smooth, so split the integral "
            "at a kink or a narrow peak, or choose a smoother u"
        )

    def _terms(self, arguments: Array, points: Array, weights: Array) -> Array:
        values = np.broadcast_to(
            self._body([*arguments, points]), (arguments.shape[1], len(points))
        )
        return np.where(np.isfinite(values) | (points > TAIL), values, 0.0) * weights


@lru_cache(maxsize=256)
def rule_of(quad: Quad) -> Rule:
    """The rule of an integral, shared so that it is prepared once."""
    with LOCK:
        return Rule(quad)


def _looked_up(function: sympy.Expr, values: Array) -> Array:
    """A function of `ARGUMENT`, from tables on either side of 0 that reach to a power of 2."""
    result = np.full(values.shape, math.nan)
    for sign, is_there in ((-1, values <= 0), (1, values > 0)):
        chosen = values[is_there & np.isfinite(values)]
        if chosen.size and (
            table := _table(function, sign, math.frexp(max(abs(chosen).max(), 0.75))[1])
        ):
            result[is_there & np.isfinite(values)] = table(chosen)
    return result


@cache
def _table(function: sympy.Expr, sign: int, power: int) -> Callable[[Array], Array] | None:
    interval = Interval(ARGUMENT, *sorted((sympy.S.Zero, sympy.Integer(sign * 2**power))))
    try:
        with LOCK:
            pieces = pieces_of(function, interval, "an integrand")
            return UnitFunction(on_unit(function, interval), pieces).doubles.on(interval)
    except InputError:
        return None
