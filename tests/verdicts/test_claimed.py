"""The rule for claimed orders, on errors whose true behaviour is known."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fracverify import InputError
from fracverify.verdicts.decision import judge
from fracverify.verdicts.estimate import SPECTRAL
from fracverify.verdicts.explanations import explain
from fracverify.verdicts.results import Prediction
from fracverify.verdicts.slopes import ErrorSequence
from fracverify.verdicts.thresholds import check_floor

N = 2.0 ** np.arange(3, 12)
COARSE = np.array([10.0, 20, 40, 80])


def rate_of(errors, order, elements=N, floor=None):
    ones = np.ones(len(errors))
    arrays = np.array(elements[: len(errors)], float), np.array(errors), 1e-15 * ones, 0 * ones
    series = ErrorSequence(*arrays, scale=1.0, stated=floor or 0.0)
    return explain(judge(series, Prediction(order, "claimed", "")))


def from_slopes(slopes):
    return 0.1 * 2.0 ** -np.cumsum([0, *slopes])


@pytest.mark.parametrize(
    ("slopes", "verdict"),
    [
        ([1.80, 1.85, 1.85], "inconclusive"),
        ([1.05, 1.02, 1.01], "fail"),
        ([1.5, 1.5, 1.5], "fail"),
        ([0, 0, 0], "fail"),
        ([1.9, 1.97, 1.99], "pass"),
    ],
)
def test_coarse_grids(slopes, verdict):
    assert rate_of(from_slopes(slopes), 2, COARSE).verdict == verdict


def test_a_small_shortfall_fails_on_fine_grids():
    assert rate_of(N**-1.85, 2).verdict == "fail"


@pytest.mark.parametrize(
    ("errors", "floor"),
    [(N**-2 + 3e-6, 1e-6), (np.hypot(5 * N**-2, 3e-8 * N**1.5), 1e-4), (99 * N**-4 + 1e-6, 1e-6)],
)
def test_a_floor_is_inconclusive_until_it_is_stated(errors, floor):
    order = round(np.log2(errors[0] / errors[1]))
    found = rate_of(errors, order)
    assert found.verdict == "inconclusive"
    assert "the order holds from N = " in found.reason
    suggested = float(found.reason.split("--floor ")[1].split()[0])
    assert rate_of(errors, order, floor=floor).verdict == "pass"
    assert rate_of(errors, order, floor=suggested).verdict == "pass"


@pytest.mark.parametrize("floor", [None, 1e-6])
@pytest.mark.parametrize("errors", [N**-2 + 1e-3, N**-2 + 2e-4, N**-2 + 0.01 / N, 1e-3 * N**-0.5])
def test_what_no_floor_explains_fails(errors, floor):
    assert rate_of(errors, 2, floor=floor).verdict == "fail"


def test_a_small_floor_may_sink_slowly():
    found = rate_of(from_slopes([2, 2, 2, 2, 2, 1.67, 0.69, 0.51]) / 2, 2)
    assert found.verdict == "inconclusive"
    assert "--floor" in found.reason


def test_a_floor_above_the_errors_earns_no_pass():
    assert rate_of(N**-1, 2, floor=0.1).verdict == "inconclusive"
    assert rate_of(N**-1, 2, floor=1e-3).verdict == "fail"


def test_conditioning_after_a_spectral_fall_is_rounding():
    assert rate_of([1e-2, 1e-7, 1e-13, 1e-11, 1e-10, 1e-8], 4).verdict == "pass"


@given(st.floats(1, 4), st.floats(-9, -5.5), st.floats(0, 1), st.integers(4, 9), st.booleans())
def test_a_floor_never_fails(order, digits, growth, levels, in_squares):
    floor = 10**digits * (N / 8) ** growth
    errors = np.hypot(N**-order, floor) if in_squares else N**-order + floor
    assert rate_of(errors[:levels], order).verdict != "fail"


def test_a_measured_order_below_the_claim_never_passes():
    assert rate_of(N**-1.6 * np.log(N), 1.6).verdict == "inconclusive"
    assert rate_of(N**-1.82 * (1 - 4 / N), 2).verdict != "pass"
    assert (rate_of(1e-4 * N**-4, 8).verdict, rate_of(1e-4 * N**-4, 4).verdict) == ("fail", "pass")
    assert rate_of(np.maximum(1e-9 * N**-4, 1e-16), 8).verdict != "pass"


@given(st.floats(0.5, 8), st.floats(0.3, 4), st.floats(-12, 0), st.integers(3, 9))
def test_a_lower_order_never_passes_as_measured(order, excess, digits, levels):
    rate = rate_of(10**digits * N[:levels] ** -order, order + excess)
    assert rate.verdict != "pass" or (rate.code, rate.observed) == ("at_rounding", None)


@pytest.mark.parametrize(
    ("slopes", "interval", "verdict"),
    [
        ([1.85, 1.93, 1.97], (1.97, 2.34), "pass"),
        ([1.05, 1.02, 1.01], (1.00, 1.05), "fail"),
        ([1.30, 1.55, 1.72], (1.70, 2.47), "inconclusive"),
        ([2.00, 1.98, 1.92], (1.86, 2.06), "inconclusive"),
    ],
)
def test_the_intervals_in_the_manual(slopes, interval, verdict):
    rate = rate_of(from_slopes(slopes), 2, [128, 256, 512, 1024])
    assert (rate.verdict, rate.interval) == (verdict, pytest.approx(interval, abs=0.006))


def test_a_dip_on_three_grids_asks_for_the_next():
    rate = rate_of(from_slopes([2.33, 2.29]), 2.5, [64, 128, 256])
    assert (rate.verdict, "N = 512" in rate.finding) == ("inconclusive", True)


@pytest.mark.parametrize(
    ("errors", "code"),
    [
        (0.1 * N**0.1, "grows"),
        (0.26 + N**-2, "stalls"),
        ([1e-7, 8e-16, 3e-10, 0.097, 0.018], "late_growth"),
    ],
)
def test_errors_that_do_not_converge(errors, code):
    assert rate_of(errors, 4).code == code


DEGREES = np.array([4.0, 6, 8, 10, 12, 16, 20, 24, 32, 40, 48, 64])


@given(st.floats(0.25, 3), st.floats(0, 0.5), st.floats(-3, 1))
def test_an_exponential_fall_is_spectral(rate, wobble, digits):
    errors = 10**digits * np.exp(-rate * DEGREES) * (1 + wobble * np.cos(DEGREES))
    assert rate_of(np.maximum(errors, 3e-16), SPECTRAL, DEGREES).verdict == "pass"


@given(st.floats(1, 6), st.floats(0, 2), st.floats(-3, 1))
def test_an_algebraic_fall_is_not(order, shift, digits):
    assert rate_of(10**digits * (DEGREES + shift) ** -order, SPECTRAL, DEGREES).verdict == "fail"


@given(st.floats(0.5, 2), st.floats(-14, -5.5))
def test_a_spectral_fall_to_a_tolerance_is_no_fail(rate, digits):
    assert rate_of(np.exp(-rate * DEGREES) + 10**digits, SPECTRAL, DEGREES).verdict != "fail"


def test_round_off_after_a_spectral_fall_is_reported_and_a_stall_fails():
    fall = np.exp(-1.2 * DEGREES)
    rate = rate_of(fall + 1e-22 * np.exp(DEGREES), SPECTRAL, DEGREES)
    assert (rate.verdict, "at N = 24" in rate.finding, "grows again" in rate.finding) == (
        "pass",
        True,
        True,
    )
    assert rate_of(fall + 1e-4, SPECTRAL, DEGREES).code == "stalls"
    assert rate_of(fall + 1e-6, SPECTRAL, DEGREES).code == "unknown_floor"


@pytest.mark.parametrize("floor", [-1e-6, 1, np.nan, "1e-6"])
def test_bad_floors(floor):
    with pytest.raises(InputError, match="relative error"):
        check_floor(floor)
