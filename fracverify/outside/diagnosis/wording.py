"""Puts a variant of the equation into words, and names the usual slip behind its numbers."""

import math
from collections.abc import Iterator
from itertools import permutations

import numpy as np

from fracverify.outside.diagnosis.findings import Cause, listed
from fracverify.outside.diagnosis.search import Explanation
from fracverify.outside.diagnosis.variants import (
    Order,
    Variants,
    fractional_operator,
)
from fracverify.verdicts.results import Finding
from manufactured.comparison.slips import Slip
from manufactured.equation.notation import as_text

FEWEST_DECIMALS, MOST_DECIMALS = 3, 6
# A number whose uncertainty is above this is given as a rough one.
ROUGH = 0.03
# A constant names a factor only if they agree to this share: there are many ratios of Γs.
NAMING_ACCURACY = 1e-3
# Factors that are known exactly may still differ from a constant by this share.
ROUNDING = 1e-9


def describe(explanation: Explanation, variants: Variants, alpha: float | None) -> Cause:
    """Return the clause, the findings and the slips of one explanation."""
    steps = explanation.theta - variants.expected
    changed = [index for index in range(len(variants.parts)) if steps[index]]
    clauses, findings, remarks = [], [], []
    for slip, entries in _slips_made(explanation, variants):
        if slip.what == "side":
            remarks.append(_side(slip))
        elif set(entries) <= set(changed):
            clauses.append(f"{slip.found} stands in place of {slip.expected}")
            findings.append(
                Finding(f"the {slip.what} of {slip.expected}", slip.expected, slip.found)
            )
            changed = [index for index in changed if index not in entries]
    groups: dict[tuple[str, bool], list[str]] = {}
    for index in changed:
        label, is_stated = variants.labels[index], index < variants.term_count
        value, text = shown(explanation.theta[index], explanation.spread[index])
        findings.append(Finding(label, float(is_stated), value))
        groups.setdefault((text, is_stated), []).append(label)
    for (text, is_stated), labels in groups.items():
        extra = "" if is_stated else ", which the equation lacks,"
        terms = f"the term {labels[0]}{extra} has"
        if len(labels) > 1:
            is_all = is_stated and len(labels) == variants.term_count
            terms = "every term has" if is_all else f"the terms {listed(labels)}{extra} have"
        clauses.append(f"{terms} the factor {text}")
    for index, order in enumerate(variants.orders, len(variants.parts)):
        if steps[index]:
            name, right, unit = _order_as_typed(order, variants, alpha)
            value, text = shown(right + unit * steps[index], explanation.spread[index])
            findings.append(Finding(name, right, value))
            clauses.append(f"{name} is {text} in place of {right:g}")
    if changed and not remarks and max(changed) < variants.term_count:
        remarks += _factor_slips(explanation, variants, changed)
    return Cause(listed(clauses), tuple(findings), tuple(remarks), is_equation=True)


def shown(value: float, doubt: float) -> tuple[float, str]:
    """Return a number rounded to about the digits that are known, and its text."""
    known = math.ceil(-math.log10(doubt)) if doubt > 0 else MOST_DECIMALS
    decimals = min(max(known, FEWEST_DECIMALS), MOST_DECIMALS)
    rounded = round(float(value), decimals) + 0.0
    while decimals > FEWEST_DECIMALS and round(rounded, decimals - 1) == rounded:
        decimals -= 1
    is_rough = doubt > ROUGH and rounded != value
    return (
        rounded,
        f"about {rounded:.{min(max(known, 0) + 1, 2)}f}" if is_rough else f"{rounded:.{decimals}f}",
    )


def _slips_made(explanation: Explanation, variants: Variants) -> Iterator[tuple[Slip, list[int]]]:
    """Yield the slips that θ holds in full, whichever changes it was reached by."""
    taken: set[int] = set()
    for change in sorted(variants.changes, key=lambda change: -len(change.entries)):
        entries = list(change.entries)
        misses = abs(explanation.theta - variants.expected - variants.vector(change))
        is_made = np.all((misses <= explanation.spread + ROUNDING)[entries])
        if change.slip and is_made and not taken & {*entries}:
            taken.update(entries)
            yield change.slip, entries


def _side(slip: Slip) -> str:
    if any(len(node.sides) == 2 for node in slip.parts):
        return f"So only one of the two sides of {slip.expected} is there."
    return "So left and right are swapped, as by a transposed matrix."


