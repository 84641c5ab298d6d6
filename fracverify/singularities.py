"""The singular terms of a solution, whether u or only f is given."""

from dataclasses import dataclass
from math import inf

from fracverify.problem import Problem
from manufactured import Field, ManufacturedSolution


@dataclass(frozen=True)
class Term:
    """A term |x - point|^exponent log^logs|x - point| in u."""

    point: float
    exponent: float
    logs: int = 0

    def __str__(self) -> str:
        base = {0.0: "x", 1.0: "(1-x)"}.get(self.point, f"|x-{self.point:.4g}|")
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


def of_solution(exact: ManufacturedSolution) -> Singularities:
    """Read the singular terms from the formula for u."""
    regularity = exact.regularity
    terms, kinks = [], []
    for point in regularity.points:
        if float(point.exponent) < inf:
            terms.append(Term(float(point.location), float(point.exponent), point.log_power))
        if point.jump_order is not None:
            kinks.append(Term(float(point.location), point.jump_order))
    doubt = (
        f"the regularity of u could not be determined ({regularity.reason}), so what is unknown "
        "is taken to be smooth: state it with --singularity POINT=EXPONENT (singularities= in "
        "Python)"
    )
    return Singularities(tuple(terms), tuple(kinks), "" if regularity.known else doubt)


def of_data(problem: Problem) -> Singularities:
    """Infer the terms of an unknown u: x^(α-1), and α more than each exponent in the data."""
    terms = [Term(0.0, problem.alpha - 1)]
    doubt = ""
    for name, function in (("f", problem.f), ("b", problem.b), ("c", problem.c)):
        if isinstance(function, Field) and function.regularity.known:
            for point in function.regularity.points:
                jump = inf if point.jump_order is None else point.jump_order
                exponent = min(float(point.exponent), jump) + problem.alpha
                if exponent < inf:
                    terms.append(Term(float(point.location), exponent, point.log_power))
        else:
            terms += [Term(point, problem.alpha) for point in function.breaks]
            doubt = f"the singularities of {name} are not known: give it as a formula"
    return Singularities(tuple(terms), doubt=doubt)
