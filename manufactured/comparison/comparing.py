"""Check a hand-derived f."""

import contextlib
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import sympy

from manufactured.calculus.multiprecision.context import LOCK
from manufactured.comparison.case import NAME, Case
from manufactured.comparison.causes import find_causes
from manufactured.comparison.difference import Difference
from manufactured.comparison.intervals import on_other_intervals
from manufactured.equation.systems import Exact, ExactSystem
from manufactured.errors import InputError
from manufactured.parsing.systems import equations_of

#: Where an order that is a symbol is tried, between two whole numbers. None is a special value.
_PLACES = (sympy.Rational(37, 100), sympy.Rational(81, 100))
#: Ranges of the symbols that are tried together.
_MOST_RANGES = 8


@dataclass(frozen=True)
class Comparison:
    """The result of `compare_f`.

    Attributes
    ----------
    passed : bool
        Whether F is f.
    summary : str
        How closely they agree, or where and by how much F is off.
    error : float
        |F - f| over the local size of f's largest term: at the point `at`, or on a pass the
        largest that was found away from the ends.
    at : dict or None
        The point at which F is furthest off, with the value of each symbolic order.
    f, given : float or None
        The values of f and of F there.
    causes : tuple of str
        The simplest slips that give F. If there are several, they cannot be told apart.
    notes : tuple of str
        What the comparison could not test.

    Examples
    --------
    >>> from manufactured import manufacture
    >>> from manufactured.comparison import compare_f
    >>> comparison = compare_f(manufacture("t^2", equation="u_t + u"), "2 t - t^2")
    >>> comparison.passed, comparison.causes
    (False, ('In F, the term u has the wrong sign.',))
    """

    passed: bool
    summary: str
    error: float
    at: dict[str, float] | None = None
    f: float | None = None
    given: float | None = None
    causes: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    def lines(self) -> list[str]:
        """The result as paragraphs of text."""
        if len(self.causes) > 1:
            causes = ["These causes give the same F for this u, so they cannot be told apart:"]
            causes += [f"- {cause}" for cause in self.causes]
        else:
            causes = [f"Cause: {cause}" for cause in self.causes]
        if not (self.passed or causes):
            causes = ["No usual slip explains the difference."]
        return [self.summary, *causes, *self.notes]

    def to_dict(self) -> dict[str, Any]:
        """The result as JSON's types. A number that is not finite is None.

        Examples
        --------
        >>> from manufactured import manufacture
        >>> from manufactured.comparison import compare_f
        >>> content = compare_f(manufacture("t^2", equation="u_t + u"), "2 t + t^2").to_dict()
        >>> content["verdict"], content["causes"]
        ('pass', [])
        """
        numbers = {"error": self.error, "f": self.f, "given": self.given}
        return {
            "passed": self.passed,
            "verdict": "pass" if self.passed else "fail",
            "summary": self.summary,
            "at": self.at,
            **{k: v if v is not None and math.isfinite(v) else None for k, v in numbers.items()},
            "causes": list(self.causes),
            "notes": list(self.notes),
        }


def compare_f(exact: Exact, f: object) -> Comparison:
    """Check a hand-derived load F against the f of an exact solution.

    F passes if it is within 1e-10 of the local size of f's largest term, at some thousands of
    points that crowd towards the ends and the break points of both.

    Parameters
    ----------
    exact : ExactSolution
        What `manufacture` returned. Orders that are symbols are tried at several values.
    f : str, number or sympy.Expr
        The formula F, in the same variables and names. A system has one for each unknown, with
        ``;`` between them or as a list. If several are off, the later ones are in the `notes`.

    Raises
    ------
    InputError
        If F cannot be read or is not real, or is right in only some ranges of a symbolic order.

    Examples
    --------
    The Caputo derivative of order 1/2 of t² is 2 t^(3/2) / Γ(5/2):

    >>> from manufactured import manufacture
    >>> from manufactured.comparison import compare_f
    >>> exact = manufacture("t^2", equation="caputo(u, t, 0.5) + u")
    >>> compare_f(exact, "2 t^1.5 / gamma(2.5) + t^2").passed
    True
    >>> compare_f(exact, "2 t^1.5 / gamma(2.5)").causes
    ('In F, the term u is missing.',)
    """
    with LOCK, np.errstate(all="ignore"):
        if not isinstance(exact, ExactSystem):
            return _compared(Case.of(exact, f))
        sources, count = equations_of(f), len(exact.unknowns)
        if len(sources) != count:
            raise InputError(
                f"F needs {count} formulas, one for each unknown, with ';' between them"
            )
        results = []
        for index, part in enumerate(exact.parts.values()):
            place, side = divmod(index, 2) if exact.is_complex else (index, None)
            result = _compared(Case.of(part, sources[place], side))
            results.append(
                replace(result, summary=f"For {part.equation.load_name}: {result.summary}")
            )
        if wrong := [result for result in results if not result.passed]:
            others = (" ".join(result.lines()) for result in wrong[1:])
            return replace(wrong[0], notes=(*wrong[0].notes, *others))
        summary, notes = " ".join(r.summary for r in results), sum((r.notes for r in results), ())
        return Comparison(True, summary, max(result.error for result in results), notes=notes)


