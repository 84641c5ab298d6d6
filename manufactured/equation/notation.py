"""Equations and the definitions of their operators, as text and as LaTeX."""

from dataclasses import dataclass

import sympy
from sympy.printing.latex import LatexPrinter
from sympy.printing.str import StrPrinter

from manufactured.calculus.interval import Interval
from manufactured.calculus.multiprecision.context import LOCK
from manufactured.parsing.operators import Operator, U, diff

#: An order with up to this many decimals is written as one.
_DECIMALS = 15
_WORDS = {
    "fracint": "Riemann-Liouville integral",
    "rl": "Riemann-Liouville derivative",
    "caputo": "Caputo derivative",
    "riesz": "Riesz derivative",
    "fraclap": "Fractional Laplacian, with E = 0 outside the interval",
}


def as_text(expr: sympy.Expr) -> str:
    """An expression as one would type it."""
    # SymPy orders terms by their values, which it finds in the global context of mpmath.
    with LOCK:
        return _Text().doprint(expr).replace("**", "^")


def as_latex(expr: sympy.Expr, intervals: tuple[Interval, ...]) -> str:
    """An expression in LaTeX, in the notation of `OperatorUse.latex`."""
    with LOCK:
        return _Latex(intervals).doprint(expr)


@dataclass(frozen=True)
class OperatorUse:
    """An operator of an equation, apart from what it is applied to."""

    kind: str
    interval: Interval
    order: sympy.Expr

    @property
    def variable(self) -> str:
        """The name of its variable."""
        return self.interval.name

    @property
    def definition(self) -> str:
        """Its name and what it does to an expression E, in one line of text."""
        v, s = self.variable, self._free("s", "r")
        head = f"{self.kind}(E, {v}, {_number(self.order)})"
        lo, hi = as_text(self.interval.lo), as_text(self.interval.hi)
        family, is_right = self.kind.removesuffix("_right"), self.kind.endswith("_right")
        if (whole := self.classical()) is not None:
            sign, k = whole
            value = f"{'-' * (sign < 0)}diff(E, {v}, {k})" if k else "E"
            return "Classical derivative: " + (head if self.kind == "diff" else f"{head} = {value}")
        words = f"Right {_WORDS[family]}" if is_right else _WORDS[family]
        if family in ("riesz", "fraclap"):
            a, minus = self._derivatives, "-" * (family == "riesz")
            if a == 1:
                value = f"diff(Integral(log(Abs({v} - s))*E(s), (s, {lo}, {hi})), {v}, 2)/pi"
                return f"{words}: {head} = {minus}{value}; the limit of the orders beside it"
            sides = f"rl(E, {v}, {_number(a)}) + rl_right(E, {v}, {_number(a)})"
            value = f"{minus}({sides})/(2*cos({as_text(sympy.pi * a / 2)}))"
            ends = f"rl is the Riemann-Liouville derivative from {lo}, and rl_right that to {hi}"
            return f"{words}: {head} = {value}; {ends}"
        n, beta = self._whole_and_rest()
        lag, limits = (f"{s} - {v}", f"{v}, {hi}") if is_right else (f"{v} - {s}", f"{lo}, {v}")
        inner = f"diff(E({s}), {s}, {n})" if family == "caputo" else f"E({s})"
        value = f"Integral(({lag})^({_number(beta - 1)})*{inner}, ({s}, {limits}))"
        value = f"diff({value}, {v}, {n})" if family == "rl" else value
        minus = "" if not is_right else f"(-1)^{n}*" if n.is_Symbol else "-" * (n % 2)
        note = f"; {n} = ceiling({as_text(self.order)})" if n.is_Symbol else ""
        return f"{words}: {head} = {minus}{value}/gamma({_number(beta)}){note}"

    @property
    def latex(self) -> str:
        """The same definition in LaTeX's math mode."""
        v, s = self.variable, self._free("s", "r")
        head = f"{_symbol(self.kind, self.interval, self.order)} E"
        lo, hi = sympy.latex(self.interval.lo), sympy.latex(self.interval.hi)
        family, is_right = self.kind.removesuffix("_right"), self.kind.endswith("_right")
        if (whole := self.classical()) is not None:
            sign, k = whole
            power = f"^{{{k}}}" * (k > 1)
            value = rf"\frac{{\partial{power} E}}{{\partial {v}{power}}}" if k else "E"
            return f"{head} = {'-' * (sign < 0)}{value}"
        if family in ("riesz", "fraclap"):
            a, minus = self._derivatives, "-" * (family == "riesz")
            if a == 1:
                value = rf"\int_{{{lo}}}^{{{hi}}} \log\lvert {v} - s\rvert\,E(s)\,ds"
                return rf"{head} = {minus}\frac{{1}}{{\pi}}\partial_{v}^2 {value}"
            sides = " + ".join(f"{_symbol(k, self.interval, a)} E" for k in ("rl", "rl_right"))
            cosine = sympy.latex(sympy.cos(sympy.pi * a / 2, evaluate=False))
            return rf"{head} = {minus}\frac{{{sides}}}{{2 {cosine}}}"
        n, beta = self._whole_and_rest()
        lag = f"{s} - {v}" if is_right else f"{v} - {s}"
        limits = f"_{v}^{{{hi}}}" if is_right else f"_{{{lo}}}^{v}"
        inner = rf"\partial_{s}^{{{n}}} E({s})" if family == "caputo" else f"E({s})"
        outer = rf"\partial_{v}^{{{n}}}" if family == "rl" else ""
        top = "1" if not is_right else f"(-1)^{n}" if n.is_Symbol else str((-1) ** n)
        note = rf",\quad {n} = \lceil {sympy.latex(self.order)} \rceil" if n.is_Symbol else ""
        return (
            rf"{head} = \frac{{{top}}}{{\Gamma({_number(beta, True)})}}{outer} \int{limits} "
            rf"({lag})^{{{_number(beta - 1, True)}}}\,{inner}\,d{s}{note}"
        )

    def _free(self, name: str, other: str) -> str:
        """A letter for the definition, or another if the order uses it."""
        return other if name in map(str, self.order.free_symbols) else name

    @property
    def _derivatives(self) -> sympy.Expr:
        return 2 * self.order if self.kind == "fraclap" else self.order

    def classical(self) -> tuple[int, int] | None:
        """The sign and the order of the classical derivative that it is, if it is one."""
        a = self._derivatives
        if not a.is_Integer or (a and self.kind.startswith("fracint")):
            return None
        if self.kind in ("riesz", "fraclap"):
            return (1 if self.kind == "riesz" else -1, 2) if a == 2 else None
        return (-1) ** int(a) if self.kind.endswith("_right") else 1, int(a)

    def _whole_and_rest(self) -> tuple[sympy.Expr, sympy.Expr]:
        """n, and the order of the integral."""
        if self.kind.startswith("fracint"):
            return sympy.S.Zero, self.order
        n = (
            sympy.ceiling(self.order)
            if self.order.is_number
            else sympy.Symbol(self._free("n", "m"))
        )
        return n, n - self.order


