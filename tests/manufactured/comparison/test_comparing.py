"""A right f passes however it is written, and a wrong one is located and explained."""

import json

import numpy as np
import pytest
import sympy

from manufactured import InputError, manufacture
from manufactured.comparison import compare_f

HEAT = {"u": "t^2 sin(pi x)", "equation": "caputo(u, t, 0.5) - u_xx + u^3", "domain": {"t": (0, 2)}}
PAPER = {"u": "x^2 - x^3", "alpha": 1.5}
PAPERS_F = "8x^1.5/sqrt(pi) - 4sqrt(x/pi)"
BALL = {"u": "x(1-x^2)^(alpha/2)", "equation": "fraclap(u, x, alpha/2)", "alpha": 1.5}
RELAXATION = {"u": "1 + t^2", "equation": "caputo(u, t, 0.5) + u"}


def heat(memory="2t^1.5/gamma(2.5)", diffusion="pi^2*t^2", reaction="t^6 sin(pi x)^3"):
    return f"({memory} + {diffusion}) sin(pi x) + {reaction}"


def compare(problem, f):
    return compare_f(manufacture(**problem), f)


@pytest.mark.parametrize(
    ("problem", "f"),
    [
        (HEAT, heat()),
        (HEAT, heat(reaction="t^6 (3sin(pi x) - sin(3pi x))/4")),
        (HEAT, heat("1.504505556127t^1.5", "9.869604401089*t^2")),
        (PAPER, PAPERS_F),
        ({"u": "exp(x)", "equation": "fracint(u, x, 0.5)"}, "sqrt(x) hyp1f1(1, 1.5, x)/gamma(1.5)"),
        (
            PAPER,
            4.5135166683820505 * sympy.Symbol("x") ** 1.5
            - 4 * sympy.sqrt(sympy.Symbol("x") / sympy.pi),
        ),
        (BALL | {"domain": (-1, 1)}, "gamma(alpha+2) x"),
        ({"u": "mittag_leffler(0.5, -t^0.5)", "equation": RELAXATION["equation"]}, 0),
        ({"u": "sqrt(x)", "equation": "rl(u, x, 1.5)"}, "sin(x)^2 + cos(x)^2 - 1"),
        ({"u": "abs(x-1/3)^1.5", "equation": "u''"}, "0.75/sqrt(abs(x-0.333333333333333))"),
        ({"u": "sin(3.14159265358979x)", "equation": "-u''"}, "pi^2 sin(pi x)"),
        ({"u": "(1-x)^3/3", "equation": "u"}, "0.333333333333 - x + x^2 - x^3/3"),
        ({"u": "t (x-t)^6", "equation": "u_x"}, sympy.expand("6*t*(x-t)**5")),
    ],
)
def test_a_right_f_passes(problem, f):
    with np.errstate(all="raise"):
        result = compare(problem, f)
    assert result.passed, result.summary
    assert (result.at, result.causes) == (None, ())


@pytest.mark.parametrize(
    ("problem", "f", "cause"),
    [
        (HEAT, heat(diffusion="-pi^2*t^2"), "-diff(u, x, 2) has the wrong sign"),
        (HEAT, heat("1.5045t^1.5", "-9.8696*t^2"), "-diff(u, x, 2) has the wrong sign"),
        (HEAT, heat(reaction="0"), "u^3 is missing"),
        (HEAT, heat("2t^1.5"), "1.32934, which is gamma(2.5)"),
        (HEAT, heat("1.5045t^1.5", "9.8696*t^2"), "rounding of 1.5045, 9.8696"),
        (HEAT, heat("2t^1.4/gamma(2.4)"), "caputo(u, t, 0.6) in place of caputo(u, t, 0.5)"),
        (HEAT, f"1.000001({heat()})", "the whole of f is multiplied by 1.000001"),
        (PAPER, "8x^1.5/sqrt(pi) - 2sqrt(x/pi)", "-2*sqrt(x)/sqrt(pi) of F is multiplied by 0.5"),
        (BALL, "gamma(alpha+2) x", "derived for x on (-1, 1)"),
        ({"u": "x^2", "equation": "rl(u,x,.5)", "domain": (1, 3)}, "2x^1.5/gamma(2.5)", "x = 0"),
        ({"u": "exp(2x)", "equation": "rl(u, x, 1.5)"}, "2^1.5 exp(2x)", "infinite interval"),
        ({"u": "sin(pi x)", "equation": "fraclap(u, x, 0.75)"}, "pi^1.5 sin(pi x)", "spectral"),
        ({"u": "exp(100x)", "equation": "u'"}, "100exp(100x) + 1", "constant 1"),
    ],
)
def test_the_cause_is_named(problem, f, cause):
    result = compare(problem, f)
    assert not result.passed
    assert len(result.causes) == 1
    assert cause in result.causes[0]


