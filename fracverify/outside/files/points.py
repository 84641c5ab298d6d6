"""A user's own points, at which u and f are wanted."""

import os
from pathlib import Path

import numpy as np

from fracverify.outside.files import names
from fracverify.outside.files.decoding import read_bytes
from fracverify.outside.files.loading import load
from fracverify.outside.files.request import Intervals, Request
from fracverify.outside.files.saved import Array, Column, Unreadable
from fracverify.outside.files.table import plain_columns


def read_points(path: str | os.PathLike[str], domain: Intervals) -> list[Array]:
    """Return each variable's coordinates, in the file's own order, or raise InputError."""
    try:
        content = load(read_bytes(Path(path)))
        if isinstance(content, str):
            content = plain_columns(content, Request.of(domain, None, None))
        return _coordinates([c for c in content if c.values is not None and c.shape], domain)
    except Unreadable as error:
        raise error.of(os.fspath(path)) from None


def _coordinates(columns: list[Column], domain: Intervals) -> list[Array]:
    """The columns that are named after the variables, or else all, in the variables' order."""
    arrays = [np.asarray(column.values) for column in columns]
    named = [
        [
            a
            for a, c in zip(arrays, columns, strict=True)
            if names.rank(c.name, v, domain) is not None
        ]
        for v in domain
    ]
    if all(len(matches) == 1 for matches in named):
        arrays = [matches[0] for matches in named]
    elif len(arrays) == 1 and len(domain) > 1 and arrays[0].ndim == 2:
        arrays = list(arrays[0].T if arrays[0].shape[1] == len(domain) else arrays[0])
    elif any(named):
        arrays = []
    if len(arrays) != len(domain) or len({array.shape for array in arrays}) > 1:
        raise Unreadable(
            f"it needs one column for each of {', '.join(domain)}, and a row for each point"
        )
    if not all(array.dtype.kind in "iuf" and np.isfinite(array).all() for array in arrays):
        raise Unreadable("a coordinate is missing, or is no finite, real number")
    return [array.astype(float).ravel() for array in arrays]