def _compared(case: Case) -> Comparison:
    if case.symbols:
        return _for_symbols(case)
    try:
        case.applied(case.given, NAME)
    except InputError as error:
        return _without_values(case, error)
    return _result(Difference(case))


def _without_values(case: Case, error: InputError) -> Comparison:
    """F is not real on all of the domain. That is bad input, unless it is f for another one."""
    for cause, other in on_other_intervals(case):
        with contextlib.suppress(InputError):
            if Difference(other).worst is None:
                return Comparison(False, f"{error}.", math.inf, causes=(cause,))
    raise error


def _result(difference: Difference) -> Comparison:
    index = difference.worst
    if index is None:
        error = float(difference.relative[difference.sample.in_body].max())
        summary = (
            f"F agrees with f at {len(difference.f):,} points. Away from the ends, the largest "
            f"difference is {error:.2g} of the local size of f's terms."
        )
        unseen = difference.unseen_terms() if len(difference.case.terms) > 1 else []
        notes = [
            f"The term {term} is 0 or negligible for this u, so it is not tested."
            for term in unseen
        ]
        if not np.isfinite(difference.size).all():
            notes.append("Points at which f is too large for doubles are not tested.")
        return Comparison(True, summary, error, notes=tuple(notes))
    at, f, given = difference.point(index), difference.f[index], difference.given[index]
    ratio = abs(given / f - 1) if abs(f) > difference.allowed[index] else math.inf
    share = f", or {100 * ratio:.3g} %" if ratio < 10 else ""
    digits = min(max(3 - int(np.log10(min(difference.relative[index], 1))), 6), 16)
    summary = (
        f"F is off {difference.place()}. At {_listed(at)}, F is {given:.{digits}g} and f is "
        f"{f:.{digits}g}: a difference of {given - f:.3g}{share}."
    )
    if ends := difference.unbounded_ends():
        summary += f" The difference grows without bound towards {' and '.join(ends)}."
    error, causes = float(difference.relative[index]), tuple(find_causes(difference))
    return Comparison(False, summary, error, at, float(f), float(given), causes)


def _for_symbols(case: Case) -> Comparison:
    """Compare between each two whole orders, since the formula for f may change at each."""
    right: dict[str, list[Difference]] = {}
    wrong: dict[str, tuple[dict[str, float], Difference]] = {}
    errors = []
    for name, trials in _ranges(case):
        try:
            differences = [Difference(case.with_values(values)) for values in trials]
        except InputError as error:
            errors.append(error)
            continue
        for values, difference in zip(trials, differences, strict=True):
            if difference.worst is not None:
                wrong.setdefault(name, ({str(s): float(v) for s, v in values.items()}, difference))
        if name not in wrong:
            right[name] = differences
    if right and wrong:
        raise InputError(
            f"F is right for {next(iter(right))}, but not for {next(iter(wrong))}: "
            "give each order a value"
        )
    if wrong:
        values, difference = next(iter(wrong.values()))
        result = _result(difference)
        summary = f"With {_listed(values)}, {result.summary}"
        return replace(result, summary=summary, at={**(result.at or {}), **values})
    if not right:
        raise errors[0]
    result = max(
        map(_result, itertools.chain(*right.values())), key=lambda comparison: comparison.error
    )
    note = f"The orders were tried at {len(_PLACES)} values for {', and for '.join(right)}."
    return replace(result, notes=(*result.notes, note))


def _ranges(case: Case) -> Iterator[tuple[str, list[dict[sympy.Symbol, sympy.Expr]]]]:
    """Ranges of the symbols below 2, in words, each with the values that are tried in it."""
    symbols = case.symbols
    starts = itertools.product((1,) if case.statement.paper else (0, 1), repeat=len(symbols))
    for lows in itertools.islice(starts, _MOST_RANGES):
        pairs = list(zip(symbols, lows, strict=True))
        trials = [
            # Symbols differ, so that one in place of another shows.
            {s: low + place + sympy.Rational(3 * i, 100) for i, (s, low) in enumerate(pairs)}
            for place in _PLACES
        ]
        yield " and ".join(f"{low} < {s} < {low + 1}" for s, low in pairs), trials


def _listed(values: dict[str, float]) -> str:
    return ", ".join(f"{name} = {value:.13g}" for name, value in values.items())
