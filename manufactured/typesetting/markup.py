"""The elements of MathML Core that formulas are built from."""

from enum import IntEnum
from html import escape
from typing import NamedTuple


class Binding(IntEnum):
    """How firmly a formula holds together, which decides where it needs brackets."""

    SUM = 0
    #: An operator takes in all that stands to its right.
    OPERATOR = 1
    PRODUCT = 2
    POWER = 3
    ATOM = 4


class Piece(NamedTuple):
    """One MathML element."""

    markup: str
    binding: Binding = Binding.ATOM

    def at_least(self, binding: Binding) -> str:
        """Return the markup, in brackets if it would fall apart in a place that needs `binding`."""
        return self.markup if self.binding >= binding else fenced(self.markup)


THIN_SPACE = '<mspace width="0.17em"></mspace>'


def element(tag: str, *children: str) -> str:
    """Return an element around markup."""
    return f"<{tag}>{''.join(children)}</{tag}>"


def row(*children: str) -> str:
    """Return markup side by side, as one element."""
    return element("mrow", *children)


def sign(text: str) -> str:
    """Return an operator, a bracket or a separator."""
    return element("mo", escape(text))


def upright(text: str) -> str:
    """Return a name in upright letters."""
    return f'<mi mathvariant="normal">{escape(text)}</mi>'


def listed(*children: str) -> str:
    """Return markup separated by commas."""
    return row(sign(",").join(children))


def fenced(markup: str, opening: str = "(", closing: str = ")") -> str:
    """Return markup in brackets, which grow only around what is tall."""
    is_tall = any(tag in markup for tag in ("<mfrac", "<mtable", "∫"))
    start = "<mo>" if is_tall else '<mo stretchy="false">'
    return row(f"{start}{opening}</mo>", markup, f"{start}{closing}</mo>" * bool(closing))
