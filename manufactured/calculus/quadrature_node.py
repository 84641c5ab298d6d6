"""An integral that no rule gives, as a node of a SymPy expression.

Its interval is halved, and each half is measured from its own end, by a share δ of the length. So
nothing cancels beside a limit. A factor δ^(β-1) is then taken out by δ = r^(1/β)/2, which leaves a
bounded function of r on (0, 1), for the tanh-sinh rule of Takahasi and Mori (1974).
"""

import itertools
import math
from collections.abc import Iterator
from functools import lru_cache

import sympy
from sympy import S

from manufactured.calculus.closed_forms.definitions import free_name
from manufactured.calculus.multiprecision import balls
from manufactured.calculus.multiprecision.balls import Ball
from manufactured.calculus.multiprecision.context import Real, mp, size, working
from manufactured.calculus.multiprecision.opaque import SelfEvaluating
from manufactured.calculus.multiprecision.program import CompiledFormula, exactly
from manufactured.calculus.symbolic import root, substitute
from manufactured.errors import AccuracyError, InputError
from manufactured.operators.base import LEFT, RIGHT
from manufactured.parsing import x

#: Each level of nesting costs a hundred times as much.
MAX_DEPTH = 2
#: Where an integrand is read in place of its integral: at no simple fraction.
_GENERIC = sympy.Rational(438, 1009)
#: The rule is run with so many more bits, since it may stop a little short of its precision.
_GUARD_BITS = 16


class Quad(SelfEvaluating):
    """``Quad(integrand, s, lo, hi)``. The integrand may be weakly singular at a limit."""

    nargs = 4

    @classmethod
    def of(
        cls, integrand: sympy.Expr, s: sympy.Symbol, lo: sympy.Expr, hi: sympy.Expr
    ) -> sympy.Expr:
        """The integral, with the factors in other variables outside it, so that it has few."""
        if depth_of(integrand) >= MAX_DEPTH:
            raise InputError(
                f"numerical integrals are nested deeper than the limit of {MAX_DEPTH}: choose a u "
                "that is a sum of powers, for which inner ones have closed forms"
            )
        parts: dict[sympy.Expr, sympy.Expr] = {}
        for term in sympy.Add.make_args(integrand):
            factor, rest = term.as_independent(s, *(hi - lo).free_symbols, as_Add=False)
            number, factor = factor.as_coeff_Mul()
            parts[factor] = parts.get(factor, S.Zero) + number * rest
        return sympy.Add(
            *(c * (cls(g, s, lo, hi) if g.has(s) else g * (hi - lo)) for c, g in parts.items())
        )

    @property
    def free_symbols(self) -> set[sympy.Basic]:
        integrand, s, lo, hi = self.args
        return (integrand.free_symbols - {s}) | lo.free_symbols | hi.free_symbols

    @property
    def is_empty(self) -> bool:
        """Whether its limits are equal. Its value may still have any limit."""
        return bool(self.args[2] == self.args[3])

    @property
    def body(self) -> tuple[sympy.Expr, sympy.Symbol]:
        """The function whose integral over (0, 1) it is, and the variable r."""
        return _body(self)

    def _eval_derivative(self, variable: sympy.Symbol) -> sympy.Expr:
        # On (0, 1) the singular factors no longer move, so their derivatives stay integrable.
        integrand, s, lo, hi = self.args
        share = sympy.Dummy(positive=True)
        fixed = _factored(substitute(integrand, {s: lo + (hi - lo) * share}), share)
        before, after = (s - lo) / (hi - lo), (hi - s) / (hi - lo)
        back = {share: before, 1 - share: after, share - 1: -after}
        change = fixed.diff(variable) + fixed * (hi - lo).diff(variable) / (hi - lo)
        return Quad.of(substitute(change, back), s, lo, hi)

    def ball(self, bits: int, *arguments: Ball) -> Ball:
        if self.is_empty:
            return balls.UNKNOWN
        return _integrated(self, bits, arguments)


