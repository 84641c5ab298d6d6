"""Read a formula: the grammar, with variables, constants and calls of functions."""

import re
from dataclasses import replace

import sympy

from manufactured.parsing import complex_numbers, exact
from manufactured.parsing.brackets import enclosed, split_arguments
from manufactured.parsing.conditions import as_number, piecewise
from manufactured.parsing.grammar import STARTS_FACTOR, Grammar
from manufactured.parsing.known_names import (
    CONDITIONALS,
    CONSTANTS,
    FUNCTIONS,
    HYPERGEOMETRIC,
    hypergeometric,
    is_built_in,
    real_root,
    unknown_function,
    unknown_name,
)
from manufactured.parsing.languages import Language
from manufactured.parsing.latex_commands import FRACTION
from manufactured.parsing.limits import check_arguments
from manufactured.parsing.tokens import BRACKETS, MITTAG_LEFFLER, OPTION, Token

#: Libraries in which max(a, 0) is the largest entry along an axis.
_ARRAYS = ("np.", "numpy.", "jnp.", "torch.")
#: Functions for which \sin 2\pi x is sin(2πx) by custom. \ln 2x may be x ln 2.
_CIRCULAR = ("sin", "cos", "tan", "cot", "sec", "csc", "sinh", "cosh", "tanh")
_WHICH_GAMMA = (
    "write lowergamma(a, z) or uppergamma(a, z), and divide by gamma(a) for the regularised one"
)


