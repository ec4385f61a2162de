"""The report as a file. test_browser.py opens it."""

import html
import io
import json
import re
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

import mimset as ms
from mimset._cli.main import main
from mimset._effects.identification import identify
from mimset._learn.saved import format_result
from mimset._report import page
from mimset._report.evidence import evidence
from mimset._report.page import write_report
from mimset._report.repeating import python_call


def written(result, folder, **options):
    write_report(result, folder / "study.html", **options)
    text = (folder / "study.html").read_text(encoding="utf-8")
    return text, json.loads(re.search(r'id="data">(.*?)</script>', text)[1])


def test_it_holds_no_rows(study, table, tmp_path):
    text, data = written(study, tmp_path)
    assert data["effects"][0]["contrasts"] and len(text) < 60_000 < table.to_numpy().nbytes
    assert not any(f"{value:.6f}"[:-1] in text for value in table.to_numpy().ravel()[:600])


def test_no_name_becomes_markup(made_up, odd_names, tmp_path):
    mag = ms.ADMG(odd_names, [(name, odd_names[0]) for name in odd_names[1:]])
    result = made_up(mag, notes=(ms.Note("misfit", (), odd_names[1]),))
    text, data = written(result, tmp_path, title=odd_names[0])
    assert not any(name in text for name in odd_names[:3]) and data["vertices"][0]["name"] == odd_names[0]


def test_a_saved_result_has_estimates_only_with_its_table(tmp_path):
    table = ms.simulate(ms.ADMG.from_string("a -> x <- c; x -> y"), 1000)
    saved = ms.read_result(io.StringIO(format_result(ms.search(table, n_jobs=1, claims=False, hidden_causes=False))))
    _, data = written(saved, tmp_path)
    assert [(e["x"], e["y"], e["contrasts"]) for e in data["effects"]] == [(1, 3, [])] and "no rows" in data[
        "noEstimates"
    ]
    assert {pair["gain"] for pair in data["pairs"]} == {None}
    [[_, estimate, low, high]] = written(saved, tmp_path, table=table, time_limit=None)[1]["effects"][0]["contrasts"]
    effect = ms.effect(saved, table, "x", "y")
    assert [*map(float, (estimate, low, high))] == pytest.approx([effect.estimate, *effect.interval], abs=0.005)
    with pytest.raises(ValueError, match="lacks 'c'"):
        written(saved, tmp_path, table=table.drop(columns="c"))
    assert "time limit" in written(replace(saved, seconds=1e4), tmp_path, table=table)[1]["noEstimates"]


@pytest.mark.parametrize("seed", range(6))
def test_no_identified_effect_is_missed(made_up, seed):
    mag = ms.random_mag(12, 18, 0.15, seed=seed)
    tiers = ms.Knowledge(tiers=np.array_split(mag.consistent_order(), 3)) if seed % 2 else None
    pag = mag.to_pag(tiers)
    found = {(pag.nodes[e["x"]], pag.nodes[e["y"]]) for e in evidence(made_up(mag, pag=pag), None, 1e3)["effects"]}
    assert found == {(x, y) for x, y in permutations(pag.nodes, 2) if identify(pag, x, y).status == "identified"}
    assert found


def test_an_edge_s_gain_is_half_the_likelihood_ratio_less_its_price(study, table):
    pair = next(p for p in evidence(study, None, 1e3)["pairs"] if study.pag.nodes[p["b"]] == "cost" and p["symbol"])
    expected = -1000 * np.log(1 - table["stroke"].corr(table["cost"]) ** 2) - np.log(2000) / 2
    assert pair["gain"] == pytest.approx(expected, abs=3)


def test_what_the_time_limit_takes_is_said(study, tmp_path):
    _, data = written(study, tmp_path, time_limit=0)
    assert not data["allEffects"] and not data["effects"] and len(data["claims"]) == len(study.claims)


