"""The variables of a problem, each on its interval."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import sympy

from manufactured.calculus.interval import UNIT, Interval, nearest_double
from manufactured.domain import TIME, Domain
from manufactured.errors import InputError
from manufactured.parsing import VARIABLES, parse_formula, parse_number

#: The shortest interval, relative to its ends: it still holds a million doubles.
_SHORTEST = 1e-9
#: Ends and lengths within this range leave room for their powers in doubles.
_SMALLEST, _LARGEST = 1e-30, 1e30
#: Denominators and sizes below this are too few for a double to match one by chance.
_SIMPLE = 1000


@dataclass(frozen=True)
class Box:
    """A product of intervals, in the order x, y, z, t."""

    intervals: tuple[Interval, ...]

    def __iter__(self) -> Iterator[Interval]:
        return iter(self.intervals)

    def __getitem__(self, variable: str | sympy.Symbol) -> Interval:
        for interval in self.intervals:
            if interval.name == str(variable):
                return interval
        raise InputError(f"{variable} is not a variable here: use {' or '.join(self.variables)}")

    @property
    def variables(self) -> tuple[str, ...]:
        """The names of the variables."""
        return tuple(interval.name for interval in self.intervals)

    @property
    def space(self) -> tuple[str, ...]:
        """The same without t."""
        return tuple(name for name in self.variables if name != TIME)

    @property
    def symbols(self) -> tuple[sympy.Symbol, ...]:
        """The variables as they stand in formulas."""
        return tuple(interval.symbol for interval in self.intervals)

    @property
    def domain(self) -> Domain:
        """The ends of each interval, as doubles."""
        return Domain({interval.name: interval.ends for interval in self.intervals})

    @property
    def scope(self) -> dict[str, Any]:
        """What the parser must be told of the variables."""
        return {
            "variables": {interval.name: interval.symbol for interval in self.intervals},
            "domain": {interval.name: (interval.lo, interval.hi) for interval in self.intervals},
        }

    def without(self, variable: str) -> "Box":
        """The box of the other variables."""
        return Box(tuple(interval for interval in self.intervals if interval.name != variable))

    def within(self, expr: sympy.Basic) -> list[Interval]:
        """The intervals of the variables that occur in an expression."""
        symbols = expr.free_symbols
        return [interval for interval in self.intervals if interval.symbol in symbols]


UNIT_BOX = Box((UNIT,))


def read_box(
    variables: Sequence[str],
    domain: object = None,
    alpha: sympy.Expr | None = None,
    params: Mapping[str, object] | None = None,
) -> Box:
    """The box of these variables, from ``{name: (lo, hi)}`` or, for one variable, ``(lo, hi)``.

    The ends may use alpha and the parameters.
    """
    if domain is not None and not isinstance(domain, Mapping):
        if len(variables) > 1:
            example = f"{{'{variables[-1]}': (0, 2)}}"
            raise InputError(f"with several variables the domain must name them, as in {example}")
        domain = {variables[0]: domain}
    ends = {str(name).strip(): pair for name, pair in (domain or {}).items()}
    for name in ends.keys() - set(variables):
        cause = "occurs neither in u nor in the equation" if name in VARIABLES else "is no variable"
        raise InputError(
            f"the domain names {name}, which {cause}: the variables here are {', '.join(variables)}"
        )
    read = partial(_end, alpha=alpha, params=params)
    return Box(tuple(_interval(name, ends.get(name, (0, 1)), read) for name in variables))


def _end(
    source: object, name: str, alpha: sympy.Expr | None, params: Mapping[str, object] | None
) -> sympy.Expr:
    """An end. The double nearest to a simple fraction or multiple of π stands for that number."""
    try:
        end = parse_number(source, name=name)
    except InputError:
        if alpha is None and not params:
            raise
        end = parse_formula(source, alpha=alpha, params=params, name=name)
    if end.free_symbols:
        raise InputError(f"{name} must be a number, but is {end}")
    if isinstance(source, float) and end.q > _SIMPLE:
        for unit in (sympy.S.One, sympy.pi):
            simple = sympy.Rational(source / float(unit)).limit_denominator(_SIMPLE) * unit
            if nearest_double(simple) == source and abs(source) < _SIMPLE:
                return simple
    return end


def _interval(name: str, pair: object, read: Callable[[object, str], sympy.Expr]) -> Interval:
    try:
        if isinstance(pair, (str, bytes, set, Mapping)):
            raise TypeError
        first, second = pair  # type: ignore[misc]
    except (TypeError, ValueError):
        raise InputError(f"the domain of {name} must be its two ends, as in (-1, 1)") from None
    lo = read(first, f"the lower end of {name}")  # type: ignore[has-type]
    hi = read(second, f"the upper end of {name}")  # type: ignore[has-type]
    low, high = float(lo), float(hi)
    shown = f"{low:.15g} to {high:.15g}"
    if not low < high:
        raise InputError(
            f"the domain of {name} runs from {shown}: give the lower end first, "
            "and a larger upper end"
        )
    size = max(abs(low), abs(high))
    if size > _LARGEST or high - low < max(_SMALLEST, _SHORTEST * size):
        raise InputError(
            f"the domain of {name}, from {shown}, is too long or too short for doubles: "
            "shift or scale the variable"
        )
    symbol = sympy.Symbol(name, positive=True) if low >= 0 else sympy.Symbol(name, real=True)
    return Interval(symbol, lo, hi)
