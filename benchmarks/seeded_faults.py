"""Verdicts on solvers with a fault patched in. Every fault must be caught."""

from dataclasses import replace

from fracverify import Degrees
from tests.faults import EXAMPLE_1, FAULTS, Fault

# The first pair is moderate. The floors of the others are measured, and must hide no fault.
COEFFICIENTS = (("1/2", "1/2"), ("1/2", "1e3"), ("1/2", "1e5"), ("1e3", "1e3"))
# With these, a relative fault of 1e-5 in the flux changes f only in its last three digits.
EXTREME = (("1/2", "1e8"), ("1e8", "1e8"))


def failures(fault: Fault) -> tuple[str, bool]:
    """Return what the rates say, or else the audit, and whether one of them fails."""
    report = fault.verify()
    failed = [name for name, rate in report.rates.items() if rate.verdict == "fail"]
    line = f"verify: {report.verdict} {', '.join(failed)}"
    if report.verdict != "fail":
        audit = fault.audit()
        failed = sorted({check.name for check in audit.checks if not check.passed})
        line += f"; audit: {audit.verdict} {', '.join(failed)}"
    return line, bool(failed)


def main() -> int:
    missed = 0
    for fault in FAULTS:
        line, caught = failures(fault)
        missed += not caught
        print(f"{fault.name:44}{line}", flush=True)
    print(f"{len(FAULTS) - missed} of {len(FAULTS)} faults caught")
    print(
        "With u in the trial space, and b, c =", "; ".join(map(", ".join, COEFFICIENTS + EXTREME))
    )
    for fault in FAULTS:
        if fault.problem == EXAMPLE_1 and fault.seen_by_rates and fault.refine == "uniform":
            cases = (
                replace(fault, problem=(*EXAMPLE_1[:2], *pair), degrees=Degrees(3, 3))
                for pair in COEFFICIENTS + EXTREME
            )
            verdicts = [case.verify(256).verdict for case in cases]
            missed += verdicts[0] == "fail" and "pass" in verdicts[: len(COEFFICIENTS)]
            print(f"{fault.name:44}{' '.join(verdicts)}", flush=True)
    return int(missed > 0)


if __name__ == "__main__":
    raise SystemExit(main())
