"""The verdict rule, on errors whose true behaviour is known."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fracverify.verdicts.decision import judge
from fracverify.verdicts.explanations import explain
from fracverify.verdicts.results import Prediction, worst
from fracverify.verdicts.slopes import ErrorSequence

N = 2.0 ** np.arange(3, 11)


def rate_of(errors, rate, floor=1e-15, saved=0.0, logs=0, elements=N, adaptive=False):
    elements = elements[: len(errors)]
    ones = np.ones(len(errors))
    series = ErrorSequence(elements, np.array(errors), floor * ones, saved * ones, adaptive)
    return explain(judge(series, Prediction(rate, "claimed", "", logs)))


def from_slopes(slopes):
    return 2.0 ** -np.cumsum([0, *slopes])


@pytest.mark.parametrize(
    ("errors", "rate", "verdict"),
    [
        (N**-2, 2, "pass"),
        (N**-2 * (1 - 3 / N), 2, "pass"),
        (N[:3] ** -2, 2, "pass"),
        (N[:2] ** -2, 2, "inconclusive"),
        (N**-1, 2, "fail"),
        (N[:3] ** -1, 2, "fail"),
        (N**-1.8, 2, "fail"),
        (N**-2 + 1e-4, 2, "fail"),
        (N**-2 + 1e-7, 2, "inconclusive"),
        (N**1.0, 2, "fail"),
        (from_slopes([2, -3.4, -1.8, -0.9, -0.4]), 2, "fail"),
        (1 + 0 * N, 0.025, "fail"),
        (from_slopes([0.076, 0.080, 0.083, 0.086, 0.088]), 0.1, "pass"),
        (from_slopes([0.32, 0.54, 0.89, 1.04, 1.11, 1.15]), 1.1, "pass"),
        (from_slopes([0.32, 0.54, 0.89]), 1.1, "inconclusive"),
        (from_slopes([0.32, 0.54]), 1.1, "inconclusive"),
        (from_slopes([0.5, 0.4, 2.1]), 2, "inconclusive"),
        ([1, np.inf, 0.1], 2, "inconclusive"),
        ([1, 0.1, np.nan], 2, "inconclusive"),
    ],
)
def test_known_sequences(errors, rate, verdict):
    assert rate_of(errors, rate).verdict == verdict


@given(st.floats(0.5, 4), st.floats(0.05, 1), st.floats(8, 4000), st.integers(4, 8))
def test_an_error_that_changes_sign_never_fails(rate, gap, zero, levels):
    errors = N**-rate * np.abs(1 - (zero / N) ** gap) + 1e-300
    assert rate_of(errors[:levels], rate, floor=1e-200).verdict != "fail"


@given(st.floats(0.3, 5), st.floats(0.3, 1), st.floats(-1, 1), st.integers(3, 8))
def test_a_lost_order_never_passes(rate, share, wobble, levels):
    errors = N ** -(rate * (1 - share)) * (1 + wobble / N)
    assert rate_of(errors[:levels], rate).verdict != "pass"


def test_a_faster_rate_is_noted():
    found = rate_of(N**-3, 2)
    assert (found.verdict, found.observed) == ("pass", pytest.approx(3))
    assert "faster" in found.reason


def test_a_logarithm_is_allowed_for_only_where_predicted():
    errors = N**-1 * np.log(N) ** 2
    assert rate_of(errors, 1, logs=2).verdict == "pass"
    assert rate_of(errors, 1).verdict == "inconclusive"


def test_levels_at_rounding_are_left_out():
    found = rate_of(np.maximum(N**-6, 3e-15 * N**0.3), 6)
    assert (found.verdict, found.observed) == ("pass", pytest.approx(6))
    assert rate_of(np.maximum(N**-6, 1e-15), 7).verdict == "fail"


def test_few_saved_digits_neither_fail_nor_pass():
    assert rate_of(np.maximum(N**-2, 1e-5), 2, saved=3e-5).verdict == "pass"
    found = rate_of(np.maximum(N**-2, 2e-3), 2, saved=6e-3)
    assert found.verdict == "inconclusive"
    assert "more digits" in found.reason


def test_adaptive_staircases_are_fitted():
    elements = np.unique(np.geomspace(4, 600, 60).round())
    stairs = 1 + 0.3 * np.sin(9 * np.log(elements))
    for power, verdict in ((2, "pass"), (1.5, "fail")):
        errors = elements**-power * stairs
        assert rate_of(errors, 2, elements=elements, adaptive=True).verdict == verdict


@given(st.floats(1, 5), st.floats(0, 1))
def test_steps_that_repeat_as_the_mesh_doubles_do_not_bias_the_slope(rate, phase):
    doublings = np.arange(60, 301) / 30
    errors = 2 ** (-rate * np.floor(doublings + round(30 * phase) / 30 + 1e-9))
    found = rate_of(errors, rate, floor=1e-200, elements=2**doublings, adaptive=True)
    assert (found.verdict, found.observed) == ("pass", pytest.approx(rate))


def test_grids_too_close_together_decide_nothing():
    elements = np.array([100.0, 101, 102, 103])
    assert rate_of(elements**-2, 2, elements=elements).verdict == "inconclusive"


def test_combining_verdicts():
    assert worst(["pass", "not applicable"]) == "pass"
    assert worst(["not applicable"]) == worst(["pass", "inconclusive"]) == "inconclusive"
    assert worst(["pass", "inconclusive", "fail"]) == "fail"
