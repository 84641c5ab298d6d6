"""The derivative with a Mittag-Leffler kernel, of Atangana and Baleanu (2016)."""

import sympy

from manufactured.operators.base import Alternatives, Ends
from manufactured.operators.caputo_fabrizio import caputo_fabrizio
from manufactured.special import mittag_leffler


class atangana_baleanu(caputo_fabrizio):
    """Caputo and Fabrizio's derivative, with E_a(-λ lag^a) in place of exp(-λ lag)."""

    title = "Atangana-Baleanu derivative in Caputo's sense, with the normalisation 1"
    letters = "ABC"
    allows_order_zero = False

    def kernel(self, lag: sympy.Expr) -> sympy.Expr:
        return mittag_leffler(self.order, 1, -self.rate * lag**self.order)

    def rewritten(self, ends: Ends, n: int) -> sympy.Expr:
        return self._as_integral(ends)

    def _kernel_text(self, a: str, lag: str) -> str:
        return f"mittag_leffler({a}, -{a}*({lag})^{a}/(1 - {a}))"

    def _kernel_latex(self, a: str, rest: str, lag: str) -> str:
        return rf"E_{{{a}}}\left(-\frac{{{a}}}{{{rest}}}({lag})^{{{a}}}\right)"

    def other_kernels(self) -> Alternatives:
        exponential = {"exponential kernel": caputo_fabrizio(*self.args)}
        return {} if self.classical else super().other_kernels() | exponential
