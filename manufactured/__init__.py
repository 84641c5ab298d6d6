"""Exact solutions of the fractional advection-diffusion equation, from a formula for u."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from manufactured.errors import AccuracyError, AccuracyWarning, InputError

if TYPE_CHECKING:
    from manufactured.calculus.fields import Field
    from manufactured.calculus.regularity import Regularity, SingularPoint
    from manufactured.equation.solution import ManufacturedSolution, manufacture

__all__ = [
    "AccuracyError",
    "AccuracyWarning",
    "Field",
    "InputError",
    "ManufacturedSolution",
    "Regularity",
    "SingularPoint",
    "manufacture",
]

# These load SymPy, so they are imported on first use.
_HOMES = {
    "Field": "calculus.fields",
    "ManufacturedSolution": "equation.solution",
    "Regularity": "calculus.regularity",
    "SingularPoint": "calculus.regularity",
    "manufacture": "equation.solution",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
