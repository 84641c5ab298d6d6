"""The map between the solver's (0, 1) and the interval on which the user poses a problem."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fracverify.support.array_types import Floats


@dataclass(frozen=True)
class Interval:
    """The user's interval.

    Attributes
    ----------
    length
        The rounded length. The difference of the rounded ends can be much less accurate.
    name
        The variable.
    mirrored
        Whether 0 stands for `hi`, and 1 for `lo`.
    """

    lo: float = 0.0
    hi: float = 1.0
    length: float = 1.0
    name: str = "x"
    mirrored: bool = False

    @classmethod
    def of(cls, exact: Any) -> "Interval":
        """Return an exact interval of `manufactured` in doubles."""
        lo, hi = exact.ends
        return cls(lo, hi, float(exact.length), exact.name)

    @property
    def ends(self) -> tuple[float, float]:
        """The points for which 0 and 1 stand."""
        return (self.hi, self.lo) if self.mirrored else (self.lo, self.hi)

    @property
    def step(self) -> float:
        """The derivative of the user's variable with respect to the solver's."""
        return -self.length if self.mirrored else self.length

    @property
    def is_unit(self) -> bool:
        """Whether the map is the identity."""
        return self.ends == (0, 1)

    def flipped(self) -> "Interval":
        """Return the same interval, traversed from its other end."""
        return replace(self, mirrored=not self.mirrored)

    def from_unit(self, points: ArrayLike) -> Floats:
        """Return the user's coordinates. The ends are exact."""
        unit, (start, end) = np.asarray(points, dtype=float), self.ends
        inside = np.clip(start + (end - start) * unit, self.lo, self.hi)
        return np.where(unit == 1, end, inside)

    def to_unit(self, points: ArrayLike) -> Floats:
        """Return the solver's coordinates. The ends are exact."""
        start, end = self.ends
        return np.abs((np.asarray(points, dtype=float) - start) / (end - start))

    def place(self, point: float) -> str:
        """Name a point of (0, 1) for a message."""
        return f"{self.name} = {self.number(point)}"

    def number(self, point: float) -> str:
        """Write the user's coordinate of a point, to a millionth of the interval."""
        digits = 6 + int(np.log10(max(abs(self.lo), abs(self.hi), self.length) / self.length))
        return f"{float(self.from_unit(point)):.{digits}g}"


UNIT = Interval()
