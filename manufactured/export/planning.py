"""From an exact solution to a program: formulas in a few routines of one variable each."""

import itertools
import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
import sympy

from manufactured.calculus.arithmetic import (
    SPECIAL_FUNCTIONS,
    Expression,
    NotElementary,
    Operation,
    Translator,
    evaluate,
    joined,
    operations,
    substituted,
    where,
)
from manufactured.calculus.interval import Interval, nearest_double
from manufactured.equation.box import Box
from manufactured.equation.fields import Field
from manufactured.equation.fields.restriction import restrict
from manufactured.equation.fields.separation import field_of
from manufactured.equation.solution import ExactSolution, Term
from manufactured.errors import InputError
from manufactured.export import measuring, routines
from manufactured.export.code_text import abridged
from manufactured.export.contents import derivative_fields
from manufactured.export.routines import Routine
from manufactured.export.source_file import Composite, ExportedFunction, SourceFile
from manufactured.export.stretches import Curve, widened

#: A function such as mittag_leffler is tabulated this far beyond the sampled range of its
#: argument, as a share of that range, so that an extreme between the samples is covered.
_RANGE_MARGIN = 0.05
#: This share of the length is as good as no distance, while its seventh power is still a double.
_BESIDE = 1e-40
_ARGUMENT = sympy.Symbol("x", real=True)


def plan_program(exact: ExactSolution) -> SourceFile:
    """Return the functions to export, each with its measured error."""
    planner = _Planner(exact.box)
    fields = exact.fields | derivative_fields(exact)
    with np.errstate(all="ignore"):
        public = tuple(
            planner.function(f"mms_{name}", field, exact.terms if name == "f" else ())
            for name, field in fields.items()
        )
    formulas = [function.formula for function in public if isinstance(function, Composite)]
    called = {operation.name for formula in formulas for operation in operations(formula)}
    return SourceFile(public, tuple(entry for entry in planner.private if entry[0].name in called))


