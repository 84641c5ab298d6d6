"""u at another place, and an integral over a new name. They carry delays and general kernels."""

from typing import Any

import sympy

from manufactured.operators.base import Applied


class at(Applied):
    """``at(E, v, place, …)``: E where each of these variables has its place, all at once."""

    @property
    def places(self) -> dict[sympy.Symbol, sympy.Expr]:
        """The place of each variable that moves."""
        pairs = zip(self.args[1::2], self.args[2::2], strict=True)
        return {variable: place for variable, place in pairs if place != variable}

    def _sympystr(self, printer: Any) -> str:
        operand = printer.parenthesize(self.operand, sympy.printing.precedence.PRECEDENCE["Func"])
        return f"{operand}({printer.stringify(self.args[2::2], ', ')})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        places = ", ".join(map(printer._print, self.args[2::2]))
        power = "" if exp is None else f"^{{{exp}}}"
        return rf"{printer._print(self.operand)}\left({places}\right){power}"


class integral(Applied):
    """``integral(E, s, lo, hi)``. With s in an order, the order is distributed."""

    nargs = 4

    @property
    def name(self) -> sympy.Symbol:
        """The variable of integration."""
        return self.args[1]

    @property
    def limits(self) -> tuple[sympy.Expr, sympy.Expr]:
        """They may hold the variables, and the names of outer integrals."""
        return self.args[2], self.args[3]

    @property
    def free_symbols(self) -> set[sympy.Basic]:
        return (self.operand.free_symbols - {self.name}) | sympy.Tuple(*self.limits).free_symbols

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        text = printer._print(sympy.Integral(self.operand, (self.name, *self.limits)))
        return text if exp is None else rf"\left({text}\right)^{{{exp}}}"