class FormulaReader(Grammar):
    """Reads the text of a formula."""

    def named(self, token: Token) -> sympy.Basic:
        name, lower = token.text, token.text.lower()
        if token.kind == FRACTION:
            return self.fraction(token)
        if name in self.values and not (token.library and is_built_in(name)):
            is_call = lower in FUNCTIONS and self.next.kind in BRACKETS
            if is_call and len(split_arguments(self.bracketed())) >= FUNCTIONS[lower].least:
                other = lower if name != lower else name.capitalize()
                raise self.error(
                    token,
                    f"{name}(...) is ambiguous, as {name} is also a parameter: "
                    f"write {name}*(...) for the product or {other}(...) for the function",
                )
            return self.values[name]
        if lower in ("x", "alpha") and lower in self.values:
            return self.values[lower]
        if name == "I" and self.scope.is_complex:
            return sympy.I
        if lower in complex_numbers.FUNCTIONS and self.take(*BRACKETS):
            argument = as_number(self.sum())
            self.close()
            return self.build(token, complex_numbers.FUNCTIONS[lower], argument)
        if lower in CONSTANTS:
            if self.next.kind == "(" and not self.bracketed():
                self.index += 2
            return CONSTANTS[lower]
        if name == MITTAG_LEFFLER:
            return self.mittag_leffler(token)
        if lower in HYPERGEOMETRIC and self.take(*BRACKETS):
            upper, lower_parameters, z = self.parameters(token), self.parameters(token), self.sum()
            self.close()
            return self.build(token, hypergeometric, upper, lower_parameters, as_number(z))
        if lower in CONDITIONALS or (name == "If" and self.next.kind == "["):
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
        if name == "square" and not token.library:
            raise self.error(token, "square is ambiguous, as in MATLAB it is a wave: write (...)^2")
        if name == "sqrt" and self.next.kind == "[" and self.source.text[token.start] == "\\":
            degree, radicand = as_number(self.nested(self.atom)), self.group()
            return self.build(token, lambda: real_root(radicand, degree))
        exponent = sympy.S.One
        if caret := self.take("^"):
            exponent = self.nested(self.atom) if self.next.kind != "-" else sympy.S.NegativeOne
            if not (exponent.is_Integer and exponent > 0):
                raise self.error(
                    caret, f"this power of {name} is ambiguous: write {name}(x)^n, or the inverse"
                )
        bracket, inside, option = self.next.kind, self.bracketed(), None
        # LaTeX does not print braces, so \sin{\pi}x is read by people as sin πx.
        is_hidden = bracket == "{" and Language.LATEX in self.languages and name != "sqrt"
        if is_hidden and len(enclosed(inside, 0)) != len(inside) - 2:
            arguments = [self.bare_argument(token)]
        elif self.take(*BRACKETS):
            arguments, commas = [as_number(self.either())], []
            while self.take(","):
                commas.append(self.index - 1)
                arguments.append(as_number(self.either()))
            option = self.take(OPTION) if name == "gammainc" else None
            self.close()
            # E_{1,2} is written with just such a comma.
            is_indexed = name in ("ml", "mlf") or function is FUNCTIONS["mittag_leffler"]
            if len(arguments) > function.least and not is_indexed:
                for comma in commas:
                    self.refuse_decimal_comma(comma)
        else:
            arguments = [self.bare_argument(token)]
        if "gamma" in name:
            name, arguments = self.which_gamma(token, option, arguments)
            function = FUNCTIONS[name]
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
            # The limits of these two differ between their arguments, so they check their own.
            if function not in (FUNCTIONS["gamma"], FUNCTIONS["mittag_leffler"]):
                check_arguments(name, tuple(arguments))
            return exact.power(function.build(*arguments), exponent)

        return self.build(token, apply)

    def which_gamma(self, token: Token, option: Token | None, arguments: list) -> tuple[str, list]:
        """Return the function that a name means in the text's own language, and its arguments."""
        name, is_incomplete = token.text.lower(), len(arguments) > 1
        if self.source.text.startswith(("γ", "\\gamma"), token.start):
            if is_incomplete:
                return "lowergamma", arguments
            raise self.error(token, "γ(...) is ambiguous: write Γ(...), or γ*(...) for a product")
        if token.text == "gamma" and not token.library:
            if Language.C in self.languages:
                raise self.error(token, "gamma is ambiguous, as in C it is log Γ: write tgamma")
            if is_incomplete and Language.JULIA not in self.languages:
                raise self.error(token, f"gamma(a, z) is ambiguous: {_WHICH_GAMMA}")
        if name == "igamma" and token.library.startswith(("torch.", "tf.", "jax.")):
            return "gammainc", arguments
        if name == "gammainc" and token.library.startswith(("mp.", "mpmath.")) and is_incomplete:
            return "gamma", arguments
        if name == "gammainc" and not token.library:
            if not (option or Language.MATLAB in self.languages):
                raise self.error(
                    token,
                    "gammainc is ambiguous, as MATLAB, SciPy and mpmath differ in the order of "
                    f"its arguments and in its meaning: {_WHICH_GAMMA}",
                )
            return "gammaincc" if option and option.text == "upper" else name, arguments[::-1]
        if option:
            raise self.error(option, f"only MATLAB's gammainc has this option: {_WHICH_GAMMA}")
        return name, arguments

    def mittag_leffler(self, token: Token) -> sympy.Expr:
        """Read the indices and the argument of E_{a,b}(z) or E_a(z)."""
        is_braced, index = self.take("{"), self.next
        indices: list[sympy.Expr] = []
        while not indices or (len(indices) == 1 and self.take(",")):
            indices.append(as_number(self.nested(self.sum if is_braced else self.atom)))
        if is_braced:
            self.close()
        if len(indices) == 1 and indices[0].is_Integer and re.fullmatch("[0-9]+|n", index.text):
            raise self.error(
                token,
                "E_n is ambiguous for a whole n, as it may be the exponential integral: "
                "write E_{n,1}(z) for the Mittag-Leffler function",
            )
        self.expect("(", "[", what="the argument, as in E_{a,b}(z); a third index is not supported")
        z = as_number(self.sum())
        self.close()
        return self.build(token, FUNCTIONS["mittag_leffler"].build, *indices, z)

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

    def parameters(self, token: Token) -> list[sympy.Expr]:
        """Read one list of a hypergeometric function, or one number, and the comma after it."""
        after = self.peek(len(self.bracketed()) + 2)
        if after.kind == "," and self.take(*BRACKETS):
            written = self.source.text[self.next.start : after.start]
            # MATLAB puts a mere space between two entries, so [1 -a] has two and [1 - a] has one.
            is_matlab = token.text == "hypergeom" and self.peek(-1).kind == "["
            is_spaced = is_matlab and re.fullmatch(r"[0-9.\s]+\]\s*", written)
            if is_matlab and not is_spaced and re.search(r"[\w)]\s+[-+]?[\w(.]", written):
                raise self.error(self.next, "a space in this list is ambiguous: write ',' or '*'")
            entries = []
            while self.next.kind not in BRACKETS.values():
                entries.append(as_number(self.atom() if is_spaced else self.sum()))
                if not (self.take(",") or is_spaced):
                    break
            self.close()
        else:
            entries = [as_number(self.sum())]
        self.expect(",", what="',' as in hyper((1, 2), (3,), x)")
        return entries

    def fraction(self, token: Token) -> sympy.Expr:
        """Read the two groups after LaTeX's \\frac."""
        before = self.tokens[max(self.index - 2, 0)]
        is_whole = before.kind == "number" and self.tokens[max(self.index - 3, 0)].kind != "^"
        above, below = self.group(), self.group()
        if token.text == r"\binom":
            return self.build(token, FUNCTIONS["binomial"].build, above, below)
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
        is_open = token.text in _CIRCULAR and Language.LATEX in self.languages
        is_open = is_open and self.next.kind in ("number", "name")
        argument = as_number(self.nested(self.atom))
        while is_open and self.continues(argument):
            argument = self.build(token, sympy.Mul, argument, as_number(self.nested(self.atom)))
        # sin x cos x is a product by custom, but sin π √x is not.
        after = self.next.text
        is_call = after.lower() in FUNCTIONS and after != "sqrt" and after not in self.values
        ends = is_call and self.scope.varies(argument)
        if self.next.kind in (*STARTS_FACTOR, "^", "/", "*") and not ends:
            raise self.error(self.next, f"the argument of {token.text} is ambiguous: {remedy}")
        return argument

    def continues(self, argument: sympy.Expr) -> bool:
        """Whether the next name joins a constant argument, with no space set between them."""
        gap = self.source.text[self.peek(-1).stop : self.next.start]
        is_value = self.next.text in (*self.values, "pi")
        return is_value and not gap.strip() and not self.scope.varies(argument)

    def conditional(self, token: Token) -> sympy.Basic:
        self.expect(*BRACKETS, what="an opening bracket")
        pieces = []
        if token.text.lower() != "piecewise":
            condition = self.condition()
            for holds in (condition, sympy.true):
                self.expect(",", what="',' as in where(x < 1/2, x, 1 - x)")
                pieces.append((as_number(self.either()), holds))
        else:
            # Mathematica has a list of pairs, and then the value elsewhere, which is 0 if omitted.
            is_list = self.next.kind == self.peek(1).kind == "{" and token.text == "Piecewise"
            is_list = is_list and self.peek(-1).kind == "[" and bool(self.take("{"))
            while not pieces or self.take(",") or self.next.kind == "(":
                self.expect(*BRACKETS, what="a pair such as (x, x < 1/2)")
                value = as_number(self.either())
                self.expect(",", what="',' and a condition")
                pieces.append((value, self.condition()))
                self.close()
            if is_list:
                self.close()
                default = as_number(self.either()) if self.take(",") else sympy.S.Zero
                pieces.append((default, sympy.true))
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
