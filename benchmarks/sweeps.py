"""Sweeps of the collection of outside solvers, with no u given.

No correct solver may fail, few may be inconclusive, and each hidden bug must fail.
"""

import argparse
import re
import time
from collections import Counter
from fnmatch import fnmatchcase
from typing import Any

from benchmarks.solvers import CASES, Case
from benchmarks.solvers.cases import HIDDEN, NONE
from benchmarks.solvers.hidden import hidden_cases
from fracverify import sweep_solver
from fracverify.report.reports import SolverSweepReport
from fracverify.verdicts.results import FAIL, INCONCLUSIVE, PASS

ALLOWED_INCONCLUSIVE = 0.05
SWEPT = (*CASES, *hidden_cases())
# The claims that depend on α, in time or in the only variable.
CLAIMS = {
    **dict.fromkeys(("l1", "l1-rule", "neumann", "increments", "fast-history"), "2 - alpha"),
    **dict.fromkeys(("sun-wu", "finite-volumes"), "3 - alpha"),
    **dict.fromkeys(("hadamard", "delay", "volterra", "subdiffusion"), "2 - alpha"),
    "predictor-corrector": "min(2, 1 + alpha)",
}
# These have their orders built in.
FIXED_ORDERS = ("coupled", "variable-order", "distributed-order")
# What a user would say of each solver's limits, by patterns of names.
LIMITS: dict[str, dict[str, Any]] = {
    "compact/*": {"b": 0},
    "crank-nicolson/grunwald/*": {"zero_boundary": True},
    "hadamard/*": {"domain": {"t": [(1, 3), (0.5, 1)]}},
    "sine-transform/*": {"zero_boundary": True},
    # These have the factor of the Riesz derivative built in.
    "*/riesz/*": {"zero_boundary": True},
    "[gc][re]*d/riesz/*": {"alpha": 1.7},
    "centred/cubic/*": {"alpha": 1.3},
}


def sweep_of(case: Case, **options: Any) -> SolverSweepReport:
    """Sweep a case's solver over the whole range in which its first fractional order lies."""
    equation, alpha = case.settings.get("equation"), case.settings.get("alpha")
    if case.name.startswith(FIXED_ORDERS):
        alpha = None
    elif alpha is None and (order := re.search(r"(?<=, )\d\.\d+(?=\))", equation)):
        alpha, equation = float(order[0]), equation.replace(order[0] + ")", "alpha)", 1)
    settings = {"alpha": alpha and (int(alpha), int(alpha) + 1), "floor": case.floor}
    settings |= {"left_weight": (0, 1)} if equation is None else {}
    for pattern, limits in LIMITS.items():
        settings |= limits if fnmatchcase(case.name, pattern) else {}
    claim, formula = case.order, CLAIMS.get(case.name.partition("/")[0])
    if formula and case.bug != "claims-too-much":
        claim = {**claim, "t": formula} if isinstance(claim, dict) else formula
    settings |= {"operator": case.is_operator, "progress": lambda _: None, **case.options}
    return sweep_solver(case.solver, equation, claim, **settings | options)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("patterns", nargs="*", default=["*"], help="names, such as 'l1/*'")
    parser.add_argument("--bugs", action="store_true", help="also the bugs that one study shows")
    parser.add_argument("--verbose", action="store_true", help="print each surprising report")
    options = parser.parse_args()
    verdicts: dict[str, Counter[str]] = {NONE: Counter(), HIDDEN: Counter(), "bug": Counter()}
    for case in SWEPT:
        kind = case.effect if case.effect in verdicts else "bug"
        is_chosen = any(fnmatchcase(case.name, pattern) for pattern in options.patterns)
        if not is_chosen or (kind == "bug" and not options.bugs):
            continue
        start, report = time.process_time(), sweep_of(case)
        verdicts[kind][report.verdict] += 1
        line = f"{case.name:<56}{report.verdict:<13}{time.process_time() - start:5.1f} s"
        print(line, " and ".join(report.only_if), flush=True)
        if options.verbose and report.verdict != (PASS if kind == NONE else FAIL):
            print(report, flush=True)
    for kind, counts in verdicts.items():
        print(f"{'correct' if kind == NONE else kind}: {dict(counts)}")
    correct = verdicts[NONE]
    is_undecided = correct[INCONCLUSIVE] > ALLOWED_INCONCLUSIVE * correct.total()
    return int(bool(correct[FAIL] or verdicts[HIDDEN].keys() - {FAIL} or is_undecided))


if __name__ == "__main__":
    raise SystemExit(main())
