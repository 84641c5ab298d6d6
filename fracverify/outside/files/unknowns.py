"""Which columns hold the unknowns of a system, or the two parts of a complex u."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fracverify.outside.files import names
from fracverify.outside.files.request import Request, find_column, listed
from fracverify.outside.files.saved import Ambiguous, Array, Column

_PARTS = {"re": "re(?:al)?|r", "im": "im(?:ag(?:inary)?)?|i"}
_COMPUTED = "(?:h|num|numerical|approx|computed|sol)?"


def is_name_of(label: str, unknown: str) -> bool:
    """Whether a column's name means a real unknown: v or v_h, and for u_re also Re(u) or real."""
    stem, _, part = unknown.rpartition("_")
    pattern = names.key(unknown) + _COMPUTED
    if part in _PARTS:
        stem, words = names.key(stem), _PARTS[part]
        alone = f"|{words}" * (stem == "u")
        pattern = f"{stem}{_COMPUTED}(?:{words})|(?:{words}){stem}{_COMPUTED}{alone}"
    return bool(re.fullmatch(pattern, names.key(re.sub(r"\([xyzt, ]+\)$", "", label))))


def columns_of(columns: Sequence[Column], request: Request, place: str) -> dict[str, int]:
    """Return the position of each unknown: by the user's choice, by name, or else in order."""
    labels, positions = [column.label for column in columns], {}
    for unknown in request.unknowns:
        same = [i for i, column in enumerate(columns) if column.name == unknown]
        like = same or [i for i, column in enumerate(columns) if is_name_of(column.name, unknown)]
        if unknown in request.of_unknowns:
            positions[unknown] = find_column(request.of_unknowns[unknown], labels, place)
        elif len(like) == 1:
            positions[unknown] = like[0]
    numeric = [i for i, column in enumerate(columns) if column.shape and column.values is not None]
    coordinates = len(numeric) - len(request.unknowns)
    is_whole = coordinates in (len(request.domain), len(request.domain) - request.may_lack_time)
    if not positions and is_whole:
        last = numeric[coordinates:]
        if not any(
            names.NOT_COMPUTED.search(labels[i]) or columns[i].name in request.domain for i in last
        ):
            return dict(zip(request.unknowns, last, strict=True))
    if len({*positions.values()}) < len(request.unknowns):
        example = ",".join(f"{unknown}=NAME" for unknown in request.unknowns)
        raise Ambiguous(
            f"it needs a column of its own for each of {listed(request.unknowns)}, and has "
            f"{listed(labels)}: save them so, or choose them with --columns {example}",
            place,
        )
    return positions


def taken_apart(variables: Sequence[Column], request: Request) -> list[Column]:
    """Split an array that has an axis over the unknowns, and each complex one into two."""
    whole = [*dict.fromkeys(re.sub("_(re|im)$", "", unknown) for unknown in request.unknowns)]
    columns = list(variables)
    arrays = [column for column in columns if column.shape and column.values is not None]
    if len(arrays) > 1 and not {*whole} <= {column.name for column in arrays}:
        # Of arrays that are equally large, one that is no coordinate holds the values.
        stack = max(
            reversed(arrays), key=lambda c: (np.prod(c.shape), c.name not in request.domain)
        )
        members = _members(np.asarray(stack.values), len(whole))
        if members:
            columns = [column for column in columns if column is not stack]
            columns += [Column(n, n, a, a.shape) for n, a in zip(whole, members, strict=True)]
    is_joined = {name: name not in request.unknowns for name in whole}
    return [part for c in columns for part in (_halves(c) if is_joined.get(c.name) else [c])]


def _members(stack: Array, count: int) -> list[Array]:
    """Return the array of each unknown, if the first axis or the last runs over them."""
    for axis in (0, -1):
        if stack.ndim > 1 and stack.shape[axis] == count:
            return list(np.moveaxis(stack, axis, 0))
    return [stack] * (count == 1)


def _halves(column: Column) -> list[Column]:
    if column.values is None:
        return [column]
    return [
        replace(column, label=column.label + end, name=column.name + end, values=part)
        for end, part in (("_re", column.values.real), ("_im", column.values.imag))
    ]
