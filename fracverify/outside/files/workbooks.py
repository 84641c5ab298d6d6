"""Turn a workbook in Excel's .xlsx format into text."""

import io
from contextlib import closing
from itertools import chain
from typing import Any

from fracverify.outside.files.cells import number
from fracverify.outside.files.request import listed
from fracverify.outside.files.saved import Unreadable
from fracverify.outside.files.unpacking import Allowance, library

#: Bytes that a row or a cell counts for at least. Empty ones take no room in the file.
_SLOT = 8


def tab_separated(content: bytes) -> str:
    """Return the one visible sheet that holds numbers, with a line for each of its rows.

    Numbers keep all their digits, whatever the sheet shows of them. A formula gives the value that
    was saved with it. A merged range has its value in its first cell, as in Excel's own CSV.
    """
    openpyxl = library("openpyxl", "an .xlsx workbook")

    def opened(data_only: bool) -> Any:
        options = {"read_only": True, "keep_links": False, "data_only": data_only}
        return closing(openpyxl.load_workbook(io.BytesIO(content), **options))

    allowance = Allowance()
    with opened(data_only=True) as values, opened(data_only=False) as formulas:
        tables = {
            sheet.title: _rows(sheet, formulas[sheet.title], allowance)
            for sheet in values.worksheets
            if sheet.sheet_state == "visible"
        }
    titles = [title for title, rows in tables.items() if any(map(number, chain(*rows)))]
    if not titles:
        raise Unreadable("no visible sheet of this workbook holds numbers: save the values in one")
    if len(titles) > 1:
        raise Unreadable(
            f"several sheets hold numbers ({listed(titles)}): "
            "hide all but one, or save each as a file of its own"
        )
    rows = tables[titles[0]]
    margin = min(next(i for i, cell in enumerate(row) if cell) for row in rows if any(row))
    return "".join("\t".join(row[margin:]).rstrip("\t") + "\n" for row in rows)


def _rows(values: Any, formulas: Any, allowance: Allowance) -> list[list[str]]:
    """The cells of a sheet, which is given once with its saved values and once with formulas."""
    # Some programs state a sheet's extent wrongly, which would cut the table short.
    values.reset_dimensions()
    formulas.reset_dimensions()
    rows, results = [], []
    for cells, sources in zip(values.iter_rows(), formulas.iter_rows(), strict=True):
        rows.append(["" if c.value is None else " ".join(str(c.value).split()) for c in cells])
        allowance.spend(_SLOT * (len(cells) + 1) + sum(map(len, rows[-1])))
        results += [c for c, source in zip(cells, sources, strict=True) if source.data_type == "f"]
    # Libraries that write formulas cannot compute them, and save no value, or 0 for them all.
    all_zero = all(cell.value == 0 for cell in results)
    for cell in results:
        if all_zero or (cell.value is None and cell.data_type == "n"):
            raise Unreadable(
                "its formula was never computed: save the values themselves, "
                "or recalculate and save the workbook in a spreadsheet program",
                f"cell {values.title}!{cell.coordinate}",
            )
    return rows
