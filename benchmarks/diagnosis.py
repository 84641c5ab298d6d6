"""Diagnoses of the seeded bugs in `benchmarks.solvers`: how many are right, and what they cost.

The targets: the right cause for 90 % of the bugs that change the limit, no confirmed diagnosis that
is wrong, and about the cost of the study.
"""

import argparse
import time
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import prod

import numpy as np

from benchmarks.solvers import Case, select
from benchmarks.solvers.cases import LIMIT, NONE, ORDER, UNSTABLE, Cause
from benchmarks.solvers.drawn import drawn_cases
from fracverify.outside.diagnosis.wording import UNFINISHED
from fracverify.outside.judging.claims import claims_of
from fracverify.outside.judging.conclusions import conclude
from fracverify.outside.running.runs import FunctionCaller
from fracverify.outside.studies import Plan, Trial, study_runs
from fracverify.outside.system_studies import SharedCaller, judged
from fracverify.verdicts.results import Diagnosis, Factor, Finding, Study

LEAST_RIGHT = 0.9
# The cost of all diagnoses over that of their studies.
MOST_COST = 1.5
# A factor or an order is right to this, from a callable and from saved results.
ACCURACY = {False: 2e-3, True: 2e-2}
# Saved results are those of 32 to 256 cells.
SAVED_GRIDS = slice(2, 6)
KINDS = {LIMIT: "wrong limit", ORDER: "slow", UNSTABLE: "blow-up"}
RIGHT, WRONG, SILENT = "right", "wrong", "no cause"
# What is to be said of the bugs that are schemes of a lower order.
IN_WORDS = {
    **dict.fromkeys(("wrong-weight", "unshifted", "upwind", "first-order"), "order 1 only"),
    **dict.fromkeys(("first-order-in-x", "backward-euler", "no-corrector"), "order 1 only"),
    "no-average": "order 2 only",
    "claims-too-much": "order 1 only",
    "cubic-lagged": "u^3 is taken one step late",
}


def term_named(key: str, case: Case, findings: list[Finding]) -> Finding | None:
    """Return the finding on the term that a case calls `key`."""
    if "equation" not in case.settings:
        key = {"b": "b*u'", "c": "c*u"}.get(key, key)
    key = {"u_x": "diff(u,x)", "u_xx": "diff(u,x,2)", "u_yy": "diff(u,y,2)"}.get(key, key)
    labels = {one.what.replace(" ", ""): one for one in findings}
    matches = [label for label in labels if (label.endswith(key) if key == "u" else key in label)]
    return labels[min(matches, key=len)] if matches else None


def grade(case: Case, diagnosis: Diagnosis, saved: bool = False) -> str:
    """Compare a diagnosis with the truth: every number, nothing besides, and the slip's name."""
    cause, accuracy = case.cause, ACCURACY[saved]
    rest = [one for one in diagnosis.findings if (one.what, one.expected) != ("the result", 1)]
    if not rest:
        return SILENT
    is_misplaced = cause.unknown and f"at fault is {cause.unknown}." not in diagnosis.summary
    if diagnosis.part != cause.part or is_misplaced:
        return WRONG
    if rest[0].power and not isinstance(rest[0].found, str):
        return RIGHT if cause.slip and cause.slip in diagnosis.summary else WRONG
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
    words = cause.slip or IN_WORDS.get(case.bug, "?")
    texts = [f"{one.what} is {one.found}" for one in rest if isinstance(one.found, str)]
    return RIGHT if len(texts) == len(rest) and all(words in text for text in texts) else WRONG


@dataclass(frozen=True)
class Cost:
    """CPU seconds, and the number of cells (times steps) of all the solver's runs."""

    seconds: float
    cells: int


