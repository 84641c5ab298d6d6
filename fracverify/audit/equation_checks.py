"""The f of any equation against the integrals that define its operators.

Each operator is recomputed by quadrature from the values of its operand. Every operand is checked
in the same way, down to the formula of u, so nested operators need no nested quadrature.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager
from functools import partial
from itertools import pairwise, product

import numpy as np
import sympy

from fracverify.audit.data_checks import LAST_DIGIT, WINDOW
from fracverify.audit.outcomes import FIELD_TOLERANCE, Tally, relative_error
from fracverify.audit.selection import hard_points
from fracverify.reference.precise_functions import Mirrored, PreciseFormula, PreciseFunction
from fracverify.reference.precision import Real, Rows, confirmed, digits_lost, exactly, mp, real
from fracverify.reference.quadrature import Local, integrate
from fracverify.reference.riemann_liouville import fractional_derivative
from fracverify.support.progress import Progress
from manufactured import ExactSolution
from manufactured.operators import Operator, diff, operators_in, outermost
from manufactured.operators.base import LEFT, RIGHT, Applied
from manufactured.operators.integrals import at, integral

Point = Mapping[sympy.Symbol, sympy.Expr]
Kernel = Callable[[sympy.Expr], sympy.Expr]

# Points lie this share of a piece from its ends, which doubles can tell apart on any usual box.
NEAR = 1e-6
# Where a window's samples lie in it, off the round numbers at which a term may vanish.
_WINDOW_SAMPLES = (-0.83, 0.0, 0.71)
# A numerical integral is promised in doubles only, to one digit less than its reference has.
_QUADRATURE_DIGITS = 11


def check_equation(tally: Tally, exact: ExactSolution, show: Progress) -> None:
    """Check f, and the operand of each operator, in doubles and to the digits asked for."""
    definitions = Definitions(exact)
    points = list(_points(exact))
    for number, point in enumerate(points, start=1):
        show(f"the equation, point {number} of {len(points)}")
        _check(tally, "f of the equation", definitions, exact.equation.expr, point)
        for operand in definitions.operands():
            _check(tally, "operands", definitions, operand, point)


class Definitions:
    """Values of expressions in u and the operators, at the working precision."""

    def __init__(self, exact: ExactSolution) -> None:
        self.exact = exact
        self._lines: dict[tuple[sympy.Expr, sympy.Symbol, tuple], PreciseFormula] = {}

    def operands(self) -> Iterator[sympy.Expr]:
        """Yield the operands whose values were taken on trust, also those added meanwhile."""
        done: set[sympy.Expr] = set()
        while waiting := [operand for operand, _, _ in self._lines if operand not in done]:
            done.add(waiting[0])
            yield waiting[0]

    def value(self, expr: sympy.Expr, point: Point) -> Real:
        """Return the value of `expr`, with its outermost operators by quadrature."""
        floats = {}
        for node in set(outermost(expr)):
            floats[node] = sympy.Float(exactly(self._applied(node, point)), mp.dps + 5)
        return real(self._formula(expr.xreplace(floats)).xreplace(point))

    def _formula(self, expr: sympy.Expr) -> sympy.Expr:
        equation = self.exact.equation
        return expr.xreplace({**dict(equation.known), equation.unknown: self.exact.u.expr})

    def _applied(self, node: Applied, point: Point) -> Real:
        if isinstance(node, at):
            places = {variable: place.xreplace(point) for variable, place in node.places.items()}
            return self.value(node.operand, {**point, **places})
        if isinstance(node, integral):
            return self._integral(node, point)
        assert isinstance(node, Operator)
        if (
            isinstance(node, diff)
            and not node.operand.has(Applied)
            and not self.exact.domain.contains([float(point[v]) for v in self.exact.box.symbols])
        ):
            # The history has no field, but its formula has derivatives.
            return self.value(self._formula(node.operand).diff(node.variable, node.order), point)
        order = node.order.xreplace(point)
        order = order if order.is_Rational or node.order.is_number else exactly(real(order))
        return node.with_order(order).by_quadrature(_AlongLine(self, node.variable, point))

    def _integral(self, node: integral, point: Point) -> Real:
        """Integrate over a name, with a cut wherever a kernel or a definition may change."""
        lo, hi = (limit.xreplace(point) for limit in node.limits)
        sign, (lo, hi) = sympy.sign(hi - lo), sorted((lo, hi))
        is_order = any(inner.order.has(node.name) for inner in operators_in(node.operand))
        cuts = map(sympy.Rational, np.arange(0.5, 4, 0.5)) if is_order else point.values()
        ends = sorted({lo, hi, *(cut for cut in cuts if lo < cut < hi)})

        def integrand(origin: sympy.Expr) -> Local:
            return lambda d: [
                self.value(node.operand.xreplace({node.name: origin + exactly(d)}), point)
            ]

        singular = () if is_order else ends
        return int(sign) * mp.fsum(
            integrate(integrand, a, b, singular)[0][0] for a, b in pairwise(ends)
        )

    def line(self, operand: sympy.Expr, variable: sympy.Symbol, point: Point) -> PreciseFormula:
        """Return the operand along one variable through the point, as a function on (0, 1)."""
        others = {symbol.name: value for symbol, value in point.items() if symbol != variable}
        key = operand, variable, tuple(others.values())
        if key not in self._lines:
            line = self.exact.apply(operand).along(variable.name, others)
            self._lines[key] = PreciseFormula(line.unit_function)
        return self._lines[key]


class _AlongLine:
    """The `Quadrature` with which an operator computes itself. A right side is mirrored."""

    mp, real = mp, staticmethod(real)

    def __init__(self, definitions: Definitions, variable: sympy.Symbol, point: Point) -> None:
        self._line = partial(definitions.line, variable=variable, point=point)
        self._interval = interval = definitions.exact.box[variable.name]
        self._point = point
        self._length, share = interval.length, interval.to_unit(point[variable])
        self._shares = {LEFT: share, RIGHT: 1 - share}

    def cancelling(self, share: sympy.Expr) -> AbstractContextManager:
        return mp.extradps(digits_lost(sympy.S.One, share, 1))

    def riemann_liouville(self, operand: sympy.Expr, order: sympy.Expr, side: int) -> Real:
        value = fractional_derivative(self._from(side, operand), order, self._shares[side])
        return value / real(self._length) ** real(order)

    def convolution(self, operand: sympy.Expr, kernel: Kernel, side: int) -> Real:
        function, share, lag = (
            self._from(side, operand),
            self._shares[side],
            sympy.Dummy(positive=True),
        )
        formula = kernel(lag).xreplace(self._point)

        def integrand(origin: sympy.Expr) -> Local:
            value = function.beside(origin)
            return lambda d: [
                value(d)
                * real(formula.xreplace({lag: self._length * (share - origin - exactly(d))}))
            ]

        total = integrate(
            integrand, sympy.S.Zero, share, (*function.singular, sympy.S.Zero, share)
        )[0][0]
        return real(self._length) * total

    def at_end(self, operand: sympy.Expr, side: int) -> Real:
        return self._from(side, operand).beside(sympy.S.Zero)(mp.zero)

    def reach(self, side: int, psi: sympy.Expr | None = None) -> Real:
        v, end = self._interval.symbol, self._interval.exact_ends[side != LEFT]
        psi = v if psi is None else psi
        return real(side * (psi.xreplace(self._point) - psi.xreplace({v: end})))

    def _from(self, side: int, operand: sympy.Expr) -> PreciseFunction:
        return self._line(operand) if side == LEFT else Mirrored(self._line(operand))


def _check(
    tally: Tally, name: str, definitions: Definitions, expr: sympy.Expr, point: Point
) -> None:
    exact, digits = definitions.exact, tally.digits
    is_f = expr == exact.equation.expr
    field = exact.f if is_f else exact.apply(expr)
    place = ", ".join(f"{symbol} = {float(value):.8g}" for symbol, value in point.items())
    where = place if is_f else f"{expr} at {place}"

    def compute() -> Rows:
        return [[definitions.value(expr, point)]]

    is_numerical = field.has_quadrature or expr.has(integral)
    tolerance = 10.0 ** (1 - _QUADRATURE_DIGITS) if is_numerical else FIELD_TOLERANCE
    name += ", with numerical integrals" * is_numerical
    with tally.attempt(name, tolerance):
        floor = _largest_term(exact, expr, point)
        reference = confirmed(compute, _QUADRATURE_DIGITS if is_numerical else digits, name, floor)
        error = relative_error(field(*map(float, point.values())), reference, floor)
        tally.record(name, error, tolerance, where)
        if is_numerical:
            return
        miss = reference[0][0] - field.evalf(*point.values(), digits=digits)
        error = float(abs(miss) / max(abs(reference[0][0]), floor))
        tally.record(f"{name}, {digits} digits", error, LAST_DIGIT * 10.0**-digits, where)


def _largest_term(exact: ExactSolution, expr: sympy.Expr, point: Point) -> float:
    """Return the local size of the largest term, or of u if they all vanish there."""
    axes = []
    for interval, value in zip(exact.box.intervals, map(float, point.values()), strict=True):
        anchors = np.array([*interval.ends, *exact.f.breaks_in(interval.name)])
        axes.append(value + WINDOW * np.abs(anchors - value).min() * np.array(_WINDOW_SAMPLES))
    window = np.array(list(product(*axes))).T
    size = max(np.abs(exact.apply(term)(*window)).max() for term in sympy.Add.make_args(expr))
    return float(size or np.abs(exact.u(*window)).max() or 1)


def _points(exact: ExactSolution) -> Iterator[Point]:
    """Yield points, all doubles, that take every variable near its ends and break points."""
    axes = []
    for interval in exact.box.intervals:
        low, high = interval.ends
        breaks = [(at - low) / (high - low) for at in exact.f.breaks_in(interval.name)]
        axes.append([low + (high - low) * share for share in hard_points(breaks, NEAR, NEAR)])
    # Each variable starts at another place, so that they are not all near an end at once.
    for index in range(max(map(len, axes))):
        values = (axis[(index + shift) % len(axis)] for shift, axis in enumerate(axes))
        yield dict(zip(exact.box.symbols, map(sympy.Rational, values), strict=True))
