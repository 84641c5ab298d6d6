"""Find the simplest slip that turns f into F.

A cause is named only if it reproduces F at every point that is tried, about as closely as a
right F must reproduce f, or as closely as F's rounded constants allow.
"""

import contextlib
import itertools
from collections.abc import Iterator
from fractions import Fraction

import numpy as np
import sympy

from manufactured.comparison.case import NAME, Case
from manufactured.comparison.difference import TOLERANCE, Difference
from manufactured.comparison.factors import describe_factor
from manufactured.comparison.fitting import Fit, fit_factors
from manufactured.comparison.intervals import on_other_intervals, on_the_whole_line
from manufactured.comparison.sampling import Array, spread
from manufactured.comparison.slips import Slip, slips
from manufactured.equation.notation import as_text
from manufactured.errors import InputError
from manufactured.operators import Operator, Unknown, operators_in

#: Points in the body of the domain, and again as many of those at which F is off.
_POINTS = 80
#: Slips and terms that are tried. Each costs a derivation.
_MOST_SLIPS, _MOST_TERMS = 24, 16
#: If more causes than this fit, the fit is a coincidence.
_MOST_CAUSES = 6
#: A cause must leave less than this share of the difference, however roughly F is rounded.
_LEFT_OVER = 0.01
#: Steps of the secant method for an order, which is then tried with three decimals.
_STEPS = 6
#: Factors are not named or shown more finely than this.
_FINEST = 1e-7
_PLAIN_WORDS = {"side": ", the other side", "order": ", another order"}


def find_causes(difference: Difference) -> list[str]:
    """Return the simplest causes that fit. If there are several, they cannot be told apart."""
    search = _Search(difference)
    if rounding := search.rounding():
        return [rounding]
    for level in (search.one_slip, search.term_of_given, search.two_slips, search.other_order):
        if causes := list(dict.fromkeys(level())):
            return causes if len(causes) <= _MOST_CAUSES else []
    return []


