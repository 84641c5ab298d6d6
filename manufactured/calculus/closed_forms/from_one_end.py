"""A one-sided integral or derivative of a piecewise function, as a formula."""

from dataclasses import dataclass

import sympy
from sympy import S

from manufactured.calculus.closed_forms.power_rule import PowerRule
from manufactured.calculus.closed_forms.terms import NoRule, Shape, Terms, decompose, gather, sign
from manufactured.calculus.interval import Interval
from manufactured.calculus.piecewise.partition import Pieces
from manufactured.parsing import x

#: Beyond this many terms over all pieces, the integral is the more readable formula.
_MOST_TERMS = 400


@dataclass(frozen=True)
class OneSidedRules:
    """The rules from the lower end of an interval for `direction` 1, from the upper for -1."""

    interval: Interval
    direction: int

    def apply(self, function: Pieces, steps: int, order: sympy.Expr) -> sympy.Expr:
        """The integral of this order of the derivative of order `steps`, in the variable.

        `function` is on (0, 1), and stands for one on the interval. Raises NoRule.
        """
        parts = [
            self._from(origin, terms, steps, steps - order)
            for origin, terms in self._switched_on(function)
        ]
        return self.direction**steps * sympy.Add(*parts)

    def _switched_on(self, function: Pieces) -> list[tuple[sympy.Expr, Terms]]:
        """The function as a sum of terms, each of which starts at an anchor and runs on."""
        if any(anchor.root for anchor in function.anchors):
            raise NoRule
        direction, scale = self.direction, self.direction * self.interval.length
        places = [anchor.location for anchor in function.anchors[::direction]]
        formulas = function.formulas[::direction]
        starts: list[tuple[sympy.Expr, Terms]] = []
        running = S.Zero
        for origin, end, formula in zip(places, places[1:], formulas, strict=False):
            current, carried = (decompose(expr, origin, 1 / scale) for expr in (formula, running))
            starts.append(
                (origin, gather([*current.items(), *((s, -c) for s, c in carried.items())]))
            )
            if sum(len(terms) for _, terms in starts) > _MOST_TERMS:
                raise NoRule
            length, y = scale * (end - origin), scale * (x - origin)
            going_on = {
                shape: c
                for shape, c in current.items()
                if all(mu.is_Integer or sign(1 + z * length) for z, mu in shape.factors)
            }
            running = formula
            if len(going_on) < len(current):
                running = sympy.Add(*(c * shape.expr(y) for shape, c in going_on.items()))
        return starts

    def _from(self, origin: sympy.Expr, terms: Terms, steps: int, order: sympy.Expr) -> sympy.Expr:
        """The derivative of the given order of terms that start at a place in [0, 1]."""
        direction, variable = self.direction, self.interval.symbol
        start, share = self.interval.from_unit(origin), 1 - origin if direction > 0 else origin
        rule = PowerRule(order, steps, direction * (variable - start))
        windows: dict[sympy.Expr | None, tuple[list, list]] = {}
        for shape, c in terms.items():
            end = _end(shape, share * self.interval.length)
            during, after = windows.setdefault(end, ([], []))
            during.append(c * rule(shape))
            if end is not None:
                ((_, mu),) = shape.factors
                after.append(c * rule.after_its_end(shape.power, mu, end))

        def up_to(point: sympy.Expr) -> sympy.Basic:
            """The variable has not passed `point`. A break point belongs to the left piece."""
            return variable <= point if direction > 0 else variable > point

        total = []
        for end, (during, after) in windows.items():
            cases = [] if share == 1 else [(S.Zero, up_to(start))]
            if end is None:
                cases.append((sympy.Add(*during), True))
            else:
                cases.append((sympy.Add(*during), up_to(start + direction * end)))
                cases.append((sympy.Add(*after), True))
            total.append(sympy.Piecewise(*cases))
        return sympy.Add(*total)


def _end(shape: Shape, room: sympy.Expr) -> sympy.Expr | None:
    """The y below `room` at which a term ends, because the base of its root vanishes."""
    for z, mu in shape.factors:
        if sign(1 + z * room) < 0 and not (mu.is_Integer and mu >= 0):
            if mu.is_Integer or sign(mu) <= 0 or sign(shape.power) < 0 or len(shape.factors) > 1:
                raise NoRule
            return -1 / z
    return None
