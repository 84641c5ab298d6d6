"""A formula as a list of steps in ball arithmetic."""

import math
from collections.abc import Callable, Mapping
from functools import lru_cache, partial

import sympy
from mpmath import libmp

from manufactured.calculus.multiprecision import balls
from manufactured.calculus.multiprecision.balls import Ball
from manufactured.calculus.multiprecision.context import Estimate, Real, mp, size, working
from manufactured.calculus.multiprecision.functions import counterpart, operands
from manufactured.calculus.multiprecision.mittag_leffler import mittag_leffler_ball
from manufactured.calculus.multiprecision.opaque import Opaque, SelfEvaluating
from manufactured.errors import AccuracyError, InputError
from manufactured.parsing import x
from manufactured.special import mittag_leffler

#: Bits added at the first try: the error bounds grow by a bit or two in each step.
GUARD_BITS = 32
#: Most bits spent on cancellation. What has not emerged by then is taken to be zero.
CANCELLATION_BITS = 4400
#: The same for a formula that holds integrals, whose cost grows as the cube of the precision.
OPAQUE_CANCELLATION_BITS = 192

_OWN: dict[type, Callable[..., Ball]] = {
    sympy.exp: balls.exp,
    sympy.log: balls.log,
    sympy.sin: partial(balls.bounded, libmp.mpf_sin),
    sympy.cos: partial(balls.bounded, libmp.mpf_cos),
    sympy.tanh: partial(balls.saturating, libmp.mpf_tanh),
    sympy.erf: partial(balls.saturating, libmp.mpf_erf),
    mittag_leffler: mittag_leffler_ball,
}


def linear(expr: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr] | None:
    """(a, b) if `expr` is a + b x with its brackets in any place, else None."""
    if expr == x:
        return sympy.S.Zero, sympy.S.One
    if not expr.has(x):
        return expr, sympy.S.Zero
    if expr.is_Add:
        parts = [part for term in expr.args if (part := linear(term))]
        if len(parts) == len(expr.args):
            return sympy.Add(*(a for a, _ in parts)), sympy.Add(*(b for _, b in parts))
    if expr.is_Mul:
        varying = [factor for factor in expr.args if factor.has(x)]
        if len(varying) == 1 and (line := linear(varying[0])):
            scale = sympy.Mul(*(factor for factor in expr.args if factor is not varying[0]))
            return scale * line[0], scale * line[1]
    return None