class _Search:
    """Values at a few points, each divided by the local size there."""

    def __init__(self, difference: Difference) -> None:
        self.case = case = difference.case
        size = np.maximum(difference.size, abs(difference.given))
        usable = np.isfinite(size) & (size > 0)
        kinds = (difference.sample.in_body, difference.off)
        chosen = np.union1d(*(spread(np.flatnonzero(usable & kind), _POINTS) for kind in kinds))
        self.points, self.size = difference.sample.points[:, chosen], size[chosen]
        self.target, self.right = (v[chosen] / self.size for v in (difference.given, difference.f))
        nudges = {constant: difference.nudge(constant) for constant in case.rounded}
        self.nudges = {c: n[chosen] / self.size for c, n in nudges.items() if n is not None}
        self.gap = _rms(self.target - self.right)
        blur = sum(_rms(nudge) for nudge in self.nudges.values())
        self.tolerance = min(TOLERANCE + blur, _LEFT_OVER * self.gap)
        self.lengths = {interval.name: float(interval.length) for interval in case.box}
        self.slips = slips(case.equation)[:_MOST_SLIPS]

    def values(self, expr: sympy.Expr, case: Case | None = None) -> Array:
        """An expression's values, term by term. They are NaN where it has none."""
        case = case or self.case
        ends = np.array(list(case.box.domain.values()))
        inside = np.all((ends[:, :1] < self.points) & (self.points < ends[:, 1:]), axis=0)
        total = np.full(len(self.size), np.nan)
        with contextlib.suppress(InputError):
            fields = [case.applied(term) for term in sympy.Add.make_args(expr)]
            total[inside] = sum(field(*self.points[:, inside]) for field in fields)
        return total / self.size

    def fits(self, values: Array, least_share: float = 1) -> bool:
        """Whether values are F's, at those points where they are known."""
        known = ~np.isnan(values)
        gap = _rms((self.right - self.target)[known])
        if known.mean() < least_share or gap <= TOLERANCE:
            return False
        return _rms((values - self.target)[known]) <= min(self.tolerance, _LEFT_OVER * gap)

    def rounding(self) -> str | None:
        """The cause, if a change of less than one in the last digit of constants makes F right."""
        if not self.nudges:
            return None
        columns, misfit = np.transpose(list(self.nudges.values())), self.right - self.target
        steps = np.linalg.lstsq(columns, misfit, rcond=1e-6)[0]
        if max(abs(steps)) > 0.99 or _rms(columns @ steps - misfit) > 5 * _LEFT_OVER * self.gap:
            return None
        shares = abs(steps) * [_rms(column) for column in columns.T] / self.gap
        names = [c.text for c, share in zip(self.nudges, shares, strict=True) if share > _LEFT_OVER]
        return (
            f"F is right but for the rounding of {', '.join(names)}. A solver's error would "
            "stall at about the size of the difference, so give 15 digits or the exact expression."
        )

    def one_slip(self) -> Iterator[str]:
        for slip in self.slips:
            if self.fits(self.values(slip.equation)):
                yield f"F {_phrase(slip)}."
        for cause, other in on_other_intervals(self.case):
            if self.fits(self.values(other.equation, other), least_share=0.2):
                yield cause
        unbounded = on_the_whole_line(self.case)
        if unbounded is not None and self.fits(self.values(unbounded)):
            yield (
                "F is derived for an infinite interval, or with the spectral definition: "
                "it lacks what the ends contribute."
            )
        terms = [term for term in _separate(self.case.equation) if np.any(self.values(term))]
        # Signs and missing terms first, as a free factor fits more easily.
        causes = [*self.factors(terms, most=1), *self.common_factors(terms)]
        yield from (f"In F, {words}." for words, _ in sorted(causes, key=lambda pair: pair[1]))
        for fit in self.fit([1 / self.size], self.target - self.right, [0], most=1):
            yield f"F is f plus the constant {fit.factors[0]:.{self.digits}g}."

    def common_factors(self, terms: list[sympy.Expr]) -> Iterator[tuple[str, bool]]:
        """Like `factors`, with one for all terms or for those of one order, as in a Laplacian."""
        groups: dict[frozenset, list[sympy.Expr]] = {}
        for term in terms:
            kinds = {(node.order, node.variable.name == "t") for node in operators_in(term)}
            groups.setdefault(frozenset(kinds), []).append(term)
        for group in (*groups.values(), terms):
            if len(group) > 1:
                total = sympy.Add(*group)
                name = "the whole of f" if group == terms else f"the sum {as_text(total)}"
                column = self.values(total)
                for fit in self.fit([column], self.target - self.right + column, [1], most=1):
                    yield f"{name} {self.describe(fit.factors[0], total)}", self.is_free(fit)

    def term_of_given(self) -> Iterator[str]:
        """The terms of F itself that another factor would put right."""
        terms = _separate(self.case.given, within=None)
        columns = [self.values(term) for term in terms] if 1 < len(terms) <= _MOST_TERMS else []
        for fit in self.fit(columns, self.right, np.ones(len(terms)), most=1):
            for index in fit.changed:
                factor, term = fit.factors[index], terms[index]
                words = (
                    "does not belong"
                    if abs(factor) < self.precision
                    else self.describe(1 / factor, self.case.equation)
                )
                yield f"The term {as_text(term)} of {NAME} {words}; the rest is right."

    def two_slips(self) -> Iterator[str]:
        terms = _separate(self.case.equation)
        causes = [f"In F, {words}." for words, _ in self.factors(terms, most=2)] + [
            f"F {_phrase(slip)}, and {words}."
            for slip in self.slips
            for words, _ in self.factors(_separate(slip.equation), most=1)
        ]
        yield from causes or (f"In F, {words}." for words, _ in self.factors(terms, most=3))

    def other_order(self) -> Iterator[str]:
        """The causes in which one order has another value, wherever it occurs."""
        nodes = [node for node in operators_in(self.case.equation) if node.is_fractional]
        for order in list(dict.fromkeys(node.order for node in nodes))[:2]:
            of_order = [node for node in nodes if node.order == order]
            for value in self.best_orders(of_order, float(order)):
                if self.fits(self.values(_with_order(self.case.equation, of_order, value))):
                    other = of_order[0].with_order(value)
                    yield f"F {_phrase(Slip('order', {of_order[0]: other}, other))}."
                    break

    def best_orders(self, nodes: list[Operator], start: float) -> list[sympy.Rational]:
        """Short numbers near the order that fits best, between the same whole numbers."""
        high = min(np.floor(start) + 1, nodes[0].highest_order)
        last, misfit = start, self.right - self.target
        order = round(start + (0.05 if start < high - 0.5 else -0.05), 3)
        for _ in range(_STEPS):
            equation = _with_order(self.case.equation, nodes, sympy.Rational(str(order)))
            current = self.values(equation) - self.target
            slope = (current - misfit) / (order - last)
            if not slope @ slope > 0:
                return []
            step = float(np.clip(-(slope @ current) / (slope @ slope), -0.3, 0.3))
            last, misfit = order, current
            order = round(float(np.clip(order + step, high - 0.999, high - 0.001)), 3)
            if order == last:
                break
        return [sympy.Rational(str(order)), sympy.Rational(Fraction(order).limit_denominator(12))]

    def factors(self, terms: list[sympy.Expr], most: int) -> Iterator[tuple[str, bool]]:
        """The smallest sets of terms that other factors turn into F: in words, and `is_free`."""
        columns = [self.values(term) for term in terms[:_MOST_TERMS]]
        for fit in self.fit(columns, self.target, np.ones(len(columns)), most):
            if fit.changed:
                yield (
                    " and ".join(
                        f"the term {as_text(terms[i])} {self.describe(fit.factors[i], terms[i])}"
                        for i in fit.changed
                    ),
                    self.is_free(fit),
                )

    def is_free(self, fit: Fit) -> bool:
        """Whether a changed factor is neither 0 nor -1: no missing term, and no wrong sign."""
        return any(
            min(abs(fit.factors[i]), abs(fit.factors[i] + 1)) > self.precision for i in fit.changed
        )

    def fit(self, columns: list[Array], target: Array, expected: object, most: int) -> list[Fit]:
        if not (columns and np.isfinite(columns).all()):
            return []
        return fit_factors(
            np.transpose(columns), target, np.asarray(expected), self.tolerance, most
        )

    @property
    def precision(self) -> float:
        """Roughly how well a fitted factor is known."""
        return max(3 * self.tolerance / self.gap, _FINEST) * min(1, 10 * self.gap)

    @property
    def digits(self) -> int:
        return min(max(round(-np.log10(self.tolerance / self.gap)), 2), 6)

    def describe(self, factor: float, term: sympy.Expr) -> str:
        return describe_factor(factor, term, self.precision, self.lengths)


