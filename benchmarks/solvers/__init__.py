"""Solvers in plain NumPy and SciPy, correct and with seeded bugs, to try verdicts and diagnoses on.

``python -m benchmarks.solvers`` checks what each case says about itself against plain errors.
"""

from fnmatch import fnmatchcase

from benchmarks.solvers.cases import Case
from benchmarks.solvers.evolving import line_cases, ode_cases, rectangle_cases
from benchmarks.solvers.kinds import kind_cases
from benchmarks.solvers.steady import paper_cases, typed_cases
from benchmarks.solvers.unusual import unusual_cases

STEADY = (*paper_cases(), *typed_cases())
EVOLVING = (*ode_cases(), *line_cases(), *rectangle_cases())
CASES = (*STEADY, *EVOLVING, *unusual_cases(), *kind_cases())


def select(*patterns: str) -> tuple[Case, ...]:
    """Return the cases whose names match one of the shell-style patterns."""
    return tuple(case for case in CASES if any(fnmatchcase(case.name, p) for p in patterns))
