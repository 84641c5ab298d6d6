"""What an exported file holds, in no particular language."""

import math
from dataclasses import dataclass

from manufactured.calculus.arithmetic import Expression, Operation, joined, operations
from manufactured.calculus.quadrature_doubles import FIRST, LAST
from manufactured.export.routines import Routine


@dataclass(frozen=True)
class Composite:
    """A formula in the variables and in routines. It is NaN unless ``inside`` holds.

    It ``has_gaps`` if it is NaN also at some points where the function is only a limit.
    """

    name: str
    variables: tuple[str, ...]
    inside: Expression
    formula: Expression
    error: float = 0.0
    measured: int = 0
    has_gaps: bool = False


@dataclass(frozen=True)
class Integral:
    """The integral over (0, 1) of the `integrand`, a function of the variables and last of r.

    It is the tanh-sinh sum with this step.
    """

    name: str
    variables: tuple[str, ...]
    integrand: str
    step: float

    @property
    def last(self) -> int:
        """The terms of the sum are those from k = 0 to this."""
        return round((LAST - FIRST) / self.step)

    @property
    def steps(self) -> list[tuple[str, Expression]]:
        """The assignments for one k. The last adds its term to the result."""
        k, a, odds, r = map(Operation, ("k", "a", "odds", "p"))
        value = Operation(self.integrand, (*map(Operation, self.variables), r))
        steps: list[tuple[str, Expression]] = [
            ("a", joined("-", [joined("*", [self.step, k]), -FIRST])),
            ("odds", Operation("exp", (joined("*", [-math.pi, Operation("sinh", (a,))]),))),
            ("p", joined("/", [1.0, joined("+", [1.0, odds])])),
        ]
        term = joined("*", [odds, r, r, self.step * math.pi, Operation("cosh", (a,)), value])
        return [*steps, (result_name(self), joined("+", [Operation(result_name(self)), term]))]


ExportedFunction = Routine | Composite | Integral


@dataclass(frozen=True)
class SourceFile:
    """The functions that users call, and those that they are made of, each with its formula."""

    public: tuple[Routine | Composite, ...]
    private: tuple[tuple[ExportedFunction, str], ...]

    @property
    def functions(self) -> list[tuple[ExportedFunction, list[str]]]:
        """Every function, with the paragraphs of its comment."""
        return [(f, []) for f in self.public] + [(f, [text]) for f, text in self.private]

    @property
    def tabled(self) -> list[Routine]:
        """The functions that have a table."""
        return [f for f, _ in self.functions if isinstance(f, Routine) and f.table]

    @property
    def operations(self) -> set[str]:
        """The names of the operations in the composite functions."""
        formulas = (f.formula for f, _ in self.functions if isinstance(f, Composite))
        return {operation.name for formula in formulas for operation in operations(formula)}


def arguments(function: ExportedFunction) -> tuple[str, ...]:
    """Return the names of a function's arguments."""
    return (function.variable,) if isinstance(function, Routine) else function.variables


def result_name(function: ExportedFunction) -> str:
    """Return a name for a function's value that none of its arguments has."""
    return "v" if "y" in arguments(function) else "y"


def branches(function: Routine | Composite) -> list[tuple[Expression, Expression | None]]:
    """Return each test with its formula, or with None where the table is looked up."""
    if isinstance(function, Composite):
        return [(function.inside, function.formula)]
    return [(case.condition(function.variable), case.formula) for case in function.cases]
