"""A function of several variables in doubles: one look-up for each part and each axis point."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import sympy
from numpy.typing import NDArray

from manufactured.calculus.arithmetic import Arithmetic
from manufactured.calculus.caching import cached_property
from manufactured.calculus.interval import Interval
from manufactured.calculus.multiprecision.context import LOCK
from manufactured.calculus.nodes import Node
from manufactured.calculus.piecewise.anchors import Anchor
from manufactured.calculus.quadrature_doubles import integrals_only
from manufactured.calculus.quadrature_node import Quad
from manufactured.calculus.tables.evaluator import OUTSIDE, Evaluator
from manufactured.calculus.unit_function import UnitFunction
from manufactured.equation.box import Box
from manufactured.equation.fields.restriction import GENERIC
from manufactured.equation.fields.separation import Separated
from manufactured.errors import InputError, OutsideError

Array = NDArray[np.float64]

#: The values on an axis of up to this many points are kept, as a time-stepper asks for them again.
_REMEMBERED = 2**16
#: How many such axes: enough for the nodes, the midpoints and a rule's points in each cell.
_KEPT = 6
#: An array of this many points is searched for axes along which it is constant, as a mesh grid is.
_LARGE = 256
#: The error of a part, and the most that a result may have: 1e-12, in units of rounding.
_PART_ERROR, _MOST_ERROR = 4, 4000
#: The most that the lattice may show if errors go unwatched: they can be larger between its points.
_PROBED_ERROR = _MOST_ERROR / 4
#: The lattice in each variable: no simple fractions, from beside one end to beside the other.
_LATTICE = (0.0317, 0.1378, 0.2903, 0.4341, 0.6254, 0.7549, 0.889, 0.9677)
#: Beyond the first size a part may overflow near the lattice, and below the second it underflows.
_HUGE, _SMALLEST = 1e250, 1e-300
#: Decades of spread that weigh as much as the cost of sampling fractional integrals.
_HANDICAP = 3
#: Summands that cancel excuse an error only while they are at most this many times the function.
_SUMMANDS = 100
#: Points in single precision may lie outside by this many of their own roundings.
_ROUNDINGS = 4


class Probe(NamedTuple):
    """Values on a lattice inside the box, and bounds on their errors in units of rounding."""

    values: Array
    errors: Array


class Doubles:
    """Values in doubles, which are NaN wherever doubles cannot give them.

    With the `size` of the function, each value's error is bounded and held against that.
    """

    def __init__(self, separated: Separated, box: Box, size: float | None = None) -> None:
        self.separated, self._box, self._size = separated, box, size
        groups = [
            [part for part in separated.parts if part.interval == interval] for interval in box
        ]
        self._axes = [
            _Axis(interval, [_placed(part.field, interval) for part in group])
            for interval, group in zip(box, groups, strict=True)
        ]
        self._symbols = [
            symbol
            for interval, group in zip(box, groups, strict=True)
            for symbol in (interval.symbol, *(part.symbol for part in group))
        ]
        self._arithmetic = Arithmetic.of(separated.outer, self._symbols, integrals_only)
        self._is_delicate = size is not None or bool(separated.mixed) or _divides_a_sum(separated)
        # A numerical integral has no more digits in any other form.
        self._is_delicate &= not separated.outer.has(Quad)

    def __call__(self, coordinates: Sequence[Any]) -> Array:
        """A new array of values, in the shape to which the coordinates broadcast."""
        inputs: list[Any] = []
        shape: tuple[int, ...] = ()
        for axis, points in zip(self._axes, coordinates, strict=True):
            axis_shape, values = axis(points)
            inputs += values
            if axis_shape and axis_shape != shape:
                shape = _broadcast(shape, axis_shape) if shape else axis_shape
        result = np.empty(shape)
        if result.size and not self._is_delicate:
            result[...] = self._arithmetic(inputs)
        elif result.size:
            value, error = self._arithmetic.with_error(inputs, self._errors(inputs))
            is_accurate = error <= _MOST_ERROR * np.maximum(np.abs(value), self._typical_size)
            result[...] = np.where(is_accurate & np.isfinite(value), value, np.nan)
        return result

    @cached_property
    def probe(self) -> Probe:
        """The values on a lattice, with their error bounds."""
        inputs = self._inputs_at(_LATTICE)
        with np.errstate(all="ignore"):
            values, errors = self._arithmetic.with_error(inputs, self._errors(inputs))
        shape = (len(_LATTICE),) * len(self._axes)
        return Probe(np.broadcast_to(values, shape), np.broadcast_to(errors, shape))

    @cached_property
    def flattest(self) -> Interval:
        """The variable along which the function's size changes least; rather one of no integral."""
        sizes = np.nan_to_num(np.abs(self.probe.values)).clip(min=_SMALLEST)
        parts, decades = self.separated.parts, {}
        for axis, interval in enumerate(self._box):
            peaks = np.moveaxis(sizes, axis, 0).reshape(len(_LATTICE), -1).max(axis=1)
            forms = sympy.Tuple(self.separated.outer, *(part.form for part in parts))
            if forms.has(interval.symbol):
                has_integrals = any(node.interval == interval for node in forms.atoms(Node))
                decades[interval] = round(np.ptp(np.log10(peaks))) + _HANDICAP * has_integrals
        return min(decades, key=decades.__getitem__)

    def loses_digits(self, sizes: Array | None = None) -> bool:
        """Whether rounding is large beside the `sizes` on a line, or a part leaves the doubles."""
        values, errors = self.probe
        axis = self._box.intervals.index(self.flattest)
        largest = np.fmax.reduce(np.abs(values) if sizes is None else sizes, axis, keepdims=True)
        is_huge = any(np.abs(part).max() > _HUGE for part in self._inputs_at(_LATTICE))
        return is_huge or bool(np.any(errors / _PROBED_ERROR > np.fmax(largest, _SMALLEST)))

    def _inputs_at(self, places: Sequence[float]) -> list[Any]:
        grid = np.ix_(*([interval.double(s) for s in places] for interval in self._box))
        with np.errstate(all="ignore"):
            return [value for axis, s in zip(self._axes, grid, strict=True) for value in axis(s)[1]]

    def _errors(self, inputs: list[Any]) -> list[Any]:
        pairs = zip(self._symbols, inputs, strict=True)
        return [_PART_ERROR * np.abs(value) if symbol.is_Dummy else 0.0 for symbol, value in pairs]

    @cached_property
    def _typical_size(self) -> float:
        """The size of the largest summand well inside the box, but not far above the `size`."""
        inputs = self._inputs_at([float(place) for place in GENERIC])
        with LOCK:
            terms = [
                Arithmetic.of(t, self._symbols, integrals_only)
                for t in sympy.Add.make_args(self.separated.outer)
            ]
        sizes = np.abs(np.concatenate([np.ravel(term(inputs)) for term in terms]))
        largest = float(np.max(sizes, initial=0.0, where=np.isfinite(sizes)))
        return min(max(largest, self._size), _SUMMANDS * self._size) if self._size else largest


