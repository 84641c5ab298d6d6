"""Read tokens into a SymPy expression by recursive descent.

From the loosest binding to the tightest: ``or``, ``and``, comparisons, sums, products (written
or implied), signs, powers, atoms. Where two readings are both common, neither is chosen.
"""

from collections.abc import Callable

import sympy

from manufactured.parsing import exact
from manufactured.parsing.brackets import CLOSE_BAR, OPEN_BAR
from manufactured.parsing.conditions import as_number
from manufactured.parsing.cursor import Cursor
from manufactured.parsing.names import FUNCTIONS
from manufactured.parsing.scope import Scope
from manufactured.parsing.source import Source
from manufactured.parsing.tokens import BRACKETS, COMPARISONS, Token

STARTS_FACTOR = ("name", "number", OPEN_BAR, *BRACKETS)


class Grammar(Cursor):
    """Reads arithmetic and conditions. A subclass reads the names."""

    def __init__(self, source: Source, tokens: list[Token], scope: Scope) -> None:
        super().__init__(source, tokens)
        self.scope = scope
        self.values = scope.values

    def formula(self) -> sympy.Expr:
        if self.next.kind == "end":
            raise self.error(self.next, "it is empty")
        first = self.next
        value = self.either()
        self.expect("end", what="an operator")
        if not isinstance(value, sympy.Expr) and first.kind not in BRACKETS:
            raise self.error(first, "this is a condition: put it in brackets to mean 1 or 0")
        return as_number(value)

    def either(self) -> sympy.Basic:
        value = self.both()
        while token := self.take("or"):
            value = self.connect(token, sympy.Or, value, self.both())
        return value

    def both(self) -> sympy.Basic:
        value = self.comparison()
        while token := self.take("and"):
            value = self.connect(token, sympy.And, value, self.comparison())
        return value

    def connect(self, token: Token, operation: Callable, *operands: sympy.Basic) -> sympy.Basic:
        if any(isinstance(operand, sympy.Expr) for operand in operands):
            raise self.error(token, f"{token.text!r} joins conditions, such as x < 1/2")
        return self.build(token, operation, *operands)

    def comparison(self) -> sympy.Basic:
        value = left = self.sum()
        chain = sympy.true
        while token := self.take(*COMPARISONS):
            right = self.sum()
            if any(
                not isinstance(side, sympy.Expr) or side.has(sympy.Piecewise)
                for side in (left, right)
            ):
                raise self.error(token, "a condition cannot compare other conditions")
            link = self.build(token, sympy.Rel, left, right, token.kind)
            value = chain = self.build(token, sympy.And, chain, link)
            left = right
        return value

    def sum(self) -> sympy.Basic:
        first = self.next
        terms = [self.product()]
        while token := self.take("+", "-"):
            term = as_number(self.product())
            terms.append(-term if token.kind == "-" else term)
        return self.combine(first, sympy.Add, terms)

    def product(self) -> sympy.Basic:
        first = self.next
        factors = [self.signed()]
        divided = False
        while True:
            if token := self.take("*", "/"):
                divided = token.kind == "/"
                factor = as_number(self.signed())
                factors.append(self.build(token, sympy.Pow, factor, -1) if divided else factor)
            elif self.next.kind == "number":
                raise self.error(self.next, "an operator is missing before this number")
            elif self.next.kind in STARTS_FACTOR:
                if divided:
                    raise self.error(
                        self.next,
                        "a product after '/' is ambiguous: "
                        "1/2x may mean (1/2)*x or 1/(2*x), so add brackets or '*'",
                    )
                factors.append(self.signed())
            else:
                return self.combine(first, sympy.Mul, factors)

    def signed(self) -> sympy.Basic:
        negative = False
        while token := self.take("+", "-"):
            negative ^= token.kind == "-"
        value = self.nested(self.power)
        return -as_number(value) if negative else value

    def power(self) -> sympy.Basic:
        base = self.atom()
        token = self.take("^")
        if token is None:
            return base
        start = self.index
        exponent = as_number(self.signed())
        self.refuse_loose_exponent(base, exponent, start)
        return self.build(token, exact.power, as_number(base), exponent)

    def refuse_loose_exponent(self, base: sympy.Basic, exponent: sympy.Expr, start: int) -> None:
        """Refuse an exponent whose end is unclear, as in e^2x or MATLAB's x.^2.^3."""
        operator, last = self.tokens[start - 1], self.tokens[self.index - 1]
        level = 0
        for token in self.tokens[start : self.index]:
            level += token.kind in (OPEN_BAR, *BRACKETS)
            level -= token.kind in (CLOSE_BAR, *BRACKETS.values())
            if level == 0 and token.kind == "^" and ".^" in (operator.text, token.text):
                raise self.error(
                    token, "a.^b.^c is ambiguous: write (a^b)^c, as MATLAB reads it, or a^(b^c)"
                )
        if last.kind not in ("number", "name") or self.scope.varies(exponent):
            return
        after = self.next
        is_call = after.text.lower() in FUNCTIONS and after.text not in self.values
        if after.kind not in STARTS_FACTOR or after.kind == "number" or is_call:
            return
        is_exponential = after.text == "e" and self.tokens[self.index + 1].kind == "^"
        touches = after.kind == "name" and after.start == last.stop and not is_exponential
        if touches or base is sympy.E:
            raise self.error(
                after,
                "the end of the exponent is ambiguous: "
                "e^2x may mean e^(2*x) or e^2*x, so add brackets or '*'",
            )

    def atom(self) -> sympy.Basic:
        if token := self.take("number"):
            return self.build(token, exact.number, token.text)
        if token := self.take("name"):
            return self.named(token)
        if token := self.take(OPEN_BAR):
            inner = as_number(self.sum())
            self.expect(CLOSE_BAR, what="a closing '|'")
            return self.build(token, sympy.Abs, inner)
        self.expect(*BRACKETS, what="a number, a name or a bracket")
        value = self.either()
        self.close()
        return value

    def named(self, token: Token) -> sympy.Basic:
        """Read what a name stands for, with its arguments if it has any."""
        raise NotImplementedError
