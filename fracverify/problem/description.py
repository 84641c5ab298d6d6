"""A problem as text and numbers: the inputs of every report."""

from typing import Any

from fracverify.problem.data import Problem, Source
from manufactured import ExactSolution, ExactSystem, Field
from manufactured.equation.notation import as_text


def describe(source: Source | ExactSystem, *, is_solved: bool = True) -> dict[str, Any]:
    """Return u (None if unknown), f, the equation and the domain, as they were given.

    A problem that `is_solved` by the built-in solver also has that solver's order, weight and
    boundary values, as the paper's equation always has.
    """
    if isinstance(source, ExactSystem):
        parts = [describe(part, is_solved=False) for part in source.parts.values()]
        whole = {"u": str(source.u.expr), "f": str(source.f.expr), "equation": source.text}
        definitions = [*dict.fromkeys(text for part in parts for text in part["definitions"])]
        return (
            parts[0]
            | whole
            | {"terms": [], "definitions": definitions, "unknowns": source.unknowns}
        )
    problem = Problem.of(source)
    equation, is_typed = problem.statement, problem.equation is not None
    inputs: dict[str, Any] = {
        "u": _text(source.u) if isinstance(source, ExactSolution) else None,
        "alpha": problem.order if is_solved and problem.alpha is None else problem.alpha,
        **{name: None if is_typed else _text(getattr(problem, name)) for name in "bc"},
        "f": _text(problem.f),
        "boundary_values": list(problem.boundary_values) if is_solved or not is_typed else None,
        "left_weight": problem.left_weight,
        "variables": list(problem.domain),
        "domain": {name: list(ends) for name, ends in problem.domain.items()},
    }
    if isinstance(source, Problem) and not is_solved:
        inputs["initial"] = [_text(datum) for datum in problem.initial_values]
        faces = problem.boundary_values if problem.has_boundary_data else None
        inputs["boundary"] = faces and [_text(datum) for datum in faces]
    if not is_typed:
        return inputs if is_solved else inputs | {"equation": equation.text}
    unused = () if is_solved else ("b", "c", "boundary_values", "left_weight")
    return {key: value for key, value in inputs.items() if key not in unused} | {
        "equation": equation.text,
        "terms": [as_text(term) for term in equation.terms],
        "definitions": equation.definitions,
        "params": problem.params,
    }


def _text(function: object) -> str:
    if isinstance(function, float):
        return f"{function:.15g}"
    return str(function.expr) if isinstance(function, Field) else "(a Python function)"
