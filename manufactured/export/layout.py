"""Pieces of text that the languages share."""

import math
import textwrap
from collections.abc import Callable, Iterable

import sympy

from manufactured.export import arithmetic
from manufactured.export.arithmetic import Node, Notation
from manufactured.export.routines import Case

#: Well inside Fortran's 132 columns, also with a continuation mark.
WIDTH = 96
#: Fractions with a larger denominator are shown as the decimals that they were typed as.
_LARGEST_DENOMINATOR = 10**4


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


def wrap(text: str, indent: str, continued: str, mark: str = "") -> str:
    """Break a line at its spaces, ending all but the last part with ``mark``."""
    lines = textwrap.wrap(
        text, WIDTH, initial_indent=indent, subsequent_indent=continued, break_on_hyphens=False
    )
    return f"{mark}\n".join(lines)


def comment(paragraphs: Iterable[str], mark: str) -> str:
    """Return paragraphs as comment lines."""
    return "\n".join(
        wrap(paragraph, f"{mark} ", f"{mark}     ") if paragraph else mark
        for paragraph in paragraphs
    )


def numbers(values: Iterable[float], number: Callable[[float], str]) -> str:
    """Return numbers, separated by commas."""
    return ", ".join(map(number, values))


def condition(case: Case, notation: Notation, both: str, equal: str | None = "==") -> str:
    """Return the test for a case. ``both`` is a format that joins two comparisons."""
    low, high = notation.number(case.low), notation.number(case.high)
    if equal and case.low == case.high:
        return f"x {equal} {low}"
    above, below = (">=" if case.has_low else ">"), ("<=" if case.has_high else "<")
    return both.format(f"x {above} {low}", f"x {below} {high}")


def value(formula: Node, notation: Notation, infinity: str, nan: str) -> str:
    """Return a formula as code, with the language's own words for what is not finite."""
    if isinstance(formula, float) and not math.isfinite(formula):
        return nan if math.isnan(formula) else infinity if formula > 0 else f"-{infinity}"
    return arithmetic.write(formula, notation)
