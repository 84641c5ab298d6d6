"""Workbooks become text, and VTK and JSON are refused by name."""

import io
import json
import sys
import zipfile

import numpy as np
import openpyxl
import pytest

import fracverify
from fracverify.outside.files import unpacking
from fracverify.outside.files.loading import load
from fracverify.outside.files.saved import Unreadable
from manufactured import manufacture
from manufactured.errors import InputError

TABLE = [["x", "u"], [0, 0.5], [1, 1.25e-9]]
TEXT = "x\tu\n0\t0.5\n1\t1.25e-09\n"


def workbook(*tables, change=lambda sheet: None):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for i, rows in enumerate(tables, start=1):
        sheet = book.create_sheet(f"grid {i}")
        for row in rows:
            sheet.append(row)
    change(sheet)
    book.save(content := io.BytesIO())
    return content.getvalue()


def edited(content, *replacements):
    """Change a sheet's XML to what other programs write."""
    with zipfile.ZipFile(io.BytesIO(content)) as source:
        members = {name: source.read(name) for name in source.namelist()}
    sheet = members["xl/worksheets/sheet1.xml"].replace(b"<v />", b"<v></v>")
    for old, new in replacements:
        assert old in sheet
        sheet = sheet.replace(old, new)
    with zipfile.ZipFile(result := io.BytesIO(), "w") as target:
        for name, data in (members | {"xl/worksheets/sheet1.xml": sheet}).items():
            target.writestr(name, data)
    return result.getvalue()


def test_every_digit_is_kept_whatever_is_shown_or_declared():
    content = workbook(TABLE, change=lambda sheet: setattr(sheet["B2"], "number_format", "0.00"))
    content = edited(content, (b">0.5<", b">0.30000000000000004<"), (b"A1:B3", b"A1:B2"))
    assert load(content) == TEXT.replace("0.5", repr(0.1 + 0.2))


def test_rows_keep_their_numbers_and_cells_their_columns():
    rows = [[], [None, "N", "L2\nerror", None, "a\tb"], [None, 8, None, 0.5, "#DIV/0!"]]
    content = workbook(rows, change=lambda sheet: sheet.merge_cells("C2:D2"))
    assert load(content) == "\nN\tL2 error\t\ta b\n8\t\t0.5\t#DIV/0!\n"


def test_a_formula_gives_its_saved_value():
    content = workbook([*TABLE[:2], [1, "=1+1"]])
    assert load(edited(content, (b"<v></v>", b"<v>1.25e-9</v>"))) == TEXT
    for uncomputed in (content, edited(content, (b"<v></v>", b"<v>0</v>"))):
        with pytest.raises(Unreadable, match="never computed") as caught:
            load(uncomputed)
        assert caught.value.place == "cell grid 1!B3"


def test_one_visible_sheet_holds_the_numbers():
    assert load(workbook([["Some notes"]], TABLE, [])) == TEXT
    hidden = workbook(TABLE, [[1, 2]], change=lambda sheet: setattr(sheet, "sheet_state", "hidden"))
    assert load(hidden) == TEXT
    with pytest.raises(Unreadable, match=r"several sheets hold numbers \(grid 1, grid 2\)"):
        load(workbook(TABLE, TABLE))
    with pytest.raises(Unreadable, match="no visible sheet"):
        load(workbook([["Some notes"]]))


@pytest.mark.parametrize(
    "content",
    [
        lambda: workbook([["a" * 30_000 + str(i)] for i in range(40)], TABLE),
        lambda: edited(workbook(TABLE), (b'<row r="3"', b'<row r="1000000000"')),
    ],
    ids=["long text", "distant row"],
)
def test_the_limit(monkeypatch, content):
    monkeypatch.setattr(unpacking, "MAX_BYTES", 2**20)
    with pytest.raises(Unreadable, match="unpacks to more than the limit"):
        load(content())


def test_damage():
    for content in (workbook(TABLE)[:-50], edited(workbook(TABLE), (b"</sheetData>", b""))):
        with pytest.raises(Unreadable, match="damaged"):
            load(content)


