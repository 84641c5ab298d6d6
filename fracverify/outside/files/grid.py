"""Read one file and check that it holds one grid in the problem's box."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from fracverify.outside.files import stated
from fracverify.outside.files.arrays import read_arrays
from fracverify.outside.files.axes import distinct, equally_spaced
from fracverify.outside.files.cells import value
from fracverify.outside.files.decoding import read_bytes
from fracverify.outside.files.loading import load
from fracverify.outside.files.ordering import clearly_nearest, in_likely_order, miss
from fracverify.outside.files.request import Columns, Exact, Intervals, Request, listed
from fracverify.outside.files.saved import Ambiguous, Array, Saved, Unreadable
from fracverify.outside.files.table import read_table

#: How far a point may stray outside its interval, as a share of the interval's larger end, when it
#: was summed step by step in doubles.
_DRIFT = 1e-10
#: A stated time that agrees with the final one to six digits was rounded from it.
_SAME_TIME = 5e-6
_SINGLE_EPS = float(np.finfo(np.float32).eps)


@dataclass(frozen=True, eq=False)
class GridValues:
    """A solver's values on one grid.

    Attributes
    ----------
    name : str
        The file, as it was given.
    points, u
        Each variable's coordinates and the finite values, with one entry for each point. The
        points are distinct, lie in the box, and are sorted by the first variable, then the next.
    point_rounding, u_rounding
        Bounds on the absolute error that saving left in each entry. An axis that is equally
        spaced to within its rounding is restored to that grid, and counts as exact.
    axes
        Each variable's distinct values, increasing.
    columns, others
        The label of the column that was used for each variable and for u, and the labels of the
        other columns that could hold values at these points.
    counts
        The numbers of cells or steps that the file states.
    remarks
        What was assumed in reading it.
    parts
        For a system, the values of each real unknown.
    """

    name: str
    points: Mapping[str, Array]
    u: Array
    point_rounding: Mapping[str, Array]
    u_rounding: Array
    axes: Mapping[str, Array]
    columns: Mapping[str, str]
    others: tuple[str, ...]
    counts: Mapping[str, int]
    remarks: tuple[str, ...]
    parts: Mapping[str, "GridValues"] = field(default_factory=dict)

    @property
    def x(self) -> Array:
        """The coordinates of the first variable."""
        return next(iter(self.points.values()))


def read_grid(
    path: str | os.PathLike[str],
    domain: Intervals | None = None,
    columns: Columns = None,
    exact: Exact | Mapping[str, Exact] | None = None,
    is_operator: bool = False,
) -> GridValues:
    """Read points and values from a text table, or a .npy, .npz, .mat, HDF5 or .xlsx file.

    The content decides the format, not the extension. Nothing is unpickled.

    Parameters
    ----------
    domain
        Each variable's interval; x on (0, 1) by default.
    columns
        The columns to use, by name or by number from 1: ``{"u": "T"}`` or ``"x=1,u=T"``.
    exact
        The exact u, as a function. It only settles which way round a square matrix is read. For a
        system it is one for each real unknown, by name.
    is_operator
        Whether the values may be missing at an end, as those of a discrete operator are.

    Raises
    ------
    InputError
        If the file is unreadable or ambiguous. The message gives the file, line and cause.
    """
    request = Request.of(domain, columns, exact, is_operator)
    try:
        return read_request(path, request)
    except Unreadable as error:
        raise error.of(os.fspath(path)) from None


def read_request(path: str | os.PathLike[str], request: Request) -> GridValues:
    """Like `read_grid`, but raise `Unreadable`."""
    if request.unknowns and not request.unknown:
        parts = {
            name: read_request(path, replace(request, exact=exact, unknown=name))
            for name, exact in request.unknowns.items()
        }
        first = next(iter(parts.values()))
        columns = {role: label for role, label in first.columns.items() if role != "u"}
        columns |= {name: part.columns["u"] for name, part in parts.items()}
        return replace(first, columns=columns, parts=parts)
    with np.errstate(all="ignore"):
        saved = _with_time(in_likely_order(_read(Path(path), request), request), request)
        saved = _judged_entries(saved, request)
        _check_entries(saved, request)
        return _as_grid(os.fspath(path), saved, request.domain)


def _read(path: Path, request: Request) -> Saved:
    content = load(read_bytes(path))
    return (
        read_table(content, request) if isinstance(content, str) else read_arrays(content, request)
    )


def _with_time(saved: Saved, request: Request) -> Saved:
    """Give values that have no column for t the time that the file states, or the final one."""
    if "t" not in request.domain or "t" in saved.values:
        return saved
    lo, hi = request.domain["t"]
    made = stated.of_variable(saved.stated, "t")
    read = [(time, s) for s in made if (time := value(s.text)) is not None]
    # Only a bare t is surely the time of the values. Another may be the run's end, or its seconds.
    sure = [(time, s) for time, s in read if s.bare and s.symbol == "t"]
    # A t or T outside the interval is kept, to be refused.
    likely = [
        (t, s) for t, s in read if lo <= t <= hi or (s.bare and "time" not in s.symbol.lower())
    ]
    sources = {time: f"the file's {s.symbol}" for time, s in sure or likely}
    if not sure:
        sources.setdefault(hi, "the final time" + ", as the file states no other" * (not made))
    u = saved.values["u"]
    is_open = request.exact is not None and len(sources) > 1 and np.isfinite(u).all()
    time = clearly_nearest(
        {t: miss({**saved.values, "t": np.array(t)}, u, request) if is_open else 0 for t in sources}
    )
    remark = f"the values are taken at t = {time:.6g}, {sources[time]}"
    if time != next(iter(sources)):
        remark += ", which lies nearer the exact solution"
    if passed := [str(s) for s in made if value(s.text) != time and (s.signed or s.symbol != "T")]:
        remark += f"; not taken for their time: {listed(passed)}"
    if abs(time - hi) <= _SAME_TIME * abs(time):
        time = hi
    return replace(
        saved,
        values={**saved.values, "t": np.full(u.size, time)},
        rounding={**saved.rounding, "t": np.zeros(u.size)},
        choice=replace(saved.choice, remarks=(*saved.choice.remarks, remark)),
    )


def _judged_entries(saved: Saved, request: Request) -> Saved:
    """Leave out a last step beyond the final time, and an operator's NaN at an end."""
    at_ends = [np.isin(saved.values[variable], ends) for variable, ends in request.domain.items()]
    dropped = np.any(at_ends, axis=0) & ~np.isfinite(saved.values["u"]) & request.is_operator
    if "t" in request.domain:
        times, end = np.unique(saved.values["t"]), request.domain["t"][1]
        excess = times[-1] - end - 2 * saved.rounding["t"].max() if len(times) > 3 else 0.0
        # A step that ends beyond the final time is at most a few times the others.
        if _SINGLE_EPS**0.5 * abs(end) < excess and times[-2] < end:
            is_last = saved.values["t"] == times[-1]
            dropped |= is_last & (excess < 4 * np.diff(times[:-1]).max())
    if not dropped.any():
        return saved
    kept = np.flatnonzero(~dropped)
    values, rounding = (
        {k: v[kept] for k, v in part.items()} for part in (saved.values, saved.rounding)
    )
    return replace(
        saved, values=values, rounding=rounding, place=lambda i: saved.place(int(kept[i]))
    )


