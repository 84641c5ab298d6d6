"""Functions of several variables: broadcasting, limits, digits, regularity and threads."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from mpmath import mp
from sympy import Rational

from manufactured import InputError, manufacture

pytestmark = pytest.mark.filterwarnings("error::manufactured.AccuracyWarning")


@pytest.fixture(scope="module")
def exact():
    return manufacture("(1 + t) sin(pi x)", equation="rl(u, t, 0.5)", domain={"t": (0, 2)})


def known(x, t):
    return (1 + 2 * t) / np.sqrt(np.pi * t) * np.sin(np.pi * x)


def test_every_shape_of_points_gives_the_same_values(exact):
    x, t = np.linspace(0.01, 0.9, 700), np.linspace(0.1, 2, 30)
    expected = known(x[:, None], t)
    mesh = np.meshgrid(x, t, indexing="ij")
    np.testing.assert_allclose(exact.f(x[:, None], t), expected, rtol=1e-13)
    np.testing.assert_allclose(exact.f(*mesh), expected, rtol=1e-13)
    np.testing.assert_allclose(exact.f(*map(np.ravel, mesh)), expected.ravel(), rtol=1e-13)
    np.testing.assert_allclose(exact.f(t=2, x=list(x[:9])), expected[:9, -1], rtol=1e-13)
    assert exact.f(0.9, 2.0) == pytest.approx(expected[-1, -1], rel=1e-13)
    assert isinstance(exact.f(0.9, 2), float)
    assert exact.f([], 1).shape == (0,)
    assert exact.apply("3")(x, 1).shape == x.shape


def test_kept_values_follow_an_array_that_changes(exact):
    x, field = np.array([0.25, 0.5]), exact.apply("sin(pi x)")
    field(x, 1.0)[:] = 0
    assert field(x, 1.0) == pytest.approx(np.sin(np.pi * x))
    x[0] = 0.1
    assert field(x, 1.0) == pytest.approx(np.sin(np.pi * x))


@pytest.mark.parametrize(
    ("point", "cause"),
    [
        ((0.5, 2.001), r"t must lie in \[0, 2\]"),
        (([0.5, np.nan], 1), "x must lie"),
        ((0.5j, 1), "x must be a real"),
        ((0.5,), r"takes the coordinates \(x, t\)"),
        (([0.1, 0.2], [0.1, 0.2, 0.3]), "do not broadcast"),
    ],
)
def test_bad_points(exact, point, cause):
    with pytest.raises(InputError, match=cause):
        exact.f(*point)


def test_a_point_that_rounding_put_outside_is_the_end(exact):
    assert exact.f(0.5, 2 + 2e-14) == exact.f(0.5, 2)
    assert manufacture("x", equation="u", domain=(0, 0.1)).f(np.float32(0.1)) == pytest.approx(0.1)


def test_limits_on_the_faces():
    exact = manufacture("cos(x) - 2 t^0.25 x + t", equation="rl(u, t, 0.5)")
    assert list(exact.f([0, 1], 0)) == [np.inf, np.inf]
    exact = manufacture("x (x - 1) - 2 t^0.25 x", equation="-rl(u, t, 0.5) + 3")
    assert list(exact.f([0, 0.5, 1], 0)) == [3, np.inf, np.inf]
    assert exact.f.evalf(0, 0) == 3
    assert manufacture("(1 - cos(x t))/(x t)^2", equation="u").f(0, 0) == 0.5


@pytest.mark.parametrize(("u", "limit"), [("t sin(x)/x", 1 + 1 / 6), ("sin(x t)/(x t)", 1 / 12)])
def test_unbounded_terms_that_cancel(u, limit):
    exact = manufacture(u, equation="u_t - u_xx")
    assert exact.f([0, 1e-9], 0.5) == pytest.approx([limit, limit], rel=1e-12)
    assert exact.boundary_values[0].expr.is_polynomial()


def test_a_missing_limit_is_named_in_the_users_variable():
    exact = manufacture("sin(1/(t - 2))", equation="u", domain=(2, 3))
    for evaluate in (exact.f, exact.f.evalf):
        with pytest.raises(InputError, match="no limit at t = 2"):
            evaluate(2.0)


def test_a_factor_may_overflow_where_the_product_does_not():
    exact = manufacture(
        "exp(x - t)", equation="fracint(u, t, 1)", domain={"x": (0, 720), "t": (700, 701)}
    )
    assert exact.f([715, 720], 701) == pytest.approx(np.exp([15, 20]) - np.exp([14, 19]), rel=1e-12)


def test_fifty_digits(exact):
    with mp.workdps(60):
        x, t = mp.mpf("0.3"), mp.mpf(1) / 3
        expected = (1 + 2 * t) / mp.sqrt(mp.pi * t) * mp.sinpi(x)
        assert abs(exact.f.evalf("0.3", "1/3", digits=50) / expected - 1) < 1e-50
    assert exact.f.evalf(("0.3", "1/3"), 50) == exact.f.evalf({"t": "1/3", "x": "0.3"}, 50)


def test_a_kink_that_moves():
    exact = manufacture("Max(x - t, 0)^2.5", equation="u_t - u_xx")
    expected = [0, -2.5 * 0.25**1.5 - 3.75 * 0.25**0.5]
    assert exact.f([0.25, 0.75], 0.5) == pytest.approx(expected, rel=1e-13)
    assert exact.f.evalf(0.75, 0.5) == pytest.approx(expected[1], rel=1e-13)
    assert "move" in exact.regularity["x"].reason


def test_regularity_in_each_variable():
    options = {"equation": "u_t", "domain": {"x": (-1, 1), "t": (2, 3)}}
    exact = manufacture("(t - 2)^0.4 x + sqrt(1 - x) t + |x + 1/2|", **options)
    found = {
        v: [(p.location, p.exponent) for p in own.points] for v, own in exact.regularity.items()
    }
    assert found == {
        "x": [(-Rational(1, 2), np.inf), (1, Rational(1, 2))],
        "t": [(2, Rational(2, 5))],
    }
    assert exact.u.breaks_in("x") == (-0.5,)
    assert not manufacture("sqrt(x + t)", equation="u").regularity["t"].known
    stated = manufacture("x t", singularities={"t": {2: 0.3}}, **options).regularity["t"]
    assert [(p.location, p.exponent) for p in stated.points] == [(2, Rational(3, 10))]


def test_threads_and_strict_floating_point():
    """Each thread builds the same tables, from another point on, and no error may be raised."""
    points = np.array([0, 1e-300, 1e-3, 0.4, 1])

    def work(i):
        with np.errstate(all="raise"):
            typed = manufacture("exp(-1/x) t^7", equation="caputo(u, t, 0.25) + u^2 - u_xx")
            paper = manufacture("x^9 sech(x)", "1.25")
            own = np.roll(points, i)
            values = [typed.f(own, own), paper.f(own), [float(typed.f.evalf(p, p)) for p in own]]
            assert set(np.geterr().values()) == {"raise"}
        return np.roll(values, -i, axis=1)

    digits = mp.dps
    with ThreadPoolExecutor(4) as pool:
        first, *others = pool.map(work, range(4))
    assert mp.dps == digits
    np.testing.assert_allclose(first[0], first[2], rtol=1e-12)
    for other in others:
        np.testing.assert_array_equal(other, first)
