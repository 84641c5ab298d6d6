"""The rule for claimed orders, on errors whose true behaviour is known."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fracverify import InputError
from fracverify.verdicts.decision import judge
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
    assert "holds from N = 8" in found.reason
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


def test_a_slow_approach_passes_only_if_it_leads_to_the_order():
    slow = N**-1.6 * np.log(N)
    assert rate_of(slow, 1.6).verdict == "pass"
    assert rate_of(slow[:4], 1.6).verdict == "inconclusive"
    assert rate_of(N**-1.82 * (1 - 4 / N), 2).verdict != "pass"


@pytest.mark.parametrize("floor", [-1e-6, 1, np.nan, "1e-6"])
def test_bad_floors(floor):
    with pytest.raises(InputError, match="relative error"):
        check_floor(floor)
