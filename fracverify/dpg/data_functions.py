"""What the solver asks of a load or a coefficient, and how a NumPy callable provides it."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from fracverify.dpg.unit_map import UNIT, Interval
from fracverify.support.array_types import Floats
from manufactured.errors import AccuracyWarning, InputError

# Nearer than this to a point other than 0, rounding x changes a singular value by over 1e-13.
ROUNDING_ZONE = 1e-3
# A function counts as unbounded if it doubles between this distance and the nearest double.
PROBE_DISTANCE = 2.0**-20
# The loads' promised relative accuracy.
EXTRAPOLATION_TOLERANCE = 1e-10


class DataFunction(Protocol):
    """A function on (0, 1) that is analytic except at the ends and its break points."""

    @property
    def breaks(self) -> tuple[float, ...]:
        """The interior points where it may not be analytic."""

    @property
    def constant(self) -> float | None:
        """Its value, if it is known to be constant."""

    def __call__(self, points: ArrayLike, /) -> Floats:
        """Evaluate at `points`."""

    def near(self, anchor: float, offsets: Floats, /) -> Floats:
        """Evaluate at anchor + offsets, as if that sum were not rounded."""

    def series_integral(
        self, anchor: float, offset: float, centre: float | None, /
    ) -> float | None:
        """Integrate g, or (g - centre)², over a sliver from a series; None if it has none."""


@dataclass(frozen=True)
class CallableFunction:
    """A NumPy callable, which can be asked for its value at doubles only."""

    function: Callable[[Floats], ArrayLike]
    name: str
    breaks: tuple[float, ...] = ()
    constant: float | None = None
    interval: Interval = UNIT

    def __call__(self, points: ArrayLike, /) -> Floats:
        x = np.asarray(points, dtype=float)
        try:
            with np.errstate(all="ignore"):
                values = np.asarray(self.function(x.flatten()))
        except (TypeError, ValueError) as error:
            raise InputError(
                f"{self.name} failed on an array of points ({error}): "
                "write it with NumPy functions, or wrap it in numpy.vectorize"
            ) from error
        if values.dtype.kind not in "biuf" or values.shape not in ((), (x.size,)):
            raise InputError(
                f"{self.name} returned {values.dtype} values of shape {values.shape} for "
                f"{x.size} points: return one real number for each point"
            )
        return np.broadcast_to(values, (x.size,)).astype(float).reshape(x.shape)

    def near(self, anchor: float, offsets: Floats, /) -> Floats:
        """Evaluate at anchor + offsets, following a power law between and beyond the doubles."""
        if anchor == 0:
            return self(offsets)
        values = np.empty(offsets.shape)
        close = (np.abs(offsets) < ROUNDING_ZONE * self._reach(anchor)) & (offsets != 0)
        if not close.all():
            values[~close] = self(anchor + offsets[~close])
        for side in (-1.0, 1.0):
            chosen = close & (side * offsets > 0)
            if chosen.any():
                values[chosen] = self._beside(anchor, side, np.abs(offsets[chosen]))
        return values

    def series_integral(self, anchor: float, offset: float, centre: float | None, /) -> None:
        """A callable has no series."""

    def _reach(self, anchor: float) -> float:
        return min(abs(anchor), self.interval.length)

    def _beside(self, anchor: float, side: float, distances: Floats) -> Floats:
        step = abs(float(np.nextafter(anchor, side * np.inf)) - anchor)
        inner = np.maximum(np.floor(distances / step), 1) * step
        values = self(anchor + side * inner)
        probe = PROBE_DISTANCE * self._reach(anchor)
        first, second, fourth, far = self(
            anchor + side * np.array([step, 2 * step, 4 * step, probe])
        )
        if not abs(first) > abs(second) > abs(fourth) > 2 * abs(far) > 0:
            return values
        with np.errstate(all="ignore"):
            power = np.log(self(anchor + side * (inner + step)) / values) / np.log1p(step / inner)
            # Two estimates of the exponent show how well one power describes the singularity.
            near_power, far_power = np.log2(second / first), np.log2(fourth / second)
            doubt = abs(first * step * (near_power - far_power)) / (1 + near_power) ** 3
            if (
                near_power > -1
                and doubt
                > EXTRAPOLATION_TOLERANCE * abs(far) * PROBE_DISTANCE * self.interval.length
            ):
                warnings.warn(
                    f"{self.name} is too singular at {self.interval.name} = {anchor:g} to "
                    "integrate accurately from its values at doubles: give it as a formula",
                    AccuracyWarning,
                    stacklevel=2,
                )
            return np.where(np.isfinite(power), values * (distances / inner) ** power, values)


@dataclass(frozen=True)
class MappedFunction:
    """A multiple of a function on `interval`, as a function on (0, 1)."""

    function: DataFunction
    interval: Interval
    factor: float = 1.0

    @cached_property
    def _anchors(self) -> dict[float, float]:
        """The ends and break points, in order, each with the point for which it stands."""
        points = (*self.interval.ends, *self.function.breaks)
        return dict(sorted(zip(self.interval.to_unit(points).tolist(), points, strict=True)))

    @property
    def breaks(self) -> tuple[float, ...]:
        """The interior points where it may not be analytic."""
        return tuple(self._anchors)[1:-1]

    @property
    def constant(self) -> float | None:
        """Its value, if it is known to be constant."""
        return None if self.function.constant is None else self.factor * self.function.constant

    def __call__(self, points: ArrayLike, /) -> Floats:
        x, anchors = np.asarray(points, dtype=float), np.array(list(self._anchors))
        nearest = anchors[np.searchsorted((anchors[1:] + anchors[:-1]) / 2, x)]
        values = np.empty(x.shape)
        for anchor in np.unique(nearest):
            values[nearest == anchor] = self.near(anchor, x[nearest == anchor] - anchor)
        return values

    def near(self, anchor: float, offsets: Floats, /) -> Floats:
        """Evaluate at anchor + offsets, where the anchor is an end or a break point."""
        return self.factor * self.function.near(self._anchors[anchor], self.interval.step * offsets)

    def series_integral(
        self, anchor: float, offset: float, centre: float | None, /
    ) -> float | None:
        """Integrate over a sliver from the function's series, if it has one."""
        level, power = (None, 1) if centre is None else (centre / self.factor, 2)
        step = self.interval.step
        value = self.function.series_integral(self._anchors[anchor], step * offset, level)
        return None if value is None else self.factor**power * value / abs(step)
