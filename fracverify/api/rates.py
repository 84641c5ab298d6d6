"""The verdict on a table of errors."""

import os
from collections.abc import Iterable, Mapping
from math import inf
from numbers import Real
from pathlib import Path
from typing import IO

from fracverify.outside.error_tables.judging import judge_table
from fracverify.outside.error_tables.labels import COUNT, STEP
from fracverify.outside.error_tables.orders import Order, Params, orders_of
from fracverify.outside.error_tables.reading import read_error_table
from fracverify.outside.error_tables.sizes import GivenSizes
from fracverify.outside.files.decoding import MAX_BYTES, read_bytes
from fracverify.outside.files.request import Columns
from fracverify.outside.files.saved import Unreadable
from fracverify.report.reports import Report
from fracverify.verdicts.thresholds import check_floor
from manufactured.errors import InputError


def rates(
    table: str | os.PathLike[str] | IO[str] | IO[bytes],
    order: Order | Mapping[str, Order],
    *,
    columns: Columns = None,
    floor: float | None = None,
    params: Params | None = None,
    counts: Iterable[int] | None = None,
    steps: Iterable[float] | None = None,
) -> Report:
    """Judge the order that a table of N or h against errors shows.

    The observed order between two rows is log(e/e') / log(N'/N), with N = 1/h.

    Parameters
    ----------
    table
        A file's name, or an open file. It may hold plain text, CSV, Markdown, LaTeX or arrays.
    order
        The claimed rate of convergence, which every column of errors has to show, or one for each
        column: ``{"L2": 3, "H1": 2}``. It may be a formula such as ``"2 - mu"``, or a function of
        α. The values of such names come from the table's labels and titles.
    columns
        The columns to use, by name or by number from 1: ``{"h": 1, "error": ["L2", "max"]}``.
    floor
        The error below which the solver is not expected to go.
    params
        The values of names in the order, which replace those of the table.
    counts, steps
        N or h for each grid, in the table's order, if it does not give them.

    Returns
    -------
    Report

    Examples
    --------
    >>> from io import StringIO
    >>> from fracverify import rates
    >>> table = "N,L2\\n16,8.0e-3\\n32,2.8e-3\\n64,1.0e-3\\n128,3.5e-4"
    >>> report = rates(StringIO(table), "2 - mu", params={"mu": 0.5})
    >>> report.verdict, round(report.rates["L2"].observed, 1)
    ('pass', 1.5)
    """
    check_floor(floor)
    given = _given_sizes(counts, steps)
    is_path = isinstance(table, str | os.PathLike)
    if not is_path and not hasattr(table, "read"):
        raise InputError("the table must be a file's name, or an open file such as a StringIO")
    name = str(table) if is_path else str(getattr(table, "name", "the table")).strip("<>")
    try:
        if isinstance(table, str | os.PathLike):
            content: str | bytes = read_bytes(Path(table))
        else:
            content = table.read(MAX_BYTES)
        content = content.encode() if isinstance(content, str) else content
        errors = read_error_table(content, columns, given)
    except Unreadable as error:
        raise error.of(name) from None
    orders = orders_of(errors.columns, order, params or {})
    return Report(**vars(judge_table(errors, name, orders, floor and float(floor))))


def _given_sizes(counts: Iterable[int] | None, steps: Iterable[float] | None) -> GivenSizes | None:
    if counts is not None and steps is not None:
        raise InputError("--counts and --steps both give the sizes: keep one")
    given = steps if counts is None else counts
    if given is None:
        return None
    entries = list(given) if isinstance(given, Iterable) else []
    sizes = [
        float(size) for size in entries if isinstance(size, Real) and 1e-300 < float(size) < inf
    ]
    is_whole = counts is None or all(size.is_integer() for size in sizes)
    if len(sizes) < len(entries) or len(set(sizes)) < 2 or not is_whole:
        example = "--steps 1/8,1/16,1/32" if counts is None else "--counts 8,16,32"
        raise InputError(
            f"the sizes {given!r} are not allowed: give one for each grid, as in {example}"
        )
    return GivenSizes(STEP if counts is None else COUNT, [f"{size:.17e}" for size in sizes])