def test_without_the_library(monkeypatch):
    content = workbook(TABLE)
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(Unreadable, match="pip install openpyxl"):
        load(content)


COLUMNS = {"x": [0, 0.5, 1], "u": [1, 2, 3]}
NAMED = [
    ("VTK", "# vtk DataFile Version 3.0\nrun\nASCII\nPOINTS 2 double\n0 0 0\n1 0 0\n"),
    ("VTK", '<?xml version="1.0"?>\n<!-- a run -->\n<VTKFile type="UnstructuredGrid">\n'),
    ("JSON", json.dumps(COLUMNS)),
    ("JSON", json.dumps(COLUMNS, indent=2)),
    ("JSON", json.dumps([[0, 1], [1, 2]])),
    ("JSON", '{"x": 0, "u": 1}\n{"x": 1, "u": 2}\n'),
    ("JSON", json.dumps([[0, 1], [1, 2]], indent=1)),
    ("JSON", json.dumps([{"x": 0, "u": 1}, {"x": 1, "u": 2}])),
]


@pytest.mark.parametrize(("name", "text"), NAMED)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_other_formats_are_named(name, text, encoding):
    with pytest.raises(Unreadable, match=f"{name} .* CSV"):
        load(text.encode(encoding))


@pytest.mark.parametrize(
    "text",
    [
        TEXT,
        "[1.0, 0.5]\n",
        "[0, 1]\n[0.5, 2]\n",
        "[[0, 1],\n [0.5, 2]]",
        '{"rows": [\r\n[0, 1],\r\n[0.5, 2]\r\n]}',
        "[\n[0, 1],\n[0.5, 2]]",
        '[{"N": 8, "error": 0.1},\n {"N": 16, "error": 0.025}]',
        '{"alpha": 0.5}\n0 1\n1 2\n',
    ],
)
def test_rows_in_brackets_are_left_to_the_reader_of_tables(text):
    assert load(text.encode()) == text.replace("\r", "")


def test_arrays_are_no_text():
    np.savez(content := io.BytesIO(), **COLUMNS)
    assert [column.name for column in load(content.getvalue())] == ["x", "u"]


@pytest.mark.parametrize(("order", "verdict"), [(2, "pass"), (1, "fail")])
def test_check_and_rates_read_workbooks(tmp_path, order, verdict):
    grids, paths = [8, 16, 32, 64], []
    for n in grids:
        rows = [[x, x**2 + x * (1 - x) / n**order] for x in np.linspace(0, 1, n + 1).tolist()]
        paths.append(tmp_path / f"run{n}.xlsx")
        paths[-1].write_bytes(workbook([["A run"], [], ["x", "u"], *rows]))
    exact = manufacture("x^2", equation="u_xx + u")
    assert fracverify.check(paths, exact, 2, diagnose=False).verdict == verdict
    table = workbook([["N", "error"], *([n, 0.3 / n**order] for n in grids)])
    assert fracverify.rates(io.BytesIO(table), 2).verdict == verdict


@pytest.mark.parametrize(("name", "text"), NAMED[1:3])
def test_check_and_rates_name_other_formats(tmp_path, name, text):
    (path := tmp_path / "run").write_text(text)
    with pytest.raises(InputError, match=f"run: {name}"):
        fracverify.check([path] * 3, manufacture("x^2", equation="u_xx + u"), 2)
    with pytest.raises(InputError, match=f"run: {name}"):
        fracverify.rates(path, 2)


@pytest.mark.parametrize(
    "text",
    [
        "[[8, 6.40e-3],\n [16, 1.60e-3],\n [32, 4.00e-4],\n [64, 1.00e-4]]",
        '{"N": [8, 16, 32, 64],\n "error": [6.40e-3, 1.60e-3, 4.00e-4, 1.00e-4]}',
    ],
)
def test_rates_reads_json_with_a_row_or_a_column_on_each_line(text):
    report = fracverify.rates(io.StringIO(text), 2)
    assert report.verdict == "pass"
    assert [level["elements"] for level in report.to_dict()["levels"]] == [8, 16, 32, 64]
