"""The same equation with other ends for its fractional operators."""

import itertools
from collections.abc import Iterator
from dataclasses import replace

import sympy
from sympy import S

from manufactured.comparison.case import Case
from manufactured.comparison.slips import operators_in
from manufactured.equation.box import read_box
from manufactured.equation.notation import as_text
from manufactured.errors import InputError
from manufactured.parsing.operators import Operator, U, diff, fraclap, riesz

#: Intervals tried for one variable. Each costs a derivation.
_MOST_INTERVALS = 8


def on_other_intervals(case: Case) -> Iterator[tuple[str, Case]]:
    """Yield the case on each interval that F may be derived for, after that cause in words."""
    for own in case.box:
        nodes = [node for node in _fractional(case) if node.variable == own.symbol]
        is_both = any(isinstance(node, (riesz, fraclap)) for node in nodes)
        sides = {node.name.endswith("_right") for node in nodes}
        zeros = _zeros(case.u, own.symbol)
        lows = [own.lo, *(z for z in zeros if z < own.lo), S.Zero, -own.hi, S.NegativeOne]
        highs = [own.hi, *(z for z in zeros if z > own.hi), S.One]
        has_low, has_high = is_both or False in sides, is_both or True in sides
        pairs = itertools.product(lows if has_low else lows[:1], highs if has_high else highs[:1])
        others = [
            (low, high)
            for low, high in list(dict.fromkeys(pairs))[1:]
            if max(low, own.lo) < min(high, own.hi)
        ]
        for low, high in others[:_MOST_INTERVALS]:
            domain = case.box.scope["domain"] | {own.name: (low, high)}
            try:
                box = read_box(case.box.variables, domain)
                other = replace(case.with_values({own.symbol: box[own.name].symbol}), box=box)
            except InputError:
                continue
            ends = [f"from {own.name} = {as_text(low)}", f"up to {own.name} = {as_text(high)}"]
            words = f"with operators that reach {ends[has_high]}"
            if has_low and has_high:
                words = f"for {own.name} on ({as_text(low)}, {as_text(high)})"
            yield f"F is derived {words}: a fractional operator depends on its interval.", other


def on_the_whole_line(case: Case) -> sympy.Expr | None:
    """The equation with the rules for an infinite interval, such as D^a exp(kx) = k^a exp(kx).

    It is None unless each fractional operator acts on u, a sum of exponentials, sines and cosines.
    """
    parts = {node: _without_ends(node, case.u) for node in _fractional(case)}
    return None if not parts or None in parts.values() else case.equation.xreplace(parts)


def _fractional(case: Case) -> list[Operator]:
    return [node for node in operators_in(case.equation) if not isinstance(node, diff)]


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


def _without_ends(node: Operator, u: sympy.Expr) -> sympy.Expr | None:
    v, order = node.variable, node.order
    if node.operand != U:
        return None
    order *= -1 if node.name.startswith("fracint") else 2 if isinstance(node, fraclap) else 1
    direction = -1 if node.name.endswith("_right") else 1
    total = S.Zero
    for term in sympy.Add.make_args(u):
        factor, wave = term.as_independent(v, as_Add=False)
        rate = wave.args[0].diff(v) if isinstance(wave, (sympy.exp, sympy.sin, sympy.cos)) else v
        if not rate.is_number:
            return None
        if isinstance(node, (riesz, fraclap)):
            if isinstance(wave, sympy.exp):
                return None
            wave *= -1 if isinstance(node, riesz) else 1
        elif not isinstance(wave, sympy.exp):
            wave = wave.func(wave.args[0] + direction * sympy.sign(rate) * order * sympy.pi / 2)
        elif direction * rate < 0:
            return None
        total += factor * abs(rate) ** order * wave
    return total
