"""Effects from a search's result."""

import dataclasses
import io
import pickle

import numpy as np
import pytest

import mimset as ms
from mimset._effects import repeats

GRAPH = ms.ADMG.from_string("a -> x <- c -> y; x -> y")
TABLE, TRUTH = ms.simulate(GRAPH, 5000, 1, return_parameters=True)
RESULT = ms.search(TABLE, claims=False)


def with_searches(*graphs):
    """The result as if its repeated searches had given these, each so many times."""
    mags = [ms.ADMG.from_edges(RESULT.pag.nodes, ms.ADMG.from_string(text).edges) for text, _ in graphs]
    return dataclasses.replace(RESULT, _perturbed=tuple(m for m, (_, k) in zip(mags, graphs) for _ in range(k)))


SAME, UNCONFOUNDED, REVERSED = "a -> x <- c -> y; x -> y", "a -> x <- c; x -> y", "a -> x <- c -> y; y -> x"


def test_the_interval_reaches_over_what_other_searches_say():
    sure = ms.effect(with_searches((SAME, 24)), None, "x", "y")
    assert sure.shares == {"identified": 1, "zero": 0, "unidentified": 0} and sure.allows_for_search
    assert 1.2 < np.diff(sure.interval) / np.diff(sure.ordinary_interval) < 2
    assert sure.interval[0] < TRUTH.coefficients["x", "y"] < sure.interval[1]
    assert ms.effect(with_searches((SAME, 23), (REVERSED, 1)), None, "x", "y").interval == sure.interval
    doubted = ms.effect(with_searches((SAME, 6), (REVERSED, 18)), None, "x", "y")
    assert 0 in doubted.interval and doubted.estimate == sure.estimate and "do not rely" in str(doubted)
    assert "in only 25% of the searches" in str(doubted).splitlines()[0] and "only" not in str(sure)
    undecided = ms.effect(with_searches((SAME, 6), ("x -> y; a; c", 18)), None, "x", "y")
    assert undecided.shares["unidentified"] == 0.75 and 0 in undecided.interval
    crude = ms.effect(ms.ADMG.from_string("x -> y"), TABLE, "x", "y", "admg")
    low, high = ms.effect(with_searches((SAME, 18), (UNCONFOUNDED, 6)), None, "x", "y").interval
    assert low < crude.estimate < high and not sure.interval[0] < crude.estimate < sure.interval[1]


def test_zero_says_how_sure_it_is():
    found = ms.effect(with_searches((SAME, 18), (REVERSED, 6)), None, "y", "x")
    assert (found.status, found.estimate, found.shares["zero"]) == ("zero", 0, 0.75) and "zero in 75%" in str(found)


def test_an_unidentified_effect_has_no_number_and_its_remedy_works():
    table = TABLE[["a", "x"]].assign(w=TABLE.x + np.random.default_rng(1).normal(size=5000))
    found = ms.effect(ms.search(table), table, "x", "w")
    assert (found.status, found.estimate, found.interval, found.adjusted_for) == ("unidentified", None, None, None)
    assert "x o-o w" in found.reason and "x does not cause a" in found.remedy
    informed = ms.effect(ms.search(table, found.helpful_knowledge), table, "x", "w")
    assert informed.interval[0] < 1 < informed.interval[1] and informed.shares["identified"] > 0.5


def test_the_searches_run_once_and_a_saved_result_repeats_them(monkeypatch, tmp_path):
    calls, real = [], repeats.perturbed_mags
    monkeypatch.setattr(repeats, "perturbed_mags", lambda *args: calls.append(1) or real(*args))
    result = dataclasses.replace(RESULT, _perturbed=())
    first = ms.effect(result, TABLE, "x", "y")
    assert ms.effect(result, None, "x", "y") == first == ms.effects_on(result, TABLE, "y")[0] and len(calls) == 1
    assert ms.effect(result, TABLE.assign(y=2 * TABLE.y), "x", "y").estimate == pytest.approx(2 * first.estimate)
    ms.write_result(result, tmp_path / "result.json")
    for copy in (ms.read_result(tmp_path / "result.json"), pickle.loads(pickle.dumps(result))):
        assert ms.effect(copy, io.StringIO(TABLE.to_csv(index=False)), "x", "y").interval == pytest.approx(
            first.interval
        )
        with pytest.raises(ValueError, match="give the table"):
            ms.effect(copy, None, "x", "y")
    assert pickle.loads(pickle.dumps(first)) == first


