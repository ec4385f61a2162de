from functools import partial

import numpy as np
import pandas as pd
import pytest

import mimset as ms
from mimset._learn.claims import calibration
from mimset._learn.diagnostics import Diagnosis

search = partial(ms.search, hidden_causes=False, n_jobs=1)
TRUTH = ms.ADMG.from_string("a -> c <- b; c -> d -> e; f -> g <-> h <- e")


def linear(dag, rows, seed, slope=0.7):
    rng, x = np.random.default_rng(seed), {}
    for v in dag.consistent_order():
        x[v] = rng.normal(size=rows) + sum(slope * rng.choice([-1, 1]) * x[u] for u in sorted(dag.parents(v)))
    return pd.DataFrame(x)


def chances(result):
    found = {(c.kind, c.a, c.b): c.probability for c in result.claims}
    assert len(found) == len(result.claims)
    return found | {(kind, b, a): p for (kind, a, b), p in found.items() if kind in ("adjacent", "confounded")}


@pytest.fixture(scope="module")
def table():
    dag = ms.ADMG.from_string("a -> c <- b; c -> d -> e; f -> g <- u -> h <- e")
    return linear(dag, 3000, 0).drop(columns="u")


@pytest.fixture(scope="module")
def result(table):
    return search(table)


def test_plain_facts_are_sure_and_undecided_marks_are_not(result):
    p = chances(result)
    assert result.mag.markov_equivalent(TRUTH)
    assert min(p["adjacent", a, b] for a, _, b in TRUTH.edges) > 0.9
    assert min(p["causes", "c", "d"], p["causes", "d", "e"], p["does_not_cause", "c", "a"]) > 0.8
    assert p["confounded", "g", "h"] > max(0.3, p.get(("causes", "g", "h"), 0), p.get(("causes", "h", "g"), 0))
    assert 0.3 < p["causes", "a", "c"] < 0.97
    assert p.get(("adjacent", "a", "f"), 0) < 0.3 and p.get(("causes", "d", "c"), 0) < 0.25


@pytest.mark.parametrize("rows", [40, 3000])
def test_claims_are_coherent_and_cover_the_pag(table, result, rows):
    result = result if rows == len(table) else search(table[:rows])
    p = chances(result)
    made = {("adjacent", a, b) for a, _, b in result.pag.edges}
    for a, symbol, b in result.pag.edges:
        made |= {"-->": {("causes", a, b)}, "<->": {("confounded", a, b), ("does_not_cause", a, b)}}.get(symbol, set())
        made |= {("does_not_cause", b, a)} if symbol != "o-o" else set()
    assert made <= p.keys()
    for (kind, a, b), probability in p.items():
        assert 0 <= probability <= 1 and (probability >= 0.2 or {(kind, a, b), (kind, b, a)} & made)
        causes, confounded = p.get(("causes", a, b), 0), p.get(("confounded", a, b), 0)
        assert causes + p.get(("does_not_cause", a, b), 0) <= 1 and confounded <= p["adjacent", a, b]
        assert causes + p.get(("causes", b, a), 0) + confounded <= 1 + 1e-12
    assert [c.probability for c in result.claims] == sorted((c.probability for c in result.claims), reverse=True)


def test_few_rows_give_weaker_claims(table, result):
    few, many = chances(search(table[:40])), chances(result)
    true = [("causes", "c", "d"), ("causes", "d", "e"), ("confounded", "g", "h")]
    assert sum(few.get(claim, 0) for claim in true) < sum(many[claim] for claim in true) - 0.6


def test_claims_obey_even_false_knowledge(table):
    knowledge = ms.Knowledge(tiers=["e", "d"], required=[("c", "a")], forbidden_adjacencies=[("g", "h")])
    p = chances(search(table, knowledge))
    assert p["causes", "c", "a"] == p["adjacent", "a", "c"] == p["does_not_cause", "a", "c"] == 1
    assert p["does_not_cause", "d", "e"] == 1
    assert not {("causes", "d", "e"), ("causes", "a", "c"), ("adjacent", "g", "h")} & p.keys()


def test_workers_and_the_order_of_columns_decide_nothing(table, result):
    assert search(table[table.columns[::-1]], n_jobs=3).claims == result.claims


def test_claims_are_for_tables_unless_asked_and_never_change_the_answer(table, result):
    without = search(table, claims=False)
    assert not without.claims and without.pag == result.pag
    score = ms.BICMF(table[list("abcd")])
    assert not search(score).claims and chances(search(score, claims=True))["causes", "c", "d"] > 0.8