def _check_entries(saved: Saved, request: Request) -> None:
    for role in request.roles:
        for index in np.flatnonzero(~np.isfinite(saved.values[role]))[:1].tolist():
            cause = f"{role} is {saved.values[role][index]}, not a finite number"
            raise Unreadable(cause, saved.place(index), saved.values[role][index])
    # An ODE solver may save its final value alone.
    if saved.values["u"].size < (1 if list(request.domain) == ["t"] else 2):
        raise Unreadable("it holds fewer than two points")
    first = next(iter(request.domain))
    if not saved.choice.named and "u" not in request.chosen and _looks_swapped(saved, request):
        raise Ambiguous(
            f"the second column looks like the grid: put {first} first, name the columns "
            f"{first} and u, or use --columns {first}=2,u=1",
            saved.place(0),
        )
    for variable, (lo, hi) in request.domain.items():
        values, rounding = saved.values[variable], saved.rounding[variable]
        scale = max(abs(lo), abs(hi))
        for index in np.flatnonzero((values < lo) | (values > hi)).tolist():
            # Points that were summed in single precision gather a rounding error in each step.
            steps = values.size if rounding[index] <= 2 * _SINGLE_EPS * scale else 2
            slack = min(steps * rounding[index], _SINGLE_EPS**0.5 * scale) + _DRIFT * scale
            if not lo - slack <= values[index] <= hi + slack:
                remedy = "state the interval with --domain"
                if not saved.choice.named:
                    remedy += f", or if this is not {variable}, choose the columns with --columns"
                    remedy += f"; {request.matrix_hint}" * (len(request.domain) > 1)
                raise Unreadable(
                    f"{variable} = {values[index]:.15g} is outside [{lo:g}, {hi:g}]: {remedy}",
                    saved.place(index),
                )


