"""What an operator must say of itself, and what it is given to say it with."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from typing import Any, ClassVar, NamedTuple, Protocol

import sympy
from sympy.printing.str import StrPrinter


class Unknown(sympy.Symbol):
    """A real function that is sought."""

    @classmethod
    def class_key(cls) -> tuple:
        # It is printed in alphabetical order among the other symbols.
        return sympy.Symbol.class_key()


#: The unknown of an equation that has only one.
U = Unknown("u", real=True)
#: The side from which an operator integrates: from the lower end, or from the upper.
LEFT, RIGHT = 1, -1
#: The operators that can be typed, by name.
OPERATORS: dict[str, type["Operator"]] = {}
#: An order with up to this many decimals is written as one.
_DECIMALS = 15

#: Expressions that are easily taken for an operator, by a key that names the mistake.
Alternatives = dict[str, sympy.Expr]


class Ends(NamedTuple):
    """The ends of the interval of an operator's variable."""

    lo: sympy.Expr
    hi: sympy.Expr


class Quadrature(Protocol):
    """The audit's integrals at one point and along one variable. They use values of E alone."""

    #: The mpmath context in which all results are.
    mp: Any

    def real(self, number: sympy.Expr) -> Any:
        """An exact number at the working precision."""

    def cancelling(self, share: sympy.Expr) -> AbstractContextManager:
        """More digits, for a sum that is only this share of its terms."""

    def riemann_liouville(self, operand: sympy.Expr, order: sympy.Expr, side: int) -> Any:
        """The Riemann-Liouville derivative, or for a negative order the integral."""

    def convolution(self, operand: sympy.Expr, kernel: Callable[[Any], Any], side: int) -> Any:
        """The integral of kernel(|v - s|) E(s) between the end of this side and the point.

        The kernel maps a symbol to a formula, which may also hold the variable.
        """

    def at_end(self, operand: sympy.Expr, side: int) -> Any:
        """The value at the end of this side."""

    def reach(self, side: int, psi: sympy.Expr | None = None) -> Any:
        """The distance of the point from that end, or how much ψ changes between the two."""


class Applied(sympy.Function):
    """Something that acts on a whole function, its operand, and not on a value."""

    is_real = True

    @property
    def operand(self) -> sympy.Expr:
        return self.args[0]

    def _eval_evalf(self, prec: int) -> None:
        # SymPy would look for an mpmath function of the same name, and there is a `diff`.
        return None


