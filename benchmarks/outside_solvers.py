"""Verdicts on the collection of outside solvers, as callables and as files on coarse grids.

No correct solver may fail, few may be inconclusive, and no bug may pass without a fitting warning.
"""

import argparse
import tempfile
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchmarks.solvers import CASES, Case, select
from benchmarks.solvers.cases import HIDDEN, NONE
from fracverify import Report, check, verify_operator, verify_solver
from fracverify.verdicts.results import FAIL, INCONCLUSIVE, PASS
from manufactured.equation.systems import Exact, ExactSystem

ALLOWED_INCONCLUSIVE = 0.04
# The counts of each series of files, by the number of variables.
SERIES = {
    1: {"4 files": [(10,), (20,), (40,), (80,)], "3 files": [(16,), (32,), (64,)]},
    2: {
        "4 files": [(10, 16), (20, 32), (40, 64), (80, 128)],
        "3 files": [(16, 20), (32, 40), (64, 80)],
        "4 files in t": [(100, 10), (100, 20), (100, 40), (100, 80)],
        "4 files in x": [(10, 100), (20, 100), (40, 100), (80, 100)],
    },
    3: {"3 files": [(8, 10, 12), (16, 20, 24), (32, 40, 48)]},
}
SPECTRAL_SERIES = {"7 files": [(degree,) for degree in range(4, 18, 2)]}
# Words of a bug's name, and those of the entry in `untested` that owns up to it.
ENTRIES = {
    "-b": "advection",
    "c-": "reaction",
    "boundary": "boundary",
    "sides": "side",
    "initial": "initial",
    "rl-for-caputo": "initial",
}


@dataclass(frozen=True)
class Outcome:
    """One report on one case."""

    case: Case
    form: str
    report: Report
    seconds: float

    @property
    def warning(self) -> str:
        """How a pass owns up to the case's bug; empty if it does not."""
        wanted = [words for part, words in ENTRIES.items() if part in self.case.bug]
        if self.case.effect != HIDDEN:
            wanted = [f"The order in {self.case.direction}"] if self.case.direction else []
        if any(words in entry for words in wanted for entry in self.report.untested):
            return "untested"
        coarse = any("could have missed" in note for note in self.report.notes)
        return "caution" if coarse and self.case.effect != HIDDEN else ""

    @property
    def fault(self) -> str:
        """What is wrong with the verdict; empty if nothing is."""
        if self.case.effect in (NONE, HIDDEN) and self.report.verdict == FAIL:
            return "false fail"
        if self.case.effect != NONE and self.report.verdict == PASS and not self.warning:
            return "unearned pass"
        blamed = {name for name, one in self.report.directions.items() if one.verdict == FAIL}
        return "wrong direction" if self.case.direction and blamed - {self.case.direction} else ""

    def __str__(self) -> str:
        rates = {**self.report.directions, "u": self.report.rates.get("err_u")}
        lines = [f"{self.fault or self.report.verdict}: {self.case.name}, {self.form}"]
        lines += [
            f"    {name}: {rate.verdict}, {rate.observed}, {rate.finding}"
            for name, rate in rates.items()
            if rate is not None and (name != "u" or len(rates) > 2)
        ]
        return "\n".join([*lines, *(f"    {note}" for note in self.report.notes)])


def as_callable(case: Case) -> Outcome:
    """Let `verify_solver` choose the grids."""
    exact, start = case.exact(), time.process_time()
    verify = verify_operator if case.is_operator else verify_solver
    settings = {"progress": lambda _: None, "diagnose": False, **case.options}
    report = verify(case.solver, exact, case.order, **settings)
    return Outcome(case, "callable", report, time.process_time() - start)


def real_parts(exact: Exact, values: np.ndarray) -> dict[str, np.ndarray]:
    """Return the values of each real unknown."""
    if not isinstance(exact, ExactSystem):
        return {"u": values}
    rows = values if exact.is_system else [values]
    if exact.is_complex:
        rows = [part for row in rows for part in (row.real, row.imag)]
    return dict(zip(exact.parts, rows, strict=True))


