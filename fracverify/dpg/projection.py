"""Legendre coefficients of a function on every element, by adaptive quadrature."""

import warnings
from dataclasses import dataclass
from functools import cache, cached_property, partial

import numpy as np

from fracverify.dpg.basis import legendre
from fracverify.dpg.data_functions import DataFunction
from fracverify.dpg.gauss_rules import gauss
from fracverify.dpg.mesh import Mesh
from fracverify.dpg.panels import Panels, cover
from fracverify.dpg.tails import sliver_integral
from fracverify.dpg.unit_map import UNIT, Interval
from fracverify.support.array_types import Floats, frozen
from manufactured.errors import AccuracyError, AccuracyWarning, InputError

# A panel is resolved when its highest coefficients add this little to its element's integral.
RESOLVED = 1e-13
# Below this, relative to the function's size, coefficients that halving does not shrink are noise.
NOISE = 1e-11
# A larger estimated error gives a warning, and one a million times larger an error.
WARN_ABOVE = 1e-10
REFUSE_ABOVE = 1e-4
# Gauss points beyond the degree: few for the first try, which settles most panels of a fine mesh.
FIRST_POINTS = 7
LATER_POINTS = 22
# Enough to close in on a jump that no break point announced.
MAX_ROUNDS = 48
MAX_PANELS = 200_000
BATCH = 8192


@dataclass(frozen=True, eq=False)
class Projection:
    """A function's L² projection on a mesh.

    Attributes
    ----------
    coefficients
        ∫ g L_k dξ, one row for each element.
    remainders
        ∫ (g - Πg)² dx on each element, if asked for; infinite where g is not square integrable.
    """

    mesh: Mesh
    coefficients: Floats
    remainders: Floats


@dataclass(frozen=True, eq=False)
class _Samples:
    """Values of the function and the basis at Gauss points, by panel and point."""

    panels: Panels
    values: Floats
    basis: Floats
    weights: Floats


