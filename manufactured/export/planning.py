"""From an exact solution to a program: formulas in a few routines of one variable each."""

import itertools
import math
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
import sympy

from manufactured.calculus.arithmetic import (
    SPECIAL_FUNCTIONS,
    Array,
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
from manufactured.calculus.quadrature_doubles import LEVELS, TAIL, nodes, rule_of
from manufactured.calculus.quadrature_node import Quad, spelt_out
from manufactured.equation.fields import Field
from manufactured.equation.fields.restriction import restrict
from manufactured.equation.fields.separation import field_of
from manufactured.equation.solution import Term
from manufactured.equation.systems import Exact
from manufactured.errors import InputError
from manufactured.export import measuring, routines
from manufactured.export.code_text import abridged
from manufactured.export.contents import derivative_fields
from manufactured.export.routines import Routine
from manufactured.export.source_file import Composite, ExportedFunction, Integral, SourceFile
from manufactured.export.stretches import Curve, widened

#: A function such as mittag_leffler is tabulated this far beyond the sampled range of its
#: argument, as a share of that range, so that an extreme between the samples is covered.
_RANGE_MARGIN = 0.05
#: This share of the length is as good as no distance, while its seventh power is still a double.
_BESIDE = 1e-40
#: The points, from corner to corner, at which an integral shows the step that it needs.
_RULE_POINTS = 499
_ARGUMENT = sympy.Symbol("x", real=True)


def plan_program(exact: Exact) -> SourceFile:
    """Return the functions to export, each with its measured error."""
    wanted: list[tuple[str, Field, Sequence[Term]]] = []
    for unknown, part in exact.parts.items():
        fields = part.fields | derivative_fields(part)
        fields |= {f"{unknown}_history": part.history} if part.history else {}
        wanted += [(f"mms_{n}", g, part.terms if g is part.f else ()) for n, g in fields.items()]
    planner = _Planner({name.lower() for name, _, _ in wanted})
    with np.errstate(all="ignore"):
        public = tuple(itertools.starmap(planner.function, wanted))
    # Each function is planned after those that it calls.
    called, private = set(), []
    for function, text in [*((function, "") for function in public), *reversed(planner.private)]:
        if not text or function.name in called:
            private += [(function, text)] * bool(text)
            called |= _callees(function)
    return SourceFile(public, tuple(reversed(private)))


def _callees(function: ExportedFunction) -> set[str]:
    if isinstance(function, Composite):
        return {operation.name for operation in operations(function.formula)}
    return {function.integrand} if isinstance(function, Integral) else set()


class _Planner:
    """Plans functions. A routine that several of them need is made once, under no `taken` name."""

    def __init__(self, taken: Collection[str]) -> None:
        self.private: list[tuple[ExportedFunction, str]] = []
        self._taken = taken
        self._names: dict[Any, str] = {}
        self._callable: dict[str, Any] = {}
        self._counts: Counter[str] = Counter()

    def function(self, name: str, field: Field, terms: Sequence[Term]) -> Routine | Composite:
        if len(field.variables) == 1 and field.separated.outer.is_Atom:
            return routines.plan(
                name, Curve(field.unit_function, field.box.intervals[0], field.expr)
            )
        try:
            formula = self._formula(field)
        except NotElementary as refusal:
            raise InputError(
                f"{name} cannot be exported, as no table of one variable holds "
                f"{abridged(refusal.args[0])}: choose a u that is a sum of products, or get its "
                "values at your own points with --points FILE"
            ) from None
        tests: list[Expression] = [
            Operation(sign, (Operation(interval.name), bound))
            for interval in field.box
            for sign, bound in zip((">=", "<="), widened(interval), strict=True)
        ]
        error, measured = measuring.measure(formula, self._callable, field, terms)
        has_gaps = measuring.has_gaps(formula, self._callable, field)
        # The routines were measured at more points, so each may know of a larger error.
        used = [self._callable.get(operation.name) for operation in operations(formula)]
        error = max([error, *(callee.error for callee in used if isinstance(callee, Routine))])
        inside = joined("and", tests)
        return Composite(name, field.variables, inside, formula, error, measured, has_gaps)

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

        shown = {part.symbol: part.expr for part in field.conditioned.parts}
        return self._translated(field.conditioned.outer, symbols, measuring.fine_grid(field), shown)

    def _translated(
        self,
        expr: sympy.Expr,
        symbols: Mapping[sympy.Symbol, Expression],
        grid: Mapping[str, Any],
        shown: Mapping[sympy.Symbol, sympy.Expr],
    ) -> Expression:
        """The tree of a formula. The `grid` shows the range of what has to be tabulated."""

        def other(call: sympy.Expr) -> Expression:
            if isinstance(call, Quad):
                trees = tuple(symbols[symbol] for symbol in call.arguments)
                values = np.broadcast_arrays(
                    *(evaluate(t, {**grid, **self._callable}) for t in trees)
                )
                return Operation(self._integral(call, values), trees)
            varying = [part for part in call.args if part.free_symbols]
            if len(varying) != 1:
                raise NotElementary(call.xreplace(shown))
            argument = translate(varying[0])
            if type(call).__name__ in SPECIAL_FUNCTIONS:
                return Operation(type(call).__name__, (argument,))
            return self._tabulated(call.xreplace({varying[0]: _ARGUMENT}), argument, grid)

        translate = Translator(symbols, other=other)
        return translate(expr)

    def _integral(self, quad: Quad, values: Sequence[Array]) -> str:
        """The name of a sum whose step is the one that these values of its arguments need."""
        if quad in self._names:
            return self._names[quad]
        (body, r), rule = quad.body, rule_of(quad)
        names = [*(f"a{k}" for k in range(1, len(values) + 1)), "r"]
        chosen = np.linspace(0, values[0].size - 1, _RULE_POINTS).astype(int)
        columns = [column.ravel()[chosen, None] for column in values]
        rule(*columns)
        grid = dict(zip(names, [*columns, nodes(LEVELS[0])[0]], strict=True))
        symbols = dict(zip([*quad.arguments, r], map(Operation, names), strict=True))
        value = self._translated(body, symbols, grid, {})
        # Far out in the rule's tail, a value that is lost counts as 0.
        is_inner = Operation(">", (Operation("r"), TAIL))
        is_finite = Operation("<", (Operation("abs", (value,)), math.inf))
        formula = where(Operation("or", (is_inner, is_finite)), value, 0.0)
        inside = Operation(">=", (Operation("r"), 0.0))
        integrand = Composite(self._new_name("h"), tuple(names), inside, formula)
        total = Integral(self._new_name("q"), tuple(names[:-1]), integrand.name, 2.0**-rule.finest)
        points, weights = nodes(rule.finest)

        def summed(*arguments: Any) -> Array:
            inputs = [*(np.asarray(argument)[..., None] for argument in arguments), points]
            return (
                evaluate(formula, dict(zip(names, inputs, strict=True)) | self._callable) @ weights
            )

        self._names[quad], self._callable[total.name] = total.name, summed
        text = abridged(spelt_out(quad, frozenset()))
        self.private += [(integrand, "The integrand of the next function"), (total, text)]
        return total.name

    def _tabulated(
        self, call: sympy.Expr, argument: Expression, grid: Mapping[str, Any]
    ) -> Expression:
        """A function that the languages lack, as a routine over the range of its argument."""
        values = evaluate(argument, {**grid, **self._callable})
        if not np.isfinite(values).all():
            raise NotElementary(call)
        low, high = float(values.min()), float(values.max())
        margin = _RANGE_MARGIN * ((high - low) or 1.0)
        # The function may not be real beyond the range.
        for below, above in itertools.product((margin, 0.0), repeat=2):
            interval = Interval(_ARGUMENT, *map(sympy.Rational, (low - below, high + above)))
            try:
                curve = Curve(field_of(call, interval, "a function"), interval, call)
            except InputError:
                continue
            return Operation(self._routine("g", curve), (argument,))
        raise NotElementary(call)

    def _routine(self, letter: str, curve: Curve) -> str:
        if (key := (curve.interval, curve.expr)) not in self._names:
            name = self._names[key] = self._new_name(letter)
            self._callable[name] = routines.plan(name, curve)
            self.private.append((self._callable[name], abridged(curve.expr)))
        return self._names[key]

    def _new_name(self, letter: str) -> str:
        self._counts[letter] += 1
        name = f"mms_{letter}{self._counts[letter]}"
        return self._new_name(letter) if name in self._taken else name


def _clamped(interval: Interval) -> Expression:
    variable, (low, high) = Operation(interval.name), interval.ends
    above = where(Operation(">", (variable, high)), high, variable)
    return where(Operation("<", (variable, low)), low, above)


def _is_at(interval: Interval, point: float) -> Expression:
    low, high = interval.ends
    signs = ["<="] * (point != high) + [">="] * (point != low)
    return joined("and", [Operation(sign, (Operation(interval.name), point)) for sign in signs])
