"""Point loads that a classical derivative would hide, in two or three space variables.

The derivative of E beside an isolated singular point is the whole derivative only if the flux of E
through a sphere of radius r around it, about |E| r^(d-1) in d variables, tends to zero. For the
gradient of log r in the plane it does not, though the Laplacian is zero at every other point.
"""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
import sympy
from numpy.typing import NDArray

from manufactured.calculus.arithmetic import Arithmetic
from manufactured.calculus.interval import Interval
from manufactured.equation.box import Box
from manufactured.equation.fields.restriction import GENERIC
from manufactured.equation.fields.separation import separate
from manufactured.equation.fields.values import values_of

Array = NDArray[np.float64]

#: Cells in each variable of the lattice on which zeros are sought, and the most that are followed.
_CELLS, _MOST_ZEROS = 32, 16
#: Halvings of a cell that locate a zero to rounding.
_HALVINGS = 50
#: The two radii, as shares of the box: above the 1e-8 to which rounding can blur a double zero.
_RADII = (1e-5, 1e-7)
#: The flux does not vanish if the inner sphere keeps this share of it. r^0.02 keeps less.
_KEPT_FLUX = 0.92
#: A zero is isolated if the argument is this much smaller there than anywhere on the outer sphere.
_DIP = 0.01


def point_load(form: sympy.Expr, box: Box, interval: Interval) -> str | None:
    """A point at which the derivative of the formula in this variable has a point load."""
    separated = separate(form, box, "the formula")
    parts = {part.symbol: part.form for part in separated.parts}
    for argument in dict.fromkeys(node.args[0].xreplace(parts) for node in separated.mixed):
        varying = [i for i in box.within(argument) if i.name in box.space]
        if len(varying) < 2 or interval not in varying:
            continue
        plane = _Plane(box, varying)
        for centre in plane.isolated_zeros(Arithmetic.of(argument, box.symbols)):
            field = values_of(form, box, "the formula")
            outer, inner = (
                np.abs(field(plane.coordinates(plane.sphere(centre, r)))).mean()
                * r ** (len(varying) - 1)
                for r in _RADII
            )
            if inner > _KEPT_FLUX * outer:
                return ", ".join(map(_named, varying, centre))
    return None


def _named(interval: Interval, place: float) -> str:
    """A coordinate, without the digits that the search leaves uncertain."""
    length = float(interval.length)
    return f"{interval.name} = {round(interval.double(place) / length, 7) * length:z.6g}"


class _Plane:
    """Some variables of a box, each as a share of its interval. The others are held."""

    def __init__(self, box: Box, varying: list[Interval]) -> None:
        self._box, self._varying = box, varying
        self._stencil = np.array(
            list(itertools.product((0, -1, 1, -0.5, 0.5), repeat=len(varying)))
        )

    def coordinates(self, places: Array) -> list[Any]:
        """The coordinates of places, whose last axis runs over the varying variables."""
        given = dict(zip(self._varying, np.moveaxis(places, -1, 0), strict=True))
        return [i.double(given.get(i, float(s))) for i, s in zip(self._box, GENERIC, strict=False)]

    def sphere(self, centre: Array, radius: float) -> Array:
        """Places at this distance, as far as they lie in the box."""
        directions = self._stencil[1:] / np.linalg.norm(self._stencil[1:], axis=1, keepdims=True)
        places = centre + radius * directions
        return places[((places >= 0) & (places <= 1)).all(axis=1)]

    def isolated_zeros(self, function: Arithmetic) -> Iterator[Array]:
        """Follow the lowest local minima of |function| on a lattice, on ever smaller stencils."""

        def size(places: Array) -> Array:
            with np.errstate(all="ignore"):
                return np.nan_to_num(np.abs(function(self.coordinates(places))), nan=np.inf)

        def step(centres: Array, width: float) -> Array:
            around = np.clip(centres[:, None] + width * self._stencil, 0, 1)
            return around[np.arange(len(centres)), size(around).argmin(axis=1)]

        ticks = np.linspace(0, 1, _CELLS + 1)
        lattice = np.array(list(itertools.product(ticks, repeat=len(self._varying))))
        centres = lattice[np.argsort(size(lattice))[: _MOST_ZEROS * len(self._stencil)]]
        centres = centres[np.abs(step(centres, 1 / _CELLS) - centres).max(axis=1) < 1 / _CELLS]
        for halving in range(_HALVINGS):
            centres = step(centres, 2.0**-halving / _CELLS)
        for centre in centres[np.unique(centres.round(6), axis=0, return_index=True)[1]]:
            if size(centre) < _DIP * size(self.sphere(centre, _RADII[0])).min():
                yield centre
