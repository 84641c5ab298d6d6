"""Functions that a formula may hold, although they have no formula themselves."""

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


class SelfEvaluating(sympy.Function):
    """A real function of its free symbols that supplies its own values, and has no series."""

    is_extended_real = True

    @property
    def arguments(self) -> list[sympy.Symbol]:
        """The free symbols, in a fixed order."""
        return sorted(self.free_symbols, key=sympy.default_sort_key)

    def ball(self, bits: int, *arguments: Ball) -> Ball:
        """The value with about `bits` bits, and a bound on its error."""
        raise NotImplementedError

    def _eval_evalf(self, prec: int) -> None:
        return None
