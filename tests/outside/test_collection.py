"""A quick part of ``benchmarks.outside_solvers``."""

from dataclasses import replace

import pytest

from benchmarks.outside_solvers import as_callable, as_files
from benchmarks.solvers import evolving, evolving_schemes, select, spaces
from benchmarks.solvers.cases import HIDDEN, NONE, family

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
    "collocation/1 + sin*/[cf]*",
    "collocation/1/*",
    "*-rule/*",
    "by-tolerance/*",
    "overshooting/*",
    "discontinuous/*",
    "sine-transform/*",
)


@pytest.mark.parametrize("case", QUICK, ids=repr)
def test_no_false_fail_and_no_unearned_pass(case):
    called = as_callable(case)
    assert called.report.verdict == ("pass" if case.effect in (NONE, HIDDEN) else "fail")
    assert [str(outcome) for outcome in (called, *as_files(case)) if outcome.fault] == []


def test_changes_that_lag_behind_a_dip_of_the_errors_do_not_fail():
    equation = "caputo(u, t, 1.3) - u_xx + 5*u"
    wave = evolving.setup("wave", "(t^4 - t^2) (1 + x)", equation, {}, spaces.Line, 1.3, reaction=5)
    (case,) = family(evolving_schemes.sun_wu, wave, {"x": 2, "t": 1.7})
    assert [str(outcome) for outcome in as_files(case) if outcome.fault] == []


@pytest.mark.parametrize("case", select("*/thin-layers-1.8/*", "collocation/1 + t^2.5/*"), ids=repr)
def test_a_u_that_costs_the_order_is_replaced_by_one_that_decides(case):
    report = as_callable(case).report
    assert report.verdict == "inconclusive"
    u = report.rates["err_u"].reason.split("such as ")[1]
    assert as_callable(replace(case, u=u)).report.verdict == "pass"
