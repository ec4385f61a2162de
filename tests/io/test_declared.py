"""What a file or a frame declares is kept: categories, orders, labels and gaps."""

import io
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import mimset as ms
from mimset._io.tables.sniff import Dialect
from mimset._learn.intake import TableOptions, load_dataset

RNG = np.random.default_rng(2)
ROWS = 90
CODES = RNG.integers(3, size=(6, ROWS))
X = RNG.normal(size=ROWS).round(3)
DOSES = ("low", "mid", "high")
FRAME = pd.DataFrame(
    {
        "code": pd.Categorical(CODES[0]),
        "digits": CODES[1].astype(str),
        "dose": pd.Categorical.from_codes(np.where(X > 1.5, -1, CODES[2]), DOSES, ordered=True),
        "region": np.array(["NA", "None", "south"])[CODES[3]],
        "count": pd.array(np.where(X < -1.5, None, CODES[4]), "Int64"),
        "flag": CODES[5] > 0,
        "x": X,
        "day": pd.date_range("2020-01-01", periods=ROWS),
    }
)
EXPECTED = {
    "code": ("category", (0, 1, 2)),
    "digits": ("category", ("0", "1", "2")),
    "dose": ("ordered", DOSES),
    "region": ("category", ("NA", "None", "south")),
    "count": ("number", ()),
    "flag": ("category", (False, True)),
    "x": ("number", ()),
}


def load(source, **options):
    return {v.name: v for v in load_dataset(source, TableOptions(**options)).variables}


def types(columns):
    return {name: (variable.kind, variable.levels) for name, variable in columns.items()}


def gaps(variable):
    return np.flatnonzero(np.isnan(variable.values)).tolist()


@pytest.mark.parametrize("method", ["to_parquet", "to_feather"])
def test_parquet_and_arrow(method, tmp_path):
    pytest.importorskip("pyarrow")
    getattr(FRAME, method)(tmp_path / "table")
    columns = load(tmp_path / "table")
    assert types(columns) == EXPECTED and columns["x"].values.tolist() == X.tolist()
    assert gaps(columns["dose"]) == np.flatnonzero(X > 1.5).tolist()
    assert gaps(columns["count"]) == np.flatnonzero(X < -1.5).tolist()
    literal = ms.read_data(tmp_path / "table", exclude="day", missing="drop")
    assert [name for name in literal if literal[name].dtype != "category"] == ["count", "x"]
    assert literal.dose.cat.ordered and tuple(literal.dose.cat.categories) == DOSES


@pytest.mark.parametrize("method", ["write_parquet", "write_ipc", "write_ipc_stream", "lazy", "clone", "to_arrow"])
def test_polars(method, tmp_path):
    pl = pytest.importorskip("polars")
    pytest.importorskip("pyarrow")
    frame = pl.from_pandas(FRAME.drop(columns=["code", "region"])).with_columns(pl.col("dose").cast(pl.Enum(DOSES)))
    source = tmp_path / "table"
    if method.startswith("write"):
        getattr(frame, method)(source)
    else:
        source = getattr(frame, method)()
    assert types(load(source)) == {name: EXPECTED[name] for name in frame.columns[:-1]}


@pytest.mark.parametrize("kind", ["pandas", "arrow", "arrow-backed", "mapping"])
def test_frames(kind):
    pa = pytest.importorskip("pyarrow")
    table = pa.table(FRAME)
    forms = {"pandas": FRAME, "arrow": table, "arrow-backed": table.to_pandas(types_mapper=pd.ArrowDtype)}
    assert types(load(forms.get(kind, dict(FRAME.items())))) == EXPECTED


def test_arrays():
    values = np.c_[X, CODES[0], X**3 * CODES[1]]
    masked = np.ma.masked_greater(values, 1.5)
    assert list(load(values)) == list(load(values.tolist())) == [0, 1, 2]
    assert list(load(np.rec.fromarrays(values.T, names="a,b,c"))) == ["a", "b", "c"]
    assert gaps(load(masked)[0]) == np.flatnonzero(X > 1.5).tolist()


@pytest.mark.parametrize("suffix", [".parquet", ".txt"])
def test_codes_that_act_out_of_order_keep_their_edges(suffix, tmp_path):
    pytest.importorskip("pyarrow")
    rng = np.random.default_rng(3)
    k = rng.integers(3, size=600)
    frame = pd.DataFrame({"k": pd.Categorical(k), **{v: 1.5 * (k == 1) + rng.normal(size=600) for v in "xy"}})
    path = tmp_path / f"table{suffix}"
    frame.to_parquet(path) if suffix == ".parquet" else frame.to_csv(path, sep="\t", index=False)
    assert str(ms.search(path, n_jobs=1, claims=False, hidden_causes=False).pag) == "k o-o x; k o-o y"