class _Axis:
    """One variable: checks its points, and gives them with the values of its parts."""

    def __init__(self, interval: Interval, parts: list[Evaluator]) -> None:
        self._interval, self._parts = interval, parts
        self._kept: list[tuple[Any, list[Any]]] = []

    def __call__(self, points: Any) -> tuple[tuple[int, ...], list[Any]]:
        if isinstance(points, float):
            return (), self._at_point(points, OUTSIDE)
        array, slack = self._read(points)
        if array.size == 1:
            return array.shape, self._at_point(array.item(), slack)
        key = (array.shape, array.tobytes()) if array.size <= _REMEMBERED else None
        values = next((values for kept_key, values in self._kept if kept_key == key), None)
        if values is None:
            coordinates = _compressed(array) if array.ndim > 1 and array.size >= _LARGE else array
            if coordinates.size:
                self._require_inside(coordinates.min(), coordinates.max(), slack)
            # A copy, since the caller may change its array while these values are kept.
            coordinates = np.minimum(
                np.maximum(coordinates, self._interval.ends[0]), self._interval.ends[1]
            )
            flat = coordinates.ravel()
            values = [
                coordinates,
                *(
                    part(flat).reshape(coordinates.shape) if coordinates.size else coordinates
                    for part in self._parts
                ),
            ]
            if key is not None:
                self._kept = [(key, values), *self._kept[: _KEPT - 1]]
        return array.shape, values

    def _at_point(self, point: float, slack: float) -> list[Any]:
        lo, hi = self._interval.ends
        if not lo <= point <= hi:
            self._require_inside(point, point, slack)
        point = min(max(float(point), lo), hi)
        return [np.float64(point), *(np.float64(part.at(point)) for part in self._parts)]

    def _read(self, points: Any) -> tuple[Array, float]:
        try:
            array = np.asarray(points)
            if array.dtype == np.float64:
                return array, OUTSIDE
            if array.dtype.kind == "c" or points is None:
                raise TypeError
            slack = _ROUNDINGS * float(np.finfo(array.dtype).eps) if array.dtype.kind == "f" else 0
            return array.astype(float), max(slack, OUTSIDE)
        except (TypeError, ValueError):
            name = self._interval.name
            raise InputError(f"{name} must be a real number or an array of them") from None

    def _require_inside(self, low: float, high: float, slack: float) -> None:
        lo, hi = self._interval.ends
        margin = slack * (hi - lo) + _ROUNDINGS * math.ulp(max(abs(lo), abs(hi)))
        margin = max(margin, slack * max(abs(lo), abs(hi))) if slack > OUTSIDE else margin
        if not (low >= lo - margin and high <= hi + margin):
            raise outside(self._interval, high if low >= lo - margin else low)


