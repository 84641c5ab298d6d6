"""A function on a box: its formula, its values and its regularity."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from functools import lru_cache
from typing import Any

import mpmath
import numpy as np
import sympy
from numpy.typing import ArrayLike, NDArray
from sympy import S

from manufactured.calculus.caching import cached_property
from manufactured.calculus.fields import Field, bits_for, no_values, rounded
from manufactured.calculus.interval import Interval, nearest_double
from manufactured.calculus.multiprecision.context import LOCK, Real, mp, working
from manufactured.calculus.multiprecision.program import constant
from manufactured.calculus.nodes import Node
from manufactured.calculus.regularity import Regularity, SingularPoint, overruled
from manufactured.calculus.showing import shown, tidied
from manufactured.calculus.tables.chebyshev import SAMPLE_BITS
from manufactured.calculus.values.points import SPARE_BITS, read_number
from manufactured.equation.box import Box
from manufactured.equation.fields.derivatives import differentiate
from manufactured.equation.fields.digits import along_a_line, read_point, value_at
from manufactured.equation.fields.doubles import Doubles
from manufactured.equation.fields.restriction import DIGITS, line, restrict
from manufactured.equation.fields.separation import Separated, field_of, separate
from manufactured.equation.fields.smoothness import break_points, regularity_in
from manufactured.errors import InputError

Array = NDArray[np.float64]


@dataclass(frozen=True, repr=False)
class BoxField:
    """A function of the variables of a box. At an end its value is the limit.

    At a break point it is the limit from below. Fields come from `manufacture`.

    Attributes
    ----------
    form : sympy.Expr
        The formula, with a node for each fractional integral. `expr` spells those out.
    box : Box
        The variables and their intervals.
    name : str
        What messages call it.
    """

    form: sympy.Expr
    box: Box
    name: str = "f"
    #: The singular points that a user has stated, for each variable.
    _stated: tuple[tuple[str, tuple[SingularPoint, ...]], ...] = ()
    #: The field, variable and point of which this is the limit, if it has no finite formula.
    _whole: tuple["BoxField", str, sympy.Expr] | None = None

    def __repr__(self) -> str:
        return f"Field({self.expr})"

    def __reduce__(self) -> tuple[Any, ...]:
        return BoxField, tuple(getattr(self, field.name) for field in fields(self))

    @property
    def variables(self) -> tuple[str, ...]:
        """The names of the variables, in the order in which they are passed."""
        return self.box.variables

    @cached_property
    def expr(self) -> sympy.Expr:
        """The formula in the variables: closed forms where the rules give them, else integrals."""
        with LOCK:
            taken, local, others = frozenset(self.variables), [], []
            for term in sympy.Add.make_args(self.form):
                is_local = all(node.integrals.is_local for node in term.atoms(Node))
                (local if is_local else others).append(shown(term, taken))
            rest = sympy.Add(*local)
            if len(self.variables) == 1 and self.name != "u":
                rest = tidied(rest, self.box.symbols[0])
            return sympy.Add(*others) + rest

    @property
    def closed_form(self) -> bool:
        """Whether the formula is free of integrals."""
        return not self.expr.has(sympy.Integral)

    def __call__(self, *coordinates: ArrayLike, **named: ArrayLike) -> Array:
        """The values in doubles, in the shape to which the coordinates broadcast.

        They are within 1e-12 of the local size, or of the largest term where terms cancel.
        """
        points = self._in_order(coordinates, named)
        if self._whole:
            whole, variable, point = self._whole
            others = dict(zip(self.variables, points, strict=True))
            return whole(**others, **{variable: nearest_double(point)})
        with np.errstate(all="ignore"):
            values = self._doubles(points)
            if math.isnan(values.sum()):
                self._repair(values, points)
        return values[()]

    def evalf(self, *point: Any, digits: int = 15, **named: object) -> mpmath.mpf:
        """The value at one point, with `digits` right digits.

        The coordinates come one by one, or as one sequence or mapping, and `digits` may follow
        them. Text such as ``"0.3"`` is read exactly; a float is the binary number it is.
        """
        if point and isinstance(point[0], Mapping):
            point, named = point[1:], {str(name): value for name, value in point[0].items()}
        elif point and isinstance(point[0], (tuple, list)):
            point = (*point[0], *point[1:])
        if len(point) + len(named) == len(self.variables) + 1 and point:
            point, digits = point[:-1], point[-1]
        given = dict(zip(self.variables, self._in_order(point, named), strict=True))
        if self._whole:
            return self._whole[0].evalf(given | {self._whole[1]: self._whole[2]}, digits)
        with LOCK:
            bits = bits_for(digits, any(part.field.has_integrals for part in self.separated.parts))
            return rounded(self._value(given, bits), bits)

    def diff(self, variable: str, order: int = 1) -> "BoxField":
        """The derivative, between the break points."""
        if not isinstance(order, (int, np.integer, sympy.Integer)) or order < 0:
            raise InputError(f"the order of a derivative must be a whole number, not {order}")
        if self._whole:
            return self._whole[0].diff(variable, order).at(*self._whole[1:])
        form = self.form
        for _ in range(order):
            form = differentiate(form, self.box, self.box[variable], self.name)
        return BoxField(form, self.box, f"a derivative of {self.name}") if order else self

    def at(self, variable: str, point: object) -> "BoxField":
        """The function of the other variables, with this one held at a point."""
        interval, others = self.box[variable], self.box.without(str(variable))
        if self._whole:
            raise InputError(f"{self.name} has no finite formula, so it cannot be restricted again")
        with LOCK:
            exact = read_point(point, interval, self._exact_breaks(interval))
            limit = restrict(self.form, self.box, interval, exact)
            if limit and not limit.unbounded:
                return BoxField(limit.finite, others, self.name)
            form = sympy.Limit(
                self.expr, interval.symbol, exact, "+" if exact == interval.lo else "-"
            )
            if limit:
                form = S.Infinity * sympy.sign(sympy.N(shown(limit.unbounded[0])))
            return BoxField(form, others, self.name, (), (self, interval.name, exact))

    def along(
        self, variable: str, others: Mapping[str, object] | None = None, digits: int = DIGITS
    ) -> Field:
        """The function on a line, as a field of (v - lo) / (hi - lo).

        The other variables are at generic points unless given. Their fractional integrals enter
        with `digits` digits.
        """
        interval = self.box[variable]
        with LOCK:
            fixed = {name: read_point(p, self.box[name]) for name, p in (others or {}).items()}
            return field_of(line(self.form, self.box, interval, fixed, digits), interval, self.name)

    def breaks_in(self, variable: str) -> tuple[float, ...]:
        """The interior points of one variable at which the field may not be analytic."""
        return tuple(map(nearest_double, self._exact_breaks(self.box[variable])))

    @cached_property
    def regularities(self) -> dict[str, Regularity]:
        """The singular ends and the break points, in each variable."""
        with LOCK:
            found = {i.name: regularity_in(self.form, self.box, i, self.name) for i in self.box}
        return found | {v: overruled(found[v], points, self.box[v]) for v, points in self._stated}

    @cached_property
    def separated(self) -> Separated:
        """The field as an elementary expression in functions of one variable."""
        if symbols := self.form.free_symbols - set(self.box.symbols):
            raise no_values(min(map(str, symbols)))
        return separate(self.form, self.box, self.name, watchful=True)

    @cached_property
    def constant(self) -> float | None:
        """The value, if the formula shows the field to be constant."""
        if len(self.variables) == 1 and not self._whole:
            return self.unit.constant
        return None if self.form.free_symbols else float(self(*(i.ends[0] for i in self.box)))

    @cached_property
    def unit(self) -> Field:
        """In one variable: the same function as a field of (v - lo) / (hi - lo)."""
        return self.along(self._interval.name)

    @property
    def breaks(self) -> tuple[float, ...]:
        """In one variable: the interior points at which the field may not be analytic."""
        return self.breaks_in(self._interval.name)

    @property
    def regularity(self) -> Regularity:
        """In one variable: the singular ends and the break points."""
        return self.regularities[self._interval.name]

    def near(self, anchor: float, offsets: ArrayLike) -> Array:
        """In one variable: the values at ``anchor + offsets``, as `Field.near` gives them."""
        with np.errstate(all="ignore"):
            values = self(np.add(anchor, offsets))
            if (place := self._unit_anchor(anchor)) is None:
                return values
            return self.unit.near(place, np.divide(offsets, nearest_double(self._interval.length)))

    def evalf_near(self, anchor: float, offset: object, digits: int = 15) -> mpmath.mpf:
        """In one variable: the value at ``anchor + offset``, with `digits` right digits."""
        with working(SPARE_BITS + 2 * bits_for(digits, False)):
            step, place = read_number(offset)[0], self._unit_anchor(anchor)
            if (
                place is None
                or not self._interval.ends[0] <= anchor + step <= self._interval.ends[1]
            ):
                return self.evalf(anchor + step if step else float(anchor), digits)
            return self.unit.evalf_near(
                place, step / constant(self._interval.length, mp.prec), digits
            )

    @property
    def _interval(self) -> Interval:
        if len(self.variables) != 1:
            raise InputError(
                f"this needs a function of one variable, but {self.name} has {len(self.variables)}"
            )
        return self.box.intervals[0]

    def _unit_anchor(self, anchor: float) -> float | None:
        """The place in [0, 1] of an end or a break point, unless the field's terms cancel."""
        places = {self._interval.from_unit(a.location): a.double for a in self.unit.pieces.anchors}
        with LOCK:
            found = {nearest_double(point): place for point, place in places.items()}.get(anchor)
        return found if len(self.separated.parts) <= 1 else None

    def _exact_breaks(self, interval: Interval) -> tuple[sympy.Expr, ...]:
        if self._whole:
            return self._whole[0]._exact_breaks(interval)
        stated = [point.location for point in dict(self._stated).get(interval.name, ())]
        return break_points(self.form, self.box, interval, tuple(stated))

    def _in_order(self, given: Sequence[Any], named: Mapping[str, Any]) -> Sequence[Any]:
        if not named and len(given) == len(self.box.intervals):
            return given
        rest = self.variables[len(given) :]
        if len(given) > len(self.variables) or set(named) != set(rest):
            raise InputError(f"{self.name} takes the coordinates ({', '.join(self.variables)})")
        return [*given, *(named[name] for name in rest)]

    @cached_property
    def _doubles(self) -> Doubles:
        with LOCK:
            return Doubles(self.separated, self.box)

    def _value(self, given: Mapping[str, object], bits: int) -> Real:
        point = {i: read_point(given[i.name], i, self._exact_breaks(i)) for i in self.box}
        if (value := value_at(self.separated, point, bits)) is not None:
            return value
        for interval, place in point.items():
            if limit := self._limit(interval, place, bits):
                *unbounded, finite = (part._value(given, bits) for part in limit)
                return next((mp.sign(value) * mp.inf for value in unbounded if value), finite)
        return along_a_line(self.form, self.box, point, bits)

    def _repair(self, values: Array, points: Sequence[Any]) -> None:
        """Fill in what doubles left as NaN: the limits on a face at once, the rest one by one."""
        arrays = [
            np.clip(np.broadcast_to(p, values.shape), *i.ends)
            for p, i in zip(points, self.box, strict=True)
        ]
        with LOCK:
            for axis, interval in enumerate(self.box):
                for place in (interval.lo, interval.hi, *self._exact_breaks(interval)):
                    chosen = np.isnan(values) & (arrays[axis] == nearest_double(place))
                    if chosen.any() and (limit := self._limit(interval, place, SAMPLE_BITS)):
                        others = [np.asarray(a)[chosen] for i, a in enumerate(arrays) if i != axis]
                        *unbounded, face = (part(*others) for part in limit)
                        for factor in unbounded[::-1]:
                            face = np.where(factor, np.copysign(np.inf, factor), face)
                        values[chosen] = face
            for index in map(tuple, np.argwhere(np.isnan(values))):
                given = {i.name: float(a[index]) for i, a in zip(self.box, arrays, strict=True)}
                values[index] = float(self._value(given, SAMPLE_BITS))

    def _limit(self, interval: Interval, place: sympy.Expr, bits: int) -> tuple["BoxField", ...]:
        """On a face: the factors of the unbounded terms, and last the finite part; or nothing."""
        if place not in (interval.lo, interval.hi, *self._exact_breaks(interval)):
            return ()
        return _face(self, interval, place, max(DIGITS, bits // 3))


@lru_cache(maxsize=64)
def _face(
    field: BoxField, interval: Interval, place: sympy.Expr, digits: int
) -> tuple[BoxField, ...]:
    limit = restrict(field.form, field.box, interval, place, digits)
    forms = (*limit.unbounded, limit.finite) if limit else ()
    return tuple(BoxField(form, field.box.without(interval.name), field.name) for form in forms)
