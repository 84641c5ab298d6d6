"""Results in x and t as text: at a stated time, in blocks, with a column for each time, or bare."""

import numpy as np
import pytest
from scipy.io import savemat

from fracverify.outside.files import read_grid
from manufactured.errors import InputError

BOX = {"x": (0, 2), "t": (0, 1)}
X, T = np.linspace(0, 2, 9).tolist(), np.linspace(0, 1, 5).tolist()


def exact(x, t):
    return (1 + t**2) * np.exp(x)


U = exact(np.array(X)[:, None], np.array(T))


def at(time, pattern="{x} {u}"):
    return "".join(pattern.format(x=x, t=time, u=exact(x, time)) + "\n" for x in X)


def lines(rows, delimiter=","):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "run").write_text(text)
        return read_grid(tmp_path / "run", BOX, **{"exact": exact} | options)

    return read


@pytest.mark.parametrize(
    "title",
    [
        "# time = 0.5",
        "# Time: 0.5",
        "t = 0.5 s",
        "t=0.5s",
        " t =  0.50000000000000000     ",
        " TIME=   5.000000D-01",
        "% t = 1/2",
        "# time 0.5",
        "# time [s] = 0,5",
        "# Solution at t = 0.5.",
        "# computed solution at time 0.5 (step 8)",
        "# T = 1, time = 0.5",
        "# t = 0.5, elapsed time = 0.7",
        "t =\n\n    0.5000\n",
        'VARIABLES = "x", "u"\nZONE T="run", I=9, SOLUTIONTIME=0.5',
        "x u(t=0.5)",
        "x u(x,0.5)",
        "x u # t = 0.5",
    ],
)
def test_a_stated_time(read, title):
    grid = read(f"{title}\n{at(0.5)}")
    assert grid.axes["t"].tolist() == [0.5]
    assert "t = 0.5, the file's" in grid.remarks[0]


@pytest.mark.parametrize(
    "title", ["# elapsed time = 0.5", "# u(x,t=0) = exp(x)", "# time step = 0.5"]
)
def test_what_is_no_time(read, title):
    assert read(f"{title}\n{at(1)}", exact=None).axes["t"].tolist() == [1]


@pytest.mark.parametrize("title", ["time = 0.5", "time = 12.5", "time = 12:30:01", "t = 500ms"])
def test_a_time_that_is_passed_over_is_named(read, title):
    grid = read(f"# {title}\n{at(1)}")
    assert grid.axes["t"].tolist() == [1]
    assert f"not taken for their time: {title}" in grid.remarks[0]


def test_a_bare_t_is_believed(read):
    assert read(f"# t = 0.5\n{at(1)}").axes["t"].tolist() == [0.5]


WIDE = [[x, *row] for x, row in zip(X, U.tolist(), strict=True)]
TALL = [[t, *row] for t, row in zip(T, U.T.tolist(), strict=True)]
WHOLE = {
    "blocks": "".join(f"# t = {t}\n{at(t)}\n\n" for t in T),
    "blocks with headers": "T = 1\n"
    + "".join(f"step {i}, time = {t}\nx u\n{at(t)}" for i, t in enumerate(T)),
    "blocks with the time below": "".join(f"{at(t)}# t = {t}\n" for t in T),
    "blocks with a column for t": "".join(f"# t = {t}\n{at(t, '{x} {t} {u}')}" for t in T),
    "blocks for each x": "".join(f"# x = {x}\n" + lines(zip(T, u, strict=True)) for x, *u in WIDE),
    "Tecplot's zones": 'VARIABLES = "X", "U"\n'
    + "".join(f"ZONE I=9, SOLUTIONTIME={t}\n{at(t)}" for t in T),
    "a log": "".join(at(t, "t = {t}, x = {x}, u = {u}") for t in T),
    "wide": lines([["x", *T], *WIDE]),
    "wide, with blanks": lines([["# x", *T], *WIDE], " "),
    "wide, with statements": lines([["x", *(f"t={t}" for t in T)], *WIDE]),
    "wide, from COMSOL": lines([["% x", *(f"u (K) @ t={t}" for t in T)], *WIDE], "   "),
    "wide, with a corner": lines([["x\\t", *T], *WIDE], "\t"),
    "wide, from pandas": lines([["", *T], *WIDE]),
    "wide, without a corner": lines([T, *WIDE], " "),
    "wide, as gnuplot wants it": lines([[len(T), *T], *WIDE], " "),
    "lists": f"x = {np.repeat(X, 5).tolist()}\nt = {T * 9}\nu = {U.ravel().tolist()}",
    "tall": lines([["t", *X], *TALL]),
    "tall, from pandas": lines([["", *X], *TALL]),
}


