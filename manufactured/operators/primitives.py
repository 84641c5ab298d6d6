"""The two operations into which every operator rewrites itself."""

from typing import Any

import sympy

from manufactured.operators.base import (
    LEFT,
    RIGHT,
    Alternatives,
    Ends,
    Operator,
    Quadrature,
    decimal,
    rounded,
)


class diff(Operator):
    """The classical derivative, of a whole order."""

    title = "Classical derivative"
    aliases = ("derivative",)
    sides = ()
    is_fractional = False

    @classmethod
    def order_fault(cls, order: sympy.Expr) -> str | None:
        if order.is_Integer:
            return super().order_fault(order)
        return (
            f"diff takes a whole order, not {rounded(order)}. Which fractional derivative is "
            "meant: caputo, rl (Riemann-Liouville) or riesz?"
        )

    @property
    def classical(self) -> tuple[int, int]:
        return 1, int(self.order)

    def by_quadrature(self, quadrature: Quadrature) -> Any:
        return quadrature.riemann_liouville(self.operand, self.order, LEFT)

    def latex_symbol(self, ends: Ends) -> str:
        return rf"\partial_{self.variable}" + f"^{{{decimal(self.order)}}}" * (self.order != 1)

    def other_definitions(self) -> Alternatives:
        inner = self.operand
        if self.order == 1 and isinstance(inner, Operator) and inner.variable == self.variable:
            return inner.other_definitions_of_its_derivative()
        return {}

    def other_orders(self) -> Alternatives:
        return {}


class Abel(Operator):
    """``(left I_left + right I_right) E``, with Riemann-Liouville integrals of any real order.

    An order β < 0 gives the derivative (±D)ⁿ I^(n+β), with n = `depth`. If it is `logarithmic`,
    the derivative with respect to β is meant, at a whole β where the two sides cancel.
    """

    nargs = 7
    derivatives_per_order = -1

    @classmethod
    def of(
        cls,
        operand: sympy.Expr,
        variable: sympy.Symbol,
        order: sympy.Expr,
        weights: dict[int, Any],
        depth: int = 0,
        logarithmic: bool = False,
    ) -> "Abel":
        """The primitive with a weight for `LEFT`, `RIGHT` or both."""
        left, right = (weights.get(side, 0) for side in (LEFT, RIGHT))
        return cls(operand, variable, order, left, right, depth, int(logarithmic))

    @property
    def weights(self) -> dict[int, sympy.Expr]:
        """The weights that are not zero, by side."""
        return {side: w for side, w in zip((LEFT, RIGHT), self.args[3:5], strict=True) if w != 0}

    @property
    def depth(self) -> int:
        return int(self.args[5])

    @property
    def logarithmic(self) -> bool:
        return bool(self.args[6])


def in_primitives(node: Operator, ends: Ends, n: int | None = None) -> sympy.Expr:
    """An operator in `diff` and `Abel`. A symbolic order needs n, its `derivatives` rounded up."""
    if isinstance(node, Abel):
        return node
    if node.classical:
        sign, order = node.classical
        return sign * diff(node.operand, node.variable, order)
    if n is None:
        n = int(sympy.ceiling(node.derivatives)) if node.order.is_number else 0
    return node.rewritten(ends, n)
