"""Audits over the solver's whole range, and the worst error of each kind. All must pass."""

import sys
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from typing import Any

from fracverify import Degrees, Mesh, Problem
from fracverify.reference import Audit, Check, audit
from manufactured import manufacture

ALPHAS = ("1.001", "1.1", "1.5", "1.9", "1.999")
DEGREES = (Degrees(0, 0), Degrees(1, 1), Degrees(2, 4), Degrees(8, 8))
FORMULAS = (
    "x^(alpha - 1) (1 - x)",
    "x log(x)",
    "1 + sin(16 pi x)",
    "x (1 - x)^1.6",
    "1/2 - abs(x - 1/2)",
    "(1 - x) max(x - 1/3, 0)^(5/2)",
    "x (1 - x) tanh(20 (x - 1/2))",
)
# Tiny elements at both ends and beside a break point.
ROUGH_MESH = Mesh([0, 1e-28, 1e-22, 1e-6, 1 / 3, 1 / 3 + 1e-7, 0.7, 1 - 1e-7, 1])


def cases() -> Iterator[tuple[str, Any, Mesh | None, Degrees]]:
    """Yield a label and the arguments of each audit."""
    for alpha in ALPHAS:
        for degrees in DEGREES:
            yield f"standard set, α = {alpha}, p = {degrees.p}", alpha, None, degrees
    for alpha, degree in (("1.001", 1), ("1.5", 4), ("1.999", 2)):
        for u in FORMULAS:
            exact = manufacture(u, alpha, b="1 + x", c="2 + cos(x)")
            yield f"u = {u}, α = {alpha}", exact, ROUGH_MESH, Degrees(degree, degree)
        for weight in ("0", "0.3"):
            exact = manufacture("x^1.2 (1 - x)^1.6", alpha, b="1 + x", c=2, left_weight=weight)
            yield f"left weight {weight}, α = {alpha}", exact, ROUGH_MESH, Degrees(degree, degree)
        problem = Problem(alpha, "log(x)", b="x", c=1, left_weight="0.6")
        yield (
            f"two-sided, 4096 elements, α = {alpha}",
            problem,
            Mesh.graded(4096, {0: 5}),
            Degrees(),
        )
        for grading in (1, 5):
            mesh = Mesh.graded(2**18, {0: grading})
            label = f"{mesh.elements} elements, grading {grading}, α = {alpha}"
            yield label, Problem(alpha, "log(x)", b="x", c=1), mesh, Degrees()


def reports() -> Iterator[tuple[str, Audit]]:
    """Yield each case's label and audit, computed on all processors."""
    labels, *arguments = zip(*cases(), strict=True)
    with ProcessPoolExecutor() as executor:
        yield from zip(labels, executor.map(audit, *arguments), strict=True)


def main() -> int:
    """Run every audit and print the table."""
    worst: dict[str, tuple[Check, str]] = {}
    verdicts = []
    for label, report in reports():
        verdicts.append(report.verdict)
        print(f"{report.verdict}: {label}", file=sys.stderr, flush=True)
        for check in report.checks:
            if not check.passed:
                print(f"    {check}", file=sys.stderr)
            if check.name not in worst or not check.error <= worst[check.name][0].error:
                worst[check.name] = check, label
    print(f"{'check':24}    error  tolerance  worst case")
    for name, (check, label) in worst.items():
        print(f"{name:24}  {check.error:7.1e}  {check.tolerance:9.0e}  {label}; {check.where}")
    print(f"{verdicts.count('pass')} of {len(verdicts)} audits pass")
    return int(set(verdicts) != {"pass"})


if __name__ == "__main__":
    sys.exit(main())