def run(case: Case, saved: bool = False) -> tuple[Study, Cost, Cost]:
    """Return the study with its diagnosis, and the costs of the study and of the diagnosis."""
    exact, cells = case.exact(), []

    def solver(problem: object, *counts: int) -> object:
        cells.append(prod(counts))
        return case.solver(problem, *counts)

    start = time.process_time()
    claims = claims_of(exact, case.order, is_operator=case.is_operator)
    caller = SharedCaller(FunctionCaller(solver))
    trials = {claim.target.name: study_runs(caller, claim, Plan(), None) for claim in claims}
    study = Cost(time.process_time() - start, sum(cells))
    for name, trial in trials.items() if saved else ():
        kept = trial.samples[SAVED_GRIDS if len(exact.variables) == 1 else slice(1, 5)]
        trials[name] = Trial(conclude(trial.claim, kept), trial.claim, kept, kept)
    whole = judged(claims, lambda claim: trials[claim.target.name], wants_diagnosis=True)
    rest = Cost(time.process_time() - start - study.seconds, sum(cells) - study.cells)
    return whole.study, study, rest


def covered(case: Case, factors: Sequence[Factor]) -> Iterator[bool]:
    """Yield whether each true factor is within the stated uncertainty, if all are known."""
    findings = [Finding(term.label, 1, term.factor) for term in factors]
    named = [(term_named(key, case, findings), true) for key, true in case.cause.factors.items()]
    if case.effect == NONE or (named and all(finding for finding, _ in named)):
        truth = {finding.what: true for finding, true in named}
        for term in factors:
            yield abs(term.factor - truth.get(term.label, 1)) <= term.uncertainty


def compare(costs: list[tuple[Cost, Cost]], measure: str) -> float:
    """Print the diagnoses' cost over the studies', and return the ratio of the totals."""
    studies, diagnoses = np.array([[getattr(one, measure) for one in pair] for pair in costs]).T
    ratios, total = diagnoses / studies, diagnoses.sum() / studies.sum()
    spread = f"median {np.median(ratios):.2f}, largest {ratios.max():.1f}"
    print(f"{measure} of the diagnosis over those of the study: {total:.2f} in all, {spread}")
    return total


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("patterns", nargs="*", default=["*"], help="names, such as 'l1/*'")
    parser.add_argument("--drawn", type=int, metavar="COUNT", help="draw the cases at random")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--saved", action="store_true", help="keep four results, as files do")
    parser.add_argument("--verbose", action="store_true", help="print every summary")
    options = parser.parse_args()
    cases = drawn_cases(options.drawn, options.seed) if options.drawn else select(*options.patterns)
    tally: dict[str, Counter] = defaultdict(Counter)
    costs, unfinished = [], 0
    for case in cases:
        report, study, rest = run(case, options.saved)
        if case.cause.order is None and not report.by_unknown:
            tally["true factor within the uncertainty"].update(covered(case, report.factors or ()))
        if case.effect not in KINDS:
            continue
        diagnosis = report.diagnosis or Diagnosis("The solver passed.")
        costs.append((study, rest))
        mark = grade(case, diagnosis, options.saved) + ", confirmed" * diagnosis.confirmed
        tally[case.effect][mark] += 1
        tally["kind"][RIGHT if diagnosis.kind == KINDS[case.effect] else WRONG] += 1
        tally["part"][RIGHT if diagnosis.part == case.cause.part else WRONG] += 1
        unfinished += UNFINISHED in diagnosis.summary
        spent = f"{study.seconds:5.2f} s + {rest.seconds:.2f} s, {rest.cells / study.cells:.1f}"
        print(f"{case.name:<56} {diagnosis.kind:<12} {mark:<17} {spent}", flush=True)
        if options.verbose or WRONG in mark or (case.cause != Cause() and RIGHT not in mark):
            print(f"    {diagnosis.summary}")
    for name, counts in tally.items():
        print(f"{name}: {dict(counts)}")
    limits = tally[LIMIT]
    right = limits[RIGHT] + limits[f"{RIGHT}, confirmed"]
    print(f"right cause of a wrong limit: {right} of {limits.total()}")
    seconds, cells = (compare(costs, measure) for measure in ("seconds", "cells"))
    false_proofs = sum(counts[f"{WRONG}, confirmed"] for counts in tally.values())
    # Drawn problems are not shared, so deriving their loads takes longer than these quick solvers.
    is_dear = cells > MOST_COST or (seconds > MOST_COST and not (options.drawn or options.saved))
    is_short = right < LEAST_RIGHT * limits.total() and not options.saved
    return int(bool(false_proofs or unfinished or is_dear or is_short))


if __name__ == "__main__":
    raise SystemExit(main())
