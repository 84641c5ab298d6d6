"""The f of any equation against the integrals that define its operators.

Each operator is recomputed by quadrature from the values of its operand. Every operand is checked
in the same way, down to the formula of u, so nested operators need no nested quadrature.
"""

from collections.abc import Iterator, Mapping
from itertools import product

import numpy as np
import sympy

from fracverify.audit.data_checks import LAST_DIGIT, WINDOW
from fracverify.audit.results import FIELD_TOLERANCE, Tally, relative_error
from fracverify.audit.sampling import hard_points
from fracverify.progress import Progress
from fracverify.reference.functions import Mirrored, PreciseFormula, PreciseFunction
from fracverify.reference.operators import fractional_derivative
from fracverify.reference.precision import Real, Rows, confirmed, digits_lost, exactly, mp, real
from manufactured import ExactSolution
from manufactured.parsing.operators import OPERATORS, Operator, U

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
        known = {node: exactly(self._operator(node, point)) for node in _outermost(expr)}
        floats = {node: sympy.Float(value, mp.dps + 5) for node, value in known.items()}
        return real(expr.xreplace(floats).xreplace({U: self.exact.u.expr}).xreplace(point))

    def _operator(self, node: Operator, point: Point) -> Real:
        operand, variable, order = node.args
        kind, _, side = node.name.partition("_")
        sign = -1 if side else 1
        if kind == "fraclap":
            return -self._riesz(operand, variable, 2 * order, point)
        if kind == "riesz":
            return self._riesz(operand, variable, order, point)
        if kind == "caputo" and not order.is_integer:
            return self._caputo(operand, variable, order, point, sign)
        return self._rl(operand, variable, -order if kind == "fracint" else order, point, sign)

    def _rl(
        self,
        operand: sympy.Expr,
        variable: sympy.Symbol,
        order: sympy.Expr,
        point: Point,
        sign: int,
    ) -> Real:
        line, reach, length = self._line(operand, variable, point, sign)
        return fractional_derivative(line, order, reach) / real(length) ** real(order)

    def _caputo(
        self,
        operand: sympy.Expr,
        variable: sympy.Symbol,
        order: sympy.Expr,
        point: Point,
        sign: int,
    ) -> Real:
        """Use I^(n-a) Dⁿ E = D^(a-n+1) (G - G(end)), with G = D^(n-1) E."""
        whole = sympy.floor(order)
        inner, rest = (
            OPERATORS["diff"](operand, variable, whole) if whole else operand,
            order - whole,
        )
        line, reach, length = self._line(inner, variable, point, sign)
        start = line.beside(sympy.S.Zero)(mp.zero)
        constant = start * mp.rgamma(real(1 - rest)) / real(reach * length) ** real(rest)
        return sign ** int(whole) * (self._rl(inner, variable, rest, point, sign) - constant)

    def _riesz(
        self, operand: sympy.Expr, variable: sympy.Symbol, order: sympy.Expr, point: Point
    ) -> Real:
        if order == 1:
            # The limit, to the working precision.
            order += sympy.Rational(1, 10**mp.dps)
        with mp.extradps(digits_lost(sympy.S.One, abs(order - 1), 1)):
            both = mp.fsum(self._rl(operand, variable, order, point, sign) for sign in (1, -1))
            return -both / (2 * mp.cospi(real(order / 2)))

    def _line(
        self, operand: sympy.Expr, variable: sympy.Symbol, point: Point, sign: int
    ) -> tuple[PreciseFunction, sympy.Expr, sympy.Expr]:
        """Return the operand on (0, 1) from the end where the operator starts, and the point there.

        The third result is the length of the variable's interval.
        """
        others = {symbol.name: value for symbol, value in point.items() if symbol != variable}
        key = operand, variable, tuple(others.values())
        if key not in self._lines:
            self._lines[key] = PreciseFormula(
                self.exact.apply(operand).along(variable.name, others)
            )
        interval = self.exact.box[variable.name]
        share = (point[variable] - interval.lo) / interval.length
        if sign > 0:
            return self._lines[key], share, interval.length
        return Mirrored(self._lines[key]), 1 - share, interval.length


def _outermost(expr: sympy.Basic) -> set[Operator]:
    if isinstance(expr, Operator):
        return {expr}
    return set().union(*map(_outermost, expr.args))


def _check(
    tally: Tally, name: str, definitions: Definitions, expr: sympy.Expr, point: Point
) -> None:
    exact, digits = definitions.exact, tally.digits
    is_f = expr == exact.equation.expr
    field = exact.boxed(exact.f) if is_f else exact.apply(expr)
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
        anchors = np.array([*interval.ends, *exact.boxed(exact.f).breaks_in(interval.name)])
        axes.append(value + WINDOW * np.abs(anchors - value).min() * np.array(_WINDOW_SAMPLES))
    window = np.array(list(product(*axes))).T
    size = max(np.abs(exact.apply(term)(*window)).max() for term in sympy.Add.make_args(expr))
    return float(size or np.abs(exact.u(*window)).max() or 1)


def _points(exact: ExactSolution) -> Iterator[Point]:
    """Yield points, all doubles, that take every variable near its ends and break points."""
    axes = []
    for interval in exact.box.intervals:
        low, high = interval.ends
        breaks = [(at - low) / (high - low) for at in exact.boxed(exact.f).breaks_in(interval.name)]
        axes.append([low + (high - low) * share for share in hard_points(breaks, NEAR, NEAR)])
    # Each variable starts at another place, so that they are not all near an end at once.
    for index in range(max(map(len, axes))):
        values = (axis[(index + shift) % len(axis)] for shift, axis in enumerate(axes))
        yield dict(zip(exact.box.symbols, map(sympy.Rational, values), strict=True))