def _number(value: sympy.Expr, in_latex: bool = False) -> str:
    """An order as a decimal if it is a short one."""
    if value.is_Rational and not value.is_Integer and (value * 10**_DECIMALS).is_Integer:
        whole, decimals = divmod(abs(int(value * 10**_DECIMALS)), 10**_DECIMALS)
        return f"{'-' * bool(value < 0)}{whole}.{decimals:0{_DECIMALS}d}".rstrip("0")
    return sympy.latex(value) if in_latex else as_text(value)


def _symbol(kind: str, interval: Interval, order: sympy.Expr) -> str:
    v, a = interval.name, _number(order, True)
    if kind == "diff":
        return rf"\partial_{v}" + f"^{{{a}}}" * (order != 1)
    if kind == "riesz":
        return rf"\partial_{{\lvert {v}\rvert}}^{{{a}}}"
    if kind == "fraclap":
        return rf"(-\Delta_{v})^{{{a}}}"
    ends = (
        (v, sympy.latex(interval.hi)) if kind.endswith("_right") else (sympy.latex(interval.lo), v)
    )
    letter = "I" if kind.startswith("fracint") else "D"
    return f"{{}}_{{{ends[0]}}}{'^{C}' * kind.startswith('caputo')}{letter}_{{{ends[1]}}}^{{{a}}}"


class _Text(StrPrinter):
    def _print_Function(self, node: sympy.Function) -> str:
        if not isinstance(node, Operator):
            return super()._print_Function(node)
        order = "" if isinstance(node, diff) and node.order == 1 else f", {_number(node.order)}"
        return f"{node.name}({self._print(node.operand)}, {node.variable}{order})"


class _Latex(LatexPrinter):
    def __init__(self, intervals: tuple[Interval, ...]) -> None:
        super().__init__()
        self._intervals = {interval.symbol: interval for interval in intervals}

    def _print_Function(self, node: sympy.Function, exp: str | None = None) -> str:
        if not isinstance(node, Operator):
            return super()._print_Function(node, exp)
        operand = self._print(node.operand)
        if isinstance(node.operand, Operator):
            operand = rf"\, {operand}"
        elif node.operand != U:
            operand = rf"\left({operand}\right)"
        text = f"{_symbol(node.name, self._intervals[node.variable], node.order)} {operand}"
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
