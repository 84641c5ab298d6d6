"""How wide TeX sets a displayed formula, estimated from its source and erring on the wide side."""

import re
from collections.abc import Iterator

_TOKEN = re.compile(r"\\(?:begin|end)\{\w+\}|\\[A-Za-z]+|\\.|\S")
#: Widths in points of Computer Modern at 10 pt, with the space that a sign has around it.
_LETTER, _CAPITAL, _DIGIT, _UPRIGHT, _SCRIPT_SCALE = 5.8, 8.3, 5.0, 5.0, 0.8
_WIDTHS = {
    **dict.fromkeys(("+", "-", r"\cdot", r"\times", r"\wedge", r"\vee"), 12.3),
    **dict.fromkeys(("=", "<", ">", r"\leq", r"\geq", r"\neq", r"\int", r"\sum"), 14.5),
    **dict.fromkeys((r"\left", r"\right", r"\middle", r"\,", r"\:", r"\;", "\\ "), 3.0),
    **dict.fromkeys(("(", ")", "[", "]", "|", ",", "."), 4.2),
    **dict.fromkeys((r"\limits", r"\text", r"\mathrm", r"\operatorname"), 2.0),
    **dict.fromkeys((r"\alpha", r"\beta", r"\pi", r"\Gamma", r"\theta", r"\partial"), 6.5),
    **dict.fromkeys((r"\sqrt", r"\quad"), 10.0),
}
#: What the bar of a fraction, and the brace and columns of a table, add.
_FRACTION, _TABLE = 2.4, 12.0


def width(source: str) -> float:
    """Return the width in points of one line of mathematics."""
    return _group(iter(_TOKEN.findall(source)))


def _group(tokens: Iterator[str]) -> float:
    """The width up to the end of the group. In a table, each column is as wide as its widest."""
    columns: dict[int, float] = {}
    column, used = 0, 0.0
    for token in tokens:
        if token == "}" or token.startswith(r"\end"):
            break
        if token in ("&", "\\\\"):
            columns[column] = max(columns.get(column, 0.0), used + _TABLE * (token == "&"))
            column, used = (column + 1 if token == "&" else 0), 0.0
        else:
            used += _item(token, tokens)
    columns[column] = max(columns.get(column, 0.0), used)
    return sum(columns.values())


def _item(token: str, tokens: Iterator[str]) -> float:
    if token == "{":
        return _group(tokens)
    if token.startswith(r"\begin"):
        return _TABLE + _group(tokens)
    if token in ("^", "_"):
        return _SCRIPT_SCALE * _item(next(tokens), tokens)
    if token == r"\frac":
        return _FRACTION + max(_item(next(tokens), tokens), _item(next(tokens), tokens))
    if token in _WIDTHS:
        return _WIDTHS[token]
    if token.startswith("\\"):
        return _UPRIGHT * (len(token) - 1)
    return _DIGIT if token.isdigit() else _CAPITAL if token.isupper() else _LETTER