def test_the_table_is_read_as_the_search_read_it(tmp_path):
    counts = np.arange(600) % 3 + 1
    table = TABLE[:600].assign(Freq=counts, y=TABLE.y[:600].mask(np.arange(600) % 7 == 0, -999))
    options = {"missing_values": {"y": [-999]}, "claims": False, "hidden_causes": False}
    result = ms.search(table, weights="Freq", **options)
    ms.write_result(result, tmp_path / "result.json")
    own, saved = ms.effect(result, None, "x", "y"), ms.effect(ms.read_result(tmp_path / "result.json"), table, "x", "y")
    assert saved.n == 1200 and saved.estimate == own.estimate == pytest.approx(TRUTH.coefficients["x", "y"], abs=0.1)
    result = ms.search(table := table.drop(columns="Freq"), weights=counts, **options)
    assert ms.effect(result, table, "x", "y").estimate == own.estimate
    with pytest.raises(ValueError, match="give weights= again"):
        ms.effect(result, table[::-1], "x", "y")


def test_a_score_and_a_covariance_matrix():
    matrix = ms.Covariance(TABLE.cov().to_numpy(), 5000, tuple(TABLE))
    for data, table in ((ms.BICMF(TABLE), TABLE), (matrix, matrix)):
        found = ms.effect(ms.search(data), table, "x", "y")
        assert found.allows_for_search and found.estimate == pytest.approx(
            ms.effect(RESULT.pag, TABLE, "x", "y").estimate
        )


def test_a_skewed_outcome_keeps_its_units():
    table = TABLE.assign(y=100 * np.exp(TABLE.y / 3))
    result = ms.search(table, claims=False)
    slope = np.linalg.lstsq(np.c_[table[["x", "c"]], np.ones(5000)], table.y, rcond=None)[0][0]
    assert result.columns["y"].form == "normal-scores"
    assert ms.effect(result, table, "x", "y").estimate == pytest.approx(slope, rel=0.03)


def test_the_table_of_effects_on_one_outcome():
    found = ms.effects_on(RESULT, None, "y")
    assert [each.treatment for each in found] == ["x"] and (found.unidentified, found.zero) == (("a", "c"), ())
    row = found.to_frame().iloc[0]
    assert (row.estimate, (row.low, row.high)) == (found[0].estimate, found[0].interval)
    assert "per unit of x  c" in str(found) and "No effect on a" in str(ms.effects_on(RESULT, None, "a"))


def test_columns_whose_names_are_tuples_are_read_again(tmp_path):
    table = TABLE.assign(spare=TABLE.y, a=np.digitize(TABLE.a, [-1, 0, 1])).rename(columns=lambda name: ("wave", name))
    said = {"exclude": [("wave", "spare")], "ordinal": [("wave", "a")], "forms": {("wave", "c"): "linear"}}
    result = ms.search(table, claims=False, hidden_causes=False, missing_values={("wave", "y"): -999}, **said)
    ms.write_result(result, tmp_path / "result.json")
    found = ms.effect(ms.read_result(tmp_path / "result.json"), table, ("wave", "x"), ("wave", "y"))
    assert found.estimate == pytest.approx(TRUTH.coefficients["x", "y"], abs=0.05)


def test_numbers_that_the_search_took_as_codes_are_adjusted_for_as_a_category():
    rng = np.random.default_rng(2)
    clinic, a = rng.integers(10, size=3000), rng.normal(size=3000)
    x = a + 2 * (clinic % 2) + rng.normal(size=3000)
    table = {"a": a, "clinic": clinic, "x": x, "y": 0.5 * x + 3 * (clinic % 2) + rng.normal(size=3000)}
    tiers = ms.Knowledge(tiers=[["a", "clinic"], "x", "y"])
    found = ms.effect(ms.search(table, tiers, claims=False, hidden_causes=False), None, "x", "y")
    assert found.adjusted_for == {"clinic"} and found.estimate == pytest.approx(0.5, abs=0.05)


def test_an_option_that_was_an_iterator_is_remembered():
    table = TABLE.assign(y=TABLE.y.mask(TABLE.index % 9 == 0, -999))
    result = ms.search(table, missing_values=map(int, ["-999"]), claims=False, hidden_causes=False)
    assert ms.effect(result, table, "x", "y").estimate == pytest.approx(TRUTH.coefficients["x", "y"], abs=0.05)