@pytest.mark.parametrize("marks", [{}, {"decimal": ",", "thousands": "."}, {"thousands": "."}, {"thousands": ","}])
def test_marks_touch_only_the_text_cells_of_a_spreadsheet(marks, tmp_path):
    pytest.importorskip("openpyxl")
    amounts = (RNG.lognormal(8, 2, ROWS)).round(2)
    swap = str.maketrans(",.", ".,") if marks.get("thousands") == "." else {}
    mixed = [f"{value:,}".translate(swap) if i % 2 else value for i, value in enumerate(amounts.tolist())]
    FRAME[["x", "digits", "day"]].assign(amount=mixed).to_excel(tmp_path / "table.xlsx", index=False)
    columns = load(tmp_path / "table.xlsx", dialect=Dialect(**marks))
    assert list(columns) == ["x", "digits", "amount"] and columns["digits"].levels == ("0", "1", "2")
    assert columns["x"].values.tolist() == X.tolist() and columns["amount"].values.tolist() == amounts.tolist()


def test_decimal_commas_in_the_text_cells_of_a_spreadsheet(tmp_path):
    pytest.importorskip("openpyxl")
    frame = pd.DataFrame({"x": X, "y": [f"{value:.2f}".replace(".", ",") for value in X[::-1]]})
    frame.to_excel(tmp_path / "table.xlsx", index=False)
    columns = load(tmp_path / "table.xlsx")
    assert columns["x"].values.tolist() == X.tolist()
    assert columns["y"].values == pytest.approx(X[::-1], abs=0.0051)


def test_spss(tmp_path):
    readstat = pytest.importorskip("pyreadstat")
    frame = pd.DataFrame(dict(zip(["site", "dose", "plain", "ends"], CODES + 1.0)) | {"x": X})
    frame.loc[:2, "dose"], frame.loc[3:4, "x"] = 9, -999
    labels = {"site": {1: "NA", 2: "b", 3: "a"}, "dose": dict(zip([1, 2, 3, 9], [*DOSES, "refused"]))}
    readstat.write_sav(
        frame,
        tmp_path / "table.sav",
        variable_value_labels=labels | {"ends": {1: "never", 3: "always"}},
        missing_ranges={"dose": [9], "x": [{"lo": -1000, "hi": -900}]},
        variable_measure={"site": "nominal", "dose": "ordinal", "plain": "nominal", "ends": "scale", "x": "scale"},
    )
    columns = load(tmp_path / "table.sav")
    assert types(columns) == {
        "site": ("category", ("NA", "b", "a")),
        "dose": ("ordered", DOSES),
        "plain": ("category", (1, 2, 3)),
        "ends": ("number", ()),
        "x": ("number", ()),
    }
    assert (gaps(columns["dose"]), gaps(columns["x"])) == ([0, 1, 2], [3, 4])


def test_a_labelled_value_is_a_gap_by_its_code_or_its_label(tmp_path):
    readstat = pytest.importorskip("pyreadstat")
    frame = pd.DataFrame({"dose": np.where(np.arange(ROWS) < 3, -9.0, CODES[0]), "x": X})
    labels = {"dose": {-9: "refused", **dict(enumerate(DOSES))}}
    readstat.write_sav(frame, tmp_path / "table.sav", variable_value_labels=labels)
    (note,) = load_dataset(tmp_path / "table.sav").notes
    assert (note.kind, note.columns) == ("missing-code", ("dose",)) and "--missing-values=refused" in note.message
    for code in (-9, "refused"):
        dose = load(tmp_path / "table.sav", missing_values=[code])["dose"]
        assert dose.levels == DOSES and gaps(dose) == [0, 1, 2]
    dose = load(tmp_path / "table.sav", missing_values=[-9], continuous="dose")["dose"]
    assert dose.values[3:].tolist() == CODES[0, 3:].tolist()
    assert load(tmp_path / "table.sav", missing_values=[-9], ordinal="dose")["dose"].levels == DOSES


