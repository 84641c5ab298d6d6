"""The verdict on a table of errors."""

import os
from collections.abc import Callable
from math import inf
from numbers import Real
from pathlib import Path
from typing import IO

from fracverify.outside.error_tables.judging import judge_table
from fracverify.outside.error_tables.labels import stated_alpha
from fracverify.outside.error_tables.reading import read_error_table
from fracverify.outside.files.decoding import MAX_BYTES, read_bytes
from fracverify.outside.files.request import Columns
from fracverify.outside.files.saved import Unreadable
from fracverify.report.reports import Report
from fracverify.verdicts.claimed import check_floor
from manufactured.errors import InputError


def rates(
    table: str | os.PathLike[str] | IO[str] | IO[bytes],
    order: float | Callable[[float], float],
    *,
    columns: Columns = None,
    floor: float | None = None,
) -> Report:
    """Judge the order that a table of N or h against errors shows.

    Parameters
    ----------
    table
        A file's name, or an open file. It may hold plain text, CSV, Markdown, LaTeX or arrays.
    order
        The claimed rate of convergence. Every column of errors has to show it. For a table
        whose labels state α, it may be a function of α.
    columns
        The columns to use, by name or by number from 1: ``{"h": 1, "error": ["L2", "max"]}``.
    floor
        The error below which the solver is not expected to go.
    """
    check_floor(floor)
    is_path = isinstance(table, str | os.PathLike)
    if not is_path and not hasattr(table, "read"):
        raise InputError("the table must be a file's name, or an open file such as a StringIO")
    name = str(table) if is_path else str(getattr(table, "name", "the table")).strip("<>")
    try:
        if isinstance(table, str | os.PathLike):
            content: str | bytes = read_bytes(Path(table))
        else:
            content = table.read(MAX_BYTES)
        found = read_error_table(content.encode() if isinstance(content, str) else content, columns)
    except Unreadable as error:
        raise error.of(name) from None
    orders = {label: _order_of(label, found.label, order) for label in found.errors}
    return Report(**vars(judge_table(found, name, orders, floor and float(floor))))


def _order_of(label: str, corner: str, order: float | Callable[[float], float]) -> float:
    if callable(order):
        alpha = stated_alpha(label, corner)
        if alpha is None:
            raise InputError(
                f"the order depends on α, which {label!r} does not state: give --alpha"
            )
        order = order(alpha)
    if not (isinstance(order, Real) and 0 < order < inf):
        raise InputError(f"the order {order!r} is not allowed: use a positive number")
    return float(order)
