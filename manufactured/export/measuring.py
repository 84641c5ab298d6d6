"""How well a formula in several variables, as exported, agrees with precise values."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import sympy
from numpy.typing import NDArray

from manufactured.calculus.arithmetic import Array, Expression, evaluate, magnitude
from manufactured.calculus.interval import Interval, nearest_double
from manufactured.calculus.quadrature_node import depth_of
from manufactured.equation.fields import Field
from manufactured.equation.fields.smoothness import break_points
from manufactured.equation.solution import Term
from manufactured.errors import AccuracyError, InputError
from manufactured.export.stretches import NEGLIGIBLE, NEIGHBOURS, PRECISE_DIGITS, relative_errors
from manufactured.export.table_rows import TOLERANCE

#: Random points in the box. Where terms cancel, each costs the library a precise evaluation.
_POINTS = 600
#: In each variable, this share of them crowds toward the ends and break points, down to this
#: share of the distance between two of those.
_CROWDING, CLOSEST = 0.3, 1e-12
#: Places inside an interval that are no simple fractions, at which nothing vanishes by chance.
_GENERIC = (0.2718, 0.7071)
_FINE_GRID_POINTS = 200_000
#: Points that are evaluated in high precision: so many of those that agree worst with the library's
#: doubles, as many of those at which the formula's terms cancel most, and as many at random.
_PRECISE_POINTS = 8
#: The size that a function has in most of its box is this quantile of its sizes.
_USUAL = 0.8


def special_points(field: Field, interval: Interval) -> list[sympy.Expr]:
    """Return the ends and break points, the middle and 0: where a formula may divide 0 by 0."""
    inner = [interval.from_unit(sympy.S.Half)]
    inner += [sympy.S.Zero] if interval.ends[0] < 0 < interval.ends[1] else []
    breaks = break_points(field.form, field.box, interval)
    return list(dict.fromkeys([interval.lo, interval.hi, *breaks, *inner]))


def coarse_grid(field: Field) -> dict[str, Any]:
    """Return an open grid of the special points and a few others."""
    axes = [
        [*map(nearest_double, special_points(field, interval)), *map(interval.double, _GENERIC)]
        for interval in field.box
    ]
    return dict(zip(field.variables, np.ix_(*axes), strict=True))


def fine_grid(field: Field) -> dict[str, Any]:
    """Return an open grid that is fine enough to show the range of a function."""
    count = round(_FINE_GRID_POINTS ** (1 / len(field.variables)))
    axes = [
        np.union1d(np.linspace(*interval.ends, count), _anchors(field, interval.name))
        for interval in field.box
    ]
    return dict(zip(field.variables, np.ix_(*axes), strict=True))


def measure(
    formula: Expression, callees: Mapping[str, Any], field: Field, terms: Sequence[Term]
) -> tuple[float, int]:
    """Return the largest error and the number of points.

    The error is relative to the size of the field, or of the largest of the equation's ``terms``
    that add up to it. Beside a zero it is relative to the formula's own summands, but those excuse
    nothing beyond the usual size of the field.
    """
    generator = np.random.default_rng(0)
    samples = [_sample(field, variable, generator) for variable in field.variables]
    anchors, offsets = np.transpose(samples, (1, 0, 2))
    points = anchors + offsets

    def named(coordinates: Array) -> dict[str, Any]:
        return dict(zip(field.variables, coordinates, strict=True)) | dict(callees)

    around = [magnitude(formula, named(anchors + share * offsets)) for share in (1, *NEIGHBOURS)]
    summands = np.fmax.reduce(around)
    computed, values = evaluate(formula, named(points)), field(*points)
    true = np.fmax.reduce(np.abs([values, *(term.field(*points) for term in terms)]))
    usual = np.quantile(true, _USUAL, method="lower")
    sizes = np.fmax(np.fmax(true, np.fmin(summands, usual)), NEGLIGIBLE)
    rankings = relative_errors(computed, values, sizes), summands / sizes, generator.random(_POINTS)
    # Digits of a numerical integral are dear, and of one inside another out of reach.
    count = _PRECISE_POINTS // 4 ** depth_of(field.form)
    for i in {i for ranking in rankings for i in np.argsort(-ranking)[:count]}:
        with suppress(AccuracyError):
            values[i] = field.evalf(*points[:, i], digits=PRECISE_DIGITS)
    return float(relative_errors(computed, values, np.fmax(sizes, np.abs(values))).max()), _POINTS


def has_gaps(formula: Expression, callees: Mapping[str, Any], field: Field) -> bool:
    """Whether the formula is NaN at a special point where the library has a limit."""
    grid = coarse_grid(field)
    is_undefined = np.isnan(evaluate(formula, grid | dict(callees)))
    return not np.isnan(_limits(field, grid, is_undefined)).all()


def agrees_on(
    face: Mapping[str, Any], formula: Expression, callees: Mapping[str, Any], field: Field
) -> bool:
    """Whether the formula gives the library's values on an open grid, wherever both have one."""
    computed = evaluate(formula, {**face, **callees})
    values = _limits(field, face, np.ones(computed.shape, dtype=bool))
    inner = np.ix_(*([interval.double(s) for s in _GENERIC] for interval in field.box))
    size = magnitude(formula, dict(zip(field.variables, inner, strict=True)) | dict(callees)).max()
    is_close = np.isclose(computed.ravel(), values, TOLERANCE, TOLERANCE * size)
    return bool(np.all(is_close | np.isnan(values) | np.isnan(computed.ravel())))


def _limits(field: Field, grid: Mapping[str, Any], chosen: NDArray[np.bool_]) -> Array:
    """The library's values at some points of a grid; NaN where it has none."""
    axes = (np.broadcast_to(grid[name], chosen.shape)[chosen] for name in field.variables)
    values = np.full(np.count_nonzero(chosen), np.nan)
    for i, point in enumerate(zip(*axes, strict=True)):
        with suppress(InputError):
            values[i] = field(*point)
    return values


def _anchors(field: Field, variable: str) -> Array:
    low, high = field.box[variable].ends
    return np.array([low, *field.breaks_in(variable), high])


def _sample(field: Field, variable: str, generator: np.random.Generator) -> tuple[Array, Array]:
    """Random coordinates, as the nearest end or break point and the offset from it."""
    anchors = _anchors(field, variable)
    piece = generator.integers(anchors.size - 1, size=_POINTS)
    is_right, is_close, share = generator.random((3, _POINTS))
    distances = np.diff(anchors)[piece] / 2 * np.where(is_close < _CROWDING, CLOSEST**share, share)
    nearest = anchors[piece + (is_right < 0.5)]
    distances = np.maximum(distances, 2 * np.spacing(np.abs(nearest)))
    return nearest, np.where(is_right < 0.5, -distances, distances)
