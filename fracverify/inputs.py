"""A problem as text and numbers, for the head of a report."""

from typing import Any

from fracverify.dpg.functions import Function
from fracverify.problem import Problem, as_problem, exact_of
from manufactured import Field, ManufacturedSolution


def describe(source: Problem | ManufacturedSolution) -> dict[str, Any]:
    """Return u (None if unknown), α, b, c, f and the boundary values."""
    problem, exact = as_problem(source), exact_of(source)
    return {
        "u": None if exact is None else _text(exact.u),
        "alpha": problem.alpha,
        "b": _text(problem.b),
        "c": _text(problem.c),
        "f": _text(problem.f),
        "boundary_values": list(problem.boundary_values),
    }


def _text(function: Function) -> str:
    return str(function.expr) if isinstance(function, Field) else "(a Python function)"