def _phrase(slip: Slip) -> str:
    if set(slip.parts.values()) == set(slip.parts):
        return "has the left and right sides swapped"
    return f"uses {slip.found} in place of {slip.expected}{_PLAIN_WORDS.get(slip.what, '')}"


def _separate(expr: sympy.Expr, within: type[Unknown] | None = Unknown) -> list[sympy.Expr]:
    """The terms of a sum, also from inside operators and from one bracket of a product."""
    if expr.is_Add:
        return list(itertools.chain.from_iterable(_separate(part, within) for part in expr.args))
    if isinstance(expr, Operator):
        return [expr.func(part, *expr.args[1:]) for part in _separate(expr.operand)]
    if expr.is_Mul:
        holding = [part for part in expr.args if (part.has(within) if within else part.is_Add)]
        if holding and (len(holding) == 1 or not within):
            longest = max(holding, key=lambda part: len(part.args))
            rest = sympy.Mul(*(part for part in expr.args if part is not longest))
            return [rest * part for part in _separate(longest, within)]
    return [expr]


def _with_order(equation: sympy.Expr, nodes: list[Operator], order: sympy.Expr) -> sympy.Expr:
    return equation.replace(
        lambda part: (
            isinstance(part, Operator) and part.is_fractional and part.order == nodes[0].order
        ),
        lambda node: node.with_order(order),
    )


def _rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2))) if len(values) else 0.0
