"""The singular terms of a solution in doubles, for predictions of rates and for their reasons."""

from collections.abc import Callable
from dataclasses import dataclass, field
from math import inf
from typing import Any

from fracverify.dpg.unit_map import Interval
from manufactured import Regularity


@dataclass(frozen=True)
class SingularTerm:
    """A term d^exponent log^logs d, where d is the distance from a point.

    Attributes
    ----------
    point, location
        The point as a share of its interval, and in the user's coordinates.
    distance
        d as the user would write it.
    """

    point: float
    exponent: float
    logs: int = 0
    location: float = field(default=0.0, compare=False)
    distance: str = field(default="x", compare=False)

    @classmethod
    def on(cls, interval: Interval, on_unit: bool = True) -> Callable[..., "SingularTerm"]:
        """Return a maker of terms at shares of an interval, or else at the points themselves."""

        def term(place: float, exponent: float, logs: int = 0) -> SingularTerm:
            point = place if on_unit else float(interval.to_unit(place))
            location = float(interval.from_unit(place)) if on_unit else place
            ends = interval.lo, interval.hi
            distance = distance_text(interval.name, location, ends, "{:.4g}".format)
            return cls(point, exponent, logs, location, distance)

        return term

    def __str__(self) -> str:
        logarithm = f" log{'' if self.logs == 1 else f'^{self.logs}'} {self.distance}"
        return f"{self.distance}^{self.exponent:.4g}" + logarithm * bool(self.logs)

    @property
    def error_logs(self) -> int:
        """The power of log N in the error. With a whole exponent, polynomials absorb one."""
        return max(self.logs - float(self.exponent).is_integer(), 0)


@dataclass(frozen=True)
class Singularities:
    """What is known of the smoothness of a function, in one variable.

    Attributes
    ----------
    terms
        Terms that polynomials approximate badly even when their point is a node.
    kinks
        Points between smooth pieces, with the order of the first derivative that jumps.
    doubt
        Why there may be more; empty if there are none.
    """

    terms: tuple[SingularTerm, ...]
    kinks: tuple[SingularTerm, ...] = ()
    doubt: str = ""

    @property
    def all(self) -> tuple[SingularTerm, ...]:
        """The terms and the kinks."""
        return self.terms + self.kinks


def singularities_of(regularity: Regularity, interval: Interval, on_unit: bool) -> Singularities:
    """Return the terms of a formula on an interval, or `on_unit` (0, 1), which stands for that."""
    term, terms, kinks = SingularTerm.on(interval, on_unit), [], []
    for point in regularity.points:
        if float(point.exponent) < inf:
            terms.append(term(float(point.location), float(point.exponent), point.log_power))
        if point.jump_order is not None:
            kinks.append(term(float(point.location), point.jump_order))
    doubt = (
        f"the regularity of u could not be determined ({regularity.reason}), so what is unknown "
        "is taken to be smooth: state it with --singularity POINT=EXPONENT (singularities= in "
        "Python)"
    )
    return Singularities(tuple(terms), tuple(kinks), "" if regularity.known else doubt)


def distance_text(
    name: str, point: Any, ends: tuple[Any, Any], write: Callable[[Any], str], gap: str = ""
) -> str:
    """Return the distance from a point as x, (x-2), (1-x) or |x+3|, with a `gap` at the sign."""
    if point == ends[1]:
        return f"({write(point)}{gap}-{gap}{name})" if point != 0 else f"(-{name})"
    size = f"({write(abs(point))})" if getattr(point, "is_Add", False) else write(abs(point))
    shifted = f"{name}{gap}{'+' if point < 0 else '-'}{gap}{size}" if point != 0 else name
    if point != ends[0]:
        return f"|{shifted}|"
    return f"({shifted})" if point != 0 else name
