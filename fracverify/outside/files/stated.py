"""What a file states beside its values, as in ``t = 0.5``: parameters, times and counts."""

import re
from collections.abc import Iterable, Mapping

from fracverify.outside.files.cells import value
from fracverify.outside.files.names import key
from fracverify.outside.files.request import Intervals
from fracverify.outside.files.saved import Statement

_COUNTS = {
    **{v: re.compile(rf"n{v}") for v in "xyz"},
    "t": re.compile(r"nt|(?:n|num|numberof)?(?:t|time)?steps"),
}
_STEPS = {
    **{v: re.compile(rf"(?:d|h|delta|δ){v}") for v in "xyz"},
    "t": re.compile(r"dt|deltat|δt|timestep"),
}
#: The names of a time, in order of preference. The last are also used for the run's seconds.
_TIMES = (
    re.compile(r"t"),
    re.compile(r"T|(?i:t_?(?:f|end|final|max)|(?:final|end)_?time)"),
    re.compile(r"(?i:(?:sol(?:ution)?|sim(?:ulation)?|current|output|physical)?_?time|t_?out)"),
)
_OTHER_TIME = re.compile(
    r"initial|start|elapsed|\b(?:from|delta|of|in|per) t(?:ime)?$"
    r"|(?:cpu|wall|clock|run|running|comput\w+|exec\w*|total|solver?|assembly|setup) time$",
    re.IGNORECASE,
)
#: A step that was saved with six digits divides its interval to this share.
_WHOLE = 1e-5
#: One that was saved with six decimals, as by %f, is off by this much.
_SIX_DECIMALS = 5e-7
# A name of a few words, a sign or a blank, and a value. In u(t=0) = 1, the value of t is none.
_STATEMENT = re.compile(
    r"(?<!\w)((?:[^\W\d]|‖)(?:\(\w, ?\w\)|[^,;=:&|\t\"]){0,40}?)"
    r"(\s*[=:]\s*|\s+(?!(?i:inf|pi)\s+\w))"
    r"((?:[-+.]*[0-9]|(?i:-?nan|inf|pi)\b|π|\*{3}|-+(?!\S)|np\.)"
    r"(?:[^\s,;:=|&\"()\[\]]|[,:](?=[0-9])|\([-+.0-9e]+\))*+)(?!\)\s*=)"
    r"(?:\s*(?:to|\.{2,3})\s*([0-9.]+))?"
)
_UNIT = re.compile(r"(?<=[0-9])(?:s|sec|\.)$")
_ENDS = re.compile(r"\s*(?:$|[,;]|\w+\s*[=:])")
# Another number, which is no count of something, as in "alpha = 0.5, 20 runs".
_NEXT_VALUE = re.compile(
    r"[\s,;|&]+(?:(?:and|or) )?[-+]?[.0-9][-+.0-9eE/]*+(?! ?(?!and |or )[^\W\d])"
)


def statements(line: str) -> list[Statement]:
    """Return the statements in a line."""
    return [
        Statement(
            match[1].strip(),
            text := _UNIT.sub("", match[4] or match[3]),
            signed := not match[2].isspace(),
            signed and text == match[3].removesuffix(".") and bool(_ENDS.match(line, match.end())),
            match.span(),
            bool(_NEXT_VALUE.match(line, match.end())),
        )
        for match in _STATEMENT.finditer(line)
    ]


def agreed(stated: Iterable[Statement]) -> dict[str, float]:
    """Return the value of each symbol that has just one."""
    values: dict[str, set[float | None]] = {}
    for statement in stated:
        number = None if statement.continued else value(statement.text)
        values.setdefault(statement.symbol, set()).add(number)
    return {name: v for name, (v, *others) in values.items() if v is not None and not others}


def is_count(name: str) -> bool:
    """Whether a name is that of a number of steps or cells, or of their length."""
    return any(pattern.fullmatch(key(name)) for pattern in (*_COUNTS.values(), *_STEPS.values()))


def counts(scalars: Mapping[str, float], domain: Intervals) -> dict[str, int]:
    """Return the number of cells or steps in each variable for which it is stated."""
    counted = {}
    for variable, (lo, hi) in domain.items():
        given = [v for name, v in scalars.items() if _COUNTS[variable].fullmatch(key(name))]
        steps = [v for name, v in scalars.items() if _STEPS[variable].fullmatch(key(name))]
        # A step comes first, since nt counts the steps in some codes and the levels in others.
        candidates = [((hi - lo) / step, _SIX_DECIMALS / step) for step in steps if step > 0]
        for count, rounding in candidates + [(count, 0.0) for count in given]:
            if 1 <= count < 2**53 and abs(count - round(count)) <= max(_WHOLE, rounding) * count:
                counted[variable] = round(count)
                break
    return counted


def of_variable(stated: Iterable[Statement], variable: str) -> list[Statement]:
    """Return the statements that may give a variable's value, the likeliest first."""
    kept = [statement for statement in stated if not _OTHER_TIME.search(statement.name)]
    patterns = _TIMES if variable == "t" else [re.compile(variable, re.IGNORECASE)]
    return [s for pattern in patterns for s in kept if pattern.fullmatch(s.symbol)]
