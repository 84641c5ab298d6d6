"""Verify solvers of fractional differential equations."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from fracverify.api.builtin import sweep, verify
    from fracverify.api.outside import check, verify_operator, verify_solver
    from fracverify.api.rates import rates
    from fracverify.api.sweeping import sweep_solver
    from fracverify.dpg.degrees import Degrees
    from fracverify.dpg.mesh import Mesh
    from fracverify.problem import Problem, TheoryWarning
    from fracverify.report.reports import Report
    from fracverify.study.single import Solution, solve
    from manufactured.errors import InputError

__version__ = "0.5.0"
__all__ = [
    "Degrees",
    "InputError",
    "Mesh",
    "Problem",
    "Report",
    "Solution",
    "TheoryWarning",
    "check",
    "rates",
    "solve",
    "sweep",
    "sweep_solver",
    "verify",
    "verify_operator",
    "verify_solver",
]

# Names load on first use, so that `fracverify --help` needs neither SymPy nor SciPy.
_HOMES = {
    "Degrees": "fracverify.dpg.degrees",
    "InputError": "manufactured.errors",
    "Mesh": "fracverify.dpg.mesh",
    "Problem": "fracverify.problem",
    "Report": "fracverify.report.reports",
    "Solution": "fracverify.study.single",
    "TheoryWarning": "fracverify.problem",
    "check": "fracverify.api.outside",
    "rates": "fracverify.api.rates",
    "solve": "fracverify.study.single",
    "sweep": "fracverify.api.builtin",
    "sweep_solver": "fracverify.api.sweeping",
    "verify": "fracverify.api.builtin",
    "verify_operator": "fracverify.api.outside",
    "verify_solver": "fracverify.api.outside",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'fracverify' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
