import gzip
import io

import numpy as np
import pandas as pd
import pytest

import mimset as ms

CLEAN = ms.simulate(ms.ADMG.from_string('"blood pressure" -> NA <- âge'), 30).round(4)
CLEAN["group"] = pd.Categorical(["low", "high", "mid"] * 10)
TEXT = CLEAN.to_csv(index=False, lineterminator="\n")
HEADER, *ROWS = TEXT.splitlines()


def read(content, **options):
    return ms.read_data(io.BytesIO(content.encode() if isinstance(content, str) else content), **options)


def saved(method, **options):
    out = io.BytesIO()
    getattr(CLEAN, method)(out, **options)
    return out.getvalue()


def with_cell(row, column, cell):
    cells = [line.split(",") for line in ROWS]
    cells[row][column] = cell
    return "\n".join([HEADER, *map(",".join, cells)])


SPELLINGS = {
    "clean": TEXT,
    "tabs": TEXT.replace(",", "\t"),
    "semicolons": TEXT.replace(",", ";"),
    "spaces": CLEAN.to_csv(sep=" ", index=False),
    "decimal commas": CLEAN.to_csv(sep=";", decimal=",", index=False),
    "quoted decimal commas": CLEAN.to_csv(decimal=",", index=False),
    "byte-order mark": TEXT.encode("utf-8-sig"),
    "utf-16": TEXT.encode("utf-16"),
    "utf-16 unmarked": TEXT.encode("utf-16-be"),
    "code page": TEXT.encode("cp1252"),
    "crlf": TEXT.replace("\n", "\r\n"),
    "cr": TEXT.replace("\n", "\r"),
    "title": 'The "first study, of 2020\n\n' + TEXT,
    "padded title": "Study,,,\n,,,\n" + TEXT,
    "comments": "# made by hand, with care\n" + TEXT + "# the end\n",
    "separator hint": "sep=;\n" + TEXT.replace(",", ";"),
    "empty rows": "\n".join(["", HEADER, "", *ROWS[:5], ",,,", "  ", *ROWS[5:], "", ""]),
    "padded": TEXT.replace(",", " , "),
    "quoted": CLEAN.to_csv(index=False, quoting=1),
    "trailing separators": TEXT.replace("\n", ",\n"),
    "pandas row numbers": CLEAN.to_csv(),
    "write.csv": CLEAN.set_axis([str(i + 1) for i in range(30)]).to_csv(quoting=2),
    "write.table": CLEAN.set_axis([str(i + 1) for i in range(30)]).to_csv(sep=" ", quoting=2, index_label=False),
    "gzip": gzip.compress(TEXT.encode()),
}
NOTED = {"code page": "Windows-1252"} | dict.fromkeys(
    ["title", "padded title", "comments", "separator hint"], "above the"
)
NOTED |= dict.fromkeys(["pandas row numbers", "write.csv", "write.table"], "row names")


@pytest.mark.parametrize("name", SPELLINGS)
def test_text_as_people_save_it(name):
    data = read(SPELLINGS[name])
    pd.testing.assert_frame_equal(data, CLEAN, check_categorical=False)
    assert [NOTED[name] in note for note in data.attrs["notes"]] == [True] * (name in NOTED)


@pytest.mark.parametrize("sep", ",;\t ")
@pytest.mark.parametrize("every", [1, 2, 3])
@pytest.mark.parametrize("remark", ["one\ntwo", 'said "no",\n\n1,2;3\t4\n# end', "\n"])
def test_cells_that_span_lines(sep, every, remark):
    remarks = pd.Series([remark if i % every == 0 else "none" for i in range(30)], name="remark")
    for table in (pd.concat([CLEAN, remarks], axis=1), pd.concat([remarks, CLEAN, remarks.rename("more")], axis=1)):
        data = read(table.to_csv(sep=sep, index=False), columns=list(CLEAN))
        pd.testing.assert_frame_equal(data, CLEAN, check_categorical=False)
        assert not data.attrs["notes"]


@pytest.mark.parametrize("inner", ";|\t")
@pytest.mark.parametrize("quote", ["", '"'])
def test_answers_that_hold_another_separator(inner, quote):
    rows = [f"{row},{quote}{f'red{inner}blue' if i % 4 else 'red'}{quote}" for i, row in enumerate(ROWS)]
    data = read("\n".join([f"{HEADER},colours", *rows]))
    assert list(data) == [*CLEAN, "colours"] and set(data.colours) == {"red", f"red{inner}blue"}


