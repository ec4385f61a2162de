import os
import pickle
import signal
import sys
from functools import partial
from itertools import combinations, pairwise

import numpy as np
import pandas as pd
import pytest
from reference import common_marks, members, random_knowledge

import mimset as ms
from mimset._anneal import chain

search = partial(ms.search, claims=False, hidden_causes=False)  # each has tests of its own
TRUTH = ms.ADMG.from_string("a -> b <-> c <- d; c -> e -> f <-> g <- h")
DATA = ms.simulate(TRUTH, 20_000, seed=1)


def noisy(size, seed=0, rows=500):
    return ms.simulate(ms.random_mag(size, 3 * size // 2, seed=seed), rows, seed)


def with_categories(data):
    """Cut the roots a and d into categories, which keeps the graph only roughly."""
    return data.assign(**{v: pd.qcut(data[v], 3, labels=list("xyz")) for v in "ad"})


def test_it_recovers_hidden_confounders_and_prints_nothing(capfd):
    result = ms.search(DATA)
    assert result.pag == TRUTH.to_pag() == result.mag.to_pag() and not result.cut_short
    assert result.score == pytest.approx(ms.BICMF(DATA)(TRUTH))
    assert result.checked_score == pytest.approx(ms.BICICF(DATA)(TRUTH))
    assert (result.method, result.family, result.n) == ("annealing", "gaussian", 20_000)
    assert capfd.readouterr() == ("", "")


def test_discrete_recovery():
    result = search(ms.BICMF(ms.simulate_discrete(TRUTH, 100_000, levels=2)))
    assert result.family == "multinomial" and result.pag == TRUTH.to_pag()


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("simulate", [ms.simulate, ms.simulate_discrete])
def test_annealing_reaches_the_exact_optimum(simulate, seed):
    data = ms.BICMF(simulate(ms.random_mag(6, 6, seed=seed), 5000, seed))
    exact, annealed = search(data), search(data, method="annealing")
    assert exact.method == "exact" and exact.pag == ms.rank(data)[0].pag
    assert annealed.score == pytest.approx(exact.score, abs=0.1)


@pytest.mark.parametrize("size", [1, 2, 7, 20, 65])
def test_the_answer_is_legal_and_its_runners_up_are_other_classes(size):
    result = search(noisy(size) if size > 2 else DATA.iloc[:, :size], effort=0.1, method="annealing")
    assert ms.PAG(result.pag.nodes, result.pag.edges).is_valid() and result.mag.is_mag() and result.dag.is_dag()
    pags, gaps = [result.pag, *(r.pag for r in result.runners_up)], [r.gap for r in result.runners_up]
    assert len(set(pags)) == len(pags) and gaps == pytest.approx(sorted(gaps), abs=1e-3)
    assert size < 7 or len(gaps) >= 3
    assert result.confidence.to_array().sum(axis=2) == pytest.approx(1)


@pytest.mark.parametrize("kind", ["gaussian", "multinomial", "mixed"])
def test_threads_units_and_column_order_change_nothing(kind):
    graph = ms.random_mag(list("abcdefghij"), 14)
    data = (ms.simulate_discrete if kind == "multinomial" else ms.simulate)(graph, 400)
    data = with_categories(data) if kind == "mixed" else data
    other = data[list("jcadhbigfe")]
    other = other if kind == "multinomial" else other.assign(b=other.b * 1e6 + 3, e=other.e * -1e-7)
    first, second = search(ms.BICMF(data), n_jobs=1, effort=0.3), search(ms.BICMF(other), n_jobs=3, effort=0.3)
    assert first.family == kind and (first.pag, first.mag) == (second.pag, second.mag)
    assert [r.mag for r in first.runners_up] == [r.mag for r in second.runners_up]
    for a, b in combinations(data, 2):
        assert first.confidence.mark(a, b, "arrow") == second.confidence.mark(a, b, "arrow")


@pytest.mark.parametrize("seed", range(4))
def test_misspecified_data_cannot_exploit_the_closed_form(seed):
    rng = np.random.default_rng(seed)
    data = np.exp(rng.normal(size=(3000, 3)) @ rng.normal(size=(3, 10)) / 2 + rng.normal(size=(3000, 10)) / 3)
    result, exact = search(ms.BICMF(data), effort=0.3), ms.BICICF(data)
    assert result.checked_score == pytest.approx(exact(result.mag))
    assert exact(result.mag) >= exact(result.dag) - 1e-4


def test_sparse_margins_earn_no_edges():
    noise = pd.DataFrame(np.random.default_rng(0).integers(8, size=(150, 9)))
    assert not search(ms.BICMF(noise)).pag.edges


def test_more_columns_than_rows():
    with pytest.raises(ValueError, match="too few rows: 20 for 30 columns"):
        ms.BICMF(np.random.default_rng(0).normal(size=(20, 30)))
    assert search(ms.BICMF(np.random.default_rng(0).integers(2, size=(20, 30))), effort=0.1).pag.is_valid()


def test_the_prior_grows_shows_and_can_be_turned_off():
    small, large, plain = (search(noisy(size), effort=0.1, prior=prior) for size, prior in ((10, 1), (30, 1), (30, 0)))
    assert 0 == plain.edge_penalty == plain.mark_penalty < small.edge_penalty < large.edge_penalty
    assert len(plain.pag.edges) > len(large.pag.edges) and "prior" in repr(large)


@pytest.mark.parametrize("start", [TRUTH, TRUTH.to_pag(), TRUTH.dominating_dag()], ids=str)
def test_a_start_counts_even_without_time(start):
    result = search(DATA, start=start, time_limit=0)
    assert result.cut_short and result.score >= ms.BICMF(DATA)(start) - 1e-6


def test_an_illegal_start():
    start = ms.PAG.from_string("a --> b --> c --> a; c --- d; e o-> f o-o g <-> h")
    assert not start.is_valid() and search(DATA, start=start).pag == TRUTH.to_pag()


def test_a_time_limit_cuts_a_long_search_but_not_a_short_one():
    result = search(noisy(60), effort=1e4, time_limit=0.3)
    assert result.cut_short and result.pag.is_valid() and "cut short" in repr(result)
    assert search(DATA, time_limit=1e6).mag == search(DATA).mag


@pytest.mark.skipif(sys.platform == "win32", reason="os.kill cannot send Ctrl-C there")
@pytest.mark.parametrize("jobs", [1, 2])
def test_ctrl_c_keeps_the_best_so_far(jobs, monkeypatch):
    anneal = chain._Chain._anneal

    def interrupting(self, *args):
        if self.number == 0:
            os.kill(os.getpid(), signal.SIGINT)
        return anneal(self, *args)

    monkeypatch.setattr(chain._Chain, "_anneal", interrupting)
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt) as caught:
        search(ms.BICMF(noisy(40)), effort=1e4, n_jobs=jobs)
    assert signal.signal(signal.SIGINT, usual) is signal.default_int_handler
    assert caught.value.result.cut_short and caught.value.result.pag.edges


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("size", [5, 7])
def test_knowledge_is_obeyed_and_forces_just_its_marks(size, seed):
    knowledge = random_knowledge(ms.random_mag(size, size, seed=seed + 100), np.random.default_rng(seed))
    result = search(ms.simulate(ms.random_mag(size, 4, seed=seed), 1000), knowledge, effort=0.2)
    assert not any(knowledge.violations(r.mag) for r in (result, *result.runners_up))
    obeying = [mag for mag in members(result.mag) if not knowledge.violations(mag)]
    assert (result.pag.to_matrix("pcalg") == common_marks(obeying)).all()
    assert pickle.loads(pickle.dumps(result.pag)).is_valid()


@pytest.mark.parametrize("method", ["exact", "annealing"])
def test_a_later_tier_leaves_a_confounder_open(method):
    data = ms.simulate(ms.ADMG.from_string("X -> Z -> Q -> Y; X -> Y; Z <-> Y"), 50_000, seed=1)
    pag = search(data, ms.Knowledge(tiers=[["X", "Z", "Q"], ["Y"]]), method=method).pag
    assert (pag.mark("Y", "Z"), pag.mark("Z", "Y")) == ("circle", "arrow")


@pytest.mark.parametrize("columns", ["bdac", "hbdagcef"])
def test_the_bootstrap(columns):
    first, second = (search(DATA[list(columns)][:1000], bootstrap=10, n_jobs=j, effort=0.2) for j in (1, 2))
    assert first.bootstrap == second.bootstrap and first.bootstrap.source == "10 bootstrap resamples"
    assert first.bootstrap.adjacency("a", "b") > 0.8 > 0.4 > first.bootstrap.adjacency("a", "d")
    assert first.bootstrap.to_frame().edge.iloc[0] == pytest.approx(1)


def test_the_bootstrap_of_categories():
    codes = ms.simulate_discrete(ms.ADMG.from_string("a -> b; c"), 2000)
    table = search(ms.BICMF(codes), bootstrap=10).bootstrap
    assert (table.source, table.adjacency("a", "b"), table.adjacency("a", "c")) == ("10 bootstrap resamples", 1, 0)


def test_the_bootstrap_counts_only_the_resamples_that_it_can_score():
    rare = DATA[["a", "b"]][:200].assign(site=["x"] * 199 + ["y"])
    assert search(rare, bootstrap=30).bootstrap.source == "30 bootstrap resamples"
    assert 10 < int(search(ms.BICMF(rare), bootstrap=30).bootstrap.source.split()[0]) < 30
    with pytest.raises(ValueError, match="no resample could be scored"):
        search(ms.BICMF(DATA[:9]), bootstrap=2, effort=0.01)
    with pytest.raises(ValueError, match="custom family holds no rows"):
        search(ms.BICMF.from_margins(len, len, 100, ["a", "b"]), bootstrap=2)


def test_a_covariance_matrix_gets_a_parametric_bootstrap():
    table = search(ms.BICMF.from_covariance(DATA.cov().iloc[:4, :4], 5000), bootstrap=10).bootstrap
    assert "parametric" in table.source and table.mark("a", "b", "arrow") > 0.7


def test_other_scores_guide_it():
    cov, rows = DATA.cov(), len(DATA)

    def log_likelihood(margin):
        return -rows / 2 * np.linalg.slogdet(cov.loc[list(margin), list(margin)])[1]

    own = ms.BICMF.from_margins(log_likelihood, lambda s: len(s) * (len(s) + 3) / 2, rows, list(DATA))
    for score in (own, ms.BICICF(DATA), ms.BICMF(DATA, adjustment="reduced")):
        result = search(score)
        assert result.pag == TRUTH.to_pag() and result.score == pytest.approx(score(result.mag))


def test_an_error_in_a_family_reaches_the_caller():
    score = ms.BICMF.from_margins(lambda s: 1 / (2 - len(s)), len, 100, list("abcdefg"))
    with pytest.raises(ZeroDivisionError):
        search(score)


def test_a_progress_bar_on_request(capsys):
    search(DATA, progress=True)
    out, err = capsys.readouterr()
    assert not out and "search: 100%" in err


@pytest.mark.parametrize(
    "options, culprit",
    [
        ({"seed": -1}, "seed"),
        ({"effort": 0}, "effort"),
        ({"time_limit": -1}, "time_limit"),
        ({"n_jobs": 0}, "n_jobs"),
        ({"method": "greedy"}, "greedy"),
        ({"method": "exact"}, "limit is 6"),
        ({"knowledge": ms.Knowledge(tiers=["a", "zz"])}, "'zz'"),
        ({"start": ms.ADMG.from_string("a -> zz")}, "'zz'"),
    ],
)
def test_bad_options(options, culprit):
    with pytest.raises(ValueError, match=culprit):
        search(DATA, **options)


def test_the_estimator():
    base = pytest.importorskip("sklearn.base")
    estimator = base.clone(ms.PAGSearch(knowledge=ms.Knowledge(required=[("a", "b")]), seed=3)).set_params(effort=0.5)
    assert estimator.get_params()["seed"] == 3 and estimator.fit(DATA) is estimator
    assert estimator.pag_ == TRUTH.to_pag(estimator.knowledge) and list(estimator.feature_names_in_) == list(DATA)
    assert not hasattr(base.clone(estimator), "pag_")


def test_a_tables_prior_is_cautious_only_where_edges_are_weak():
    rng = np.random.default_rng(0)
    strong = np.cumsum(rng.normal(size=(2000, 9)), axis=1)
    assert search(strong).mark_penalty == search(ms.BICMF(strong)).mark_penalty == 0.35
    assert search(noisy(12, rows=150)).mark_penalty > 0.5


def test_a_tables_answer_is_the_one_closest_to_the_samples(monkeypatch):
    weak = noisy(12, rows=150)
    other = ms.ADMG(list(weak), directed=[tuple(weak.columns[:2])])
    monkeypatch.setattr("mimset._learn.answer.weighted_samples", lambda found: [(found.mag, 0.1), (other, 0.9)])
    assert search(weak).pag == other.to_pag() != search(ms.BICMF(weak)).pag


def test_an_average_obeys_knowledge_that_the_data_contradicts():
    averaged = 0
    for seed in range(4):
        table = noisy(12, seed, rows=150)
        names = np.random.default_rng(seed).permutation(list(table)).tolist()
        knowledge = ms.Knowledge(tiers=[[name] for name in names], required=list(zip(names[::2], names[1::2])))
        result = search(table, knowledge, effort=0.3)
        assert not knowledge.violations(result.mag) and result.pag == result.mag.to_pag(knowledge)
        assert result.score == pytest.approx(result.scorer(result.mag))
        averaged += result.runners_up[0].gap == 0  # the best-scoring class is then a runner-up
    assert averaged


def test_an_average_obeys_the_knowledge_where_a_vote_on_each_edge_would_not(monkeypatch):
    weak = noisy(12, rows=150)
    names = list(weak)
    path, knowledge = list(pairwise(names[:4])), ms.Knowledge(tiers=[[names[3]], [names[0]]])
    causes = list(zip(names[4:], 2 * names[:4]))  # two for each vertex of the path, which fix its marks
    samples = [(ms.ADMG(names, causes + list(most)), 1 / 3) for most in combinations(path, 2)]
    monkeypatch.setattr("mimset._learn.answer.weighted_samples", lambda found: samples)
    mag = search(weak, knowledge, effort=0.3).mag
    assert not knowledge.violations(mag) and set(causes) <= set(mag.directed_edges)