@pytest.mark.parametrize("text", WHOLE.values(), ids=WHOLE)
def test_every_form_gives_the_whole_grid(read, text):
    grid = read(text)
    assert [grid.axes["x"].tolist(), grid.axes["t"].tolist()] == [X, T]
    np.testing.assert_allclose(grid.u, U.ravel(), rtol=1e-15)


def test_one_column_of_a_wide_table(read):
    for text in (WHOLE["wide"], WHOLE["wide, with statements"]):
        assert read(text, columns="x=1,u=4").axes["t"].tolist() == [0.5]


def test_stated_axes_do_not_make_labels_values(read):
    for name, axes in (("wide, as gnuplot wants it", "u(x,t)"), ("tall", "u(t,x)")):
        np.testing.assert_array_equal(read(WHOLE[name], columns=f"u={axes}").u, U.ravel())


def test_damage_in_blocks_and_wide_tables(read):
    with pytest.raises(InputError, match="line 26: the other blocks state one value of t"):
        read(WHOLE["blocks"].replace("t = 0.5", "t = 0.5.1"))
    with pytest.raises(InputError, match="line 2: u is 'abc'"):
        read(WHOLE["wide"].replace("1.0625", "abc"))


@pytest.mark.parametrize(("matrix", "axes"), [(U, "u(x,t)"), (U.T, "u(t,x)")])
def test_a_bare_matrix(tmp_path, matrix, axes):
    np.savetxt(tmp_path / "u.csv", matrix, "%.6f", ",")
    (tmp_path / "pandas.csv").write_text(
        lines(
            [["", *range(matrix.shape[1])], *([i, *row] for i, row in enumerate(matrix.tolist()))]
        )
    )
    np.save(tmp_path / "u.npy", matrix)
    savemat(tmp_path / "u.mat", {"U": matrix, "alpha": 0.5})
    savemat(tmp_path / "x.mat", {"u": matrix, "x": X})
    for path in sorted(tmp_path.iterdir()):
        with pytest.raises(InputError, match=r'--columns "u=u\(x,t\)"'):
            read_grid(path, BOX)
        grid = read_grid(path, BOX, f"u={axes}")
        assert [grid.axes["x"].tolist(), grid.axes["t"].tolist()] == [X, T]
        assert np.all(np.abs(grid.u - U.ravel()) <= grid.u_rounding)
        assert grid.u_rounding.max() < 1e-6
        assert "equally spaced from 0 to 1" in " ".join(grid.remarks)


@pytest.mark.parametrize(("axes", "is_noted"), [("u(x,t)", False), ("u(t,x)", True)])
def test_axes_that_are_stated_the_wrong_way_round_get_a_note(tmp_path, axes, is_noted):
    (tmp_path / "square.csv").write_text(lines(U[::2].tolist()))
    grid = read_grid(tmp_path / "square.csv", BOX, f"u={axes}", exact)
    assert np.array_equal(grid.u, (U[::2].T if is_noted else U[::2]).ravel())
    assert ("u(x,t) lies nearer" in " ".join(grid.remarks)) == is_noted


def test_a_bare_column(read):
    grid = read("# t = 0.5\n" + at(0.5, "{u}"), columns="u=u(x)")
    assert [grid.axes["x"].tolist(), grid.axes["t"].tolist()] == [X, [0.5]]


@pytest.mark.parametrize(
    ("step", "counts"), [("0.010417", {"t": 96}), ("0.010420", {}), ("0.3", {})]
)
def test_a_step_that_is_printed_with_six_decimals(read, step, counts):
    assert read(f"Solution at t=0.75 (dt={step})\n" + at(0.75)).counts == counts
