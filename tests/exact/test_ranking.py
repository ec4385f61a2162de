import math
import pickle
from itertools import permutations

import numpy as np
import pytest
from reference import members, random_knowledge

import mimset as ms
from mimset._classes import _classes, classes, generate
from mimset._exact.scanners import SAMPLE, _FittedSample, scanner_for


def test_the_table_is_what_the_generator_writes():
    codes = [code for codes in generate.generate(5) for code in codes]
    assert classes.TABLE.read_text().splitlines()[: len(codes) + 1] == [generate.HEADER, *codes]


def test_the_six_vertex_table_holds_distinct_mags():
    sets = np.arange(64)[:, None] >> np.arange(6) & 1
    images = np.uint64(1) << (sets @ (1 << np.array(list(permutations(range(6))))).T).astype(np.uint64)
    least, total = set(), 0
    for graph in classes.shapes(6):
        assert graph.mag() is graph
        signature = _classes.signature(graph)
        orbit = images[[s for s in range(64) if signature >> s & 1]].sum(axis=0)
        least.add(orbit.min())
        total += 720 // np.count_nonzero(orbit == orbit[0])
    assert (len(least), total) == (13_650, 8_270_766)
    assert [classes.table(n).size for n in range(1, 7)] == [1, 2, 11, 248, 24_259, 8_270_766]


def weights_of_marks(ranking):
    return np.tensordot(ranking.weights, np.eye(4)[np.array([entry.pag.to_matrix("pcalg") for entry in ranking])], 1)


def scores_for(nodes):
    g = ms.random_mag(nodes, len(nodes) - 1, seed=1)
    data, codes = ms.simulate(g, 150), ms.simulate_discrete(g, 300)
    return [ms.BICMF(data), ms.BICMF(codes), ms.BICICF(data), ms.BICMF(data, adjustment="full")]


@pytest.mark.parametrize(
    "score", [s for nodes in ("z", "zy", "zxy", "dbca") for s in scores_for(list(nodes))], ids=repr
)
def test_every_entry(score):
    ranking = ms.rank(score, top=None)
    assert {entry.pag for entry in ranking} == {g.to_pag() for g in ms.equivalence_classes(score.nodes)}
    assert len(ranking) == ranking.n_classes and (np.diff(ranking.scores) <= 0).all()
    assert ranking.scores == pytest.approx(score.score_many(entry.mag for entry in ranking))
    assert ranking.weights.sum() == pytest.approx(1)
    top = ms.rank(score, top=3)
    assert [e.pag for e in top] == [e.pag for e in ranking[:3]] and top[0].weight == pytest.approx(ranking.weights[0])
    assert [top.rank_of(entry.mag) for entry in ranking[::5]] == list(range(1, len(ranking) + 1, 5))
    assert top.mark_probabilities().to_array() == pytest.approx(weights_of_marks(ranking), abs=2e-6)


@pytest.mark.parametrize("score", scores_for(list("ebdac"))[:3], ids=repr)
def test_five_variables(score):
    expected = np.sort(score.score_many(ms.equivalence_classes(score.nodes)))[::-1]
    assert ms.rank(score, top=None).scores == pytest.approx(expected, abs=1e-4)
    assert ms.rank(score).scores == pytest.approx(expected[:10])


@pytest.mark.parametrize("score", scores_for(list("febdac"))[:3], ids=repr)
def test_six_variables(score):
    ranking = ms.rank(score, top=50)
    assert ranking.scores == pytest.approx(score.score_many(entry.mag for entry in ranking))
    listed = {entry.pag for entry in ranking}
    assert len(listed) == 50
    for entry in ranking[:5]:
        for (a, b), symbol in ((pair, s) for pair in permutations(score.nodes, 2) for s in (None, "->", "<->")):
            other = entry.mag._edited(a, symbol, b)
            assert other is None or other.to_pag() in listed or score(other) <= ranking.scores[-1] + 1e-6
    assert ms.rank(score, top=1).rank_of(ranking[37].pag) == 38


def test_a_ranking_is_a_sequence():
    score = ms.BICMF.from_covariance(np.eye(3), 100)
    ranking = ms.rank(score)
    assert ranking[3] in ranking and ranking.index(ranking[-1]) == 9 and len({*ranking, *ranking}) == 10
    assert ranking[0] not in ms.rank(score, knowledge=ms.Knowledge(required=[(0, 1)]))


