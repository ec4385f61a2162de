"""Gaps, thousands, `#` and headers in text files. Each is read by both parsers, at both levels where that applies."""

import io
import re
import shlex

import numpy as np
import pandas as pd
import pytest

import mimset as ms
from mimset._cli.inputs import names_in
from mimset._io.tables import regular
from mimset._io.tables.sniff import Dialect
from mimset._learn.intake import TableOptions, load_dataset

RNG = np.random.default_rng(1)
X, Y = RNG.normal(size=(2, 60)).round(3)
COST = (RNG.lognormal(8, 2, 60) * RNG.choice([-1, 1], 60)).round(2)
ANSWER = RNG.choice(["no", "yes"], 60)


@pytest.fixture(autouse=True, params=["numpy", "pandas"])
def parser(request, monkeypatch):
    if request.param == "pandas":
        monkeypatch.setattr(regular, "MOST_BYTES", 0)


def text(sep=",", **columns):
    return pd.DataFrame(columns).to_csv(sep=sep, index=False)


def load(content, **options):
    dataset = load_dataset(io.BytesIO(content.encode()), TableOptions(**options))
    return {variable.name: variable for variable in dataset.variables}, dataset.notes


def with_cells(values, cell, rows):
    return [cell if i in rows else str(value) for i, value in enumerate(values)]


GAPS = ["", " ", ".", "n/a", "N/a", "#N/A", "#n/a", "null", "NULL", "?", "na", "Na", "NAN", "<NA>", "N.A.", "\\N", "*"]


@pytest.mark.parametrize("gap", [*GAPS, "None", "missing", "-", "--", "—", "..", ".a", "#DIV/0!", "#VALUE!"])
@pytest.mark.parametrize("rows", [range(0, 60, 20), range(45)], ids=["few", "most"])
def test_gaps_among_numbers(gap, rows):
    columns, _ = load(text(x=with_cells(X, gap, rows), y=Y))
    np.testing.assert_array_equal(columns["x"].values, np.where(np.isin(range(60), rows), np.nan, X))


@pytest.mark.parametrize("gap", GAPS)
def test_gaps_among_text(gap):
    columns, _ = load(text(answer=with_cells(ANSWER, gap, range(5)), y=Y))
    assert columns["answer"].levels == ("no", "yes") and np.isnan(columns["answer"].values).sum() == 5


@pytest.mark.parametrize(
    "levels",
    [
        ("None", "mild", "severe"),
        ("high", "low", "none"),
        ("AF", "AS", "EU", "NA"),
        ("APAC", "EMEA", "NA"),
        ("Asia", "EU", "NA"),
        ("BW", "NA", "ZA", "ZM"),
        ("Ca", "K", "Na"),
        ("+", "-"),
        ("1", "2", "3", "None"),
    ],
    ids="/".join,
)
def test_levels_that_look_like_gaps(levels):
    column = load(text(level=np.resize(levels, 60), y=Y))[0]["level"]
    assert column.levels == levels and not np.isnan(column.values).any()


def test_r_quotes_its_text_and_not_its_gaps():
    rows = [f"{cell},{y}" for cell, y in zip(['"NA"', '"b"', "NA"] * 20, Y)]
    column = load("\n".join(['"level","y"', *rows]))[0]["level"]
    assert column.levels == ("NA", "b") and np.isnan(column.values).sum() == 20


def test_the_user_settles_a_level():
    content = text(level=["NA", "north", "south"] * 20, y=Y)
    assert load(content)[0]["level"].levels == ("north", "south")
    assert load(content, not_missing=["NA"])[0]["level"].levels == ("NA", "north", "south")
    assert load(text(level=["NA", "EU", "AS"] * 20, y=Y), missing_values=["NA"])[0]["level"].levels == ("AS", "EU")


@pytest.mark.parametrize("names", [("NA", "None"), ("x", "null"), ("nan", "n/a"), ("None", "y")], ids="/".join)
def test_columns_named_like_gaps(names):
    columns, _ = load(text(**dict(zip(names, (X, Y)))))
    assert tuple(columns) == names and columns[names[0]].values.tolist() == X.tolist()


