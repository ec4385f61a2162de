"""A table that is read in parts, against the same table read whole."""

import csv
import math
import os
import pickle
import time
from collections import Counter
from functools import cache

import numpy as np
import pandas as pd
import pytest

import mimset as ms
from mimset._io.tables.sniff import Dialect
from mimset._learn import intake
from mimset._learn.intake import TableOptions, load_dataset
from mimset._learn.problem import ModelOptions, pose
from mimset._parallel import Control
from mimset._stream import parsing, text
from mimset._stream import table as long_table

ROWS, LATE = 8000, 7001  # the late row is in neither the sample nor a run
QUICK = {"claims": False, "hidden_causes": False, "n_jobs": 1}


@cache
def _base():
    return ms.simulate(ms.ADMG.from_string("a -> b <-> c <- d"), n=ROWS, seed=5).round(5)


def base():
    return _base().copy()


def late(values, value):
    values = pd.Series(values, dtype=object)
    values[LATE] = value
    return values


def posed(data, **options):
    return pose(data, None, None, TableOptions(**options), ModelOptions(), math.inf, 1)


def whole(path, **options):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(intake, "LONG_BYTES", math.inf)
        return posed(path, **options)


def assert_alike(streamed, held):
    is_exact = all(
        use.form in ("linear", "binary", "category", "left-out") and not use.gaps for use in held.columns.values()
    )
    assert streamed.notes[-1].kind == "sampled" and streamed.notes[:-1] == held.notes
    assert streamed.score.n == held.score.n == streamed.dataset.sample_of
    assert streamed.columns == held.columns
    ours, theirs = streamed.score._family, held.score._family
    assert ours.widths == theirs.widths
    if is_exact:
        empty = ms.ADMG(held.score.nodes)
        assert streamed.score(empty) == pytest.approx(held.score(empty), abs=1e-3)
    # Each pair's dependence, which no choice of contrasts alters.
    spans = np.split(np.arange(sum(ours.widths)), np.cumsum(ours.widths)[:-1])

    def dependence(matrix):
        def size(places):
            return np.linalg.slogdet(matrix[np.ix_(places, places)])[1]

        return [size(a) + size(b) - size([*a, *b]) for i, a in enumerate(spans) for b in spans[:i]]

    assert np.sqrt(np.abs(dependence(ours.correlation))) == pytest.approx(
        np.sqrt(np.abs(dependence(theirs.correlation))), abs=1e-6 if is_exact else 3e-3
    )


def gappy(table, share=0.2):
    return table.mask(np.random.default_rng(0).random(table.shape) < share)


def sign(table):
    return np.where(table.a + np.random.default_rng(1).normal(size=ROWS) > 0, "up", "down")


def one_hot(table, broken):
    level = np.digitize(table.a + np.random.default_rng(1).normal(size=ROWS), [-0.5, 0.5])
    table = table.assign(**{f"arm_{k}": (level == k) * 1 for k in range(3)})
    if broken:
        table.loc[LATE, ["arm_0", "arm_1", "arm_2"]] = 0
    return table


