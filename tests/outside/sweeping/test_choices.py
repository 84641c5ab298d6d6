import numpy as np
import pytest

from fracverify.outside.sweeping.choices import ChoiceKind, Family
from fracverify.outside.sweeping.counts import unusual_counts
from manufactured import manufacture

SUBDIFFUSION = "caputo(u, t, alpha) - u_xx"


def richest(equation, **options):
    family = Family(equation, 2, **{"alpha": 0.4, **options})
    return manufacture(**family.arguments(tuple(family.data_choices())))


def test_the_data_reach_both_ends_their_slopes_and_the_start():
    exact = richest(SUBDIFFUSION)
    ends, slopes = exact.u([0, 1], 0), exact.derivative("x")([0, 1], 0)
    assert len({0, *ends, *np.abs(slopes)}) == 5


@pytest.mark.parametrize(
    ("flag", "is_zero"),
    [
        ("zero_boundary", [True, False, False]),
        ("zero_slope", [False, True, False]),
        ("zero_initial", [False, False, True]),
    ],
)
def test_each_kind_of_data_can_be_zero_by_itself(flag, is_zero):
    exact = richest(SUBDIFFUSION, **{flag: True})
    data = exact.u([0, 1], 0.5), exact.derivative("x")([0, 1], 0.5), exact.u(0.4, 0)
    assert [bool(np.all(np.abs(values) < 1e-13)) for values in data] == is_zero


def test_zero_initial_values_include_the_velocity():
    exact = richest(SUBDIFFUSION, alpha=1.4, zero_initial=True)
    assert [value(0.4) for value in exact.initial_values] == [0, 0]


@pytest.mark.parametrize(
    "equation",
    [
        "u_t - riesz(u, x, 1 + alpha)",
        "rl(u, t, alpha) - rl(u, x, 1.5)",
        "u_t - rl_right(u, x, 1.9)",
    ],
)
def test_u_is_as_flat_as_the_operator_needs(equation):
    exact = richest(equation)
    assert np.isfinite(exact.f(*exact.domain.mesh([0, 0.5, 1]))).all()


@pytest.mark.parametrize(
    ("coefficient", "intervals"),
    [
        ("1", [(-0.4, 0.6), (0, 4), (0, 0.1)]),
        ("sqrt(x)", [(0.5, 1.5), (0, 4), (0, 0.1)]),
        ("(2 - x)", [(0.5, 1.5), (0, 0.1)]),
        ("(1 - x)^2", [(0, 0.1)]),
        ("sqrt(1 - x)", [(0, 0.1)]),
    ],
)
def test_no_interval_makes_the_problem_ill_posed(coefficient, intervals):
    family = Family(f"u_t - {coefficient}*u_xx", 2, domain={"t": (0, 1)})
    choices = [c for c in family.other_choices() if c.kind == ChoiceKind.INTERVAL]
    assert [choice.value for choice in choices if not family.fault_of(choice)] == intervals


@pytest.mark.parametrize(
    ("given", "values"),
    [
        ((0, 2), [0.6, 1.4, 0.1, 1.9]),
        ((0.3, 0.7), [0.42, 0.58, 0.32, 0.68]),
        ([0.2, 0.5, 0.9], [0.2, 0.5, 0.9]),
        ((1e-4, 1), [0.00158, 0.0631, 0.000158, 0.631]),
    ],
)
def test_the_values_of_a_range(given, values):
    family = Family(SUBDIFFUSION, 2, alpha=given)
    others = [choice.value for choice in family.other_choices() if choice.name == "alpha"]
    assert [family.settings()["alpha"], *others] == values


@pytest.mark.parametrize(("term", "is_tried"), [("u^3", True), ("u^2", False), ("u*u_xx", False)])
def test_u_is_negative_only_where_that_is_the_same_equation(term, is_tried):
    family = Family(f"u_t - u_xx + {term}", 2)
    (choice,) = (c for c in family.other_choices() if c.kind == ChoiceKind.SIZE and c.value < 0)
    assert bool(family.fault_of(choice)) != is_tried


def test_two_ranges_start_at_different_values():
    family = Family(f"{SUBDIFFUSION} + caputo(u, t, beta)", 2, (0, 1), {"beta": (0, 1)})
    assert family.settings()["alpha"] != family.settings()["params"]["beta"]


def test_variables_that_the_equation_does_not_show():
    family = Family("-laplacian(u)", 2, variables=("x", "y"))
    assert manufacture(**family.arguments(())).variables == ("x", "y")


@pytest.mark.parametrize("length", [1.0, 3.0, 0.7, np.pi])
def test_the_unusual_counts_do_miscount(length):
    _, lost, gained, passed = dict(unusual_counts(0.0, length)).values()
    assert all(int(length / (length / n)) == n - 1 for n in lost)
    assert all(np.ceil(length / (length / n)) == n + 1 for n in gained)
    assert all(len(np.arange(0, length + length / n, length / n)) == n + 2 for n in passed)


@pytest.mark.parametrize(
    ("term", "fit"),
    [
        ("u(t - 0.3)", [(0.5, 1.5), (0, 4)]),
        ("u(t/2)", [(0, 4), (0, 0.1)]),
        ("integral(u(s), s, 0, t)", [(0, 4), (0, 0.1)]),
        ("integral(u(s), s, 0, 1)", []),
    ],
)
def test_an_interval_is_tried_if_the_places_of_the_equation_still_suit_it(term, fit):
    family = Family(f"u_t + {term}", 1)
    intervals = [choice for choice in family.other_choices() if choice.name == "t"]
    assert [choice.value for choice in intervals if not family.fault_of(choice)] == fit
