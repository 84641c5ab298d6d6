"""An equation, its u and a hand-derived F, with a number for every order."""

import itertools
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal

import sympy

from manufactured.equation.box import Box
from manufactured.equation.fields import Field
from manufactured.equation.solution import ExactSolution
from manufactured.equation.statement import Equation, parts_of_complex
from manufactured.errors import InputError
from manufactured.operators import Unknown, operators_in

NAME = "F"
#: A decimal with fewer digits is taken to be meant exactly.
_FEWEST_DIGITS = 3
#: The last digits of a longer decimal are lost in the doubles that it came from.
_MOST_DIGITS = 15
#: Each rounded constant costs a further reading and evaluation of F.
_MOST_CONSTANTS = 24
_DECIMAL = re.compile(r"(?<![\w.])([0-9]*\.[0-9]+|[0-9]+\.?(?=[eEdD][-+]?[0-9]))")


@dataclass(frozen=True)
class Rounded:
    """A decimal in F as it was typed, its digits, and F with its last digit one higher."""

    text: str
    digits: int
    nudged: sympy.Expr


@dataclass(frozen=True)
class Case:
    """What is compared."""

    statement: Equation
    u: sympy.Expr
    given: sympy.Expr
    rounded: tuple[Rounded, ...]
    _fields: dict = field(default_factory=dict, init=False, compare=False)

    @classmethod
    def of(cls, exact: ExactSolution, source: object, part: int | None = None) -> "Case":
        """The case of a real F, or of this `part` of a complex one."""

        def read(text: object) -> sympy.Expr:
            formula = exact.equation.formula(text, NAME, part is not None)
            return parts_of_complex(formula)[part or 0]

        return cls(exact.equation, exact.u.expr, read(source), tuple(_rounded(source, read)))

    @property
    def box(self) -> Box:
        return self.statement.box

    @property
    def terms(self) -> tuple[sympy.Expr, ...]:
        return self.statement.terms

    @property
    def equation(self) -> sympy.Expr:
        return self.statement.expr

    @property
    def symbols(self) -> list[sympy.Symbol]:
        """The orders that have no value."""
        symbols = sympy.Tuple(self.u, self.given, *self.terms).free_symbols
        return sorted(
            (s for s in symbols - set(self.box.symbols) if not isinstance(s, Unknown)), key=str
        )

    def with_values(self, values: Mapping[sympy.Symbol, sympy.Expr]) -> "Case":
        """The same with other expressions for symbols. Raises InputError for a bad order."""
        terms = tuple(term.xreplace(values) for term in self.terms)
        for node in operators_in(sympy.Tuple(*terms)):
            if fault := node.order_fault(node.order):
                raise InputError(fault)
        known = tuple((name, formula.xreplace(values)) for name, formula in self.statement.known)
        return replace(
            self,
            statement=replace(self.statement, terms=terms, known=known),
            u=self.u.xreplace(values),
            given=self.given.xreplace(values),
            rounded=tuple(replace(r, nudged=r.nudged.xreplace(values)) for r in self.rounded),
        )

    def applied(self, expr: sympy.Expr, name: str = "f") -> Field:
        """The field of a formula, or of an expression in u. Raises InputError if it has none."""
        if expr not in self._fields:
            self._fields[expr] = self.statement.applied(expr, self.u, name)
        return self._fields[expr]


def _rounded(source: object, read: Callable[[object], sympy.Expr]) -> Iterator[Rounded]:
    nudges = (each for each in _nudged_sources(source) if each[1] >= _FEWEST_DIGITS)
    for text, digits, nudged in itertools.islice(nudges, _MOST_CONSTANTS):
        try:
            yield Rounded(text, digits, read(nudged))
        except InputError:
            continue


def _nudged_sources(source: object) -> Iterator[tuple[str, int, object]]:
    """Each distinct decimal of a source, its digits, and the source with that decimal nudged."""
    if isinstance(source, sympy.Expr):
        for number in sorted(source.atoms(sympy.Float)):
            text = repr(abs(float(number)))
            digits, nudged = _nudged(text.partition("e")[0])
            scale = sympy.Rational(nudged) / sympy.Rational(text.partition("e")[0] or 1)
            yield text, digits, source.xreplace({number: sympy.Float(number * scale, 30)})
        return
    whole = str(source)
    for text in dict.fromkeys(_DECIMAL.findall(whole)):
        digits, nudged = _nudged(text)
        parts = _DECIMAL.split(whole)
        parts[1::2] = [nudged if part == text else part for part in parts[1::2]]
        yield text, digits, "".join(parts)


def _nudged(text: str) -> tuple[int, str]:
    """The significant digits of a decimal, and the decimal with one more in the last of them."""
    _, digits, exponent = Decimal(text).as_tuple()
    whole = int("".join(map(str, digits))) + 10 ** max(len(digits) - _MOST_DIGITS, 0)
    return len(digits), f"{Decimal(f'{whole}e{exponent}'):f}"
