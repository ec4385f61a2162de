"""Spreadsheets of each kind."""

import datetime
import io
import subprocess
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest

import mimset as ms
from mimset._learn.intake import load_dataset

RNG = np.random.default_rng(3)
X, SITE, CODE = RNG.normal(size=30).round(3), RNG.choice(["Köln", "Oslo"], 30), RNG.choice([*"012"], 30)
ROWS = [
    ["Study of 2020"],
    [],
    ["x", "site", "code", "day"],
    *(
        [None if i == 4 else x, site, code, datetime.datetime(2020, 1, i + 1)]
        for i, (x, site, code) in enumerate(zip(X.tolist(), SITE.tolist(), CODE.tolist()))
    ),
]
OTHER = [["a", "b"], [1.5, 2], [2.5, 1], [0.5, 7]]


def old_excel(sheets, out):
    xlwt = pytest.importorskip("xlwt")
    book, date = xlwt.Workbook(), xlwt.easyxf(num_format_str="YYYY-MM-DD")
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for i, row in enumerate(rows):
            for j, cell in enumerate(row):
                sheet.write(i, j, cell, *[date] * isinstance(cell, datetime.datetime))
    book.save(out)


def workbook(kind, **sheets):
    out, library = io.BytesIO(), {"xlsx": "openpyxl", "ods": "odf", "xls": "xlrd"}[kind]
    pytest.importorskip(library)
    if kind == "xls":
        old_excel(sheets, out)
    else:
        with pd.ExcelWriter(out, engine=library) as book:
            for name, rows in sheets.items():
                pd.DataFrame([dict(enumerate(row)) for row in rows]).to_excel(
                    book, sheet_name=name, header=False, index=False
                )
    return io.BytesIO(out.getvalue())


@pytest.fixture(params=["xlsx", "ods", "xls"])
def kind(request):
    return request.param


def test_numbers_text_codes_gaps_and_dates(kind):
    dataset = load_dataset(workbook(kind, data=ROWS))
    x, site, code = dataset.variables
    np.testing.assert_array_equal(x.values, np.where(np.arange(30) == 4, np.nan, X))
    assert [site.levels[int(i)] for i in site.values] == SITE.tolist()
    assert [code.levels[int(i)] for i in code.values] == CODE.tolist()
    assert dataset.left_out == {"day": "dates or times"}


def test_a_cover_sheet_is_passed_over_with_a_note(kind):
    data = ms.read_data(workbook(kind, cover=[["Study"], [], ["See the next sheet"]], first=OTHER, second=ROWS))
    assert data.a.tolist() == [1.5, 2.5, 0.5]
    assert data.attrs["notes"][0].startswith("read 'first', the first of 3 sheets that holds a table")


def test_a_sheet_by_name_or_place(kind):
    book = workbook(kind, first=[["c"], [1], [2]], second=OTHER).getvalue()
    assert [list(ms.read_data(io.BytesIO(book), sheet=sheet)) for sheet in (None, "second", 1)] == [
        ["c"],
        *[[*"ab"]] * 2,
    ]
    for sheet in ("third", 2):
        with pytest.raises(ValueError, match=f"no sheet {sheet!r}; name one of 'first', 'second'"):
            ms.read_data(io.BytesIO(book), sheet=sheet)
    with pytest.raises(ValueError, match="cannot read"):
        ms.read_data(io.BytesIO(book[:600]))


@pytest.mark.parametrize("files, wanted", [(["one.xlsx", "d/two.xlsx"], "two.xlsx"), (["two.xlsx"], "wanted")])
def test_in_an_archive_the_name_is_of_a_file_or_else_of_a_sheet(files, wanted):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for name in files:
            sheets = {"first": ROWS} if wanted not in name else {}
            archive.writestr(name, workbook("xlsx", **sheets, wanted=OTHER).getvalue())
    assert list(ms.read_data(io.BytesIO(packed.getvalue()), sheet=wanted)) == ["a", "b"]


def test_an_odd_old_workbook_prints_nothing(tmp_path):
    (tmp_path / "t.xls").write_bytes(workbook("xls", data=OTHER).getvalue() + b"\0")
    code = "import mimset; print(mimset.read_data('t.xls').shape)"  # xlrd keeps the stream that it first saw
    assert (
        subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True).stdout == "(3, 2)\n"
    )
