"""Decide which column is x and which is u."""

import re
from collections.abc import Sequence

import numpy as np

from fracverify.outside.files.saved import Array, Unreadable

_X = re.compile(r"x(?:[ijkhns]|values?|grid|nodes?|coord|coordinate|pos|position)?")
_X_IN_WORDS = re.compile(r"grid|mesh|nodes|points|position|coordinates?")
_COMPUTED = "num|numeric|numerical|approx|approximate|computed|calc|sol|solution|fd|fem"
_U = re.compile(rf"u(?:[ijkhns]|values?|{_COMPUTED})?(?:x[ijk]?)?")
_U_IN_WORDS = re.compile(rf"y|values?|(?:{_COMPUTED})(?:solution|u)?")
_NOT_COMPUTED = re.compile(r"exa[ck]t|err|true|ref|analy|resid|diff(?!us)|^u_?ex?$", re.IGNORECASE)
_UNIT = re.compile(r"\(.*\)|\[.*\]|\s(?:/|in\s).*")
#: Labels that a message lists.
_SHOWN = 8


def names_x(labels: Sequence[str]) -> bool:
    """Whether one of the labels means x."""
    return bool(_matching(labels, _X, _X_IN_WORDS))


def names_u(labels: Sequence[str]) -> bool:
    """Whether one of the labels means u."""
    return bool(_matching(labels, _U, _U_IN_WORDS))


def choose(
    labels: Sequence[str], columns: Sequence[Array | None], place: str = ""
) -> tuple[int, int]:
    """Return the positions of x and u.

    Parameters
    ----------
    labels
        The columns' names, or nothing. A column is never taken for u by its position if
        another could be, since that other might hold the exact solution.
    columns
        The values, or None for a column of words.
    place
        Where the labels stand, for messages.
    """
    xs, us = _matching(labels, _X, _X_IN_WORDS), _matching(labels, _U, _U_IN_WORDS)
    xs = [i for i in xs if _key(labels[i]) == "x"] or xs
    for name, found in (("x", xs), ("u", us)):
        if len(found) > 1:
            both = " and ".join(repr(labels[i]) for i in found[:2])
            raise Unreadable(f"it is ambiguous which of {both} is {name}: rename one", place)
    free = [i for i in range(len(columns)) if i not in xs + us]
    wanted = 2 - len(xs + us)
    for is_extra in (lambda values: values is None, is_counter):
        if len(free) > wanted:
            kept = [i for i in free if not is_extra(columns[i])]
            free = kept if len(kept) >= wanted else free
    if wanted and len(free) != wanted:
        listed = ", ".join(label[:20] for label in labels[:_SHOWN])
        found_text = f"the columns are {listed}" if labels else f"{len(columns)} unnamed columns"
        raise Unreadable(
            f"it is ambiguous which are x and u ({found_text}): name them, or save only these two",
            place,
        )
    x = xs[0] if xs else free.pop(0)
    u = us[0] if us else free.pop(0)
    if labels and _NOT_COMPUTED.search(labels[u]):
        raise Unreadable(
            f"{labels[u]!r} does not look like the computed solution: name that column u", place
        )
    return x, u


def is_counter(values: Array | None) -> bool:
    """Whether a column just numbers the rows, in any order."""
    if values is None or values.size <= 2 or not np.all(np.abs(values) <= values.size):
        return False
    return values[0] % 1 == 0 and bool(np.all(np.diff(np.sort(values)) == 1))


def _key(label: str) -> str:
    return re.sub(r"[\W_]", "", label.lower())


def _matching(labels: Sequence[str], *patterns: re.Pattern[str]) -> list[int]:
    """The labels that fit the first pattern that any fits, with or without their units."""
    for pattern in patterns:
        found = [
            i
            for i, label in enumerate(labels)
            if not _NOT_COMPUTED.search(label)
            and not re.search(r"['′]|_x+$", label)  # a derivative
            and any(pattern.fullmatch(_key(form)) for form in (label, _UNIT.sub("", label)))
        ]
        if found:
            return found
    return []
