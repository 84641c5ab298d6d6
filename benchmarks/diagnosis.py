"""Diagnoses of the seeded bugs in `benchmarks.solvers`: how many are right, and what they cost.

The targets: the right cause for 90 % of the bugs that change the limit, no confirmed diagnosis that
is wrong, and about the cost of the study.
"""

import argparse
import time
from collections import Counter, defaultdict
from dataclasses import replace
from statistics import median

from benchmarks.solvers import Case, select
from benchmarks.solvers.cases import LIMIT, ORDER, UNSTABLE, Cause
from benchmarks.solvers.drawn import drawn_cases
from fracverify.outside.claims import claim_of
from fracverify.outside.diagnosis import diagnose
from fracverify.outside.diagnosis.inquiry import UNFINISHED
from fracverify.outside.studies import study_solver
from fracverify.verdicts.results import PASS, Diagnosis, Finding

LEAST_RIGHT = 0.9
# The time of all diagnoses over that of their studies.
MOST_COST = 1.5
# A factor or an order is right to this, from a callable and from saved results.
ACCURACY = {False: 2e-3, True: 2e-2}
KINDS = {LIMIT: "wrong limit", ORDER: "slow", UNSTABLE: "blow-up"}
RIGHT, WRONG, SILENT = "right", "wrong", "no cause"


def term_named(key: str, case: Case, findings: list[Finding]) -> Finding | None:
    """Return the finding on the term that a case calls `key`."""
    if "equation" not in case.settings:
        key = {"b": "b*u'", "c": "c*u"}.get(key, key)
    key = {"u_x": "diff(u,x)", "u_xx": "diff(u,x,2)", "u_yy": "diff(u,y,2)"}.get(key, key)
    labels = {one.what.replace(" ", ""): one for one in findings}
    matches = [label for label in labels if key in label]
    return labels[min(matches, key=len)] if matches else None


def grade(case: Case, diagnosis: Diagnosis, saved: bool = False) -> str:
    """Compare a diagnosis with the truth: every number, nothing besides, and the slip's name."""
    cause, accuracy = case.cause, ACCURACY[saved]
    rest = [one for one in diagnosis.findings if (one.what, one.expected) != ("the result", 1)]
    if not rest:
        return SILENT
    for key, factor in cause.factors.items():
        finding = term_named(key, case, [one for one in rest if not isinstance(one.found, str)])
        if finding is None or abs(finding.found - factor) > accuracy * max(abs(factor), 1):
            return WRONG
        rest.remove(finding)
    if cause.order is not None:
        is_right = len(rest) == 1 and "order" in rest[0].what
        error = abs(rest[0].found - cause.order) if is_right else 1
        return RIGHT if is_right and error < abs(rest[0].expected - cause.order) / 10 else WRONG
    if cause.factors:
        return RIGHT if not rest and cause.slip in diagnosis.summary else WRONG
    texts = [f"{one.what} {one.found}" for one in rest if isinstance(one.found, str)]
    return (
        RIGHT if cause.slip and len(texts) == len(rest) == 1 and cause.slip in texts[0] else WRONG
    )


def run(case: Case, saved: bool) -> tuple[Diagnosis | None, float, float]:
    """Return the diagnosis, and the CPU seconds of the study and of the diagnosis."""
    exact = case.exact()
    start = time.process_time()
    trial = study_solver(case.solver, claim_of(exact, case.order), None, None)
    middle = time.process_time()
    if saved:
        trial = replace(trial, caller=None, samples=trial.samples[:6])
    diagnosis = None if trial.study.verdict == PASS else diagnose(trial)
    return diagnosis, middle - start, time.process_time() - middle


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("patterns", nargs="*", default=["*"], help="names, such as 'l1/*'")
    parser.add_argument("--saved", action="store_true", help="withhold the solver, as files do")
    parser.add_argument("--verbose", action="store_true", help="print every summary")
    parser.add_argument("--drawn", type=int, metavar="COUNT", help="draw the cases at random")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    tally: dict[str, Counter] = defaultdict(Counter)
    times = []
    cases = drawn_cases(options.drawn, options.seed) if options.drawn else select(*options.patterns)
    for case in cases:
        if case.effect not in KINDS:
            continue
        diagnosis, *seconds = run(case, options.saved)
        if diagnosis is None:
            print(f"{case.name:<56}passed")
            tally[case.effect]["passed"] += 1
            continue
        times.append(seconds)
        mark = grade(case, diagnosis, options.saved) + ", confirmed" * diagnosis.confirmed
        tally[case.effect][mark] += 1
        tally["kind"][RIGHT if diagnosis.kind == KINDS[case.effect] else WRONG] += 1
        print(
            f"{case.name:<56}{diagnosis.kind:<13}{mark:<18}{seconds[0]:5.2f} s + {seconds[1]:.2f} s"
        )
        if (
            options.verbose
            or UNFINISHED in diagnosis.summary
            or (WRONG in mark)
            or (case.cause != Cause() and RIGHT not in mark)
        ):
            print(f"    {diagnosis.summary}", flush=True)
    for name, counts in tally.items():
        print(f"{name}: {dict(counts)}")
    limits = tally[LIMIT]
    share = sum(count for mark, count in limits.items() if RIGHT in mark) / max(limits.total(), 1)
    cost = sum(pair[1] for pair in times) / sum(pair[0] for pair in times)
    ratios = [second / first for first, second in times]
    print(f"right cause of a wrong limit: {share:.0%}")
    print(
        f"cost over the study's: {cost:.2f} in all, median {median(ratios):.2f}, most {max(ratios):.1f}"
    )
    false_proofs = sum(counts[f"{WRONG}, confirmed"] for counts in tally.values())
    is_short = not options.saved and ((limits and share < LEAST_RIGHT) or cost > MOST_COST)
    return int(bool(false_proofs or is_short))


if __name__ == "__main__":
    raise SystemExit(main())
