import mpmath
import numpy as np
import pytest
from scipy.special import ive

from fracverify import Degrees, Mesh, Problem, solve
from fracverify.dpg.data_functions import CallableFunction
from fracverify.dpg.exponentials import ExponentialSum, exponential_moments
from fracverify.dpg.gauss_rules import gauss
from fracverify.dpg.projection import Projector
from manufactured import AccuracyError, AccuracyWarning, InputError, manufacture
from manufactured.calculus.unit_function import formula_function


def integral(function, mesh=None, breaks=()):
    mesh = mesh or Mesh.uniform(3)
    if not isinstance(function, str):
        source = CallableFunction(function, "f", breaks)
    else:
        source = formula_function(function)
    return Projector(source, 3, "f").on(mesh).coefficients[:, 0] @ mesh.sizes


@pytest.mark.parametrize("exponent", [0.0, -0.999, -0.5, 0.999])
@pytest.mark.parametrize("points", [1, 5, 20])
def test_gauss_rules_are_exact_to_their_degree(points, exponent):
    nodes, weights = gauss(points, exponent)
    for k in range(2 * points):
        assert weights @ nodes**k == pytest.approx(1 / (k + exponent + 1), rel=1e-12)


@pytest.mark.parametrize("beta", [0.001, 0.5, 0.999])
def test_the_sum_of_exponentials_is_the_kernel(beta):
    kernel = ExponentialSum.of_kernel(beta, 1e-30)
    x = np.geomspace(1e-30, 1, 500)
    expected = x ** (beta - 1) / float(mpmath.gamma(beta))
    assert np.exp(-np.outer(x, kernel.rates)) @ kernel.weights == pytest.approx(expected, rel=1e-13)


@pytest.mark.parametrize("degree", [0, 2, 9, 23])
def test_exponential_moments_are_bessel_functions(degree):
    z = np.geomspace(1e-6, 1e6, 400)
    k = np.arange(degree + 1)[:, None]
    expected = np.sqrt((2 * k + 1) * np.pi / (2 * z)) * ive(k + 0.5, z)
    assert exponential_moments(2 * z, degree) == pytest.approx(expected, rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("function", "expected"),
    [
        (lambda x: x**-0.99, 100),
        (lambda x: x**-0.999 - 3 * x**-0.99 + 1, 701),
        (lambda x: x**-0.99 * np.log(x), -1e4),
        (lambda x: x**-0.9 * np.log(x) ** 2, 2e3),
        (lambda x: x**-0.99 + x**-0.98 + x**-0.95, 170),
        (lambda x: (1 - x) ** -0.99, 100),
        (lambda x: (1 - x) ** -0.5 + np.log(1 - x), 1),
        (lambda x: x**-2 * np.sqrt(x) ** 3, 2),
        (lambda x: np.sin(201 * np.pi * x), 2 / (201 * np.pi)),
        (lambda x: np.exp(-1e9 * x), 1e-9),
        (lambda x: np.exp(-1e6 * (x - 0.41) ** 2), np.sqrt(np.pi) / 1e3),
        (lambda x: np.where(x < 0.3, 1.0, 0.0), 0.3),
        (lambda x: 2, 2),
        ("x^-0.99 + (1-x)^-0.99 + (1-x)^-0.9", 210),
        ("|x - 1/3|^-0.99", 100 * ((1 / 3) ** 0.01 + (2 / 3) ** 0.01)),
        ("x^-0.999 log(x)", -1e6),
        ("(1-x)^-0.9999 log(1-x)^2", 2e12),
        ("x^-0.99999999 - x^-0.9999", 1e8 - 1e4),
    ],
)
@pytest.mark.parametrize(
    "mesh",
    [
        Mesh.uniform(1),
        Mesh.uniform(3),
        Mesh.graded(20, {0: 20, 1: 6}),
        Mesh([0, 1e-90, 1 - 1e-15, 1]),
    ],
)
def test_difficult_loads(function, expected, mesh):
    assert integral(function, mesh) == pytest.approx(expected, rel=1e-10, abs=0)


