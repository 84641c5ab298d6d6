"""Tables saved as text give the clean file's result, or a message with file, line and cause."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fracverify.outside.files import read_grid
from manufactured.errors import InputError

X = np.linspace(0, 1, 9)
U = -np.sin(3 * X) / 7


def rows(pattern, order=slice(None)):
    points = list(enumerate(zip(X.tolist(), U.tolist(), strict=True)))[order]
    return "".join(pattern.format(i=i + 1, x=x, u=u, e=u + 1e-3) + "\n" for i, (x, u) in points)


def commas(text):
    return text.replace(".", ",")


def read(folder, content):
    path = folder / "run.csv"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_grid(path)


PLAIN = rows("{x},{u}")
CLEAN = "x,u\n" + PLAIN
SPACED = rows("{x} {u}")
FORTRAN = rows("{x:24.16E}{u:24.16E}").replace("E", "D")
VARIANTS = {
    "clean": CLEAN,
    "no header": PLAIN,
    "upper case": "X , U\n" + PLAIN,
    "reversed rows": "x,u\n" + rows("{x},{u}", slice(None, None, -1)),
    "u first": "u,x\n" + rows("{u},{x}"),
    "extra columns": "i,u_exact,x,note,u\n" + rows('{i},{e},{x},"a, b",{u}'),
    "u_h beside exact": "x_i;exact;u_h\n" + rows("{x};{e};{u}"),
    "u by elimination": "x,temperature\n" + PLAIN,
    "own words": "Ort,Lösung\n" + PLAIN,
    "units": "x [m]  u (K)  error (K)\n" + rows("{x} {u} {e}"),
    "u(x)": "x u(x) u'(x)\n" + rows("{x} {u} {e}"),
    "row numbers": rows("{i} {x} {u}"),
    "pandas index": ",x,u\n" + rows("{i},{x},{u}"),
    "R row names": '"u" "x"\n' + rows('"{i}" {u} {x}'),
    "title": "Run 3, alpha = 1.5, N = 8\n\n" + CLEAN,
    "title without header": "alpha 1.5 N 8\n9\n" + SPACED,
    "title that starts with a number": "8 elements\n" + SPACED,
    "prose about x and u": "u against x\n" + SPACED,
    "parameters above": "b,c\n0.5,0.5\n" + CLEAN,
    "comments": "# a\n% b\n! c\n// d\n" + CLEAN.replace("\n0.5,", "\n# half\n0.5,"),
    "comments after rows": rows("{x} {u}  # row {i}"),
    "header in a comment": "# u error x\n" + rows("{u} {e} {x}"),
    "header with another delimiter": "# u,x\n" + rows("{u} {x}"),
    "Tecplot": 'TITLE = "run"\nVARIABLES = "U", "X"\nZONE I=9\n' + rows("{u} {x}"),
    "rule and footer": "x u\n------\n" + SPACED + "Elapsed time is 0.25 seconds.\nerror 1e-3\n",
    "empty rows": "\n" + CLEAN.replace("\n", "\n,\n\n"),
    "trailing delimiters": CLEAN.replace("\n", ",,\n"),
    "repeated header and row": CLEAN.replace("\n0.5,", f"\n0.5,{U[4]}\nx,u\n0.5,"),
    "semicolons": "sep=;\nx;u\n" + commas(rows("{x};{u}")),
    "semicolons without header": commas(rows("{x};{u};")),
    "decimal commas and tabs": commas(rows("{x}\t{u}")),
    "decimal commas and spaces": commas(SPACED),
    "quoted decimal commas": "x,u\n" + commas(rows('"{x}","{u}"')),
    "comma and space": rows("{x} , {u}"),
    "aligned with tabs": "x\tu\n" + SPACED.replace("5 ", "5\t\t").replace(" ", "\t"),
    "Markdown": "| x | u |\n|--|--|\n" + rows("| {x} | {u} |"),
    "Fortran": FORTRAN,
    "Fortran fields that touch": rows("{x:19.16f}{u:19.16f}").replace(" 0.", "  ."),
    "typographic minus": CLEAN.replace("-", "−"),
    "across": ",".join(map(str, X)) + "\n" + ",".join(map(str, U)),
    "across with labels": "u " + " ".join(map(str, U)) + "\nx " + " ".join(map(str, X)),
    "NumPy's repr": "x,u\n" + rows("np.float64({x}),np.float64({u})"),
    "printed tuples": rows("(np.float64({x}), np.float64({u}))"),
    "printed matrix": "[" + rows(" [{x} {u}]").strip() + "]",
    "lists of one number": rows("{x},[{u}]"),
    "tensors": rows("tensor({x}) tensor([{u}])"),
    "real in a complex type": rows(" ({x}+0.0e+00j)  ({u}-1.0e-18j)"),
    "pandas' header": "0,1\n" + PLAIN,
    "pandas' header and index": ",0,1\n" + rows("{i},{x},{u}"),
    "pandas' series": ",0\n" + PLAIN,
    "true and predicted": "# x, y_true, y_pred\n" + rows("{x} {e} {u}"),
    "u by elimination beside its error": "x,T_exact,T,error\n" + rows("{x},{e},{u},1e-3"),
    "idle coordinates": "x,y,z,T\n" + rows("{x},0,0,{u}"),
    "idle coordinates with noise": "x,y,value\n" + rows("{x},{i}e-18,{u}"),
    "a concentration beside idle coordinates": "x,y,z,c\n" + rows("{x},0,0,{u}"),
    "ParaView": "T,Points:0,Points:1,Points:2\n" + rows("{u},{x},0.5,0"),
    "y for u": "x,y,f\n" + rows("{x},{u},{e}"),
    "y for u, and z idle": "x,y,z\n" + rows("{x},{u},0"),
    "Windows": CLEAN.replace("\n", "\r\n") + "\x1a",
    "old Mac": CLEAN.replace("\n", "\r"),
    **{
        encoding: ("u;x;Größe\n" + rows("{u};{x};{e}")).encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp850")
    },
    "Shift JIS": ("数値解の表\n" + CLEAN).encode("shift_jis"),
}


@pytest.mark.parametrize("content", VARIANTS.values(), ids=VARIANTS)
def test_variant_gives_the_clean_result(tmp_path, content):
    grid = read(tmp_path, content)
    assert grid.name == str(tmp_path / "run.csv")
    np.testing.assert_array_equal(grid.x, X)
    np.testing.assert_allclose(grid.u, U, rtol=0, atol=1e-16)
    assert max(grid.point_rounding["x"].max(), grid.u_rounding.max()) < 2e-16


def test_fortran_exponent_without_its_letter(tmp_path):
    assert read(tmp_path, "0.25 0.15-100\n0.75 0.2D+01\n").u.tolist() == [0.15e-100, 2]


def test_end_points_may_be_missing_or_drift(tmp_path):
    assert read(tmp_path, rows("{x},{u}", slice(1, -1))).x.tolist() == X[1:-1].tolist()
    assert read(tmp_path, "0,0\n0.3,2\n1.0000000000000007,0\n").x.tolist() == [0, 0.3, 1]


def test_a_first_row_of_0_and_1_is_told_from_pandas_header(tmp_path):
    assert read(tmp_path, "0,1\n0.5,0.6\n1,0.4\n").u.tolist() == [1, 0.6, 0.4]
    assert read(tmp_path, "0,1\n0.25,0.78\n0.5,0.61\n0.75,0.47\n").u[0] == 1
    assert read(tmp_path, "0,1\n0.25,0.6\n0.5,0.5\n0.75,0.4\n").u.tolist() == [0.6, 0.5, 0.4]


def damaged(text, line, replacement):
    lines = text.splitlines()
    lines[line - 1] = replacement
    return "\n".join(lines)


REFUSED = {
    "word for u": (damaged(CLEAN, 4, "0.25,abc"), "line 4: u is 'abc'"),
    "word for x": (damaged(CLEAN, 4, "O.25,0.1"), "line 4: x is 'O.25'"),
    "damaged first row": (damaged(PLAIN, 1, "0.0,?"), "line 1: u is '?'"),
    "word for the first x": (damaged(CLEAN, 2, "left,0.0"), "line 2: x is 'left'"),
    "last x not available": (damaged(PLAIN, 9, "n/a,0.0"), "line 9: x is 'n/a'"),
    "damaged last row": (damaged(PLAIN, 9, "1.O,0.1"), "line 9: x is '1.O'"),
    "cut short": (damaged(CLEAN, 10, "1.0"), "line 10: u is missing"),
    "NaN": (damaged(CLEAN, 3, "0.125,NaN"), "line 3: u is nan"),
    "overflow": (damaged(CLEAN, 3, "0.125,1e999"), "line 3: u is inf"),
    "asterisks": (damaged(SPACED, 3, "0.25 ******"), "line 3: u is '******'"),
    "spreadsheet error": (damaged(CLEAN, 3, "#DIV/0!,0.1"), "line 3: x is '#DIV/0!'"),
    "shifted cells": ("x u e\n" + damaged(rows("{x} {u} {e}"), 2, "0.125 0.3"), "line 3: 2 cells"),
    "commas for both": ("x,u\n" + commas(PLAIN), "commas also mark decimals"),
    "commas for both without header": (commas(PLAIN), "line 1: it is ambiguous"),
    "two decimal marks": ("0;0\n0,5;1,5\n1;1.234\n", "line 3: 1.234 is ambiguous"),
    "three unnamed columns": (rows("{x} {e} {u}"), "line 1: it is ambiguous"),
    "failed u beside exact": (rows("{x} NaN {e}"), "line 1: it is ambiguous"),
    "u and u_h": ("x,u,u_h\n" + rows("{x},{e},{u}"), "line 1: it is ambiguous which of 'u' and"),
    "y along a slanted line": ("x,y,T\n" + rows("{x},{x},{u}"), "line 1: it is ambiguous"),
    "y idle or failed": ("x,y,c\n" + rows("{x},0,{u}"), "line 1: it is ambiguous"),
    "only coordinates": ("x,y,z\n" + rows("{x},0,0"), "line 1: it is ambiguous"),
    "only data beside the exact u": ("x,exact,f\n" + rows("{x},{e},{u}"), "it is ambiguous"),
    "u in an unknown wrapping": (rows("{x},Quantity({u:.9f}),{e}"), "it is ambiguous"),
    "complex": (damaged(CLEAN, 3, "0.125,0.1+0.001i"), "line 3: u is complex"),
    "only the exact u": ("x,u_exact\n" + PLAIN, "line 1: 'u_exact' does not look like"),
    "swapped": (rows("{u},{x}"), "line 1: the second column looks like the grid"),
    "outside": (damaged(CLEAN, 10, "2,0"), "line 10: x = 2 is outside [0, 1]"),
    "two grids": (CLEAN + "0.5,0.3\n", "line 11: x = 0.5 has another value of u at line 6"),
    "header in the middle": (PLAIN + "x,u\n0.3,1\n0.4,1\n", "line 10: the header stands below"),
    "scaled display": ("   1.0e-03 *\n\n" + SPACED, "line 1: this is a display"),
    "one column": (rows("{u}"), "no rows with two numbers"),
    "one point": ("x,u\n0.5,1\n", "fewer than two points"),
    "empty": ("", "no rows with two numbers"),
    "binary": (bytes(range(256)), "neither text nor"),
}


@pytest.mark.parametrize(("content", "message"), REFUSED.values(), ids=REFUSED)
def test_refusal_names_file_line_and_cause(tmp_path, content, message):
    with pytest.raises(InputError) as caught:
        read(tmp_path, content)
    assert str(caught.value).startswith(str(tmp_path / "run.csv"))
    assert message in str(caught.value)


def test_missing_file_and_folder(tmp_path):
    for path in (tmp_path / "absent.csv", tmp_path):
        with pytest.raises(InputError, match="cannot open"):
            read_grid(path)


@settings(max_examples=200)
@given(st.lists(st.sampled_from([*'xu,;\t \n\n\n#"-', "0", "1", "0.5", "nan", "1e400"])))
def test_any_text_gives_a_grid_or_a_message(tmp_path_factory, words):
    try:
        grid = read(tmp_path_factory.getbasetemp(), "".join(words))
    except InputError as error:
        assert "run.csv" in str(error)
    else:
        assert np.all(np.diff(grid.x) > 0)
        assert np.all(np.isfinite([grid.u, grid.u_rounding, grid.point_rounding["x"]]))
