"""The derivative with an exponential kernel, of Caputo and Fabrizio (2015)."""

from typing import Any

import sympy

from manufactured.operators.base import (
    LEFT,
    Alternatives,
    Ends,
    Operator,
    Quadrature,
    decimal,
    typed,
)
from manufactured.operators.integrals import at, integral
from manufactured.operators.one_sided import caputo
from manufactured.operators.primitives import Abel, diff

#: Two exponentials with exponents up to this size cancel four digits between them.
_STEEP = 10


class caputo_fabrizio(Operator):
    """The integral of exp(-λ(v - s)) E'(s) over lo < s < v, divided by 1 - a, with λ = a/(1 - a).

    The normalisation M(a) is 1. At a = 1 it is its limit, the first derivative.
    """

    title = "Caputo-Fabrizio derivative, with the normalisation 1"
    letters = "CF"
    highest_order = 1

    @property
    def rate(self) -> sympy.Expr:
        """λ."""
        return self.order / (1 - self.order)

    @property
    def classical(self) -> tuple[int, int] | None:
        return (1, 1) if self.order == 1 else None

    def kernel(self, lag: sympy.Expr) -> sympy.Expr:
        """What the slope of so long ago is weighed with."""
        return sympy.exp(-self.rate * lag)

    def rewritten(self, ends: Ends, n: int) -> sympy.Expr:
        v = self.variable
        exponent = self.rate * (v - ends.lo)
        integral = Abel.of(sympy.exp(exponent) * diff(self.operand, v, 1), v, 1, {LEFT: 1})
        return sympy.exp(-exponent) * integral / (1 - self.order)

    def in_doubles(self, ends: Ends) -> sympy.Expr | None:
        is_steep = not self.classical and self.rate * (ends.hi - ends.lo) > _STEEP
        return self._as_integral(ends) if is_steep else None

    def _as_integral(self, ends: Ends) -> sympy.Expr:
        v, s = self.variable, sympy.Dummy("s", **self.variable.assumptions0)
        memory = self.kernel(v - s) * at(diff(self.operand, v, 1), v, s)
        return integral(memory, s, ends.lo, v) / (1 - self.order)

    def by_quadrature(self, quadrature: Quadrature) -> Any:
        slope = diff(self.operand, self.variable, 1)
        if self.classical:
            return slope.by_quadrature(quadrature)
        return quadrature.convolution(slope, self.kernel, LEFT) / quadrature.real(1 - self.order)

    def definition(self, ends: Ends) -> str:
        v, s, a = self.variable, self.free_letter("s", "r"), decimal(self.order)
        a = a if self.order.is_Atom else f"({a})"
        kernel = self._kernel_text(a, f"{v} - {s}")
        return f"Integral({kernel}*diff(E({s}), {s}, 1), ({s}, {typed(ends.lo)}, {v}))/(1 - {a})"

    def latex_definition(self, ends: Ends) -> str:
        v, s = self.variable, self.free_letter("s", "r")
        a, rest = (decimal(value, sympy.latex) for value in (self.order, 1 - self.order))
        return (
            rf"\frac{{1}}{{{rest}}} \int_{{{sympy.latex(ends.lo)}}}^{v} "
            rf"{self._kernel_latex(a, rest, f'{v} - {s}')}\,\partial_{s} E({s})\,d{s}"
        )

    def _kernel_text(self, a: str, lag: str) -> str:
        return f"exp(-{a}*({lag})/(1 - {a}))"

    def _kernel_latex(self, a: str, rest: str, lag: str) -> str:
        return rf"\exp\left(-\frac{{{a}}}{{{rest}}}({lag})\right)"

    def latex_symbol(self, ends: Ends) -> str:
        order = decimal(self.order, sympy.latex)
        return (
            f"{{}}_{{{sympy.latex(ends.lo)}}}^{{{self.letters}}}D_{{{self.variable}}}^{{{order}}}"
        )

    @classmethod
    def mathml_symbol(cls, variable: str, order: str) -> str:
        kind = (
            f'<mprescripts></mprescripts><mrow></mrow><mi mathvariant="normal">{cls.letters}</mi>'
        )
        return f"<mmultiscripts><mi>D</mi>{variable}{order}{kind}</mmultiscripts>"

    def other_kernels(self) -> Alternatives:
        return {} if self.classical else {"power kernel": caputo(*self.args)}