@pytest.mark.parametrize(
    ("problem", "slip", "cause"),
    [
        (
            RELAXATION,
            {"equation": "rl(u,t,0.5) + u"},
            "rl(u, t, 0.5) in place of caputo(u, t, 0.5)",
        ),
        (RELAXATION, {"equation": "rl(u,t,0.5) - u"}, "and the term u has the wrong sign"),
        (RELAXATION, {"equation": "caputo_right(u,t,0.5) + u"}, "the other side"),
        (PAPER | {"left_weight": 0.7, "c": 3}, {"left_weight": 0.3}, "sides swapped"),
        (PAPER | {"left_weight": 0, "domain": (0, 2)}, {"domain": None}, "up to x = 1"),
        (PAPER | {"b": "1+x"}, {"b": "-1-x"}, "has the wrong sign"),
        (
            {"u": "x^2(1-x)^2", "equation": "riesz(u, x, 1.4)"},
            {"equation": "-rl(u, x, 1.4) - rl_right(u, x, 1.4)"},
            "which is 2 cos(1.4 pi/2)",
        ),
        (
            {"u": "t x^3 y^4", "equation": "u_t - laplacian(u)"},
            {"equation": "u_t + laplacian(u)"},
            "the sum -diff(u, x, 2) - diff(u, y, 2) has the wrong sign",
        ),
    ],
)
def test_the_f_of_a_neighbouring_equation_is_recognised(problem, slip, cause):
    (found,) = compare(problem, manufacture(**problem | slip).f.expr).causes
    assert cause in found


@pytest.mark.parametrize("u", ["sin(2x)", "x^1.3 log(x)"])
def test_the_printed_f_can_be_pasted_back(u):
    exact = manufacture(u, equation="rl(u, x, 0.6)")
    assert compare_f(exact, str(exact.f.expr)).passed


def test_causes_that_cannot_be_told_apart_are_all_given():
    result = compare(
        {"u": "exp(-t) sin(pi x)", "equation": "u_t - u_xx"}, "(pi^2+1)exp(-t)sin(pi x)"
    )
    assert "diff(u, t) has the wrong sign" in result.causes[0]
    assert any("diff(u, x, 2) is multiplied by 1.20264" in cause for cause in result.causes)
    assert "cannot be told apart" in result.lines()[1]


def test_no_cause_is_invented():
    result = compare(HEAT, "x + t")
    assert (result.passed, result.causes) == (False, ())
    assert "No usual slip" in result.lines()[-1]


@pytest.mark.parametrize(
    ("problem", "f", "low", "high"),
    [
        (HEAT, heat() + " + 1e-6(0.3 < x < 0.3001)(t > 1.9)", 0.3, 0.3001),
        (HEAT, heat() + " + 1e-3exp(-1e6(x - 0.61)^2)", 0.609, 0.611),
        (PAPER, PAPERS_F + " + 1e-6exp(-1e6x)", 0, 1e-5),
        (PAPER, PAPERS_F + " + (x > 1 - 1e-7)", 1 - 1e-7, 1),
    ],
)
def test_a_fault_in_a_small_region_is_located(problem, f, low, high):
    result = compare(problem, f)
    assert not result.passed
    assert low < result.at["x"] < high
    assert "F is off for x from" in result.summary


def test_the_result_gives_both_values():
    result = compare(RELAXATION, "2t^1.5/gamma(2.5) + 1 + t^2 + 1/sqrt(pi t)")
    t = result.at["t"]
    assert result.given - result.f == pytest.approx((np.pi * t) ** -0.5)
    assert "without bound towards t = 0" in result.summary
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["verdict"] == "fail"


def test_a_term_that_vanishes_is_reported_as_untested():
    result = compare({"u": "1 + t", "equation": "u'' + u"}, "1 + t")
    assert result.passed
    assert "diff(u, t, 2) is 0" in result.notes[0]


def test_symbolic_orders():
    paper = PAPER | {"alpha": "alpha"}
    assert compare(paper, "6x^(3-alpha)/gamma(4-alpha) - 2x^(2-alpha)/gamma(3-alpha)").passed
    assert 1 < compare(paper, PAPERS_F).at["alpha"] < 2
    both = {"u": "t^2 x^2", "equation": "caputo(u, t, a) + rl(u, x, b)"}
    assert compare(both, "2x^2 t^(2-a)/gamma(3-a) + 2t^2 x^(2-b)/gamma(3-b)").passed
    assert not compare(both, "2x^2 t^(2-a)/gamma(3-a) + 2t^2 x^(2-b)/gamma(3-a)").passed
    with pytest.raises(InputError, match="right for 0 < a < 1, but not for 1 < a < 2"):
        compare({"u": "t", "equation": "caputo(u, t, a)"}, "t^(1-a)/gamma(2-a)")


@pytest.mark.parametrize("f", ["x +", "u + 1", "t", "sqrt(x - 1/2)"])
def test_an_unusable_f_is_bad_input(f):
    with pytest.raises(InputError, match="F"):
        compare(PAPER, f)