class CompiledFormula:
    """Evaluates a formula at ``origin + offset``.

    Linear parts are expanded about the origin, so 1 - x is exact at any distance from 1.
    `inputs` gives the values of other symbols, for a number of bits.
    """

    def __init__(
        self,
        expr: sympy.Expr,
        origin: sympy.Expr = sympy.S.Zero,
        inputs: Mapping[sympy.Symbol, Callable[[int], Ball]] | None = None,
    ) -> None:
        self._origin, self._inputs = origin, inputs or {}
        self._most_spare = CANCELLATION_BITS
        # Slot 0 holds the offset, and step i fills slot i + 1.
        self._steps: list[tuple[Callable[..., Ball], tuple[int, ...]]] = []
        self._varies = [True]
        self._slots: dict[sympy.Expr, int] = {}
        self._constants: dict[int, list[Ball]] = {}
        self._result = self._compile(expr)
        self._varying = [(i, *step) for i, step in enumerate(self._steps, 1) if self._varies[i]]

    def run(self, offset: Ball, bits: int) -> Estimate:
        """One evaluation with `bits` bits. Raises `balls.NotReal` if a step is complex."""
        if bits not in self._constants:
            values = [balls.ZERO] * len(self._varies)
            fixed = [(i, *step) for i, step in enumerate(self._steps, 1) if not self._varies[i]]
            self._constants[bits] = _execute(fixed, values, bits)
        values = _execute(self._varying, [offset, *self._constants[bits][1:]], bits)
        return Estimate(mp.make_mpf(values[self._result][0]), values[self._result][1])

    def refine(
        self, offset: Callable[[int], Ball], bits: int, floor: float, spare: int = CANCELLATION_BITS
    ) -> Estimate:
        """Add up to `spare` bits of precision, until the result `Estimate.meets` the demand."""
        precision, limit = bits + GUARD_BITS, bits + min(spare, self._most_spare)
        while True:
            precision = GUARD_BITS * math.ceil(precision / GUARD_BITS)
            result = self.run(offset(precision), precision)
            if result.meets(bits, floor) or precision >= limit:
                return result
            missing = result.error - max(size(result.value) - bits, floor) + GUARD_BITS // 2
            step = min(missing, 2 * precision) if result.may_vanish else missing
            precision = min(limit, precision + math.ceil(step))

    def _step(self, function: Callable[..., Ball], *slots: int) -> int:
        self._steps.append((function, slots))
        self._varies.append(any(self._varies[slot] for slot in slots))
        return len(self._steps)

    def _compile(self, node: sympy.Expr) -> int:
        if node not in self._slots:
            self._slots[node] = self._translate(node)
        return self._slots[node]

    def _translate(self, node: sympy.Expr) -> int:
        if node.is_Rational or node.is_Float:
            return self._step(partial(_number, sympy.Rational(node)))
        if node.is_NumberSymbol:
            return self._step(lambda bits: balls.rounded(node._as_mpf_val(bits), -math.inf, bits))
        if node in self._inputs:
            return self._step(self._inputs[node])
        if node == x:
            return self._step(balls.add, self._compile(self._origin), 0) if self._origin else 0
        if node is sympy.I:
            raise balls.NotReal
        if isinstance(node, Opaque):
            self._most_spare = OPAQUE_CANCELLATION_BITS
            return self._step(partial(node.ball, self._origin), 0)
        if isinstance(node, SelfEvaluating):
            self._most_spare = OPAQUE_CANCELLATION_BITS
            return self._step(node.ball, *map(self._compile, node.arguments))
        if node.is_Symbol:
            raise InputError(f"{node} is a symbol, so there are no values: give it a number")
        if node.is_Atom:
            return self._step(lambda bits: balls.UNKNOWN)
        if node.is_Add and self._origin and (line := linear(node)) and line[1] != 0:
            rise = self._step(balls.multiply, self._compile(line[1]), 0)
            return self._step(balls.add, self._compile(line[0] + line[1] * self._origin), rise)
        if node.is_Pow:
            return self._power(*node.args)
        if node.is_Add or node.is_Mul:
            function = balls.add if node.is_Add else balls.multiply
            return self._step(function, *map(self._compile, node.args))
        other = _OWN.get(type(node)) or partial(balls.special, counterpart(node))
        return self._step(other, *map(self._compile, operands(node)))

    def _power(self, base: sympy.Expr, exponent: sympy.Expr) -> int:
        if exponent.is_Integer:
            return self._step(partial(balls.whole_power, int(exponent)), self._compile(base))
        if base == 0 or not exponent.has(x):
            return self._step(balls.power, self._compile(base), self._compile(exponent))
        logarithm = self._step(balls.log, self._compile(base))
        return self._step(balls.exp, self._step(balls.multiply, self._compile(exponent), logarithm))


def _number(value: sympy.Rational, bits: int) -> Ball:
    return balls.rounded(libmp.from_rational(value.p, value.q, bits, "n"), -math.inf, bits)


def _execute(steps: list, values: list[Ball], bits: int) -> list[Ball]:
    for slot, function, slots in steps:
        arguments = [values[i] for i in slots]
        known = all(argument[1] < math.inf for argument in arguments)
        values[slot] = function(bits, *arguments) if known else balls.UNKNOWN
    return values


def exactly(value: Real) -> Callable[[int], Ball]:
    """An offset for `CompiledFormula.refine` that has no error but that of rounding."""
    return lambda bits: balls.rounded(value._mpf_, -math.inf, bits)


@lru_cache(maxsize=4096)
def constant(expr: sympy.Expr, bits: int) -> Real:
    """The value of a constant to `bits` bits; a zero in disguise is exactly zero."""
    if expr.is_Rational:
        return mp.make_mpf(_number(expr, bits)[0])
    with working(bits):
        result = CompiledFormula(expr).refine(exactly(mp.zero), bits, -math.inf)
    if result.meets(bits):
        return result.value
    if result.error < -bits:
        return mp.zero
    raise AccuracyError(f"the constant {expr} has no finite value that could be computed")