def test_a_callable_is_integrated_across_its_break_points():
    found = integral(lambda x: np.abs(x - 0.4) ** -0.9, breaks=(0.4,))
    assert found == pytest.approx(10 * (0.4**0.1 + 0.6**0.1), rel=1e-10)


@pytest.mark.parametrize(
    "function",
    [
        lambda x: 1 / x,
        lambda x: x**-1.01,
        lambda x: x**-3,
        lambda x: 1 / (1 - x),
        lambda x: 1e-6 / x + x**-0.5,
        lambda x: 1 / (x * (1 - np.log(x))),
        lambda x: 1 / np.abs(x - 0.3),
        "1/x",
        "log(x)/x",
        "x^-1.00000001",
        "1/(x (1 - log(x)))",
        "(1-x)^-1.5",
        "1/(x - 1/3)",
    ],
)
def test_loads_that_are_not_integrable(function):
    with pytest.raises(InputError, match="integrable"):
        integral(function)


def test_what_doubles_cannot_resolve_is_reported():
    with pytest.warns(AccuracyWarning, match="formula"):
        integral(lambda x: (1 - x) ** -0.99 + (1 - x) ** -0.9)
    with pytest.raises(AccuracyError):
        integral(lambda x: np.random.default_rng(0).random(x.shape))


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda x: np.sqrt(x - 0.5), "not a finite real number"),
        (lambda x: 1j * x, "one real number"),
        (lambda x: x[:2], "one real number"),
        (lambda x: 1 if x < 0.5 else 0, "NumPy"),
    ],
)
def test_unusable_callables(function, message):
    with pytest.raises(InputError, match=message):
        solve(Problem(1.5, function), Mesh.uniform(2), Degrees())


def test_the_remainder_of_a_barely_square_integrable_function():
    source = CallableFunction(lambda x: x**-0.495, "σ")
    remainder = Projector(source, 0, "σ", remainders=True).on(Mesh.uniform(1)).remainders[0]
    assert remainder == pytest.approx(100 - 1 / 0.505**2, rel=1e-11)
    rougher = CallableFunction(lambda x: x**-0.5, "σ")
    assert Projector(rougher, 0, "σ", remainders=True).on(Mesh.uniform(1)).remainders[0] == np.inf


def test_the_remainder_of_a_barely_square_integrable_formula():
    def remainder(formula):
        projector = Projector(formula_function(formula), 0, "σ", remainders=True)
        return projector.on(Mesh.uniform(1)).remainders[0]

    assert remainder("x^-0.4995 log(x)") == pytest.approx(2e9 - 0.5005**-4, rel=1e-11)
    assert remainder("x^-0.5 log(x)") == np.inf


@pytest.mark.parametrize("u", ["x log(x)", "x log(x)^2", "x log(x) / (1 + x^2)"])
def test_a_barely_integrable_load_balances_the_flux(u):
    exact = manufacture(u, "1.999")
    mesh = Mesh([0, 1e-28, 0.5, 1])
    means = Projector(exact.f, 1, "f").on(mesh).coefficients[:, 0]
    assert means * mesh.sizes == pytest.approx(-np.diff(exact.flux(mesh.nodes)), rel=1e-10)


def test_unchanged_elements_are_not_integrated_again():
    asked = []
    projector = Projector(CallableFunction(lambda x: asked.append(x) or np.exp(x), "f"), 2, "f")
    coarse = Mesh.uniform(8)
    projector.on(coarse)
    asked.clear()
    fine = coarse.bisected(np.arange(8) == 2)
    found = projector.on(fine).coefficients
    points = np.concatenate(asked)
    assert 0.25 < points.min() < points.max() < 0.375
    fresh = Projector(CallableFunction(np.exp, "f"), 2, "f").on(fine).coefficients
    assert found == pytest.approx(fresh, abs=1e-14)