class _Planner:
    """Plans functions on one box. A routine that several of them need is made once."""

    def __init__(self, box: Box) -> None:
        self.private: list[tuple[Routine, str]] = []
        self._box = box
        self._names: dict[tuple[Interval, sympy.Expr], str] = {}
        self._callable: dict[str, Any] = {}
        self._counts: Counter[str] = Counter()

    def function(self, name: str, field: Field, terms: Sequence[Term]) -> ExportedFunction:
        if len(field.variables) == 1 and field.separated.outer.is_Atom:
            return routines.plan(
                name, Curve(field.unit_function, field.box.intervals[0], field.expr)
            )
        try:
            formula = self._formula(field)
        except NotElementary as refusal:
            raise InputError(
                f"{name} cannot be exported, as no table of one variable holds "
                f"{abridged(refusal.args[0])}: choose a u that is a sum of products"
            ) from None
        tests: list[Expression] = [
            Operation(sign, (Operation(interval.name), bound))
            for interval in self._box
            for sign, bound in zip((">=", "<="), widened(interval), strict=True)
        ]
        error, measured = measuring.measure(formula, self._callable, field, terms)
        has_gaps = measuring.has_gaps(formula, self._callable, field)
        # The routines were measured at more points, so each may know of a larger error.
        used = {operation.name for operation in operations(formula)} & self._callable.keys()
        error = max([error, *(self._callable[callee].error for callee in used)])
        inside = joined("and", tests)
        return Composite(name, self._box.variables, inside, formula, error, measured, has_gaps)

    def _formula(self, field: Field) -> Expression:
        """The field's formula, and its limit on each face where that gives 0 · ∞ or ∞ - ∞."""
        if not field.variables:
            return float(field())
        formula, grid = self._outer(field), measuring.coarse_grid(field)
        undefined = np.isnan(evaluate(formula, grid | self._callable))
        # As in the library, the first variable's limit is taken at a corner.
        for axis, interval in reversed(list(enumerate(field.box))):
            for index, place in enumerate(measuring.special_points(field, interval)):
                if undefined.take(index, axis).any():
                    formula = self._mended(formula, field, interval, place)
        return formula

    def _mended(
        self, formula: Expression, field: Field, interval: Interval, at: sympy.Expr
    ) -> Expression:
        point = nearest_double(at)
        if (limit := self._limit(field, interval, at)) is not None:
            return where(_is_at(interval, point), limit, formula)
        # The limit has no formula, as for exp(-x^2/t) at t = 0. A point beside it may give it.
        low, high = interval.ends
        step = max(_BESIDE * (high - low), math.ulp(point))
        variable = Operation(interval.name)
        moved = where(_is_at(interval, point), point + (-step if point > low else step), variable)
        candidate = substituted(formula, variable, moved)
        face = measuring.coarse_grid(field) | {interval.name: point}
        return candidate if measuring.agrees_on(face, candidate, self._callable, field) else formula

    def _limit(self, field: Field, interval: Interval, place: sympy.Expr) -> Expression | None:
        limit = restrict(field.form, field.box, interval, place)
        if limit is None:
            return None
        others = field.box.without(interval.name)
        result = self._formula(Field(limit.finite, others, field.name))
        for form in limit.unbounded[::-1]:
            factor = self._formula(Field(form, others, field.name))
            for sign, infinity in ((">", math.inf), ("<", -math.inf)):
                if not isinstance(factor, float):
                    result = where(Operation(sign, (factor, 0.0)), infinity, result)
                elif factor * infinity > 0:
                    result = infinity
        return result

    def _outer(self, field: Field) -> Expression:
        symbols = {interval.symbol: _clamped(interval) for interval in field.box}
        for part in field.conditioned.parts:
            name = self._routine(part.interval.name, Curve(part.field, part.interval, part.expr))
            symbols[part.symbol] = Operation(name, (Operation(part.interval.name),))

        def other(call: sympy.Expr) -> Expression:
            varying = [part for part in call.args if part.free_symbols]
            if len(varying) != 1:
                raise NotElementary(
                    call.xreplace({p.symbol: p.expr for p in field.conditioned.parts})
                )
            argument = translate(varying[0])
            if type(call).__name__ in SPECIAL_FUNCTIONS:
                return Operation(type(call).__name__, (argument,))
            return self._tabulated(call.xreplace({varying[0]: _ARGUMENT}), argument, field)

        translate = Translator(symbols, other=other)
        return translate(field.conditioned.outer)

    def _tabulated(self, call: sympy.Expr, argument: Expression, field: Field) -> Expression:
        """A function that the languages lack, as a routine over the range of its argument."""
        values = evaluate(argument, measuring.fine_grid(field) | self._callable)
        if not np.isfinite(values).all():
            raise NotElementary(call)
        low, high = float(values.min()), float(values.max())
        margin = _RANGE_MARGIN * ((high - low) or 1.0)
        # The function may not be real beyond the range.
        for below, above in itertools.product((margin, 0.0), repeat=2):
            interval = Interval(_ARGUMENT, *map(sympy.Rational, (low - below, high + above)))
            try:
                curve = Curve(field_of(call, interval, field.name), interval, call)
            except InputError:
                continue
            return Operation(self._routine("g", curve), (argument,))
        raise NotElementary(call)

    def _routine(self, letter: str, curve: Curve) -> str:
        if (key := (curve.interval, curve.expr)) not in self._names:
            self._counts[letter] += 1
            name = self._names[key] = f"mms_{letter}{self._counts[letter]}"
            self._callable[name] = routines.plan(name, curve)
            self.private.append((self._callable[name], abridged(curve.expr)))
        return self._names[key]


def _clamped(interval: Interval) -> Expression:
    variable, (low, high) = Operation(interval.name), interval.ends
    above = where(Operation(">", (variable, high)), high, variable)
    return where(Operation("<", (variable, low)), low, above)


def _is_at(interval: Interval, point: float) -> Expression:
    low, high = interval.ends
    signs = ["<="] * (point != high) + [">="] * (point != low)
    return joined("and", [Operation(sign, (Operation(interval.name), point)) for sign in signs])
