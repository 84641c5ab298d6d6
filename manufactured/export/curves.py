"""A function of one variable, in the coordinates that the exported code receives."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import sympy

from manufactured.calculus.arithmetic import Array
from manufactured.calculus.fields import Field
from manufactured.calculus.interval import Interval
from manufactured.calculus.tables.evaluator import OUTSIDE

#: Digits of the values that errors are measured against: all that a double has.
PRECISE_DIGITS = 17
#: A point outside counts as the end if it is within `OUTSIDE` of the length, or this many doubles.
_SLACK_IN_DOUBLES = 16


def widened(interval: Interval) -> tuple[float, float]:
    """Return the least and the largest double that exported code takes."""
    low, high = interval.ends
    slack = max(OUTSIDE * (high - low), _SLACK_IN_DOUBLES * math.ulp(max(-low, high)))
    return low - slack, high + slack


@dataclass(frozen=True)
class Curve:
    """A field on [0, 1], stretched over an interval. ``expr`` is in the interval's variable."""

    field: Field
    interval: Interval
    expr: sympy.Expr

    @cached_property
    def remainders(self) -> dict[float, float]:
        """a - float(a) for each end and break point a, by float(a), from left to right."""
        return self.field.doubles.on(self.interval).remainders

    @cached_property
    def length(self) -> float:
        """The length of the interval."""
        return float(self.interval.length)

    def near(self, anchor: float, offsets: Array) -> Array:
        """The values at these signed distances from the point that ``anchor`` stands for."""
        with np.errstate(all="ignore"):
            return self.field.near(self._on_unit(anchor), offsets / self.length)

    def precise(self, anchor: float, offset: float) -> float:
        """One such value from high precision, and not from the field's tables."""
        return float(
            self.field.evalf_near(self._on_unit(anchor), offset / self.length, PRECISE_DIGITS)
        )

    def _on_unit(self, anchor: float) -> float:
        return self.field.pieces.anchors[list(self.remainders).index(anchor)].double