def test_a_number_of_vertices_may_come_from_numpy():
    assert list(ms.equivalence_classes(np.int64(3))) == list(ms.equivalence_classes([0, 1, 2]))


def test_ties_do_not_depend_on_the_order_of_columns():
    first, second = (ms.rank(ms.BICMF.from_covariance(np.eye(5), 100, list(n)), 30) for n in ("abcde", "dbeac"))
    assert first.scores[1] == pytest.approx(first.scores[10])
    assert [e.pag for e in first] == [e.pag for e in second] == [e.pag for e in pickle.loads(pickle.dumps(first))]


def test_knowledge_keeps_the_classes_with_a_member_that_obeys():
    score, rng = scores_for(list("dbca"))[0], np.random.default_rng(0)
    everything = [(entry.score, members(entry.mag)) for entry in ms.rank(score, None)]
    for seed in range(12):
        knowledge = random_knowledge(ms.uniform_mag(score.nodes, seed=seed), rng)
        ranking = ms.rank(score, None, knowledge=knowledge)
        allowed = [value for value, mags in everything if not all(map(knowledge.violations, mags))]
        assert (
            ranking.scores.tolist() == allowed and ms.rank(score, 2, knowledge=knowledge).scores.tolist() == allowed[:2]
        )
        assert not any(knowledge.violations(entry.mag) for entry in ranking)
        assert math.isclose(ranking.weights.sum(), 1)
        assert ms.rank(score, 1, knowledge=knowledge).rank_of(ranking[-1].mag) == len(ranking)
        assert ranking.mark_probabilities().to_array() == pytest.approx(weights_of_marks(ranking), abs=4e-3)


def test_a_class_that_the_knowledge_rules_out_has_no_rank():
    ranking = ms.rank(ms.BICMF.from_covariance(np.eye(2), 100), knowledge=ms.Knowledge(required=[(0, 1)]))
    with pytest.raises(ValueError, match="0 -> 1 is required"):
        ranking.rank_of(ms.ADMG([0, 1]))


def test_marks_from_a_sample_of_the_classes():
    """So little data leaves most of the weight with classes that are too light to be all counted."""
    score, knowledge = ms.BICMF.from_covariance(np.eye(5), 6), ms.Knowledge([[0], [1, 2]])
    ranking = ms.rank(score, None, knowledge=knowledge)
    assert np.mean(ranking.weights < 1 / SAMPLE) > 0.8
    assert ranking.mark_probabilities().to_array() == pytest.approx(weights_of_marks(ranking), abs=0.01)


@pytest.mark.parametrize("seed", range(8))
def test_marks_survive_a_huge_constant(seed):
    cov = ms.simulate(ms.random_mag(4, 3, seed=seed), 100).cov() * 1e200
    shares = ms.rank(ms.BICMF.from_covariance(cov, 2**53)).mark_probabilities()
    assert shares.mark("X1", "X2", "circle") == 1
    cov = ms.simulate(ms.random_mag(6, 6, seed=seed), 100).cov()
    assert ms.rank(ms.BICICF.from_covariance(cov, 2**53))[0].weight == 1


@pytest.mark.parametrize("size", [4, 5, 6])
def test_no_class_fits_better_than_its_bound(size):
    score = ms.BICICF(ms.simulate(ms.random_mag(size, size + 2, seed=size), 60))
    scanner = scanner_for(score, None)
    ids, loose = scanner._candidates(-math.inf, None)
    some = np.random.default_rng(0).choice(len(ids), 1500)
    fitted, tight = scanner._one_by_one(ids[some]), scanner._bounds(ids[some])
    assert (fitted <= tight + 1e-8).all() and (tight <= loose[some] + 1e-8).all() and (tight < loose[some] - 1).any()


@pytest.mark.parametrize("knowledge", [None, ms.Knowledge([["X1"], ["X2", "X3"]])])
def test_sampled_weights_of_the_exact_score(knowledge):
    """On five variables, where every class can be fitted to compare."""
    score = ms.BICICF(ms.simulate(ms.random_mag(5, 5), 12))
    ranking, sampled = ms.rank(score, None, knowledge=knowledge), ms.rank(score, knowledge=knowledge)
    sampled._scanner = _FittedSample(score, knowledge)
    assert sampled.weights == pytest.approx(ranking.weights[:10], rel=0.01) and sampled[0].weight != ranking[0].weight
    assert sampled.mark_probabilities().to_array() == pytest.approx(weights_of_marks(ranking), abs=0.01)
