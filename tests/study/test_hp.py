import numpy as np
import pytest

from benchmarks.closed_forms import left_sided, without_reaction
from fracverify import Degrees, InputError, Mesh, Problem, solve, verify
from fracverify.study.reference import reference_solution
from manufactured import AccuracyWarning, manufacture

POINTS = np.unique([*np.linspace(0, 1, 21), 1e-9, 1e-3, 1 - 1e-3, 1 - 1e-9])


def hp(source, tolerance, **settings):
    return solve(source, tolerance=tolerance, refine="hp", **settings)


@pytest.mark.parametrize(
    ("alpha", "weight"), [(1.2, 1), (1.3, 0), (1.5, 0.5), (1.4, 0.2), (1.9, 0.8)]
)
def test_a_unit_load_for_any_weight(alpha, weight):
    solution = hp(Problem(alpha, 1, left_weight=weight), 1e-9)
    assert solution.est <= 1e-9
    assert solution.u(POINTS) == pytest.approx(without_reaction(alpha, weight)(POINTS), abs=1e-9)
    assert solution.u_hat[[0, -1]].tolist() == [0, 0]
    assert np.hypot.reduce(solution.indicators) == pytest.approx(solution.est)
    assert len(solution.indicators) == len(solution.nodes) - 1 == len(solution.u.coefficients)


def test_a_unit_load_with_reaction_is_right_on_the_smallest_elements_too():
    solution = hp(Problem(1.25, 1, c=10), 1e-9)
    assert solution.mesh.sizes.min() < 1e-50
    assert solution.u(POINTS) == pytest.approx(left_sided(1.25, 10)(POINTS), abs=1e-9)


@pytest.mark.parametrize("u", ["x(1-x) tanh(100(x-0.3))", "x^2 (1-x)^0.6", "sin(20 pi x)"])
def test_layers_oscillation_and_a_rough_upper_end(u):
    solution = hp(manufacture(u, 1.5, 1, 1), 1e-7)
    assert solution.est <= 1e-7
    assert max(solution.errors[name] for name in ("err_u", "err_u_hat", "err_sigma_hat")) < 1e-7
    assert solution.mesh.elements < 100


def test_given_degrees_and_a_given_mesh_are_kept():
    solution = hp(Problem(1.6, "log(x)"), 1e-5, degrees=Degrees(4, 4), mesh=Mesh([0, 0.37, 1]))
    assert (solution.degrees.p, 0.37 in solution.nodes, solution.est <= 1e-5) == (4, True, True)


@pytest.mark.parametrize(
    ("problem", "settings", "message"),
    [
        (Problem(1.5, 1, left_weight=0.5), {}, "doubles cannot split .* x = 1"),
        (Problem(1.8, 1), {}, "at rounding"),
        (Problem(1.5, 1), {"max_elements": 12}, "12 elements are spent"),
    ],
)
def test_a_missed_tolerance_says_how_far_it_got(problem, settings, message):
    with pytest.warns(AccuracyWarning, match=rf"est = \d.* above the tolerance.*{message}"):
        hp(problem, 1e-20, **settings)


def test_hp_needs_a_tolerance_and_has_no_rate():
    with pytest.raises(InputError, match="--tolerance"):
        solve(Problem(1.5, 1), refine="hp")
    with pytest.raises(InputError, match="solve"):
        verify(Problem(1.5, 1), refine="hp")


@pytest.mark.parametrize(
    ("alpha", "weight", "largest"), [(1.5, 0.3, 1e-9), (1.05, 0.5, 1e-7), (1.02, 1, 0.1)]
)
def test_a_reference_bounds_its_error(alpha, weight, largest):
    reference = reference_solution(Problem(alpha, 1, left_weight=weight))
    errors = np.abs(reference.u(POINTS) - without_reaction(alpha, weight)(POINTS))
    assert np.all(errors <= reference.error(POINTS))
    assert reference.error(POINTS).max() < largest


def test_nothing_raises_when_numpy_is_strict():
    problem = Problem(1.3, "log(x)", "x", "1 + x", left_weight=0.9, domain=(0, 2))
    with np.errstate(all="raise"):
        assert hp(problem, 1e-6).u(1e-300) < 1e-6
        assert solve(problem, tolerance=1e-2).est <= 1e-2
        exact = manufacture("x^0.6 - x", 1.2)
        assert verify(exact, refine="adaptive", max_elements=64).verdict != "fail"
        assert verify(exact, Degrees(3, 3), refine="graded", max_elements=64).verdict != "fail"
        assert set(np.geterr().values()) == {"raise"}
