"""Read tokens into a SymPy expression by recursive descent.

From the loosest binding to the tightest: ``or``, ``and``, comparisons, sums, products (written
or implied), signs, powers, atoms. Where two readings are both common, neither is chosen.
"""

import re
from collections.abc import Callable

import sympy

from manufactured.parsing import complex_numbers, exact
from manufactured.parsing.brackets import CLOSE_BAR, OPEN_BAR
from manufactured.parsing.conditions import as_number, overlap
from manufactured.parsing.cursor import Cursor
from manufactured.parsing.indices import resolve_variables
from manufactured.parsing.known_names import FUNCTIONS
from manufactured.parsing.languages import STRICT, Language
from manufactured.parsing.latex_commands import FRACTION
from manufactured.parsing.scope import Scope
from manufactured.parsing.source import Source
from manufactured.parsing.tokens import (
    BRACKETS,
    COMPARISONS,
    POSITIVE_PART,
    Token,
    Words,
    is_unit_after,
)

STARTS_FACTOR = ("name", "number", FRACTION, OPEN_BAR, *BRACKETS)


def _keeps_integers(token: Token) -> bool:
    """Whether a token is a whole number or an operator, without a point."""
    return token.text.isdigit() or (token.kind not in ("number", "name") and "." not in token.text)


