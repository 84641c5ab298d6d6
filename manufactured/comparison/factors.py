"""Names for the factor by which a term is wrong."""

import math
from collections.abc import Iterator, Mapping
from fractions import Fraction
from itertools import permutations

import sympy

from manufactured.equation.notation import as_text
from manufactured.operators import Unknown, operators_in

#: A fraction with a larger denominator would match by chance.
_DENOMINATOR = 12


def describe_factor(
    factor: float, term: sympy.Expr, tolerance: float, lengths: Mapping[str, float] | None = None
) -> str:
    """Return what a factor does to a term, as in "has the wrong sign" or "is missing".

    Parameters
    ----------
    factor : float
        What the term is multiplied by; 1 would be right.
    term : sympy.Expr
        The term, whose coefficient and orders suggest names for the factor.
    tolerance : float
        How well the factor is known: relative to itself, or to 1 where it may be 0.
    lengths : mapping, optional
        The length of each variable's interval.
    """
    if abs(factor) <= tolerance:
        return "is missing"
    if abs(factor + 1) <= tolerance:
        return "has the wrong sign"
    digits = min(max(round(-math.log10(tolerance)), 2), 6) if tolerance else 6
    if 0 < abs(factor - 1) < 0.01:
        digits = max(digits, 2 - math.floor(math.log10(abs(factor - 1))))
    text = f"is multiplied by {factor:.{digits}g}"
    names = names_of(factor, term, tolerance, lengths or {})
    return f"{text}, which is {' or '.join(names[:2])}" if names else text


def names_of(
    factor: float, term: sympy.Expr, tolerance: float, lengths: Mapping[str, float]
) -> list[str]:
    """Return the constants of a term that equal `factor`, the likeliest first."""
    is_simple = math.isclose(factor, Fraction(factor).limit_denominator(_DENOMINATOR), rel_tol=1e-9)
    names = []
    for value, name, is_named_anyway in _candidates(term, lengths):
        if (is_named_anyway or not is_simple) and value and abs(abs(value) - 1) > tolerance:
            for power, form in ((1, "{}"), (-1, "1/({})")):
                if math.isclose(abs(factor), abs(value) ** power, rel_tol=tolerance):
                    sign = "-" if factor * value < 0 else ""
                    names.append(sign + form.format(name))
    return list(dict.fromkeys([*names, *_gamma_ratios(factor, term, tolerance)]))


def _gamma_ratios(factor: float, term: sympy.Expr, tolerance: float) -> Iterator[str]:
    """Yield the ratios that a Γ of the wrong argument gives, those in the weights first."""
    for node in operators_in(term):
        if node.order.free_symbols or node.derivatives.is_integer:
            continue
        order = abs(float(node.derivatives))
        rest = math.ceil(order) - order
        arguments = [rest + 1, rest, rest + 2, order + 1, order, order + 2, rest + 3]
        for right, used in permutations(dict.fromkeys(round(z, 12) for z in arguments), 2):
            if math.isclose(factor, math.gamma(right) / math.gamma(used), rel_tol=tolerance):
                yield f"Γ({right:g})/Γ({used:g})"
        for argument in arguments:
            if math.isclose(factor, math.gamma(argument) ** 2, rel_tol=tolerance):
                yield f"Γ({argument:g})², as if it multiplied where it should divide"


def _candidates(
    term: sympy.Expr, lengths: Mapping[str, float]
) -> Iterator[tuple[float, str, bool]]:
    """Constants that a term is often wrongly multiplied or divided by."""
    for node in operators_in(term):
        if node.order.free_symbols:
            continue
        order = abs(float(node.derivatives))
        length = lengths.get(node.variable.name, 1.0)
        yield length**order, f"the length of the interval to the power {order:g}", True
        if order == round(order):
            continue
        cosine = math.cos(math.pi * order / 2)
        yield 2 * cosine, f"2 cos({order:g} pi/2)", False
        yield cosine, f"cos({order:g} pi/2)", False
        shifted = [whole + sign * order for whole in range(6) for sign in (-1, 1)]
        for argument in shifted:
            if argument > -1:
                yield math.gamma(argument), f"gamma({argument:g})", False
    coefficient = term.as_independent(Unknown, *term.free_symbols, as_Add=False)[0]
    if not coefficient.is_Rational:
        yield float(coefficient), as_text(coefficient), False
    for power, name in ((1, "pi"), (2, "pi^2"), (0.5, "sqrt(pi)")):
        yield math.pi**power, name, False
