"""Pieces of text that the languages share."""

import re
import textwrap
from collections.abc import Callable, Iterable

import sympy

from manufactured.equation.box import Box

#: Well inside Fortran's 132 columns, also with a continuation mark.
WIDTH = 96
#: Fractions with a larger denominator are shown as the decimals that they were typed as.
_LARGEST_DENOMINATOR = 10**4
_LONGEST_QUOTE, _LONGEST_NUMBER = 240, 60


def readable(expr: sympy.Expr) -> str:
    """Return a formula as text, with 1.2345678901234567 as a decimal and not as a fraction."""
    decimals = {}
    for number in expr.atoms(sympy.Rational):
        places = max(sympy.multiplicity(prime, number.q) for prime in (2, 5))
        if number.q > _LARGEST_DENOMINATOR and 10**places % number.q == 0:
            digits = str(abs(number.p) * 10**places // number.q).zfill(places + 1)
            decimal = sympy.Symbol(f"{digits[:-places]}.{digits[-places:]}")
            decimals[number] = decimal if number > 0 else -decimal
    return str(expr.xreplace(decimals))


def abridged(expr: sympy.Expr) -> str:
    """Return the start of a formula, for a comment or a message."""
    long = (number for number in expr.atoms(sympy.Rational) if len(str(number)) > _LONGEST_NUMBER)
    text = readable(expr.xreplace({number: sympy.Float(number) for number in long}))
    return text if len(text) <= _LONGEST_QUOTE else f"{text[:_LONGEST_QUOTE]} ..."


def box_text(box: Box) -> str:
    """Return "x in (0, 1), t in (0, pi)"."""
    return ", ".join(f"{axis.name} in ({readable(axis.lo)}, {readable(axis.hi)})" for axis in box)


def wrap(text: str, indent: str, continued: str, mark: str = "") -> str:
    """Break a line of code at its spaces only, ending all but the last part with ``mark``."""
    lines = textwrap.wrap(
        text,
        WIDTH,
        initial_indent=indent,
        subsequent_indent=continued,
        break_long_words=False,
        break_on_hyphens=False,
    )
    return f"{mark}\n".join(lines)


def comment(paragraphs: Iterable[str], mark: str) -> str:
    """Return paragraphs as comment lines in ASCII, which nothing in them can end or continue."""
    wrapper = textwrap.TextWrapper(WIDTH, f"{mark} ", f"{mark}     ", break_on_hyphens=False)
    plain = (re.sub(r"[^ -~]|[\\?]", " ", paragraph) for paragraph in paragraphs)
    return "\n".join(wrapper.fill(paragraph) or mark for paragraph in plain)


def numbers(values: Iterable[float], number: Callable[[float], str]) -> str:
    """Return numbers, separated by commas."""
    return ", ".join(map(number, values))
