import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fracverify import Mesh, Problem, solve
from fracverify.dpg.mesh import ResolutionError
from fracverify.dpg.refinement import balanced, mark, refine
from fracverify.strategies import meshes
from manufactured import InputError

THETAS = st.floats(0.01, 0.99)


@given(st.lists(st.floats(1e-8, 1), min_size=1, max_size=50), THETAS)
def test_marking_is_sufficient_and_minimal(values, theta):
    squares = np.array(values) ** 2
    marked = mark(np.array(values), theta)
    assert squares[marked].sum() >= theta * squares.sum() * (1 - 1e-12)
    assert np.sort(squares)[::-1][: marked.sum() - 1].sum() < theta * squares.sum() * (1 + 1e-12)


def test_theta_one_marks_everything():
    assert mark(np.array([1.0, 0.0, 1e-30]), 1).all()


@given(meshes(), THETAS, st.integers(0, 100))
def test_refinement_nests_and_keeps_neighbours_within_a_factor_of_two(mesh, theta, seed):
    rng = np.random.default_rng(seed)
    mesh = balanced(mesh)
    for _ in range(6):
        indicators = rng.random(mesh.elements) ** 30
        finer = refine(mesh, indicators, theta)
        middles = mesh.nodes[:-1] + mesh.sizes / 2
        assert np.isin([*mesh.nodes, *middles[mark(indicators, theta)]], finer.nodes).all()
        assert np.abs(np.diff(np.log2(finer.sizes))).max() <= 1 + 1e-9
        mesh = finer


def test_rounded_midpoints_cause_no_extra_refinement():
    mesh = Mesh([0, 1 / 3, 2 / 3, 1])
    for _ in range(40):
        mesh = refine(mesh, np.eye(mesh.elements)[-1])
    assert mesh.elements == 43


def test_refinement_stops_where_doubles_do():
    with pytest.raises(ResolutionError, match="cannot split"):
        Mesh([0, 1 - 2**-52, 1]).bisected()


def test_graded_nodes():
    assert Mesh.graded(4, {0: 2}).nodes == pytest.approx([0, 1 / 16, 1 / 4, 9 / 16, 1])
    assert Mesh.graded(4, {0: 2, 1: 3}).nodes == pytest.approx([0, 1 / 8, 1 / 2, 15 / 16, 1])
    assert 1 / 3 in Mesh.graded(7, {1 / 3: 2.5}).nodes
    with pytest.raises(ResolutionError):
        Mesh.graded(1000, {1: 8})


def test_meshes_are_immutable_values():
    nodes = np.array([0, 0.5, 1])
    mesh = Mesh(nodes)
    nodes[1] = 0.1
    assert {mesh} == {Mesh.uniform(2)}
    with pytest.raises(ValueError, match="read-only"):
        mesh.nodes[1] = 0.1


@pytest.mark.parametrize(
    ("nodes", "message"),
    [
        ([0, 0.6, 0.4, 1], "must increase"),
        ([0, 0.5, 0.5, 1], "must increase"),
        ([0.1, 1], "start at 0"),
        ([0, np.nan, 1], "finite"),
        ([0], "at least two"),
        ("abc", "real numbers"),
        ([0, 1e-200, 1], "at least 1e-100"),
    ],
)
def test_bad_nodes(nodes, message):
    with pytest.raises(InputError, match=message):
        Mesh(nodes)


def test_a_solution_is_evaluated_in_the_shape_of_its_points():
    solution = solve(Problem(1.5, 0, boundary_values=(2, 2)))
    assert solution.u([[0, 0.3], [0.5, 1]]) == pytest.approx(np.full((2, 2), 2))
    assert solution.u(0.3) == pytest.approx(2)
    with pytest.raises(InputError, match=r"\[0, 1\]"):
        solution.u(1.5)