def test_a_graph_past_the_limit_shows_its_surest_edges(made_up, tmp_path, monkeypatch):
    monkeypatch.setattr(page, "MAX_DRAWN_VERTICES", 4)
    mag = ms.ADMG(range(10), [(i, i + 1) for i in range(9)])
    text, data = written(made_up(mag, lambda a, b: (0.1 * b, 1)), tmp_path)
    assert data["views"][0]["nodes"] == [6, 7, 8, 9] and "surest 3 of its 9 edges" in text and len(data["pairs"]) == 9


@pytest.mark.parametrize("score", [None, ms.BICMF, ms.BICICF])
def test_the_printed_call_repeats_the_search(table, tmp_path, score):
    data = table.iloc[:300, :4]
    options = {"claims": False, "hidden_causes": False, "seed": 3, "effort": 0.5}
    options |= {"knowledge": ms.Knowledge(tiers=[["age"], ["weight"]]), "start": ms.PAG.from_string("age o-> weight")}
    given = score(data, penalty_discount=2, normal_scores=True) if score else data
    result = ms.search(given, **options | ({} if score else {"penalty_discount": 2}))
    text, _ = written(result, tmp_path, time_limit=0)
    exec(html.unescape(re.search(r'id="call">(.*?)</pre>', text, re.DOTALL)[1]), names := {"data": data})
    assert replace(names["result"], seconds=0) == replace(result, seconds=0) and "arXiv:2207.08963" in text


def test_the_printed_call_keeps_the_table_s_options(table):
    data = table.iloc[:200, :4].round().assign(grade=["low", "high", "mid", "n/k"] * 50, count=[1, 2] * 100)
    options = {"ordinal": {"grade": ["low", "mid", "high"]}, "missing_values": {"grade": ["n/k"]}, "weights": "count"}
    options |= {"exclude": "salt", "forms": {"age": "linear"}, "claims": False, "hidden_causes": False}
    result = ms.search(data, **options)
    exec("\n".join(python_call(result)), names := {"data": data})
    assert replace(names["result"], seconds=0) == replace(result, seconds=0)


def test_the_printed_call_has_mappings_for_numbered_columns(plain):
    settings = plain.settings | {"table": {"missing_values": [[0, -9]], "ordinal": [1, 2]}, "forms": [[0, "linear"]]}
    call = python_call(replace(plain, settings=settings))
    assert {"    missing_values={0: -9},", "    ordinal=[1, 2],", "    forms={0: 'linear'},"} <= set(call)


def test_the_call_says_what_it_cannot_repeat(plain):
    settings = plain.settings | {"table": {"weights": True, "exclude": ["id"], "dialect": {"escape": "/"}}}
    call = "\n".join(python_call(replace(plain, settings=settings, cut_short=True)))
    for words in ("weights=weights,", "exclude=['id'],", "also given: escape='/'", "cut short"):
        assert words in call


def test_the_command_writes_it(table, tmp_path, capsys):
    table.iloc[:200, :3].to_csv(tmp_path / "t.csv", index=False)
    assert main(["search", str(tmp_path / "t.csv"), "--jobs", "1", "-o", str(tmp_path / "My study.HTML")]) == 0
    assert "<h1>My study</h1>" in (tmp_path / "My study.HTML").read_text(encoding="utf-8")
    assert main(["search", str(tmp_path / "t.csv"), "-o", "study.docx"]) == 2 and ".html" in capsys.readouterr().err


def test_refusals(study, tmp_path):
    with pytest.raises(TypeError, match="SearchResult"):
        write_report(study.pag, tmp_path / "r.html")
    with pytest.raises(ValueError, match="time_limit"):
        write_report(study, tmp_path / "r.html", time_limit=-1)
    assert not list(tmp_path.iterdir())


def test_the_printed_call_keeps_how_the_file_was_read(table, tmp_path):
    (tmp_path / "t.csv").write_text("1;2;3\n" + table.iloc[:100, :3].to_csv(sep=";", index=False))
    result = ms.search(tmp_path / "t.csv", sep=";", skip_rows=1, claims=False, hidden_causes=False)
    call = python_call(result)
    exec("\n".join(call), names := {"data": tmp_path / "t.csv"})
    assert "    skip_rows=1," in call and replace(names["result"], seconds=0) == replace(result, seconds=0)
