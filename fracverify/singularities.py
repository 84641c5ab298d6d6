"""The singular terms of a solution, whether u or only f is given."""

from dataclasses import dataclass, field
from math import atan2, cos, inf, isclose, pi, sin

from fracverify.dpg.interval import UNIT, Interval
from fracverify.problem import Problem, Source, as_problem, on_unit_interval
from manufactured import Field, ManufacturedSolution


@dataclass(frozen=True)
class Term:
    """A term |x - point|^exponent log^logs|x - point| in u, where (0, 1) stands for `interval`."""

    point: float
    exponent: float
    logs: int = 0
    interval: Interval = field(default=UNIT, compare=False, repr=False)

    @property
    def location(self) -> float:
        """The point in the user's coordinates."""
        return float(self.interval.from_unit(self.point))

    def __str__(self) -> str:
        name, place = self.interval.name, self.location
        shifted = f"{name}{-place:+.4g}" if place else name
        at_ends = {
            self.interval.lo: f"({shifted})" if place else name,
            self.interval.hi: f"({place:.4g}-{name})",
        }
        base = at_ends.get(place, f"|{shifted}|")
        power = f"{base}^{self.exponent:.4g}"
        if not self.logs:
            return power
        return f"{power} log{'' if self.logs == 1 else f'^{self.logs}'} {base}"

    @property
    def error_logs(self) -> int:
        """The power of log N in the error. With a whole exponent, polynomials absorb one."""
        return max(self.logs - float(self.exponent).is_integer(), 0)


@dataclass(frozen=True)
class Singularities:
    """What is known of the smoothness of u.

    Attributes
    ----------
    terms
        Terms that polynomials approximate badly even when their point is a node.
    kinks
        Points between smooth pieces, with the order of the first derivative that jumps.
    doubt
        Why there may be more; empty if there are none.
    """

    terms: tuple[Term, ...]
    kinks: tuple[Term, ...] = ()
    doubt: str = ""


def of_solution(exact: ManufacturedSolution, interval: Interval = UNIT) -> Singularities:
    """Read the singular terms from the formula for u on (0, 1), which stands for `interval`."""
    regularity = exact.regularity
    terms, kinks = [], []
    for point in regularity.points:
        if float(point.exponent) < inf:
            terms.append(
                Term(float(point.location), float(point.exponent), point.log_power, interval)
            )
        if point.jump_order is not None:
            kinks.append(Term(float(point.location), point.jump_order, 0, interval))
    doubt = (
        f"the regularity of u could not be determined ({regularity.reason}), so what is unknown "
        "is taken to be smooth: state it with --singularity POINT=EXPONENT (singularities= in "
        "Python)"
    )
    return Singularities(tuple(terms), tuple(kinks), "" if regularity.known else doubt)


def end_exponents(alpha: float, left_weight: float) -> tuple[float, float]:
    """Return λ and α - λ, the exponents that u has in general at its two ends.

    λ in [α-1, 1] solves R = sin(πλ) / (sin(πλ) + sin(π(α-λ))) (Ervin, Heuer and Roop, 2018).
    Expanding the second sine gives tan(πλ).
    """
    if left_weight in (0, 1):
        return (alpha - 1, 1.0) if left_weight else (1.0, alpha - 1)
    beta = 2 - alpha
    rise, run = left_weight * sin(pi * beta), 1 - left_weight + left_weight * cos(pi * beta)
    first = 1 - atan2(rise, run) / pi
    return first, alpha - first


def of_data(problem: Problem) -> Singularities:
    """Infer the terms of an unknown u: one at each end, and α more than each in the data."""
    unit, interval = problem.unit, problem.interval
    ends = dict(zip((0.0, 1.0), end_exponents(unit.alpha, unit.left_weight), strict=True))
    terms = [Term(end, exponent, 0, interval) for end, exponent in ends.items() if exponent < 1]
    doubt = ""
    for name, function in (("f", unit.f), ("b", unit.b), ("c", unit.c)):
        if isinstance(function, Field) and function.regularity.known:
            for point in function.regularity.points:
                jump = inf if point.jump_order is None else point.jump_order
                place, exponent = (
                    float(point.location),
                    min(float(point.exponent), jump) + unit.alpha,
                )
                # A load that asks for the operator's own exponent gets it with a logarithm.
                logs = point.log_power + isclose(exponent, ends.get(place, inf))
                if exponent < inf:
                    terms.append(Term(place, exponent, logs, interval))
        else:
            terms += [Term(point, unit.alpha, 0, interval) for point in function.breaks]
            doubt = f"the singularities of {name} are not known: give it as a formula"
    return Singularities(tuple(terms), doubt=doubt)


def of_source(source: Source) -> Singularities:
    """Return the terms of u, from its formula if there is one."""
    unit, problem = on_unit_interval(source), as_problem(source)
    return of_data(problem) if isinstance(unit, Problem) else of_solution(unit, problem.interval)
