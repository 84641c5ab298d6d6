"""Several unknowns, or complex ones, as real equations in one unknown each.

In each of those parts the other unknowns are known functions, so all that works on one equation
works on a part. A complex unknown u has the two parts u_re and u_im.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import sympy

from manufactured.calculus.caching import cached_property
from manufactured.domain import TIME
from manufactured.equation.fields import Field
from manufactured.equation.singularities import Stated
from manufactured.equation.solution import ExactSolution, derive
from manufactured.equation.statement import Equation


@dataclass(frozen=True, repr=False)
class Stacked:
    """Real fields as one function. A system's values have a first axis over its unknowns.

    Examples
    --------
    >>> from manufactured import manufacture
    >>> exact = manufacture("u = t; v = 1", equation="u_t - v; v_t + u")
    >>> exact.f([0.0, 0.5]).tolist(), exact.f.expr
    ([[0.0, 0.0], [0.0, 0.5]], (0, t))
    """

    fields: tuple[Field, ...]
    is_system: bool
    is_complex: bool

    def __repr__(self) -> str:
        return f"Stacked({self.expr})"

    def __call__(self, *coordinates: Any, **named: Any) -> Any:
        return np.asarray(self._joined([field(*coordinates, **named) for field in self.fields]))[()]

    @property
    def expr(self) -> Any:
        """The formula, or a tuple of one for each unknown."""
        return self._joined([field.expr for field in self.fields], sympy.I)

    def _joined(self, values: Sequence[Any], unit: Any = 1j) -> Any:
        if self.is_complex:
            values = [a + unit * b for a, b in zip(values[::2], values[1::2], strict=True)]
        return tuple(values) if self.is_system else values[0]


@dataclass(frozen=True, repr=False, eq=False)
class ExactSystem:
    """An exact solution with several unknowns, or a complex one. They come from `manufacture`.

    Attributes
    ----------
    parts : mapping
        An `ExactSolution` for each real unknown, by name. A complex u has u_re and u_im.
    unknowns : tuple of str
        The names, as they were typed.
    text : str
        The left sides, as they were typed.

    Examples
    --------
    >>> from manufactured import manufacture
    >>> exact = manufacture("exp(I t)", equation="I u_t + abs(u)^2 u")
    >>> list(exact.parts), complex(exact.initial_values[0])
    (['u_re', 'u_im'], (1+0j))
    """

    parts: Mapping[str, ExactSolution]
    unknowns: tuple[str, ...]
    text: str

    def __repr__(self) -> str:
        return f"ExactSystem(equation={self.text!r}, u={self.u}, f={self.f})"

    def __getattr__(self, name: str) -> Any:
        if name not in ("box", "variables", "domain", "alpha", "params"):
            raise AttributeError(f"a system has no {name!r}: each of its `parts` may have one")
        return getattr(next(iter(self.parts.values())), name)

    @property
    def is_complex(self) -> bool:
        """Whether the unknowns are complex."""
        return len(self.parts) > len(self.unknowns)

    @property
    def is_system(self) -> bool:
        """Whether values have a first axis over the unknowns."""
        return self.unknowns != ("u",)

    @property
    def symbols(self) -> list[str]:
        """The names that have no value."""
        return sorted({name for part in self.parts.values() for name in part.symbols})

    @property
    def fields(self) -> dict[str, Field]:
        """The real unknowns and their loads, by name."""
        return {name: g for part in self.parts.values() for name, g in part.fields.items()}

    @cached_property
    def u(self) -> Stacked:
        """The solution."""
        return self._stacked(part.u for part in self.parts.values())

    @cached_property
    def f(self) -> Stacked:
        """The load."""
        return self._stacked(part.f for part in self.parts.values())

    @cached_property
    def history(self) -> Stacked | None:
        """The solution outside the domain, as far as a delay reaches."""
        fields = [part.history for part in self.parts.values()]
        return self._stacked(fields) if fields[0] else None

    def with_part(self, name: str, formula: sympy.Expr) -> "ExactSystem":
        """The solution of the same equations in which one real unknown has another formula."""
        formulas = [formula if n == name else part.u.form for n, part in self.parts.items()]
        equations = [part.equation for part in self.parts.values()]
        return replace(self, parts=solutions_of(equations, formulas))

    def derivative(self, variable: str, order: int = 1) -> Stacked:
        """A classical derivative of the solution.

        Examples
        --------
        >>> from manufactured import manufacture
        >>> manufacture("u = t^2; v = t", equation="u_t - v; v_t").derivative("t").expr
        (2*t, 1)
        """
        return self._stacked(part.derivative(variable, order) for part in self.parts.values())

    @cached_property
    def initial_values(self) -> tuple[Any, ...]:
        """u, ∂u/∂t, … at the first time, as many as the highest order in t needs."""
        count = max(len(part.initial_data) for part in self.parts.values())
        return tuple(self._on_face(TIME, 0, order) for order in range(count))

    @cached_property
    def boundary_values(self) -> Any:
        """As for an `ExactSolution`."""
        variable, *others = self.box.space or [TIME]
        return None if others else tuple(self._on_face(variable, side, 0) for side in (0, 1))

    def _on_face(self, variable: str, side: int, order: int) -> Any:
        end = self.box[variable].exact_ends[side]
        datum = self._stacked(g.at(variable, end) for g in self.derivative(variable, order).fields)
        return datum if len(self.variables) > 1 else datum()

    def _stacked(self, fields: Any) -> Stacked:
        return Stacked(tuple(fields), self.is_system, self.is_complex)


#: What `manufacture` returns.
Exact = ExactSolution | ExactSystem


def solutions_of(
    equations: Sequence[Equation], formulas: Sequence[sympy.Expr], stated: Stated = ()
) -> dict[str, ExactSolution]:
    """Apply each real equation to these formulas, one for each real unknown."""
    pairs = list(zip(equations[0].unknowns, formulas, strict=True))
    return {
        unknown.name: derive(
            replace(equation, known=tuple(pair for pair in pairs if pair[0] != unknown)),
            formula,
            stated,
        )
        for equation, (unknown, formula) in zip(equations, pairs, strict=True)
    }