COUNTS = np.random.default_rng(2).integers(0, 5, ROWS)
CASES = {
    "plain": (lambda t: t, {}),
    "sorted": (lambda t: t.sort_values("b"), {}),
    "far from zero": (lambda t: t.assign(a=t.a + 1e9), {}),
    "skewed": (lambda t: t.assign(a=np.exp(2 * t.a)), {}),
    "late level": (lambda t: t.assign(e=late(sign(t), "level")), {}),
    "late slip": (lambda t: t.assign(e=late(sign(t), "Up")), {}),
    "late number among ratings": (lambda t: t.assign(e=late(COUNTS % 2, 2)), {}),
    "late gap": (lambda t: t.assign(a=late(t.a, None)), {}),
    "late spelled gap": (lambda t: t.assign(a=late(t.a, "missing")), {}),
    "stated code": (lambda t: t.assign(a=late(t.a, -999)), {"missing_values": [-999]}),
    "constant": (lambda t: t.assign(e=1), {}),
    "nearly constant": (lambda t: t.assign(e=late([1] * ROWS, 0)), {}),
    "nearly empty": (lambda t: t.assign(e=late([None] * ROWS, 1.5).fillna(t.b[5000:5050] ** 3)), {}),
    "identifiers": (lambda t: t.assign(id=range(ROWS), who=[f"p{k}" for k in range(ROWS)]), {}),
    "copy": (lambda t: t.assign(e=t.a * 2), {}),
    "nearly a copy": (lambda t: t.assign(e=late(t.a * 2, 3)), {}),
    "total": (lambda t: t.assign(e=t.a + t.d), {}),
    "nearly a total": (lambda t: t.assign(e=late(t.a + t.d, 3)), {}),
    "one-hot": (lambda t: one_hot(t, False), {}),
    "nearly one-hot": (lambda t: one_hot(t, True), {}),
    "prices": (lambda t: t.assign(a=[f"${value + 9:.3f}" for value in t.a]), {}),
    "units": (lambda t: t.assign(a=[f"{value + 9:.3f} kg" for value in t.a]), {}),
    "NA as a level": (lambda t: t.assign(region=np.repeat(["NA", "EU", "APAC", "NA"], ROWS // 4)), {}),
    "weights": (lambda t: t.assign(w=COUNTS), {"weights": "w"}),
    "level without weight": (lambda t: t.assign(w=late(COUNTS, 0), e=late(sign(t), "level")), {"weights": "w"}),
    "gaps": (gappy, {}),
    "dropped": (gappy, {"drop_missing": True}),
    "stated": (lambda t: t.assign(e=COUNTS / 10), {"categorical": ["e"], "exclude": ["d"]}),
    "row of totals": (lambda t: pd.concat([t + 5, (t + 5).sum().to_frame().T]), {}),
}


@pytest.mark.parametrize("case", CASES)
def test_a_text_file_gives_what_it_would_if_it_were_held(case, tmp_path):
    change, options = CASES[case]
    change(base()).to_csv(path := tmp_path / "table.csv", index=False)
    assert_alike(posed(path, **options), whole(path, **options))


@pytest.mark.parametrize("case", ["plain", "late level", "dropped", "identifiers"])
def test_so_does_a_parquet_file(case, tmp_path):
    change, options = CASES[case]
    change(base()).to_parquet(path := tmp_path / "table.parquet", row_group_size=3000)
    assert_alike(posed(path, **options), whole(path, **options))


@pytest.mark.parametrize("wild", [-999, 12345.6])
def test_a_wild_value_outside_the_sample_does_not_drown_its_column(wild, tmp_path):
    base().assign(a=late(base().a, wild)).to_csv(path := tmp_path / "table.csv", index=False)
    problem = posed(path)
    assert problem.score._family.correlation[0, 1] == pytest.approx(base().a.corr(base().b), abs=0.02)
    assert problem.notes[:-1] == whole(path).notes and len(problem.notes) == 1 + (wild == -999)


def test_nor_does_one_in_a_frame_in_memory():
    (table := base()).loc[LATE, "a"] = 12345.6
    assert posed(table).score._family.correlation[0, 1] == pytest.approx(base().a.corr(base().b), abs=0.02)


@pytest.mark.parametrize("case", ["far from zero", "gaps", "late level"])
def test_the_number_of_readers_changes_no_bit(case, tmp_path):
    CASES[case][0](base()).to_csv(path := tmp_path / "table.csv", index=False)
    one, three = (pose(path, None, None, TableOptions(), ModelOptions(), math.inf, jobs) for jobs in (1, 3))
    assert one.notes == three.notes and one.notes[-1].kind == "sampled"
    for family in (lambda p: p.score._family, lambda p: p.score._family.resample(np.random.default_rng(0))):
        assert family(one).correlation.tolist() == family(three).correlation.tolist()


@pytest.mark.parametrize("case, readings", [("plain", 1), ("late level", 2)])
def test_complete_measurements_are_parsed_once_and_without_pandas(case, readings, tmp_path, monkeypatch):
    CASES[case][0](base()).to_csv(path := tmp_path / "table.csv")
    read, blocks = Counter(), text.Lines.blocks
    monkeypatch.setattr(text.Lines, "blocks", lambda part: read.update([part.first]) or blocks(part))
    monkeypatch.setattr(parsing.Format, "by_pandas", None)
    assert posed(path).score.n == ROWS and len(read) > 3 and set(read.values()) == {readings}


def test_a_file_that_shrinks_while_it_is_read_is_refused(tmp_path, monkeypatch):
    base().to_csv(path := tmp_path / "table.csv", index=False)
    blocks = text.Lines.blocks
    monkeypatch.setattr(text.Lines, "blocks", lambda part: os.truncate(path, 100_000) or blocks(part))
    with pytest.raises(ValueError, match="changed while it was read"):
        posed(path)


def test_ratings_are_cut_where_the_whole_table_has_them(tmp_path):
    (base() > 1).astype(int).to_csv(path := tmp_path / "table.csv", index=False)
    model = ModelOptions(dict.fromkeys("abcd", "rating"))
    ours, theirs = (pose(d, None, None, TableOptions(), model, math.inf, 1) for d in (path, pd.read_csv(path)))
    assert ours.score._family.correlation == pytest.approx(theirs.score._family.correlation, abs=1e-6)


def lines_of(table, **options):
    return table.to_csv(index=False, lineterminator="\n", **options).splitlines()


@pytest.mark.parametrize(
    "last, options",
    [
        ("1,2,3.5x,4,1", {}),
        ("1,2,inf,4,1", {}),
        ("1,2,3,4,1,6", {}),
        ('1,2,"3,4,1', {}),
        ("1,2,3,4,0.5", {"weights": "w"}),
        ("1,2,,4,1", {"strict": True}),
    ],
)
@pytest.mark.parametrize("times", [1, 30])
def test_a_fault_on_the_last_line_is_named_in_the_same_words(last, options, times, tmp_path):
    (path := tmp_path / "table.csv").write_text("\n".join(lines_of(base().assign(w=COUNTS + 1)) + [last] * times))
    messages = []
    for read in (posed, whole):
        with pytest.raises(ValueError, match="line 80|missing values") as error:
            read(path, **options)
        messages.append(str(error.value))
    assert messages[0] == messages[1]


def irregular(kind):
    table = base().assign(e=sign(base()))
    if kind == "cells over several lines":
        return "\n".join(lines_of(table.assign(e=table.e.where(table.index % 9 > 0, "up\nand\nup")))).encode()
    if kind == "German":
        return "\r\n".join(["Eine Tabelle", "", *lines_of(table, sep=";", decimal=",")]).encode("utf-8-sig")
    if kind == "every cell quoted":
        return "\r\n".join([*lines_of(gappy(table, 0.01), quoting=csv.QUOTE_ALL), ""]).encode()
    lines = lines_of(table, sep=" " if kind == "blanks" else ",")
    if kind == "remarks":
        lines[3000:3000] = ["", "# a remark", ",,,,", "1,2,3"]
    if kind == "blank lines":
        lines = [line + "\n" * (number % 50 == 9) for number, line in enumerate(lines)] + ["", ",,,,", ""]
    if kind == "ragged":
        lines[5000:5002] = ["1,2,3", "1,2,3,4,up,,"]
    if kind == "late accent":
        lines.append("1,2,3,4,café")
    return "\n".join(lines).encode("cp1252")


@pytest.mark.parametrize(
    "kind",
    [
        "cells over several lines",
        "German",
        "every cell quoted",
        "blanks",
        "remarks",
        "blank lines",
        "ragged",
        "late accent",
    ],
)
def test_irregular_text(kind, tmp_path):
    (path := tmp_path / "table.csv").write_bytes(irregular(kind))
    assert_alike(posed(path), whole(path))


def test_text_that_cannot_be_parted_is_read_whole(tmp_path):
    base().to_csv(path := tmp_path / "table.csv", index=False, encoding="utf-16")
    assert load_dataset(path, TableOptions(dialect=Dialect(encoding="utf-16"))).cases == ROWS
    assert load_dataset(path).cases == ROWS
    path.write_text("\n".join(lines_of(base())) + "\r1,2,3,4\n", newline="")
    assert load_dataset(path).cases == ROWS + 1


def test_the_sample_is_even_and_counts_only_for_itself(tmp_path):
    base().sort_values("a").to_csv(path := tmp_path / "table.csv", index=False)
    sample = load_dataset(path)
    assert (sample.cases, sample.sample_of) == (500, ROWS)
    assert np.quantile(sample.variables[0].values, [0.1, 0.5, 0.9]) == pytest.approx(
        base().a.quantile([0.1, 0.5, 0.9]), abs=0.03
    )
    run = sample.runs.variables[0].values[: len(sample.runs.weights) // 8]
    assert run == pytest.approx(np.sort(base().a)[: len(run)]) and len(run) > 10


def test_a_pickled_score_resamples_all_the_rows(tmp_path):
    gappy(base(), 0.05).to_csv(path := tmp_path / "table.csv", index=False)
    result = ms.search(path, **QUICK)
    assert str(result.pag) == "a o-> b; b <-> c; d o-> c"
    rng, family = np.random.default_rng(0), pickle.loads(pickle.dumps(result.scorer))._family
    spread = np.std([family.resample(rng).correlation[0, 3] for _ in range(60)])
    assert 0.75 < spread * math.sqrt(0.9 * ROWS) < 1.3


def test_when_time_runs_out_the_answer_says_what_was_read(tmp_path, monkeypatch):
    base().to_csv(path := tmp_path / "table.csv", index=False)
    monkeypatch.setattr(long_table, "CENSUS_SHARE", 0)
    problem = pose(path, None, None, TableOptions(), ModelOptions(), time.time() + 1000, 1)
    assert problem.cut_short and 1000 < problem.score.n < ROWS / 2
    assert f"time ran out after reading {100 * problem.score.n // ROWS}%" in problem.notes[0].message
    assert intake.read_in_parts(path, TableOptions(), Control(0), 1).cut_short


def test_progress_is_shown_only_if_asked_for(tmp_path, capsys):
    base().to_csv(path := tmp_path / "table.csv", index=False)
    for progress in (False, True):
        pose(path, None, None, TableOptions(), ModelOptions(), math.inf, 2, progress)
        assert ("reading: 100%" in capsys.readouterr().err) == progress


def test_a_folder_of_parquet_files(tmp_path):
    table = base().assign(site=sign(base())).sort_values("site", ignore_index=True)
    table.to_parquet(tmp_path, partition_cols=["site"])
    (tmp_path / "_SUCCESS").touch()
    assert_alike(posed(tmp_path), posed(table))
    table[:3].drop(columns="site").assign(b=[1, 2, np.inf]).to_parquet(tmp_path / "site=up" / "zz.parquet")
    with pytest.raises(ValueError, match="row 3 of site=up/zz.parquet, column 'b': an infinite value"):
        posed(tmp_path)
    table[["a"]].to_parquet(tmp_path / "site=up" / "zz.parquet")
    with pytest.raises(ValueError, match="zz.parquet' has column 'b', 'c'"):
        posed(tmp_path)
    (tmp_path / "site=up" / "zz.parquet").write_text("no table")
    with pytest.raises(ValueError, match="cannot read the Parquet file 'zz.parquet'"):
        posed(tmp_path)
    (tmp_path / "empty").mkdir()
    with pytest.raises(ValueError, match="holds no Parquet files"):
        posed(tmp_path / "empty")


@pytest.mark.parametrize("rows", [300, ROWS])
def test_a_dask_frame(rows):
    dd = pytest.importorskip("dask.dataframe")
    table = base().assign(e=sign(base()), when=pd.date_range("2020", periods=ROWS, freq="h"))[:rows]
    table = table.sort_values("e", ignore_index=True)
    frame = dd.from_pandas(table, npartitions=5).astype({"e": "category"})  # each part knows only its own levels
    streamed, held = posed(frame), posed(table.astype({"e": "category"}))
    if rows == ROWS:
        assert_alike(streamed, held)
    else:
        assert streamed.score._family.correlation.tolist() == held.score._family.correlation.tolist()


def test_an_effect_says_that_it_rests_on_the_sample(tmp_path):
    ms.simulate(ms.ADMG.from_string("z -> x <- w; x -> y"), n=ROWS, seed=3).to_csv(
        path := tmp_path / "t.csv", index=False
    )
    result = ms.search(path, **QUICK)
    sampled, full = (ms.effect(result.pag, table, "x", "y") for table in (path, pd.read_csv(path)))
    assert "sample of 500 of the 8,000" in " ".join(sampled.notes)
    assert 3 < np.ptp(sampled.interval) / np.ptp(full.interval) < 5
