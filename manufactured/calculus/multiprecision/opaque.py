"""A function of x that a formula may hold, although it has no formula itself."""

from typing import Any

import sympy

from manufactured.calculus.multiprecision.balls import Ball


class Opaque(sympy.Function):
    """A real function of x that supplies its own values, series and narrow features.

    It is analytic inside every piece whose formula holds it.
    """

    is_extended_real = True

    def ball(self, origin: sympy.Expr, bits: int, offset: Ball) -> Ball:
        """The value at ``origin + offset``, with about `bits` bits and a bound on its error."""
        raise NotImplementedError

    def series(self, anchor: Any, sign: int, bits: int) -> Any:
        """The series on one side of an anchor, from `bits` bits; None if there is none."""
        raise NotImplementedError

    def landmarks(self) -> list[float]:
        """Points inside its narrow features."""
        raise NotImplementedError
