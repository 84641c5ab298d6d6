"""The inferred rounding bounds the true one, and is not much coarser."""

import numpy as np
import pytest

from fracverify.outside.files import read_grid

GRADED = np.linspace(0, 1, 38) ** 2.3


def solution(x):
    return 3 * x**2.5 * (1 - x) * np.cos(4 * x)


def saved(folder, x, u, x_format, u_format):
    path = folder / "run.txt"
    pairs = zip(x.tolist(), u.tolist(), strict=True)
    path.write_text("".join(f"{x_format(a)} {u_format(b)}\n" for a, b in pairs))
    return read_grid(path)


def spreadsheet(value):
    return f"{value:.5E}" if 0 < abs(value) < 1e-4 else f"{value:.9f}".rstrip("0").rstrip(".")


FORMATS = {
    "fixed": "{:.5f}".format,
    "scientific": "{:.3e}".format,
    "general": "{:g}".format,
    "rounded": lambda value: repr(round(value, 6)),
    "spreadsheet": spreadsheet,
    "full": repr,
    "single, shortest": lambda value: str(np.float32(value)),
    "single, nine digits": lambda value: f"{np.float32(value):.9g}",
    "single, widened": lambda value: repr(float(np.float32(value))),
}


@pytest.mark.parametrize("write", FORMATS.values(), ids=FORMATS)
def test_bounds_hold_and_are_sharp(tmp_path, write):
    u = solution(GRADED)
    grid = saved(tmp_path, GRADED, u, write, write)
    for read, true, bound in (
        (grid.x, GRADED, grid.point_rounding["x"]),
        (grid.u, u, grid.u_rounding),
    ):
        error = np.abs(read - true)
        assert np.all(error <= bound)
        assert np.linalg.norm(bound) <= 5 * np.linalg.norm(error) + 1e-15


def test_significant_digits_give_small_values_a_small_bound(tmp_path):
    grid = saved(tmp_path, GRADED, solution(GRADED), repr, "{:.3e}".format)
    assert np.all(grid.u_rounding[1:-1] <= 5.001e-4 * np.abs(grid.u[1:-1]))


@pytest.mark.parametrize(
    "x",
    [np.arange(5) / 4, np.arange(11) / 10, np.arange(9) ** 2 / 64, np.arange(21) ** 2 / 400],
    ids=["quarters", "tenths", "graded binary", "graded decimal"],
)
def test_short_exact_values_imply_no_floor(tmp_path, x):
    grid = saved(tmp_path, x, np.where(x == 0.5, 0.5, solution(x)), repr, repr)
    assert max(grid.point_rounding["x"].max(), grid.u_rounding.max()) < 2e-16


def test_binary_fractions_for_u_are_exact(tmp_path):
    x = np.arange(9) / 8
    assert saved(tmp_path, x, x * (1 - x), repr, repr).u_rounding.max() < 1e-16


@pytest.mark.parametrize(
    "x",
    [np.arange(97) / 96, np.arange(1, 96) / 96, np.arange(96) / 96, (np.arange(96) + 0.5) / 96],
    ids=["nodes", "interior", "one end", "centres"],
)
def test_a_rounded_uniform_grid_is_restored(tmp_path, x):
    grid = saved(tmp_path, x, solution(x), "{:.4f}".format, repr)
    np.testing.assert_array_equal(grid.x, x)
    assert grid.point_rounding["x"].max() < 2e-16


def test_a_nearly_uniform_grid_is_kept(tmp_path):
    x = np.arange(97) / 96
    x[40] += 2e-4
    grid = saved(tmp_path, x, solution(x), "{:.4f}".format, repr)
    np.testing.assert_array_equal(grid.x, x.round(4))
    np.testing.assert_allclose(grid.point_rounding["x"], 5e-5)


@pytest.mark.parametrize("held", [np.float32, np.float64])
def test_single_precision_is_seen_in_arrays(tmp_path, held):
    u = solution(GRADED)
    np.savez(tmp_path / "run.npz", x=GRADED, u=u.astype(np.float32).astype(held))
    grid = read_grid(tmp_path / "run.npz")
    assert np.all(np.abs(grid.u - u) <= grid.u_rounding)
    assert np.all(grid.u_rounding <= 6e-8 * np.abs(u) + 1e-44)
    assert grid.point_rounding["x"].max() < 2e-16
