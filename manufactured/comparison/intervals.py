"""The same equation with other ends for its fractional operators."""

import itertools
from collections.abc import Iterator
from dataclasses import replace

import sympy
from sympy import S

from manufactured.comparison.case import Case
from manufactured.equation.box import read_box
from manufactured.equation.notation import as_text
from manufactured.errors import InputError
from manufactured.operators import Abel, Operator, U, diff, operators_in
from manufactured.operators.base import LEFT, RIGHT, Applied
from manufactured.operators.primitives import in_primitives

#: Intervals tried for one variable. Each costs a derivation.
_MOST_INTERVALS = 8


def on_other_intervals(case: Case) -> Iterator[tuple[str, Case]]:
    """Yield the case on each interval that F may be derived for, after that cause in words."""
    for interval in case.box:
        sides = {
            s for node in _fractional(case) if node.variable == interval.symbol for s in node.sides
        }
        zeros = _zeros(case.u, interval.symbol)
        lows = [
            interval.lo,
            *(z for z in zeros if z < interval.lo),
            S.Zero,
            -interval.hi,
            S.NegativeOne,
        ]
        highs = [interval.hi, *(z for z in zeros if z > interval.hi), S.One]
        has_low, has_high = LEFT in sides, RIGHT in sides
        pairs = itertools.product(lows if has_low else lows[:1], highs if has_high else highs[:1])
        others = [
            (low, high)
            for low, high in list(dict.fromkeys(pairs))[1:]
            if max(low, interval.lo) < min(high, interval.hi)
        ]
        for low, high in others[:_MOST_INTERVALS]:
            domain = case.box.scope["domain"] | {interval.name: (low, high)}
            try:
                box = read_box(case.box.variables, domain)
                other = case.with_values({interval.symbol: box[interval.name].symbol})
                other = replace(other, statement=replace(other.statement, box=box))
            except InputError:
                continue
            ends = [
                f"from {interval.name} = {as_text(low)}",
                f"up to {interval.name} = {as_text(high)}",
            ]
            words = f"with operators that reach {ends[has_high]}"
            if has_low and has_high:
                words = f"for {interval.name} on ({as_text(low)}, {as_text(high)})"
            yield f"F is derived {words}: a fractional operator depends on its interval.", other


def on_the_whole_line(case: Case) -> sympy.Expr | None:
    """The equation with the rules for an infinite interval, such as D^a exp(kx) = k^a exp(kx).

    It is None unless each fractional operator acts on u, a sum of exponentials, sines and cosines.
    """
    parts = {}
    for node in _fractional(case):
        if node.operand != U or node.psi is not None or node.order.free_symbols:
            return None
        rewriting = in_primitives(node, case.box[node.variable].exact_ends).xreplace({U: case.u})
        plain = rewriting.replace(diff, sympy.diff)
        parts[node] = plain.replace(lambda part: isinstance(part, Abel), _without_ends)
        if parts[node].has(S.NaN, Applied):
            return None
    return case.equation.xreplace(parts) if parts else None


def _fractional(case: Case) -> list[Operator]:
    return [node for node in operators_in(case.equation) if node.is_fractional]


def _zeros(u: sympy.Expr, variable: sympy.Symbol) -> list[sympy.Expr]:
    """The real zeros of u's factors of low degree, where its natural interval ends."""
    free, zeros = sympy.Dummy(real=True), set()
    for factor in sympy.Mul.make_args(u):
        base = factor.as_base_exp()[0]
        if base.free_symbols == {variable} and base.is_polynomial(variable):
            polynomial = sympy.Poly(base.xreplace({variable: free}), free)
            if polynomial.degree() <= 2:
                zeros |= {root for root in sympy.roots(polynomial) if root.is_real}
    return sorted(zeros)


def _without_ends(abel: Abel) -> sympy.Expr:
    """Multiply each wave exp(ikv) by (±ik)^-β; NaN if the operand is no sum of waves."""
    v, total = abel.variable, S.Zero
    for term in sympy.Add.make_args(abel.operand):
        factor, wave = term.as_independent(v, as_Add=False)
        rate = wave.args[0].diff(v) if isinstance(wave, (sympy.exp, sympy.sin, sympy.cos)) else v
        if not rate.is_number:
            return S.NaN
        for side, weight in abel.weights.items():
            if isinstance(wave, sympy.exp):
                image = wave if side * rate > 0 else S.NaN
            elif abel.logarithmic:
                image = sympy.pi / 2 * wave
            else:
                turn = side * sympy.sign(rate) * abel.order * sympy.pi / 2
                image = wave.func(wave.args[0] - turn)
            total += factor * weight * abs(rate) ** -abel.order * image
    return total
