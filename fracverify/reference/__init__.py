"""High-precision references: an audit of the solver's integrals, and the same for your own code.

No reference value shares a formula with `fracverify.dpg`, and each is confirmed at a second
precision.
"""

from fracverify.reference.api import check_rule, fractional_integral, gram_matrix, pair_matrix
from fracverify.reference.auditing import audit
from fracverify.reference.results import Audit, Check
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
