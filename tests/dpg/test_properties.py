from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.polynomial import Polynomial

from benchmarks import dense
from fracverify import Degrees, Mesh, Problem, solve
from fracverify.dpg import chain
from fracverify.dpg.gram_matrices import h1_norm, slobodeckij_norm
from fracverify.problem import UnitProblem
from fracverify.strategies import alphas, degrees, meshes
from manufactured import manufacture

ALL_ALPHAS = alphas(1.001, 1.999)
WEIGHTS = st.sampled_from([1.0, 0.5, 0.0]) | st.integers(0, 64).map(lambda k: k / 64)
POINTS = np.linspace(0, 1, 41)


def problem(alpha, f=np.log, boundary_values=(1, -2), weight=1):
    return Problem(
        alpha, f, lambda x: x / 2, lambda x: 1 + x**2, boundary_values, left_weight=weight
    )


@given(ALL_ALPHAS, degrees(max_degree=8), WEIGHTS, meshes(), st.data())
def test_the_trial_space_is_reproduced(alpha, spaces, weight, mesh, data):
    size = min(spaces.q, spaces.p + 1) + 1
    factors = data.draw(st.lists(st.integers(-3, 3), min_size=size, max_size=size))
    u = " + ".join(f"({factor})*x^{k}" for k, factor in enumerate(factors))
    exact = manufacture(u, alpha, "x/2", "1 + x^2", left_weight=weight)
    solution = solve(exact, mesh, spaces)
    assert solution.est < 1e-11
    assert solution.u(POINTS) == pytest.approx(Polynomial(factors)(POINTS), abs=1e-11)
    assert solution.sigma(POINTS) == pytest.approx(Polynomial(factors).deriv()(POINTS), abs=1e-7)
    assert solution.sigma_hat == pytest.approx(exact.traces(mesh.nodes)[1], abs=1e-11)


@given(ALL_ALPHAS, st.integers(1, 12), st.integers(-28, 0))
def test_the_gram_matrices_are_positive_definite(alpha, degree, decade):
    size = 10.0**decade
    for norm in (h1_norm(degree), slobodeckij_norm(alpha, degree)):
        root = np.linalg.inv(norm.whitening(np.array([size]))[0])
        gram = root @ root.T
        scale = np.sqrt(np.diag(gram))
        assert np.linalg.eigvalsh(gram / np.outer(scale, scale)).min() > 1e-4
        assert gram[0, 0] == pytest.approx(size, rel=1e-13)
    # The seminorm of √3 (2x - 1), in closed form.
    linear = size + size ** (1 - alpha) * 24 / ((2 - alpha) * (3 - alpha))
    assert gram[1, 1] == pytest.approx(linear, rel=1e-11)


@given(ALL_ALPHAS, degrees(), meshes(), st.integers(-5, 5), WEIGHTS)
def test_the_solution_is_linear_in_the_data(alpha, spaces, mesh, factor, weight):
    first = problem(alpha, np.log, (1, 0), weight)
    second = problem(alpha, np.cos, (0, 1), weight)
    both = problem(alpha, lambda x: np.log(x) + factor * np.cos(x), (1, factor), weight)
    one, two, mixed = (
        dense.coefficient_vector(solve(entry, mesh, spaces)) for entry in (first, second, both)
    )
    assert mixed == pytest.approx(one + factor * two, abs=1e-10 * np.abs([one, two]).max())


@given(ALL_ALPHAS, degrees(), meshes(max_elements=40), WEIGHTS)
def test_against_the_dense_system(alpha, spaces, mesh, weight):
    solver = UnitProblem(problem(alpha, weight=weight)).solver(spaces)
    solution, system = solver.solve(mesh), dense.assemble(solver, mesh)
    found, expected = dense.coefficient_vector(solution), system.by_qr()
    assert found == pytest.approx(expected, abs=1e-9 * np.abs(expected).max())

    residual = system.load - system.matrix @ found
    columns = system.matrix / np.linalg.norm(system.matrix, axis=0)
    assert np.abs(residual @ columns).max() < 1e-11 * np.linalg.norm(system.load), "not orthogonal"
    by_element = np.linalg.norm(residual.reshape(mesh.elements, -1), axis=1)
    assert solution.indicators == pytest.approx(by_element, abs=1e-11)
    assert np.sum(solution.indicators**2) == pytest.approx(solution.est**2, rel=1e-13)


