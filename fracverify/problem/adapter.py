"""Any problem of the paper's family as the DPG solver takes it: on (0, 1), with σ and the flux."""

import warnings
from functools import lru_cache
from math import atan2, cos, inf, isclose, pi, sin
from typing import Any

from fracverify.dpg.coercivity import negative_reaction
from fracverify.dpg.data_functions import DataFunction
from fracverify.dpg.degrees import Degrees
from fracverify.dpg.solver import Solver
from fracverify.problem.data import Problem, Source, family_form
from fracverify.problem.singular_terms import Singularities, SingularTerm, singularities_of
from fracverify.support.array_types import allow_underflow
from manufactured import ExactSolution, Field, InputError, ManufacturedSolution
from manufactured.calculus.caching import cached_property


class TheoryWarning(UserWarning):
    """c - b'/2 < 0 somewhere, so the problem lies outside what the theory covers.

    Examples
    --------
    >>> import warnings
    >>> from fracverify import Mesh, Problem, TheoryWarning, solve
    >>> with warnings.catch_warnings(action="error", category=TheoryWarning):
    ...     solve(Problem(alpha=1.5, f=1, c=-1), Mesh.uniform(4))
    Traceback (most recent call last):
        ...
    fracverify.problem.adapter.TheoryWarning: c - b'/2 < 0 near x = ...
    """


class UnitProblem:
    """A problem or a manufactured solution, mapped to the paper's equation on (0, 1).

    Raises InputError if the built-in solver does not take the equation.

    Attributes
    ----------
    problem
        The data in the user's coordinates.
    interval
        The map between those and (0, 1).
    """

    def __init__(self, source: Source) -> None:
        self._source, self.problem = source, Problem.of(source)
        family_form(self.problem.statement, self.problem.boundary_values)
        self.interval = self.problem.interval

    @cached_property
    def exact(self) -> ManufacturedSolution | None:
        """The exact solution on (0, 1), if there is one."""
        return _on_unit_interval(self._source) if isinstance(self._source, ExactSolution) else None

    @cached_property
    def data(self) -> Problem:
        """The data on (0, 1)."""
        if self.exact is None:
            return self.problem.unit
        return self.problem if self.exact == self._source else Problem.of(self.exact)

    @property
    def is_mapped(self) -> bool:
        """Whether this is not the very problem that was given."""
        return self.data is not self.problem

    @cached_property
    def functions(self) -> dict[str, Any]:
        """f, b and c on (0, 1), with u, σ and the flux if they are known."""
        given = {name: getattr(self.data, name) for name in "fbc"}
        fields = given | (self.exact.fields if self.exact else {})
        return {n: g.unit_function if isinstance(g, Field) else g for n, g in fields.items()}

    @allow_underflow
    def solver(self, degrees: Degrees) -> Solver:
        """Return the DPG solver, with a warning if the theory does not cover the problem."""
        if not isinstance(degrees, Degrees):
            raise InputError(f"degrees = {degrees!r} is not understood: pass Degrees(p=1, q=1)")
        f, b, c = (self.functions[name] for name in "fbc")
        data = self.data
        settings = data.boundary_values, degrees, data.left_weight, self.interval
        solver = Solver(data.order, f, b, c, *settings)
        if (place := negative_reaction(solver)) is not None:
            warnings.warn(
                f"c - b'/2 < 0 near {self.interval.place(place)}: the theory does not cover this "
                "case, so the solution may not be unique and the predicted rates may not hold",
                TheoryWarning,
                stacklevel=5,
            )
        return solver

    @cached_property
    def singularities(self) -> Singularities:
        """The singular terms of u: from its formula, or else inferred from the data.

        An unknown u has a term at each end, and one of α more than each term in the data.
        """
        if self.exact:
            return singularities_of(self.exact.regularity, self.interval, on_unit=True)
        alpha, term = self.data.order, SingularTerm.on(self.interval)
        ends = dict(zip((0.0, 1.0), end_exponents(alpha, self.data.left_weight), strict=True))
        terms = [term(end, exponent) for end, exponent in ends.items() if exponent < 1]
        doubt = ""
        for name in "fbc":
            function: Field | DataFunction = getattr(self.data, name)
            if not (isinstance(function, Field) and function.regularity.known):
                terms += [term(point, alpha) for point in function.breaks]
                doubt = f"the singularities of {name} are not known: give it as a formula"
                continue
            for point in function.regularity.points:
                jump = inf if point.jump_order is None else point.jump_order
                place, exponent = float(point.location), min(float(point.exponent), jump) + alpha
                # A load that asks for the operator's own exponent gets it with a logarithm.
                logs = point.log_power + isclose(exponent, ends.get(place, inf))
                terms += [term(place, exponent, logs)] if exponent < inf else []
        return Singularities(tuple(terms), doubt=doubt)


def in_family(source: Source) -> bool:
    """Whether the built-in solver takes the equation."""
    try:
        UnitProblem(source)
    except InputError:
        return False
    return True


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


@lru_cache(maxsize=16)
def _on_unit_interval(exact: ExactSolution) -> ManufacturedSolution:
    exact.require_integrable_load()
    if (unit := exact.on_unit_interval()) is not exact:
        unit.require_integrable_load()
    return unit
