"""Read a formula: the grammar, with variables, constants and calls of functions."""

from dataclasses import replace

import sympy

from manufactured.parsing import exact
from manufactured.parsing.brackets import enclosed
from manufactured.parsing.conditions import as_number, piecewise
from manufactured.parsing.grammar import STARTS_FACTOR, Grammar
from manufactured.parsing.languages import Language
from manufactured.parsing.latex import FRACTION
from manufactured.parsing.limits import Refusal, check_arguments
from manufactured.parsing.names import (
    CONDITIONALS,
    CONSTANTS,
    FUNCTIONS,
    HYPERGEOMETRIC,
    hypergeometric,
    is_built_in,
    unknown_function,
    unknown_name,
)
from manufactured.parsing.tokens import BRACKETS, Token

#: Libraries in which max(a, 0) is the largest entry along an axis.
_ARRAYS = ("np.", "numpy.", "jnp.", "torch.")


def _root(radicand: sympy.Expr, degree: sympy.Expr) -> sympy.Expr:
    """The real root, which for an odd degree exists for negative numbers too."""
    if not degree.is_positive:
        raise Refusal("the degree of a root must be positive")
    if degree.is_odd and not radicand.is_nonnegative:
        return sympy.sign(radicand) * exact.power(abs(radicand), 1 / degree)
    return exact.power(radicand, 1 / degree)


