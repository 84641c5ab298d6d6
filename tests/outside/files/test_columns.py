"""The columns that were used are named, and the user can choose them."""

import numpy as np
import pytest

from fracverify.outside.files import read_grid
from manufactured.errors import InputError

X = np.linspace(0, 1, 9)
A, B = np.sin(3 * X), np.cos(2 * X)


@pytest.fixture
def table(tmp_path):
    def save(header, *columns, delimiter=","):
        path = tmp_path / "run.txt"
        np.savetxt(path, np.column_stack(columns), "%.17g", delimiter, header=header, comments="")
        return path

    return save


def test_the_columns_and_their_rivals_are_named(table):
    grid = read_grid(table("i,x,z,u,u_pred,error", np.arange(9), X, 0 * X, A, B, A - B))
    assert grid.columns == {"x": "x", "u": "u"}
    assert grid.others == ("u_pred", "error")
    assert "--columns u=u_pred" in grid.remarks[0]
    assert read_grid(table("x,u,f", X, A, B)).remarks == ()
    assert read_grid(table("# r,u_h", X, A)).columns == {"x": "r", "u": "u_h"}
    assert read_grid(table("", X, A)).columns == {"x": "column 1", "u": "column 2"}
    assert read_grid(table("# x, y_true, y_pred", X, A, B, delimiter=" ")).others == ("y_true",)


@pytest.mark.parametrize(
    "columns",
    ["x=s,u=exact(s,1)", "x=2, u=3", ["x=S", "u=3"], {"x": 2, "u": "exact(s,1)"}, "u=3,x=s"],
)
@pytest.mark.parametrize("delimiter", [",", " "])
def test_the_user_chooses(table, columns, delimiter):
    path = table(delimiter.join(["u", "s", "exact(s,1)"]), A, X, B, delimiter=delimiter)
    grid = read_grid(path, columns=columns)
    np.testing.assert_array_equal([grid.x, grid.u], [X, B])
    assert grid.columns == {"x": "s", "u": "exact(s,1)"}


def test_the_user_chooses_among_arrays(tmp_path):
    np.savez(tmp_path / "named.npz", n=8, x=X, u=A, u_h=B)
    np.save(tmp_path / "matrix.npy", np.array([X, A, B]))
    for name, columns in (("named.npz", "u=u_h"), ("named.npz", "u=3"), ("matrix.npy", "x=1,u=3")):
        np.testing.assert_array_equal(read_grid(tmp_path / name, columns=columns).u, B)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ("u=w", "no column 'w'.*x, a, a"),
        ("u=0", "counts from 1 to 3"),
        ("u=a", "2 and 3 are both named"),
        ("x=1,u=x", "uses 'x' twice"),
        ("t=1", "names t, which this problem lacks"),
        ("u=2,u=3", "gives u two columns"),
        ("1,2", "not understood"),
        ({"u": 2.5}, "not understood"),
    ],
)
def test_a_choice_that_does_not_fit(table, columns, message):
    with pytest.raises(InputError, match=message):
        read_grid(table("x,a,a", X, A, B), columns=columns)
