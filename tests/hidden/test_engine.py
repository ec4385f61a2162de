"""Hidden causes as users meet them."""

import time

import numpy as np
import pandas as pd
import pytest

import mimset as ms
from mimset._anneal.restarts import anneal
from mimset._hidden import problem
from mimset._hidden.causes import Cause, agreed_causes
from mimset._hidden.chain import Sample
from mimset._hidden.engine import Refinement
from mimset._hidden.graphs import projected
from mimset._hidden.weight import MOST_WEIGHT, Verdict
from mimset._learn.answer import settle
from mimset._learn.hidden_causes import LEAST_WEIGHT, described
from mimset._learn.samples import at_most
from mimset._scores.objective import Budget, Objective

# H acts weakly on d and e, so that a MAG cannot pay for the edge between them.
PLANTED = {
    **{("H", "a"): 0.9, ("H", "b"): -0.8, ("H", "c"): 0.7, ("H", "d"): 0.2, ("H", "e"): 0.2},
    **{("f", "a"): 0.7, ("g", "d"): 0.7, ("b", "i"): 0.8, ("e", "i"): 0.6},
}


def simulated(weights, rows=4000, seed=1):
    """The columns in lower case, and their MAG."""
    dag, rng, x = ms.ADMG(sorted({v for edge in weights for v in edge}), list(weights)), np.random.default_rng(seed), {}
    for v in dag.consistent_order():
        x[v] = rng.normal(size=rows) + sum(weights[u, v] * x[u] for u in sorted(dag.parents(v)))
    mag = dag.latent_projection([v for v in x if v.isupper()]).to_mag()
    return pd.DataFrame(x)[list(mag.nodes)], mag


def search(data, **options):
    return ms.search(data, **{"claims": False, "n_jobs": 1} | options)


def kinds(result):
    return {note.kind for note in result.notes}


@pytest.fixture(scope="module")
def planted():
    return simulated(PLANTED)


@pytest.fixture(scope="module")
def searched(planted):
    objective = Objective.with_prior(ms.BICMF(planted[0]), None, 1.0)
    return objective, anneal(objective, Budget())


def test_a_planted_cause_is_found_and_mends_the_pag(planted):
    data, mag = planted
    score = ms.BICMF(data)
    plain, refined = search(score), search(score, hidden_causes=True)
    assert plain.hidden_causes == () and plain.pag != mag.to_pag()
    assert refined.hidden_causes == (frozenset("abcde"),) and refined.hidden_cause_stability[0] > 0.8
    assert refined.pag == mag.to_pag() == refined.mag.to_pag()
    assert refined.score == pytest.approx(score(refined.mag))


@pytest.mark.parametrize("form", ["measurements", "ratings", "binary", "gaps", "a category"])
def test_a_table_gets_its_hidden_causes_unasked(form):
    data = simulated({("H", v): 0.9 for v in "abcd"} | {("e", "a"): 0.7, ("d", "f"): 0.7, ("f", "g"): 0.7})[0]
    rng = np.random.default_rng(0)
    if form in ("ratings", "binary"):
        data = data.apply(np.digitize, bins=[-1.5, -0.5, 0.5, 1.5] if form == "ratings" else [0.2])
    elif form == "gaps":
        data = data.mask(rng.random(data.shape) < 0.1)
    elif form == "a category":
        utility = np.outer(data["b"], [1, -1, 0, 0]) + np.outer(rng.normal(size=len(data)), [0, 0, 1, -1])
        data["b"] = np.array(list("wxyz"))[utility.argmax(axis=1)]
    assert frozenset("abcd") in search(data).hidden_causes


def test_it_can_be_switched_off(planted):
    assert search(planted[0], hidden_causes=False).hidden_causes == ()


def test_a_dag_loses_nothing():
    data, mag = simulated(dict.fromkeys(map(tuple, ["ac", "bc", "cd", "ce", "df", "ef", "fg", "hg"]), 0.8))
    result = search(data)
    assert result.pag == mag.to_pag() and result.hidden_causes == ()


def test_a_mag_that_no_few_causes_explain_keeps_its_answer():
    score = ms.BICMF(ms.simulate(ms.random_mag(20, 26, 0.5, seed=1), 5000, seed=1))
    result = search(score, hidden_causes=True, effort=0.5)
    assert result.pag == search(score, effort=0.5).pag and result.hidden_causes == ()
    assert ["below the best MAG" in note.message for note in result.notes if note.kind == "hidden-causes"] == [True]


def test_a_questionnaire_gives_its_traits():
    weights = {(trait, f"{trait.lower()}{i}"): 0.8 for trait in "ABC" for i in range(4)}
    data = simulated(weights | {("A", "B"): 0.5, ("B", "C"): 0.5}, rows=800)[0]
    result = search(data, effort=0.5)
    assert set(result.hidden_causes) == {frozenset(f"{trait}{i}" for i in range(4)) for trait in "abc"}
    assert [set(note.columns) for note in result.notes if note.kind == "traits"] == [set(data)]
    assert len(result.pag.edges) < 40  # of the 66 in the traits' own MAG


def test_a_small_table_keeps_its_exact_pag_unless_asked():
    data, mag = simulated({edge: weight for edge, weight in PLANTED.items() if edge[0] == "H"})
    default = search(data)
    assert default.hidden_causes == (frozenset("abcde"),)
    assert default.pag == search(data, hidden_causes=False).pag != mag.to_pag()
    assert search(data, hidden_causes=True).pag == mag.to_pag()


@pytest.mark.parametrize("columns", [1, 2, 3])
def test_the_fewest_columns(planted, columns):
    assert search(planted[0].iloc[:, :columns], hidden_causes=True).hidden_causes == ()


