"""A classical derivative must not hide a point load at an isolated singular point."""

import pytest

from manufactured import InputError, manufacture

SQUARE = {"x": (-1, 1), "y": (-1, 1)}


@pytest.mark.parametrize(
    ("u", "equation", "domain", "point"),
    [
        ("log(x^2 + y^2)", "-laplacian(u)", None, "x = 0, y = 0"),
        ("log(x^2 + y^2)", "-laplacian(u)", SQUARE, "x = 0, y = 0"),
        ("t log(x^2 - 0.6x + 0.09 + 4y^2) + x^3", "u_t - laplacian(u)", SQUARE, "x = 0.3, y = 0"),
        ("1/sqrt(x^2 + y^2 + z^2)", "laplacian(u)", SQUARE | {"z": (-1, 2)}, "x = 0, y = 0, z = 0"),
        ("(x^2 + y^2) log(x^2 + y^2)", "laplacian(laplacian(u))", SQUARE, "x = 0, y = 0"),
        ("log(cosh(x) - cos(y))", "laplacian(u)", SQUARE, "x = 0, y = 0"),
        ("x/(x^2 + y^2)", "u_x", SQUARE, "x = 0, y = 0"),
    ],
)
def test_a_point_load_is_refused(u, equation, domain, point):
    with pytest.raises(InputError, match=f"at {point} that it has a point load"):
        manufacture(u, equation=equation, domain=domain)


@pytest.mark.parametrize(
    ("u", "domain", "f"),
    [
        ("log(x^2 + y^2)", {"x": (0.1, 1)}, 0),
        ("log(x^2 + y^2 + 1e-4)", SQUARE, 4e-4 / 0.2501**2),
        ("sqrt(x^2 + y^2)", SQUARE, 2),
        ("(x^2 + y^2)^0.1", SQUARE, 0.04 * 0.5**-1.8),
        ("atan(y/x)", None, 0),
        ("log(x y)", None, -1 / 0.09 - 1 / 0.16),
    ],
)
def test_a_weaker_singularity_is_accepted(u, domain, f):
    exact = manufacture(u, equation="laplacian(u)", domain=domain)
    assert exact.f(0.3, 0.4) == pytest.approx(f, abs=1e-12)
