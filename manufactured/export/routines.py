"""Plan an exported function: its formula where that is accurate in doubles, else a table."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import sympy
from numpy.typing import NDArray

from manufactured.calculus.fields import Field
from manufactured.export import arithmetic, tables
from manufactured.export.arithmetic import Array, Node
from manufactured.export.stretches import Stretch, relative_errors, stretches
from manufactured.parsing import x

#: A formula is kept where its sampled error is below this, a twentieth of the promise.
_FORMULA_TOLERANCE = 5e-12
#: A table reaches this many times farther than the last point at which the formula failed.
_MARGIN = 2
#: A longer formula is not readable, and could pass Fortran's limit of 255 continuation lines.
_MOST_OPERATIONS = 300
#: Polynomials up to this degree are factored at once.
_MOST_FACTORED = 30
#: Points for each decade and evenly spaced ones. The two sets share almost no point.
_CHOOSING, _MEASURING = (6, 400), (11, 1009)
_SWITCHES = (sympy.Abs, sympy.sign, sympy.Heaviside, sympy.Max, sympy.Min, sympy.Piecewise)


@dataclass(frozen=True)
class Case:
    """What a function returns from ``low`` to ``high``: a formula, or the table if None."""

    low: float
    high: float
    formula: Node | None
    has_low: bool = False
    has_high: bool = False

    def holds(self, points: Array) -> NDArray[np.bool_]:
        """Where the case applies."""
        above = points >= self.low if self.has_low else points > self.low
        return above & (points <= self.high if self.has_high else points < self.high)


@dataclass(frozen=True)
class Routine:
    """One exported function, with its worst measured error and the number of points measured."""

    name: str
    cases: tuple[Case, ...]
    table: tuple[tables.Row, ...]
    error: float = math.nan
    measured: int = 0

    def __call__(self, points: Array) -> Array:
        values = np.full(points.shape, np.nan)
        for case in self.cases:
            at = case.holds(points)
            if case.formula is None:
                values[at] = tables.evaluate(self.table, points[at])
            else:
                values[at] = arithmetic.evaluate(case.formula, points[at])
        return values


def plan(name: str, field: Field, remainders: Mapping[float, float]) -> Routine:
    """Return the routine for a field, given a - float(a) for each of its break points a."""
    halves = stretches(field, remainders)
    cases: list[Case] = []
    table: list[tables.Row] = []
    for left, right in halves:
        formula, left_reach, right_reach = _best_formula(left, right, remainders)
        low = left.point(left_reach) if left_reach else left.anchor
        high = right.point(right_reach) if right_reach else right.anchor
        cases.append(_at_point(field, left.anchor))
        if formula is None:
            cases.append(Case(left.anchor, right.anchor, None))
        else:
            parts = (
                Case(left.anchor, low, None),
                Case(low, high, formula, bool(left_reach), bool(right_reach)),
                Case(high, right.anchor, None),
            )
            cases += [case for case in parts if case.low < case.high]
        for stretch, reach in ((left, left_reach), (right, right_reach)):
            table += tables.fit(stretch, reach) if reach else []
    cases.append(_at_point(field, 1.0))
    routine = Routine(name, _merged(cases), tuple(table))
    errors = np.concatenate([_errors(routine, half) for pair in halves for half in pair])
    return replace(routine, error=float(errors.max()), measured=errors.size)


def _at_point(field: Field, point: float) -> Case:
    return Case(point, point, float(field(point)) + 0.0, True, True)


def _errors(routine: Routine, stretch: Stretch) -> Array:
    """Measure against the field called on plain doubles, which no fit has used."""
    points = stretch.sample(*_MEASURING)
    values = stretch.field(points)
    sizes = stretch.local_size(stretch.distances(points), values)
    return relative_errors(routine(points), values, sizes)


def _best_formula(
    left: Stretch, right: Stretch, remainders: Mapping[float, float]
) -> tuple[Node | None, float, float]:
    """Return a formula for an interval, and how far from each end a table must stand in."""
    best: tuple[Node | None, float, float] = (None, left.length, right.length)
    samples: list[tuple[Stretch, Array, Array, Array]] = []
    for formula in _candidates(left, remainders):
        samples = samples or [_sampled(left), _sampled(right)]
        left_reach, right_reach = (_reach(formula, *sample) for sample in samples)
        if left_reach + right_reach < best[1] + best[2]:
            best = (formula, left_reach, right_reach)
    return best


def _sampled(stretch: Stretch) -> tuple[Stretch, Array, Array, Array]:
    points = stretch.sample(*_CHOOSING)
    distances = stretch.distances(points)
    values = stretch.values(distances)
    return stretch, points, values, stretch.local_size(distances, values)


def _reach(formula: Node, stretch: Stretch, points: Array, values: Array, sizes: Array) -> float:
    errors = relative_errors(arithmetic.evaluate(formula, points), values, sizes)
    failed = stretch.distances(points[errors > _FORMULA_TOLERANCE])
    if not failed.size:
        return 0.0
    # A power of two makes a short bound in the code.
    return min(2.0 ** math.ceil(math.log2(_MARGIN * failed.max())), stretch.length)


def _candidates(left: Stretch, remainders: Mapping[float, float]) -> Iterator[Node]:
    """Yield the forms of the field's formula on the interval that starts with this stretch."""
    # Off centre, where a factor such as sin(2 pi x) does not vanish.
    inside = sympy.Rational(left.anchor) + sympy.Rational(left.length) * sympy.Rational(94, 97)
    try:
        expr = _smooth_piece(left.field.expr, inside)
        if sympy.count_ops(expr) > _MOST_OPERATIONS:
            return
        yield arithmetic.translate(expr, remainders)
        is_rational = all(atom.is_Rational for atom in expr.atoms() - {x})
        if is_rational and expr.is_polynomial(x) and sympy.degree(expr, x) <= _MOST_FACTORED:
            yield arithmetic.translate(sympy.factor(expr), remainders)
    except arithmetic.NotElementary:
        return


