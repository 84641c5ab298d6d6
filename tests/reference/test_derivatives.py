"""Derivatives from values alone, against the rule for powers."""

import pytest
import sympy

from fracverify.reference.precise_functions import Mirrored, PreciseFormula
from fracverify.reference.precision import mp, real
from fracverify.reference.riemann_liouville import fractional_derivative
from manufactured.calculus.unit_function import formula_function

X = sympy.Rational(7, 10)


def power_rule(exponent, order, distance):
    exponent, order = sympy.Rational(exponent), sympy.Rational(order)
    factor = mp.gamma(real(exponent + 1)) * mp.rgamma(real(exponent + 1 - order))
    return factor * real(distance) ** real(exponent - order)


@pytest.mark.parametrize("order", ["-1.5", "0", "0.001", "0.5", "1", "1.999", "3.5", "4"])
def test_a_singular_function_with_a_jump(order):
    function = PreciseFormula(formula_function("x^(-0.9) + (x > 1/3)"))
    with mp.workdps(25):
        found = fractional_derivative(function, sympy.Rational(order), X)
        expected = power_rule("-0.9", order, X) + power_rule(0, order, X - sympy.Rational(1, 3))
        assert abs(found / expected - 1) < 1e-20


def test_from_the_right():
    function = Mirrored(PreciseFormula(formula_function("(1 - x)^2.5")))
    with mp.workdps(25):
        found = fractional_derivative(function, sympy.Rational(3, 2), X)
        assert abs(found / power_rule("2.5", "1.5", X) - 1) < 1e-20
