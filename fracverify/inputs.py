"""A problem as text and numbers, for the head of a report."""

from typing import Any

from fracverify.problem import Source, as_problem
from manufactured import BoxField, ExactSolution, Field
from manufactured.equation.notation import as_text


def describe(source: Source) -> dict[str, Any]:
    """Return u (None if unknown), f, the equation and the boundary values, as they were given."""
    problem = as_problem(source)
    typed = problem._statement if problem.equation else None
    inputs = {
        "u": _text(source.u) if isinstance(source, ExactSolution) else None,
        "alpha": problem.alpha,
        "b": None if typed else _text(problem.b),
        "c": None if typed else _text(problem.c),
        "f": _text(problem.f),
        "boundary_values": list(problem.boundary_values),
        "left_weight": problem.left_weight,
        "variables": list(problem.domain),
        "domain": {name: list(ends) for name, ends in problem.domain.items()},
    }
    if typed is None:
        return inputs
    return inputs | {
        "equation": typed.text,
        "terms": [as_text(term) for term in typed.terms],
        "definitions": typed.definitions,
        "params": problem.params,
    }


def _text(function: object) -> str:
    return str(function.expr) if isinstance(function, Field | BoxField) else "(a Python function)"
