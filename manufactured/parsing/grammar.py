"""Read tokens into a SymPy expression by recursive descent.

From the loosest binding to the tightest: ``or``, ``and``, comparisons, sums, products (written
or implied), signs, powers, atoms. Where two readings are both common, neither is chosen.
"""

from collections.abc import Callable, Mapping

import sympy

from manufactured.parsing import exact
from manufactured.parsing.brackets import CLOSE_BAR, OPEN_BAR
from manufactured.parsing.conditions import as_number, piecewise
from manufactured.parsing.cursor import Cursor
from manufactured.parsing.limits import check_arguments
from manufactured.parsing.names import CONDITIONALS, CONSTANTS, FUNCTIONS, unknown_name, x
from manufactured.parsing.source import Source
from manufactured.parsing.tokens import BRACKETS, COMPARISONS, Token

_STARTS_FACTOR = ("name", "number", OPEN_BAR, *BRACKETS)


def read(source: Source, values: Mapping[str, sympy.Expr]) -> sympy.Expr:
    """Return the expression that a text stands for, given the values of its names."""
    return _Reader(source, values).formula()


class _Reader(Cursor):
    def __init__(self, source: Source, values: Mapping[str, sympy.Expr]) -> None:
        super().__init__(source)
        self.values = values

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
            elif self.next.kind in _STARTS_FACTOR:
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
        if last.kind not in ("number", "name") or exponent.has(x):
            return
        after = self.next
        is_call = after.text.lower() in FUNCTIONS and after.text not in self.values
        if after.kind not in _STARTS_FACTOR or after.kind == "number" or is_call:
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

    def close(self) -> None:
        self.expect(*BRACKETS.values(), what="an operator or a closing bracket")

    def named(self, token: Token) -> sympy.Basic:
        name, lower = token.text, token.text.lower()
        if name in self.values:
            if lower in FUNCTIONS and self.next.kind in BRACKETS:
                other = lower if name != lower else name.capitalize()
                raise self.error(
                    token,
                    f"{name}(...) is ambiguous, as {name} is also a parameter: "
                    f"write {name}*(...) for the product or {other}(...) for the function",
                )
            return self.values[name]
        if lower in ("x", "alpha") and lower in self.values:
            return self.values[lower]
        if lower in CONSTANTS:
            return CONSTANTS[lower]
        if lower in CONDITIONALS:
            return self.conditional(token)
        # Without brackets these two are far likelier to be parameters that were not given.
        if lower in FUNCTIONS and (self.next.kind in BRACKETS or lower not in ("gamma", "beta")):
            return self.call(token)
        raise self.error(token, unknown_name(name, self.values))

    def call(self, token: Token) -> sympy.Basic:
        name, function = token.text.lower(), FUNCTIONS[token.text.lower()]
        exponent = sympy.S.One
        if caret := self.take("^"):
            exponent = self.nested(self.atom) if self.next.kind != "-" else sympy.S.NegativeOne
            if not (exponent.is_Integer and exponent > 0):
                raise self.error(
                    caret, f"this power of {name} is ambiguous: write {name}(x)^n, or the inverse"
                )
        if self.take(*BRACKETS):
            arguments, commas = [as_number(self.either())], []
            while self.take(","):
                commas.append(self.index - 1)
                arguments.append(as_number(self.either()))
            self.close()
            if len(arguments) > function.least:
                for comma in commas:
                    self.refuse_decimal_comma(comma)
        else:
            arguments = [self.bare_argument(token)]
        if not function.least <= len(arguments) <= function.most:
            count = " to ".join(map(str, sorted({function.least, function.most})))
            raise self.error(token, f"{token.text} takes {count} argument(s), not {len(arguments)}")

        def apply() -> sympy.Expr:
            check_arguments(name, tuple(arguments))
            return exact.power(function.build(*arguments), exponent)

        return self.build(token, apply)

    def bare_argument(self, token: Token) -> sympy.Expr:
        """Read the argument in ``ln x`` or ``√x``, if it is clear where it ends."""
        remedy = f"put it in brackets, as in {token.text}(x)"
        if self.next.kind not in _STARTS_FACTOR:
            raise self.error(self.next, f"{token.text} needs an argument: {remedy}")
        argument = as_number(self.nested(self.atom))
        if self.next.kind in (*_STARTS_FACTOR, "^", "/", "*"):
            raise self.error(self.next, f"the argument of {token.text} is ambiguous: {remedy}")
        return argument

    def conditional(self, token: Token) -> sympy.Basic:
        self.expect(*BRACKETS, what="an opening bracket")
        pieces = []
        if token.text.lower() == "where":
            condition = self.condition()
            for holds in (condition, sympy.true):
                self.expect(",", what="',' as in where(x < 1/2, x, 1 - x)")
                pieces.append((as_number(self.either()), holds))
        else:
            while not pieces or self.take(","):
                self.expect(*BRACKETS, what="a pair such as (x, x < 1/2)")
                value = as_number(self.either())
                self.expect(",", what="',' and a condition")
                pieces.append((value, self.condition()))
                self.close()
        self.close()
        return self.build(token, piecewise, pieces)

    def condition(self) -> sympy.Basic:
        start = self.index
        value = self.either()
        if isinstance(value, sympy.Expr):
            self.refuse_decimal_comma(start - 1)
            self.refuse_decimal_comma()
            raise self.error(self.tokens[start], "expected a condition, such as x < 1/2 or True")
        return value