def test_no_time_gives_a_note_in_place_of_claims(table):
    result = search(table, time_limit=0)
    assert result.cut_short and not result.claims and any("claims" in note.message for note in result.notes)


def test_tables_without_pairs_have_no_claims():
    assert search({"a": np.random.default_rng(0).normal(size=50)}).claims == ()


def test_claims_are_saved(result, tmp_path):
    ms.write_result(result, tmp_path / "r.json")
    assert ms.read_result(tmp_path / "r.json").claims == result.claims


def is_true(claim, mag):
    causes, adjacent = claim.a in mag.ancestors(claim.b), any({a, b} == {claim.a, claim.b} for a, _, b in mag.edges)
    confounded = adjacent and not causes and claim.b not in mag.ancestors(claim.a)
    return {"adjacent": adjacent, "causes": causes, "does_not_cause": not causes, "confounded": confounded}[claim.kind]


def test_the_probabilities_mean_what_they_say():
    judged = []
    for seed in range(14):
        dag, hidden = ms.random_dag(8, 11, 1, seed)
        mag = dag.latent_projection(hidden).to_mag()
        claims = search(linear(dag, 400, seed, 0.4)[list(mag.nodes)], effort=0.3).claims
        judged += [(claim.kind, claim.probability, is_true(claim, mag)) for claim in claims]
    kinds, stated, true = map(np.array, zip(*judged))
    for kind in ("adjacent", "causes", "does_not_cause"):  # these tables have too few confounders to judge those
        assert abs(stated[kinds == kind].mean() - true[kinds == kind].mean()) < 0.15
    # The factor on the log odds that would fit best: 1 if they are right, and a half if they are twice too sure.
    factors, held = np.geomspace(0.2, 5, 60), np.clip(stated, 0.001, 0.999)
    log_odds = np.outer(factors, np.log(held / (1 - held)))
    assert 0.55 < factors[(np.logaddexp(0, log_odds) - true * log_odds).sum(axis=1).argmin()] < 1.5


def claims_if_sure_of(state, table, monkeypatch):
    """The claims, were the network sure that every pair is in this state."""
    monkeypatch.setattr(calibration.Network, "states", lambda _, __, possible: np.eye(6)[[state] * len(possible)])
    return chances(search(table[list("abcd")]))


def test_what_the_pag_claims_is_listed_however_unlikely(table, monkeypatch):
    p = claims_if_sure_of(calibration.UNRELATED, table, monkeypatch)
    assert p["adjacent", "c", "d"] == p["causes", "c", "d"] == 0 and ("causes", "d", "c") not in p


@pytest.mark.parametrize("state", [calibration.FAR_FORWARD, calibration.FAR_BACKWARD])
def test_a_cause_need_not_be_direct(table, monkeypatch, state):
    p = claims_if_sure_of(state, table, monkeypatch)
    assert p["adjacent", "c", "d"] == 0 and p.get(("causes", "c", "d"), 0) + p.get(("causes", "d", "c"), 0) == 1


def test_the_network_sees_a_pair_alike_from_both_sides():
    network = calibration.fitted()
    features = np.random.default_rng(0).uniform(network.low, network.high, (2, 20, len(network.low)))
    states, mirrored = (network.states(f, np.ones((20, 6), bool)) for f in (features, features[::-1]))
    assert states.sum(axis=1) == pytest.approx(1) and states[:, [1, 0, 2, 4, 3, 5]] == pytest.approx(mirrored)
    assert states[:, 0] != pytest.approx(states[:, 1])


def test_the_searches_behind_the_claims_are_of_other_rows(table):
    weak = search(table[:60])
    assert len(weak._perturbed) == 24 and len({frozenset(mag.to_pag().edges) for mag in weak._perturbed}) > 12


@pytest.mark.parametrize("fault", ["strain", "dependence"])
def test_a_broken_assumption_lowers_the_claims(table, result, fault, monkeypatch):
    found = {"strain": np.zeros(table.shape[1]), "dependence": 0.0}
    found[fault] += 1
    monkeypatch.setattr("mimset._learn.diagnostics.diagnose", lambda *_: Diagnosis((), **found))
    sound, broken = chances(result), chances(search(table))
    assert sum(broken["adjacent", a, b] - sound["adjacent", a, b] for a, _, b in TRUTH.edges) < -0.005
