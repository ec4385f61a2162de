"""What is left out of a table or merged in it, and what must stay."""

import numpy as np
import pandas as pd
import pytest

import mimset as ms
from mimset._learn.intake import TableOptions, load_dataset

ROWS = 300
RNG = np.random.default_rng(4)
BASE = pd.DataFrame(RNG.normal(size=(ROWS, 3)).round(3), columns=[*"abc"])
TOWN, KIND = RNG.integers(12, size=ROWS), RNG.integers(3, size=ROWS)
LABEL = np.array(["north", "south", "west"])[KIND]
ITEMS = pd.DataFrame(RNG.integers(1, 6, size=(ROWS, 4)), columns=["q1", "q2", "q3", "q4"])
DAYS = pd.Timestamp("2020-01-01") + pd.to_timedelta(RNG.integers(40, size=ROWS), "D")


def load(table, **options):
    return load_dataset(table, TableOptions(**options))


def some(values, count):
    return pd.Series(values).where(np.arange(ROWS) < count)


USELESS = {
    "row": np.arange(ROWS),
    "unit": np.sort(RNG.choice(2 * ROWS, ROWS, replace=False)) + 1000,
    "shuffled": RNG.permutation(3 * ROWS)[:ROWS],
    "sparse": np.cumsum(RNG.integers(1, 400, ROWS)),
    "falling": np.arange(ROWS)[::-1] * 10,
    "patient_id": RNG.choice(10**8, ROWS, replace=False),
    "PATID": RNG.choice(10**8, ROWS, replace=False),
    "subject": np.arange(ROWS) // 5,
    "mother_id": [f"M{i // 4:03}" for i in range(ROWS)],
    "ID": [*map(str, range(ROWS - 1)), "15A"],
    "token": [f"{i:08x}" for i in RNG.choice(2**32, ROWS, replace=False)],
    "who": [f"Person {i}" for i in range(ROWS)],
    "first_name": [f"Name{i}" for i in RNG.integers(150, size=ROWS)],
    "remarks": some([f"called back on day {i}, no answer" for i in range(ROWS)], 60),
    "iso": DAYS.strftime("%Y-%m-%d"),
    "american": DAYS.strftime("%m/%d/%Y"),
    "german": DAYS.strftime("%d.%m.%Y"),
    "sas": DAYS.strftime("%d%b%Y").str.upper(),
    "spelled": DAYS.strftime("%B %d, %Y"),
    "stamp": DAYS.strftime("%Y-%m-%dT08:30:00Z"),
    "clock": [f"{8 + i % 9}:{i % 4 * 15:02}" for i in range(ROWS)],
    "visit_date": DAYS.strftime("%Y%m%d").astype(int),
    "typed": DAYS,
    "constant": 7,
    "constant text": "x",
    "empty": np.nan,
    "nearly empty": some(RNG.normal(size=ROWS), 4),
}


@pytest.mark.parametrize("name", USELESS)
def test_a_useless_column_is_left_out_with_a_note(name, tmp_path):
    table = BASE.assign(**{name: USELESS[name]})
    table.to_csv(tmp_path / "table.csv", index=False)
    for source in (table, tmp_path / "table.csv"):
        dataset = load(source)
        assert dataset.names == (*"abc",) and [(n.kind, n.columns) for n in dataset.notes] == [("left-out", (name,))]


