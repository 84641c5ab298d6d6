"""The values of a formula on a box: in doubles, to many digits, and as limits on its faces."""

import contextlib
import math
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import sympy
from numpy.typing import NDArray

from manufactured.calculus.caching import cached_property
from manufactured.calculus.interval import Interval, nearest_double
from manufactured.calculus.multiprecision.context import LOCK, Real, mp
from manufactured.calculus.nodes import Node
from manufactured.calculus.quadrature_node import Quad
from manufactured.calculus.showing import shown
from manufactured.calculus.tables.chebyshev import SAMPLE_BITS
from manufactured.calculus.unit_function import no_values
from manufactured.equation.box import Box
from manufactured.equation.fields.conditioning import conditioned
from manufactured.equation.fields.digits import along_a_line, from_inside, read_point, value_at
from manufactured.equation.fields.doubles import Doubles
from manufactured.equation.fields.restriction import DIGITS, GENERIC, is_finite, restrict
from manufactured.equation.fields.separation import separate
from manufactured.equation.fields.smoothness import break_points
from manufactured.errors import InputError
from manufactured.parsing.deadline import deadline

Array = NDArray[np.float64]

#: Distances from 0 at which a limit is sought, each with its square.
_DEPTHS = (1e-30, 1e-120)
#: Values at those two have a limit if they agree to this share, and none if they grow so much.
_SETTLED, _GROWTH = 1e-12, 1e3


@lru_cache(maxsize=128)
def values_of(
    form: sympy.Expr, box: Box, name: str, terms: tuple[sympy.Expr, ...] = ()
) -> "Values":
    """The evaluator of a formula, shared so that it is prepared once."""
    with LOCK:
        return Values(form, box, name, terms)


def limit_by_sympy(
    form: sympy.Expr, box: Box, interval: Interval, point: sympy.Expr, name: str
) -> sympy.Expr:
    """The limit that SymPy finds, if it is right at a generic point; else an unevaluated one."""
    limit = sympy.Limit(shown(form), interval.symbol, point, "+" if point == interval.lo else "-")
    others = box.without(interval.name)
    inside = {
        other.name: other.from_unit(place) for other, place in zip(others, GENERIC, strict=False)
    }
    with contextlib.suppress(InputError, NotImplementedError, sympy.PoleError), deadline(name):
        if not form.has(Node, Quad) and is_finite(closed := limit.doit()):
            wanted = values_of(form, box, name).value(inside | {interval.name: point}, SAMPLE_BITS)
            if math.isclose(values_of(closed, others, name).value(inside, SAMPLE_BITS), wanted):
                return closed
    return limit


class Values:
    """Evaluates a formula with nodes. Where its parts give 0 · ∞ or ∞ - ∞, it takes the limit."""

    def __init__(
        self, form: sympy.Expr, box: Box, name: str, terms: tuple[sympy.Expr, ...]
    ) -> None:
        if symbols := form.free_symbols - set(box.symbols):
            raise no_values(min(map(str, symbols)))
        self._form, self._box, self._name, self._terms = form, box, name, terms
        self.separated = separate(form, box, name, watchful=True)
        self._faces: dict[tuple[Interval, sympy.Expr, int], tuple[Values, ...]] = {}

    def __call__(self, points: Sequence[Any]) -> Array:
        """The values in doubles, at one array or number for each variable."""
        with np.errstate(all="ignore"):
            values = self.doubles(points)
            if not math.isfinite(values.sum()):
                with LOCK:
                    self._repair(values, points)
        return values

    def value(self, given: Mapping[str, object], bits: int) -> Real:
        """The value at one point, to `bits` bits. Callers hold the lock."""
        point = {
            axis: read_point(given[axis.name], axis, self._anchors(axis)) for axis in self._box
        }
        if (value := value_at(self.separated, point, bits)) is not None:
            return value
        for interval, place in point.items():
            if face := self._face(interval, place, bits):
                *unbounded, finite = (part.value(given, bits) for part in face)
                return next((mp.sign(factor) * mp.inf for factor in unbounded if factor), finite)
        is_corner = sum(place in interval.exact_ends for interval, place in point.items()) > 1
        if not is_corner and any(p.is_Pow and p.exp.free_symbols for p in self.separated.mixed):
            # Values show the pole of a power whose exponent varies far sooner than its series.
            with contextlib.suppress(InputError):
                if mp.isinf(value := from_inside(self.separated, point, bits)):
                    return value
        value = along_a_line(self._form, self._box, point, bits)
        return from_inside(self.separated, point, bits) if value is None else value

    @cached_property
    def doubles(self) -> Doubles:
        """The evaluator in doubles, of a form that suits them."""
        with LOCK:
            return conditioned(self._form, self._box, self._name, self._terms)

    def _anchors(self, interval: Interval) -> tuple[sympy.Expr, ...]:
        return interval.lo, interval.hi, *break_points(self._form, self._box, interval)

    def _repair(self, values: Array, points: Sequence[Any]) -> None:
        """Fill in what doubles left as NaN: the limits on a face at once, the rest one by one."""
        arrays = [
            np.asarray(
                np.clip(np.broadcast_to(np.asarray(coordinate, float), values.shape), *i.ends)
            )
            for coordinate, i in zip(points, self._box, strict=True)
        ]
        if not self.separated.outer.is_Symbol:
            # An infinite value may be no more than a factor that has overflowed.
            values[np.isinf(values)] = np.nan
        for axis, interval in enumerate(self._box):
            for place in self._anchors(interval):
                chosen = np.isnan(values) & (arrays[axis] == nearest_double(place))
                if chosen.any() and (face := self._face(interval, place, SAMPLE_BITS)):
                    others = [array[chosen] for i, array in enumerate(arrays) if i != axis]
                    *unbounded, limits = (part(others) for part in face)
                    for factor in unbounded[::-1]:
                        limits = np.where(factor, np.copysign(np.inf, factor), limits)
                    values[chosen] = limits
        if self._form.has(Quad):
            self._from_beside(values, arrays)
        for index in map(tuple, np.argwhere(np.isnan(values))):
            given = {i.name: float(a[index]) for i, a in zip(self._box, arrays, strict=True)}
            values[index] = float(self.value(given, SAMPLE_BITS))

    def _from_beside(self, values: Array, arrays: Sequence[Array]) -> None:
        """Fill in limits where a variable is 0 from doubles beside it, since digits are dear."""
        for depth in _DEPTHS:
            chosen = np.isnan(values) & np.any([array == 0 for array in arrays], axis=0)
            far, near = (
                self.doubles(
                    [
                        np.where(a[chosen] == 0, math.copysign(d, sum(i.ends)), a[chosen])
                        for a, i in zip(arrays, self._box, strict=True)
                    ]
                )
                for d in (depth, depth**2)
            )
            is_settled = np.isclose(
                far, near, _SETTLED, _SETTLED * np.abs(values[np.isfinite(values)]).max(initial=0.0)
            )
            limits = np.where(near / far > _GROWTH, near * np.inf, np.nan)
            values[chosen] = np.where(is_settled, near, limits)

    def _face(self, interval: Interval, place: sympy.Expr, bits: int) -> tuple["Values", ...]:
        """The factors of the unbounded terms on a face, and last the finite part; or nothing."""
        key = interval, place, max(DIGITS, bits // 3)
        if key not in self._faces and place in self._anchors(interval):
            limit, others = restrict(self._form, self._box, *key), self._box.without(interval.name)
            forms = (*limit.unbounded, limit.finite) if limit else ()
            self._faces[key] = tuple(values_of(form, others, self._name) for form in forms)
        return self._faces.get(key, ())