@pytest.mark.parametrize(
    "mesh",
    [Mesh.uniform(101), Mesh.graded(90, {0: 4}), Mesh.graded(70, {0.3: 2, 1: 2})],
    ids=["several runs", "compressed slow rates", "growing state"],
)
@pytest.mark.parametrize("weight", [1, 0.3])
def test_long_chains_against_the_dense_system(mesh, weight, monkeypatch):
    monkeypatch.setattr(chain, "RUN_BLOCKS", 2)
    solver = UnitProblem(problem(1.4, weight=weight)).solver(Degrees(1, 0, 2, 2))
    solution, expected = solver.solve(mesh), dense.assemble(solver, mesh).by_qr()
    traces = dense.coefficient_vector(solution)[-2 * mesh.elements :]
    assert traces == pytest.approx(expected[-2 * mesh.elements :], abs=1e-10)


@given(ALL_ALPHAS, degrees(), meshes(), WEIGHTS)
def test_mirroring_swaps_the_weights(alpha, spaces, mesh, weight):
    first = solve(
        Problem(alpha, np.exp, lambda x: x, np.cos, (1, -2), left_weight=weight), mesh, spaces
    )
    mirrored = Problem(
        alpha,
        lambda x: np.exp(1 - x),
        lambda x: x - 1,
        lambda x: np.cos(1 - x),
        (-2, 1),
        left_weight=1 - weight,
    )
    second = solve(mirrored, Mesh(1 - mesh.nodes[::-1]), spaces)
    assert second.u_hat[::-1] == pytest.approx(first.u_hat, abs=1e-10)
    assert -second.sigma_hat[::-1] == pytest.approx(first.sigma_hat, abs=1e-10)
    assert second.indicators[::-1] == pytest.approx(first.indicators, abs=1e-10)


def test_the_normal_equations_agree_on_a_mild_mesh():
    system = dense.assemble(UnitProblem(problem(1.5)).solver(Degrees()), Mesh.uniform(8))
    assert system.by_normal_equations() == pytest.approx(system.by_qr(), abs=1e-9)


@given(ALL_ALPHAS, degrees(), meshes(), st.sampled_from("pq"), WEIGHTS)
def test_a_larger_trial_space_never_raises_est(alpha, spaces, mesh, name, weight):
    larger = replace(spaces, **{name: getattr(spaces, name) + 1})
    if larger.has_estimator:
        small, large = (
            solve(problem(alpha, weight=weight), mesh, entry).est for entry in (spaces, larger)
        )
        assert large <= small * (1 + 1e-10)


@pytest.mark.parametrize("alpha", [1.05, 1.5, 1.95])
@pytest.mark.parametrize("gradings", [{0: 15}, {0: 45}, {1: 6}, {0.5: 6}])
@pytest.mark.parametrize("weight", [1, 0.25])
def test_tiny_elements_lose_no_accuracy(alpha, gradings, weight):
    exact = manufacture("1 + x - 3*x^2", alpha, "1/2", "1/2", left_weight=weight)
    solution = solve(exact, Mesh.graded(100, gradings), Degrees(1, 2))
    assert max(solution.est, *solution.errors.values()) < 1e-11


def test_one_tiny_last_element_loses_no_accuracy():
    exact = manufacture("1 + x - 3*x^2", 1.5)
    solution = solve(exact, Mesh([0, 0.5, 1 - 1e-15, 1]), Degrees(1, 2))
    assert solution.est < 1e-13
