"""Single numbers that a file states beside its values: the time, and counts of steps."""

import re
from collections.abc import Iterable, Mapping

from fracverify.outside.files.cells import number
from fracverify.outside.files.names import key
from fracverify.outside.files.request import Domain

_COUNTS = {
    **{v: re.compile(rf"n{v}") for v in "xyz"},
    "t": re.compile(r"nt|(?:n|num|numberof)?(?:t|time)?steps"),
}
_STEPS = {
    **{v: re.compile(rf"(?:d|h|delta){v}") for v in "xyz"},
    "t": re.compile(r"dt|deltat|timestep"),
}
#: In order of preference. A variable `time` often holds the seconds that the run took.
_TIMES = (r"t", r"T|[tT]_?(?:f|end|final|max)|final_?time", r"time")
#: A step that was saved with six digits divides its interval to this share.
_WHOLE = 1e-5
# The value ends the statement, so that "t = 0 to 1" and "t = 0.2 s" state no time.
_STATEMENT = re.compile(
    r"(?<![\w(/])([A-Za-z]\w*)\s*[=:]\s*([-+.0-9eEdD]+)\s*(?=$|[,;]\s*[A-Za-z]|[,;]*$|\s\w+\s*[=:])"
)


def is_count(name: str) -> bool:
    """Whether a name is that of a number of steps or cells, or of their length."""
    return any(pattern.fullmatch(key(name)) for pattern in (*_COUNTS.values(), *_STEPS.values()))


def in_remarks(lines: Iterable[str]) -> dict[str, float]:
    """Return the statements such as ``nt = 64`` in titles and comments, unless they disagree."""
    found: dict[str, set[float]] = {}
    for line in lines:
        for name, cell in _STATEMENT.findall(line):
            if (text := number(cell)) is not None and name != "time":
                found.setdefault(name, set()).add(float(text))
    return {name: values.pop() for name, values in found.items() if len(values) == 1}


def counts(scalars: Mapping[str, float], domain: Domain) -> dict[str, int]:
    """Return the number of cells or steps in each variable for which it is stated."""
    found = {}
    for variable, (lo, hi) in domain.items():
        given = [v for name, v in scalars.items() if _COUNTS[variable].fullmatch(key(name))]
        steps = [v for name, v in scalars.items() if _STEPS[variable].fullmatch(key(name))]
        # A step comes first, since nt counts the steps in some codes and the levels in others.
        for count in [(hi - lo) / step for step in steps if step > 0] + given:
            if 1 <= count < 2**53 and abs(count - round(count)) <= _WHOLE * count:
                found[variable] = round(count)
                break
    return found


def time(scalars: Mapping[str, float], interval: tuple[float, float]) -> tuple[str, float] | None:
    """Return the name and the value of the time at which the values were saved, if it is stated."""
    for pattern in _TIMES:
        for name, value in scalars.items():
            is_plausible = name != "time" or interval[0] < value <= interval[1]
            if re.fullmatch(pattern, name) and is_plausible:
                return name, value
    return None
