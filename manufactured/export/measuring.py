"""How well a formula in several variables, as exported, agrees with the library's own values."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from manufactured.equation.fields import BoxField
from manufactured.errors import InputError
from manufactured.export.arithmetic import Array, Node, evaluate, magnitude
from manufactured.export.stretches import NEGLIGIBLE, NEIGHBOURS, relative_errors

#: Random points in the box. Where terms cancel, each costs the library a precise evaluation.
_POINTS = 600
#: In each variable, this share of them crowds toward the ends and break points, down to this
#: share of the distance between two of those.
_CROWDING, CLOSEST = 0.3, 1e-12
#: Places inside an interval that are no simple fractions, at which nothing vanishes by chance.
_GENERIC = (0.2718, 0.7071)
_FINE_GRID_POINTS = 200_000


def coarse_grid(field: BoxField) -> dict[str, Any]:
    """Return an open grid of the ends, the break points and a few other points."""
    axes = [[*_anchors(field, own.name), *map(own.double, _GENERIC)] for own in field.box]
    return dict(zip(field.variables, np.ix_(*axes), strict=True))


def fine_grid(field: BoxField) -> dict[str, Any]:
    """Return an open grid that is fine enough to show the range of a function."""
    count = round(_FINE_GRID_POINTS ** (1 / len(field.variables)))
    axes = [
        np.union1d(np.linspace(*own.ends, count), _anchors(field, own.name)) for own in field.box
    ]
    return dict(zip(field.variables, np.ix_(*axes), strict=True))


def measure(formula: Node, callees: Mapping[str, Any], field: BoxField) -> tuple[float, int, bool]:
    """Return the largest error, the number of points, and whether NaN stands for some limit.

    The error is relative to the local size of the formula's terms.
    """
    generator = np.random.default_rng(0)
    anchors, offsets = np.transpose(
        [_sample(field, v, generator) for v in field.variables], (1, 0, 2)
    )
    points = anchors + offsets

    def named(coordinates: Array) -> dict[str, Any]:
        return dict(zip(field.variables, coordinates, strict=True)) | dict(callees)

    around = [magnitude(formula, named(anchors + share * offsets)) for share in (1, *NEIGHBOURS)]
    sizes = np.fmax(np.fmax.reduce(around), NEGLIGIBLE)
    errors = relative_errors(evaluate(formula, named(points)), field(*points), sizes)
    return float(errors.max()), errors.size, _has_gaps(formula, callees, field)


def _has_gaps(formula: Node, callees: Mapping[str, Any], field: BoxField) -> bool:
    grid = coarse_grid(field)
    is_undefined = np.isnan(evaluate(formula, grid | dict(callees)))
    points = (np.broadcast_to(axis, is_undefined.shape)[is_undefined] for axis in grid.values())
    for point in zip(*points, strict=True):
        with suppress(InputError):
            if not np.isnan(field(*point)):
                return True
    return False


def _anchors(field: BoxField, variable: str) -> Array:
    low, high = field.box[variable].ends
    return np.array([low, *field.breaks_in(variable), high])


def _sample(field: BoxField, variable: str, generator: np.random.Generator) -> tuple[Array, Array]:
    """Random coordinates, as the nearest end or break point and the offset from it."""
    anchors = _anchors(field, variable)
    piece = generator.integers(anchors.size - 1, size=_POINTS)
    is_right, is_close, share = generator.random((3, _POINTS))
    distances = np.diff(anchors)[piece] / 2 * np.where(is_close < _CROWDING, CLOSEST**share, share)
    nearest = anchors[piece + (is_right < 0.5)]
    distances = np.maximum(distances, 2 * np.spacing(np.abs(nearest)))
    return nearest, np.where(is_right < 0.5, -distances, distances)
