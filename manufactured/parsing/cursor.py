"""A place in a formula's tokens, which errors and refusals are blamed on."""

from collections.abc import Callable

import sympy

from manufactured.errors import InputError
from manufactured.parsing.brackets import enclosed, match_brackets
from manufactured.parsing.conditions import as_number
from manufactured.parsing.limits import MAX_NESTING, TOO_DEEP, Refusal, measure
from manufactured.parsing.source import Source
from manufactured.parsing.tokens import BRACKETS, Token

#: Operands combined at a time, so that a long sum of fractions is stopped before it is huge.
_BATCH = 16


class Cursor:
    """Steps through the tokens, and builds expressions within the limits."""

    def __init__(self, source: Source, tokens: list[Token]) -> None:
        self.source = source
        self.tokens = match_brackets(tokens, source)
        self.index = 0
        self.depth = 0

    @property
    def next(self) -> Token:
        return self.tokens[self.index]

    def peek(self, ahead: int) -> Token:
        """The token so many places after the next one."""
        return self.tokens[min(self.index + ahead, len(self.tokens) - 1)]

    @property
    def in_exponent(self) -> bool:
        """Whether the next token begins an exponent."""
        kinds = (token.kind for token in reversed(self.tokens[: self.index]))
        return next((kind for kind in kinds if kind not in ("+", "-")), None) == "^"

    def bracketed(self) -> list[Token]:
        """The tokens inside the bracket that opens at the next token."""
        return enclosed(self.tokens, self.index)

    def take(self, *kinds: str) -> Token | None:
        token = self.next
        if token.kind not in kinds:
            return None
        self.index += 1
        return token

    def expect(self, *kinds: str, what: str) -> None:
        if not self.take(*kinds):
            self.refuse_decimal_comma()
            actual = repr(self.next.text) if self.next.text else "the end"
            raise self.error(self.next, f"expected {what}, but found {actual}")

    def close(self) -> None:
        self.expect(*BRACKETS.values(), what="an operator or a closing bracket")

    def error(self, token: Token, cause: str) -> InputError:
        return self.source.error(token.start, cause)

    def build(self, token: Token, operation: Callable, *operands: object) -> sympy.Basic:
        """Apply an operation within the limits, blaming ``token`` if it is refused."""
        try:
            value = operation(*operands)
            measure(value)
        except Refusal as refusal:
            raise self.error(token, str(refusal)) from None
        except (TypeError, ValueError):
            raise self.error(token, f"{token.text!r} needs real arguments") from None
        return value

    def combine(self, token: Token, operation: Callable, operands: list) -> sympy.Basic:
        value, *rest = operands
        for start in range(0, len(rest), _BATCH):
            batch = map(as_number, [value, *rest[start : start + _BATCH]])
            value = self.build(token, operation, *batch)
        return value

    def nested(self, rule: Callable[[], sympy.Basic]) -> sympy.Basic:
        self.depth += 1
        if self.depth > MAX_NESTING + 1:
            raise self.error(self.next, TOO_DEEP)
        value = rule()
        self.depth -= 1
        return value

    def refuse_decimal_comma(self, index: int | None = None) -> None:
        index = self.index if index is None else index
        if self.tokens[index].kind != "," or index == 0:
            return
        before, comma, after = self.tokens[index - 1 : index + 2]
        is_decimal = before.text.isdigit() and after.kind == "number" and "." not in after.text
        if is_decimal and before.stop + 1 == after.start:
            raise self.error(
                comma,
                f"the comma in {before.text},{after.text} is ambiguous: write a decimal with a "
                f"point, as in {before.text}.{after.text}, and put a space after a comma "
                "between arguments",
            )
