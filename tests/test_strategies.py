"""The strategies draw what they promise."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fracverify import strategies
from manufactured import InputError

FEW = settings(max_examples=4, deadline=None)
EQUATION = "caputo(u, t, alpha) - k riesz(u, x, beta) + u^(3/2)"


@given(strategies.orders(0.998, 1.002))
def test_orders_are_never_whole(order):
    assert order in (0.998, 0.999, 1.001, 1.002)


@pytest.mark.parametrize("bounds", [(1, 1), (0.6, 0.4), (-0.1, 1), (3, 4.1), (0.5001, 0.5002)])
def test_a_range_without_orders_is_refused(bounds):
    with pytest.raises(InputError, match="range of orders"):
        strategies.orders(*bounds)


@FEW
@given(
    strategies.exact_solutions(
        EQUATION,
        strategies.orders(),
        params={"beta": strategies.orders(1.1, 1.9), "k": 2},
        domain={"x": strategies.intervals(), "t": (0, 2)},
    )
)
def test_smooth_solutions_are_flat_at_the_boundary(exact):
    assert 0 < exact.alpha < 1 < exact.params["beta"] < 2 == exact.params["k"]
    assert not any(own.points for own in exact.regularities.values())
    x = np.linspace(*exact.domain["x"], 7)
    assert np.all((exact.u(x[1:-1], 0) > 0) & (exact.u(x[1:-1], 2) < 20))
    assert not any(exact.derivative("x", k)(x[[0, -1]], 1).any() for k in range(3))
    assert math.isfinite(exact.f.evalf(x[2], 1))


@FEW
@given(st.data(), st.booleans())
def test_a_singular_start_leaves_the_load_bounded(data, zero_initial):
    solutions = strategies.exact_solutions(
        "caputo(u, t, alpha) + u",
        strategies.orders(0.1, 2.9),
        singular="t",
        zero_initial=zero_initial,
    )
    exact = data.draw(solutions)
    (point,) = exact.regularity.points
    assert point.location == 0
    assert exact.alpha <= point.exponent < exact.alpha + 1
    assert (exact.u(0.0) == 0) == zero_initial
    assert math.isfinite(exact.f.evalf(0))


@FEW
@given(strategies.exact_solutions("-laplacian(u) + x y log(u)", zero_boundary=False))
def test_boundary_values_that_are_not_zero(exact):
    assert all(field(0.3) > 0 for field in exact.boundary_data.values())


@pytest.mark.parametrize(
    ("keywords", "message"), [({}, "value for alpha"), ({"alpha": 0.5, "singular": "x"}, "name a")]
)
@settings(max_examples=1, deadline=None)
@given(data=st.data())
def test_refusals(keywords, message, data):
    with pytest.raises(InputError, match=message):
        data.draw(strategies.exact_solutions("caputo(u, t, alpha)", **keywords))
