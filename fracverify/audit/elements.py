"""The integrals of one problem's data over its elements, at the working precision."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import wraps
from typing import Any, TypeVar

import sympy

from fracverify.problem import Source, UnitProblem
from fracverify.reference import legendre
from fracverify.reference.matrices import Interval
from fracverify.reference.precise_functions import Mirrored, PreciseFormula, PreciseFunction, Scalar
from fracverify.reference.precision import Real, Rows, Vector, digits_lost, mp, real
from fracverify.reference.quadrature import DivergenceError, Local, integrate
from fracverify.reference.riemann_liouville import fractional_integrals
from manufactured import InputError
from manufactured.calculus.unit_function import UnitFunction

#: The ends of an element, as the solver has them.
Element = tuple[float, float]

# The flux at 0 is a limit, taken at 10^-(this many times the working digits). That settles it if
# f is no more singular than x^-0.9995.
LIMIT_DEPTH = 2000
# Extra digits come in multiples of this, so that neighbours share the values at their node.
DIGITS_STEP = 12

Method = TypeVar("Method", bound=Callable[..., Any])


def _remembered(method: Method) -> Method:
    """Keep a method's result for each precision apart, so that one can confirm the other."""

    @wraps(method)
    def lookup(self: "ElementIntegrals", *arguments: Any) -> Any:
        key = (method.__name__, mp.dps, *arguments)
        if key not in self.known:
            self.known[key] = method(self, *arguments)
        return self.known[key]

    return lookup  # type: ignore[return-value]


@dataclass(frozen=True)
class _LowerOrderTerms:
    """bσ + cu, as pairs of factors."""

    pairs: tuple[tuple[PreciseFormula, PreciseFormula], ...]

    @property
    def singular(self) -> tuple[sympy.Expr, ...]:
        return tuple(point for pair in self.pairs for factor in pair for point in factor.singular)

    def beside(self, origin: sympy.Expr) -> Scalar:
        pairs = [(first.beside(origin), second.beside(origin)) for first, second in self.pairs]
        return lambda d: mp.fdot((first(d), second(d)) for first, second in pairs)


@dataclass(frozen=True)
class Side:
    """A share of the flux: the left integral of `sigma`, which for `sign` -1 is σ mirrored."""

    weight: Real
    sign: int
    sigma: PreciseFunction

    def reach(self, x: sympy.Expr) -> sympy.Expr:
        """Return the distance from x to the end at which the integral starts."""
        return x if self.sign > 0 else 1 - x


