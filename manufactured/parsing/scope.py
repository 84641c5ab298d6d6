"""What the names in a formula stand for."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import sympy

VARIABLES = ("x", "y", "z", "t")
SPACE = VARIABLES[:3]

x = sympy.Symbol("x", positive=True)


@dataclass(frozen=True)
class Scope:
    """The variables with their intervals, and the other names that have a value.

    Attributes
    ----------
    unknowns
        In an equation: what each unknown's name stands for. That of a complex one is two symbols.
    is_complex
        Whether the imaginary unit may occur.
    """

    variables: Mapping[str, sympy.Symbol] = field(default_factory=dict)
    constants: Mapping[str, sympy.Expr] = field(default_factory=dict)
    domain: Mapping[str, tuple[sympy.Expr, sympy.Expr]] = field(default_factory=dict)
    unknowns: Mapping[str, sympy.Expr] = field(default_factory=dict)
    is_complex: bool = False

    @property
    def values(self) -> dict[str, sympy.Expr]:
        """Every name that has a value. A parameter wins over a variable."""
        return {**self.variables, **self.constants, **self.unknowns}

    def interval(self, name: str) -> tuple[sympy.Expr, sympy.Expr]:
        """The ends of a variable's interval."""
        low, high = self.domain.get(name, (0, 1))
        return sympy.sympify(low, strict=True), sympy.sympify(high, strict=True)

    def varies(self, expr: sympy.Basic) -> bool:
        """Whether an expression depends on a variable."""
        return not expr.free_symbols.isdisjoint(self.variables.values())
