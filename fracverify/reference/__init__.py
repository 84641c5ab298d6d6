"""High-precision references: an audit of the solver's integrals, and the same for your own code.

No reference value shares a formula with `fracverify.dpg`, and each is confirmed at a second
precision.
"""

from importlib import import_module
from typing import Any

from fracverify.reference.api import check_rule, fractional_integral, gram_matrix, pair_matrix
from fracverify.reference.rules import RuleCheck

__all__ = [
    "Audit",
    "Check",
    "RuleCheck",
    "audit",
    "check_rule",
    "fractional_integral",
    "gram_matrix",
    "pair_matrix",
]

# The audit builds on this package, so its names are offered here but load on first use.
_HOMES = {"Audit": "outcomes", "Check": "outcomes", "audit": "auditing"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"fracverify.audit.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