class ElementIntegrals:
    """Loads, b and c terms and squared errors, for the orthonormal Legendre polynomials L_k."""

    def __init__(self, source: Source) -> None:
        unit = UnitProblem(source)
        self.problem, self.exact = unit.data, unit.exact
        self.known: dict[tuple[Any, ...], Any] = {}
        self.formulas = {name: _formula(g, name) for name, g in unit.functions.items()}

    @_remembered
    def weighted_mass(self, name: str, element: Element, test: int, trial: int) -> Rows:
        """Return ∫ g L_a L_k dx, where g is the field called `name`."""
        formula = self.formulas[name]
        ends = _placed(formula, element)
        if formula.field.expr.is_number:
            diagonal = real(formula.field.expr * (ends[1] - ends[0]))
            return [[diagonal * (a == k) for k in range(trial + 1)] for a in range(test + 1)]
        return _weighted_mass(formula, ends, test, trial)

    @_remembered
    def load(self, element: Element, degree: int) -> Rows:
        """Return ∫ f L_a dx as a column.

        A manufactured f is not evaluated. The load follows from u, by parts, so that a fault in
        the derivation of f shows.
        """
        if self.exact is None:
            return self.weighted_mass("f", element, degree, 0)
        ends = _placed(self.formulas["f"], element)
        size = ends[1] - ends[0]
        reach = max(side.reach(end) for side in self.sides() for end in ends)
        lost = digits_lost(reach, size, degree + 1) + legendre.guard(degree)
        with mp.extradps(DIGITS_STEP * round(lost / DIGITS_STEP)):
            h = real(size)
            before, after = (
                [value / (-h) ** i for i, value in enumerate(self.flux_integrals(end, degree))]
                for end in ends
            )
            load = [
                root * mp.fdot(legendre.derivatives(a, 0), before)
                - root * mp.fdot(legendre.derivatives(a, 1), after)
                for a, root in enumerate(legendre.roots(degree))
            ]
        pairs = tuple(
            (self.formulas[factor], self.formulas[field])
            for factor, field in (("b", "sigma"), ("c", "u"))
            if self.formulas[factor].field.expr != 0
        )
        if not pairs:
            return [[entry] for entry in load]
        rest = _weighted_mass(_LowerOrderTerms(pairs), ends, degree, 0)
        return [[entry + row[0]] for entry, row in zip(load, rest, strict=True)]

    @_remembered
    def flux_integrals(self, x: sympy.Expr, count: int) -> Vector:
        """Return the exact flux at x, and `count` antiderivatives, each of the one before."""
        parts = [
            [
                side.weight * side.sign**k * value
                for k, value in enumerate(_integrals(side.sigma, self.beta, side.reach(x), count))
            ]
            for side in self.sides()
        ]
        return [mp.fsum(column) for column in zip(*parts, strict=True)]

    def sides(self) -> list[Side]:
        """Return the one or two integrals that make up the exact flux."""
        assert self.exact is not None
        sigma, left = self.formulas["sigma"], self.exact.left_weight
        both = (left, 1, sigma), (1 - left, -1, Mirrored(sigma))
        return [Side(real(weight), sign, seen) for weight, sign, seen in both if weight != 0]

    @property
    def beta(self) -> sympy.Expr:
        """2 - α for the α of the exact solution, which need not be a double."""
        return 2 - (self.exact.alpha if self.exact else sympy.Rational(self.problem.alpha))

    def squares(self, name: str, element: Element, coefficients: Sequence[float]) -> Vector:
        """Return ∫ (g - Σ c_k L_k)² dx and ∫ g² dx, where g is the field called `name`."""
        formula = self.formulas[name]
        left, right = _placed(formula, element)
        polynomial, size = legendre.expanded(coefficients), real(right - left)

        def integrand(origin: sympy.Expr) -> Local:
            function, inset = formula.beside(origin), real(origin - left)

            def terms(d: Real) -> Vector:
                value = function(d)
                return [(value - mp.polyval(polynomial, (inset + d) / size)) ** 2, value**2]

            return terms

        try:
            return integrate(integrand, left, right, formula.singular)[0]
        except DivergenceError:
            return [mp.inf, mp.inf]


def _integrals(sigma: PreciseFunction, beta: sympy.Expr, x: sympy.Expr, count: int) -> Vector:
    """Return I^(β+k) σ at x, for k up to `count`."""
    if x > 0:
        return fractional_integrals(sigma, beta, x, count + 1)[0]
    # Only the term x^-β of σ leaves a flux at 0.
    tiny = mp.mpf(10) ** (-LIMIT_DEPTH * mp.dps)
    value = sigma.beside(x)(tiny)
    with mp.extradps(10):
        return [mp.gamma(real(1 - beta)) * tiny ** real(beta) * value] + [mp.zero] * count


def _formula(function: object, name: str) -> PreciseFormula:
    if not isinstance(function, UnitFunction):
        raise InputError(
            f"{name} is a NumPy callable, which has no high-precision values: "
            "give it as a formula to audit it"
        )
    return PreciseFormula(function)


def _placed(formula: PreciseFormula, element: Element) -> Interval:
    return formula.place(element[0]), formula.place(element[1])


def _weighted_mass(function: PreciseFunction, ends: Interval, test: int, trial: int) -> Rows:
    """Combine the moments ∫ g ξ^j dx."""
    left, right = ends

    def integrand(origin: sympy.Expr) -> Local:
        value, inset, size = function.beside(origin), real(origin - left), real(right - left)

        def terms(d: Real) -> Vector:
            position = (inset + d) / size
            values = [value(d)]
            for _ in range(test + trial):
                values.append(values[-1] * position)
            return values

        return terms

    with mp.extradps(legendre.guard(test + trial)):
        moments, _ = integrate(integrand, left, right, function.singular)
        return legendre.bilinear([moments[i : i + trial + 1] for i in range(test + 1)])
