"""What a solver returns, checked and made into a grid."""

from typing import Any

import numpy as np

from fracverify.outside.grids import (
    DRIFT,
    TIME,
    Counts,
    Domain,
    Grid,
    flat_grid,
    tensor_grid,
    uncovered,
    without,
)
from fracverify.support.array_types import Floats
from manufactured import ExactSystem
from manufactured.domain import Face

# An FFT leaves an imaginary part of some units of rounding, times a condition number.
IMAGINARY_SHARE = 1e-8
IMAGINARY_UNITS = 1000
# A solver may sample its solution on points of its own choice, but on no fewer than these.
FEWEST_POINTS = 7


class SolverError(Exception):
    """The solver gave no usable grid for `counts`. The message continues "the solver"."""

    counts: Counts


class Crashed(SolverError):
    """The solver ended with an error, which steps that are too large may have caused."""


class Refused(Crashed):
    """The solver's own code raised the error, so it may be limited on purpose."""


class Misplaced(SolverError):
    """The solver's points are those of another interval."""


class Exhausted(SolverError):
    """The solver ran out of time or memory, which says nothing of its order."""


class Unjudged(SolverError):
    """fracverify could not give the solver its data or read its result, so no fault is shown."""


class BlownUp(SolverError):
    """The solver's values are not finite, or absurdly large.

    Attributes
    ----------
    values
        As they were returned, if they were.
    overflowed
        Whether they are known to have grown, and not just to be NaN.
    """

    def __init__(self, message: str, values: Floats | None, overflowed: bool) -> None:
        super().__init__(message)
        self.values = values
        self.overflowed = overflowed


def read_result(result: Any, domain: Domain, counts: Counts, is_operator: bool = False) -> Grid:
    """Return the grid of ``(x, …, values)``, or raise SolverError.

    A last step beyond the final time is left out, and so is an operator's NaN at an end.
    """
    names = [*domain, "u"]
    try:
        parts = [np.asarray(part) for part in result]
    except (TypeError, ValueError):
        parts = []
    if len(parts) != len(names):
        kind = type(result).__name__ + (f" of length {len(parts)}" if parts else "")
        wanted = "a pair of" if len(names) == 2 else len(names)
        raise SolverError(
            f"returned {kind} where {wanted} arrays ({', '.join(names)}) "
            f"{'was' if len(names) == 2 else 'were'} expected"
        )
    parts = [_real(part, name) for part, name in zip(parts, names, strict=True)]
    *points, values = (part.astype(float) for part in parts)
    *point_rounding, rounding = map(_rounding, parts)
    for (name, ends), part, slack in zip(domain.items(), points, point_rounding, strict=True):
        _move_inside(part, name, ends, slack)

    sizes = tuple(part.size for part in points)
    is_axes = all(part.size == max(part.shape, default=1) for part in points)
    if is_axes and _without_ones(sizes) == _without_ones(values.shape):
        grid = tensor_grid(
            counts,
            [part.ravel() for part in points],
            values.reshape(sizes),
            rounding.reshape(sizes),
            [part.ravel() for part in point_rounding],
        )
    else:
        spread = _spread(points, values, names), _spread(point_rounding, values, names)
        grid = flat_grid(counts, spread[0], values.ravel(), rounding.ravel(), spread[1])
    if TIME in domain:
        grid = without(grid, grid.points[-1] > domain[TIME][1])
    if is_operator:
        faces = [Face(variable, end) for variable, ends in domain.items() for end in ends]
        grid = without(grid, domain.is_on(faces, grid.points, 0.0) & ~np.isfinite(grid.values))
    if not np.isfinite(grid.values).all():
        grown = bool(np.isinf(values).any() or np.any(np.abs(values) > 1e100))
        raise BlownUp(_not_finite(values, "u"), grid.values if grid.is_tensor else None, grown)
    check_points(grid, domain, is_operator)
    return grid


def read_unknowns(result: Any, exact: ExactSystem, counts: Counts) -> dict[str, Grid]:
    """Return the grid of each real unknown, from ``(x, …, values)``, or raise SolverError."""
    try:
        *points, values = result
        values = np.asarray(values)
        values = values.astype(complex) if values.dtype.kind == "O" else values
    except (TypeError, ValueError):
        raise SolverError(f"returned no arrays ({', '.join(exact.variables)}, values)") from None
    if exact.is_system and values.shape[:1] != (len(exact.unknowns),):
        raise SolverError(
            f"returned values of shape {values.shape}: their first axis must run over the "
            f"unknowns {', '.join(exact.unknowns)}"
        )
    parts = list(values) if exact.is_system else [values]
    if exact.is_complex:
        parts = [part for array in parts for part in (array.real, array.imag)]
    pairs = zip(exact.parts, parts, strict=True)
    return {name: read_result((*points, part), exact.domain, counts) for name, part in pairs}


