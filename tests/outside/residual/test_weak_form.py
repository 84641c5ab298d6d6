"""The operators on the Chebyshev grid, against the exact fields of the same expressions."""

import numpy as np
import pytest

from fracverify.outside.grids import tensor_grid
from fracverify.outside.residual import operator_matrices
from fracverify.outside.residual.weak_form import WeakForm
from fracverify.outside.targets import target_of
from manufactured import manufacture

BUMP = "(x-1)^4 (3-x)^3"


@pytest.mark.parametrize(
    ("u", "equation"),
    [
        ("1 + x + sin(x)", "caputo(u, x, 0.3) + x*caputo_right(u, x, 1.7) + u*u_x"),
        (BUMP, "rl(u, x, 2.4) + rl_right(u, x, 0.9) + fracint(u^2, x, 1.5)"),
        (BUMP, "riesz(u, x, 1) + fraclap(u, x, 0.8) + erf(x)*sin(u)"),
        ("exp(x) (1 + t + t^2.5)", "caputo(u, t, 1.4) + caputo_fabrizio(u, t, 0.4) - (x*u_x)_x"),
    ],
)
def test_every_operator(u, equation):
    exact = manufacture(u, equation=equation, domain={"x": (1, 3)})
    form = WeakForm(target_of(exact))
    for term in exact.terms:
        moments = form.moments(term.field(*form.mesh))
        assert np.linalg.norm(form.column(term.expr, None) - moments) < 1e-5 * np.linalg.norm(
            moments
        )


def test_a_result_of_another_equation_leaves_the_difference_of_the_two():
    exact = manufacture("1 + t^2", equation="caputo(u, t, 0.4) + u^3")
    other, target, t = exact.with_u("1 + t^2 + t^3"), target_of(exact), np.linspace(0, 1, 21)
    run = target.measure(tensor_grid({"t": 20}, [t], other.u(t), 0 * t, [0 * t]))
    form = WeakForm(target)
    expected = form.moments(other.f(*form.mesh) - exact.f(*form.mesh))
    np.testing.assert_allclose(form.residual(run), expected, atol=1e-9)


def test_a_projection_keeps_the_moments_of_a_jump():
    fine = operator_matrices.nodes(16 * 81)
    projected = operator_matrices.projection(81, len(fine)) @ (fine > 0.3)
    assert operator_matrices.quadrature(81) @ projected == pytest.approx(0.7, abs=1e-3)
    assert (projected[0], projected[-1]) == (0, 1)


def test_the_part_of_an_integral_beyond_a_lag():
    x = operator_matrices.nodes(41)
    expected = (x**0.4 - np.minimum(x, 0.25) ** 0.4) / 0.8872638175030753  # Γ(1.4)
    np.testing.assert_allclose(
        operator_matrices.integral_beyond(41, 0.4, 0.25) @ np.ones(41), expected, atol=1e-12
    )
