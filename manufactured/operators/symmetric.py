"""The Riesz derivative and the fractional Laplacian, which weigh both sides alike."""

from typing import Any, ClassVar

import sympy

from manufactured.operators.base import (
    LEFT,
    RIGHT,
    Alternatives,
    Ends,
    Operator,
    Quadrature,
    decimal,
    typed,
)
from manufactured.operators.one_sided import caputo, caputo_right, rl, rl_right
from manufactured.operators.primitives import Abel


class Symmetric(Operator):
    """``sign (rl + rl_right) / (2 cos(πa/2))``, with a derivatives; at a = 1, its limit."""

    sign: ClassVar[int]
    differentiates_outside = True
    sides = (LEFT, RIGHT)
    allows_order_zero = False

    @property
    def weight(self) -> sympy.Expr:
        """The factor of each side, unless a = 1."""
        return self.sign / (2 * sympy.cos(sympy.pi * self.derivatives / 2))

    @property
    def classical(self) -> tuple[int, int] | None:
        return (-self.sign, 2) if self.derivatives == 2 else None

    def rewritten(self, ends: Ends, n: int) -> sympy.Expr:
        is_limit = self.derivatives == 1
        weights = dict.fromkeys(self.sides, self.sign / sympy.pi if is_limit else self.weight)
        depth = 2 if is_limit else n
        return Abel.of(self.operand, self.variable, -self.derivatives, weights, depth, is_limit)

    def by_quadrature(self, quadrature: Quadrature) -> Any:
        mp, a = quadrature.mp, self.derivatives
        if a == 1:
            a += sympy.Rational(1, 10**mp.dps)  # The limit, to the working precision.
        with quadrature.cancelling(abs(a - 1)):
            both = mp.fsum(quadrature.riemann_liouville(self.operand, a, s) for s in self.sides)
            return self.sign * both / (2 * mp.cospi(quadrature.real(a / 2)))

    @property
    def singular_sides(self) -> tuple[int, ...]:
        return () if self.classical else self.sides

    def definition(self, ends: Ends) -> str:
        v, a, (lo, hi) = self.variable, self.derivatives, map(typed, ends)
        minus = "-" * (self.sign < 0)
        if a == 1:
            value = f"diff(Integral(log(Abs({v} - s))*E(s), (s, {lo}, {hi})), {v}, 2)/pi"
            return f"{minus}{value}; the limit of the orders beside it"
        return (
            f"{minus}(rl(E, {v}, {decimal(a)}) + rl_right(E, {v}, {decimal(a)}))"
            f"/(2*cos({typed(sympy.pi * a / 2)})); "
            f"rl is the Riemann-Liouville derivative from {lo}, and rl_right that to {hi}"
        )

    def latex_definition(self, ends: Ends) -> str:
        v, a, (lo, hi) = self.variable, self.derivatives, map(sympy.latex, ends)
        minus = "-" * (self.sign < 0)
        if a == 1:
            value = rf"\int_{{{lo}}}^{{{hi}}} \log\lvert {v} - s\rvert\,E(s)\,ds"
            return rf"{minus}\frac{{1}}{{\pi}}\partial_{v}^2 {value}"
        sides = " + ".join(f"{side.latex_symbol(ends)} E" for side in self._as(rl, rl_right))
        cosine = sympy.latex(sympy.cos(sympy.pi * a / 2, evaluate=False))
        return rf"{minus}\frac{{{sides}}}{{2 {cosine}}}"

    def other_definitions(self) -> Alternatives:
        if self.derivatives.is_integer:
            return {}
        return {caputo.mathml_kind: self.weight * sympy.Add(*self._as(caputo, caputo_right))}

    def other_sides(self) -> Alternatives:
        sides = () if self.derivatives.is_integer else self._as(rl, rl_right)
        return {side.name: self.weight * side for side in sides}

    def other_orders(self) -> Alternatives:
        return self.with_orders(halved=self.order / 2, doubled=2 * self.order)

    def _as(self, *kinds: type[Operator]) -> list[Operator]:
        return [kind(self.operand, self.variable, self.derivatives) for kind in kinds]


class riesz(Symmetric):
    """-(rl + rl_right) / (2 cos(πa/2)), which acts like the second derivative."""

    title = "Riesz derivative"
    sign = -1
    highest_order = 2

    def latex_symbol(self, ends: Ends) -> str:
        return rf"\partial_{{\lvert {self.variable}\rvert}}^{{{decimal(self.order, sympy.latex)}}}"

    @classmethod
    def mathml_symbol(cls, variable: str, order: str) -> str:
        # Of order 1 it is not the first derivative, so the order is always shown.
        partial, bar = '<mi mathvariant="normal">∂</mi>', '<mo stretchy="false">|</mo>'
        size = f"<mrow>{bar}{variable}{bar}</mrow>"
        head, foot = (f"<msup>{base}<mrow>{order}</mrow></msup>" for base in (partial, size))
        return f"<mfrac><mrow>{head}</mrow><mrow>{partial}{foot}</mrow></mfrac>"


class fraclap(Symmetric):
    """(-Δ)ˢ in one variable, of an operand that is 0 outside the interval."""

    title = "Fractional Laplacian, with E = 0 outside the interval"
    sign = 1
    highest_order = 1
    derivatives_per_order = 2
    is_isotropic = True

    @classmethod
    def order_fault(cls, order: sympy.Expr) -> str | None:
        fault = super().order_fault(order)
        if fault and order.is_positive:
            return f"{fault}: it is the power s of -Δ, which is half the order of the derivative"
        return fault

    def latex_symbol(self, ends: Ends) -> str:
        return rf"(-\Delta_{self.variable})^{{{decimal(self.order, sympy.latex)}}}"

    @classmethod
    def mathml_symbol(cls, variable: str, order: str) -> str:
        opening, closing = (f'<mo stretchy="false">{bracket}</mo>' for bracket in "()")
        laplacian = f'<mrow><mo>−</mo><msub><mi mathvariant="normal">Δ</mi>{variable}</msub></mrow>'
        return f"<msup><mrow>{opening}{laplacian}{closing}</mrow>{order}</msup>"