def depth_of(expr: sympy.Expr) -> int:
    """How many numerical integrals lie inside one another."""
    return max((1 + depth_of(quad.args[0]) for quad in expr.atoms(Quad)), default=0)


def spelt_out(expr: sympy.Expr, taken: frozenset[str]) -> sympy.Expr:
    """The formula with SymPy's integrals, whose variables avoid the names that are `taken`."""
    if not isinstance(expr, Quad):
        return (
            expr.func(*(spelt_out(part, taken) for part in expr.args)) if expr.has(Quad) else expr
        )
    integrand, s, lo, hi = expr.args
    taken |= {symbol.name for symbol in expr.free_symbols}
    name = sympy.Symbol(free_name({*taken}) if s.name in taken else s.name, **s.assumptions0)
    return sympy.Integral(spelt_out(integrand.xreplace({s: name}), taken), (name, lo, hi))


def sampled(expr: sympy.Expr) -> sympy.Expr:
    """The formula with a rule of one point for each integral. It has the same powers at an end."""

    def one_point(g: sympy.Expr, s: sympy.Symbol, lo: sympy.Expr, hi: sympy.Expr) -> sympy.Expr:
        share = sympy.Dummy(positive=True)
        values = (rest * share**exponent for exponent, rest in _terms(g, s, lo, hi, LEFT, share))
        return sampled(substitute(sympy.Add(*values), {share: _GENERIC}))

    return expr.replace(Quad, one_point)


@lru_cache(maxsize=256)
def _body(quad: Quad) -> tuple[sympy.Expr, sympy.Symbol]:
    share, r, terms = sympy.Dummy(positive=True), sympy.Dummy("r", positive=True), []
    integrand, s, lo, hi = quad.args
    for side, end in ((LEFT, lo), (RIGHT, hi)):
        for exponent, rest in _terms(integrand, s, lo, hi, side, share):
            if exponent.is_number and exponent <= -1:
                raise InputError(
                    f"an integral diverges at its limit {end}, where a term grows like "
                    f"distance^{float(exponent):.6g}: the power must be above -1"
                )
            if exponent.is_number and exponent >= 0:
                rest, exponent = rest * share**exponent, S.Zero
            # A power that varies and falls to -1 gives no number, and not a wrong one.
            beta = sympy.Max(exponent + 1, 0)
            terms.append(substitute(rest, {share: r ** (1 / beta) / 2}) * 2**-beta / beta)
    return sympy.Add(*terms), r


def _terms(
    integrand: sympy.Expr,
    s: sympy.Symbol,
    lo: sympy.Expr,
    hi: sympy.Expr,
    side: int,
    share: sympy.Symbol,
) -> Iterator[tuple[sympy.Expr, sympy.Expr]]:
    """Yield the integrand, in the share of the length from one end, as terms δ^e times a rest.

    All powers of the length are joined, so that an empty interval gives no 0 · ∞.
    """
    length, remainder = sympy.Dummy(real=True), sympy.Dummy(positive=True)
    place = (lo if side == LEFT else hi) + side * share * (hi - lo)
    for end in (lo, hi)[::side]:
        integrand = _with_zeros_out(integrand, s, end)
    whole = (hi - lo) * _factored(substitute(integrand, {s: place}), share)
    named = {share - 1: -remainder, 1 - share: remainder}
    named |= {} if (hi - lo).is_number else {hi - lo: length, lo - hi: -length}
    # SymPy's own expansion would also multiply out a denominator, and so hide its powers.
    sums = map(sympy.Add.make_args, sympy.Mul.make_args(substitute(whole, named)))
    for factors in itertools.product(*sums):
        exponent, rest = _leading(sympy.Mul(*factors), share)
        far, rest = _leading(rest, remainder)
        power, positive = _leading(rest, length)
        # Where the limits are in reverse order, a root of the length is not real by itself.
        rest = rest if _has_root_of_negative(positive) else positive * length**power
        rest *= remainder**far
        yield (
            exponent.xreplace({length: hi - lo}),
            substitute(rest, {remainder: 1 - share, length: hi - lo}),
        )