def test_a_fault_below_cells_that_span_lines_is_located():
    with pytest.raises(ValueError, match="line 22, column 'x': '4x'"):
        read("x,remark\n" + '1.5,"a\nb"\n2.5,"c\nd"\n' * 5 + "4x,e\n")


def test_a_name_that_spans_lines_gets_a_blank():
    data = read(CLEAN.rename(columns={"blood pressure": "blood\npressure"}).to_csv(index=False))
    pd.testing.assert_frame_equal(data, CLEAN, check_categorical=False)


@pytest.mark.parametrize("title", ['The "first study', '"Untitled', 'Nails, 5" long', 'Study,"'])
def test_a_stray_quote_in_a_title_joins_no_lines(title):
    data = read(f"{title}\n\n" + SPELLINGS["quoted"])
    pd.testing.assert_frame_equal(data, CLEAN, check_categorical=False)


@pytest.mark.parametrize(
    "method, needs, options",
    [
        ("to_excel", "openpyxl", {}),
        ("to_excel", "openpyxl", {"startrow": 2, "index": False}),
        ("to_parquet", "pyarrow", {}),
    ],
)
def test_binary_files(method, needs, options):
    pytest.importorskip(needs)
    pd.testing.assert_frame_equal(read(saved(method, **options)), CLEAN, check_categorical=False)
    with pytest.raises(ValueError, match="cannot read|Parquet"):
        read(saved(method, **options)[:300])


def test_very_long_lines():
    wide = pd.DataFrame(np.random.default_rng(0).random((12, 700))).add_prefix("a question" * 20)
    pd.testing.assert_frame_equal(read(wide.to_csv(index=False)), wide)


def test_no_header():
    data = read("\n".join(ROWS))
    assert list(data) == ["X1", "X2", "X3", "X4"] and len(data) == 30 and "no header" in data.attrs["notes"][0]


@pytest.mark.parametrize("cell", ["1.2.3", "1O.5", "n.d.", "3 4"])
def test_a_mistyped_number_is_located(cell):
    with pytest.raises(ValueError, match=f"line 9, column 'NA': '{cell}' is not a number"):
        read(with_cell(7, 1, cell))


def test_a_mistyped_number_far_down_a_long_file():
    with pytest.raises(ValueError, match="line 300002, column 'b': '4x'"):
        read("a,b\n" + "1.5,2\n2.5,3\n" * 150_000 + "1.5,4x\n")


@pytest.mark.parametrize("cell", ["", "NA", "NaN", "*", "?"])
@pytest.mark.parametrize("column", [0, 3])
def test_missing_values(cell, column):
    with pytest.raises(ValueError, match=rf"'{CLEAN.columns[column]}' \(1\), first at line 4.*--drop-missing"):
        read(with_cell(2, column, cell))
    data = read(with_cell(2, column, cell), missing="drop")
    assert data.attrs["dropped_rows"] == 1 and data["NA"].tolist() == CLEAN["NA"].drop(2).tolist()


@pytest.mark.parametrize(
    "values", [range(1, 31), [f"P{i}" for i in range(30)], pd.date_range("2020-01-01", periods=30)], ids=type
)
def test_identifiers_and_dates_are_named(values):
    text = CLEAN.assign(extra=values).to_csv(index=False)
    with pytest.raises(ValueError, match="column 'extra'.*--exclude"):
        read(text)
    assert list(read(text, exclude="extra")) == list(CLEAN)


def test_a_stray_spelling_is_no_silent_category():
    text = "x,site\n" + "0.5,café\n1.5,bar\n" * 30
    assert len(read(text + "2,cafe\u0301").site.cat.categories) == 2
    assert "'baz'" in read(text + "2,baz").attrs["notes"][0]
    with pytest.raises(ValueError, match="1 of 'Bar.' beside 30 of 'bar'.*--categorical"):
        read(text + "2,Bar.")
    assert len(read(text + "2,Bar.", categorical="site").site.cat.categories) == 3


