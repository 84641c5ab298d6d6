"""Whether F differs from f, where, and by how much."""

import numpy as np
from numpy.typing import NDArray

from manufactured.comparison.case import NAME, Case, Rounded
from manufactured.comparison.sampling import Array, ComparisonPoints, spread
from manufactured.equation.notation import as_text
from manufactured.errors import InputError

#: Of the local size of f's terms: a hundred times the error of f in doubles.
TOLERANCE = 1e-10
#: An end, a break point or π that was typed to 15 digits moves a zero or a pole by this much,
#: which shows in the values that are close to it.
_SHIFT = 1e-14
#: Decimals with this many digits count as right if their last digit is.
_FULL_DIGITS = 10
#: Cancellation magnifies their rounding. It is excused up to this share of the usual size of f.
_MOST_EXCUSED = 1e-9
#: A region that comes this near to an end, as a share of the interval, is said to reach it.
_REACH = 0.02
#: Digits with which a difference that doubles show is worked out again.
_DIGITS = 17
#: Points at which that is tried, of each kind.
_TRIES = 4


class Difference:
    """F - f on a sample of points.

    Attributes
    ----------
    f, given, size : array
        The values of f and of F, and the local size of the largest term of f.
    off : array of bool
        Where F is off.
    worst : int or None
        The index of the point to show, or None if F is right.
    """

    def __init__(self, case: Case) -> None:
        self.case = case
        self._fields = case.applied(case.equation), case.applied(case.given, NAME)
        terms = [case.applied(term) for term in case.terms]
        self.sample = sample = ComparisonPoints(case.box, [*self._fields, *terms])
        self.f, self.given = map(sample.values, self._fields)
        self._sizes = [
            np.maximum(abs(sample.values(term)), abs(sample.values(term, "beside")))
            for term in terms
        ]
        size = np.max(self._sizes, axis=0)
        usable = np.isfinite(size) & np.isfinite(self.f)
        if not np.any(usable & sample.in_body):
            raise InputError("f is too large for doubles, so F cannot be compared with it")
        self.size = np.where(usable, size, np.inf)
        self.error = np.where(usable, np.nan_to_num(abs(self.given - self.f), nan=np.inf), 0)
        self.allowed = (TOLERANCE + _SHIFT * sample.closeness) * self.size
        if np.any(self.error > self.allowed):
            usual = np.quantile(size[usable & sample.in_body], 0.75)
            self.allowed += np.minimum(self._rounding(), _MOST_EXCUSED * np.maximum(usual, size))
        self.off = self.error > self.allowed
        self.worst = self._confirmed()

    @property
    def relative(self) -> Array:
        """|F - f| over the local size of f's terms, or of F where f has none."""
        scale = np.where(self.size > 0, self.size, abs(self.given))
        return np.nan_to_num(self.error / scale, posinf=np.inf)

    def point(self, index: int) -> dict[str, float]:
        return dict(
            zip(self.case.box.variables, self.sample.points[:, index].tolist(), strict=True)
        )

    def nudge(self, constant: Rounded) -> Array | None:
        """What one more in the last digit of a constant adds to F, if F has values then."""
        try:
            values = self.sample.values(self.case.applied(constant.nudged, NAME))
        except InputError:
            return None
        return np.nan_to_num(values - self.given, posinf=0, neginf=0)

    def unseen_terms(self) -> list[str]:
        """The terms that are too small everywhere for a fault in them to show."""
        pairs = zip(self.case.terms, self._sizes, strict=True)
        return [as_text(term) for term, size in pairs if np.all(size <= self.allowed)]

    def place(self) -> str:
        """Where F is off, in words."""
        ranges = []
        for interval, coordinates in zip(self.case.box, self.sample.points, strict=True):
            (low, high), off = interval.ends, coordinates[self.off]
            if max(off.min() - low, high - off.max()) > _REACH * (high - low):
                first = low if off.min() - low < _REACH * (off.max() - low) else off.min()
                last = high if high - off.max() < _REACH * (high - off.min()) else off.max()
                ranges.append(f"{interval.name} from {_told_apart(first, last)}")
        if ranges:
            return "for " + " and ".join(ranges)
        share = self.off[self.sample.in_body].mean()
        return "throughout the domain" if share > 0.9 else "in parts of the domain"

    def unbounded_ends(self) -> list[str]:
        """The ends towards which the difference grows at least as a logarithm does."""
        ends = []
        for interval, coordinates in zip(self.case.box, self.sample.points, strict=True):
            for end, name in zip(interval.ends, (interval.lo, interval.hi), strict=True):
                distance = abs(coordinates - end)
                decades = np.floor(np.log10(distance / distance.min()) + 0.1)
                near, middle, far = (
                    self.error[self.off & (decades == decade)].max(initial=0)
                    for decade in (0, 2, 4)
                )
                if far > 0 and near - middle >= 0.99 * (middle - far) > 0.01 * far:
                    ends.append(f"{interval.name} = {as_text(name)}")
        return ends

    def _rounding(self) -> Array:
        """The difference that constants given to ten digits or more may cause."""
        nudges = [
            self.nudge(constant)
            for constant in self.case.rounded
            if constant.digits >= _FULL_DIGITS
        ]
        return sum((abs(nudge) for nudge in nudges if nudge is not None), np.zeros_like(self.f))

    def _confirmed(self) -> int | None:
        """A point at which F is off with more digits too: doubles lose those that cancel."""
        suspects = np.flatnonzero(self.off)
        body = suspects[self.sample.in_body[suspects]]
        candidates = (
            _largest(body, self.error),
            _largest(suspects, self.relative),
            spread(suspects, _TRIES),
        )
        for index in dict.fromkeys(np.concatenate(candidates).tolist()):
            f, given = (field.evalf(self.point(index), _DIGITS) for field in self._fields)
            if not abs(given - f) <= self.allowed[index]:
                return index
        self.error[suspects] = 0
        return None


def _told_apart(first: float, last: float) -> str:
    """Two numbers with just enough digits."""
    digits = next((n for n in range(3, 16) if f"{first:.{n - 1}g}" != f"{last:.{n - 1}g}"), 6)
    return f"{first:.{digits}g} to {last:.{digits}g}"


def _largest(indices: NDArray[np.intp], values: Array) -> NDArray[np.intp]:
    return indices[np.argsort(-values[indices], kind="stable")[:_TRIES]]