def check_points(grid: Grid, domain: Domain, is_operator: bool = False) -> None:
    """Raise SolverError unless the points are enough to show the solver's error."""
    # A quadrature rule may be evaluated at one point.
    if is_operator and grid.values.size == 1:
        return
    for variable, axis in zip(domain, grid.axes, strict=True):
        distinct = np.unique(axis).size
        # A solver may use one count for all space variables.
        cells = min((grid.counts[name] for name in domain.space), default=0)
        if variable != TIME and distinct < min(max(cells - 1, 1), FEWEST_POINTS):
            where = f" in {variable}" if len(domain) > 1 else ""
            raise SolverError(f"returned only {distinct} distinct points{where}")
        if variable == TIME and axis[-1] <= domain[TIME][0]:
            raise SolverError("returned values at the first time only")
    if gap := uncovered(grid, domain):
        raise Misplaced(f"returned a grid that {gap}")


def _real(part: np.ndarray, name: str) -> np.ndarray:
    if not part.size:
        raise SolverError(f"returned an empty array for {name}")
    if part.dtype.kind == "O":
        try:
            part = part.astype(complex)
        except (TypeError, ValueError):
            raise SolverError(f"returned objects in {name}: it must hold real numbers") from None
    if part.dtype.kind == "c":
        share = max(IMAGINARY_SHARE, IMAGINARY_UNITS * float(np.finfo(part.dtype).eps))
        largest = np.abs(part.imag).max()
        if largest > share * np.abs(part.real).max():
            raise SolverError(
                f"returned an imaginary part of {largest:.2g} in {name}: it must hold real numbers"
            )
        return part.real
    if part.dtype.kind not in "iuf":
        raise SolverError(f"returned {part.dtype} values in {name}: it must hold real numbers")
    return part


def _rounding(values: np.ndarray) -> Floats:
    """Return the rounding of values held in less than double precision."""
    if values.dtype.kind == "f" and values.dtype.itemsize < 8:
        return np.asarray(np.abs(np.spacing(values)).astype(float) / 2)
    return np.zeros(values.shape)


def _not_finite(values: Floats, name: str) -> str:
    first = int(np.argmin(np.isfinite(values)))
    kind = "NaN" if np.isnan(values.flat[first]) else "an infinite value"
    index = ", ".join(map(str, np.unravel_index(first, values.shape or (1,))))
    return f"returned {kind} in {name}, first at index {index}"


def _move_inside(part: Floats, name: str, ends: tuple[float, float], rounding: Floats) -> None:
    """Clip, in place, coordinates that lie outside their interval by rounding alone."""
    if not np.isfinite(part).all():
        raise SolverError(_not_finite(part, name))
    lo, hi = ends
    slack = DRIFT * max(hi - lo, abs(lo), abs(hi)) + rounding.max() * min(part.size, 1000)
    beyond = np.unique(part[part > hi + slack])
    # A loop `while t < T` ends with one step beyond T.
    if name == TIME and len(beyond) == 1:
        if part.min() == beyond[0]:
            raise Unjudged(
                f"returned only t = {beyond[0]:g}, beyond the final time: stop at {hi:g}"
            )
        hi = beyond[0]
    excess = max(lo - part.min(), part.max() - hi)
    if excess > slack:
        raise Misplaced(
            f"returned {name} from {part.min():g} to {part.max():g}, which is {excess:.2g} "
            f"outside [{lo:g}, {hi:g}]"
        )
    np.clip(part, lo, hi, out=part)


def _without_ones(shape: tuple[int, ...]) -> tuple[int, ...]:
    return tuple(length for length in shape if length != 1)


def _spread(points: list[Floats], values: Floats, names: list[str]) -> list[Floats]:
    """Return each coordinate at every entry of `values`, flat."""
    spread = []
    for index, part in enumerate(points):
        # An axis runs along its own variable's index; scattered points in space along the first.
        along = index if values.ndim == len(points) else -1 if names[index] == TIME else 0
        if part.ndim == 1 and values.ndim > 1 and len(part) == values.shape[along]:
            part = np.moveaxis(part.reshape(-1, *[1] * (values.ndim - 1)), 0, along)
        try:
            spread.append(np.broadcast_to(part, values.shape).ravel())
        except ValueError:
            raise SolverError(_mismatch(points, values, names)) from None
    return spread


def _mismatch(points: list[Floats], values: Floats, names: list[str]) -> str:
    shapes = ", ".join(f"{n} of shape {p.shape}" for n, p in zip(names, points, strict=False))
    returned = f"returned {shapes} and u of shape {values.shape}"
    if len(points) == 1:
        return f"{returned}: both must be equally long"
    place = ", ".join(f"{name}[{index}]" for name, index in zip(names[:-1], "ijkl", strict=False))
    rule = f"u[{', '.join('ijkl'[: len(points)])}] must be the value at ({place})"
    lengths = [sorted(part.size for part in points), *(sorted(part.shape) for part in points)]
    return (
        f"{returned}: {'u looks transposed, as ' if sorted(values.shape) in lengths else ''}{rule}"
    )