@pytest.mark.parametrize(
    "values, stated, expected",
    [
        (pd.array([1, None, 3, 1]), None, [1, 3, 1]),
        ([True, False, True, True], None, pd.Categorical([True, False, True, True])),
        (pd.array([True, None, False, True]), "continuous", [1.0, 0.0, 1.0]),
        (pd.Categorical(["1", "2.5", "1", "4"]), "continuous", [1, 2.5, 1, 4]),
        (pd.Categorical(list("abab"), list("zba"), True), None, pd.Categorical(list("abab"), list("ba"), True)),
        ([10.0, 2, 2, 10], "categorical", pd.Categorical([10, 2, 2, 10])),
        (np.array([1, " 2", "−3.5", None], object), None, [1, 2, -3.5]),
    ],
)
def test_a_frame_is_checked_like_a_file(values, stated, expected):
    frame = pd.DataFrame({"v": values, "w": [0.5, 0.2, 0.1, 0.7]})
    data = ms.read_data(frame, missing="drop", **({stated: "v"} if stated else {}))
    pd.testing.assert_series_equal(data.v, pd.Series(expected, name="v"))
    data.loc[0, "w"] = 9
    assert frame.w[0] == 0.5


@pytest.mark.parametrize("values, message", [(pd.to_timedelta([1, 2]), "dates or times"), ([[1], [2]], "lists")])
def test_unusable_columns_of_a_frame(values, message):
    frame = pd.DataFrame({"v": values, "w": [0.5, 0.2]})
    with pytest.raises(ValueError, match=f"column 'v' holds {message}"):
        ms.read_data(frame)
    assert list(ms.read_data(frame, exclude="v")) == ["w"]


def test_stated_columns_and_types():
    text = "a,b,c\n" + "1,2,3\n2,1,1\n1,1,2\n3,3,1\n2,3,3\n" * 4
    assert ms.BICMF(read(text)).family == "multinomial"
    assert ms.BICMF(read(text, continuous=["a", "b", "c"])).family == "gaussian"
    assert ms.BICMF(read(text, continuous="a", categorical="b", columns=["a", "b"])).family == "mixed"
    with pytest.raises(ValueError, match="'z'"):
        read(text, columns="z")


@pytest.mark.parametrize(
    "text, message, options, first",
    [
        ("a;b\n1,234;2,345\n3,456;1,000\n", "decimals or thousands.*--decimal", {"thousands": ","}, [1234, 2345]),
        ("1.5,2x,3\n2.5,3,4\n3.5,1,2\n", "header or a mistyped row.*--header", {"header": True}, [2.5, 3, 4]),
    ],
)
def test_doubts_name_the_option_that_settles_them(text, message, options, first):
    with pytest.raises(ValueError, match=message):
        read(text)
    assert read(text, **options).iloc[0].tolist() == first


@pytest.mark.parametrize(
    "text, message",
    [
        ("", "no table"),
        ("a,a\n1,2\n3,4\n", "repeated names: 'a'"),
        (TEXT + "1,2,3,low,5\n", "line 32 has 5 cells"),
        (with_cell(4, 3, "lo\0w"), "line 6 holds a zero byte"),
        (TEXT + '1,2,3,"low\n', "line 32 opens a quote"),
    ],
)
def test_broken_tables(text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


TRIANGLE = "100\na\tb\tc\n2\n0.5\t1\n0.1\t0.2\t3\n"


@pytest.mark.parametrize(
    "text",
    [
        TRIANGLE,
        "/Covariance\n" + TRIANGLE.replace("\t", " "),
        TRIANGLE.replace("\t", "\xa0"),
        TRIANGLE.replace("\t", ";").replace(".", ","),
        "100\na,b,c\n2,0.5,0.1\n0.5,1,0.2\n0.1,0.2,3\n",
        TRIANGLE + "\n/knowledge\naddtemporal\n1 a\n",
    ],
)
def test_covariance_files(text):
    matrix = np.array([[2, 0.5, 0.1], [0.5, 1, 0.2], [0.1, 0.2, 3]])
    data = read(text)
    assert (data.n, data.nodes) == (100, ("a", "b", "c")) and (data.matrix == matrix).all()
    assert ms.search(data).score == ms.rank(ms.BICMF.from_covariance(matrix, 100))[0].score
    assert read(text, exclude="b").matrix.tolist() == [[2, 0.1], [0.1, 3]]


@pytest.mark.parametrize(
    "old, new, message",
    [("0.2", "*", "line 5.*'c' and 'b'"), ("\t1\n", "\n", "line 4: expected 2"), ("\tc", "", "2 names")],
)
def test_broken_covariance_files(old, new, message):
    with pytest.raises(ValueError, match=message):
        read(TRIANGLE.replace(old, new))
