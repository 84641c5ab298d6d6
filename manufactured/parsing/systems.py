"""The formulas and the equations of a system, taken apart before each is read."""

import re
from collections.abc import Mapping

from manufactured.errors import InputError
from manufactured.operators import OPERATORS
from manufactured.parsing.known_names import is_built_in
from manufactured.parsing.tokens import spell

_NAMED = re.compile(r"\s*([^\W\d]\w*)\s*(?:\([xyzt,\s]+\))?\s*=(?!=)(.*)", re.DOTALL)


def formulas_of(u: object) -> dict[str, object]:
    """Return each unknown's formula, from ``"u = …; v = …"``, a mapping, or one formula for u."""
    named = [_NAMED.fullmatch(part) for part in equations_of(u) if isinstance(part, str)]
    if isinstance(u, Mapping):
        pairs = [(spell(str(name).strip()), formula) for name, formula in u.items()]
    elif isinstance(u, str) and len(named) > 1 and all(named):
        pairs = [(spell(match[1]), match[2]) for match in named if match]
    else:
        return {"u": u}
    for name, _ in pairs:
        is_taken = name in ("t", "f", "alpha", *OPERATORS) or (is_built_in(name) and name != "E")
        if is_taken or not re.fullmatch("[A-Za-z][A-Za-z0-9]*(_[0-9]+)?", name):
            raise InputError(f"{name!r} cannot name an unknown: use a name such as v, S or u2")
        if [other for other, _ in pairs].count(name) > 1:
            raise InputError(f"the unknown {name} has two formulas: keep one")
    return dict(pairs)


def equations_of(source: object) -> list[object]:
    """Return the members of a list, or the parts of a text between semicolons outside brackets."""
    if not isinstance(source, str):
        return list(source) if isinstance(source, list | tuple) else [source]
    parts, depth = [""], 0
    for letter in source:
        depth += (letter in "([{") - (letter in ")]}")
        if letter == ";" and not depth:
            parts.append("")
        else:
            parts[-1] += letter
    return [part for part in parts if part.strip()]