USEFUL = {
    "income": RNG.choice(10**6, ROWS, replace=False),
    "sorted income": np.sort(RNG.lognormal(13, 1, ROWS).astype(int)),
    "age": np.arange(ROWS),
    "year": np.arange(ROWS) // 30 + 1990,
    "lipid": RNG.integers(50, 200, ROWS),
    "COVID": RNG.integers(50, 200, ROWS),
    "rare": np.arange(ROWS) % 60 == 0,
    "half empty": some(RNG.normal(size=ROWS), 100),
    "state": [f"S{i}" for i in RNG.integers(51, size=ROWS)],
    "nearly a cut": BASE.a + np.random.default_rng(0).normal(size=ROWS) / 10 > 0.5,
    "close": BASE.a + RNG.normal(size=ROWS) / 20,
    "children": np.array(["0", "1", "2", "3+"])[RNG.integers(4, size=ROWS)],
    "experience": np.array([*map(str, range(11)), "0.5", "some", "some"])[RNG.integers(14, size=ROWS)],
    "wealth_rank": RNG.permutation(ROWS) + 1,
    "mostly some": np.array([*map(str, range(11)), "0.5", *["some"] * 20])[RNG.integers(32, size=ROWS)],
    "family": [*(str(i // 4) for i in range(ROWS - 4)), *["36A"] * 4],
}


@pytest.mark.parametrize("name", USEFUL)
def test_a_useful_column_stays(name):
    assert load(BASE.assign(**{name: USEFUL[name]})).names == (*"abc", name)


def test_a_level_that_only_some_zeros_have_is_no_cut():
    table = BASE.assign(spent=np.maximum(BASE.a + 1.5, 0).round(1), member=(BASE.a > -1.5) | (BASE.b > 0)).drop(
        columns="a"
    )
    assert not load(table).left_out


def test_several_rankings_are_no_identifiers():
    assert load(BASE.rank(method="first").assign(row=range(ROWS))).names == (*"abc",)


def test_the_subjects_of_repeated_measures_are_handed_on():
    dataset = load(BASE.assign(row=range(ROWS), subject=USELESS["subject"], c=some(BASE.c, 200)), drop_missing=True)
    (subject,) = dataset.identifiers
    assert subject.values.tolist() == USELESS["subject"][:200].tolist()


def test_stating_a_kind_keeps_a_column():
    table = BASE.assign(row=USELESS["row"], subject=USELESS["subject"][RNG.permutation(ROWS)], iso=USELESS["iso"])
    assert load(table, continuous="row", categorical=["subject", "iso"]).names == tuple(table)


REDUNDANT = {
    "copy": (BASE.assign(a2=BASE.a), {"a2"}),
    "units": (BASE.assign(a_f=(BASE.a * 1.8 + 32).round(2)), {"a_f"}),
    "log": (BASE.assign(log_a=np.log(BASE.a + 10)), {"log_a"}),
    "square": (BASE.assign(q=ITEMS.q1 * 3 + ITEMS.q2, qsq=(ITEMS.q1 * 3 + ITEMS.q2) ** 2), {"qsq"}),
    "cut": (BASE.assign(high=BASE.a > 0.5), {"high"}),
    "cut before rounding": (BASE.round(1).assign(high=BASE.a > 0.5), {"high"}),
    "bands before rounding": (BASE.round(1).assign(band=np.array([*"bca"])[np.digitize(BASE.a, [-1, 1])]), {"band"}),
    "total": (BASE.assign(s=BASE.sum(axis=1)), {"s"}),
    "rounded total": (BASE.assign(s=BASE.sum(axis=1)).round(1), {"s"}),
    "mean of ratings": (ITEMS.assign(scale=ITEMS.mean(axis=1).round(2)), {"scale"}),
    "total with gaps": (ITEMS.assign(s=ITEMS.sum(axis=1)).mask(RNG.random((ROWS, 5)) < 0.1), {"s"}),
    "code and label": (BASE.assign(code=KIND, label=LABEL), {"code"}),
    "town and two groupings": (
        BASE.assign(town=[f"t{t}" for t in TOWN], region=[f"r{t // 4}" for t in TOWN], coast=TOWN % 2),
        {"town"},
    ),
    "dummies beside their source": (
        pd.get_dummies(BASE.assign(k=KIND), columns=["k"], dtype=int).assign(k=KIND),
        {"k_0", "k_1", "k_2"},
    ),
    "dummies and a grouping": (
        pd.get_dummies(BASE.assign(k=LABEL), dtype=int).assign(doors=np.where(KIND == 1, 2, 4)),
        {"doors"},
    ),
}


@pytest.mark.parametrize("name", REDUNDANT)
def test_as_few_as_possible_of_what_determines_each_other_go(name):
    table, gone = REDUNDANT[name]
    assert set(load(table).left_out) == set(load(table.iloc[::-1, ::-1]).left_out) == gone


@pytest.mark.parametrize("name", [name for name in REDUNDANT if not name.startswith("dummies")])
def test_a_column_that_is_needed_stays(name):
    table, gone = REDUNDANT[name]
    dataset = load(table, needed=tuple(gone))
    assert gone <= set(dataset.names) and dataset.left_out


def test_knowledge_keeps_its_columns():
    table = REDUNDANT["total"][0]
    result = ms.search(table, ms.Knowledge(forbidden=[("s", "a")]), n_jobs=1, claims=False, hidden_causes=False)
    assert {"s", "a"} < set(result.pag.nodes) and len(result.pag.nodes) == 3


def test_a_note_points_to_a_column_that_stayed():
    dataset = load(BASE.assign(party=np.where(KIND, "D", "R"), dem=(KIND > 0) * 1, rep=(KIND == 0) * 1))
    assert dataset.left_out == dict.fromkeys(["dem", "rep"], "it says the same as 'party'")


@pytest.mark.parametrize("options", [{}, {"dtype": int}, {"dtype": float, "prefix_sep": "."}, {"drop_first": True}])
def test_one_hot_columns_are_merged(options):
    dataset = load(pd.get_dummies(BASE.assign(reg=LABEL), **options))
    merged = dataset.variables[-1]
    assert dataset.names == (*"abc", "reg") and [note.kind for note in dataset.notes] == ["merged"]
    assert len(set(zip(merged.values, LABEL))) == len(merged.levels) == 3


def test_one_hot_columns_without_a_prefix_are_merged_and_keep_their_gaps():
    dummies = pd.get_dummies(LABEL, dtype=float).mask(pd.Series(np.arange(ROWS) < 5), axis=0)
    merged = load(BASE.join(dummies)).variables[-1]
    assert (merged.name, merged.levels) == ("north+south+west", ("north", "south", "west"))
    np.testing.assert_array_equal(merged.values, np.where(np.arange(ROWS) < 5, np.nan, KIND))


def test_one_hot_columns_stay_apart_if_one_is_needed():
    assert "reg_south" in load(pd.get_dummies(BASE.assign(reg=LABEL)), needed=["reg_south"]).names


def test_indicators_that_overlap_stay_apart():
    table = pd.DataFrame(RNG.random((ROWS, 4)) < 0.2).add_prefix("has_")
    assert load(table).names == tuple(table)


def test_strict_lists_all_that_would_be_mended():
    table = pd.get_dummies(BASE.assign(reg=LABEL)).assign(id=range(ROWS), one=1, s=BASE.a + BASE.b, c=some(BASE.c, 200))
    with pytest.raises(ValueError, match="5 faults") as error:
        ms.search(table, strict=True)
    assert all(repr(name) in str(error.value) for name in ("reg_west", "id", "one", "s", "c"))
    assert load(BASE, strict=True).names == (*"abc",)


def test_weights_equal_repeated_rows():
    rng = np.random.default_rng(5)
    a, d = rng.random((2, 3000)) < 0.5
    b = rng.random(3000) < 0.1 + 0.4 * a + 0.4 * d
    rows = pd.DataFrame({"a": a, "b": b, "c": rng.random(3000) < 0.2 + 0.5 * b, "d": d}).astype(int)
    counts = rows.value_counts().rename("Freq").reset_index()
    options = {"n_jobs": 1, "claims": False, "hidden_causes": False}
    weighted, repeated = ms.search(counts, weights="Freq", **options), ms.search(rows, **options)
    assert weighted.pag == repeated.pag == ms.PAG.from_string("a o-> b <-o d; b --> c") and weighted.n == 3000
    assert weighted.score == pytest.approx(repeated.score)
    assert any("--weights Freq" in note.message for note in load(counts).notes)


@pytest.mark.parametrize("name", ["total", "cut", "code and label", "town and two groupings"])
def test_weights_mend_as_repeated_rows_do(name):
    table, weights = REDUNDANT[name][0].assign(id=range(ROWS)), np.arange(ROWS) % 4
    assert load(table, weights=weights).notes == load(table.loc[table.index.repeat(weights)]).notes


@pytest.mark.parametrize("wrong, shown", [(-1, "-1"), (0.5, "0.5"), (np.nan, "a gap")])
def test_weights_must_be_counts(wrong, shown):
    with pytest.raises(ValueError, match=f"column 'w' must hold counts.*row 2 has {shown}"):
        load(BASE.assign(w=np.where(np.arange(ROWS) == 2, wrong, 1)), weights="w")


def test_noise_is_not_mended():
    rng = np.random.default_rng(6)
    for rows, columns in ((20, 60), (40, 10), (200, 100)):
        for table in (rng.normal(size=(rows, columns)), rng.integers(1, 6, (rows, columns))):
            assert not load(table).notes


def test_the_dear_checks_give_way_to_the_clock():
    dataset = load_dataset(REDUNDANT["total"][0].assign(id=range(ROWS)), deadline=0)
    assert [note.kind for note in dataset.notes] == ["left-out", "unchecked"] and "s" in dataset.names


def test_many_levels_get_a_note():
    (note,) = load(BASE.assign(protein=[f"P{i}" for i in RNG.integers(100, size=ROWS)])).notes
    assert (note.kind, note.columns) == ("many-levels", ("protein",))


def test_a_factorial_experiment_is_no_table_of_frequencies():
    cells = pd.MultiIndex.from_product([[*"xyz"], [*"uvw"], [*"pq"]], names=[*"abc"]).to_frame(index=False)
    response = np.random.default_rng(0).integers(20, 60, len(cells))
    assert not load(cells.assign(harvest=response)).notes
    for counts in (cells.assign(n=response), cells.assign(people=(response - 19) ** 2)):
        assert [note.kind for note in load(counts).notes] == ["frequency-table"]


def test_two_species_that_lie_apart_are_no_cut():
    assert not load(BASE.assign(species=np.where(KIND, "big", "small"), a=BASE.a + 12 * (KIND > 0))).left_out


def test_a_close_fit_that_rounding_cannot_explain_is_no_total():
    assert not load(BASE.assign(s=BASE.sum(axis=1) + np.random.default_rng(0).normal(size=ROWS) / 20)).left_out


def test_a_rare_second_spelling_joins_the_usual_one_and_a_common_one_stays():
    label = np.random.default_rng(0).permutation(["north"] * 148 + ["North."] * 2 + ["aa"] * 110 + ["Aa"] * 40)
    merged = load(BASE.assign(label=label)).variables[-1]
    assert merged.levels == ("Aa", "aa", "north") and np.bincount(merged.values.astype(int)).tolist() == [40, 110, 150]