def test_workers_units_and_order_decide_nothing(planted):
    data = planted[0].iloc[:2500]
    other = data.iloc[:, ::-1] * [1e3, -1, 7, 1e-3, -0.3, 1, 2, 3]
    first = search(ms.BICMF(data), hidden_causes=True)
    second = search(ms.BICMF(other), hidden_causes=True, n_jobs=3)
    assert first.pag == second.pag and first.hidden_causes == second.hidden_causes != ()
    assert first.hidden_cause_stability == second.hidden_cause_stability


@pytest.mark.parametrize(
    "knowledge",
    [
        ms.Knowledge(forbidden_adjacencies=[("d", "e")]),
        ms.Knowledge(required=[("a", "b")], forbidden=[("f", "a")]),
        ms.Knowledge(tiers=[["i"], ["b", "g"]]),
    ],
)
def test_every_sample_obeys_the_knowledge(planted, knowledge):
    objective = Objective.with_prior(ms.BICMF(planted[0]), knowledge, 1.0)
    found = anneal(objective, Budget())
    answer = settle(objective, found, Budget(), is_table=True, hidden=True)
    assert {mag for mag, _ in answer.samples} - {found.mag, *found.samples}
    assert not any(knowledge.violations(mag) for mag in [answer.found.mag, *dict(answer.samples)])
    assert answer.found.pag.is_valid() and sum(dict(answer.samples).values()) == pytest.approx(1)


def test_the_budget_ends_the_work(searched):
    late = settle(*searched, Budget(until=time.time() - 1), is_table=False, hidden=True)
    assert late.found.pag == searched[1].pag and late.found.cut_short and "time ran out" in late.notes[0].message
    endless = settle(*searched, Budget(effort=1e9, until=time.time() + 0.2), is_table=False, hidden=True)
    assert endless.found.cut_short and endless.found.pag.is_valid()


def test_progress_is_shown(searched, capsys):
    settle(*searched, Budget(effort=0.1, progress=True), is_table=False, hidden=True)
    assert "hidden causes: 100%" in capsys.readouterr().err


def test_what_cannot_have_hidden_vertices_says_so(planted, monkeypatch):
    counts = search(ms.BICMF(planted[0].iloc[:, :4] > 0, family="multinomial"), hidden_causes=True)
    assert any(note.kind == "hidden-causes" and "multinomial" in note.message for note in counts.notes)
    monkeypatch.setattr(problem, "MOST_FEATURES", 3)
    assert "hidden-causes" in kinds(search(planted[0].iloc[:, :4], hidden_causes=True))
    assert "hidden-causes" not in kinds(search(planted[0].iloc[:, :4]))


def test_many_level_tables_are_left_alone_by_default(capsys):
    rng = np.random.default_rng(0)
    cause = rng.normal(size=(3000, 1))
    noise = rng.normal(size=(4, 3000, 4))
    utility = noise + cause * [1.5, -1.5, 0, 0]
    data = pd.DataFrame({v: np.array(list("wxyz"))[utility[i].argmax(axis=1)] for i, v in enumerate("abcd")})
    forms = dict.fromkeys(data, "category")
    for wish in (None, True):
        search(data, forms=forms, hidden_causes=wish, progress=True)
        assert ("hidden causes" in capsys.readouterr().err) == bool(wish)


def test_the_projection_is_the_library_s():
    for seed in range(30):
        dag, hidden = ms.random_dag(7, 16, 3, seed)
        edges = [(dag.nodes.index(a), dag.nodes.index(b)) for a, b in dag.directed_edges]
        mag = dag.latent_projection(hidden).to_mag()
        assert ms.ADMG._wrap(mag._labels, projected(edges, 7)) == mag


def test_the_weight_falls_with_each_doubt():
    clear = Verdict(advantage=20, edges=30, surplus=0, flawed=0)
    assert clear.weight == pytest.approx(MOST_WEIGHT, abs=0.01)
    for doubt in ({"advantage": -12}, {"surplus": 8}, {"flawed": 1}):
        assert clear._replace(**doubt).weight < LEAST_WEIGHT


def test_the_samples_vote_on_a_cause_s_columns():
    def sample(*causes, flawed=()):
        return Sample(0, [], list(flawed), {(10 + h, v): 0.5 for h, cause in enumerate(causes) for v in cause})

    samples = [sample([0, 1, 2], [5, 6], flawed=[11]), sample([5, 6], [0, 1, 2, 3], flawed=[10])]
    samples += [sample([0, 1, 2], [7, 8]), sample([0, 9])]
    assert agreed_causes(samples, 10) == [Cause((0, 1, 2), 0.75, False), Cause((5, 6), 0.5, True)]


def test_a_cause_with_a_flawed_fit_becomes_a_note(searched):
    refined = Refinement([], Verdict(9, 9, 0, 0), [Cause((0, 1), 0.9, False), Cause((2, 3), 0.8, True)], False, False)
    answer = described(refined, searched[0].labels)
    assert (answer.causes, answer.stability) == ((frozenset("ab"),), (0.9,))
    assert [(note.kind, note.columns) for note in answer.notes] == [("hidden-fit", ("c", "d"))]


def test_thinning_keeps_the_shares():
    mags = [ms.random_mag(8, 9, 0.3, seed) for seed in range(41)]
    kept = dict(at_most([(mags[0], 0.3), *((mag, 0.01) for mag in mags[1:]), (mags[0], 0.3)], 10))
    assert len(kept) == 5 and kept[mags[0]] == pytest.approx(0.6) and sum(kept.values()) == pytest.approx(1)
