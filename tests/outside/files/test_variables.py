"""Results in several variables, on any box."""

import numpy as np
import pytest
from scipy.io import savemat

from fracverify.outside.files import read_grid
from manufactured.errors import InputError

BOX = {"x": (-1, np.pi), "t": (0, 2)}
X, T = np.linspace(-1, np.pi, 7), 2 * np.linspace(0, 1, 5) ** 2
XX, TT = np.meshgrid(X, T, indexing="ij")


def exact(x, t):
    return np.sin(x + 2 * t) + x


U = exact(XX, TT)


def text(header, *columns, delimiter=","):
    table = np.column_stack([np.ravel(column) for column in np.broadcast_arrays(*columns)])
    return lambda file: np.savetxt(file, table, "%.17g", delimiter, header=header, comments="")


def npz(**arrays):
    return lambda file: np.savez(file, **arrays)


def mat(**arrays):
    return lambda file: savemat(file, arrays)


@pytest.fixture
def read(tmp_path):
    def read(write, domain=BOX, **options):
        with open(tmp_path / "run", "wb") as file:
            write(file)
        with np.errstate(all="raise"):
            return read_grid(tmp_path / "run", domain, **options)

    return read


WHOLE = {
    "columns": text("x,t,u", XX, TT, U),
    "time first": text("Time (s),X,T", TT.T, XX.T, U.T),
    "t and T": text("x,t,T", XX, TT, U),
    "u(x,t)": text("t,x,u(x,t),exact(x,t)", TT, XX, U, 2 * U),
    "u(x, t) and blanks": text("# t x u(x, t)", TT, XX, U, delimiter=" "),
    "unnamed": text("", XX, TT, U),
    "copies of x that differ by rounding": text("x,t,u", XX * (1 + 2e-16 * (TT > 1)), TT, U),
    "flat vectors": npz(x=XX.ravel(), t=TT.ravel(), u=U.ravel()),
    "axes": npz(x=X, t=T, u=U, u0=U[:, 0]),
    "axes, transposed": mat(x=X, t=T, U=U.T, T=2, A=np.eye(5)),
    "axes, descending": npz(x=X[::-1], t=T, u=U[::-1]),
    "open mesh": npz(x=X[:, None], t=T[None, :], u=U),
    "mesh grids": mat(X=XX.T, T=TT.T, U=U.T),
    "mesh grids the other way round": mat(X=XX.T, T=TT.T, U=U),
    "axes and mesh grids": mat(x=X, t=T, X=XX.T, T=TT.T, U=U.T),
    "stacked": lambda file: np.save(file, np.array([XX, TT, U])),
    "positional": lambda file: np.savez(file, X, T, U),
}


@pytest.mark.parametrize("write", WHOLE.values(), ids=WHOLE)
def test_a_whole_grid(read, write):
    grid = read(write)
    np.testing.assert_allclose(grid.axes["x"], X, rtol=0, atol=1e-15)
    np.testing.assert_array_equal(grid.axes["t"], T)
    np.testing.assert_array_equal(grid.points["t"], TT.ravel())
    np.testing.assert_array_equal(grid.u, U.ravel())


ONE_TIME = {
    "no time": (text("x,u", X, U[:, -1]), 2, {}),
    "unnamed": (text("", X, U[:, -1]), 2, {}),
    "beside an error": (text("x,u,error", X, U[:, -1], X / 9 + 0.2), 2, {}),
    "a temperature": (text("x,T", X, U[:, -1]), 2, {}),
    "constant columns": (text("x,t,nt,w", X, 0.5, 40, U[:, -1]), 0.5, {"t": 40}),
    "comment": (text("# t = 0.5, nt = 40\nx,u", X, U[:, -1]), 0.5, {"t": 40}),
    "prose": (text("# t = 0 to 2, time = 0.3\nx,u", X, U[:, -1]), 2, {}),
    "scalars": (mat(x=X, u=U[:, -1], t=0.5, T=2, Nx=6, n_steps=9), 0.5, {"x": 6, "t": 9}),
    "step": (npz(x=X, u=U[:, -1], dt=0.05, nt=41), 2, {"t": 40}),
    "all the times": (mat(x=X, t=T, u=U[:, -1]), 2, {"t": 4}),
    "as many times as points": (mat(x=X, t=np.linspace(0, 2, 7), u=U[:, -1]), 2, {"t": 6}),
}


