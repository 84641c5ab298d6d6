"""What an exported file holds, in no particular language."""

from dataclasses import dataclass

from manufactured.calculus.arithmetic import Expression, operations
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
    error: float
    measured: int
    has_gaps: bool


ExportedFunction = Routine | Composite


@dataclass(frozen=True)
class SourceFile:
    """The functions that users call, and those that they are made of, each with its formula."""

    public: tuple[ExportedFunction, ...]
    private: tuple[tuple[Routine, str], ...]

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
    return function.variables if isinstance(function, Composite) else (function.variable,)


def result_name(function: ExportedFunction) -> str:
    """Return a name for a function's value that none of its arguments has."""
    return "v" if "y" in arguments(function) else "y"