class Grammar(Cursor):
    """Reads arithmetic and conditions. A subclass reads the names."""

    def __init__(self, source: Source, words: Words, scope: Scope) -> None:
        super().__init__(source, resolve_variables(source, words, scope))
        self.languages = words.languages
        self.scope = scope
        self.values = scope.values

    def formula(self) -> sympy.Expr:
        if self.next.kind == "end":
            raise self.error(self.next, "it is empty")
        first = self.next
        value = self.either()
        if self.next.kind == ",":
            self.refuse_decimal_comma()
            raise self.error(self.next, "give one formula, without its domain or its parameters")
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
            if value is not left and (language := self.written_in(Language.C, Language.MATLAB)):
                raise self.error(
                    token,
                    f"a < x < b is ambiguous: {language} reads (a < x) < b, so join two with &",
                )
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
            term = self.product()
            if Language.NUMPY in self.languages and overlap(terms, term, self.scope):
                raise self.error(token, "a sum of conditions is ambiguous: NumPy reads + as 'or'")
            terms.append(-as_number(term) if token.kind == "-" else term)
        return self.combine(first, sympy.Add, terms)

    def product(self) -> sympy.Basic:
        first, start = self.next, self.index
        factors = [self.signed()]
        divided = False
        while True:
            if token := self.take("*", "/"):
                divided = token.kind == "/"
                factor = as_number(self.signed())
                factors.append(self.build(token, sympy.Pow, factor, -1) if divided else factor)
                if divided:
                    self.refuse_integer_division(token, start, factors)
            elif self.next.kind == "number":
                raise self.error(self.next, "an operator is missing before this number")
            elif self.next.kind in STARTS_FACTOR:
                if divided:
                    raise self.error(
                        self.next,
                        "a product after '/' is ambiguous: "
                        "1/2x may mean (1/2)*x or 1/(2*x), so add brackets or '*'",
                    )
                self.refuse_loose_factor()
                factors.append(self.signed())
            else:
                return self.combine(first, sympy.Mul, factors)

    def written_in(self, *languages: Language) -> str | None:
        """The name of one of these languages, if the text is evidently in it."""
        return next((language.value for language in languages if language in self.languages), None)

    @property
    def may_be_julia(self) -> bool:
        return bool(self.written_in(Language.JULIA, Language.ARROW))

    def refuse_integer_division(self, token: Token, start: int, factors: list) -> None:
        """Refuse 1/2 in a language in which it is 0, as it is unclear which value is wanted."""
        if self.may_be_julia and self.source.text[token.start] == "÷":
            raise self.error(token, "÷ is ambiguous, as Julia drops the remainder: write /")
        language = self.written_in(Language.C, Language.FORTRAN)
        if not (language and all(map(_keeps_integers, self.tokens[start : self.index]))):
            return
        value = self.combine(token, sympy.Mul, factors)
        if not value.is_Integer:
            raise self.error(
                token,
                f"this is ambiguous, as {language} divides integers without a remainder: "
                f"{value} is {int(value)} there. Write 1.0/2 for a half",
            )

    def refuse_loose_factor(self) -> None:
        """Refuse a factor without '*' where something other than a product may be meant."""
        last, token = self.tokens[self.index - 1], self.next
        # A mark of continuation, which is blank by now, still shows in the source.
        is_new_line = re.match(r"[^&\\.]*\n", self.source.text[last.stop : token.start])
        if is_new_line and self.depth == 0:
            raise self.error(token, "a new line is ambiguous here: write '*' for a product")
        if token.kind in BRACKETS and self.may_be_index(last, token.kind == "["):
            raise self.error(token, "this is ambiguous: write '*' for a product, and no index")

    def may_be_index(self, last: Token, is_square: bool) -> bool:
        """Whether the bracket that comes next may be an index, a mask or an argument of a name."""
        inside, is_code = self.bracketed(), bool(self.languages & STRICT)
        if is_square and re.fullmatch("-?[0-9]+", "".join(word.text for word in inside)):
            return True
        is_mask = any(word.kind in COMPARISONS for word in inside)
        is_name = [word.kind for word in inside] == ["name"]
        return last.kind == "name" and (
            (is_mask and is_square) or (is_code and (is_mask or is_name))
        )

    def signed(self) -> sympy.Basic:
        negative = False
        while token := self.take("+", "-"):
            negative ^= token.kind == "-"
        value = self.nested(self.power)
        return -as_number(value) if negative else value

    def power(self) -> sympy.Basic:
        first, is_exponent = self.index, self.in_exponent
        base = self.atom()
        if not is_exponent and self.tokens[first].kind in ("number", "(") and self.take("!"):
            base = self.build(self.tokens[first], FUNCTIONS["factorial"].build, as_number(base))
        # In (1 - x)^{a}_+ the mark belongs to the base, as in (1 - x)_+^{a}.
        mark = None if is_exponent else self.take(POSITIVE_PART)
        token = self.take("^")
        if token is None:
            return self.build(mark, sympy.Max, as_number(base), 0) if mark else base
        start = self.index
        exponent = as_number(self.signed())
        self.refuse_loose_exponent(base, exponent, start)
        if not is_exponent and (mark := mark or self.take(POSITIVE_PART)):
            if exponent.is_nonpositive:
                raise self.error(mark, "(...)_+ takes a positive power: write where(...)")
            base = self.build(mark, sympy.Max, as_number(base), 0)
        value = self.build(token, exact.power, as_number(base), exponent)
        if token.text == "**" and exponent.is_Integer:
            self.refuse_integer_division(token, first, [value])
        return value

    def refuse_loose_exponent(self, base: sympy.Basic, exponent: sympy.Expr, start: int) -> None:
        """Refuse an exponent whose end is unclear, as in e^2x or MATLAB's x.^2.^3."""
        operator, last = self.tokens[start - 1], self.tokens[self.index - 1]
        level = 0
        for token in self.tokens[start : self.index]:
            level += token.kind in (OPEN_BAR, *BRACKETS)
            level -= token.kind in (CLOSE_BAR, *BRACKETS.values())
            from_left = ".^" in (operator.text, token.text) or Language.MATLAB in self.languages
            if level == 0 and token.kind == "^" and from_left:
                raise self.error(
                    token, "a.^b.^c is ambiguous: write (a^b)^c, as MATLAB reads it, or a^(b^c)"
                )
        if Language.LATEX in self.languages and last.kind == "number" and len(last.text) > 1:
            raise self.error(last, "this is ambiguous, as LaTeX raises one digit only: add braces")
        if last.kind not in ("number", "name") or self.scope.varies(exponent):
            return
        after = self.next
        is_call = after.text.lower() in FUNCTIONS and after.text not in self.values
        # A subscript, as in u^2_x, is refused when it is read.
        is_subscript = after.text.startswith("_") and after.text not in self.values
        if after.kind not in STARTS_FACTOR or after.kind == "number" or is_call or is_subscript:
            return
        is_exponential = after.text == "e" and self.tokens[self.index + 1].kind == "^"
        # Julia binds 2(1-x) tighter than a power, and LaTeX raises one letter or digit only.
        binds = after.kind == "name" or (last.kind == "number" and self.may_be_julia)
        touches = binds and after.start == last.stop and not is_exponential
        touches = touches and Language.LATEX not in self.languages
        if touches or base is sympy.E:
            raise self.error(
                after,
                "the end of the exponent is ambiguous: "
                "e^2x may mean e^(2*x) or e^2*x, so add brackets or '*'",
            )

    def atom(self) -> sympy.Basic:
        if token := self.take("number"):
            is_imaginary = self.scope.is_complex and is_unit_after(token, self.next, self.values)
            self.index += is_imaginary
            return self.build(token, exact.number, token.text) * sympy.I ** int(is_imaginary)
        if token := self.take("name", FRACTION):
            return self.named(token)
        if token := self.take(OPEN_BAR):
            inner = as_number(self.sum())
            self.expect(CLOSE_BAR, what="a closing '|'")
            return self.build(token, complex_numbers.modulus, inner)
        self.expect(*BRACKETS, what="a number, a name or a bracket")
        value = self.either()
        self.close()
        return value

    def named(self, token: Token) -> sympy.Basic:
        """Read what a name stands for, with its arguments if it has any."""
        raise NotImplementedError
