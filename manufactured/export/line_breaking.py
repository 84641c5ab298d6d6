"""Formulas as lines of LaTeX that fit a page: sums are broken, and long parts get names."""

import functools
import textwrap
from collections.abc import Callable, Iterable, Iterator, Sequence

import sympy

from manufactured.export.widths import width

#: Points that the standard classes leave for text at least, in units of a 10 pt font.
PAGE = 325.0
#: A part narrower than this is not worth a name, and no part is fitted into less.
_NAME = 60.0
#: Cases in one brace, which cannot be broken between pages.
_MOST_CASES = 8


class Typesetter:
    """Sets formulas, and remembers the parts that it named g_1, g_2, …

    ``labels`` are all that will stand left of an equals sign. A name is written as a function of
    the symbols in its part, apart from the ``constants``.
    """

    def __init__(
        self,
        printer: Callable[[sympy.Expr], str],
        labels: Iterable[str],
        constants: set[sympy.Symbol],
    ) -> None:
        self._line = max(PAGE - max(map(width, labels)) - width(r"= \quad"), 3 * _NAME)
        self._print = functools.cache(printer)
        self._constants = constants
        self._names: dict[sympy.Expr, sympy.Expr] = {}
        self._unwritten: list[sympy.Expr] = []

    def rows(self, label: str, *terms: sympy.Expr) -> Iterator[list[str]]:
        """Yield the lines of ``label = sum of terms``, and then those of the parts it names."""
        yield self._row(label, terms)
        while self._unwritten:
            part = self._unwritten.pop(0)
            yield self._row(self._print(self._names[part]), [part])

    def _row(self, label: str, terms: Sequence[sympy.Expr]) -> list[str]:
        if len(terms) == 1 and terms[0].is_Integer:
            lines = textwrap.wrap(str(terms[0]), int(self._line / width("0")) - len(r"\ldots"))
            lines = [line + r"\ldots" for line in lines[:-1]] + lines[-1:]
        else:
            lines = self._lines([part for term in terms for part in term.as_ordered_terms()])
        return [f"{label} &= {lines[0]}", *(rf"&\quad {line.strip()}" for line in lines[1:])]

    def _lines(self, terms: Sequence[sympy.Expr]) -> list[str]:
        lines = [""]
        for term in terms:
            text = self._print(
                self._fit(self._few_cases(term), self._line - width("+"), whole=True)
            )
            if lines[-1]:
                text = f" {text}" if text.startswith("-") else f" + {text}"
                if width(lines[-1] + text) > self._line:
                    lines.append("")
            lines[-1] += text
        return lines

    def _few_cases(self, expr: sympy.Expr) -> sympy.Expr:
        def shorten(cases: sympy.Piecewise) -> sympy.Expr:
            rest = sympy.Piecewise(*cases.args[_MOST_CASES - 1 :], evaluate=False)
            first = cases.args[: _MOST_CASES - 1]
            return sympy.Piecewise(*first, (self._name(rest), True), evaluate=False)

        tall = (cases for cases in expr.atoms(sympy.Piecewise) if len(cases.args) > _MOST_CASES)
        return expr.xreplace({cases: shorten(cases) for cases in tall})

    def _width(self, expr: sympy.Expr) -> float:
        return width(self._print(expr))

    def _fit(self, expr: sympy.Expr, room: float, whole: bool = False) -> sympy.Expr:
        """Return the formula with as few parts named as it takes. A whole row keeps its top."""
        if self._width(expr) <= room:
            return expr
        if not whole and (expr.is_Add or expr.is_Integer or room < 2 * _NAME):
            return self._name(expr)
        if expr.is_Rational:
            above, below = (self._fit(number, _NAME) for number in expr.as_numer_denom())
            return above / below
        for part in sorted(set(_parts(expr)), key=lambda p: (-self._width(p), self._print(p))):
            if self._width(expr) <= room or self._width(part) <= _NAME:
                break
            spare = room - self._width(expr.xreplace({part: sympy.Dummy("g", positive=True)}))
            expr = expr.xreplace({part: self._fit(part, spare - width("g()"))})
        while self._width(expr) > room and expr.is_Mul and len(expr.args) > 2:
            factors = expr.as_ordered_factors()
            half = len(factors) // 2
            expr = sympy.Mul(*factors[:half], self._name(sympy.Mul(*factors[half:])))
        return expr if whole or self._width(expr) <= room else self._name(expr)

    def _name(self, expr: sympy.Expr) -> sympy.Expr:
        if expr not in self._names:
            name = f"g_{len(self._names) + 1}"
            free = sorted(expr.free_symbols - self._constants, key=_position)
            self._names[expr] = sympy.Function(name)(*free) if free else sympy.Symbol(name)
            self._constants = self._constants | {sympy.Symbol(name)}
            self._unwritten.append(expr)
        return self._names[expr]


def _parts(expr: sympy.Basic) -> Iterator[sympy.Expr]:
    """The largest formulas inside one. Of a power, these are its base and exponent."""
    for part in expr.args:
        is_power = expr.is_Mul and part.is_Pow and part.exp.is_negative
        if isinstance(part, sympy.Expr) and not is_power:
            yield part
        else:
            yield from _parts(part)


def _position(symbol: sympy.Symbol) -> tuple[int, str]:
    return "xyzt".find(symbol.name) % 5, symbol.name
