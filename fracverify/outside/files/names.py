"""What the name of a column says about its content."""

import re
from collections.abc import Collection
from functools import cache

_COMPUTED = "num|numeric|numerical|approx|approximate|computed|calc|sol|solution|fd|fem"
_U = rf"u(?:[ijkhns]|values?|{_COMPUTED})?(?:x[ijk]?)?"
_U_IN_WORDS = rf"y|values?|(?:{_COMPUTED})(?:solution|u)?"
_GRID_IN_WORDS = r"grid|mesh|nodes|points|position|coordinates?"
_UNIT = re.compile(r"\(.*\)|\[.*\]|\s(?:/|in\s).*")
_DERIVATIVE = re.compile(r"['′]|_x+$")

#: The exact solution, or an error.
NOT_COMPUTED = re.compile(r"exa[ck]t|err|true|ref|analy|resid|diff(?!us)|^u_?ex?$", re.IGNORECASE)
#: Words that mark a solver's result, whatever letter it has.
COMPUTED = re.compile(r"pred|approx|num(?!b)|comput|calc|sol|hat$|_h$|nn$", re.IGNORECASE)
#: The data of a problem, and what is derived from u. Some people do call their solution f or c.
NOT_A_SOLUTION = re.compile(
    r"(?:[bcfh]|d[utxy].*|.*(?:['′]|_[xt]+)|u_?(?:0|init.*|old|prev.*)|init.*|rhs|load|source"
    r"|forc.*|flux|sigma|grad.*|weights?|target|truth|theor.*)(?:\(.*\))?",
    re.IGNORECASE,
)
#: The rank of a name that is the letter itself, perhaps with an index.
PLAIN = 0


def key(name: str) -> str:
    """Return a name in lower case, without anything but its letters and digits."""
    return re.sub(r"[\W_]", "", name.lower())


def rank(name: str, role: str, variables: Collection[str]) -> int | None:
    """Return how surely a name means a variable or u, from `PLAIN` up; None if it does not."""
    if NOT_COMPUTED.search(name) or _DERIVATIVE.search(name):
        return None
    forms = key(name), key(_UNIT.sub("", name))
    alone = len(variables) == 1 or (role != "t" and len(set(variables) - {"t"}) == 1)
    for level, pattern in enumerate(_patterns(role, alone)):
        if any(pattern.fullmatch(form) for form in forms):
            return level
    return None


def is_coordinate(name: str) -> bool:
    """Whether a name could be that of a coordinate, in any problem. T may be a temperature."""
    return name != "T" and any(rank(name, variable, "xyzt") is not None for variable in "xyzt")


@cache
def _patterns(role: str, alone: bool) -> list[re.Pattern[str]]:
    """A role's names, the surest first. Words such as grid mean a variable that is `alone`."""
    if role == "u":
        return [re.compile(_U), re.compile(_U_IN_WORDS)]
    plain = rf"{role}(?:[ijkhns]|values?|grid|nodes?|coord|coordinate|pos|position)?"
    rarer = rf"{role}(?:{role}|vals?|vec|mesh|points|coords|axis)"
    # ParaView calls the coordinates Points:0, Points:1 and Points:2.
    specific = "times?" if role == "t" else f"points{'xyz'.find(role)}" + "|pos" * alone
    return [
        re.compile(text) for text in (plain, _GRID_IN_WORDS if alone else specific, specific, rarer)
    ]