def as_files(case: Case, diagnose: bool = False) -> Iterator[Outcome]:
    """Save each series of coarse grids with twelve digits, and `check` it."""
    exact = case.exact()
    forms = SPECTRAL_SERIES if case.order == "spectral" else SERIES[len(exact.variables)]
    for form, series in forms.items():
        if "t" not in exact.variables:
            form = form.replace(" in t", " in y")
        with tempfile.TemporaryDirectory() as folder, np.errstate(all="ignore"):
            paths = [Path(folder, f"run{index}.csv") for index in range(len(series))]
            results = [case.run(*counts) for counts in series]
            if not all(
                np.isfinite(result[-1][int(case.is_operator) :]).all() for result in results
            ):
                continue
            for path, (*axes, values) in zip(paths, results, strict=True):
                parts = real_parts(exact, values)
                columns = [*np.meshgrid(*axes, indexing="ij"), *parts.values()]
                table = np.column_stack([column.ravel() for column in columns])
                header = ",".join([*exact.variables, *parts])
                np.savetxt(path, table, "%.12g", ",", header=header, comments="")
            start = time.process_time()
            settings = {"norm": case.options.get("norm", "err_u"), "operator": case.is_operator}
            # Points that never change do not show the counts.
            if len({result[0].size for result in results}) == 1 == len(exact.variables):
                settings["counts"] = [count for (count,) in series]
            report = check(paths, exact, case.order, diagnose=diagnose, **settings)
        yield Outcome(case, form, report, time.process_time() - start)


def summary(outcomes: Sequence[Outcome]) -> Iterator[str]:
    """Yield a table of the verdicts."""
    counts: dict[str, Counter[str]] = {}
    for one in outcomes:
        kind = {NONE: "correct", HIDDEN: "hidden bug"}.get(one.case.effect, "bug")
        if not one.case.smooth:
            kind = "correct, rough u"
        form = "callables" if one.form == "callable" else "files"
        time_kind = "time" if "t" in one.case.exact().variables else "steady"
        counts.setdefault(f"{time_kind} {form}, {kind}", Counter())[one.report.verdict] += 1
    yield f"{'':36}{PASS:>6}{INCONCLUSIVE:>14}{FAIL:>6}"
    for name, row in sorted(counts.items()):
        yield f"{name:36}{row[PASS]:6}{row[INCONCLUSIVE]:14}{row[FAIL]:6}"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("patterns", nargs="*", help="names of cases, such as 'l1/*'; else all")
    parser.add_argument("--only", choices=["callables", "files"])
    parser.add_argument("--verbose", action="store_true", help="explain every inconclusive study")
    options = parser.parse_args()
    outcomes: list[Outcome] = []
    for case in select(*options.patterns) if options.patterns else CASES:
        found = [] if options.only == "files" else [as_callable(case)]
        found += [] if options.only == "callables" else as_files(case)
        for one in found:
            undecided = one.report.verdict == INCONCLUSIVE
            if one.fault or (undecided and (options.verbose or one.form == "callable")):
                print(one, flush=True)
        outcomes += found
    print("", *summary(outcomes), sep="\n")

    called = [one for one in outcomes if one.form == "callable"]
    smooth = [one for one in called if one.case.effect == NONE and one.case.smooth]
    undecided = sum(one.report.verdict == INCONCLUSIVE for one in smooth)
    print(f"\ninconclusive: {undecided} of {len(smooth)} correct callables on smooth u")
    faults = Counter(one.fault for one in outcomes if one.fault)
    print(f"faults: {dict(faults) or 'none'}")
    if called:
        slowest = max(called, key=lambda one: one.seconds)
        print(f"slowest study: {slowest.seconds:.1f} s, {slowest.case.name}")
    return int(bool(faults) or undecided > ALLOWED_INCONCLUSIVE * len(smooth))


if __name__ == "__main__":
    raise SystemExit(main())
