"""The functions and operators that have a notation of their own."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from manufactured.operators import OPERATORS, Operator, diff
from manufactured.typesetting.markup import (
    THIN_SPACE,
    Binding,
    Piece,
    element,
    fenced,
    listed,
    row,
    sign,
    upright,
)

ONE = element("mn", "1")
PARTIAL = upright("∂")


class Argument(NamedTuple):
    """A function's argument: as it is, as it is set in an index, and its entries if a tuple."""

    whole: Piece
    small: str
    entries: tuple[str, ...]


def cases(rows: list[tuple[str, str | None]]) -> Piece:
    """Return values behind a brace, each with its condition or ``otherwise``."""
    cell = '<mtd columnalign="left" style="text-align: left; text-align: -webkit-left">{}</mtd>'
    lines = (
        element("mtr", cell.format(value), cell.format(condition or element("mtext", "otherwise")))
        for value, condition in rows
    )
    table = f'<mtable displaystyle="true">{"".join(lines)}</mtable>'
    return Piece(fenced(table, "{", ""), Binding.OPERATOR)


def _applied(symbol: str, operand: Argument) -> Piece:
    return Piece(row(symbol, THIN_SPACE, operand.whole.at_least(Binding.POWER)), Binding.OPERATOR)


def _partial(top: str, bottom: str, order: str) -> str:
    """∂^order top / ∂bottom^order."""
    head, foot = (
        part if order == ONE else element("msup", part, order) for part in (PARTIAL, bottom)
    )
    return element("mfrac", row(head, top), row(PARTIAL, foot))


def _derivative(operand: Argument, variable: Argument, order: Argument | None = None) -> Piece:
    if variable.entries:
        name, count = variable.entries
    else:
        name, count = variable.small, ONE if order is None else order.small
    if operand.whole.markup.startswith("<mi>"):
        return Piece(_partial(operand.whole.markup, name, count), Binding.PRODUCT)
    return _applied(_partial("", name, count), operand)


def _operator(
    kind: type[Operator], operand: Argument, variable: Argument, order: Argument
) -> Piece:
    return _applied(kind.mathml_symbol(variable.small, order.small), operand)


def _integral(integrand: Argument, limits: Argument) -> Piece:
    variable, lower, upper = limits.entries
    body = integrand.whole.at_least(Binding.OPERATOR)
    symbol = element("msubsup", sign("∫"), lower, upper)
    return Piece(row(symbol, body, THIN_SPACE, upright("d"), variable), Binding.PRODUCT)


def _hypergeometric(upper: Argument, lower: Argument, z: Argument) -> Piece:
    p, q = (element("mn", str(len(part.entries))) for part in (upper, lower))
    head = element("mmultiscripts", element("mi", "F"), q, row(), element("mprescripts"), p, row())
    return Piece(row(head, fenced(row(sign(";").join([upper.small, lower.small, z.small])))))


def _mittag_leffler(*arguments: Argument) -> Piece:
    head = element("msub", element("mi", "E"), listed(*(part.small for part in arguments[:-1])))
    return Piece(row(head, fenced(arguments[-1].small)))


def _exponential(z: Argument) -> Piece:
    if "<mfrac" in z.small:
        return Piece(row(upright("exp"), fenced(z.small)))
    return Piece(element("msup", upright("e"), z.small), Binding.POWER)


def _absolute(z: Argument) -> Piece:
    return Piece(fenced(z.whole.markup, "|", "|"))


#: By name and number of arguments.
NOTATIONS: dict[tuple[str, int], Callable[..., Piece]] = {
    ("sqrt", 1): lambda z: Piece(element("msqrt", z.whole.markup), Binding.POWER),
    ("exp", 1): _exponential,
    ("ceiling", 1): lambda z: Piece(fenced(z.small, "⌈", "⌉")),
    ("Abs", 1): _absolute,
    ("abs", 1): _absolute,
    ("hyper", 3): _hypergeometric,
    ("mittag_leffler", 2): _mittag_leffler,
    ("mittag_leffler", 3): _mittag_leffler,
    ("Integral", 2): _integral,
    ("Derivative", 2): _derivative,
    (diff.__name__, 2): _derivative,
    (diff.__name__, 3): _derivative,
    ("laplacian", 1): partial(_applied, upright("Δ")),
    **{(name, 3): partial(_operator, k) for name, k in OPERATORS.items() if k.is_fractional},
}