@pytest.mark.parametrize("code", [-999, 9999, -99, 999, -9999.0, -999.99])
def test_a_code_for_gaps_among_measurements(code):
    content = text(x=with_cells(X, str(code), range(4)), y=Y)
    (note,) = load(content)[1]
    assert (note.kind, note.columns) == ("missing-code", ("x",)) and f"--missing-values={code:g}" in note.message
    for given in ([code], [str(code)], {"x": code}, [f"x={code}"]):
        columns, notes = load(content, missing_values=given)
        assert np.isnan(columns["x"].values).sum() == 4 and [note.kind for note in notes] == ["missing"]


@pytest.mark.parametrize("code, top", [(99, 5), (-9, 5), (9, 5), (-1, 5), (98, 10), (77, 10), (-9, 2), (99, 2)])
def test_a_code_for_gaps_among_ratings(code, top):
    ratings = np.arange(60) % top + 1
    (note,) = load(text(q=with_cells(ratings, str(code), range(4)), y=Y))[1]
    assert (note.kind, note.columns) == ("missing-code", ("q",)) and note.message.startswith(f"{code} in 'q'")


def test_ordinary_values_are_no_codes():
    rng = np.random.default_rng(0)
    columns = {"age": rng.integers(60, 100, 300), "lean": rng.integers(-1, 2, 300), "nine": rng.integers(1, 10, 300)}
    assert not load(text(**columns, change=rng.integers(-9, 10, 300), visits=[*rng.poisson(2, 299).clip(0, 6), 9]))[1]


@pytest.mark.parametrize("mark", [" ", "\xa0", "\u202f", "\u2009", "'", "’", None])
@pytest.mark.parametrize("sep, decimal", [(";", ","), (",", "."), ("\t", ","), (",", ",")])
def test_marks_between_thousands(mark, sep, decimal):
    def spelled(values):
        marks = {ord(","): mark or ".,"[decimal == "."], ord("."): decimal}
        return [f"{value:,}".translate(marks) for value in values.tolist()]

    columns, _ = load(text(sep, cost=spelled(COST), y=spelled(Y), count=spelled(np.abs(COST).astype(int)[::-1] * 7)))
    assert columns["cost"].values.tolist() == COST.tolist() and columns["y"].values.tolist() == Y.tolist()
    assert columns["count"].values.tolist() == (np.abs(COST).astype(int)[::-1] * 7).tolist()


@pytest.mark.parametrize("form", ["${:,.2f}", "{:.2f} €", "{:.2f}%", "{:.2f} %", "£{:.2f}"])
def test_signs_of_money_and_per_cent(form):
    columns, notes = load(text(cost=[form.format(value) for value in COST], y=Y))
    assert columns["cost"].values.tolist() == COST.tolist() and notes[0].columns == ("cost",)


@pytest.mark.parametrize("unit", [" kg", "kg", "\xa0mg/dL", " kg/m2", " °C", "µm"])
def test_a_unit_after_each_number(unit):
    columns, notes = load(text(dose=with_cells([f"{value}{unit}" for value in X], "NA", [3]), y=Y))
    np.testing.assert_array_equal(columns["dose"].values, np.where(np.arange(60) == 3, np.nan, X))
    assert f"with the unit {unit.strip()}, which was passed over" in notes[0].message


@pytest.mark.parametrize("levels", [["5 mg", "10 mg"], [f"{i // 2}{'AB'[i % 2]}" for i in range(12)]])
def test_a_few_doses_or_several_endings_are_a_category(levels):
    assert set(load(text(group=np.resize(levels, 60), y=Y))[0]["group"].levels) == set(levels)


@pytest.mark.parametrize("name", ["blood pressure", "weight, kg", "mother's $age"])
def test_the_advice_on_a_code_can_be_pasted_into_a_shell(name):
    content = text(**{name: with_cells(X, "999", range(4)), "real": np.arange(60) * 7 % 31 + 980, "y": Y})
    (flag,) = shlex.split(re.search(r"\((--missing-values.*)\)", load(content)[1][0].message)[1])
    columns, _ = load(content, missing_values=names_in([flag.partition("=")[2]]))
    assert np.isnan(columns[name].values).sum() == 4 and 999 in columns["real"].values


