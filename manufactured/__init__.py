"""Exact solutions of fractional differential equations, from a formula for u."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from manufactured.errors import AccuracyError, AccuracyWarning, InputError

if TYPE_CHECKING:
    from manufactured.calculus.regularity import Regularity, SingularPoint
    from manufactured.equation.fields import BoxField, Field
    from manufactured.equation.manufacturing import manufacture
    from manufactured.equation.solution import ExactSolution, ManufacturedSolution
    from manufactured.equation.systems import ExactSystem

__all__ = [
    "AccuracyError",
    "AccuracyWarning",
    "BoxField",
    "ExactSolution",
    "ExactSystem",
    "Field",
    "InputError",
    "ManufacturedSolution",
    "Regularity",
    "SingularPoint",
    "manufacture",
]

# These load SymPy, so they are imported on first use.
_HOMES = {
    "BoxField": "equation.fields",
    "ExactSolution": "equation.solution",
    "ExactSystem": "equation.systems",
    "Field": "equation.fields",
    "ManufacturedSolution": "equation.solution",
    "Regularity": "calculus.regularity",
    "SingularPoint": "calculus.regularity",
    "manufacture": "equation.manufacturing",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