@pytest.mark.parametrize("version", [114, 117, 118])
def test_stata(version, tmp_path):
    pytest.importorskip("pyreadstat")
    FRAME[["dose", "digits", "x", "day"]].to_stata(tmp_path / "table.dta", version=version, write_index=False)
    columns = load(tmp_path / "table.dta")
    assert {name: column.levels for name, column in columns.items()} == {"dose": DOSES, "digits": (*"012",), "x": ()}
    assert gaps(columns["dose"]) == np.flatnonzero(X > 1.5).tolist()


def test_statas_own_gaps(tmp_path):
    readstat = pytest.importorskip("pyreadstat")
    frame = pd.DataFrame({"x": ["a", "b", *X[2:].tolist()], "y": X[::-1]})
    readstat.write_dta(frame, tmp_path / "table.dta", missing_user_values={"x": ["a", "b"]})
    np.testing.assert_array_equal(load(tmp_path / "table.dta")["x"].values, [np.nan, np.nan, *X[2:]])


@pytest.mark.parametrize("writer", ["write_xport", "write_por"])
def test_transport_files(writer, tmp_path):
    frame = pd.DataFrame({"DIGITS": FRAME.digits, "X": np.where(X > 1.5, np.nan, X)})
    getattr(pytest.importorskip("pyreadstat"), writer)(frame, tmp_path / "table")
    columns = load(tmp_path / "table")
    assert columns["DIGITS"].levels == (*"012",)
    np.testing.assert_allclose(columns["X"].values, frame.X)


@pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R")
def test_a_file_that_r_wrote(tmp_path):
    pytest.importorskip("rdata")
    script = """set.seed(1); pick <- function(x) sample(x, 60, TRUE)
    d <- data.frame(dose = ordered(pick(c("low", "mid", "high")), c("low", "mid", "high")), x = c(NA, rnorm(59)))
    d$z <- scale(rnorm(60)); d$text <- pick(c("NA", "b", NA)); d$day <- Sys.Date() + pick(1:9)
    d$site <- structure(pick(c(1, 2)), labels = c(b = 1, a = 2), class = c("haven_labelled", "double"))
    saveRDS(d, "table.rds")"""
    (tmp_path / "save.R").write_text(script)
    subprocess.run(["Rscript", "--default-packages=stats", "save.R"], cwd=tmp_path, check=True)
    columns = load(tmp_path / "table.rds")
    assert gaps(columns["x"]) == [0] and types(columns) == {
        "dose": ("ordered", DOSES),
        "x": ("number", ()),
        "z": ("number", ()),
        "text": ("category", ("NA", "b")),
        "site": ("category", ("b", "a")),
    }


def test_r(tmp_path):
    rdata = pytest.importorskip("rdata")
    frame = FRAME[["region", "count", "flag", "x"]].astype({"region": "category", "count": "Int32"})
    rdata.write_rds(tmp_path / "table.rds", frame)
    rdata.write_rda(tmp_path / "tables.rda", {"first": frame[["x", "flag"]], "second": frame})
    expected = {name: EXPECTED[name] for name in frame}
    assert types(load(tmp_path / "table.rds")) == expected
    assert types(load(tmp_path / "tables.rda", dialect=Dialect(sheet="second"))) == expected
    with pytest.raises(ValueError, match="'first', 'second'.*--sheet"):
        load(tmp_path / "tables.rda")


@pytest.mark.parametrize(
    "start, library, extra",
    [
        (b"PAR1", "pyarrow", "files"),
        (b"ARROW1\0\0", "pyarrow", "files"),
        (b"<stata_dta>", "pyreadstat", "stats"),
        (b"$FL2@(#)", "pyreadstat", "stats"),
        (b"HEADER RECORD*******LIBRARY", "pyreadstat", "stats"),
        (b"X\n\0\0\0\3", "rdata", "stats"),
    ],
)
def test_a_missing_extra_is_named_and_a_broken_file_is_refused(start, library, extra, monkeypatch):
    pytest.importorskip(library)
    with pytest.raises(ValueError, match="cannot read the .* file"):
        ms.read_data(io.BytesIO(start + b"\1" * 200))
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(ImportError, match=rf"needs {library}: pip install 'mimset\[{extra}\]'"):
        ms.read_data(io.BytesIO(start + b"\1" * 200))


def test_a_spreadsheet_names_its_extra(tmp_path, monkeypatch):
    pytest.importorskip("openpyxl")
    FRAME[["x"]].to_excel(tmp_path / "table.xlsx")
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(ImportError, match=r"pip install 'mimset\[files\]'"):
        ms.read_data(tmp_path / "table.xlsx")
