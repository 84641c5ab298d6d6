import numpy as np
import pytest

from examples.grunwald import SMOOTH, solve_grunwald
from fracverify import InputError, check, verify_solver
from manufactured import manufacture


@pytest.fixture(scope="module")
def exact():
    return manufacture(SMOOTH, 1.5, "1/2", "1")


def erring(exact, order, grading=1):
    def solver(_, n):
        x = np.linspace(0, 1, n + 1) ** grading
        return x, exact.u(x) + np.sin(np.pi * x) / n**order

    return solver


def test_the_norms_are_measured(exact):
    level = verify_solver(erring(exact, 2), exact, 2).levels[1]
    assert level.elements == 16
    assert level.errors == pytest.approx({"err_u": 0.5**0.5 / 256, "err_max": 1 / 256})


def test_the_solver_gets_the_problem_without_u(exact):
    seen = []
    verify_solver(lambda problem, n: seen.append(problem), exact, 2)
    assert not hasattr(seen[0], "u")
    assert (seen[0].alpha, seen[0].boundary_values) == (1.5, (0, 0))
    assert seen[0].b(np.zeros(3)).tolist() == [0.5] * 3


def test_the_chosen_norm_decides(exact):
    def spiked(_, n):
        x = np.linspace(0, 1, n + 1)
        return x, exact.u(x) + (np.arange(n + 1) == 1) / n**1.5

    assert verify_solver(spiked, exact, 2).verdict == "pass"
    assert verify_solver(spiked, exact, 2, norm="err_max").verdict == "fail"


def test_two_sided_solutions():
    exact = manufacture(SMOOTH, 1.6, left_weight="0.3")
    verify_solver(solve_grunwald, exact, 2).assert_passed()


def test_regularity_limits_the_order():
    report = verify_solver(
        solve_grunwald, manufacture("x^(alpha-1) - x^alpha", 1.7), 2, max_elements=512
    )
    rate = report.rates["err_u"]
    assert report.verdict == "inconclusive"
    assert (rate.predicted, rate.observed) == (1.2, pytest.approx(1.2, abs=0.05))
    assert "regularity" in rate.reason


def test_a_rough_u_does_not_excuse_everything():
    rough = manufacture("x^(alpha-1) - x^alpha", 1.5)
    assert verify_solver(erring(rough, 0), rough, 2).verdict == "fail"
    assert verify_solver(erring(rough, 1), rough, 2).verdict == "inconclusive"
    assert verify_solver(erring(rough, 1, grading=4), rough, 2).verdict == "fail"
    assert verify_solver(erring(rough, 2, grading=4), rough, 2).verdict == "pass"


@pytest.mark.parametrize(
    ("result", "cause"),
    [
        (lambda x: 1 / 0, "ZeroDivisionError"),
        (lambda x: (x, x * np.nan), "NaN in u"),
        (lambda x: (x, x[1:]), "shape"),
        (lambda x: x, "pair of arrays"),
        (lambda x: None, "pair of arrays"),
        (lambda x: (x, 1j * x), "real numbers"),
        (lambda x: (2 * x, x), "outside"),
        (lambda x: ([0, 1], [0, 0]), "only 2 distinct points"),
        (lambda x: (x / 100, 0 * x), "covers only"),
    ],
)
def test_a_broken_solver_gets_a_report(exact, result, cause):
    def solver(problem, n):
        return solve_grunwald(problem, n) if n < 64 else result(np.linspace(0, 1, n + 1))

    report = verify_solver(solver, exact, 2)
    assert report.verdict == "fail"
    assert "n = 64" in report.notes[0]
    assert cause in report.notes[0]
    with pytest.raises(AssertionError, match="n = 64"):
        report.assert_passed()


def test_single_precision_is_not_mistaken_for_a_fault(exact):
    def single(problem, n):
        return tuple(part.astype(np.float32) for part in erring(exact, 4)(problem, n))

    verify_solver(single, exact, 4).assert_passed()


def save(folder, solver, sizes=(12, 24, 48, 96, 192), digits="%.17g", rows=slice(None)):
    paths = [folder / f"run{n}.csv" for n in sizes]
    for path, n in zip(paths, sizes, strict=True):
        np.savetxt(path, np.column_stack(solver(None, n))[rows], digits, ",")
    return paths


def test_files_in_any_order_with_or_without_the_ends(exact, tmp_path):
    clean = check(save(tmp_path, erring(exact, 2)), exact, 2)
    other = check(save(tmp_path, erring(exact, 2), rows=slice(-2, 0, -1))[::-1], exact, 2)
    assert clean.verdict == other.verdict == "pass"
    for one, two in zip(clean.levels, other.levels, strict=True):
        assert (one.elements, one.errors) == (two.elements, pytest.approx(two.errors))


def test_cell_centres_are_counted_as_cells(exact, tmp_path):
    def centred(_, n):
        x = (np.arange(n) + 0.5) / n
        return x, exact.u(x) + n**-2.0

    assert [level.elements for level in check(save(tmp_path, centred), exact, 2).levels][:2] == [
        12,
        24,
    ]


@pytest.mark.parametrize(
    ("order", "digits", "verdict"),
    [
        (2, "%.5f", "pass"),
        (2, "%.3f", "inconclusive"),
        (2, "%.2e", "pass"),
        (1, "%.5f", "fail"),
        (4, "%.4f", "inconclusive"),
    ],
)
def test_saved_digits(exact, tmp_path, order, digits, verdict):
    paths = save(tmp_path, erring(exact, order), digits=digits)
    assert check(paths, exact, 2).verdict == verdict


def test_too_few_grids(exact, tmp_path):
    paths = save(tmp_path, erring(exact, 2))
    assert (
        check(paths[:1], exact, 2).verdict == check(paths[:2], exact, 2).verdict == "inconclusive"
    )
    with pytest.raises(InputError, match="both have 12 cells"):
        check([paths[0], *paths], exact, 2)


@pytest.mark.parametrize("settings", [{"order": 0}, {"order": np.nan}, {"order": 2, "norm": "H1"}])
def test_bad_claims(exact, settings):
    with pytest.raises(InputError, match="use "):
        verify_solver(solve_grunwald, exact, **settings)