@pytest.mark.parametrize("levels", [("#1", "#2"), ("#00f", "#f00"), ("# 1", "# 2"), ("#a", "b")], ids="/".join)
def test_rows_that_start_with_a_hash(levels):
    content = text(ward=levels * 30, x=X, y=with_cells(Y, "", (0, 7, 58))) + "# the end\n"
    columns, _ = load(content)
    assert columns["ward"].levels == levels and columns["x"].values.tolist() == X.tolist()


@pytest.mark.parametrize("name", ["# of kids", "#kids", "# visits", "#", "# Children", "# sold"])
def test_a_hash_in_a_name(name):
    assert list(load(text(**{name: X, "y": Y}))[0]) == [name, "y"]


@pytest.mark.parametrize("options", [{}, {"delimiter": ","}, {"fmt": "%.3f"}, {"fmt": "%.3f", "delimiter": "\t"}])
@pytest.mark.parametrize("sep", ", ")
def test_numpys_header(options, sep):
    file = io.StringIO()
    np.savetxt(file, np.c_[X, Y, X * Y], header=sep.join(["age", "b", "c"]), **options)
    columns, _ = load(file.getvalue())
    assert list(columns) == ["age", "b", "c"] and columns["age"].values.tolist() == pytest.approx(X, rel=1e-15)


@pytest.mark.parametrize("header", ["x y z", "x\ty\tz", "x;y;z", "x,y,z", "x, y, z", "x,y,z,", "x,y,z,,,"])
@pytest.mark.parametrize("sep", ",\t ;")
def test_a_header_split_otherwise_than_the_rows(header, sep):
    columns, _ = load(header + "\n" + text(sep, x=X, y=Y, z=COST).partition("\n")[2])
    assert list(columns) == ["x", "y", "z"] and columns["z"].values.tolist() == COST.tolist()


def test_a_header_is_not_passed_over_for_cells_that_hold_the_separator():
    with pytest.raises(ValueError, match="line 1 has 4 names, but the rows below it have 6 cells"):
        load('"t" "x" "y" "z"\n' + "".join(f'"{i}" 2020-01-01 10:00:00 {x} {x * x} 1\n' for i, x in enumerate(X)))


def test_a_row_of_totals_is_no_case():
    content = text(answer=ANSWER, x=X, y=Y) + f"Total,{X.sum():.3f},{Y.sum():.3f}\n"
    columns, (note,) = load(content)
    assert columns["x"].values.tolist() == X.tolist() and columns["answer"].levels == ("no", "yes")
    assert note.message.startswith("line 62 holds the totals")


def test_a_row_of_units_is_named():
    with pytest.raises(ValueError, match="line 2, column 'x': '%' is not a number"):
        load(text(x=["%", *X], y=["kg", *Y]))


def test_every_fault_comes_in_one_run():
    content = text(a=with_cells(X, "1.2.3", [3]), b=with_cells(Y, "4x", [5]), c=with_cells(COST, "inf", [7]))
    content += "1,2,3,4\n"
    with pytest.raises(ValueError, match="(?s)4 faults.*line 62 has 4 cells.*'1.2.3'.*'4x'.*line 9, column 'c'"):
        load(content)
    with pytest.raises(ValueError, match="(?s)line 62 has 4 cells.*'1.2.3'.*'4x'"):
        ms.read_data(io.StringIO(content))


def test_a_word_among_measurements_is_refused_once_with_its_remedy():
    content = text(x=with_cells(X, "refused", range(12)), y=Y)
    with pytest.raises(ValueError, match="'refused' is not a number.*--missing-values") as error:
        load(content)
    assert str(error.value).count("refused") == 1
    assert np.isnan(load(content, missing_values="refused")[0]["x"].values).sum() == 12


def test_stated_marks_override_the_guess():
    columns, _ = load("a;b\n1.234;2\n12.345;1\n3.456;1\n", dialect=Dialect(thousands="."))
    assert columns["a"].values.tolist() == [1234, 12345, 3456]