class FormulaReader(Grammar):
    """Reads the text of a formula."""

    def named(self, token: Token) -> sympy.Basic:
        name, lower = token.text, token.text.lower()
        if token.kind == FRACTION:
            return self.fraction(token)
        if name in self.values and not (token.library and is_built_in(name)):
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
            if self.next.kind == "(" and not self.bracketed():
                self.index += 2
            return CONSTANTS[lower]
        if lower in HYPERGEOMETRIC and self.take(*BRACKETS):
            upper, lower_parameters, z = self.parameters(), self.parameters(), self.sum()
            self.close()
            return self.build(token, hypergeometric, upper, lower_parameters, as_number(z))
        if lower in CONDITIONALS:
            return self.conditional(token)
        # Without brackets these two are far likelier to be parameters that were not given.
        if lower in FUNCTIONS and (self.next.kind in BRACKETS or lower not in ("gamma", "beta")):
            return self.call(token)
        raise self.error(token, self.unknown(token))

    def unknown(self, token: Token) -> str:
        is_function = self.next.kind in BRACKETS or token.library
        return (unknown_function if is_function else unknown_name)(token.text, self.scope)

    def call(self, token: Token) -> sympy.Basic:
        name, function = token.text.lower(), FUNCTIONS[token.text.lower()]
        self.refuse_other_function(token)
        if name == "sqrt" and self.next.kind == "[" and self.source.text[token.start] == "\\":
            degree, radicand = as_number(self.nested(self.atom)), self.group()
            return self.build(token, lambda: _root(radicand, degree))
        exponent = sympy.S.One
        if caret := self.take("^"):
            exponent = self.nested(self.atom) if self.next.kind != "-" else sympy.S.NegativeOne
            if not (exponent.is_Integer and exponent > 0):
                raise self.error(
                    caret, f"this power of {name} is ambiguous: write {name}(x)^n, or the inverse"
                )
        bracket, inside = self.next.kind, self.bracketed()
        # LaTeX does not print braces, so \sin{\pi}x is read by people as sin πx.
        is_hidden = bracket == "{" and Language.LATEX in self.languages and name != "sqrt"
        if is_hidden and len(enclosed(inside, 0)) != len(inside) - 2:
            arguments = [self.bare_argument(token)]
        elif self.take(*BRACKETS):
            arguments, commas = [as_number(self.either())], []
            while self.take(","):
                commas.append(self.index - 1)
                arguments.append(as_number(self.either()))
            self.close()
            # E_{1,2} is written with just such a comma.
            if len(arguments) > function.least and function is not FUNCTIONS["mittag_leffler"]:
                for comma in commas:
                    self.refuse_decimal_comma(comma)
        else:
            arguments = [self.bare_argument(token)]
        if not function.least <= len(arguments) <= function.most:
            count = " to ".join(map(str, sorted({function.least, function.most})))
            raise self.error(token, f"{token.text} takes {count} argument(s), not {len(arguments)}")
        if function is FUNCTIONS["log"]:
            arguments = self.logarithm(token, bracket, arguments)
        elif (
            name in ("max", "min") and token.library.startswith(_ARRAYS) and arguments[1].is_Integer
        ):
            raise self.error(
                token, f"this is ambiguous, as the second argument is an axis: write {name}(a, b)"
            )

        def apply() -> sympy.Expr:
            check_arguments(name, tuple(arguments))
            return exact.power(function.build(*arguments), exponent)

        return self.build(token, apply)

    def refuse_other_function(self, token: Token) -> None:
        """Refuse a name that the text's own language gives to something else."""
        if self.source.text.startswith(("γ", "\\gamma"), token.start):
            raise self.error(token, "γ(...) is ambiguous: write Γ(...), or γ*(...) for a product")
        if token.text == "gamma" and Language.C in self.languages and not token.library:
            raise self.error(token, "gamma is ambiguous, as in C it is log Γ: write tgamma")

    def logarithm(self, token: Token, bracket: str, arguments: list) -> list:
        """Return a logarithm's arguments with the base last, where languages differ on that."""
        if len(arguments) == 1:
            is_base = token.text == "log" and bracket == "[" and not self.scope.varies(arguments[0])
            if is_base and self.next.kind == "(":
                raise self.error(token, "log[b](x) is ambiguous: write log(x)/log(b), or add '*'")
            return arguments
        if (token.text, bracket) == ("Log", "[") or Language.JULIA in self.languages:
            return arguments[::-1]
        if (self.may_be_julia or self.scope.varies(arguments[1])) and not token.library:
            raise self.error(
                token,
                "the base is ambiguous, as it is first in Julia and Mathematica and last in "
                "Python and R: write log(x)/log(b)",
            )
        return arguments

    def parameters(self) -> list[sympy.Expr]:
        """Read one list of a hypergeometric function, and the comma after it."""
        self.expect(*BRACKETS, what="a list in brackets, as in hyper((1, 2), (3,), x)")
        found = []
        while self.next.kind not in BRACKETS.values():
            found.append(as_number(self.sum()))
            if not self.take(","):
                break
        self.close()
        self.expect(",", what="',' as in hyper((1, 2), (3,), x)")
        return found

    def fraction(self, token: Token) -> sympy.Expr:
        """Read the two groups after LaTeX's \\frac."""
        before = self.tokens[max(self.index - 2, 0)]
        is_whole = before.kind == "number" and self.tokens[max(self.index - 3, 0)].kind != "^"
        above, below = self.group(), self.group()
        if is_whole and above.is_Integer and below.is_Integer:
            raise self.error(token, "a number before a fraction is ambiguous: write + or \\cdot")
        return self.build(token, sympy.Mul, above, self.build(token, sympy.Pow, below, -1))

    def group(self) -> sympy.Expr:
        """Read one argument of a LaTeX command: braces, a name, or a single digit."""
        token = self.next
        if token.kind == "number" and token.text.isdigit() and len(token.text) > 1:
            self.tokens[self.index] = replace(token, text=token.text[1:], start=token.start + 1)
            return sympy.Integer(token.text[0])
        if token.kind not in ("{", "name") and not token.text.isdigit():
            raise self.error(token, "expected an argument in braces")
        return as_number(self.nested(self.atom))

    def bare_argument(self, token: Token) -> sympy.Expr:
        """Read the argument in ``ln x`` or ``√x``, if it is clear where it ends."""
        remedy = f"put it in brackets, as in {token.text}(x)"
        if self.next.kind not in STARTS_FACTOR:
            raise self.error(self.next, f"{token.text} needs an argument: {remedy}")
        argument = as_number(self.nested(self.atom))
        # sin x cos x is a product by custom, but sin π √x is not.
        after = self.next.text
        is_call = after.lower() in FUNCTIONS and after != "sqrt" and after not in self.values
        ends = is_call and self.scope.varies(argument)
        if self.next.kind in (*STARTS_FACTOR, "^", "/", "*") and not ends:
            raise self.error(self.next, f"the argument of {token.text} is ambiguous: {remedy}")
        return argument

    def conditional(self, token: Token) -> sympy.Basic:
        self.expect(*BRACKETS, what="an opening bracket")
        pieces = []
        if token.text.lower() != "piecewise":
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
