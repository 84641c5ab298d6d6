"""Riemann-Liouville's integral and derivative, and Caputo's derivative, from either end."""

from typing import Any, ClassVar

import sympy
from sympy import S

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
from manufactured.operators.primitives import Abel, diff
from manufactured.operators.scaled import scaled_derivative, scaled_integral


class OneSided(Operator):
    """An integral from one end, with n derivatives outside it, inside it, or none.

    A fourth argument ψ(v) takes the place of the variable.
    """

    nargs = (3, 4)

    #: Its letter, and the letters that tell its kind before that: in LaTeX, and in MathML.
    letter: ClassVar[str] = "D"
    latex_kind: ClassVar[str] = ""
    mathml_kind: ClassVar[str] = ""
    differentiates_inside: ClassVar[bool] = False

    @property
    def side(self) -> int:
        return self.sides[0]

    @property
    def psi(self) -> sympy.Expr | None:
        return self.args[3] if len(self.args) > 3 else None

    @property
    def classical(self) -> tuple[int, int] | None:
        a = self.derivatives
        is_whole = a.is_Integer and a >= 0 and self.psi is None
        return (self.side ** int(a), int(a)) if is_whole else None

    def rewritten(self, ends: Ends, n: int) -> sympy.Expr:
        if self.psi is None:
            return self._in_abel(n)
        v, psi = self.variable, self.psi
        inside, outside = n * self.differentiates_inside, n * self.differentiates_outside
        density = scaled_derivative(self.operand, v, psi, inside)
        value = scaled_integral(
            density, v, psi, inside + outside - self.derivatives, self.side, ends
        )
        return self.side ** (inside + outside) * scaled_derivative(value, v, psi, outside)

    def by_quadrature(self, quadrature: Quadrature) -> Any:
        if self.psi is None:
            return self._by_quadrature(quadrature)
        v, psi, side, mp = self.variable, self.psi, self.side, quadrature.mp
        n, beta = self._whole_and_rest()
        density = side**n * scaled_derivative(self.operand, v, psi, n)
        if beta == 0:
            return quadrature.riemann_liouville(density, beta, side)

        def kernel(lag: sympy.Expr) -> sympy.Expr:
            return (side * (psi - psi.xreplace({v: v - side * lag}))) ** (beta - 1)

        value = quadrature.convolution(psi.diff(v) * density, kernel, side)
        value *= mp.rgamma(quadrature.real(beta))
        # Riemann-Liouville's derivative is Caputo's, plus that of the Taylor polynomial at the end.
        for k in range(n * self.differentiates_outside):
            power = quadrature.real(k - self.order)
            datum = side**k * quadrature.at_end(scaled_derivative(self.operand, v, psi, k), side)
            value += datum * quadrature.reach(side, psi) ** power * mp.rgamma(power + 1)
        return value

    def _in_abel(self, n: int) -> sympy.Expr:
        raise NotImplementedError

    def _by_quadrature(self, quadrature: Quadrature) -> Any:
        return quadrature.riemann_liouville(self.operand, self.derivatives, self.side)

    def definition(self, ends: Ends) -> str:
        v, s, (lo, hi) = self.variable, self.free_letter("s", "r"), map(typed, ends)
        if self.psi is not None:
            plain = f"{self.name}(G, w, {decimal(self.order)})"
            start = typed(self.psi.xreplace({v: ends[self.side != LEFT]}))
            return f"{plain}; with G(w) = E({v}) and w = {typed(self.psi)}, from w = {start}"
        n, beta = self._whole_and_rest()
        lag, limits = (f"{v} - {s}", f"{lo}, {v}")
        if self.side == RIGHT:
            lag, limits = f"{s} - {v}", f"{v}, {hi}"
        inner = f"diff(E({s}), {s}, {n})" if self.differentiates_inside else f"E({s})"
        value = f"Integral(({lag})^({decimal(beta - 1)})*{inner}, ({s}, {limits}))"
        value = f"diff({value}, {v}, {n})" if self.differentiates_outside else value
        sign = "" if self.side == LEFT else f"(-1)^{n}*" if n.is_Symbol else "-" * (n % 2)
        remark = f"; {n} = ceiling({typed(self.order)})" if n.is_Symbol else ""
        return f"{sign}{value}/gamma({decimal(beta)}){remark}"

    def latex_definition(self, ends: Ends) -> str:
        v, s, (lo, hi) = self.variable, self.free_letter("s", "r"), map(sympy.latex, ends)
        if self.psi is not None:
            plain = self.func(self.operand, sympy.Symbol("w"), self.order)
            moved = Ends(*(self.psi.xreplace({v: end}) for end in ends))
            return rf"{plain.latex_symbol(moved)} E,\quad w = {sympy.latex(self.psi)}"
        n, beta = self._whole_and_rest()
        lag, limits = f"{v} - {s}", f"_{{{lo}}}^{v}"
        if self.side == RIGHT:
            lag, limits = f"{s} - {v}", f"_{v}^{{{hi}}}"
        inner = rf"\partial_{s}^{{{n}}} " * self.differentiates_inside + f"E({s})"
        outer = rf"\partial_{v}^{{{n}}}" * self.differentiates_outside
        sign = "1" if self.side == LEFT else f"(-1)^{n}" if n.is_Symbol else str((-1) ** n)
        condition = rf",\quad {n} = \lceil {sympy.latex(self.order)} \rceil" if n.is_Symbol else ""
        return (
            rf"\frac{{{sign}}}{{\Gamma({decimal(beta, sympy.latex)})}}{outer} \int{limits} "
            rf"({lag})^{{{decimal(beta - 1, sympy.latex)}}}\,{inner}\,d{s}{condition}"
        )

    def latex_symbol(self, ends: Ends) -> str:
        limits = (ends.lo, self.variable) if self.side == LEFT else (self.variable, ends.hi)
        start, end = map(sympy.latex, limits)
        kind = f"^{{{self.latex_kind}}}" * bool(self.latex_kind)
        order = decimal(self.order, sympy.latex)
        order += "" if self.psi is None else f";{sympy.latex(self.psi)}"
        return f"{{}}_{{{start}}}{kind}{self.letter}_{{{end}}}^{{{order}}}"

    @classmethod
    def mathml_symbol(cls, variable: str, order: str) -> str:
        # The index t+ marks an operator that starts at the lower end, and t− one from the upper.
        upright = '<mi mathvariant="normal">{}</mi>'.format
        side = upright("+" if cls.sides == (LEFT,) else "−")
        scripts = f"<mi>{cls.letter}</mi><mrow>{variable}{side}</mrow>{order}"
        if not cls.mathml_kind:
            return f"<msubsup>{scripts}</msubsup>"
        before = f"<mprescripts></mprescripts><mrow></mrow>{upright(cls.mathml_kind)}"
        return f"<mmultiscripts>{scripts}{before}</mmultiscripts>"

    def other_sides(self) -> Alternatives:
        mirrors = {kind: other for pair in _PAIRS for kind, other in (pair, pair[::-1])}
        return {"other side": mirrors[type(self)](*self.args)} if type(self) in mirrors else {}

    def other_kernels(self) -> Alternatives:
        return {} if self.psi is None else {"no psi": self.func(*self.args[:3])}

    def _whole_and_rest(self) -> tuple[sympy.Expr, sympy.Expr]:
        """n, and the order of the integral."""
        if self.derivatives_per_order < 0:
            return S.Zero, self.order
        symbol = sympy.Symbol(self.free_letter("n", "m"))
        n = sympy.ceiling(self.order) if self.order.is_number else symbol
        return n, n - self.order

    def _side_derivatives(self, operand: sympy.Expr, order: sympy.Expr) -> Alternatives:
        """The three derivatives of an order from this side, as far as they exist."""
        integral, *derivatives = (pair[self.side == RIGHT] for pair in _PAIRS)
        v = self.variable
        rivals = {
            kind.mathml_kind: kind(operand, v, order, *self.args[3:])
            for kind in derivatives
            if not kind.order_fault(order)
        }
        if self.psi is None and (order - 1).is_positive and (2 - order).is_positive:
            rivals["flux form"] = diff(integral(diff(operand, v, 1), v, 2 - order), v, 1)
        return rivals


