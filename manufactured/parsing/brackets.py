"""Match brackets, and decide which absolute-value bars open and which close."""

from dataclasses import replace

from manufactured.parsing.limits import MAX_NESTING, MAX_SWITCHES, TOO_DEEP, TOO_MANY_SWITCHES
from manufactured.parsing.source import Source
from manufactured.parsing.tokens import BRACKETS, COMPARISONS, Token

OPEN_BAR, CLOSE_BAR = "|(", ")|"

_ENDS_OPERAND = ("number", "name", "'", *BRACKETS.values())
_STARTS_OPERAND = ("number", "name", "|", *BRACKETS)


def match_brackets(tokens: list[Token], source: Source) -> list[Token]:
    """Return the tokens with each bar marked as opening, closing or "or"."""
    partner: dict[int, int] = {}
    bars: dict[int, list[int]] = {}
    opened = [-1]
    for index, token in enumerate(tokens):
        if token.kind in BRACKETS:
            opened.append(index)
            if len(opened) > MAX_NESTING + 1:
                raise source.error(token.start, TOO_DEEP)
        elif token.kind in BRACKETS.values():
            start = opened.pop()
            if start < 0 or BRACKETS[tokens[start].kind] != token.kind:
                raise source.error(token.start, f"this {token.text!r} has no opening bracket")
            partner[start], partner[index] = index, start
        elif token.kind == "|":
            bars.setdefault(opened[-1], []).append(index)
    if len(opened) > 1:
        token = tokens[opened[-1]]
        raise source.error(token.start, f"this {token.text!r} is never closed")

    def is_condition(bracket: int) -> bool:
        start, stop = sorted((bracket, partner.get(bracket, bracket)))
        return any(token.kind in COMPARISONS for token in tokens[start:stop])

    marked = list(tokens)
    for group in bars.values():
        if len(group) > 2 * MAX_SWITCHES:
            raise source.error(tokens[group[0]].start, TOO_MANY_SWITCHES)
        kinds = {i: "or" for i in group if is_condition(i - 1) and is_condition(i + 1)}
        rest = [i for i in group if i not in kinds]
        kinds.update(zip(rest, _only_reading(tokens, rest, source), strict=True))
        for index, kind in kinds.items():
            marked[index] = replace(tokens[index], kind=kind)
    return marked


def enclosed(tokens: list[Token], start: int) -> list[Token]:
    """Return the tokens inside the bracket that opens at ``start``."""
    level = 0
    for stop in range(start, len(tokens)):
        level += (tokens[stop].kind in BRACKETS) - (tokens[stop].kind in BRACKETS.values())
        if level == 0:
            break
    return tokens[start + 1 : stop]


def split_arguments(tokens: list[Token]) -> list[list[Token]]:
    """Split tokens at the commas that are inside no bracket."""
    arguments: list[list[Token]] = [[]]
    level = 0
    for token in tokens:
        level += (token.kind in BRACKETS) - (token.kind in BRACKETS.values())
        if token.kind == "," and level == 0:
            arguments.append([])
        else:
            arguments[-1].append(token)
    return arguments


def _only_reading(tokens: list[Token], bars: list[int], source: Source) -> tuple[str, ...]:
    # In |a| - 2|b| nobody means the inner |-2|, so a bar before a sign closes if it can.
    readings = _readings(tokens, bars, ()) or _readings(tokens, bars, ("+", "-"))
    if len(readings) == 1:
        return readings[0]
    cause = "the bars are ambiguous" if readings else "the bars do not pair up"
    raise source.error(tokens[bars[0]].start, f"{cause}: write abs(...)")


def _readings(tokens: list[Token], bars: list[int], signs: tuple[str, ...]) -> list[tuple]:
    """Return at most two of the ways to pair the bars that stand within one bracket."""
    by_depth: dict[int, list[tuple[str, ...]]] = {0: [()]}
    for index in bars:
        before = tokens[index - 1].kind if index else ""
        after = tokens[index + 1].kind
        extended: dict[int, list[tuple[str, ...]]] = {}
        for depth, readings in by_depth.items():
            for reading in readings:
                follows_operand = before in _ENDS_OPERAND or (
                    before == "|" and reading[-1:] == (CLOSE_BAR,)
                )
                if follows_operand and depth:
                    extended.setdefault(depth - 1, []).append((*reading, CLOSE_BAR))
                if not follows_operand or after in _STARTS_OPERAND + signs:
                    extended.setdefault(depth + 1, []).append((*reading, OPEN_BAR))
        # Two readings for each last bar are enough to tell one from many.
        by_depth = {
            depth: [
                reading
                for last in (OPEN_BAR, CLOSE_BAR)
                for reading in [r for r in readings if r[-1] == last][:2]
            ]
            for depth, readings in extended.items()
        }
    return by_depth.get(0, [])[:2]
