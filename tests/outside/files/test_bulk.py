"""A long table gives what the line-by-line reader gives, without that reader's cost."""

import numpy as np
import pytest

from fracverify.outside.files import bulk, read_grid
from fracverify.outside.files import rows as cutting
from manufactured.errors import InputError

X = np.linspace(0, 1, 6001) ** 1.5
U = 30 * X**2.5 * (1 - X) * np.cos(4 * X)


def rows(pattern):
    return "".join(
        pattern.format(x=x, u=u) + "\n" for x, u in zip(X.tolist(), U.tolist(), strict=True)
    )


CLEAN = {
    "full": "x,u\n" + rows("{x},{u}"),
    "fixed": "# u x\n" + rows("{u:14.7f}{x:14.9f}"),
    "general": "Run 3\n" + rows("{x:.12g}\t{u:g}\t") + "took 3 s\n",
    "Fortran": rows("{x:17.9E}{u:17.9E}").replace("E", "D"),
    "decimal commas and words": "x;kind;u\r\n" + rows("{x};node;{u}\r").replace(".", ","),
    "empty lines": rows("{x} {u}\n"),
}


@pytest.mark.parametrize("text", CLEAN.values(), ids=CLEAN)
def test_a_clean_table(tmp_path, monkeypatch, text):
    path = tmp_path / "run.txt"
    path.write_bytes(text.encode())
    split = []
    original = cutting.split
    monkeypatch.setattr(cutting, "split", lambda *line: split.append(line) or original(*line))
    fast = read_grid(path)
    assert len(split) < X.size / 4
    monkeypatch.setattr(bulk, "LONG", np.inf)
    slow = read_grid(path)
    np.testing.assert_array_equal([fast.x, fast.u], [slow.x, slow.u])
    assert np.all(np.abs(fast.u - U) <= fast.u_rounding)
    assert np.all(np.abs(fast.x - X) <= fast.point_rounding["x"])
    assert np.linalg.norm(fast.u_rounding) <= 2 * np.linalg.norm(slow.u_rounding) + 1e-13


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("0.25 nan", "u is nan"),
        ("#DIV/0! 0.1", "x is '#DIV/0!'"),
        ("0.25 0.1 0.2", "3 cells where 2"),
        ("0.25 1,5", "1,5 is ambiguous"),
    ],
)
def test_a_fault_in_the_middle_is_found_with_its_line(tmp_path, line, message):
    lines = CLEAN["empty lines"].split("\n")
    lines[5002] = line
    (tmp_path / "run.txt").write_text("\n".join(lines))
    with pytest.raises(InputError, match=f"line 5003: {message}"):
        read_grid(tmp_path / "run.txt")


def test_long_lines_at_either_end_are_kept(tmp_path):
    x, t = np.linspace(0, 1, 40), np.linspace(0, 1, 301)
    header = ",".join(["x", *map(str, t)])
    values = np.sin(x[:, None] + t)
    np.savetxt(tmp_path / "run.csv", np.c_[x, values], delimiter=",", header=header, comments="")
    grid = read_grid(tmp_path / "run.csv", {"x": (0, 1), "t": (0, 1)})
    np.testing.assert_array_equal(grid.u, values.ravel())
