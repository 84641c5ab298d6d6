"""Read a formula: the grammar, with variables, constants and calls of functions."""

import sympy

from manufactured.parsing import exact
from manufactured.parsing.conditions import as_number, piecewise
from manufactured.parsing.grammar import STARTS_FACTOR, Grammar
from manufactured.parsing.limits import check_arguments
from manufactured.parsing.names import CONDITIONALS, CONSTANTS, FUNCTIONS, unknown_name
from manufactured.parsing.tokens import BRACKETS, Token


class FormulaReader(Grammar):
    """Reads the text of a formula."""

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
        raise self.error(token, self.unknown(token))

    def unknown(self, token: Token) -> str:
        return unknown_name(token.text, self.scope)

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
        if self.next.kind not in STARTS_FACTOR:
            raise self.error(self.next, f"{token.text} needs an argument: {remedy}")
        argument = as_number(self.nested(self.atom))
        if self.next.kind in (*STARTS_FACTOR, "^", "/", "*"):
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
        return self.build(token, piecewise, pieces, self.scope)

    def condition(self) -> sympy.Basic:
        start = self.index
        value = self.either()
        if isinstance(value, sympy.Expr):
            self.refuse_decimal_comma(start - 1)
            self.refuse_decimal_comma()
            raise self.error(self.tokens[start], "expected a condition, such as x < 1/2 or True")
        return value
