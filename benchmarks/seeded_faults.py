"""Verdicts on solvers with a fault patched in. Every fault must be caught."""

from tests.faults import FAULTS


def main() -> int:
    missed = 0
    for fault in FAULTS:
        report = fault.verify()
        failed = [name for name, rate in report.rates.items() if rate.verdict == "fail"]
        line = f"verify: {report.verdict} {', '.join(failed)}"
        if report.verdict != "fail":
            audit = fault.audit()
            failed = sorted({check.name for check in audit.checks if not check.passed})
            line += f"; audit: {audit.verdict} {', '.join(failed)}"
        missed += not failed
        print(f"{fault.name:44}{line}", flush=True)
    print(f"{len(FAULTS) - missed} of {len(FAULTS)} faults caught")
    return int(missed > 0)


if __name__ == "__main__":
    raise SystemExit(main())