def _order_as_typed(
    order: Order, variants: Variants, alpha: float | None
) -> tuple[str, float, float]:
    """Return an order's name, its right value, and how it grows with the order of the term."""
    node = fractional_operator(variants.parts[order.parts[0]], order.symbol)
    assert node is not None
    if alpha is not None and math.isclose(order.value, alpha):
        return "the order alpha", alpha, 1.0
    if node.derivatives_per_order < 0 and order.value > 0:
        return f"the order in {order.symbol}", order.value, 1.0
    return f"the order of {as_text(node)}", float(node.order), 1 / node.derivatives_per_order


def _factor_slips(explanation: Explanation, variants: Variants, changed: list[int]) -> list[str]:
    """Name what would give these factors."""
    factors, doubts = explanation.theta[changed], explanation.spread[changed] + ROUNDING
    names = list(_lengths(explanation, variants))
    if np.ptp(factors) <= doubts.max():
        factor = float(factors[0])
        if len(changed) == variants.term_count and factor:
            load = "f with the wrong sign" if factor == -1 else f"f multiplied by {1 / factor:.5g}"
            names.insert(0, load)
        if factor == 0:
            return [f"So {'that term is' if len(changed) == 1 else 'those terms are'} missing."]
        # A factor that was taken for a short decimal is that number.
        doubt = ROUNDING if round(factor, FEWEST_DECIMALS) == factor else doubts.max()
        if factor == -1 and (len(changed) == 1 or not names):
            names.insert(0, "a wrong sign" + " of the term" * bool(names))
        else:
            doubt = min(doubt, NAMING_ACCURACY * abs(factor))
            constants = list(_constants(factor, doubt, variants, changed))[:1]
            is_plain = constants and not names and abs(factor) in (0.5, 2)
            names += ["a stray factor of 2"] * bool(is_plain) + constants
    elif set(factors) <= {0.0, -1.0}:
        return ["A factor of 0 is a missing term, and one of -1 a wrong sign."]
    return [f"A likely cause is {listed(names, 'or else')}."] if names else []


def _lengths(explanation: Explanation, variants: Variants) -> Iterator[str]:
    stated = slice(variants.term_count)
    for interval in variants.box.intervals:
        length = float(interval.length)
        for used in dict.fromkeys((1.0, length**2, 2.0, length / 2, 2 * length)):
            factors = variants.powers_of(length / used, interval.symbol)
            # One factor of 2 or 4 says little, unless it is this very interval's length.
            is_telling = used == 1 or np.count_nonzero(factors % 0.25) or len({*factors}) > 2
            misses = abs(factors - explanation.theta[stated]) - explanation.spread[stated]
            if used != length and is_telling and np.all(misses <= ROUNDING):
                yield (
                    f"the wrong interval length: a step in {interval.name} that is taken from a "
                    f"length of {used:g} in place of {length:g}"
                )


def _constants(factor: float, doubt: float, variants: Variants, terms: list[int]) -> Iterator[str]:
    """Yield the slips in a fractional operator's constants that multiply it by `factor`."""
    for order in variants.orders:
        a = abs(order.value)
        if not set(terms) <= set(order.parts) or a == round(a):
            continue
        cosine, named = math.cos(math.pi * a / 2), f"cos(πα/2)) with α = {a:g}"
        candidates = [
            (2 * abs(cosine), f"a missing factor 1/(2{named}"),
            (1 / abs(2 * cosine), f"a factor 1/(2{named} that does not belong there"),
            (abs(cosine), f"a missing factor 1/({named}"),
        ]
        for value, name in candidates:
            if abs(abs(factor) - value) <= doubt:
                yield name
        # The Γs of the derivative's own weights first, and then those of the integral form.
        first = math.ceil(a) - a
        arguments = [first + 1, first, first + 2, a + 1, a, a + 2, first + 3, first - 1]
        for right, used in permutations(dict.fromkeys(round(z, 12) for z in arguments), 2):
            if abs(factor - math.gamma(right) / math.gamma(used)) <= doubt:
                yield f"a Γ of the wrong argument, since it equals Γ({right:g})/Γ({used:g})"
        for argument in arguments:
            if abs(factor - math.gamma(argument)) <= doubt:
                yield f"a missing division by Γ({argument:g})"
            if abs(factor * math.gamma(argument) - 1) <= doubt:
                yield f"a Γ({argument:g}) too many in a divisor, or too few in a factor"
            if abs(factor - math.gamma(argument) ** 2) <= doubt:
                yield f"a Γ({argument:g}) that multiplies where it should divide"