def _smooth_piece(expr: sympy.Expr, inside: sympy.Rational) -> sympy.Expr:
    """Replace each kink or jump by the branch that holds at a point."""
    if not expr.has(*_SWITCHES):
        return expr
    if isinstance(expr, sympy.Piecewise):
        for value, condition in expr.args:
            if condition.subs(x, inside) is sympy.true:
                return _smooth_piece(value, inside)
        raise arithmetic.NotElementary
    if not (
        expr.is_Add or expr.is_Mul or expr.is_Pow or expr.is_Function or expr.func in _SWITCHES
    ):
        return expr
    parts = [_smooth_piece(part, inside) for part in expr.args]
    if not isinstance(expr, _SWITCHES):
        return expr.func(*parts)
    trees = [arithmetic.translate(part, {}) for part in parts]
    values = [float(arithmetic.evaluate(tree, np.array(float(inside)))) for tree in trees]
    if isinstance(expr, (sympy.Max, sympy.Min)):
        return parts[int((np.argmax if isinstance(expr, sympy.Max) else np.argmin)(values))]
    sign = sympy.Integer(-1 if values[0] < 0 else 1)
    if isinstance(expr, sympy.Abs):
        return sign * parts[0]
    return sign if isinstance(expr, sympy.sign) else (sign + 1) / 2


def _merged(cases: list[Case]) -> tuple[Case, ...]:
    """Join neighbours with one formula, and leave a point to a formula that gives its value."""
    merged = [cases[0]]
    for case in cases[1:]:
        last = merged[-1]
        if last.formula == case.formula or _gives(last, case):
            merged[-1] = replace(last, high=case.high, has_high=case.has_high)
        elif _gives(case, last):
            merged[-1] = replace(case, has_low=True)
        else:
            merged.append(case)
    return tuple(merged)


def _gives(case: Case, point: Case) -> bool:
    if case.formula is None or point.low != point.high or not isinstance(point.formula, float):
        return False
    value = float(arithmetic.evaluate(case.formula, np.array(point.low)))
    return math.isfinite(value) and math.isclose(value, point.formula, rel_tol=tables.TOLERANCE)
