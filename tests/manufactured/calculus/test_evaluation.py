"""Values in doubles and to many digits."""

import numpy as np
import pytest
from mpmath import mp

from manufactured import AccuracyError, InputError, manufacture
from manufactured.calculus.integrals.tree import Tree

pytestmark = pytest.mark.filterwarnings("error::manufactured.AccuracyWarning")


def sine_load(point, alpha, frequency):
    """f for u = sin(frequency·x), from the power rule on its Taylor series."""
    with mp.workdps(150):
        point, alpha = mp.mpf(point), mp.mpf(alpha)
        terms = (
            (-1) ** k * (frequency * point) ** (2 * k + 1) * mp.rgamma(2 * k + 2 - alpha)
            for k in range(200)
        )
        return -mp.fsum(terms) * point**-alpha


@pytest.mark.parametrize("alpha", ["1.001", "1.5", "1.999"])
def test_doubles_from_1e_30_to_1(alpha):
    points = np.array([1e-30, 1e-17, 1e-6, 0.013, 0.31, 0.77, 1 - 2.0**-52, 1])
    expected = [float(sine_load(point, alpha, 60)) for point in points]
    np.testing.assert_allclose(manufacture("sin(60x)", alpha).f(points), expected, rtol=1e-12)


def test_fifty_digits():
    value = manufacture("sin(60x)", "1.999").f.evalf("0.3", 50)
    with mp.workdps(60):
        assert abs(value / sine_load("0.3", "1.999", 60) - 1) < 1e-50


def test_limits_at_the_ends():
    assert manufacture("x - x^2", 1.5).f(0.0) == -np.inf
    assert manufacture("x log(x)", 1.5).u(0.0) == 0
    assert manufacture("sin(x)/x", 1.5).u(0.0) == 1
    assert manufacture("x (1-x)^0.9", 1.5).f(1.0) == np.inf
    assert manufacture("x^1.5", 1.5).f(0.0) == pytest.approx(-float(mp.gamma(2.5)), rel=1e-14)


def test_results_have_the_shape_of_the_points():
    exact = manufacture("x", 1.5)
    for field in (exact.sigma, exact.b, exact.f):
        assert field(np.full((2, 3), 0.5)).shape == (2, 3)
        assert field([]).shape == (0,)
        assert isinstance(field(0.5), float)


@pytest.mark.parametrize("zero", [0.5, 0.25, 0.3])
def test_a_multiple_zero(zero):
    points = np.linspace(0, 1, 401)
    found = manufacture(f"(x - {zero})^4 exp(x)", 1.5).u(points)
    np.testing.assert_allclose(found, (points - zero) ** 4 * np.exp(points), 1e-12, 1e-24)


def test_one_point_a_few_and_many_agree_across_a_break():
    field = manufacture("|x - 1| exp(x)", equation="u", domain={"x": ("0.1", "pi")}).u
    points = np.concatenate([[1, np.nextafter(1, 0), np.pi], np.linspace(0.1, 3, 2000)])
    expected = np.abs(points - 1) * np.exp(points)
    np.testing.assert_allclose([field(p) for p in points[:20]], expected[:20], rtol=1e-13)
    np.testing.assert_allclose(field(points[:100]), expected[:100], rtol=1e-13)
    np.testing.assert_allclose(field(points), expected, rtol=1e-13)


def test_a_bump_function_that_underflows():
    exact = manufacture("exp(-1/(x(1-x)))", 1.5)
    points = np.concatenate([np.geomspace(1e-300, 0.5, 2000), [0, 1]])
    values = exact.f(points)
    assert np.isfinite(values).all()
    assert not values[points < 1e-3].any()
    with mp.workdps(30):
        # u' vanishes at 0, so f is minus the integral of u'', here with y = x - s².
        curvature = lambda y: mp.diff(lambda t: mp.exp(-1 / (t * (1 - t))), y, 2)  # noqa: E731
        total = mp.quad(lambda s: curvature(0.25 - s * s), mp.linspace(0, 0.495, 12))
    assert exact.f(0.25) == pytest.approx(float(-2 * total / mp.sqrt(mp.pi)), rel=1e-12)


def test_a_narrow_spike_is_not_stepped_over():
    exact = manufacture("exp(-1e5 (x - 0.3)^2)", 1.5)
    area = np.sqrt(np.pi / 1e5)
    far_field = -area * 0.6**-2.5 / float(mp.gamma(-1.5))
    assert exact.f(0.9) == pytest.approx(far_field, rel=1e-4)


@pytest.mark.parametrize("u", ["x^2 sin(1/x)", "(x - 1/4)^2 cos(1/(x - 1/4))"])
def test_endless_oscillation_is_refused_after_a_few_tries(u, monkeypatch):
    tried, fit = [], Tree._fit
    monkeypatch.setattr(Tree, "_fit", lambda tree, node: tried.append(node) or fit(tree, node))
    with pytest.raises(AccuracyError, match="too fast"):
        manufacture(u, 1.5).f(0.5)
    assert len(tried) < 200


def test_what_cannot_be_tabulated_is_refused():
    with pytest.raises(AccuracyError, match="too fast"):
        manufacture("x^2 sin(1/x)", 1.5).u(1e-20)


@pytest.mark.parametrize("point", [-0.1, 1.1, np.nan, 0.5j])
def test_points_outside_the_interval(point):
    with pytest.raises(InputError, match="x must"):
        manufacture("x^2", 1.5).f(point)