class fracint(OneSided):
    """Iᵃ E, the integral of (v - s)^(a-1) E(s) / Γ(a) over lo < s < v."""

    title = "Riemann-Liouville integral"
    aliases: ClassVar[tuple[str, ...]] = ("fracint_left",)
    derivatives_per_order = -1
    letter = "I"

    def _in_abel(self, n: int) -> sympy.Expr:
        return Abel.of(self.operand, self.variable, self.order, {self.side: 1})

    def other_definitions_of_its_derivative(self) -> Alternatives:
        inner = self.operand
        if not (isinstance(inner, diff) and inner.args[1:] == (self.variable, 1)):
            return {}
        return self._side_derivatives(inner.operand, 2 - self.order)


class _Derivative(OneSided):
    def other_definitions(self) -> Alternatives:
        rivals = {} if self.order.is_integer else self._side_derivatives(self.operand, self.order)
        return {key: rival for key, rival in rivals.items() if rival != self}


class rl(_Derivative):
    """Dⁿ I^(n-a) E, with n = ceil(a)."""

    title = "Riemann-Liouville derivative"
    aliases: ClassVar[tuple[str, ...]] = ("rl_left", "riemann_liouville")
    mathml_kind = "RL"
    differentiates_outside = True

    def _in_abel(self, n: int) -> sympy.Expr:
        return Abel.of(self.operand, self.variable, -self.order, {self.side: 1}, n)

    @property
    def singular_sides(self) -> tuple[int, ...]:
        return () if self.classical else self.sides


