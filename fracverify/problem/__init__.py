"""A solver's data: the record, its description, and its adapter to the built-in solver."""

from fracverify.problem.adapter import TheoryWarning, UnitProblem
from fracverify.problem.data import Problem, Source

__all__ = ["Problem", "Source", "TheoryWarning", "UnitProblem"]