def _has_root_of_negative(expr: sympy.Expr) -> bool:
    powers = (power for power in expr.atoms(sympy.Pow) if not power.exp.is_integer)
    return bool(expr.has(sympy.I)) or any(power.base.is_negative for power in powers)


def _factored(expr: sympy.Expr, share: sympy.Symbol) -> sympy.Expr:
    """The formula with each polynomial in `share` that is zero at 0 or 1 as a product."""

    def vanishes(part: sympy.Basic) -> bool:
        is_polynomial = part.is_Add and part.has(share) and part.is_polynomial(share)
        ends = (sympy.expand(part.xreplace({share: end})) for end in (S.Zero, S.One))
        return bool(is_polynomial and 0 in ends)

    return expr.replace(vanishes, lambda part: sympy.factor(sympy.expand(part)))


def _with_zeros_out(integrand: sympy.Expr, s: sympy.Symbol, end: sympy.Expr) -> sympy.Expr:
    """The integrand with each sum under a root that is zero at `end` as a product.

    Such a sum, as log(t) - log(s), is s - end times the mean of its slope, where nothing cancels.
    """

    def is_root_of_zero(part: sympy.Basic) -> bool:
        base = part.base if part.is_Pow and not part.exp.is_integer else s
        is_sum = base.is_Add and base.has(s) and not base.is_polynomial(s)
        return bool(is_sum and sympy.expand(base.xreplace({s: end})) == 0)

    def product(power: sympy.Expr) -> sympy.Expr:
        share = sympy.Dummy("r", positive=True)
        slope = power.base.diff(s).xreplace({s: end + share * (s - end)})
        return ((s - end) * Quad(slope, share, S.Zero, S.One)) ** power.exp

    return integrand.replace(is_root_of_zero, product)


def _leading(expr: sympy.Expr, share: sympy.Symbol) -> tuple[sympy.Expr, sympy.Expr]:
    """The power of `share` that stands in a product as a factor, and the other factors."""
    if expr == share:
        return S.One, S.One
    if expr.is_Mul:
        exponents, rests = zip(*(_leading(part, share) for part in expr.args), strict=True)
        return sympy.Add(*exponents), sympy.Mul(*rests)
    if expr.is_Pow and not expr.exp.has(share):
        exponent, rest = _leading(expr.base, share)
        return exponent * expr.exp, root(rest, expr.exp)
    return S.Zero, expr


@lru_cache(maxsize=1024)
def _integrated(quad: Quad, bits: int, arguments: tuple[Ball, ...]) -> Ball:
    """The value in high precision. Its error is the rule's own estimate."""
    body, r = quad.body
    names = {symbol: sympy.Dummy(real=True) for symbol in quad.arguments}
    inputs = {
        n: lambda _, ball=ball: ball for n, ball in zip(names.values(), arguments, strict=True)
    }
    program, errors = CompiledFormula(body.xreplace({**names, r: x}), inputs=inputs), [-math.inf]

    def integrand(place: Real) -> Real:
        result = program.run(exactly(place)(precision), precision)
        # The rule's weights are at most about the distance from 0.
        errors.append(result.error + size(place))
        return result.value

    precision = bits + _GUARD_BITS
    with working(bits):
        # The rule's tolerance is absolute.
        scale = max(abs(integrand(mp.mpf(k) / 7)) for k in (1, 3, 6)) or mp.one
        value, error = (
            scale * part for part in mp.quad(lambda r: integrand(r) / scale, [0, 1], error=True)
        )
    if size(error) > max(size(scale), size(value), max(errors) + bits) - bits // 2:
        raise AccuracyError("an integral does not settle in high precision: ask for fewer digits")
    return balls.rounded(value._mpf_, max(*errors, size(error)), bits)
