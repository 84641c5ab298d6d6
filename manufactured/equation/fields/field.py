"""A function on a box: its formula, its values and its regularity."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from operator import attrgetter
from typing import Any

import mpmath
import numpy as np
import sympy
from numpy.typing import ArrayLike, NDArray
from sympy import S

from manufactured.calculus.caching import cached_property
from manufactured.calculus.interval import Interval, nearest_double
from manufactured.calculus.multiprecision.context import LOCK, mp, working
from manufactured.calculus.multiprecision.program import constant
from manufactured.calculus.nodes import Node, on_unit
from manufactured.calculus.piecewise.anchors import Anchor
from manufactured.calculus.quadrature_node import Quad, spelt_out
from manufactured.calculus.regularity import Regularity, SingularPoint, overruled
from manufactured.calculus.showing import shown, tidied
from manufactured.calculus.unit_function import UnitFunction, bits_for, rounded
from manufactured.calculus.values.points import SPARE_BITS, read_number
from manufactured.equation.box import UNIT_BOX, Box
from manufactured.equation.fields.derivatives import differentiate
from manufactured.equation.fields.digits import read_point
from manufactured.equation.fields.restriction import DIGITS, is_finite, line, restrict
from manufactured.equation.fields.separation import Separated, field_of
from manufactured.equation.fields.smoothness import break_points, regularity_in
from manufactured.equation.fields.values import Values, limit_by_sympy, values_of
from manufactured.errors import InputError

Array = NDArray[np.float64]


@dataclass(frozen=True, repr=False)
class Field:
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

    Examples
    --------
    >>> from manufactured import manufacture
    >>> u = manufacture("t^2 sin(pi x)", equation="u_t").u
    >>> u(0.5, [1.0, 0.5]).tolist()
    [1.0, 0.25]
    >>> u.diff("t").at("t", 1)
    Field(2*sin(pi*x))
    """

    form: sympy.Expr
    box: Box
    name: str = "f"
    #: The singular points that a user has stated, for each variable.
    _stated: tuple[tuple[str, tuple[SingularPoint, ...]], ...] = ()
    #: The field, variable and point of which this is the limit, if it has no finite formula.
    _whole: tuple["Field", str, sympy.Expr] | None = None
    #: The formulas of the equation's terms that add up to this. Errors are relative to them.
    _terms: tuple[sympy.Expr, ...] = ()
    #: In one variable: break points that its formula need not show.
    _anchors: tuple[Anchor, ...] = ()
    #: Whether a user wrote the formula, so that it is shown as it is.
    _is_given: bool = False

    def __repr__(self) -> str:
        return f"Field({self.expr})"

    def __reduce__(self) -> tuple[Any, ...]:
        return Field, tuple(getattr(self, field.name) for field in fields(self))

    @property
    def variables(self) -> tuple[str, ...]:
        """The names of the variables, in the order in which they are passed."""
        return self.box.variables

    @cached_property
    def expr(self) -> sympy.Expr:
        """The formula in the variables: closed forms where the rules give them, else integrals.

        Examples
        --------
        >>> from manufactured import manufacture
        >>> manufacture("t", equation="caputo(u, t, 0.5)").f.expr
        2*sqrt(t)/sqrt(pi)
        """
        with LOCK:
            local, others = sympy.sift(
                sympy.Add.make_args(self.form),
                lambda term: all(node.integrals.is_local for node in term.atoms(Node)),
                binary=True,
            )
            taken = frozenset(self.variables)
            rest = shown(sympy.Add(*local), taken)
            if len(self.variables) == 1 and not (self._is_given or rest.has(Quad)):
                rest = tidied(rest, self.box.symbols[0])
            return spelt_out(shown(sympy.Add(*others), taken) + rest, taken)

    @property
    def has_quadrature(self) -> bool:
        """Whether it holds a numerical integral: doubles are good to 1e-10, and digits dear."""
        return bool(self.form.has(Quad))

    @property
    def closed_form(self) -> bool:
        """Whether the formula is free of integrals."""
        return not self.expr.has(sympy.Integral)

    def __call__(self, *coordinates: ArrayLike, **named: ArrayLike) -> Array:
        """The values in doubles, in the shape to which the coordinates broadcast.

        They are within 1e-12 of the local size, or of the largest term where terms cancel.

        Examples
        --------
        >>> from manufactured import manufacture
        >>> manufacture("t x^2", equation="u_t").u([0.5, 1.0], t=0.5).tolist()
        [0.125, 0.5]
        """
        points = self._in_order(coordinates, named)
        if self._whole:
            whole, variable, point = self._whole
            others = dict(zip(self.variables, points, strict=True))
            return whole(**others, **{variable: nearest_double(point)})
        return self._values(points)[()]

    def evalf(self, *point: Any, digits: int = 15, **named: object) -> mpmath.mpf:
        """The value at one point, with `digits` right digits.

        The coordinates come one by one, or as one sequence or mapping, and `digits` may follow
        them. Text such as ``"0.3"`` is read exactly; a float is the binary number it is.

        Examples
        --------
        >>> import mpmath
        >>> from manufactured import manufacture
        >>> f = manufacture("t", equation="caputo(u, t, 0.5)").f
        >>> mpmath.nstr(f.evalf("1/4", digits=30), 30)
        '0.564189583547756286948079451561'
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
            has_integrals = any(part.field.has_integrals for part in self.separated.parts)
            bits = bits_for(digits, has_integrals or self.has_quadrature)
            return rounded(self._values.value(given, bits), bits)

    def diff(self, variable: str, order: int = 1) -> "Field":
        """The derivative, between the break points.

        Parameters
        ----------
        variable : str
            The variable v in ∂^k/∂v^k.
        order : int
            The whole number k ≥ 0.

        Examples
        --------
        >>> from manufactured import manufacture
        >>> manufacture("t sin(pi x)", equation="u_t").u.diff("x", 2)
        Field(-pi**2*t*sin(pi*x))
        """
        if not isinstance(order, (int, np.integer, sympy.Integer)) or order < 0:
            raise InputError(f"the order of a derivative must be a whole number, not {order}")
        if self._whole:
            return self._whole[0].diff(variable, order).at(*self._whole[1:])
        form = self.form
        for _ in range(order):
            form = differentiate(form, self.box, self.box[variable], self.name)
        return Field(form, self.box, f"a derivative of {self.name}") if order else self

    def at(self, variable: str, point: object) -> "Field":
        """The function of the other variables, with this one held at a point.

        Parameters
        ----------
        variable : str
            The variable to hold.
        point : str, number or sympy.Expr
            Its value. At an end the result is the limit.

        Examples
        --------
        >>> from manufactured import manufacture
        >>> manufacture("t sin(x)/x", equation="u_t").u.at("x", 0)
        Field(t)
        """
        interval, others = self.box[variable], self.box.without(str(variable))
        if self._whole:
            raise InputError(f"{self.name} has no finite formula, so it cannot be restricted again")
        with LOCK:
            exact = read_point(point, interval, self._exact_breaks(interval))
            limit = restrict(self.form, self.box, interval, exact)
            if limit and not limit.unbounded:
                return Field(limit.finite, others, self.name)
            if limit:
                form = S.Infinity * sympy.sign(sympy.N(shown(limit.unbounded[0])))
            else:
                form = limit_by_sympy(self.form, self.box, interval, exact, self.name)
            whole = None if is_finite(form) else (self, interval.name, exact)
            return Field(form, others, self.name, (), whole)

    def along(
        self, variable: str, others: Mapping[str, object] | None = None, digits: int = DIGITS
    ) -> "Field":
        """The function on a line, as a field of (v - lo) / (hi - lo).

        The other variables are at generic points unless given. Their fractional integrals enter
        with `digits` digits.
        """
        interval = self.box[variable]
        with LOCK:
            fixed = {name: read_point(p, self.box[name]) for name, p in (others or {}).items()}
            return Field(
                on_unit(line(self.form, self.box, interval, fixed, digits), interval),
                UNIT_BOX,
                self.name,
            )

    def breaks_in(self, variable: str) -> tuple[float, ...]:
        """The interior points of one variable at which the field may not be analytic."""
        return tuple(map(nearest_double, self._exact_breaks(self.box[variable])))

    @cached_property
    def regularities(self) -> dict[str, Regularity]:
        """The singular ends and the break points, in each variable."""
        with LOCK:
            read = {i.name: regularity_in(self.form, self.box, i, self.name) for i in self.box}
        return read | {v: overruled(read[v], points, self.box[v]) for v, points in self._stated}

    @property
    def separated(self) -> Separated:
        """The field as an elementary expression in functions of one variable."""
        return self._values.separated

    @property
    def conditioned(self) -> Separated:
        """The same, in a form whose terms do not cancel in doubles."""
        return self._values.doubles.separated

    @cached_property
    def constant(self) -> float | None:
        """The value, if the formula shows the field to be constant."""
        if not self.form.free_symbols:
            return float(self(*(interval.ends[0] for interval in self.box)))
        is_single = len(self.variables) == 1 and self.form.free_symbols == set(self.box.symbols)
        return self.unit_function.constant if is_single and self.separated.outer.is_Symbol else None

    @cached_property
    def unit(self) -> "Field":
        """In one variable: the same function as a field of (v - lo) / (hi - lo)."""
        return replace(
            self.along(self._interval.name), _anchors=self._extra_anchors(self._interval)
        )

    @cached_property
    def unit_function(self) -> UnitFunction:
        """In one variable: the same again, in one piece for the calculus and the DPG solver."""
        with LOCK:
            function = field_of(self.form, self._interval, self.name)
            pieces = function.pieces.cut_at(self._extra_anchors(self._interval))
        return function if pieces == function.pieces else UnitFunction(function.expr, pieces)

    # In one variable: the parts of `unit_function`.
    pieces = property(attrgetter("unit_function.pieces"))
    source = property(attrgetter("unit_function.source"))
    doubles = property(attrgetter("unit_function.doubles"))
    has_integrals = property(attrgetter("unit_function.has_integrals"))

    def regularity_on(self, interval: Interval) -> Regularity:
        """In one variable: what the formula shows of its regularity, moved to another interval."""
        return self.unit_function.regularity_on(interval)

    def series_integral(self, anchor: float, offset: float, centre: float | None) -> float | None:
        """In one variable: `UnitFunction.series_integral` of the `unit` field."""
        return self.unit_function.series_integral(anchor, offset, centre)

    @property
    def breaks(self) -> tuple[float, ...]:
        """In one variable: the interior points at which the field may not be analytic.

        Examples
        --------
        >>> from manufactured import manufacture
        >>> manufacture("abs(x - 1/4)", equation="u").u.breaks
        (0.25,)
        """
        return self.breaks_in(self._interval.name)

    @property
    def regularity(self) -> Regularity:
        """In one variable: the singular ends and the break points.

        Examples
        --------
        >>> from manufactured import manufacture
        >>> points = manufacture("x^(3/2) + x", equation="u").u.regularity.points
        >>> [(point.location, point.exponent) for point in points]
        [(0, 3/2)]
        """
        return self.regularities[self._interval.name]

    def near(self, anchor: float, offsets: ArrayLike) -> Array:
        """In one variable: the values at ``anchor + offsets``, without rounding that sum.

        The anchor is an end or one of the `breaks`, and the offsets may be however small. The sum
        is rounded for any other anchor, and if the field's terms cancel.

        Examples
        --------
        >>> from manufactured import manufacture
        >>> u = manufacture("sqrt(1 - x)", equation="u").u
        >>> print(f"{u.near(1.0, -1e-100):.3e}")
        1.000e-50
        """
        with np.errstate(all="ignore"):
            values = self(np.add(anchor, offsets))
            if (place := self._unit_anchor(anchor)) is None:
                return values
            length = nearest_double(self._interval.length)
            return self.unit_function.near(place, np.divide(offsets, length))

    def evalf_near(self, anchor: float, offset: object, digits: int = 15) -> mpmath.mpf:
        """In one variable: the value at ``anchor + offset``, with `digits` right digits."""
        with working(SPARE_BITS + 2 * bits_for(digits, False)):
            step, place = read_number(offset)[0], self._unit_anchor(anchor)
            lo, hi = self._interval.ends
            if place is None or not lo <= anchor + step <= hi:
                return self.evalf(anchor + step if step else float(anchor), digits)
            length = constant(self._interval.length, mp.prec)
            return self.unit_function.evalf_near(place, step / length, digits)

    @property
    def _interval(self) -> Interval:
        if len(self.variables) != 1:
            raise InputError(
                f"this needs a function of one variable, but {self.name} has {len(self.variables)}"
            )
        return self.box.intervals[0]

    def _unit_anchor(self, anchor: float) -> float | None:
        """The place in [0, 1] of an end or a break point, unless the field's terms cancel."""
        if len(self.separated.parts) > 1 or self.separated.mixed or self.has_quadrature:
            return None
        anchors = self.pieces.anchors
        with LOCK:
            points = [nearest_double(self._interval.from_unit(a.location)) for a in anchors]
        return anchors[points.index(anchor)].double if anchor in points else None

    def _exact_breaks(self, interval: Interval) -> tuple[sympy.Expr, ...]:
        if self._whole:
            return self._whole[0]._exact_breaks(interval)
        return break_points(self.form, self.box, interval, self._extra_anchors(interval))

    def _extra_anchors(self, interval: Interval) -> tuple[Anchor, ...]:
        stated = dict(self._stated).get(interval.name, ())
        return *self._anchors, *(Anchor(interval.to_unit(point.location)) for point in stated)

    def _in_order(self, given: Sequence[Any], named: Mapping[str, Any]) -> Sequence[Any]:
        if not named and len(given) == len(self.box.intervals):
            return given
        if not given and len(self.variables) == 1 and named.keys() == {"points"}:
            return [named["points"]]
        rest = self.variables[len(given) :]
        if len(given) > len(self.variables) or set(named) != set(rest):
            raise InputError(f"{self.name} takes the coordinates ({', '.join(self.variables)})")
        return [*given, *(named[name] for name in rest)]

    @cached_property
    def _values(self) -> Values:
        return values_of(self.form, self.box, self.name, self._terms)
