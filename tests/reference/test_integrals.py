"""Fractional integrals against closed forms, and the refusal of digits that are not there."""

import math

import numpy as np
import pytest
from mpmath import mp

from fracverify import InputError
from fracverify.reference import fractional_integral, precision
from manufactured import AccuracyError, manufacture


@pytest.fixture(autouse=True)
def _many_digits():
    with mp.workdps(120):
        yield


def power_rule(exponent, order, x):
    exponent, order, x = map(mp.mpf, (exponent, order, x))
    return mp.gamma(exponent + 1) * mp.rgamma(exponent + 1 + order) * x ** (exponent + order)


@pytest.mark.parametrize("order", ["0.001", "0.5", "0.999", "2.5"])
@pytest.mark.parametrize(("exponent", "x"), [("-0.999", "1"), ("-0.99", "1e-28"), ("10.5", "0.3")])
def test_powers(exponent, order, x):
    found = fractional_integral(f"x^({exponent})", order, x)
    assert abs(found / power_rule(exponent, order, x) - 1) < 1e-30


def test_eighty_digits_of_a_logarithm():
    found = fractional_integral("x^(-0.99) log(x)", 0.001, "0.7", digits=80)
    shift = mp.log("0.7") + mp.digamma("0.01") - mp.digamma("0.011")
    assert abs(found / (power_rule("-0.99", "0.001", "0.7") * shift) - 1) < 1e-80


def test_a_singularity_that_meets_the_kernels():
    found = fractional_integral("(1 - x)^(-0.499)", 0.5, 1)
    assert abs(found * mp.sqrt(mp.pi) / 1000 - 1) < 1e-30


@pytest.mark.parametrize("lag", ["1/2", "1e-20"])
def test_a_singular_break_point(lag):
    found = fractional_integral("Heaviside(x - 1/3) |x - 1/3|^(-0.99)", 0.3, f"1/3 + {lag}")
    assert abs(found / power_rule("-0.99", "0.3", lag) - 1) < 1e-30


def test_the_double_of_a_break_point_means_that_point():
    found = fractional_integral("|x - 1/3|^(-0.4)", 0.5, 1 / 3)
    assert abs(found * mp.sqrt(mp.pi) * mp.root(3, 10) / 10 - 1) < 1e-30


def test_an_oscillating_callable():
    found = fractional_integral(lambda y: mp.cos(60 * y), 0.001, 1)
    order = mp.mpf("0.001")
    assert abs(found * mp.gamma(1 + order) / mp.hyp1f1(1, 1 + order, 60j).real - 1) < 1e-30


def test_a_callable_with_a_singular_break_point():
    found = fractional_integral(lambda y: abs(3 * y - 1) ** -0.5, 1, 1, breaks=["1/3"])
    assert abs(found / (2 * (1 + mp.sqrt(2)) / 3) - 1) < 1e-30


def test_a_step_at_the_point_itself():
    found = fractional_integral(lambda y: float(y < 0.5), 0.001, 0.5, breaks=[0.5], digits=15)
    assert abs(found / power_rule(0, "0.001", "0.5") - 1) < 1e-15


def test_a_kink_that_is_not_named_still_gives_right_digits():
    found = fractional_integral(lambda y: max(y - mp.mpf("0.3"), 0), 0.5, 1, digits=15)
    assert abs(found / power_rule(1, "0.5", "0.7") - 1) < 1e-15


def test_a_field_and_parameters():
    exact = manufacture("x^2", 1.5)
    assert abs(fractional_integral(exact.sigma, 0.5, 1) / power_rule(1, 0.5, 1) - 2) < 1e-30
    found = fractional_integral("x^k", 0.5, 1, params={"k": 3})
    assert abs(found / power_rule(3, 0.5, 1) - 1) < 1e-30


def test_an_integral_that_is_zero():
    assert abs(fractional_integral("x - 1/2", 1, 1, digits=15)) < 1e-35


@pytest.mark.parametrize("exp", [np.exp, math.exp])
def test_doubles_give_twelve_digits_and_no_more(exp):
    found = fractional_integral(exp, 0.5, 1, digits=12)
    assert abs(found / (mp.e * mp.erf(1)) - 1) < 1e-12
    with pytest.raises(AccuracyError, match="returns doubles"):
        fractional_integral(exp, 0.5, 1)


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ((lambda y: 1 / y, 0.5, 1), {}, "diverges"),
        (("x^(-3/2)", 0.5, 1), {}, "diverges"),
        ((lambda y: 1 / mp.sqrt(1 - y), 0.75, 1), {}, "breaks"),
        ((lambda y: mp.sqrt(y - 2), 0.5, 1), {}, "real number"),
        (("x", 0.5, 2), {}, "outside"),
        (("x", -0.5, 1), {}, "positive"),
        (("x", 0.5, 1), {"digits": 10**6}, "digits"),
        (("x", 0.5, 1), {"breaks": [0.5]}, "callable only"),
    ],
)
def test_bad_input_is_named(arguments, options, message):
    with pytest.raises(InputError, match=message):
        fractional_integral(*arguments, **options)


def test_cancellation_raises_the_precision():
    found = precision.confirmed(lambda: [[(mp.exp(mp.mpf("1e-25")) - 1) * 10**25]], 30, "it")[0][0]
    assert abs(found / (mp.expm1(mp.mpf("1e-25")) * 10**25) - 1) < 1e-30


def test_a_value_that_depends_on_the_precision_is_refused():
    with pytest.raises(AccuracyError, match="second precision"):
        precision.confirmed(lambda: [[1 + precision.mp.mpf(precision.mp.dps) / 10**25]], 30, "it")


def test_the_callers_precision_is_left_alone():
    with mp.workdps(15):
        found = fractional_integral("1", 0.5, 1)
        assert mp.dps == 15
    assert abs(found / power_rule(0, 0.5, 1) - 1) < 1e-30


def test_a_narrow_spike_in_a_formula_is_not_stepped_over():
    found = fractional_integral("1 + exp(-10^6 (x - 0.3)^2)", 1, 1, digits=17)
    assert abs(found - 1 - mp.sqrt(mp.pi) / 1000) < 1e-17


def test_a_layer_at_the_end_of_a_callable_is_not_stepped_over():
    found = fractional_integral(lambda y: 1 + mp.exp(10**8 * (y - 1)), 1, 1, digits=17)
    assert abs(found - 1 - mp.mpf(10) ** -8) < 1e-17


def test_a_break_point_without_a_closed_form():
    root = mp.findroot(lambda y: mp.cos(y) - y, 0.7)
    found = fractional_integral("Heaviside(x - cos(x))", 0.5, 1, digits=50)
    assert abs(found / power_rule(0, 0.5, 1 - root) - 1) < 1e-50
