"""Each option reaches the library as what it says."""

import json
import shlex
from dataclasses import asdict

import numpy as np
import pytest

import mimset as ms
from mimset._cli import searching
from mimset._io.tables.sniff import Dialect

DATA = ms.simulate(ms.ADMG.from_string("a -> b <- c"), 200)


class Reached(Exception):
    pass


@pytest.fixture
def given(run, monkeypatch):
    """What `mimset search` passes on with these options, of its plan, its table's options and its model's."""

    def stop(source, knowledge, start, plan, table, model):
        raise Reached({"knowledge": knowledge, "start": start} | vars(plan) | vars(table) | vars(model))

    def call(options):
        with pytest.raises(Reached) as reached:
            run("search", "data.csv", *shlex.split(options))
        return reached.value.args[0]

    monkeypatch.setattr(searching, "run", stop)
    return call


OPTIONS = {
    "--seed 3": {"seed": 3},
    "--jobs 2": {"n_jobs": 2},
    "--time-limit 7": {"time_limit": 7},
    "--effort 2.5": {"effort": 2.5},
    "--prior 0": {"prior": 0},
    "--bootstrap 9": {"bootstrap": 9},
    "--progress": {"progress": True},
    "--no-claims": {"claims": False},
    "--hidden-causes": {"hidden_causes": True},
    "--start 'a -> b'": {"start": ms.PAG.from_string("a --> b")},
    "--tiers a,b c": {"knowledge": ms.Knowledge(tiers=[["a", "b"], ["c"]])},
    "--columns a,b --columns '\"c, d\"'": {"columns": ["a", "b", "c, d"]},
    "--exclude a": {"exclude": ["a"]},
    "--categorical a --continuous b": {"categorical": ["a"], "continuous": ["b"]},
    "--ordinal 'a,b=x<y' --ordinal 'c=<5 < 5+'": {"ordinal": {"a": None, "b": ["x", "y"], "c": ["<5", "5+"]}},
    "--weights a": {"weights": "a"},
    "--strict": {"strict": True},
    "--drop-missing": {"drop_missing": True},
    "--missing-values -9,a=99 --not-missing NA": {"missing_values": ["-9", "a=99"], "not_missing": ["NA"]},
    "--n 50": {"n": 50},
    "--no-header --sep tab --decimal , --thousands . --encoding cp1250 --skip-rows 2 --sheet s": {
        "dialect": Dialect(
            header=False, sep="\t", decimal=",", thousands=".", encoding="cp1250", skip_rows=2, sheet="s"
        )
    },
    "--forms a=curved": {"forms": {"a": "curved"}},
    "--penalty-discount 2": {"penalty_discount": 2},
    "--normal-scores": {"normal_scores": True},
}


@pytest.mark.parametrize("options", OPTIONS)
def test_an_option_of_search_changes_its_own_setting_alone(given, options):
    usual = given("")
    assert {name: value for name, value in given(options).items() if value != usual[name]} == OPTIONS[options]


@pytest.mark.parametrize(
    "options, score",
    [
        ("--penalty-discount 3", lambda data: ms.BICMF(data, penalty_discount=3)),
        ("--normal-scores", lambda data: ms.BICMF(data, normal_scores=True)),
        ("--icf --penalty-discount 3", lambda data: ms.BICICF(data, penalty_discount=3)),
    ],
)
def test_an_option_of_score(run, options, score):
    np.exp(DATA).to_csv("data.csv", index=False)
    printed = json.loads(run("score", "data.csv", "a -> b <- c", "--json", *options.split()).out)
    assert printed["score"] == pytest.approx(score(np.exp(DATA))(ms.ADMG.from_string("a -> b <- c")), abs=1e-6)


def test_compare_takes_the_estimate_first(run):
    estimate, truth = "a -> b; c", "a -> b <- c"
    expected = asdict(ms.compare(ms.parse_graph(estimate), ms.parse_graph(truth)))
    printed = json.loads(run("compare", estimate, truth, "--json").out)
    assert (printed["adjacency_precision"], printed["adjacency_recall"]) == (
        1,
        0.5,
    ) and printed.keys() > expected.keys()


def test_simulate_draws_what_the_library_draws(run):
    graph = ms.ADMG.from_string("a -> b")
    for options, expected in (
        ("", ms.simulate(graph, 20, 5)),
        ("--levels 4", ms.simulate_discrete(graph, 20, 5, levels=4)),
    ):
        printed = run("simulate", "a -> b", "-n", "20", "--seed", "5", "--json", *options.split()).out
        assert json.loads(printed) == expected.to_dict("list")
