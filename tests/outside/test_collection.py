"""A quick part of ``benchmarks.outside_solvers``."""

import pytest

from benchmarks.outside_solvers import as_callable, as_files
from benchmarks.solvers import select
from benchmarks.solvers.cases import HIDDEN, NONE

QUICK = select(
    "*/left/correct",
    "compact/*/correct",
    "finite-elements/two-sided/[cw]*",
    "iterative/two-sided/[ca]*",
    "single-precision/high-order/correct",
    "grunwald/symmetric/[bcs][oi-][!a]*",
    "l1/relaxation/*",
    "l1/from-rest/*",
    "l1/drift/upwind",
    "sun-wu/diffusion-wave/correct",
)


@pytest.mark.parametrize("case", QUICK, ids=repr)
def test_no_false_fail_and_no_unearned_pass(case):
    called = as_callable(case)
    assert called.report.verdict == ("pass" if case.effect in (NONE, HIDDEN) else "fail")
    assert [str(outcome) for outcome in (called, *as_files(case)) if outcome.fault] == []