class caputo(_Derivative):
    """I^(n-a) Dⁿ E, with n = ceil(a)."""

    title = "Caputo derivative"
    aliases: ClassVar[tuple[str, ...]] = ("caputo_left",)
    latex_kind = mathml_kind = "C"
    differentiates_inside = True

    def _in_abel(self, n: int) -> sympy.Expr:
        v = self.variable
        return Abel.of(diff(self.operand, v, n), v, n - self.order, {self.side: self.side**n})

    def _by_quadrature(self, quadrature: Quadrature) -> Any:
        # I^(n-a) Dⁿ E = D^(a-n+1) (G - G(end)), with G = D^(n-1) E.
        if self.classical:
            return quadrature.riemann_liouville(self.operand, self.order, self.side)
        whole, rest = divmod(self.order, 1)
        inner = diff(self.operand, self.variable, whole) if whole else self.operand
        constant = quadrature.at_end(inner, self.side) * quadrature.mp.rgamma(
            quadrature.real(1 - rest)
        )
        constant /= quadrature.reach(self.side) ** quadrature.real(rest)
        derivative = quadrature.riemann_liouville(inner, rest, self.side)
        return self.side ** int(whole) * (derivative - constant)

    @property
    def remedy(self) -> str:
        other = rl if self.side == LEFT else rl_right
        return f"{super().remedy}, or {other.__name__} if that is the derivative you mean"


class fracint_right(fracint):
    """The integral over v < s < hi."""

    title, sides, aliases = "Right Riemann-Liouville integral", (RIGHT,), ()


class rl_right(rl):
    """The derivative from the upper end, with (-D)ⁿ."""

    title, sides, aliases = "Right Riemann-Liouville derivative", (RIGHT,), ()


class caputo_right(caputo):
    """The derivative from the upper end, with (-D)ⁿ."""

    title, sides, aliases = "Right Caputo derivative", (RIGHT,), ()


_PAIRS = ((fracint, fracint_right), (rl, rl_right), (caputo, caputo_right))
