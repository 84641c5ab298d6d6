"""Equations and the definitions of their operators, as text and as LaTeX."""

from collections.abc import Iterable
from dataclasses import dataclass

import sympy
from sympy.printing.latex import LatexPrinter

from manufactured.calculus.interval import Interval
from manufactured.calculus.multiprecision.context import LOCK
from manufactured.operators import Operator, Unknown
from manufactured.operators.base import decimal, typed


def as_text(expr: sympy.Expr) -> str:
    """An expression as one would type it."""
    # SymPy orders terms by their values, which it finds in the global context of mpmath.
    with LOCK:
        return typed(expr)


def as_latex(expr: sympy.Expr, intervals: Iterable[Interval]) -> str:
    """An expression in LaTeX, in the notation of `OperatorUse.latex`."""
    with LOCK:
        return _Latex(intervals).doprint(expr)


@dataclass(frozen=True)
class OperatorUse:
    """An operator of an equation on its interval, apart from what it is applied to."""

    node: Operator
    interval: Interval

    @property
    def kind(self) -> str:
        """The name by which it is typed."""
        return self.node.name

    @property
    def variable(self) -> str:
        """The name of its variable."""
        return self.interval.name

    @property
    def order(self) -> sympy.Expr:
        """Its order, as it is typed."""
        return self.node.order

    @property
    def definition(self) -> str:
        """Its name and what it does to an expression E, in one line of text."""
        node = self.node
        with LOCK:
            psi = "" if node.psi is None else f", {typed(node.psi)}"
            head = f"{node.name}(E, {self.variable}, {decimal(node.order)}{psi})"
            if not node.classical:
                return f"{node.title}: {head} = {node.definition(self.interval.exact_ends)}"
        sign, k = node.classical
        value = f"{'-' * (sign < 0)}diff(E, {self.variable}, {k})" if k else "E"
        return f"Classical derivative: {head}" + f" = {value}" * node.is_fractional

    @property
    def latex(self) -> str:
        """The same definition in LaTeX's math mode."""
        node, ends = self.node, self.interval.exact_ends
        with LOCK:
            head = f"{node.latex_symbol(ends)} E"
            if not node.classical:
                return f"{head} = {node.latex_definition(ends)}"
        sign, k = node.classical
        power = f"^{{{k}}}" * (k > 1)
        value = rf"\frac{{\partial{power} E}}{{\partial {self.variable}{power}}}" if k else "E"
        return f"{head} = {'-' * (sign < 0)}{value}"


class _Latex(LatexPrinter):
    def __init__(self, intervals: Iterable[Interval]) -> None:
        super().__init__()
        self._ends = {interval.symbol: interval.exact_ends for interval in intervals}

    def _print_Function(self, node: sympy.Function, exp: str | None = None) -> str:
        if not isinstance(node, Operator):
            return super()._print_Function(node, exp)
        operand = self._print(node.operand)
        if isinstance(node.operand, Operator):
            operand = rf"\, {operand}"
        elif not isinstance(node.operand, Unknown):
            operand = rf"\left({operand}\right)"
        text = f"{node.latex_symbol(self._ends[node.variable])} {operand}"
        return text if exp is None else rf"\left({text}\right)^{{{exp}}}"

    def _print_Mul(self, node: sympy.Mul) -> str:
        """Coefficients first, and all operators but the last in brackets, to show their reach."""
        operators = [factor for factor in node.args if isinstance(factor, Operator)]
        if not operators:
            return super()._print_Mul(node)
        rest = sympy.Mul(*(factor for factor in node.args if factor not in operators))
        *first, last = map(self._print, operators)
        front = {1: "", -1: "- "}.get(rest)
        if front is None:
            front = rf"\left({self._print(rest)}\right)" if rest.is_Add else self._print(rest)
            front += r"\,"
        return front + "".join(rf"\left({text}\right)" for text in first) + last