@pytest.mark.parametrize(("write", "time", "counts"), ONE_TIME.values(), ids=ONE_TIME)
def test_values_at_one_time(read, write, time, counts):
    grid = read(write)
    assert (grid.axes["t"].tolist(), grid.counts) == ([time], counts)
    np.testing.assert_array_equal(grid.u, U[:, -1])


@pytest.mark.parametrize("header", ["t,u", "time,y", "t,x", ""])
def test_an_ode(read, header):
    grid = read(text(header, T, U[0]), {"t": (0, 2)})
    np.testing.assert_array_equal([grid.points["t"], grid.u], [T, U[0]])


@pytest.mark.parametrize("header", ["t,u", ""])
def test_the_final_value_of_an_ode(read, header):
    grid = read(text(header, T[-1:], np.array([0.37])), {"t": (0, 2)})
    np.testing.assert_array_equal([grid.points["t"], grid.u], [[2], [0.37]])


def test_two_space_variables_and_time(read):
    y, box = np.linspace(0, 1, 4), {"x": BOX["x"], "y": (0, 1), "t": BOX["t"]}
    values = U[:, None, :] + y[:, None]
    for write in (mat(t=T, y=y, x=X, u=values.transpose(2, 0, 1)), npz(x=X, y=y, t=T, u=values)):
        np.testing.assert_array_equal(read(write, box).u, values.ravel())
    last = values[..., -1]
    for write in (text("y,x,z", y, X[:, None], last), mat(x=X, y=y, t=T, u=last.T)):
        np.testing.assert_array_equal(read(write, box).u, last.ravel())


def test_a_square_matrix_is_never_turned_silently(read):
    x = np.linspace(*BOX["x"], T.size)
    values = exact(x[:, None], T) + 0.01
    for saved, order in ((values, "U(x,t)"), (values.T, "U(t,x)"), (values.T.ravel(), "U(t,x)")):
        write = mat(x=x, t=T, U=saved)
        with pytest.raises(InputError, match="does not show the order of its axes"):
            read(write)
        stated, found = read(write, columns=f"u={order}"), read(write, exact=exact)
        np.testing.assert_array_equal([stated.u, found.u], [values.ravel()] * 2)
        assert stated.remarks == ()
        assert f"it is read as {order}" in found.remarks[0]


def test_unnamed_columns_get_a_remark(read):
    assert "taken as x, t, u, in this order" in read(WHOLE["unnamed"]).remarks[0]


def test_unnamed_columns_with_the_time_first(read):
    grid = read(text("", TT, XX, U), exact=exact)
    np.testing.assert_array_equal([grid.points["t"], grid.u], [TT.ravel(), U.ravel()])
    (remark,) = grid.remarks
    assert "in the order t, x" in remark
    assert "x, t, u" in read(WHOLE["unnamed"], exact=exact).remarks[0]


def test_points_a_rounding_error_outside(read):
    printed = np.round(X, 4)
    summed = np.cumsum(np.full(100, 0.02, np.float32), dtype=np.float32) + np.float32(2e-6)
    assert printed[-1] > np.pi
    assert summed[-1] > 2
    assert read(lambda file: np.savetxt(file, np.c_[printed, U[:, 0]], "%.4f")).x[-1] == np.pi
    assert read(npz(t=summed, u=np.sin(summed)), {"t": (0, 2)}).x[-1] == 2


REFUSED = {
    r"t = 2\.25 is outside \[0, 2\]": text("x,t,u", XX, 2 * TT, U),
    r"t = 64 is outside": mat(x=X, t=64, u=U[:, -1]),
    r"entry \(2, 3\): u is nan": npz(x=X, t=T, u=np.where(U[1, 2] == U, np.nan, U)),
    r"u has shape \(5, 5\)": npz(x=X, t=T, u=U[1:-1]),
    "and the times t": npz(x=X, u=U),
    "--columns t=NAME": text("x,tau,u", XX, TT, U),
    "ambiguous which of 'u' and 'U'": mat(x=X, t=T, u=U[:, -1], U=U),
}


@pytest.mark.parametrize("message", REFUSED)
def test_refusals(read, message):
    with pytest.raises(InputError, match=message):
        read(REFUSED[message])
