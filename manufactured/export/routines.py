"""A function of one variable: its formula where that is accurate in doubles, else a table."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import sympy

from manufactured.calculus.arithmetic import (
    SMALLEST,
    Array,
    Expression,
    NotElementary,
    Operation,
    Translator,
    evaluate,
)
from manufactured.errors import AccuracyError
from manufactured.export.stretches import Curve, Stretch, relative_errors, stretches, widened
from manufactured.export.table_rows import TOLERANCE, Row, look_up, table_rows

#: A formula is kept where its sampled error is below this, a twentieth of the promise.
_FORMULA_TOLERANCE = 5e-12
#: A table reaches this many times farther than the last point at which the formula failed.
_MARGIN = 2
#: A longer formula is not readable, and slower than a table.
_MOST_OPERATIONS = 300
#: Polynomials up to this degree are factored at once.
_MOST_FACTORED = 30
#: Points for each decade and evenly spaced ones. The two sets share almost no point.
_CHOOSING, _MEASURING = (6, 400), (11, 1009)
_SWITCHES = (sympy.Abs, sympy.sign, sympy.Heaviside, sympy.Max, sympy.Min, sympy.Piecewise)


@dataclass(frozen=True)
class Branch:
    """What a function returns from ``low`` to ``high``: a formula, or the table if None."""

    low: float
    high: float
    formula: Expression | None
    has_low: bool = False
    has_high: bool = False

    def condition(self, variable: str) -> Expression:
        """The test for this case."""
        above = Operation(">=" if self.has_low else ">", (Operation(variable), self.low))
        below = Operation("<=" if self.has_high else "<", (Operation(variable), self.high))
        return Operation("and", (above, below))


@dataclass(frozen=True)
class Routine:
    """A function of one variable, with its worst error and the number of points measured."""

    name: str
    variable: str
    cases: tuple[Branch, ...]
    table: tuple[Row, ...]
    error: float = math.nan
    measured: int = 0

    def __call__(self, points: Array) -> Array:
        points = np.asarray(points)
        values = np.full(points.shape, np.nan)
        for case in self.cases:
            at = evaluate(case.condition("x"), {"x": points}).astype(bool)
            if case.formula is None:
                values[at] = look_up(self.table, points[at])
            else:
                values[at] = evaluate(case.formula, {self.variable: points[at]})
        return values


def plan(name: str, curve: Curve) -> Routine:
    """Return the routine for a function of one variable."""
    halves, variable = stretches(curve), curve.interval.name
    cases: list[Branch] = []
    table: list[Row] = []
    for left, right in halves:
        formula, left_reach, right_reach = _best_formula(left, right)
        low = left.point(left_reach) if left_reach else left.anchor
        high = right.point(right_reach) if right_reach else right.anchor
        cases.append(_at_point(left))
        if formula is None:
            cases.append(Branch(left.anchor, right.anchor, None))
        else:
            parts = (
                Branch(left.anchor, low, None),
                Branch(low, high, formula, bool(left_reach), bool(right_reach)),
                Branch(high, right.anchor, None),
            )
            cases += [case for case in parts if case.low < case.high]
        for stretch, reach in ((left, left_reach), (right, right_reach)):
            table += table_rows(stretch, reach) if reach else []
    cases.append(_at_point(halves[-1][1]))
    # A point just outside takes the value at the end.
    least, largest = widened(curve.interval)
    below = replace(cases[0], low=least, has_high=False)
    above = replace(cases[-1], high=largest, has_low=False)
    merged = _merged([below, *_merged(cases, variable), above], variable)
    routine = Routine(name, variable, tuple(merged), tuple(table))
    errors = np.concatenate([_errors(routine, half) for pair in halves for half in pair])
    return replace(routine, error=float(errors.max()), measured=errors.size)


def _at_point(stretch: Stretch) -> Branch:
    value = float(stretch.values(np.array(0.0))) + 0.0
    return Branch(
        stretch.anchor, stretch.anchor, 0.0 if abs(value) < SMALLEST else value, True, True
    )


def _errors(routine: Routine, stretch: Stretch) -> Array:
    """Measure at points that no fit has used: at the worst and the last in high precision."""
    _, points, values, sizes = _sampled(stretch, _MEASURING)
    computed = routine(points)
    for i in (relative_errors(computed, values, sizes).argmax(), -1):
        with suppress(AccuracyError):
            values[i] = stretch.precise(stretch.distances(points[i]))
    return relative_errors(computed, values, sizes)


def _best_formula(left: Stretch, right: Stretch) -> tuple[Expression | None, float, float]:
    """Return a formula for an interval, and how far from each end a table must stand in."""
    best: tuple[Expression | None, float, float] = (None, left.length, right.length)
    samples: list[tuple[Stretch, Array, Array, Array]] = []
    for formula in _candidates(left):
        samples = samples or [_sampled(left, _CHOOSING), _sampled(right, _CHOOSING)]
        left_reach, right_reach = (_reach(formula, *sample) for sample in samples)
        if left_reach + right_reach < best[1] + best[2]:
            best = (formula, left_reach, right_reach)
    return best


def _sampled(stretch: Stretch, counts: tuple[int, int]) -> tuple[Stretch, Array, Array, Array]:
    points = stretch.sample(*counts)
    distances = stretch.distances(points)
    values = stretch.values(distances)
    return stretch, points, values, stretch.local_size(distances, values)


def _reach(
    formula: Expression, stretch: Stretch, points: Array, values: Array, sizes: Array
) -> float:
    computed = evaluate(formula, {stretch.curve.interval.name: points})
    errors = relative_errors(computed, values, sizes)
    failed = stretch.distances(points[errors > _FORMULA_TOLERANCE])
    if not failed.size:
        return 0.0
    # A power of two makes a short bound in the code.
    return min(2.0 ** math.ceil(math.log2(_MARGIN * failed.max())), stretch.length)


def _candidates(left: Stretch) -> Iterator[Expression]:
    """Yield the forms of the field's formula on the interval that starts with this stretch."""
    # Off centre, where a factor such as sin(2 pi x) does not vanish.
    inside = sympy.Rational(left.anchor) + sympy.Rational(left.length) * sympy.Rational(94, 97)
    curve, x = left.curve, left.curve.interval.symbol
    translate = Translator({x: Operation(x.name)}, curve.remainders)
    try:
        expr = _smooth_piece(curve.expr, x, inside)
        if sympy.count_ops(expr) > _MOST_OPERATIONS:
            return
        yield translate(expr)
        is_rational = all(atom.is_Rational for atom in expr.atoms() - {x})
        if is_rational and expr.is_polynomial(x) and sympy.degree(expr, x) <= _MOST_FACTORED:
            yield translate(sympy.factor(expr))
    except NotElementary:
        return