def outside(interval: Interval, point: object) -> InputError:
    """The error for a point that is not in its interval."""
    lo, hi = interval.ends
    error = OutsideError(f"{interval.name} must lie in [{lo:.15g}, {hi:.15g}], but is {point}")
    error.variable = interval.name
    if isinstance(point, float):
        error.excess = (point - min(max(point, lo), hi)) / (hi - lo)
    return error


@lru_cache(maxsize=256)
def _placed(field: UnitFunction, interval: Interval) -> Evaluator:
    if interval.ends[0] < 0 < interval.ends[1] and not field.has_integrals:
        # Doubles crowd at 0, where x or sin(x) keeps its digits only if measured from there.
        field = UnitFunction(
            field.expr, field.pieces.cut_at((Anchor(interval.to_unit(sympy.S.Zero)),))
        )
    return field.doubles.on(interval)


def _compressed(array: Array) -> Array:
    """The array with length 1 along each axis on which it is constant."""
    for axis in range(array.ndim):
        first = array.take([0], axis)
        if (first == array.take([-1], axis)).all() and (array == first).all():
            array = first
    return array


def _broadcast(first: tuple[int, ...], second: tuple[int, ...]) -> tuple[int, ...]:
    try:
        return np.broadcast_shapes(first, second)
    except ValueError:
        raise InputError(
            f"coordinates of shapes {first} and {second} do not broadcast: for a grid, "
            "pass x[:, None] and t[None, :]"
        ) from None


def _divides_a_sum(separated: Separated) -> bool:
    """Whether an unbounded factor may magnify what is left of terms that cancel.

    The terms of a plain sum of products are independent, and do not.
    """
    outer = separated.outer
    powers = [power for part in separated.parts for power in part.form.atoms(sympy.Pow)]
    sums = [f for product in outer.atoms(sympy.Mul) for f in product.args if f.is_Add]
    is_plain = not any(node.free_symbols for node in (*sums, *outer.atoms(sympy.Function)))
    return not is_plain and any(p.exp.is_negative and p.base.free_symbols for p in powers)