def _looks_swapped(saved: Saved, request: Request) -> bool:
    variable, interval = next(iter(request.domain.items()))

    def is_grid(role: str) -> bool:
        order = np.argsort(saved.values[role], kind="stable")
        values, rounding = saved.values[role][order], saved.rounding[role][order]
        return equally_spaced(values, rounding, interval) is not None

    return len(saved.choice.positions) == 2 and not is_grid(variable) and is_grid("u")


def _as_grid(name: str, saved: Saved, domain: Intervals) -> GridValues:
    axes, bounds, indices = {}, {}, []
    for variable, interval in domain.items():
        axes[variable], bounds[variable], index = distinct(
            saved.values[variable], saved.rounding[variable], interval, len(domain) > 1
        )
        indices.append(index)
    order = np.lexsort(indices[::-1]) if len(indices) > 1 else np.argsort(indices[0], kind="stable")
    repeated = np.logical_and.reduce([np.diff(index[order]) == 0 for index in indices])
    clashes = np.flatnonzero(repeated & (np.diff(saved.values["u"][order]) != 0))
    if clashes.size and (jumping := _discontinuous(axes, bounds, indices, order, repeated, domain)):
        # The first value at a node is moved to the double before it, so the points are distinct.
        place, firsts = list(domain).index(jumping), order[:-1][repeated]
        points, rounding = axes[jumping][indices[place]], bounds[jumping][indices[place]]
        points[firsts] = np.nextafter(points[firsts], -np.inf)
        axes[jumping], first, indices[place] = np.unique(points, True, True)
        bounds[jumping], order = rounding[first], np.lexsort(indices[::-1])
    elif repeated.any():
        for clash in clashes[:1]:
            raise _clash(saved, domain, *order[clash : clash + 2].tolist())
        order = order[np.append(True, ~repeated)]
    kept = {variable: index[order] for variable, index in zip(domain, indices, strict=True)}
    return GridValues(
        name,
        {variable: axes[variable][index] for variable, index in kept.items()},
        saved.values["u"][order],
        {variable: bounds[variable][index] for variable, index in kept.items()},
        saved.rounding["u"][order],
        axes,
        saved.choice.labels,
        saved.choice.others,
        stated.counts(saved.scalars, domain),
        saved.choice.remarks,
    )


def _discontinuous(
    axes: Mapping[str, Array],
    bounds: Mapping[str, Array],
    indices: list[np.ndarray],
    order: np.ndarray,
    repeated: np.ndarray,
    domain: Intervals,
) -> str | None:
    """Return the variable at whose inner nodes there are two values, one from each cell.

    Two grids in one file would repeat the ends too, and points with too few digits touch.
    """
    for (variable, axis), index in zip(axes.items(), indices, strict=True):
        nodes = index[order][1:][repeated]
        is_whole = np.allclose(axis[[0, -1]], domain[variable])
        is_resolved = np.all(np.diff(axis) > 4 * bounds[variable][1:])
        is_inner = 0 < nodes.min() < nodes.max() < len(axis) - 1 < len(np.unique(nodes)) * 16
        if is_whole and is_resolved and is_inner and not np.any(repeated[1:] & repeated[:-1]):
            return variable
    return None


def _clash(saved: Saved, domain: Intervals, first: int, second: int) -> Unreadable:
    read = [variable for variable in domain if variable in saved.choice.positions]
    point = ", ".join(f"{variable} = {saved.values[variable][first]:.15g}" for variable in read)
    cause = f"{point} has another value of u at {saved.place(first)}"
    if len(read) < len(domain) and saved.choice.others:
        remedy = "if a column holds the time, choose it with --columns t=NAME"
        return Ambiguous(f"{cause}: {remedy}", saved.place(second))
    remedy = "save one grid in each file, and its points with enough digits to tell them apart"
    return Unreadable(f"{cause}: {remedy}", saved.place(second))