class Operator(Applied):
    """An operator applied to an operand, along one variable. It prints as it is typed.

    A subclass with a `title` of its own can be typed, by the name of the class.
    """

    nargs: ClassVar[Any] = 3

    title: ClassVar[str]
    aliases: ClassVar[tuple[str, ...]] = ()
    sides: ClassVar[tuple[int, ...]] = (LEFT,)
    #: Orders lie between 0 and this.
    highest_order: ClassVar[int] = 4
    allows_order_zero: ClassVar[bool] = True
    #: How often an order of 1 differentiates: -1 for an integral.
    derivatives_per_order: ClassVar[int] = 1
    is_fractional: ClassVar[bool] = True
    #: Whether it is a derivative of an integral, and so has a term for the value at an end.
    differentiates_outside: ClassVar[bool] = False
    #: Whether the name, without a variable, would mean an operator in all space variables.
    is_isotropic: ClassVar[bool] = False

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if "title" in vars(cls):
            OPERATORS[cls.__name__] = cls

    @property
    def name(self) -> str:
        return type(self).__name__

    @property
    def variable(self) -> sympy.Symbol:
        return self.args[1]

    @property
    def order(self) -> sympy.Expr:
        return self.args[2]

    @property
    def derivatives(self) -> sympy.Expr:
        """How often it differentiates; negative if it integrates."""
        return self.derivatives_per_order * self.order

    def with_order(self, order: sympy.Expr) -> "Operator":
        """The same operator and operand, with another order."""
        return self.func(self.operand, self.variable, order, *self.args[3:])

    @property
    def psi(self) -> sympy.Expr | None:
        """The function of its variable with respect to which it acts, unless that is itself."""
        return None

    # Its order.

    @classmethod
    def order_fault(cls, order: sympy.Expr) -> str | None:
        """What is wrong with this order, or None. A symbol is in order."""
        is_low = order.is_negative or (order.is_zero and not cls.allows_order_zero)
        if not (is_low or (order - cls.highest_order).is_positive):
            return None
        interval = f"{'[' if cls.allows_order_zero else '('}0, {cls.highest_order}]"
        fault = f"the order of {cls.__name__} must lie in {interval}, but is {rounded(order)}"
        if order.is_negative and cls.derivatives_per_order > 0:
            return f"{fault}: an integral is written with fracint and a positive order"
        return fault

    @property
    def classical(self) -> tuple[int, int] | None:
        """The sign and the order of the classical derivative that it is at this order, if any."""
        return None

    # Its meaning.

    def rewritten(self, ends: Ends, n: int) -> sympy.Expr:
        """The same in the primitives `diff` and `Abel`, unless it is `classical`.

        n is its `derivatives` rounded up, which a symbolic order does not show.
        """
        raise NotImplementedError

    def in_doubles(self, ends: Ends) -> sympy.Expr | None:
        """Another form for values on a grid, if `rewritten` would cancel their digits."""
        return None

    def by_quadrature(self, quadrature: Quadrature) -> Any:
        """Its value from its defining integral. The audit's route must not use `rewritten`."""
        raise NotImplementedError

    @property
    def singular_sides(self) -> tuple[int, ...]:
        """The sides at whose ends it is unbounded unless its operand is zero there."""
        return ()

    @property
    def remedy(self) -> str:
        """What to do if it does not exist for some u."""
        return "Choose a smoother u"

    # Its notation. Definitions are of an operand E.

    def definition(self, ends: Ends) -> str:
        """Its value as one would type it, with any remark after a semicolon."""
        raise NotImplementedError

    def latex_definition(self, ends: Ends) -> str:
        """The same in LaTeX, with any condition after ``,\\quad``."""
        raise NotImplementedError

    def latex_symbol(self, ends: Ends) -> str:
        """What stands before the operand in LaTeX."""
        raise NotImplementedError

    @classmethod
    def mathml_symbol(cls, variable: str, order: str) -> str:
        """The same in MathML, from the markup of the variable and of the order."""
        raise NotImplementedError

    def free_letter(self, letter: str, other: str) -> str:
        """A letter for a definition, or the other if the order uses it."""
        return other if letter in map(str, self.order.free_symbols) else letter

    # Its usual slips.

    def other_definitions(self) -> Alternatives:
        """The operators that differ from it only by the data at an end."""
        return {}

    def other_definitions_of_its_derivative(self) -> Alternatives:
        """The same for its first derivative, where that is a fractional derivative too."""
        return {}

    def other_kernels(self) -> Alternatives:
        """The operators of the same order and side that it is easily taken for."""
        return {}

    def other_sides(self) -> Alternatives:
        """The operator from the other side, or from only one of its two."""
        return {}

    def other_orders(self) -> Alternatives:
        """The operator with the orders that other authors would mean by the same symbol."""
        whole = sympy.ceiling(self.order) if self.order.is_number else sympy.S.One
        return self.with_orders(
            complement=whole - self.order, one_less=self.order - 1, one_more=self.order + 1
        )

    def with_orders(self, **orders: sympy.Expr) -> Alternatives:
        """The operator with each of these orders that it can have."""
        allowed = {key: a for key, a in orders.items() if a != 0 and not self.order_fault(a)}
        return {key: self.with_order(order) for key, order in allowed.items()}


def operators_in(expr: sympy.Basic) -> list[Operator]:
    """The distinct operators of an expression, in a fixed order."""
    return sorted(expr.atoms(Operator), key=sympy.default_sort_key)


def outermost(expr: sympy.Basic) -> Iterator[Any]:
    """The operators, integrals and moved places of an expression that stand inside no other."""
    if isinstance(expr, Applied):
        yield expr
    else:
        for part in expr.args:
            yield from outermost(part)


def typed(expr: sympy.Expr) -> str:
    """An expression as one would type it."""
    return _TypedPrinter().doprint(expr).replace("**", "^")


def decimal(order: sympy.Expr, printer: Callable[[sympy.Expr], str] = typed) -> str:
    """An order as a decimal if it is a short one, and else as the printer writes it."""
    if order.is_Rational and not order.is_Integer and (order * 10**_DECIMALS).is_Integer:
        whole, decimals = divmod(abs(int(order * 10**_DECIMALS)), 10**_DECIMALS)
        return f"{'-' * bool(order < 0)}{whole}.{decimals:0{_DECIMALS}d}".rstrip("0")
    return printer(order)


def rounded(order: sympy.Expr) -> str:
    """An order as a message names it."""
    return str(order) if order.free_symbols else f"{float(order):.15g}"


class _TypedPrinter(StrPrinter):
    def _print_Function(self, node: sympy.Function) -> str:
        if not isinstance(node, Operator):
            return super()._print_Function(node)
        order = f", {decimal(node.order)}" if node.is_fractional or node.order != 1 else ""
        psi = "" if node.psi is None else f", {self._print(node.psi)}"
        return f"{node.name}({self._print(node.operand)}, {node.variable}{order}{psi})"
