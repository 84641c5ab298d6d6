"""Which fractional integral of which function."""

from dataclasses import dataclass, replace

import sympy

from manufactured.calculus.piecewise.anchors import Anchor
from manufactured.calculus.piecewise.partition import Pieces


@dataclass(frozen=True)
class Integrals:
    """``(left I_left + right I_right) D^steps function``, with integrals of this `order`.

    D differentiates inside each piece. A negative order gives the Riemann-Liouville derivative,
    and order 0 leaves the function as it is.

    Attributes
    ----------
    depth : int
        The order exceeds ``-depth``, or is 0. For a symbolic order nothing else says so.
    is_logarithmic : bool
        Whether the derivative with respect to the order is meant, at a whole order below 0. The
        weights then make the two sides cancel at that order, as in the Riesz derivative.
    """

    function: Pieces
    steps: int
    order: sympy.Expr
    left: sympy.Expr = sympy.S.One
    right: sympy.Expr = sympy.S.Zero
    depth: int = 0
    is_logarithmic: bool = False

    @property
    def sides(self) -> list[tuple[sympy.Expr, int]]:
        """The weights that are not zero, each with its direction: 1 from the left, or -1."""
        return [(w, direction) for w, direction in ((self.left, 1), (self.right, -1)) if w != 0]

    @property
    def is_local(self) -> bool:
        """Whether no integral is left."""
        return self.order == 0

    def derivative(self) -> "Integrals":
        """The derivative, between the anchors."""
        if self.is_local:
            return replace(self, steps=self.steps + 1)
        order = self.order - 1
        depth = max(0, int(sympy.floor(-order)) + 1) if order.is_number else self.depth + 1
        return replace(self, order=order, right=-self.right, depth=depth)

    def scaled(self, factor: sympy.Expr) -> "Integrals":
        """The product with a constant."""
        return replace(self, left=factor * self.left, right=factor * self.right)

    def cut_at(self, anchors: tuple[Anchor, ...]) -> "Integrals":
        """The same, with these anchors as well as its own."""
        return replace(self, function=self.function.cut_at(anchors))
