"""The operators of an equation, as SymPy nodes that hold their arguments and do nothing else."""

import sympy

from manufactured.errors import InputError

#: The unknown of an equation.
U = sympy.Symbol("u", real=True)
MAX_ORDER = 4


class Operator(sympy.Function):
    """An operator applied to an operand, along one variable. It prints as it is typed."""

    nargs = 3
    is_real = True
    #: Orders lie between 0 and this.
    highest_order = MAX_ORDER
    allows_order_zero = True

    @property
    def name(self) -> str:
        return type(self).__name__

    @property
    def operand(self) -> sympy.Expr:
        return self.args[0]

    @property
    def variable(self) -> sympy.Symbol:
        return self.args[1]

    @property
    def order(self) -> sympy.Expr:
        return self.args[2]

    def _eval_evalf(self, prec: int) -> None:
        # SymPy would look for an mpmath function of the same name, and there is a `diff`.
        return None


class diff(Operator):
    """The classical derivative, of a whole order."""


class fracint(Operator):
    """The Riemann-Liouville integral I^a, from the lower end."""


class fracint_right(Operator):
    """The Riemann-Liouville integral, up to the upper end."""


class rl(Operator):
    """The Riemann-Liouville derivative D^n I^(n-a), with n = ceil(a)."""


class rl_right(Operator):
    """The Riemann-Liouville derivative from the upper end, with (-D)^n."""


class caputo(Operator):
    """The Caputo derivative I^(n-a) D^n, with n = ceil(a)."""


class caputo_right(Operator):
    """The Caputo derivative from the upper end, with (-D)^n."""


class riesz(Operator):
    """The Riesz derivative -(rl + rl_right) / (2 cos(πa/2))."""

    highest_order = 2
    allows_order_zero = False


class fraclap(Operator):
    """The fractional Laplacian (-Δ)^s in one variable, of an operand that is 0 outside."""

    highest_order = 1
    allows_order_zero = False


OPERATORS: dict[str, type[Operator]] = {kind.__name__: kind for kind in Operator.__subclasses__()}


def order_fault(name: str, order: sympy.Expr) -> str | None:
    """Return what is wrong with this order for the operator, or None. A symbol is in order."""
    kind = OPERATORS[name]
    if kind is diff and not order.is_Integer:
        return (
            f"diff takes a whole order, not {_shown(order)}. Which fractional derivative is meant: "
            "caputo, rl (Riemann-Liouville) or riesz?"
        )
    too_low = order.is_negative or (order.is_zero and not kind.allows_order_zero)
    if not (too_low or (order - kind.highest_order).is_positive):
        return None
    interval = f"{'[' if kind.allows_order_zero else '('}0, {kind.highest_order}]"
    fault = f"the order of {name} must lie in {interval}, but is {_shown(order)}"
    if order.is_negative and not name.startswith("fracint"):
        return f"{fault}: an integral is written with fracint and a positive order"
    if kind is fraclap and not too_low:
        return f"{fault}: it is the power s of -Δ, which is half the order of the derivative"
    return fault


def check_order(name: str, order: sympy.Expr) -> None:
    """Raise InputError unless the operator of this name exists for this order."""
    if fault := order_fault(name, order):
        raise InputError(fault)


def _shown(order: sympy.Expr) -> str:
    return str(order) if order.free_symbols else f"{float(order):.15g}"