def _smooth_piece(expr: sympy.Expr, x: sympy.Symbol, inside: sympy.Rational) -> sympy.Expr:
    """Replace each kink or jump by the branch that holds at a point."""
    if not expr.has(*_SWITCHES):
        return expr
    if isinstance(expr, sympy.Piecewise):
        for value, condition in expr.args:
            if condition.subs(x, inside) is sympy.true:
                return _smooth_piece(value, x, inside)
        raise NotElementary
    if not (
        expr.is_Add or expr.is_Mul or expr.is_Pow or expr.is_Function or expr.func in _SWITCHES
    ):
        return expr
    parts = [_smooth_piece(part, x, inside) for part in expr.args]
    if not isinstance(expr, _SWITCHES):
        return expr.func(*parts)
    values = [float(evaluate(Translator({x: float(inside)})(p), {})) for p in parts]
    if isinstance(expr, (sympy.Max, sympy.Min)):
        return parts[int((np.argmax if isinstance(expr, sympy.Max) else np.argmin)(values))]
    sign = sympy.Integer(-1 if values[0] < 0 else 1)
    if isinstance(expr, sympy.Abs):
        return sign * parts[0]
    return sign if isinstance(expr, sympy.sign) else (sign + 1) / 2


def _merged(cases: list[Branch], variable: str) -> list[Branch]:
    """Join neighbours with one formula, and leave a point to a formula that gives its value."""
    merged = [cases[0]]
    for case in cases[1:]:
        last = merged[-1]
        if last.formula == case.formula or _gives(last, case, variable):
            merged[-1] = replace(last, high=case.high, has_high=case.has_high)
        elif _gives(case, last, variable):
            merged[-1] = replace(case, has_low=True)
        else:
            merged.append(case)
    return merged


def _gives(case: Branch, point: Branch, variable: str) -> bool:
    if case.formula is None or point.low != point.high or not isinstance(point.formula, float):
        return False
    value = float(evaluate(case.formula, {variable: point.low}))
    return math.isfinite(value) and math.isclose(value, point.formula, rel_tol=TOLERANCE)
