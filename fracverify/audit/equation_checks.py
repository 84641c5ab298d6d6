"""The f of any equation against the integrals that define its operators.

Each operator is recomputed by quadrature from the values of its operand. Every operand is checked
in the same way, down to the formula of u, so nested operators need no nested quadrature.
"""

from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager
from functools import partial
from itertools import product

import numpy as np
import sympy

from fracverify.audit.data_checks import LAST_DIGIT, WINDOW
from fracverify.audit.outcomes import FIELD_TOLERANCE, Tally, relative_error
from fracverify.audit.selection import hard_points
from fracverify.reference.precise_functions import Mirrored, PreciseFormula, PreciseFunction, Scalar
from fracverify.reference.precision import Real, Rows, confirmed, digits_lost, exactly, mp, real
from fracverify.reference.quadrature import Local, integrate
from fracverify.reference.riemann_liouville import fractional_derivative
from fracverify.support.progress import Progress
from manufactured import ExactSolution
from manufactured.operators import U, outermost
from manufactured.operators.base import LEFT, RIGHT

Point = Mapping[sympy.Symbol, sympy.Expr]

# Points lie this share of a piece from its ends, which doubles can tell apart on any usual box.
NEAR = 1e-6
# Where a window's samples lie in it, off the round numbers at which a term may vanish.
_WINDOW_SAMPLES = (-0.83, 0.0, 0.71)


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
            value = node.by_quadrature(_AlongLine(self, node.variable, point))
            floats[node] = sympy.Float(exactly(value), mp.dps + 5)
        return real(expr.xreplace(floats).xreplace({U: self.exact.u.expr}).xreplace(point))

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
        interval = definitions.exact.box[variable.name]
        self._length, share = interval.length, interval.to_unit(point[variable])
        self._shares = {LEFT: share, RIGHT: 1 - share}

    def cancelling(self, share: sympy.Expr) -> AbstractContextManager:
        return mp.extradps(digits_lost(sympy.S.One, share, 1))

    def riemann_liouville(self, operand: sympy.Expr, order: sympy.Expr, side: int) -> Real:
        value = fractional_derivative(self._from(side, operand), order, self._shares[side])
        return value / real(self._length) ** real(order)

    def convolution(self, operand: sympy.Expr, kernel: Scalar, side: int) -> Real:
        function, share, length = self._from(side, operand), self._shares[side], real(self._length)

        def integrand(origin: sympy.Expr) -> Local:
            value, gap = function.beside(origin), real(share - origin)
            return lambda d: [value(d) * kernel(length * (gap - d))]

        return length * integrate(integrand, sympy.S.Zero, share, (*function.singular, share))[0][0]

    def at_end(self, operand: sympy.Expr, side: int) -> Real:
        return self._from(side, operand).beside(sympy.S.Zero)(mp.zero)

    def reach(self, side: int) -> Real:
        return real(self._shares[side] * self._length)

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

    with tally.attempt(name, FIELD_TOLERANCE):
        floor = _largest_term(exact, expr, point)
        reference = confirmed(compute, digits, name, floor)
        error = relative_error(field(*map(float, point.values())), reference, floor)
        tally.record(name, error, FIELD_TOLERANCE, where)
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