class Projector:
    """Projects one function on mesh after mesh, integrating only the elements that are new."""

    def __init__(
        self,
        function: DataFunction,
        degree: int,
        name: str,
        remainders: bool = False,
        interval: Interval = UNIT,
    ):
        self.function = function
        self.degree = degree
        self.name = name
        self._place = interval.place
        self._with_remainders = remainders
        self._last: Projection | None = None

    def on(self, mesh: Mesh) -> Projection:
        """Return the projection on `mesh`."""
        coefficients = np.zeros((mesh.elements, self.degree + 1))
        remainders = np.zeros(mesh.elements)
        if self.function.constant is not None:
            coefficients[:, 0] = self.function.constant
            return Projection(mesh, coefficients, remainders)
        left, right = mesh.nodes[:-1], mesh.nodes[1:]
        known = np.zeros(mesh.elements, dtype=bool)
        if self._last is not None:
            old = self._last.mesh.nodes
            twin = np.searchsorted(old[:-2], left)
            known = (old[twin] == left) & (old[twin + 1] == right)
            coefficients[known] = self._last.coefficients[twin[known]]
            remainders[known] = self._last.remainders[twin[known]]
        new = np.flatnonzero(~known)
        for first in range(0, len(new), BATCH):
            batch = new[first : first + BATCH]
            coefficients[batch], remainders[batch] = self._integrate(left[batch], right[batch])
        self._last = Projection(mesh, frozen(coefficients), frozen(remainders))
        return self._last

    @cached_property
    def _typical_size(self) -> float:
        nodes, weights = gauss(LATER_POINTS)
        values = np.abs(self.function(nodes))
        return float(weights @ np.where(np.isfinite(values), values, 0.0))

    def _integrate(self, left: Floats, right: Floats) -> tuple[Floats, Floats]:
        sizes = right - left
        panels, slivers = cover(left, right, np.array([0.0, *self.function.breaks, 1.0]))
        samples, masses = self._resolve(panels, sizes)
        moments = np.zeros((len(sizes), self.degree + 1))
        for part in samples:
            sums = np.einsum("pg,pgk->pk", part.values * part.weights, part.basis)
            np.add.at(moments, part.panels.element, sums)
        ends = legendre(slivers.inset / sizes[slivers.element], self.degree)
        for index, element in enumerate(slivers.element):
            value, error = self._sliver(slivers, index, masses[element])
            if error == np.inf:
                raise InputError(
                    f"{self.name} is not integrable at {self._place(slivers.anchor[index])}: "
                    "it must grow more slowly than 1/distance there"
                )
            moments[element] += value * ends[index]
        coefficients = moments / sizes[:, None]

        remainders = np.zeros(len(sizes))
        if self._with_remainders:
            for part in samples:
                fitted = np.einsum("pgk,pk->pg", part.basis, coefficients[part.panels.element])
                squares = (part.weights * (part.values - fitted) ** 2).sum(axis=1)
                np.add.at(remainders, part.panels.element, squares)
            for index, element in enumerate(slivers.element):
                centre = float(ends[index] @ coefficients[element])
                scale = remainders[element] + (RESOLVED * masses[element]) ** 2 / sizes[element]
                value, error = self._sliver(slivers, index, scale, centre)
                remainders[element] += value if error < np.inf else np.inf
        return coefficients, remainders

    def _resolve(self, panels: Panels, sizes: Floats) -> tuple[list[_Samples], Floats]:
        """Halve panels until each is resolved. Also return ∫|g| over each element."""
        accepted = []
        masses = np.zeros(len(sizes))
        before = np.full(len(panels), np.inf)
        for attempt in range(MAX_ROUNDS):
            points = self.degree + (LATER_POINTS if attempt else FIRST_POINTS)
            nodes, weights = gauss(points)
            values = self._sample(panels, nodes)
            heights = np.abs(values) @ weights
            if attempt == 0:
                np.add.at(masses, panels.element, heights * panels.width)
            highest = np.abs(values @ _highest_modes(points)).sum(axis=1)
            errors = highest * panels.width
            done = errors <= RESOLVED * masses[panels.element]
            if attempt > 1:
                done |= (highest > before / 4) & (highest <= NOISE * (heights + self._typical_size))
            if attempt == MAX_ROUNDS - 1 or np.count_nonzero(~done) > MAX_PANELS:
                worst = np.argmax(np.where(done, 0.0, errors))
                place = panels.anchor[worst] + panels.offset[worst]
                self._judge(errors[~done].sum(), masses.sum() + self._typical_size, place)
                done[:] = True
            kept = panels[done]
            local = (kept.inset[:, None] + np.outer(kept.width, nodes)) / sizes[kept.element, None]
            basis = legendre(local, self.degree)
            accepted.append(_Samples(kept, values[done], basis, np.outer(kept.width, weights)))
            if done.all():
                break
            panels, before = panels[~done], highest[~done]
            if attempt:
                panels, before = panels.halved(), np.tile(before, 2)
        return accepted, masses

    def _sample(self, panels: Panels, nodes: Floats) -> Floats:
        offsets = panels.offset[:, None] + np.outer(panels.width, nodes)
        values = np.empty_like(offsets)
        for anchor in np.unique(panels.anchor):
            chosen = panels.anchor == anchor
            sampled = self.function.near(float(anchor), offsets[chosen].ravel())
            values[chosen] = sampled.reshape(-1, len(nodes))
        if not np.isfinite(values).all():
            place = (panels.anchor[:, None] + offsets)[~np.isfinite(values)][0]
            raise InputError(
                f"{self.name} is not a finite real number at {self._place(place)}: it must be "
                "finite between the ends and its break points, and integrable"
            )
        return values

    def _sliver(
        self, slivers: Panels, index: int, scale: float, centre: float | None = None
    ) -> tuple[float, float]:
        """Return ∫ g over a sliver, or ∫ (g - centre)², and its error as `sliver_integral` does."""
        anchor, width = float(slivers.anchor[index]), float(slivers.width[index])
        side = -1.0 if slivers.offset[index] < 0 else 1.0

        def integrand(distances: Floats) -> Floats:
            values = self.function.near(anchor, side * distances)
            return values if centre is None else (values - centre) ** 2

        from_series = partial(self.function.series_integral, anchor, side * width, centre)
        value, error = sliver_integral(integrand, width, scale, from_series)
        if error < np.inf:
            self._judge(error, scale + abs(value), anchor)
        return value, error

    def _judge(self, error: float, scale: float, place: float) -> None:
        if error <= WARN_ABOVE * scale:
            return
        message = (
            f"{self.name} can be integrated only to about {error / scale:.0e} near "
            f"{self._place(place)}: check that it is integrable, and give it as a formula "
            "or name its break points"
        )
        if error > REFUSE_ABOVE * scale:
            raise AccuracyError(message)
        warnings.warn(message, AccuracyWarning, stacklevel=2)


@cache
def _highest_modes(points: int) -> Floats:
    """Return the map from values at Gauss points to the two highest Legendre coefficients."""
    nodes, weights = gauss(points)
    return frozen(weights[:, None] * legendre(nodes, points - 1)[:, -2:])
